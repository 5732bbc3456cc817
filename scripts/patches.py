"""Remake results/patches: the paper's code in the plane, and the toric code beside Stim and tqec.

    python scripts/patches.py FOLDER [PART...]

FOLDER holds what ``tqec_cnot.py FOLDER 3 5`` wrote. The parts are paper, poisoned, outside and page; by
default all are done. Sampling resumes from stats.csv.
"""

import sys
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import stim
from results_common import RESULTS, table, write_page

import floquet_fermi as ff
from floquet_fermi.analysis.estimates import rate_per_shot
from floquet_fermi.analysis.families import point_of
from floquet_fermi.plotting.style import BLUE, GREEN, RED, new_figure, save_figure

FOLDER = RESULTS / "patches"
DISTANCES = (3, 5, 7)
MAX_ERRORS = 100
NOISES = {"paper": ff.Noise(p=0.005), "poisoned": ff.Noise(p=0.005, poisoning=0.001)}
SD6 = ff.Noise("sd6", p=0.002)


class Case(NamedTuple):
    blocks: str
    basis: str
    shots: tuple[int, ...]
    """For each distance."""


CASES = (
    Case("memory", "z", (20_000,) * 3),
    Case("memory", "x", (20_000,) * 3),
    Case("stability", "z", (10_000,) * 3),
    Case("stability", "x", (10_000,) * 3),
    Case("cnot", "z", (2000, 2000, 1024)),
)
OUTSIDE_SHOTS = {"memory": 40_000, "cnot": 3000}
OUTSIDE_DISTANCES = (3, 5)


def run(experiment, shots):
    [stats] = ff.run_memory(experiment, out=FOLDER, max_shots=shots, max_errors=MAX_ERRORS, seed=0, workers=1)
    return stats


@cache
def paper_patch(blocks, distance):
    return ff.derive("square-octagon", "x+y", blocks=blocks, distance=distance)


def sample_paper(noise):
    for case in CASES:
        for distance, shots in zip(DISTANCES, case.shots, strict=True):
            experiment = ff.Experiment(paper_patch(case.blocks, distance), basis=case.basis, noise=noise)
            # Poisoning brings more errors, and a slower decoder.
            run(experiment, shots // 5 if noise.poisoning else shots)


def outside_experiments(tqec_folder):
    """Each with the words for its row: what it does, whose it is, and the distance that was asked for."""
    for distance in OUTSIDE_DISTANCES:
        theirs = {
            "memory": (
                "Stim",
                stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=distance),
            ),
            "cnot": ("tqec", stim.Circuit.from_file(tqec_folder / f"cnot-{distance}.stim")),
        }
        for blocks, (author, circuit) in theirs.items():
            ours = ff.derive("toric", "z", blocks=blocks, distance=distance)
            yield (blocks, "ours", distance), ff.Experiment(ours, noise=SD6, compiled=True, optimize=True)
            yield (
                (blocks, author, distance),
                ff.Experiment(circuit, noise=SD6, name=f"{author}-{blocks}-{distance}"),
            )


def error_text(stats):
    rate = rate_per_shot(point_of(stats))
    return (
        f"{rate.value:.1e} ({stats.errors}/{stats.shots:,})"
        if stats.errors
        else f"< {rate.high:.1e} (0/{stats.shots:,})"
    )


def size_of(circuit):
    """The qubits that something acts on, and the time steps in which something happens."""
    qubits, steps, is_busy = set(), 0, False
    for instruction in circuit.without_noise().flattened():
        gate = stim.gate_data(instruction.name)
        if instruction.name == "TICK":
            steps, is_busy = steps + is_busy, False
        elif gate.is_unitary or gate.is_reset or gate.produces_measurements:
            qubits.update(target.value for target in instruction.targets_copy() if target.is_qubit_target)
            is_busy = True
    return len(qubits), steps + is_busy


def outside_table(tqec_folder):
    rows = []
    for words, experiment in outside_experiments(tqec_folder):
        stats = run(experiment, OUTSIDE_SHOTS[words[0]])
        rows.append(
            [*words, stats.json_metadata["distance"], *size_of(experiment.to_stim()), error_text(stats)]
        )
    head = [
        "Experiment",
        "Circuit",
        "Distance asked for",
        "Lower bound",
        "Qubits",
        "Time steps",
        "Logical error",
    ]
    return table(head, sorted(rows, key=lambda row: (row[0] != "memory", row[2])))


