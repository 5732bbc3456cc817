"""Our decoders under sinter, on a circuit with poisoning."""

import os
import subprocess
import sys

import numpy as np
import pytest
import sinter
import stim

from floquet_fermi import Experiment, InputError, Noise, derive, run_memory
from floquet_fermi.sampling.for_sinter import sinter_decoders
from tests.sampling.sampling_cases import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:This noise has lone Majoranas")


@pytest.fixture(scope="module")
def poisoned():
    schedule = derive("square-octagon", "x+y", distance=3)
    return Experiment(schedule, basis="all", periods=1, noise=Noise(p=0.003, poisoning=0.005))


def test_the_sinter_command_decodes_as_well_as_run_memory(poisoned, tmp_path):
    poisoned.save(tmp_path / "c.stim")
    command = [sys.executable, "-c", "from sinter._command._main import main; main()", "collect", "--quiet"]
    command += ["--circuits", "c.stim", "--decoders", "floquet-fermi", "pymatching", "--processes", "1"]
    command += ["--custom_decoders_module_function", "floquet_fermi:sinter_decoders"]
    command += ["--max_shots", "4000", "--max_errors", "4000", "--save_resume_filepath", "stats.csv"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True, timeout=300)
    errors = {stat.decoder: stat.errors for stat in sinter.read_stats_from_csv_files(tmp_path / "stats.csv")}
    (ours,) = run_memory(poisoned, max_shots=4000, seed=0, workers=1)
    assert abs(errors["floquet-fermi"] - ours.errors) < 6 * (2 * ours.errors) ** 0.5
    assert errors["pymatching"] > 2 * errors["floquet-fermi"]


def failures(name, circuit, shots=2000):
    events, flips = circuit.compile_detector_sampler(seed=0).sample(
        shots, separate_observables=True, bit_packed=True
    )
    decoder = (sinter_decoders() | sinter.BUILT_IN_DECODERS)[name]
    compiled = decoder.compile_decoder_for_dem(
        dem=circuit.detector_error_model(decompose_errors=name == "pymatching")
    )
    return np.count_nonzero(compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events) != flips)


@pytest.mark.parametrize("name", ["restriction", "restriction-correlated", "restriction-guided"])
def test_each_colour_decoder_corrects_most_errors(poisoned, name):
    assert failures(name, poisoned.to_stim(), 800) < failures("vacuous", poisoned.to_stim(), 800) / 4


def test_matching_takes_a_circuit_without_colours_and_refuses_poisoning(poisoned):
    chain = stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=3, after_clifford_depolarization=0.1
    )
    assert failures("floquet-fermi-matching", chain) == pytest.approx(failures("pymatching", chain), rel=0.1)
    with pytest.raises(InputError, match="lone Majoranas"):
        failures("floquet-fermi-matching", poisoned.to_stim())
