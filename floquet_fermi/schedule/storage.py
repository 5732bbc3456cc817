"""Saves one packed tile of a schedule as versioned JSON, and loads it again."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import (
    quote,
    read_text,
    write_atomic,
)
from floquet_fermi.schedule.file_format import (
    COLOURS,
    FORMAT,
    LETTERS,
    MAX_FILE_BYTES,
    SINCE_FORMAT_2,
    SITE_KINDS,
    STEP_KINDS,
    TABLES,
    TYPE,
)
from floquet_fermi.schedule.pattern import (
    Group,
    Pattern,
    Ref,
    Web,
)
from floquet_fermi.schedule.reader import read_schedule
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.schedule.slab import Slab

_T = TypeVar("_T")


def save(schedule: Schedule, path: str | os.PathLike[str]) -> None:
    """Write a schedule file, atomically."""
    text = _laid_out(document_of(schedule))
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


def document_of(schedule: Schedule) -> dict[str, Any]:
    """The table that a schedule file holds, in the oldest format that can hold it."""
    tiling = tiling_of(schedule)
    document = _header(schedule) | _Entries(tiling.pattern).tables()
    permutes = any(step.kind == "permute" for step in tiling.pattern.steps)
    if not permutes and not any(document[key] for key in SINCE_FORMAT_2):
        document["format"] = 1
        for key in SINCE_FORMAT_2:
            del document[key]
    return document


def _header(schedule: Schedule) -> dict[str, Any]:
    tiling = tiling_of(schedule)
    return {
        "format": FORMAT,
        "type": TYPE,
        "lattice": schedule.lattice,
        "direction": schedule.direction,
        "variant": schedule.variant,
        "tiles": (tiling.a, tiling.b),
        "shear": tiling.shear,
        "tile_cells": tiling.pattern.cells,
        "tile_slant": tiling.pattern.slant,
        "tile_vectors": tiling.pattern.vectors,
    }


class _Entries:
    """Makes the entries of the file's tables."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        # A site is named by the number that it has in the first tile of the printed schedule.
        self._names = [
            f"{'m' if site.is_mode else 'q'}{rank}"
            for site, rank in zip(pattern.sites, pattern.ranks, strict=True)
        ]

    def tables(self) -> dict[str, Any]:
        pattern = self._pattern
        return {
            "sites": [self.site(site) for site in range(len(pattern.sites))],
            "steps": [self.step(step) for layer in pattern.layers for step in layer],
            "spares": [self.spare(site, code) for site, code in pattern.spares],
            "webs": [self.web(web) for web in pattern.webs],
            "groups": [self.group(group) for group in pattern.groups],
            "splits": [{"spider": spider, "parts": parts} for spider, parts in pattern.splits],
            "slabs": [self.slab(slab) for slab in pattern.slabs],
        }

    def site(self, index: int) -> dict[str, Any]:
        is_mode, x, y = self._pattern.sites[index]
        return {"id": self._names[index], "kind": SITE_KINDS[is_mode], "position": (x, y)}

    def step(self, index: int) -> dict[str, Any]:
        step = self._pattern.steps[index]
        entry: dict[str, Any] = {
            "id": index,
            "layer": step.layer + 1,
            "kind": _name_of(step.kind, STEP_KINDS),
        }
        if step.kind != "swap":
            entry["letters"] = self._word(step.sites, step.codes)
        return entry | {"sites": [self._place(ref) for ref in step.sites]}

    def spare(self, site: int, code: int) -> dict[str, Any]:
        return {"site": self._names[site], "letter": self._letter(site, code)}

    def web(self, web: Web) -> dict[str, Any]:
        return {
            "colour": _name_of(web.colour, COLOURS),
            "position": web.position,
            "pieces": [{"period": period, "results": records} for period, records in web.pieces],
            "links": [
                {"from": earlier, "to": later, "letter": self._letter(ref[0], code), "site": self._place(ref)}
                for earlier, later, ref, code in web.links
            ],
        }

    def group(self, group: Group) -> dict[str, Any]:
        prepared = group.sites[len(group.sites) - len(group.fresh) :]
        return {
            "steps": group.steps,
            "sites": [self._place(ref) for ref in group.sites],
            "through": group.through,
            "fresh": self._word(prepared, group.fresh),
            "diagram": group.diagram,
        }

    def slab(self, slab: Slab) -> dict[str, Any]:
        return {
            "inputs": [self._place(ref) for ref in slab.inputs],
            "outputs": [self._place(ref) for ref in slab.outputs],
            "seams": slab.seams,
            "diagram": slab.diagram,
        }

    def _place(self, ref: Ref) -> list[object]:
        site, i, j = ref
        return [self._names[site], i, j]

    def _letter(self, site: int, code: int) -> str:
        return _name_of(code, LETTERS[self._pattern.sites[site].is_mode])

    def _word(self, sites: Sequence[Ref], codes: Sequence[int]) -> list[str]:
        return [self._letter(site, code) for (site, _, _), code in zip(sites, codes, strict=True)]


def _name_of(value: _T, names: Mapping[str, _T]) -> str:
    return next(name for name, known in names.items() if known == value)


def _laid_out(document: dict[str, Any]) -> str:
    """JSON with one line for each entry of a table."""
    parts = []
    for key, value in document.items():
        if key in (*TABLES, "slabs") and value:
            text = "[\n" + ",\n".join(f"    {json.dumps(entry)}" for entry in value) + "\n  ]"
        else:
            text = json.dumps(value)
        parts.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(parts) + "\n}\n"
