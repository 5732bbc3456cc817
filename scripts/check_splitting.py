"""Remake results/rare-errors/checks.md: splitting against exact rates over many seeds, and against counts.

It takes about five minutes of processor time. Finished estimates are kept in checks.jsonl, so an interrupted
run goes on where it stopped. Delete that file to start afresh.
"""

import itertools
import json
import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import sinter
import stim
from results_common import RESULTS, table
from scipy.stats import binom

import floquet_fermi as ff
from floquet_fermi.analysis.rare_rate import RareRate
from floquet_fermi.experiments.memory import task_of
from floquet_fermi.files import write_atomic
from floquet_fermi.sampling.batches import CompiledTask
from floquet_fermi.sampling.rare_faults import Strikes

FOLDER = RESULTS / "rare-errors"
STORED = FOLDER / "checks.jsonl"
# Fewer runs than the default are harder on the interval, and quicker.
RUNS = 6


class Exact(NamedTuple):
    name: str
    ladder: str
    experiment: Callable[[], ff.Experiment]
    rate: Callable[[], float]
    seeds: int
    decoder: str | sinter.Decoder = "pymatching"


@cache
def repetition_code(distance: int, p: float) -> ff.Experiment:
    qubits = " ".join(map(str, range(distance)))
    detectors = "".join(f"DETECTOR rec[-{k}] rec[-{k + 1}]\n" for k in range(1, distance))
    circuit = stim.Circuit(f"X_ERROR({p}) {qubits}\nM {qubits}\n{detectors}OBSERVABLE_INCLUDE(0) rec[-1]")
    return ff.Experiment(ff.Circuit.from_stim(circuit))


@cache
def toric_code() -> ff.Experiment:
    return ff.Experiment(ff.derive("toric", "z", size=(5, 5)), noise=ff.Noise("code-capacity", p=0.00002))


def rate_by_enumeration(experiment: ff.Experiment, most_faults: int) -> float:
    """Decode every set of up to so many faults. Larger sets must be too rare to matter."""
    task = CompiledTask(task_of(experiment, "pymatching"))
    chances = -np.expm1(-2 * task.rare_faults.mean_strikes) / 2
    rate = 0.0
    for size in range(1, most_faults + 1):
        sets = np.array(list(itertools.combinations(range(len(chances)), size)))
        fails = task.fails(Strikes(len(sets), np.repeat(np.arange(len(sets)), size), sets.ravel()))
        rate += (chances / (1 - chances))[sets[fails]].prod(axis=1).sum()
    return rate * np.prod(1 - chances)


EXACT = [
    Exact(
        "toric code of distance 5, bit flips",
        "along strings",
        toric_code,
        lambda: rate_by_enumeration(toric_code(), 3),
        40,
    ),
    Exact(
        "repetition code of distance 7",
        "along strings",
        lambda: repetition_code(7, 0.0004),
        lambda: binom.sf(3, 7, 0.0004),
        15,
    ),
    Exact(
        "repetition code of distance 5",
        "of scales",
        lambda: repetition_code(5, 0.00005),
        lambda: binom.sf(2, 5, 0.00005),
        15,
        decoder=sinter.BUILT_IN_DECODERS["pymatching"],
    ),
]
COUNTED = [
    ("square-octagon", [1, 1, 0]),
    ("square-octagon", [0, 0, 1]),
]


def kept(name: str, experiment: Callable[[], ff.Experiment], **options) -> ff.Estimate:
    """The error per shot from the stored runs of this name, or else from new ones, which are stored."""
    lines = STORED.read_text().splitlines() if STORED.exists() else []
    runs = {line["name"]: line["runs"] for line in map(json.loads, lines)}.get(name)
    if runs is None:
        [rate] = ff.rare_errors(experiment(), runs=RUNS, workers=1, **options).rates
        runs = [float(f"{run:.4g}") for run in rate.runs]
        FOLDER.mkdir(exist_ok=True)
        with STORED.open("a") as file:
            print(json.dumps({"name": name, "runs": runs}), file=file)
    return RareRate(labels={}, decoder="", runs=tuple(runs), seconds=0).per_shot


def exact_row(case: Exact) -> list:
    exact = case.rate()
    found = [
        kept(f"{case.name}, seed {seed}", case.experiment, decoder=case.decoder, seed=seed)
        for seed in range(case.seeds)
    ]
    holding = sum(estimate.low <= exact <= estimate.high for estimate in found)
    ratios = np.array([estimate.value / exact for estimate in found])
    mean_ratio = f"{ratios.mean():.3f} ± {ratios.std(ddof=1) / math.sqrt(len(ratios)):.3f}"
    return [case.name, case.ladder, f"{exact:.2e}", f"{holding} of {case.seeds}", mean_ratio]


def counted_row(stat: sinter.TaskStats) -> list:
    labels = stat.json_metadata

    def experiment() -> ff.Experiment:
        schedule = ff.derive(labels["lattice"], labels["direction"], size=labels["size"])
        return ff.Experiment(schedule, basis="all", periods=labels["periods"], noise=ff.Noise(p=labels["p"]))

    name = f"{labels['lattice']} along {','.join(map(str, labels['direction']))}"
    split = kept(name, experiment, precision=2, seed=0)
    counted = sinter.fit_binomial(num_shots=stat.shots, num_hits=stat.errors, max_likelihood_factor=6.83)
    return [
        name,
        f"{stat.errors} of {stat.shots:,}",
        *(
            f"{value:.1e} ({low:.1e} to {high:.1e})"
            for value, low, high in [
                (counted.best, counted.low, counted.high),
                (split.value, split.low, split.high),
            ]
        ),
    ]


def is_chosen(labels: dict) -> bool:
    is_plain = not labels.get("variant") and not labels["poisoning"]
    return is_plain and (labels["lattice"], labels["direction"]) in COUNTED


def main() -> None:
    stats = [stat for stat in ff.read_results(RESULTS / "directions") if is_chosen(stat.json_metadata)]
    paragraphs = [
        "# Checks of splitting",
        "`python scripts/check_splitting.py` remakes this page. Rates are per shot, brackets are 95% "
        f"intervals, and each estimate has at least {RUNS} runs. "
        "[The method](../../docs/rare-errors.md#method) explains the two ladders.",
        "## Exact rates",
        "The repetition code fails if most of its bits flip. The toric code's rate comes from decoding every "
        "set of up to three faults; larger sets add under one percent. Each seed runs to the factor 1.5.",
        table(
            ["Code", "Ladder", "Exact", "Intervals that hold it", "Mean estimate over exact"],
            map(exact_row, EXACT),
        ),
        "## Counted rates",
        "These are the plain circuits of [the ranking of directions](../directions/README.md), on up to "
        "128 sites at p = 0.002, with correlated matching.",
        table(["Circuit", "Errors in shots", "Counted", "By splitting"], map(counted_row, stats)),
    ]
    write_atomic(FOLDER / "checks.md", "\n\n".join(paragraphs) + "\n")
    print(*paragraphs, sep="\n\n")


if __name__ == "__main__":
    main()
