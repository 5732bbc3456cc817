"""The picture of a smallest logical error: its faults, and the detectors at which they cancel."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.ticker import MaxNLocator

from floquet_fermi.algebra import letters
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import Experiment
from floquet_fermi.files import quote
from floquet_fermi.plotting.captions import detector_colour, detector_name, heading, plural
from floquet_fermi.plotting.style import GREY, INK, new_figure, tint
from floquet_fermi.schedule.pattern import Ref, moved
from floquet_fermi.schedule.schedule import tiling_of
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.distance import Distance, Fault
from floquet_fermi.torus.layout import Layout
from floquet_fermi.torus.regions import Node, tile_regions

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    _Points = NDArray[np.float64]

_MOST_SITES, _MOST_LISTED = 5000, 24
_FAULT = "#F0D442"


def plot_logical_error(experiment: Experiment) -> Figure:
    """Draw the logical error of ``experiment.distance()`` on the torus and in time, and list its faults."""
    if not isinstance(experiment, Experiment):
        raise InputError(
            f"This picture needs an Experiment, not {quote(experiment)}. Make one with Experiment(schedule)."
        )
    if experiment.is_qubit_level:
        raise InputError(
            "This picture shows faults on the qubits and modes of the schedule, and the experiment has qubit "
            "noise. Print the faults of its distance instead, or leave out qubit noise and compilation."
        )
    distance = experiment.distance()
    if not distance.error:
        raise InputError(
            f"The distance is {distance}, but the search found no logical error to draw. "
            "Try uniform noise, or another basis."
        )
    schedule, tiling = experiment.schedule, tiling_of(experiment.schedule)
    strikes = list(
        _strikes(tiling, Layout.of(tiling.pattern, experiment.basis, experiment.periods), distance.error)
    )
    torus = np.array([tiling.pattern.shift(tiling.a, 0), tiling.pattern.shift(0, tiling.b)])
    listing = _listing(distance)
    foot = 0.2 * len(listing) + 0.2
    figure = new_figure(12.0, 5.6 + foot)
    pictures, text = figure.subfigures(2, 1, squeeze=False, height_ratios=[5.0, foot]).flat
    above, side = pictures.subplots(1, 2, squeeze=False).flat
    legend = _draw_torus(above, tiling, torus, strikes)
    _draw_time(side, torus, strikes, tiling.size)
    pictures.legend(handles=legend, loc="outside lower center", ncols=len(legend), frameon=False, fontsize=9)
    text.text(0.5, 0.95, "\n".join(listing), ha="center", va="top", ma="left", fontsize=9, linespacing=1.4)
    poisoning = "with" if experiment.noise and experiment.noise.poisoning else "without"
    noise = experiment.noise.name if experiment.noise else "uniform"
    figure.suptitle(
        f"{'A smallest' if distance.is_exact else 'The smallest known'} logical error of "
        f"{heading(schedule.lattice, schedule.direction, schedule.size)}\n"
        f"basis {experiment.basis}, {noise} noise{f' {poisoning} poisoning' * tiling.pattern.fermionic}: "
        f"{plural(len(distance.error), 'fault')}; the distance is {distance}"
    )
    return figure


class _Strike(NamedTuple):
    """A fault in the plane that covers the torus. Points are x, y and the time in periods."""

    place: _Points
    sites: _Points
    detectors: list[tuple[_Points, int]]
    """Those that it flips, each with its colour."""


def _strikes(tiling: Tiling, layout: Layout, error: Sequence[Fault]) -> Iterator[_Strike]:
    # Periods far from the error change nothing about it, however many there are.
    pattern, margin = tiling.pattern, layout.depth + 1
    skipped = max(0, min(fault.period for fault in error) - margin)
    end = min(layout.periods, max(fault.period for fault in error) + margin + 1)
    layout = replace(layout, periods=end - skipped)
    found, layers = tile_regions(layout), len(pattern.layers)
    flips: Counter[Node] = Counter()
    for original in error:
        fault = replace(original, period=original.period - skipped)
        step, tile, sites = _whereabouts(tiling, layout, fault)
        nodes: set[Node] = set()
        if fault.flipped is not None:
            own = found.flipped_by_result(fault.period, step)
            nodes = {(block, k, i + tile[0], j + tile[1]) for block, k, i, j in own}
        codes = [_letter(tiling, fault, site) for site in sites]
        for site, code in zip(sites, codes, strict=True):
            nodes ^= found.flipped_by_letter(fault.period * layers + fault.layer, site, code)
        flips.update((block, k, *tiling.reduce(i, j)) for block, k, i, j in nodes)
        struck = np.array(
            [pattern.position(site) for site, code in zip(sites, codes, strict=True) if code or fault.flipped]
        )
        checks = [
            (found.blocks[block][k], (*pattern.shift(i, j), skipped)) for block, k, i, j in sorted(nodes)
        ]
        yield _Strike(
            np.append(struck.mean(axis=0), original.period + fault.layer / layers),
            struck,
            [(np.add(check.position, shift), check.colour) for check, shift in checks],
        )
    assert all(count % 2 == 0 for count in flips.values()), "a logical error sets off no detector"


def _number(tiling: Tiling, site: Ref) -> int:
    return int(tiling.numbers(*site)[0])


def _letter(tiling: Tiling, fault: Fault, site: Ref) -> int:
    """What the fault's operator is on one site."""
    is_mode, number = tiling.pattern.sites[site[0]].is_mode, _number(tiling, site)
    if is_mode:
        return sum(1 << primed for primed in (0, 1) if 2 * number + primed in fault.operator.majoranas)
    return letters.QUBIT_LETTERS.index(dict(fault.operator.paulis).get(number, "1"))


