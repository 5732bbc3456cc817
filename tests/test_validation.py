from fractions import Fraction

import numpy as np
import pytest

import floquet_fermi as ff
from floquet_fermi import validation


@pytest.mark.parametrize(
    "value", [3, np.int8(3), np.uint64(3), 3.0, np.float32(3), np.array(3), Fraction(6, 2)]
)
def test_a_whole_number_of_any_type_comes_back_as_an_int(value):
    assert repr(validation.whole_number(value, "It")) == "3"


@pytest.mark.parametrize(
    "value", [True, np.True_, 2.5, "3", None, [3], np.array([3]), np.nan, 1e300, 3j, 0, -1]
)
def test_anything_else_is_refused_by_name(value):
    with pytest.raises(ff.InputError, match="The distance must be a positive whole number"):
        validation.whole_number(value, "The distance")


def test_a_range_includes_its_ends():
    assert [validation.whole_number(n, "It", least=0, most=2) for n in (0, 2)] == [0, 2]
    assert [validation.probability(p, "It", most=0.5) for p in (0, np.float32(0.5))] == [0, 0.5]
    with pytest.raises(ff.InputError, match="from 0 to 2"):
        validation.whole_number(3, "It", least=0, most=2)
    with pytest.raises(ff.InputError, match=r"from 0 to 0\.5"):
        validation.probability(0.51, "It", most=0.5)


def test_lists_and_switches():
    assert [validation.as_list(v) for v in (range(2), np.arange(2), iter([0, 1]))] == [[0, 1]] * 3
    assert [validation.as_list(v) for v in ("01", {0: 1}, 3, np.array(3))] == [None] * 4
    assert validation.switch(np.False_, "It") is False
    with pytest.raises(ff.InputError, match="True or False"):
        validation.switch(1, "It")


def test_numpy_goes_wherever_a_number_or_a_list_does():
    plain = ff.Experiment(ff.derive("toric", (0, 0, 1), size=(3, 3)), periods=2, noise=ff.Noise(p=0.125))
    schedule = ff.derive("toric", np.array([0, 0, 1]), size=np.array([3, 3]))
    noise = ff.Noise(p=np.float32(0.125))
    assert ff.Experiment(schedule, periods=np.int16(2), noise=noise, compiled=np.False_) == plain
    assert ff.derive("toric", "z", distance=np.int64(3)) == ff.derive("toric", "z", distance=3)
    table = ff.Lattice.load("toric").to_dict()
    arrays = table | {"basis": np.eye(2, dtype=np.float32), "edges": iter(table["edges"])}
    assert ff.Lattice.from_dict(arrays) == ff.Lattice.load("toric")
    options = {"max_shots": np.int64(10), "seed": np.uint8(1), "workers": np.int64(1)}
    assert ff.run_memory(np.array([plain]), **options)[0].shots == 10
    assert ff.explore("toric", max_norm=np.int64(1), distances=np.array([2]), **options).candidates
