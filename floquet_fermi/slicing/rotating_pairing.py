"""A circuit for a Majorana code that moves its pairing of Majoranas into modes from colour to colour.

Draw the code with one Majorana on each corner of a trivalent lattice, whose faces are red, green and
blue. If each mode is an edge between a green and a blue face, those faces are products of P, and cheap
to measure. A red face is not: it has one Majorana of twice as many modes.

So the circuit changes the pairing. Of each mode one Majorana stays for ever, and the other, the mover,
travels. Passing the movers one place round every blue face turns the other edges of the blue faces into
modes, and now blue and red are products of P. After three such turns every mover is home again.

Every operation acts on the modes of one face, and no qubit or spare mode is needed.

Each period carries every mover once round a small loop, always in the same sense. Along a boundary these
loops would add up to a current of Majoranas, which no local gates can make. So a patch gets a circuit that
turns round the blue faces and then back: two pairings are enough to measure all three colours.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra import letters
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.lattice import Lattice
from floquet_fermi.lattice.graph import Cell, faces_beside
from floquet_fermi.lattice.network import Offset, plus
from floquet_fermi.schedule.pattern import Group, Link, Pattern, Piece, Record, Ref, Site, Step, Web, moved
from floquet_fermi.slicing import claims
from floquet_fermi.slicing.assembly import Assembly


class _Phase(NamedTuple):
    """While the modes lie between faces of two colours, measure both, and turn round the first."""

    turned: int
    other: int


_FULL_CIRCLE = (_Phase(BLUE, GREEN), _Phase(RED, BLUE), _Phase(GREEN, RED))
_BACK_AND_FORTH = (_Phase(BLUE, GREEN), _Phase(BLUE, RED))


class _Majorana(NamedTuple):
    """A corner of the trivalent lattice, named by where it is at the start of a period."""

    site: Ref
    code: int
    is_mover: bool


class _Face(NamedTuple):
    """A stabilizer. Its corners go round it, and alternate between stayers and movers."""

    colour: int
    position: tuple[float, float]
    stayers: list[_Majorana]
    movers: list[_Majorana]
    """Mover k lies between stayers k and k + 1."""

    @property
    def modes(self) -> tuple[Ref, ...]:
        """The modes that hold the face whenever it is a product of P."""
        return tuple(stayer.site for stayer in self.stayers)

    @property
    def stabilizer(self) -> dict[Ref, int]:
        """Its letter on each mode, at the start of a period."""
        operator: dict[Ref, int] = defaultdict(int)
        for corner in (*self.stayers, *self.movers):
            operator[corner.site] ^= corner.code
        return operator


def with_rotating_pairing(
    plain: Pattern, lattice: Lattice, assembly: Assembly, *, braids: bool, planar: bool
) -> Pattern:
    """The same code on the same modes as the plain slicing along z, measured with a rotating pairing.

    Args:
        plain: The pattern of the lattice along z.
        lattice: A Majorana lattice.
        assembly: The assembly of ``plain``, which knows the mode of each edge.
        braids: Whether to make each turn out of two layers of two-mode gates.
        planar: Whether to turn back and forth, so that the circuit can have boundaries.
    """
    faces = list(_faces(lattice, assembly))
    circuit = _Circuit(faces)
    for phase in _BACK_AND_FORTH if planar else _FULL_CIRCLE:
        circuit.measure(phase.turned)
        circuit.measure(phase.other)
        circuit.turn(phase.turned, braids=braids)
    return replace(
        plain,
        sites=_at_their_stayers(plain, faces),
        steps=tuple(circuit.steps),
        webs=tuple(circuit.webs()),
        groups=tuple(circuit.groups),
        splits=(),
    )


def _at_their_stayers(plain: Pattern, faces: list[_Face]) -> tuple[Site, ...]:
    """Put each mode where its stayer is, amid three faces, so that it is equally near to all of them."""
    places = np.zeros((len(plain.sites), 2))
    for face in faces:
        for site, i, j in face.modes:
            places[site] += np.subtract(face.position, plain.shift(i, j)) / 3
    return tuple(Site(True, x, y) for x, y in places.round(9).tolist())


class _EdgeEnd(NamedTuple):
    """One end of an edge of the lattice, which is one corner of the trivalent lattice."""

    edge: int
    cell: Cell
    is_head: bool


def _rims(lattice: Lattice) -> list[list[_EdgeEnd]]:
    """The corners round each face of the lattice, and then round each vertex, as the network lists cells."""
    rims = []
    for face in lattice.faces:
        rim = []
        for edge, cell, is_forward in face.sides:
            rim += [_EdgeEnd(edge, cell, is_head=not is_forward), _EdgeEnd(edge, cell, is_head=is_forward)]
        rims.append(rim)
    for vertex in range(len(lattice.vertices)):
        rims.append([_EdgeEnd(*end) for end in lattice.star(vertex)])
    return rims


def _faces(lattice: Lattice, assembly: Assembly) -> Iterator[_Face]:
    """The faces of the trivalent lattice in one tile: the lattice's own, and one round each vertex."""
    network, rims = assembly.network, _rims(lattice)
    finder = _MajoranaFinder(lattice, assembly)
    for coset in assembly.frame.cosets():
        for cell, rim in zip(network.cells, rims, strict=True):
            corners = [finder.majorana(end, coset) for end in rim]
            if corners[0].is_mover:
                corners = corners[1:] + corners[:1]
            position = assembly.frame.position(cell.position, coset)
            yield _Face(network.colour(cell, coset), position, stayers=corners[::2], movers=corners[1::2])


