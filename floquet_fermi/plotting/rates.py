"""Logical error rates against the strength of the noise."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from floquet_fermi.analysis.estimates import Estimate, attempt, distinct_caveats, of_one_basis, rate_per_shot
from floquet_fermi.analysis.families import OWN_OBSERVABLES, Family, Point, families_of
from floquet_fermi.analysis.periods import ENDS_ARE_SHARED, any_is_fitted, rates_per_period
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
_SHORTER = {ENDS_ARE_SHARED: "The errors of preparation and readout are shared among the periods."}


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
    sampled = [point for family in families for point in family.points if point.shots]
    if all(point.p is None and point.distance is None for point in sampled):
        raise InputError(
            'There is nothing to plot: no task has both shots and a number "p" or "distance" in its metadata.'
        )
    return families


def _figure_of(families: Sequence[Family], per_period: bool) -> Figure:
    """A panel for each family, in a grid that is about square."""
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
    marks = _marks_of(family, per_period=per_period, against_p=against_p)
    axes.set_yscale("log")
    handles = _draw_against_p(axes, marks) if against_p else _draw_against_distance(axes, marks)
    if limits := [mark for mark in marks if mark.rate.value == 0]:
        # A rate that is fitted over the periods can be 0 in spite of errors.
        label = "upper limit" if any(mark.point.errors for mark in limits) else "no errors: upper limit"
        handles += axes.plot([], [], "v", color=GREY, markerfacecolor="white", label=label)
    notes = ["Bars are 95% intervals."]
    if not per_period:
        handles += _mark_threshold(axes, family, notes)
    notes += _notes_on_marks(family, marks, per_period)

    axes.set_title(_wrap(family.title, 66), fontsize=10)
    axes.set_xlabel("noise strength p" if against_p else "distance")
    unit = "period" if per_period else "shot"
    axes.set_ylabel(f"logical error per {unit}{of_one_basis(family.points[0].basis)}")
    _finish(axes, handles if marks else [], list(dict.fromkeys(notes)))


def _marks_of(family: Family, *, per_period: bool, against_p: bool) -> list[_Mark]:
    """The points that have both a place and a rate."""
    if per_period:
        rates = rates_per_period(family.points)
    else:
        rates = {point: attempt(rate_per_shot, point) for point in family.points}
    marks = []
    for point in family.points:
        x = point.p if against_p else point.distance
        rate = rates[point]
        if x is not None and isinstance(rate, Estimate):
            marks.append(_Mark(x, rate, point))
    return marks


def _draw_against_p(axes: Axes, marks: Sequence[_Mark]) -> list[Any]:
    """A curve for each size and number of periods. Returns their entries in the legend."""
    _scale_p(axes, sorted({mark.x for mark in marks}))
    handles = []
    for index, (_, group) in enumerate(groupby(marks, key=lambda mark: mark.point.curve)):
        curve = list(group)
        handles.append(_draw_curve(axes, curve, index, _curve_label(curve[0].point)))
    return handles


def _draw_against_distance(axes: Axes, marks: Sequence[_Mark]) -> list[Any]:
    axes.set_xticks(sorted({mark.x for mark in marks}))
    return [_draw_curve(axes, marks, 0, "p not given")]


def _notes_on_marks(family: Family, marks: Sequence[_Mark], per_period: bool) -> Iterator[str]:
    """What a reader must know about the rates that are drawn, and about those that are not."""
    if hidden := len(family.points) - len(marks):
        lacking = "p, periods or shots, or no better than guessing" if per_period else "p or shots"
        yield f"Not shown: {hidden} of {len(family.points)} tasks, without {lacking}."
    if family.points[0].circuit and not family.points[0].basis:
        yield OWN_OBSERVABLES
    rates = [mark.rate for mark in marks]
    if any_is_fitted(rates):
        yield "Tasks that differ only in their periods share one fitted rate."
    for caveat in distinct_caveats(rates):
        yield _SHORTER.get(caveat, caveat)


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
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    positive = [p for p in values if p > 0]
    if len(values) == 1:
        [p] = values
        reach = p / 2 or 0.001
        axes.set(xticks=values, xlim=(p - reach, p + reach))
    elif positive and max(positive) >= 4 * min(positive):
        _scale_logarithmically(axes, min(positive), max(positive), with_zero=0 in values)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda p, _: f"{p:g}"))


def _scale_logarithmically(axes: Axes, least: float, greatest: float, *, with_zero: bool) -> None:
    from matplotlib.ticker import NullFormatter

    ticks = _round_values(least, greatest)
    if with_zero:
        axes.set_xscale("symlog", linthresh=least, linscale=0.4)
        ticks = [0.0, *ticks]
    else:
        axes.set_xscale("log")
    axes.set_xticks(ticks)
    axes.xaxis.set_minor_formatter(NullFormatter())


def _round_values(least: float, greatest: float) -> list[float]:
    """1, 2 and 5 times the powers of ten, or just those over a wide range. Failing that, the two ends."""
    digits = (1, 2, 5) if greatest < 300 * least else (1,)
    powers = range(math.floor(math.log10(least)), 1)
    values = [digit * 10.0**power for power in powers for digit in digits]
    inside = [value for value in values if least / 1.01 < value < greatest * 1.01]
    return inside if len(inside) > 1 else [least, greatest]


def _draw_curve(axes: Axes, curve: Sequence[_Mark], index: int, label: str) -> Any:
    """Join the rates that were seen, with their bars. A rate of 0 is drawn apart, as its upper limit."""
    colour = _COLOURS[index % len(_COLOURS)]
    if unseen := [mark for mark in curve if mark.rate.value == 0]:
        # Equal numbers of shots give equal limits. Shrinking marks keep each of them in sight.
        size = max(11 - 2.5 * index, 3)
        places, limits = [mark.x for mark in unseen], [mark.rate.high for mark in unseen]
        axes.plot(places, limits, "v", color=colour, markerfacecolor="white", markersize=size)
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
    if point.sites and not parts:
        parts.append(plural(point.sites, "site"))
    if point.periods:
        parts.append(plural(point.periods, "period"))
    return ", ".join(parts) or "no distance given"


def _mark_threshold(axes: Axes, family: Family, notes: list[str]) -> list[Any]:
    """Draw the threshold and its interval, add its caveats to the notes, and return its legend entry."""
    threshold = attempt(threshold_of, family)
    if isinstance(threshold, str):
        notes.append("These data support no threshold fit.")
        return []
    notes += threshold.caveats
    axes.axvspan(threshold.low, threshold.high, color=tint(GREY, 0.3), linewidth=0, zorder=0)
    name = "crossing" if threshold.caveats else "threshold"
    label = f"{name} {threshold.figures()}"
    if threshold.basis:
        # A second line keeps the legend off the curves.
        label += f"\n{of_one_basis(threshold.basis).strip()}"
    return [axes.axvline(threshold.value, color=INK, linestyle="--", linewidth=0.9, label=label)]


def _wrap(text: str, width: int) -> str:
    text = text.replace(" = ", "\xa0=\xa0")  # An equation stays on one line.
    return "\n".join(map(plain, textwrap.wrap(text, width, max_lines=8, break_on_hyphens=False)))
