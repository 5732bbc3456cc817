"""The operations at the ends of a circuit, in small instructions. They take no time steps or ancillas."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

import stim

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Inverted
from floquet_fermi.export.stim_text import stim_text

_MEASUREMENTS = {"X": "MX", "Y": "MY", "Z": "M"}


def in_small_gates(instruction: Instruction) -> list[Instruction]:
    """A noiseless instruction as H, S, CX, M and R. Its results keep their order."""
    decomposed = stim.Circuit(stim_text(Circuit((instruction,)))).decomposed()
    parts = Circuit.from_stim(decomposed).written()
    return [Instruction(part.name, part.targets, tag=hints.NOISELESS) for part in parts]


def single_measurements(paulis: Sequence[Monomial], tag: str) -> Iterator[Instruction]:
    """Measurements of signed Paulis on one qubit each, in their order, as M, MX and MY."""
    for letter, run in groupby(paulis, key=_letter_of):
        yield Instruction(_MEASUREMENTS[letter], tuple(map(_target_of, run)), tag=tag)


def _letter_of(pauli: Monomial) -> str:
    [(_, letter)] = pauli.paulis
    return letter


def _target_of(pauli: Monomial) -> int | Inverted:
    [qubit] = pauli.qubits
    return Inverted(qubit) if pauli.phase else qubit
