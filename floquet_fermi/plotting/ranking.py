"""The Pareto front of time directions: logical error against sites."""

from __future__ import annotations

import json
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from floquet_fermi.analysis.families import OF_THE_SIZE, listed
from floquet_fermi.analysis.ranking import Candidate, candidates_of, is_rankable, name_of, score
from floquet_fermi.analysis.titles import title_of, told_apart
from floquet_fermi.errors import InputError
from floquet_fermi.plotting.style import BLUE, GREY, INK, new_figure, plain

if TYPE_CHECKING:
    import sinter
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_OF_THE_CANDIDATE = OF_THE_SIZE | {"direction", "schedule", "periods", "variant"}


def comparisons(stats: Iterable[sinter.TaskStats]) -> list[list[sinter.TaskStats]]:
    """Tasks in the basis all, grouped so that only the direction and the torus differ."""
    groups = defaultdict(list)
    for stat in filter(is_rankable, listed(stats)):
        groups[json.dumps([_shared(stat), stat.decoder], sort_keys=True)].append(stat)
    return [groups[key] for key in sorted(groups)]


def _shared(stat: sinter.TaskStats) -> dict[str, Any]:
    return {key: value for key, value in stat.json_metadata.items() if key not in _OF_THE_CANDIDATE}


def _common_variant(stats: list[sinter.TaskStats]) -> dict[str, Any]:
    """For the title. Variants that differ are named at their points."""
    variants = {str(stat.json_metadata.get("variant", "")) for stat in stats}
    return {"variant": variants.pop()} if len(variants) == 1 else {}


def plot_ranking(stats: Iterable[sinter.TaskStats]) -> Figure:
    """Draw the error per layer of each direction against its sites, one panel to a lattice and noise.

    Args:
        stats: Tasks in the basis all, such as ``explore(...).stats``. Other tasks are left out.
    """
    groups = comparisons(stats)
    if not groups:
        raise InputError("A ranking needs experiments in the basis all. Pass explore(...).stats.")
    columns = 1 + (len(groups) > 3)
    rows = -(-len(groups) // columns)
    figure = new_figure(8.0 * columns, 5.0 * rows)
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(len(groups))]
    drawn = [_draw(axes, group) for axes, group in zip(panels, groups, strict=True)]
    shared = [_shared(group[0]) | _common_variant(group) for group in groups]
    titles = [title_of(labels, group[0].decoder) for labels, group in zip(shared, groups, strict=True)]
    for axes, title in zip(panels, told_apart(titles, shared), strict=True):
        axes.set_title("\n".join(map(plain, textwrap.wrap(f"Time directions of {title}", 90))), fontsize=10)
    figure.draw_without_rendering()
    for axes, candidates in zip(panels, drawn, strict=True):
        _label(axes, candidates)
    return figure


def _draw(axes: Axes, stats: list[sinter.TaskStats]) -> list[Candidate]:
    from matplotlib.ticker import MaxNLocator

    everything = candidates_of(stats)
    candidates = [c for c in everything if c.error_per_layer is not None]
    for c in candidates:
        assert c.error_per_layer is not None
        rate, colour = c.error_per_layer, BLUE if c.on_front else GREY
        if rate.value:
            bar = [[rate.value - rate.low], [rate.high - rate.value]]
            axes.errorbar(c.sites, rate.value, bar, fmt="o", color=colour, markersize=5, capsize=2)
        else:
            axes.plot(c.sites, rate.high, "v", color=colour, markerfacecolor="white")
    front = sorted((c.sites, score(c)) for c in candidates if c.on_front)
    if front:
        axes.step(*zip(*front, strict=True), where="post", color=BLUE, lw=1, label="Pareto front")
        axes.set_yscale("log")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if any(c.errors == 0 for c in candidates):
            axes.plot([], [], "v", color=GREY, markerfacecolor="white", label="no errors: upper limit")
        axes.margins(0.22, 0.08)
        axes.legend(loc="lower left", fontsize=8)
    left_out = len(everything) - len(candidates)
    note = "Labels give the direction and distance; bars are 95% intervals."
    note += f" {left_out} no better than guessing are left out." * bool(left_out)
    axes.set(xlabel=f"qubits and modes\n{note}", ylabel="logical error per layer, on any observable")
    axes.xaxis.label.set_fontsize(9)
    axes.grid(alpha=0.25)
    return candidates


def _label(axes: Axes, candidates: Sequence[Candidate]) -> None:
    """Put each label in the nearest place where it covers no point and no other label."""
    from matplotlib.transforms import Bbox

    points = [axes.transData.transform((c.sites, score(c))) for c in candidates]
    taken = [Bbox.from_bounds(x - 6, y - 6, 12, 12) for x, y in points]
    places = [(side * gap, rise) for gap in (6, 22) for rise in (7, -7, 16, -16, 25, -25) for side in (1, -1)]
    for c in sorted(candidates, key=lambda c: not c.on_front):
        for dx, dy in places:
            text = axes.annotate(
                f"{name_of(c, candidates)}, d={c.distance}",
                (c.sites, score(c)),
                (dx, dy),
                textcoords="offset points",
                ha="left" if dx > 0 else "right",
                va="center",
                fontsize=8,
                color=BLUE if c.on_front else INK,
            )
            text.set_in_layout(False)
            box = text.get_window_extent()
            if (dx, dy) == places[-1] or not box.count_overlaps(taken):
                break
            text.remove()
        taken.append(box)
        if (abs(dx), abs(dy)) != places[0]:
            line = {"arrowstyle": "-", "color": GREY, "lw": 0.5, "shrinkA": 0}
            axes.annotate("", (c.sites, score(c)), (dx, dy), textcoords="offset points", arrowprops=line)
