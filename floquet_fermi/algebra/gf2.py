"""Linear algebra over GF(2), with vectors packed into Python integers."""

from collections.abc import Iterable, Iterator


def bits(vector: int) -> Iterator[int]:
    """The positions of the ones, ascending."""
    while vector:
        lowest = vector & -vector
        yield lowest.bit_length() - 1
        vector ^= lowest


class Span:
    """The span of the vectors added so far, which remembers how they combine.

    >>> span = Span([0b011, 0b110])
    >>> span.solve(0b101), span.solve(0b100)
    (3, None)
    """

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._rows: dict[int, tuple[int, int]] = {}
        self._added = 0
        for vector in vectors:
            self.add(vector)

    def _reduce(self, vector: int, combination: int) -> tuple[int, int]:
        while vector and (row := self._rows.get(vector.bit_length())):
            vector ^= row[0]
            combination ^= row[1]
        return vector, combination

    def add(self, vector: int) -> bool:
        """Add a vector, and tell whether it was independent of the earlier ones."""
        rest, combination = self._reduce(vector, 1 << self._added)
        self._added += 1
        if rest:
            self._rows[rest.bit_length()] = rest, combination
        return bool(rest)

    def solve(self, target: int) -> int | None:
        """Which added vectors sum to the target, as a bit mask, or None if none do."""
        rest, combination = self._reduce(target, 0)
        return None if rest else combination

    @property
    def basis(self) -> list[int]:
        """Independent vectors with the same span and distinct leading bits."""
        return [row for row, _ in self._rows.values()]

    @property
    def rank(self) -> int:
        return len(self._rows)
