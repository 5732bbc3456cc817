"""What the scripts that remake results/ share. Each resumes from its folder's stats.csv."""

from pathlib import Path

import floquet_fermi as ff
from floquet_fermi.files import write_atomic

RESULTS = Path(__file__).resolve().parent.parent / "results"


def sweep(folder, schedules, noises, *, basis, shots, decoder=None):
    """Every schedule under every noise, with as many periods as its distance needs."""
    experiments = [ff.Experiment(s, basis=basis, noise=noise) for s in schedules for noise in noises]
    return ff.run_memory(experiments, out=folder, decoder=decoder, max_shots=shots, seed=0, progress=True)


def percent(estimate):
    figures = f"{estimate.value:.2%} ({estimate.low:.2%} to {estimate.high:.2%})"
    return " ".join([figures + "." * bool(estimate.caveats), *estimate.caveats])


def table(head, rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [head, ["---"] * len(head), *rows])


def write_page(folder, *paragraphs):
    write_atomic(folder / "README.md", "\n\n".join(paragraphs) + "\n")
    print(*paragraphs, sep="\n\n")
