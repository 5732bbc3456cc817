"""Logical error rates against the strength of the noise."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from floquet_fermi.analysis.estimates import Estimate, rate_per_period, rate_per_shot
from floquet_fermi.analysis.families import Family, Point, families_of
from floquet_fermi.analysis.threshold import threshold_of
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.plotting.style import BLUE, GREEN, GREY, INK, RED, new_figure, plain, tint

if TYPE_CHECKING:
    import sinter
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_PANELS = 64

_COLOURS = (BLUE, RED, GREEN, "#8E4B9E", "#C99700", INK, "#56B4E9")
# No triangle: that marks an upper limit.
_MARKERS = "osDPX*"


def plot_error_rates(stats: Iterable[sinter.TaskStats], *, per_period: bool = False) -> Figure:
    """Draw the logical error against p: a panel for each family, and in it a curve for each torus.

    Bars are 95% intervals, and a point without errors is drawn as the upper end of its interval.
    The threshold is marked where ``fit_threshold`` finds one.

    Args:
        stats: Tasks of any lattices, directions, bases, noise models and decoders.
        per_period: Show the error per period in place of the error per shot. These curves do not
            cross at the threshold, so it is not marked.
    """
    families = families_of(stats)
    if not any(point.p is not None and point.shots for family in families for point in family.points):
        raise InputError('There is nothing to plot: no task has both shots and a number "p" in its metadata.')
    if len(families) > MAX_PANELS:
        raise LimitError(
            f"{len(families)} families are past the limit of {MAX_PANELS} panels. Plot a selection of them."
        )
    columns = math.ceil(math.sqrt(len(families)))
    rows = math.ceil(len(families) / columns)
    figure = new_figure(6.4 * columns, 4.8 * rows)
    for index, family in enumerate(families, 1):
        _draw_family(figure.add_subplot(rows, columns, index), family, per_period)
    return figure


def _draw_family(axes: Axes, family: Family, per_period: bool) -> None:
    drawn = [(q, rate) for q in family.points if q.p is not None and (rate := _rate(q, per_period))]
    curves = [list(curve) for _, curve in groupby(drawn, key=lambda pair: pair[0].curve)]
    axes.set_yscale("log")
    _scale_p(axes, sorted({point.p for point, _ in drawn if point.p is not None}))
    handles = [_draw_curve(axes, curve, index) for index, curve in enumerate(curves)]
    if any(rate.value == 0 for _, rate in drawn):
        handles += axes.plot([], [], "v", color=GREY, markerfacecolor="white", label="no errors: upper limit")
    notes = ["Bars are 95% intervals."]
    if not per_period:
        handles += _mark_threshold(axes, family, notes)
    if hidden := len(family.points) - len(drawn):
        lacking = (
            "p, periods, observables or shots, or no better than guessing" if per_period else "p or shots"
        )
        notes.append(f"Not shown: {hidden} of {len(family.points)} tasks, without {lacking}.")
    axes.set_title(_wrap(family.title, 66), fontsize=10)
    axes.set_xlabel("noise strength p")
    axes.set_ylabel(f"logical error per {'period' if per_period else 'shot'}")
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
    if drawn:
        axes.legend(handles=handles, fontsize=8, loc="best")
    else:
        axes.set_yscale("linear")
        axes.set(xticks=[], yticks=[])


def _rate(point: Point, per_period: bool) -> Estimate | None:
    try:
        return rate_per_period(point) if per_period else rate_per_shot(point)
    except InputError:
        return None  # The panel says how many are left out.


def _scale_p(axes: Axes, values: Sequence[float]) -> None:
    """Linear for a narrow sweep, and otherwise logarithmic, with room for p = 0 if it is there."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

    positive = [p for p in values if p > 0]
    if len(positive) < 2 or positive[-1] < 4 * positive[0]:
        if len(values) == 1:
            axes.set_xticks(values)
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


def _draw_curve(axes: Axes, curve: Sequence[tuple[Point, Estimate]], index: int) -> Any:
    colour = _COLOURS[index % len(_COLOURS)]
    limits = [(point.p or 0, rate.high) for point, rate in curve if rate.value == 0]
    if limits:
        # Equal numbers of shots give equal limits. Shrinking marks keep each of them in sight.
        size = max(11 - 2.5 * index, 3)
        axes.plot(*zip(*limits, strict=True), "v", color=colour, markerfacecolor="white", markersize=size)
    seen = [(point.p or 0, rate) for point, rate in curve if rate.value > 0]
    return axes.errorbar(
        [p for p, _ in seen],
        [rate.value for _, rate in seen],
        yerr=[[rate.value - rate.low for _, rate in seen], [rate.high - rate.value for _, rate in seen]],
        color=colour,
        marker=_MARKERS[index % len(_MARKERS)],
        markersize=4,
        linewidth=1.2,
        capsize=2,
        label=_curve_label(curve[0][0]),
    )


def _curve_label(point: Point) -> str:
    parts = [
        point.distance and f"distance {point.distance}",
        point.size and "size " + "×".join(map(str, point.size)),
        point.periods and f"{point.periods} period{'s' * (point.periods > 1)}",
    ]
    return ", ".join(str(part) for part in parts if part) or "no distance given"


def _mark_threshold(axes: Axes, family: Family, notes: list[str]) -> list[Any]:
    try:
        threshold = threshold_of(family)
    except InputError:
        notes.append("These data support no threshold fit.")
        return []
    notes += threshold.caveats
    axes.axvspan(threshold.low, threshold.high, color=tint(GREY, 0.3), linewidth=0, zorder=0)
    label = f"{'crossing' if threshold.caveats else 'threshold'} {threshold.figures()}"
    return [axes.axvline(threshold.value, color=INK, linestyle="--", linewidth=0.9, label=label)]


def _wrap(text: str, width: int) -> str:
    text = text.replace(" = ", "\xa0=\xa0")  # An equation stays on one line.
    return "\n".join(map(plain, textwrap.wrap(text, width, max_lines=5, break_on_hyphens=False)))
