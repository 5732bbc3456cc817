"""The sampler of rare faults, against exact probabilities and against Stim."""

import itertools

import numpy as np
import pytest
import stim
from scipy.stats import chisquare

from floquet_fermi.sampling.rare_faults import RareFaults
from floquet_fermi.sampling.runner import collect
from tests.sampling.sampling_cases import Constant, batches_in, counts, literal_task, surface_circuit


def unpacked(packed):
    return np.unpackbits(np.hstack(packed), axis=1, bitorder="little")


def test_whole_shots_have_their_exact_probabilities():
    model = stim.DetectorErrorModel("""
        error[D5 (x)](0.4) D0 D1 ^ D1 L8
        error(0.2)
        error(0) D3
        repeat 2 {
            error(0.1) D0 D8
            shift_detectors 1
        }
        error(0.03) D7 L0
        error(0.3) L0 L8
    """)
    # Two bytes of detectors come first, so that observable k is bit 16 + k.
    faults = [(0.4, [0, 24]), (0.1, [0, 8]), (0.1, [1, 9]), (0.03, [9, 16]), (0.3, [16, 24])]
    exact = {}
    for happened in itertools.product([False, True], repeat=len(faults)):
        shot, chance = 0, 1.0
        for happens, (p, bits) in zip(happened, faults, strict=True):
            shot ^= happens * sum(1 << bit for bit in bits)
            chance *= p if happens else 1 - p
        exact[shot] = exact.get(shot, 0) + chance
    sampler, rng = RareFaults(model), np.random.default_rng(0)
    shots = np.vstack([np.hstack(sampler.sample(500, rng)) for _ in range(800)]).view("<u4")
    values, seen = np.unique(shots, return_counts=True)
    assert values.tolist() == sorted(exact)
    assert chisquare(seen, [exact[value] * len(shots) for value in sorted(exact)]).pvalue > 1e-4


def test_detectors_and_their_pairs_fire_as_often_as_in_stims_circuit():
    circuit, shots = surface_circuit(3, 0.003), 200_000
    model = circuit.detector_error_model(decompose_errors=True)
    ours = unpacked(RareFaults(model).sample(shots, np.random.default_rng(0)))
    sampler = circuit.compile_detector_sampler(seed=0)
    theirs = unpacked(sampler.sample(shots, bit_packed=True, separate_observables=True))
    a, b = (bits.T.astype(np.float32) @ bits for bits in (ours, theirs))
    assert (abs(a - b) <= 5.5 * np.sqrt(a + b)).all()


@pytest.mark.parametrize("chance", [0.5, 0.9, 1])
def test_likely_faults_are_left_to_stim(chance):
    assert not RareFaults(stim.DetectorErrorModel(f"error({chance}) L0\ndetector D9999")).is_quicker


def test_a_long_run_keeps_its_rate_and_its_seed_across_the_change_of_sampler(tmp_path):
    model = "error(0.05) L0\ndetector D63"
    assert RareFaults(stim.DetectorErrorModel(model)).is_quicker
    task = literal_task(model, custom_decoder=Constant())
    for limit in (10_000, 20_001, 100_000):
        parts = collect([task], folder=tmp_path, max_shots=limit, seed=1, workers=1)
    assert counts(parts) == counts(collect([task], max_shots=100_000, seed=1, workers=1))
    assert parts[0].errors == pytest.approx(5000, abs=350)
    # Batches with one seed would agree.
    assert len({errors for _, errors in batches_in(tmp_path)[-4:]}) > 1
