"""The ways in which a decoder could give a plausible wrong count."""

import sys
import threading

import numpy as np
import pymatching
import pytest
import stim

from floquet_fermi.errors import InputError, MissingExtraError
from floquet_fermi.sampling.batches import DetectorMap
from floquet_fermi.sampling.decoders import check_decoder, compile_decoder
from floquet_fermi.sampling.runner import collect
from tests.sampling.sampling_cases import Constant, literal_task, surface_circuit

MATCHING = ["pymatching", "pymatching-correlated"]


def rate(task, shots=20_000, workers=1):
    (stat,) = collect([task], max_shots=shots, seed=0, workers=workers)
    return stat.errors / stat.shots


@pytest.mark.parametrize("decoder", [*MATCHING, "restriction"])
@pytest.mark.parametrize(
    "fault",
    [
        "error(0.1) D0 D1 D2 L0",
        "error(0.1) D0 L0 D1 D2",
        "error[a tag](0.1) D3 ^ D0 D1 D2 L0",
        "repeat 2 {\nerror(0.1) D0 D1 D2 L0\nshift_detectors 1\n}",
    ],
)
def test_matching_refuses_a_fault_that_pymatching_would_drop(decoder, fault):
    with pytest.raises(InputError, match="three or more"):
        literal_task(fault, decoder=decoder)


def test_tags_and_comments_are_not_taken_for_faults():
    assert rate(literal_task("error[D0 D1 D2](0.1) D0 D1 ^ D2 L0  # D0 D1 D2")) == 0


@pytest.mark.parametrize("decoder", MATCHING)
@pytest.mark.parametrize("edge", ["D0", "D0 D1"])
@pytest.mark.parametrize(("rare", "likely"), [("L0", ""), ("", "L0"), ("L0", "L1")])
def test_the_likelier_of_parallel_edges_wins_whatever_their_order(decoder, edge, rare, likely):
    lines = [f"error(0.01) {edge} {rare}", f"error(0.3) {edge} {likely}"]
    for order in (lines, lines[::-1]):
        # The decoder is wrong exactly when the rare fault happens.
        assert rate(literal_task("\n".join(order), decoder=decoder)) == pytest.approx(0.01, abs=0.004)


def test_correlated_matching_is_switched_on_both_when_building_and_when_decoding():
    circuit = surface_circuit(5, 0.008)
    events = circuit.compile_detector_sampler(seed=1).sample(1000, bit_packed=True)
    model = circuit.detector_error_model(decompose_errors=True)
    plain, correlated = (compile_decoder(model, name=name, custom=None)(events) for name in MATCHING)
    matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    bare = matching.decode_batch(events, bit_packed_shots=True, enable_correlations=True)
    assert np.array_equal(correlated, bare)
    assert not np.array_equal(correlated, plain)


def test_a_shot_fails_once_if_any_observable_is_wrong():
    model = "error(0.2) L0\nerror(0.2) L1\nerror(0.2) L9\nerror(0.1) D0"
    assert rate(literal_task(model)) == pytest.approx(1 - 0.8**3, abs=0.02)


def test_shots_come_from_the_full_model_and_not_from_the_decoders():
    task = literal_task("error(0.1) D0 L0\nerror(0.25) L0", decoder_model="error(0.1) D0 L0")
    assert rate(task) == pytest.approx(0.25, abs=0.02)


def test_the_decoder_reads_the_detectors_that_the_map_names():
    model, decoder_model = "error(0.3) D0\nerror(0.3) D9 L0", "error(0.3) D0 L0"
    assert rate(literal_task(model, decoder_model=decoder_model, detector_map=[9])) == 0
    assert rate(literal_task(model, decoder_model=decoder_model, detector_map=[0])) > 0.3


@pytest.mark.parametrize(("shots", "detectors", "picked"), [(1, 1, 1), (13, 21, 5), (64, 70, 131)])
def test_picking_packed_detectors_agrees_with_indexing(shots, detectors, picked):
    rng = np.random.default_rng(0)
    events, sources = rng.random((shots, detectors)) < 0.5, rng.integers(detectors, size=picked)
    found = DetectorMap(sources.tolist())(np.packbits(events, axis=1, bitorder="little"))
    assert np.array_equal(found, np.packbits(events[:, sources], axis=1, bitorder="little"))