class _MajoranaFinder:
    """Looks up the ends of the lattice's edges in the plain slicing, where each edge is one mode."""

    def __init__(self, lattice: Lattice, assembly: Assembly) -> None:
        self._assembly, self._beside = assembly, faces_beside(lattice.faces)
        self._first_spider_of_an_edge = len(lattice.vertices)

    def majorana(self, end: _EdgeEnd, coset: Offset) -> _Majorana:
        cell = plus(coset, (*end.cell, 0))
        spider = self._first_spider_of_an_edge + end.edge
        stay = self._assembly.placement.stay_at(spider, cell, self._assembly.wiring.wires(spider)[0])
        code = stay.letter(letters.GAMMA_PRIME if end.is_head else letters.GAMMA)
        # Walking along an edge with green on the left leads from its stayer to its mover.
        return _Majorana(stay.site, code, is_mover=end.is_head == self._has_green_on_the_left(end.edge, cell))

    def _has_green_on_the_left(self, edge: int, cell: Offset) -> bool:
        network = self._assembly.network
        face, offset = self._beside[edge, True]
        return network.colour(network.cells[face], plus(cell, (*offset, 0))) == GREEN


class _Circuit:
    """The steps so far, and where they have left the movers."""

    def __init__(self, faces: list[_Face]) -> None:
        self.faces = faces
        self.steps: list[Step] = []
        self.groups: list[Group] = []
        self.layers = 0
        self._measurements: dict[int, list[int]] = defaultdict(list)
        """For each face, the steps that measure it."""
        movers = [mover for face in faces for mover in face.movers]
        self._seats = {mover.site[0]: mover.code for mover in movers}
        """For each mode, which of its two Majoranas is the seat of a mover."""
        self._holders = {site: (site, 0, 0) for site in self._seats}
        """For the mover that starts on each mode of tile (0, 0), the mode that now holds it."""

    def measure(self, colour: int) -> None:
        """One layer that measures the faces of a colour."""
        for number, face in enumerate(self.faces):
            if face.colour == colour:
                self._measurements[number].append(len(self.steps))
                step = Step("measure", face.modes, (letters.P,) * len(face.modes), self.layers)
                self._add([step], face.modes, claims.parity_diagram(len(face.modes)))
        self.layers += 1

    def turn(self, colour: int, *, braids: bool) -> None:
        """Pass each mover to its other neighbour on its face of this colour."""
        for face in self.faces:
            if face.colour == colour and len(face.modes) > 1:
                self._turn_round(face, braids=braids)
        self.layers += 2 if braids else 1

    def _turn_round(self, face: _Face, *, braids: bool) -> None:
        """Mover k is on mode k or on mode k + 1, and goes to the other. All of one face go the same way."""
        goes_forwards = self._holder_of(face.movers[0]) == face.modes[0]
        ring = face.modes if goes_forwards else face.modes[::-1]
        steps = []
        for delay, cycles in enumerate(_as_braids(ring) if braids else [[ring]]):
            steps += [Step("permute", cycle, self._seats_of(cycle), self.layers + delay) for cycle in cycles]
        self._add(steps, ring, claims.permutation_diagram(self._seats_of(ring)))

        new_holders = face.modes[1:] + face.modes[:1] if goes_forwards else face.modes
        for mover, holder in zip(face.movers, new_holders, strict=True):
            site, i, j = mover.site
            self._holders[site] = moved(holder, -i, -j)

    def _holder_of(self, mover: _Majorana) -> Ref:
        site, i, j = mover.site
        return moved(self._holders[site], i, j)

    def webs(self) -> Iterator[Web]:
        """A detector compares each result of a face with the one before, which may be a period earlier."""
        for number, face in enumerate(self.faces):
            steps = self._measurements[number]
            results = [(step, 0, 0, 0) for step in steps]
            of_the_last_period = steps[-1], 0, 0, -1
            pieces = Piece(-1, (of_the_last_period,)), Piece(0, (results[0],))
            links = tuple(Link(0, 1, site, code) for site, code in face.stabilizer.items())
            yield Web(face.colour, self._between(face, of_the_last_period, results[0]), pieces, links)
            for pair in pairwise(results):
                yield Web(face.colour, self._between(face, *pair), (Piece(0, pair),), links=())

    def _between(self, face: _Face, earlier: Record, later: Record) -> tuple[float, float, float]:
        return *face.position, (self._time(earlier) + self._time(later)) / 2

    def _time(self, result: Record) -> float:
        """The middle of its layer, in periods."""
        step, _, _, period = result
        return period + (self.steps[step].layer + 0.5) / self.layers

    def _seats_of(self, modes: Sequence[Ref]) -> tuple[int, ...]:
        return tuple(self._seats[site] for site, _, _ in modes)

    def _add(self, steps: list[Step], modes: tuple[Ref, ...], diagram: str) -> None:
        """Append steps, with the claim that together they are this diagram."""
        numbers = tuple((len(self.steps) + k, 0, 0) for k in range(len(steps)))
        self.steps += steps
        self.groups.append(Group(diagram, modes, len(modes), (), numbers))


def _as_braids(ring: tuple[Ref, ...]) -> Sequence[Sequence[tuple[Ref, ...]]]:
    """A turn of any ring as two layers of exchanges: the reflection k → -k, and then k → 1 - k."""
    layers = []
    for axis in (0, 1):
        mirror_images = {place: (axis - place) % len(ring) for place in range(len(ring))}
        layers.append([(ring[place], ring[image]) for place, image in mirror_images.items() if place < image])
    return layers
