"""Where detector statistics and their model disagree most, as text and as JSON."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from floquet_fermi.analysis.edges import Edge
from floquet_fermi.analysis.statistics import DetectorStatistics
from floquet_fermi.analysis.summary import aligned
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
    predicted, deviations = statistics.predicted, statistics.deviations
    return {
        "shots": statistics.shots,
        "detectors": len(statistics.counts),
        "detection_fractions": statistics.measured.tolist(),
        "predicted_fractions": None if predicted is None else predicted.tolist(),
        "worst_detectors": [
            {
                "detector": k,
                "position": statistics.positions[k].tolist(),
                "measured": float(statistics.measured[k]),
                "predicted": None if predicted is None else float(predicted[k]),
                "deviation": None if deviations is None else float(deviations[k]),
            }
            for k in worst_detectors(statistics)
        ],
        "worst_edges": [edge._asdict() for edge in worst_edges(statistics)],
        "suspects": [
            suspect._asdict()
            | {"position": list(suspect.position), "alternatives": list(suspect.alternatives)}
            for suspect in statistics.suspects or ()
        ],
    }


def as_text(statistics: DetectorStatistics) -> str:
    found, has_model = as_dict(statistics), statistics.predicted is not None
    subject = statistics.name or statistics.lattice or "The circuit"
    lines = [
        printable(
            f"{subject}: {found['detectors']:,} detectors, {found['shots']:,} shots, {statistics.noise}"
        ),
        f"Mean detection fraction: {statistics.measured.mean():.4g} measured"
        + ("" if statistics.predicted is None else f", {statistics.predicted.mean():.4g} predicted"),
        *_suspects(statistics),
    ]
    detectors, edges = found["worst_detectors"], found["worst_edges"]
    lines += ["", f"Detectors that {'disagree' if has_model else 'fire'} most:"]
    names: dict[str, list[object]] = {
        "detector": [f"D{row['detector']}" for row in detectors],
        "x, y, time": [_point(row["position"]) for row in detectors],
    }
    lines += aligned(names | _figures(detectors, has_model))
    if edges:
        lines += [
            "",
            f"{'Edges that disagree most' if has_model else 'Likeliest edges'} (chance of a fault on both):",
        ]
        names = {"edge": [f"D{row['first']} D{row['second']}" for row in edges]}
        lines += aligned(names | _figures(edges, has_model))
    if has_model:
        lines += ["", "Deviations are in standard deviations. Up to about 4 is chance, among so many."]
    return "\n".join(lines)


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
    formats = (
        {"measured": ".5f", "predicted": ".5f", "deviation": "+.1f"} if has_model else {"measured": ".5f"}
    )
    return {name: [format(row[name], form) for row in rows] for name, form in formats.items()}


def _point(coordinates: Sequence[float]) -> str:
    return "(" + ", ".join(f"{value:.4g}" for value in coordinates) + ")"
