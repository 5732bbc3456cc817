"""Sharing independent runs of splitting among workers."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Sequence
from contextlib import closing
from typing import NamedTuple

from floquet_fermi.progress import stage
from floquet_fermi.sampling.runner import executor_for
from floquet_fermi.sampling.settings import ignoring_state
from floquet_fermi.sampling.splitting import RunResult, SplittingRun
from floquet_fermi.sampling.task import Task


class _Place(NamedTuple):
    task: Task
    run: int


def split(
    tasks: Sequence[Task], *, runs: int, chains: int, seed: int, workers: int | None, scheduler: str | None
) -> list[list[RunResult]]:
    """The results of each task's runs. Each depends only on the seed, its task, its number and the chains."""
    waiting = [_Place(task, run) for task in dict.fromkeys(tasks) for run in range(runs)]
    running: dict[Hashable, _Place] = {}
    results: dict[_Place, RunResult] = {}
    with (
        closing(executor_for(workers, scheduler)) as executor,
        ignoring_state(task.custom_decoder for task in tasks if task.custom_decoder is not None),
        stage("Splitting", len(waiting)) as splitting,
    ):
        while waiting or running:
            for slot in [slot for slot in executor.slots() if slot not in running][: len(waiting)]:
                running[slot] = task, run = waiting.pop(0)
                digest = hashlib.sha256(f"splitting {seed} {task.strong_id} {run}".encode()).digest()
                executor.submit(slot, task, SplittingRun(chains, int.from_bytes(digest[:8])))
            if (finished := executor.wait(1.0)) is not None:
                slot, result = finished
                results[running.pop(slot)] = result
                splitting.done = len(results)
    return [[results[_Place(task, run)] for run in range(runs)] for task in tasks]
