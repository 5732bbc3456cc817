"""The Pareto front of time directions: logical error against sites."""

from __future__ import annotations

import json
import math
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from floquet_fermi.analysis.families import listed
from floquet_fermi.analysis.ranking import (
    Candidate,
    candidates_of,
    caveats_of,
    is_rankable,
    name_of,
    score,
    shared_labels,
)
from floquet_fermi.analysis.titles import title_of, told_apart
from floquet_fermi.errors import InputError
from floquet_fermi.plotting.style import BLUE, GREY, INK, new_figure, plain

if TYPE_CHECKING:
    import sinter
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Annotation
    from matplotlib.transforms import Bbox

_MOST_PANELS_IN_ONE_COLUMN = 3
# Half the side, in pixels, of the square round a point that no label may cover.
_CLEARANCE = 6


class _Offset(NamedTuple):
    """From a point to its label, in typographic points."""

    right: int
    up: int


_NEAREST = _Offset(6, 7)
_RISES = (7, -7, 16, -16, 25, -25, 36, -36, 47, -47, 58, -58)
_OFFSETS = sorted(
    (_Offset(right, up) for right in (6, -6, 22, -22) for up in _RISES),
    key=lambda offset: math.hypot(*offset),
)
"""The places that are tried for a label, the nearest first."""


def comparisons(stats: Iterable[sinter.TaskStats]) -> list[list[sinter.TaskStats]]:
    """Tasks in the basis all, grouped so that only the direction and the torus differ."""
    groups = defaultdict(list)
    for stat in filter(is_rankable, listed(stats)):
        groups[json.dumps([shared_labels(stat), stat.decoder], sort_keys=True)].append(stat)
    return [groups[key] for key in sorted(groups)]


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
    columns = 2 if len(groups) > _MOST_PANELS_IN_ONE_COLUMN else 1
    rows = math.ceil(len(groups) / columns)
    figure = new_figure(8.0 * columns, 5.0 * rows)
    panels = {}
    for number, (group, title) in enumerate(zip(groups, _titles(groups), strict=True), 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.set_title(_wrap(f"Time directions of {title}", 90), fontsize=10)
        panels[axes] = _draw(axes, candidates_of(group))
    # Labels can avoid each other only once the layout is final.
    figure.draw_without_rendering()
    for axes, drawn in panels.items():
        _label(axes, drawn)
    return figure


def _titles(groups: list[list[sinter.TaskStats]]) -> list[str]:
    shared = [shared_labels(group[0]) | _common_variant(group) for group in groups]
    titles = [title_of(labels, group[0].decoder) for labels, group in zip(shared, groups, strict=True)]
    return told_apart(titles, shared)


def _wrap(text: str, width: int) -> str:
    return "\n".join(map(plain, textwrap.wrap(text, width, break_on_hyphens=False)))


def _draw(axes: Axes, candidates: Sequence[Candidate]) -> list[Candidate]:
    """One panel, without the labels of its points. Returns the candidates that it shows."""
    drawn = [candidate for candidate in candidates if candidate.error_per_layer is not None]
    if drawn:
        _draw_points(axes, drawn)
        _draw_front(axes, drawn)
    notes = ["Labels give the direction and distance; bars are 95% intervals."]
    if left_out := len(candidates) - len(drawn):
        notes.append(f"{left_out} no better than guessing are left out.")
    notes += caveats_of(drawn)
    axes.set_xlabel(f"qubits and modes\n{_wrap(' '.join(notes), 110)}", fontsize=9)
    axes.set_ylabel("logical error per layer, on any observable")
    axes.grid(alpha=0.25)
    return drawn


def _draw_points(axes: Axes, candidates: Sequence[Candidate]) -> None:
    for candidate in candidates:
        rate = candidate.error_per_layer
        colour = BLUE if candidate.on_front else GREY
        if rate is not None and rate.value > 0:
            bar = [[rate.value - rate.low], [rate.high - rate.value]]
            axes.errorbar(candidate.sites, rate.value, bar, fmt="o", color=colour, markersize=5, capsize=2)
        else:
            axes.plot(*_place_of(candidate), "v", color=colour, markerfacecolor="white")


def _draw_front(axes: Axes, candidates: Sequence[Candidate]) -> None:
    """The staircase through the best candidates, with the scales and the legend."""
    from matplotlib.ticker import MaxNLocator

    front = sorted(_place_of(candidate) for candidate in candidates if candidate.on_front)
    sites, errors = zip(*front, strict=True)
    axes.step(sites, errors, where="post", color=BLUE, lw=1, label="Pareto front")
    axes.set_yscale("log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if any(candidate.errors == 0 for candidate in candidates):
        axes.plot([], [], "v", color=GREY, markerfacecolor="white", label="no errors: upper limit")
    axes.margins(0.22, 0.08)
    axes.legend(loc="lower left", fontsize=8)


def _place_of(candidate: Candidate) -> tuple[int, float]:
    return candidate.sites, score(candidate)


def _label(axes: Axes, candidates: Sequence[Candidate]) -> None:
    """Name each point, those on the front first. A label that had to move away gets a line to its point."""
    from matplotlib.transforms import Bbox

    taken = []
    for candidate in candidates:
        x, y = axes.transData.transform(_place_of(candidate))
        taken.append(Bbox.from_bounds(x, y, 0, 0).padded(_CLEARANCE))
    for candidate in sorted(candidates, key=lambda candidate: not candidate.on_front):
        text = f"{name_of(candidate, candidates)}, d={candidate.distance}"
        offset = _write_in_free_place(axes, candidate, text, taken)
        if _Offset(abs(offset.right), abs(offset.up)) != _NEAREST:
            line = {"arrowstyle": "-", "color": GREY, "lw": 0.5, "shrinkA": 0}
            axes.annotate("", _place_of(candidate), offset, textcoords="offset points", arrowprops=line)


def _write_in_free_place(axes: Axes, candidate: Candidate, text: str, taken: list[Bbox]) -> _Offset:
    """Write where the label is in the panel and covers nothing, or else in the last place. Take its box."""
    for offset in _OFFSETS:
        label = _write(axes, candidate, text, offset)
        box = label.get_window_extent()
        is_inside = all(axes.bbox.contains(*corner) for corner in box.corners())
        if offset == _OFFSETS[-1] or (is_inside and not box.count_overlaps(taken)):
            break
        label.remove()
    taken.append(box)
    return offset


def _write(axes: Axes, candidate: Candidate, text: str, offset: _Offset) -> Annotation:
    return axes.annotate(
        text,
        _place_of(candidate),
        offset,
        textcoords="offset points",
        ha="left" if offset.right > 0 else "right",
        va="center",
        fontsize=8,
        color=BLUE if candidate.on_front else INK,
        in_layout=False,
    )
