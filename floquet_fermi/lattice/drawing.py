"""The lattice file format: what a file says, before any geometry is checked."""

from __future__ import annotations

import json
import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import check_format, choose, normalise_keys, quote, suggest
from floquet_fermi.lattice.graph import Basis, Cell, Edge, Point
from floquet_fermi.lattice.values import intended_fraction, read_number, read_pair
from floquet_fermi.validation import as_integer, as_list

FORMAT = 1
KINDS = ("majorana", "majorana-trivalent", "qubit")

MAX_FILE_BYTES = 1_000_000
MAX_VERTICES = 500
MAX_EDGES = 1500
MAX_NAME_LENGTH = 200
MAX_COORDINATE = 100
MAX_BASIS_ENTRY = 1e6
# Schedules and circuits give positions to four decimals, so a smaller cell would blur its sites.
MIN_BASIS_LENGTH = 0.01
MIN_BASIS_SINE = 1e-3

_AN_EDGE = '["a", "b", [1, 0]]'
_REQUIRED = ("kind", "basis", "edges", "vertices")
_KEYS = ("format", "name", "pairing", *_REQUIRED)
# tomllib's time and memory grow with the square of the number of parts in a dotted key.
_LONG_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*){100}""")


@dataclass(frozen=True)
class Drawing:
    """One cell of vertices joined by straight edges, as a lattice file gives it."""

    name: str
    kind: str
    basis: Basis
    vertex_names: tuple[str, ...]
    vertices: tuple[Point, ...]
    edges: tuple[Edge, ...]
    pairing: int | None

    @property
    def handedness(self) -> int:
        """+1 if the second basis vector lies counter-clockwise from the first, and otherwise -1."""
        (a, b), (c, d) = self.basis
        return 1 if a * d > b * c else -1

    def describe_vertex(self, vertex: int) -> str:
        return f"vertex {quote(self.vertex_names[vertex])}"

    def describe_edge(self, edge: int) -> str:
        tail, head, (i, j) = self.edges[edge]
        return f"edge [{quote(self.vertex_names[tail])}, {quote(self.vertex_names[head])}, [{i}, {j}]]"

    def to_dict(self) -> dict[str, Any]:
        names = self.vertex_names
        return {
            "format": FORMAT,
            "name": self.name,
            "kind": self.kind,
            **({} if self.pairing is None else {"pairing": self.pairing}),
            "basis": [list(vector) for vector in self.basis],
            "edges": [[names[tail], names[head], list(offset)] for tail, head, offset in self.edges],
            "vertices": {
                name: [int(x) if x.denominator == 1 else str(x) for x in point]
                for name, point in zip(names, self.vertices, strict=True)
            },
        }

    def to_toml(self) -> str:
        data = self.to_dict()
        edges, vertices = data.pop("edges"), data.pop("vertices")
        lines = [f"{key} = {_toml(value)}" for key, value in data.items()]
        lines += ["edges = [", *(f"    {_toml(edge)}," for edge in edges), "]", "", "[vertices]"]
        for name, point in vertices.items():
            lines.append(f"{name if re.fullmatch('[A-Za-z0-9_-]+', name) else _toml(name)} = {_toml(point)}")
        return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    # Numbers, lists and printable strings are spelt alike in JSON and TOML.
    return json.dumps(value, ensure_ascii=False)


def parse_toml(text: str, *, where: str) -> dict[str, Any]:
    """The table that a lattice file holds."""
    if len(text) > MAX_FILE_BYTES:
        raise LimitError(f"{where} is past the limit of {MAX_FILE_BYTES:,} bytes. Use a smaller cell.")
    too_deep = InputError(
        f"{where}: its lists or keys are nested too deeply. Check that it is a lattice file."
    )
    if _LONG_DOTTED_KEY.search(text):
        raise too_deep
    lines = re.split(r"\r\n|\r|\n", text.lstrip("\ufeff"))
    try:
        data = tomllib.loads("\n".join(lines))
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        place = re.search(r"\(at line ([0-9]+), column", str(error))
        line = lines[int(place[1]) - 1] if place else ""
        shown = f" The line reads {quote(line.strip())}." if line.strip() else ""
        raise InputError(f"{where} is not valid TOML: {str(error)[:150]}.{shown} {_toml_fix(line)}") from None
    if not data:
        raise InputError(f"{where} is empty. A lattice needs the keys {', '.join(_REQUIRED)}.")
    return data


def _toml_fix(line: str) -> str:
    if odd := re.search(r"[“”„‘’−–—\u00a0\u200b\u202f]", line):
        return f"Replace the typeset character U+{ord(odd[0]):04X} by a plain quote, minus sign or space."
    return 'Give each key once, close every bracket, and put names and fractions in quotes, like "1/3".'


def read_drawing(data: object, *, where: str, default_name: str) -> Drawing:
    """Check the keys, types and sizes of a lattice file's table."""
    if isinstance(data, Mapping):
        _check_layout(data, where)
    table = normalise_keys(data, allowed=_KEYS, required=_REQUIRED, where=where)
    try:
        kind = choose(table["kind"], KINDS, what="kind")
        vertices = _read_vertices(table["vertices"])
        return Drawing(
            name=_read_name(table.get("name", default_name[:MAX_NAME_LENGTH])),
            kind=kind,
            basis=_read_basis(table["basis"]),
            vertex_names=tuple(vertices),
            vertices=tuple(vertices.values()),
            edges=_read_edges(table["edges"], list(vertices)),
            pairing=_read_pairing(table.get("pairing"), kind),
        )
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None


