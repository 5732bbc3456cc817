"""Chooses the drawing, and the order of the edges at each mode, that keep the images light.

The bosonization maps a hop along an edge to Y there, times Z on the edges that come before it at both its
ends. It maps P to Z on all the edges of its mode. So the orders decide how many of those Z cancel.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import permutations
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.local_encoding.meshes.drawing import Drawing
from floquet_fermi.local_encoding.meshes.parts import Interaction, TiledChain
from floquet_fermi.schedule.pattern import Ref, moved

Orders = dict[int, list[int]]
"""For each mode of a drawing, its arcs in order."""


class Tuned(NamedTuple):
    """A finished drawing with the orders that suit it."""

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
    """The image of an interaction or of a face, as far as its weight goes. Sets of edges are bit masks."""

    num_qubits: int
    """Those that the operator acts on besides its modes."""
    chain: int
    """The edges that have X or Y."""
    corners: list[_Corner]

    def weight(self, orders: Orders) -> int:
        """How many qubits it acts on.

        At each corner an edge gets one Z from P, and one from each edge of the chain that comes after it.
        """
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
    """Start from the anticlockwise orders, and improve one group of alike modes after another."""
    drawing.draw()
    images = [_image_of_interaction(drawing, interaction) for interaction in drawing.interactions]
    images += [_image(drawing, face.chain, parities=set(), num_qubits=0) for face in drawing.faces]
    groups = list(drawing.alike_modes())
    images_at = _images_at(groups, images)

    orders = {mode: list(arcs) for mode, arcs in drawing.arcs.items()}
    while True:
        gains = [_improve(modes, near, orders) for modes, near in zip(groups, images_at, strict=True)]
        if not any(gains):
            return Tuned(drawing, orders, _cost(images, orders))


def _images_at(groups: list[list[int]], images: list[_Image]) -> list[list[_Image]]:
    """For each group of modes, the images whose weight depends on its order."""
    group_of = {mode: group for group, modes in enumerate(groups) for mode in modes}
    images_at: list[list[_Image]] = [[] for _ in groups]
    for image in images:
        for group in {group_of[corner.mode] for corner in image.corners}:
            images_at[group].append(image)
    return images_at


def _improve(modes: list[int], images: list[_Image], orders: Orders) -> int:
    """Move one arc at a time within the order of some modes, where that helps. Returns the gain."""

    def move(old_place: int, new_place: int) -> None:
        for mode in modes:
            orders[mode].insert(new_place, orders[mode].pop(old_place))

    at_first = least = _cost(images, orders)
    degree = len(orders[modes[0]])
    for old_place, new_place in permutations(range(degree), 2):
        move(old_place, new_place)
        cost = _cost(images, orders)
        if cost < least:
            least = cost
        else:
            move(new_place, old_place)
    return at_first - least


def _cost(images: list[_Image], orders: Orders) -> int:
    return sum(image.weight(orders) ** 2 for image in images)


def _image_of_interaction(drawing: Drawing, interaction: Interaction) -> _Image:
    factors = zip(interaction.modes, interaction.codes, strict=True)
    parities = {mode for mode, code in factors if code in (letters.GAMMA_PRIME, letters.P)}
    return _image(drawing, drawing.chain(interaction), parities, interaction.num_qubits)


def _image(drawing: Drawing, chain: TiledChain, parities: set[Ref], num_qubits: int) -> _Image:
    """The image of the hops along a chain, times P on some modes."""
    # The chain takes the lowest bits, and the other edges follow as they are met.
    bit_of = {edge: 1 << place for place, edge in enumerate(chain)}
    chain_bits = sum(bit_of.values())
    corners = []
    for corner in parities | _modes_on(drawing, chain):
        mode, _, _ = corner
        edge_bits = {}
        for arc in drawing.arcs[mode]:
            edge = drawing.follow(corner, arc).edge
            edge_bits[arc] = bit_of.setdefault(edge, 1 << len(bit_of))
        corners.append(_Corner(mode, edge_bits, has_parity=corner in parities))
    return _Image(num_qubits, chain_bits, corners)


def _modes_on(drawing: Drawing, chain: TiledChain) -> set[Ref]:
    modes = set()
    for number, i, j in chain:
        line = drawing.lines[number]
        modes |= {(line.tail, i, j), moved(line.end, i, j)}
    return modes
