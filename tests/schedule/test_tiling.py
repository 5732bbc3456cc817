"""Sheared tori, and what gates do to unsigned letters."""

from itertools import product

import numpy as np
import pytest

from floquet_fermi.algebra import letters
from floquet_fermi.errors import InputError
from floquet_fermi.schedule.pattern import Pattern, Site, Step
from floquet_fermi.schedule.tiling import Tiling

SQUARE = ((1.0, 0.0), (0.0, 1.0))
TORI = [(4, 3, 0), (111, 1, 10), (15, 2, 4), (6, 4, 5), (2, 7, 1)]


def pattern_with(step, kinds):
    return Pattern(SQUARE, (1, 1), tuple(Site(kind, 0, 0) for kind in kinds), (step,), (), (), (), ())


ONE_QUBIT = pattern_with(Step("measure", ((0, 0, 0),), (letters.Z,), 0), [False])


@pytest.mark.parametrize(("a", "b", "shear"), TORI)
def test_a_neighbour_lies_at_its_offset_but_for_the_sides_that_the_windings_count(a, b, shear):
    tiling = Tiling(ONE_QUBIT, a, b, shear)
    for i, j in [(1, 0), (0, 1), (-3, 2), (a, 0), (shear, b), (17, -9)]:
        jumps = tiling.origins + np.array([i, j]) - tiling.origins[tiling.neighbours(i, j)]
        laps = np.linalg.solve(np.array(tiling.sides).T, jumps.T)
        assert np.allclose(laps, laps.round())
        assert np.array_equal(laps.round() % 2, [tiling.windings(i, j) % 2, tiling.windings(i, j) // 2])
    for side in [(a, 0), (shear, b)]:
        assert tiling.neighbours(*side).tolist() == list(range(a * b))


def test_a_sheared_strip_is_laid_out_nearly_square():
    assert Tiling(ONE_QUBIT, 101, 1, 10).sides_in_tiles == ((10, 1), (-1, 10))


def test_a_slanted_tile_shears_the_torus_of_cells():
    assert Tiling(ONE_QUBIT.enlarged(2, 1, 1), 3, 3, 1).label == "6,3 sheared by 5"


def test_a_shear_must_be_shorter_than_the_torus():
    with pytest.raises(InputError, match="from 0 to 3"):
        Tiling(ONE_QUBIT, 4, 4, 4)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("kind", "kinds", "codes"),
    [
        ("swap", [False, False], (1, 1)),
        ("controlled", [False, True, True], (2, 1, 2)),
        ("controlled", [True, True], (3, 3)),
        ("controlled", [False, False, False], (2, 1, 3)),
        ("permute", [True, True], (2, 2)),
        ("permute", [True, True, True], (2, 1, 2)),
        ("permute", [True] * 4, (1, 2, 2, 1)),
    ],
)
def test_unsigned_letters_pass_a_gate_as_signed_operators_do(kind, kinds, codes, backwards):
    numbers = range(len(kinds))
    step = Step(kind, tuple((site, 0, 0) for site in numbers), codes, 0)
    pattern = pattern_with(step, kinds)
    for word in product(range(4), repeat=len(kinds)):
        before = letters.hermitian(zip(kinds, numbers, word, strict=True))
        after = pattern.operation(step, numbers).conjugated(before, backwards=backwards)
        image = pattern.conjugated(step, word, backwards=backwards)
        unsigned = letters.hermitian(zip(kinds, numbers, image, strict=True))
        assert unsigned.with_phase(0) == after.with_phase(0)
