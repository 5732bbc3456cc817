from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import floquet_fermi as ff
from floquet_fermi.viewer.layout import plane_layout, torus_layout


@pytest.mark.parametrize("scale", [1e-9, 1, 1e200])
def test_coordinates_are_only_scaled(scale):
    grid = np.array([(x, y) for x in range(4) for y in range(3)])
    places = plane_layout(((grid + 7) * scale).tolist(), []).places
    assert np.allclose(places, grid)


@pytest.mark.parametrize(
    ("positions", "groups"),
    [
        ([()] * 30, []),
        ([()] * 30, [(0, leaf) for leaf in range(1, 30)]),
        ([()] * 12, list(combinations(range(12), 2))),
        ([(1, 1)] * 30, []),
        ([(0, 0, 0), (0, 0, 1), (5,), (), ()], [(0, 3), (3, 4)]),
    ],
)
def test_no_two_symbols_touch(positions, groups):
    assert pdist(plane_layout(positions, groups).places).min() > 0.6


def test_a_shuffled_chain_without_coordinates_is_laid_out_in_its_order():
    chain = np.random.default_rng(0).permutation(60).tolist()
    steps = np.diff(plane_layout([()] * 60, list(pairwise(chain))).places[chain], axis=0)
    assert np.allclose(steps, steps[0]) and 1 <= np.linalg.norm(steps[0]) < 1.5


def test_each_site_of_a_sheared_torus_moves_by_whole_sides_into_the_parallelogram():
    sides = np.array([(4.0, 1.0), (-1.0, 3.0)])
    positions = np.array([(k, 0.0) for k in range(13)])
    places, scaled_sides = torus_layout(positions.tolist(), sides.tolist())
    shares = places @ np.linalg.inv(scaled_sides)
    assert ((shares > 0) & (shares < 1)).all()
    laps = shares - positions @ np.linalg.inv(sides)
    assert np.allclose(laps - laps[0], (laps - laps[0]).round())


def test_unused_numbers_are_no_sites(data_of):
    sites = data_of(ff.Circuit.parse("CX 3 100000 \n MPP P7"))["sites"]
    assert [(site["kind"], site["number"]) for site in sites] == [
        ("qubit", 3),
        ("qubit", 100000),
        ("mode", 7),
    ]
