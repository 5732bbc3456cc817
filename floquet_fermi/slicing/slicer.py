"""The slicer: a periodic network and a direction become one tile of a periodic circuit."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import Literal, NamedTuple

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
from floquet_fermi.slicing.periods import far_shorter_placement, shorter_placements
from floquet_fermi.slicing.placement import Placement
from floquet_fermi.slicing.rotating_pairing import with_rotating_pairing
from floquet_fermi.slicing.routing import route
from floquet_fermi.slicing.slab import slab_of
from floquet_fermi.slicing.ties import wiring_of
from floquet_fermi.slicing.webs import webs

Rotation = bool | Literal["braids"]
"""Whether to rotate the pairing of a Majorana code; with "braids", by two-mode gates alone."""

_Z = (0, 0, 1)
# Cuts are compared by their layers until this many steps have been packed.
_CUT_SEARCH_STEPS = 1000
# A runaway has at least this many times the layers of a short period.
_RUNAWAY_LAYERS = 2


class Periods(NamedTuple):
    """Circuits of one code that differ in their period, not yet packed into layers."""

    plain: Pattern
    """The one to beat."""
    sensible: tuple[Pattern, ...]
    """Those that have not run away, longest first."""
    runaways: tuple[Placement, ...] = ()
    """Shortest first. If there are any, the plain one is the last. They are slow to make into patterns."""

    @classmethod
    def only(cls, plain: Pattern) -> Periods:
        return cls(plain, (plain,))

    def tiers(self) -> Iterator[tuple[Pattern, ...]]:
        """In the order of search: a runaway is tried only if no shorter period can match the plain one."""
        yield self.sensible
        for placement in self.runaways:
            yield (_pattern_from(placement),)


def periods_of(
    lattice: Lattice,
    direction: Offset,
    *,
    optimize: bool = False,
    rotate_pairing: Rotation = False,
    planar: bool = False,
) -> Periods:
    """The circuits to choose from.

    Args:
        lattice: The code.
        direction: The direction of time.
        optimize: Whether to offer shorter periods beside the plain one.
        rotate_pairing: Whether to measure a Majorana code with a rotating pairing.
        planar: Whether the circuit will be given boundaries. The pairing then turns back and forth.
    """
    optimize = validation.switch(optimize, "optimize")
    if rotation := _checked_rotation(rotate_pairing):
        return Periods.only(_rotating_pattern(lattice, direction, braids=rotation == "braids", planar=planar))
    if optimize:
        return _best_few_periods(lattice, direction)
    _warn_of_a_runaway(lattice, direction)
    return Periods.only(pattern_of(lattice, direction))


def variant_name(optimize: bool, rotate_pairing: Rotation, *, planar: bool = False) -> str:
    """What sets a schedule made with these options apart from the plain one."""
    rotation = _checked_rotation(rotate_pairing)
    if not rotation:
        return "optimized" if optimize else ""
    name = "rotating pairing in two-mode gates" if rotation == "braids" else "rotating pairing"
    # A torus with a rotating pairing is always searched, but a patch only on request.
    return f"{name}, optimized" if optimize and planar else name


def pattern_of(lattice: Lattice, direction: Offset) -> Pattern:
    """The plain slicing."""
    return _pattern_from(_placement(lattice, direction))


def assemble(lattice: Lattice, direction: Offset) -> Assembly:
    """The plain slicing, with all that was decided on the way."""
    return _assembled(_placement(lattice, direction))


@lru_cache(maxsize=16)
def _placement(lattice: Lattice, direction: Offset) -> Placement:
    # The direction is in the units of the lattice file, whose cell may have been enlarged.
    a, b = (direction[0] * x + direction[1] * y for x, y in lattice.cell)
    common = math.gcd(a, b, direction[2])
    clock = Clock(stacked_network(lattice), (a // common, b // common, direction[2] // common))
    with progress.stage("Routing the wires"):
        routing = route(wiring_of(clock))
    return Placement(routing)


@lru_cache(maxsize=16)
def _assembled(placement: Placement) -> Assembly:
    """Start the period at the cut that needs the fewest layers."""
    with progress.stage("Assembling the steps"):
        cuts = _good_cuts(placement)
        first = Assembly(placement, cuts[0])
        affordable = _CUT_SEARCH_STEPS // len(first.steps)
        others = [Assembly(placement, cut) for cut in cuts[1:affordable]]
        if not others:
            return first
        return min([first, *others], key=_count_layers)


@lru_cache(maxsize=16)
def _pattern_from(placement: Placement) -> Pattern:
    assembly = _assembled(placement)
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
    gaps = range(frame.ticks // TICKS_PER_TIME)
    wires_crossing = [0 for _ in gaps]
    colours_of_qubits: list[set[int]] = [set() for _ in gaps]
    three_cells = [cell for cell in network.cells if cell.colour != RED]
    for coset, cell in product(frame.cosets(), three_cells):
        colour = network.colour(cell, coset)
        for bond, offset, _ in cell.web:
            for gap in _gaps_crossed(frame, bond, plus(coset, offset)):
                wires_crossing[gap] += 1
                if not network.bonds[bond].is_mode:
                    colours_of_qubits[gap].add(colour)

    with_x_basis = [gap for gap in gaps if len(colours_of_qubits[gap]) <= 1]
    ranked = sorted(with_x_basis or gaps, key=lambda gap: wires_crossing[gap])
    return [TICKS_PER_TIME * gap for gap in ranked]


def _gaps_crossed(frame: Frame, bond: int, cell: Offset) -> list[int]:
    """The gaps between the two ends of a bond, numbered within the period."""
    start, end = frame.clock.span(bond, cell)
    gaps_of_a_period = frame.ticks // TICKS_PER_TIME
    return [gap % gaps_of_a_period for gap in range(start // TICKS_PER_TIME + 1, end // TICKS_PER_TIME + 1)]


@lru_cache(maxsize=16)
def _best_few_periods(lattice: Lattice, direction: Offset) -> Periods:
    plain = _placement(lattice, direction)
    sensible, runaways = [], []
    for placement in (plain, *shorter_placements(plain.routing)):
        # Beside a plain period that is sensible, a shorter runaway is of no use.
        if _far_smaller(placement, plain) is None:
            sensible.append(_pattern_from(placement))
        elif not sensible:
            runaways.append(placement)
    return Periods(_pattern_from(plain), tuple(sensible), tuple(reversed(runaways)))


def _far_smaller(long: Placement, plain: Placement) -> Placement | None:
    """The period that one has run away from, if any. It must save layers too: moving wires takes many."""
    short = far_shorter_placement(long, plain.routing)
    if short is None or _RUNAWAY_LAYERS * _count_layers(_assembled(short)) > _count_layers(_assembled(long)):
        return None
    return short


def _warn_of_a_runaway(lattice: Lattice, direction: Offset) -> None:
    plain = _placement(lattice, direction)
    shorter = _far_smaller(plain, plain)
    if shorter is not None:
        layers, fewer_layers = _count_layers(_assembled(plain)), _count_layers(_assembled(shorter))
        warnings.warn(
            f"Along {format_direction(direction)}, the period of {quote(lattice.name)} has "
            f"{layers} layers, and is slow to size and to sample. A far smaller circuit "
            f"exists, with {fewer_layers} layers: use --optimize, or optimize=True.",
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
