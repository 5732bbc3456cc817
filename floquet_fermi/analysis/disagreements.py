"""Where detector statistics and their model disagree most, as text and as JSON."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from floquet_fermi.analysis.edges import Edge
from floquet_fermi.analysis.statistics import DetectorStatistics
from floquet_fermi.analysis.summary import aligned
from floquet_fermi.analysis.suspects import Suspect
from floquet_fermi.analysis.titles import printable

LISTED = 8


def worst_detectors(statistics: DetectorStatistics) -> list[int]:
    """Those furthest from their prediction, or without one, those that fire most."""
    deviations = statistics.deviations
    badness = statistics.measured if deviations is None else np.abs(deviations)
    worst: list[int] = np.argsort(-badness, kind="stable")[:LISTED].tolist()
    return worst


def worst_edges(statistics: DetectorStatistics) -> Sequence[Edge]:
    """Those furthest from their prediction, or without one, the likeliest."""
    if statistics.predicted is None:
        return sorted(statistics.edges, key=lambda edge: -edge.measured)[:LISTED]
    return statistics.edges[:LISTED]


def as_dict(statistics: DetectorStatistics) -> dict[str, Any]:
    """The report as JSON values."""
    predicted = statistics.predicted
    return {
        "shots": statistics.shots,
        "detectors": len(statistics.counts),
        "detection_fractions": statistics.measured.tolist(),
        "predicted_fractions": None if predicted is None else predicted.tolist(),
        "worst_detectors": _detector_rows(statistics),
        "worst_edges": [edge._asdict() for edge in worst_edges(statistics)],
        "suspects": [_suspect_row(suspect) for suspect in statistics.suspects or ()],
    }


def _detector_rows(statistics: DetectorStatistics) -> list[dict[str, Any]]:
    measured, predicted, deviations = statistics.measured, statistics.predicted, statistics.deviations
    return [
        {
            "detector": detector,
            "position": statistics.positions[detector].tolist(),
            "measured": float(measured[detector]),
            "predicted": None if predicted is None else float(predicted[detector]),
            "deviation": None if deviations is None else float(deviations[detector]),
        }
        for detector in worst_detectors(statistics)
    ]


def _suspect_row(suspect: Suspect) -> dict[str, Any]:
    return suspect._asdict() | {
        "position": list(suspect.position),
        "alternatives": list(suspect.alternatives),
    }


def as_text(statistics: DetectorStatistics) -> str:
    """The report: totals, suspects, and tables of the worst detectors and edges."""
    lines = [*_totals(statistics), *_suspects(statistics), *_detectors(statistics), *_edges(statistics)]
    if statistics.predicted is not None:
        lines += ["", "Deviations are in standard deviations. Up to about 4 is chance, among so many."]
    return "\n".join(lines)


def _totals(statistics: DetectorStatistics) -> Iterator[str]:
    subject = statistics.name or statistics.lattice or "The circuit"
    counts = f"{len(statistics.counts):,} detectors, {statistics.shots:,} shots"
    yield printable(f"{subject}: {counts}, {statistics.noise}")
    predicted = "" if statistics.predicted is None else f", {statistics.predicted.mean():.4g} predicted"
    yield f"Mean detection fraction: {statistics.measured.mean():.4g} measured{predicted}"


def _detectors(statistics: DetectorStatistics) -> Iterator[str]:
    rows, has_model = _detector_rows(statistics), statistics.predicted is not None
    names: dict[str, list[object]] = {
        "detector": [f"D{row['detector']}" for row in rows],
        "x, y, time": [_point(row["position"]) for row in rows],
    }
    yield ""
    yield "Detectors that disagree most:" if has_model else "Detectors that fire most:"
    yield from aligned(names | _figures(rows, has_model))


def _edges(statistics: DetectorStatistics) -> Iterator[str]:
    edges, has_model = worst_edges(statistics), statistics.predicted is not None
    if not edges:
        return
    names: dict[str, list[object]] = {"edge": [f"D{edge.first} D{edge.second}" for edge in edges]}
    heading = "Edges that disagree most" if has_model else "Likeliest edges"
    yield ""
    yield f"{heading} (chance of a fault on both):"
    yield from aligned(names | _figures([edge._asdict() for edge in edges], has_model))


def _suspects(statistics: DetectorStatistics) -> Iterator[str]:
    if (suspects := statistics.suspects) is None:
        return
    baseline = "the others" if statistics.predicted is None else "the model, scaled to the whole device"
    yield ""
    if not suspects:
        yield f"No qubit, mode or measurement is clearly worse than {baseline}."
        return
    yield f"Clearly worse than {baseline}:"
    for suspect in suspects:
        place = f" at {_point(suspect.position)}" if suspect.position else ""
        text = (
            f"{suspect.name}{place}: {suspect.extra_faults:.2g} more faults a shot, which explain "
            f"{suspect.share:.0%} of the disagreement."
        )
        if suspect.alternatives:
            text += f" Faults of {' or '.join(suspect.alternatives)} would look the same."
        yield textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="    ")


def _figures(rows: list[dict[str, Any]], has_model: bool) -> dict[str, list[object]]:
    """The columns of numbers that both tables have."""
    formats = {"measured": ".5f"}
    if has_model:
        formats |= {"predicted": ".5f", "deviation": "+.1f"}
    return {name: [format(row[name], form) for row in rows] for name, form in formats.items()}


def _point(coordinates: Sequence[float]) -> str:
    return "(" + ", ".join(f"{value:.4g}" for value in coordinates) + ")"
