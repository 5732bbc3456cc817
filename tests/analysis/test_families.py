"""Which tasks make a family, in which order, and which of them a fit refuses."""

import pytest

from floquet_fermi.analysis.families import families_of, one_family, point_of, require_one_extent_per_distance
from floquet_fermi.analysis.labels import count, labels_in_name, lacks_basis_distance, strength
from floquet_fermi.errors import InputError
from tests.analysis.analysis_cases import points_of, stat


def test_a_point_has_the_kept_shots_and_the_labels():
    point = point_of(stat(1, 100, discards=13, shear=2, noise="code-capacity"))
    assert (point.shots, point.has_noisy_rounds, point.curve) == (87, False, ((3, (3, 6), 2, 72), 3))
    bare = point_of(stat(1, 100, distance=0, size=None, sites=None))
    assert (bare.has_noisy_rounds, bare.curve) == (True, ((0, (), 0, 0), 0))


def test_points_are_in_order_of_size_periods_and_p():
    places = [(3, 9, 0), (3, 9, 0.1), (3, 9, 0.2), (3, 10, 0.1), (5, 1, 0.1)]
    family = one_family(stat(1, 10, distance=d, periods=periods, p=p) for d, periods, p in places[::-1])
    assert [(point.distance, point.periods, point.p) for point in family.points] == places


def test_p_may_be_left_out_only_if_there_is_one():
    one, two = (one_family(stat(1, 10, p=p) for p in values) for values in ([0.1], [0.1, 0.100001]))
    assert one.points_at(None) == one.points_at(0.1) == list(one.points)
    assert [point.p for point in two.points_at(0.1)] == [0.1]
    for family, p in [(one, 0.2), (one, "small"), (two, None)]:
        with pytest.raises(InputError, match=r"were sampled: 0\.1"):
            family.points_at(p)


def test_no_family_or_two_are_refused_by_name():
    with pytest.raises(InputError, match="no statistics"):
        one_family([])
    with pytest.raises(InputError, match=r'3 families, such as "a along.*" and "b along'):
        one_family(stat(1, 10, lattice=name) for name in "cab")


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ({"size": [3, 5]}, "several sizes"),
        ({"size": [3, 7]}, "several sizes"),
        ({"basis_distance": None, "distance": 5}, "weakest basis"),
        ({"basis_distance": "far"}, 'a number "distance"'),
        ({}, r"Two tasks have distance 3 and p = 0\.001: one is listed twice"),
    ],
)
def test_a_fit_takes_one_code_for_each_distance(labels, words):
    with pytest.raises(InputError, match=words):
        require_one_extent_per_distance(points_of([stat(1, 10), stat(1, 10, **labels)]))


def test_labels_that_differ_only_as_whole_numbers_and_floats_do_are_one_family():
    assert len(families_of([stat(1, 10, bias=2), stat(1, 10, bias=2.0)])) == 1
    assert len(families_of([stat(1, 10, bias=2), stat(1, 10, bias=2.5)])) == 2


@pytest.mark.parametrize(
    ("pairs", "expected"),
    [
        ([(0.1, 0.1)], [(0.1, [0.1])]),
        ([(0.1, 0.1), (0.2, 0.2)], [(None, [0.1, 0.2])]),
        ([(0.1, 0.1), (0.2, 0.1)], [(0.1, [0.1, 0.2])]),
        ([(0.1, 0.2), (0.2, 0.3)], [(0.2, [0.1]), (0.3, [0.2])]),
        ([(0.2, 0.1), (0.3, 0.2)], [(0.1, [0.2]), (0.2, [0.3])]),
        ([(0.1, 0.1), (0.2, 0.1), (0.3, 0.3)], [(0.1, [0.1, 0.2]), (None, [0.1, 0.3])]),
    ],
    ids=str,
)
def test_poisoning_is_fixed_or_follows_p(pairs, expected):
    families = families_of(stat(1, 10, p=p, poisoning=poisoning) for p, poisoning in pairs)
    assert [
        (one.metadata.get("poisoning"), [point.p for point in one.points]) for one in families
    ] == expected


def test_counts_are_positive_and_strengths_are_probabilities():
    assert [count(value) for value in (-1, 0, 1, 1.5, 2**53 - 1, 2**53, 2**60)] == [
        None,
        None,
        1,
        None,
        2**53 - 1,
        None,
        None,
    ]
    assert [strength(value) for value in (-0.5, 0, 0.5, 1, 1.5)] == [None, 0, 0.5, 1, None]
    assert labels_in_name("d3_p0.stim") == {"distance": 3}


@pytest.mark.parametrize(
    "labels",
    [{"basis_distance": 3}, {"qubit_noise": True}, {"blocks": "cnot"}, {"basis": "all"}, {"schedule": None}],
    ids=str,
)
def test_only_our_old_memories_in_one_basis_lack_their_distance(labels):
    assert lacks_basis_distance(stat(1, 10, basis_distance=None).json_metadata)
    assert not lacks_basis_distance(stat(1, 10, **{"basis_distance": None} | labels).json_metadata)