def _whereabouts(tiling: Tiling, layout: Layout, fault: Fault) -> tuple[int, tuple[int, int], list[Ref]]:
    """The step that a fault follows, with its tile and its sites. For a fault on one site, just that site."""
    pattern, target = tiling.pattern, fault.flipped or fault.operator
    is_mode, number = (True, target.modes[0]) if target.modes else (False, target.qubits[0])
    alike = [k for k, site in enumerate(pattern.sites) if site.is_mode == is_mode]
    tile, rank = divmod(number, len(alike))
    site, (i, j) = alike[rank], divmod(tile, tiling.b)
    if fault.flipped is None and len(target.modes) + len(target.qubits) == 1:
        return -1, (i, j), [(site, i, j)]
    for index, step in enumerate(layout.steps(fault.period)):
        for own, di, dj in step.sites:
            if own == site and (fault.period == layout.periods or step.layer == fault.layer - 1):
                sites = [moved(other, i - di, j - dj) for other in step.sites]
                if fault.flipped in (None, pattern.operation(step, [_number(tiling, s) for s in sites])):
                    return index, (i - di, j - dj), sites
    raise AssertionError(f"a fault on several sites follows an operation, but not this one: {fault}")


def _listing(distance: Distance) -> list[str]:
    lines = [f"{k}.  {fault}" for k, fault in enumerate(distance.error[:_MOST_LISTED], 1)]
    if (left := len(distance.error) - _MOST_LISTED) > 0:
        lines.append(f"and {left} more, which the experiment's distance lists")
    return [re.sub(r"\bg(?=\d)", "γ", line.replace("g'", "γ′")) for line in lines]


def _draw_chain(axes: Axes, strikes: list[_Strike], camera: _Points, shifts: list[_Points]) -> None:
    """Draw a copy of each fault with its detectors at each shift. ``camera`` takes points to the page."""
    scale = min(1.0, max(0.5, 12 / len(strikes)))
    numbers: dict[tuple[float, float], list[str]] = defaultdict(list)
    links: dict[int, list[_Points]] = defaultdict(list)
    for (number, strike), shift in product(enumerate(strikes, 1), shifts):
        x, y = (strike.place @ camera + shift).round(4).tolist()
        numbers[x, y].append(str(number))
        for place, colour in strike.detectors:
            links[colour].append(np.array([strike.place, place]) @ camera + shift)
    for colour, lines in sorted(links.items()):
        ink, name = detector_colour(colour), f"{detector_name(colour)} detector"
        axes.add_collection(LineCollection(lines, colors=ink, linewidths=2 * scale, zorder=3), autolim=False)
        # A detector straight before or after a fault shows as a rim round the fault's number.
        ends = np.array(lines)[:, 1].T
        axes.plot(*ends, "D", color=ink, mec="white", ms=(15 - 2 * colour) * scale, zorder=4, label=name)
    box = {"boxstyle": "round,pad=0.2", "facecolor": _FAULT, "edgecolor": INK, "linewidth": 0.6}
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    for (x, y), names in numbers.items():
        if left < x < right and bottom < y < top:
            axes.text(x, y, ",".join(names), ha="center", va="center", size=9 * scale, bbox=box, zorder=5)


