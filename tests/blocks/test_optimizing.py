"""Optimised patches, judged by Stim, and their rating against a sum that can be done by hand."""

import math

import pymatching
import pytest

from floquet_fermi import Experiment, Noise, derive
from floquet_fermi.blocks import optimizing
from floquet_fermi.blocks.rating import Rating, weight_of_chains
from floquet_fermi.torus.chains import ODD_FACTOR


@pytest.fixture(autouse=True)
def _few_tiles(monkeypatch):
    monkeypatch.setattr(optimizing, "_TILES", 2)


def repetition_code(rates, flipping):
    graph = pymatching.Matching()
    for place, rate in enumerate(rates):
        about = {"error_probability": rate, "fault_ids": {0} if place == flipping else set()}
        if place in (0, len(rates) - 1):
            graph.add_boundary_edge(max(place - 1, 0), **about)
        else:
            graph.add_edge(place - 1, place, **about)
    return graph


@pytest.mark.parametrize("flipping", [0, 1, 3])
def test_the_chains_of_a_repetition_code_weigh_what_they_do_by_hand(flipping):
    rates = [0.01, 0.02, 0.03, 0.04]
    graph, straight = repetition_code(rates, flipping), math.sqrt(math.prod(rates))
    assert weight_of_chains(graph, 1.0, longest=3) == 0
    assert weight_of_chains(graph, 2.0, longest=5) == pytest.approx(2**4 * straight)
    # A walk of six edges goes back and forth once on one of the two inner ones.
    assert weight_of_chains(graph, 1.0, longest=6) == pytest.approx(straight * (1 + 0.02 + 0.03))


def test_an_odd_chain_is_discounted():
    weight = weight_of_chains(repetition_code([0.01] * 3, flipping=0), 1.0, longest=3)
    assert weight == pytest.approx(ODD_FACTOR * 0.001)


def test_another_order_gives_the_distance_on_fewer_qubits():
    plain, best = (derive("toric", "x+y", shape="patch", distance=3, optimize=flag) for flag in (False, True))
    assert best.num_qubits < plain.num_qubits and best.num_layers <= plain.num_layers
    circuit = Experiment(best, basis="all", noise=Noise(p=0.001)).to_stim()
    assert len(circuit.shortest_graphlike_error()) == 3


@pytest.mark.parametrize("worse", [Rating(per_shot=1.1, per_layer=0.5), Rating(per_shot=0.5, per_layer=1.1)])
def test_a_smaller_patch_that_is_rated_worse_is_not_taken(monkeypatch, worse):
    plain = derive("toric", "x+y", shape="patch", distance=3)
    monkeypatch.setattr(
        optimizing, "rating_of", lambda patch, *_: Rating(1, 1) if patch.pattern == plain.pattern else worse
    )
    assert derive("toric", "x+y", shape="patch", distance=3, optimize=True).pattern == plain.pattern
