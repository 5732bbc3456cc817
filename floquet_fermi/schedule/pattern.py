"""One period of a circuit on one tile of the infinite plane.

Everything that is solved once and then repeated lives here. A thing in another tile is named by
its index and the offset of that tile. Nothing here knows how the tiles are glued together.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, product
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.circuit.operation import Kind, Operation
from floquet_fermi.schedule.slab import Slab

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

    A step of the kind ``permute`` names one Majorana on each of its modes, and moves it to the place of
    the next. The last goes to the first.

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
    slant: int = 0
    """In cells, the tile's vectors are (cells[0], 0) and (slant, cells[1])."""
    slabs: tuple[Slab, ...] = ()
    """The part of the path integral that one period of the tile stands for. Files of format 1 have none."""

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
        return self.num_modes > 0

    @cached_property
    def num_modes(self) -> int:
        return sum(site.is_mode for site in self.sites)

    @cached_property
    def ranks(self) -> tuple[int, ...]:
        """The number of each site among the tile's qubits, or among its modes."""
        next_qubit, next_mode = count(), count()
        return tuple(next(next_mode if site.is_mode else next_qubit) for site in self.sites)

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
        if step.kind == "permute":
            majoranas = (2 * mode + (code == letters.GAMMA_PRIME) for _, mode, code in factors)
            return Operation.permutation(*majoranas)
        return Operation(step.kind, letters.hermitian(factors))

    def conjugated(self, step: Step, word: Sequence[int], *, backwards: bool = False) -> tuple[int, ...]:
        """What an operator becomes on passing a step, without its sign. Measurements leave it as it is.

        Args:
            step: Any step of this pattern.
            word: The operator's letter on each site of the step, 0 where it has none.
            backwards: Whether the operator is given after the step, and wanted before it.
        """
        if step.kind == "measure":
            return tuple(word)
        if step.kind == "swap":
            return word[1], word[0]
        if step.kind == "permute":
            return _permuted(step.codes, word, backwards=backwards)
        return _through_controlled_gate(self.kinds(step), step.codes, word)

    def enlarged(self, a: int, b: int, shear: int = 0) -> Pattern:
        """The same circuit on a tile of a by b of these, whose vectors are (a, 0) and (shear, b)."""
        if (a, b, shear) == (1, 1, 0):
            return self
        copies = [TileCopy(self, i, j, a, b, shear) for i, j in product(range(a), range(b))]
        return replace(
            self,
            vectors=(self.shift(a, 0), self.shift(shear, b)),
            cells=(a * self.cells[0], b * self.cells[1]),
            slant=shear * self.cells[0] + b * self.slant,
            sites=tuple(site for copy in copies for site in copy.sites()),
            steps=tuple(step for copy in copies for step in copy.steps()),
            webs=tuple(web for copy in copies for web in copy.webs()),
            spares=tuple(spare for copy in copies for spare in copy.spares()),
            groups=tuple(group for copy in copies for group in copy.groups()),
            slabs=tuple(slab for copy in copies for slab in copy.slabs()),
        )


class TileCopy(NamedTuple):
    """The copy (i, j) of a pattern within the larger tile whose vectors are (a, 0) and (shear, b).

    The larger tile lists all the sites of its first copy, then those of the second, and so on. The same
    goes for steps and slabs. The methods give this copy's share of each list.
    """

    pattern: Pattern
    i: int
    j: int
    a: int
    b: int
    shear: int

    def _renamed(self, ref: Ref, in_each_copy: int) -> Ref:
        """A reference from this copy, as one from the larger tile."""
        index, i, j = ref
        tile_j, copy_j = divmod(j + self.j, self.b)
        tile_i, copy_i = divmod(i + self.i - tile_j * self.shear, self.a)
        return index + in_each_copy * (copy_i * self.b + copy_j), tile_i, tile_j

    def site(self, ref: Ref) -> Ref:
        return self._renamed(ref, len(self.pattern.sites))

    def _step(self, ref: Ref) -> Ref:
        return self._renamed(ref, len(self.pattern.steps))

    def _sites(self, refs: Sequence[Ref]) -> tuple[Ref, ...]:
        return tuple(map(self.site, refs))

    def sites(self) -> Iterator[Site]:
        dx, dy = self.pattern.shift(self.i, self.j)
        for is_mode, x, y in self.pattern.sites:
            yield Site(is_mode, x + dx, y + dy)

    def steps(self) -> Iterator[Step]:
        for step in self.pattern.steps:
            yield step._replace(sites=self._sites(step.sites))

    def spares(self) -> Iterator[tuple[int, int]]:
        for site, code in self.pattern.spares:
            renamed, _, _ = self.site((site, 0, 0))
            yield renamed, code

    def webs(self) -> Iterator[Web]:
        dx, dy = self.pattern.shift(self.i, self.j)
        for colour, (x, y, t), pieces, links in self.pattern.webs:
            renamed_links = tuple(link._replace(site=self.site(link.site)) for link in links)
            yield Web(colour, (x + dx, y + dy, t), tuple(map(self._piece, pieces)), renamed_links)

    def _piece(self, piece: Piece) -> Piece:
        records = ((*self._step((step, i, j)), period) for step, i, j, period in piece.records)
        return Piece(piece.period, tuple(records))

    def groups(self) -> Iterator[Group]:
        for group in self.pattern.groups:
            yield group._replace(sites=self._sites(group.sites), steps=tuple(map(self._step, group.steps)))

    def slabs(self) -> Iterator[Slab]:
        for slab in self.pattern.slabs:
            seams = tuple(self._renamed(seam, len(self.pattern.slabs)) for seam in slab.seams)
            yield Slab(slab.diagram, self._sites(slab.inputs), self._sites(slab.outputs), seams)


def _through_controlled_gate(
    are_modes: Sequence[bool], gate: Sequence[int], word: Sequence[int]
) -> tuple[int, ...]:
    """Whatever anticommutes with the control of a gate picks up its target, and the other way round."""
    clash_of_control, *clashes_of_target = map(letters.clash, are_modes, gate, word)
    image = list(word)
    if clashes_of_target.count(True) % 2:
        image[0] ^= gate[0]
    if clash_of_control:
        for target in range(1, len(gate)):
            image[target] ^= gate[target]
    return tuple(image)


def _permuted(moving: Sequence[int], word: Sequence[int], *, backwards: bool) -> tuple[int, ...]:
    """The word after the Majorana ``moving[k]`` of each mode k has gone to the next mode."""
    image = []
    for here, code in enumerate(moving):
        source = (here + 1 if backwards else here - 1) % len(moving)
        stays = word[here] & ~code
        arrives = code if word[source] & moving[source] else 0
        image.append(stays | arrives)
    return tuple(image)


def moved(ref: Ref, i: int, j: int) -> Ref:
    return ref[0], ref[1] + i, ref[2] + j
