"""Logical error rates against the strength of the noise."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from floquet_fermi.analysis.estimates import Estimate, attempt, of_one_basis, rate_per_shot
from floquet_fermi.analysis.families import Family, Point, families_of
from floquet_fermi.analysis.periods import ENDS_ARE_SHARED, rates_per_period
from floquet_fermi.analysis.threshold import threshold_of
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.stored_labels import with_basis_distances
from floquet_fermi.plotting.captions import plural
from floquet_fermi.plotting.style import BLUE, GREEN, GREY, INK, RED, new_figure, plain, tint
from floquet_fermi.progress import counted

if TYPE_CHECKING:
    import sinter
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PANELS_A_PAGE = 16
_MOST_PANELS_LAID_OUT = 4

_COLOURS = (BLUE, RED, GREEN, "#8E4B9E", "#C99700", INK, "#56B4E9")
# No triangle: that marks an upper limit.
_MARKERS = "osDPX*"


def plot_error_rates(stats: Iterable[sinter.TaskStats], *, per_period: bool = False) -> Figure:
    """Draw the logical error against p: a panel for each family, and in it a curve for each size.

    Bars are 95% intervals, and a point without errors is drawn as the upper end of its interval.
    The threshold is marked where ``fit_threshold`` finds one.

    Args:
        stats: Tasks of any lattices, directions, bases, noise models and decoders.
        per_period: Show the error per period in place of the error per shot. These curves do not
            cross at the threshold, so it is not marked.
    """
    return _figure_of(_drawable_families(stats), per_period)


def error_rate_pages(stats: Iterable[sinter.TaskStats]) -> Iterator[Figure]:
    """The panels of `plot_error_rates`, on as many figures as it takes to keep each one readable."""
    families = _drawable_families(stats)
    for first in counted(range(0, len(families), PANELS_A_PAGE), "Drawing error rates"):
        yield _figure_of(families[first : first + PANELS_A_PAGE], per_period=False)


def _drawable_families(stats: Iterable[sinter.TaskStats]) -> list[Family]:
    families = families_of(with_basis_distances(stats))
    if not any(
        point.shots and (point.p is not None or point.distance)
        for family in families
        for point in family.points
    ):
        raise InputError(
            'There is nothing to plot: no task has both shots and a number "p" or "distance" in its metadata.'
        )
    return families


def _figure_of(families: Sequence[Family], per_period: bool) -> Figure:
    columns = math.ceil(math.sqrt(len(families)))
    rows = math.ceil(len(families) / columns)
    figure = new_figure(6.4 * columns, 4.8 * rows)
    margins: dict[str, Any] = {}
    # The automatic layout is slow for many panels, and fixed margins suit them as well.
    if len(families) > _MOST_PANELS_LAID_OUT:
        figure.set_layout_engine("none")
        margins = {"left": 0.14 / columns, "right": 1 - 0.04 / columns, "wspace": 0.22}
        margins |= {"bottom": 0.22 / rows, "top": 1 - 0.12 / rows, "hspace": 0.5}
    grid = figure.add_gridspec(rows, columns, **margins)
    for index, family in enumerate(counted(families, "Drawing families")):
        _draw_family(figure.add_subplot(grid[index]), family, per_period)
    return figure


class _Mark(NamedTuple):
    """A point as it is drawn."""

    x: float
    rate: Estimate
    point: Point


def _draw_family(axes: Axes, family: Family, per_period: bool) -> None:
    """One panel. Circuit files need not tell their p, and are then drawn against the distance."""
    against_p = any(point.p is not None for point in family.points)
    if per_period:
        rates = rates_per_period(family.points)
    else:
        rates = {point: attempt(rate_per_shot, point) for point in family.points}
    marks = []
    for point in family.points:
        x, rate = point.p if against_p else point.distance, rates[point]
        if x is not None and isinstance(rate, Estimate):
            marks.append(_Mark(x, rate, point))

    axes.set_yscale("log")
    if against_p:
        _scale_p(axes, sorted({mark.x for mark in marks}))
        curves = [list(curve) for _, curve in groupby(marks, key=lambda mark: mark.point.curve)]
        handles = [
            _draw_curve(axes, curve, k, _curve_label(curve[0].point)) for k, curve in enumerate(curves)
        ]
    else:
        axes.set_xticks(sorted({mark.x for mark in marks}))
        handles = [_draw_curve(axes, marks, 0, "p not given")]
    if any(mark.rate.value == 0 for mark in marks):
        handles += axes.plot([], [], "v", color=GREY, markerfacecolor="white", label="no errors: upper limit")
    notes = ["Bars are 95% intervals."]
    if not per_period:
        handles += _mark_threshold(axes, family, notes)
    if hidden := len(family.points) - len(marks):
        lacking = "p, periods or shots, or no better than guessing" if per_period else "p or shots"
        notes.append(f"Not shown: {hidden} of {len(family.points)} tasks, without {lacking}.")
    if any(ENDS_ARE_SHARED in mark.rate.caveats for mark in marks):
        notes.append("The errors of preparation and readout are shared among the periods.")
    axes.set_title(_wrap(family.title, 66), fontsize=10)
    axes.set_xlabel("noise strength p" if against_p else "distance")
    basis = of_one_basis(family.points[0].basis)
    axes.set_ylabel(f"logical error per {'period' if per_period else 'shot'}{basis}")
    _finish(axes, handles if marks else [], notes)


def _finish(axes: Axes, handles: list[Any], notes: list[str]) -> None:
    """Add the grid, the legend, and the notes below the panel."""
    axes.annotate(
        _wrap(" ".join(notes), 95),
        xy=(0.5, 0),
        xycoords=axes.xaxis.label,
        xytext=(0, -4),
        textcoords="offset points",
        ha="center",
        va="top",
        fontsize=7.5,
        color=tint(INK, 0.75),
    )
    axes.grid(color=tint(GREY, 0.35), linewidth=0.6)
    axes.grid(which="minor", color=tint(GREY, 0.12), linewidth=0.5)
    axes.set_axisbelow(True)
    if handles:
        axes.legend(handles=handles, fontsize=8 if len(handles) < 7 else 6.5, loc="best")
    else:
        axes.set_yscale("linear")
        axes.set(xticks=[], yticks=[])


def _scale_p(axes: Axes, values: Sequence[float]) -> None:
    """Linear for a narrow sweep, and otherwise logarithmic, with room for p = 0 if it is there."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

    positive = [p for p in values if p > 0]
    if len(positive) < 2 or positive[-1] < 4 * positive[0]:
        if len(values) == 1:
            reach = values[0] / 2 or 0.001
            axes.set(xticks=values, xlim=(values[0] - reach, values[0] + reach))
        else:
            axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        least, greatest = positive[0], positive[-1]
        if values[0] == 0:
            axes.set_xscale("symlog", linthresh=least, linscale=0.4)
        else:
            axes.set_xscale("log")
        steps = (1, 2, 5) if greatest < 300 * least else (1,)
        decades = range(math.floor(math.log10(least)), 1)
        ticks = [step * 10.0**k for k in decades for step in steps]
        ticks = [tick for tick in ticks if least / 1.01 < tick < greatest * 1.01]
        axes.set_xticks([0.0] * (values[0] == 0) + (ticks if len(ticks) > 1 else [least, greatest]))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda p, _: f"{p:g}"))


