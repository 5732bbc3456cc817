"""Remake results/directions: the time directions of the three Majorana lattices, plain and optimised.

Counts resume from stats.csv, and estimates by splitting from estimates.jsonl. Delete both to start afresh.
"""

import json
from dataclasses import asdict
from functools import cache
from typing import NamedTuple

from results_common import RESULTS, table, write_page

import floquet_fermi as ff
from floquet_fermi.analysis.estimates import Estimate, scientific
from floquet_fermi.analysis.ranking import candidates_of
from floquet_fermi.analysis.rare import RareErrors, RareRate
from floquet_fermi.lattice import format_direction, inequivalent_directions
from floquet_fermi.plotting.style import BLUE, GREY, RED, new_figure, save_figure
from floquet_fermi.slicing.slicer import variant_name

FOLDER = RESULTS / "directions"
ESTIMATES = FOLDER / "estimates.jsonl"
P, SITES, TARGET = 0.002, 128, 1e-12
Z = (0, 0, 1)
# Plain directions have entries up to 2. Those with entries up to these are optimised too.
OPTIMISED_NORMS = {"square-octagon": 2, "hexagonal": 1, "square-hexagon-dodecagon": 1}
FOOTPRINT_SITES = (32, 64, SITES)
PLAIN_SAMPLING = {"max_shots": 8_000_000, "max_errors": 100}
SAMPLING = {"max_shots": 100_000, "max_errors": 40}
POISONED_SAMPLING = {"max_shots": 16_000, "max_errors": 30}
SPLITTING = {"runs": 4, "chains": 100}


class Trial(NamedTuple):
    """One circuit."""

    lattice: str
    direction: tuple[int, int, int]
    optimize: bool = True
    rotate_pairing: bool | str = False
    sites: int = SITES

    @property
    def name(self) -> str:
        rotation = variant_name(False, self.rotate_pairing)
        return format_direction(self.direction) + (f", {rotation}" if rotation else "")

    def made(self, labels: dict) -> bool:
        """Whether a stored result is of this circuit. Budgets lie a factor of two apart."""
        return (
            (labels["lattice"], tuple(labels["direction"])) == (self.lattice, self.direction)
            and labels.get("variant", "") == variant_name(self.optimize, self.rotate_pairing)
            and self.sites // 2 < labels["sites"] <= self.sites
        )


class Result(NamedTuple):
    labels: dict
    rate: Estimate
    """Per layer."""
    is_estimate: bool = False

    def __str__(self) -> str:
        if not self.rate.value:
            return f"below {self.rate.high:.1e}"
        return scientific(self.rate, 1) + " †" * self.is_estimate


PAPER = Trial("square-octagon", (1, 1, 0))
ROTATING = [Trial("hexagonal", Z, rotate_pairing=rotation) for rotation in (True, "braids")]
FOOTPRINTS = [PAPER, *ROTATING]


@cache
def schedule_of(trial: Trial) -> ff.Schedule:
    options = {"optimize": trial.optimize, "rotate_pairing": trial.rotate_pairing}
    return ff.derive(trial.lattice, trial.direction, sites=trial.sites, **options)


def experiment_of(trial: Trial, poisoning: float = 0.0) -> ff.Experiment:
    """As in `explore`: all four observables, and twice the usual periods."""
    schedule, noise = schedule_of(trial), ff.Noise(p=P, poisoning=poisoning)
    usual = ff.Experiment(schedule, basis="all", noise=noise).periods
    return ff.Experiment(schedule, basis="all", periods=2 * usual, noise=noise)


@cache
def stored_counts() -> list:
    return ff.read_results(FOLDER) if (FOLDER / "stats.csv").exists() else []


