"""Batches on a dask.distributed cluster."""

from __future__ import annotations

import pickle
import queue
import threading
import time
import warnings
import zlib
from collections.abc import Hashable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from floquet_fermi.errors import FloquetFermiError, InputError, import_extra
from floquet_fermi.files import quote
from floquet_fermi.sampling.batches import CompiledTask, RunError, Work
from floquet_fermi.sampling.executors import pack
from floquet_fermi.sampling.task import Task

CONNECT_SECONDS = 10.0
# One batch runs while the next is on its way.
_SLOTS_PER_THREAD = 2
_CACHED_TASKS = 3

# Decoders are not safe to share between threads.
_per_thread = threading.local()


def _run_batch(strong_id: str, packed: bytes, batch: Work) -> Any:
    cache: dict[str, CompiledTask] = vars(_per_thread).setdefault("tasks", {})
    compiled = cache.pop(strong_id, None)
    if compiled is None:
        if len(cache) == _CACHED_TASKS:
            del cache[next(iter(cache))]
        compiled = CompiledTask(pickle.loads(zlib.decompress(packed)))
    cache[strong_id] = compiled
    return batch.run_on(compiled)


class Cluster:
    """Slots on the workers of a running scheduler. Workers may come and go."""

    def __init__(self, address: str, *, limit: int | None) -> None:
        distributed = import_extra("distributed", extra="cluster", purpose="Running on a scheduler")
        # Given no address, Dask would start a cluster of its own.
        if not isinstance(address, str) or not address.strip():
            raise InputError("The scheduler's address is empty. Give one like tcp://127.0.0.1:8786.")
        try:
            self._client = distributed.Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {quote(address)}: {error}. Start one with "
                '"dask scheduler", and give the address that it prints, like tcp://127.0.0.1:8786.'
            ) from None
        self._address, self._limit = address, limit
        self._slots: list[tuple[str, int]] = []
        self._listed = -float("inf")
        self._tasks: dict[Task, Any] = {}
        self._last_task: dict[Hashable, Task] = {}
        self._running: dict[Any, Hashable] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._said: set[str] = set()

    def slots(self) -> Sequence[Hashable]:
        if time.monotonic() > self._listed + 1:
            with self._explaining_failures():
                threads = self._client.nthreads()
            self._listed = time.monotonic()
            slots = [(worker, k) for worker, n in threads.items() for k in range(n * _SLOTS_PER_THREAD)]
            self._slots = sorted(slots, key=lambda slot: slot[::-1])[: self._limit]
            if not threads:
                self._say(f'Waiting for workers. Start some with "dask worker {self._address}".')
            elif max(threads.values()) > 1:
                self._say(
                    "A Dask worker has several threads, but decoders use one core for each process. "
                    'Start workers with "--nthreads 1 --nworkers CORES".'
                )
        return self._slots

    def submit(self, slot: Hashable, task: Task, batch: Work) -> None:
        assert isinstance(slot, tuple)
        # A slot keeps to one task while it can, so preferring its worker saves compiling.
        place = {"workers": [slot[0]], "allow_other_workers": True, "pure": False}
        if task not in self._tasks:
            packed = zlib.compress(pack(task), 1)
            # Scattered data is lost with its worker. The result of a job is computed again.
            with self._explaining_failures(), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._tasks[task] = self._client.submit(bytes, packed, **place)
        with self._explaining_failures():
            future = self._client.submit(_run_batch, task.strong_id, self._tasks[task], batch, **place)
        self._running[future] = slot
        future.add_done_callback(self._finished.put)
        previous, self._last_task[slot] = self._last_task.get(slot, task), task
        if previous != task and previous not in self._last_task.values():
            del self._tasks[previous]

    def wait(self, seconds: float) -> tuple[Hashable, Any] | None:
        try:
            future = self._finished.get(timeout=seconds)
        except queue.Empty:
            return None
        with self._explaining_failures():
            try:
                # A result dies with its worker, and is then computed again, perhaps much later.
                outcome = future.result(timeout=1)
            except TimeoutError:
                self._finished.put(future)
                return None
        return self._running.pop(future), outcome

    def close(self) -> None:
        self._client.close()

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            warnings.warn(message, stacklevel=2)

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        try:
            yield
        except FloquetFermiError:
            raise
        except (Exception, CancelledError) as error:
            raise RunError(
                f"The cluster at {self._address} failed ({type(error).__name__}: {error}). Check that the "
                "scheduler is up, and that it and its workers have this version of floquet-fermi and enough "
                "memory. Then run again to continue."
            ) from error