def _check_layout(data: Mapping[object, object], where: str) -> None:
    """Catch what would otherwise be reported as an unknown or a missing key."""
    top = {key.strip().casefold(): value for key, value in data.items() if isinstance(key, str)}
    if "format" in top:
        check_format(top["format"], newest=FORMAT, where=where)
    vertices = top.get("vertices")
    if not isinstance(vertices, Mapping):
        return
    missing = [key for key in _KEYS if key not in top]
    for key in vertices:
        if isinstance(key, str) and key.casefold() in missing:
            raise InputError(
                f"{where}: the key {quote(key)} stands below [vertices], so it reads as a vertex. "
                "Move it above [vertices]."
            )


def _read_name(value: object) -> str:
    number = None if isinstance(value, float) else as_integer(value)
    if number is not None and 0 <= number < 10**18:
        value = str(number)
    if not isinstance(value, str):
        raise InputError(f"the name {quote(value)} is not text. Put it in quotes.")
    if len(value) > MAX_NAME_LENGTH:
        raise LimitError(f"the name is past the limit of {MAX_NAME_LENGTH} characters. Shorten it.")
    # A name goes into comments, titles and table cells, where a line break would end it.
    name = " ".join("".join(c if c.isprintable() else " " for c in value).split())
    if not name:
        raise InputError("the name is empty. Give the lattice a name.")
    return name


def _read_pairing(value: object, kind: str) -> int | None:
    if kind != "majorana-trivalent":
        if value is not None:
            raise InputError(
                f'kind = "{kind}" has no pairing. Remove that key, or set kind = "majorana-trivalent".'
            )
        return None
    if value is None:
        return 0
    pairing = int(value) if isinstance(value, str) and value in ("0", "1", "2") else as_integer(value)
    if pairing not in (0, 1, 2):
        raise InputError(f"the pairing is {quote(value)}. Set it to 0, 1 or 2.")
    return pairing


