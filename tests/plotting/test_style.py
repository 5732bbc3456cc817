"""Saving a picture draws it once, and gives what matplotlib's own way gives."""

import numpy as np
from matplotlib.image import imread

from floquet_fermi.plotting.style import DOTS_PER_INCH, new_figure, save_figure


def small_chart():
    figure = new_figure(1.5, 1.2)
    figure.add_subplot(xticks=[], yticks=[], xlabel="time", title="a chart").plot([0, 1])
    return figure


def test_a_saved_picture_is_laid_out_as_by_matplotlib_but_drawn_once(tmp_path):
    small_chart().savefig(tmp_path / "theirs.png", dpi=DOTS_PER_INCH)
    figure, draws = small_chart(), []
    engine = figure.get_layout_engine()
    figure.canvas.mpl_connect("draw_event", draws.append)
    save_figure(figure, tmp_path / "ours.png")
    assert np.array_equal(imread(tmp_path / "ours.png"), imread(tmp_path / "theirs.png"))
    assert len(draws) == 1
    assert figure.get_layout_engine() is engine
