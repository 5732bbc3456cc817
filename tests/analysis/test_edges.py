"""Counts of detection events, and the weights and edges that follow, against plain enumeration."""

import math
from itertools import product

import numpy as np
import pytest
import stim
from scipy import stats

from floquet_fermi.analysis import edges, events
from floquet_fermi.analysis.edges import Weights, chance_of, deviations_of, find_edges, weights_of
from floquet_fermi.analysis.events import EventCounts
from floquet_fermi.analysis.moments import Moments, count_curve, moments_of
from floquet_fermi.errors import InputError

PAIR = np.array([[0], [1]])


@pytest.mark.parametrize("words", [1, 4, 2**19])
def test_events_are_counted_as_a_plain_sum_counts_them(monkeypatch, words):
    monkeypatch.setattr(events, "_WORDS_AT_A_TIME", words)
    shots = np.random.default_rng(0).random((700, 5)) < [0.2, 0.5, 0.7, 0.9, 1]
    pairs = np.array([[0, 0, 1, 2, 1], [1, 2, 2, 3, 3]])
    counts = EventCounts(5, pairs)
    for piece in np.split(shots, [0, 1, 100]):
        counts.add(piece)
    moments = counts.moments()
    assert moments.fractions == pytest.approx(shots.mean(axis=0))
    assert moments.covariances == pytest.approx(np.cov(shots.T, ddof=0)[tuple(pairs)])
    assert moments.odd == np.mean(shots.sum(axis=1) % 2)
    assert counts.histogram.tolist() == np.bincount(shots.sum(axis=1)).tolist()


def two_detectors(first, second, both):
    return moments_of(stim.DetectorErrorModel(f"error({first}) D0\nerror({second}) D1\nerror({both}) D0 D1"))


def test_weights_give_back_the_faults_and_their_variances_are_those_of_the_delta_method():
    moments, shots = two_detectors(0.1, 0.2, 0.15), 10**4
    found = weights_of(moments, shots)
    assert chance_of(found.values) == pytest.approx([0.22, 0.29, 0.15])

    def weights(chances):
        first, second = np.array(list(product((1, -1), repeat=2))).T
        alone = np.log([chances @ first, chances @ second])
        return np.array([*-alone, (math.log(chances @ (first * second)) - alone.sum()) / 2])

    apart = np.outer([0.9, 0.1], [0.8, 0.2]).ravel()
    chances = 0.85 * apart + 0.15 * apart[::-1]
    slopes = np.array([(weights(chances + step) - weights(chances)) / 1e-7 for step in 1e-7 * np.eye(4)])
    variances = np.diag(slopes.T @ (np.diag(chances) - np.outer(chances, chances)) @ slopes)
    assert found.variances * shots == pytest.approx(variances + 4 / shots, rel=1e-5)


@pytest.mark.parametrize(("shots", "floor"), [(1, 0.5), (100, 0.3), (10**6, 0.05)])
def test_a_mean_sign_near_zero_fixes_no_weight(shots, floor):
    def found(first, second, both):
        fractions = (1 - np.array([first, second])) / 2
        return weights_of(Moments(fractions, PAIR, np.array([both - first * second]) / 4, 0), shots)

    low, high = floor - 0.01, floor + 0.01
    assert np.isfinite(found(high, high, high).variances).all()
    for signs in [(low, high, high), (high, low, high), (high, high, low)]:
        assert found(*signs).variances[2] == math.inf
    assert found(0, 1, 0).values[:2] == pytest.approx([-math.log(floor), 0])
    assert found(1, 1, 1).variances == pytest.approx([4 / shots**2] * 3, abs=0)


def test_a_deviation_is_in_the_larger_standard_deviation():
    measured, predicted = (
        Weights(np.array([7.0, 1]), np.array([4.0, 9])),
        Weights(np.array([1.0, 6]), np.array([1.0, 25])),
    )
    assert deviations_of(measured, predicted).tolist() == [3, -1]
    assert deviations_of(measured, None).tolist() == [3.5, 1 / 3]


def edges_of(deviations, linked, unresolved=()):
    """Pair k joins the detectors k and 99. The model gives each the weight 0.1, to within 0.01."""
    pairs = np.array([range(len(deviations)), [99] * len(deviations)])
    values = 0.1 + 0.01 * np.array([0, 0, 0, *deviations])
    variances = np.full(len(values), 1e-4)
    variances[[3 + pair for pair in unresolved]] = math.inf
    return find_edges(
        pairs, linked, Weights(values, variances), Weights(np.full(len(values), 0.1), variances)
    )


def test_edges_are_the_linked_pairs_and_the_clearly_correlated_ones_from_the_worst():
    found = edges_of([1, -3, 9, 8, 5.9, -7, 6.1], linked=4, unresolved=[2])
    assert [(edge.first, edge.second) for edge in found] == [(3, 99), (6, 99), (1, 99), (0, 99)]
    assert found[2][2:] == pytest.approx([(1 - math.exp(-0.07)) / 2, (1 - math.exp(-0.1)) / 2, -3])
    rounded = Weights(np.array([0.1, 0.1, -1e-17]), np.ones(3))
    assert find_edges(PAIR, 1, rounded, rounded)[0].predicted == 0
    assert find_edges(PAIR, 1, rounded, None)[0].predicted is None


@pytest.mark.parametrize(("count", "kept"), [(24, range(24)), (44, [*range(5), *range(5, 44, 2)])])
def test_of_too_many_edges_the_worst_are_kept_and_the_rest_thinned_evenly(monkeypatch, count, kept):
    monkeypatch.setattr(edges, "MOST_EDGES", 25)
    assert [edge.first for edge in edges_of(np.linspace(5, 1, count), linked=count)] == list(kept)


def test_other_pairs_have_no_covariance_and_a_likely_fault_is_refused():
    moments = moments_of(stim.DetectorErrorModel("error(0.5) D0 D1\nerror(0.25) D2"))
    assert moments.on(np.array([[1, 0], [2, 1]])).covariances == pytest.approx([0, 0.25])
    assert moments.on(PAIR[:, :0]).covariances.size == 0
    assert (moments.mean, moments_of(stim.DetectorErrorModel("detector D0")).mean) == (1.25, 0)
    with pytest.raises(InputError, match="likelier than"):
        two_detectors(0.1, 0.51, 0.1)


@pytest.mark.parametrize(("mean", "variance", "certain"), [(0, 0, 0), (4, 0, 4), (4, -1e-9, 4), (0, 1, 0)])
def test_a_count_that_does_not_vary_is_certain(mean, variance, certain):
    assert count_curve(mean, variance, 0, 7).tolist() == np.eye(7)[certain].tolist()
    assert len(count_curve(mean, variance, 0, 103)) == 103


@pytest.mark.parametrize(
    "pairs",
    [
        stats.poisson(0.3),
        stats.poisson(1500),
        stats.nbinom(4, 0.01),
        stats.nbinom(0.5, 0.9),
        stats.binom(3000, 0.999),
    ],
    ids=["few", "many", "wide", "rare", "narrow"],
)
def test_the_count_curve_is_normalised_far_beyond_the_part_that_is_asked_for(pairs):
    usual = int(pairs.mean())
    curve = count_curve(2 * pairs.mean(), 4 * pairs.var(), 0, 2 * usual + 1)
    assert curve[-1] == pytest.approx(pairs.pmf(usual), rel=1e-6)
