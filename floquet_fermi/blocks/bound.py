"""The graph of the lower bound on the distance, read off a cut before it has a circuit.

It is the graph of `error_models.lower_bound`, for the detectors of one colour and the blue ones. Every fault
flips an even number of these and of the faces, so the faces are the boundary. Nothing need be solved for,
because the cut's `Labels` say which observables go with each detector.
"""

from __future__ import annotations

import numpy as np

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.blocks.cut import Rows
from floquet_fermi.blocks.labels import Labels
from floquet_fermi.blocks.region import Integers
from floquet_fermi.blocks.situation import Hooks, Table
from floquet_fermi.circuit.colours import BLUE
from floquet_fermi.error_models.cycles import DetectorGraph


def lower_bound(labels: Labels, hooks: Hooks, *, enough: int, any_height: bool = False) -> int:
    """The bound, or ``enough`` if it is at least that.

    A channel joins all the detectors that it can flip. To save edges it is a node of its own, half a fault
    away from each of them.

    Args:
        labels: The cut with its observables.
        hooks: How far a fault reaches.
        enough: Where the search may stop.
        any_height: Whether to identify each detector with its copies in the other periods. For a memory,
            the bound then holds however many periods there are.
    """
    cut = labels.cut
    # Each row says that a channel can flip a part of a web.
    faults = cut.rows(lambda situation: situation.fault_table(hooks))
    parts = cut.parts_in(faults)
    node_of_parity = _in_space(labels) if any_height else np.arange(cut.num_parities)
    boundary = int(node_of_parity.max()) + 1
    node_of_parity[labels.is_face] = boundary
    detectors = node_of_parity[cut.parity_of_part[parts]]
    channels = boundary + 1 + _channel_numbers(faults)
    is_noisy = _noisy_steps(labels)[faults.steps]

    for colour, observables in labels.of_colour.items():
        rows = np.flatnonzero(is_noisy & np.isin(cut.colour_of_part, (colour, BLUE))[parts])
        ends = np.column_stack([detectors[rows], channels[rows]])
        for observable in bits(observables):
            flipping = (labels.of_part >> observable & 1).astype(np.int64)[parts[rows]]
            graph = DetectorGraph(int(ends.max(initial=boundary)) + 1, ends, flipping, lengths=0.5)
            if cycle := graph.shortest_cycle([boundary], below=enough):
                enough = cycle.length
    return enough


def _channel_numbers(faults: Rows) -> Integers:
    """Number the channels of all steps in one sequence. The rows of each channel stand together."""
    is_new_step = np.diff(faults.steps, prepend=-1) != 0
    is_new_channel = np.diff(faults.column("channel"), prepend=-1) != 0
    numbers: Integers = np.cumsum(is_new_step | is_new_channel) - 1
    return numbers


def _noisy_steps(labels: Labels) -> Table:
    """Preparing and reading may run over an end of the timeline, and then have the noise of that end."""
    periods = np.clip(labels.cut.period_of_step, 0, labels.timeline.length - 1)
    return np.isin(periods, list(labels.timeline.noisy))


def _in_space(labels: Labels) -> Integers:
    """A node for each parity, which the pieces of one web share with their copies at other times."""
    cut = labels.cut
    webs, cells = cut.copies_in(cut.parts, "web")
    is_kept = ~cut.parts.column("is_outer")
    tiles = len(cut.region.tiles)
    places = webs * tiles + cells % tiles
    nodes = np.arange(cut.num_parities)
    nodes[cut.parity_of_part[is_kept]] = cut.num_parities + places[is_kept]
    return nodes
