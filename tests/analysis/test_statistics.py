"""Detector statistics against enumeration, and against shots of the exported circuit."""

import json
import tracemalloc
from collections import defaultdict
from dataclasses import fields
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
import stim
from scipy import stats

from floquet_fermi import (
    DetectorStatistics,
    Experiment,
    InputError,
    LimitError,
    Noise,
    derive,
    detector_statistics,
)
from floquet_fermi.analysis.moments import count_curve, moments_of

SHOTS = 20_000


def memory(lattice="square-octagon", direction="x+y", size=(4, 4), periods=3, p=0.005, **options):
    options.setdefault("noise", Noise(p=p))
    return Experiment(derive(lattice, direction, size=size), periods=periods, **options)


@pytest.fixture(scope="module")
def paper():
    return detector_statistics(memory(), shots=SHOTS, seed=1)


def test_moments_are_those_of_all_combinations_of_faults():
    faults = [(0.1, [0]), (0.2, [0, 1]), (0.05, [0, 1, 2]), (0.5, [3, 4]), (0.3, [2, 3]), (0.01, [1, 4])]
    model = stim.DetectorErrorModel("""
        error(0.1) D0 D5 ^ D5 L0
        error[tag](0.2) D0 D1
        error(0.05) D0 ^ D1 D2
        error(0.5) D3 D4
        error(0.4) L0
        shift_detectors 1
        error(0.3) D1 D2
        error(0.01) D0 D3
    """)
    chances, events = [], []
    for struck in product((False, True), repeat=len(faults)):
        chances.append(np.prod([p if hit else 1 - p for hit, (p, _) in zip(struck, faults, strict=True)]))
        flipped = [k for hit, (_, flips) in zip(struck, faults, strict=True) if hit for k in flips]
        events.append([flipped.count(k) % 2 for k in range(6)])
    expected = np.cov(np.transpose(events), aweights=chances, ddof=0)

    moments = moments_of(model)
    found = np.zeros((6, 6))
    found[tuple(moments.pairs)] = moments.covariances
    assert moments.fractions == pytest.approx(np.dot(chances, events))
    assert found == pytest.approx(np.triu(expected, 1))
    assert moments.variance == pytest.approx(expected.sum())
    assert moments.odd == pytest.approx(np.dot(chances, np.sum(events, axis=1) % 2))


@pytest.mark.parametrize(
    ("mean", "variance", "halves"),
    [(3, 3, stats.poisson(3)), (6, 15, stats.nbinom(4, 0.4)), (5, 2.5, stats.binom(10, 0.5))],
)
def test_the_count_curve_is_the_named_distribution_of_pairs(mean, variance, halves):
    curve = count_curve(2 * mean + 0.25, 4 * variance + 0.25 * 0.75, 0.25, 30)
    assert curve[::2] == pytest.approx(0.75 * halves.pmf(range(15)), abs=1e-5)
    assert curve[1::2] == pytest.approx(0.25 * halves.pmf(range(15)), abs=1e-5)


