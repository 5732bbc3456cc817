"""Detector statistics as versioned JSON."""

from __future__ import annotations

import json
import os
from dataclasses import fields
from typing import Any

import numpy as np

from floquet_fermi.analysis.correlations import PairCorrelation
from floquet_fermi.analysis.edges import Edge
from floquet_fermi.analysis.statistics import MAX_DETECTORS, MAX_SHOTS, DetectorStatistics
from floquet_fermi.analysis.suspects import Suspect
from floquet_fermi.errors import InputError
from floquet_fermi.files import check_format, normalise_keys, read_text, write_atomic

FORMAT = 2
MAX_FILE_BYTES = 200 * MAX_DETECTORS

_KEYS = tuple(field.name for field in fields(DetectorStatistics))
_ADDED_IN_FORMAT_2: dict[str, object] = {
    "name": None,
    "shear": 0,
    "has_coordinates": True,
    "time_unit": "periods",
    "edges": [],
    "suspects": None,
}
_LARGEST = 1e12
_SIGNED = -_LARGEST


def save(statistics: DetectorStatistics, path: str | os.PathLike[str]) -> None:
    """Write the oldest format that can hold the statistics, so that older versions can read most files."""
    table = {key: getattr(statistics, key) for key in _KEYS}
    for key in ("correlations", "edges", "suspects"):
        table[key] = None if table[key] is None else [record._asdict() for record in table[key]]
    table = _in_oldest_format(table)
    lines = (
        f'"{key}": {json.dumps(value, separators=(",", ":"), default=np.ndarray.tolist, allow_nan=False)}'
        for key, value in table.items()
    )
    write_atomic(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _in_oldest_format(table: dict[str, Any]) -> dict[str, Any]:
    """Format 1 lacks some keys, and allows no null."""
    old_table = {key: value for key, value in table.items() if key not in _ADDED_IN_FORMAT_2}
    has_additions = any(table[key] != absent for key, absent in _ADDED_IN_FORMAT_2.items())
    has_gaps = any(value is None for value in old_table.values())
    return {"format": FORMAT, **table} if has_additions or has_gaps else {"format": 1, **old_table}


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
        statistics = _build(_Table(_ADDED_IN_FORMAT_2 | data, _KEYS))
        _check_totals(statistics)
    except InputError as error:
        raise _damaged(path, str(error)) from None
    return statistics


def _damaged(path: str | os.PathLike[str], reason: str) -> InputError:
    return InputError(f"{path} does not hold detector statistics: {reason}. Sample and save them again.")


class _Table:
    """A JSON object, whose values are checked as they are read. One that is ``optional`` may be null."""

    def __init__(self, data: object, keys: tuple[str, ...]) -> None:
        try:
            self.data = normalise_keys(data, allowed=keys, required=keys, where="")
        except InputError:
            raise InputError(f"it needs a table with just the keys {', '.join(keys)}") from None

    def text(self, key: str, *, optional: bool = False) -> Any:
        if not isinstance(value := self.data[key], str) and not (optional and value is None):
            raise InputError(f'"{key}" must be text')
        return value

    def items(self, key: str, kind: type) -> list[Any]:
        if not isinstance(values := self.data[key], list) or not all(isinstance(v, kind) for v in values):
            raise InputError(f'"{key}" must be a list of {"tables" if kind is dict else "texts"}')
        return values

    def tables(self, key: str, keys: tuple[str, ...]) -> list[_Table]:
        return [_Table(row, keys) for row in self.items(key, dict)]

    def numbers(
        self,
        key: str,
        kind: type,
        *shape: int | None,
        low: float = 0,
        high: float = _LARGEST,
        optional: bool = False,
    ) -> Any:
        """An array of ints or floats, or one such number. None in the shape is any length but 0."""
        if optional and self.data[key] is None:
            return None
        values = np.array(self.data[key], dtype=object)
        in_range = all(type(value) in (int, kind) and low <= value <= high for value in values.flat)
        if not in_range or not _has_shape(values.shape, shape):
            raise InputError(f'"{key}" must be {_in_words(kind, shape)} from {low:g} to {high:g}')
        if not shape:
            return kind(values.item())
        return values.astype(np.int64 if kind is int else np.float64)


def _has_shape(found: tuple[int, ...], wanted: tuple[int | None, ...]) -> bool:
    if len(found) != len(wanted):
        return False
    return all(
        length > 0 if asked is None else length == asked for length, asked in zip(found, wanted, strict=True)
    )


def _in_words(kind: type, shape: tuple[int | None, ...]) -> str:
    """
    >>> _in_words(float, (None, 3)), _in_words(int, ())
    ('some by 3 numbers', 'one whole number')
    """
    noun = "whole number" if kind is int else "number"
    if not shape:
        return f"one {noun}"
    return " by ".join(str(length or "some") for length in shape) + f" {noun}s"


def _build(table: _Table) -> DetectorStatistics:
    """The shots and the number of detectors come first, since they bound the other values."""
    shots = table.numbers("shots", int, low=1, high=MAX_SHOTS)
    positions = table.numbers("positions", float, None, 3, low=_SIGNED)
    detectors = len(positions)
    predicted = table.numbers("predicted", float, detectors, high=0.5, optional=True)
    lacks_model = predicted is None
    return DetectorStatistics(
        **_captions(table),
        shots=shots,
        positions=positions,
        colours=table.numbers("colours", int, detectors, low=_SIGNED),
        counts=table.numbers("counts", int, detectors, high=shots),
        predicted=predicted,
        histogram=table.numbers("histogram", int, None, high=shots),
        predicted_variance=table.numbers(
            "predicted_variance", float, high=detectors**2, optional=lacks_model
        ),
        predicted_odd=table.numbers("predicted_odd", float, high=0.5, optional=lacks_model),
        correlations=tuple(
            _pair(row, lacks_model) for row in table.tables("correlations", PairCorrelation._fields)
        ),
        edges=tuple(_edge(row, detectors, lacks_model) for row in table.tables("edges", Edge._fields)),
        suspects=_suspects(table),
    )


def _captions(table: _Table) -> dict[str, Any]:
    """What the statistics are of, and how their positions are to be read."""
    return {
        "name": table.text("name", optional=True),
        "lattice": table.text("lattice", optional=True),
        "direction": _tuple(table.numbers("direction", int, 3, low=_SIGNED, optional=True)),
        "size": _tuple(table.numbers("size", int, 2, low=1, optional=True)),
        "shear": table.numbers("shear", int, low=_SIGNED),
        "basis": table.text("basis", optional=True),
        "periods": table.numbers("periods", int, low=1, optional=True),
        "noise": table.text("noise"),
        "seed": table.numbers("seed", int, high=2**64 - 1, optional=True),
        "torus": table.numbers("torus", float, 2, 2, low=_SIGNED, optional=True),
        "has_coordinates": table.data["has_coordinates"] is not False,
        "time_unit": table.text("time_unit"),
    }


def _tuple(array: Any) -> Any:
    return None if array is None else tuple(array.tolist())


def _pair(table: _Table, lacks_model: bool) -> PairCorrelation:
    # Rounding can take a perfect correlation just past 1.
    return PairCorrelation(
        colours=_tuple(table.numbers("colours", int, 2, low=_SIGNED)),
        distance=table.numbers("distance", float),
        delay=table.numbers("delay", float),
        pairs=table.numbers("pairs", int, low=1),
        measured=table.numbers("measured", float, low=-1.001, high=1.001, optional=True),
        predicted=table.numbers("predicted", float, low=-1.001, high=1.001, optional=lacks_model),
    )


def _edge(table: _Table, detectors: int, lacks_model: bool) -> Edge:
    return Edge(
        first=table.numbers("first", int, high=detectors - 1),
        second=table.numbers("second", int, high=detectors - 1),
        measured=table.numbers("measured", float, low=_SIGNED, high=0.5),
        predicted=table.numbers("predicted", float, high=0.5, optional=lacks_model),
        deviation=table.numbers("deviation", float, low=_SIGNED),
    )


def _suspects(table: _Table) -> tuple[Suspect, ...] | None:
    if table.data["suspects"] is None:
        return None
    return tuple(_suspect(row) for row in table.tables("suspects", Suspect._fields))


def _suspect(table: _Table) -> Suspect:
    has_position = table.data["position"] != []
    return Suspect(
        name=table.text("name"),
        position=_tuple(table.numbers("position", float, None, low=_SIGNED)) if has_position else (),
        extra_faults=table.numbers("extra_faults", float),
        share=table.numbers("share", float, low=-1, high=1),
        alternatives=tuple(table.items("alternatives", str)),
    )


def _check_totals(statistics: DetectorStatistics) -> None:
    histogram = statistics.histogram.tolist()
    if sum(histogram) != statistics.shots:
        raise InputError('"histogram" does not add up to "shots"')
    if sum(events * shots for events, shots in enumerate(histogram)) != sum(statistics.counts.tolist()):
        raise InputError('"histogram" and "counts" hold different numbers of detection events')
    if statistics.torus is not None and np.linalg.det(statistics.torus) == 0:
        raise InputError('"torus" has no area')
