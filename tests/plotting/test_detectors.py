"""The picture of detector statistics shows the numbers that they hold."""

from dataclasses import replace

import numpy as np
import pytest

from floquet_fermi import Experiment, InputError, Noise, derive, detector_statistics, plot_detector_statistics


def statistics_at(p, periods):
    experiment = Experiment(derive("square-octagon", size=(4, 4)), periods=periods, noise=Noise(p=p))
    return detector_statistics(experiment, shots=5000, seed=1)


def panel(figure, title):
    [axes] = [axes for axes in figure.axes if title in axes.get_title()]
    return axes


def points(axes, label):
    [line] = [line for line in axes.lines if line.get_label() == label]
    return line.get_xydata()


@pytest.fixture(scope="module")
def drawn():
    statistics = statistics_at(0.005, 3)
    return statistics, plot_detector_statistics(statistics)


@pytest.mark.parametrize("kind", ["measured", "predicted"])
def test_fractions_are_means_over_a_time_and_over_a_place(drawn, kind):
    statistics, figure = drawn
    values = getattr(statistics, kind)
    for time, shown in points(panel(figure, "by colour"), f"{kind} green"):
        own = (statistics.colours == 1) & np.isclose(statistics.positions[:, 2], time, atol=1e-3)
        assert shown == pytest.approx(values[own].mean())
    [dots] = panel(figure, f"torus: {kind}").collections
    assert len(dots.get_offsets()) == 64
    for place, shown in zip(np.array(dots.get_offsets()), dots.get_array(), strict=True):
        turns = (statistics.positions[:, :2] - place) @ np.linalg.inv(statistics.torus)
        assert shown == pytest.approx(values[np.abs(turns - turns.round()).max(axis=1) < 0.01].mean())


def test_the_curve_of_events_follows_the_bars(drawn):
    axes = panel(drawn[1], "per shot")
    middles, curve = axes.lines[0].get_data()
    bars, width = np.array([bar.get_height() for bar in axes.patches]), middles[1] - middles[0]
    assert bars.sum() * width == pytest.approx(1)
    assert np.abs(bars - curve).sum() * width < 0.12


def test_correlations_stand_at_their_separations(drawn):
    statistics, figure = drawn
    own = [pair for pair in statistics.correlations if pair.colours == (1, 2)]
    in_space = points(panel(figure, "fault, in space"), "measured green–blue")
    in_time = points(panel(figure, "fault, in time"), "predicted green–blue")
    assert in_space.tolist() == [[pair.distance, pair.measured] for pair in own]
    assert in_time.tolist() == [[pair.delay, pair.predicted] for pair in own]


@pytest.mark.filterwarnings("error")
def test_one_noiseless_period_is_drawn_under_a_name_that_is_not_mathematics():
    figure = plot_detector_statistics(replace(statistics_at(0, 1), lattice=r"$\nonsense{$"))
    figure.set_layout_engine(None)  # It would measure everything twice more.
    figure.draw_without_rendering()
    assert "1 period, uniform noise, p = 0" in figure.get_suptitle()
    assert "no two detectors" in panel(figure, "fault, in space").texts[0].get_text()


def test_anything_else_is_refused():
    with pytest.raises(InputError, match="detector_statistics"):
        plot_detector_statistics("detectors.json")
