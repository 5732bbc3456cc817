"""Pairs of detectors, pooled by their colours and their separation."""

import math

import numpy as np
import pytest

from floquet_fermi.analysis.correlations import pooled_correlations
from floquet_fermi.analysis.moments import Moments


def moments(fractions, pairs, covariances):
    return Moments(np.array(fractions), np.array(pairs).T, np.array(covariances), odd=0)


def test_pairs_alike_in_colours_and_separation_share_one_coefficient():
    positions = np.array([[1, 1, 1], [4, 5, 3.0014], [7, 9, 5.0014], [7, 9.12345, 5.12485]])
    pairs, colours = [(0, 1), (1, 2), (2, 3)], np.array([2, 1, 2, 2])
    seen = moments([0.1, 0.2, 0.3, 0], pairs, [0.01, 0.02, 0])
    model = moments([0.5, 0.4, 0.5, 0.2], pairs, [0.1, 0.1, 0.05])
    far, near = pooled_correlations(seen, model, positions, colours, None)
    assert far[:4] == ((1, 2), 5, 2.001, 2)
    assert far[4:] == pytest.approx([0.03 / math.sqrt(0.32 * 0.3), 0.2 / math.sqrt(0.48 * 0.5)])
    assert near == ((2, 2), 0.123, 0.123, 1, None, pytest.approx(0.25))
    assert [pair.predicted for pair in pooled_correlations(seen, None, positions, colours, None)] == [
        None
    ] * 2
    # A class that the model holds to be silent is left out, and later ones are not.
    silent = model._replace(fractions=np.array([0.5, 0, 0.5, 0.2]))
    assert pooled_correlations(seen, silent, positions, colours, None) == (near,)


def test_within_a_colour_the_rarer_detectors_of_the_model_are_pooled_on_one_side():
    pairs, positions = [(0, 1), (2, 3)], np.zeros((4, 3))
    seen, model = (
        moments(rates, pairs, [0.03, 0.03]) for rates in ([0.1, 0.5, 0.1, 0.5], [0.1, 0.5, 0.5, 0.1])
    )
    [pair] = pooled_correlations(seen, model, positions, np.zeros(4, int), None)
    assert pair[4:] == pytest.approx([0.06 / 0.34, 0.06 / math.sqrt(0.18 * 0.5)])


@pytest.mark.parametrize(
    "torus",
    [
        [[4, 0], [0, 3]],
        [[31, 2], [3, 0]],
        [[2, 0.5], [21.1, 7]],
        [[5, 0], [2.5, 4.4]],
        [[7, 5], [10, 7.5]],
        [[10, 0], [9.9, 1.5]],
    ],
    ids=str,
)
def test_distances_on_a_torus_are_those_to_the_nearest_of_all_copies(torus):
    positions = np.random.default_rng(0).uniform(-9, 9, (41, 3))
    positions[:, 2] = range(41)
    seen = moments([0.1] * 41, [(0, k) for k in range(1, 41)], [0] * 40)
    found = pooled_correlations(seen, None, positions, np.zeros(41, int), np.array(torus, dtype=float))
    copies = (np.indices((241, 241)).reshape(2, -1).T - 120) @ torus
    copies = copies[np.linalg.norm(copies, axis=1) < 40]
    for pair in found:
        step = positions[round(pair.delay), :2] - positions[0, :2]
        assert pair.distance == pytest.approx(np.linalg.norm(step + copies, axis=1).min(), abs=1e-3)
    assert len(found) == 40


def test_each_separation_is_a_class_of_its_own_and_the_lower_colour_comes_first():
    steps = [(x, 0, t) for x in range(3) for t in range(3)]
    seen = moments([0.5] + [0.1] * 9, [(0, k) for k in range(1, 10)], [0] * 9)
    found = pooled_correlations(seen, None, np.array([(0, 0, 0), *steps]), np.array([2] + [1] * 9), None)
    assert [pair[:4] for pair in found] == [((1, 2), x, t, 1) for x, _, t in steps]
