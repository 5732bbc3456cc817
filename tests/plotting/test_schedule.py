"""The picture of a schedule shows the operations that the schedule lists."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from floquet_fermi import InputError, derive, plot_schedule
from floquet_fermi.plotting import period


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def sites_within(axes):
    """The centres of the idle and of the busy sites inside the dashed outline."""
    [outline] = axes.patches
    centres = (
        np.reshape(
            [path.vertices.min(axis=0) + np.ptp(path.vertices, axis=0) / 2 for path in symbols.get_paths()],
            (-1, 2),
        )
        for symbols in axes.collections[-3:-1]
    )
    return [places[outline.get_path().contains_points(places)] for places in centres]


def test_the_papers_circuit_has_six_panels_and_three_types_of_operation():
    figure = plot_schedule(derive("square-octagon", "x+y", size=(2, 4)))
    assert [axes.get_title() for axes in figure.axes] == [f"layer {k}" for k in range(1, 7)]
    assert {"measure XX", "measure PP", "Z-controlled γγ′"} < set(legend(figure))
    assert "window" not in figure.get_suptitle()


@pytest.mark.parametrize(
    ("lattice", "direction", "size"),
    [("hexagonal", "z", (2, 2)), ("square-octagon", "x+y+z", (2, 2)), ("toric", "2x-y", (2, 2))],
)
def test_each_site_appears_once_and_is_busy_when_the_schedule_says_so(lattice, direction, size, monkeypatch):
    monkeypatch.setattr(period, "MAX_PANELS", 4)
    schedule = derive(lattice, direction, size=size)
    for axes, layer in zip(plot_schedule(schedule).axes, schedule.layers, strict=False):
        idle, busy = sites_within(axes)
        assert len(busy) == sum(len(operation.qubits) + len(operation.modes) for operation in layer)
        assert len(idle) + len(busy) == schedule.num_qubits + schedule.num_modes
        assert pdist(np.vstack([idle, busy])).min() > 0.5


def test_lines_join_the_sites_of_each_operation_round_the_torus():
    schedule = derive("toric", "x+y", size=(3, 3))
    places = np.array(schedule.qubit_positions)
    for axes, layer in zip(plot_schedule(schedule).axes, schedule.layers, strict=True):
        corners = axes.patches[0].get_xy()
        torus = corners[[1, 3]] - corners[0]
        # The picture's unit of length is the mean spacing of the sites, and a cell is √2 by 1.
        scale = np.sqrt(len(places) / (9 * np.sqrt(2)))
        drawn = set()
        for line in (line for lines in axes.collections[:-3] for line in lines.get_segments()):
            turns = (line[[0, -1], None] - scale * places) @ np.linalg.inv(torus)
            drawn.add(frozenset(np.nonzero(np.abs(turns - turns.round()).max(axis=2) < 1e-3)[1]))
        assert drawn == {frozenset(operation.qubits) for operation in layer}


@pytest.mark.filterwarnings("error")
def test_what_is_left_out_of_a_huge_schedule_is_stated(monkeypatch):
    monkeypatch.setattr(period, "MAX_PANELS", 2)
    figure = plot_schedule(replace(derive("square-octagon", "x+y", size=(400, 400)), lattice=r"$\nonsense{$"))
    assert figure.texts[0].get_window_extent().width > 0
    shown = sum(map(len, sites_within(figure.axes[0])))
    assert len(figure.axes) == 2
    assert f"cells, with {shown} sites" in figure.get_suptitle()
    assert "6 layers a period, of which the first 2 are shown" in figure.get_suptitle()


def test_anything_else_is_refused():
    with pytest.raises(InputError, match="needs a Schedule"):
        plot_schedule("toric")


def test_a_sheared_torus_is_drawn_whole_and_a_turn_as_arrows_in_its_sense(monkeypatch):
    monkeypatch.setattr(period, "MAX_PANELS", 4)
    schedule = derive("hexagonal", distance=3, rotate_pairing=True)
    figure = plot_schedule(schedule)
    assert f"sheared by {schedule.shear} (rotating pairing)" in figure.get_suptitle()
    axes, places = figure.axes[2], np.array(schedule.mode_positions)
    assert sum(map(len, sites_within(axes))) == schedule.num_modes
    for panel in figure.axes:
        symbols = [path.get_extents() for path in panel.collections[-2].get_paths()]
        seen = [box for box in symbols if panel.viewLim.overlaps(box)]
        assert all(panel.viewLim.contains(*corner) for box in seen for corner in box.get_points())
    corners = axes.patches[0].get_xy()
    torus = corners[[1, 3]] - corners[0]
    scale = np.linalg.norm(torus[0]) / np.linalg.norm(schedule.sides[0])
    assert np.allclose(torus, scale * np.array(schedule.sides))

    def mode_at(point):
        turns = (point - scale * places) @ np.linalg.inv(torus)
        return int(np.abs(turns - turns.round()).max(axis=1).argmin())

    lines, heads = axes.collections[:2]
    drawn = set()
    for line, head in zip(lines.get_segments(), heads.get_paths(), strict=True):
        tip, *base = head.vertices[:3]
        assert (tip - np.mean(base, axis=0)) @ (line[-1] - line[0]) > 0
        drawn.add((mode_at(line[0]), mode_at(line[-1])))
    cycles = [operation.cycle for operation in schedule.layers[2]]
    assert drawn == {(cycle[k - 1] // 2, cycle[k] // 2) for cycle in cycles for k in range(3)}
