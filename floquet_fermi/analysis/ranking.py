"""Compares time directions by their logical error per layer."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from floquet_fermi.analysis.estimates import Estimate, attempt, scientific
from floquet_fermi.analysis.families import point_of
from floquet_fermi.analysis.periods import rate_per_period
from floquet_fermi.lattice.direction import format_direction, parse_direction

if TYPE_CHECKING:
    import sinter

_COUNTS = ("sites", "layers", "widest", "distance", "periods")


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
        rows = [["direction", "size", "sites", "layers", "widest", "distance", "error per layer", "front"]]
        for c in self.candidates:
            error = (
                "no better than guessing" if c.error_per_layer is None else scientific(c.error_per_layer, 1)
            )
            counts = map(str, (c.sites, c.layers, c.widest, c.distance))
            size = ",".join(map(str, c.size)) + (f" sheared by {c.shear}" if c.shear else "")
            rows.append([name_of(c, self.candidates), size, *counts, error, "*" * c.on_front])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        lines += ["", "Brackets give 95% intervals. *: nothing else has a lower error on as few sites."]
        return "\n".join(lines + [f"Skipped {format_direction(d)}: {why}" for d, why in self.skipped.items()])


def name_of(candidate: Candidate, among: Iterable[Candidate]) -> str:
    """Its direction, and its variant too unless all have the same."""
    is_special = candidate.variant and any(other.variant != candidate.variant for other in among)
    return format_direction(candidate.direction) + (f" ({candidate.variant})" if is_special else "")


def is_rankable(stat: sinter.TaskStats) -> bool:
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
    ranked = sorted(map(_candidate, stats), key=lambda c: (score(c), c.sites, c.direction))
    marked, fewest_sites = [], math.inf
    for candidate in ranked:
        on_front = candidate.error_per_layer is not None and candidate.sites < fewest_sites
        marked.append(replace(candidate, on_front=on_front))
        fewest_sites = min(fewest_sites, candidate.sites)
    return tuple(marked)


def score(candidate: Candidate) -> float:
    rate = candidate.error_per_layer
    return 1.0 if rate is None else rate.value or rate.high


def _candidate(stat: sinter.TaskStats) -> Candidate:
    labels, point = stat.json_metadata, point_of(stat)
    rate = attempt(rate_per_period, replace(point, periods=labels["periods"] * labels["layers"]))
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
