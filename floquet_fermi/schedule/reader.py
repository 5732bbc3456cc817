"""Reads the text of a schedule file.

This checks that it is well formed, not that its circuit is right: that is the job of `floquet_fermi.check`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from floquet_fermi.errors import InputError
from floquet_fermi.files import check_format, choose, normalise_keys
from floquet_fermi.schedule import json_values as values
from floquet_fermi.schedule.claims_reader import ClaimsReader
from floquet_fermi.schedule.file_format import (
    FORMAT,
    HEADER,
    MAX_NAME_LENGTH,
    MAX_OFFSET,
    SINCE_FORMAT_2,
    TABLES,
    TYPE,
)
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.schedule import Schedule
from floquet_fermi.schedule.steps_reader import Sites, Steps
from floquet_fermi.schedule.tiling import MAX_SITES, Tiling, Vector

_FLATTEST_TILE = 1e-7


def read_schedule(text: str, where: str) -> Schedule:
    """The schedule in a file's text. Every message starts with ``where``."""
    data = values.parse_json(text, where=where, what="schedule")
    if isinstance(data, dict):
        # A newer format may have keys that are unknown here, so its number is read first.
        for key, value in data.items():
            if key.strip().casefold() == "format":
                check_format(value, newest=FORMAT, where=where)
    top = normalise_keys(data, allowed=SINCE_FORMAT_2, required=(*HEADER, *TABLES), where=where)
    try:
        return _schedule(top)
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None


def _schedule(top: Mapping[str, Any]) -> Schedule:
    choose(top["type"], [TYPE], what="type")
    lattice = values.text_line(top["lattice"], '"lattice"', MAX_NAME_LENGTH)
    direction = _direction(top["direction"])
    a, b = _counts(top["tiles"], '"tiles"')
    shear = values.whole(top.get("shear", 0), '"shear"', 0)
    variant = top.get("variant", "")
    if variant != "":
        variant = values.text_line(variant, '"variant"', MAX_NAME_LENGTH)
    pattern = _pattern(top)
    if shear or pattern.slant:
        _check_plane(pattern)
    return Schedule(lattice, direction, Tiling(pattern, a, b, shear), variant=variant)


def _pattern(top: Mapping[str, Any]) -> Pattern:
    """The tables are read in an order in which each refers only to earlier ones."""
    sites = Sites(top["sites"])
    steps = Steps(top["steps"], sites)
    claims = ClaimsReader(sites, steps)
    slabs = top.get("slabs", [])
    num_slabs = len(slabs) if isinstance(slabs, list) else 0
    return Pattern(
        vectors=_vectors(top["tile_vectors"]),
        cells=_counts(top["tile_cells"], '"tile_cells"'),
        slant=values.whole(top.get("tile_slant", 0), '"tile_slant"', 0, MAX_SITES),
        sites=tuple(sites.listed),
        steps=steps.listed,
        spares=sites.spares(top["spares"]),
        webs=values.each(claims.web, top["webs"], '"webs"', least=1),
        groups=values.each(claims.group, top["groups"], '"groups"'),
        splits=values.each(claims.split, top["splits"], '"splits"'),
        slabs=values.each(partial(claims.slab, num_slabs), slabs, '"slabs"'),
    )


def _vectors(value: object) -> tuple[Vector, Vector]:
    first, second = values.row(value, '"tile_vectors"', 2, "[[1.0, 0.0], [0.0, 1.0]]")
    ux, uy = values.point(first, 'a vector of "tile_vectors"', 2)
    vx, vy = values.point(second, 'a vector of "tile_vectors"', 2)
    return (ux, uy), (vx, vy)


def _check_plane(pattern: Pattern) -> None:
    """A sheared torus is laid out along its shortest sides, so the tile must have an area."""
    (ux, uy), (vx, vy) = pattern.vectors
    if abs(ux * vy - uy * vx) <= _FLATTEST_TILE * max(ux**2 + uy**2, vx**2 + vy**2, 1.0):
        raise InputError('the "tile_vectors" are parallel, or nearly. Give two that span the plane.')


def _direction(value: object) -> tuple[int, int, int]:
    row = values.row(value, '"direction"', 3, "[1, 1, 0]")
    a, b, c = (values.whole(entry, 'an entry of "direction"', -MAX_OFFSET, MAX_OFFSET) for entry in row)
    common = math.gcd(a, b, c)
    if not common:
        raise InputError('"direction" is zero, so time would not advance. Make an entry non-zero.')
    return a // common, b // common, c // common


def _counts(value: object, what: str) -> tuple[int, int]:
    a, b = (
        values.whole(entry, f"an entry of {what}", 1, MAX_SITES)
        for entry in values.row(value, what, 2, "[4, 6]")
    )
    return a, b
