"""Remake the pictures in docs/images. Run: python scripts/figures.py [NAME ...]"""

import argparse
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import stim
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from scipy.spatial import ConvexHull

import floquet_fermi as ff
from floquet_fermi.algebra.letters import QUBIT_LETTERS
from floquet_fermi.bosonization import Bosonization
from floquet_fermi.lattice.network import Bond, Network, Offset, stacked_network
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.bosonization import draw_operator_image
from floquet_fermi.plotting.style import BLUE, GREEN, GREY, INK, RED, new_figure, save_figure, tint

DOCS = Path(__file__).resolve().parents[1] / "docs"
BRAID = "MPP g'0*g1\nSPP g1*g'2\nMPP g'0*g'2\nDETECTOR rec[-1] rec[-2]"
MODE_LETTERS = ("1", "γ", "γ′", "P")
MODE_WIDTH, QUBIT_WIDTH = 4, 1.3
WEB_CAMERA = np.array([(1.0, -0.1), (0.42, 0.26), (0.0, 1.0)])
"""Where the axes x, y and z point on the page."""

Places = dict[int, tuple[float, float]]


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
    figure = new_figure(10.0, 5.2)
    for axes, cell in zip(figure.subplots(1, 2), sorted(network.cells), strict=True):
        if cell.colour:
            ink, title = GREEN, "Green or blue: between two $B_p$ of one face"
        else:
            ink, title = RED, "Red: between two $A_v$ of one vertex"
        for bond, offset, letter in cell.web:
            draw_bond(axes, network, network.bonds[bond], offset, letter=letter, ink=ink)
        axes.set(title=title, aspect="equal")
        axes.set_axis_off()
    keys = [
        parts.marker_key("Z spider", size=6),
        parts.marker_key("X spider", size=6, fill="white"),
        parts.line_key("mode bond", INK, MODE_WIDTH),
        parts.line_key("qubit bond", INK, QUBIT_WIDTH),
    ]
    figure.suptitle("The closed webs of square-octagon, with z upwards")
    parts.add_legend_below(figure, keys, columns=4)
    return figure


def draw_bond(axes: Axes, network: Network, bond: Bond, offset: Offset, *, letter: int, ink: str) -> None:
    """The copy of a bond in one cell, with its two spiders and the letter that a web has on it."""
    z_spider = np.array(network.spiders[bond.z].position, dtype=float) + offset
    x_spider = np.array(network.spiders[bond.x].position, dtype=float) + offset + bond.offset
    ends = np.array([z_spider, x_spider]) @ WEB_CAMERA
    axes.plot(*ends.T, color=ink, linewidth=MODE_WIDTH if bond.is_mode else QUBIT_WIDTH, zorder=1)
    for end, fill in zip(ends, (INK, "white"), strict=True):
        axes.plot(*end, "o", color=INK, markerfacecolor=fill, markersize=9)
    alphabet = MODE_LETTERS if bond.is_mode else QUBIT_LETTERS
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": ink}
    parts.write(axes, ends.mean(axis=0), alphabet[letter], fontsize=9, bbox=box)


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
    # Stim's coordinates are those of a square grid. These make the triangles equilateral.
    coordinates = circuit.get_final_qubit_coordinates()
    places = {qubit: (x, -y * 3**0.5 / 2) for qubit, (x, y) in coordinates.items()}
    figure = new_figure(9.0, 4.0)
    before, after = figure.subplots(1, 2)
    draw_couplings(before, circuit, places)
    draw_regions(after, circuit, places, tick=circuit.num_ticks * 2 // 3)
    before.set_title("Your circuit: qubits, and the gates between them")
    after.set_title("The detectors found, with their colours")
    for axes in (before, after):
        axes.plot(*np.array(list(places.values())).T, "o", color=INK, markersize=4)
        axes.set_aspect("equal")
        axes.set_axis_off()
    return figure


def draw_couplings(axes: Axes, circuit: stim.Circuit, places: Places) -> None:
    """A line for each pair of qubits that a CX acts on."""
    pairs = set()
    for gate in circuit.flattened():
        if gate.name == "CX":
            pairs.update((control.value, target.value) for control, target in gate.target_groups())
    for control, target in sorted(pairs):
        axes.plot(*np.array([places[control], places[target]]).T, color=GREY, zorder=1)


def draw_regions(axes: Axes, circuit: stim.Circuit, places: Places, *, tick: int) -> None:
    """The detecting region of each detector at one tick, as a polygon in the detector's colour."""
    coordinates = circuit.get_detector_coordinates()
    for detector, regions in circuit.detecting_regions(targets=["D"], ticks=[tick]).items():
        corners = np.array([places[qubit] for qubit in regions[tick].pauli_indices()])
        if len(corners) < 3:
            continue  # A freshly reset ancilla has no area to show.
        outline = corners[ConvexHull(corners).vertices]
        colour = int(coordinates[detector.val][3])
        fill = (RED, GREEN, BLUE)[colour % 3]
        axes.add_patch(Polygon(outline, facecolor=tint(fill, 0.6), edgecolor="white"))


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
