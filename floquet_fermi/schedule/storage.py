"""Saves one packed tile of a schedule as versioned JSON, and loads it again."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Mapping
from typing import Any, TypeVar

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import (
    quote,
    read_text,
    write_atomic,
)
from floquet_fermi.schedule.file_format import (
    _KINDS,
    COLOURS,
    FORMAT,
    LETTERS,
    MAX_FILE_BYTES,
    SINCE_FORMAT_2,
    SITE_KINDS,
    TABLES,
    TYPE,
)
from floquet_fermi.schedule.pattern import (
    Group,
    Ref,
    Step,
    Web,
)
from floquet_fermi.schedule.reader import read_schedule
from floquet_fermi.schedule.schedule import Schedule, tiling_of

_T = TypeVar("_T")


def save(schedule: Schedule, path: str | os.PathLike[str]) -> None:
    """Write a schedule file, atomically."""
    text = _laid_out(_document(schedule))
    content = text.encode()
    # A file that could not be opened again is worse than none.
    if len(content) > MAX_FILE_BYTES:
        raise LimitError(
            f"This schedule would take {len(content):,} bytes, past the limit of {MAX_FILE_BYTES:,} for a "
            "schedule file. Keep its lattice file and direction instead."
        )
    read_schedule(text, f"Cannot save {path}")
    write_atomic(path, content)


def load(path: str | os.PathLike[str]) -> Schedule:
    """Read a schedule file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{quote(path)} is not a path. Give the path of a schedule file.")
    return read_schedule(read_text(path, what="schedule file", max_bytes=MAX_FILE_BYTES), str(path))


def _document(schedule: Schedule) -> dict[str, Any]:
    tiling = tiling_of(schedule)
    pattern = tiling.pattern
    # A site is named by the number that it has in the first tile of the printed schedule.
    counts: Counter[bool] = Counter()
    names = []
    for site in pattern.sites:
        names.append(f"{'qm'[site.is_mode]}{counts[site.is_mode]}")
        counts[site.is_mode] += 1

    def place(ref: Ref) -> list[object]:
        return [names[ref[0]], *ref[1:]]

    def letter(site: int, code: int) -> str:
        return _name_of(code, LETTERS[pattern.sites[site].is_mode])

    def step_entry(index: int, step: Step) -> dict[str, Any]:
        word = [letter(ref[0], code) for ref, code in zip(step.sites, step.codes, strict=True)]
        return {
            "id": index,
            "layer": step.layer + 1,
            "kind": _name_of(step.kind, _KINDS),
            **({} if step.kind == "swap" else {"letters": word}),
            "sites": [place(ref) for ref in step.sites],
        }

    def web_entry(web: Web) -> dict[str, Any]:
        return {
            "colour": _name_of(web.colour, COLOURS),
            "position": web.position,
            "pieces": [{"period": period, "results": records} for period, records in web.pieces],
            "links": [
                {"from": earlier, "to": later, "letter": letter(ref[0], code), "site": place(ref)}
                for earlier, later, ref, code in web.links
            ],
        }

    def group_entry(group: Group) -> dict[str, Any]:
        prepared = group.sites[len(group.sites) - len(group.fresh) :]
        return {
            "steps": group.steps,
            "sites": [place(ref) for ref in group.sites],
            "through": group.through,
            "fresh": [letter(ref[0], code) for ref, code in zip(prepared, group.fresh, strict=True)],
            "diagram": group.diagram,
        }

    document: dict[str, Any] = {
        "format": FORMAT,
        "type": TYPE,
        "lattice": schedule.lattice,
        "direction": schedule.direction,
        "variant": schedule.variant,
        "tiles": (tiling.a, tiling.b),
        "shear": tiling.shear,
        "tile_cells": pattern.cells,
        "tile_slant": pattern.slant,
        "tile_vectors": pattern.vectors,
        "sites": [
            {"id": name, "kind": SITE_KINDS[is_mode], "position": (x, y)}
            for name, (is_mode, x, y) in zip(names, pattern.sites, strict=True)
        ],
        "steps": [step_entry(index, pattern.steps[index]) for layer in pattern.layers for index in layer],
        "spares": [{"site": names[site], "letter": letter(site, code)} for site, code in pattern.spares],
        "webs": [web_entry(web) for web in pattern.webs],
        "groups": [group_entry(group) for group in pattern.groups],
        "splits": [{"spider": spider, "parts": parts} for spider, parts in pattern.splits],
    }
    # What format 1 can hold is written in it, so that every release reads it.
    if not any(document[key] for key in SINCE_FORMAT_2) and all(s.kind != "permute" for s in pattern.steps):
        return {key: value for key, value in document.items() if key not in SINCE_FORMAT_2} | {"format": 1}
    return document


def _name_of(value: _T, names: Mapping[str, _T]) -> str:
    return next(name for name, known in names.items() if known == value)


def _laid_out(document: dict[str, Any]) -> str:
    """JSON with one line for each entry of a table."""
    parts = []
    for key, value in document.items():
        if key in TABLES and value:
            text = "[\n" + ",\n".join(f"    {json.dumps(entry)}" for entry in value) + "\n  ]"
        else:
            text = json.dumps(value)
        parts.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(parts) + "\n}\n"
