"""Predicted signs and simulated runs of random circuits, against Stim's own raw samples."""

import random

import numpy as np
import pytest
import stim

from floquet_fermi import Circuit, Monomial
from floquet_fermi.simulation import running
from floquet_fermi.simulation.predictions import predict
from floquet_fermi.simulation.running import Runner, Strike

ONE = ["H", "S", "X", "Y", "C_XYZ", "SQRT_X_DAG", "R", "RX", "RY"]
TWO = ["CX", "CZ", "XCY", "SWAP", "ISWAP", "SQRT_YY"]
ON_MODES = ["SPP g0*g'1", "SPP_DAG Z0*g1*g2", "CPP Z1 g0*g2", "PERMUTE g0>g'1>g2>g'2", "MODE_SWAP 0 2"]
MEASURED = ["M 0", "MX !1", "MR 2", "MRY 0", "MZZ 0 1", "MPP P0", "MPP P1*P2", "MPP X2*g0*g'1", "MPP !Z2"]


def random_lines(rng, count):
    for _ in range(count):
        a, b = rng.sample(range(3), 2)
        measured = rng.choice(MEASURED)
        yield rng.choice(
            [
                f"{rng.choice(ONE)} {a}",
                f"{rng.choice(TWO)} {a} {b}",
                rng.choice(ON_MODES),
                f"CX rec[-{b + 1}] {a}",
                f"CPP rec[-1] g{a}*g{b}",
                f"{measured}\nDETECTOR rec[-1]",
                f"{measured}\nDETECTOR rec[-1] rec[-{a + 2}]",
                f"{measured}\nDETECTOR rec[-1] rec[-2] rec[-3]",
            ]
        )


def random_circuit(seed):
    rng = random.Random(seed)
    before, body, after = ("\n".join(random_lines(rng, count)) for count in (5, 5, 8))
    observable = "OBSERVABLE_INCLUDE(0) rec[-1] rec[-4]"
    return Circuit.parse(f"M 0 1 2 0\nMPP P2\n{before}\nREPEAT 7 {{\n{body}\n}}\n{after}\n{observable}")


@pytest.mark.parametrize("seed", range(60))
def test_predictions_and_runs_agree_with_raw_samples(seed):
    circuit = random_circuit(seed)
    shots = circuit.to_stim().compile_sampler(seed=0).sample(256).astype(int)
    parities = [detector.results for detector in circuit.detectors] + list(circuit.observables)
    seen = [set(shots[:, list(results)].sum(axis=1) % 2) for results in parities]
    predictions, run = predict(circuit), Runner(circuit).run(seed=seed)
    assert predictions.detectors + predictions.observables == [None if len(s) > 1 else min(s) for s in seen]
    assert all(value in values for value, values in zip(run.detectors + run.observables, seen, strict=True))

    random_bits = rank_over_gf2(shots ^ shots[0])
    assert len(run.foretold) == circuit.num_results - random_bits


def rank_over_gf2(rows):
    rows, rank = rows.copy(), 0
    for column in range(rows.shape[1]):
        if len(pivots := np.flatnonzero(rows[:, column])):
            rows[pivots] ^= rows[pivots[0]].copy()
            rank += 1
    return rank


def test_a_sign_that_alternates_in_a_loop_is_not_copied_from_run_to_run():
    circuit = Circuit.parse("REPEAT 6 {\nX 0\nM 0\nDETECTOR rec[-1]\n}")
    assert predict(circuit).detectors == [1, 0, 1, 0, 1, 0]


def test_an_observable_may_include_operators():
    text = "OBSERVABLE_INCLUDE(0) X0\n{}\nOBSERVABLE_INCLUDE(0) Z0"
    for gates, value in [("H 0", 0), ("SQRT_Y 0", 1)]:
        circuit = Circuit.from_stim(stim.Circuit(text.format(gates)))
        assert predict(circuit).observables == Runner(circuit).run(seed=0).observables == [value]
    assert predict(Circuit.parse(text.format("S 0"))).observables == [None]


def test_a_strike_lands_between_the_actions_of_one_instruction():
    runner = Runner(Circuit.parse("M 0 0 0\nDETECTOR rec[-3]\nDETECTOR rec[-2]\nDETECTOR rec[-1]"))
    assert runner.run(seed=0, strikes=[Strike(1, Monomial.parse("X0"))]).detectors == [0, 1, 1]
    assert runner.run(seed=0, strikes=[Strike(0, Monomial(), flipped_result=1)]).detectors == [0, 1, 0]


LAYERS = ["M 0 !1 2", "MX 0 1", "MR 2 0", "MRY 1 2", "MPP X0*X1 Y2*P0 g1*g'2", "MPP g0*g1 Z0*Z2 !P2", "R 0 1"]


@pytest.mark.parametrize("seed", range(15))
def test_measuring_a_layer_at_once_is_the_same_as_one_by_one(seed, monkeypatch):
    rng = random.Random(seed)
    lines = ["H 0", "CX 0 1 1 2", "M 0 1 2", "DETECTOR rec[-1] rec[-2]"]
    for _ in range(12):
        lines += [*random_lines(rng, 1), rng.choice(LAYERS), "DETECTOR rec[-1]", "DETECTOR rec[-1] rec[-2]"]
    circuit = Circuit.parse("\n".join(lines))
    one_by_one = Runner(circuit).run(seed=seed)
    monkeypatch.setattr(running, "_WIDE_TABLEAU", 0)
    together = Runner(circuit).run(seed=seed)
    assert together.foretold == one_by_one.foretold
    for predicted, value in zip(predict(circuit).detectors, together.detectors, strict=True):
        assert predicted in (value, None)
