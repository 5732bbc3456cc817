from itertools import combinations

from floquet_fermi import Circuit, Monomial, Noise, derive
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.local_encoding.compilation.hooks import Hooks
from floquet_fermi.local_encoding.encoding.qubit_noise import encode_with_constraints
from floquet_fermi.local_encoding.periods import operations_of
from tests.oracles import fault_weights


def has_error_of_two_faults(noisy):
    """By Stim's error model: two faults that differ only in their observables."""
    faults = fault_weights(noisy.to_stim().detector_error_model())
    detectors = {frozenset(target for target in fault if target[0] == "D") for fault in faults}
    return len(detectors) < len(faults)


def test_hooks_that_only_the_readout_makes_harmful_are_found_where_no_graph_bounds_the_distance():
    patch = derive("square-octagon", "z", shape="patch", distance=3)
    encoded = encode_with_constraints(patch.circuit("x", 2))
    noisy = list(encoded.with_noise(Noise(p=0.001), qubit_noise=True).unrolled())
    last_place = {operation: place for place, each in enumerate(noisy) for operation in operations_of(each)}
    hooks = Hooks(encoded, None)
    light = [operation for operation in last_place if len(operation.qubits) == 5]
    measurement = next(operation for operation in light if hooks.ratings(operation).last)
    ratings = hooks.ratings(measurement)
    assert not ratings.bulk and not ratings.first

    after = last_place[measurement] + 1
    for paulis in combinations(measurement.operator.paulis, 2):
        hook = Instruction("E", (Monomial(paulis),), (0.001,))
        with_hook = Circuit((*noisy[:after], hook, *noisy[after:]))
        assert has_error_of_two_faults(with_hook) == (frozenset(dict(paulis)) in ratings.last)
