"""The picture of a logical error links the detectors that Stim says its faults flip."""

from collections import defaultdict

import numpy as np
import pytest

from floquet_fermi import Circuit, Experiment, InputError, Noise, derive, plot_logical_error
from floquet_fermi.error_models.distance import Distance

pytestmark = pytest.mark.filterwarnings("ignore:This noise has lone Majoranas")

COLOURS = {"red detector": 0, "green detector": 1, "blue detector": 2}


def only(*kinds):
    absent = {"gate", "swap", "measure", "flip", "idle", "prepare", "readout"} - set(kinds)
    return Noise(p=0.01, rates=dict.fromkeys(absent, 0))


def numbers(axes):
    """The labels of the faults."""
    return [text for text in axes.texts if text.get_text()[0].isdigit()]


def links_on_the_torus(axes):
    """Each line as (the fault's place, the detector's place, its colour)."""
    dots = [line for line in axes.lines if line.get_label() in COLOURS]
    return [
        (*line, COLOURS[dot.get_label()])
        for lines, dot in zip(axes.collections, dots, strict=True)
        for line in lines.get_segments()
    ]


@pytest.mark.parametrize(
    ("lattice", "direction", "basis", "noise"),
    [
        ("square-octagon", "x+y", "x", Noise(p=0.001)),
        ("square-octagon", "x+y", "z", Noise(p=0.001, poisoning=0.001)),
        ("hexagonal", "z", "all", Noise("code-capacity", p=0.01)),
        ("toric", "x+y+z", "z", Noise("em3", p=0.01)),
        ("toric", "x+y+z", "z", only("flip")),
    ],
)
def test_each_fault_links_the_detectors_of_a_fault_of_the_stim_circuit(lattice, direction, basis, noise):
    experiment = Experiment(derive(lattice, direction, size=(4, 4)), basis=basis, periods=2, noise=noise)
    inverse = np.linalg.inv(experiment.schedule.sides)

    def name(x, y, colour):
        return *((np.array([x, y]) @ inverse + 0.00123) % 1).round(2).tolist(), int(colour)

    model = experiment.to_stim().detector_error_model()
    names = {k: name(x, y, colour) for k, (x, y, _, colour) in model.get_detector_coordinates().items()}
    possible = {
        frozenset(names[target.val] for target in error.targets_copy() if target.is_relative_detector_id())
        for error in model.flattened()
        if error.type == "error"
    }
    figure = plot_logical_error(experiment)
    flipped = defaultdict(set)
    for fault, detector, colour in links_on_the_torus(figure.axes[0]):
        flipped[name(*fault, 0)].add(name(*detector, colour))
    assert flipped
    for detectors in flipped.values():
        # Two lone Majoranas at one place share two of their three detectors.
        assert detectors in possible or (len(detectors) == 4 and noise.name == "code-capacity")
    count = len(experiment.distance().error)
    shown = {number for text in numbers(figure.axes[0]) for number in text.get_text().split(",")}
    assert shown == {str(k + 1) for k in range(count)}
    assert f"{count} faults" in figure.get_suptitle()
    assert ("with poisoning" in figure.get_suptitle()) == bool(noise.poisoning)


@pytest.mark.filterwarnings("error")
def test_a_very_long_experiment_is_drawn_at_the_time_of_its_error():
    experiment = Experiment(derive("square-octagon", size=(4, 4)), periods=10**8)
    figure = plot_logical_error(experiment)
    assert all("e" not in label.get_text() for label in figure.axes[1].get_yticklabels())
    earliest, latest = figure.axes[1].get_ylim()
    assert latest - earliest < 5
    assert all(earliest - 1 < fault.period < latest for fault in experiment.distance().error)


def test_both_panels_cut_the_torus_at_one_seam_which_misses_the_sites():
    experiment = Experiment(derive("square-octagon", size=(4, 4)), periods=2)
    above, side = plot_logical_error(experiment).axes
    start, first, _, second = above.patches[0].get_xy()[:4]
    to_shares = np.linalg.inv([first - start, second - start])
    sites = (np.array(experiment.schedule.mode_positions) - start) @ to_shares
    assert np.abs(sites - sites.round()).min() > 0.01

    along = 0 if "first" in side.get_xlabel() else 1
    in_time = {text.get_text(): text.get_position()[0] for text in numbers(side)}
    assert len(in_time) == len(experiment.distance().error)
    for text in numbers(above):
        laps = ((text.get_position() - start) @ to_shares)[along] - in_time[text.get_text()]
        assert laps == pytest.approx(round(laps), abs=1e-3)


def test_faults_of_the_readout_are_drawn_at_the_end():
    experiment = Experiment(derive("square-octagon", size=(4, 4)), periods=50, noise=only("readout"))
    side = plot_logical_error(experiment).axes[1]
    assert all(49 < text.get_position()[1] <= 50 for text in side.texts)
    assert all(49 < time <= 50 for line in side.lines[2:] for time in line.get_ydata())


def test_a_distance_without_a_known_error_is_refused(monkeypatch):
    monkeypatch.setattr(Experiment, "distance", lambda _: Distance(4, ()))
    with pytest.raises(InputError, match="at least 4, but the search found no logical error"):
        plot_logical_error(Experiment(derive("toric", size=(4, 4))))


def test_the_error_of_a_patch_runs_from_side_to_side():
    patch = derive("toric", "z", shape="patch", distance=3)
    figure = plot_logical_error(Experiment(patch))
    places = np.array([text.get_position() for text in figure.axes[0].texts])
    assert len(places) == 3
    # The patch is a square that stands on a corner.
    side = np.ptp(patch.qubit_positions, axis=0).max() / np.sqrt(2)
    assert np.linalg.norm(np.ptp(places, axis=0)) > 0.7 * side


def test_a_circuit_is_drawn_at_the_coordinates_of_its_detectors():
    text = "X_ERROR(0.1) 0 1 2\nM 0 1 2\nDETECTOR({}) rec[-3] rec[-2]\nDETECTOR({}) rec[-2] rec[-1]\n"
    text += "OBSERVABLE_INCLUDE(0) rec[-1]"
    side = plot_logical_error(Experiment(Circuit.parse(text.format("1, 7", "3, 7")))).axes[1]
    assert {tuple(point) for point in side.lines[0].get_xydata().tolist()} == {(1, 7), (3, 7)}
    with pytest.raises(InputError, match="needs coordinates"):
        plot_logical_error(Experiment(Circuit.parse(text.replace("({})", ""))))


def test_what_is_no_experiment_is_refused():
    with pytest.raises(InputError, match="needs an Experiment"):
        plot_logical_error(derive("toric", size=(4, 4)))
