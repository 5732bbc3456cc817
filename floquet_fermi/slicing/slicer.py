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
from floquet_fermi.slicing.clock import TICKS_PER_TIME, Clock
from floquet_fermi.slicing.periods import far_smaller_placement, sensible_placements
from floquet_fermi.slicing.placement import Placement
from floquet_fermi.slicing.rotating_pairing import with_rotating_pairing
from floquet_fermi.slicing.routing import Routing, route
from floquet_fermi.slicing.slab import slab_of
from floquet_fermi.slicing.ties import wiring_of
from floquet_fermi.slicing.webs import webs

Rotation = bool | Literal["braids"]
"""Whether to rotate the pairing of a Majorana code; with "braids", by two-mode gates alone."""

_Z = (0, 0, 1)
# Cuts are compared by their layers until this many steps have been packed.
_CUT_SEARCH_STEPS = 1000


def patterns_of(
    lattice: Lattice,
    direction: Offset,
    *,
    optimize: bool = False,
    rotate_pairing: Rotation = False,
    planar: bool = False,
) -> tuple[Pattern, ...]:
    """The circuits to choose from, not yet packed into layers. The first is the one to beat.

    Args:
        lattice: The code.
        direction: The direction of time.
        optimize: Whether to offer shorter periods beside the plain one, and to drop any that has run away.
        rotate_pairing: Whether to measure a Majorana code with a rotating pairing.
        planar: Whether the circuit will be given boundaries. The pairing then turns back and forth.
    """
    optimize = validation.switch(optimize, "optimize")
    if rotation := _checked_rotation(rotate_pairing):
        return (_rotating_pattern(lattice, direction, braids=rotation == "braids", planar=planar),)
    if optimize:
        return _best_few_periods(lattice, direction)
    _warn_of_a_runaway(assemble(lattice, direction), lattice, direction)
    return (pattern_of(lattice, direction),)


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
    return _assembled(Placement(_routing(lattice, direction)))


@lru_cache(maxsize=16)
def _routing(lattice: Lattice, direction: Offset) -> Routing:
    # The direction is in the units of the lattice file, whose cell may have been enlarged.
    a, b = (direction[0] * x + direction[1] * y for x, y in lattice.cell)
    common = math.gcd(a, b, direction[2])
    clock = Clock(stacked_network(lattice), (a // common, b // common, direction[2] // common))
    with progress.stage("Routing the wires"):
        return route(wiring_of(clock))


def _assembled(placement: Placement) -> Assembly:
    """Start the period at the cut that needs the fewest layers."""
    with progress.stage("Assembling the steps"):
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
            slabs=(slab_of(assembly),),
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


@lru_cache(maxsize=16)
def _best_few_periods(lattice: Lattice, direction: Offset) -> tuple[Pattern, ...]:
    plain = _routing(lattice, direction)
    placements = sensible_placements(plain)
    return tuple(
        pattern_of(lattice, direction) if placement.routing is plain else _pattern(_assembled(placement))
        for placement in placements
    )


def _warn_of_a_runaway(plain: Assembly, lattice: Lattice, direction: Offset) -> None:
    shorter = far_smaller_placement(plain.placement)
    if shorter is not None:
        warnings.warn(
            f"Along {format_direction(direction)}, the period of {quote(lattice.name)} has "
            f"{_count_layers(plain)} layers, and is slow to size and to sample. A far smaller circuit "
            f"exists, with {_count_layers(_assembled(shorter))} layers: use --optimize, or optimize=True.",
            stacklevel=4,
        )


def _checked_rotation(rotate_pairing: object) -> Rotation:
    if not isinstance(rotate_pairing, str):
        return validation.switch(rotate_pairing, "rotate_pairing")
    if rotate_pairing != "braids":
        raise InputError(f'rotate_pairing must be True, False or "braids", but is {quote(rotate_pairing)}.')
    return "braids"


@lru_cache(maxsize=16)
def _rotating_pattern(lattice: Lattice, direction: Offset, *, braids: bool, planar: bool) -> Pattern:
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
    plain, assembly = pattern_of(lattice, _Z), assemble(lattice, _Z)
    return with_rotating_pairing(plain, lattice, assembly, braids=braids, planar=planar)
