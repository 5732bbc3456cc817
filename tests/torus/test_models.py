"""Error models come from Majorana frames on one tile. Stim finds them again from the exported circuit."""

import itertools
import math
import random

import pytest
import stim

from floquet_fermi import Experiment, InputError, Noise, derive
from tests.oracles import assert_same_model, fault_weights

pytestmark = pytest.mark.filterwarnings("ignore:This noise has lone Majoranas")

UNIFORM, POISONED = Noise(p=0.003), Noise(p=0.003, poisoning=0.002)
CASES = [
    ("square-octagon", "x+y", (2, 4), "z", 9, POISONED),
    ("square-octagon", "x+y", (3, 3), "x", 2, UNIFORM),
    ("square-octagon", "x+y", (1, 2), "all", 1, POISONED),
    ("square-octagon", "z", (2, 2), "x", 3, Noise("phenomenological", p=0.02)),
    ("square-octagon", "1,1,1", (2, 2), "all", 3, Noise(p=0.001, rates={"idle": 0, "swap": 0.02})),
    ("square-octagon", "1,0,1", (2, 2), "z", 2, POISONED),
    ("square-octagon", "x", (2, 2), "all", 12, POISONED),
    ("hexagonal", "z", (3, 3), "z", 1, Noise("code-capacity", p=0.1)),
    ("toric", "1,1,1", (2, 2), "x", 8, Noise("em3", p=0.01)),
    ("toric", "z", (4, 4), "all", 2, UNIFORM),
]


@pytest.mark.parametrize(("lattice", "direction", "size", "basis", "periods", "noise"), CASES, ids=str)
def test_the_error_model_is_that_of_the_stim_circuit(lattice, direction, size, basis, periods, noise):
    experiment = Experiment(derive(lattice, direction, size=size), basis=basis, periods=periods, noise=noise)
    ours, theirs = experiment.error_model(), experiment.to_stim().detector_error_model()
    assert_same_model(ours, theirs)
    places = ours.get_detector_coordinates()
    assert all(
        places[k] == pytest.approx(place, abs=1e-3) for k, place in theirs.get_detector_coordinates().items()
    )


@pytest.mark.parametrize(
    ("direction", "basis"), [("x+y", "z"), ("x+y", "x"), ("z", "all"), ("1,1,1", "z"), ("x", "all")]
)
def test_decomposing_by_colour_keeps_every_fault_and_leaves_only_edges(direction, basis):
    experiment = Experiment(derive("square-octagon", direction), basis=basis, periods=2, noise=UNIFORM)
    split = experiment.error_model(decomposed=True)
    assert_same_model(split, experiment.error_model())
    errors = [error for error in split.flattened() if error.type == "error"]
    assert (
        max(sum(t.is_relative_detector_id() for t in part) for e in errors for part in e.target_groups()) == 2
    )
    assert len(split.shortest_graphlike_error()) == experiment.distance().lower


def test_a_model_with_lone_majoranas_does_not_decompose():
    with pytest.raises(InputError, match="lone Majoranas"):
        Experiment(derive("square-octagon"), noise=POISONED).error_model(decomposed=True)


@pytest.mark.parametrize("p", [0.001, 0.1, 0.5])
def test_independent_faults_compose_to_the_uniform_channel(p):
    """The E lines after one PP measurement, against a draw of one of its 7 even faults."""
    quiet = dict.fromkeys(["gate", "flip", "idle", "prepare", "readout"], 0)
    circuit = Experiment(
        derive("square-octagon", size=(2, 2)), periods=1, noise=Noise(p=p, rates=quiet)
    ).to_stim()
    lines = [line for line in circuit.flattened() if line.name == "E"][:7]
    chances = {"": 1.0}
    for line in lines:
        fault, q, after = (
            stim.PauliString("*".join(f"{t.pauli_type}{t.value}" for t in line.targets_copy())),
            line.gate_args_copy()[0],
            {},
        )
        for (name, chance), hit in itertools.product(chances.items(), (False, True)):
            key = (
                str(stim.PauliString(name) * fault if hit else stim.PauliString(name))
                .lstrip("+-i")
                .rstrip("_")
            )
            after[key] = after.get(key, 0) + chance * (q if hit else 1 - q)
        chances = after
    assert chances.pop("") == pytest.approx(1 - p)
    assert list(chances.values()) == pytest.approx([p / 7] * 7)


def test_em3_flips_a_result_in_half_of_its_32_cases():
    rates = {"idle": 0, "prepare": 0, "readout": 0}
    experiment = Experiment(
        derive("toric", "1,1,1", size=(3, 3)), periods=3, noise=Noise("em3", p=0.02, rates=rates)
    )
    lines = [line for line in experiment.to_stim().flattened() if line.name == "E"]
    assert len(lines) == 31 * 3 * sum(map(len, experiment.schedule.layers))
    # Sixteen of the independent faults flip any one bit, and the channel does so with probability p / 2.
    assert (1 - (1 - 2 * lines[0].gate_args_copy()[0]) ** 16) / 2 == pytest.approx(0.01)


def test_no_noise_means_no_faults_and_small_rates_keep_their_digits(tmp_path):
    schedule = derive("square-octagon", size=(2, 2))
    assert not fault_weights(Experiment(schedule, noise=Noise(p=0)).error_model())
    p = random.Random(0).random() / 1000
    Experiment(schedule, noise=Noise(p=p)).save(tmp_path / "a.stim")
    flips = [line for line in stim.Circuit.from_file(tmp_path / "a.stim").flattened() if line.name == "MPP"]
    assert math.isclose(flips[0].gate_args_copy()[0], p, rel_tol=1e-15)


def test_preparation_faults_carry_no_long_strings():
    only_start = Noise(p=0, rates={"prepare": 0.01})
    for basis in "zx":
        experiment = Experiment(
            derive("square-octagon", size=(8, 8)), basis=basis, periods=1, noise=only_start
        )
        circuit = experiment.to_stim()
        assert max((len(line.targets_copy()) for line in circuit if line.name == "E"), default=1) < 50
        assert_same_model(experiment.error_model(), circuit.detector_error_model())
