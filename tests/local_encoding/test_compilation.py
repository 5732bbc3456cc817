import random

import pytest
import stim

from floquet_fermi import Experiment, Monomial, Noise, Operation, derive
from floquet_fermi.local_encoding.old_compilation import compile_period
from tests.oracles import assert_same_model

QUBITS = 5
NOT_OPERATIONS = ("QUBIT_COORDS", "SHIFT_COORDS", "DETECTOR", "OBSERVABLE_INCLUDE", "TICK")


def random_product(rng):
    qubits = sorted(rng.sample(range(QUBITS), rng.randint(1, 3)))
    return Monomial(tuple((qubit, rng.choice("XYZ")) for qubit in qubits), (), rng.choice([0, 2]))


def random_layer(rng):
    if rng.random() < 0.15:
        return (Operation("swap", Monomial.parse("X{} X{}".format(*rng.sample(range(QUBITS), 2)))),)
    products = []
    while len(products) < 4:
        new = random_product(rng)
        if all(new.commutes(old) and new.paulis != old.paulis for old in products):
            products.append(new)
    a, b, c, d = products
    return (Operation("measure", a), Operation("controlled", b, c), Operation("measure", d))


def pauli_string(product):
    letters = dict(product.paulis)
    return stim.PauliString("+-"[product.phase // 2] + "".join(letters.get(q, "_") for q in range(QUBITS)))


def plain_circuit(layers):
    """Each gate from its action on X and Z, and each measurement as it is."""
    circuit = stim.Circuit(f"I {QUBITS - 1}")
    for operation in (operation for layer in layers for operation in layer):
        target = pauli_string(operation.operator)
        if operation.kind == "measure":
            circuit.append("MPP", stim.target_combined_paulis(target))
        elif operation.kind == "swap":
            circuit.append("SWAP", operation.qubits)
        else:
            control = pauli_string(operation.control)

            def image(letter, qubit, control=control, target=target):
                old = pauli_string(Monomial.pauli(letter, qubit))
                new = old if old.commutes(control) else old * target
                return new if old.commutes(target) else control * new

            xs, zs = ([image(letter, qubit) for qubit in range(QUBITS)] for letter in "XZ")
            circuit += stim.Tableau.from_conjugated_generators(xs=xs, zs=zs).to_circuit()
    return circuit


@pytest.mark.parametrize("native", ["CX", "CZ"])
@pytest.mark.parametrize("seed", range(10))
def test_compiled_layers_have_the_signed_flows_of_the_originals(native, seed):
    rng = random.Random(seed)
    layers = [random_layer(rng) for _ in range(3)]
    compiled = compile_period(layers, [(0.0, 0.0)] * QUBITS, QUBITS, native=native, gather=seed % 2 == 0)
    circuit = stim.Circuit()
    for step in compiled.steps:
        used = [qubit for targets in step.values() for qubit in targets]
        assert len(used) == len(set(used))
        for name, targets in step.items():
            assert name == native or stim.gate_data(name).is_single_qubit_gate
            circuit.append(name, targets)
    flows = [
        stim.Flow(
            input=flow.input_copy(),
            output=flow.output_copy(),
            measurements=[compiled.order[k] for k in flow.measurements_copy()],
        )
        for flow in plain_circuit(layers).flow_generators()
    ]
    assert len(flows) >= 2 * QUBITS - 6
    assert circuit.has_all_flows(flows)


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
