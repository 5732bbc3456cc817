"""Remake the pictures in docs/images. Run: python scripts/figures.py [NAME ...]"""

import argparse
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import stim
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from scipy.spatial import ConvexHull

import floquet_fermi as ff
from floquet_fermi.bosonization import Bosonization
from floquet_fermi.lattice.network import stacked_network
from floquet_fermi.plotting.bosonization import draw_operator_image
from floquet_fermi.plotting.style import BLUE, GREEN, GREY, INK, RED, new_figure, save_figure, tint

DOCS = Path(__file__).resolve().parents[1] / "docs"
BRAID = "MPP g'0*g1\nSPP g1*g'2\nMPP g'0*g'2\nDETECTOR rec[-1] rec[-2]"


def paper_memory(*, basis: str = "z") -> ff.Experiment:
    schedule = ff.derive("square-octagon", "x+y", size=(6, 6))
    return ff.Experiment(schedule, basis=basis, periods=6, noise=ff.Noise(p=0.005))


def honeycomb() -> ff.Lattice:
    """The example of the page on lattices, read from the page so that the two cannot drift apart."""
    blocks = re.findall(r"```toml\n(.*?)```", (DOCS / "lattices.md").read_text(encoding="utf-8"), re.DOTALL)
    return ff.Lattice.from_toml(blocks[0], where="lattices.md")


def webs() -> Figure:
    """The two kinds of closed web in the network of square-octagon, with the letter on each bond."""
    network = stacked_network(ff.Lattice.load("square-octagon"))
    camera = np.array([(1.0, -0.1), (0.42, 0.26), (0.0, 1.0)])
    figure = new_figure(10.0, 5.2)
    for axes, cell in zip(figure.subplots(1, 2), sorted(network.cells), strict=True):
        ink = GREEN if cell.colour else RED
        for index, place, code in cell.web:
            bond = network.bonds[index]
            z, x = (np.array(network.spiders[k].position, dtype=float) + place for k in (bond.z, bond.x))
            ends = np.array([z, x + bond.offset]) @ camera
            axes.plot(*ends.T, color=ink, linewidth=4 if bond.is_mode else 1.3, zorder=1)
            for end, fill in zip(ends, (INK, "white"), strict=True):
                axes.plot(*end, "o", color=INK, markerfacecolor=fill, markersize=9)
            letter = (("X", "Z"), ("γ", "γ′", "P"))[bond.is_mode][code - 1]
            box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": ink}
            axes.text(*ends.mean(axis=0), letter, ha="center", va="center", fontsize=9, bbox=box)
        axes.set_title(
            "Green or blue: between two $B_p$ of one face"
            if cell.colour
            else "Red: between two $A_v$ of one vertex"
        )
        axes.set_aspect("equal")
        axes.set_axis_off()
    legend = [
        Line2D([], [], linestyle="none", marker="o", color=INK, label="Z spider"),
        Line2D([], [], linestyle="none", marker="o", color=INK, markerfacecolor="white", label="X spider"),
        Line2D([], [], color=INK, linewidth=4, label="mode bond"),
        Line2D([], [], color=INK, linewidth=1.3, label="qubit bond"),
    ]
    figure.suptitle("The closed webs of square-octagon, with z upwards")
    figure.legend(handles=legend, loc="outside lower center", ncols=4, frameon=False)
    return figure


def measured_detectors() -> Figure:
    """Shots of the paper's circuit on a device whose qubit 5 and mode 9 are bad."""
    schedule = ff.derive("square-octagon", "x+y", size=(4, 4))
    circuit = ff.Experiment(schedule, periods=3, noise=ff.Noise(p=0.002)).to_circuit()
    bad = "TICK\nDEPOLARIZE1(0.01) 5\nPRODUCT_ERROR(0.01) P9\n"
    device = ff.Circuit.parse(str(circuit).replace("TICK\n", bad)).to_stim()
    shots = device.compile_sampler(seed=1).sample(20_000)
    return ff.plot_detector_statistics(ff.measured_statistics(circuit, measurements=shots))


