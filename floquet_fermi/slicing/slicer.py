"""The slicer: a periodic network and a direction become one tile of a periodic circuit."""

from __future__ import annotations

import math
import warnings
from functools import lru_cache
from typing import Literal

from floquet_fermi import progress, validation
from floquet_fermi.circuit.colours import RED
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.lattice import Lattice, format_direction
from floquet_fermi.lattice.network import Offset, plus, stacked_network
from floquet_fermi.schedule.layering import best_tile
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.slicing import claims
from floquet_fermi.slicing.assembly import Assembly
from floquet_fermi.slicing.clock import TICKS_PER_TIME, Clock, Frame
from floquet_fermi.slicing.placement import Placement
from floquet_fermi.slicing.rotating_pairing import with_rotating_pairing
from floquet_fermi.slicing.routing import PERIOD_COST, Routing, route
from floquet_fermi.slicing.ties import wiring_of
from floquet_fermi.slicing.webs import webs

Rotation = bool | Literal["braids"]
"""Whether to rotate the pairing of a Majorana code; with "braids", by two-mode gates alone."""

_Z = (0, 0, 1)
# Cuts are compared by their layers until this many steps have been packed.
_CUT_SEARCH_STEPS = 1000
# At each of these prices for a long period, the router may settle for a shorter one.
_HIGHER_PERIOD_COSTS = (0.3, 1.0, 4.0)
# A period has run away if it has this many steps, and another is this many times shorter.
_RUNAWAY_STEPS, _RUNAWAY_RATIO = 300, 2


def patterns_of(
    lattice: Lattice, direction: Offset, *, optimize: bool = False, rotate_pairing: Rotation = False
) -> tuple[Pattern, ...]:
    """The circuits to choose from, not yet packed into layers. The first is the one to beat.

    Args:
        lattice: The code.
        direction: The direction of time.
        optimize: Whether to offer shorter periods beside the plain one, and to drop any that has run away.
        rotate_pairing: Whether to measure a Majorana code with a rotating pairing.
    """
    optimize = validation.switch(optimize, "optimize")
    if rotation := _checked_rotation(rotate_pairing):
        return (_rotating_pattern(lattice, direction, braids=rotation == "braids"),)
    if optimize:
        return _best_few_periods(lattice, direction)
    plain = pattern_of(lattice, direction)
    if len(plain.steps) >= _RUNAWAY_STEPS:
        _warn_of_a_runaway(plain, lattice, direction)
    return (plain,)


def variant_name(optimize: bool, rotate_pairing: Rotation) -> str:
    """What sets a schedule made with these options apart from the plain one."""
    rotation = _checked_rotation(rotate_pairing)
    if rotation:
        return "rotating pairing in two-mode gates" if rotation == "braids" else "rotating pairing"
    return "optimized" if optimize else ""


@lru_cache(maxsize=16)
def pattern_of(lattice: Lattice, direction: Offset) -> Pattern:
    """The plain slicing."""
    return _pattern(assemble(lattice, direction))


@lru_cache(maxsize=16)
def assemble(lattice: Lattice, direction: Offset) -> Assembly:
    """The plain slicing, with all that was decided on the way."""
    return _assembled(_routing(lattice, direction, PERIOD_COST))


