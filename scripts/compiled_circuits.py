"""Remake results/compiled-circuits: what interleaving gains, and the paper's code as a planar circuit."""

from results_common import RESULTS, table, write_page

import floquet_fermi as ff
from floquet_fermi.analysis.estimates import rate_per_shot
from floquet_fermi.analysis.families import point_of

FOLDER = RESULTS / "compiled-circuits"
HEAD = ["Optimized", "Qubits", "Steps", "Distance, at least", "Errors", "Logical error"]
# Lattice, direction, length of the torus, p, most shots.
TORI = [("toric", "z", 6, 0.002, 200_000), ("square-octagon", "x+y", 6, 0.001, 20_000)]
PATCH_DISTANCES = (3, 5, 7)
PATCH_P = 0.0005
PATCH_SHOTS = 30_000


def figures(schedule, *, p, shots, optimize, **options):
    """The cells of one row, in the order of HEAD."""
    noise = ff.Noise("sd6", p=p)
    memory = ff.Experiment(
        schedule, noise=noise, encoding="local", compiled=True, optimize=optimize, **options
    )
    limits = {"max_shots": shots, "max_errors": 100}
    [stat] = ff.run_memory(memory, out=FOLDER, decoder="pymatching-correlated", seed=0, workers=1, **limits)
    rate, costs = rate_per_shot(point_of(stat)), memory.encoding_costs()
    row = [
        "yes" if optimize else "no",
        costs["physical_qubits"],
        costs["compiled_depth"],
        stat.json_metadata["distance"],
        f"{stat.errors} of {stat.shots:,}",
        f"{rate.value:.1e} ({rate.low:.1e} to {rate.high:.1e})",
    ]
    print(schedule.lattice, options, *row, sep="  ", flush=True)
    return row


def tori():
    rows = []
    for lattice, direction, length, p, shots in TORI:
        schedule = ff.derive(lattice, direction, size=(length, length))
        for optimize in (False, True):
            cells = figures(schedule, p=p, shots=shots, optimize=optimize, basis="z", periods=length)
            rows.append([f"`{lattice}` {direction}", p, *cells])
    return table(["Schedule", "p", *HEAD], rows)


def patches():
    rows = []
    for distance in PATCH_DISTANCES:
        patch = ff.derive("square-octagon", "x+y", shape="patch", distance=distance)
        for basis in "zx":
            cells = figures(patch, p=PATCH_P, shots=PATCH_SHOTS, optimize=True, basis=basis, periods=distance)
            rows.append([distance, basis, *cells[1:]])
    return table(["Distance on the modes", "Basis", *HEAD[1:]], rows)


if __name__ == "__main__":
    write_page(
        FOLDER,
        "# Compiled circuits",
        "Memories in [one- and two-qubit gates](../../docs/local-encoding.md) under `sd6` noise, decoded by "
        "correlated matching. Errors are per shot, with 95% intervals. Qubits include ancillas, and steps "
        "are those of the deepest period. `python scripts/compiled_circuits.py` remakes this folder.",
        "## Interleaving",
        "On the 6,6 torus, for six periods in the basis z. Only the compilation differs between two rows.",
        tori(),
        "## The x+y circuit on `square-octagon`, in the plane",
        f"A patch under the local encoding, with interleaving, at p = {PATCH_P}. It runs for as many periods "
        "as its distance on the modes. The distance is a lower bound, which need not be reached.",
        patches(),
    )
