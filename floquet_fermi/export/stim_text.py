"""Any `Circuit` as Stim's text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from floquet_fermi.circuit.circuit import Circuit

if TYPE_CHECKING:
    import stim


def stim_text(circuit: Circuit) -> str:
    return str(circuit).partition("\n")[2] + "\n"


def to_stim(circuit: Circuit) -> stim.Circuit:
    import stim

    return stim.Circuit(stim_text(circuit))