@lru_cache(maxsize=16)
def _routing(lattice: Lattice, direction: Offset, period_cost: float) -> Routing:
    # The direction is in the units of the lattice file, whose cell may have been enlarged.
    a, b = (direction[0] * x + direction[1] * y for x, y in lattice.cell)
    common = math.gcd(a, b, direction[2])
    clock = Clock(stacked_network(lattice), (a // common, b // common, direction[2] // common))
    with progress.stage("Routing the wires"):
        return route(wiring_of(clock), period_cost)


def _assembled(routing: Routing) -> Assembly:
    """Give the wires sites, and start the period at the cut that needs the fewest layers."""
    with progress.stage("Placing the wires on sites"):
        placement = Placement(routing, Frame(routing.wiring.clock, routing.period))
        cuts = _good_cuts(placement)
        first = Assembly(placement, cuts[0])
        others = [Assembly(placement, cut) for cut in cuts[1 : _CUT_SEARCH_STEPS // len(first.steps)]]
        return min([first, *others], key=_count_layers) if others else first


def _pattern(assembly: Assembly) -> Pattern:
    (ux, uy), (vx, vy) = assembly.frame.plane.round(9).tolist()
    with progress.stage("Tracing the detectors"):
        return Pattern(
            vectors=((ux, uy), (vx, vy)),
            cells=assembly.frame.cells,
            sites=tuple(assembly.placement.sites),
            steps=tuple(assembly.steps),
            webs=tuple(webs(assembly)),
            spares=assembly.spares(),
            groups=tuple(assembly.groups),
            splits=claims.splits(assembly.wiring),
        )


def _count_layers(assembly: Assembly) -> int:
    sites, steps = tuple(assembly.placement.sites), tuple(assembly.steps)
    bare = Pattern(((1, 0), (0, 1)), (1, 1), sites, steps, webs=(), spares=(), groups=(), splits=())
    return len(best_tile(bare).layers)


def _good_cuts(placement: Placement) -> list[int]:
    """The ticks at which a period may start: gaps with few wires first, and then in order of time.

    The X basis needs a cut whose qubits all lie in 3-cells of one colour. If there are any, they alone count.
    """
    frame, network = placement.frame, placement.frame.clock.network
    gaps = frame.ticks // TICKS_PER_TIME
    wires_crossing = [0] * gaps
    colours_of_qubits: list[set[int]] = [set() for _ in range(gaps)]
    three_cells = [cell for cell in network.cells if cell.colour != RED]
    for coset in frame.cosets():
        for cell in three_cells:
            for bond, offset, _ in cell.web:
                start, end = (frame.clock.tick(*end) for end in placement.ends(bond, plus(coset, offset)))
                for gap in range(start // TICKS_PER_TIME + 1, end // TICKS_PER_TIME + 1):
                    wires_crossing[gap % gaps] += 1
                    if not network.bonds[bond].is_mode:
                        colours_of_qubits[gap % gaps].add(network.colour(cell, coset))
    with_x_basis = [gap for gap in range(gaps) if len(colours_of_qubits[gap]) <= 1]
    ranked = sorted(with_x_basis or range(gaps), key=wires_crossing.__getitem__)
    return [TICKS_PER_TIME * gap for gap in ranked]


def _routings(lattice: Lattice, direction: Offset) -> list[Routing]:
    """The plain routing, and each shorter one that a higher price on the period leads to."""
    routings = [_routing(lattice, direction, PERIOD_COST)]
    for cost in _HIGHER_PERIOD_COSTS:
        if routings[-1].duration > 1:
            routing = _routing(lattice, direction, cost)
            if routing.duration < routings[-1].duration:
                routings.append(routing)
    return routings


@lru_cache(maxsize=16)
def _best_few_periods(lattice: Lattice, direction: Offset) -> tuple[Pattern, ...]:
    *longer, shortest = _routings(lattice, direction)
    short = _pattern(_assembled(shortest))
    steps_per_time = len(short.steps) / shortest.duration
    # A period that has run away is not even assembled, since that alone can take minutes.
    kept = [
        routing
        for routing in longer
        if routing.duration < _RUNAWAY_RATIO * shortest.duration
        or routing.duration * steps_per_time < _RUNAWAY_STEPS
    ]
    return *(_pattern(_assembled(routing)) for routing in kept), short


def _warn_of_a_runaway(plain: Pattern, lattice: Lattice, direction: Offset) -> None:
    routings = _routings(lattice, direction)
    if routings[0].duration < _RUNAWAY_RATIO * routings[-1].duration:
        return
    short = best_tile(_best_few_periods(lattice, direction)[-1])
    warnings.warn(
        f"Along {format_direction(direction)}, the period of {quote(lattice.name)} has "
        f"{len(best_tile(plain).layers)} layers, and is slow to size and to sample. A far smaller circuit "
        f"exists, with {len(short.layers)} layers: use --optimize, or optimize=True.",
        stacklevel=4,
    )


def _checked_rotation(rotate_pairing: object) -> Rotation:
    if not isinstance(rotate_pairing, str):
        return validation.switch(rotate_pairing, "rotate_pairing")
    if rotate_pairing != "braids":
        raise InputError(f'rotate_pairing must be True, False or "braids", but is {quote(rotate_pairing)}.')
    return "braids"


@lru_cache(maxsize=16)
def _rotating_pattern(lattice: Lattice, direction: Offset, *, braids: bool) -> Pattern:
    if not lattice.fermionic:
        raise InputError(
            f"Rotating the pairing moves Majoranas between modes, and {quote(lattice.name)} has only qubits. "
            "Leave it out, or use a Majorana lattice such as hexagonal."
        )
    if direction[:2] != (0, 0):
        raise InputError(
            f"The pairing can rotate only with time along z, not along {format_direction(direction)}. "
            "Give the direction z."
        )
    return with_rotating_pairing(pattern_of(lattice, _Z), lattice, assemble(lattice, _Z), braids=braids)
