"""What the commands write, and in which order."""

import json
from pathlib import Path

import pytest
import sinter
import stim

import floquet_fermi as ff
from floquet_fermi.cli.sweeps import strengths_near_crossing
from floquet_fermi.plotting import folder
from tests.oracles import assert_same_model

SMALL_RUN = "memory toric --direction z --distance 2 -p 0.02 --max-shots 1e2 --workers 1"


def test_synth_writes_the_circuit_before_and_after_bosonization_and_its_error_model(command):
    words = "synth square-octagon --size 3,4 --periods 2 -p 0.001 -o"
    for name in ("a.stim", "a.fstim", "a.dem"):
        assert command(words, name)[0] == 0
    status, printed, summary = command(words, "-")
    assert status == 0 and "detectors" in summary and not Path("-").exists()
    assert printed == Path("a.stim").read_text()

    model = stim.DetectorErrorModel.from_file("a.dem")
    assert "^" in str(model)
    assert_same_model(model, stim.Circuit(printed).detector_error_model())
    on_modes = ff.Circuit.load("a.fstim")
    assert on_modes.num_modes == 24
    assert_same_model(model, on_modes.to_stim().detector_error_model())


@pytest.mark.parametrize("name", ["a.stim", "a.dem", "-"])
def test_an_export_with_lone_majoranas_warns(command, name):
    words = f"synth square-octagon --size 3,4 --periods 2 -p 0.001 -o {name}"
    assert "warning" not in command(words)[2]
    assert "custom_decoders_module_function" in command(words, "--poisoning p")[2]


def test_an_export_that_stim_cannot_split_warns(command):
    Path("a.stim").write_text("X_ERROR(0.1) 0\nM 0\n" + "DETECTOR rec[-1]\n" * 3)
    assert "Stim cannot split" in command("synth a.stim -o b.stim")[2]


def test_no_plots_leaves_only_the_table(command):
    status, out, _ = command(SMALL_RUN, "--no-plots --json")
    assert (status, json.loads(out)["plots"]) == (0, [])
    assert [path.name for path in Path("out").glob("[!.]*")] == ["stats.csv"]


@pytest.mark.parametrize("flag", ["", "--json"])
def test_ctrl_c_while_drawing_loses_no_result_and_says_what_was_kept(command, monkeypatch, flag):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(folder, "store", interrupt)
    status, out, err = command(SMALL_RUN, flag)
    assert status == 130 and "toric" in out and "counts are kept" in err
    assert ff.read_results("out")[0].shots == 100


def test_plot_takes_a_table_and_draws_beside_it(command):
    command(SMALL_RUN, "--no-plots")
    Path("out/stats.csv").rename("mine.csv")
    status, out, _ = command("plot mine.csv")
    assert status == 0 and "toric" in out and Path("mine-error-rates.png").exists()


def test_more_strengths_go_where_the_largest_code_first_falls_behind():
    def stats(errors):
        return [
            sinter.TaskStats("", "", {"p": p, "sites": sites}, shots=100, errors=count)
            for p, counts in errors.items()
            for sites, count in zip((10, 40), counts, strict=True)
        ]

    crossing = {0.005: (0, 0), 0.01: (9, 4), 0.02: (20, 30), 0.03: (50, 49), 0.04: (70, 75)}
    assert strengths_near_crossing(stats(crossing)) == [0.012, 0.014, 0.016, 0.018]
    assert strengths_near_crossing(stats({0.01: (9, 4), 0.02: (20, 10)})) == []
