"""The ranking of directions: its order, its front, and what its table says."""

import json

import pytest

from floquet_fermi.analysis.ranking import Candidate, Ranking, candidates_of, is_rankable
from tests.analysis.analysis_cases import stat


def task(errors, shots=10**6, **labels):
    """As it is read from a table."""
    made = stat(errors, shots, **{"basis": "all", "widest": 3, "observables": 4} | labels)
    return made.with_edits(json_metadata=json.loads(json.dumps(made.json_metadata)))


def text_of(*stats):
    return " ".join(str(Ranking(candidates_of(stats), {}, stats)).split())


def test_the_table_says_what_its_figures_are_of():
    text = text_of(task(180, shear=2), task(1800, direction=[0, 0, 1], variant="optimized"), task(10**6))
    assert "x+y 3,6 sheared by 2 72 6 3 3 1.0e-05 (8.6e-06 to 1.2e-05) * z (optimized) 3,6 72" in text
    assert "x+y 3,6 72 6 3 3 no better than guessing Of" in text
    assert text.count("square-octagon, basis all, uniform noise, p=0.001, pymatching") == 1
    assert "preparation and readout" in text and "once a period" not in text
    assert "once a period" in text_of(task(180, noise="code-capacity"))
    assert "optimized" not in text_of(task(180, variant="optimized"), task(90, variant="optimized"))


def test_few_shots_without_errors_cannot_win_and_equal_sites_are_on_the_front_once():
    ranked = candidates_of(
        [task(0, 100, sites=50), task(20, sites=60), task(10, sites=60), task(30, sites=70)]
    )
    assert [(one.errors, one.on_front) for one in ranked] == [(10, True), (20, False), (30, False), (0, True)]


@pytest.mark.parametrize(
    "labels",
    [
        {"basis": "z"},
        {"basis": "X"},
        {"blocks": "cnot"},
        {"direction": "z"},
        {"layers": 0},
        {"layers": -1},
        {"sites": 1.5},
    ],
    ids=str,
)
def test_only_whole_memories_with_all_their_labels_are_ranked(labels):
    assert is_rankable(task(1, layers=1)) and not is_rankable(task(1, **labels))


def test_each_variant_is_named_where_they_differ_and_skipped_directions_are_listed():
    text = text_of(task(1, variant="optimized"), task(2, variant="rotating pairing"))
    assert "x+y (optimized)" in text and "x+y (rotating pairing)" in text
    assert str(Ranking((), {(0, 0, 1): "too wide"}, ())).endswith("Skipped z: too wide")


def test_a_candidate_is_plain_and_off_the_front_by_default():
    counts = dict.fromkeys(("sites", "layers", "widest", "distance", "periods", "shots", "errors"), 1)
    candidate = Candidate(direction=(0, 0, 1), size=(1, 1), error_per_layer=None, **counts)
    assert (candidate.shear, candidate.on_front) == (0, False)
