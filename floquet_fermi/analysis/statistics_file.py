"""Detector statistics as versioned JSON."""

from __future__ import annotations

import json
import os
from dataclasses import fields
from typing import Any

import numpy as np

from floquet_fermi.analysis.statistics import MAX_DETECTORS, MAX_SHOTS, DetectorStatistics, PairCorrelation
from floquet_fermi.errors import InputError
from floquet_fermi.files import check_format, normalise_keys, read_text, write_atomic

FORMAT = 1
MAX_FILE_BYTES = 200 * MAX_DETECTORS

_KEYS = tuple(field.name for field in fields(DetectorStatistics))
_LARGEST = 1e12


def save(statistics: DetectorStatistics, path: str | os.PathLike[str]) -> None:
    table = {"format": FORMAT, **{key: getattr(statistics, key) for key in _KEYS}}
    table["correlations"] = [pair._asdict() for pair in statistics.correlations]
    lines = (
        f'"{key}": {json.dumps(value, separators=(",", ":"), default=np.ndarray.tolist, allow_nan=False)}'
        for key, value in table.items()
    )
    write_atomic(path, "{\n" + ",\n".join(lines) + "\n}\n")


def load(path: str | os.PathLike[str]) -> DetectorStatistics:
    text = read_text(path, what="file of detector statistics", max_bytes=MAX_FILE_BYTES)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise _damaged(path, f"it is not JSON ({error})") from None
    if not isinstance(data, dict) or "format" not in data:
        raise _damaged(path, 'it has no "format"')
    check_format(data.pop("format"), newest=FORMAT, where=str(path))
    try:
        statistics = _build(_Table(data, _KEYS))
        _check_totals(statistics)
    except InputError as error:
        raise _damaged(path, str(error)) from None
    return statistics


def _damaged(path: str | os.PathLike[str], reason: str) -> InputError:
    return InputError(f"{path} does not hold detector statistics: {reason}. Sample and save them again.")


class _Table:
    def __init__(self, data: object, keys: tuple[str, ...]) -> None:
        try:
            self.data = normalise_keys(data, allowed=keys, required=keys, where="")
        except InputError:
            raise InputError(f"it needs a table with just the keys {', '.join(keys)}") from None

    def text(self, key: str) -> str:
        if not isinstance(value := self.data[key], str):
            raise InputError(f'"{key}" must be text')
        return value

    def numbers(
        self, key: str, kind: type, *shape: int | None, low: float = 0, high: float = _LARGEST
    ) -> Any:
        """An array of ints or floats, or one such number. None in the shape is any length but 0."""
        values = np.array(self.data[key], dtype=object)
        fits = values.ndim == len(shape) and all(
            length == wanted or (length and wanted is None)
            for length, wanted in zip(values.shape, shape, strict=True)
        )
        if not fits or not all(type(x) in (int, kind) and low <= x <= high for x in values.flat):
            amount = " by ".join(str(length or "some") for length in shape) or "one"
            noun = ("whole " if kind is int else "") + ("numbers" if shape else "number")
            raise InputError(f'"{key}" must be {amount} {noun} from {low:g} to {high:g}')
        return values.astype(np.int64 if kind is int else np.float64) if shape else kind(values.item())


def _build(table: _Table) -> DetectorStatistics:
    shots = table.numbers("shots", int, low=1, high=MAX_SHOTS)
    positions = table.numbers("positions", float, None, 3, low=-_LARGEST)
    detectors = len(positions)
    if not isinstance(table.data["correlations"], list):
        raise InputError('"correlations" must be a list')
    return DetectorStatistics(
        lattice=table.text("lattice"),
        direction=tuple(table.numbers("direction", int, 3, low=-_LARGEST).tolist()),
        size=tuple(table.numbers("size", int, 2, low=1).tolist()),
        basis=table.text("basis"),
        periods=table.numbers("periods", int, low=1),
        noise=table.text("noise"),
        shots=shots,
        seed=table.numbers("seed", int, high=2**64 - 1),
        torus=table.numbers("torus", float, 2, 2, low=-_LARGEST),
        positions=positions,
        colours=table.numbers("colours", int, detectors, low=-_LARGEST),
        counts=table.numbers("counts", int, detectors, high=shots),
        predicted=table.numbers("predicted", float, detectors, high=0.5),
        histogram=table.numbers("histogram", int, None, high=shots),
        predicted_variance=table.numbers("predicted_variance", float, high=detectors**2),
        predicted_odd=table.numbers("predicted_odd", float, high=0.5),
        correlations=tuple(_pair(_Table(row, PairCorrelation._fields)) for row in table.data["correlations"]),
    )


def _pair(table: _Table) -> PairCorrelation:
    # Rounding can take a perfect correlation just past 1.
    limits = {"low": -1.001, "high": 1.001}
    return PairCorrelation(
        tuple(table.numbers("colours", int, 2, low=-_LARGEST).tolist()),
        table.numbers("distance", float),
        table.numbers("delay", float),
        table.numbers("pairs", int, low=1),
        None if table.data["measured"] is None else table.numbers("measured", float, **limits),
        table.numbers("predicted", float, **limits),
    )


def _check_totals(statistics: DetectorStatistics) -> None:
    histogram = statistics.histogram.tolist()
    if sum(histogram) != statistics.shots:
        raise InputError('"histogram" does not add up to "shots"')
    if sum(events * shots for events, shots in enumerate(histogram)) != sum(statistics.counts.tolist()):
        raise InputError('"histogram" and "counts" hold different numbers of detection events')
    if np.linalg.det(statistics.torus) == 0:
        raise InputError('"torus" has no area')