def _draw_torus(axes: Axes, tiling: Tiling, torus: _Points, strikes: list[_Strike]) -> list[Artist]:
    pattern = tiling.pattern
    # The torus is cut open as far from the error as can be, which keeps the error in one piece.
    shares = np.array([strike.place[:2] for strike in strikes]) @ np.linalg.inv(torus)
    origin = np.array(pattern.shift(_far_tile(shares[:, 0], tiling.a), _far_tile(shares[:, 1], tiling.b)))
    outline = origin + np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) @ torus
    spacing = float(abs(np.linalg.det(pattern.vectors)) / len(pattern.sites)) ** 0.5
    margin = max(0.8 * spacing, 0.04 * np.ptp(outline, axis=0).max())
    low, high = outline.min(axis=0) - margin, outline.max(axis=0) + margin
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xticks=[], yticks=[])
    axes.add_patch(Polygon(outline, facecolor=tint(GREY, 0.08), edgecolor=GREY, linestyle="--", zorder=0))
    legend: list[Artist] = [Patch(facecolor=_FAULT, edgecolor=INK, label="fault, and the sites it strikes")]
    for colour in sorted({colour for strike in strikes for _, colour in strike.detectors}):
        label = f"{detector_name(colour)} detector, flipped twice"
        legend.append(Line2D([], [], marker="D", color=detector_colour(colour), linewidth=2, label=label))
    size = min(7.0, 90 * spacing / max(high - low))
    for is_mode in (False, True) if len(pattern.sites) * tiling.tiles <= _MOST_SITES else ():
        if places := tiling.positions(modes=is_mode):
            look: dict[str, Any] = {
                "ls": "none",
                "marker": "os"[is_mode],
                "mfc": "white",
                "mec": GREY,
                "mew": 0.6,
            }
            axes.plot(*(origin + places).T, markersize=size, zorder=1, **look)
            legend.append(Line2D([], [], label=("qubit", "mode")[is_mode], **look))
    shifts = [np.array(copy) @ torus for copy in product(range(-2, 3), repeat=2)]
    struck = np.vstack([strike.sites + shift for strike in strikes for shift in shifts])
    axes.plot(*struck.T, "o", color=_FAULT, markersize=2.2 * size, markeredgewidth=0, zorder=0.5)
    _draw_chain(axes, strikes, np.eye(3, 2), shifts)
    axes.set_title("On the torus, which wraps round at the dashes", fontsize=11)
    axes.spines[:].set_visible(False)
    return legend


def _far_tile(shares: _Points, tiles: int) -> int:
    """Of so many equally spaced places on a circle of length 1, the one farthest from these points."""
    gaps = np.abs((shares - np.arange(tiles)[:, None] / tiles + 0.5) % 1 - 0.5).min(axis=1)
    return int(np.argmax(gaps.round(6)))


def _draw_time(axes: Axes, torus: _Points, strikes: list[_Strike], size: tuple[int, int]) -> None:
    """Time against the side of the torus along which the error leaves the smallest gap."""
    inverse = np.linalg.inv(torus)
    points = np.array([p for strike in strikes for p in (strike.place, *(p for p, _ in strike.detectors))])
    shares = np.sort(points[:, :2] @ inverse % 1, axis=0)
    axis = int(np.argmin(np.diff(shares, axis=0, append=shares[:1] + 1).max(axis=0)))
    camera = np.zeros((3, 2))
    camera[:2, 0], camera[2, 1] = inverse[:, axis] * size[axis], 1
    moments = points[:, 2]
    margin = 0.1 + 0.1 * np.ptp(moments)
    axes.set(
        xlim=(-0.08 * size[axis], 1.08 * size[axis]), ylim=(min(moments) - margin, max(moments) + margin)
    )
    axes.axvspan(0, size[axis], color=tint(GREY, 0.08), zorder=0)
    for seam in (0, size[axis]):
        axes.axvline(seam, color=GREY, linestyle="--", linewidth=1, zorder=0)
    _draw_chain(axes, strikes, camera, [np.array([k * size[axis], 0.0]) for k in range(-2, 3)])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel=f"cells along the {('first', 'second')[axis]} side", ylabel="time (periods)")
    axes.ticklabel_format(axis="y", useOffset=False, style="plain")
    axes.set_title("In time", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
