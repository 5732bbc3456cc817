import random

import numpy as np
import pymatching
import pytest
import stim

from floquet_fermi import Circuit, Experiment, InputError, Noise, derive
from floquet_fermi.error_models.decoding import Setup, custom_setup, default_decoder, setup, setup_from_dem
from floquet_fermi.error_models.general import CircuitErrorModel
from floquet_fermi.error_models.listed import ListedErrorModel
from floquet_fermi.error_models.model import DecoderModel
from floquet_fermi.error_models.text import faults_in
from floquet_fermi.experiments.experiment import pipeline_of
from tests.oracles import assert_same_model, count_failures


def general_model(experiment):
    return CircuitErrorModel(pipeline_of(experiment).noisy(experiment.noise))


def edges_of(text):
    errors = (error for error in stim.DetectorErrorModel(text).flattened() if error.type == "error")
    return {frozenset(map(str, part)) for error in errors for part in error.target_groups()}


def assert_split_exactly(model):
    assert_same_model(stim.DetectorErrorModel(model.decomposed()), stim.DetectorErrorModel(model.text()))
    assert max(sum(target[0] == "D" for target in edge) for edge in edges_of(model.decomposed())) == 2


def surface_code():
    kinds = (
        "after_clifford_depolarization",
        "before_measure_flip_probability",
        "after_reset_flip_probability",
    )
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=3, **dict.fromkeys(kinds, 0.01)
    )


def test_a_surface_code_splits_into_stims_graph():
    """Edges along a boundary must stay whole, and a Y fault in a corner must not."""
    model = CircuitErrorModel(Circuit.from_stim(surface_code()))
    theirs = str(surface_code().detector_error_model(decompose_errors=True))
    assert_split_exactly(model)
    assert edges_of(model.decomposed()) == edges_of(theirs)
    stims = Setup("pymatching-correlated", model.text(), DecoderModel(theirs))
    assert count_failures(setup(model, None), 3000) < 1.1 * count_failures(stims, 3000)


def test_meaningless_colours_do_no_harm():
    rng, model = random.Random(0), surface_code().detector_error_model()
    errors = [str(error) for error in model.flattened() if error.type == "error"]
    colours = [f"detector(0, 0, 0, {rng.randrange(3)}) D{k}" for k in range(model.num_detectors)]
    recoloured = setup_from_dem(stim.DetectorErrorModel("\n".join(errors + colours)), None)
    assert recoloured.decoder == "pymatching-correlated"
    assert count_failures(recoloured, 3000) < 1.15 * count_failures(setup_from_dem(model, None), 3000)


@pytest.mark.parametrize("compiled", [False, True])
def test_an_encoded_torus_splits_into_graphs_of_the_full_distance(compiled):
    schedule = derive("square-octagon", size=(3, 6))
    model = general_model(
        Experiment(
            schedule, periods=2, encoding="local", qubit_noise=True, compiled=compiled, noise=Noise(p=0.001)
        )
    )
    assert_split_exactly(model)
    assert len(stim.DetectorErrorModel(model.decomposed()).shortest_graphlike_error()) == 3
    assert custom_setup(model, "mine").decoded == setup(model, "pymatching-correlated").decoded


def miscorrected_faults(text):
    """The lines of a split model that correlated matching gets wrong when they strike alone."""
    model = stim.DetectorErrorModel(text).flattened()
    matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    errors = [error for error in model if error.type == "error"]
    strikes = np.eye(len(errors), dtype=bool)
    events, flips, _ = model.compile_sampler().sample(len(errors), recorded_errors_to_replay=strikes)
    is_wrong = (matching.decode_batch(events, enable_correlations=True) != flips).any(axis=1)
    return [errors[k] for k in np.flatnonzero(is_wrong)]


@pytest.mark.parametrize(("direction", "can_be_mended"), [("x+y+z", True), ("z", False)])
def test_matching_corrects_each_fault_of_a_small_encoded_patch_or_warns(direction, can_be_mended):
    patch = derive("square-octagon", direction, shape="patch", distance=3)
    model = general_model(
        Experiment(patch, basis="x", encoding="local", qubit_noise=True, noise=Noise(p=0.001))
    )
    assert_split_exactly(model)
    prepared = setup(model, None)
    assert (not miscorrected_faults(prepared.decoded.text)) == can_be_mended
    assert any("even one fault" in caveat for caveat in prepared.caveats) != can_be_mended


@pytest.mark.parametrize("poisoning", [0, 0.004])
def test_errors_on_a_patch_fall_with_its_distance(poisoning):
    failures = []
    for distance in (3, 5):
        patch = derive("square-octagon", shape="patch", distance=distance)
        model = general_model(
            Experiment(patch, basis="x", periods=3, noise=Noise(p=0.005, poisoning=poisoning))
        )
        assert default_decoder(model) == ("restriction-guided" if poisoning else "pymatching-correlated")
        failures.append(count_failures(setup(model, None), 3000))
    assert failures[1] < 0.6 * failures[0]


def colour_code(colour_of):
    """Bit flips on the triangular code of distance 5. Of three points of a triangular grid, one is a face."""
    points = [(i, j) for i in range(7) for j in range(7 - i)]
    faces = [point for point in points if (point[0] - point[1]) % 3 == 1]
    lines = [f"detector({i}, {j}, 0, {colour_of(i, j)}) D{k}" for k, (i, j) in enumerate(faces)]
    for i, j in sorted(set(points) - set(faces)):
        around = [(i + 1, j), (i - 1, j), (i, j + 1), (i, j - 1), (i + 1, j - 1), (i - 1, j + 1)]
        lines.append(" ".join(["error(0.05)", *(f"D{faces.index(f)}" for f in around if f in faces), "L0"]))
    return ListedErrorModel(faults_in(stim.DetectorErrorModel("\n".join(lines))))


def test_a_colour_code_is_refused_by_matching_and_goes_to_chromobius():
    model = colour_code(lambda i, j: j % 3)
    assert model.has_lone_majoranas and default_decoder(model) == "chromobius"
    with pytest.raises(InputError, match="one detector of each colour"):
        setup(model, "pymatching")
    assert custom_setup(model, "mine").decoded.text == model.text()


def test_restriction_decodes_an_observable_that_holds_detectors_of_the_third_colour():
    """The product of all qubits is no string along one side. Undecoded, it is wrong in 43% of the shots."""
    assert count_failures(setup(colour_code(lambda i, j: j % 3), "restriction"), 2000) < 200


@pytest.mark.parametrize("colour_of", [lambda i, j: -1, lambda i, j: 0, lambda i, j: min(j, 2)])
def test_a_colour_code_with_wrong_colours_is_not_given_to_chromobius(colour_of):
    with pytest.raises(InputError, match="does not fit"):
        setup(colour_code(colour_of), "chromobius")


def test_a_colour_code_without_colours_is_left_to_a_hyperedge_decoder():
    model = colour_code(lambda i, j: -1)
    assert default_decoder(model) == "tesseract"
    for decoder, reason in (("pymatching", "no colours to split"), ("restriction", "no two colours")):
        with pytest.raises(InputError, match=reason):
            setup(model, decoder)
