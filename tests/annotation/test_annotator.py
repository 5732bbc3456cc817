"""`annotate` against the rank of noiseless samples, Stim's own detectors and Stim's error models."""

import warnings

import numpy as np
import pytest
import stim

from floquet_fermi import Circuit, Experiment, InputError, LimitError, Noise, annotate, derive, find_detectors
from floquet_fermi.algebra.gf2 import Span
from floquet_fermi.error_models.general import CircuitErrorModel
from tests.annotation.families import (
    bacon_shor,
    declared,
    fixed_parities,
    generated,
    honeycomb,
    random_clifford,
    stripped,
    xzzx_torus,
)

SURFACE = "surface_code:rotated_memory_z"


def audited(circuit):
    """The annotation, once it has been seen to be fixed, independent, complete and faithful."""
    found = find_detectors(circuit)
    annotated = found.circuit.to_stim()
    fixed = Span(fixed_parities(circuit))
    detectors, observables = declared(annotated)
    left_out = found.logical + found.global_parities
    known = [sum(1 << result for result in parity.results) for parity in left_out if parity.results]
    assert all(fixed.solve(parity) is not None for parity in detectors + known)
    assert Span(detectors + observables).rank == len(detectors) + Span(observables).rank
    assert Span(detectors + observables).rank + len(left_out) == fixed.rank
    assert stripped(annotated.flattened()) == stripped(circuit.flattened())
    positions = [tuple(own[:3]) for own in stim.Circuit(str(annotated)).get_detector_coordinates().values()]
    assert len(set(positions)) == len(positions)
    return found


def graphlike_distance(found):
    model = found.circuit.to_stim().detector_error_model(decompose_errors=True)
    return len(model.shortest_graphlike_error())


def loop_counts(circuit):
    return [op.repeat_count for op in circuit if isinstance(op, stim.CircuitRepeatBlock)]


@pytest.mark.parametrize(
    ("task", "distance", "rounds"),
    [
        ("repetition_code:memory", 5, 1),
        ("repetition_code:memory", 3, 2),
        ("repetition_code:memory", 5, 30),
        ("surface_code:unrotated_memory_x", 3, 2),
        (SURFACE, 3, 12),
        (SURFACE, 5, 3),
    ],
)
def test_the_detectors_are_those_that_stim_writes(task, distance, rounds):
    circuit = generated(task, distance, rounds)
    found = audited(stripped(circuit))
    assert set(declared(found.circuit.to_stim())[0]) == set(declared(circuit)[0])
    assert loop_counts(found.circuit.to_stim()) == loop_counts(circuit)
    assert found.notes == ()


@pytest.mark.parametrize("family", [bacon_shor, xzzx_torus])
def test_gauge_and_non_css_codes_keep_their_distance(family):
    found = audited(family(5, 8))
    assert found.matchable
    assert graphlike_distance(found) == 5


def test_detectors_too_long_for_the_search_are_still_local():
    """The other checks recur 30 times between two measurements of the first."""
    circuit = stim.Circuit("RX 0 1 2\nREPEAT 3 {\nMZZ 0 1\n" + "MZZ 1 2\nTICK\n" * 30 + "}")
    assert {len(detector.results) for detector in audited(circuit).circuit.detectors} == {2}


@pytest.mark.parametrize("seed", range(30))
def test_random_clifford_circuits_get_a_basis_of_their_fixed_parities(seed):
    circuit = random_clifford(seed, most_runs=15)
    found = audited(circuit)
    left_out = len(found.logical + found.global_parities)
    assert found.circuit.num_detectors + left_out == len(fixed_parities(circuit))


def test_a_million_rounds_stay_one_loop():
    annotated = annotate(stripped(generated(SURFACE, 3, 10**6)))
    assert loop_counts(annotated) == [10**6 - 1]
    assert annotated.num_detectors == 8 * 10**6
    annotated.detector_error_model(decompose_errors=True)  # Stim refuses a random detector.


