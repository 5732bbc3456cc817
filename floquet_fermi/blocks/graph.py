"""Block graphs: lattice surgery as cubes in spacetime, joined by pipes."""

from __future__ import annotations

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from floquet_fermi.errors import InputError
from floquet_fermi.files import choose, quote, suggest

Position = tuple[int, int, int]
TIME = 2
AXES = "xyt"

OPEN = "O"
"""In a kind: a face whose letter is the basis of the experiment."""
OPPOSITE = "N"
"""In a kind: a face with the other letter. Only the built-in stability experiment has such faces."""

BASES = ("z", "x", "all")
BUILT_IN = ("memory", "stability", "xx", "zz", "cnot")


class Cube(NamedTuple):
    """One patch for one storey. A kind such as ZXZ names its faces normal to x, y and time.

    Z faces are red and X faces green. The cube of a port has an O for the face that is still open.
    """

    position: Position
    kind: str


class Pipe(NamedTuple):
    """Joins two neighbouring cubes, of which ``low`` has the smaller coordinate."""

    low: Position
    high: Position

    @property
    def axis(self) -> int:
        return next(axis for axis in range(3) if self.low[axis] != self.high[axis])

    def __str__(self) -> str:
        return f"pipe from {self.low} to {self.high}"


class Port(NamedTuple):
    """An open end, where a logical qubit comes in or goes out."""

    label: str
    position: Position
    is_input: bool


@dataclass(frozen=True, repr=False)
class BlockGraph:
    """A logical computation, in the conventions of tqec. It says nothing about the code that runs it.

    Make one with `built_in`, `load` or `from_dict`, which check it.

    >>> BlockGraph.built_in("cnot")
    <BlockGraph 'cnot': 10 cubes, 9 pipes, 4 ports>
    """

    name: str
    cubes: tuple[Cube, ...]
    pipes: tuple[Pipe, ...] = ()
    ports: tuple[Port, ...] = ()
    """In the order of the file."""

    @classmethod
    def built_in(cls, name: str) -> BlockGraph:
        """One of the graphs that come with the package.

        Args:
            name: ``memory``, ``stability``, ``xx``, ``zz`` or ``cnot``.
        """
        return _built_in(choose(name, BUILT_IN, what="block graph"))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> BlockGraph:
        """Read a graph in the JSON that tqec's ``BlockGraph.to_json`` writes.

        Args:
            path: The file.
        """
        from floquet_fermi.blocks import graph_file

        return graph_file.load(path)

    @classmethod
    def from_dict(cls, document: Mapping[str, object]) -> BlockGraph:
        """Read a graph from what tqec's ``BlockGraph.to_dict`` returns.

        Args:
            document: A table with ``cubes``, and with ``pipes`` and a ``name`` if there are any.

        >>> BlockGraph.from_dict({"name": "idle", "cubes": [{"position": [0, 0, 0], "kind": "ZXZ"}]})
        <BlockGraph 'idle': 1 cubes, 0 pipes, 0 ports>
        """
        from floquet_fermi.blocks import graph_file

        return graph_file.read(document, where="The block graph", default_name="blocks")

    @property
    def is_built_in(self) -> bool:
        return self.name in BUILT_IN and self == _built_in(self.name)

    @property
    def label(self) -> str:
        """Its name in tables of results. A user's graph adds a hash, so that two graphs never share one."""
        if self.is_built_in:
            return self.name
        shape = (
            sorted(self.cubes),
            sorted(self.pipes),
            [(port.position, port.is_input) for port in self.ports],
        )
        return f"{self.name} {hashlib.sha256(repr(shape).encode()).hexdigest()[:6]}"

    @property
    def bases(self) -> tuple[str, ...]:
        """The ways to close it. A stability experiment has no port that a reference qubit could hold."""
        has_one_observable = any(OPPOSITE in cube.kind for cube in self.cubes)
        return ("z", "x") if has_one_observable else BASES

    def basis(self, name: str) -> str:
        """The usual spelling of one of its `bases`, or an error.

        Args:
            name: As a user gave it.
        """
        basis = choose(name, BASES, what="basis")
        if basis not in self.bases:
            raise InputError(
                f"A {self.name} experiment has one observable and no port, so it has no basis {basis}. "
                f"Choose from: {', '.join(self.bases)}."
            )
        return basis

    @property
    def num_storeys(self) -> int:
        """How many cubes tall it is in time."""
        times = [cube.position[TIME] for cube in self.cubes]
        return max(times) - min(times) + 1

    def __repr__(self) -> str:
        return (
            f"<BlockGraph {self.name!r}: {len(self.cubes)} cubes, {len(self.pipes)} pipes, "
            f"{len(self.ports)} ports>"
        )