def series(case, noise):
    """The stored counts of one case, from the smallest distance to the largest."""
    wanted = {
        "lattice": "square-octagon",
        "blocks": None if case.blocks == "memory" else case.blocks,
        "basis": case.basis,
        "p": noise.p,
    }
    found = [
        stats
        for stats in ff.read_results(FOLDER)
        if all(stats.json_metadata.get(name) == value for name, value in wanted.items())
        and stats.json_metadata.get("poisoning", 0) == noise.poisoning
    ]
    return dict(zip(DISTANCES, sorted(found, key=lambda stats: stats.json_metadata["distance"]), strict=True))


def paper_table():
    rows = []
    for case, noise in product(CASES, NOISES.values()):
        found = series(case, noise).values()
        labels = [
            ", ".join(str(stats.json_metadata[name]) for stats in found)
            for name in ("periods", "basis_distance")
        ]
        rows.append([case.blocks, case.basis, noise.poisoning or "none", *labels, *map(error_text, found)])
    head = ["Experiment", "Basis", "Poisoning", "Periods", "Lower bounds"]
    return table([*head, *(f"d = {d}" for d in DISTANCES)], rows)


def plot():
    figure = new_figure(10, 3.9)
    panels = dict(zip(("memory", "stability", "cnot"), figure.subplots(1, 3, sharey=True), strict=True))
    for case in CASES:
        axes, colour = panels[case.blocks], {"z": GREEN, "x": RED}.get(case.basis, BLUE)
        for noise in NOISES.values():
            rates = {d: rate_per_shot(point_of(stats)) for d, stats in series(case, noise).items()}
            seen = {d: rate.value for d, rate in rates.items() if rate.value}
            label = f"basis {case.basis}" + ", poisoned" * bool(noise.poisoning)
            look = {"ls": "--", "marker": "s"} if noise.poisoning else {"marker": "o"}
            axes.plot(seen.keys(), seen.values(), color=colour, label=label, **look)
            for d, rate in rates.items():
                if d in seen:
                    axes.plot([d, d], [rate.low, rate.high], color=colour, linewidth=1)
                else:
                    axes.plot(d, rate.high, color=colour, marker="v", fillstyle="none")
        axes.set(yscale="log", title=case.blocks, xticks=DISTANCES, xlabel="distance")
        axes.grid(alpha=0.3)
    panels["memory"].set_ylabel("logical error per shot")
    panels["memory"].legend(fontsize=8)
    figure.suptitle(
        f"square-octagon along x+y, uniform noise at p = {NOISES['paper'].p}\n"
        "Bars are 95% intervals. A hollow triangle is an upper limit, where no error was seen.",
        fontsize=11,
    )
    save_figure(figure, FOLDER / "error-rates.png")


def page(tqec_folder):
    plot()
    write_page(
        FOLDER,
        "# Patches and lattice surgery",
        "`python scripts/patches.py` remakes this folder; its first lines say how to get tqec's circuits. "
        "[Patches](../../docs/patches.md) explains the circuits.",
        "## The paper's code in the plane",
        f"`square-octagon` along x+y, under `uniform` noise at p = {NOISES['paper'].p} on the qubits and "
        "modes, with the default periods and decoder. Each entry is the logical error per shot, with the "
        "errors and shots in brackets. A shot of the CNOT fails if either of its two observables does. The "
        "periods, and the lower bounds on the distance in that basis, are listed for d = 3, 5 and 7. "
        "Periods are those of the whole circuit. `stats.csv` names the decoders.",
        paper_table(),
        "![Logical error against distance, for a memory, a stability experiment and a CNOT](error-rates.png)",
        "## Beside Stim and tqec",
        f"All in the basis z, under `sd6` at p = {SD6.p} from one noise pass, with correlated matching. "
        "Ours are `toric` along z, compiled to two-qubit gates with `optimize=True`. Stim's is its generated "
        "rotated surface code, and tqec's the CNOT of its gallery, version 0.2.0. The lower bound is on the "
        "distance of the sampled circuit. The time steps are those of the whole circuit.",
        outside_table(tqec_folder),
        "Our patch is sized before compilation, against faults that strike all four qubits of a measurement. "
        "Compiled in a good order it has no such faults, and a larger distance in space: the patch made for "
        "distance 3 has the qubits of Stim's code of distance 5, in fewer rounds. Our CNOT has the distance "
        "that was asked for, which its periods set, on more qubits than tqec's.",
    )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for part in sys.argv[2:] or [*NOISES, "page"]:
        if part in NOISES:
            sample_paper(NOISES[part])
        elif part == "outside":
            print(outside_table(Path(sys.argv[1])))
        else:
            page(Path(sys.argv[1]))
