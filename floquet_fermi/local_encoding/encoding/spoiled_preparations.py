"""Wrongly prepared modes, for an encoding that holds only even states.

A lone Majorana that spoils a preparation has no image there. But it does no more than a wrong note of what
was prepared. So each becomes a *note*: a result that is 0 unless it is flipped, and that belongs to the
detectors and observables which the Majorana would flip.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.error_models.backward_walk import Flips
from floquet_fermi.local_encoding.encoding.walking import Walk
from floquet_fermi.local_encoding.loops import rewritten
from floquet_fermi.local_encoding.rewriting import Tape


def with_notes_of_preparations(circuit: Circuit) -> Circuit:
    """A circuit with the same error model, in which no lone Majorana spoils a preparation."""
    if not any(map(_lone_majoranas, circuit.written())):
        return circuit
    num_sites = max(circuit.num_qubits, circuit.num_modes)
    return rewritten(circuit, lambda instructions: _with_notes(instructions, Walk(instructions, num_sites)))


def _lone_majoranas(instruction: Instruction) -> list[Monomial]:
    """Those with which this instruction can spoil a preparation."""
    if (
        instruction.name != "PRODUCT_ERROR"
        or instruction.tag != hints.PREPARE
        or not instruction.arguments[0]
    ):
        return []
    return [fault for fault in map(monomial_of, instruction.targets) if not fault.is_even]


class _Notes(NamedTuple):
    """What replaces the lone Majoranas of one channel."""

    probability: float
    flips: list[Flips]
    """For each Majorana, the detectors and observables that it flips."""


def _with_notes(instructions: Sequence[Instruction], walk: Walk) -> list[Instruction]:
    notes_before = _find_notes(instructions, walk)
    tape = Tape()
    notes_of_detector: dict[int, set[int]] = defaultdict(set)
    detector = 0
    for place, instruction in enumerate(instructions):
        if place in notes_before:
            _write_notes(notes_before[place], tape, notes_of_detector)
        if instruction.name == "DETECTOR":
            tape.add_parity(instruction, tape.results_of(instruction) | notes_of_detector[detector])
            detector += 1
        elif place in walk.marks:
            tape.add(walk.marks[place])
        elif _lone_majoranas(instruction):
            even = [target for target in instruction.targets if monomial_of(target).is_even]
            tape.copy(replace(instruction, targets=tuple(even)))
        else:
            tape.copy(instruction)
    return tape.instructions


def _find_notes(instructions: Sequence[Instruction], walk: Walk) -> dict[int, _Notes]:
    """Walk back to the start. Gives the notes by the place before which they are to stand.

    That is before the measurements that made the preparation, if those come just before its channel.
    """
    notes_before = {}
    for place in reversed(range(len(instructions))):
        if majoranas := _lone_majoranas(instructions[place]):
            walk.go_back_to(place)
            flips = [walk.sensitivity.flipped_by(majorana) for majorana in majoranas]
            first = place
            while first > 0 and instructions[first - 1].num_results:
                first -= 1
            notes_before[first] = _Notes(instructions[place].arguments[0], flips)
    walk.go_back_to(0)
    return notes_before


def _write_notes(notes: _Notes, tape: Tape, notes_of_detector: dict[int, set[int]]) -> None:
    """Observables take their notes in at once. Those of detectors, which come later, go into the table."""
    results = tape.add(Instruction("MPAD", (0,) * len(notes.flips), (notes.probability,)))
    notes_of_observable: dict[int, set[int]] = defaultdict(set)
    for result, parities in zip(results, notes.flips, strict=True):
        for parity in parities:
            if parity >= 0:
                notes_of_detector[parity].add(result)
            else:
                notes_of_observable[~parity].add(result)
    tape.include_in_observables(notes_of_observable)
