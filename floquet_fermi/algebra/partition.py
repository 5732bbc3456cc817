"""Connected components, for code that must start faster than a graph library loads."""

from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class Partition(Generic[T]):
    """Classes of items under the joins made so far.

    >>> partition = Partition()
    >>> partition.join("a", "c")
    >>> partition.classes("abc")
    [['a', 'c'], ['b']]
    """

    def __init__(self) -> None:
        self._parents: dict[T, T] = {}

    def find(self, item: T) -> T:
        """The item that stands for this one's class."""
        while (parent := self._parents.get(item, item)) != item:
            self._parents[item] = self._parents.get(parent, parent)
            item = parent
        return item

    def join(self, a: T, b: T) -> None:
        self._parents[self.find(a)] = self.find(b)

    def classes(self, items: Iterable[T]) -> list[list[T]]:
        """The items by class, in order of first appearance."""
        classes: dict[T, list[T]] = {}
        for item in items:
            classes.setdefault(self.find(item), []).append(item)
        return list(classes.values())

    def joined_classes(self) -> list[list[T]]:
        """The classes of only those items that have taken part in a join."""
        return self.classes(dict.fromkeys([*self._parents, *self._parents.values()]))
