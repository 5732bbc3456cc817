"""The export of uniform noise on wide operations, with one fault for each effect."""

import pytest
import stim

from floquet_fermi import Circuit, Experiment, LimitError, Noise, derive
from floquet_fermi.error_models.telling_faults import telling_generators
from floquet_fermi.export.stim_text import stim_text
from tests.oracles import assert_same_model, wide_lattice

FACES = Noise(p=0, rates={"measure": 0.01})


def test_a_loop_keeps_the_faults_that_any_of_its_runs_can_show():
    """The first run shows only the X of qubit 0, and the last only that of qubit 1."""
    circuit = Circuit.parse("""
        REPEAT 2 {
            EVEN_ERROR(0.1) Z0*Z1*Z2*Z3*Z4*Z5*Z6*Z7
            MR 0 1
        }
        DETECTOR rec[-4]
        DETECTOR rec[-1]
    """)
    short = stim_text(circuit, generators=telling_generators(circuit))
    assert short.count("E(") == 3
    assert_same_model(stim.Circuit(short).detector_error_model(), Experiment(circuit).error_model())


def test_faults_on_modes_keep_their_strings():
    """Mode 4 is not struck, but lies under the strings."""
    pairs = " ".join(f"g'{mode}*g{mode + 1}" for mode in range(2, 8))
    struck = "*".join(f"P{mode}" for mode in range(10) if mode != 4)
    detectors = "".join(f"DETECTOR rec[-{k}] rec[-{k + 6}]\n" for k in range(1, 7))
    circuit = Circuit.parse(f"MPP {pairs}\nEVEN_ERROR(0.1) {struck}\nMPP {pairs}\n{detectors}")
    short = stim.Circuit(stim_text(circuit, generators=telling_generators(circuit)))
    assert_same_model(short.detector_error_model(), Experiment(circuit).error_model())


def test_stim_finds_our_error_model_on_the_lieb_lattice():
    experiment = Experiment(derive(wide_lattice("qubit", 2, 2), "z", size=(2, 2)), periods=2, noise=FACES)
    assert_same_model(experiment.error_model(), experiment.to_stim().detector_error_model())


def test_a_face_with_too_many_effects_is_refused_with_a_fix_that_works(tmp_path):
    schedule = derive(wide_lattice("qubit", 8, 8), "z", size=(2, 2))
    with pytest.raises(LimitError, match=r"32 sites has 2\^35 faults.* --qubit-noise"):
        Experiment(schedule, periods=2, noise=FACES).save(tmp_path / "wide.stim")
    assert Experiment(schedule, periods=2, noise=FACES, qubit_noise=True).to_stim().num_detectors
