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
    inputs_are_longer = len(inputs) >= len(outputs)
    longer, shorter = (inputs, outputs) if inputs_are_longer else (outputs, inputs)
    gaps = len(longer) - len(shorter)
    rows = [shorter] if keeps_order else [shorter, shorter[::-1]]
    slides = range(gaps + 1) if keeps_order else range(max(len(longer), 1))

    seen = set()
    for row, slide in product(rows, slides):
        padded: list[int | None] = [*row, *[None] * gaps]
        partners = tuple(padded[k - slide] for k in range(len(padded)))
        if partners in seen:
            continue
        seen.add(partners)
        entering, leaving = (longer, partners) if inputs_are_longer else (partners, longer)
        wraps_round = slide > gaps and len(longer) > 2
        yield Passage(tuple(map(Lane, entering, leaving)), crossings=int(wraps_round))


def _facing_rows(wiring: Wiring, spider: int, is_mode: bool) -> tuple[list[int], list[int]]:
    """The inputs of one kind in their order round the spider, and the outputs in the opposite order."""
    bonds = wiring.clock.network.bonds
    wires = [bond for bond in wiring.wires(spider) if bonds[bond].is_mode == is_mode]
    enters = [wiring.enters(spider, bond) for bond in wires]
    first_input = next((k for k in range(len(wires)) if enters[k] and not enters[k - 1]), 0)
    wires = wires[first_input:] + wires[:first_input]
    inputs = [bond for bond in wires if wiring.enters(spider, bond)]
    outputs = [bond for bond in reversed(wires) if not wiring.enters(spider, bond)]
    return inputs, outputs
