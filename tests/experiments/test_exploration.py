import pytest
import sinter

from floquet_fermi import InputError, Noise, explore, plot_ranking
from floquet_fermi.analysis.ranking import candidates_of


def stat(direction, sites, layers, errors):
    labels = {"direction": direction, "sites": sites, "layers": layers, "periods": 10, "basis": "all"}
    labels |= {"widest": 2, "distance": 3, "observables": 4, "size": [2, 2], "lattice": "$x$"}
    return sinter.TaskStats(
        strong_id=str(direction), decoder="d", json_metadata=labels, shots=10**6, errors=errors
    )


def test_candidates_rank_by_error_per_layer_and_mark_the_front():
    stats = [
        stat([0, 0, 1], 50, 4, 400),
        stat([1, 0, 0], 60, 40, 800),
        stat([0, 1, 0], 70, 4, 600),
        stat([1, 1, 0], 9, 4, 937_500),
    ]
    ranked = candidates_of(stats)
    assert [(c.sites, c.on_front) for c in ranked] == [(60, True), (50, True), (70, False), (9, False)]
    assert ranked[0].error_per_layer.value == pytest.approx(800e-6 / 400, rel=1e-3)
    assert ranked[-1].error_per_layer is None
    [axes] = plot_ranking(stats).axes
    assert {text.get_text() for text in axes.texts} >= {"z, d=3", "x, d=3", "y, d=3"}


def test_explore_tries_one_direction_of_each_class_within_the_sites():
    ranking = explore("toric", sites=40, noise=Noise(p=0.004), max_shots=500, seed=0, workers=1)
    assert sorted(c.direction for c in ranking.candidates) == [
        (0, 0, 1),
        (1, 0, 0),
        (1, 0, 1),
        (1, 1, 0),
        (1, 1, 1),
    ]
    assert all(20 < c.sites <= 40 for c in ranking.candidates)
    assert {s.json_metadata["observables"] for s in ranking.stats} == {4}
    assert "x+y+z" in str(ranking)


def test_directions_that_the_noise_does_not_fit_are_listed_with_the_cause():
    ranking = explore("toric", distances=[2], noise=Noise("em3", p=0.01), max_shots=100, workers=1)
    assert [c.direction for c in ranking.candidates] == [(1, 1, 1)]
    assert len(ranking.skipped) == 4 and "pair measurements" in str(ranking)
    with pytest.raises(InputError, match="No direction"):
        explore("toric", sites=1)