def _read_basis(value: object) -> Basis:
    example = "basis = [[1.0, 0.0], [0.5, 0.866]]"
    entries = []
    for vector in read_pair(value, what="the basis", example=example):
        for entry in read_pair(vector, what="each vector of the basis", example=example):
            # Adding zero turns -0.0 into 0.0.
            entries.append(float(read_number(entry, what="the basis", limit=MAX_BASIS_ENTRY)) + 0.0)
    a, b, c, d = entries
    first, second = math.hypot(a, b), math.hypot(c, d)
    sine = a / first * d / second - b / first * c / second if first and second else 0.0
    if abs(sine) < MIN_BASIS_SINE:
        raise InputError(
            f"the basis {[[a, b], [c, d]]} is degenerate: its vectors are zero or parallel, or nearly so. "
            "Give two vectors that span the plane."
        )
    if min(first, second) < MIN_BASIS_LENGTH:
        raise LimitError(
            f"a basis vector of length {min(first, second):g} is past the limit of {MIN_BASIS_LENGTH}. "
            "Choose a unit of length in which the cell measures about 1."
        )
    return (a, b), (c, d)


def _read_vertices(value: object) -> dict[str, Point]:
    if not isinstance(value, Mapping) or not value:
        raise InputError(
            f"the vertices are {quote(value)}, not a table of positions. "
            "Write the line [vertices], and below it lines like a = [0, 0]."
        )
    if len(value) > MAX_VERTICES:
        raise LimitError(f"{len(value)} vertices are past the limit of {MAX_VERTICES}. Use a smaller cell.")
    vertices = {}
    for name, position in value.items():
        what = f"vertex {quote(name)}"
        if not (isinstance(name, str) and name.isprintable() and 0 < len(name) <= MAX_NAME_LENGTH):
            raise InputError(
                f"{what} needs a name of 1 to {MAX_NAME_LENGTH} printable characters. Rename it."
            )
        x, y = (
            intended_fraction(read_number(entry, what=what, limit=MAX_COORDINATE))
            for entry in read_pair(position, what=f"the position of {what}", example='[0.5, "1/3"]')
        )
        vertices[name] = x, y
    # Tables have no order in TOML or JSON, so the numbering must not depend on it.
    return {name: vertices[name] for name in sorted(vertices, key=_natural_order)}


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(MAX_NAME_LENGTH), name.casefold()), name


def _read_edges(value: object, names: list[str]) -> tuple[Edge, ...]:
    listed = as_list(value)
    if not listed:
        raise InputError(f"the edges are {quote(value)}. Give a list of edges, like edges = [{_AN_EDGE}].")
    if len(listed) > MAX_EDGES:
        raise LimitError(f"{len(listed)} edges are past the limit of {MAX_EDGES}. Use a smaller cell.")
    index = {name: vertex for vertex, name in enumerate(names)}
    return tuple(_read_edge(given, index, f"edge {number}") for number, given in enumerate(listed, start=1))


def _read_edge(value: object, index: dict[str, int], what: str) -> Edge:
    """A tail, a head and the head's cell, which is (0, 0) if it is left out."""
    entries = as_list(value)
    if entries is None or len(entries) not in (2, 3):
        raise InputError(f"{what} is {quote(value)}. Give its tail, head and the head's cell: {_AN_EDGE}.")
    cell = _read_cell(entries[2], f"the cell of {what}") if len(entries) == 3 else (0, 0)
    return Edge(_find_vertex(entries[0], index, what), _find_vertex(entries[1], index, what), cell)


def _read_cell(value: object, what: str) -> Cell:
    pair = read_pair(value, what=what, example="[1, 0]")
    i, j = (Fraction(read_number(entry, what=what, limit=3 * MAX_COORDINATE)) for entry in pair)
    if i.denominator != 1 or j.denominator != 1:
        raise InputError(f"{what} is {quote(value)}. Count it in whole cells.")
    return int(i), int(j)


def _find_vertex(value: object, index: dict[str, int], what: str) -> int:
    number = as_integer(value)
    name = value if isinstance(value, str) else quote(value if number is None else number)
    if name in index:
        return index[name]
    alike = [known for known in index if known.strip().casefold() == name.strip().casefold()]
    if len(alike) == 1:
        return index[alike[0]]
    raise InputError(
        f"{what} ends on the unknown vertex {quote(value)}. {suggest(name, index)}"
        "List every vertex under [vertices]."
    )
