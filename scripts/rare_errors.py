"""Remake results/rare-errors: the sites and the spacetime volume for a logical error of 1e-12 per period.

It takes about twenty minutes of processor time. Finished estimates are kept in estimates.jsonl, so an
interrupted run goes on where it stopped. Delete that file to start afresh.
"""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import NamedTuple

import numpy as np
from results_common import RESULTS, table, write_page

import floquet_fermi as ff
from floquet_fermi.analysis.estimates import scientific
from floquet_fermi.analysis.rare import RareErrors
from floquet_fermi.analysis.rare_footprint import RareFootprint
from floquet_fermi.analysis.rare_rate import RareRate
from floquet_fermi.plotting.style import BLUE, GREY, RED, new_figure, save_figure

FOLDER = RESULTS / "rare-errors"
ESTIMATES = FOLDER / "estimates.jsonl"
P, TARGET, SEED = 0.002, 1e-12, 0
# A fixed number of runs at each distance, with no precision to reach, bounds the time.
RUNS = {"strings": {5: 10, 7: 8, 9: 5, 11: 5}, "scales": {3: 10, 5: 8, 7: 6, 9: 3}}
ANY_PRECISION = 1000


class Code(NamedTuple):
    """A family of circuits, on the optimised torus of each distance."""

    name: str
    lattice: str
    direction: str
    rotate_pairing: bool | str
    distances: tuple[int, ...]
    ladder: str


CODES = [
    Code("hexagonal, rotating pairing", "hexagonal", "z", True, (5, 7, 9, 11), "strings"),
    Code("the same in two-mode gates", "hexagonal", "z", "braids", (5, 7, 9), "strings"),
    Code("square-octagon along x+y", "square-octagon", "x+y", False, (3, 5, 7, 9), "scales"),
]


def kept(name: str, estimate: Callable[[], RareRate]) -> RareRate:
    """The stored estimate of this name, or else a new one, which is stored."""
    lines = ESTIMATES.read_text().splitlines() if ESTIMATES.exists() else []
    for stored in map(json.loads, lines):
        if stored["name"] == name:
            return RareRate(**stored["rate"])
    rate = estimate()
    FOLDER.mkdir(exist_ok=True)
    with ESTIMATES.open("a") as file:
        print(json.dumps({"name": name, "rate": asdict(rate)}), file=file)
    return rate


def estimated(code: Code, distance: int) -> RareRate:
    def estimate() -> RareRate:
        options = {"optimize": True, "rotate_pairing": code.rotate_pairing}
        schedule = ff.derive(code.lattice, code.direction, distance=distance, **options)
        experiment = ff.Experiment(schedule, basis="all", noise=ff.Noise(p=P))
        effort = {"runs": RUNS[code.ladder][distance], "precision": ANY_PRECISION, "max_seconds": 3600}
        return ff.rare_errors(experiment, ladder=code.ladder, seed=SEED, **effort).rates[0]

    return kept(f"{code.name}, distance {distance}", estimate)


class Result(NamedTuple):
    code: Code
    rates: tuple[RareRate, ...]
    footprint: RareFootprint


def result_of(code: Code) -> Result:
    rates = tuple(estimated(code, distance) for distance in code.distances)
    [footprint] = RareErrors(rates, TARGET, SEED).footprints
    if footprint.refused:
        raise SystemExit(f"{code.name}: {footprint.refused}")
    return Result(code, rates, footprint)


def footprint_row(result: Result) -> list:
    sites, volume, last = result.footprint.sites, result.footprint.volume, result.rates[-1]
    estimated_to = f"{last.per_period.value:.0e} at distance {last.labels['distance']}"
    is_one_size = sites.low == sites.high
    is_extrapolated = sites.distance > last.labels["distance"]
    kind = f"extrapolated from {estimated_to}" if is_extrapolated else "within the estimated distances"
    if any("fits poorly" in caveat for caveat in sites.caveats):
        kind += "; the rates bend away from the line"
    return [
        result.code.name,
        sites.distance,
        f"{sites.value:,}" if is_one_size else f"{sites.value:,} ({sites.low:,} to {sites.high:,})",
        f"{volume.value:.1e}" if is_one_size else scientific(volume, 1),
        kind,
    ]


