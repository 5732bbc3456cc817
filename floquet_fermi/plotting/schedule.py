"""The picture of a schedule: one panel for each layer of a period."""

from __future__ import annotations

import math
from functools import cache
from itertools import cycle, product
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.plotting.captions import heading, plural
from floquet_fermi.plotting.style import GREY, INK, new_figure, tint
from floquet_fermi.schedule.pattern import Pattern, Ref, Step, moved
from floquet_fermi.schedule.schedule import Schedule, describe, tiling_of
from floquet_fermi.schedule.tiling import Tiling

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    _Points = NDArray[np.float64]

MAX_PANELS = 60

_WHOLE_TORUS_SITES, _WINDOW_SITES = 100, 80
# Lengths are in units of the mean spacing of the sites.
_RADIUS, _CLEARANCE, _MARGIN = 0.24, 0.68, 0.85
_INCHES_PER_SPACING, _LONGEST_SIDE = 0.4, 20.0
# No red, green or blue: those are the colours of detectors.
_PALETTE = ("#E69F00", "#56B4E9", "#AA4499", "#999933", "#7766DD", "#EE7799", "#117777", "#885522", "#555555")
_DASHES = 0, (1.5, 0.8)
_LETTERS = {False: ("1", "X", "Z", "Y"), True: ("1", "γ", "γ′", "P")}


def plot_schedule(schedule: Schedule) -> Figure:
    """Draw one period, layer by layer. A large torus is shown through a window, as the title then says."""
    if not isinstance(schedule, Schedule):
        raise InputError(f"This picture needs a Schedule, not {quote(schedule)}. Make one with derive(...).")
    view = _View(tiling_of(schedule))
    layers = view.pattern.layers[:MAX_PANELS]
    names = {index: _type_of(view.pattern, view.pattern.steps[index]) for layer in layers for index in layer}
    colours = dict(zip(dict.fromkeys(names.values()), cycle(_PALETTE)))
    legend, title = _legend(view, colours), _title(schedule, view)
    figure, panels, points = _grid(len(layers), view.high - view.low, len(title), len(legend))
    for number, (axes, layer) in enumerate(zip(panels, layers, strict=True), 1):
        _draw_layer(axes, view, {view.pattern.steps[k]: colours[names[k]] for k in layer}, points)
        axes.set_title(f"layer {number}", fontsize=10, pad=3)
    width, height = figure.get_size_inches()
    figure.suptitle("\n".join(title), y=1 - 0.1 / height, fontsize=11, linespacing=1.4)
    figure.legend(handles=legend, loc="lower center", ncols=_legend_columns(width), frameon=False)
    return figure


def _type_of(pattern: Pattern, step: Step) -> str:
    return describe(pattern.operation(step, range(len(step.sites)))).replace("'", "′")


