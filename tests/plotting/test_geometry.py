"""The plane geometry that the pictures share, against plain searches."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from floquet_fermi import Lattice
from floquet_fermi.plotting.geometry.lattice import LatticeView
from floquet_fermi.plotting.geometry.plane import moved_apart, widest_gap

EXAMPLES = Path(__file__).parents[1] / "lattice" / "examples"


@given(st.lists(st.integers(-100, 100), min_size=1, max_size=8))
def test_no_cut_of_a_circle_is_further_from_the_points_than_the_middle_of_the_widest_gap(fiftieths):
    shares = np.array(fiftieths) / 50

    def room(cut):
        return np.abs((shares - cut + 0.5) % 1 - 0.5).min()

    gap = widest_gap(shares)
    assert room(gap.middle) == pytest.approx(gap.width / 2)
    assert room(gap.middle) == pytest.approx(max(map(room, np.arange(100) / 100)))


def test_sites_are_moved_apart_from_each_other_and_from_their_neighbours_in_the_next_tile():
    translations = np.array([(3.0, 0.0), (1.0, 2.0)])
    places = moved_apart(np.array([(0.0, 0.0), (0.0, 0.0), (2.9, 0.0), (2.0, 1.2)]), translations)
    copies = [places + np.array(tile) @ translations for tile in product((0, 1), repeat=2)]
    assert pdist(np.vstack(copies)).min() > 0.6
    assert places[3].tolist() == [2.0, 1.2]


@pytest.mark.parametrize("name", ["4-8-8-pairing-1", "irregular"])
def test_the_window_on_a_lattice_shows_both_marked_stabilizers_whole(name):
    [path] = EXAMPLES.glob(f"{name}.*")
    view = LatticeView(Lattice.load(path))
    marked = np.vstack(view.vertex_stabilizer.lines + view.face_stabilizer.lines)
    assert ((view.window.low < marked) & (marked < view.window.high)).all()
