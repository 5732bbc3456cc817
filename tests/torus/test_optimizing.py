"""Optimized schedules, judged by Stim and by sampling, which the search does not use."""

import numpy as np
import pytest

from floquet_fermi import (
    Experiment,
    InputError,
    Lattice,
    LimitError,
    Noise,
    Schedule,
    check,
    derive,
    run_memory,
)
from floquet_fermi.schedule.layering import best_tile
from floquet_fermi.schedule.schedule import tiling_of
from floquet_fermi.slicing.slicer import patterns_of
from floquet_fermi.torus import optimizing, sizing


@pytest.fixture(autouse=True)
def _short_search(monkeypatch):
    """Results of the short search and of the full one must not meet in the cache."""
    monkeypatch.setattr(optimizing, "_MOST_TRIES", 4)
    optimizing._best_tiling.cache_clear()
    yield
    optimizing._best_tiling.cache_clear()


def sites(schedule):
    return schedule.num_qubits + schedule.num_modes


def stim_distance(schedule, basis="all"):
    return len(Experiment(schedule, basis=basis, noise=Noise(p=0.001)).to_stim().shortest_graphlike_error())


def test_the_papers_circuit_has_distance_four_on_64_sites_and_far_fewer_errors():
    plain, best = (derive("square-octagon", "x+y", sites=64, optimize=flag) for flag in (False, True))
    assert (sites(best), best.num_layers, stim_distance(best), stim_distance(plain)) == (64, 6, 4, 2)
    experiments = [Experiment(s, basis="all", periods=6, noise=Noise(p=0.002)) for s in (plain, best)]
    before, after = (run_memory(e, max_shots=2000, seed=0, workers=1)[0].errors for e in experiments)
    assert before > 100 > 10 * after


def test_a_distance_takes_fewer_sites_passes_every_check_and_survives_its_file(tmp_path):
    plain, best = (derive("toric", "x+y", distance=np.int64(3), optimize=flag) for flag in (False, True))
    assert best.shear and sites(best) < sites(plain)
    assert min(stim_distance(best, basis) for basis in ("z", "x", "all")) >= 3
    assert check(best).failures == ()
    best.save(tmp_path / "best.json")
    assert Schedule.load(tmp_path / "best.json") == best
    assert f"(optimized), size {best.size[0]},{best.size[1]} sheared by {best.shear}" in repr(best)


def test_a_size_stays_that_rectangle_with_no_more_layers_and_no_less_distance():
    plain, best = (derive("toric", "x+y", size=(4, 4), optimize=flag) for flag in (False, True))
    assert (best.size, best.shear, sites(best)) == ((4, 4), 0, sites(plain))
    assert best.num_layers <= plain.num_layers
    assert stim_distance(best) >= stim_distance(plain)


def test_a_shorter_period_with_more_sites_is_not_taken_for_a_size():
    plain, best = (derive("toric", "2,-1,2", size=(2, 2), optimize=flag) for flag in (False, True))
    assert sites(best) <= sites(plain)


def test_the_choice_is_the_same_each_time_and_at_every_strength_of_noise():
    first = derive("toric", "x+y", distance=3, optimize=True, noise=Noise(p=0.02))
    optimizing._best_tiling.cache_clear()
    assert derive("toric", "x+y", distance=3, optimize=True, noise=Noise(p=1e-5)) == first


def test_a_candidate_whose_distance_is_not_proved_is_not_taken(monkeypatch):
    monkeypatch.setattr(sizing, "has_distance", lambda *_: False)
    plain = tiling_of(derive("toric", "z", distance=3))
    assert tiling_of(derive("toric", "z", distance=3, optimize=True)) == plain


def test_tiles_for_patches_are_rectangles_and_the_plain_one_is_first():
    patterns = patterns_of(Lattice.load("toric"), (1, 1, 0), optimize=True)
    tiles = optimizing.candidate_tiles(patterns, most=3)
    assert tiles[0] == best_tile(patterns[0])
    assert len(set(tiles)) == 3
    assert not any(tile.slant for tile in tiles)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"sites": 5001}, LimitError, "5,001 sites is past the limit"),
        ({"size": (100, 100)}, LimitError, "past the limit of 5,000"),
        ({"size": (1, 499)}, LimitError, "No small tile divides the size 1,499"),
        ({"distance": 45}, LimitError, "past the limit of 5,000"),
        ({"sites": 1}, InputError, "Allow more sites"),
        ({"sites": 64.5}, InputError, "whole number"),
    ],
)
def test_what_cannot_be_searched_is_refused(options, error, words):
    with pytest.raises(error, match=words):
        derive("square-octagon", "x+y", optimize=True, **options)


@pytest.mark.parametrize("kind", ["flip", "readout", "prepare"])
def test_noise_that_makes_no_logical_error_in_the_bulk_is_sized_as_uniform_noise(kind):
    noise = Noise(p=0, rates={kind: 0.01})
    schedule = derive("toric", "z", distance=2, noise=noise)
    assert schedule == derive("toric", "z", distance=2)
    assert Experiment(schedule, noise=noise).periods == Experiment(schedule).periods
    # A flipped readout or preparation is as good as a flipped qubit; a flipped syndrome never is.
    assert sizing.guaranteed_distance(tiling_of(schedule), noise) == (None if kind == "flip" else 4)
