"""The tiled model against the general one, and the decoders that it offers for lone Majoranas."""

import pytest
import stim

from floquet_fermi import Experiment, Noise, derive
from floquet_fermi.error_models.decoding import setup
from floquet_fermi.error_models.general import CircuitErrorModel
from floquet_fermi.experiments.experiment import pipeline_of
from tests.oracles import assert_is_logical_error, assert_same_model, count_failures, flipped_by

POISONED, CAPACITY = Noise(p=0.003, poisoning=0.002), Noise("code-capacity", p=0.05)


def tiled_model(lattice, direction, size, **options):
    experiment = Experiment(derive(lattice, direction, size=size), **options)
    return pipeline_of(experiment).error_model(experiment.noise), pipeline_of(experiment).noisy(
        experiment.noise
    )


@pytest.mark.parametrize(
    ("lattice", "direction", "size", "basis", "periods", "noise"),
    [
        ("square-octagon", "x+y", (4, 4), "z", 2, POISONED),
        ("square-octagon", "x+y", (2, 4), "all", 1, Noise(p=0.003)),
        ("square-octagon", "x+y", (2, 3), "x", 9, CAPACITY),
        ("square-octagon", "1,1,1", (2, 2), "z", 9, Noise(p=0, rates={"readout": 0.1, "flip": 0.1})),
        ("toric", "1,1,1", (3, 3), "x", 2, Noise("em3", p=0.01)),
    ],
    ids=str,
)
def test_both_paths_give_one_model_and_one_distance(lattice, direction, size, basis, periods, noise):
    tiled, circuit = tiled_model(lattice, direction, size, basis=basis, periods=periods, noise=noise)
    general = CircuitErrorModel(circuit)
    assert type(tiled) is not type(general)
    assert_same_model(stim.DetectorErrorModel(tiled.text()), stim.DetectorErrorModel(general.text()))
    assert tiled.has_lone_majoranas == general.has_lone_majoranas
    assert str(tiled.distance()) == str(general.distance())
    coordinates = [(*detector.position, detector.colour) for detector in circuit.detectors]
    for error in (tiled.distance().error, general.distance().error):
        assert_is_logical_error(circuit, error)
        # The tiled model also has the one detector that the circuit leaves out.
        flipped = {coordinates[k] for k in flipped_by(circuit, error[:1])[0]}
        assert flipped == set(error[0].detectors) & set(coordinates)


@pytest.mark.parametrize(
    ("lattice", "direction", "basis"),
    [
        ("square-octagon", "z", "z"),
        ("square-octagon", "x+y", "x"),
        ("hexagonal", "z", "x"),
        ("hexagonal", "x", "z"),
    ],
)
def test_at_code_capacity_every_majorana_flips_all_three_colours(lattice, direction, basis):
    tiled, _ = tiled_model(lattice, direction, (6, 6), basis=basis, noise=CAPACITY)
    model = stim.DetectorErrorModel(tiled.sampled())
    colour = {k: coordinates[3] for k, coordinates in model.get_detector_coordinates().items()}
    errors = (error.targets_copy() for error in model.flattened() if error.type == "error")
    flipped = [sorted(colour[t.val] for t in targets if t.is_relative_detector_id()) for targets in errors]
    assert [0, 1, 2] in flipped
    assert [1, 2] not in flipped and [0, 1] not in flipped and [0, 2] not in flipped


def test_the_bound_on_lone_majoranas_is_that_of_the_middle_pair_of_colours():
    """On the 4.8.8 code, green and blue alone have a winding cycle of half the true length."""
    tiled, _ = tiled_model("square-octagon", "z", (4, 4), noise=CAPACITY)
    assert str(tiled.distance()) == "8 (exact)"


@pytest.mark.parametrize(
    ("direction", "size", "basis", "noise", "decoder"),
    [
        *(
            ("x+y", (3, 6), basis, Noise(p=0.006, poisoning=0.005), "restriction-guided")
            for basis in ("z", "x", "all")
        ),
        ("z", (6, 6), "z", CAPACITY, "restriction-correlated"),
    ],
    ids=str,
)
def test_the_default_decoder_beats_plain_restriction(direction, size, basis, noise, decoder):
    tiled, _ = tiled_model("square-octagon", direction, size, basis=basis, noise=noise)
    default = setup(tiled, None)
    assert default.decoder == decoder
    assert count_failures(default, 1500) < count_failures(setup(tiled, "restriction"), 1500)


def test_noise_that_cannot_go_round_the_torus_has_a_model_but_no_distance():
    tiled, circuit = tiled_model("toric", "z", (4, 4), periods=2, noise=Noise(p=0, rates={"flip": 0.05}))
    assert "error" in tiled.text()
    assert tiled.distance() is None and CircuitErrorModel(circuit).distance() is None


@pytest.mark.parametrize(
    ("lattice", "direction"),
    [
        ("toric", "x"),
        ("toric", "x+y+z"),
        ("square-octagon", "x-z"),
        ("hexagonal", "x"),
        ("hexagonal", "x+y+z"),
    ],
)
def test_no_two_detectors_or_sites_share_their_coordinates(lattice, direction):
    schedule = derive(lattice, direction, distance=1)
    for basis, periods in (("z", 1), ("all", 2), ("z", 9)):
        circuit = pipeline_of(Experiment(schedule, basis=basis, periods=periods)).ideal
        assert len({(position, colour) for _, position, colour in circuit.detectors}) == circuit.num_detectors
        places = {*circuit.qubit_positions.values(), *circuit.mode_positions.values()}
        assert len(places) == circuit.num_qubits + circuit.num_modes
