"""The page in a headless Chromium. Tests are few and long, since each worker starts its own browser."""

import pytest
import stim

import floquet_fermi as ff
from floquet_fermi.viewer.page import view


@pytest.fixture
def show(tab, tmp_path):
    """Opens the page of a subject. Until the next one it must neither complain nor request anything."""
    path = tmp_path / "page.html"

    def assert_is_quiet():
        tab.wait_for_picture()
        assert tab.complaints == [] and tab.requests == [path.resolve().as_uri()]

    def open_page(subject, *, in_notebook=False):
        if path.exists():
            assert_is_quiet()
        page = view(subject)
        path.write_text(
            "<meta charset=utf-8>" + page._repr_html_() if in_notebook else page.html, encoding="utf-8"
        )
        tab.open(path, width=1100, height=640)

    yield open_page
    assert_is_quiet()


def text(tab, name):
    return tab.run(f"document.getElementById('{name}').textContent")


def pictures(tab):
    return tab.run("['plane', 'spacetime'].map(name => document.getElementById(name).toDataURL())")


def changed(tab, act):
    """Whether the view from above, and the network, look different afterwards."""
    before = pictures(tab)
    act()
    return [old != new for old, new in zip(before, pictures(tab), strict=True)]


def test_a_user_steps_turns_and_clicks_on_a_torus(tab, show):
    show(ff.derive("square-octagon", "x+y", size=(2, 4)))
    assert text(tab, "label") == "period 1, layer 1"
    assert changed(tab, lambda: tab.press("ArrowRight")) == [True, True]
    assert text(tab, "label") == "period 1, layer 2"
    x, y = tab.middle_of("#spacetime")
    assert changed(tab, lambda: tab.drag((x, y), (x + 60, y + 10))) == [False, True]

    for chip, words in [
        ("#error", "2 faults"),
        ("#observables button", "Observable L0"),
        ("#detectors button", "Detector"),
    ]:
        assert changed(tab, lambda chip=chip: tab.click(chip)) == [True, True]
        assert words in text(tab, "selection")
    tab.press("Escape")

    name, x, y = tab.run("""
        const { detector, place } = plane.markers.at(-1), box = plane.canvas.getBoundingClientRect();
        [detector.name, ...plus(plane.toPixels(plus(place, stepHome(place))), [box.x, box.y])]
    """)
    assert changed(tab, lambda: tab.drag((x, y))) == [True, True]
    assert f"Detector {name}," in text(tab, "selection")


def test_operations_across_the_seams_of_a_sheared_torus_are_as_short_as_the_others(tab, show):
    schedule = ff.derive("toric", "z", distance=3, optimize=True)
    assert schedule.shear
    show(schedule)
    longest, as_placed = tab.run("""
        const operations = operationsAt(state.step);
        const width = points => Math.max(...points.map(a => distance(a, points[0])));
        [own => figureOfOperation(own).points, own => own.terms.map(placeOf)]
            .map(pointsOf => Math.max(...operations.map(pointsOf).map(width)))
    """)
    assert longest < 1.5 < as_placed


def test_majoranas_are_listed_as_they_move_and_names_and_tags_stay_text(tab, show):
    markup = "</script><b id=bold>$data &amp; <!--"
    circuit = ff.Circuit.parse(f"""
        MPP[{markup}] g0*g'1
        PERMUTE g0>g'2>g1
        MPP g'1*g'2
        DETECTOR rec[-1] rec[-2]
    """)
    show(ff.Experiment(circuit, name=markup))
    assert text(tab, "title") == tab.run("document.title") == markup
    assert (
        text(tab, "lines").startswith(f"MPP[{markup}]") and tab.run("document.querySelector('#bold')") is None
    )
    tab.click("#detectors button")
    assert text(tab, "selection").endswith("γ0 γ′1")
    tab.press("ArrowRight")
    assert text(tab, "selection").endswith("γ′1 γ′2")


def test_other_kinds_of_circuit_answer_every_key(tab, show):
    odd = """
        MPAD 1
        H 0
        TICK
        SWAP 0 1
        MR 1
        CX rec[-1] 2
        DETECTOR rec[-1]
        DETECTOR
        DETECTOR rec[-2]
        OBSERVABLE_INCLUDE(1) X2
    """
    for subject in (
        ff.Experiment(ff.derive("toric", "z", distance=2, blocks="xx"), basis="all"),
        stim.Circuit.generated("repetition_code:memory", distance=3, rounds=10**6),
        stim.Circuit(odd),
    ):
        show(subject)
        assert changed(tab, lambda: tab.press("End", "ArrowUp", "ArrowLeft")) == [True, True]
        tab.press("ArrowDown", "o", "e", "a", "r", " ", " ")


def test_a_notebooks_frame_draws_the_page_too(tab, show):
    show(stim.Circuit("H 0\nTICK\nCX 0 1\nTICK\nM 0 1\nDETECTOR rec[-1] rec[-2]"), in_notebook=True)

    # The frame is closed to scripts from outside, so only the screen can tell. A click gives it the keys.
    # It loads in a process of its own, and may miss the first tries.
    def picture_after(key):
        tab.drag((300, 30))
        tab.press(key)
        tab.wait_for_picture()
        return tab.screenshot()

    def goes_forth_and_back():
        first, last, again = map(picture_after, ("Home", "End", "Home"))
        return first == again != last

    assert any(goes_forth_and_back() for _ in range(30))
