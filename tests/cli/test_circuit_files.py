"""The commands take a circuit file where they take a lattice."""

import json
from pathlib import Path

import pytest
import stim

import floquet_fermi as ff
from tests.oracles import assert_same_model


def repetition_code(name, distance, p=0.0):
    noise = {"before_round_data_depolarization": p, "after_clifford_depolarization": p}
    stim.Circuit.generated("repetition_code:memory", distance=distance, rounds=3, **noise).to_file(name)


def test_an_exported_circuit_takes_the_noise_of_its_lattice(command):
    words = "synth square-octagon --size 3,4 --periods 3 --basis x"
    command(words, "-o bare.fstim")
    command(words, "-p 0.002 -o direct.stim")
    status, out, _ = command("synth bare.fstim -p 0.002 -o later.stim --json")
    assert (status, json.loads(out)["modes"]) == (0, 24)
    assert_same_model(
        *(stim.Circuit.from_file(n).detector_error_model() for n in ("direct.stim", "later.stim"))
    )


def test_check_gives_the_distance_and_exits_with_1_on_a_bad_detector(command):
    repetition_code("a.stim", 5, p=0.01)
    status, out, _ = command("check a.stim --json")
    assert (status, json.loads(out)["distance"]["own"]["upper"]) == (0, 5)
    lines = Path("a.stim").read_text().splitlines()
    Path("b.stim").write_text("\n".join([*lines, "MX 0", "DETECTOR rec[-1]"]))
    status, out, _ = command("check b.stim")
    assert status == 1 and f"(line {len(lines) + 2}) is random" in out


@pytest.mark.parametrize(("own", "option"), [(0.05, ""), (0, "-p 0.02")])
def test_memory_fits_across_files(command, own, option):
    for name, distance in zip("abc", (3, 5, 7), strict=True):
        repetition_code(f"{name}.stim", distance, own)
    status, out, _ = command(
        "memory a.stim b.stim c.stim --max-shots 2e4 --seed 0 --workers 1 --no-plots", option
    )
    stats = ff.read_results("out")
    assert status == 0 and "Suppression factor" in out
    assert sorted((s.json_metadata["distance"], s.json_metadata["p"]) for s in stats) == [
        (distance, own or 0.02) for distance in (3, 5, 7)
    ]
    assert ff.fit_suppression(stats).low > 1.5


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("synth noisy.stim -p 0.01", "has noise already"),
        ("check noisy.stim --noise sd6", "has noise already"),
        ("memory noisy.stim -p 0.01", "has noise already"),
        ("memory noisy.stim bare.stim", "Run them apart"),
        ("synth bare.stim --distance 3", "Leave out --distance"),
        ("synth bare.stim --basis x", "its own basis"),
        ("synth bare.stim --periods 4", "its own length"),
        ("schedule bare.stim", "whole circuit"),
        ("memory blind.stim -p 0.01", "no observable"),
        ("check odd.fstim", "ine 2"),
        ("check absent.stim", "does not exist"),
    ],
)
def test_what_does_not_fit_a_file_is_refused(command, words, cause):
    repetition_code("bare.stim", 3)
    repetition_code("noisy.stim", 3, p=0.01)
    Path("blind.stim").write_text("M 0\nTICK\nDETECTOR rec[-1]")
    Path("odd.fstim").write_text("MPP P0\nMPP g0")
    status, out, err = command(words)
    assert (status, out) == (2, "") and cause in err and not Path("out").exists()
