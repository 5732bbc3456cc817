"""Chooses the drawing, and the order of the edges at each mode, that keep the images light."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import permutations
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.local_encoding.drawing import Drawing, Interaction, TiledChain
from floquet_fermi.schedule.pattern import Ref, moved

Orders = dict[int, list[int]]
"""For each mode of a drawing, its arcs in order."""


class Tuned(NamedTuple):
    drawing: Drawing
    orders: Orders
    cost: int
    """The sum of the squared weights of the images of all interactions and faces."""


class _Corner(NamedTuple):
    """A mode at which an image may have Z on some edges."""

    mode: int
    edge_bits: dict[int, int]
    """For each arc that leaves the mode, the bit that stands for its edge."""
    has_parity: bool
    """Whether the operator has P here, once every γ' is written as γ times P."""


class _Image(NamedTuple):
    """The image of an interaction or of a face, as far as its weight goes."""

    num_qubits: int
    chain: int
    """A bit for each edge that has X or Y."""
    corners: list[_Corner]

    def weight(self, orders: Orders) -> int:
        """An edge of the chain puts Z on the edges before it at both its ends, and P puts Z on them all."""
        has_z = 0
        for mode, edge_bits, has_parity in self.corners:
            takes_z = has_parity
            for arc in reversed(orders[mode]):
                if takes_z:
                    has_z ^= edge_bits[arc]
                if edge_bits[arc] & self.chain:
                    takes_z = not takes_z
        return self.num_qubits + (has_z | self.chain).bit_count()


def lightest(drawings: Iterable[Drawing]) -> Tuned:
    """Draw and tune each, and keep the first of least cost."""
    return min(map(_tuned, drawings), key=lambda tuned: tuned.cost)


def _tuned(drawing: Drawing) -> Tuned:
    drawing.draw()
    images = [_image_of_interaction(drawing, interaction) for interaction in drawing.interactions]
    images += [_image(drawing, cell.chain, parities=set(), num_qubits=0) for cell in drawing.cells]
    groups = list(drawing.alike_modes())
    group_of = {mode: number for number, modes in enumerate(groups) for mode in modes}
    images_at: list[list[_Image]] = [[] for _ in groups]
    for image in images:
        for number in {group_of[corner.mode] for corner in image.corners}:
            images_at[number].append(image)

    orders = {mode: list(arcs) for mode, arcs in drawing.arcs.items()}
    while sum(_improve(modes, near, orders) for modes, near in zip(groups, images_at, strict=True)):
        pass
    return Tuned(drawing, orders, _cost(images, orders))


def _improve(modes: list[int], images: list[_Image], orders: Orders) -> int:
    """Move one arc at a time within the order of some modes, where that helps. Returns the gain."""

    def move(old: int, new: int) -> None:
        for mode in modes:
            orders[mode].insert(new, orders[mode].pop(old))

    before = best = _cost(images, orders)
    for old, new in permutations(range(len(orders[modes[0]])), 2):
        move(old, new)
        if (cost := _cost(images, orders)) < best:
            best = cost
        else:
            move(new, old)
    return before - best


def _cost(images: list[_Image], orders: Orders) -> int:
    return sum(image.weight(orders) ** 2 for image in images)


def _image_of_interaction(drawing: Drawing, interaction: Interaction) -> _Image:
    factors = zip(interaction.modes, interaction.codes, strict=True)
    parities = {mode for mode, code in factors if code & letters.GAMMA_PRIME}
    return _image(drawing, drawing.chain(interaction), parities, interaction.num_qubits)


def _image(drawing: Drawing, chain: TiledChain, parities: set[Ref], num_qubits: int) -> _Image:
    modes = set(parities)
    for number, i, j in chain:
        line = drawing.lines[number]
        modes |= {(line.tail, i, j), moved(line.end, i, j)}
    # The chain takes the lowest bits, and the other edges follow as they are met.
    bits = {edge: 1 << place for place, edge in enumerate(chain)}
    corners = []
    for mode in modes:
        edge_bits = {}
        for arc in drawing.arcs[mode[0]]:
            edge, _ = drawing.follow(mode, arc)
            edge_bits[arc] = bits.setdefault(edge, 1 << len(bits))
        corners.append(_Corner(mode[0], edge_bits, mode in parities))
    return _Image(num_qubits, (1 << len(chain)) - 1, corners)
