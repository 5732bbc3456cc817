"""The parts of a drawing.

A vertex is a `Ref`: a mode, and the offset of its tile. A drawing of the whole plane has the one tile (0, 0).
A *line* stands for an edge and all its translates, and an edge is a `Ref` too: a line, and the tile of its
tail. An *arc* is a line with a direction: arc 2k runs along line k, and arc 2k + 1 back.
"""

from __future__ import annotations

from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.schedule.pattern import Ref, moved

TiledChain = frozenset[Ref]
"""Some edges of a drawing."""


def at_home(mode: int) -> Ref:
    """The copy of a mode in tile (0, 0)."""
    return mode, 0, 0


def line_of(arc: int) -> int:
    """The number of the line that an arc runs on."""
    return arc // 2


def reverse(arc: int) -> int:
    """The arc that runs the other way."""
    return arc ^ 1


class Interaction(NamedTuple):
    """What the mesh needs to know of one operation."""

    modes: tuple[Ref, ...]
    codes: tuple[int, ...]
    """The letter on each mode: γ, γ' or P."""
    num_qubits: int

    @property
    def unpaired(self) -> list[Ref]:
        """The modes on which it has just one Majorana. Its image must join them in pairs."""
        return [mode for mode, code in zip(self.modes, self.codes, strict=True) if code != letters.P]


class Line(NamedTuple):
    """An edge from a mode of tile (0, 0) to one of tile (i, j), and all its translates."""

    tail: int
    head: int
    i: int
    j: int

    @classmethod
    def between(cls, one: Ref, other: Ref) -> Line:
        """The one name of the line between two modes."""
        (tail, i, j), head = sorted((one, other))
        return cls(tail, *moved(head, -i, -j))

    @property
    def end(self) -> Ref:
        """Where the edge that leaves tile (0, 0) arrives."""
        return self.head, self.i, self.j


class Move(NamedTuple):
    """A step along an edge, to the mode at its other end."""

    edge: Ref
    end: Ref


class DrawnFace(NamedTuple):
    """A face of a drawing, which stands for its translates too."""

    chain: TiledChain
    centre: complex
    area: float
    """Negative for the face outside a drawing in the plane."""