class _View:
    """The sites of the window, and their neighbours round it, scaled to a mean spacing of 1."""

    def __init__(self, tiling: Tiling) -> None:
        self.pattern = pattern = tiling.pattern
        spacing = math.sqrt(abs(np.linalg.det(pattern.vectors)) / len(pattern.sites))
        self.vectors: _Points = np.array(pattern.vectors) / spacing
        true = np.array([(site.x, site.y) for site in pattern.sites]) / spacing
        self.homes = _moved_apart(true, self.vectors)
        self.is_distorted = not np.allclose(true, self.homes)
        self.tiles = _window(tiling)
        self.is_whole = self.tiles == (tiling.a, tiling.b)
        inverse = np.linalg.inv(self.vectors)
        shares = self.homes @ inverse
        corner = np.array([_widest_gap(shares[:, axis]) for axis in (0, 1)])
        self.outline = (corner + np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * self.tiles) @ self.vectors
        self.low, self.high = self.outline.min(axis=0) - _MARGIN, self.outline.max(axis=0) + _MARGIN
        self.inside: dict[Ref, None] = {}
        for i, j in product(*(range(-2, math.ceil(length) + 2) for length in self.tiles)):
            place = shares - corner + np.array([i, j])
            for site in np.flatnonzero(((place >= 0) & (place < self.tiles)).all(axis=1)).tolist():
                self.inside[site, i, j] = None

    def place(self, site: Ref) -> _Points:
        place: _Points = self.homes[site[0]] + np.array(site[1:]) @ self.vectors
        return place

    def symbol(self, site: Ref, scale: float) -> Path:
        return _at(_SHAPES[self.pattern.sites[site[0]].is_mode], self.place(site), scale)

    def copies(self, step: Step) -> list[list[Ref]]:
        """The sites of each copy of a step that touches the window."""
        tiles = {(i - di, j - dj) for own, di, dj in step.sites for site, i, j in self.inside if site == own}
        return [[moved(site, *tile) for site in step.sites] for tile in sorted(tiles)]

    def curves(self, step: Step) -> list[_Points]:
        """Lines from a control to its targets, or round the sites of any other step."""
        ends = np.array([self.place(site) for site in step.sites])
        if step.kind == "controlled" or len(ends) < 3:
            return [self._bowed(ends[0], end, 1.35 * _RADIUS) for end in ends[1:]]
        spokes = ends - ends.mean(axis=0)
        ends = ends[np.argsort(np.arctan2(spokes[:, 1], spokes[:, 0]))]
        return [self._bowed(ends[k - 1], end, 0.6 * _RADIUS) for k, end in enumerate(ends)]

    def _bowed(self, start: _Points, end: _Points, room: float) -> _Points:
        """The straightest of a few arcs that leaves this room to the centres of other sites."""
        side = (end - start)[::-1] * (-1, 1) / np.linalg.norm(end - start)
        along = np.linspace(0, 1, 13 + 4 * int(np.linalg.norm(end - start)))[:, None]
        arcs = [
            start + along * (end - start) + 4 * bow * along * (1 - along) * side
            for bow in (0, 0.25, -0.25, 0.45, -0.45, 0.7, -0.7)
        ]

        def clearance(arc: _Points) -> float:
            steps = arc[:, None] - self.homes
            nearest = arc[:, None] - steps + (steps @ np.linalg.inv(self.vectors)).round() @ self.vectors
            others = np.minimum(*(np.linalg.norm(nearest - own, axis=2) for own in (start, end))) > 1e-6
            gaps = np.linalg.norm(nearest - arc[:, None], axis=2)[others]
            return round(float(gaps.min(initial=room)), 6)

        return max(arcs, key=clearance)


def _window(tiling: Tiling) -> tuple[float, float]:
    """How many tiles to show along each side: all, or a part of the torus."""
    pattern, whole = tiling.pattern, (tiling.a, tiling.b)
    sites = len(pattern.sites)
    if sites * tiling.tiles <= _WHOLE_TORUS_SITES:
        return whole
    # A tile counts as short along a side if operations reach far that way, so that they fit in.
    inverse = np.linalg.inv(pattern.vectors)
    spans = [
        np.ptp([pattern.position(site) for site in step.sites] @ inverse, axis=0) for step in pattern.steps
    ]
    sides = np.linalg.norm(pattern.vectors, axis=1)
    lengths = 1 / (np.max(spans, axis=0) + 3 * math.sqrt(sides.prod() / sites) / sides)
    tiles = [1.0, 1.0]
    while sites * math.prod(tiles) > _WHOLE_TORUS_SITES:
        tiles[int(tiles[1] * lengths[1] > tiles[0] * lengths[0])] /= 2
    while min(tiles) >= 1 and sites * math.prod(tiles) < _WHOLE_TORUS_SITES:
        axis = min((k for k in (0, 1) if tiles[k] < whole[k]), key=lambda k: tiles[k] * lengths[k])
        if sites * (tiles[axis] + 1) * tiles[1 - axis] > _WINDOW_SITES:
            break
        tiles[axis] += 1
    return tiles[0], tiles[1]