def _draw_curve(axes: Axes, curve: Sequence[_Mark], index: int, label: str) -> Any:
    colour = _COLOURS[index % len(_COLOURS)]
    if limits := [(mark.x, mark.rate.high) for mark in curve if mark.rate.value == 0]:
        # Equal numbers of shots give equal limits. Shrinking marks keep each of them in sight.
        size = max(11 - 2.5 * index, 3)
        axes.plot(*zip(*limits, strict=True), "v", color=colour, markerfacecolor="white", markersize=size)
    seen = [mark for mark in curve if mark.rate.value > 0]
    below = [mark.rate.value - mark.rate.low for mark in seen]
    above = [mark.rate.high - mark.rate.value for mark in seen]
    return axes.errorbar(
        [mark.x for mark in seen],
        [mark.rate.value for mark in seen],
        yerr=[below, above],
        color=colour,
        marker=_MARKERS[index % len(_MARKERS)],
        markersize=4,
        linewidth=1.2,
        capsize=2,
        label=label,
    )


def _curve_label(point: Point) -> str:
    parts = []
    if point.distance:
        differs = point.distance != point.code_distance and point.basis
        parts.append(f"distance {point.distance}" + (f" in {point.basis}" if differs else ""))
    if point.size:
        shear = f" sheared by {point.shear}" if point.shear else ""
        parts.append("size " + "×".join(map(str, point.size)) + shear)
    if point.periods:
        parts.append(plural(point.periods, "period"))
    return ", ".join(parts) or "no distance given"


def _mark_threshold(axes: Axes, family: Family, notes: list[str]) -> list[Any]:
    threshold = attempt(threshold_of, family)
    if isinstance(threshold, str):
        notes.append("These data support no threshold fit.")
        return []
    notes += threshold.caveats
    axes.axvspan(threshold.low, threshold.high, color=tint(GREY, 0.3), linewidth=0, zorder=0)
    name = "crossing" if threshold.caveats else "threshold"
    label = f"{name} {threshold.figures()}{of_one_basis(threshold.basis)}"
    return [axes.axvline(threshold.value, color=INK, linestyle="--", linewidth=0.9, label=label)]


def _wrap(text: str, width: int) -> str:
    text = text.replace(" = ", "\xa0=\xa0")  # An equation stays on one line.
    return "\n".join(map(plain, textwrap.wrap(text, width, max_lines=5, break_on_hyphens=False)))
