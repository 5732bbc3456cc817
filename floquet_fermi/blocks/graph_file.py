"""Reads and writes block graphs in the JSON of tqec, and refuses those that cannot be built."""

from __future__ import annotations

import os
from operator import itemgetter
from pathlib import Path
from typing import Any

from floquet_fermi import validation
from floquet_fermi.blocks.graph import AXES, OPEN, TIME, BlockGraph, Cube, Pipe, Port, Position, pipes_at
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import normalise_keys, quote, read_text
from floquet_fermi.schedule.json_values import parse_json

MAX_FILE_BYTES = 10_000_000
MAX_EXTENT = 100
"""In cubes, along each axis."""

_PORT = "PORT"
_IDENTITY = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]


def load(path: str | os.PathLike[str]) -> BlockGraph:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{quote(path)} is not a path. Give the path of a block graph's JSON file.")
    text = read_text(path, what="block graph file", max_bytes=MAX_FILE_BYTES)
    return read(
        parse_json(text, where=str(path), what="block graph"), where=str(path), default_name=Path(path).stem
    )


def read(document: object, *, where: str, default_name: str) -> BlockGraph:
    """The graph that a table describes. ``where`` starts each message."""
    top = normalise_keys(document, allowed=("name", "pipes", "ports"), required=("cubes",), where=where)
    try:
        name = top.get("name") or default_name
        if not isinstance(name, str):
            raise InputError(f'"name" must be text, not {quote(name)}.')
        kinds, labels = _read_cubes(top["cubes"])
        labels |= _read_port_table(top.get("ports") or {}, kinds)
        pipes = _read_pipes(top.get("pipes", []), kinds)
        at = pipes_at(pipes)
        ports = tuple(_port(position, labels[position], at[position]) for position in labels)
        cubes = tuple(
            _fitted(position, kind, {p: pipes[p] for p in at[position]}) for position, kind in kinds.items()
        )
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None
    return BlockGraph(" ".join(name.split()), cubes, tuple(pipes), ports)


def document_of(graph: BlockGraph) -> dict[str, Any]:
    """A table from which `read` gives a user's graph back."""
    labels = {port.position: port.label for port in graph.ports}
    kinds = dict(graph.cubes)
    return {
        "name": graph.name,
        "cubes": [
            {
                "position": position,
                "kind": _PORT if position in labels else kind,
                "label": labels.get(position, ""),
            }
            for position, kind in graph.cubes
        ],
        "pipes": [
            {"u": pipe.low, "v": pipe.high, "kind": _opened(kinds[pipe.low], pipe.axis)}
            for pipe in graph.pipes
        ],
    }


def _opened(kind: str, axis: int) -> str:
    return kind[:axis] + OPEN + kind[axis + 1 :]


def _position(value: object, what: str) -> Position:
    numbers = [validation.as_integer(entry) for entry in validation.as_list(value) or ()]
    whole = [number for number in numbers if number is not None]
    if len(numbers) != 3 or len(whole) != 3:
        raise InputError(f"{what} must be three whole numbers, like [0, 1, 2], but is {quote(value)}.")
    return whole[0], whole[1], whole[2]


def _kind(entry: dict[str, Any], what: str) -> str:
    """The kind in capitals. tqec's reader would turn it by the transform; its writer never asks to."""
    if not isinstance(entry["kind"], str):
        raise InputError(f"the kind of the {what} must be text, but is {quote(entry['kind'])}.")
    rows = validation.as_list(entry.get("transform", _IDENTITY)) or []
    if [validation.as_list(row) for row in rows] != _IDENTITY:
        raise InputError(
            f"the {what} has a transform that is not the identity. Load the graph in tqec and save it again, "
            "which turns the kind instead."
        )
    return entry["kind"].strip().upper()


def _read_cubes(entries: object) -> tuple[dict[Position, str], dict[Position, str]]:
    """The kind of each cube, and the label of each port."""
    kinds: dict[Position, str] = {}
    labels: dict[Position, str] = {}
    example = '[{"position": [0, 0, 0], "kind": "ZXZ"}]'
    for number, raw in enumerate(validation.entries(entries, '"cubes"', example=example), 1):
        entry = normalise_keys(
            raw, allowed=("label", "transform"), required=("position", "kind"), where=f"cube {number}"
        )
        position = _position(entry["position"], f"the position of cube {number}")
        kind = _kind(entry, f"cube at {position}")
        if position in kinds:
            raise InputError(f"there are two cubes at {position}. Remove one.")
        if kind in (_PORT, "P"):
            kinds[position], labels[position] = _PORT, str(entry.get("label") or "")
        else:
            _require_plain_cube(position, kind, entry["kind"])
            kinds[position] = kind
    _require_within_extent(list(kinds))
    return kinds, labels


