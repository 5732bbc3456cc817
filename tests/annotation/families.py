"""Circuits without detectors, of families that the annotator has no rule for, and an oracle from samples."""

import random
from itertools import product

import numpy as np
import stim

from floquet_fermi.algebra.gf2 import Span


def stripped(circuit, *names):
    """Without its detectors, or without the instructions of these names."""
    out = stim.Circuit()
    for op in circuit:
        if isinstance(op, stim.CircuitRepeatBlock):
            out.append(stim.CircuitRepeatBlock(op.repeat_count, stripped(op.body_copy(), *names), tag=op.tag))
        elif op.name not in (names or ("DETECTOR",)):
            out.append(op)
    return out


def generated(task, distance, rounds, p=0.001):
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
        before_round_data_depolarization=p,
    )


def fixed_parities(circuit):
    """A basis of them as masks over the results, from the noiseless samples alone."""
    quiet = circuit.without_noise()
    shots = quiet.compile_sampler(seed=0).sample(quiet.num_measurements + 64)
    span, basis = Span(), []
    for result, column in enumerate(np.packbits(shots ^ shots[0], axis=0).T):
        value = int.from_bytes(column.tobytes(), "big")
        if (earlier := span.solve(value)) is not None:
            basis.append(earlier | 1 << result)
        span.add(value)
    return basis


def declared(circuit):
    """The detectors and the observables of a Stim circuit, as masks over the results."""
    detectors, observables, count = [], {}, 0
    for op in circuit.flattened():
        count += op.num_measurements
        if op.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            mask = 0
            for target in op.targets_copy():
                mask ^= 1 << (count + target.value) if target.is_measurement_record_target else 0
            if op.name == "DETECTOR":
                detectors.append(mask)
            else:
                observables[op.gate_args_copy()[0]] = observables.get(op.gate_args_copy()[0], 0) ^ mask
    return detectors, list(observables.values())


def _layer(products, qubits, p):
    every = " ".join(map(str, range(qubits)))
    return f"DEPOLARIZE1({p}) {every}\nMPP({p}) {' '.join(products)}\nTICK\n"


def _records(offsets):
    return " ".join(f"rec[{offset}]" for offset in offsets)


def bacon_shor(d, rounds, p=0.001):
    xx = [f"X{d * r + c}*X{d * r + c + d}" for r in range(d - 1) for c in range(d)]
    zz = [f"Z{d * r + c}*Z{d * r + c + 1}" for r in range(d) for c in range(d - 1)]
    every = " ".join(map(str, range(d * d)))
    body = _layer(xx, d * d, p) + _layer(zz, d * d, p)
    column = _records(d * r - d * d for r in range(d))
    return stim.Circuit(
        f"R {every}\nREPEAT {rounds} {{\n{body}}}\nM({p}) {every}\nOBSERVABLE_INCLUDE(0) {column}"
    )


def xzzx_torus(d, rounds, p=0.001):
    """On an odd torus the code is not CSS in any basis, and has one matching graph. Y on a row is logical."""

    def at(r, c):
        return r % d * d + c % d

    faces = product(range(d), repeat=2)
    checks = [f"X{at(r, c)}*Z{at(r, c + 1)}*Z{at(r + 1, c)}*X{at(r + 1, c + 1)}" for r, c in faces]
    row = "*".join(f"Y{c}" for c in range(d))
    end = f"MPP {' '.join(checks)} {row}\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    return stim.Circuit(f"{end}REPEAT {rounds} {{\n{_layer(checks, d * d, p)}}}\n{end}")


def honeycomb(rows, columns, rounds, p=0.001):
    """A brick wall on a torus, with no observable. The rows are even, and the columns a multiple of 6."""
    layers = [[], [], []]
    for r, c in product(range(rows), range(columns)):
        edges = [((c + 1) % 3, r * columns + (c + 1) % columns)]
        if (r + c) % 2 == 0:
            edges.append(((c + 2) % 3, (r + 1) % rows * columns + c))
        for colour, other in edges:
            layers[colour].append(f"{'XYZ'[colour]}{r * columns + c}*{'XYZ'[colour]}{other}")
    every = " ".join(map(str, range(rows * columns)))
    body = "".join(_layer(layer, rows * columns, p) for layer in layers)
    return stim.Circuit(f"RX {every}\nREPEAT {rounds} {{\n{body}}}\nMX({p}) {every}")


_GATES = sorted(
    name for name, gate in stim.gate_data().items() if gate.is_unitary and not gate.takes_pauli_targets
)


def random_clifford(seed, most_runs=40):
    """Every kind of gate, measurement and reset, with feedback, heralds and nested loops."""
    rng = random.Random(seed)
    qubits = range(rng.randint(2, 6))
    results = 0

    def some_product():
        return "*".join(f"{rng.choice('XYZ')}{q}" for q in rng.sample(qubits, rng.randint(1, len(qubits))))

    def line():
        nonlocal results
        a, b = rng.sample(qubits, 2)
        gate = rng.choice(_GATES)
        basis = rng.choice(["", "", "X", "Y"])
        options = [f"{gate} {a} {b}"] * 5 + [
            f"M{basis} {a}",
            f"M !{a} {b}",
            f"MR{basis} {a}",
            f"R{basis} {a}",
        ]
        options += [f"MPP {some_product()}", f"SPP {some_product()}", f"MZZ {a} {b}", "TICK"]
        options.append(rng.choice(["MPAD 1", f"HERALDED_ERASE(0.01) {a}", f"CX sweep[0] {a}"]))
        if results:
            options.append(f"C{rng.choice('XYZ')} rec[-{rng.randint(1, min(results, 6))}] {a}")
        chosen = rng.choice(options)
        results += stim.Circuit(chosen).num_measurements
        return chosen + "\n"

    def block(depth):
        return "".join(
            f"REPEAT {rng.randint(1, most_runs // (1 + 2 * depth))} {{\n{block(depth + 1)}}}\n"
            if depth < 2 and rng.random() < 0.12
            else line()
            for _ in range(rng.randint(2, 12 - 3 * depth))
        )

    return stim.Circuit(block(0) + f"M {' '.join(map(str, qubits))}")
