"""Seeded batches: how a task's shots are divided, and how one batch is sampled and decoded.

The shots of a task are numbered from 0 and cut into blocks whose bounds depend on the task alone. Each
block has its own seed. So shot ``i`` is fixed by the seed, the task and ``i``, whoever samples it and when.
"""

from __future__ import annotations

import hashlib
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np
import stim
from numpy.typing import NDArray

from floquet_fermi.error_models.wide import MIXING
from floquet_fermi.errors import FloquetFermiError, InputError
from floquet_fermi.sampling.decoders import FAST, Packed, compile_decoder
from floquet_fermi.sampling.rare_faults import RareFaults, Strikes
from floquet_fermi.sampling.task import Task
from floquet_fermi.sampling.wide_channels import WideChannels, without_wide_channels

# Building the tables of RareFaults takes about as long as Stim needs for this many shots.
_SHOTS_BEFORE_TABLES = 16384

MISTAKE_PREFIX = "obs_mistake_mask="


class RunError(FloquetFermiError):
    """A run could not go on. Its finished batches are kept, and the same call continues it."""


@dataclass(frozen=True, kw_only=True)
class Batch:
    """The shots ``start`` to ``stop`` of a task, all within the block that ``seed`` draws."""

    start: int
    stop: int
    block_start: int
    seed: int
    # Stim's shots depend on how many it is asked for at a time.
    chunk: int

    def run_on(self, task: CompiledTask) -> Outcome:
        return task.run(self)


class Work(Protocol):
    """What an executor takes: a batch, or anything else that can be pickled and run on a task."""

    def run_on(self, task: CompiledTask) -> Any: ...


@dataclass
class Outcome:
    """What became of the shots of a batch."""

    errors: int = 0
    discards: int = 0
    seconds: float = 0.0
    mistakes: Counter[str] = field(default_factory=Counter)
    """The errors by the observables that were wrong, under sinter's keys: ``obs_mistake_mask=_E``."""


def mistakes_in(custom_counts: Mapping[str, int]) -> dict[str, int]:
    """The errors by the observables that were wrong.

    >>> mistakes_in({"obs_mistake_mask=_E": 7, "something else": 1})
    {'_E': 7}
    """
    keys = sorted(key for key in custom_counts if key.startswith(MISTAKE_PREFIX))
    return {key.removeprefix(MISTAKE_PREFIX): custom_counts[key] for key in keys}


