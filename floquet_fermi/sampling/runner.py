"""Collecting statistics: which batch runs next, and which batches count."""

from __future__ import annotations

import copy
import os
import secrets
import sys
import time
import warnings
from collections import deque
from collections.abc import Hashable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.progress import Stage, shown, stage
from floquet_fermi.sampling.batches import Batch, Outcome, mistakes_in, next_batch
from floquet_fermi.sampling.cluster import Cluster
from floquet_fermi.sampling.executors import Executor, InProcess, LocalPool, usable_cores
from floquet_fermi.sampling.settings import ignoring_state
from floquet_fermi.sampling.store import Store, Tally
from floquet_fermi.sampling.table import Row
from floquet_fermi.sampling.task import Task
from floquet_fermi.validation import switch, whole_number

if TYPE_CHECKING:
    import sinter

MAX_WORKERS = 4096
_TICK_SECONDS = 0.25
# This bounds the work that waits, unsaved, behind one slow batch.
_WAITING_PER_SLOT = 4


@dataclass(frozen=True, kw_only=True)
class Options:
    """When a task stops, which shots it takes, and how many processes take them."""

    max_shots: int | None
    max_errors: int | None
    seed: int
    workers: int | None


def collect(
    tasks: Sequence[Task],
    *,
    folder: str | os.PathLike[str] | None = None,
    max_shots: int | None,
    max_errors: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    count_observable_error_combos: bool = False,
    progress: bool | None = None,
) -> list[sinter.TaskStats]:
    """Sample and decode each task up to a limit. Returns the totals of each distinct task, in order.

    Args:
        tasks: What to sample.
        folder: Where ``stats.csv`` is kept. Shots that it already holds count towards the limits.
        max_shots: A task never takes more shots than this.
        max_errors: A task stops after the first batch that brings it to this many errors.
        seed: The same seed gives the same counts, however the run is divided or interrupted.
        workers: The number of processes; by default one for each usable core. With a scheduler, the most
            batches that are on the cluster at a time.
        scheduler: The address of a Dask scheduler to run on.
        count_observable_error_combos: Whether ``custom_counts`` tell which observables were wrong.
        progress: Whether a long run reports on standard error; by default on terminals and in notebooks.
    """
    options = check_options(max_shots=max_shots, max_errors=max_errors, seed=seed, workers=workers)
    by_observable = switch(count_observable_error_combos, "count_observable_error_combos")
    distinct = list(dict.fromkeys(tasks))
    if not all(isinstance(task, Task) for task in distinct):
        raise InputError("collect takes a sequence of floquet_fermi.sampling.task.Task objects.")
    if max_shots is None and not all(task.faults for task in distinct):
        raise InputError("A task without faults never fails, so the run would never end. Set max_shots.")
    decoders = [task.custom_decoder for task in distinct if task.custom_decoder is not None]
    with ExitStack() as stack:
        executor = stack.enter_context(closing(executor_for(options.workers, scheduler)))
        store = None if folder is None else stack.enter_context(closing(Store(folder)))
        streams = [_Stream(task, options, store, by_observable=by_observable) for task in distinct]
        try:
            with ignoring_state(decoders), shown(progress), stage("Sampling", len(streams)) as sampling:
                _run(streams, executor, sampling)
        except KeyboardInterrupt:
            print(f"Interrupted. {_what_is_kept(streams, store)}", file=sys.stderr)
            raise
        if store is not None:
            store.finish()
    stats = [stream.to_stats() for stream in streams]
    if by_observable:
        _warn_of_uncounted_errors(stats)
    return stats


def check_options(
    *, max_shots: int | None, max_errors: int | None, seed: int | None, workers: int | None
) -> Options:
    """The options of ``collect`` as plain numbers. A caller that has tasks to build can ask first."""
    options = Options(
        max_shots=_optional_count(max_shots, "max_shots", least=1),
        max_errors=_optional_count(max_errors, "max_errors", least=1),
        seed=secrets.randbits(63) if seed is None else _count(seed, "seed", least=0),
        workers=_optional_count(workers, "workers", least=1),
    )
    if max_shots is None and max_errors is None:
        raise InputError("The run would never end. Set max_shots, max_errors or both.")
    if options.workers is not None and options.workers > MAX_WORKERS:
        raise LimitError(f"{workers} workers are past the limit of {MAX_WORKERS}. Use one for each core.")
    return options


def _count(value: object, name: str, *, least: int) -> int:
    number = whole_number(value, name, least=least)
    if number >= 2**64:
        raise LimitError(f"{name} is past the limit of 2^64 - 1. Choose a smaller number.")
    return number


def _optional_count(value: object, name: str, *, least: int) -> int | None:
    return None if value is None else _count(value, name, least=least)


def executor_for(workers: int | None, scheduler: str | None) -> Executor:
    if scheduler is not None:
        return Cluster(scheduler, limit=workers)
    size = workers or usable_cores()
    return InProcess() if size == 1 else LocalPool(size)


@dataclass
class _Pending:
    batch: Batch
    outcome: Outcome | None = None


