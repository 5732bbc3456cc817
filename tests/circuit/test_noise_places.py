"""Where the noise pass puts faults in the corner cases, each worked out on paper."""

import pytest

from floquet_fermi import Circuit, Noise


def faults(text, noise):
    """The lines with a probability, as they run."""
    lines = (
        str(Circuit((each,))).splitlines()[1] for each in Circuit.parse(text).with_noise(noise).unrolled()
    )
    return [line for line in lines if "(0." in line]


def only(kind):
    return Noise(p=0, rates={kind: 0.125})


def test_one_mode_can_be_poisoned_or_struck_at_the_data_rate():
    assert faults("MPP P0\nTICK", Noise(p=0, poisoning=0.25)) == ["PRODUCT_ERROR(0.125) g0 g'0"]
    assert faults("MPP P0\nTICK", only("data")) == ["PRODUCT_ERROR(0.125) g0 g'0"]


def test_a_layer_with_a_single_measurement_ends_a_period():
    assert faults("M 0\nTICK\nM 0\nTICK\nH 0", only("data")).count("X_ERROR(0.125) 0") == 3


def test_a_qubit_that_a_loop_resets_is_an_ancilla_and_takes_no_data_noise():
    assert set(faults("REPEAT 2 {\nCX 0 1\nMR 1\nTICK\n}", only("data"))) == {
        "X_ERROR(0.125) 0",
        "Z_ERROR(0.125) 0",
    }


@pytest.mark.parametrize("product", ["X0*X1*X2", "X0*X1*P0"])
def test_more_than_two_qubits_or_any_mode_take_one_even_fault(product):
    assert faults(f"MPP {product}\nTICK\nH 0", only("measure")) == [f"EVEN_ERROR(0.125) {product}"]


def test_a_reference_is_spared_by_the_fault_of_its_operation():
    text = "QUBIT_COORDS[noiseless](0, 0) 1\nMPP X0*X1*P0\nTICK\nH 0"
    assert faults(text, only("measure")) == ["EVEN_ERROR(0.125) Z0*P0"]


def test_of_two_last_measurements_of_a_qubit_only_the_second_is_the_readout():
    noise = Noise(p=0, rates={"flip": 0.125, "readout": 0.25})
    assert faults("TICK\nM 0\nMPP Z0*Z1", noise) == ["M(0.125) 0", "MPP(0.25) Z0*Z1"]


@pytest.mark.parametrize("runs", [1, 2, 5])
@pytest.mark.parametrize("body", ["TICK\nH 1", "H 1\nTICK\nH 2", "H 1"])
def test_a_loop_takes_the_noise_of_its_runs_written_out(body, runs):
    looped = f"H 0\nREPEAT {runs} {{\n{body}\n}}\nTICK\nH 2\nTICK"
    written_out = "\n".join(["H 0", *[body] * runs, "TICK\nH 2\nTICK"])
    assert faults(looped, only("idle")) == faults(written_out, only("idle")) != []
