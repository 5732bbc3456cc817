"""The rating of tori, against plain enumeration and against Stim."""

import math
from itertools import product

import numpy as np
import pytest

from floquet_fermi import Experiment, Lattice, Noise, Schedule
from floquet_fermi.schedule.layering import best_tile
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.slicing.slicer import pattern_of
from floquet_fermi.torus import chains
from floquet_fermi.torus.bulk import bulk_of
from floquet_fermi.torus.chains import Chains
from floquet_fermi.torus.sizing import fault_set

PAPER = best_tile(pattern_of(Lattice.load("square-octagon"), (1, 1, 0)))


@pytest.mark.parametrize(("a", "b"), [(1, 1), (5, 1), (3, 2), (2, 4)])
def test_a_table_combines_the_offsets_that_wind_round_each_torus(a, b):
    i, j = np.mgrid[-9:10, -9:10].reshape(2, -1)
    values = np.random.default_rng(0).random(len(i))
    at = dict(zip(zip(i.tolist(), j.tolist(), strict=True), values, strict=True))
    laps = [(x, y) for x, y in product(range(-60, 61), range(-9, 10)) if x % 2 or y % 2]
    points = [[(x * a + y * shear, y * b) for x, y in laps] for shear in range(a)]
    winding = [[at[point] for point in own if point in at] for own in points]
    table = chains._Table(i, j, values)
    assert table.glued_by(a, b, np.add, 0.0) == pytest.approx(list(map(sum, winding)))
    assert table.glued_by(a, b, np.minimum, 1.0).tolist() == list(map(min, winding))


@pytest.mark.parametrize(("a", "b", "shear"), [(8, 1, 3), (8, 1, 0), (4, 2, 2), (7, 1, 2), (15, 1, 4)])
def test_the_distance_in_the_bulk_is_the_one_that_stim_finds(a, b, shear):
    schedule = Schedule("paper", (1, 1, 0), Tiling(PAPER, a, b, shear))
    circuit = Experiment(schedule, basis="all", periods=5, noise=Noise(p=0.001)).to_stim()
    found = len(circuit.shortest_graphlike_error())
    rated = Chains(PAPER, fault_set(None), 15)
    assert rated.distances(a, b, enough=9)[shear] == found
    assert rated.distances(a, b, enough=2)[shear] == min(found, 2)


def test_the_edges_flip_as_many_detectors_as_stims_error_model():
    noise, tiling = Noise(p=1e-4), Tiling(PAPER, 3, 3)

    def flips(periods):
        experiment = Experiment(
            Schedule("paper", (1, 1, 0), tiling), basis="all", periods=periods, noise=noise
        )
        errors = (e for e in experiment.to_stim().detector_error_model().flattened() if e.type == "error")
        return sum(
            e.args_copy()[0] * sum(t.is_relative_detector_id() for t in e.targets_copy()) for e in errors
        )

    rates = [rate for graph in bulk_of(PAPER, noise).decoding_graphs for rate in graph.rates.values()]
    assert 2 * math.fsum(rates) * tiling.tiles == pytest.approx(flips(5) - flips(4), rel=0.01)


def test_weights_far_below_rounding_still_fall_with_the_side_of_the_torus():
    tile = best_tile(pattern_of(Lattice.load("toric"), (0, 0, 1)))
    rated = Chains(tile, fault_set(None), 10**2)
    weights = [rated.weights(side, side, factor=0.02)[0] for side in (6, 8, 10)]
    assert 0 < weights[2] < 1e-20
    assert weights[2] / weights[1] == pytest.approx(weights[1] / weights[0], rel=0.5)
