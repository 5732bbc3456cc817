"""Every rate of every model at every place, against circuits worked out by hand and Stim's own noise."""

import pytest
import stim

from floquet_fermi import InputError, Noise
from floquet_fermi.circuit.add_noise import add_noise, is_noisy
from floquet_fermi.circuit.circuit import Circuit

# A power of two, so that every multiple of it below is exact.
P = 0.0625
APART = {"gate": 0.01, "swap": 0.02, "measure": 0.03, "flip": 0.04, "idle": 0.05, "data": 0.06}
APART |= {"prepare": 0.07, "readout": 0.08}


def check(noise, text, **options):
    """Lines with + are noise. A probability in <> is added to a measurement."""
    lines = [line.strip() for line in text.splitlines()]
    plain = [line.split("<")[0] + line.partition(">")[2] if "<" in line else line for line in lines]
    circuit = Circuit.parse("\n".join(line for line in plain if not line.startswith("+")))
    wanted = [line.replace("<", "(").replace(">", ")", "<" in line).removeprefix("+") for line in lines]
    noisy = add_noise(circuit, noise, **options)
    assert str(noisy) == str(Circuit.parse("\n".join(wanted)))
    assert noisy.without_noise() == circuit


def noisy_lines(text, noise, **options):
    return str(add_noise(Circuit.parse(text), noise, **options)).splitlines()[1:]


def test_each_rate_of_uniform_noise_strikes_its_own_place():
    check(
        Noise(p=P, poisoning=0.18, rates=APART),
        """
        R 0 1
        RX 2
        +X_ERROR(0.07) 0 1
        +Z_ERROR(0.07) 2
        TICK[noiseless]
        I_ERROR[period]
        +X_ERROR(0.06) 0 1 2
        +Z_ERROR(0.06) 0 1 2
        +PRODUCT_ERROR(0.06) g0 g'0 g1 g'1
        CPP Z0 g0*g1
        SWAP 1 2
        +EVEN_ERROR(0.01) Z0*P0*P1
        +DEPOLARIZE2(0.02) 1 2
        +PRODUCT_ERROR(0.09) g0 g'0 g1 g'1
        TICK
        MPP<0.04> P0 X0*X1
        +EVEN_ERROR(0.03) P0
        +DEPOLARIZE2(0.03) 0 1
        +DEPOLARIZE1(0.05) 2
        +PRODUCT_ERROR(0.05) P1
        +PRODUCT_ERROR(0.09) g0 g'0 g1 g'1
        TICK
        MODE_SWAP 0 1
        H 0
        MRX<0.04> 1
        M<0.04> 2
        +EVEN_ERROR(0.02) P0*P1
        +DEPOLARIZE1(0.01) 0
        +Z_ERROR(0.07) 1
        +DEPOLARIZE1(0.03) 2
        PERMUTE g0>g'1
        +EVEN_ERROR(0.01) P0*P1
        MPP[readout]<0.08> P0*P1 P0 Z0
        """,
    )


def test_sd6_and_si1000_have_the_rates_of_the_honeycomb_paper():
    template = """
        R 0
        H 1
        +X_ERROR({reset}) 0
        +DEPOLARIZE1({single}) 1
        +DEPOLARIZE1({idle}) 2
        {wait} 1 2
        TICK
        CZ 0 2
        +DEPOLARIZE2(0.0625) 0 2
        +DEPOLARIZE1({idle}) 1
        TICK
        M<{measure}> 2
        +DEPOLARIZE1({idle}) 0 1
        {wait} 0 1
        TICK
        MX<{measure}> 0 1
    """
    check(Noise("sd6", p=P), template.format(reset=P, single=P, idle=P, measure=P, wait="#"))
    slow = template.format(
        reset=0.125, single=0.00625, idle=0.00625, measure=0.3125, wait="+DEPOLARIZE1(0.125)"
    )
    check(Noise("si1000", p=P), slow)


