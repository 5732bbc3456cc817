"""Time the viewer's pages, in Python and in a headless Chromium, and print a Markdown table.

With --screenshot, write the picture of the manual instead.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from pathlib import Path

from headless_browser import Tab, find_browser, headless

import floquet_fermi as ff

CASES = {
    "torus, distance 3": {"distance": 3},
    "patch, distance 9": {"distance": 9, "shape": "patch"},
    "CNOT, distance 3": {"distance": 3, "blocks": "cnot"},
}
REPEATS = 3
SCREENSHOT = Path(__file__).parent.parent / "docs" / "images" / "viewer.png"


def seconds_to_open(tab: Tab, path: Path) -> float:
    """By the clock, from the start of the navigation until the first picture is on the screen."""
    tab.open(path)
    return tab.run("performance.now()") / 1000


def seconds_to_step(tab: Tab) -> float:
    start = time.perf_counter()
    tab.press("ArrowRight")
    tab.wait_for_picture()
    return time.perf_counter() - start


def print_table(tab: Tab, path: Path) -> None:
    print("| `square-octagon` along x+y | Size | To write (CPU) | To open | To step |\n|---|---|---|---|---|")
    for name, options in CASES.items():
        code = ff.derive("square-octagon", "x+y", **options)
        start = time.process_time()
        ff.view(code).save(path)
        to_write = time.process_time() - start
        to_open = min(seconds_to_open(tab, path) for _ in range(REPEATS))
        to_step = min(seconds_to_step(tab) for _ in range(REPEATS))
        size = path.stat().st_size / 1e6
        print(
            f"| {name} | {size:.2f} MB | {to_write:.1f} s | {to_open:.2f} s | {to_step:.2f} s |", flush=True
        )


def take_screenshot(tab: Tab, path: Path) -> None:
    """The detector with the most Majoranas near the middle of a patch, halfway through its life."""
    ff.view(ff.derive("square-octagon", "x+y", distance=4, shape="patch")).save(path)
    tab.open(path, width=1400, height=780)
    tab.run("""
        goTo(Math.floor(steps.length / 2) - 1);
        const middle = centreOf(sites.map(({ place }) => place));
        const merit = ({ detector, place }) =>
            detector.regionAfter(state.step).filter(isLoneMajorana).length - distance(place, middle);
        follow(plane.markers.reduce((a, b) => (merit(b) > merit(a) ? b : a)).detector);
    """)
    SCREENSHOT.write_bytes(tab.screenshot())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--screenshot", action="store_true")
    work = take_screenshot if parser.parse_args().screenshot else print_table
    if (program := find_browser()) is None:
        sys.exit("This needs Chromium or Chrome, on the path or named by FLOQUET_FERMI_BROWSER.")
    with headless(program) as tab, tempfile.TemporaryDirectory() as folder:
        work(tab, Path(folder, "page.html"))


if __name__ == "__main__":
    main()
