"""The 24 one-qubit Clifford gates, by Stim's names.

A qubit's Clifford *frame* is the gate that it has had on top of what the uncompiled circuit does to it. A
compiler changes the frame so that the next Pauli which it needs lies along the right axis.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import stim

IDENTITY = "I"
_EXCHANGES = {"XZ": "H", "XY": "H_XY", "YZ": "H_YZ"}


class Axis(NamedTuple):
    """X, Y or Z, with a sign."""

    letter: str
    is_negative: bool = False


@cache
def all_frames() -> tuple[str, ...]:
    """All 24, the plainest first."""
    gates: dict[str, stim.GateData] = stim.gate_data()
    names = [name for name, gate in gates.items() if gate.is_unitary and gate.is_single_qubit_gate]
    return tuple(dict.fromkeys([IDENTITY, *_EXCHANGES.values(), *sorted(names)]))


def frame_for(letter: str, axis: str) -> str:
    """A frame in which one Pauli lies along the axis of another, with a plus sign."""
    if letter == axis:
        return IDENTITY
    return _EXCHANGES["".join(sorted(letter + axis))]


@cache
def seen_in(frame: str, letter: str) -> Axis:
    """The axis that a Pauli lies along in a frame."""
    image = _tableau(frame)(stim.PauliString(letter))
    return Axis("IXYZ"[image[0]], is_negative=image.sign == -1)


@cache
def combined(first: str, second: str) -> str:
    """One gate and then another."""
    return _name_of(_tableau(first).then(_tableau(second)))


@cache
def inverse(gate: str) -> str:
    """The gate that undoes this one."""
    return _name_of(_tableau(gate).inverse())


def turn_between(old: str, new: str) -> str:
    """The gate that takes a qubit from one frame to another."""
    return combined(inverse(old), new)


def _tableau(gate: str) -> stim.Tableau:
    return stim.Tableau.from_named_gate(gate)


def _name_of(tableau: stim.Tableau) -> str:
    return next(name for name in all_frames() if _tableau(name) == tableau)