def test_em3_covers_pairs_one_site_operations_and_swaps():
    text = (
        "R 0 \n TICK[noiseless] \n MPP g0*g1 \n MRX !0 \n SWAP 1 2 \n H 3 \n TICK \n MZZ 1 2 \n TICK \n M 0"
    )
    noise = Noise("em3", p=P, rates={"swap": 0.02, "idle": 0.05})
    assert noisy_lines(text, noise) == [
        *("R 0", "X_ERROR(0.03125) 0", "TICK[noiseless]"),
        *("MPP_EVEN_ERROR(0.0625) g0*g1", "MPP_EVEN_ERROR(0.0625) !X0", "RX 0", "SWAP 1 2", "H 3"),
        *("Z_ERROR(0.03125) 0", "DEPOLARIZE2(0.02) 1 2", "DEPOLARIZE1(0.05) 3", "TICK"),
        *("MPP_EVEN_ERROR(0.0625) Z1*Z2", "DEPOLARIZE1(0.05) 0 3", "PRODUCT_ERROR(0.05) P0 P1", "TICK"),
        "M(0.03125) 0",
    ]


def test_qubit_noise_strikes_each_qubit_once_for_each_operation_on_it():
    check(
        Noise(p=P, rates=APART | {"data": 0}),
        """
        MPP<0.04> X0*X1*X2 Z0*Z1 I
        CPP Z3 X1*X0
        +DEPOLARIZE1(0.03) 0 1 2 0 1
        +DEPOLARIZE1(0.01) 3 0 1
        SPP Z2
        +DEPOLARIZE1(0.01) 2
        SWAP 2 3
        +DEPOLARIZE1(0.02) 2 3
        TICK
        """,
        qubit_noise=True,
    )


def test_a_fault_strikes_between_two_operations_on_one_site():
    assert noisy_lines("CX 0 1 2 3 0 2 \n TICK", Noise(p=0.1)) == [
        *("CX 0 1 2 3", "DEPOLARIZE2(0.1) 0 1 2 3", "CX 0 2", "DEPOLARIZE2(0.1) 0 2", "TICK")
    ]


def test_references_ancillas_feedback_and_noiseless_lines_are_spared():
    check(
        Noise(p=P, rates=APART),
        """
        QUBIT_COORDS[noiseless](0) 9
        QUBIT_COORDS[ancilla](1) 5
        I_ERROR[period]
        +X_ERROR(0.06) 0 1 2
        +Z_ERROR(0.06) 0 1 2
        M<0.04> 5
        H[noiseless] 1
        MPP<0.04> X2*X9
        CX rec[-1] 0
        +DEPOLARIZE1(0.03) 2
        MPAD 0
        I 0
        +DEPOLARIZE1(0.05) 0
        TICK
        I_ERROR[period] 1
        +X_ERROR(0.06) 1
        +Z_ERROR(0.06) 1
        M[noiseless] 0
        """,
    )


def test_placeholders_take_the_rates_of_the_ends_or_vanish():
    text = "PRODUCT_ERROR[prepare](0) g0 \n MPAD[prepare] 0 \n TICK[noiseless] \n DEPOLARIZE1[readout](0) 0"
    assert noisy_lines(text, Noise(p=P, rates={"prepare": 0.07, "readout": 0.08})) == [
        *("PRODUCT_ERROR[prepare](0.07) g0", "MPAD[prepare](0.07) 0"),
        *("TICK[noiseless]", "DEPOLARIZE1[readout](0.08) 0"),
    ]
    assert noisy_lines(text, Noise("code-capacity", p=P)) == ["MPAD[prepare] 0", "TICK[noiseless]"]
    assert Circuit.parse(text).with_noise(Noise(p=P)).without_noise() == Circuit.parse(text)


