"""A table of version 0.1: x+y in the basis z, whose distances 4 and 6 it stored as 2 and 3."""

import shutil
from pathlib import Path

import pytest
import sinter

import floquet_fermi as ff

TABLE = Path(__file__).parents[1] / "analysis" / "format-1" / "stats.csv"


def true_factor():
    small, large = sinter.read_stats_from_csv_files(TABLE)
    rates = [
        sinter.shot_error_rate_to_piece_error_rate(stat.errors / stat.shots, pieces=periods, values=2)
        for stat, periods in ((small, 4), (large, 6))
    ]
    return pytest.approx(rates[0] / rates[1], rel=1e-4)


def edited(folder, old, new):
    (folder / "stats.csv").write_text(TABLE.read_text().replace(old, new))
    return folder


@pytest.mark.parametrize("read", [ff.read_results, sinter.read_stats_from_csv_files])
def test_the_distance_of_the_basis_is_found_again_on_a_built_in_lattice(read):
    stats = read(TABLE)
    assert ff.fit_suppression(stats=iter(stats)).value == true_factor()
    (family,) = ff.summarise(stats).to_dict()["families"]
    assert family["scaling"][0]["suppression"]["value"] == true_factor()
    assert [(task["distance"], task["basis_distance"]) for task in family["tasks"]] == [(2, 4), (3, 6)]
    assert "distance 4 in z" in ff.plot_error_rates(stats).axes[0].get_legend().get_texts()[0].get_text()
    assert "basis_distance" not in stats[0].json_metadata


def test_a_lattice_of_ones_own_is_taken_from_the_folder(tmp_path):
    folder = edited(tmp_path, "square-octagon", "mine")
    assert "weakest basis" in str(ff.fit_suppression(ff.read_results(folder)))
    for name, is_found in [("hexagonal", False), ("square-octagon", True)]:
        (folder / "plotted-lattice.toml").write_text(ff.Lattice.load(name).to_toml().replace(name, "mine"))
        found = ff.fit_suppression(ff.read_results(folder))
        assert (found.value == true_factor()) == is_found
        assert ("weakest basis" in str(found)) != is_found


@pytest.mark.parametrize(
    ("old", "new"),
    [("d5882509", "00000000"), ("[1,1,0]", "[0,0,1]"), ("uniform", "unknown"), ('rates"":{}', 'rates"":7')],
)
def test_labels_that_describe_no_such_experiment_are_not_trusted(tmp_path, old, new):
    assert "weakest basis" in str(ff.fit_suppression(ff.read_results(edited(tmp_path, old, new))))


def test_the_folder_resumes_and_stays_readable_for_sinter(tmp_path):
    shutil.copy(TABLE, tmp_path)
    schedule = ff.derive("square-octagon", "x+y", size=(4, 4))
    experiment = ff.Experiment(schedule, basis="z", periods=4, noise=ff.Noise(p=0.008))
    (stat,) = ff.run_memory(experiment, out=tmp_path, max_shots=5200, seed=1, workers=1)
    assert stat.json_metadata["basis_distance"] == 4
    assert [one.shots for one in sinter.read_stats_from_csv_files(tmp_path / "stats.csv")] == [5200, 5120]
