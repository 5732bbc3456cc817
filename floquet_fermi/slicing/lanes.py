"""The ways in which sites can pass through a spider: which input stays on its site as which output."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from floquet_fermi.slicing.ties import Wiring, facing_next


class Lane(NamedTuple):
    """The wires by which one site enters and leaves a spider. Without one, it is prepared or measured out."""

    enters: int | None
    leaves: int | None

    @property
    def wires(self) -> list[int]:
        """The one or two that it has."""
        return [bond for bond in self if bond is not None]


class Passage(NamedTuple):
    """One way through a spider: a lane for each site, those of qubits first."""

    lanes: tuple[Lane, ...]
    crossings: int
    """For how many kinds of site (qubits, modes) the lanes cross each other."""


def left_label(wiring: Wiring, spider: int, bond: int) -> int:
    """The Majorana of a wire that is on the left in an X spider's row. For other spiders, 0."""
    network = wiring.clock.network
    if network.spiders[spider].is_z or not network.bonds[bond].is_mode:
        return 0
    return facing_next(network, spider, bond) ^ wiring.enters(spider, bond)


def passages(wiring: Wiring, spider: int) -> list[Passage]:
    """The ways through one spider. Qubits and modes are paired independently."""
    of_qubits, of_modes = (list(_passages_of_kind(wiring, spider, is_mode)) for is_mode in (False, True))
    return [
        Passage(qubits.lanes + modes.lanes, qubits.crossings + modes.crossings)
        for qubits, modes in product(of_qubits, of_modes)
    ]


def _passages_of_kind(wiring: Wiring, spider: int, is_mode: bool) -> Iterator[Passage]:
    """Lay the inputs and the outputs out as two facing rows, and slide the shorter along the longer.

    The modes of an X spider must keep their order. Other rows may also wrap round, or be reflected.
    """
    inputs, outputs = _facing_rows(wiring, spider, is_mode)
    keeps_order = is_mode and not wiring.clock.network.spiders[spider].is_z
    if len(inputs) >= len(outputs):
        for partners, crosses in _slides(outputs, len(inputs), keeps_order=keeps_order).items():
            yield Passage(tuple(map(Lane, inputs, partners)), int(crosses))
    else:
        for partners, crosses in _slides(inputs, len(outputs), keeps_order=keeps_order).items():
            yield Passage(tuple(map(Lane, partners, outputs)), int(crosses))


def _slides(wires: list[int], length: int, *, keeps_order: bool) -> dict[tuple[int | None, ...], bool]:
    """Each distinct way to put some wires side by side in a row of this length, and whether lanes cross."""
    gaps = length - len(wires)
    rows = [wires] if keeps_order else [wires, wires[::-1]]
    slides = range(gaps + 1) if keeps_order else range(max(length, 1))
    found: dict[tuple[int | None, ...], bool] = {}
    for row, slide in product(rows, slides):
        padded = [*row, *[None] * gaps]
        slid = tuple(padded[place - slide] for place in range(length))
        wraps_round = slide > gaps and length > 2
        found.setdefault(slid, wraps_round)
    return found


def _facing_rows(wiring: Wiring, spider: int, is_mode: bool) -> tuple[list[int], list[int]]:
    """The inputs of one kind in their order round the spider, and the outputs in the opposite order."""
    bonds = wiring.clock.network.bonds
    wires = [bond for bond in wiring.wires(spider) if bonds[bond].is_mode == is_mode]
    enters = [wiring.enters(spider, bond) for bond in wires]
    # The legs form a ring. Open it where an input follows an output.
    first_input = next((k for k in range(len(wires)) if enters[k] and not enters[k - 1]), 0)
    wires = wires[first_input:] + wires[:first_input]
    inputs = [bond for bond in wires if wiring.enters(spider, bond)]
    outputs = [bond for bond in reversed(wires) if not wiring.enters(spider, bond)]
    return inputs, outputs
