"""The rough crossing of a sweep, and the points near it."""

import math

import pytest

from floquet_fermi.analysis.crossing import log_odds, points_near, rough_crossing, surround
from floquet_fermi.analysis.threshold import fit_threshold
from floquet_fermi.errors import InputError
from tests.analysis.analysis_cases import points_of, stat

VALUES = (0.005, 0.01, 0.02, 0.04)


def curve(distance, values=VALUES, height=0.0):
    """The log odds are height + distance × ln(p / 0.01), so two curves cross where these are equal."""
    odds = {p: math.exp(height) * (p / 0.01) ** distance for p in values}
    return points_of(stat(10**12 * odds[p] / (1 + odds[p]), 10**12, distance=distance, p=p) for p in values)


def test_the_rough_crossing_is_where_straight_lines_of_log_odds_meet():
    def task(d, p):
        odds = 0.1 * (p / 0.01) ** d
        return stat(10**9 * odds / (1 + odds), 10**9, distance=d, p=p)

    with pytest.raises(InputError, match=r"cross near p = 0\.01, .* between 0\.0077 and 0\.013"):
        fit_threshold([task(d, p) for d in (1, 2) for p in (0.001, 0.002, 0.03)])


def test_the_outermost_distances_give_the_crossing_even_with_fewer_points():
    points = curve(1, VALUES[1:]) + curve(2, height=0.1) + curve(3, height=0.2) + curve(4, height=0.3)
    assert rough_crossing(points[::-1] + curve(6, VALUES[1:], height=-2)) == pytest.approx(
        0.01 * math.exp(0.4)
    )


@pytest.mark.parametrize("longest", [VALUES, (*VALUES, 0.05)])
def test_if_they_give_none_the_outermost_of_the_best_sampled_do(longest):
    points = curve(1, VALUES[:2]) + curve(2, longest) + curve(3, height=0.1) + curve(4, height=-1)
    assert rough_crossing(points + curve(5, VALUES[:3], height=-9)) == pytest.approx(0.01 * math.exp(0.5))


def test_only_the_values_of_p_that_two_curves_share_are_compared():
    close = (0.00999, 0.01, 0.01001)
    assert rough_crossing(curve(301, close) + curve(303, close)) == pytest.approx(0.01)
    with pytest.raises(InputError, match="distance share"):
        rough_crossing(curve(1) + curve(2, VALUES[:2]))


def test_half_a_count_keeps_the_log_odds_finite():
    assert [log_odds(point) for point in points_of([stat(0, 4), stat(4, 4)])] == pytest.approx(
        [-math.log(9), math.log(9)]
    )


def test_points_are_near_within_a_factor_of_two():
    values = (0.0049, 0.005, 0.012, 0.02, 0.021)
    near = points_near(curve(1, values) + curve(2, values) + curve(3, values[2:]), 0.01)
    assert [(point.distance, point.p) for point in near] == [(d, p) for d in (1, 2) for p in values[1:4]]


def test_two_distances_need_three_points_each_and_some_on_both_sides():
    points = curve(1, VALUES[:3]) + curve(2)
    assert surround(points, 0.01) and surround(points + curve(3), 0.03)
    assert not any(surround(points, crossing) for crossing in (0.004, 0.005, 0.04, 0.05))
    assert not surround(curve(2), 0.01) and not surround(points[1:], 0.015)