@pytest.mark.parametrize(
    ("ending", "rates"),
    [
        ("M 0 \n TICK \n M 1 \n MX 2 \n TICK \n DETECTOR rec[-1]", [0.04, 0.08, 0.08]),
        ("M 0 \n M 0 1 \n M 2", [0.04, 0.08, 0.08]),
        ("M 0 \n MR 1 \n M 2", [0.04, 0.04, 0.08]),
        ("M 0 \n H 1", [0.04]),
        ("REPEAT 2 { \n M 0 \n }", [0.04]),
        ("M[readout] 0 \n M 1", [0.08, 0.04]),
    ],
)
def test_the_readout_is_the_last_run_of_measurements(ending, rates):
    noisy = Circuit.parse(f"TICK \n {ending}").with_noise(
        Noise("phenomenological", p=0, rates={"flip": 0.04, "readout": 0.08})
    )
    assert [line.arguments[0] for line in noisy.written() if line.num_results] == rates


def model(circuit):
    return circuit.flattened().detector_error_model()


def test_a_generated_surface_code_gets_the_noise_that_stim_gives_it():
    code = {"code_task": "surface_code:rotated_memory_z", "distance": 3, "rounds": 4}
    rates = {"gate": 0.01, "prepare": 0.02, "flip": 0.03, "readout": 0.03, "idle": 0}
    noisy = Circuit.from_stim(stim.Circuit.generated(**code)).with_noise(Noise(p=0, rates=rates))
    wanted = stim.Circuit.generated(
        **code,
        after_clifford_depolarization=0.01,
        after_reset_flip_probability=0.02,
        before_measure_flip_probability=0.03,
    )
    assert model(noisy.to_stim()).approx_equals(model(wanted), atol=1e-12)


def test_without_hints_data_noise_strikes_the_data_once_a_round():
    code = {"code_task": "repetition_code:memory", "distance": 4, "rounds": 5}
    noisy = Circuit.from_stim(stim.Circuit.generated(**code)).with_noise(Noise("phenomenological", p=0.02))
    # Only X matters to this code, and two thirds of depolarizing noise flip a bit.
    wanted = stim.Circuit.generated(
        **code, before_round_data_depolarization=0.03, before_measure_flip_probability=0.02
    )
    assert model(noisy.to_stim()).approx_equals(model(wanted), atol=1e-12)


def history(circuit, qubit):
    lines = [line for line in circuit.unrolled() if line.name == "TICK" or qubit in line.targets]
    return [(line.name, line.arguments, line.targets.count(qubit)) for line in lines]


@pytest.mark.parametrize("count", [1, 2, 3, 5])
@pytest.mark.parametrize("body", ["TICK \n M 1", "H 1", "M 2 \n TICK \n REPEAT 3 { \n TICK \n H 0 \n }"])
def test_a_loop_gets_the_noise_of_its_unrolled_form(count, body):
    circuit = Circuit.parse(f"H 0 \n REPEAT {count} {{ \n {body} \n }} \n TICK \n H 0 1 2")
    noise = Noise(p=P, rates=APART)
    unrolled = Circuit(tuple(circuit.unrolled()))
    for qubit in range(3):
        assert history(circuit.with_noise(noise), qubit) == history(unrolled.with_noise(noise), qubit)


def test_a_long_loop_stays_a_loop_and_lines_keep_their_numbers():
    circuit = Circuit.parse("M 0 \n REPEAT[mine] 1000000000 { \n TICK \n M 0 \n } \n M 0 \n M 0")
    noisy = circuit.with_noise(Noise("sd6", p=P))
    assert (noisy.statements[1].count, noisy.statements[1].tag) == (10**9, "mine")
    assert [line.line for line in noisy.written()] == [1, 3, 4, 6, 7]


