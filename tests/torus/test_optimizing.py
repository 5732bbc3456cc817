"""Optimized schedules, judged by Stim and by sampling, which the search does not use."""

import random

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
from floquet_fermi.schedule.schedule import tiling_of
from floquet_fermi.slicing import periods, slicer
from floquet_fermi.slicing.slicer import periods_of
from floquet_fermi.torus import optimizing, sizing
from floquet_fermi.torus.goal import goals
from floquet_fermi.torus.sizing import Wish
from tests.oracles import EXAMPLES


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


def drawn_cases(count):
    """Small cases from a seeded draw, on lattices that no constant was chosen for."""
    rng = random.Random(1)
    names = ["brick-wall-qubit", "sheared-square", "honeycomb-qubit"]
    paths = [path for path in EXAMPLES if path.stem in names]
    wishes = [{"distance": 2}, {"sites": 36}, {"size": (2, 2)}]
    directions = [(1, 0, 0), (0, 1, 0), (1, 1, 0), (0, 0, 1), (1, -1, 0)]
    return [(rng.choice(paths), rng.choice(directions), wishes[k % 3]) for k in range(count)]


@pytest.mark.parametrize(
    ("lattice", "direction", "wish"), drawn_cases(6), ids=lambda c: getattr(c, "stem", "")
)
def test_it_is_never_worse_than_the_plain_schedule(lattice, direction, wish):
    plain, best = (derive(lattice, direction, optimize=flag, **wish) for flag in (False, True))
    assert sites(best) <= wish.get("sites", sites(plain))
    assert best.num_layers <= plain.num_layers
    saves_sites = "distance" in wish and sites(best) < sites(plain)
    assert stim_distance(best) >= (wish["distance"] if saves_sites else stim_distance(plain))
    if "size" in wish:
        assert (best.size, best.shear) == (plain.size, 0)

    # The goal that is set without sizing the plain torus asks no less than that torus offers.
    own = periods_of(Lattice.load(lattice), direction, optimize=True)
    quick, exact = (goal.plain for goal in goals(own, Wish(**wish), optimizing.scale_for(own, None)))
    assert quick.sites <= exact.sites and quick.layers == exact.layers
    if "distance" not in wish or quick.sites == exact.sites:
        assert quick.distance >= exact.distance and quick.weight <= 1.01 * exact.weight


def test_a_runaway_gives_way_to_the_shortest_period_that_needs_no_more_sites(monkeypatch):
    """With a low threshold, a small circuit runs away."""
    monkeypatch.setattr(periods, "_RUNAWAY_SPIDERS", 100)
    monkeypatch.setattr(slicer, "_best_few_periods", slicer._best_few_periods.__wrapped__)
    kagome = next(path for path in EXAMPLES if path.stem == "kagome-qubit")
    with pytest.warns(UserWarning, match="far smaller"):
        plain = derive(kagome, "x+z", size=(2, 2))
    best = derive(kagome, "x+z", size=(2, 2), optimize=True)
    assert 2 * best.num_layers < plain.num_layers and sites(best) <= sites(plain)
    assert stim_distance(best) >= stim_distance(plain)

    # Now no short period has the distance, so the long one is taken after all.
    monkeypatch.setattr(sizing, "has_distance", lambda torus, *_: torus == tiling_of(plain))
    optimizing._best_tiling.cache_clear()
    with pytest.warns(UserWarning, match=f"still has {plain.num_layers} layers"):
        derive(kagome, "x+z", size=(2, 2), optimize=True)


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