def annotated() -> Figure:
    """The detectors that `annotate` finds in Stim's colour code, by their regions between two rounds."""
    circuit = stim.Circuit.generated("color_code:memory_xyz", distance=7, rounds=3)
    circuit = ff.find_detectors(circuit).circuit.to_stim()
    places = circuit.get_final_qubit_coordinates()
    points = {qubit: complex(x, -y * 3**0.5 / 2) for qubit, (x, y) in places.items()}
    tick = circuit.num_ticks * 2 // 3
    figure = new_figure(9.0, 4.0)
    before, after = figure.subplots(1, 2)
    operations = list(circuit.flattened())
    pairs = [pair for gate in operations if gate.name == "CX" for pair in gate.target_groups()]
    for pair in {tuple(target.value for target in pair) for pair in pairs}:
        before.plot(
            *zip(*((points[q].real, points[q].imag) for q in pair), strict=True), color=GREY, zorder=1
        )
    colours = circuit.get_detector_coordinates()
    for target, regions in circuit.detecting_regions(targets=["D"], ticks=[tick]).items():
        corners = np.array([(points[q].real, points[q].imag) for q in regions[tick].pauli_indices()])
        if len(corners) < 3:
            continue  # A freshly reset ancilla has no area to show.
        outline = corners[ConvexHull(corners).vertices]
        fill = (RED, GREEN, BLUE)[int(colours[target.val][3]) % 3]
        after.add_patch(Polygon(outline, facecolor=tint(fill, 0.6), edgecolor="white"))
    titles = "Your circuit: qubits, and the gates between them", "The detectors found, with their colours"
    for axes, title in zip((before, after), titles, strict=True):
        axes.plot([p.real for p in points.values()], [p.imag for p in points.values()], "o", color=INK, ms=4)
        axes.set(title=title, aspect="equal")
        axes.set_axis_off()
    return figure


FIGURES: dict[str, Callable[[], Figure]] = {
    "schedule": lambda: ff.plot_schedule(ff.derive("square-octagon", "x+y", size=(3, 4))),
    "detectors": lambda: ff.plot_detector_statistics(ff.detector_statistics(paper_memory(), seed=1)),
    "slicing-network": lambda: ff.plot_network("square-octagon", "x+y"),
    "slicing-drift": lambda: ff.plot_schedule(ff.derive("square-octagon", "x+y+z", size=(2, 2))),
    "slicing-webs": webs,
    "slicing-error": lambda: ff.plot_logical_error(paper_memory(basis="x")),
    "annotate": annotated,
    "measured-detectors": measured_detectors,
    "optimising-sheared": lambda: ff.plot_schedule(ff.derive("square-octagon", sites=64, optimize=True)),
    "optimising-rotating": lambda: ff.plot_schedule(ff.derive("hexagonal", distance=4, rotate_pairing=True)),
    "concepts-toric": lambda: ff.plot_lattice("toric"),
    "concepts-majorana": lambda: ff.plot_lattice("square-octagon"),
    "diagrams-web": lambda: ff.Circuit.parse(BRAID).to_diagram(detector=0).draw(),
    "diagrams-lattice": lambda: (
        ff.Lattice.load("square-octagon").to_diagram((2, 2), 2, closed=False, detector=6).draw()
    ),
    "patch": lambda: ff.plot_patch(ff.derive("square-octagon", "x+y", shape="patch")),
    "block-graph": lambda: ff.plot_block_graph("cnot"),
    "lattice-honeycomb": lambda: ff.plot_lattice(honeycomb()),
    "bosonization-operator": lambda: draw_operator_image(
        Bosonization.cubic((5, 4)), ff.Monomial.parse("i g6 g'13")
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(FIGURES)}; by default all")
    parser.add_argument("--out", type=Path, default=DOCS / "images", help="the folder to write to")
    arguments = parser.parse_args()
    if unknown := sorted(set(arguments.names) - set(FIGURES)):
        parser.error(f"There is no picture {unknown[0]!r}. Choose from: {', '.join(FIGURES)}.")
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name in arguments.names or FIGURES:
        path = arguments.out / f"{name}.png"
        save_figure(FIGURES[name](), path)
        print(path)


if __name__ == "__main__":
    main()
