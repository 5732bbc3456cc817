"""Finds the wires that remain: those joined to the bulk through the blocks of the steps."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.blocks.plane import Node
from floquet_fermi.blocks.region import Integers, Region
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.situation import leaders


class Remains(NamedTuple):
    """The copies of one step that remain. The arrays have a row for each."""

    node: Node
    cells: Integers
    dropped: NDArray[np.bool_]
    """A column for each web that passes the step."""
    live: NDArray[np.bool_]
    """A column for each port."""


def components(size: int, first: Integers, second: Integers) -> Integers:
    """Numbers the connected components of the graph with an edge from each first to each second."""
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(size, size))
    labels: Integers = csgraph.connected_components(graph, directed=False)[1].astype(np.int64)
    return labels


def mask_type(bits: int) -> Any:
    """The type of an array of masks. Past 62 bits they are Python's own integers."""
    return np.int64 if bits < 63 else object


def distinct_rows(flags: NDArray[np.bool_]) -> tuple[list[int], Integers]:
    """The different rows as masks, and for each row which of them it is."""
    weights = np.array([1 << k for k in range(flags.shape[1])], dtype=mask_type(flags.shape[1]))
    masks, which = np.unique(flags @ weights, return_inverse=True)
    return masks.tolist(), which


class _Lookup:
    """Finds the wires and the webs that meet a step, for all the cells of a region where steps may remain.

    Each method takes some copies, as seen from one cell. It returns a row for each cell, and a column for
    each copy. Wires are numbered by their wire of the pattern, and then by their cell. All the cells that lie
    too far out count as one more.
    """

    def __init__(self, region: Region) -> None:
        self._region = region
        outside = len(region.cells)
        self._places_of_a_wire = outside + 1
        self._place_of_cell = np.full(region.size, outside, dtype=np.int32)
        self._place_of_cell[region.cells] = np.arange(outside)
        self.num_wires = region.plane.num_wires * self._places_of_a_wire
        self.wires_outside = np.arange(outside, self.num_wires, self._places_of_a_wire)

    def wires(self, copies: Integers) -> Integers:
        numbers = copies[:, 0] * self._places_of_a_wire + self._place_of_cell[self._cells(copies)]
        return numbers.astype(np.int32)

    def webs(self, flags: NDArray[np.bool_], copies: Integers) -> NDArray[np.bool_]:
        """The flags of these webs, from an array like `Region.dropped`."""
        return flags[copies[:, 0], self._cells(copies)]

    def _cells(self, copies: Integers) -> Integers:
        return self._region.reached(self._region.cells[:, None], copies)


def flood(region: Region) -> list[Remains]:
    """For each step of the pattern, what is left of it.

    Where webs are dropped, the ports of a step fall into blocks. Two wires are connected if they meet in a
    block, and a wire remains if it is connected to the bulk.
    """
    nodes, lookup = region.plane.nodes, _Lookup(region)
    wires = [lookup.wires(node.wire_array) for node in nodes]
    dropped = [lookup.webs(region.dropped, node.switch_array) for node in nodes]
    starts, ends = zip(*map(_joins, nodes, wires, dropped), strict=True)
    component = components(lookup.num_wires, np.concatenate(starts), np.concatenate(ends))

    in_bulk = _wires_in_bulk(region, lookup)
    if not len(in_bulk):
        raise UnfitError("the cubes are too small to hold a detector of each colour")
    is_reached = np.zeros(len(component), dtype=bool)
    is_reached[component[in_bulk]] = True
    is_live = is_reached[component]
    if is_live[lookup.wires_outside].any():
        raise UnfitError("the circuit does not come apart at a boundary")

    remains = []
    for node, own_wires, own_dropped in zip(nodes, wires, dropped, strict=True):
        live = is_live[own_wires]
        rows = live.any(axis=1)
        remains.append(Remains(node, region.cells[rows], own_dropped[rows], live[rows]))
    return remains


def _wires_in_bulk(region: Region, lookup: _Lookup) -> Integers:
    """Those on which a red and a green web anticommute that both lie inside the solid."""
    wire, red, green = region.plane.crossings.transpose(1, 0, 2)
    is_bulk = region.inside & ~region.dropped[: len(region.inside)]
    return lookup.wires(wire)[lookup.webs(is_bulk, red) & lookup.webs(is_bulk, green)]


def _joins(node: Node, wires: Integers, dropped: NDArray[np.bool_]) -> tuple[Integers, Integers]:
    """Edges from the wire at each port to the wire at the first port of its block."""
    masks, which = distinct_rows(dropped)
    first_ports = np.array([leaders(node, mask) for mask in masks])[which]
    first_wires = np.take_along_axis(wires, first_ports, axis=1)
    is_edge = wires != first_wires
    return wires[is_edge], first_wires[is_edge]


def site_keys(region: Region, remains: Remains) -> Integers:
    """A name for each site of each copy: its number in the pattern times the tiles, plus its tile.

    Sites that do not remain get -1.
    """
    node, tiles = remains.node, len(region.tiles)
    sites = np.array([(*site, 0) for site in node.sites])
    keys = sites[:, 0] * tiles + region.reached(remains.cells[:, None], sites) % tiles
    return np.where(remains.live[:, : node.width] | remains.live[:, node.width :], keys, -1)


def sites_used(region: Region, remains: list[Remains]) -> Integers:
    """The keys of all the sites that remain, ascending."""
    keys = np.unique(np.concatenate([site_keys(region, step).ravel() for step in remains]))
    return keys[keys >= 0]


def count_sites(region: Region) -> int:
    return len(sites_used(region, flood(region)))
