"""Splitting, against an exactly solvable code and against counted shots."""

import numpy as np
import pytest
import stim
from scipy.stats import binom, chisquare

from floquet_fermi.errors import InputError
from floquet_fermi.sampling.rare_faults import RareFaults
from floquet_fermi.sampling.runner import collect
from floquet_fermi.sampling.split_runs import split
from floquet_fermi.sampling.splitting import _Neighbours
from tests.sampling.sampling_cases import Constant, literal_task, surface_task


@pytest.fixture(autouse=True)
def few_moves(monkeypatch):
    """These small codes mix at once, and the estimate must be right for any number of moves."""
    monkeypatch.setattr("floquet_fermi.sampling.splitting._MOST_MOVES", 8)


def repetition_code(distance, p, spare_detectors=0):
    """Bit k lies between the detectors k - 1 and k. Matching fails if most of the bits flip."""
    ends = ["L0", *(f"D{k + spare_detectors}" for k in range(distance - 1)), ""]
    return "\n".join(f"error({p}) {ends[k]} {ends[k + 1]}" for k in range(distance))


def chances(task, runs=4, chains=200, workers=1):
    [results] = split([task], runs=runs, chains=chains, seed=0, workers=workers, scheduler=None)
    return np.array([result.chance for result in results])


@pytest.mark.parametrize(("distance", "p"), [(3, 0.3), (5, 0.01), (11, 0.002)])
def test_a_repetition_code_has_its_exact_rate_down_to_1e_minus_14(distance, p):
    exact = binom.sf(distance // 2, distance, p)
    assert chances(literal_task(repetition_code(distance, p))).mean() / exact == pytest.approx(1, abs=0.3)


def test_the_decoder_reads_its_detectors_through_the_map():
    model = "error(0.01) D0 D1\n" + repetition_code(5, 0.001, spare_detectors=2)
    task = literal_task(model, decoder_model=repetition_code(5, 0.001), detector_map=[2, 3, 4, 5])
    assert chances(task).mean() / binom.sf(2, 5, 0.001) == pytest.approx(1, abs=0.3)


class Lookup(Constant):
    """Wrong only if the first two of four detectors fire alone, so that further faults mend a failure."""

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return (bit_packed_detection_event_data == 0b0011).astype(np.uint8)


def test_a_decoder_object_whose_failures_are_mended_by_more_faults():
    rates = [0.01, 0.01, 0.002, 0.002]
    model = "logical_observable L0\n" + "".join(f"error({p}) D{k}\n" for k, p in enumerate(rates))
    found = chances(literal_task(model, decoder="lookup", custom_decoder=Lookup()), chains=3000)
    assert found.mean() == pytest.approx(0.01**2 * 0.998**2, rel=0.08)


def test_a_surface_code_has_the_rate_that_is_counted():
    task = surface_task(p=0.001, decoder="pymatching-correlated")
    (counted,) = collect([task], max_shots=None, max_errors=300, seed=0, workers=1)
    assert chances(task).mean() == pytest.approx(counted.errors / counted.shots, rel=0.25)


def test_sliding_keeps_each_fault_as_likely_as_it_is():
    model = "error(0.1) D0\nerror(0.02) D0 D1 D2 L0\nerror(0.05) D1 D2\nerror(0.03) L0\nerror(0.04)"
    faults, rng = RareFaults(stim.DetectorErrorModel(model)), np.random.default_rng(0)
    before = faults.draw(100_000, rng).fault
    after = _Neighbours(faults).of(before, rng)
    assert np.mean(before != after) > 0.1
    shares = faults.mean_strikes / faults.mean_strikes.sum()
    assert chisquare(np.bincount(after), shares * len(after)).pvalue > 0.001


def test_runs_differ_but_do_not_depend_on_the_workers(monkeypatch):
    monkeypatch.undo()  # Workers would not see it.
    task = literal_task("error(0.07) L0", decoder="constant", custom_decoder=Constant())
    alone = chances(task, runs=3)
    assert len(set(alone)) == 3
    assert chances(task, runs=3, workers=2).tolist() == alone.tolist()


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
        chances(literal_task(model, **options))
