"""Collecting statistics: which batch runs next, and which batches count."""

from __future__ import annotations

import copy
import numbers
import os
import secrets
import time
from collections import deque
from collections.abc import Hashable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import TYPE_CHECKING

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import quote
from floquet_fermi.sampling.batches import Batch, Outcome, next_batch
from floquet_fermi.sampling.cluster import Cluster
from floquet_fermi.sampling.executors import Executor, InProcess, LocalPool, usable_cores
from floquet_fermi.sampling.progress import Reporter
from floquet_fermi.sampling.store import Store, Tally
from floquet_fermi.sampling.table import Row
from floquet_fermi.sampling.task import Task

if TYPE_CHECKING:
    import sinter

MAX_WORKERS = 4096
_TICK_SECONDS = 0.25


def collect(
    tasks: Sequence[Task],
    *,
    folder: str | os.PathLike[str] | None = None,
    max_shots: int | None,
    max_errors: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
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
        progress: Whether to report on standard error.
    """
    check_options(max_shots=max_shots, max_errors=max_errors, seed=seed, workers=workers)
    distinct = list(dict.fromkeys(tasks))
    if not all(isinstance(task, Task) for task in distinct):
        raise InputError("collect takes a sequence of floquet_fermi.sampling.task.Task objects.")
    if max_shots is None and not all(task.faults for task in distinct):
        raise InputError("A task without faults never fails, so the run would never end. Set max_shots.")
    rule = _Rule(
        seed=secrets.randbits(63) if seed is None else int(seed),
        max_shots=None if max_shots is None else int(max_shots),
        max_errors=None if max_errors is None else int(max_errors),
    )
    with ExitStack() as stack:
        executor = stack.enter_context(closing(_executor(workers, scheduler)))
        store = None if folder is None else stack.enter_context(closing(Store(folder)))
        streams = [_Stream(task, rule, store) for task in distinct]
        reporter = stack.enter_context(closing(Reporter())) if progress else None
        _run(streams, executor, reporter)
        if store is not None:
            store.finish()
    return [stream.tally.to_stats() for stream in streams]


def check_options(
    *, max_shots: int | None, max_errors: int | None, seed: int | None, workers: int | None
) -> None:
    """Refuse what ``collect`` would refuse, for a caller that has tasks to build first."""
    for name, value, least in [
        ("max_shots", max_shots, 1),
        ("max_errors", max_errors, 1),
        ("seed", seed, 0),
        ("workers", workers, 1),
    ]:
        whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
        if value is not None and not (whole and value >= least):
            raise InputError(f"{name} must be a whole number of at least {least}, not {quote(value)}.")
        if value is not None and value >= 2**64:
            raise LimitError(f"{name} is past the limit of 2^64 - 1. Choose a smaller number.")
    if max_shots is None and max_errors is None:
        raise InputError("The run would never end. Set max_shots, max_errors or both.")
    if workers is not None and workers > MAX_WORKERS:
        raise LimitError(f"{workers} workers are past the limit of {MAX_WORKERS}. Use one for each core.")


def _executor(workers: int | None, scheduler: str | None) -> Executor:
    if scheduler is not None:
        return Cluster(scheduler, limit=workers)
    size = workers or usable_cores()
    return InProcess() if size == 1 else LocalPool(size)


@dataclass(frozen=True, kw_only=True)
class _Rule:
    seed: int
    max_shots: int | None
    max_errors: int | None


@dataclass
class _Pending:
    batch: Batch
    outcome: Outcome | None = None


class _Stream:
    """One task's batches. They may finish in any order, but count in the order of their shots.

    The counts, and the point at which ``max_errors`` stops them, are then those of a single worker.
    """

    def __init__(self, task: Task, rule: _Rule, store: Store | None) -> None:
        self.task, self._rule, self._store = task, rule, store
        empty = Tally(task.strong_id, task.decoder, copy.deepcopy(task.metadata))
        self.tally = empty if store is None else store.resume(empty)
        self.pending: deque[_Pending] = deque()
        self._next_shot = self.tally.next_shot
        self._shots_issued = self.tally.shots

    @property
    def fraction(self) -> float:
        limits = [(self.tally.shots, self._rule.max_shots), (self.tally.errors, self._rule.max_errors)]
        return max(min(count / limit, 1) for count, limit in limits if limit is not None)

    @property
    def done(self) -> bool:
        return self.fraction == 1

    @property
    def has_batches(self) -> bool:
        return not self.done and self._shots_issued != self._rule.max_shots

    @property
    def likely_covered(self) -> bool:
        """Whether the batches under way will probably reach ``max_errors``."""
        target = self._rule.max_errors
        return target is not None and self.tally.errors * self._shots_issued > target * self.tally.shots

    def issue(self) -> _Pending:
        limit = None if self._rule.max_shots is None else self._rule.max_shots - self._shots_issued
        batch = next_batch(self.task, seed=self._rule.seed, start=self._next_shot, limit=limit)
        self._next_shot = batch.stop
        self._shots_issued += batch.stop - batch.start
        self.pending.append(_Pending(batch))
        return self.pending[-1]

    def count_finished(self) -> None:
        while self.pending and not self.done and (outcome := self.pending[0].outcome) is not None:
            batch = self.pending.popleft().batch
            row = Row(
                shots=batch.stop - batch.start,
                errors=outcome.errors,
                seconds=outcome.seconds,
                decoder=self.task.decoder,
                strong_id=self.task.strong_id,
                metadata=self.tally.metadata,
                ends={self._rule.seed: batch.stop},
            )
            if self._store is not None:
                self._store.append(row)
            self.tally.add(row)


def _run(streams: list[_Stream], executor: Executor, reporter: Reporter | None) -> None:
    unfinished = [stream for stream in streams if not stream.done]
    running: dict[Hashable, tuple[_Stream, _Pending]] = {}
    last: dict[Hashable, _Stream] = {}
    next_report = 0.0
    try:
        while unfinished:
            if reporter is not None and time.monotonic() >= next_report:
                next_report = time.monotonic() + _TICK_SECONDS
                _report(streams, reporter)
            slots = executor.slots()
            for slot in slots:
                if slot not in running:
                    stream = _choose(unfinished, last.get(slot), window=4 * len(slots))
                    if stream is None:
                        break
                    running[slot], last[slot] = (stream, pending := stream.issue()), stream
                    executor.submit(slot, stream.task, pending.batch)
            finished = executor.wait(_TICK_SECONDS)
            if finished is not None:
                stream, pending = running.pop(finished[0])
                pending.outcome = finished[1]
                stream.count_finished()
                if stream.done and stream in unfinished:
                    unfinished.remove(stream)
    finally:
        if reporter is not None and streams:
            _report(streams, reporter)


def _choose(streams: list[_Stream], last: _Stream | None, *, window: int) -> _Stream | None:
    """The task for an idle slot. This affects the speed alone, never the counts."""

    def ready(stream: _Stream) -> bool:
        # The window bounds the work that waits, unsaved, behind one slow batch.
        return stream.has_batches and len(stream.pending) < window

    if last is not None and ready(last) and not last.likely_covered:
        return last  # It is compiled there already.
    return min(
        filter(ready, streams), key=lambda s: (s.likely_covered, len(s.pending), s is not last), default=None
    )


def _report(streams: list[_Stream], reporter: Reporter) -> None:
    shots, errors = sum(s.tally.shots for s in streams), sum(s.tally.errors for s in streams)
    reporter.show(
        sum(s.fraction for s in streams) / len(streams),
        f"{sum(s.done for s in streams)} of {len(streams)} tasks, {shots:,} shots, {errors:,} errors",
    )
