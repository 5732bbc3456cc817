"""The command for measured shots."""

import json
import re

import pytest
import stim

from floquet_fermi import DetectorStatistics
from floquet_fermi.cli import main

CHAIN = """
MPP P0*P1 P1*P2 P2*P3 P3*P4
REPEAT 3 {
    TICK
    MPP P0*P1 P1*P2 P2*P3 P3*P4
    DETECTOR rec[-4] rec[-8]
    DETECTOR rec[-3] rec[-7]
    DETECTOR rec[-2] rec[-6]
    DETECTOR rec[-1] rec[-5]
}
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Beside the circuit lie shots of a device, written by hand in qubits, in which mode 2 is poisoned."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain.fstim").write_text(CHAIN)
    device = stim.Circuit(CHAIN.replace(" P", " Z").replace("*P", "*Z").replace("TICK", "X_ERROR(0.2) 2"))
    device.compile_sampler(seed=0).sample_write(5000, filepath="shots.bin", format="b8")

    def run(words):
        with pytest.raises(SystemExit) as stop:
            main(["detectors", "chain.fstim", *words.split()])
        return stop.value.code, *capsys.readouterr()

    return run


def test_the_bad_mode_is_named_and_the_folder_filled(command, tmp_path):
    code, out, _ = command("--measurements shots.bin --format b8 --out a/b --json")
    found = json.loads(out)
    assert (code, found["shots"], found["predicted_fractions"]) == (0, 5000, None)
    assert found["detection_fractions"] == pytest.approx([0, 0.2, 0.2, 0] * 3, abs=0.02)
    assert [suspect["name"] for suspect in found["suspects"]] == ["mode 2"]
    assert (tmp_path / found["plots"][0]).read_bytes().startswith(b"\x89PNG")

    code, out, _ = command("--measurements shots.bin --format b8 --out a/b -p 0.001 --no-plots")
    assert re.search(r"mode 2: 0\.(5[7-9]|6[0-3]?) more faults a shot", out)
    [stored] = (tmp_path / "a" / "b").iterdir()
    assert DetectorStatistics.load(stored).predicted.min() > 0


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("", "--measurements FILE or --events FILE"),
        ("--measurements shots.bin", "does not tell its format"),
        ("--measurements shots.bin --format b9", 'Did you mean "b8"'),
        ("--measurements shots.bin --format ptb64", "16 measurement results"),
        ("--events shots.bin --format 01", "12 detectors"),
        ("--measurements shots.bin --format b8 --out chain.fstim", "it is a file"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, tmp_path, words, said):
    code, out, error = command(words)
    assert (code, out) == (2, "")
    assert said in error
    assert not (tmp_path / "out").exists()
