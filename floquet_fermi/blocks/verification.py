"""Whether a frame gives what was asked for. Nothing that the search proposes is taken on trust."""

from __future__ import annotations

from floquet_fermi.blocks.assembly import build_of, short_height
from floquet_fermi.blocks.bound import lower_bound
from floquet_fermi.blocks.frame import Frame, Timeline
from floquet_fermi.blocks.graph import OPEN, BlockGraph
from floquet_fermi.blocks.plane import Plane
from floquet_fermi.blocks.region import Box
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.situation import Hooks
from floquet_fermi.blocks.solid import solid_of


class ShortError(UnfitError):
    """A cut is sound, but has less than the distance."""

    def __init__(self, basis: str, distance: int) -> None:
        super().__init__(f"the distance is only {distance} in the basis {basis}")
        self.basis, self.distance = basis, distance


def verify(plane: Plane, graph: BlockGraph, frame: Frame, distance: int, hooks: Hooks) -> None:
    """Raises `UnfitError` unless the frame gives the graph's observables and the distance in every basis."""
    is_memory = len(graph.cubes) == 1 and graph.cubes[0].kind[0] != graph.cubes[0].kind[1]
    if not any(OPEN in cube.kind for cube in graph.cubes):
        bases = ["z"]
    else:
        # The basis x fails most often. In a memory, the basis all has only the chains of the other two.
        bases = ["x", "z"] if is_memory else ["x", *(basis for basis in graph.bases if basis != "x")]
    # A memory has no faces that lie apart in time, so a few periods tell its distance for any number.
    heights = {min(frame.periods, short_height(plane)), short_height(plane)} if is_memory else {frame.periods}
    # The last basis takes the most room. Its refusal must not wait for the others to be cut.
    tallest = solid_of(graph, bases[-1])
    Box(plane, tallest, frame, Timeline.of(tallest, periods=max(heights), pause=frame.pause, span=plane.span))
    for periods in sorted(heights):
        for basis in bases:
            labels = build_of(plane, solid_of(graph, basis), frame, periods, False).labels
            found = lower_bound(labels, hooks, enough=distance, any_height=is_memory)
            if found < distance:
                raise ShortError(basis, found)
