import math
from itertools import combinations

import numpy as np
import pytest

from floquet_fermi.error_models.cycles import DetectorGraph

NODES, EDGES = 8, 11


def label_if_closed(ends, labels, edges):
    """The sum of the labels of some edges, or 0 unless they meet each node an even number of times."""
    is_closed = not (np.bincount(ends[edges].ravel()) % 2).any()
    return int(np.bitwise_xor.reduce(labels[edges])) if is_closed else 0


@pytest.mark.parametrize("seed", range(12))
def test_the_shortest_logical_cycle_is_the_shortest_of_all_sets_of_edges(seed):
    rng = np.random.default_rng(seed)
    ends = np.array([rng.choice(NODES, 2, replace=False) for _ in range(EDGES)])
    labels, lengths = rng.choice([0, 0, 0, 0, 0, 1, 2, 3], EDGES), rng.integers(1, 4, EDGES)
    subsets = (list(edges) for size in range(2, NODES + 1) for edges in combinations(range(EDGES), size))
    logical = [edges for edges in subsets if label_if_closed(ends, labels, edges)]
    shortest = min((lengths[edges].sum() for edges in logical), default=math.inf)

    graph = DetectorGraph(NODES, ends, labels, lengths)
    sources = graph.sources_for(boundary=0)
    assert graph.shortest_cycle(sources, below=shortest) is None
    for options in ({}, {"at_once": 1}, {"below": shortest + 1}) if logical else ():
        cycle = graph.shortest_cycle(sources, **options)
        edges = graph.edges_of(cycle)
        assert cycle.length == lengths[edges].sum() == shortest
        assert cycle.label == label_if_closed(ends, labels, edges) != 0


def test_a_graph_without_edges_has_no_cycle():
    graph = DetectorGraph(3, np.zeros((0, 2), dtype=int))
    assert graph.shortest_cycle(graph.sources_for(boundary=2)) is None
