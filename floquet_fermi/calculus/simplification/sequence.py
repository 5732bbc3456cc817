"""Sequences that are cut and joined in logarithmic time (treaps).

A network of high genus splits one huge X spider and fuses it again thousands of times. With
lists, that takes quadratic time.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Self, TypeVar


class Item:
    """A member of a sequence. The root item stands for the whole, and ``total`` sums its weights."""

    __slots__ = ("left", "priority", "right", "total", "up", "weight")

    def __init__(self, priority: float, weight: int) -> None:
        self.left: Self | None = None
        self.right: Self | None = None
        self.up: Self | None = None
        self.priority = priority
        self.weight = self.total = weight

    def attach(self, left: Self | None, right: Self | None) -> None:
        """Set both children."""
        self.left, self.right, total = left, right, self.weight
        if left is not None:
            left.up, total = self, total + left.total
        if right is not None:
            right.up, total = self, total + right.total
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

    def previous(self) -> Self:
        """The item before it, going round from the first to the last."""
        item = self.left
        if item is None:
            item = self
            while item.up is not None:
                if item.up.right is item:
                    return item.up
                item = item.up
        while item.right is not None:
            item = item.right
        return item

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
            below = self.left if self.left is not None and self.left.total & mask else self.right
            if below is None:
                raise LookupError("No item has this weight.")
            self = below
        return self

    def cut(self) -> tuple[Self | None, Self | None]:
        """Take it out, and return the sequences before and after it."""
        left, right, child, parent = self.left, self.right, self, self.up
        self.left = self.right = self.up = None
        self.total = self.weight
        while parent is not None:
            if parent.left is child:
                parent.attach(right, parent.right)
                right = parent
            else:
                parent.attach(parent.left, left)
                left = parent
            child, parent = parent, parent.up
        for part in (left, right):
            if part is not None:
                part.up = None
        return left, right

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
