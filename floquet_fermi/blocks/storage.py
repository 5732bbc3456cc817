"""Saves a patch as versioned JSON, and loads it again.

The file holds one tile in the format of a schedule, the block graph, and the frame. The boundaries are cut
again on loading, and the distance is measured again, since anyone may have edited the file.
"""

from __future__ import annotations

import json
import os
from typing import Any

from floquet_fermi import validation
from floquet_fermi.blocks import graph_file
from floquet_fermi.blocks.chains import plane_of
from floquet_fermi.blocks.frame import Axis, Frame
from floquet_fermi.blocks.graph import BlockGraph
from floquet_fermi.blocks.patch import Design, Patch, design_of
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.situation import Hooks
from floquet_fermi.blocks.verification import verify
from floquet_fermi.errors import InputError
from floquet_fermi.files import check_format, choose, normalise_keys, quote, read_text, write_atomic
from floquet_fermi.schedule.file_format import MAX_FILE_BYTES
from floquet_fermi.schedule.json_values import parse_json
from floquet_fermi.schedule.reader import read_schedule
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.schedule.storage import document_of
from floquet_fermi.schedule.tiling import Tiling

FORMAT = 1
_KEYS = ("format", "shape", "distance", "faults", "qubits", "modes", "layers", "frame", "blocks", "tile")
_FAULTS = {"one site": Hooks.NONE, "an operation": Hooks.AFTER, "an operation and its result": Hooks.JOINT}
_LARGEST = 10_000
"""No number of a frame is larger."""


def save(patch: Patch, path: str | os.PathLike[str]) -> None:
    pattern, frame, hooks = design_of(patch)
    document = {
        "format": FORMAT,
        "shape": "patch",
        "distance": patch.distance,
        "faults": next(name for name, known in _FAULTS.items() if known is hooks),
        **_counts(patch),
        "frame": frame._asdict() | {"x": frame.x._asdict(), "y": frame.y._asdict()},
        "blocks": patch.graph.name if patch.graph.is_built_in else graph_file.document_of(patch.graph),
        "tile": document_of(Schedule(patch.lattice, patch.direction, Tiling(pattern), variant=patch.variant)),
    }
    lines = [f'  "{key}": {json.dumps(value)}' for key, value in document.items()]
    write_atomic(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _counts(patch: Patch) -> dict[str, int]:
    return {"qubits": patch.num_qubits, "modes": patch.num_modes, "layers": patch.num_layers}


def load(path: str | os.PathLike[str]) -> Patch:
    """The patch in a file. A file may have been edited, so all that it claims is measured again."""
    table = _read_table(path)
    tile = read_schedule(json.dumps(table["tile"]), f'{path}, "tile"')
    try:
        patch = _patch_of(table, tile)
        _confirm(patch, table)
    except UnfitError as error:
        raise InputError(f"{path} is not the patch that it claims to be: {error}. Derive it again.") from None
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    return patch


def _read_table(path: str | os.PathLike[str]) -> dict[str, Any]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{quote(path)} is not a path. Give the path of a patch file.")
    where = str(path)
    text = read_text(path, what="patch file", max_bytes=MAX_FILE_BYTES)
    document = parse_json(text, where=where, what="patch")
    if not isinstance(document, dict) or "shape" not in map(str.casefold, document):
        raise InputError(f'{where} has no "shape", so it holds no patch. Read a torus with Schedule.load.')
    # A newer format may have keys that are unknown here, so its number is read first.
    check_format(document.get("format", FORMAT), newest=FORMAT, where=where)
    return normalise_keys(document, allowed=(), required=_KEYS, where=where)


def _patch_of(table: dict[str, Any], tile: Schedule) -> Patch:
    choose(table["shape"], ["patch"], what="shape")
    frame = _frame(table["frame"])
    hooks = _FAULTS[choose(table["faults"], _FAULTS, what="faults")]
    distance = validation.whole_number(table["distance"], '"distance"', most=_LARGEST)
    design = Design(tiling_of(tile).pattern, frame, hooks)
    return Patch(tile.lattice, tile.direction, _graph(table["blocks"]), distance, design, tile.variant)


def _confirm(patch: Patch, table: dict[str, Any]) -> None:
    """Raises `UnfitError` unless the patch has the distance and the counts that the table states."""
    design = design_of(patch)
    verify(plane_of(design.pattern), patch.graph, design.frame, patch.distance, design.hooks)
    for name, count in _counts(patch).items():
        if table[name] != count:
            raise UnfitError(f"it has {count} {name}, not {quote(table[name])}")


def _graph(entry: object) -> BlockGraph:
    if isinstance(entry, str):
        return BlockGraph.built_in(entry)
    return graph_file.read(entry, where='"blocks"', default_name="blocks")


def _frame(entry: object) -> Frame:
    fields = normalise_keys(entry, allowed=(), required=Frame._fields, where='"frame"')
    x, y = (_axis(fields[name], f'"{name}" of the frame') for name in "xy")
    if x.form[0] * y.form[1] == x.form[1] * y.form[0]:
        raise InputError("the two forms of the frame are parallel, so they bound no patch.")
    periods = validation.whole_number(fields["periods"], '"periods"', most=_LARGEST)
    return Frame(x, y, periods, validation.whole_number(fields["pause"], '"pause"', least=0, most=_LARGEST))


def _axis(entry: object, where: str) -> Axis:
    fields = normalise_keys(entry, allowed=(), required=Axis._fields, where=where)
    form = [
        validation.whole_number(value, f"The form in {where}", least=-_LARGEST, most=_LARGEST)
        for value in validation.as_list(fields["form"]) or ()
    ]
    if len(form) != 2:
        raise InputError(f"the form in {where} must be two whole numbers, but is {quote(fields['form'])}.")
    start = _length(fields, "start", where, least=-_LARGEST)
    return Axis((form[0], form[1]), start, _length(fields, "width", where), _length(fields, "gap", where))


def _length(fields: dict[str, Any], name: str, where: str, least: int = 0) -> float:
    value = validation.as_real(fields[name])
    if value is None or not least < value < _LARGEST:
        raise InputError(
            f"the {name} in {where} must be a number between {least:,} and {_LARGEST:,}, "
            f"but is {quote(fields[name])}."
        )
    return value
