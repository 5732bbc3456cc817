import pytest
import stim

from floquet_fermi import Experiment, Noise, derive
from floquet_fermi.circuit.add_noise import add_noise
from floquet_fermi.local_encoding.compilation.compiler import compile_circuit
from floquet_fermi.local_encoding.compilation.hooks import avoidable
from floquet_fermi.local_encoding.costs import encoding_costs
from tests.local_encoding.circuits import assert_in_small_gates, raw_parities, rotated_surface_code

SD6 = Noise("sd6", p=0.001)


def depth(original, compiled):
    return encoding_costs(original, compiled=compiled)["compiled_depth"]


def graphlike_distance(compiled):
    return len(add_noise(compiled, SD6).to_stim().shortest_graphlike_error())


@pytest.mark.parametrize("size", [(4, 4), (3, 5)])
def test_the_toric_code_takes_the_eight_steps_of_the_textbook(size):
    memory = Experiment(derive("toric", "z", size=size), basis="all", periods=2).to_circuit()
    compiled = compile_circuit(memory, optimize=True)
    assert_in_small_gates(compiled)
    assert depth(memory, compiled) == 8
    hadamards = sum(len(each.targets) for each in compiled.unrolled() if each.name == "H" and not each.tag)
    assert hadamards == 2 * 2 * size[0] * size[1]  # In two periods, two for each X ancilla.
    assert raw_parities(compiled) == raw_parities(memory)
    assert graphlike_distance(compiled) == min(size)


def test_the_rotated_code_matches_stims_own_circuit_in_depth_and_distance():
    """In the order given, the hooks of one basis lie along its logical operator."""
    textbook = stim.Circuit.generated("surface_code:rotated_memory_z", distance=5, rounds=1)
    # Stim measures and resets in one step, which leaves a TICK after the first resets but none at the end.
    steps = textbook.num_ticks + 1
    memories = [rotated_surface_code(5, basis) for basis in "XZ"]
    assert min(graphlike_distance(compile_circuit(memory)) for memory in memories) == 3
    for memory in memories:
        compiled = compile_circuit(memory, optimize=True)
        assert graphlike_distance(compiled) == 5
        [loop] = (each for each in compiled.to_stim() if isinstance(each, stim.CircuitRepeatBlock))
        assert loop.body_copy().num_ticks == steps


def test_one_order_protects_both_bases_of_a_patch():
    patch = derive("toric", "z", shape="patch", distance=3)
    periods = set()
    for basis in "zx":
        compiled = compile_circuit(patch.circuit(basis, 4), optimize=True, protect=patch.circuit("all"))
        assert graphlike_distance(compiled) == 5
        steps = str(compiled.to_stim().flattened()).split("I_ERROR[period]")[2]
        gates = [line.split()[1:] for line in steps.splitlines() if line.startswith("CX")]
        # Ancillas are numbered as they are first needed, which depends on the basis.
        periods.add(tuple(tuple(q if int(q) < patch.num_qubits else "a" for q in step) for step in gates))
    assert len(periods) == 1


def test_a_protected_circuit_that_is_blind_to_the_hooks_of_this_one_does_not_hide_them():
    memory, other_basis = (rotated_surface_code(3, basis) for basis in "ZX")
    assert graphlike_distance(compile_circuit(memory, optimize=True, protect=other_basis)) == 3
    assert graphlike_distance(compile_circuit(other_basis, optimize=True, protect=memory)) == 3


PAIRS = [frozenset(pair) for pair in [(0, 1), (2, 3), (0, 2), (1, 3), (0, 3), (1, 2)]]
EVERYTHING = frozenset(range(4))


def test_only_hooks_that_some_order_avoids_are_forbidden():
    assert avoidable([dict.fromkeys(PAIRS[:2], 1)], EVERYTHING) == PAIRS[:2]
    assert avoidable([dict.fromkeys(PAIRS, 1)], EVERYTHING) == []
    assert avoidable([dict.fromkeys(PAIRS, 1) | {PAIRS[0]: 2}], EVERYTHING) == PAIRS[:1]


def test_a_later_rating_chooses_only_among_the_orders_that_an_earlier_one_leaves():
    bulk = dict.fromkeys(PAIRS[:4], 1)
    assert avoidable([bulk, {PAIRS[4]: 1}], EVERYTHING) == PAIRS[:5]
    assert avoidable([bulk, dict.fromkeys(PAIRS[4:], 2)], EVERYTHING) == PAIRS[:4]