class _Stream:
    """One task's batches. They may finish in any order, but count in the order of their shots.

    The counts, and the point at which ``max_errors`` stops them, are then those of a single worker.
    """

    def __init__(self, task: Task, options: Options, store: Store | None, *, by_observable: bool) -> None:
        self.task, self._options, self._store = task, options, store
        self._by_observable = by_observable
        empty = Tally(task.strong_id, task.decoder, copy.deepcopy(task.metadata))
        self.tally = empty if store is None else store.resume(empty)
        self.pending: deque[_Pending] = deque()
        self._next_shot = self.tally.next_shot
        self._shots_issued = self.tally.shots

    @property
    def fraction(self) -> float:
        """How much of the way to its nearer limit the task has come."""
        limits = [(self.tally.shots, self._options.max_shots), (self.tally.errors, self._options.max_errors)]
        return max(min(count / limit, 1) for count, limit in limits if limit is not None)

    @property
    def done(self) -> bool:
        return self.fraction == 1

    @property
    def has_batches(self) -> bool:
        return not self.done and self._shots_issued != self._options.max_shots

    @property
    def likely_covered(self) -> bool:
        """Whether the batches under way will probably reach ``max_errors``."""
        target = self._options.max_errors
        return target is not None and self.tally.errors * self._shots_issued > target * self.tally.shots

    def to_stats(self) -> sinter.TaskStats:
        """The totals, with the derived labels that the stored rows may lack."""
        return replace(self.tally, metadata=copy.deepcopy(self.task.metadata)).to_stats()

    def issue(self) -> _Pending:
        """Start the wait for the next batch."""
        limit = None if self._options.max_shots is None else self._options.max_shots - self._shots_issued
        batch = next_batch(self.task, seed=self._options.seed, start=self._next_shot, limit=limit)
        self._next_shot = batch.stop
        self._shots_issued += batch.stop - batch.start
        self.pending.append(_Pending(batch))
        return self.pending[-1]

    def count_finished(self) -> None:
        """Count and store each finished batch that has no unfinished one before it."""
        while self.pending and not self.done and (outcome := self.pending[0].outcome) is not None:
            batch = self.pending.popleft().batch
            row = Row(
                shots=batch.stop - batch.start,
                errors=outcome.errors,
                discards=outcome.discards,
                seconds=outcome.seconds,
                decoder=self.task.decoder,
                strong_id=self.task.strong_id,
                metadata=self.tally.metadata,
                ends={self._options.seed: batch.stop},
                custom_counts=dict(outcome.mistakes) if self._by_observable else {},
            )
            if self._store is not None:
                self._store.append(row)
            self.tally.add(row)


class _Running(NamedTuple):
    stream: _Stream
    pending: _Pending


def _run(streams: list[_Stream], executor: Executor, sampling: Stage) -> None:
    """Keep every slot of the executor busy until each task has reached a limit."""
    unfinished = [stream for stream in streams if not stream.done]
    slots = _Slots(executor)
    next_report = 0.0
    while unfinished:
        if time.monotonic() >= next_report:
            next_report = time.monotonic() + _TICK_SECONDS
            sampling.done = sum(stream.fraction for stream in streams)
            sampling.detail = _totals(streams)
        slots.fill(unfinished)
        served = slots.wait()
        if served is not None and served.done and served in unfinished:
            unfinished.remove(served)


class _Slots:
    """What each slot of an executor is running, and which task it ran last."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._running: dict[Hashable, _Running] = {}
        self._last_stream: dict[Hashable, _Stream] = {}

    def fill(self, streams: list[_Stream]) -> None:
        """Start a batch in each idle slot, as long as some task has one to give."""
        slots = self._executor.slots()
        idle_slots = [slot for slot in slots if slot not in self._running]
        for slot in idle_slots:
            stream = _choose(streams, self._last_stream.get(slot), window=_WAITING_PER_SLOT * len(slots))
            if stream is None:
                break
            pending = stream.issue()
            self._running[slot], self._last_stream[slot] = _Running(stream, pending), stream
            self._executor.submit(slot, stream.task, pending.batch)

    def wait(self) -> _Stream | None:
        """Count the next batch to finish, and return its stream. None if a tick passes first."""
        finished = self._executor.wait(_TICK_SECONDS)
        if finished is None:
            return None
        slot, outcome = finished
        stream, pending = self._running.pop(slot)
        pending.outcome = outcome
        stream.count_finished()
        return stream


def _choose(streams: list[_Stream], last: _Stream | None, *, window: int) -> _Stream | None:
    """The task for an idle slot. This affects the speed alone, never the counts."""

    def ready(stream: _Stream) -> bool:
        return stream.has_batches and len(stream.pending) < window

    def reluctance(stream: _Stream) -> tuple[bool, int, bool]:
        return stream.likely_covered, len(stream.pending), stream is not last

    if last is not None and ready(last) and not last.likely_covered:
        return last  # It is compiled there already.
    return min(filter(ready, streams), key=reluctance, default=None)


def _totals(streams: list[_Stream]) -> str:
    done = sum(stream.done for stream in streams)
    shots = sum(stream.tally.shots for stream in streams)
    errors = sum(stream.tally.errors for stream in streams)
    return f"{done} of {len(streams)} tasks done, {shots:,} shots, {errors:,} errors"


def _what_is_kept(streams: list[_Stream], store: Store | None) -> str:
    if store is None:
        return f"Nothing was kept, because the run has no results folder ({_totals(streams)})."
    if not any(stream.tally.shots for stream in streams):
        return f"No batch had finished, so nothing was added to {store.path}."
    return f"Kept in {store.path}: {_totals(streams)}. Run the same again to continue."


def _warn_of_uncounted_errors(stats: list[sinter.TaskStats]) -> None:
    uncounted = sum(stat.errors - sum(mistakes_in(stat.custom_counts).values()) for stat in stats)
    if uncounted:
        warnings.warn(
            f"{uncounted:,} errors of earlier runs were not counted by observable, so those counts cover "
            "only the later shots. Use a new folder to count all.",
            stacklevel=3,
        )
