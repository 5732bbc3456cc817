"""Which tasks make a family, in which order, and which of them a fit refuses."""

from pathlib import PurePosixPath

import numpy as np
import pytest
import sinter

from floquet_fermi.analysis.families import (
    caveats_on_sources,
    families_of,
    one_family,
    point_of,
    require_one_extent_per_distance,
)
from floquet_fermi.analysis.labels import (
    code_of,
    count,
    labels_in_name,
    labels_of,
    lacks_basis_distance,
    strength,
)
from floquet_fermi.circuit.circuit import Circuit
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


def test_the_order_of_labels_is_nothing_and_every_other_label_parts_a_sweep_of_poisoning():
    assert len(families_of([stat(1, 10, one=1, two=2), stat(1, 10, two=2, one=1)])) == 1
    sweeps = [stat(1, 10, p=p, poisoning=p, schedule=name) for p in (0.1, 0.2) for name in "ab"]
    assert [len(family.points) for family in families_of(sweeps)] == [2, 2]


def files(*names):
    return points_of(stat(1, 10, circuit=name, code="1234") for name in names)


@pytest.mark.parametrize(
    ("names", "shown"),
    [
        ("a", None),
        ("ab", "a, b"),
        ("abcd", "a, b, c, d"),
        ("abcde", "a, e and 3 more"),
        ("abcdef", "a, f and 4 more"),
    ],
)
def test_a_fit_names_the_files_that_it_takes_for_one_code(names, shown):
    expected = [f"This takes the circuits {shown} to be one code under one noise model."] if shown else []
    assert list(caveats_on_sources(files(*names))) == expected


def test_a_task_that_is_given_twice_is_not_taken_for_two_files():
    task = stat(1, 10, circuit="a.stim", code="1234")
    with pytest.raises(InputError, match="listed twice"):
        require_one_extent_per_distance(points_of([task, task]))


@pytest.mark.parametrize(
    ("metadata", "labels"),
    [
        (None, {}),
        ("text", {"metadata": "text"}),
        ({"d": np.int64(3), "file": PurePosixPath("a")}, {"distance": 3, "file": "a"}),
        ({"d": 3, "dist": 5}, {"distance": 3, "dist": 5}),
        ({"b": "X"}, {"basis": "X"}),
        ({"b": 2}, {"b": 2}),
    ],
    ids=str,
)
def test_any_metadata_gives_labels(metadata, labels):
    assert labels_of(sinter.TaskStats("id", "pymatching", metadata)) == labels


def test_ticks_and_coordinates_do_not_make_another_code():
    plain, marked = (code_of(Circuit.parse(text)) for text in ("M 0", "QUBIT_COORDS(1) 0\nTICK\nM 0"))
    assert plain == marked and len(plain) == 8
