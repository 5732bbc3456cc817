"""A certificate follows the layers of the steps, and finds the state in which each site is left."""

import json

import pytest

from floquet_fermi.algebra.letters import X, Y, Z
from floquet_fermi.schedule.pattern import Group, Pattern, Site, Step
from floquet_fermi.slicing.certificate import certificates

A, B, C = ((site, 0, 0) for site in range(3))
# As it is read from a schedule's file.
MEASURE = json.loads('"measure"')


def problem(diagram, *steps, through, fresh=()):
    """The group lists its steps from the last to the first."""
    numbered = tuple(
        Step(kind, tuple(on), tuple(on.values()), layer) for layer, (kind, on) in enumerate(steps)
    )
    listed = tuple((index, 0, 0) for index in reversed(range(len(steps))))
    group = Group(diagram, (A, B, C), through, fresh, listed)
    [proof] = certificates(
        Pattern(((1, 0), (0, 1)), (1, 1), (Site(False, 0, 0),) * 3, numbered, (), (), (group,), ())
    )
    return proof.problem


FUSED = [(MEASURE, {B: Z, C: Z}), (MEASURE, {C: X})]


@pytest.mark.parametrize(
    ("diagram", "last"),
    [
        ("Z[i0,o0] Z[i1,i2,o1]", ("apply", {C: Z})),
        ("Xq[i0] Xq[o0] Z[i1,i2,o1]", (MEASURE, {A: Z})),
        ("Z[i0,i1,i2,o0,o1]", (MEASURE, {A: Z, B: Z})),
    ],
    ids=["a Pauli", "another site", "two others"],
)
def test_a_site_is_left_as_it_was_last_measured_alone(diagram, last):
    assert problem(diagram, *FUSED, last, through=2) is None
    assert problem(diagram, *FUSED[::-1], last, through=2)


def test_two_quarter_turns_after_a_measurement_are_only_a_frame():
    assert (
        problem(
            "Z[i0,o0] Z[i1,o1] Z[i2]", (MEASURE, {C: X}), ("rotate", {C: Y}), ("rotate", {C: Y}), through=2
        )
        is None
    )


def test_each_of_two_sites_is_left_in_its_own_state():
    assert problem("Z[i0,o0] Z[i1] Xq[i2]", (MEASURE, {B: X}), (MEASURE, {C: Z}), through=1) is None


def test_the_last_of_three_sites_is_the_prepared_one():
    assert problem("Z[i0,o0] Z[i1,o1,o2]", (MEASURE, {B: Z, C: Z}), through=2, fresh=(X,)) is None
