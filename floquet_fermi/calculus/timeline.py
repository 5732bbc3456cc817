"""Where the nodes of a circuit's diagram lie: a row for each wire, filled from right to left."""

from __future__ import annotations

from collections.abc import Sequence

from floquet_fermi.calculus.sketch import Point

_ROW_HEIGHT = 1.8
_COLUMN_WIDTH = 1.3
# A hub stands this far beyond its arms if it has to clear wires between them.
_HUB_SHIFT = 0.8


class Timeline:
    """Hands out points. An operator first claims the rows from its first wire to its last, its *span*."""

    def __init__(self, row_count: int) -> None:
        # How far to the left each row is filled.
        self._filled = [0.0] * row_count
        self._span = slice(0, 0)
        self._placed = 0

    def claim(self, rows: Sequence[int]) -> Point:
        """Start an operator on these rows, or on all if there are none. Returns a place for its hub."""
        rows = rows or range(len(self._filled))
        first, last = min(rows, default=0), max(rows, default=0)
        self._span = slice(first, last + 1)
        x = self.next_column()
        if len(rows) > 2:
            x -= _HUB_SHIFT
        return x, _y_between(first, last)

    def next_column(self) -> float:
        """Level the rows of the span, and return the x at which they are all free."""
        rows = self._filled[self._span]
        # Without any wires, the nodes stand side by side.
        filled = max(rows, default=_COLUMN_WIDTH * self._placed)
        self._filled[self._span] = [filled] * len(rows)
        return -filled

    def hub_among(self, rows: Sequence[int], x: float) -> Point:
        """A place for a hub whose arms are on these rows of the span, in the column at x."""
        rows = rows or [self._span.start]
        return x - _HUB_SHIFT, _y_between(min(rows), max(rows))

    def take_on_row(self, row: int) -> Point:
        """Take the next free point of a row."""
        point = -self._filled[row], _y_of(row)
        self._filled[row] += _COLUMN_WIDTH
        self._placed += 1
        return point

    def take_beside(self, point: Point) -> None:
        """Take a point between the rows, and keep later operators on the span clear of it."""
        x, _ = point
        clear = _COLUMN_WIDTH - x
        self._filled[self._span] = [max(filled, clear) for filled in self._filled[self._span]]
        self._placed += 1

    def align(self) -> None:
        """End a layer: whatever comes next is drawn beyond all that there is."""
        self._filled = [max(self._filled, default=0.0)] * len(self._filled)

    def input_of(self, row: int) -> Point:
        """The right end of a row."""
        return _COLUMN_WIDTH, _y_of(row)

    def output_of(self, row: int) -> Point:
        """The left end of a row, beyond all that there is."""
        return -max(self._filled), _y_of(row)


def on_arm(root: Point, hub: Point) -> Point:
    """A point just off a wire, on the side of the hub."""
    x, y = root
    _, hub_y = hub
    share = 0.25 if hub_y > y else -0.25
    return x, y + share * _ROW_HEIGHT


def _y_of(row: float) -> float:
    return -_ROW_HEIGHT * row


def _y_between(first: int, last: int) -> float:
    """Half a row below the middle one of these."""
    return _y_of((first + last) // 2 + 0.5)
