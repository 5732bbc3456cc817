"""Remake results/directions: the time directions of the three Majorana lattices, plain and optimised.

Counts resume from stats.csv, and estimates by splitting from estimates.jsonl. A stored row is used again if
its labels fit the circuit that is derived now. Delete both files to start afresh.
"""

import json
from dataclasses import asdict
from functools import cache
from typing import NamedTuple

from results_common import RESULTS, table, write_page

import floquet_fermi as ff
from floquet_fermi.analysis.estimates import Estimate, scientific
from floquet_fermi.analysis.ranking import candidates_of
from floquet_fermi.analysis.rare_rate import RareRate
from floquet_fermi.lattice import format_direction, inequivalent_directions
from floquet_fermi.plotting.style import BLUE, GREY, RED, new_figure, save_figure
from floquet_fermi.slicing.slicer import variant_name

FOLDER = RESULTS / "directions"
ESTIMATES = FOLDER / "estimates.jsonl"
LATTICES = ("square-octagon", "hexagonal", "square-hexagon-dodecagon")
P, SITES, MAX_NORM = 0.002, 128, 2
Z = (0, 0, 1)

UNIFORM, POISONED, EM3 = ff.Noise(p=P), ff.Noise(p=P, poisoning=P), ff.Noise("em3", p=P)
PLAIN_SAMPLING = {"max_shots": 8_000_000, "max_errors": 100}
HEADLINE_SAMPLING = {"max_shots": 6_000_000, "max_errors": 200}
HONEYCOMB_SAMPLING = {"max_shots": 1_000_000, "max_errors": 40}
SAMPLING = {"max_shots": 100_000, "max_errors": 40}
POISONED_SAMPLING = {"max_shots": 16_000, "max_errors": 30}
SPLITTING = {"runs": 6, "precision": 1.5}


class Trial(NamedTuple):
    """One circuit."""

    lattice: str
    direction: tuple[int, int, int]
    optimize: bool = True
    rotate_pairing: bool | str = False

    @property
    def name(self) -> str:
        rotation = variant_name(False, self.rotate_pairing)
        return format_direction(self.direction) + (f", {rotation}" if rotation else "")

    @property
    def full_name(self) -> str:
        return f"{self.lattice} along {self.name}"

    @property
    def plain(self) -> "Trial":
        return self._replace(optimize=False)

    def made(self, labels: dict) -> bool:
        """Whether a stored result is of this circuit."""
        name = labels["lattice"], tuple(labels["direction"]), labels.get("variant", "")
        if name != (self.lattice, self.direction, variant_name(self.optimize, self.rotate_pairing)):
            return False
        if not self.optimize:
            return True  # Plain schedules never change.
        schedule = schedule_of(self)
        torus = tuple(labels["size"]), labels.get("shear", 0), labels["layers"]
        return torus == (schedule.size, schedule.shear, schedule.num_layers)


class Result(NamedTuple):
    labels: dict
    rate: Estimate
    """Per layer."""
    is_estimate: bool = False

    def __str__(self) -> str:
        if not self.rate.value:
            return f"below {self.rate.high:.1e}"
        return scientific(self.rate, 1) + (" †" if self.is_estimate else "")


class Row(NamedTuple):
    """A direction. A rotating pairing has no plain circuit."""

    trial: Trial
    plain: Result | None
    best: Result
    """The very same as ``plain`` if the search kept that circuit."""
    poisoned: Result


PAPER = Trial("square-octagon", (1, 1, 0))
HONEYCOMB = Trial("toric", (1, 1, 1))
ROTATING = [Trial("hexagonal", Z, rotate_pairing=rotation) for rotation in (True, "braids")]


@cache
def schedule_of(trial: Trial) -> ff.Schedule:
    options = {"optimize": trial.optimize, "rotate_pairing": trial.rotate_pairing}
    return ff.derive(trial.lattice, trial.direction, sites=SITES, **options)


def experiment_of(trial: Trial, noise: ff.Noise) -> ff.Experiment:
    """As in `explore`: all four observables, and twice the usual periods."""
    usual = ff.Experiment(schedule_of(trial), basis="all", noise=noise).periods
    return ff.Experiment(schedule_of(trial), basis="all", periods=2 * usual, noise=noise)


@cache
def stored_counts() -> list:
    return ff.read_results(FOLDER) if (FOLDER / "stats.csv").exists() else []


