"""Sequences that are cut and joined in logarithmic time (treaps).

A network of high genus splits one huge X spider and fuses it again thousands of times. With
lists, that takes quadratic time.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Self, TypeVar


class Item:
    """A member of a sequence, which is held as a binary tree. The root item stands for the whole.

    Attributes:
        left: The items below it that come before it; ``right`` has those after it.
        up: Its parent, or None at the root.
        priority: Random, and higher than that of its children, which keeps the tree shallow.
        total: The sum of its own ``weight`` and of all those below it.
    """

    __slots__ = ("left", "priority", "right", "total", "up", "weight")

    def __init__(self, priority: float, weight: int) -> None:
        self.left: Self | None = None
        self.right: Self | None = None
        self.up: Self | None = None
        self.priority = priority
        self.weight = self.total = weight

    def attach(self, left: Self | None, right: Self | None) -> None:
        """Set both children."""
        self.left = left
        self.right = right
        total = self.weight
        if left is not None:
            left.up = self
            total += left.total
        if right is not None:
            right.up = self
            total += right.total
        self.total = total

    def add_weight(self, change: int) -> None:
        """Change its weight, and the totals above it."""
        self.weight += change
        item: Item | None = self
        while item is not None:
            item.total += change
            item = item.up

    def root(self) -> Self:
        """The item that stands for its sequence."""
        while self.up is not None:
            self = self.up
        return self

    def first(self) -> Self:
        """The first item at or below this one."""
        while self.left is not None:
            self = self.left
        return self

    def last(self) -> Self:
        """The last item at or below this one."""
        while self.right is not None:
            self = self.right
        return self

    def previous(self) -> Self:
        """The item before it, going round from the first to the last."""
        if self.left is not None:
            return self.left.last()
        while self.up is not None:
            if self.up.right is self:
                return self.up
            self = self.up
        return self.last()

    def following(self) -> Self:
        """The item after it, going round from the last to the first."""
        if self.right is not None:
            return self.right.first()
        while self.up is not None:
            if self.up.left is self:
                return self.up
            self = self.up
        return self.first()

    def find(self, mask: int) -> Self:
        """An item at or below this one whose weight meets ``mask``; ``total`` must meet it."""
        while not self.weight & mask:
            if self.left is not None and self.left.total & mask:
                self = self.left
            elif self.right is not None:
                self = self.right
            else:
                raise LookupError("No item has this weight.")
        return self

    def cut(self) -> tuple[Self | None, Self | None]:
        """Take it out, and return the sequences before and after it.

        On the way up to the root, each ancestor joins the part on its side, and becomes that part's root.
        """
        before, after = self.left, self.right
        child, parent = self, self.up
        self.left = self.right = self.up = None
        self.total = self.weight
        while parent is not None:
            if parent.left is child:
                parent.attach(after, parent.right)
                after = parent
            else:
                parent.attach(parent.left, before)
                before = parent
            child, parent = parent, parent.up
        if before is not None:
            before.up = None
        if after is not None:
            after.up = None
        return before, after

    def open_ring(self) -> Self | None:
        """Take it out of a cyclic sequence, and return the rest, starting after it."""
        before, after = self.cut()
        return join(after, before)

    def __iter__(self) -> Iterator[Self]:
        if self.left is not None:
            yield from self.left
        yield self
        if self.right is not None:
            yield from self.right


ItemT = TypeVar("ItemT", bound=Item)


def join(first: ItemT | None, second: ItemT | None) -> ItemT | None:
    """One sequence followed by another, given and returned as roots."""
    if first is None or second is None:
        return first or second
    if first.priority > second.priority:
        first.attach(first.left, join(first.right, second))
        return first
    second.attach(join(first, second.left), second.right)
    return second
