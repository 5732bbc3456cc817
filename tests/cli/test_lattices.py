import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import sinter
import stim

from floquet_fermi import Lattice

ROOT = Path(__file__).parents[2]
HEAD = 'format = 1\nname = "mine"\nkind = "majorana"\nbasis = [[1, 0], [0, 1]]\n'
SQUARE = '["v", "v", [1, 0]], ["v", "v", [0, 1]]'
BAD_LATTICES = {
    "odd.toml": HEAD
    + 'edges = [["v", "w", [0, 0]], ["w", "v", [1, 0]], ["w", "v", [0, 1]]]\n'
    + "[vertices]\nv = [0, 0]\nw = [0.6, 0.6]",
    "crossing.toml": HEAD
    + f'edges = [{SQUARE}, ["v", "v", [1, 1]], ["v", "v", [1, -1]]]\n[vertices]\nv = [0, 0]',
}


def test_synth_writes_a_circuit_that_its_summary_describes(command):
    status, out, _ = command(
        "synth square-octagon --direction x+y --size 4,4 --periods 7 -p 0.001 -o a.stim --json"
    )
    summary, circuit = json.loads(out), stim.Circuit.from_file("a.stim")
    assert status == 0
    assert [summary[key] for key in ("qubits", "modes", "layers", "size", "periods")] == [
        32,
        32,
        6,
        [4, 4],
        7,
    ]
    assert (summary["detectors"], summary["observables"]) == (circuit.num_detectors, circuit.num_observables)
    assert circuit.detector_error_model().num_errors > 0
    command("synth square-octagon -o b.stim")
    assert stim.Circuit.from_file("b.stim").detector_error_model().num_errors == 0


@pytest.mark.parametrize("typed", ["1,1,0", "1 1 0", "(1, 1, 0)", "X+Y", "2,2,0", "-1,1,0"])
def test_directions_read_as_people_type_them(command, typed):
    status, out, _ = command("schedule toric --json --size 2x2 --direction", [typed])
    assert (status, json.loads(out)["direction"]) == (0, [-1 if typed[0] == "-" else 1, 1, 0])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("synth odd.toml", "even number"),
        ("synth crossing.toml", "cross"),
        ("synth square-octogon", '"square-octagon"'),
        ("synth toric --direction 0,0,0", "zero"),
        ("synth square-octagon --direction z --size 3,3", "colouring"),
        ("synth toric --size 4", "two positive"),
        ("synth toric --size 4,4 --distance 3", "only one"),
        ("synth toric --size 100000,100000", "limit"),
        ("synth toric --distance 3,5", "one number"),
        ("synth toric --periods 0", "positive"),
        ("synth toric -p 1.5", "probability"),
        ("synth toric -p -0.1", "probability"),
        ("synth toric -p 0.01 --rate idle", "idle=0.0001"),
        ("synth toric --basis y", "z, x, all"),
        ("synth square-octagon --direction 1,1,1 --basis x", "basis all"),
        ("synth square-octagon --encoding local -p 0.01 --poisoning 0.01", "cannot express"),
        ("schedule toric", ".json"),
        ("memory toric -p 0,001", "decimal comma"),
        ("memory toric -p 0.001,7", "probability"),
        ("memory toric --decoder pymatchin", '"pymatching"'),
        ("memory toric --max-shots 0", "positive whole number"),
        ("memory square-octagon --distance 2 -p 0.001 --poisoning p --decoder pymatching", "decompose"),
        ("memory toric --max-shots 1.5", "Cannot read --max-shots"),
        ("memory toric hexagonal", "one lattice"),
        ("synth toric --shape patch --size 3,3", "distance"),
        ("synth toric --shape torus --blocks cnot", "planar"),
        ("synth toric --shape disc", "torus, patch"),
        ("synth toric --blocks cnott", '"cnot"'),
        ("synth toric --sites 50 --distance 3", "only one"),
        ("synth toric --rotate-pairing", "Majorana"),
        ("synth square-octagon --size 200,200 -p 0.001 --poisoning p", "limit"),
        ("explore toric --max-norm 0", "positive whole number"),
    ],
)
def test_bad_input_exits_with_2_names_the_cause_and_writes_nothing(command, words, cause):
    for name, text in BAD_LATTICES.items():
        Path(name).write_text(text)
    status, out, err = command(words, "-o result.stim")
    assert (status, out) == (2, "")
    assert cause in err and "Traceback" not in err
    assert {path.name for path in Path().iterdir()} == set(BAD_LATTICES)


