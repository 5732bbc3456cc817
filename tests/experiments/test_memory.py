import math

import numpy as np
import pymatching
import pytest
import sinter

from floquet_fermi import Experiment, InputError, Noise, derive, run_memory
from tests.oracles import assert_same_model


def errors(experiments, shots, **options):
    return [stat.errors for stat in run_memory(experiments, max_shots=shots, seed=0, workers=1, **options)]


def agree(a, b):
    return abs(a - b) < 4 * math.sqrt(a + b) and min(a, b) > 100


@pytest.mark.parametrize("basis", ["z", "x", "all"])
def test_counts_agree_with_a_bare_loop_over_the_exported_circuit(basis):
    experiment = Experiment(derive("square-octagon", "x+y"), basis=basis, noise=Noise(p=0.012))
    events, flips = (
        experiment.to_stim().compile_detector_sampler(seed=1).sample(6000, separate_observables=True)
    )
    matching = pymatching.Matching.from_detector_error_model(experiment.error_model(decomposed=True))
    bare = np.count_nonzero((matching.decode_batch(events) != flips).any(axis=1))
    assert agree(errors(experiment, 6000, decoder="pymatching")[0], bare)


def test_a_plain_sinter_task_gives_the_same_rate():
    experiment = Experiment(derive("toric", "1,1,1"), noise=Noise("em3", p=0.02))
    [theirs] = sinter.collect(tasks=[experiment.to_sinter_task()], num_workers=1, max_shots=5000)
    [ours] = run_memory(experiment, decoder="pymatching", max_shots=5000, seed=0, workers=1)
    assert abs(ours.errors - theirs.errors) < 6 * math.sqrt(2 * ours.errors) and ours.errors > 100
    assert ours.json_metadata == theirs.json_metadata


@pytest.mark.parametrize(("p", "falls"), [(0.008, True), (0.018, False)])
def test_the_papers_curves_cross_between_these_strengths(p, falls):
    schedules = (derive("square-octagon", "x+y", size=(n, n)) for n in (4, 8))
    small, large = errors(
        [Experiment(s, basis="x", periods=s.size[0], noise=Noise(p=p)) for s in schedules],
        1000,
        decoder="pymatching",
    )
    assert (small - large if falls else large - small) > 3 * math.sqrt(small + large)


@pytest.mark.parametrize(
    ("direction", "basis", "p"),
    [("x+y", "z", 0.003), ("x+y", "x", 0.003), ("z", "all", 0.003), ("1,1,1", "all", 0.0006)],
)
def test_with_poisoning_the_error_falls_with_the_distance(direction, basis, p):
    noise = Noise(p=p, poisoning=p)
    experiments = [
        Experiment(derive("square-octagon", direction, distance=d, noise=noise), basis=basis, noise=noise)
        for d in (2, 4)
    ]
    # The larger code is the slow one to decode, and it hardly fails, so it needs fewer shots.
    shots = 3000, 800
    counts = [errors(experiment, n)[0] for experiment, n in zip(experiments, shots, strict=True)]
    small, large = (count / n for count, n in zip(counts, shots, strict=True))
    assert small - large > 3 * math.sqrt(small / shots[0] + large / shots[1])


@pytest.mark.parametrize("decoder", ["pymatching", "pymatching-correlated"])
def test_matching_refuses_poisoning_noise(decoder, tmp_path):
    experiment = Experiment(derive("square-octagon"), noise=Noise(p=0.001, poisoning=0.001))
    with pytest.raises(InputError, match="lone Majoranas"):
        run_memory(experiment, decoder=decoder, out=tmp_path / "out")
    with pytest.raises(InputError, match="lone Majoranas"):
        experiment.to_sinter_task(decoder=decoder)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["restriction", "restriction-correlated", "chromobius", "tesseract", None])
def test_every_decoder_beats_guessing_and_is_recorded(name):
    if name == "tesseract":
        pytest.importorskip("tesseract_decoder")
    experiment = Experiment(
        derive("square-octagon", size=(3, 4)), periods=2, noise=Noise(p=0.003, poisoning=0.003)
    )
    [blind] = errors(experiment, 150, decoder="vacuous")
    [stat] = run_memory(experiment, decoder=name, max_shots=150, seed=0, workers=1)
    assert stat.decoder == (name or "restriction-guided")
    assert stat.errors < blind / 4


def test_a_users_own_sinter_decoder_runs():
    experiment = Experiment(derive("square-octagon"), noise=Noise(p=0.012))
    [own] = errors(experiment, 3000, decoder=sinter.BUILT_IN_DECODERS["pymatching"])
    assert agree(own, errors(experiment, 3000, decoder="pymatching")[0])


@pytest.mark.parametrize("decoder", [None, "pymatching"])
def test_edge_cases_no_noise_one_period_and_the_smallest_torus(decoder):
    smallest = derive("square-octagon", size=(1, 2))
    quiet, noisy = errors(
        [Experiment(smallest, periods=1, noise=Noise(p=p)) for p in (0, 0.01)], 500, decoder=decoder
    )
    assert quiet == 0 < noisy < 150


@pytest.mark.parametrize(
    ("lattice", "direction"), [("toric", "1,1,1"), ("square-octagon", "1,1,2"), ("square-octagon", "x+y")]
)
def test_a_torus_of_distance_one_is_decoded(lattice, direction):
    experiment = Experiment(
        derive(lattice, direction, distance=1), basis="z", periods=2, noise=Noise(p=0.002)
    )
    assert_same_model(experiment.error_model(decomposed=True), experiment.to_stim().detector_error_model())
    assert errors(experiment, 1000)[0] < 150


def test_metadata_names_the_experiment():
    experiment = Experiment(derive("square-octagon", "2,2,0"), basis="x", periods=2, noise=Noise(p=0.001))
    [stat] = run_memory(experiment, max_shots=1, workers=1)
    expected = {
        "lattice": "square-octagon",
        "direction": [1, 1, 0],
        "size": [3, 6],
        "distance": 3,
        "periods": 2,
    }
    assert stat.json_metadata.items() >= (expected | {"basis": "x", "p": 0.001, "poisoning": 0}).items()
    assert stat.decoder == "pymatching-correlated"


def test_a_run_that_could_not_end_is_refused():
    with pytest.raises(InputError, match="max_shots"):
        run_memory(Experiment(derive("toric")), max_shots=None, max_errors=10)