STEANE = """
detector(0, 0, 0, 0) D0
detector(1, 0, 0, 1) D1
detector(2, 0, 0, 2) D2
error(0.05) D0 L0
error(0.05) D1 L0
error(0.05) D2
error(0.05) D0 D1 L0
error(0.05) D0 D2
error(0.05) D1 D2
error(0.05) D0 D1 D2
"""


@pytest.mark.parametrize("decoder", ["chromobius", "tesseract"])
def test_hyperedge_decoders_reach_the_exact_rate_of_the_steane_code(decoder):
    if decoder == "tesseract":
        pytest.importorskip("tesseract_decoder")
    p, q = 0.05, 0.95
    exact = 21 * p**2 * q**5 + 7 * p**3 * q**4 + 28 * p**4 * q**3 + 7 * p**6 * q + p**7
    assert rate(literal_task(STEANE, decoder=decoder), 8000) == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("decoder", [*MATCHING, "chromobius"])
def test_a_model_without_faults_has_no_errors(decoder):
    assert rate(literal_task("detector(0, 0, 0, 0) D0\nlogical_observable L0", decoder=decoder), 10) == 0


class ViaFiles:
    """Predicts that the observable flips with the first detector."""

    def decode_via_files(self, *, dem_path, dets_b8_in_path, obs_predictions_b8_out_path, **_):
        assert stim.DetectorErrorModel.from_file(dem_path).num_detectors == 1
        obs_predictions_b8_out_path.write_bytes(dets_b8_in_path.read_bytes())


def test_a_sinter_decoder_may_work_through_files():
    assert rate(literal_task("error(0.3) D0 L0", decoder="files", custom_decoder=ViaFiles()), 100) == 0


class Flat(Constant):
    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.zeros(len(bit_packed_detection_event_data), dtype=np.uint8)


@pytest.mark.parametrize("workers", [1, 2])
def test_predictions_that_numpy_would_broadcast_are_refused(workers):
    with pytest.raises(InputError, match="must return bit-packed"):
        rate(literal_task("error(0.3) D0 L0", decoder="flat", custom_decoder=Flat()), 16, workers)


def test_a_shot_that_the_decoder_cannot_explain_is_not_counted():
    task = literal_task("error(0.3) D0\nerror(0.1) D1 L0", decoder_model="error(0.1) D0 D1 L0")
    with pytest.raises(InputError, match="failed on a shot"):
        rate(task)


def test_a_decoder_that_cannot_be_sent_to_a_worker_is_refused():
    task = literal_task("error(0.3) D0 L0", decoder="locked", custom_decoder=Constant(threading.Lock()))
    with pytest.raises(InputError, match="use one worker"):
        rate(task, 10, workers=2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "error(0.1) D0"}, "no observable"),
        ({"decoder_model": "error(0.1) D0 L1"}, "observables"),
        ({"metadata": {"observables": 2}}, "observables"),
        ({"decoder_model": "error(0.1) D1 L0"}, "2 detectors"),
        ({"detector_map": [1]}, "detector_map"),
        ({"metadata": {"p": float("nan")}}, "not JSON"),
        ({"decoder": "pymatchin"}, 'Did you mean "pymatching"'),
        ({"custom_decoder": Constant}, "instance"),
        ({"custom_decoder": Constant(), "decoder": "=1+1"}, "cannot name"),
    ],
)
def test_parts_of_a_task_that_disagree_are_refused(options, words):
    given = {"model": "error(0.1) D0 L0"} | options
    with pytest.raises(InputError, match=words):
        literal_task(**given)


def test_a_missing_decoder_gives_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "tesseract_decoder", None)
    with pytest.raises(MissingExtraError, match=r"pip install .*hyperedge"):
        check_decoder("Tesseract")
