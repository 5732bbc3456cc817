"""The Stim circuit against dense matrices of the fermions, built here from a and a†."""

import functools
import itertools
import random
import re
from collections import Counter

import numpy as np
import pytest
import stim
from scipy.linalg import expm

from floquet_fermi import LimitError
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.export.size import estimated_bytes
from floquet_fermi.export.stim_text import stim_text, to_stim

QUBITS, MODES = 2, 4
PAULIS = {"X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
ONE = np.eye(2 ** (QUBITS + MODES))


def on_sites(matrices):
    return functools.reduce(np.kron, [matrices.get(site, np.eye(2)) for site in range(QUBITS + MODES)])


def annihilator(mode):
    string = {QUBITS + other: PAULIS["Z"] for other in range(mode)}
    return on_sites(string | {QUBITS + mode: np.array([[0, 1], [0, 0]])})


FACTORS = {f"{letter}{q}": on_sites({q: pauli}) for letter, pauli in PAULIS.items() for q in range(QUBITS)}
for mode in range(MODES):
    a = annihilator(mode)
    FACTORS |= {f"g{mode}": a + a.T, f"g'{mode}": 1j * (a.T - a), f"P{mode}": ONE - 2 * a.T @ a}
MAJORANAS = [name for name in FACTORS if name.startswith("g")]


def matrix(product):
    value = functools.reduce(np.matmul, [FACTORS[name] for name in product.removeprefix("!").split("*")])
    value = value if np.allclose(value, value.conj().T) else 1j * value
    return -value if product.startswith("!") else value


def random_product(rng, *, even=True):
    names = rng.choices(list(FACTORS), k=rng.randint(1, 4))
    if even and sum(name in MAJORANAS for name in names) % 2:
        names.insert(rng.randrange(len(names)), rng.choice(MAJORANAS))
    return rng.choice(["", "!"]) + "*".join(names)


def random_gate(rng, name):
    """The text of its targets, and its matrix."""
    product = random_product(rng, even=name not in ("PRODUCT_ERROR(1)", "E(1)"))
    value = matrix(product)
    if name in ("SPP", "SPP_DAG"):
        return product, (ONE + (1j if name == "SPP_DAG" else -1j) * value) / np.sqrt(2)
    if name == "CPP":
        controls = iter(lambda: random_product(rng), None)
        control = next(c for c in controls if np.allclose(matrix(c) @ value, value @ matrix(c)))
        return f"{control} {product}", (ONE + matrix(control)) / 2 + (ONE - matrix(control)) / 2 @ value
    if name == "MODE_SWAP":
        j, k = rng.sample(range(MODES), 2)
        difference = annihilator(j) - annihilator(k)
        return f"{j} {k}", ONE - difference.T @ difference
    if name == "PERMUTE":
        # The turn by a third about the diagonal of three Majoranas.
        cycle = rng.sample(MAJORANAS, 3)
        x, y, z = (FACTORS[majorana] for majorana in cycle)
        gate = expm(-np.pi / 3 / np.sqrt(3) * (x @ y + y @ z + z @ x))
        assert np.allclose(gate @ x @ gate.conj().T, y)
        return ">".join(cycle), gate
    return product, value


@pytest.mark.parametrize("seed", range(25))
def test_a_random_circuit_on_modes_gives_the_dense_state_and_results(seed):
    rng = random.Random(seed)
    names = [
        "SPP",
        "SPP_DAG",
        "CPP",
        "APPLY",
        "MODE_SWAP",
        "PERMUTE",
        "PRODUCT_ERROR(1)",
        "E(1)",
        "MPP",
        "MPP",
    ]
    lines, steps = ["MODE_COORDS 3", "I 1"] + ["TICK"] * (seed % 2), []
    for name in rng.choices(names, k=12):
        gates = [random_gate(rng, name) for _ in range(rng.randint(1, 3))]
        lines.append(" ".join([name, *(targets for targets, _ in gates)]))
        steps += [(name, gate) for _, gate in gates]
        if name == "MPP":
            lines.append(f"CPP rec[-1] {(product := random_product(rng))}")
            steps.append(("feedback", matrix(product)))
    simulator = stim.TableauSimulator(seed=seed)
    simulator.do(Circuit.parse("\n".join(lines)).to_stim())

    state, results, result = ONE[0], iter(simulator.current_measurement_record()), None
    for name, gate in steps:
        if name == "MPP":
            result = next(results)
            state = (state + (-1) ** result * gate @ state) / 2
            assert np.linalg.norm(state) > 0.5, "Stim gave a result that cannot happen"
            state /= np.linalg.norm(state)
        elif name != "feedback" or result:
            state = gate @ state
    assert abs(np.vdot(state, simulator.state_vector(endian="big"))) == pytest.approx(1, abs=1e-5)


def distribution(text):
    """The exact probability of each Pauli product that independent E lines leave."""
    odds = Counter({frozenset(): 1.0})
    for line in stim.Circuit(text):
        if line.name == "E":
            [p], parts = line.gate_args_copy(), {"X": "X", "Y": "XZ", "Z": "Z"}
            fault = frozenset((t.value, part) for t in line.targets_copy() for part in parts[t.pauli_type])
            odds = Counter({key: (1 - p) * q for key, q in odds.items()}) + Counter(
                {key ^ fault: p * q for key, q in odds.items()}
            )
    return odds


def is_even(fault, modes):
    return sum((qubit, "X") in fault for qubit in modes) % 2 == 0


@pytest.mark.parametrize(("sites", "count"), [("P0", 1), ("P0*P1", 7), ("Z0*g0*g1", 31), ("X0*X1*X2", 63)])
def test_an_even_error_is_uniform_over_the_even_faults(sites, count):
    circuit = Circuit.parse(f"EVEN_ERROR(0.3) {sites}")
    odds = distribution(stim_text(circuit))
    assert odds.pop(frozenset()) == pytest.approx(0.7)
    assert list(odds.values()) == pytest.approx([0.3 / count] * count)
    assert all(is_even(fault, range(circuit.num_qubits, 3)) for fault in odds)


def test_the_even_faults_of_distant_modes_are_those_of_the_matrices():
    text = stim_text(Circuit.parse("I 1 \n EVEN_ERROR(0.1) Z1*P0*P1*P3"))
    written = [line.split()[1:] for line in text.splitlines() if line.startswith("E(")]
    found = np.array(
        [on_sites({int(word[1:]): PAULIS[word[0]] for word in words}).ravel() for words in written]
    )
    choices = [["X1", "Y1", "Z1", None]] + [[f"g{k}", f"g'{k}", f"P{k}", None] for k in (0, 1, 3)]
    products = ["*".join(filter(None, names)) for names in itertools.product(*choices)]
    wanted = np.array([matrix(p).ravel() for p in products if p and p.count("g") % 2 == 0])
    overlaps = abs(found.conj() @ wanted.T) / len(ONE)
    assert np.allclose(overlaps.sum(axis=0), 1) and np.allclose(overlaps.sum(axis=1), 1)


def test_a_joint_fault_is_one_of_32_equal_cases():
    text = stim_text(Circuit.parse("MPP_EVEN_ERROR(0.32) !X0*X1"))
    odds = distribution(text)
    assert odds.pop(frozenset()) == pytest.approx(0.69)
    assert list(odds.values()) == pytest.approx([0.01] * 31)
    assert text.startswith("R 2\n") and text.endswith("MPP !X0*X1*Z2\n")


def test_joint_faults_on_the_same_sites_take_turns():
    text = stim_text(Circuit.parse("MPP_EVEN_ERROR(0.1) Z0 Z1 X0"))
    assert [line for line in text.splitlines() if line[0] != "E"] == [
        "R 2 3",
        "MPP Z0*Z2 Z1*Z3",
        "R 2",
        "MPP X0*Z2",
    ]


def test_references_follow_the_modes_and_flags_get_places_of_their_own():
    circuit = Circuit.parse("""
        QUBIT_COORDS(0, 0) 0
        QUBIT_COORDS[noiseless](0, -1) 1
        MODE_COORDS(1, 0) 0
        MPP_EVEN_ERROR(0.1) Z0 P0
        M !1
        MPP X1*P0
    """)
    exported = circuit.to_stim()
    places = {0: [0, 0], 1: [1, 0], 2: [0, -1], 3: [0, -2], 4: [1, -2]}
    assert exported.get_final_qubit_coordinates() == places
    assert exported[-2:] == stim.Circuit("M !2 \n MPP Z1*X2")


def test_hints_can_be_dropped_and_other_tags_stay():
    circuit = Circuit.parse("""
        R[noiseless] 0
        PRODUCT_ERROR[prepare](0) g0
        I_ERROR[period]
        APPLY[mine] P0
        M[readout](0.1) 0
    """)
    assert to_stim(circuit, keep_hints=False) == stim.Circuit("R 0 1 \n Z[mine] 1 \n M(0.1) 0")


def test_a_wrong_preparation_has_a_short_string_with_the_same_effect():
    start, fault = "MPP g0*g1 g2*g5 g3*g4", "PRODUCT_ERROR(0.1) g3 g'4 g5"
    end = "MPP g0*g1 g2*g5 g3*g4 P0*P1 P2*P5 P3*P4\n" + "".join(
        f"DETECTOR rec[-{k + 4}] rec[-{k + 7}]\nDETECTOR rec[-{k + 1}]\n" for k in range(3)
    )
    short, whole = (Circuit.parse("\n".join([start, tick, fault, end])).to_stim() for tick in ("", "TICK"))
    assert "E(0.1) Z2 X3\n" in str(short) and "E(0.1) Z0 Z1 Z2 X3\n" in str(whole)
    assert short.detector_error_model() == whole.detector_error_model()


@pytest.mark.parametrize(
    "line", ["EVEN_ERROR(0.001) Z0*P3*P400", "PRODUCT_ERROR(0.001) g500 g'900", "MPP g0*g900"]
)
def test_the_estimate_of_the_size_is_near_the_truth(line):
    circuit = Circuit.parse("TICK\n" + f"{line}\n" * 20)
    assert estimated_bytes(circuit) == pytest.approx(len(stim_text(circuit)), rel=0.4)


def test_the_estimate_knows_that_early_strings_are_short():
    """Whole strings on each prepared mode would put a large noiseless torus past the limit."""
    circuit = Circuit.parse("PRODUCT_ERROR(0.001) " + " ".join(f"g{mode}" for mode in range(2000)))
    assert estimated_bytes(circuit) < 5 * len(stim_text(circuit))


def test_a_channel_on_eight_qubits_is_written_and_one_on_fourteen_is_a_limit():
    def channel(width):
        return Circuit.parse("EVEN_ERROR(0.001) " + "*".join(f"Z{qubit}" for qubit in range(width)))

    assert len(set(stim_text(channel(8)).splitlines())) == 4**8 - 1
    with pytest.raises(LimitError, match=re.escape("14 sites in line 1 has 2^28 faults")):
        stim_text(channel(14))


def test_a_text_that_would_not_fit_is_refused():
    with pytest.raises(LimitError, match="GB"):
        stim_text(Circuit.parse("TICK\n" + "PRODUCT_ERROR(0.1) g999999\n" * 1000))


def test_faults_before_the_first_tick_need_no_strings_however_many_modes_there_are():
    text = stim_text(Circuit.parse("PRODUCT_ERROR(0.1) g99999\n" * 1000))
    assert text.splitlines()[1:] == ["X_ERROR(0.1) 99999"] * 1000
