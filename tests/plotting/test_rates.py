"""The plot of error rates shows the numbers that it was given."""

import numpy as np
import pytest
import sinter
from scipy.stats import binomtest

from floquet_fermi.errors import InputError
from floquet_fermi.plotting import rates
from floquet_fermi.plotting.rates import plot_error_rates
from tests.analysis.analysis_cases import power_law, stat, sweep


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_points_bars_and_upper_limits_are_where_the_counts_put_them():
    (axes,) = plot_error_rates([stat(30, 1000, p=0.002), stat(0, 1000, p=0.001)]).axes
    ((line, _, (bars,)),) = axes.containers
    assert line.get_xydata().tolist() == [[0.002, 0.03]]
    assert bars.get_segments()[0][:, 1] == pytest.approx(binomtest(30, 1000).proportion_ci())
    (limit,) = [line for line in axes.lines if line.get_marker() == "v" and len(line.get_xdata())]
    assert limit.get_xydata()[0] == pytest.approx([0.001, 1 - 0.025 ** (1 / 1000)])
    assert legend(axes) == ["distance 3, size 3×6, 3 periods", "no errors: upper limit"]


def test_each_family_has_a_panel_and_only_a_fitted_threshold_is_marked():
    rng, values = np.random.default_rng(0), [0.002, 0.006, 0.008, 0.01, 0.012, 0.014]
    stats = sweep(rng, power_law, [3, 5, 7], values, 10**5)
    stats += sweep(rng, power_law, [3, 5], values[:3], 10**5, basis="x")
    unfitted, fitted = plot_error_rates(stats).axes
    assert "basis x" in unfitted.get_title()
    assert [len(axes.containers) for axes in (unfitted, fitted)] == [2, 3]
    marks = [[line for line in axes.lines if line.get_linestyle() == "--"] for axes in (unfitted, fitted)]
    assert marks[0] == []
    assert marks[1][0].get_xdata()[0] == pytest.approx(0.01, rel=0.03)


def test_rates_per_period_leave_out_saturated_points_and_say_so():
    (axes,) = plot_error_rates([stat(30, 1000), stat(750, 1000, p=0.1)], per_period=True).axes
    expected = sinter.shot_error_rate_to_piece_error_rate(0.03, pieces=3, values=2)
    assert axes.containers[0][0].get_ydata() == pytest.approx([expected])
    assert "Not shown: 1 of 2" in axes.texts[0].get_text()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [[0], [0, 0.0001, 0.01], [0.0011, 0.0049]])
def test_p_zero_and_any_name_can_be_drawn(values):
    figure = plot_error_rates([stat(0, 100, p=p, lattice="$\\bad{$\n" + "x" * 500) for p in values])
    figure.set_layout_engine("none")
    figure.draw_without_rendering()
    left, right = figure.axes[0].get_xlim()
    assert left < min(values) <= max(values) < right
    assert len(figure.axes[0].get_xticks()) >= min(len(values), 2)


def test_nothing_to_draw_is_refused():
    with pytest.raises(InputError, match="nothing to plot"):
        plot_error_rates([sinter.TaskStats("id", "pymatching", {}, shots=10)])


def test_any_number_of_families_is_drawn_and_pages_hold_each_once(monkeypatch):
    stats = [stat(1, 10, lattice=f"code{n}") for n in range(5)]
    monkeypatch.setattr(rates, "PANELS_A_PAGE", 3)
    pages = [[axes.get_title() for axes in page.axes] for page in rates.error_rate_pages(stats)]
    assert [len(page) for page in pages] == [3, 2]
    assert pages[0] + pages[1] == [axes.get_title() for axes in plot_error_rates(stats).axes]


@pytest.mark.parametrize(("basis", "words"), [("z", " in the basis z alone"), ("all", "")])
def test_a_threshold_from_one_basis_says_so_in_the_legend(basis, words):
    stats = sweep(np.random.default_rng(0), power_law, [3, 5, 7], [0.008, 0.01, 0.012], 10**5, basis=basis)
    (axes,) = plot_error_rates(stats).axes
    assert legend(axes)[-1].replace("\n", " ").endswith(")" + words)
    assert axes.get_ylabel() == "logical error per shot" + words


def test_the_legend_gives_the_sampled_distance_and_the_shear():
    (axes,) = plot_error_rates([stat(1, 10, basis_distance=6, shear=2), stat(1, 10, basis_distance=6)]).axes
    assert legend(axes) == [
        "distance 6 in z, size 3×6, 3 periods",
        "distance 6 in z, size 3×6 sheared by 2, 3 periods",
    ]


def test_tasks_without_p_are_drawn_against_the_distance():
    (axes,) = plot_error_rates([stat(30, 1000, p=None), stat(10, 1000, p=None, distance=5)]).axes
    assert axes.containers[0][0].get_xydata().tolist() == [[3, 0.03], [5, 0.01]]
    assert axes.get_xlabel() == "distance"


def test_the_notes_say_what_the_rates_leave_out_or_assume():
    def notes(stats, **options):
        (axes,) = plot_error_rates(stats, **options).axes
        return " ".join(axes.texts[0].get_text().split())

    file = {"circuit": "a.stim", "code": "1234", "basis": None, "observables": None}
    per_shot = notes([stat(30, 1000, discards=5, **file)])
    assert "discarded" in per_shot and "that the circuits declare" in per_shot
    per_period = notes([stat(30 * n, 1000, periods=n, **file) for n in (1, 3)], per_period=True)
    assert "one fitted rate" in per_period and "one observable is assumed" in per_period
