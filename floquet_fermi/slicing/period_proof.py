"""The proof that a whole period, on the whole torus, is its slab of the path integral.

The certificates of groups compare a few operations with a few spiders. They cannot see whether the groups
come in the right order and meet on the right sites. Here both sides are contracted in full, as Clifford
diagrams, and their normal forms are compared. A result of -1 only changes signs in a normal form, so one
comparison covers all results that can occur.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from floquet_fermi.calculus.composition import renamed
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.wires import Wire, Wires, all_wires
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.progress import stage
from floquet_fermi.schedule.diagram import add_layers
from floquet_fermi.schedule.pattern import Ref, Step
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.schedule.slab import Slab
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.slicing.difference import difference

MAX_PROVED_SITES = 1500


class PeriodProof(NamedTuple):
    """What was compared, and each way in which the two sides differ."""

    summary: str
    failures: tuple[str, ...] = ()


def prove_period(schedule: Schedule) -> PeriodProof:
    """Compare one period, with its spare sites prepared, to the slab between its two cuts.

    They must be equal up to a scalar and a frame: Paulis and Majoranas on the lines.
    """
    whole = tiling_of(schedule)
    if not whole.pattern.slabs:
        return PeriodProof("not proved, as the schedule's file holds no slab. Derive it again to get one")
    tiling = _small_enough(whole)
    schedule = replace(schedule, _tiling=tiling)
    with stage("Proving the period"):
        period = period_diagram(schedule)
        try:
            slab = slab_diagram(tiling)
        except LimitError:
            raise
        except InputError as error:
            return PeriodProof("the slab is no diagram", (str(error),))
        problem = difference(period, slab, may_vanish=True)
    summary = f"{sum(map(len, schedule.layers)):,} operations against a slab of {len(slab.nodes):,} spiders"
    if tiling is not whole:
        summary += f", on the smaller torus {tiling.label} of the same tile"
    return PeriodProof(summary, (f"the period is not its slab: {problem}",) if problem else ())


def _small_enough(tiling: Tiling) -> Tiling:
    """The torus itself, or past `MAX_PROVED_SITES` a square one that is still wider than every step."""
    pattern = tiling.pattern
    if tiling.num_sites <= MAX_PROVED_SITES:
        return tiling
    widest = max(_width_in_tiles(step) for step in pattern.steps)
    side = max(widest + 1, math.isqrt(MAX_PROVED_SITES // len(pattern.sites)))
    return Tiling(pattern, side, side) if side * side < tiling.tiles else tiling


def _width_in_tiles(step: Step) -> int:
    _, along_i, along_j = zip(*step.sites, strict=True)
    return 1 + int(max(max(along_i) - min(along_i), max(along_j) - min(along_j)))


def period_diagram(schedule: Schedule) -> Diagram:
    """One period with all results +1, in which the spare sites start in their known states."""
    wires = Wires(all_wires(schedule.num_qubits, schedule.num_modes))
    for wire, code in _spares(tiling_of(schedule)):
        wires.prepare(wire, code)
    add_layers(wires, schedule.layers)
    return wires.finish()


def slab_diagram(tiling: Tiling) -> Diagram:
    """The slabs of all tiles joined, beside the states in which the spare sites are left."""
    spares = dict(_spares(tiling))
    states = Wires(spares)
    for wire, code in spares.items():
        states.prepare(wire, code)
    nodes = list(states.finish().nodes)
    for index, slab in enumerate(tiling.pattern.slabs):
        nodes += _copies(tiling, index, slab)
    return Diagram(nodes)


def _wires(tiling: Tiling, site: Ref) -> list[Wire]:
    """The wire that a reference names, from each tile."""
    return [Wire(tiling.pattern.sites[site[0]].is_mode, number) for number in tiling.numbers(*site).tolist()]


def _spares(tiling: Tiling) -> Iterator[tuple[Wire, int]]:
    for site, code in tiling.pattern.spares:
        for wire in _wires(tiling, (site, 0, 0)):
            yield wire, code


def _copies(tiling: Tiling, index: int, slab: Slab) -> Iterator[Node]:
    """The nodes of a slab in every tile, with the names that join them."""
    nodes = Diagram.parse(slab.diagram).nodes
    lines = {leg.name for node in nodes for leg in node.legs}
    inner_names = {line: [f"{index}_{tile}_{line}" for tile in range(tiling.tiles)] for line in lines}
    names = inner_names | _joining_names(tiling, slab)
    for tile in range(tiling.tiles):
        yield from renamed(nodes, {line: in_tiles[tile] for line, in_tiles in names.items()})


def _joining_names(tiling: Tiling, slab: Slab) -> dict[str, list[str]]:
    """For each leg that leaves a slab, its name in each tile: that of a seam's end b, or of a wire."""
    names = {}
    for seam, (other_slab, i, j) in enumerate(slab.seams):
        names[f"a{seam}"] = [f"{other_slab}_{tile}_b{seam}" for tile in tiling.neighbours(i, j).tolist()]
    for number, site in enumerate(slab.inputs):
        names[f"i{number}"] = [wire.name + "'" for wire in _wires(tiling, site)]
    for number, site in enumerate(slab.outputs):
        names[f"o{number}"] = [wire.name for wire in _wires(tiling, site)]
    return names
