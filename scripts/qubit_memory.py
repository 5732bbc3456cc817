"""Remake results/qubit-memory: the paper's x+y circuit as a memory on qubits, under the local encoding."""

from itertools import product

from matplotlib.ticker import NullFormatter
from results_common import RESULTS, table, write_page

import floquet_fermi as ff
from floquet_fermi.analysis.estimates import rate_per_shot
from floquet_fermi.analysis.families import point_of
from floquet_fermi.plotting.style import BLUE, GREEN, RED, new_figure, save_figure

FOLDER = RESULTS / "qubit-memory"
SIZES = (4, 6, 8)
BASES = ("z", "x")
# Title: the noise model, the options of the experiment, and the strengths.
CASES = {
    "noise on the modes": ("uniform", {}, (0.004, 0.008, 0.014)),
    "qubit noise": ("uniform", {"qubit_noise": True}, (0.002, 0.004, 0.008)),
    "compiled, sd6": ("sd6", {"compiled": True}, (0.0008, 0.0015, 0.0024)),
    "compiled, si1000": ("si1000", {"compiled": True}, (0.0012, 0.0022, 0.004)),
}
MATCHING = {"decoder": "pymatching-correlated", "max_shots": 6000, "max_errors": 100}
# The hyperedge decoder is about a thousand times slower, so it gets smaller tori. Size: shots.
HYPEREDGE_SHOTS = {3: 1000, 4: 800, 5: 400}
HYPEREDGE_P = 0.002
WEIGHED = [
    ("square-octagon", "x+y"),
    ("square-octagon", "z"),
    ("square-octagon", "1,1,1"),
    ("hexagonal", "x+y"),
    ("hexagonal", "z"),
    ("square-hexagon-dodecagon", "x+y"),
    ("square-hexagon-dodecagon", "z"),
]


def experiment(case, size, basis, p):
    name, options, _ = CASES[case]
    schedule = ff.derive("square-octagon", "x+y", size=(size, size))
    noise = ff.Noise(name, p=p)
    return ff.Experiment(schedule, basis=basis, periods=size, noise=noise, encoding="local", **options)


def run(experiments, **options):
    return ff.run_memory(experiments, out=FOLDER, seed=0, workers=1, progress=True, **options)


def sample(case, basis):
    run([experiment(case, size, basis, p) for size in SIZES for p in CASES[case][2]], **MATCHING)


def draw(axes, case, basis):
    name, options, strengths = CASES[case]
    labels = {"noise": name, "basis": basis, "qubit_noise": True if options else None}
    points = {
        (stat.json_metadata["size"][0], stat.json_metadata["p"]): point_of(stat)
        for stat in ff.read_results(FOLDER)
        if stat.decoder == MATCHING["decoder"] and labels == {k: stat.json_metadata.get(k) for k in labels}
    }
    for size, colour, marker in zip(SIZES, (GREEN, RED, BLUE), "os^", strict=True):
        rates = {p: rate_per_shot(points[size, p]) for p in strengths}
        seen = {p: rate.value for p, rate in rates.items() if rate.value}
        axes.plot(seen.keys(), seen.values(), color=colour, marker=marker, label=f"L = {size}")
        for p, rate in rates.items():
            if p in seen:
                axes.plot([p, p], [rate.low, rate.high], color=colour, linewidth=1)
            else:
                axes.plot(p, rate.high, color=colour, marker="v", fillstyle="none")
    axes.set(xscale="log", yscale="log", title=f"{case}, basis {basis}")
    axes.set_xticks(strengths, [f"{100 * p:g}%" for p in strengths])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.margins(x=0.1)
    axes.grid(alpha=0.3)


def plot():
    figure = new_figure(12, 6.4)
    grid = figure.subplots(len(BASES), len(CASES), sharey=True)
    for basis, row in zip(BASES, grid, strict=True):
        for case, axes in zip(CASES, row, strict=True):
            draw(axes, case, basis)
        row[0].set_ylabel("logical error in L periods")
    grid[0][0].legend(title="torus L × L", loc="lower right")
    figure.supxlabel("noise strength p", fontsize="medium")
    figure.suptitle(
        "The x+y circuit under the local encoding: L periods, correlated matching\n"
        "Bars are 95% intervals. A hollow triangle is an upper limit, where no error was seen."
    )
    save_figure(figure, FOLDER / "error-rates.png")


def distances():
    rows = []
    for case in CASES:
        for basis in BASES:
            rows.append([case, basis, *(experiment(case, size, basis, 0.001).distance() for size in SIZES)])
    return table(["Circuit", "Basis", *(f"L = {size}" for size in SIZES)], rows)


def hyperedge_rates():
    rows = []
    for size, shots in HYPEREDGE_SHOTS.items():
        memory = experiment("qubit noise", size, "x", HYPEREDGE_P)
        [stat] = run(memory, decoder="tesseract", max_shots=shots)
        rate = rate_per_shot(point_of(stat))
        figures = f"{rate.value:.2g} ({rate.low:.2g} to {rate.high:.2g})"
        rows.append([size, memory.distance(), f"{stat.errors} of {stat.shots:,}", figures])
    return table(["L", "Distance", "Errors", "Logical error"], rows)


def weights():
    rows = []
    for lattice, direction in WEIGHED:
        schedule = ff.derive(lattice, direction, size=(6, 6))
        costs = ff.Experiment(schedule, periods=1, encoding="local", compiled=True).encoding_costs()
        edges = costs["physical_qubits"] - costs["ancillas"] - schedule.num_qubits
        names = ("max_weight", "mean_weight", "constraint_weight", "compiled_depth")
        rows.append([f"`{lattice}`", direction, f"{edges / schedule.num_modes:.2f}", *map(costs.get, names)])
    head = ["Qubits per mode", "Largest weight", "Mean weight", "Constraint weight", "Compiled depth"]
    return table(["Lattice", "Direction", *head], rows)


def report():
    plot()
    write_page(
        FOLDER,
        "# A memory on qubits",
        "The x+y circuit on the `square-octagon` lattice, on an L × L torus for L periods, under the "
        "[local encoding](../../docs/local-encoding.md). `python scripts/qubit_memory.py` remakes this "
        "folder.",
        "## Distance",
        distances(),
        "## Logical error",
        "![Logical error against p, for four kinds of noise and two bases](error-rates.png)",
        f"With `tesseract`, under qubit noise at p = {HYPEREDGE_P} in the basis x. "
        "Brackets are 95% intervals. The odd sizes have more layers.",
        hyperedge_rates(),
        "## Costs",
        "At the size 6,6. Weights count the qubits of an operation before compilation. The depth is in time "
        "steps per period, with CX gates.",
        weights(),
    )


if __name__ == "__main__":
    for case, basis in product(CASES, BASES):
        sample(case, basis)
    report()
