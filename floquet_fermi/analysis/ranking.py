"""Compares time directions by their logical error per layer."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from floquet_fermi.analysis.estimates import Estimate, attempt, distinct_caveats, scientific
from floquet_fermi.analysis.families import point_of
from floquet_fermi.analysis.labels import OF_THE_SIZE, Labels
from floquet_fermi.analysis.periods import rate_per_period
from floquet_fermi.analysis.titles import printable, title_of
from floquet_fermi.lattice.direction import format_direction, parse_direction

if TYPE_CHECKING:
    import sinter

_COUNTS = ("sites", "layers", "widest", "distance", "periods")
_OF_THE_CANDIDATE = OF_THE_SIZE | {"direction", "schedule", "periods", "variant"}
_HEADINGS = ("direction", "size", "sites", "layers", "widest", "distance", "error per layer", "front")
_ONE_DOSE = "This noise strikes once a period, so the error per layer favours periods of many layers."


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One direction at one size. Every layer takes the same time, whatever is done in it."""

    direction: tuple[int, int, int]
    size: tuple[int, ...]
    sites: int
    layers: int
    widest: int
    distance: int
    periods: int
    shots: int
    errors: int
    error_per_layer: Estimate | None
    """The chance that one layer flips any observable. None if the shots look like guesses."""
    on_front: bool = False
    """Whether no other has both a lower error and no more sites."""
    shear: int = 0
    variant: str = ""
    """Such as "rotating pairing", or empty for the plain slicing."""


@dataclass(frozen=True)
class Ranking:
    """Candidates from the lowest error to the highest, and the directions that could not be tried."""

    candidates: tuple[Candidate, ...]
    skipped: dict[tuple[int, int, int], str]
    stats: tuple[sinter.TaskStats, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "candidates": [asdict(candidate) for candidate in self.candidates],
            "skipped": [{"direction": list(key), "reason": reason} for key, reason in self.skipped.items()],
        }

    def __str__(self) -> str:
        rows = [_HEADINGS, *(_row(candidate, self.candidates) for candidate in self.candidates)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([*table, "", *self._notes()])

    def _notes(self) -> Iterator[str]:
        """What the figures are figures of, and what is missing from the table."""
        for title in dict.fromkeys(title_of(shared_labels(stat), stat.decoder) for stat in self.stats):
            yield printable(f"Of {title}.")
        yield "Brackets give 95% intervals. *: nothing else has a lower error on as few sites."
        for caveat in caveats_of(self.candidates):
            yield textwrap.fill(caveat, 100)
        for direction, reason in self.skipped.items():
            yield f"Skipped {format_direction(direction)}: {reason}"


def _row(candidate: Candidate, among: Sequence[Candidate]) -> tuple[str, ...]:
    size = ",".join(map(str, candidate.size))
    if candidate.shear:
        size += f" sheared by {candidate.shear}"
    counts = (candidate.sites, candidate.layers, candidate.widest, candidate.distance)
    rate = candidate.error_per_layer
    error = "no better than guessing" if rate is None else scientific(rate, 1)
    return (name_of(candidate, among), size, *map(str, counts), error, "*" if candidate.on_front else "")


def shared_labels(stat: sinter.TaskStats) -> Labels:
    """What a task must have in common with those that it is ranked against."""
    return {key: value for key, value in stat.json_metadata.items() if key not in _OF_THE_CANDIDATE}


def caveats_of(candidates: Iterable[Candidate]) -> list[str]:
    return distinct_caveats(one.error_per_layer for one in candidates if one.error_per_layer)


def name_of(candidate: Candidate, among: Iterable[Candidate]) -> str:
    """Its direction, and its variant too unless all have the same."""
    is_special = candidate.variant and any(other.variant != candidate.variant for other in among)
    return format_direction(candidate.direction) + (f" ({candidate.variant})" if is_special else "")


def is_rankable(stat: sinter.TaskStats) -> bool:
    """Whether the task is a memory on all observables, with every label that a `Candidate` needs."""
    labels = stat.json_metadata
    return (
        isinstance(labels, dict)
        and labels.get("basis") == "all"
        and not labels.get("blocks")
        and isinstance(labels.get("direction"), list)
        and all(type(labels.get(key)) is int and labels[key] > 0 for key in _COUNTS)
    )


def candidates_of(stats: Iterable[sinter.TaskStats]) -> tuple[Candidate, ...]:
    """Best first. A task without errors ranks by its upper limit, so few shots cannot win."""
    ranked = sorted(map(_candidate, stats), key=lambda one: (score(one), one.sites, one.direction))
    marked, fewest_sites = [], math.inf
    for candidate in ranked:
        on_front = candidate.error_per_layer is not None and candidate.sites < fewest_sites
        marked.append(replace(candidate, on_front=on_front))
        fewest_sites = min(fewest_sites, candidate.sites)
    return tuple(marked)


def score(candidate: Candidate) -> float:
    """The error per layer, or its upper limit if there were no errors. Guesses come last."""
    rate = candidate.error_per_layer
    return 1.0 if rate is None else rate.value or rate.high


def _candidate(stat: sinter.TaskStats) -> Candidate:
    labels, point = stat.json_metadata, point_of(stat)
    # Each layer takes the place of a period.
    rate = attempt(rate_per_period, replace(point, periods=labels["periods"] * labels["layers"]))
    if isinstance(rate, Estimate) and not point.has_noisy_rounds:
        rate = replace(rate, caveats=(*rate.caveats, _ONE_DOSE))
    return Candidate(
        direction=parse_direction(labels["direction"]),
        size=point.size or (),
        shots=point.shots,
        errors=point.errors,
        shear=point.shear,
        variant=str(labels.get("variant", "")),
        error_per_layer=rate if isinstance(rate, Estimate) else None,
        **{key: labels[key] for key in _COUNTS},
    )