def counted(trial: Trial, noise: ff.Noise, sampling: dict) -> Result:
    def is_enough(stat) -> bool:
        labels = stat.json_metadata
        is_finished = stat.errors >= sampling["max_errors"] or stat.shots >= sampling["max_shots"]
        has_the_noise = (labels["noise"], labels["poisoning"]) == (noise.name, noise.poisoning)
        return is_finished and has_the_noise and trial.made(labels)

    stats = list(filter(is_enough, stored_counts()))
    stats = stats or ff.run_memory(experiment_of(trial, noise), out=FOLDER, seed=0, **sampling)
    [candidate] = candidates_of(stats)
    return Result(stats[0].json_metadata, candidate.error_per_layer)


def estimated(trial: Trial) -> Result:
    lines = ESTIMATES.read_text().splitlines() if ESTIMATES.exists() else []
    stored = [RareRate(**json.loads(line)) for line in lines]
    rate = next((rate for rate in stored if trial.made(rate.labels)), None)
    if rate is None:
        [rate] = ff.rare_errors(experiment_of(trial, UNIFORM), seed=0, **SPLITTING).rates
        with ESTIMATES.open("a") as file:
            print(json.dumps(asdict(rate)), file=file)
    return Result(rate.labels, rate.per_layer, is_estimate=True)


def is_kept(trial: Trial, plain: Result) -> bool:
    """Whether the search ended at the plain circuit."""
    schedule = schedule_of(trial)
    has_its_torus = (list(schedule.size), schedule.shear) == (plain.labels["size"], 0)
    return has_its_torus and schedule.layers == schedule_of(trial.plain).layers


def row_of(trial: Trial) -> Row:
    plain = None if trial.rotate_pairing else counted(trial.plain, UNIFORM, PLAIN_SAMPLING)
    if plain and is_kept(trial, plain):
        best = plain
    elif trial.direction == Z:
        best = estimated(trial)  # The static codes fail too rarely to count quickly.
    else:
        best = counted(trial, UNIFORM, HEADLINE_SAMPLING if trial == PAPER else SAMPLING)
    return Row(trial, plain, best, counted(trial, POISONED, POISONED_SAMPLING))


def rows_of(lattice: str) -> list[Row]:
    trials = [Trial(lattice, direction) for direction in inequivalent_directions(lattice, MAX_NORM)]
    trials += [trial for trial in ROTATING if trial.lattice == lattice]
    return sorted(map(row_of, trials), key=lambda row: row.best.rate.value)


def ratio(one: Result, other: Result) -> str:
    """To two digits."""
    return f"{float(f'{one.rate.value / other.rate.value:.2g}'):g}"


def lattice_table(rows: list[Row]) -> str:
    head = ["Direction", "Size", "Sites", "Layers", "Widest", "Distance", "Plain", "Optimised", "Poisoned"]
    lines = []
    for row in rows:
        labels = row.best.labels
        size = ",".join(map(str, labels["size"])) + (f" by {labels['shear']}" if labels.get("shear") else "")
        counts = [labels[key] for key in ("sites", "layers", "widest", "distance")]
        optimised = "the same circuit" if row.best is row.plain else row.best
        lines.append([row.trial.name, size, *counts, row.plain or "", optimised, row.poisoned])
    return table(head, lines)


def best_by_width(rows: list[Row], paper: Result) -> str:
    lines = []
    for widest in sorted({row.best.labels["widest"] for row in rows}):
        alike = [row for row in rows if row.best.labels["widest"] == widest]
        shown = [min(alike, key=lambda row: row.best.rate.value)]
        if shown[0].trial.rotate_pairing:
            # A permutation is charged as one operation, so its version in two-mode gates stands beside it.
            shown = [row for row in alike if row.trial.rotate_pairing]
        for trial, _, best, poisoned in shown:
            lines.append([widest, trial.full_name, best.labels["sites"], best, ratio(paper, best), poisoned])
    return table(["Widest", "Circuit", "Sites", "Error per layer", "Gain", "Poisoned"], lines)


def measures_pairs(trial: Trial) -> bool:
    """Whether it has only measurements of one or two sites, and swaps."""
    schedule = schedule_of(trial)
    kinds = {operation.kind for layer in schedule.layers for operation in layer}
    return schedule.widest_operation == 2 and kinds <= {"measure", "swap"}


def em3_table(rows: list[Row]) -> str:
    results = {row.trial: counted(row.trial, EM3, SAMPLING) for row in rows if measures_pairs(row.trial)}
    results[HONEYCOMB] = counted(HONEYCOMB, EM3, HONEYCOMB_SAMPLING)
    lines = []
    for trial, result in sorted(results.items(), key=lambda entry: entry[1].rate.value):
        counts = [result.labels[key] for key in ("sites", "layers", "distance")]
        lines.append([trial.full_name, *counts, result, ratio(result, results[HONEYCOMB])])
    return table(
        ["Circuit", "Sites", "Layers", "Distance", "Error per layer", "Against the honeycomb"], lines
    )