def test_nested_loops_stay_nested_and_keep_their_tags():
    text = "REPEAT[outer] {} {{\nMXX 0 1\nREPEAT[inner] {} {{\nMZZ[check](0.125) 0 1\n}}\n}}"
    audited(stim.Circuit(text.format(9, 11)))
    annotated = find_detectors(Circuit.parse(text.format(1000, 5000))).circuit
    assert annotated.num_detectors == annotated.num_results - 1
    assert len(str(annotated).splitlines()) < 40
    assert all(word in str(annotated) for word in ("REPEAT[outer]", "REPEAT[inner]", "MZZ[check](0.125)"))
    annotated.to_stim().detector_error_model()


@pytest.mark.parametrize("runs", [100, 101, 102])
def test_a_loop_that_permutes_is_not_cut_out_of_step(runs):
    """The stabilizer group is the same in every run, but which result goes with which is not."""
    audited(stim.Circuit(f"RX 0 1 2\nM 0 1 2\nREPEAT {runs} {{\nSWAP 0 1 1 2\nMR 3\n}}\nM 0 1 2"))


def test_feedback_may_reach_across_a_long_loop():
    circuit = stim.Circuit("RX 0\nM 0\nREPEAT 50 {\nMR 2\n}\nCX rec[-51] 1\nM 1\nREPEAT 9 {\nM 1\n}")
    assert (0, 51) in [detector.results for detector in audited(circuit).circuit.detectors]


def test_a_herald_is_a_detector_of_its_own():
    circuit = stim.Circuit("REPEAT 3 {\nHERALDED_ERASE(0.01) 0 1\nMZZ 0 1\n}")
    results = [detector.results for detector in audited(circuit).circuit.detectors]
    assert {(0,), (1,), (6,), (7,), (2, 5)} <= set(results)


def test_observables_with_pauli_targets_are_kept():
    ends = "OBSERVABLE_INCLUDE(0) X0 X1 X2\nOBSERVABLE_INCLUDE(1) Z0\n"
    circuit = stim.Circuit(f"RX 0 1 2\nMZZ 0 1 1 2\n{ends}REPEAT 20 {{\nMZZ(0.01) 0 1 1 2\n}}\n{ends}")
    annotated = annotate(circuit)
    assert stripped(annotated.flattened()) == circuit.flattened()
    assert annotated.detector_error_model().num_detectors == 40


@pytest.mark.parametrize("rounds", [1, 2, 3, 1000])
def test_an_undeclared_observable_is_named_and_left_out(rounds):
    circuit = generated(SURFACE, 3, rounds)
    with pytest.warns(UserWarning, match="1 fixed parity looks like"):
        annotated = annotate(stripped(circuit, "DETECTOR", "OBSERVABLE_INCLUDE"))
    assert annotated.num_detectors == circuit.num_detectors
    [logical] = find_detectors(stripped(circuit, "DETECTOR", "OBSERVABLE_INCLUDE")).logical
    records = [stim.target_rec(result - circuit.num_measurements) for result in logical.results]
    annotated.append("OBSERVABLE_INCLUDE", records, 0)
    assert len(annotated.shortest_graphlike_error()) == 3


def test_a_logical_is_noticed_beside_a_declared_one():
    checks = "REPEAT 9 {\nMZZ 0 1 1 2 3 4 4 5\n}\nM 0 1 2 3 4 5\nOBSERVABLE_INCLUDE(0) rec[-1]"
    [logical] = audited(stim.Circuit(checks)).logical
    assert logical.results in [(36,), (37,), (38,)]


def test_the_logicals_of_a_floquet_code_run_through_its_loop():
    found = audited(honeycomb(4, 6, 10))
    assert [parity.results for parity in found.logical] == [None, None]
    assert found.matchable
    found.circuit.to_stim().detector_error_model(decompose_errors=True)


def test_a_circuit_with_nothing_like_an_observable_says_so():
    with pytest.warns(UserWarning, match="declares no observable"):
        assert annotate(stim.Circuit("M 0 0")).num_detectors == 2


