"""The page as a file, and the command that writes it."""

import json

import pytest
import stim

import floquet_fermi as ff
from floquet_fermi.cli import main
from floquet_fermi.viewer.page import view

BELL = (
    "QUBIT_COORDS(0, 0) 0\nQUBIT_COORDS(1, 0) 1\nH 0\nTICK\nCX 0 1\nTICK\nM 0 1\nDETECTOR rec[-1] rec[-2]\n"
)
OVERFLOW = ff.Circuit.parse("SHIFT_COORDS(1e308)\nQUBIT_COORDS(1e308) 0")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bell.stim").write_text(BELL)

    def run(words):
        with pytest.raises(SystemExit) as stop:
            main(["view", *words.split()])
        return stop.value.code, *capsys.readouterr()

    return run


def test_the_command_writes_the_page_of_the_experiment_that_its_options_describe(command, tmp_path):
    code, out, _ = command("toric --direction z --size 3,3 --basis x --periods 2 -p 0.01 -o t.html --json")
    experiment = ff.Experiment(
        ff.derive("toric", "z", size=(3, 3)), basis="x", periods=2, noise=ff.Noise(p=0.01)
    )
    assert code == 0 and json.loads(out)["file"] == "t.html"
    assert (tmp_path / "t.html").read_text(encoding="utf-8") == view(experiment).html


def test_the_command_warns_of_random_detectors_and_still_writes_the_page(command, tmp_path):
    (tmp_path / "random.stim").write_text(BELL + "DETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]")
    code, _, err = command("random.stim -o page.html")
    assert (
        code == 0 and "warning: Random even without noise: D1." in err and (tmp_path / "page.html").exists()
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("bell.stim -o bell.stim", "End its name with .html"),
        ("bell.stim -o missing/page.html", "does not exist"),
        ("bell.stim --distance 3 -o page.html", "Leave out --distance"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(command, tmp_path, words, message):
    code, _, err = command(words)
    assert code == 2 and message in err
    assert [path.read_text() for path in tmp_path.iterdir()] == [BELL]


@pytest.mark.parametrize("subject", [None, "toric", stim.Circuit(), stim.Circuit("TICK"), OVERFLOW])
def test_what_is_no_circuit_is_refused(subject):
    with pytest.raises(ff.InputError):
        view(subject)


def test_only_qubit_circuits_link_to_crumble(data_of):
    assert data_of(stim.Circuit(BELL + "X_ERROR(0.1) 0"))["crumble"] == stim.Circuit(BELL).to_crumble_url()
    assert data_of(ff.Circuit.parse("MPP P0"))["crumble"] is None


def test_a_missing_logical_error_is_explained_unless_it_was_not_wanted(data_of):
    circuit = stim.Circuit("X_ERROR(0.1) 1\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    assert "No faults of this noise can flip an observable" in data_of(circuit)["notes"][0]
    assert data_of(circuit, logical_error=False)["notes"] == []


def test_a_page_is_small_enough_for_a_patch_of_distance_9_to_take_less_than_5_megabytes():
    # A page grows no faster than the volume in spacetime. scripts/benchmark_viewer.py measures distance 9.
    patch = ff.derive("square-octagon", "x+y", distance=3, shape="patch")
    assert len(view(patch, logical_error=False).html.encode()) < 5_000_000 * (3 / 9) ** 3
