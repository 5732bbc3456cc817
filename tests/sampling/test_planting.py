"""The parts of splitting: its moves, its strings, and the noise that is planted on them."""

import itertools
import math

import numpy as np
import pytest
import stim
from scipy.sparse import csr_array
from scipy.stats import chisquare

from floquet_fermi.sampling.batches import CompiledTask
from floquet_fermi.sampling.chains import Chains, resampled
from floquet_fermi.sampling.matching_graph import MatchingGraph
from floquet_fermi.sampling.moves import Moves
from floquet_fermi.sampling.planting import PlantedNoise
from floquet_fermi.sampling.rare_faults import RareFaults, Strikes
from floquet_fermi.sampling.strings import likely_strings
from tests.sampling.sampling_cases import literal_task


def faults_of(model):
    return RareFaults(stim.DetectorErrorModel(model))


@pytest.mark.parametrize("move", ["slide", "redraw"])
def test_a_move_keeps_each_fault_as_likely_as_it_is(move):
    faults = faults_of(
        "error(0.1) D0\nerror(0.02) D0 D1 D2 L0\nerror(0.05) D1 D2\nerror(0.03) L0\nerror(0.04)"
    )
    rng, shots, scale = np.random.default_rng(0), 50_000, 2.0
    before = faults.draw(shots, rng, scale)
    moves = Moves(faults)
    after, is_changed = (
        moves.slide(before, 0.9, rng) if move == "slide" else moves.redraw(before, 0.9, scale, rng)
    )
    expected = shots * scale * faults.mean_strikes
    assert np.all(abs(np.bincount(after.fault) - expected) < 4 * np.sqrt(expected))
    differs = (faults.effects(before)[0] != faults.effects(after)[0]).any(axis=1)
    assert differs.mean() > 0.03
    assert is_changed[differs].all()


def cylinder(rings, around):
    """A square grid, closed round one way, where it flips L0, and with boundaries that L1 tells apart."""
    faults = []
    for ring, place in itertools.product(range(rings), range(around)):
        here, beside = ring * around + place, ring * around + (place + 1) % around
        faults.append(f"D{here} D{beside}" + " L0" * (place == 0))
        faults.append(f"D{here} D{here + around}" if ring < rings - 1 else f"D{here}")
    faults += [f"D{place} L1" for place in range(around)]
    return stim.DetectorErrorModel("\n".join(f"error(0.001) {fault}" for fault in faults))


def test_strings_are_unseen_logical_errors_and_the_shortest_are_all_there():
    graph = MatchingGraph(cylinder(rings=3, around=5))
    strings = likely_strings(graph, np.random.default_rng(0)).toarray().astype(int)
    ends = np.zeros((len(graph.ends), graph.boundary + 1), dtype=int)
    np.put_along_axis(ends, graph.ends, 1, axis=1)
    is_unseen = ~(strings @ ends[:, :-1] % 2).any(axis=1)
    # The others have walked an edge twice.
    assert is_unseen.mean() > 0.9
    distinct = np.unique(strings[is_unseen], axis=0)
    flipped, lengths = distinct @ graph.flips % 2, distinct.sum(axis=1)
    assert flipped.any(axis=1).all()
    assert np.count_nonzero((lengths == 4) & (flipped[:, 1] == 1)) == 5
    is_loop = ~(distinct @ ends[:, -1]).astype(bool)
    assert np.count_nonzero((lengths == 5) & is_loop) == 3


def test_a_graph_without_a_logical_error_has_no_strings():
    graph = MatchingGraph(stim.DetectorErrorModel("error(0.1) D0 D1 L0\nerror(0.1) D1 D2\nerror(0.1) D2"))
    assert likely_strings(graph, np.random.default_rng(0)) is None


def test_a_fault_gets_one_edge_in_each_component_and_prefers_an_inner_one():
    edges = ["D0", "D0 D1", "D1 D2", "D3 D4"]
    graph = MatchingGraph(stim.DetectorErrorModel("\n".join(f"error(0.1) {edge}" for edge in edges)))
    flipped = csr_array(np.array([[1, 0, 0, 0, 0], [1, 1, 0, 1, 1], [1, 1, 1, 0, 0], [0, 0, 1, 1, 0]]))
    given = graph.edges_of_faults(flipped, np.random.default_rng(0)).toarray().tolist()
    assert (given[0], given[1], given[3]) == ([1, 0, 0, 0], [0, 1, 0, 1], [0, 0, 0, 0])
    assert given[2] in ([0, 1, 0, 0], [0, 0, 1, 0])


def test_the_boost_is_how_much_more_often_a_shot_is_drawn():
    faults = faults_of("error(0.05) D0\nerror(0.1) D1\nerror(0.08) D2")
    edges_of_faults = csr_array(np.array([[1.0, 0, 0], [1, 0, 0], [0, 1, 0]]))
    noise = PlantedNoise(faults, edges_of_faults, csr_array(np.array([[1, 1, 1], [0, 1, 0]])))
    shots = noise.draw(100_000, np.random.default_rng(0))
    counts = np.zeros((shots.shots, 3), dtype=int)
    np.add.at(counts, (shots.shot, shots.fault), 1)
    kinds, example, seen = np.unique(counts, axis=0, return_index=True, return_counts=True)
    means = faults.mean_strikes
    true_chances = np.prod(np.exp(-means) * means**kinds / np.vectorize(math.factorial)(kinds), axis=1)
    expected = shots.shots * true_chances * np.exp(noise.log_boosts(shots)[example])
    is_common = expected > 20
    assert expected.sum() == pytest.approx(shots.shots, rel=0.001)
    assert chisquare(seen[is_common], expected[is_common], sum_check=False).pvalue > 0.001


def test_resampling_keeps_the_weight_of_a_rare_kind_of_error():
    task = CompiledTask(literal_task("error(0.01) L0\nerror(0.01) L1"))
    chains = Chains(Strikes(3, np.arange(3), np.array([0, 0, 1])), np.array([0.5, 0.31, 0.01]))
    drawn = resampled(task, chains, 20, np.random.default_rng(0), prospects=chains.weights)
    assert np.bincount(drawn.strikes.fault).tolist() == [18, 2]
    assert np.bincount(drawn.strikes.fault, drawn.weights) == pytest.approx([0.81, 0.01])
    drawn = resampled(task, chains, 20, np.random.default_rng(0), prospects=np.array([0.5, 0.5, 9]))
    assert np.bincount(drawn.strikes.fault).tolist() == [5, 15]
    assert np.bincount(drawn.strikes.fault, drawn.weights) == pytest.approx([0.81, 0.01])
