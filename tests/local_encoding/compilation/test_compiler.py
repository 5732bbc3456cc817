import random
from collections import defaultdict

import pytest
import stim

from floquet_fermi import Circuit, Experiment, InputError, Monomial, Noise, derive
from floquet_fermi.local_encoding.compilation.compiler import compile_circuit
from tests.local_encoding.circuits import assert_in_small_gates, raw_parities, with_all_detectors
from tests.oracles import assert_same_model

QUBITS = 5
NOT_OPERATIONS = ("I_ERROR", "QUBIT_COORDS", "SHIFT_COORDS", "DETECTOR", "OBSERVABLE_INCLUDE", "TICK")
GATES = sorted(name for name, gate in stim.gate_data().items() if gate.is_unitary and "SPP" not in name)


def random_product(rng):
    qubits = sorted(rng.sample(range(QUBITS), rng.randint(1, 4)))
    return Monomial(tuple((qubit, rng.choice("XYZ")) for qubit in qubits), (), rng.choice([0, 2]))


def text_of(product):
    return "!" * (product.phase == 2) + "*".join(f"{letter}{qubit}" for qubit, letter in product.paulis)


def random_layer(rng):
    """Products that commute, which may be interleaved, and then anything else that Stim has."""
    products = []
    while len(products) < 5:
        new = random_product(rng)
        if all(new.commutes(old) and new.paulis != old.paulis for old in products):
            products.append(new)
    lines = ["MPP {} {} {}\nCPP {} {}".format(*map(text_of, products))]
    for _ in range(2):
        name = rng.choice(
            [*rng.sample(GATES, 6), "SPP", "SPP_DAG", "APPLY", "MY", "MRX", "RY", "MZZ", "feedback"]
        )
        if name == "feedback":
            lines.append(f"CPP rec[-2] {text_of(random_product(rng))}")
        elif name in ("SPP", "SPP_DAG", "APPLY"):
            lines.append(f"{name} {text_of(random_product(rng))}")
        else:
            lines.append("{} {} {}".format(name, *rng.sample(range(QUBITS), 2)))
    return "\n".join([*lines, "TICK"])


@pytest.mark.parametrize("optimize", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_compiled_circuit_has_the_signed_flows_of_the_original(seed, optimize):
    rng = random.Random(seed)
    # The solver takes long over one period of many layers, and two already show what may pass a TICK.
    layers = 2 if optimize else 3
    text = "\n".join([*(random_layer(rng) for _ in range(layers)), f"I {QUBITS - 1}"])
    original = Circuit.parse(text).to_stim()
    # An observable for each result shows where that result has gone.
    marks = (
        f"OBSERVABLE_INCLUDE({k}) rec[{k - original.num_measurements}]"
        for k in range(original.num_measurements)
    )
    native = "CZ" if seed % 3 == 0 else "CX"
    options = {"native": native, "gather": seed % 2 == 0, "optimize": optimize}
    compiled = compile_circuit(Circuit.parse("\n".join([text, *marks])), **options)
    assert_in_small_gates(compiled, native)
    flows = [
        stim.Flow(
            input=flow.input_copy(),
            output=flow.output_copy(),
            measurements=[result for k in flow.measurements_copy() for result in compiled.observables[k]],
        )
        for flow in original.flow_generators()
    ]
    assert len(flows) >= 4
    assert compiled.to_stim().has_all_flows(flows)


def partners(circuit):
    """For each qubit, those that it meets, in order. That order decides the hook errors."""
    met = defaultdict(list)
    for operation in circuit.to_stim().flattened():
        for a, b in operation.target_groups() if operation.name in ("CX", "CZ") else ():
            met[a.value].append(b.value)
            met[b.value].append(a.value)
    return met


@pytest.mark.parametrize("optimize", [False, True])
def test_a_circuit_that_is_in_small_gates_already_keeps_its_qubits_and_its_order(optimize):
    own = Circuit.from_stim(stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=40))
    compiled = compile_circuit(own, native="CZ", optimize=optimize)
    assert_in_small_gates(compiled, "CZ")
    assert compiled.num_qubits == own.num_qubits
    assert partners(compiled) == partners(own)
    assert raw_parities(compiled) == raw_parities(own)
    assert len(list(compiled.written())) < 3 * len(list(own.written()))


def test_rounds_that_are_written_out_share_their_ancillas():
    compiled = compile_circuit(with_all_detectors("MPP X0*X1 Z0*Z1\nTICK\n" * 6))
    assert compiled.num_qubits == 4
    assert len(set(compiled.qubit_positions.values())) == 2


