import pytest

from floquet_fermi import Experiment, InputError, Noise, derive


@pytest.mark.parametrize("p", [-0.1, 0.6, 2, float("nan"), "0.1", True, None])
def test_a_strength_that_is_no_probability_is_refused(p):
    with pytest.raises(InputError, match="probability"):
        Noise(p=p)


def test_misspelt_names_get_the_nearest_one():
    with pytest.raises(InputError, match='"phenomenological"'):
        Noise("phenomenologic", p=0.1)
    with pytest.raises(InputError, match='"idle"'):
        Noise(p=0.1, rates={"idel": 0})


@pytest.mark.parametrize(
    ("lattice", "direction", "noise", "cause"),
    [
        ("toric", "z", Noise(p=0.01, poisoning=0.01), "only qubits"),
        ("square-octagon", "x+y", Noise("em3", p=0.01), "pair measurements"),
        ("toric", "z", Noise("sd6", p=0.01), "Compile"),
    ],
)
def test_a_model_that_does_not_fit_is_refused(lattice, direction, noise, cause):
    with pytest.raises(InputError, match=cause):
        Experiment(derive(lattice, direction), noise=noise)


def test_a_rate_set_apart_changes_that_kind_of_fault_alone():
    schedule = derive("toric", "1,1,0")
    noise = Noise(p=0.001, rates={"gate": 0.02, "flip": 0.03, "readout": 0.04, "prepare": 0.05})
    lines = Experiment(schedule, periods=1, noise=noise).to_stim().flattened()
    assert {
        (line.name, *line.gate_args_copy()) for line in lines if line.name.startswith(("DEP", "M", "X_"))
    } == {
        ("DEPOLARIZE2", 0.001),
        ("DEPOLARIZE2", 0.02),
        ("MPP", 0.03),
        ("MPP", 0.04),
        ("X_ERROR", 0.05),
    }
