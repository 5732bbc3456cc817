"""Remake results/thresholds: the static and the x+y code on the 4.8.8 lattice, with and without poisoning."""

from results_common import RESULTS, percent, sweep, table, write_page

import floquet_fermi as ff
from floquet_fermi.plotting.style import save_figure

FOLDER = RESULTS / "thresholds"
DISTANCES = (5, 7, 9)
# Direction, whether the poisoning equals p, strengths, shots.
CASES = [
    ("x+y", False, (0.011, 0.0117, 0.0124, 0.0131, 0.0138), 10_000),
    ("x+y", True, (0.0056, 0.0061, 0.0066, 0.0071, 0.0076), 6_000),
    ("z", False, (0.023, 0.025, 0.027, 0.029, 0.031), 4_000),
    ("z", True, (0.0062, 0.0069, 0.0076, 0.0083, 0.009), 4_000),
]


def main() -> None:
    rows, everything = [], []
    for direction, poisoned, strengths, shots in CASES:
        noises = [ff.Noise(p=p, poisoning=p * poisoned) for p in strengths]
        schedules = [ff.derive("square-octagon", direction, distance=d, noise=noises[0]) for d in DISTANCES]
        decoder = "restriction-correlated" if poisoned else None
        stats = sweep(FOLDER, schedules, noises, basis="all", shots=shots, decoder=decoder)
        poisoning = "equal to p" if poisoned else "none"
        rows.append(
            [direction, poisoning, percent(ff.fit_threshold(stats)), f"`{stats[0].decoder}`", f"{shots:,}"]
        )
        everything += stats
    save_figure(ff.plot_error_rates(everything), FOLDER / "error-rates.png")
    write_page(
        FOLDER,
        "# Thresholds",
        "The `square-octagon` lattice under [`uniform` noise](../../docs/noise.md), in the basis all, at the "
        f"distances {', '.join(map(str, DISTANCES))}. `python scripts/thresholds.py` remakes this folder. "
        "Brackets are 95% intervals of the [finite-size fit](../../docs/analysis.md).",
        table(["Direction", "Poisoning", "Threshold", "Decoder", "Shots a point"], rows),
        "Direction z is the static code. It measures four modes in one step, and this noise charges that "
        "step no more than a pair measurement. Direction x+y is the circuit of Ren, Bu and Bauer.",
        "![Logical error against p for the four cases](error-rates.png)",
    )


if __name__ == "__main__":
    main()
