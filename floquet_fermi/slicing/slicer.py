"""The slicer: a periodic network and a direction become one tile of a periodic circuit."""

from __future__ import annotations

import math
from functools import lru_cache

from floquet_fermi.circuit.colours import RED
from floquet_fermi.lattice import Lattice
from floquet_fermi.lattice.network import Offset, plus, stacked_network
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.slicing import claims
from floquet_fermi.slicing.assembly import Assembly
from floquet_fermi.slicing.clock import TICKS_PER_TIME, Clock, Frame
from floquet_fermi.slicing.placement import Placement
from floquet_fermi.slicing.routing import route
from floquet_fermi.slicing.ties import wiring_of
from floquet_fermi.slicing.webs import webs

# Cuts are compared by their layers until this many steps have been packed.
_CUT_SEARCH_STEPS = 1000


@lru_cache(maxsize=16)
def assemble(lattice: Lattice, direction: Offset) -> Assembly:
    """Slice. The direction is in the units of the lattice file, whose cell may have been enlarged."""
    a, b = (direction[0] * x + direction[1] * y for x, y in lattice.cell)
    common = math.gcd(a, b, direction[2])
    clock = Clock(stacked_network(lattice), (a // common, b // common, direction[2] // common))
    routing = route(wiring_of(clock))
    placement = Placement(routing, Frame(clock, routing.period))
    cuts = _good_cuts(placement)
    first = Assembly(placement, cuts[0])
    others = [Assembly(placement, cut) for cut in cuts[1 : _CUT_SEARCH_STEPS // len(first.steps)]]
    return min([first, *others], key=_layers) if others else first


@lru_cache(maxsize=16)
def pattern_of(lattice: Lattice, direction: Offset) -> Pattern:
    assembly = assemble(lattice, direction)
    (ux, uy), (vx, vy) = assembly.frame.plane.round(9).tolist()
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


def _layers(assembly: Assembly) -> int:
    sites, steps = tuple(assembly.placement.sites), tuple(assembly.steps)
    return len(
        Tiling.of(Pattern(((1, 0), (0, 1)), (1, 1), sites, steps, (), (), (), ()), None).pattern.layers
    )


def _good_cuts(placement: Placement) -> list[int]:
    """The gaps at which a period may start: those with few wires first, and then in order of time.

    The X basis needs a cut whose qubits all lie in 3-cells of one colour. If there are any, they alone count.
    """
    frame, network = placement.frame, placement.frame.clock.network
    gaps = frame.ticks // TICKS_PER_TIME
    colours: list[set[int]] = [set() for _ in range(gaps)]
    crossings = [0] * gaps
    for coset in frame.cosets():
        for cell in network.cells:
            for bond, offset, _ in cell.web if cell.colour != RED else ():
                start, end = (frame.clock.tick(*end) for end in placement.ends(bond, plus(coset, offset)))
                for gap in range(start // TICKS_PER_TIME + 1, end // TICKS_PER_TIME + 1):
                    crossings[gap % gaps] += 1
                    if not network.bonds[bond].is_mode:
                        colours[gap % gaps].add(network.colour(cell, coset))
    pure = [gap for gap in range(gaps) if len(colours[gap]) <= 1]
    return [TICKS_PER_TIME * gap for gap in sorted(pure or range(gaps), key=crossings.__getitem__)]
