"""Small circuits, typed in or drawn at random, and Stim's word on what they do."""

import numpy as np
import stim

from floquet_fermi import Circuit
from floquet_fermi.circuit.colours import CONSTRAINT
from floquet_fermi.local_encoding.meshes.mesh import Edge, Face, Mesh

RING = """
MODE_COORDS(0, 0) 0
MODE_COORDS(1, 0) 1
MODE_COORDS(1, 1) 2
MODE_COORDS(0, 1) 3
"""
# The lightest mesh on those modes is often a path, which has no constraint.
SQUARE = Mesh(
    edges=(Edge(0, 1, (0.5, 0)), Edge(0, 3, (0, 0.5)), Edge(1, 2, (1, 0.5)), Edge(2, 3, (0.5, 1))),
    orders={0: [0, 1], 1: [0, 2], 2: [2, 3], 3: [1, 3]},
    faces=(Face((0, 1, 2, 3), (0.5, 0.5)),),
    routes={},
)


def raw_parities(circuit, exported=None):
    """The fixed value of each detector but those of constraints, and of each observable.

    Stim's detectors would hide those values. An `Experiment` will do for the circuit.
    Give its Stim circuit if that is at hand.
    """
    exported = exported or circuit.to_stim()
    assert exported.num_detectors == circuit.num_detectors
    shots = exported.without_noise().compile_sampler(seed=0).sample(24)

    def value(results):
        [only] = np.unique(shots[:, list(results)].sum(axis=1) % 2)
        return only

    assert not any(value(d.results) for d in circuit.detectors if d.colour == CONSTRAINT)
    own = [d.results for d in circuit.detectors if d.colour != CONSTRAINT]
    return [value(results) for results in [*own, *circuit.observables]]


def with_all_detectors(text):
    """The circuit with a detector for each fixed parity that Stim finds in its Jordan-Wigner image."""
    found = str(Circuit.parse(text).to_stim().missing_detectors()).splitlines()
    numbered = (line.replace("DETECTOR", f"DETECTOR({number})") for number, line in enumerate(found))
    return Circuit.parse("\n".join([text, *numbered]))


def random_majorana_circuit(rng, *, modes=6):
    """Every kind of operation on modes that are strewn about, then all of it undone, and a readout."""

    def product(count):
        majoranas = rng.sample([f"g{prime}{mode}" for mode in range(modes) for prime in ("", "'")], count)
        return rng.choice(["", "!"]) + "*".join(majoranas)

    def cycle():
        return product(rng.randint(2, 5)).lstrip("!").replace("*", ">")

    lines = [f"MODE_COORDS({rng.randint(0, 3)}, {rng.random():.2f}) {mode}" for mode in range(modes)]
    lines.append("QUBIT_COORDS(0, 0) 0\nH 0\nTICK")
    for _ in range(3):
        measured = product(rng.choice([2, 4]))
        lines += [
            f"SPP {product(2)}*Z0",
            f"PERMUTE {cycle()}",
            "MODE_SWAP {} {}".format(*rng.sample(range(modes), 2)),
            f"CPP X0 {product(2)}",
            f"TICK\nMPP {measured}\nTICK\nMPP {measured}",
            f"CPP rec[-1] {product(2)}\nAPPLY {product(4)}\nTICK",
        ]
    lines.append("MPP " + " ".join(f"P{mode}" for mode in range(modes)))
    return "\n".join(lines)


def rotated_surface_code(distance, basis="Z"):
    """Stim's layout, with each stabilizer as one product and its qubits listed row by row."""
    number = {(x, y): x + distance * y for y in range(distance) for x in range(distance)}
    stabilizers = []
    for x in range(-1, distance):
        for y in range(-1, distance):
            letter = "XZ"[(x + y) % 2]
            qubits = [number[c] for c in [(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)] if c in number]
            is_on_its_side = (y if letter == "Z" else x) in (-1, distance - 1)
            if len(qubits) == 4 or (len(qubits) == 2 and is_on_its_side):
                stabilizers.append((letter, qubits, f"{x + 0.5}, {y + 0.5}"))
    count, everyone = len(stabilizers), " ".join(map(str, number.values()))
    measure = "MPP " + " ".join("*".join(f"{letter}{q}" for q in qubits) for letter, qubits, _ in stabilizers)
    own = [(k, qubits, place) for k, (letter, qubits, place) in enumerate(stabilizers) if letter == basis]
    lines = [f"QUBIT_COORDS({x}, {y}) {qubit}" for (x, y), qubit in number.items()]
    lines += [f"R{basis} {everyone}", "TICK", measure, "TICK"]
    lines += [f"DETECTOR({place}, 0) rec[{k - count}]" for k, _, place in own]
    lines += ["REPEAT 3 {", "SHIFT_COORDS(0, 0, 1)", measure, "TICK"]
    lines += [
        f"DETECTOR({at}, 0) rec[{k - count}] rec[{k - 2 * count}]" for k, (*_, at) in enumerate(stabilizers)
    ]
    lines += ["}", f"M{basis} {everyone}"]
    for k, qubits, place in own:
        results = " ".join(f"rec[{qubit - len(number)}]" for qubit in qubits)
        lines.append(f"DETECTOR({place}, 1) {results} rec[{k - count - len(number)}]")
    logical = [number[(0, k) if basis == "Z" else (k, 0)] for k in range(distance)]
    lines.append("OBSERVABLE_INCLUDE(0) " + " ".join(f"rec[{qubit - len(number)}]" for qubit in logical))
    return Circuit.parse("\n".join(lines))


def assert_in_small_gates(circuit, native="CX"):
    """In each time step a qubit does one thing, on its own or in the native gate."""
    used = []
    for operation in circuit.to_stim().flattened():
        gate = stim.gate_data(operation.name)
        if gate.name == "TICK":
            used = []
        elif (gate.is_unitary or gate.is_reset or gate.produces_measurements) and gate.name != "MPAD":
            is_feedback = operation.targets_copy()[0].is_measurement_record_target
            assert gate.is_single_qubit_gate or gate.name == native or is_feedback
            used += (
                [] if is_feedback or operation.tag else [target.value for target in operation.targets_copy()]
            )
            assert len(used) == len(set(used))


def widest(circuit):
    """The most qubits that one operation of a Stim circuit has."""
    ignored = ("DETECTOR", "OBSERVABLE_INCLUDE")
    operations = (operation for operation in circuit.flattened() if operation.name not in ignored)
    return max(len(group) for operation in operations for group in operation.target_groups())
