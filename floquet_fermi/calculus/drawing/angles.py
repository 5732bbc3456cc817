"""The angles at which legs leave a node.

A picture is faithful because legs leave a node counter-clockwise in the order of its list. Lines
may then cross freely, since a crossing carries no sign.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.drawing.curves import unit
from floquet_fermi.calculus.node import Node, trunk_axis

Angles = NDArray[np.float64]

_USUAL_GAP = math.radians(54)
# The gaps of a node with many legs add up to no more than this, which leaves them room to move.
_ALL_GAPS = 4.5
_GAP_BESIDE_A_TRUNK = math.radians(115)
_ALL_GAPS_BETWEEN_BRANCHES = math.radians(100)
_MOST_PUSHES = 200


class _Fan(NamedTuple):
    """A node's axes counter-clockwise, and the least angle from each to the next."""

    order: list[int]
    gaps: Angles


def has_tick(node: Node) -> bool:
    """Whether the order of its legs matters."""
    if node.kind in ("X", "Z"):
        return any(leg.odd for leg in node.legs)
    return node.kind == "T"


def leg_angles(node: Node, wishes: list[complex]) -> list[float]:
    """Angles near the wished directions (0 for no wish) that keep the node's order and stay apart."""
    if not wishes:
        return []
    order, gaps = _fan(node, wishes)
    star, angles = _star_and_wished_angles([wishes[axis] for axis in order])
    _push_apart(angles, gaps)
    # On a crowded node, pushing neighbours apart is too slow. The even star is always in order.
    while _spacings(angles).min() < 0.5 * gaps.min():
        angles += 0.3 * (star - angles)
    angle_of = dict(zip(order, angles.tolist(), strict=True))
    return [angle_of[axis] for axis in range(len(order))]


def _fan(node: Node, wishes: list[complex]) -> _Fan:
    """Legs keep the order of the list if the node has a tick, and otherwise take that of their wishes."""
    axes = range(len(wishes))
    gaps = np.full(len(axes), min(_USUAL_GAP, _ALL_GAPS / len(axes)))
    if has_tick(node):
        gaps[-1] *= 1.6  # Room for the tick.
        return _Fan(list(axes), gaps)
    trunk = trunk_axis(node)
    if trunk is None:
        return _Fan(sorted(axes, key=lambda axis: cmath.phase(wishes[axis])), 0.4 * gaps)

    # The branches of a W stay close together, and keep away from its trunk.
    trunk_way = unit(wishes[trunk])
    branches = [axis for axis in axes if axis != trunk]
    branches.sort(key=lambda axis: cmath.phase(wishes[axis] / trunk_way) % math.tau)
    inner_gaps = max(len(branches) - 1, 1)
    gaps = np.minimum(0.35 * gaps, _ALL_GAPS_BETWEEN_BRANCHES / inner_gaps)
    gaps[0] = gaps[-1] = _GAP_BESIDE_A_TRUNK
    return _Fan([trunk, *branches], gaps)


def _star_and_wished_angles(wishes: list[complex]) -> tuple[Angles, Angles]:
    """An even star that is turned towards the wishes, and the same with each spoke bent to its wish.

    A leg without a wish bends as its neighbours do.
    """
    spokes = np.arange(len(wishes)) * math.tau / len(wishes)
    # How each wish would turn the star, as a unit vector.
    votes = np.array([unit(wish) if wish else 0 for wish in wishes]) * np.exp(-1j * spokes)
    voters = np.flatnonzero(votes)
    if not len(voters):
        return spokes + math.pi, spokes + math.pi
    turn = cmath.phase(votes.sum())
    misses = np.angle(votes[voters] * cmath.exp(-1j * turn))
    bends = np.interp(spokes, spokes[voters], misses, period=math.tau)
    star = spokes + turn
    return star, star + bends


def _push_apart(angles: Angles, gaps: Angles) -> None:
    """Move each two neighbours that are too close by half of what they lack, again and again."""
    for _ in range(_MOST_PUSHES):
        lack = np.maximum(gaps - _spacings(angles), 0)
        if lack.max() < 0.02 * gaps.min():
            return
        angles += (np.roll(lack, 1) - lack) / 2


def _spacings(angles: Angles) -> Angles:
    """The angle from each leg to the next, and from the last round to the first."""
    return np.diff(angles, append=angles[0] + math.tau)
