"""The general error model against Stim's, which sees the same circuit through Jordan-Wigner strings."""

import math
import random

import pytest
import stim

from floquet_fermi import Circuit, InputError
from floquet_fermi.algebra import Monomial
from floquet_fermi.error_models.general import CircuitErrorModel
from floquet_fermi.error_models.regions import detecting_regions, random_parities
from tests.oracles import assert_same_model, fault_weights, flipped_by

GATES = {
    1: ["H", "S", "C_XYZ", "SQRT_X_DAG", "Y"],
    2: ["CX", "CZ", "SWAP", "ISWAP", "CXSWAP", "XCY", "SQRT_YY"],
}
SITES = 3


def model_of(text):
    return stim.DetectorErrorModel(CircuitErrorModel(Circuit.parse(text)).text())


def random_product(rng, *, even=True):
    majoranas = rng.sample(
        [f"g{prime}{mode}" for mode in range(SITES) for prime in ("", "'")], 2 if even else 3
    )
    return "*".join([rng.choice("XYZ") + str(rng.randrange(SITES)), *majoranas])


def random_line(rng):
    p, (a, b) = round(rng.uniform(0.01, 0.2), 3), rng.sample(range(SITES), 2)
    return rng.choice(
        [
            f"{rng.choice(GATES[1])} {a}",
            f"{rng.choice(GATES[2])} {a} {b}",
            f"SPP {random_product(rng)}",
            f"CPP Z{a} X{b}*g{a}*g'{b}",
            f"MODE_SWAP {a} {b}",
            f"PERMUTE g{a}>g'{b}>g'{a}",
            f"MPP({p}) {random_product(rng)}",
            f"MPP_EVEN_ERROR({p}) {random_product(rng)}",
            f"{rng.choice(['M', 'MRX', 'MY', 'MR'])}({p}) {a}",
            f"RY {a}",
            f"CY rec[-1] {a}",
            f"CPP rec[-1] {random_product(rng)}",
            f"{rng.choice('XYZ')}_ERROR({p}) {a}",
            f"DEPOLARIZE1({p}) {a}",
            f"DEPOLARIZE2({p}) {a} {b}",
            f"EVEN_ERROR({p}) Z{a}*P{a}*P{b}",
            f"PRODUCT_ERROR({p}) {random_product(rng, even=False)}",
            f"E({p}) X{a} Y{b}",
        ]
    )


def random_circuit(seed):
    """Random lines, and then every fixed parity that Stim finds, the last as an observable."""
    rng = random.Random(seed)
    readout = "MPP " + " ".join(f"Z{k} P{k}" for k in range(SITES))
    lines = [readout, *(random_line(rng) for _ in range(14)), readout, "PRODUCT_ERROR(0.1) g0 X1", readout]
    missing = Circuit.parse("\n".join(lines)).to_stim().without_noise().missing_detectors()
    *detectors, last = str(missing).splitlines()
    return Circuit.parse("\n".join([*lines, *detectors, last.replace("DETECTOR", "OBSERVABLE_INCLUDE(0)")]))


@pytest.mark.parametrize("seed", range(25))
def test_a_random_circuit_has_the_model_that_stim_finds(seed):
    circuit = random_circuit(seed)
    ours = stim.DetectorErrorModel(CircuitErrorModel(circuit).text())
    assert_same_model(ours, circuit.to_stim().detector_error_model())


