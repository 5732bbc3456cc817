import math
import random

import pytest
import stim

from floquet_fermi import Circuit, Experiment, Noise, derive
from floquet_fermi.error_models import exhaustion
from floquet_fermi.error_models.bounds import Bounds
from floquet_fermi.error_models.equations import Solution
from floquet_fermi.error_models.general import CircuitErrorModel
from floquet_fermi.error_models.lower_bound import class_bounds
from floquet_fermi.error_models.text import faults_in
from floquet_fermi.experiments.experiment import pipeline_of
from tests.oracles import assert_is_logical_error, distance_up_to_four


def noisy(experiment):
    return pipeline_of(experiment).noisy(experiment.noise)


def random_model(seed):
    """Faults of up to four nearby detectors on a ring, with arbitrary colours and observables."""
    rng, count = random.Random(seed), 12
    lines = [f"detector({k}, 0, 0, {rng.choice([-1, 0, 1, 2])}) D{k}" for k in range(count)]
    for _ in range(rng.randrange(10, 16)):
        first = rng.randrange(count)
        detectors = [f"D{(first + k) % count}" for k in rng.sample(range(5), rng.choice([1, 2, 2, 2, 3, 4]))]
        lines.append(" ".join(["error(0.1)", *detectors, *(f"L{k}" for k in (0, 1) if rng.random() < 0.15)]))
    return stim.DetectorErrorModel("\n".join([*lines, "logical_observable L1"]))


def distance_by_exhaustion(faults, among=0b11):
    """Over every subset of the faults, for those that flip any of some observables."""
    fewest = {0: 0}
    for detectors, observables in faults.probabilities:
        mask = sum(4 << detector for detector in detectors) + observables
        for flips, count in list(fewest.items()):
            fewest[flips ^ mask] = min(fewest.get(flips ^ mask, count + 1), count + 1)
    return min((fewest[flips] for flips in (1, 2, 3) if flips in fewest and flips & among), default=None)


def assert_flips_only_observables(error):
    total = frozenset()
    for symptom in error:
        total ^= symptom.flips
    assert max(total) < 0


def test_bounds_enclose_the_distance_of_random_hypergraphs(monkeypatch):
    met = 0
    for seed in range(40):
        faults = faults_in(random_model(seed))
        true, bounds = distance_by_exhaustion(faults), Bounds(faults)
        if true is None:
            assert bounds.lower() is None
            continue
        assert bounds.lower() == len(bounds.smallest_error()) == true
        assert_flips_only_observables(bounds.smallest_error())
        # With no errors of over three faults tried, the bounds still hold, and the searches find most.
        with monkeypatch.context() as patch:
            patch.setattr(exhaustion, "MOST_STARTS", 0)
            bounds = Bounds(faults)
            assert min(true, 4) <= bounds.lower() <= true
            if error := bounds.smallest_error():
                assert_flips_only_observables(error)
        met += len(error) == true
    assert met > 15


@pytest.mark.parametrize("length", [4, 5, 6, 7])
def test_exhaustion_finds_a_ring_of_faults_that_are_no_edges(length):
    """Each fault shares three detectors with the next, so only all of them together go unseen."""
    triples = [" ".join(f"D{3 * k + j}" for j in range(3)) for k in range(length)]
    lines = [f"error(0.1) {triples[k - 1]} {triples[k]}{' L0' * (k == 0)}" for k in range(length)]
    faults = faults_in(stim.DetectorErrorModel("\n".join(lines)))
    proof = exhaustion.try_small_errors(faults, at_least=1, below=math.inf)
    assert (proof.lower, set(proof.error)) == (length, set(faults.probabilities))
    assert exhaustion.try_small_errors(faults, at_least=1, below=length) == (length, [])


def test_what_two_colours_show_is_a_lower_bound():
    sharp = 0
    for seed in range(40):
        faults = faults_in(random_model(seed))
        for decided, lower in exhaustion.bounds_from_two_colours(faults, observables=0b11, below=9):
            true = distance_by_exhaustion(faults, decided)
            assert true is None or lower <= true
            sharp += lower == true
    assert sharp > 5


def test_a_fault_counts_once_however_many_edges_it_has():
    """A ring of eight edges, of which one fault makes two that lie apart."""
    lines = [f"error(0.1) D{k} D{(k + 1) % 8}{' L0' * (k == 7)}" for k in range(8)]
    lines += ["error(0.1) D0 D1 D4 D5", *(f"detector(0, 0, 0, 0) D{k}" for k in range(8))]
    faults = faults_in(stim.DetectorErrorModel("\n".join(lines)))
    assert distance_by_exhaustion(faults) == 7
    assert class_bounds(faults, 1, 8)[0].length <= 7
    assert len(Bounds(faults).smallest_error()) == 7


@pytest.mark.parametrize("code", ["surface_code:rotated_memory_x", "repetition_code:memory"])
def test_stims_own_circuits_have_their_distance_without_any_colours(code):
    generated = stim.Circuit.generated(code, distance=5, rounds=2, after_clifford_depolarization=0.01)
    circuit = Circuit.from_stim(generated)
    distance = CircuitErrorModel(circuit).distance()
    assert (distance.lower, distance.upper) == (5, 5)
    assert_is_logical_error(circuit, distance.error)


@pytest.mark.parametrize(("basis", "noise"), [("x", Noise(p=0.01, poisoning=0.01)), ("all", Noise(p=0.01))])
def test_a_patch_of_modes_has_its_distance(basis, noise):
    circuit = noisy(
        Experiment(derive("square-octagon", shape="patch", distance=5), basis=basis, periods=2, noise=noise)
    )
    model = CircuitErrorModel(circuit)
    assert model.lower_bound(enough=5) == 5
    assert str(model.distance()) == "5 (exact)"
    assert_is_logical_error(circuit, model.distance().error)


def test_a_compiled_circuit_has_the_distance_found_by_exhaustion():
    schedule = derive("square-octagon", size=(3, 3))
    experiment = Experiment(schedule, periods=1, encoding="local", compiled=True, noise=Noise("sd6", p=0.001))
    distance = experiment.distance()
    assert (
        distance.lower == distance.upper == distance_up_to_four(experiment.to_stim().detector_error_model())
    )
    assert_is_logical_error(noisy(experiment), distance.error)


def test_an_observable_that_is_a_sum_of_detectors_gives_no_distance():
    text = (
        "X_ERROR(0.1) 0 1\nM 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]"
    )
    model = CircuitErrorModel(Circuit.parse(text))
    assert model.distance() is None and model.lower_bound() is None


@pytest.mark.parametrize("seed", range(20))
def test_equations_are_solved_in_exactly_the_bits_that_have_a_solution(seed):
    rng = random.Random(seed)
    hidden = [rng.randrange(4) for _ in range(7)]
    equations = []
    for _ in range(8):
        unknowns = rng.sample(range(7), rng.randrange(2, 5))
        equations.append((unknowns, sum(hidden[k] & 1 for k in unknowns) % 2 + 2 * rng.randrange(2)))

    def holds(value_of, bit):
        return all(
            sum(value_of(k) for k in unknowns) % 2 == right >> bit & 1 for unknowns, right in equations
        )

    solution = Solution(equations)
    for bit in (0, 1):
        is_solvable = any(holds(lambda k, guess=guess: guess >> k & 1, bit) for guess in range(2**7))
        assert is_solvable == (not solution.broken >> bit & 1)
        assert is_solvable == holds(lambda k, bit=bit: solution[k] >> bit & 1, bit)
