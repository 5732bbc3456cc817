"""Finds the observables of the graph in a cut.

Each part of a web gets a *label*: the mask of the observables that it belongs to. The sheet of an outer web
that covers a face takes the face's label. The label is the same all along a web, except at a seam, where
some observables are twisted, and at a port, where some hand over to the reference qubit.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra.letters import clash
from floquet_fermi.blocks.cut import Cut
from floquet_fermi.blocks.flood import components, mask_type
from floquet_fermi.blocks.graph import TIME, Pipe
from floquet_fermi.blocks.region import Integers
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.situation import Table
from floquet_fermi.blocks.solid import Mouth, Wall, box_of, moved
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
        self.of_colour = {c: self._mask(s.colour == c for s in self.surfaces) for c in (RED, GREEN)}
        """The mask of the observables of each colour."""
        self._covering = _parts_on_walls(cut)
        self._changes = np.zeros(len(cut.links.later), dtype=mask_type(len(self.surfaces)))
        self._twisted = sorted({pipe for surface in self.surfaces for pipe in surface.twists})
        for pipe in self._twisted:
            self._twist(pipe)
        ports = enumerate(self.solid.mouths) if self.solid.has_references else ()
        self.handovers = [self._handover(port, mouth) for port, mouth in ports]
        self.is_face = np.zeros(cut.num_parities, dtype=bool)
        """For each parity, whether it covers a face. The others are detectors."""
        self.of_part = self._spread()
        # With these two checks, the parities are fixed whatever was taken for a face.
        if (self.of_part[cut.links.earlier] ^ self.of_part[cut.links.later] != self._changes).any():
            raise UnfitError(_MISSING)
        for port, handover in enumerate(self.handovers):
            self._require_logical(port, handover)

    @staticmethod
    def _mask(flags: Iterable[bool]) -> int:
        return sum(flag << number for number, flag in enumerate(flags))

    def _twist(self, pipe: Pipe) -> None:
        """The webs of a colour and the blue ones sum to nothing on each wire, so they flip together."""
        links = _links_across(self.cut, pipe)
        twisted = self._mask(pipe in surface.twists for surface in self.surfaces)
        parts = self.cut.links.later[links]
        for colour, observables in {**self.of_colour, BLUE: twisted}.items():
            self._changes[links[self.cut.colour_of_part[parts] == colour]] ^= twisted & observables

    def _red_side(self, stub: Mouth) -> Wall:
        """The one along which logical X is measured."""
        return Wall(box_of(stub.position), self.solid.kinds[stub.position].index("Z"), 1)

    def _handover(self, port: int, mouth: Mouth) -> Handover:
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
        observables = self.of_colour[RED] & self._mask(port in surface.ports for surface in self.surfaces)
        self._changes[crossing] ^= observables
        return Handover(middle, crossing, observables)

    def _require_logical(self, port: int, handover: Handover) -> None:
        """Logical X commutes with all detectors and observables, but for those that read Z at its port."""
        cut, links = self.cut, self.cut.links
        wires = cut.step_of_part[links.later] * (int(links.port.max()) + 1) + links.port
        code_on = dict(zip(wires[handover.links].tolist(), links.code[handover.links].tolist(), strict=True))
        spoilt: set[int] = set()
        observables = 0
        for link in np.flatnonzero(np.isin(wires, list(code_on))):
            part = links.later[link]
            is_mode = cut.plane.nodes[cut.node_of_step[cut.step_of_part[part]]].kinds[links.port[link]]
            if clash(is_mode, code_on[wires[link]], links.code[link]):
                spoilt ^= {cut.parity_of_part[part]}
                observables ^= self.of_part[part]
        reading_z = self.of_colour[GREEN] & self._mask(port in surface.ports for surface in self.surfaces)
        if observables != reading_z or not self.is_face[list(spoilt)].all():
            raise UnfitError("the side of a port is not its logical operator")

    def _spread(self) -> Table:
        """Label the pieces between the links that change the label, starting from those on the faces."""
        cut = self.cut
        changing = np.flatnonzero(self._changes)
        piece_of_part = cut.joined(self._changes == 0) if len(changing) else cut.parity_of_part
        beyond: dict[int, set[tuple[int, int]]] = defaultdict(set)
        for link in changing:
            earlier, later = piece_of_part[cut.links.earlier[link]], piece_of_part[cut.links.later[link]]
            beyond[earlier].add((later, int(self._changes[link])))
            beyond[later].add((earlier, int(self._changes[link])))
        labels: dict[int, int] = {}

        def spread_from(start: int, start_label: int) -> None:
            waiting = [(start, start_label)]
            while waiting:
                piece, label = waiting.pop()
                if piece not in labels:
                    labels[piece] = label
                    waiting += [(other, label ^ change) for other, change in beyond.get(piece, ())]
                elif labels[piece] != label:
                    raise UnfitError(_MERGED)

        for piece, label in self._pieces_on_faces(piece_of_part):
            spread_from(piece, label)
        # A detector across a seam could give either side to the observable. Always giving the same one
        # keeps the periods alike.
        steps_beyond = [_beyond(cut, pipe) for pipe in self._twisted]
        for parts in (cut.links.earlier[changing], cut.links.later[changing]):
            for part in parts:
                if piece_of_part[part] not in labels and any(b[cut.step_of_part[part]] for b in steps_beyond):
                    spread_from(piece_of_part[part], 0)
        label_of_piece = np.zeros(piece_of_part.max() + 1, dtype=self._changes.dtype)
        label_of_piece[list(labels)] = list(labels.values())
        return label_of_piece[piece_of_part]

    def _pieces_on_faces(self, piece_of_part: Integers) -> list[tuple[int, int]]:
        """A piece of an outer web on each piece of a face, with the label that it must have.

        An outer web also sheds small closed webs near a wall. The face itself is the largest.
        """
        parity_of_part = self.cut.parity_of_part
        sizes = np.bincount(parity_of_part)
        faces = faces_of(self.solid)
        # The label changes somewhere along these walls.
        seams = {moved(box_of(pipe.low), pipe.axis, steps) for pipe in self._twisted for steps in (1, 2)}
        unsure = {wall for wall in self.solid.walls if wall.box in seams}
        unsure |= {self._red_side(mouth) for mouth in self.solid.mouths if self.solid.has_references}
        parity_on: dict[Wall, int] = {}
        for face in faces.whole:
            parts = [part for wall in face for part in self._covering[wall]]
            if not parts:
                raise UnfitError(_MISSING)
            parity_on |= dict.fromkeys(face, max(np.unique(parity_of_part[parts]), key=sizes.__getitem__))
        self.is_face[list(parity_on.values())] = True
        if self.is_face.sum() < len(faces.whole):
            raise UnfitError(_MERGED)
        found, anchored = [], set()
        for walls in faces.pieces:
            parts = [part for wall in walls if wall not in unsure for part in self._covering[wall]]
            pieces = piece_of_part[parts][parity_of_part[parts] == parity_on[walls[0]]]
            label = self._mask(walls[0] in surface.walls for surface in self.surfaces)
            for piece, _ in Counter(pieces.tolist()).most_common(1):
                found.append((piece, label))
                anchored.add(parity_on[walls[0]])
        if not set(parity_on.values()) <= anchored:
            raise UnfitError(_MISSING)
        return found


def _parts_on_walls(cut: Cut) -> dict[Wall, list[int]]:
    """The parts of outer webs at each wall: where a step meets a kept web and one straight across it."""
    region, solid = cut.region, cut.region.solid
    borders = cut.rows(lambda situation: situation.border_table)
    parts = cut.parts_in(borders)
    kept, dropped = (region.boxes_of(*cut.copies_in(borders, name)) for name in ("kept", "dropped"))
    is_straight = (kept != dropped).sum(axis=1) == 1
    shape = solid.condensed.shape
    columns = [*kept[is_straight].T, *dropped[is_straight].T, cut.colour_of_part[parts[is_straight]]]
    meetings, which = np.unique(np.ravel_multi_index(columns, (*shape, *shape, BLUE)), return_inverse=True)
    by_meeting = np.split(parts[is_straight][np.argsort(which)], np.cumsum(np.bincount(which))[:-1])
    covering: dict[Wall, list[int]] = defaultdict(list)
    for meeting, own_parts in zip(meetings, by_meeting, strict=False):
        x, y, t, *outside, colour = map(int, np.unravel_index(meeting, (*shape, *shape, BLUE)))
        [(axis, length)] = [
            (k, b - a) for k, (a, b) in enumerate(zip((x, y, t), outside, strict=True)) if a != b
        ]
        side = 1 if length > 0 else -1
        on_the_way = (Wall(moved((x, y, t), axis, side * steps), axis, side) for steps in range(abs(length)))
        wall = next((wall for wall in on_the_way if wall in solid.walls), None)
        if wall and (x, y, t) in solid.boxes and solid.walls[wall] == colour:
            covering[wall] += own_parts.tolist()
    return covering


def _beyond(cut: Cut, pipe: Pipe) -> Table:
    """For each step, whether it lies beyond the plane through the middle of a pipe."""
    region = cut.region
    middle = 3 * pipe.low[pipe.axis] + 2
    if pipe.axis == TIME:
        assert region.timeline is not None
        return np.asarray(cut.period_of_step >= region.timeline.edges()[middle])
    axis = (region.frame.x, region.frame.y)[pipe.axis]
    places = cut.plane.step_places[cut.node_of_step] + region.tile_of(cut.cell_of_step)
    return np.asarray((places @ axis.form).round(6) >= axis.edges(region.solid.extent[pipe.axis])[middle])


def _links_across(cut: Cut, pipe: Pipe) -> Integers:
    """The links that cross the middle of a pipe.

    The same plane may cut other pipes too. Those are told apart because they share no step and no detector.
    """
    links = cut.links
    is_beyond = _beyond(cut, pipe)
    earlier, later = cut.step_of_part[links.earlier], cut.step_of_part[links.later]
    crossing = np.flatnonzero(is_beyond[earlier] != is_beyond[later])
    parts, earlier, later = links.later[crossing], earlier[crossing], later[crossing]
    is_kept = ~cut.parts.column("is_outer")[parts]
    detectors = len(is_beyond) + cut.parity_of_part[parts[is_kept]]
    section = components(
        len(is_beyond) + cut.num_parities, np.r_[earlier, detectors], np.r_[later, later[is_kept]]
    )[later]
    webs, cells = (column[parts] for column in cut.copies_in(cut.parts, "web"))
    offsets = cut.region.boxes_of(webs, cells) - box_of(pipe.low)
    is_in_pipe = is_kept & (np.delete(offsets, pipe.axis, axis=1) == 0).all(axis=1)
    if not is_in_pipe.any():
        raise UnfitError("no detector runs through a pipe")
    return np.asarray(crossing[section == np.bincount(section[is_in_pipe]).argmax()])
