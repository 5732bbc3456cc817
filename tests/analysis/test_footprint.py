"""The sites for a target, on exact counts whose answer is known."""

import pytest

from floquet_fermi.analysis.footprint import sites_needed
from floquet_fermi.errors import InputError
from tests.analysis.analysis_cases import stat


def falling(sites, distances=(3, 5, 7), **labels):
    """The error per period is 10^-d."""
    labels = {"size": None, "periods": 1, "noise": "code-capacity"} | labels
    return [stat(10 ** (13 - d), 10**13, distance=d, sites=sites(d), **labels) for d in distances]


@pytest.mark.parametrize(
    "sites",
    [lambda d: 2 * d - 1, lambda d: (2 * d - 1) ** 2, lambda d: 3 * d**3],
    ids=["repetition code", "surface code", "cube"],
)
def test_sites_grow_as_those_of_the_sampled_codes_do(sites):
    found = sites_needed(falling(sites), target=2e-21)
    assert (found.distance, found.low, found.value, found.high) == (21, *[sites(21)] * 3)
    assert "unevenly" not in str(found)


def test_a_torus_is_planar_even_if_its_sites_happen_to_lie_on_a_line():
    stats = falling({3: 1, 5: 25, 7: 49}.get, size=[1, 1])
    # The side grows from 1 to 7, and so to 10 at distance 9.
    found = sites_needed(stats, target=2e-9)
    assert found.value == 100 and "unevenly" in str(found)
    sampled = sites_needed(stats, target=2e-5)
    assert (sampled.value, sampled.caveats) == (25, ())


@pytest.mark.parametrize(("middle", "is_uneven"), [(196, False), (204, False), (192, True), (208, True)])
def test_a_side_that_misses_the_line_by_three_percent_is_uneven(middle, is_uneven):
    stats = falling({3: 100**2, 5: middle**2, 7: 300**2}.get)
    assert ("unevenly" in str(sites_needed(stats, target=2e-9))) == is_uneven


def test_a_distance_between_the_sampled_ones_has_a_side_between_theirs():
    found = sites_needed(falling({3: 9, 7: 49, 9: 144}.get, (3, 7, 9)), target=2e-5)
    assert (found.distance, found.value) == (5, 25)
    assert "extrapolated" not in str(found)


@pytest.mark.parametrize("sites", [{3: 9, 5: 9, 7: 9}, {3: 9, 5: 50, 7: 49}, {3: 49, 5: 25, 7: 9}])
def test_sites_that_do_not_grow_are_refused(sites):
    with pytest.raises(InputError, match="do not grow"):
        sites_needed(falling(sites.get), target=1e-12)


def test_a_line_is_followed_to_ten_times_the_largest_distance():
    stats = falling(lambda d: d * d, (2, 3, 4))
    assert sites_needed(stats, target=2e-40).distance == 40
    with pytest.raises(InputError, match="10 times the distance 4"):
        sites_needed(stats, target=2e-41)
    with pytest.raises(InputError, match="10 times the distance 7"):
        sites_needed(falling(lambda d: d * d), target=2e-71)


@pytest.mark.parametrize("target", [-0.5, 0, 1, 1.5, "small"])
def test_a_target_must_be_a_rate(target):
    with pytest.raises(InputError, match="between 0 and 1"):
        sites_needed(falling(lambda d: d * d), target=target)
