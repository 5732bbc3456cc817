"""The picture of a patch: one period, layer by layer, between its coloured sides."""

from __future__ import annotations

import math
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from floquet_fermi.blocks.graph import TIME
from floquet_fermi.blocks.patch import Patch, bulk_period, design_of
from floquet_fermi.blocks.solid import Box, solid_of
from floquet_fermi.circuit.colours import GREEN, RED
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.plotting.captions import detector_colour, heading, plural
from floquet_fermi.plotting.schedule import MAX_PANELS, draw_period
from floquet_fermi.plotting.schedule_view import Points, View
from floquet_fermi.plotting.style import GREY, plain, tint
from floquet_fermi.schedule.pattern import Pattern, Step

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WHOLE_SITES, _CORNER_SITES = 260, 120
# In units of the mean spacing of the sites.
_ROOM, _MARGIN = 0.55, 0.25
_SIDES = {RED: "red side (Z face)", GREEN: "green side (X face)"}


def plot_patch(patch: Patch) -> Figure:
    """Draw one period of a patch, layer by layer. Of a large patch only a corner is shown.

    Args:
        patch: A memory or a computation. Of several storeys, the one with the most layers is drawn.
    """
    if not isinstance(patch, Patch):
        raise InputError(f'This picture needs a Patch, not {quote(patch)}. Use derive(..., shape="patch").')
    view = _PatchView(patch)

    def backdrop(axes: Axes) -> None:
        axes.add_collection(
            PolyCollection(view.floors, color=tint(GREY, 0.1), lw=0.3, zorder=0), autolim=False
        )
        for colour, lines in view.sides.items():
            sides = LineCollection(lines, colors=detector_colour(colour), linewidths=3, zorder=0.2)
            sides.set(capstyle="round", label=_SIDES[colour])
            axes.add_collection(sides, autolim=False)

    legend = [
        Line2D([], [], color=detector_colour(colour), lw=3, label=_SIDES[colour]) for colour in view.sides
    ]
    return draw_period(view, _title(patch, view), backdrop=backdrop, backdrop_legend=list(legend))


class _PatchView(View):
    """The patch as the one tile of a pattern, which is so large that its copies are out of sight."""

    def __init__(self, patch: Patch) -> None:
        tile, frame, _ = design_of(patch)
        self.storey, layers, sites = bulk_period(patch)
        spacing = math.sqrt(abs(np.linalg.det(tile.vectors)) / len(tile.sites))
        places = np.array([(site.x, site.y) for site in sites])
        self.is_whole = len(sites) <= _WHOLE_SITES
        from_corner = np.linalg.norm(places - places[places.sum(axis=1).argmin()], axis=1)
        shown = np.argsort(from_corner, kind="stable")[
            : len(sites) if self.is_whole else _CORNER_SITES
        ].tolist()
        self.inside = dict.fromkeys((site, 0, 0) for site in shown)
        steps = tuple(
            Step(move.kind, tuple((site, 0, 0) for site in move.sites), move.codes, number)
            for number, layer in enumerate(layers)
            for move in layer
            if any((site, 0, 0) in self.inside for site in move.sites)
        )
        far = 4 * float(np.ptp(places)) + 10 * spacing
        self._place_sites(Pattern(((far, 0), (0, far)), (1, 1), tuple(sites), steps, (), (), (), ()), spacing)

        self._solid = solid_of(patch.graph, "z")
        self._to_frame = spacing * np.linalg.inv(tile.vectors) @ np.transpose([frame.x.form, frame.y.form])
        self._edges = [frame.x.edges(self._solid.extent[0]), frame.y.edges(self._solid.extent[1])]
        self._enclose_sites()
        boxes = [box for box in self._solid.boxes if box[TIME] == 3 * self.storey + 1]
        self.floors = [self._corners(box)[[0, 1, 3, 2]] for box in boxes]
        self.sides: dict[int, list[Points]] = {}
        for (box, axis, side), colour in self._solid.walls.items():
            if box in boxes and axis != TIME:
                ends = self._corners(box).reshape(2, 2, 2).take(int(side > 0), axis=axis)
                self.sides.setdefault(colour, []).append(np.asarray(ends))
        points = np.vstack(
            [*(self.floors if self.is_whole else ()), self.homes[shown] - _ROOM, self.homes[shown] + _ROOM]
        )
        self.low, self.high = points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN

    def _enclose_sites(self) -> None:
        """Sites reach beyond the last detectors that are kept. The outermost sides move out to hold them."""
        for edges, form in zip(self._edges, self._to_frame.T, strict=True):
            coordinates, room = self.homes @ form, _ROOM * np.linalg.norm(form)
            edges[0], edges[-1] = coordinates.min() - room, coordinates.max() + room

    def _corners(self, box: Box) -> Points:
        spans = (edges[place - 1 : place + 1] for edges, place in zip(self._edges, box, strict=False))
        return np.asarray(list(product(*spans)) @ np.linalg.inv(self._to_frame))


def _title(patch: Patch, view: _PatchView) -> list[str]:
    counts = (patch.num_qubits, "qubit"), (patch.num_modes, "mode"), (patch.num_layers, "layer")
    variant = f" ({plain(patch.variant)})" if patch.variant else ""
    what = "patch" if patch.is_memory else plain(patch.graph.name)
    lines = [
        f"{heading(patch.lattice, patch.direction)}{variant}: {what} of distance {patch.distance}",
        ", ".join(plural(count, noun) for count, noun in counts if count) + " a period",
    ]
    if patch.num_layers > MAX_PANELS:
        lines[-1] += f", of which the first {MAX_PANELS} are shown"
    if patch.graph.num_storeys > 1:
        lines.append(f"Shown: storey {view.storey + 1} of {patch.graph.num_storeys}.")
    if not view.is_whole:
        lines.append(f"Shown: a corner, with {plural(len(view.inside), 'site')}.")
    if view.is_distorted:
        lines.append("Sites that would overlap are drawn apart.")
    return lines
