"""One period of a circuit on one tile of the infinite plane.

Everything that is solved once and then repeated lives here. A thing in another tile is named by
its index and the offset of that tile. Nothing here knows how the tiles are glued together.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.circuit.operation import Kind, Operation

Ref = tuple[int, int, int]
"""A site or a step: its index, and the offset (i, j) of its tile."""

Record = tuple[int, int, int, int]
"""A result: the index of the measuring step, the offset (i, j) of its tile, and its period."""


class Site(NamedTuple):
    is_mode: bool
    x: float
    y: float


class Step(NamedTuple):
    """An operation of the pattern. ``codes`` holds a letter for each site; a control comes first.

    Steps happen in the order of their ``layer``. Until the layers are packed, steps with the same
    number may share sites, and then they commute.
    """

    kind: Kind
    sites: tuple[Ref, ...]
    codes: tuple[int, ...]
    layer: int


class Piece(NamedTuple):
    """A part of a web that is connected within one period, with the results that it multiplies."""

    period: int
    records: tuple[Record, ...]


class Link(NamedTuple):
    """The operator that a web has on one site, on its way from a piece to one in the next period."""

    earlier: int
    later: int
    site: Ref
    code: int


class Web(NamedTuple):
    """A detector of the endless circuit, in the pieces that time boundaries may cut it into."""

    colour: int
    position: tuple[float, float, float]
    pieces: tuple[Piece, ...]
    links: tuple[Link, ...]


class Group(NamedTuple):
    """The claim that some steps, with all results +1, are the tensor of some spiders.

    The diagram has a leg ``i<k>`` for each site k that enters and ``o<k>`` for each that leaves.
    Those that do both come first, and those that only leave come last. The latter start in the
    +1 eigenstates of the letters in ``fresh``.
    """

    diagram: str
    sites: tuple[Ref, ...]
    through: int
    fresh: tuple[int, ...]
    steps: tuple[Ref, ...]


@dataclass(frozen=True)
class Pattern:
    """Sites, steps and webs of one tile, and the claims that tie them to the tensor network."""

    vectors: tuple[tuple[float, float], tuple[float, float]]
    """The translations from one tile to the next."""
    cells: tuple[int, int]
    """How many cells of the spatial lattice the tile has along each."""
    sites: tuple[Site, ...]
    steps: tuple[Step, ...]
    webs: tuple[Web, ...]
    spares: tuple[tuple[int, int], ...]
    """Sites that hold no wire between periods, each with the letter that it is an eigenstate of."""
    groups: tuple[Group, ...]
    splits: tuple[tuple[str, str], ...]
    """Pairs of diagrams: a spider, and the parts that the groups share it out in."""

    @cached_property
    def layers(self) -> tuple[tuple[int, ...], ...]:
        """The indices of the steps in each layer."""
        layers: list[list[int]] = [[] for _ in range(1 + max(step.layer for step in self.steps))]
        for index, step in enumerate(self.steps):
            layers[step.layer].append(index)
        return tuple(map(tuple, layers))

    @cached_property
    def occupants(self) -> tuple[dict[int, Ref], ...]:
        """For each packed layer, the step that acts on each site of tile (0, 0)."""
        return tuple(
            {site: (index, -i, -j) for index in layer for site, i, j in self.steps[index].sites}
            for layer in self.layers
        )

    @cached_property
    def fermionic(self) -> bool:
        return any(site.is_mode for site in self.sites)

    def kinds(self, step: Step) -> tuple[bool, ...]:
        """Whether each site of the step is a mode."""
        return tuple(self.sites[site].is_mode for site, _, _ in step.sites)

    def shift(self, i: int, j: int) -> tuple[float, float]:
        """The translation to tile (i, j)."""
        (ux, uy), (vx, vy) = self.vectors
        return i * ux + j * vx, i * uy + j * vy

    def position(self, ref: Ref) -> tuple[float, float]:
        site, (dx, dy) = self.sites[ref[0]], self.shift(*ref[1:])
        return site.x + dx, site.y + dy

    def operation(self, step: Step, numbers: Sequence[int]) -> Operation:
        """The step as an operation on the qubits and modes with the given numbers."""
        factors = list(zip(self.kinds(step), numbers, step.codes, strict=True))
        if step.kind == "controlled":
            return Operation(step.kind, letters.hermitian(factors[1:]), letters.hermitian(factors[:1]))
        return Operation(step.kind, letters.hermitian(factors))

    def enlarged(self, a: int, b: int) -> Pattern:
        """The same circuit on a tile that is made of a by b of these."""
        if (a, b) == (1, 1):
            return self
        sites: list[Site] = []
        steps: list[Step] = []
        webs: list[Web] = []
        groups: list[Group] = []
        spares: list[tuple[int, int]] = []
        for i in range(a):
            for j in range(b):
                site, step = (regrouping(len(things), a, b, i, j) for things in (self.sites, self.steps))
                dx, dy = self.shift(i, j)
                sites += [Site(is_mode, x + dx, y + dy) for is_mode, x, y in self.sites]
                steps += [old._replace(sites=tuple(map(site, old.sites))) for old in self.steps]
                spares += [(site((index, 0, 0))[0], code) for index, code in self.spares]
                groups += [
                    old._replace(sites=tuple(map(site, old.sites)), steps=tuple(map(step, old.steps)))
                    for old in self.groups
                ]
                webs += [
                    Web(
                        colour,
                        (x + dx, y + dy, t),
                        tuple(
                            Piece(k, tuple((*step(r[:3]), r[3]) for r in records)) for k, records in pieces
                        ),
                        tuple(link._replace(site=site(link.site)) for link in links),
                    )
                    for colour, (x, y, t), pieces, links in self.webs
                ]
        return replace(
            self,
            vectors=(self.shift(a, 0), self.shift(0, b)),
            cells=(a * self.cells[0], b * self.cells[1]),
            sites=tuple(sites),
            steps=tuple(steps),
            webs=tuple(webs),
            spares=tuple(spares),
            groups=tuple(groups),
        )


def regrouping(count: int, a: int, b: int, i: int, j: int) -> Callable[[Ref], Ref]:
    """Renames references from copy (i, j) of a tile with ``count`` things to the a by b tile."""

    def rename(ref: Ref) -> Ref:
        (tile_i, copy_i), (tile_j, copy_j) = divmod(ref[1] + i, a), divmod(ref[2] + j, b)
        return ref[0] + count * (copy_i * b + copy_j), tile_i, tile_j

    return rename


def moved(ref: Ref, i: int, j: int) -> Ref:
    return ref[0], ref[1] + i, ref[2] + j