@pytest.mark.parametrize(
    ("line", "noise", "cause"),
    [
        ("X_ERROR(0.1) 0", Noise(p=P), "already has noise: X_ERROR in line 2"),
        ("M(0.1) 0", Noise(p=P), "already has noise: M in line 2"),
        ("CX 0 1", Noise("em3", p=P), "CX in line 2: em3 .* 2-site gate"),
        ("MPP X0*P1*P2", Noise("em3", p=P), "line 2: em3 .* 3-site measurement"),
        ("MXX 0 1", Noise("sd6", p=P), "line 2: sd6 .* 2-site measurement"),
        ("SPP X0*X1*X2", Noise("si1000", p=P), "line 2: si1000 .* 3-site gate"),
        ("SPP P0", Noise("sd6", p=P), "on modes"),
        ("H 1", Noise(p=P, poisoning=P), "only qubits"),
        ("R 0 0", Noise("code-capacity", p=P), "no site to strike"),
    ],
)
def test_a_model_that_does_not_fit_is_refused(line, noise, cause):
    with pytest.raises(InputError, match=cause):
        Circuit.parse(f"TICK \n {line} \n H 0").with_noise(noise)


def test_a_circuit_without_layers_is_not_passed_over_in_silence():
    circuit = Circuit.parse("SPP g0*g1")
    with pytest.raises(InputError, match="TICK"):
        circuit.with_noise(Noise(p=P, poisoning=P))
    for name in ("uniform", "code-capacity"):
        with pytest.warns(UserWarning, match="no TICK"):
            circuit.with_noise(Noise(name, p=P))


@pytest.mark.filterwarnings("error")
def test_a_logical_measurement_that_noise_would_flip_unseen_gets_a_warning():
    text = "M 2 \n MPP{} Z0 \n TICK \n M 0 1 \n DETECTOR rec[-1] rec[-2] \n"
    text += "OBSERVABLE_INCLUDE(0) rec[-3] rec[-2]"
    with pytest.warns(UserWarning, match="MPP in line 2 is in an observable but in no detector"):
        Circuit.parse(text.format("")).with_noise(Noise(p=P))
    Circuit.parse(text.format("[noiseless]")).with_noise(Noise(p=P))
    Circuit.parse(text.format("")).with_noise(Noise("code-capacity", p=P))
    Circuit.parse(text.format("").replace("DETECTOR", "#")).with_noise(Noise(p=P))


def test_removing_noise_keeps_the_numbers_of_the_results():
    noisy = Circuit.parse("HERALDED_ERASE(0.1) 3 4 \n MPP_EVEN_ERROR(0.1) P0 \n REPEAT 2 { \n E(0.1) X0 \n }")
    assert noisy.without_noise() == Circuit.parse("MPAD 0 0 \n MPP P0 \n REPEAT 2 { \n }")
    assert is_noisy(noisy)
    assert not is_noisy(
        Circuit.parse("X_ERROR(0) 0 \n I_ERROR(0.1) 0 \n DETECTOR(1) \n OBSERVABLE_INCLUDE(1)")
    )


def test_a_readout_that_resets_takes_both_rates():
    noise = Noise(p=P, rates={"readout": 0.08, "prepare": 0.07})
    assert noisy_lines("TICK[noiseless] \n MRY[readout] 0", noise)[1:] == [
        "MRY[readout](0.08) 0",
        "Z_ERROR(0.07) 0",
    ]


def test_qubit_noise_is_refused_on_modes():
    with pytest.raises(InputError, match="has modes"):
        Circuit.parse("SPP P0 \n TICK").with_noise(Noise(p=P), qubit_noise=True)


def test_a_tagged_loop_keeps_its_tag_and_its_runs_when_the_first_is_written_out():
    lines = noisy_lines("H 0 \n REPEAT[mine] 3 { \n TICK \n H 1 \n }", Noise(p=0, rates={"idle": 0.05}))
    assert [line.strip() for line in lines] == [
        *("H 0", "DEPOLARIZE1(0.05) 1", "TICK", "H 1"),
        *("REPEAT[mine] 2 {", "DEPOLARIZE1(0.05) 0", "TICK", "H 1", "}"),
    ]