def _widest_gap(shares: _Points) -> float:
    """A place between -1 and 0 to cut a circle of length 1, as far from these points as can be."""
    points = np.sort(shares.round(6) % 1)
    gaps = np.diff(points, prepend=points[-1] - 1).round(5)
    return float((points - gaps / 2)[np.argmax(gaps)] % -1)


def _moved_apart(homes: _Points, vectors: _Points) -> _Points:
    """Different sites can have one position. Push apart those whose symbols would touch."""
    from scipy.spatial import KDTree

    shifts = np.array(list(product((0, -1, 1), repeat=2))) @ vectors
    # The golden angle gives each pair of sites at one place a direction of its own to part along.
    angles = 2.39996 * np.arange(len(homes))
    nudges = 1e-3 * np.column_stack([np.cos(angles), np.sin(angles)])
    for _ in range(60):
        copies = (shifts[:, None] + homes).reshape(-1, 2)
        first, second = KDTree(copies).query_pairs(0.97 * _CLEARANCE, output_type="ndarray").T
        if not len(first):
            break
        steps = copies[first] - copies[second] + nudges[first % len(homes)] - nudges[second % len(homes)]
        push = 0.4 * steps * (_CLEARANCE / np.linalg.norm(steps, axis=1, keepdims=True) - 1)
        pushes = np.zeros_like(copies)
        np.add.at(pushes, first, push)
        np.add.at(pushes, second, -push)
        homes = homes + pushes[: len(homes)]
    return homes


@cache
def _glyph(text: str) -> Path:
    path = TextPath((0, 0), text, size=1.55 * _RADIUS, prop=FontProperties(family="DejaVu Sans"))
    return Path(np.asarray(path.vertices) - path.get_extents().get_points().mean(axis=0), path.codes)


def _at(shape: Path, place: _Points, scale: float = 1) -> Path:
    return Path(scale * np.asarray(shape.vertices) + place, shape.codes)


_SHAPES = {
    False: Path.circle((0, 0), 1.08 * _RADIUS),
    True: Path(_RADIUS * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]), closed=True),
}


def _draw_layer(axes: Axes, view: _View, steps: dict[Step, str], points: float) -> None:
    """``points`` is the length of one spacing on paper."""
    looks: dict[Ref, tuple[str, str, str, str]] = {}
    for step, colour in steps.items():
        copies, curves = view.copies(step), view.curves(step)
        shifts = [view.place(sites[0]) - view.place(step.sites[0]) for sites in copies]
        is_measurement = step.kind == "measure"
        lines = LineCollection(
            [curve + shift for shift in shifts for curve in curves],
            colors=colour,
            linewidths=points * (0.16 if is_measurement else 0.07),
            linestyles=_DASHES if step.kind == "swap" else "solid",
            alpha=0.75 if is_measurement else 1,
            label=_type_of(view.pattern, step),
        )
        axes.add_collection(lines, autolim=False)
        if is_measurement and len(curves) > 2:
            rims = [np.vstack(curves) + shift for shift in shifts]
            axes.add_collection(PolyCollection(rims, color=colour, alpha=0.25, lw=0), autolim=False)
        for sites in copies:
            for k, (site, is_mode) in enumerate(zip(sites, view.pattern.kinds(step), strict=True)):
                letter = "⇄" if step.kind == "swap" else _LETTERS[is_mode][step.codes[k]]
                fill, ink = (
                    (INK, "white") if step.kind == "controlled" and not k else (tint(colour, 0.4), INK)
                )
                if site in view.inside:
                    looks[site] = fill, colour, letter, ink
                else:
                    looks[site] = tint(fill, 0.25), tint(colour, 0.4), letter, GREY
    fills, edges, letters, inks = ([look[k] for look in looks.values()] for k in range(4))
    idle = [view.symbol(site, 0.65) for site in view.inside if site not in looks]
    busy = [view.symbol(site, 1) for site in looks]
    glyphs = [_at(_glyph(letter), view.place(site)) for site, letter in zip(looks, letters, strict=True)]
    for collection in (
        PathCollection(idle, facecolors="white", edgecolors=GREY, linewidths=0.02 * points, zorder=0.5),
        PathCollection(busy, facecolors=fills, edgecolors=edges, linewidths=0.035 * points, zorder=3),
        PathCollection(glyphs, facecolors=inks, linewidths=0, zorder=4),
    ):
        axes.add_collection(collection, autolim=False)
    axes.add_patch(
        Polygon(view.outline, facecolor=tint(GREY, 0.08), edgecolor=GREY, ls="--", linewidth=0.7, zorder=0)
    )
    axes.set(xlim=(view.low[0], view.high[0]), ylim=(view.low[1], view.high[1]))
    axes.set_axis_off()


