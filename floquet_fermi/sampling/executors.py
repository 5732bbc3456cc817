"""Where batches run: in this process, or in a pool of local worker processes."""

from __future__ import annotations

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, Protocol

from floquet_fermi.errors import InputError
from floquet_fermi.sampling.batches import CompiledTask, RunError, Work
from floquet_fermi.sampling.task import Task
from floquet_fermi.sampling.worker import send

MAX_ATTEMPTS = 3

# A fresh interpreter, unlike multiprocessing, never runs the user's script again, and unlike a fork is
# safe beside threads. Standard output moves aside first, so that nothing printed can garble a reply.
_WORKER = """\
import os, sys
requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
from floquet_fermi.sampling.worker import serve
serve(requests, replies)
"""
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Executor(Protocol):
    """A set of slots, each of which runs one batch at a time."""

    def slots(self) -> Sequence[Hashable]:
        """The slots that exist now, busy or not."""

    def submit(self, slot: Hashable, task: Task, batch: Work) -> None:
        """Start a batch in a slot that is not busy."""

    def wait(self, seconds: float) -> tuple[Hashable, Any] | None:
        """The next batch to finish, or None if the time runs out."""

    def close(self) -> None:
        """Drop the unfinished batches and free everything."""


def usable_cores() -> int:
    """The cores that this process may use, within a batch job's or a container's share."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Most machines have no such file, and most others say "max".
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


def pack(task: Task) -> bytes:
    """A task as bytes that ``pickle.loads`` reads in another process."""
    if task.custom_decoder is None:
        return pickle.dumps(task)
    problem = f'The decoder "{task.decoder}" cannot be sent to a worker'
    try:
        from cloudpickle import dumps  # type: ignore[import-untyped, unused-ignore]
    except ImportError:
        dumps = pickle.dumps
    try:
        packed: bytes = dumps(task)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"{problem}: {error}. Make it picklable, or use one worker.") from error
    if dumps is pickle.dumps and b"__main__" in packed:
        raise InputError(
            f"{problem}, because a script or notebook defines it. Move it to a module, "
            "use one worker, or run: pip install cloudpickle"
        )
    return packed


class InProcess:
    """One slot in the calling process, which costs nothing to start."""

    def __init__(self) -> None:
        self._compiled: dict[Task, CompiledTask] = {}
        self._waiting: list[tuple[Task, Work]] = []

    def slots(self) -> Sequence[Hashable]:
        return [0]

    def submit(self, slot: Hashable, task: Task, batch: Work) -> None:
        self._waiting.append((task, batch))

    def wait(self, seconds: float) -> tuple[Hashable, Any] | None:
        task, batch = self._waiting.pop()
        if task not in self._compiled:
            self._compiled.clear()
            self._compiled[task] = CompiledTask(task)
        return 0, batch.run_on(self._compiled[task])

    def close(self) -> None:
        self._compiled.clear()


@dataclass(frozen=True)
class _Job:
    slot: Hashable
    task: Task
    batch: Work
    attempt: int = 1


# None stands for a worker that died.
_Reply = tuple[_Job, Any]


class _Worker:
    """A process, and a thread that talks to it so that a full pipe never blocks the run."""

    def __init__(self, replies: queue.SimpleQueue[_Reply]) -> None:
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _WORKER, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1"),
                # Ctrl-C goes to the parent alone, which then stops the workers.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise RunError(f"Cannot start a worker: {error}. Run again with fewer workers.") from error
        self._task: Task | None = None
        self._jobs: queue.SimpleQueue[tuple[_Job, bytes | None] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._relay, args=(replies,), daemon=True)
        self._thread.start()

    def give(self, job: _Job) -> None:
        self._jobs.put((job, None if job.task == self._task else pack(job.task)))
        self._task = job.task

    def _relay(self, replies: queue.SimpleQueue[_Reply]) -> None:
        assert self._process.stdin and self._process.stdout
        with suppress(OSError), self._process.stdout as source, self._process.stdin as sink:
            for job, packed in iter(self._jobs.get, None):
                reply = None
                try:
                    with suppress(OSError, EOFError, pickle.UnpicklingError):
                        send(sink, (packed, job.batch))
                        reply = pickle.load(source)
                finally:
                    replies.put((job, reply))

    def kill(self) -> None:
        self._process.kill()
        self._jobs.put(None)

    def join(self) -> int:
        # A process that a decoder started may hold the pipe, and with it the thread.
        self._thread.join(timeout=2)
        return self._process.wait()


class LocalPool:
    """Worker processes that start when first needed. Each holds one compiled task."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: dict[Hashable, _Worker] = {}
        self._replies: queue.SimpleQueue[_Reply] = queue.SimpleQueue()
        self._handles_sigterm = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
        )
        if self._handles_sigterm:
            signal.signal(signal.SIGTERM, _exit_in_order)

    def slots(self) -> Sequence[Hashable]:
        return range(self._size)

    def submit(self, slot: Hashable, task: Task, batch: Work) -> None:
        self._start(_Job(slot, task, batch))

    def _start(self, job: _Job) -> None:
        if job.slot not in self._workers:
            self._workers[job.slot] = _Worker(self._replies)
        self._workers[job.slot].give(job)

    def wait(self, seconds: float) -> tuple[Hashable, Any] | None:
        try:
            job, reply = self._replies.get(timeout=seconds)
        except queue.Empty:
            return None
        if isinstance(reply, Exception):
            raise reply
        if reply is not None:
            return job.slot, reply
        dead = self._workers.pop(job.slot)
        dead.kill()
        status = dead.join()
        if job.attempt == MAX_ATTEMPTS:
            raise RunError(
                f"{MAX_ATTEMPTS} workers died on the same batch, the last with status {status}. If memory "
                f'ran out, use fewer workers. Otherwise the decoder "{job.task.decoder}" may have crashed.'
            )
        warnings.warn(f"A worker died with status {status}. Its batch runs again.", stacklevel=2)
        self._start(_Job(job.slot, job.task, job.batch, job.attempt + 1))
        return None

    def close(self) -> None:
        if self._handles_sigterm:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
        for worker in self._workers.values():
            worker.kill()
        for worker in self._workers.values():
            worker.join()


def _exit_in_order(number: int, frame: object) -> NoReturn:
    raise SystemExit(128 + number)
