"""Uniform noise on operations with too many faults to list."""

import math

import numpy as np
import pytest
import stim

from floquet_fermi import Circuit, Experiment, LimitError, Noise, derive, run_memory
from floquet_fermi.error_models import wide
from floquet_fermi.error_models.general import CircuitErrorModel
from floquet_fermi.experiments.experiment import error_model_of
from floquet_fermi.sampling.wide_channels import WideChannels
from tests.oracles import assert_same_model, fault_weights, wide_lattice


def one_channel(width, p, runs=1):
    """Each qubit has a detector that sees its X, and the last is the observable too."""
    qubits = " ".join(map(str, range(width)))
    product = "*".join(f"Z{k}" for k in range(width))
    detectors = "".join(f"DETECTOR rec[{k - width}]\n" for k in range(width))
    body = f"EVEN_ERROR({p}) {product}\nMR {qubits}\n{detectors}"
    return Circuit.parse(f"REPEAT {runs} {{\n{body}}}\nOBSERVABLE_INCLUDE(0) rec[-1]")


def test_the_sampler_draws_one_uniform_pauli():
    """All but 2^9 - 1 of the 4^9 - 1 faults flip a result, and those with k flips are C(9, k) 2^9."""
    model = CircuitErrorModel(one_channel(9, 0.4, runs=40))
    assert "repeat" in model.sampled()
    events, flips = WideChannels(model.sampled()).sample(5000, np.random.default_rng(1))
    results = np.unpackbits(events, axis=1, bitorder="little").reshape(-1, 9)
    expected = np.array([0.4 * math.comb(9, k) * 2**9 / (4**9 - 1) for k in range(10)])
    expected[0] = 1 - expected[1:].sum()
    counts = np.bincount(results.sum(axis=1), minlength=10)
    assert np.all(abs(counts - expected * len(results)) < 4 * np.sqrt(expected * len(results)))
    assert np.array_equal(flips[:, 0], results[39::40, 8])


def test_the_listed_model_is_that_of_stim_with_a_line_for_each_fault():
    circuit = one_channel(8, 0.1)
    ours = stim.DetectorErrorModel(CircuitErrorModel(circuit).text())
    assert ours.num_errors == 2**8 - 1
    assert_same_model(ours, circuit.to_stim().detector_error_model())


def test_memory_counts_the_faults_of_a_channel_on_forty_qubits():
    """The observable has no detector, and half of all faults flip it."""
    circuit = Circuit.parse(str(one_channel(40, 0.3)).replace("DETECTOR rec[-1]\n", ""))
    [stats] = run_memory(Experiment(circuit), decoder="pymatching", max_shots=4000, seed=1, workers=1)
    assert stats.errors == pytest.approx(0.15 * 4000, abs=90)
    with pytest.raises(LimitError, match="memory draws them without a list"):
        CircuitErrorModel(circuit).text()


@pytest.mark.parametrize(("kind", "size", "periods"), [("majorana", (2, 2), 9), ("qubit", (2, 2), 2)])
def test_the_tile_and_the_whole_circuit_have_the_same_wide_channels(kind, size, periods):
    """The mean of a parity is the product of 1 - 2p over the lines that can flip it."""
    schedule = derive(wide_lattice(kind, 4, 2), "z", size=size)
    experiment = Experiment(schedule, periods=periods, noise=Noise(p=0, rates={"measure": 0.01}))
    tiled = error_model_of(experiment).sampled()
    general = CircuitErrorModel(experiment.to_circuit()).sampled()
    targets = [f"D{k}" for k in range(experiment.num_detectors)] + ["L0", "L1"]
    rng = np.random.default_rng(0)
    parities = [{target} for target in targets] + [set(rng.choice(targets, 6)) for _ in range(20)]

    def log_means(text):
        lines = wide.MIXING_LINE.findall(str(stim.DetectorErrorModel(text).flattened()))
        channels = [(float(p), [set(part.split()) for part in parts.split("^")]) for p, parts in lines]
        return [
            sum(math.log1p(-2 * p) for p, parts in channels if any(len(part & parity) % 2 for part in parts))
            for parity in parities
        ]

    # The faces of the last period flip so few detectors that they are listed, in both models.
    assert log_means(tiled) == pytest.approx(log_means(general))
    assert np.count_nonzero(log_means(tiled)) > len(parities) / 2


def test_a_split_model_is_exact_or_refused():
    model = CircuitErrorModel(one_channel(8, 0.1))
    assert_same_model(stim.DetectorErrorModel(model.decomposed()), stim.DetectorErrorModel(model.text()))
    schedule = derive(wide_lattice("qubit", 4, 3), "z", size=(2, 2))
    with pytest.raises(LimitError, match="without the split"):
        Experiment(schedule, periods=2, noise=Noise(p=0.01)).error_model(decomposed=True)


def test_stand_ins_are_true_faults_and_keep_the_rate_of_each_detector():
    model = CircuitErrorModel(one_channel(8, 0.1))
    exact = fault_weights(stim.DetectorErrorModel(model.text()))
    told = fault_weights(stim.DetectorErrorModel(model.for_any_decoder().text))
    assert told.keys() < exact.keys()
    for weights in (exact, told):
        rate = sum(weight for flipped, weight in weights.items() if "D3" in flipped)
        assert rate == pytest.approx(-math.log1p(-0.1), rel=0.1)


def test_the_lower_bound_allows_for_faults_that_are_not_listed():
    """One fault flips all nine qubits of a repetition code, though no stand-in does."""
    product = "*".join(f"Z{k}" for k in range(9))
    detectors = "".join(f"DETECTOR rec[-{k}] rec[-{k + 1}]\n" for k in range(1, 9))
    text = f"EVEN_ERROR(0.1) {product}\nM 0 1 2 3 4 5 6 7 8\n{detectors}OBSERVABLE_INCLUDE(0) rec[-1]"
    assert CircuitErrorModel(Circuit.parse(text)).distance().lower == 1