def test_bulk_detection_fractions_of_the_papers_circuit(paper):
    bulk = (paper.positions[:, 2] > 1) & (paper.positions[:, 2] < 2)
    # Red detectors compare XX results, and the others PP results.
    for own, fraction in ((paper.colours == 0, 0.0546), (paper.colours != 0, 0.0522)):
        assert paper.predicted[bulk & own].mean() == pytest.approx(fraction, abs=1e-4)
        assert paper.measured[bulk & own].mean() == pytest.approx(fraction, abs=2e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"periods": 9, "size": (2, 4)},
        {"direction": "x+y+z", "size": (2, 2), "basis": "all", "noise": Noise(p=0.002, poisoning=0.002)},
        {"lattice": "hexagonal", "direction": "z", "size": (2, 2), "periods": 1, "basis": "x"},
        {"lattice": "toric", "direction": "x+y+z", "size": (3, 3), "noise": Noise("em3", p=0.02)},
        {"size": (2, 4), "periods": 1, "encoding": "local", "qubit_noise": True},
        {"size": (2, 2), "periods": 2, "p": 0.5},
    ],
)
def test_predictions_and_samples_agree_with_the_exported_circuit(options):
    experiment = memory(**options)
    found, circuit = detector_statistics(experiment, shots=SHOTS, seed=2), experiment.to_stim()
    events = circuit.compile_detector_sampler(seed=3).sample(SHOTS)
    spread = np.sqrt(found.predicted * (1 - found.predicted) / SHOTS)
    for fractions in (events.mean(axis=0), found.measured):
        assert np.all(np.abs(fractions - found.predicted) <= 5.5 * spread)
    totals = events.sum(axis=1)
    for mean, variance, odd in (
        (totals.mean(), totals.var(), np.mean(totals % 2)),
        (found.measured_mean, found.measured_variance, found.histogram[1::2].sum() / SHOTS),
    ):
        assert mean == pytest.approx(found.predicted_mean, abs=5 * np.sqrt(found.predicted_variance / SHOTS))
        assert variance == pytest.approx(found.predicted_variance, rel=0.06)
        assert odd == pytest.approx(found.predicted_odd, abs=0.02)
    coordinates = circuit.get_detector_coordinates()
    table = np.column_stack([found.positions, found.colours])
    assert table == pytest.approx(np.array([coordinates[k] for k in range(len(table))]), abs=3e-3)


@pytest.mark.parametrize(("direction", "size"), [("x+y", (3, 4)), ("x+y+z", (1, 6))])
def test_pair_correlations_are_those_of_the_exported_circuit(direction, size):
    experiment = memory(direction=direction, size=size, periods=2)
    found, circuit = detector_statistics(experiment, shots=SHOTS, seed=4), experiment.to_stim()
    covariance = np.cov(circuit.compile_detector_sampler(seed=5).sample(SHOTS).T)
    linked = {
        pair
        for error in circuit.detector_error_model().flattened()
        if error.type == "error"
        for pair in combinations([t.val for t in error.targets_copy() if t.is_relative_detector_id()], 2)
    }
    copies = np.array(list(product(range(-6, 7), repeat=2))) @ found.torus
    separations = np.array([(pair.distance, pair.delay) for pair in found.correlations])
    classes = defaultdict(list)
    for a, b in linked:
        step = found.positions[a] - found.positions[b]
        separation = np.linalg.norm(step[:2] + copies, axis=1).min(), abs(step[2])
        near = np.flatnonzero(np.abs(separations - separation).max(axis=1) < 7e-3)
        [own] = [k for k in near if list(found.correlations[k].colours) == sorted(found.colours[[a, b]])]
        a, b = sorted((a, b), key=lambda k: (found.colours[k], found.predicted[k]))
        classes[own].append((covariance[a, b], covariance[a, a], covariance[b, b]))
    for k, pair in enumerate(found.correlations):
        assert pair.pairs == len(classes[k])
        together, first, second = np.sum(classes[k], axis=0)
        assert pair.predicted == pytest.approx(together / np.sqrt(first * second), abs=0.03)
        assert pair.measured == pytest.approx(pair.predicted, abs=0.03)
    assert max(pair.predicted for pair in found.correlations) > 0.2


@pytest.mark.parametrize("noise", [None, Noise(p=0)])
def test_without_noise_nothing_fires(noise, tmp_path):
    detector_statistics(memory(periods=1, noise=noise), shots=7).save(tmp_path / "quiet.json")
    found = DetectorStatistics.load(tmp_path / "quiet.json")
    assert (found.histogram.tolist(), found.correlations, found.predicted_variance) == ([7], (), 0)
    assert not found.counts.any()
    assert not found.predicted.any()


def test_a_correlation_that_no_shot_shows_is_unknown_and_not_zero():
    found = detector_statistics(memory(periods=1, p=1e-12), shots=10, seed=0)
    assert {pair.measured for pair in found.correlations} == {None}
    assert min(pair.predicted for pair in found.correlations) > 0.001


