"""Drives a headless Chromium through its DevTools protocol, for the viewer's tests and its benchmark."""

from __future__ import annotations

import base64
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import websocket

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--disable-extensions", "--disable-dev-shm-usage"),
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--hide-scrollbars", "--remote-debugging-port=0"),
)
_PATIENCE = 120
"""In seconds, for a machine under load."""


def find_browser() -> str | None:
    """The program that $FLOQUET_FERMI_BROWSER names, or else Chromium or Chrome on the path."""
    return os.environ.get("FLOQUET_FERMI_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)


class Tab:
    """One tab, which notes what a page reports and requests."""

    def __init__(self, socket: websocket.WebSocket) -> None:
        self._socket = socket
        self._calls = 0
        self._events: list[dict[str, Any]] = []
        self._session: dict[str, str] = {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def call(self, method: str, **parameters: Any) -> Any:
        self._calls += 1
        self._socket.send(
            json.dumps({"id": self._calls, "method": method, "params": parameters} | self._session)
        )
        while (message := self._receive()).get("id") != self._calls:
            pass
        if "error" in message:
            raise RuntimeError(f"{method}: {message['error']}")
        return message["result"]

    def _receive(self) -> Any:
        message = json.loads(self._socket.recv())
        if "method" in message:
            self._events.append(message)
        return message

    def _heard(self, *methods: str) -> list[Any]:
        return [event["params"] for event in self._events if event["method"] in methods]

    def open(self, path: Path, width: int = 1400, height: int = 800) -> None:
        """Load a file, and wait until it is on the screen."""
        size = {"width": width, "height": height}
        self.call("Emulation.setDeviceMetricsOverride", **size, deviceScaleFactor=1, mobile=False)
        self._events.clear()
        self.call("Page.navigate", url=path.resolve().as_uri())
        while not self._heard("Page.loadEventFired"):
            self._receive()
        self.wait_for_picture()

    def wait_for_picture(self) -> None:
        self.run("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    @property
    def complaints(self) -> list[Any]:
        """Exceptions, and anything written to the console, since the page was opened."""
        return self._heard("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded")

    @property
    def requests(self) -> list[str]:
        """The addresses that were asked for, that of the page first. Data in an address is no request."""
        addresses = [each["request"]["url"] for each in self._heard("Network.requestWillBeSent")]
        return [address for address in addresses if not address.startswith("data:")]

    def run(self, expression: str) -> Any:
        """The value of some JavaScript in the page."""
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        if "exceptionDetails" in answer:
            raise RuntimeError(answer["result"].get("description"))
        return answer["result"].get("value")

    def middle_of(self, selector: str) -> tuple[float, float]:
        box = self.run(f"document.querySelector({json.dumps(selector)}).getBoundingClientRect().toJSON()")
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def click(self, selector: str) -> None:
        self.drag(self.middle_of(selector))

    def drag(self, *points: tuple[float, float]) -> None:
        """Press the mouse at the first point, and let go at the last. One point makes a click."""
        moves = [("mouseMoved", point) for point in points[1:]]
        for kind, (x, y) in [("mousePressed", points[0]), *moves, ("mouseReleased", points[-1])]:
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def press(self, *keys: str) -> None:
        for key in keys:
            for kind in ("keyDown", "keyUp"):
                self.call("Input.dispatchKeyEvent", type=kind, key=key)

    def screenshot(self) -> bytes:
        """As a PNG."""
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])


@contextmanager
def headless(program: str) -> Iterator[Tab]:
    """A tab of a new browser with an empty profile."""
    # Chromium does not start as root with its sandbox on.
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [program, *_FLAGS, *as_root, f"--user-data-dir={profile}", "about:blank"]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            address = _address(process, Path(profile, "DevToolsActivePort"))
            options = {"suppress_origin": True, "http_no_proxy": ["127.0.0.1"], "skip_utf8_validation": True}
            with closing(websocket.create_connection(address, _PATIENCE, **options)) as socket:
                yield Tab(socket)
        finally:
            process.terminate()
            process.wait()


def _address(process: subprocess.Popen[bytes], announcement: Path) -> str:
    """Where the browser listens. It picks a free port, and writes that into its profile."""
    deadline = time.monotonic() + _PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        if announcement.exists() and len(lines := announcement.read_text().split()) == 2:
            return "ws://127.0.0.1:{}{}".format(*lines)
        time.sleep(0.05)
    raise RuntimeError(f"The browser did not start. Try it by hand: {process.args!r}")
