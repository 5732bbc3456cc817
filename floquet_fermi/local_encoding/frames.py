"""The 24 one-qubit Clifford gates, by Stim's names.

A qubit's *frame* is the gate that it has had on top of what the uncompiled circuit does to it. A compiler
changes the frame so that the next Pauli which it needs lies along the right axis.
"""

from __future__ import annotations

from functools import cache

import stim

IDENTITY = "I"
_EXCHANGES = {"XZ": "H", "XY": "H_XY", "YZ": "H_YZ"}


def frame_for(letter: str, axis: str) -> str:
    """A frame in which one Pauli lies along the axis of another, with a plus sign."""
    return _EXCHANGES.get("".join(sorted(letter + axis)), IDENTITY)


@cache
def seen_in(frame: str, letter: str) -> str:
    """The axis that a Pauli lies along in a frame, whatever its sign."""
    return str(stim.Tableau.from_named_gate(frame)(stim.PauliString(letter)))[-1]


@cache
def turn_between(old: str, new: str) -> str:
    """The gate that takes a qubit from one frame to another."""
    wanted = stim.Tableau.from_named_gate(old).inverse().then(stim.Tableau.from_named_gate(new))
    gates: dict[str, stim.GateData] = stim.gate_data()
    return next(
        name
        for name, gate in gates.items()
        if gate.is_unitary and gate.is_single_qubit_gate and gate.tableau == wanted
    )


def after_skipping(gate: str, frame: str) -> str:
    """The frame once the uncompiled circuit has had a gate, and the qubit has not."""
    return turn_between(gate, frame)
