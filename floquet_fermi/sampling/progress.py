"""Progress on standard error: a bar on a terminal, and an occasional line in a log."""

from __future__ import annotations

import sys
import time
from contextlib import suppress

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

_SECONDS_BETWEEN_LINES = 30


class Reporter:
    """Shows the latest state of a run."""

    def __init__(self) -> None:
        self._bar: Progress | None = None
        self._text = self._printed = ""
        self._next_line = 0.0
        console = Console(stderr=True, force_jupyter=False)
        if console.is_interactive:
            self._bar = Progress(
                BarColumn(bar_width=20),
                TaskProgressColumn(),
                TimeElapsedColumn(),
                TextColumn("{task.description}"),
                console=console,
                auto_refresh=False,
                redirect_stdout=False,
            )
            self._row = self._bar.add_task("", total=1)
            self._bar.start()
            # A killed run could not bring the cursor back.
            console.show_cursor(True)

    def show(self, fraction: float, text: str) -> None:
        self._text = f"Sampling: {int(100 * fraction)}%, {text}"
        if self._bar is not None:
            self._bar.update(self._row, completed=fraction, description=text, refresh=True)
        elif time.monotonic() >= self._next_line:
            self._print()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
        elif self._text != self._printed:
            self._print()

    def _print(self) -> None:
        self._printed, self._next_line = self._text, time.monotonic() + _SECONDS_BETWEEN_LINES
        # A log that is closed or full is no reason to stop sampling.
        with suppress(OSError):
            print(self._text, file=sys.stderr, flush=True)
