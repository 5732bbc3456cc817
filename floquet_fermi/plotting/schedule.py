"""The picture of a schedule: one panel for each layer of a period."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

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
from floquet_fermi.plotting.schedule_view import RADIUS, Points, View
from floquet_fermi.plotting.style import GREY, INK, new_figure, plain, tint
from floquet_fermi.schedule.pattern import Pattern, Ref, Step
from floquet_fermi.schedule.schedule import Schedule, describe, tiling_of

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_PANELS = 60

_INCHES_PER_SPACING, _LONGEST_SIDE = 0.4, 20.0
# No red, green or blue: those are the colours of detectors.
_PALETTE = ("#E69F00", "#56B4E9", "#AA4499", "#999933", "#7766DD", "#EE7799", "#117777", "#885522", "#555555")
_DASHES = 0, (1.5, 0.8)
_LETTERS = {False: ("1", "X", "Z", "Y"), True: ("1", "γ", "γ′", "P")}


def plot_schedule(schedule: Schedule) -> Figure:
    """Draw one period, layer by layer. A large torus is shown through a window, as the title then says.

    Args:
        schedule: A schedule on a torus.
    """
    if not isinstance(schedule, Schedule):
        raise InputError(f"This picture needs a Schedule, not {quote(schedule)}. Make one with derive(...).")
    view = View(tiling_of(schedule))
    edge = "torus (pale: wrapped)" if view.is_whole else "window (pale: outside)"
    look: dict[str, Any] = {"facecolor": tint(GREY, 0.08), "edgecolor": GREY, "linestyle": "--"}
    return draw_period(
        view,
        _title(schedule, view),
        backdrop=lambda axes: axes.add_patch(Polygon(view.outline, linewidth=0.7, zorder=0, **look)),
        backdrop_legend=[Patch(label=edge, **look)],
    )


def draw_period(
    view: View, title: list[str], *, backdrop: Callable[[Axes], object], backdrop_legend: list[Artist]
) -> Figure:
    """One panel for each layer of the view's pattern. ``backdrop`` draws what lies behind the sites."""
    layers = view.pattern.layers[:MAX_PANELS]
    names = {index: _type_of(view.pattern, view.pattern.steps[index]) for layer in layers for index in layer}
    colours = dict(zip(dict.fromkeys(names.values()), cycle(_PALETTE)))
    legend = _legend(view, colours) + backdrop_legend
    figure, panels, points = _grid(len(layers), view.high - view.low, len(title), len(legend))
    for number, (axes, layer) in enumerate(zip(panels, layers, strict=True), 1):
        _draw_layer(axes, view, {view.pattern.steps[k]: colours[names[k]] for k in layer}, points)
        backdrop(axes)
        axes.set_title(f"layer {number}", fontsize=10, pad=3)
    width, height = figure.get_size_inches()
    figure.suptitle("\n".join(title), y=1 - 0.1 / height, fontsize=11, linespacing=1.4)
    figure.legend(handles=legend, loc="lower center", ncols=_legend_columns(width), frameon=False)
    return figure


def _type_of(pattern: Pattern, step: Step) -> str:
    return describe(pattern.operation(step, range(len(step.sites)))).replace("'", "′")


@cache
def _glyph(text: str) -> Path:
    path = TextPath((0, 0), text, size=1.55 * RADIUS, prop=FontProperties(family="DejaVu Sans"))
    return Path(np.asarray(path.vertices) - path.get_extents().get_points().mean(axis=0), path.codes)


def _at(shape: Path, place: Points, scale: float = 1) -> Path:
    return Path(scale * np.asarray(shape.vertices) + place, shape.codes)


_SHAPES = {
    False: Path.circle((0, 0), 1.08 * RADIUS),
    True: Path(RADIUS * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]), closed=True),
}


class _Look(NamedTuple):
    """How a busy site is drawn."""

    fill: str
    edge: str
    letter: str
    ink: str


def _look(step: Step, place: int, is_mode: bool, colour: str, *, is_inside: bool) -> _Look:
    """For the site at this place of a step. A control is dark, and a site beyond the outline is pale."""
    letter = "⇄" if step.kind == "swap" else _LETTERS[is_mode][step.codes[place]]
    is_control = step.kind == "controlled" and place == 0
    fill, ink = (INK, "white") if is_control else (tint(colour, 0.4), INK)
    if is_inside:
        return _Look(fill, colour, letter, ink)
    return _Look(tint(fill, 0.25), tint(colour, 0.4), letter, GREY)


def _arrowhead(curve: Points, share: float = 0.55) -> Points:
    """A triangle that points along the curve, at this share of its length."""
    k = int(share * (len(curve) - 1))
    forwards = 0.6 * RADIUS * (curve[k + 1] - curve[k]) / np.linalg.norm(curve[k + 1] - curve[k])
    sideways = 0.8 * forwards[::-1] * (-1, 1)
    return np.array([curve[k] + forwards, curve[k] - forwards + sideways, curve[k] - forwards - sideways])