def counted(trial: Trial, sampling: dict, poisoning: float = 0.0) -> Result:
    stats = [
        stat
        for stat in stored_counts()
        if trial.made(stat.json_metadata)
        and stat.json_metadata["poisoning"] == poisoning
        and (stat.errors >= sampling["max_errors"] or stat.shots >= sampling["max_shots"])
    ]
    stats = stats or ff.run_memory(experiment_of(trial, poisoning), out=FOLDER, seed=0, **sampling)
    [candidate] = candidates_of(stats)
    return Result(stats[0].json_metadata, candidate.error_per_layer)


def estimated(trial: Trial) -> RareRate:
    lines = ESTIMATES.read_text().splitlines() if ESTIMATES.exists() else []
    for rate in (RareRate(**json.loads(line)) for line in lines):
        if trial.made(rate.labels):
            return rate
    [rate] = ff.rare_errors(experiment_of(trial), seed=0, **SPLITTING).rates
    with ESTIMATES.open("a") as file:
        print(json.dumps(asdict(rate)), file=file)
    return rate


def without_poisoning(trial: Trial) -> Result:
    """The static codes and the paper's circuit fail too rarely to count quickly."""
    if trial.direction != Z and trial != PAPER:
        return counted(trial, SAMPLING)
    rate = estimated(trial)
    return Result(rate.labels, rate.per_layer, is_estimate=True)


class Row(NamedTuple):
    """A direction. What was not run is None."""

    trial: Trial
    plain: Result | None
    best: Result | None
    poisoned: Result | None

    @property
    def lowest(self) -> Result:
        return self.best or self.plain


def rows_of(lattice: str) -> list[Row]:
    trials = [Trial(lattice, direction) for direction in inequivalent_directions(lattice, 2)]
    trials += [trial for trial in ROTATING if trial.lattice == lattice]
    rows = []
    for trial in trials:
        plain = None if trial.rotate_pairing else counted(trial._replace(optimize=False), PLAIN_SAMPLING)
        if max(map(abs, trial.direction)) <= OPTIMISED_NORMS[lattice]:
            rows.append(Row(trial, plain, without_poisoning(trial), counted(trial, POISONED_SAMPLING, P)))
        else:
            rows.append(Row(trial, plain, None, None))
    return sorted(rows, key=lambda row: row.lowest.rate.value)


def lattice_table(rows: list[Row]) -> str:
    head = ["Direction", "Size", "Sites", "Layers", "Widest", "Distance", "Plain", "Optimised", "Poisoned"]
    lines = []
    for row in rows:
        labels = row.lowest.labels
        size = ",".join(map(str, labels["size"])) + (f" by {labels['shear']}" if labels.get("shear") else "")
        counts = [labels[key] for key in ("sites", "layers", "widest", "distance")]
        lines.append([row.trial.name, size, *counts, *(result or "" for result in row[1:])])
    return table(head, lines)


def best_by_width(rows: list[Row], paper: Result) -> str:
    lines = []
    for widest in sorted({row.lowest.labels["widest"] for row in rows}):
        alike = [row for row in rows if row.lowest.labels["widest"] == widest]
        best = min(alike, key=lambda row: row.lowest.rate.value)
        # A permutation is charged as one operation, so its version in two-mode gates stands beside it.
        for row in (
            [row for row in alike if row.trial.rotate_pairing] if best.trial.rotate_pairing else [best]
        ):
            gain = float(f"{paper.rate.value / row.lowest.rate.value:.2g}")
            name, sites = f"{row.trial.lattice} along {row.trial.name}", row.lowest.labels["sites"]
            lines.append([widest, name, sites, row.lowest, f"{gain:g}", row.poisoned or ""])
    return table(["Widest", "Circuit", "Sites", "Error per layer", "Gain", "Poisoned"], lines)