def test_the_faults_of_an_error_say_where_they_strike_and_what_they_flip():
    circuit = Circuit.parse("""
        R 0 1 2
        X_ERROR(0.1) 0
        CX 0 3 1 3
        TICK
        M(0.1) 3
        CX rec[-1] 2
        PRODUCT_ERROR(0.1) X1*g0
        MPP Z1 Z2 P0 Z0
        DETECTOR(1, 2) rec[-3]
        DETECTOR(3, 4) rec[-2]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    first, second = CircuitErrorModel(circuit).distance().error
    assert (first.operator, first.actions, first.result) == (Monomial.parse("X0"), 3, None)
    assert (second.operator, second.result, second.layer, second.detectors) == (Monomial(), 0, 2, ((1, 2),))
    assert flipped_by(circuit, [first]) == ([0], [0])
    assert flipped_by(circuit, [second]) == ([0], [])


BELL = "MPP X0*X1 Z0*Z1\n{}\nMPP X0*X1 Z0*Z1\nDETECTOR rec[-1] rec[{}]\nDETECTOR rec[-2] rec[{}]"


@pytest.mark.parametrize(
    "channel", ["PAULI_CHANNEL_1(0.1, 0.02, 0.03) 0", "X_ERROR(0.9) 0", "DEPOLARIZE1(0.75) 1"]
)
def test_a_channel_that_independent_faults_can_make_is_exact(channel):
    circuit = Circuit.parse(BELL.format(channel, -3, -4))
    model = CircuitErrorModel(circuit)
    assert model.caveats == ()

    def chances(dem):
        return {str(error.targets_copy()): error.args_copy()[0] for error in dem if error.type == "error"}

    theirs = circuit.to_stim().detector_error_model()
    assert chances(stim.DetectorErrorModel(model.text())) == pytest.approx(chances(theirs))


@pytest.mark.parametrize(
    ("channel", "results", "name"),
    [
        ("E(0.1) X0\nELSE_CORRELATED_ERROR(0.2) Z0", 0, "ELSE_CORRELATED_ERROR"),
        ("PAULI_CHANNEL_2(0.1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.2, 0, 0, 0) 0 1", 0, "PAULI_CHANNEL_2"),
        ("HERALDED_ERASE(0.1) 2 1\nDETECTOR rec[-1]", 2, "HERALDED_ERASE"),
        (
            "HERALDED_PAULI_CHANNEL_1(0.01, 0.02, 0.03, 0.04) 0\nDETECTOR rec[-1]",
            1,
            "HERALDED_PAULI_CHANNEL_1",
        ),
    ],
)
def test_exclusive_cases_are_taken_as_independent_with_a_caveat(channel, results, name):
    circuit = Circuit.parse(BELL.format(channel, -3 - results, -4 - results))
    model = CircuitErrorModel(circuit)
    theirs = circuit.to_stim().detector_error_model(approximate_disjoint_errors=True)
    assert_same_model(stim.DetectorErrorModel(model.text()), theirs)
    [caveat] = model.caveats
    assert name in caveat


def test_a_wide_channel_is_reduced_to_the_span_of_its_effects():
    """Of the 4^30 - 1 faults on 30 qubits, 4^29 have each of the three effects."""
    everywhere = "*".join(f"Z{k}" for k in range(30))
    weights = fault_weights(
        model_of(f"EVEN_ERROR(0.03) {everywhere}\nM 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]")
    )
    assert list(weights.values()) == pytest.approx([-math.log1p(-0.03) / 2] * 3)


def test_noise_past_full_mixing_is_refused():
    with pytest.raises(InputError, match=r"line 1 .* at most 0\.75"):
        model_of("DEPOLARIZE1(0.8) 0\nM 0\nDETECTOR rec[-1]")


@pytest.mark.parametrize("cause", ["MPP g0*g1\nMPP P0", "MPP g0*g1", "H 0\nM 0", "M 0\nRX 0\nM 0"])
def test_a_random_detector_is_named(cause):
    text = f"MPP P2\nDETECTOR rec[-1]\n{cause}\nDETECTOR rec[-1]"
    assert random_parities(Circuit.parse(text)) == ((1,), ())
    with pytest.raises(InputError, match="Detector 1 is random"):
        model_of(text)


def test_regions_are_those_that_stim_finds():
    theirs = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=4)
    expected = {
        (str(target), tick, str(region)[1:])
        for target, regions in theirs.detecting_regions().items()
        for tick, region in regions.items()
    }
    found = {
        (f"{kind}{number}", tick, "".join(dict(region.paulis).get(q, "_") for q in range(theirs.num_qubits)))
        for tick, regions in enumerate(detecting_regions(Circuit.from_stim(theirs))[1:])
        for kind, own in zip("DL", regions, strict=True)
        for number, region in own.items()
    }
    assert found == expected