def test_the_recorded_seed_gives_the_same_shots_again():
    experiment = memory(periods=1)
    first = detector_statistics(experiment, shots=1500)
    assert first.histogram.sum() == 1500
    assert np.array_equal(first.counts, detector_statistics(experiment, shots=1500, seed=first.seed).counts)
    assert not np.array_equal(first.counts, detector_statistics(experiment, shots=1500).counts)


def test_memory_does_not_grow_with_the_shots():
    experiment, peaks = memory(size=(2, 2), periods=2), []
    for shots in (10, 3000, 50_000):
        tracemalloc.start()
        detector_statistics(experiment, shots=shots, seed=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize(
    "options", [{"shots": 0}, {"shots": 1.5}, {"shots": True}, {"seed": -1}, {"seed": "1"}]
)
def test_bad_shots_and_seeds_are_refused(options):
    with pytest.raises(InputError, match=f"{next(iter(options))} must be a whole number"):
        detector_statistics(memory(), **options)


def test_a_schedule_and_an_endless_experiment_are_refused():
    with pytest.raises(InputError, match="need an Experiment"):
        detector_statistics(memory().schedule)
    with pytest.raises(LimitError, match="fewer periods"):
        detector_statistics(memory(periods=10**8))


def test_a_file_of_format_1_opens_whole(tmp_path):
    stored = Path(__file__).parent / "format-1" / "detectors.json"
    loaded = DetectorStatistics.load(stored)
    assert (loaded.lattice, loaded.size, loaded.shear, loaded.suspects) == ("toric", (2, 2), 0, None)
    loaded.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(stored.read_text())


def test_a_shear_survives_and_distances_go_the_short_way_round(tmp_path):
    schedule = derive("toric", "z", sites=30, optimize=True)
    assert schedule.shear
    detector_statistics(Experiment(schedule, periods=1, noise=Noise(p=0.01)), shots=9).save(tmp_path / "s")
    loaded = DetectorStatistics.load(tmp_path / "s")
    assert loaded.shear == schedule.shear
    # A fault on the four qubits of a face reaches from one of its neighbours to the opposite one.
    assert max(pair.distance for pair in loaded.correlations) == 2


def test_saving_and_loading_loses_nothing(paper, tmp_path):
    paper.save(tmp_path / "detectors.json")
    loaded = DetectorStatistics.load(tmp_path / "detectors.json")
    for field in fields(paper):
        np.testing.assert_equal(getattr(loaded, field.name), getattr(paper, field.name))
    assert json.loads((tmp_path / "detectors.json").read_text())["format"] == 1


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("format", lambda _: 3, "newer than format 2"),
        ("shots", lambda shots: shots + 1, "does not add up"),
        ("shots", lambda _: True, '"shots" must be one whole number'),
        ("counts", lambda counts: counts[1:], '"counts" must be'),
        ("counts", lambda counts: [counts[0] + 1, *counts[1:]], "different numbers of detection events"),
        ("predicted", lambda values: [float("nan"), *values[1:]], '"predicted" must be'),
        ("positions", lambda rows: [[0, 0], *rows[1:]], '"positions" must be'),
        ("torus", lambda _: [[1, 1], [2, 2]], "no area"),
        ("lattice", lambda _: 3, "must be text"),
        ("correlations", lambda rows: [{**rows[0], "measured": 7}], '"measured" must be'),
        ("correlations", lambda _: [{}], "just the keys"),
    ],
)
def test_a_damaged_file_is_refused(paper, tmp_path, key, change, message):
    path = tmp_path / "detectors.json"
    paper.save(path)
    data = json.loads(path.read_text())
    path.write_text(json.dumps({**data, key: change(data[key])}))
    with pytest.raises(InputError, match=message):
        DetectorStatistics.load(path)


@pytest.mark.parametrize("text", ["", '{"format": 1, "shots"', "[1]", '{"format": 1}'])
def test_another_kind_of_file_is_refused(tmp_path, text):
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(InputError, match="does not hold detector statistics"):
        DetectorStatistics.load(tmp_path / "other.json")