def test_a_colour_code_is_coloured_for_chromobius_and_not_offered_to_matching():
    import chromobius

    circuit = stim.Circuit(
        str(stripped(generated("color_code:memory_xyz", 7, 3, p=0.0))).replace("C_XYZ", "I")
    )
    checks = stripped(circuit.flattened(), "OBSERVABLE_INCLUDE", "MX", "MY", "M")
    data = [target.value for target in circuit[-2].targets_copy()]
    noisy = stim.Circuit()
    for op in checks:
        noisy.append(op)
        if op.name == "I":
            noisy.append("X_ERROR", data, 0.01)
    noisy.append("M", data)
    noisy.append(circuit[-1])
    found = audited(noisy)
    assert not found.matchable
    assert "chromobius" in found.notes[-1]

    annotated = found.circuit.to_stim()
    sampler = annotated.compile_detector_sampler(seed=0)
    events, flips = sampler.sample(2000, separate_observables=True, bit_packed=True)
    decoder = chromobius.compile_decoder_for_dem(annotated.detector_error_model())
    failures = np.count_nonzero(decoder.predict_obs_flips_from_dets_bit_packed(events) != flips)
    assert failures < 10 < np.count_nonzero(flips) / 10


def test_the_two_graphs_of_a_surface_code_have_two_colours():
    annotated = find_detectors(generated(SURFACE, 3, 4)).circuit
    is_x_check = {(2.0, 0.0): 1, (4.0, 2.0): 1, (2.0, 4.0): 1, (4.0, 6.0): 1}
    colours = {(is_x_check.get(d.position[:2], 0), d.colour) for d in annotated.detectors}
    assert colours == {(0, 0), (1, 1)}


@pytest.fixture(scope="module")
def experiment():
    return Experiment(derive("square-octagon", "x+y", size=(6, 6)), periods=3, noise=Noise(p=0.001))


def flipped_detectors(circuit):
    return CircuitErrorModel(circuit).text().count(" D")


@pytest.mark.parametrize("is_bosonized", [False, True])
def test_a_majorana_code_gets_back_its_detectors_and_colours(experiment, is_bosonized):
    own = experiment.to_circuit()
    if is_bosonized:
        own = Circuit.from_stim(experiment.to_stim())
    found = find_detectors(own)
    assert found.matchable
    assert found.circuit.num_detectors == own.num_detectors
    assert len(found.global_parities) == 1
    assert flipped_detectors(found.circuit) <= 1.02 * flipped_detectors(own)
    own_colours = {detector.results: detector.colour for detector in own.detectors}
    shared = [detector for detector in found.circuit.detectors if detector.results in own_colours]
    assert len(shared) >= own.num_detectors - 2
    assert len({(own_colours[detector.results], detector.colour) for detector in shared}) == 3


@pytest.mark.parametrize(
    "shift", ["SHIFT_COORDS(0, 0, -1)", "SHIFT_COORDS(1, 0, 0, 2)", "SHIFT_COORDS(0, 0, 0.25)"]
)
def test_odd_shifts_spoil_neither_positions_nor_colours(shift):
    found = audited(stim.Circuit(f"M 0\nREPEAT 20 {{\nM 0\n{shift}\nM 0 0\n}}\n{shift}\nM 0"))
    assert {detector.colour for detector in found.circuit.detectors} == {0}


def test_annotating_twice_changes_nothing():
    once = annotate(bacon_shor(3, 9))
    assert annotate(once) == once


@pytest.mark.parametrize("text", ["", "H 0", "RX 0\nM 0", "REPEAT 1000000000 {\nH 0\n}"])
def test_a_circuit_without_fixed_parities_comes_back_as_it_is(text):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert annotate(stim.Circuit(text)) == stim.Circuit(text)


def test_bad_circuits_are_refused():
    with pytest.raises(InputError, match=r"Observable 2 \(line 3\) is random"):
        annotate(Circuit.parse("RX 0\nM 0\nOBSERVABLE_INCLUDE(2) rec[-1]"))
    with pytest.raises(InputError, match="Circuit"):
        annotate("M 0")
    with pytest.raises(LimitError, match="nest fewer"):
        annotate(Circuit.parse("REPEAT 9 {\n" * 10 + "M 0\n" + "}\n" * 10))
    with pytest.raises(LimitError, match="look back"):
        annotate(Circuit.parse("RX 0\nM 0\nREPEAT 20000000 {\nMR 1\n}\nM 0"))