def footprint_table() -> str:
    lines = []
    for trial in FOOTPRINTS:
        rates = tuple(estimated(trial._replace(sites=sites)) for sites in FOOTPRINT_SITES)
        [found] = RareErrors(rates, TARGET, seed=0).footprints
        figures = ["no fit", "", ""]
        if found.sites:
            figures = [found.sites.distance, found.sites.figures(), scientific(found.volume, 1)]
        distances = ", ".join(str(rate.labels["distance"]) for rate in rates)
        lines.append([f"{trial.lattice} along {trial.name}", distances, *figures])
    return table(["Circuit", "Fitted distances", "Distance", "Sites", "Sites × layers"], lines)


def draw(rows: dict[str, list[Row]]) -> None:
    figure = new_figure(9.0, 11.0)
    panels = figure.subplots(len(rows), sharex=True, height_ratios=[len(own) for own in rows.values()])
    for axes, (lattice, own) in zip(panels, rows.items(), strict=True):
        for column, (label, colour) in enumerate(
            [("plain", GREY), ("optimised", BLUE), ("poisoned", RED)], 1
        ):
            axes.plot([], [], "o", color=colour, label=label)
            for y, result in enumerate(row[column] for row in own):
                if result is not None:
                    rate, height = result.rate, y + 0.2 * (column - 2)
                    fill = "white" if result.is_estimate else colour
                    axes.plot([rate.low or rate.high, rate.high], [height, height], color=colour)
                    axes.plot(rate.value or rate.high, height, "o" if rate.value else "<", c=colour, mfc=fill)
        axes.set_yticks(range(len(own)), [row.trial.name for row in own])
        axes.set(xscale="log", title=lattice, ylim=(len(own) - 0.5, -0.5))
        axes.grid(alpha=0.25)
    panels[0].plot([], [], "o", color=BLUE, mfc="white", label="estimated by splitting")
    panels[0].legend(loc="lower left")
    panels[-1].set_xlabel(f"logical error per layer on at most {SITES} sites at p = {P}, with 95% intervals")
    save_figure(figure, FOLDER / "directions.png")


def main() -> None:
    rows = {lattice: rows_of(lattice) for lattice in OPTIMISED_NORMS}
    paper = counted(PAPER._replace(optimize=False), PLAIN_SAMPLING)
    draw(rows)
    write_page(
        FOLDER,
        "# Time directions, ranked",
        f"Logical errors per layer, on any of the four observables, on at most {SITES} sites, under "
        f"[`uniform` noise](../../docs/noise.md) with p = {P}, idle and swap noise included. "
        "[The method](../../docs/commands.md#explore) is that of `explore`, with the default decoders; "
        "`python scripts/rank_directions.py` remakes this folder. Brackets are 95% intervals. "
        "† marks an estimate by splitting; all other rates are counted.",
        "## The best circuit for each width of operation",
        "This noise charges a wide operation no more than one on a pair, so compare within a width. The gain "
        f"is over the circuit of Ren, Bu and Bauer, plain `square-octagon` along x+y, which has {paper}. "
        "Poisoned is the same circuit with poisoning equal to p.",
        best_by_width([row for own in rows.values() for row in own], paper),
        f"## The cost of an error of {TARGET:g} per period",
        "These are extrapolations from estimates by splitting, on at most "
        f"{', '.join(map(str, FOOTPRINT_SITES))} sites, without poisoning. The volume is that of one "
        "experiment, which runs twice the periods that its distance needs. There is no fit where the three "
        "rates do not clearly fall exponentially with the distance.",
        footprint_table(),
        "## Every direction",
        "One direction of each symmetry class with entries from -2 to 2. Plain is the best rectangle, and "
        "Optimised the result of [`--optimize`](../../docs/optimising.md). On the two larger lattices only "
        "entries up to 1 were optimised. The first columns describe the optimised circuit where there is "
        'one; "by" gives its shear. Where the search keeps the plain circuit, both columns sample it.',
        "![The error of each direction: plain, optimised, and optimised with poisoning](directions.png)",
        *(part for lattice, own in rows.items() for part in (f"### {lattice}", lattice_table(own))),
    )


if __name__ == "__main__":
    main()
