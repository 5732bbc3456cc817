"""Finds the observables of the graph in a cut.

Each part of a web gets a *label*: the mask of the observables that it belongs to. The sheet of an outer web
that covers a face takes the face's label. The label is the same all along a web, except at a seam, where
some observables are twisted, and at a port, where some hand over to the reference qubit.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra.letters import clash
from floquet_fermi.blocks.cut import Cut
from floquet_fermi.blocks.flood import mask_type
from floquet_fermi.blocks.graph import TIME, Pipe
from floquet_fermi.blocks.landmarks import links_across, parts_on_walls, steps_beyond
from floquet_fermi.blocks.region import Integers
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.situation import Table
from floquet_fermi.blocks.solid import Mouth, Wall, box_of, boxes_in
from floquet_fermi.blocks.surfaces import faces_of, surfaces_of
from floquet_fermi.circuit.colours import BLUE, GREEN, RED

_MISSING = "a face of the graph is missing from the circuit"
_MERGED = "two faces have merged, so an observable is lost"


class Handover(NamedTuple):
    """Where a port's logical X is measured, together with the X of its reference."""

    period: int
    """The measurement comes just before this period."""
    links: Integers
    """The letters of logical X: those of one red side, on the wires that enter the period."""
    observables: int
    """The mask of the observables that take in the result."""


class Labels:
    """The observables of a cut. Raises `UnfitError` if its faces are not those of the graph."""

    def __init__(self, cut: Cut) -> None:
        self.cut, self.solid = cut, cut.region.solid
        assert cut.region.timeline is not None, "an endless storey has no observables"
        self.timeline = cut.region.timeline
        self.surfaces = surfaces_of(self.solid)
        self.of_colour = {
            colour: self._mask(surface.colour == colour for surface in self.surfaces)
            for colour in (RED, GREEN)
        }
        """The mask of the observables of each colour."""
        self._covering = parts_on_walls(cut)
        self._changes = np.zeros(len(cut.links.later), dtype=mask_type(len(self.surfaces)))
        self._twisted = sorted({pipe for surface in self.surfaces for pipe in surface.twists})
        for pipe in self._twisted:
            self._twist(pipe)
        ports = enumerate(self.solid.mouths) if self.solid.has_references else ()
        self.handovers = [self._handover(port, mouth) for port, mouth in ports]
        self._parity_on = self._parities_on_faces()
        self.is_face = np.zeros(cut.num_parities, dtype=bool)
        """For each parity, whether it covers a face. The others are detectors."""
        self.is_face[list(self._parity_on.values())] = True
        self.of_part = self._spread()
        self._require_fixed_observables()

    def _require_fixed_observables(self) -> None:
        """With these two checks, the parities are fixed whatever was taken for a face."""
        links = self.cut.links
        changes = self.of_part[links.earlier] ^ self.of_part[links.later]
        if (changes != self._changes).any():
            raise UnfitError(_MISSING)
        for port, handover in enumerate(self.handovers):
            self._require_logical(port, handover)

    @staticmethod
    def _mask(flags: Iterable[bool]) -> int:
        return sum(1 << number for number, flag in enumerate(flags) if flag)

    def _reading(self, port: int, colour: int) -> int:
        """The mask of the observables of a colour that read a logical operator at a port."""
        return self.of_colour[colour] & self._mask(port in surface.ports for surface in self.surfaces)

    def _twist(self, pipe: Pipe) -> None:
        """The webs of a colour and the blue ones sum to nothing on each wire, so they flip together."""
        links = links_across(self.cut, pipe)
        twisted = self._mask(pipe in surface.twists for surface in self.surfaces)
        parts = self.cut.links.later[links]
        for colour, observables in {**self.of_colour, BLUE: twisted}.items():
            self._changes[links[self.cut.colour_of_part[parts] == colour]] ^= twisted & observables

    def _red_side(self, stub: Mouth) -> Wall:
        """The one along which logical X is measured."""
        return Wall(box_of(stub.position), self.solid.kinds[stub.position].index("Z"), 1)

    def _handover(self, port: int, mouth: Mouth) -> Handover:
        """Logical X is what the sheet on a stub's red side has on the wires that enter its middle period."""
        cut, links = self.cut, self.cut.links
        middle = self.timeline.middle(mouth.position[TIME])
        period = cut.period_of_step[cut.step_of_part]
        # Away from the lid of the stub, its two red sides are not connected.
        in_slab = (middle - cut.plane.span <= period) & (period < middle + cut.plane.span)
        sheet = cut.joined(in_slab[links.earlier] & in_slab[links.later])
        on_side = [part for part in self._covering[self._red_side(mouth)] if in_slab[part]]
        if not on_side:
            raise UnfitError("a port has no red side")
        largest = max(sheet[on_side], key=np.bincount(sheet).__getitem__)
        enters = (period[links.earlier] < middle) & (period[links.later] == middle)
        crossing = np.flatnonzero(enters & (sheet[links.later] == largest))
        observables = self._reading(port, RED)
        self._changes[crossing] ^= observables
        return Handover(middle, crossing, observables)

    def _require_logical(self, port: int, handover: Handover) -> None:
        """Logical X commutes with all detectors and observables, but for those that read Z at its port."""
        spoilt_parities: set[int] = set()
        spoilt_observables = 0
        for part in _parts_clashing_with(self.cut, handover.links):
            spoilt_parities ^= {self.cut.parity_of_part[part]}
            spoilt_observables ^= self.of_part[part]
        spares_detectors = self.is_face[list(spoilt_parities)].all()
        if not spares_detectors or spoilt_observables != self._reading(port, GREEN):
            raise UnfitError("the side of a port is not its logical operator")

    def _spread(self) -> Table:
        """The label of each part.

        The links that change the label cut the webs into pieces, each with one label. We know it for the
        pieces on the faces, and spread it from there across those links.
        """
        cut = self.cut
        changing = np.flatnonzero(self._changes)
        piece_of_part = cut.joined(self._changes == 0) if len(changing) else cut.parity_of_part
        earlier_parts, later_parts = cut.links.earlier[changing], cut.links.later[changing]
        pieces = _Pieces(piece_of_part[earlier_parts], piece_of_part[later_parts], self._changes[changing])
        for piece, label in self._pieces_on_faces(piece_of_part):
            pieces.label(piece, label)
        # A detector across a seam could give either side to the observable. Always giving the same one
        # keeps the periods alike.
        beyond_seams = [steps_beyond(cut, pipe) for pipe in self._twisted]
        for part in [*earlier_parts, *later_parts]:
            piece, step = piece_of_part[part], cut.step_of_part[part]
            if piece not in pieces.labels and any(is_beyond[step] for is_beyond in beyond_seams):
                pieces.label(piece, 0)
        label_of_piece = np.zeros(piece_of_part.max() + 1, dtype=self._changes.dtype)
        label_of_piece[list(pieces.labels)] = list(pieces.labels.values())
        return label_of_piece[piece_of_part]

    def _parities_on_faces(self) -> dict[Wall, int]:
        """The parity that covers each wall.

        An outer web also sheds small closed webs near a wall. The face itself is the largest.
        """
        parity_of_part = self.cut.parity_of_part
        sizes = np.bincount(parity_of_part)
        faces = faces_of(self.solid).whole
        parity_on: dict[Wall, int] = {}
        for face in faces:
            parts = self._parts_on(face)
            if not parts:
                raise UnfitError(_MISSING)
            largest = max(np.unique(parity_of_part[parts]), key=sizes.__getitem__)
            parity_on |= dict.fromkeys(face, largest)
        if len(set(parity_on.values())) < len(faces):
            raise UnfitError(_MERGED)
        return parity_on

    def _pieces_on_faces(self, piece_of_part: Integers) -> list[tuple[int, int]]:
        """For each piece of a face, the piece of a web that covers most of it, and the label it must have."""
        unsure = self._walls_with_changes()
        found = []
        unlabelled = set(self._parity_on.values())
        for walls in faces_of(self.solid).pieces:
            parity = self._parity_on[walls[0]]
            parts = self._parts_on(wall for wall in walls if wall not in unsure)
            pieces = piece_of_part[parts][self.cut.parity_of_part[parts] == parity]
            if len(pieces):
                [(commonest, _)] = Counter(pieces.tolist()).most_common(1)
                found.append((commonest, self._mask(walls[0] in surface.walls for surface in self.surfaces)))
                unlabelled.discard(parity)
        if unlabelled:
            raise UnfitError(_MISSING)
        return found

    def _parts_on(self, walls: Iterable[Wall]) -> list[int]:
        return [part for wall in walls for part in self._covering[wall]]

    def _walls_with_changes(self) -> set[Wall]:
        """Those along which the label changes somewhere: at a seam, or at a handover."""
        in_seams = {box for pipe in self._twisted for box in boxes_in(pipe)}
        walls = {wall for wall in self.solid.walls if wall.box in in_seams}
        if self.solid.has_references:
            walls.update(map(self._red_side, self.solid.mouths))
        return walls


