"""The sites for a target, on exact counts whose answer is known."""

import math

import numpy as np
import pytest

from floquet_fermi.analysis.decay import Line
from floquet_fermi.analysis.fitting import Fit
from floquet_fermi.analysis.footprint import distances_for, extended, footprint_on, sites_needed
from floquet_fermi.errors import InputError
from tests.analysis.analysis_cases import Z, points_of, stat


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


@pytest.mark.parametrize("target", [1e-50, 3e-31, 3e-9])
def test_the_interval_of_the_sites_is_that_of_weighted_least_squares(target):
    counts = {4: 6400, 5: 800, 6: 100}
    tasks = [stat(n, 10**8, distance=d, periods=1, sites=(2 * d + 1) ** 2) for d, n in counts.items()]
    line, covariance = np.polyfit(
        [*counts],
        np.log([*counts.values()]) - math.log(10**8),
        1,
        w=np.sqrt([*counts.values()]),
        cov="unscaled",
    )

    def first(side):
        rows = {d: np.array([d, 1]) for d in range(4, 60)}
        edge = {d: row @ line + side * Z * math.sqrt(row @ covariance @ row) for d, row in rows.items()}
        return min(d for d in rows if edge[d] <= math.log(target))

    found = sites_needed(tasks, target=target)
    assert found.distance == first(0)
    assert first(-1) < first(1) or target > 1e-10
    assert "smallest code" not in str(found)
    assert "smallest code" in str(sites_needed(tasks, target=0.1))
    assert [found.low, found.value, found.high] == [(2 * first(side) + 1) ** 2 for side in (-1, 0, 1)]
    assert "Odd and even" in str(found)


def line(fall, fall_margin=0.0, height_margin=0.0):
    """The error is exp(-fall × distance / 2)."""
    covariance = np.diag([height_margin / Z, fall_margin / Z]) ** 2
    fit = Fit(parameters=np.array([0, fall]), covariance=covariance, deviance=0, freedom=0)
    return Line(fit, [3, 5, 7], falls_per_shot=True, notes=())


@pytest.mark.parametrize(("sampled", "needed"), [((3, 5, 7), (17, 21, 25)), ((3, 4, 7), (16, 20, 24))])
def test_the_interval_is_where_the_edges_of_the_band_meet_the_target(sampled, needed):
    points = points_of(falling(lambda d: d * d, sampled))
    assert distances_for(line(2, height_margin=4), points, math.exp(-19.5)) == needed


@pytest.mark.parametrize(
    ("distance", "words"),
    [(3, "smallest code"), (5, None), (7, None), (9, "extrapolated"), (69, "extrapolated")],
)
def test_a_distance_at_either_end_of_the_sampled_ones_says_so(distance, words):
    found = footprint_on(line(2), points_of(falling(lambda d: d * d)), math.exp(0.5 - distance))
    assert (found.distance, len(found.caveats)) == (distance, 1 if words else 0)
    assert words is None or words in str(found)


def test_a_line_that_may_be_level_or_lacks_its_labels_is_not_followed():
    points = points_of(falling(lambda d: d * d))
    with pytest.raises(InputError, match="clearly fall exponentially"):
        footprint_on(line(2, fall_margin=2.1), points, 0.5)
    assert footprint_on(line(2, fall_margin=1.9), points, 0.5).distance == 3
    with pytest.raises(InputError, match="needs the periods"):
        sites_needed(falling(lambda d: d * d, periods=None), target=1e-9)
    with pytest.raises(InputError, match="3 distances"):
        sites_needed(falling(lambda d: d * d, (3, 5)), target=1e-9)


def test_a_length_goes_on_at_its_mean_rate_and_never_shrinks():
    assert [extended(distance, {3: 1, 5: 1.1, 6: 1.6}) for distance in (4, 8)] == pytest.approx([1.05, 2])
    assert extended(9, {3: 5, 5: 2}) == 2


def test_large_distances_are_treated_as_small_ones_are():
    stats = [stat(10 ** (307 - d), 10**9, distance=d, periods=1) for d in (301, 303, 305)]
    assert "smallest code" in str(sites_needed(stats, target=0.5))
