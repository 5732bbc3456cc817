"""Independent faults and what each flips: the data that splits and distance bounds work on."""

from __future__ import annotations

import gc
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.error_models.backward_walk import NOTHING, Flips
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import counted

MAX_FAULTS = 10_000_000
"""Of all channels together, once each is reduced to the span of its effects."""


class Symptom(NamedTuple):
    """What a fault flips."""

    detectors: tuple[int, ...]
    """Ascending."""
    observables: int
    """As a bit mask."""

    @classmethod
    def of(cls, flips: Flips) -> Symptom:
        ordered = sorted(flips)
        observables = 0
        while ordered and ordered[0] < 0:
            observables |= 1 << ~ordered.pop(0)
        return cls(tuple(ordered), observables)

    @property
    def flips(self) -> Flips:
        return frozenset([*self.detectors, *(~k for k in bits(self.observables))])


class Channel(NamedTuple):
    """A group of faults that each strike independently, and of which any one counts as a single fault."""

    basis: tuple[Flips, ...]
    """Independent effects. The channel has a fault for every product of them."""
    probability: float
    """Of each."""

    def effects(self) -> list[Flips]:
        effects = [NOTHING]
        for generator in self.basis:
            effects += [effect ^ generator for effect in effects]
        return effects[1:]


@dataclass(frozen=True, eq=False)
class Faults:
    """The noise of a circuit, seen through its detectors and observables."""

    channels: Sequence[Channel]
    coordinates: Sequence[tuple[float, ...]]
    """Of each detector: its position, and then its colour."""
    num_observables: int
    unlisted: Sequence[Channel] = ()
    """Wide channels, of whose faults `channels` has only some. A lower bound must allow for all of them."""

    @property
    def is_complete(self) -> bool:
        """Whether `probabilities` has every fault, so that a search among them can rule out an error."""
        return not self.unlisted

    @cached_property
    def colours(self) -> list[int | None]:
        """The fourth coordinate of each detector, where that is a whole number from 0."""
        fourths = (own[3] if len(own) > 3 else -1 for own in self.coordinates)
        return [int(fourth) if fourth >= 0 and fourth == int(fourth) else None for fourth in fourths]

    @cached_property
    def probabilities(self) -> dict[Symptom, float]:
        """For each symptom, the chance that an odd number of the faults that have it strike."""
        with without_collection():
            return dict(sorted((Symptom.of(effect), chance) for effect, chance in self._effects.items()))

    @cached_property
    def _effects(self) -> dict[Flips, float]:
        require_few_faults(len(channel.basis) for channel in self.channels)
        merged: dict[Flips, float] = {}
        with without_collection():
            for channel in counted(self.channels, "Listing faults"):
                chance = channel.probability
                for effect in channel.effects():
                    merged[effect] = either(merged[effect], chance) if effect in merged else chance
        return merged

    def with_few_detectors(self, most: Literal[2, 3]) -> list[Symptom]:
        """The symptoms that have at least one detector and no more than so many, in order."""
        return [symptom for symptom in self._small if len(symptom.detectors) <= most]

    @cached_property
    def _small(self) -> list[Symptom]:
        observables = frozenset(range(-self.num_observables, 0))
        return sorted(Symptom.of(effect) for effect in self._effects if 1 <= len(effect - observables) <= 3)

    @cached_property
    def flippers(self) -> list[list[Symptom]]:
        """For each detector, the symptoms that hold it."""
        flippers: list[list[Symptom]] = [[] for _ in self.coordinates]
        for symptom in self.probabilities:
            for detector in symptom.detectors:
                flippers[detector].append(symptom)
        return flippers


def distinguishable(symptoms: Collection[Symptom]) -> set[Symptom]:
    """Those that their detectors tell from every other, and from no fault at all."""
    counts = Counter(symptom.detectors for symptom in symptoms)
    return {symptom for symptom in symptoms if symptom.detectors and counts[symptom.detectors] == 1}


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause Python's search for cycles, which would take a third of the time among so many small tuples."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def either(p: float, q: float) -> float:
    """The chance that just one of two independent things happens."""
    return p + q - 2 * p * q


def require_few_faults(ranks: Iterable[int]) -> None:
    """Refuse channels, each given by the rank of its effects, that have too many faults to list."""
    listed = list(ranks)
    if sum(2**rank - 1 for rank in listed) > MAX_FAULTS:
        raise LimitError(
            f"The error model would list more than {MAX_FAULTS:,} faults; its widest channel alone has "
            f"{2 ** max(listed) - 1:,} different effects. Use a smaller circuit, or noise with fewer faults "
            "on wide operations, such as phenomenological noise."
        )