def _parts_clashing_with(cut: Cut, operator: Integers) -> Iterator[int]:
    """A part for each letter of a web that anticommutes with the letter that some links put on its wire."""
    links = cut.links
    # A wire is named by the step and the port that it enters.
    wire_of_link = cut.step_of_part[links.later] * (int(links.port.max()) + 1) + links.port
    code_on = dict(zip(wire_of_link[operator].tolist(), links.code[operator].tolist(), strict=True))
    for link in np.flatnonzero(np.isin(wire_of_link, list(code_on))):
        part = links.later[link]
        node = cut.plane.nodes[cut.node_of_step[cut.step_of_part[part]]]
        if clash(node.kinds[links.port[link]], code_on[wire_of_link[link]], links.code[link]):
            yield part


class _Pieces:
    """The pieces of the webs, joined by the links that change the label."""

    def __init__(self, earlier: Integers, later: Integers, changes: Table) -> None:
        self.labels: dict[int, int] = {}
        self._neighbours: dict[int, set[tuple[int, int]]] = defaultdict(set)
        for first, second, change in zip(earlier.tolist(), later.tolist(), changes.tolist(), strict=True):
            self._neighbours[first].add((second, change))
            self._neighbours[second].add((first, change))

    def label(self, start: int, start_label: int) -> None:
        """Give a piece its label, and with that all the pieces that are connected to it."""
        waiting = [(start, start_label)]
        while waiting:
            piece, label = waiting.pop()
            if piece not in self.labels:
                self.labels[piece] = label
                waiting += [(other, label ^ change) for other, change in self._neighbours.get(piece, ())]
            elif self.labels[piece] != label:
                raise UnfitError(_MERGED)
