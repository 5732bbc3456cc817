"""Remake results/outside-checks: thresholds that others have published, measured with this package."""

from results_common import RESULTS, percent, sweep, table, write_page

import floquet_fermi as ff
from floquet_fermi.plotting.style import save_figure

FOLDER = RESULTS / "outside-checks"
WANG = "Wang, Harrington and Preskill, quant-ph/0207088"
# Name, published figure, lattice, sizes, noise, strengths, basis, decoder, shots.
CASES = [
    (
        "toric code, bit flips",
        f"10.31% ({WANG})",
        "toric",
        (24, 32, 48, 64),
        "code-capacity",
        (0.099, 0.101, 0.103, 0.105, 0.107),
        "z",
        "pymatching",
        30_000,
    ),
    (
        "toric code, bit and measurement flips",
        f"2.93% ({WANG})",
        "toric",
        (10, 12, 14, 16),
        "phenomenological",
        (0.028, 0.0287, 0.0294, 0.0301, 0.0308),
        "z",
        "pymatching",
        30_000,
    ),
    (
        "hexagonal Majorana code, lone Majoranas",
        "8% to 9% (the hexagonal colour code under bit flips, in the statistics of chromobius)",
        "hexagonal",
        (9, 12, 18, 24),
        "code-capacity",
        (0.076, 0.08, 0.084, 0.088, 0.092),
        "all",
        "chromobius",
        10_000,
    ),
]


def main() -> None:
    rows, everything = [], []
    for name, published, lattice, sizes, model, strengths, basis, decoder, shots in CASES:
        schedules = [ff.derive(lattice, "z", size=(n, n)) for n in sizes]
        noises = [ff.Noise(model, p=p) for p in strengths]
        stats = sweep(FOLDER, schedules, noises, basis=basis, shots=shots, decoder=decoder)
        method = f"`{model}`, basis {basis}, `{decoder}`, sizes {sizes}, {shots:,} shots a point"
        rows.append([name, percent(ff.fit_threshold(stats)), published, method])
        everything += stats
    save_figure(ff.plot_error_rates(everything), FOLDER / "error-rates.png")
    write_page(
        FOLDER,
        "# Outside checks",
        "Static codes (direction z) go through the same slicer, detectors and sampler as every other "
        "circuit. `python scripts/outside_checks.py` remakes this folder. Brackets are 95% intervals of "
        "the [finite-size fit](../../docs/analysis.md).",
        table(["Code and noise", "Ours", "Published", "Method"], rows),
        "![Logical error against p for the three checks](error-rates.png)",
    )


if __name__ == "__main__":
    main()
