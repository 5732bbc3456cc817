"""The picture of the network has its slices between the spiders, and time upwards."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.collections import LineCollection

from floquet_fermi import InputError, Lattice, plot_network

EXAMPLES = Path(__file__).parents[1] / "lattice" / "examples"


def legend(figure):
    return {text.get_text() for text in figure.legends[0].get_texts()}


def test_the_static_code_has_a_wire_for_each_edge_of_the_block():
    figure = plot_network("square-octagon", "z")
    # Two by two squares have twelve edges.
    assert [len(wires.get_xdata()) for wires in figure.axes[0].lines] == [12, 12]
    assert {"mode bond", "qubit bond", "spacelike bond"} < legend(figure)


@pytest.fixture(scope="module")
def honeycomb():
    return plot_network(Lattice.from_dict({**Lattice.load("toric").to_dict(), "name": "$x^{$"}), (1, 1, 1))


def test_the_honeycomb_has_neither_modes_nor_spacelike_bonds(honeycomb):
    assert not {"mode bond", "spacelike bond"} & legend(honeycomb)


@pytest.mark.parametrize(
    ("lattice", "direction"), [("hexagonal", "2x-y"), (EXAMPLES / "4-8-8-pairing-1.toml", "x+z")]
)
def test_from_the_side_just_the_spacelike_bonds_are_level_and_slices_miss_the_spiders(lattice, direction):
    side = plot_network(lattice, direction).axes[1]
    spacelike, modes, qubits = (
        np.ptp(np.array(lines.get_segments())[:, :, 1], axis=1)
        for lines in side.collections
        if isinstance(lines, LineCollection)
    )
    assert spacelike.max() < 1e-9
    assert np.count_nonzero(np.r_[qubits, modes] < 1e-9) == len(spacelike)
    spiders = np.concatenate([dots.get_offsets()[:, 1] for dots in side.collections[-2:]])
    assert min(np.abs(spiders - line.get_ydata()[0]).min() for line in side.lines) > 1e-3


def test_a_name_is_not_read_as_mathematics(honeycomb):
    [title] = honeycomb.texts
    assert title.get_window_extent().width > 0
    assert r"\$x^{\$ along x+y+z" in title.get_text()


def test_a_zero_direction_is_refused():
    with pytest.raises(InputError, match="zero"):
        plot_network("toric", (0, 0, 0))