@pytest.mark.parametrize("tag", ["", "[noiseless]"])
def test_feedback_may_share_a_line_with_gates_as_it_does_once_stim_has_read_it(tag):
    own = stim.Circuit(f"X 0\nM 0\nCX{tag} 0 1\nCX{tag} rec[-1] 2\nCX{tag} 2 3\nTICK\nM 1 2 3 4")
    assert len([instruction for instruction in own if instruction.name == "CX"]) == 1
    compiled = compile_circuit(Circuit.from_stim(own), native="CZ")
    assert compiled.to_stim().reference_sample().tolist() == [1, 1, 1, 1, 0]


@pytest.mark.parametrize("optimize", [False, True])
def test_the_paulis_of_an_observable_keep_their_moment(optimize):
    text = "RX 0\nTICK\nOBSERVABLE_INCLUDE(0) X0\nH 0\nTICK\nOBSERVABLE_INCLUDE(0) Z0\nH 0"
    compiled = compile_circuit(Circuit.parse(text), optimize=optimize).with_noise(Noise("sd6", p=0.003))
    # Only the depolarizing after the first H falls between the two, and 2 of its 3 Paulis flip Z.
    [error] = compiled.to_stim().detector_error_model()
    assert error.args_copy() == pytest.approx([0.002])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("MPP P0", {}, "Encode them first"),
        ("X_ERROR(0.1) 0", {}, "needs a noiseless circuit"),
        ("M 0", {"native": "ISWAP"}, "native gate"),
    ],
)
def test_what_cannot_be_compiled_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        compile_circuit(Circuit.parse(text), **options)


@pytest.mark.parametrize("basis", ["z", "x", "all"])
def test_a_compiled_circuit_has_nothing_wider_than_two_qubits(basis):
    schedule = derive("square-octagon", "x+y", size=(2, 4))
    experiment = Experiment(schedule, basis=basis, periods=2, encoding="local", compiled=True)
    for name in {operation.name for operation in experiment.to_stim().flattened()}.difference(NOT_OPERATIONS):
        assert name == "CX" or stim.gate_data(name).is_single_qubit_gate


def test_depth_does_not_grow_with_the_torus():
    schedules = (derive("square-octagon", "x+y", size=(n, n)) for n in (4, 8))
    experiments = [Experiment(s, periods=1, encoding="local", compiled=True) for s in schedules]
    small, large = (experiment.encoding_costs()["compiled_depth"] for experiment in experiments)
    assert large <= small + 2
    assert experiments[0].to_stim().num_ticks == small + 1


def with_noise(circuit, *, one, two, reset, result, idle, wait):
    """The tables of docs/local-encoding.md, applied between each two ticks."""
    moments = [[]]
    for operation in circuit.flattened():
        if operation.name == "TICK":
            moments.append([])
        else:
            moments[-1].append(operation)
    noisy = stim.Circuit()
    for number, moment in enumerate(moments):
        used, slow = set(), set()
        for operation in moment:
            name, qubits = operation.name, [target.value for target in operation.targets_copy()]
            if name in ("M", "MX"):
                noisy.append("Z_ERROR" if name == "MX" else "X_ERROR", qubits, result)
            noisy.append(operation)
            if name in NOT_OPERATIONS:
                continue
            used.update(qubits)
            if name in ("R", "RX", "M", "MX"):
                slow.update(qubits)
                noisy.append("Z_ERROR" if name == "RX" else "X_ERROR", qubits, reset * name.startswith("R"))
            else:
                noisy.append(
                    *(("DEPOLARIZE2", qubits, two) if name in ("CX", "CZ") else ("DEPOLARIZE1", qubits, one))
                )
        if 0 < number < len(moments) - 1:
            everyone = set(range(circuit.num_qubits))
            noisy.append("DEPOLARIZE1", sorted(everyone - used), idle)
            noisy.append("DEPOLARIZE1", sorted(everyone - slow), wait * bool(slow))
    return noisy


@pytest.mark.parametrize(("lattice", "basis"), [("toric", "x"), ("square-octagon", "z")])
@pytest.mark.parametrize(
    ("name", "gate", "rates"),
    [
        ("uniform", "CX", {"one": 1, "two": 1, "reset": 1, "result": 1, "idle": 1, "wait": 0}),
        ("sd6", "CX", {"one": 1, "two": 1, "reset": 1, "result": 1, "idle": 1, "wait": 0}),
        ("si1000", "CZ", {"one": 0.1, "two": 1, "reset": 2, "result": 5, "idle": 0.1, "wait": 2}),
    ],
)
def test_circuit_noise_is_as_defined(lattice, basis, name, gate, rates):
    options = {"basis": basis, "periods": 3, "encoding": "local", "compiled": True}
    circuit = Experiment(derive(lattice, "x+y", size=(2, 2)), noise=Noise(name, p=0.001), **options).to_stim()
    bare = circuit.without_noise()
    assert {op.name for op in bare.flattened() if stim.gate_data(op.name).is_two_qubit_gate} == {gate}
    expected = with_noise(bare, **{kind: 0.001 * rate for kind, rate in rates.items()})
    assert_same_model(circuit.detector_error_model(), expected.detector_error_model())
