"""Exports, labels and sinter tasks of experiments."""

import pickle
from dataclasses import replace

import pytest
import sinter

import floquet_fermi as ff
from floquet_fermi.experiments.metadata import metadata_of


@pytest.fixture(scope="module")
def paper():
    return ff.derive("square-octagon", "x+y", size=(4, 4))


@pytest.mark.parametrize(("basis", "sampled"), [("z", 4), ("x", 2), ("all", 2)])
def test_the_labels_hold_the_distance_of_the_sampled_basis(paper, basis, sampled):
    labels = metadata_of(ff.Experiment(paper, basis=basis, noise=ff.Noise(p=0.001)))
    assert (labels["distance"], labels["basis_distance"]) == (2, sampled)


@pytest.mark.parametrize(
    "rates", [{"flip": 0.05}, {"readout": 0.2}, {"prepare": 0.2}, {"idle": 0.05}], ids=str
)
@pytest.mark.parametrize(("lattice", "direction"), [("square-octagon", "x+y"), ("toric", "z")])
def test_noise_with_a_single_kind_of_fault_is_sampled_and_checked(lattice, direction, rates):
    noise = ff.Noise(p=0, rates=rates)
    experiment = ff.Experiment(ff.derive(lattice, direction, distance=2, noise=noise), noise=noise)
    assert ff.run_memory(experiment, max_shots=50, seed=0, workers=1)[0].shots == 50
    assert ff.check(experiment).failures == ()


@pytest.mark.parametrize(
    ("lattice", "direction", "options"),
    [
        ("square-octagon", "x+y+z", {"basis": "all"}),
        ("square-octagon", "x+y", {"basis": "all", "encoding": "local", "compiled": True}),
        ("toric", "x+y+z", {"noise": ff.Noise("em3", p=0.001)}),
    ],
)
def test_every_exported_qubit_and_detector_has_coordinates_of_its_own(lattice, direction, options):
    circuit = ff.Experiment(ff.derive(lattice, direction, distance=2), **options).to_stim()
    assert len(set(map(tuple, circuit.get_final_qubit_coordinates().values()))) == circuit.num_qubits
    assert len(set(map(tuple, circuit.get_detector_coordinates().values()))) == circuit.num_detectors


def test_a_sinter_task_takes_any_name_or_none(paper):
    experiment = ff.Experiment(paper, periods=2, noise=ff.Noise(p=0.001))
    names = [None, "mine", "PyMatching"]
    assert [experiment.to_sinter_task(decoder=name).decoder for name in names] == [None, "mine", "pymatching"]
    assert "^" in str(experiment.to_sinter_task(decoder=None).detector_error_model)
    with pytest.raises(ff.InputError, match="custom_decoders"):
        experiment.to_sinter_task(decoder=sinter.BUILT_IN_DECODERS["pymatching"])


def test_under_poisoning_a_sinter_task_is_refused_with_advice_that_works(paper):
    experiment = ff.Experiment(paper, periods=2, noise=ff.Noise(p=0.001, poisoning=0.001))
    with pytest.raises(ff.InputError, match=r'"floquet-fermi".*sinter_decoders'):
        experiment.to_sinter_task()
    task = experiment.to_sinter_task(decoder="floquet-fermi")
    events, flips = task.circuit.compile_detector_sampler(seed=0).sample(
        500, separate_observables=True, bit_packed=True
    )
    decoder = ff.sinter_decoders()[task.decoder].compile_decoder_for_dem(dem=task.detector_error_model)
    assert (
        (decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events) != flips).sum()
        < 10
        < flips.sum()
    )


def test_an_experiment_is_a_value(paper):
    experiment = ff.Experiment(paper, periods=2, noise=ff.Noise(p=0.001))
    circuit = experiment.to_stim()
    assert pickle.loads(pickle.dumps(experiment)).to_stim() == circuit
    assert replace(experiment, basis="x") == ff.Experiment(
        paper, basis="x", periods=2, noise=experiment.noise
    )
    assert experiment.to_circuit().num_modes == 32 and not experiment.is_qubit_level


def test_a_number_is_no_noise():
    with pytest.raises(ff.InputError, match="Noise"):
        ff.derive("toric", noise=0.001)