def as_block_graph(blocks: BlockGraph | str | os.PathLike[str]) -> BlockGraph:
    """A graph, given as itself, by a built-in name, or by the path of its file."""
    if isinstance(blocks, BlockGraph):
        return blocks
    if not isinstance(blocks, str | os.PathLike):
        raise InputError(
            f"{quote(blocks)} is not a block graph. Give a BlockGraph, the path of a JSON file, "
            f"or one of {', '.join(BUILT_IN)}."
        )
    if isinstance(blocks, str):
        if blocks.strip().lower() in BUILT_IN:
            return BlockGraph.built_in(blocks)
        if Path(blocks).name == blocks and not Path(blocks).suffix and not os.path.lexists(blocks):
            raise InputError(
                f"Unknown block graph {quote(blocks)}. {suggest(blocks, BUILT_IN)}"
                f"Choose from {', '.join(BUILT_IN)}, or give the path of a JSON file."
            )
    return BlockGraph.load(blocks)


def pipes_at(pipes: Iterable[Pipe]) -> dict[Position, list[Pipe]]:
    """The pipes that end at each position."""
    ends = defaultdict(list)
    for pipe in pipes:
        ends[pipe.low].append(pipe)
        ends[pipe.high].append(pipe)
    return ends


@cache
def _built_in(name: str) -> BlockGraph:
    origin = (0, 0, 0)
    if name == "memory":
        ports = (Port("in", origin, True), Port("out", origin, False))
        return BlockGraph(name, (Cube(origin, "ZX" + OPEN),), (), ports)
    if name == "stability":
        return BlockGraph(name, (Cube(origin, OPPOSITE + OPPOSITE + OPEN),))
    if name == "xx":
        return _surgery(name, {"a": (0, 0), "b": (1, 0)}, 3, [Pipe((0, 0, 1), (1, 0, 1))])
    if name == "zz":
        return _surgery(name, {"a": (0, 0), "b": (0, 1)}, 3, [Pipe((0, 0, 1), (0, 1, 1))])
    # An ancilla merges with the control to measure ZZ, and then with the target to measure XX.
    by_ancilla = [Pipe((0, 0, 1), (0, 1, 1)), Pipe((0, 1, 1), (0, 1, 2)), Pipe((0, 1, 2), (1, 1, 2))]
    return _surgery(name, {"control": (0, 0), "target": (1, 1)}, 4, by_ancilla)


def _surgery(name: str, qubits: dict[str, tuple[int, int]], storeys: int, merges: list[Pipe]) -> BlockGraph:
    """Logical qubits that stand still from a port to a port, and some more pipes.

    All cubes have Z faces along x and X faces along y. A merge starts and ends in the basis of the faces
    that it joins.
    """
    kinds: dict[Position, str] = {}
    pipes, ports = [], []
    for label, (x, y) in qubits.items():
        kinds |= {(x, y, t): "ZX" + (OPEN if t in (0, storeys - 1) else "Z") for t in range(storeys)}
        pipes += [Pipe((x, y, t), (x, y, t + 1)) for t in range(storeys - 1)]
        ports += [Port(f"in {label}", (x, y, 0), True), Port(f"out {label}", (x, y, storeys - 1), False)]
    for merge in merges:
        if merge.axis != TIME:
            kinds |= dict.fromkeys(merge, "ZX" + "ZX"[merge.axis])
    cubes = tuple(Cube(position, kind) for position, kind in kinds.items())
    return BlockGraph(name, cubes, tuple(pipes + merges), tuple(ports))
