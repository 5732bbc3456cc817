"""Progress on standard error, for any work that turns out to take long.

Slow code names what it is doing with `stage` or `counted`, which cost next to nothing. Work that ends
quickly stays silent. Otherwise a thread reports the open stages: in one line that it rewrites on a terminal
or in a notebook, and in an occasional line in a log.
"""

from __future__ import annotations

import shutil
import sys
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")

SECONDS_OF_SILENCE = 1.5
_SECONDS_BETWEEN_REWRITES = 0.25
_SECONDS_BETWEEN_LOG_LINES = 10.0


@dataclass
class Stage:
    """One piece of work. Set ``done`` and ``detail`` as it goes."""

    name: str
    total: float | None = None
    done: float = 0
    detail: str = ""

    def __str__(self) -> str:
        share = f" {int(100 * self.done / self.total)}%" if self.total else ""
        return self.name + share + (f", {self.detail}" if self.detail else "")


_is_wanted: ContextVar[bool | None] = ContextVar("is_wanted", default=None)
_open_stages: ContextVar[list[Stage] | None] = ContextVar("open_stages", default=None)


@contextmanager
def shown(wanted: bool | None) -> Iterator[None]:
    """Turn reports on or off within a block. With None they appear on terminals and in notebooks only."""
    token = _is_wanted.set(_is_wanted.get() if wanted is None else wanted)
    try:
        yield
    finally:
        _is_wanted.reset(token)


@contextmanager
def stage(name: str, total: float | None = None) -> Iterator[Stage]:
    """Name the work of a block, such as "Slicing". Stages may nest."""
    current = Stage(name, total)
    wanted, stages = _is_wanted.get(), _open_stages.get()
    if not (_is_watched() if wanted is None else wanted):
        yield current
    elif stages is None:
        with _reporting([current]):
            yield current
    else:
        stages.append(current)
        try:
            yield current
        finally:
            stages[:] = [other for other in stages if other is not current]


def counted(items: Collection[T], name: str) -> Iterator[T]:
    """The items, as a stage that advances with each."""
    with stage(name, len(items)) as current:
        for item in items:
            yield item
            current.done += 1


def _is_watched() -> bool:
    # A notebook's kernel replaces the stream by its own. That ipykernel was imported proves nothing.
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel.")
    return is_notebook or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def _reporting(stages: list[Stage]) -> Iterator[None]:
    finished = threading.Event()
    reporter = threading.Thread(target=_report, args=(stages, finished), daemon=True)
    _open_stages.set(stages)
    reporter.start()
    try:
        yield
    finally:
        _open_stages.set(None)
        finished.set()
        reporter.join()


def _report(stages: list[Stage], finished: threading.Event) -> None:
    started, rewrites, width = time.monotonic(), _is_watched(), 0
    pause = SECONDS_OF_SILENCE
    while not finished.wait(pause):
        line = f"{': '.join(map(str, tuple(stages)))} ({time.monotonic() - started:.0f} s)"
        if rewrites:
            line = line[: shutil.get_terminal_size().columns - 1]
            width = max(width, len(line))
        _write(f"\r{line:{width}}" if rewrites else f"{line}\n")
        pause = _SECONDS_BETWEEN_REWRITES if rewrites else _SECONDS_BETWEEN_LOG_LINES
    if width:
        _write(f"\r{'':{width}}\r")


def _write(text: str) -> None:
    # A log that is closed or full is no reason to stop the work.
    with suppress(OSError, ValueError):
        print(text, end="", file=sys.stderr, flush=True)
