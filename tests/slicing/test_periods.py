"""Shorter periods than the router's own choice."""

import warnings

import pytest

from floquet_fermi import Lattice, Schedule
from floquet_fermi.schedule.layering import best_tile
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.slicing import slicer
from floquet_fermi.slicing.period_proof import prove_period
from floquet_fermi.slicing.slicer import pattern_of, periods_of
from tests.oracles import EXAMPLES


def layers(patterns):
    return [len(best_tile(pattern).layers) for pattern in patterns]


def test_the_plain_period_comes_first_and_every_shorter_one_is_its_slab_of_the_path_integral():
    lattice, direction = Lattice.load("toric"), (2, -1, 2)
    patterns = periods_of(lattice, direction, optimize=True).sensible
    assert patterns[0] == pattern_of(lattice, direction)
    assert len(set(layers(patterns))) == len(patterns) > 1
    for pattern in patterns:
        assert not prove_period(Schedule("toric", direction, Tiling(best_tile(pattern), 3, 1, 1))).failures


def test_a_runaway_is_announced_without_optimize_and_is_the_last_resort_with_it(monkeypatch):
    # The warning counts the layers before the webs are traced, and those are not needed here.
    monkeypatch.setattr(slicer, "_pattern_from", lambda placement: placement.frame.duration)
    monkeypatch.setattr(slicer, "_best_few_periods", slicer._best_few_periods.__wrapped__)
    lattice = Lattice.load(next(path for path in EXAMPLES if path.stem == "union-jack"))
    with pytest.warns(UserWarning, match="has 100 layers.*far smaller circuit exists, with 22 layers"):
        periods_of(lattice, (1, 0, 1))
    with warnings.catch_warnings(action="error"):
        durations = list(periods_of(lattice, (1, 0, 1), optimize=True).tiers())
    assert durations == [(2,), (6,), (16,)]


@pytest.mark.filterwarnings("error")
def test_a_period_is_not_if_it_is_merely_long_or_the_short_one_has_nearly_as_many_layers():
    irregular = Lattice.load(next(path for path in EXAMPLES if path.stem == "irregular"))
    assert layers(periods_of(irregular, (-1, 1, 1)).sensible) == [42]
    assert layers(periods_of(Lattice.load("square-octagon"), (1, 0, 2)).sensible) == [21]
