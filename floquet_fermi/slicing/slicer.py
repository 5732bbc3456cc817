"""The slicer: a periodic network and a direction become one tile of a periodic circuit."""

from __future__ import annotations

import math
from functools import lru_cache

from floquet_fermi.circuit.pattern import RED, Pattern
from floquet_fermi.lattice import Lattice
from floquet_fermi.lattice.network import Offset, plus, stacked_network
from floquet_fermi.slicing import claims
from floquet_fermi.slicing.assembly import Assembly
from floquet_fermi.slicing.clock import TICKS_PER_TIME, Clock, Frame
from floquet_fermi.slicing.placement import Placement
from floquet_fermi.slicing.routing import route
from floquet_fermi.slicing.ties import wiring_of
from floquet_fermi.slicing.webs import webs


@lru_cache(maxsize=16)
def assemble(lattice: Lattice, direction: Offset) -> Assembly:
    """Slice. The direction is in the units of the lattice file, whose cell may have been enlarged."""
    a, b = (direction[0] * x + direction[1] * y for x, y in lattice.cell)
    common = math.gcd(a, b, direction[2])
    clock = Clock(stacked_network(lattice), (a // common, b // common, direction[2] // common))
    routing = route(wiring_of(clock))
    placement = Placement(routing, Frame(clock, routing.period))
    return Assembly(placement, _best_cut(placement))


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


def _best_cut(placement: Placement) -> int:
    """The gap at which a period starts.

    The X basis needs a cut whose qubits all lie in 3-cells of one colour. Otherwise the cut with
    the fewest wires wins, and then the one just before time 0.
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
    return TICKS_PER_TIME * min(range(gaps), key=lambda gap: (len(colours[gap]) > 1, crossings[gap]))
