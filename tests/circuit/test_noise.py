import numpy as np
import pytest

from floquet_fermi import Experiment, InputError, Noise, derive
from floquet_fermi.circuit.channels import (
    Shape,
    channels_of,
    has_lone_majoranas,
    require_fit,
    require_local_fit,
    require_qubit_fit,
)
from floquet_fermi.circuit.noise import NOISE_MODELS, is_silent, require_noise_or_none

KINDS = ["gate", "single", "swap", "measure", "flip", "pair", "idle", "wait", "data", "prepare", "readout"]
PER_MILLE = {
    "uniform": [10, 0, 10, 10, 10, 0, 10, 0, 0, 10, 10],
    "code-capacity": [0, 0, 0, 0, 0, 0, 0, 0, 10, 0, 0],
    "phenomenological": [0, 0, 0, 0, 10, 0, 0, 0, 10, 0, 10],
    "em3": [0, 0, 10, 0, 0, 10, 10, 0, 0, 5, 5],
    "sd6": [10, 10, 0, 0, 10, 0, 10, 0, 0, 10, 10],
    "si1000": [10, 1, 0, 0, 50, 0, 1, 20, 0, 20, 50],
}
"""The tables of docs/noise.md at p = 1%."""


@pytest.mark.parametrize("name", NOISE_MODELS)
def test_every_rate_is_that_of_the_tables(name):
    assert [1000 * Noise(name, p=0.01).rate(kind) for kind in KINDS] == pytest.approx(PER_MILLE[name])


@pytest.mark.parametrize("p", [-0.1, 0.51, 2, float("nan"), "0.1", True, None])
def test_a_strength_that_is_no_probability_is_refused(p):
    for options in ({"p": p}, {"p": 0, "poisoning": p}, {"p": 0, "rates": {"idle": p}}):
        with pytest.raises(InputError, match="probability"):
            Noise(**options)


def test_a_multiple_of_p_must_be_a_probability_too():
    assert Noise("si1000", p=0.1).rate("flip") == 0.5
    with pytest.raises(InputError, match="flip rate"):
        Noise("si1000", p=0.11)


@pytest.mark.parametrize(
    ("name", "shape", "flip_after_joint"),
    [
        ("uniform", Shape("controlled", 1, 2), (0, 0.01, 0)),
        ("uniform", Shape("measure", 14, 0), (0.01, 0.01, 0)),
        ("em3", Shape("measure", 0, 2), (0, 0, 0.01)),
        ("em3", Shape("reset", 1, 0), (0.005, 0, 0)),
        ("si1000", Shape("rotate", 1, 0), (0, 0.001, 0)),
    ],
)
def test_an_operation_has_no_channels_but_its_own(name, shape, flip_after_joint):
    assert channels_of(Noise(name, p=0.01), shape) == pytest.approx(flip_after_joint)


def test_a_model_is_held_against_every_shape():
    noise, pair = Noise("em3", p=0.01), Shape("measure", 2, 0)
    require_fit(noise, [pair], has_modes=False)
    with pytest.raises(InputError, match="3-site measurement"):
        require_fit(noise, [pair, Shape("measure", 1, 2)], has_modes=True)


def test_a_model_is_a_value_that_prints_as_it_is_written():
    noise = Noise("sd6", p=0.01, rates={"idle": 0})
    assert repr(noise) == "Noise('sd6', p=0.01, poisoning=0.0, rates={'idle': 0.0})"
    with pytest.raises(AttributeError):
        noise.p = 0.1
    with pytest.raises(InputError, match="must be a Noise"):
        require_noise_or_none(0.01)


def test_numpy_numbers_are_welcome():
    assert Noise(p=np.float32(0.25), rates={"idle": np.int64(0)}) == Noise(p=0.25, rates={"idle": 0})


def test_misspelt_names_get_the_nearest_one():
    with pytest.raises(InputError, match='"phenomenological"'):
        Noise("phenomenologic", p=0.1)
    with pytest.raises(InputError, match='"idle"'):
        Noise(p=0.1, rates={"idel": 0})
    with pytest.raises(InputError, match='"idle"'):
        Noise(p=0.1).rate("idel")


def test_noise_is_silent_only_if_nothing_can_strike():
    assert is_silent(Noise(p=0, rates={"idle": 0}))
    assert not any(map(is_silent, [Noise(p=0.1), Noise(p=0, poisoning=0.1), Noise(p=0, rates={"idle": 0.1})]))


def test_lone_majoranas_come_from_poisoning_and_the_data_rate_on_modes():
    for noise, cause in [
        (Noise(p=0, poisoning=0.1), "Poisoning"),
        (Noise("code-capacity", p=0.1), "data rate"),
    ]:
        assert not has_lone_majoranas(noise, False)
        with pytest.raises(InputError, match=cause):
            require_local_fit(noise, True)
    assert not has_lone_majoranas(Noise(p=0.1), True)


@pytest.mark.parametrize(
    ("noise", "compiled", "cause"),
    [
        (Noise(p=0.01, poisoning=0.01), True, "Poisoning"),
        (Noise("em3", p=0.01), False, "em3"),
        (Noise("sd6", p=0.01), False, "Compile"),
        (Noise(p=0.01, rates={"swap": 0}), True, "swap rate"),
    ],
)
def test_an_encoded_circuit_refuses_places_that_it_lacks(noise, compiled, cause):
    with pytest.raises(InputError, match=cause):
        require_qubit_fit(noise, compiled=compiled)
    require_qubit_fit(Noise(p=0.01), compiled=compiled)


@pytest.mark.parametrize(
    ("lattice", "direction", "noise", "cause"),
    [
        ("toric", "z", Noise(p=0.01, poisoning=0.01), "only qubits"),
        ("square-octagon", "x+y", Noise("em3", p=0.01), "pair measurements"),
        ("toric", "z", Noise("sd6", p=0.01), "Compile"),
    ],
)
def test_an_experiment_refuses_a_model_that_does_not_fit(lattice, direction, noise, cause):
    with pytest.raises(InputError, match=cause):
        Experiment(derive(lattice, direction, size=(2, 2)), noise=noise)
