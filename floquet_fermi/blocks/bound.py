"""A lower bound on the distance of a cut, quick enough for the search to ask many times.

Keep the detectors of one colour and the blue ones. Every fault flips an even number of these and of the
faces. So a logical error holds a chain of faults from a face to a face, which flips an observable. No
chain is shorter than the shortest path in which each channel of noise joins all that it can flip.
"""

from __future__ import annotations

import numpy as np

from floquet_fermi.blocks.labels import Labels
from floquet_fermi.blocks.region import Integers
from floquet_fermi.blocks.situation import Hooks, Table
from floquet_fermi.circuit.colours import BLUE

_UNREACHED = -1


def lower_bound(labels: Labels, hooks: Hooks, *, enough: int, any_height: bool = False) -> int:
    """The bound, or ``enough`` if it is at least that.

    Args:
        labels: The cut with its observables.
        hooks: How far a fault reaches.
        enough: Where the search may stop.
        any_height: Whether to identify each detector with its copies in the other periods. For a memory,
            the bound then holds however many periods there are.
    """
    cut = labels.cut
    faults = cut.rows(lambda situation: situation.fault_table(hooks))
    parts = cut.parts_in(faults)
    local_channels = faults.column("channel")
    channels = faults.steps * (int(local_channels.max()) + 1) + local_channels
    # Preparing and reading may run over the ends of the timeline, with the noise of the period at that end.
    periods = np.clip(cut.period_of_step, 0, labels.timeline.length - 1)
    is_noisy = np.isin(periods, list(labels.timeline.noisy))[faults.steps]
    node_of_parity = _in_space(labels) if any_height else np.arange(cut.num_parities)
    faces = node_of_parity[labels.is_face]
    for colour, observables in labels.of_colour.items():
        if observables:
            rows = is_noisy & np.isin(cut.colour_of_part, (colour, BLUE))[parts]
            nodes = node_of_parity[cut.parity_of_part[parts[rows]]]
            enough = _shortest_chain(
                channels[rows], nodes, labels.of_part[parts[rows]] & observables, faces, enough
            )
    return enough


def _in_space(labels: Labels) -> Integers:
    """A node for each parity, which the pieces of one web share with their copies at other times."""
    cut = labels.cut
    webs, cells = cut.copies_in(cut.parts, "web")
    is_kept = ~cut.parts.column("is_outer")
    tiles = len(cut.region.tiles)
    nodes = np.arange(cut.num_parities)
    nodes[cut.parity_of_part[is_kept]] = cut.num_parities + (webs * tiles + cells % tiles)[is_kept]
    return nodes


def _shortest_chain(channels: Integers, nodes: Integers, flips: Table, faces: Integers, enough: int) -> int:
    """Search outward from all faces at once, noting which observables the way to each node flips.

    Each entry of the first three arrays says that a channel can flip a node, and with it some observables.
    Where two ways meet that flip different observables, together they are a logical error.
    """
    node_depth = np.full(max(nodes.max(initial=0), faces.max()) + 1, _UNREACHED)
    channel_depth = np.full(channels.max(initial=0) + 1, _UNREACHED)
    node_flips = np.zeros(len(node_depth), dtype=flips.dtype)
    channel_flips = np.zeros(len(channel_depth), dtype=flips.dtype)
    node_depth[faces] = 0
    depth = 0
    while 2 * depth < enough:
        front = np.flatnonzero(node_depth[nodes] == depth)
        met, arriving = channels[front], node_flips[nodes[front]] ^ flips[front]
        is_new = channel_depth[met] == _UNREACHED
        channel_depth[met[is_new]] = depth
        channel_flips[met[is_new]] = arriving[is_new]
        closing = met[channel_flips[met] != arriving]
        enough = min(enough, depth + 1 + int(channel_depth[closing].min(initial=enough)))
        onward = np.flatnonzero((channel_depth[channels] == depth) & (node_depth[nodes] == _UNREACHED))
        depth += 1
        node_depth[nodes[onward]] = depth
        node_flips[nodes[onward]] = channel_flips[channels[onward]] ^ flips[onward]
    return enough