def test_a_saved_schedule_gives_the_same_circuit(command):
    command("schedule hexagonal --direction x --distance 2 -o s.json")
    command("synth s.json -p 0.001 -o a.stim")
    command("synth hexagonal --direction x --distance 2 -p 0.001 -o b.stim")
    assert Path("a.stim").read_bytes() == Path("b.stim").read_bytes()
    assert command("synth s.json --direction z")[0] == 2


def test_an_edited_schedule_fails_check_with_1_and_gives_no_numbers(command):
    command("schedule square-octagon --size 2,4 -o s.json")
    status, out, _ = command("check s.json --json")
    assert (status, json.loads(out)["logical_qubits"]) == (0, 2)
    text = Path("s.json").read_text()
    wrong = text.replace('"g", "g\'"]', '"g", "g"]', 1)
    assert wrong != text
    Path("s.json").write_text(wrong)
    status, out, _ = command("check s.json")
    assert status == 1 and "FAILED" in out
    for words in ("synth s.json -o a.stim", "memory s.json -p 0.01 --max-shots 10 --out results"):
        status, _, err = command(words)
        assert status == 2 and "check" in err
    assert [path.name for path in Path().iterdir()] == ["s.json"]


def test_memory_writes_sinters_table_and_plots_that_plot_redraws(command):
    name = '../$\\frac$ "a", =1+1 {0}'
    Path("l.toml").write_text(
        Lattice.from_dict(Lattice.load("square-octagon").to_dict() | {"name": name}).to_toml()
    )
    words = "memory l.toml --distance 2 -p 0.01,2% --seed 0 --workers 1 --out o --json --max-shots"
    status, out, _ = command(words, "3e2")
    assert status == 0
    stats = sinter.read_stats_from_csv_files("o/stats.csv")
    assert sorted((s.json_metadata["lattice"], s.json_metadata["p"], s.shots) for s in stats) == [
        (name, 0.01, 300),
        (name, 0.02, 300),
    ]
    pictures = {Path(path): Path(path).read_bytes() for path in json.loads(out)["plots"]}
    assert {path.stem for path in pictures} == {"error-rates", "detectors", "schedule", "lattice", "network"}
    for path in pictures:
        path.unlink()
    assert command("plot o")[0] == 0
    assert {path: path.read_bytes() for path in pictures} == pictures
    assert command("plot nowhere")[0] == 2


def test_explore_prints_a_table_and_draws_the_front(command):
    status, out, _ = command("explore toric --distance 2 --max-shots 200 --workers 1 --out o")
    assert status == 0 and "error per layer" in out
    assert [path.name for path in Path("o").glob("*.png")] == ["ranking.png"]


def test_output_is_the_same_under_any_hash_seed_and_fits_any_console(tmp_path):
    def run(seed, *words):
        settings = os.environ | {"PYTHONHASHSEED": seed, "PYTHONIOENCODING": "ascii", "PYTHONPATH": str(ROOT)}
        words = [
            sys.executable,
            "-m",
            "floquet_fermi",
            *words,
            "hexagonal",
            "--direction",
            "1,-1,1",
            "--size",
            "2,2",
        ]
        return subprocess.check_output(words, env=settings, cwd=tmp_path)

    outputs = []
    for seed in "12":
        run(seed, "synth", "-o", "a.stim", "-p", "0.001", "--periods", "2", "--basis", "all")
        outputs.append((run(seed, "schedule"), (tmp_path / "a.stim").read_bytes()))
    assert outputs[0] == outputs[1]