def rate_row(code: Code, rate: RareRate) -> list:
    sizes = [rate.labels[key] for key in ("distance", "sites", "layers", "periods")]
    return [code.name, *sizes, len(rate.runs), scientific(rate.per_period, 1), f"{rate.seconds:.0f}"]


def draw(results: list[Result]) -> None:
    """The sites are on a scale of their root, along which an exponential in the distance is straight."""
    figure = new_figure()
    axes = figure.subplots()
    for result, colour in zip(results, (BLUE, GREY, RED), strict=True):
        sites = [rate.labels["sites"] for rate in result.rates]
        errors = [rate.per_period for rate in result.rates]
        values = [error.value for error in errors]
        bars = [[one.value - one.low for one in errors], [one.high - one.value for one in errors]]
        axes.errorbar(sites, values, bars, color=colour, marker="o", label=result.code.name)
        needed = result.footprint.sites
        axes.plot([sites[-1], needed.value], [values[-1], TARGET], color=colour, linestyle=":")
        spread = [[needed.value - needed.low], [needed.high - needed.value]]
        axes.errorbar(needed.value, TARGET, xerr=spread, color=colour, marker="o", markerfacecolor="white")
    axes.plot([], [], ":o", color="black", markerfacecolor="white", label="extrapolated to 1e-12 or less")
    axes.set_xscale("function", functions=(np.sqrt, np.square))
    axes.set_xticks([25, 50, 100, 200, 400, 600, 800, 1000])
    axes.set_xlim(left=25)
    axes.set(xlabel="sites (qubits and modes)", ylabel="logical error per period", yscale="log")
    axes.set_title(f"Estimates by splitting, uniform noise at p = {P}")
    axes.legend()
    save_figure(figure, FOLDER / "error-rates.png")


def main() -> None:
    results = [result_of(code) for code in CODES]
    draw(results)
    write_page(
        FOLDER,
        "# The cost of an error of 1e-12 per period",
        "Three circuits on tori, each [optimised](../../docs/optimising.md) for the fewest sites at its "
        "distance, "
        f"under [`uniform` noise](../../docs/noise.md) with p = {P}, without poisoning, and with correlated "
        "matching. A shot fails if any of the four observables does. **Every rate here is an estimate by "
        "[splitting](../../docs/rare-errors.md), not a count.** Brackets are 95% intervals. "
        "`python scripts/rare_errors.py` remakes this folder.",
        table(["Circuit", "Distance", "Sites", "Sites × layers", "This is"], map(footprint_row, results)),
        "The distance is the first odd one at which a straight line through the logarithms of the rates "
        "below reaches 1e-12. The intervals are those of that line, and are left out where all of it gives "
        "one distance. They assume that the line stays straight, and that the side of the torus goes on "
        "growing evenly, so the further a row is extrapolated, the rougher it is. The volume "
        "is that of one memory experiment with "
        "the default periods, which are enough for its distance in time. The noise charges the rotating "
        "pairing's gate on three modes as one operation; the second circuit splits it in two. The third is "
        "that of Ren, Bu and Bauer.",
        "![The error per period against the sites, and its extrapolation to 1e-12](error-rates.png)",
        "## The estimates",
        "The error per period includes a share of the first and last rounds. The seconds are processor "
        "time. The hexagonal circuits use the ladder of strings, and the last that of scales. "
        "[The checks](checks.md) hold both against exact and counted rates. At this noise a short series on "
        "strings [tends to come out low](../../docs/rare-errors.md#method), by up to about half. With rates "
        "a few times higher, each hexagonal circuit could need the next odd distance.",
        table(
            ["Circuit", "Distance", "Sites", "Layers", "Periods", "Runs", "Error per period", "Seconds"],
            [rate_row(result.code, rate) for result in results for rate in result.rates],
        ),
        "The `rare` command prints such a table, and the sites and the volume beneath it:",
        "```console\n$ floquet-fermi rare hexagonal --rotate-pairing --optimize --basis all "
        f"--distance {','.join(map(str, CODES[0].distances))} -p {P} --ladder {CODES[0].ladder}\n```",
    )


if __name__ == "__main__":
    main()