def _title(schedule: Schedule, view: _View) -> list[str]:
    counts = (schedule.num_qubits, "qubit"), (schedule.num_modes, "mode"), (schedule.num_layers, "layer")
    lines = [
        heading(schedule.lattice, schedule.direction, schedule.size),
        ", ".join(plural(count, noun) for count, noun in counts if count) + " a period",
    ]
    if schedule.num_layers > MAX_PANELS:
        lines[-1] += f", of which the first {MAX_PANELS} are shown"
    if not view.is_whole:
        a, b = (length * cells for length, cells in zip(view.tiles, view.pattern.cells, strict=True))
        lines.append(f"Shown: a window of {a:g} × {b:g} cells, with {plural(len(view.inside), 'site')}.")
    if view.is_distorted:
        lines.append("Sites that would overlap are drawn apart.")
    return lines


def _legend(view: _View, colours: dict[str, str]) -> list[Artist]:
    def site(marker: str, label: str, fill: str = "white") -> Artist:
        return Line2D([], [], ls="none", marker=marker, ms=9, mfc=fill, mec=GREY, label=label)

    kinds = {site.is_mode for site in view.pattern.sites}
    legend = [site("os"[is_mode], ("idle qubit", "idle mode")[is_mode]) for is_mode in sorted(kinds)]
    if any(step.kind == "controlled" for step in view.pattern.steps):
        legend.append(site("o", "control of a gate", INK))
    for name, colour in colours.items():
        width = 5 if name.startswith("measure") else 2
        legend.append(
            Line2D([], [], color=colour, lw=width, ls=_DASHES if name == "swap" else "-", label=name)
        )
    edge = "torus (pale: wrapped)" if view.is_whole else "window (pale: outside)"
    legend.append(Patch(facecolor=tint(GREY, 0.08), edgecolor=GREY, linestyle="--", label=edge))
    return legend


def _legend_columns(width: float) -> int:
    return int(width / 2.1)


def _grid(count: int, extent: _Points, title_lines: int, entries: int) -> tuple[Figure, list[Axes], float]:
    """A figure with panels of this extent, and the points per unit. By hand, as dozens of panels are slow."""

    def untidiness(columns: int) -> float:
        rows = -(-count // columns)
        return abs(math.log(columns * extent[0] / (rows * extent[1]) / 1.4)) + 2 * (
            rows * columns / count - 1
        )

    columns = min(range(1, count + 1), key=untidiness)
    rows = -(-count // columns)
    scale = min(_INCHES_PER_SPACING, _LONGEST_SIDE / float(max(extent * (columns, rows))))
    (across, up), gap, caption = extent * scale, 0.2, 0.3
    width = max(7.0, columns * (across + gap) + gap)
    head, foot = 0.15 + 0.23 * title_lines, 0.25 + 0.22 * math.ceil(entries / _legend_columns(width))
    height = head + rows * (up + caption) + foot
    figure = new_figure(width, height)
    figure.set_layout_engine("none")
    panels = []
    for k in range(count):
        left = (width + gap) / 2 + (k % columns - columns / 2) * (across + gap)
        bottom = height - head - (k // columns + 1) * (up + caption)
        panels.append(figure.add_axes((left / width, bottom / height, across / width, up / height)))
    return figure, panels, 72 * scale
