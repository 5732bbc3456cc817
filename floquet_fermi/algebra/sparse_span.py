"""Linear algebra over GF(2) on sets, for vectors that are far too long to pack into integers."""

from __future__ import annotations

from collections.abc import Iterable, KeysView


class SparseSpan:
    """The span of some sets of numbers. Each may carry a label, another set, which is added along with it.

    >>> span = SparseSpan([frozenset({1, 5}), frozenset({5, 9})])
    >>> frozenset({1, 9}) in span, sorted(span.leading)
    (True, [5, 9])
    """

    def __init__(self, vectors: Iterable[frozenset[int]] = ()) -> None:
        self._rows: dict[int, tuple[frozenset[int], frozenset[int]]] = {}
        for vector in vectors:
            self.add(vector)

    def add(self, vector: frozenset[int]) -> bool:
        """Add a vector, and tell whether it was independent of the earlier ones."""
        return self.add_labelled(vector, frozenset()) is None

    def add_labelled(self, vector: frozenset[int], label: frozenset[int]) -> frozenset[int] | None:
        """Add a vector. If it is a sum of earlier ones, return the sum of its label and theirs."""
        while vector:
            leading = max(vector)
            if leading not in self._rows:
                self._rows[leading] = vector, label
                return None
            row, row_label = self._rows[leading]
            if len(vector) < len(row):
                # Keeping the shorter of the two stops one long row from filling all the others.
                self._rows[leading] = vector, label
            vector, label = vector ^ row, label ^ row_label
        return label

    def __contains__(self, vector: frozenset[int]) -> bool:
        while vector and (row := self._rows.get(max(vector))):
            vector ^= row[0]
        return not vector

    @property
    def leading(self) -> KeysView[int]:
        """The numbers that are the largest of some vector of the span. There is one for each dimension."""
        return self._rows.keys()

    @property
    def basis(self) -> list[frozenset[int]]:
        """One vector for each leading number."""
        return [row for row, _ in self._rows.values()]

    @property
    def rank(self) -> int:
        return len(self._rows)
