"""The picture of one period, with a panel for each layer. A torus and a patch both draw it."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import cycle
from typing import TYPE_CHECKING

from floquet_fermi.plotting import parts
from floquet_fermi.plotting.captions import plural
from floquet_fermi.plotting.geometry.period import PeriodView
from floquet_fermi.plotting.geometry.plane import Points
from floquet_fermi.plotting.layer import OperationType, draw_layer
from floquet_fermi.plotting.style import GREY, INK, new_figure, tint
from floquet_fermi.schedule.pattern import Pattern, Step
from floquet_fermi.schedule.schedule import Schedule, describe

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from floquet_fermi.blocks.patch import Patch

MAX_PANELS = 60

# No red, green or blue: those are the colours of detectors.
_PALETTE = ("#E69F00", "#56B4E9", "#AA4499", "#999933", "#7766DD", "#EE7799", "#117777", "#885522", "#555555")

# The page, in inches.
_SPACING = 0.4
_NARROWEST_PAGE, _LONGEST_SIDE = 7.0, 20.0
_GAP, _PANEL_TITLE = 0.2, 0.36
_TITLE_MARGIN, _TITLE_LINE = 0.15, 0.23
_LEGEND_MARGIN, _LEGEND_ROW, _LEGEND_COLUMN = 0.25, 0.22, 2.3
_BEST_ASPECT = 1.4
_POINTS_PER_INCH = 72


def draw_period(
    view: PeriodView, title: list[str], *, backdrop: Callable[[Axes], object], backdrop_keys: list[Artist]
) -> Figure:
    """Draw a panel for each layer of the view's pattern.

    Args:
        view: Where the sites are.
        title: Its lines.
        backdrop: Draws what lies behind the sites of a panel.
        backdrop_keys: The entries of the legend for that.
    """
    pattern = view.pattern
    layers = [[pattern.steps[index] for index in layer] for layer in pattern.layers[:MAX_PANELS]]
    types = _types_of(pattern, [step for layer in layers for step in layer])
    operation_keys = [operation.key() for operation in dict.fromkeys(types.values())]
    keys = _site_keys(pattern) + operation_keys + backdrop_keys
    if view.is_distorted:
        title = [*title, "Sites that would overlap are drawn apart."]

    page = _Page(len(layers), view.window.size, title_lines=len(title), num_keys=len(keys))
    figure = new_figure(page.width, page.height)
    figure.set_layout_engine("none")
    for number, layer in enumerate(layers):
        axes = figure.add_axes(page.panel(number))
        draw_layer(axes, view, {step: types[step] for step in layer}, _POINTS_PER_INCH * page.spacing)
        backdrop(axes)
        parts.set_title(axes, f"layer {number + 1}", size=10, pad=5)
    figure.suptitle("\n".join(title), y=1 - 0.1 / page.height, fontsize=11, linespacing=1.4)
    figure.legend(handles=keys, loc="lower center", ncols=page.legend_columns, frameon=False)
    return figure


def census(derived: Schedule | Patch) -> str:
    """The line of a title that counts the sites and the layers."""
    counts = {"qubit": derived.num_qubits, "mode": derived.num_modes, "layer": derived.num_layers}
    line = ", ".join(plural(count, noun) for noun, count in counts.items() if count) + " a period"
    if derived.num_layers > MAX_PANELS:
        line += f", of which the first {MAX_PANELS} are shown"
    return line


def pale_site_key(view: PeriodView, label: str) -> Artist:
    """The entry of the legend for sites that are shown only as the partners of those inside."""
    marker = "s" if view.pattern.num_modes else "o"
    colour = _PALETTE[0]
    return parts.marker_key(label, marker, size=11, fill=tint(colour, 0.1), rim=tint(colour, 0.4))


def _types_of(pattern: Pattern, steps: list[Step]) -> dict[Step, OperationType]:
    """The type of each step. The types take their colours in the order in which they appear."""
    colours = cycle(_PALETTE)
    by_name: dict[str, OperationType] = {}
    types = {}
    for step in steps:
        num_sites = len(step.sites)
        name = describe(pattern.operation(step, range(num_sites))).replace("'", "′")
        if name not in by_name:
            by_name[name] = OperationType(name, next(colours), step.kind, num_sites)
        types[step] = by_name[name]
    return types


def _site_keys(pattern: Pattern) -> list[Artist]:
    """The entries of the legend for the kinds of site that the pattern has."""
    keys: list[Artist] = []
    if pattern.num_modes < len(pattern.sites):
        keys.append(parts.marker_key("qubit (white: idle)", "o", size=9, fill="white", rim=GREY))
    if pattern.num_modes:
        keys.append(parts.marker_key("mode (white: idle)", "s", size=9, fill="white", rim=GREY))
    if any(step.kind == "controlled" for step in pattern.steps):
        keys.append(parts.marker_key("control of a gate", "o", size=9, fill=INK, rim=GREY))
    return keys


class _Page:
    """A grid of equal panels between a title and a legend. Lengths are in inches.

    It is worked out by hand, since matplotlib takes seconds to lay out dozens of panels.

    Args:
        num_panels: How many there are.
        shape: The width and the height of what each shows, in units of the mean spacing.
        title_lines: How many lines the title has.
        num_keys: How many entries the legend has.

    Attributes:
        spacing: The length on the page of one mean spacing.
    """

    def __init__(self, num_panels: int, shape: Points, *, title_lines: int, num_keys: int) -> None:
        self._columns = _tidiest_columns(num_panels, shape)
        rows = math.ceil(num_panels / self._columns)
        longer_side = float(max(shape * (self._columns, rows)))
        self.spacing = min(_SPACING, _LONGEST_SIDE / longer_side)
        self._panel_width, self._panel_height = shape * self.spacing

        self.width = max(_NARROWEST_PAGE, self._columns * (self._panel_width + _GAP) + _GAP)
        self.legend_columns = int(self.width / _LEGEND_COLUMN)
        self._head = _TITLE_MARGIN + _TITLE_LINE * title_lines
        foot = _LEGEND_MARGIN + _LEGEND_ROW * math.ceil(num_keys / self.legend_columns)
        self.height = self._head + rows * (self._panel_height + _PANEL_TITLE) + foot

    def panel(self, number: int) -> tuple[float, float, float, float]:
        """The left, bottom, width and height of a panel, as shares of the page. The grid is centred."""
        row, column = divmod(number, self._columns)
        from_middle = column - self._columns / 2
        left = (self.width + _GAP) / 2 + from_middle * (self._panel_width + _GAP)
        bottom = self.height - self._head - (row + 1) * (self._panel_height + _PANEL_TITLE)
        width, height = self._panel_width / self.width, self._panel_height / self.height
        return left / self.width, bottom / self.height, width, height


def _tidiest_columns(num_panels: int, shape: Points) -> int:
    """The number of columns that makes the grid a little wider than high, and leaves few places empty."""
    width, height = shape

    def untidiness(columns: int) -> float:
        rows = math.ceil(num_panels / columns)
        aspect = columns * width / (rows * height)
        empty_share = rows * columns / num_panels - 1
        return abs(math.log(aspect / _BEST_ASPECT)) + 2 * empty_share

    return min(range(1, num_panels + 1), key=untidiness)
