import math

import numpy as np
import pytest
import stim

from floquet_fermi import Experiment, Noise, derive

CASES = [
    ("square-octagon", "x+y", "z"),
    ("square-octagon", "x+y", "x"),
    ("square-octagon", "z", "x"),
    ("square-octagon", "1,1,1", "all"),
    ("square-octagon", "1,0,1", "z"),
    ("hexagonal", "x", "all"),
    ("toric", "1,1,1", "x"),
]


@pytest.mark.parametrize(("lattice", "direction", "basis"), CASES)
@pytest.mark.parametrize("periods", [1, 4])
def test_stim_finds_no_detector_missing_but_one_global_parity(lattice, direction, basis, periods):
    experiment = Experiment(derive(lattice, direction, distance=2), basis=basis, periods=periods)
    circuit = experiment.to_stim()
    circuit.detector_error_model()  # Raises if a detector or an observable is random.
    assert circuit.missing_detectors().num_detectors == 1
    assert circuit.count_determined_measurements() == circuit.num_detectors + circuit.num_observables + 1
    assert circuit.num_observables == (4 if basis == "all" else 2)


@pytest.mark.parametrize("direction", ["x+y", "1,1,1"])
def test_detectors_stay_small_as_the_torus_grows(direction):
    weights = [
        {
            len(detector.results)
            for detector in Experiment(derive("square-octagon", direction, size=(n, n)), periods=4).detectors
        }
        for n in (4, 8)
    ]
    assert weights[0] == weights[1]


def test_listed_detectors_are_those_of_the_circuit():
    experiment = Experiment(derive("square-octagon", "x+y", size=(2, 4)), basis="x", periods=5)
    circuit = experiment.to_stim()
    coordinates = circuit.get_detector_coordinates()
    np.testing.assert_allclose(
        [(*d.position, d.colour) for d in experiment.detectors],
        [coordinates[k] for k in sorted(coordinates)],
        atol=1e-9,
    )
    assert {detector.colour for detector in experiment.detectors} == {0, 1, 2}
    results = np.random.default_rng(0).random((1, circuit.num_measurements)) < 0.5
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    parities = [
        results[0, list(r)].sum() % 2
        for r in [*(d.results for d in experiment.detectors), *experiment.observables]
    ]
    assert converter.convert(measurements=results, append_observables=True)[0].tolist() == parities


def test_the_bulk_is_one_repeat_block_whatever_the_periods():
    schedule = derive("square-octagon", "x+y", size=(2, 4))
    short, long = (Experiment(schedule, periods=n, noise=Noise(p=0.001)).to_stim() for n in (10, 10**6))
    assert len(short) == len(long)
    assert sum(isinstance(item, stim.CircuitRepeatBlock) for item in long) == 1
    assert long.num_ticks == 6 * 10**6 + 1
    assert len(long.get_final_qubit_coordinates()) == long.num_qubits


def test_bulk_detection_fractions_of_the_papers_circuit():
    """The reference values come from an independent prototype, and have three digits."""
    experiment = Experiment(derive("square-octagon", "x+y", size=(4, 4)), periods=5, noise=Noise(p=0.005))
    logs = np.zeros(experiment.num_detectors)
    for error in experiment.to_stim().detector_error_model().flattened():
        if error.type == "error":
            flipped = [t.val for t in error.targets_copy() if t.is_relative_detector_id()]
            logs[flipped] += math.log1p(-2 * error.args_copy()[0])
    bulk = {
        (d.colour == 0, round(-math.expm1(log) / 2, 9))
        for d, log in zip(experiment.detectors, logs, strict=True)
        if 2 < d.position[2] < 3
    }
    assert len(bulk) == 2
    assert dict(bulk) == pytest.approx({True: 0.0546, False: 0.0522}, abs=1e-4)
