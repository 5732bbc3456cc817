"""Where the distance of the sampled basis comes from, for a table that lacks it."""

from pathlib import Path

import pytest

import floquet_fermi as ff
from floquet_fermi.experiments.metadata import metadata_of
from floquet_fermi.experiments.stored_labels import with_basis_distances
from tests.analysis.analysis_cases import stat

TABLE = Path(__file__).parents[1] / "analysis" / "format-1" / "stats.csv"


def distances(stats):
    return [task.json_metadata.get("basis_distance") for task in stats]


def test_it_is_taken_from_a_task_that_differs_only_in_the_strength_of_its_noise():
    known = stat(1, 10, lattice="mine", basis_distance=6)
    others = [{"p": 0.02}, {"poisoning": 0.02}, {"size": [3, 7]}]
    stats = [stat(1, 10, lattice="mine", basis_distance=None, **labels) for labels in others]
    assert distances(with_basis_distances([known, *stats])) == [6, 6, None, None]


@pytest.mark.parametrize("labels", [{"schedule": "ffffffff"}, {"layers": 5}, {"layers": 7}], ids=str)
def test_an_experiment_that_comes_out_otherwise_gives_none(labels):
    small, _ = ff.read_results(TABLE)
    assert distances(
        with_basis_distances([small.with_edits(json_metadata=small.json_metadata | labels)])
    ) == [None]


def test_reading_uses_the_lattice_beside_the_table_unless_it_is_built_in_or_damaged(tmp_path):
    (tmp_path / "stats.csv").write_text("\n".join(TABLE.read_text().splitlines()[:2]) + "\n")
    built_in = ff.Lattice.load("square-octagon").to_toml()
    cases = {built_in: None, "no lattice": None}
    for name in "az":
        cases[built_in.replace("square-octagon", name)] = None
        cases[built_in.replace('"v"', f'"{name}"').replace("\nv = ", f"\n{name} = ")] = 4
    for text, distance in cases.items():
        (tmp_path / "plotted-lattice.toml").write_text(text)
        assert distances(ff.read_results(tmp_path / "stats.csv")) == [distance]


def test_a_code_of_hundreds_of_sites_gets_its_distance():
    experiment = ff.Experiment(
        ff.derive("toric", "z", size=(12, 12)), periods=1, noise=ff.Noise("code-capacity", p=0.1)
    )
    old = stat(1, 10, **metadata_of(experiment) | {"basis_distance": None})
    assert distances(with_basis_distances([old])) == [12]
