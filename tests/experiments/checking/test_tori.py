"""A check that cannot fail proves nothing, so each thing that it guards is broken here."""

from dataclasses import replace

import pytest

from floquet_fermi import Experiment, InputError, LimitError, Noise, Schedule, check, derive
from floquet_fermi.error_models.distance import Distance
from floquet_fermi.experiments.checking import check as checking
from floquet_fermi.experiments.checking import parities
from floquet_fermi.schedule.schedule import tiling_of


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
    assert "after a period 30 generators: 16 of weight 2, 14 of weight 6" in str(report)
    assert all(a.commutes(b) for group in report.stabilizers for a in group for b in group)
    [x_signs] = (finding.summary for finding in report.findings if finding.name == "signs, basis x")
    assert ", 0 of them with odd parity" not in x_signs


def test_a_changed_gate_fails_the_certificate_and_the_detectors(paper):
    steps = list(tiling_of(paper).pattern.steps)
    k = next(k for k, step in enumerate(steps) if step.kind == "controlled")
    control, first, second = steps[k].codes
    steps[k] = steps[k]._replace(codes=(control, first, second ^ 3))
    found = failing(changed(paper, steps=tuple(steps)), "all")
    assert {"slicing", "period", "signs", "export"} <= set(found)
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


def edit_the_export(monkeypatch, edit):
    written = checking.stim_text_of
    monkeypatch.setattr(checking, "stim_text_of", lambda experiment: edit(written(experiment)))


def test_a_sign_lost_in_the_export_fails(paper, monkeypatch):
    edit_the_export(monkeypatch, lambda text: text.replace("MPP ", "MPP !", 1).replace("!!", ""))
    found = failing(paper)
    assert set(found) == {"export"} and "wrong sign" in found["export"][0]


def test_a_gate_lost_in_the_export_fails(paper, monkeypatch):
    edit_the_export(monkeypatch, lambda text: text.replace("SPP_DAG", "# SPP_DAG", 1))
    found = failing(paper)
    assert set(found) == {"export"} and "random in the Stim circuit" in found["export"][0]


def test_a_detector_lost_in_the_export_fails(paper, monkeypatch):
    edit_the_export(monkeypatch, lambda text: text.replace("DETECTOR", "# DETECTOR", 1))
    assert "detectors and observables, not" in failing(paper)["export"][0]


@pytest.mark.parametrize("kind", ["detectors", "observables"])
def test_a_wrong_predicted_sign_fails_against_the_simulator(paper, monkeypatch, kind):
    predict = parities.predict

    def first_one_wrong(circuit):
        predictions = predict(circuit)
        getattr(predictions, kind)[0] ^= 1
        return predictions

    monkeypatch.setattr(parities, "predict", first_one_wrong)
    [failure] = failing(paper)["signs"]
    assert failure.startswith(f"{kind[:-1]} 0") and "should have parity" in failure


def test_a_schedule_that_measures_its_logical_qubits_fails_the_stabilizers(paper):
    pattern = tiling_of(paper).pattern
    last = max(step.layer for step in pattern.steps) + 1
    readouts = tuple(
        pattern.steps[0]._replace(
            kind="measure", sites=((k, 0, 0),), codes=(3 if site.is_mode else 2,), layer=last
        )
        for k, site in enumerate(pattern.sites)
    )
    found = failing(changed(paper, steps=pattern.steps + readouts))
    assert "keeps 0 logical qubits" in found["stabilizers"][0]
    assert any("belongs to 0 groups" in failure for failure in found["slicing"])


def test_a_site_used_twice_in_a_layer_fails(paper):
    steps = tuple(step._replace(layer=step.layer // 2) for step in tiling_of(paper).pattern.steps)
    assert "times" in failing(changed(paper, steps=steps))["layers"][0]


@pytest.mark.parametrize(
    "options",
    [{}, {"encoding": "local", "qubit_noise": True}, {"encoding": "local", "compiled": True}],
    ids=["modes", "qubits", "compiled"],
)
def test_a_smallest_error_that_lacks_a_fault_fails(paper, monkeypatch, options):
    experiment = Experiment(paper, periods=2, noise=Noise(p=0.001), **options)
    true = experiment.distance()
    monkeypatch.setattr(Experiment, "distance", lambda self: Distance(true.lower - 1, true.error[1:]))
    failures = check(experiment).failures
    assert "flips detector" in failures[0] and all(failure.startswith("distance") for failure in failures)


def test_noise_that_makes_no_logical_error_has_no_distance():
    experiment = Experiment(derive("toric", "z", size=(3, 3)), noise=Noise(p=0, rates={"flip": 0.1}))
    report = check(experiment)
    assert report and not report.distances and "no faults of this noise" in str(report)


def test_a_report_is_short_at_a_prompt(paper):
    assert repr(check(Experiment(paper))) == "<Report of 8 checks. All checks passed. Print it for more.>"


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
    with pytest.raises(LimitError, match="smaller code"):
        check(Experiment(derive("toric", "z", size=(150, 150)), periods=1))
    with pytest.raises(LimitError, match="fewer periods"):
        check(Experiment(paper, periods=10**8))
