"""One panel of a period: the sites, and the operations of one layer on them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from floquet_fermi.algebra.letters import QUBIT_LETTERS
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.geometry.period import RADIUS, PeriodView
from floquet_fermi.plotting.geometry.plane import Points, left_of
from floquet_fermi.plotting.style import GREY, INK, tint
from floquet_fermi.schedule.pattern import Ref, Step

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MODE_LETTERS = ("1", "γ", "γ′", "P")
_SWAP_DASHES = 0, (1.5, 0.8)
_CIRCLE = Path.circle((0, 0), 1.08 * RADIUS)
_SQUARE = Path(RADIUS * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]), closed=True)
_IDLE_SCALE = 0.65

# Widths of lines, in units of the mean spacing.
_MEASUREMENT_WIDTH, _GATE_WIDTH, _BUSY_RIM_WIDTH, _IDLE_RIM_WIDTH = 0.16, 0.07, 0.035, 0.02


class ZOrder:
    """What covers what, from the back to the front."""

    FLOOR = 0
    SIDES = 0.2
    IDLE_SITES = 0.5
    SHADING = 1
    LINES = 2
    ARROWHEADS = 2.5
    BUSY_SITES = 3
    LETTERS = 4


class OperationType(NamedTuple):
    """Operations that share an entry of the legend, such as all that "measure XX"."""

    name: str
    colour: str
    kind: str
    num_sites: int

    @property
    def is_shaded(self) -> bool:
        """Whether the polygon between its sites is filled."""
        return self.kind == "measure" and self.num_sites > 2

    @property
    def has_arrows(self) -> bool:
        """Whether it is a cycle, which has a sense."""
        return self.kind == "permute" and self.num_sites > 2

    def key(self) -> Artist:
        """Its entry in the legend."""
        key = parts.line_key(self.name, self.colour, 5 if self.kind == "measure" else 2)
        if self.kind == "swap":
            key.set_linestyle(_SWAP_DASHES)
        if self.has_arrows:
            key.set(marker=">", markerfacecolor=INK, markeredgewidth=0, markersize=8)
        return key


def draw_layer(axes: Axes, view: PeriodView, steps: Mapping[Step, OperationType], unit: float) -> None:
    """Draw every copy of some steps, and the sites that they leave idle.

    Args:
        axes: The panel.
        view: Where the sites are.
        steps: Those of the layer, each with its type.
        unit: The length on paper of one mean spacing, in points.
    """
    looks: dict[Ref, _Look] = {}
    steps_by_type = defaultdict(list)
    for step, operation in steps.items():
        steps_by_type[operation].append(step)
        looks |= _looks_of_sites(view, step, operation.colour)
    for operation, alike in steps_by_type.items():
        _draw_lines(axes, view, alike, operation, unit)
    _draw_idle_sites(axes, view, [site for site in view.inside if site not in looks], unit)
    _draw_busy_sites(axes, view, looks, unit)
    parts.show_window(axes, view.window)
    axes.set_axis_off()


def _draw_lines(
    axes: Axes, view: PeriodView, steps: list[Step], operation: OperationType, unit: float
) -> None:
    """The lines of every copy of some steps of one type. A wide measurement is shaded, a cycle has arrows."""
    copies = []
    for step in steps:
        curves = view.curves(step)
        for sites in view.copies(step):
            shift = view.place(sites[0]) - view.place(step.sites[0])
            copies.append([curve + shift for curve in curves])
    all_curves = [curve for copy in copies for curve in copy]

    lines = LineCollection(all_curves, colors=operation.colour, label=operation.name, zorder=ZOrder.LINES)
    if operation.kind == "measure":
        lines.set(linewidth=unit * _MEASUREMENT_WIDTH, alpha=0.75)
    else:
        lines.set(linewidth=unit * _GATE_WIDTH, linestyle=_SWAP_DASHES if operation.kind == "swap" else "-")
    axes.add_collection(lines, autolim=False)
    if operation.is_shaded:
        rims = [np.vstack(copy) for copy in copies]
        shading = PolyCollection(rims, color=operation.colour, alpha=0.25, lw=0, zorder=ZOrder.SHADING)
        axes.add_collection(shading, autolim=False)
    if operation.has_arrows:
        heads = [_arrowhead(curve) for curve in all_curves]
        axes.add_collection(PolyCollection(heads, color=INK, lw=0, zorder=ZOrder.ARROWHEADS), autolim=False)


def _arrowhead(curve: Points) -> Points:
    """A triangle that points along a curve, just past its middle. The tip comes first."""
    index = int(0.55 * (len(curve) - 1))
    centre = curve[index]
    tangent = curve[index + 1] - centre
    forwards = 0.6 * RADIUS * tangent / np.linalg.norm(tangent)
    sideways = 0.8 * left_of(forwards)
    return np.array([centre + forwards, centre - forwards + sideways, centre - forwards - sideways])


class _Look(NamedTuple):
    """How a busy site is drawn."""

    letter: str
    ink: str
    fill: str
    rim: str

    def paled(self) -> _Look:
        """The same for a site that is only shown as the partner of one inside."""
        return _Look(self.letter, ink=GREY, fill=tint(self.fill, 0.25), rim=tint(self.rim, 0.4))


def _looks_of_sites(view: PeriodView, step: Step, colour: str) -> dict[Ref, _Look]:
    """The look of each site of each copy of a step. A control is dark."""
    roles = []
    for is_mode, code in zip(view.pattern.kinds(step), step.codes, strict=True):
        alphabet = _MODE_LETTERS if is_mode else QUBIT_LETTERS
        letter = "⇄" if step.kind == "swap" else alphabet[code]
        roles.append(_Look(letter, ink=INK, fill=tint(colour, 0.4), rim=colour))
    if step.kind == "controlled":
        roles[0] = roles[0]._replace(ink="white", fill=INK)

    looks = {}
    for sites in view.copies(step):
        for site, look in zip(sites, roles, strict=True):
            looks[site] = look if site in view.inside else look.paled()
    return looks


def _draw_idle_sites(axes: Axes, view: PeriodView, sites: list[Ref], unit: float) -> None:
    symbols = PathCollection(
        [_symbol(view, site, _IDLE_SCALE) for site in sites],
        facecolors="white",
        edgecolors=GREY,
        linewidths=_IDLE_RIM_WIDTH * unit,
        zorder=ZOrder.IDLE_SITES,
    )
    axes.add_collection(symbols, autolim=False)


def _draw_busy_sites(axes: Axes, view: PeriodView, looks: Mapping[Ref, _Look], unit: float) -> None:
    symbols = PathCollection(
        [_symbol(view, site) for site in looks],
        facecolors=[look.fill for look in looks.values()],
        edgecolors=[look.rim for look in looks.values()],
        linewidths=_BUSY_RIM_WIDTH * unit,
        zorder=ZOrder.BUSY_SITES,
    )
    # Letters are shapes in one collection, since thousands of texts would take seconds to draw.
    letters = PathCollection(
        [_placed(_glyph(look.letter), view.place(site)) for site, look in looks.items()],
        facecolors=[look.ink for look in looks.values()],
        linewidths=0,
        zorder=ZOrder.LETTERS,
    )
    axes.add_collection(symbols, autolim=False)
    axes.add_collection(letters, autolim=False)


def _symbol(view: PeriodView, site: Ref, scale: float = 1) -> Path:
    """A square for a mode, and a circle for a qubit."""
    index, _, _ = site
    shape = _SQUARE if view.pattern.sites[index].is_mode else _CIRCLE
    return _placed(shape, view.place(site), scale)


@cache
def _glyph(letter: str) -> Path:
    """The outline of a letter, with its middle at the origin."""
    outline = TextPath((0, 0), letter, size=1.55 * RADIUS, prop=FontProperties(family="DejaVu Sans"))
    middle = outline.get_extents().get_points().mean(axis=0)
    return _placed(outline, -middle)


def _placed(shape: Path, place: Points, scale: float = 1) -> Path:
    return Path(scale * np.asarray(shape.vertices) + place, shape.codes)
