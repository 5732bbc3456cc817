"""Splitting, against exactly solvable codes and against counted shots."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import binom

from floquet_fermi.errors import InputError
from floquet_fermi.sampling.batches import CompiledTask
from floquet_fermi.sampling.planting import PlantedNoise
from floquet_fermi.sampling.runner import collect
from floquet_fermi.sampling.scale_ladder import ScaleLadder
from floquet_fermi.sampling.splitting import ladder_for
from floquet_fermi.sampling.string_ladder import StringLadder
from tests.sampling.sampling_cases import Constant, literal_task, repetition_code, surface_task


@pytest.fixture(autouse=True)
def few_moves(monkeypatch):
    """These small codes mix at once, and the estimate must be right for any number of moves."""
    monkeypatch.setattr("floquet_fermi.sampling.scale_ladder._MOST_SWEEPS", 1)
    monkeypatch.setattr("floquet_fermi.sampling.string_ladder._SWEEPS_A_SQUARED_LENGTH", 0.2)


def estimate(task, kind, chains=200):
    """One run on a ladder."""
    compiled, rng = CompiledTask(task), np.random.default_rng(0)
    ladder = ladder_for(compiled, rng, "scales" if kind is ScaleLadder else "strings")
    assert isinstance(ladder, kind)
    return ladder.descend(compiled, chains, rng)


both_ladders = pytest.mark.parametrize("kind", [ScaleLadder, StringLadder])


@both_ladders
@pytest.mark.parametrize(("distance", "p"), [(5, 0.01), (11, 0.002)])
def test_a_repetition_code_has_its_exact_rate_down_to_1e_minus_14(kind, distance, p):
    exact = binom.sf(distance // 2, distance, p)
    assert estimate(literal_task(repetition_code(distance, p)), kind) / exact == pytest.approx(1, abs=0.25)


def test_common_failures_are_simply_counted():
    found = estimate(literal_task(repetition_code(3, 0.3)), ScaleLadder)
    assert found == pytest.approx(binom.sf(1, 3, 0.3), rel=0.1)


def test_the_moves_find_the_failures_that_lie_on_no_planted_string(monkeypatch):
    """Of three parallel ways along a line only the first is planted, so it holds a 27th of the failures."""
    monkeypatch.setattr("floquet_fermi.sampling.string_ladder._SWEEPS_A_SQUARED_LENGTH", 3)
    line = repetition_code(5, 0.001, first_detector=2).splitlines()
    model = "\n".join(f"{fault} {way}" for fault in line for way in ("", "D0", "D1"))
    task = literal_task(model, decoder_model=repetition_code(5, 0.001), detector_map=[2, 3, 4, 5])
    first_ways = csr_array((np.ones(5), (3 * np.arange(5), np.arange(5))), shape=(15, 5))
    compiled, rng = CompiledTask(task), np.random.default_rng(0)
    ladder = StringLadder(
        compiled, PlantedNoise(compiled.rare_faults, first_ways, csr_array(np.ones((1, 5))))
    )
    assert ladder.descend(compiled, 500, rng) / binom.sf(2, 5, 0.003) == pytest.approx(1, abs=0.25)


def test_a_kind_of_error_that_is_rare_under_strong_noise_can_dominate():
    """With all the rates 500 times higher the short code has one failure in 1,000, and here 99 in 100."""
    short, long = repetition_code(3, 1e-5), repetition_code(7, 5e-4, first_detector=2).replace("L0", "L1")
    exact = binom.sf(1, 3, 1e-5) + binom.sf(3, 7, 5e-4)
    assert estimate(literal_task(f"{short}\n{long}"), StringLadder) / exact == pytest.approx(1, abs=0.15)


@both_ladders
def test_the_decoder_reads_its_detectors_through_the_map(kind):
    model = "error(0.01) D0 D1\n" + repetition_code(5, 0.001, first_detector=2)
    task = literal_task(model, decoder_model=repetition_code(5, 0.001), detector_map=[2, 3, 4, 5])
    assert estimate(task, kind) / binom.sf(2, 5, 0.001) == pytest.approx(1, abs=0.25)


def test_strings_are_for_weak_noise_in_which_no_fault_fails_alone():
    def chosen(model, name=None):
        return type(ladder_for(CompiledTask(literal_task(model)), np.random.default_rng(0), name))

    weak, strong = repetition_code(5, 0.001), repetition_code(5, 0.02)
    with_a_lone_failure = weak + "\nerror(0.0001) L0"
    assert chosen(weak) is StringLadder
    assert chosen(strong) is chosen(with_a_lone_failure) is ScaleLadder
    with pytest.raises(InputError, match="corrects every single fault"):
        chosen(with_a_lone_failure, "strings")


class Lookup(Constant):
    """Wrong only if the first two of four detectors fire alone, so that further faults mend a failure."""

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return (bit_packed_detection_event_data == 0b0011).astype(np.uint8)


def test_a_decoder_object_whose_failures_are_mended_by_more_faults():
    rates = [0.01, 0.01, 0.002, 0.002]
    model = "logical_observable L0\n" + "".join(f"error({p}) D{k}\n" for k, p in enumerate(rates))
    found = estimate(literal_task(model, decoder="lookup", custom_decoder=Lookup()), ScaleLadder, chains=800)
    assert found == pytest.approx(0.01**2 * 0.998**2, rel=0.15)


def test_a_surface_code_has_the_rate_that_is_counted(monkeypatch):
    monkeypatch.setattr("floquet_fermi.sampling.string_ladder._SWEEPS_A_SQUARED_LENGTH", 1)
    task = surface_task(p=0.001)
    (counted,) = collect([task], max_shots=None, max_errors=300, seed=0, workers=1)
    for kind in (ScaleLadder, StringLadder):
        assert estimate(task, kind) == pytest.approx(counted.errors / counted.shots, rel=0.25)


class Wary(Constant):
    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.ones((len(bit_packed_detection_event_data), 2), dtype=np.uint8)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("error(0.01) D0 L0", {}, "nothing to split"),
        ("error(0.5) L0", {}, "less likely than 0.5"),
        ("error(0.01) L0", {"decoder": "wary", "custom_decoder": Wary()}, "discards"),
    ],
)
def test_what_cannot_be_split_is_refused(model, options, words):
    with pytest.raises(InputError, match=words):
        ladder_for(CompiledTask(literal_task(model, **options)), np.random.default_rng(0))
