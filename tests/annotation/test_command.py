"""``floquet-fermi annotate``."""

import json

import pytest

from floquet_fermi import Circuit
from floquet_fermi.cli import main

CHAIN = "REPEAT 9 {\n    MPP P0*P1 P1*P2\n}\nMPP P0 P1 P2\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain.fstim").write_text(CHAIN)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["annotate", *arguments])
        return stop.value.code, *capsys.readouterr()

    return run


def test_the_summary_names_the_undeclared_logical(run):
    code, out, err = run("chain.fstim", "-o", "out.fstim", "--json")
    summary = json.loads(out)
    assert (code, summary["detectors"], summary["matchable"]) == (0, 20, True)
    assert Circuit.load("out.fstim").num_detectors == 20
    assert [parity["last_line"] for parity in summary["logical"]] == [4]
    assert "OBSERVABLE_INCLUDE" in err


def test_a_dash_prints_the_circuit_and_nothing_else(run):
    code, out, _ = run("chain.fstim", "-o", "-")
    assert (code, Circuit.parse(out).num_detectors) == (0, 20)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.stim"], "does not exist"),
        (["chain.fstim", "-o", "out.png"], ".stim or .fstim"),
        (["chain.fstim", "-o", "absent/out.stim"], "folder"),
        (["chain.fstim", "-o", "-", "--json"], "both"),
    ],
)
def test_bad_arguments_exit_with_2(run, arguments, message):
    code, _, err = run(*arguments)
    assert code == 2
    assert message in err