def _require_plain_cube(position: Position, kind: str, as_written: str) -> None:
    if kind == "Y":
        raise InputError(f"the cube at {position} is a Y cube. Only cubes with Z and X faces are supported.")
    if len(kind) != 3 or set(kind) != {"X", "Z"}:
        raise InputError(
            f"the cube at {position} has the unknown kind {quote(as_written)}. "
            "Give three letters with both Z and X among them, like ZXZ, or PORT."
        )


def _require_within_extent(positions: list[Position]) -> None:
    for axis, name in enumerate(AXES):
        first, last = min(positions, key=itemgetter(axis)), max(positions, key=itemgetter(axis))
        if last[axis] - first[axis] >= MAX_EXTENT:
            raise LimitError(
                f"the cubes at {first} and {last} are too far apart: "
                f"a graph may span {MAX_EXTENT} cubes along {name}."
            )


def _read_port_table(table: object, kinds: dict[Position, str]) -> dict[Position, str]:
    if not isinstance(table, dict):
        raise InputError(f'"ports" must be a table like {{"In": [0, 0, 0]}}, but is {quote(table)}.')
    labels = {}
    for label, place in table.items():
        position = _position(place, f"the position of the port {quote(label)}")
        if kinds.get(position) != _PORT:
            raise InputError(f"the port {quote(label)} is listed at {position}, but no cube there is a PORT.")
        labels[position] = str(label)
    return labels


def _read_pipes(entries: object, cubes: dict[Position, str]) -> dict[Pipe, str]:
    """The kind of each pipe."""
    listed = validation.as_list(entries)
    if listed is None:
        raise InputError(f'"pipes" must be a list, but is {quote(entries)}.')
    kinds: dict[Pipe, str] = {}
    for number, raw in enumerate(listed, 1):
        entry = normalise_keys(
            raw, allowed=("transform",), required=("u", "v", "kind"), where=f"pipe {number}"
        )
        ends = [_position(entry[end], f'"{end}" of pipe {number}') for end in "uv"]
        pipe = Pipe(min(ends), max(ends))
        kind = _kind(entry, str(pipe))
        _require_between_neighbours(pipe, cubes)
        if pipe in kinds:
            raise InputError(f"the {pipe} is given twice. Remove one.")
        _require_plain_pipe(pipe, kind, entry["kind"])
        kinds[pipe] = kind
    return kinds


def _require_between_neighbours(pipe: Pipe, cubes: dict[Position, str]) -> None:
    steps = sum(abs(high - low) for low, high in zip(pipe.low, pipe.high, strict=True))
    if steps != 1:
        raise InputError(f"the {pipe} does not join neighbours. Its ends must be one step apart.")
    for end in pipe:
        if end not in cubes:
            raise InputError(f"the {pipe} ends at {end}, where there is no cube. Add a cube or a port.")


def _require_plain_pipe(pipe: Pipe, kind: str, as_written: str) -> None:
    """It is open along its axis, and has one pair of Z walls and one of X walls."""
    if len(kind) == 4 and kind.endswith("H"):
        raise InputError(f"the {pipe} is a Hadamard pipe ({kind}). Only plain pipes are supported.")
    allowed = [walls[: pipe.axis] + OPEN + walls[pipe.axis :] for walls in ("ZX", "XZ")]
    if kind not in allowed:
        raise InputError(
            f"the {pipe} runs along {AXES[pipe.axis]}, so its kind must be {' or '.join(allowed)}, "
            f"but is {quote(as_written)}."
        )


def _port(position: Position, label: str, pipes: list[Pipe]) -> Port:
    """Time tells an input from an output. A port that points sideways is an input if its label says so."""
    if len(pipes) != 1:
        raise InputError(f"the port at {position} has {len(pipes)} pipes, but needs exactly one.")
    [pipe] = pipes
    is_input = position == pipe.low if pipe.axis == TIME else label.strip().lower().startswith("in")
    return Port(label, position, is_input)


def _fitted(position: Position, kind: str, pipes: dict[Pipe, str]) -> Cube:
    """The cube, once its faces are seen to continue those of its pipes.

    As in tqec, the letter of two faces that pipes both cover means nothing. It is taken from the other pipes.
    """
    if kind == _PORT:
        return Cube(position, *pipes.values())
    if len({pipe.axis for pipe in pipes}) == 3:
        raise InputError(
            f"the cube at {position} has pipes along all three axes, but they must lie in a plane."
        )
    letters = list(kind)
    for axis, name in enumerate(AXES):
        is_covered = sum(pipe.axis == axis for pipe in pipes) == 2
        for pipe, pipe_kind in pipes.items():
            if pipe.axis != axis and is_covered:
                letters[axis] = pipe_kind[axis]
            elif pipe.axis != axis and pipe_kind[axis] != kind[axis]:
                raise InputError(
                    f"the {pipe} ({pipe_kind}) does not fit the cube at {position} ({kind}): "
                    f"their faces normal to {name} must have the same letter."
                )
    return Cube(position, "".join(letters))
