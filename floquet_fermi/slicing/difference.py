"""Compares the two sides of a claim about a slicing, and says in words how they differ."""

from __future__ import annotations

from collections.abc import Sequence

from floquet_fermi.calculus import Diagram, Leg
from floquet_fermi.calculus.evaluation.clifford import clifford_tensor, is_clifford
from floquet_fermi.calculus.evaluation.webs import legs_beyond_a_frame

_MOST_LEGS_NAMED = 8


def difference(first: Diagram, second: Diagram, *, may_vanish: bool = False) -> str | None:
    """How two diagrams differ beyond a non-zero scalar and a frame, or None if they do not.

    Args:
        first: One side.
        second: The other.
        may_vanish: Whether the frame may lie on bonds too. A closed web of odd parity makes a side zero
            when all results are +1, and such a side is then judged as it is with other results.
    """
    if lone := sorted(set(first.legs) ^ set(second.legs), key=str):
        return f"only one side has the open legs {_listed(lone)}"
    if misfits := [node for node in (*first.nodes, *second.nodes) if not is_clifford(node)]:
        return f"{misfits[0].summary()} is not a Clifford node"
    mine, theirs = (clifford_tensor(side.nodes, first.legs, side.scalar) for side in (first, second))
    if not may_vanish and not (mine.scalar and theirs.scalar):
        return "one side vanishes"
    if legs := legs_beyond_a_frame(mine, theirs, first.legs):
        return f"the two sides differ at {_listed(legs)}, whatever the frame"
    return None


def _listed(legs: Sequence[Leg]) -> str:
    names = ", ".join(leg.name for leg in legs[:_MOST_LEGS_NAMED])
    return f"{names} and {len(legs) - _MOST_LEGS_NAMED} more" if len(legs) > _MOST_LEGS_NAMED else names