def draw_result(axes, result: Result, height: float, colour: str) -> None:
    """A dot with its interval, or an arrowhead at the upper limit if there was no error."""
    rate = result.rate
    axes.plot([rate.low or rate.high, rate.high], [height, height], color=colour)
    fill = "white" if result.is_estimate else colour
    axes.plot(rate.value or rate.high, height, "o" if rate.value else "<", color=colour, mfc=fill, ms=5)


def draw(rows: dict[str, list[Row]], paper: Result) -> None:
    figure = new_figure(9.0, 11.0)
    panels = figure.subplots(len(rows), sharex=True, height_ratios=[len(own) for own in rows.values()])
    for axes, (lattice, own) in zip(panels, rows.items(), strict=True):
        axes.axvline(paper.rate.value, color=GREY, linestyle=":", label="the paper's circuit")
        for height, row in enumerate(own):
            if row.plain and row.plain is not row.best:
                draw_result(axes, row.plain, height - 0.22, GREY)
            draw_result(axes, row.best, height, BLUE)
            draw_result(axes, row.poisoned, height + 0.22, RED)
        names = [row.trial.name.replace("pairing in two-mode gates", "by braids") for row in own]
        axes.set_yticks(range(len(own)), names)
        axes.set(xscale="log", title=lattice, ylabel="time direction", ylim=(len(own) - 0.5, -0.5))
        axes.grid(alpha=0.25)
    panels[0].plot([], [], "o", color=GREY, label="plain, where it differs")
    panels[0].plot([], [], "o", color=BLUE, label="optimised")
    panels[0].plot([], [], "o", color=BLUE, mfc="white", label="optimised, estimated by splitting")
    panels[0].plot([], [], "o", color=RED, label="optimised, with poisoning = p")
    panels[0].legend(loc="lower left")
    panels[-1].set_xlabel(f"logical error per layer on at most {SITES} sites at p = {P}, with 95% intervals")
    figure.align_ylabels()
    save_figure(figure, FOLDER / "directions.png")


def main() -> None:
    rows = {lattice: rows_of(lattice) for lattice in LATTICES}
    all_rows = [row for own in rows.values() for row in own]
    paper = counted(PAPER.plain, UNIFORM, PLAIN_SAMPLING)
    draw(rows, paper)
    write_page(
        FOLDER,
        "# Time directions, ranked",
        f"Logical errors per layer, on any of the four observables, on at most {SITES} sites, under "
        f"[`uniform` noise](../../docs/noise.md) with p = {P}, idle and swap noise included. "
        "[The method](../../docs/commands.md#explore) is that of `explore`, with the default decoders; "
        "`python scripts/rank_directions.py` remakes this folder. Brackets are 95% intervals. "
        "† marks an estimate by splitting; all other rates are counted. "
        "The cost of far lower rates is in [Rare errors](../rare-errors/README.md).",
        "## The best circuit for each width of operation",
        "This noise charges a wide operation no more than one on a pair, so compare within a width. The gain "
        f"is over the circuit of Ren, Bu and Bauer, plain `square-octagon` along x+y, which has {paper}. "
        "Poisoned is the same circuit with poisoning equal to p.",
        best_by_width(all_rows, paper),
        "## Every direction",
        f"One direction of each symmetry class with entries from -{MAX_NORM} to {MAX_NORM}. Plain is the "
        "best rectangle, and Optimised the result of [`--optimize`](../../docs/optimising.md). The first "
        'columns describe the optimised circuit; "by" gives its shear, and the distance is the guaranteed '
        "one without poisoning.",
        "![The error of each direction: plain, optimised, and optimised with poisoning](directions.png)",
        *(part for lattice, own in rows.items() for part in (f"### {lattice}", lattice_table(own))),
        "## Pair measurements against the honeycomb code",
        "Those optimised circuits from above that have only measurements of one or two sites, and swaps, "
        f"under [`em3` noise](../../docs/noise.md#em3) with p = {P}. "
        "The toric code along x+y+z is the CSS honeycomb code, optimised in the same way. The last "
        "column is the ratio of the two errors, and is as uncertain as they are.",
        em3_table(all_rows),
    )


if __name__ == "__main__":
    main()
