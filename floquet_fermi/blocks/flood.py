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


def flood(region: Region) -> list[Remains]:
    """For each step of the pattern, what is left of it."""
    plane, cells = region.plane, region.cells
    # The wires of all cells that are too far out share one more column.
    outside = len(cells)
    column = np.full(region.size, outside, dtype=np.int32)
    column[cells] = np.arange(outside)

    def wires_at(copies: Integers) -> Integers:
        numbers = copies[:, 0] * (outside + 1) + column[region.reached(cells[:, None], copies)]
        return numbers.astype(np.int32)

    def webs_at(flags: NDArray[np.bool_], copies: Integers) -> NDArray[np.bool_]:
        return flags[copies[:, 0], region.reached(cells[:, None], copies)]

    wires = [wires_at(node.wire_array) for node in plane.nodes]
    dropped = [webs_at(region.dropped, node.switch_array) for node in plane.nodes]
    joins = [_joins(*step) for step in zip(plane.nodes, wires, dropped, strict=True)]
    component = components(plane.num_wires * (outside + 1), *map(np.concatenate, zip(*joins, strict=True)))

    wire, red, green = plane.crossings.transpose(1, 0, 2)
    is_bulk = region.inside & ~region.dropped[: len(region.inside)]
    seeds = wires_at(wire)[webs_at(is_bulk, red) & webs_at(is_bulk, green)]
    is_reached = np.zeros(len(component), dtype=bool)
    is_reached[component[seeds]] = True
    is_live = is_reached[component]
    if not len(seeds):
        raise UnfitError("the cubes are too small to hold a detector of each colour")
    if is_live[outside :: outside + 1].any():
        raise UnfitError("the circuit does not come apart at a boundary")

    remains = []
    for node, own_wires, own_dropped in zip(plane.nodes, wires, dropped, strict=True):
        live = is_live[own_wires]
        rows = live.any(axis=1)
        remains.append(Remains(node, cells[rows], own_dropped[rows], live[rows]))
    return remains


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