def _draw_lines(axes: Axes, view: View, step: Step, colour: str, points: float) -> None:
    """The lines of every copy of a step. A wide measurement is shaded, and a cycle has arrows."""
    curves, is_measurement = view.curves(step), step.kind == "measure"
    shifts = [view.place(sites[0]) - view.place(step.sites[0]) for sites in view.copies(step)]
    lines = LineCollection(
        [curve + shift for shift in shifts for curve in curves],
        colors=colour,
        linewidths=points * (0.16 if is_measurement else 0.07),
        linestyles=_DASHES if step.kind == "swap" else "solid",
        alpha=0.75 if is_measurement else 1,
        label=_type_of(view.pattern, step),
    )
    axes.add_collection(lines, autolim=False)
    if len(step.sites) > 2 and is_measurement:
        rims = [np.vstack(curves) + shift for shift in shifts]
        axes.add_collection(PolyCollection(rims, color=colour, alpha=0.25, lw=0), autolim=False)
    if len(step.sites) > 2 and step.kind == "permute":
        heads = [_arrowhead(curve) + shift for shift in shifts for curve in curves]
        axes.add_collection(PolyCollection(heads, color=INK, lw=0, zorder=2.5), autolim=False)


def _draw_layer(axes: Axes, view: View, steps: dict[Step, str], points: float) -> None:
    """``steps`` gives the colour of each step, and ``points`` the length of one spacing on paper."""
    looks: dict[Ref, _Look] = {}
    for step, colour in steps.items():
        _draw_lines(axes, view, step, colour, points)
        for sites in view.copies(step):
            for place, (site, is_mode) in enumerate(zip(sites, view.pattern.kinds(step), strict=True)):
                looks[site] = _look(step, place, is_mode, colour, is_inside=site in view.inside)

    def symbol(site: Ref, scale: float) -> Path:
        return _at(_SHAPES[view.pattern.sites[site[0]].is_mode], view.place(site), scale)

    fills = [look.fill for look in looks.values()]
    edges = [look.edge for look in looks.values()]
    inks = [look.ink for look in looks.values()]
    idle = [symbol(site, 0.65) for site in view.inside if site not in looks]
    busy = [symbol(site, 1) for site in looks]
    glyphs = [_at(_glyph(look.letter), view.place(site)) for site, look in looks.items()]
    for collection in (
        PathCollection(idle, facecolors="white", edgecolors=GREY, linewidths=0.02 * points, zorder=0.5),
        PathCollection(busy, facecolors=fills, edgecolors=edges, linewidths=0.035 * points, zorder=3),
        PathCollection(glyphs, facecolors=inks, linewidths=0, zorder=4),
    ):
        axes.add_collection(collection, autolim=False)
    axes.set(xlim=(view.low[0], view.high[0]), ylim=(view.low[1], view.high[1]))
    axes.set_axis_off()


def _title(schedule: Schedule, view: View) -> list[str]:
    counts = (schedule.num_qubits, "qubit"), (schedule.num_modes, "mode"), (schedule.num_layers, "layer")
    variant = f" ({plain(schedule.variant)})" if schedule.variant else ""
    lines = [
        heading(schedule.lattice, schedule.direction, schedule.size, schedule.shear) + variant,
        ", ".join(plural(count, noun) for count, noun in counts if count) + " a period",
    ]
    if schedule.num_layers > MAX_PANELS:
        lines[-1] += f", of which the first {MAX_PANELS} are shown"
    if not view.is_whole:
        a, b = view.sides_in_tiles.diagonal() * view.pattern.cells
        lines.append(f"Shown: a window of {a:g} × {b:g} cells, with {plural(len(view.inside), 'site')}.")
    elif schedule.shear:
        lines.append("The torus is cut along its two shortest loops. Opposite edges are glued.")
    if view.is_distorted:
        lines.append("Sites that would overlap are drawn apart.")
    return lines


def _legend(view: View, colours: dict[str, str]) -> list[Artist]:
    def site(marker: str, label: str, fill: str = "white") -> Artist:
        return Line2D([], [], ls="none", marker=marker, ms=9, mfc=fill, mec=GREY, label=label)

    kinds = {site.is_mode for site in view.pattern.sites}
    legend = [site("os"[is_mode], ("idle qubit", "idle mode")[is_mode]) for is_mode in sorted(kinds)]
    if any(step.kind == "controlled" for step in view.pattern.steps):
        legend.append(site("o", "control of a gate", INK))
    for name, colour in colours.items():
        line = Line2D([], [], color=colour, lw=5 if name.startswith("measure") else 2, label=name)
        if name == "swap":
            line.set_linestyle(_DASHES)
        if name.startswith("permute") and name != "permute 2 Majoranas":
            line.set(marker=">", markerfacecolor=INK, markeredgewidth=0, markersize=8)
        legend.append(line)
    return legend


def _legend_columns(width: float) -> int:
    return int(width / 2.1)


def _grid(count: int, extent: Points, title_lines: int, entries: int) -> tuple[Figure, list[Axes], float]:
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
