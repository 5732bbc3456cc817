"""A check that cannot fail proves nothing, so each thing that it guards is broken here."""

from dataclasses import replace

import pytest

from floquet_fermi import Experiment, InputError, LimitError, Noise, Schedule, check, derive
from floquet_fermi.export.jordan_wigner import JordanWignerEncoding
from floquet_fermi.schedule.schedule import tiling_of
from floquet_fermi.simulation import signs
from floquet_fermi.torus.distance import Distance


@pytest.fixture(scope="module")
def paper():
    return derive("square-octagon", "x+y", size=(2, 4))


def changed(schedule, **fields):
    tiling = tiling_of(schedule)
    return Schedule(
        schedule.lattice, schedule.direction, replace(tiling, pattern=replace(tiling.pattern, **fields))
    )


def failing(subject, basis="z"):
    report = check(Experiment(subject, basis=basis, periods=3))
    assert not report and "FAILED" in str(report)
    return {
        finding.name.partition(",")[0]: finding.failures for finding in report.findings if finding.failures
    }


def test_the_papers_circuit_passes_with_some_odd_parities(paper):
    report = check(paper)
    assert report and report.logical_qubits == 2
    assert [len(group) for group in report.stabilizers] == [30] * 6
    assert all(a.commutes(b) for group in report.stabilizers for a in group for b in group)
    [x_signs] = (finding.summary for finding in report.findings if finding.name == "signs, basis x")
    assert ", 0 of them with odd parity" not in x_signs


def test_a_changed_gate_fails_the_certificate_and_the_detectors(paper):
    steps = list(tiling_of(paper).pattern.steps)
    k = next(k for k, step in enumerate(steps) if step.kind == "controlled")
    control, first, second = steps[k].codes
    steps[k] = steps[k]._replace(codes=(control, first, second ^ 3))
    found = failing(changed(paper, steps=tuple(steps)), "all")
    assert {"slicing", "signs", "export"} <= set(found)
    assert len(found["signs"]) > 4, "every failure is listed"


def test_a_changed_detector_fails(paper):
    webs = list(tiling_of(paper).pattern.webs)
    pieces = list(webs[1].pieces)
    k = next(k for k, piece in enumerate(pieces) if piece.records)
    pieces[k] = pieces[k]._replace(records=pieces[k].records[1:])
    webs[1] = webs[1]._replace(pieces=tuple(pieces))
    assert any("random" in failure for failure in failing(changed(paper, webs=tuple(webs)), "all")["signs"])


def test_missing_and_repeated_detectors_fail_the_rank(paper):
    webs = tiling_of(paper).pattern.webs
    red = tuple(web for web in webs if web.colour == 0)
    assert (
        "are no detectors" in failing(changed(paper, webs=tuple(w for w in webs if w != red[0])))["rank"][0]
    )
    assert "product of earlier" in failing(changed(paper, webs=webs + red[:1]))["rank"][0]


def test_a_sign_lost_in_the_export_fails_though_stim_samples_no_event(paper, monkeypatch):
    image = JordanWignerEncoding.image
    target = next(op.operator for layer in paper.layers for op in layer if op.kind == "measure" and op.modes)
    monkeypatch.setattr(
        JordanWignerEncoding, "image", lambda self, m: -image(self, m) if m == target else image(self, m)
    )
    assert not Experiment(paper, periods=3).to_stim().compile_detector_sampler().sample(10).any()
    found = failing(paper)
    assert set(found) == {"export"} and "wrong sign" in found["export"][0]


def test_a_wrong_predicted_sign_fails_against_the_simulator(paper, monkeypatch):
    parity = signs.Signs.parity
    monkeypatch.setattr(signs.Signs, "parity", lambda self, results: parity(self, results) ^ (0 in results))
    assert "should have parity" in failing(paper)["signs"][0]


def test_a_site_used_twice_in_a_layer_fails(paper):
    steps = tuple(step._replace(layer=step.layer // 2) for step in tiling_of(paper).pattern.steps)
    assert "times" in failing(changed(paper, steps=steps))["layers"][0]


def test_a_false_smallest_error_fails(paper, monkeypatch):
    true = Experiment(paper, periods=3).distance()
    monkeypatch.setattr(Experiment, "distance", lambda self: Distance(true.lower, true.error[1:]))
    assert any("flips detector" in failure for failure in failing(paper)["distance"])


@pytest.mark.parametrize(
    "noise", [Noise(p=0.01, poisoning=0.01), Noise("phenomenological", p=0.01)], ids=repr
)
@pytest.mark.parametrize("basis", ["z", "x", "all"])
def test_smallest_errors_with_lone_majoranas_are_real(paper, noise, basis):
    report = check(Experiment(paper, basis=basis, noise=noise))
    assert report and report.distances[basis].upper is not None


@pytest.mark.parametrize("options", [{}, {"qubit_noise": True}, {"compiled": True}], ids=str)
def test_the_local_encoding_passes(paper, options):
    assert check(Experiment(paper, basis="x", periods=2, encoding="local", **options)).failures == ()


def test_check_refuses_what_it_cannot_take(paper):
    with pytest.raises(InputError, match="Schedule"):
        check("square-octagon")
    with pytest.raises(LimitError, match="fewer periods"):
        check(Experiment(paper, periods=10**8))