def next_batch(task: Task, *, seed: int, start: int, limit: int | None) -> Batch:
    """The batch from shot ``start`` to the end of its block, but of no more than ``limit`` shots."""
    size = _block_size(task, start)
    block_start = start - start % size
    stop = block_start + size if limit is None else min(block_start + size, start + limit)
    # Stim keeps a bit for each fault and shot, and is fastest when these fit in the processor's cache.
    chunk = min(size, max(1024, _power_of_two(2**22 // (task.faults + 256))))
    digest = hashlib.sha256(f"{seed} {task.strong_id} {block_start} {size} {chunk}".encode()).digest()
    return Batch(
        start=start, stop=stop, block_start=block_start, seed=int.from_bytes(digest[:8]), chunk=chunk
    )


def _block_size(task: Task, shot: int) -> int:
    """A power of two that grows with the shots already taken.

    Small blocks at first let ``max_errors`` stop a task early, and bound the share of the work that an
    interruption loses, even with a decoder of unknown speed. Later ones keep the overhead small.
    """
    # About a quarter of a second of matching, or of a decoder that is known to be slow.
    usual_size = max(8192, 2**29 // (task.faults + 512))
    if task.decoder in FAST:
        first_size, growing_size = (1024 if task.faults < 100_000 else 256), shot // 4
    else:
        first_size, growing_size = 16, shot // 16
        if task.custom_decoder is None:
            usual_size = 2**20 // (task.faults + 256)
    # A very long run must not write too many rows.
    least_size = max(first_size, shot // 1024)
    return _power_of_two(max(least_size, min(growing_size, usual_size)))


def _power_of_two(n: int) -> int:
    """The largest that is at most n, or 1."""
    return 1 << max(n.bit_length() - 1, 0)


class DetectorMap:
    """Picks detectors out of bit-packed shots without unpacking them."""

    def __init__(self, sources: Sequence[int]) -> None:
        """Bit ``b`` of all the picked bytes is one plane, which lists the bytes and bits that it reads."""
        source = np.array(sources, dtype=np.int64)
        self._width = (len(source) + 7) // 8
        self._planes = [
            (source[bit::8] >> 3, (source[bit::8, None] & 7).astype(np.uint64)) for bit in range(8)
        ]

    def __call__(self, events: Packed) -> Packed:
        shots, width = events.shape
        # Axes (byte, shot), so that one 64-bit word holds the same byte of eight shots.
        columns = np.zeros((width, -(-shots // 8) * 8), dtype=np.uint8)
        columns[:, :shots] = events.T
        words = columns.view(np.uint64)
        picked = np.zeros((self._width, words.shape[1]), dtype=np.uint64)
        for bit, (source_byte, source_bit) in enumerate(self._planes):
            plane = words[source_byte]
            plane >>= source_bit
            plane &= np.uint64(0x0101010101010101)
            plane <<= np.uint64(bit)
            picked[: len(plane)] |= plane
        return np.ascontiguousarray(picked.view(np.uint8)[:, :shots].T)


class CompiledTask:
    """A task that is ready to run batches. Every executor goes through this class."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self._model = stim.DetectorErrorModel(without_wide_channels(task.model))
        self._wide = WideChannels(task.model) if MIXING in task.model else None
        self._observables = self._model.num_observables
        self._map = None if task.detector_map is None else DetectorMap(task.detector_map)
        self._decode = None
        decoder_model = stim.DetectorErrorModel(task.decoder_model)
        # Without faults there is nothing to decode, and some decoders reject an empty model.
        if task.faults or decoder_model.num_errors:
            with self._blaming_decoder("cannot use this error model"):
                self._decode = compile_decoder(decoder_model, name=task.decoder, custom=task.custom_decoder)

    def run(self, batch: Batch) -> Outcome:
        """Draw the batch's block from its start, and decode those of its shots that are in the batch."""
        began = time.perf_counter()
        draw = self._sampler(batch)
        if self._wide is not None:
            draw = partial(self._wide.added_to, draw, np.random.default_rng([batch.seed, 1]))
        outcome = Outcome()
        for first in range(batch.block_start, batch.stop, batch.chunk):
            events, flips = draw()
            if first + batch.chunk > batch.start:
                wanted = slice(max(batch.start - first, 0), batch.stop - first)
                self._judge(events[wanted], flips[wanted], outcome)
        outcome.seconds = time.perf_counter() - began
        return outcome

    def _sampler(self, batch: Batch) -> Callable[[], tuple[Packed, Packed]]:
        """Draws the chunks of a block. Which sampler does so depends on the task and the block alone."""
        if batch.block_start >= _SHOTS_BEFORE_TABLES and self.rare_faults.is_quicker:
            return partial(self.rare_faults.sample, batch.chunk, np.random.default_rng(batch.seed))
        sampler = self._model.compile_sampler(seed=batch.seed)
        return lambda: sampler.sample(batch.chunk, bit_packed=True)[:2]

    @cached_property
    def rare_faults(self) -> RareFaults:
        return RareFaults(self._model)

    def _judge(self, events: Packed, flips: Packed, outcome: Outcome) -> None:
        """Add some shots to the outcome: each is right, wrong, or discarded by the decoder."""
        width = flips.shape[1]
        wrong, kept = self._verdicts(events, flips)
        failures = np.ascontiguousarray(wrong[kept & wrong.any(axis=1)])
        outcome.errors += len(failures)
        outcome.discards += int(np.count_nonzero(~kept))
        # As one item of bytes a row sorts many times faster.
        masks, counts = np.unique(failures.view(f"V{width}"), return_counts=True)
        for mask, count in zip(masks.tolist(), counts.tolist(), strict=True):
            bits = int.from_bytes(mask, "little")
            marks = "".join("E" if bits >> k & 1 else "_" for k in range(self._observables))
            outcome.mistakes[MISTAKE_PREFIX + marks] += count

    def mistakes(self, strikes: Strikes) -> Packed:
        """For each shot of these strikes of `rare_faults`, the observables that the decoder gets wrong."""
        wrong, kept = self._verdicts(*self.rare_faults.effects(strikes))
        if not kept.all():
            raise InputError("Splitting cannot use a decoder that discards shots. Use run_memory.")
        return wrong

    def fails(self, strikes: Strikes) -> NDArray[np.bool_]:
        """For each shot, whether it has any such mistake."""
        return np.asarray(self.mistakes(strikes).any(axis=1))

    def _verdicts(self, events: Packed, flips: Packed) -> tuple[Packed, NDArray[np.bool_]]:
        """For each shot the observables that the decoder gets wrong, and whether it keeps the shot."""
        width = flips.shape[1]
        answers = self._answers(events, width)
        wrong = (flips ^ answers[:, :width]).astype(np.uint8, copy=False)
        return wrong, np.asarray(~answers[:, width:].any(axis=1), dtype=np.bool_)

    def _answers(self, events: Packed, width: int) -> Packed:
        """For each shot ``width`` bytes of predicted flips, and perhaps one more: not 0 means "discard"."""
        shots = len(events)
        if self._decode is None or not shots:
            return np.zeros((shots, width), dtype=np.uint8)
        if self._map is not None:
            events = self._map(events)
        with self._blaming_decoder("failed on a shot"):
            answers = np.asarray(self._decode(events))
        # NumPy would broadcast a wrong shape into a plausible count.
        if answers.shape not in [(shots, width), (shots, width + 1)] or answers.dtype != np.uint8:
            raise InputError(
                f'The decoder "{self.task.decoder}" returned {answers.dtype} of shape {answers.shape}. '
                f"It must return bit-packed observables: uint8 of shape {(shots, width)}, or with one more "
                "byte for each shot, which discards the shot unless it is 0."
            )
        return answers

    @contextmanager
    def _blaming_decoder(self, problem: str) -> Iterator[None]:
        try:
            yield
        except (FloquetFermiError, MemoryError):
            raise
        except Exception as error:
            raise InputError(
                f'The decoder "{self.task.decoder}" {problem}. Choose another decoder, or mend the cause. '
                f"{type(error).__name__}: {str(error).strip()[:600]}"
            ) from error
