"""The drawing for a torus: lines on one tile of a pattern, which are repeated in every other."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise, product

import numpy as np

from floquet_fermi.local_encoding.meshes.drawing import NEIGHBOURS, Drawing
from floquet_fermi.local_encoding.meshes.geometry import Floats, as_rows, crosses
from floquet_fermi.local_encoding.meshes.parts import DrawnFace, Interaction, Line, at_home
from floquet_fermi.schedule.pattern import Pattern, Step


def one_product_each(step: Step) -> list[Step]:
    """The step as steps with one product each. A permutation is a braid of each Majorana with the next."""
    if step.kind != "permute":
        return [step]
    neighbours = zip(pairwise(step.sites), pairwise(step.codes), strict=True)
    return [Step("rotate", sites, codes, step.layer) for sites, codes in neighbours]


def interaction_of(pattern: Pattern, step: Step) -> Interaction:
    """What a drawing needs to know of a step with one product."""
    modes, codes = [], []
    for site, code, is_mode in zip(step.sites, step.codes, pattern.kinds(step), strict=True):
        if is_mode:
            modes.append(site)
            codes.append(code)
    return Interaction(tuple(modes), tuple(codes), num_qubits=len(step.sites) - len(modes))


class TileDrawing(Drawing):
    """A drawing on the modes of a pattern, which have the numbers of their sites."""

    def __init__(self, pattern: Pattern, seed: int) -> None:
        self._pattern = pattern
        self._to_tiles = np.linalg.inv(np.array(pattern.vectors))
        self._segments = np.empty((0, 2, 2))
        """The lines so far. Axes: line, end, coordinate in units of the tile."""
        places = {mode: complex(site.x, site.y) for mode, site in enumerate(pattern.sites) if site.is_mode}
        products = [part for step in pattern.steps for part in one_product_each(step)]
        interactions = [interaction_of(pattern, step) for step in products]
        area = abs(np.linalg.det(pattern.vectors))
        super().__init__(places, interactions, spacing=math.sqrt(area / len(places)), seed=seed)

    def shift(self, i: int, j: int) -> complex:
        return complex(*self._pattern.shift(i, j))

    def _in_tiles(self, *points: complex) -> Floats:
        """The points as multiples of the tile's two vectors, one row each."""
        coordinates: Floats = as_rows(points) @ self._to_tiles
        return coordinates

    def _lines_to_neighbours(self, reach: int) -> Iterable[Line]:
        """None joins two copies of one mode, since on a small torus those may be the same mode."""
        lines = set()
        for tail in self.places:
            candidates = []
            for head in self.places:
                if head != tail:
                    candidates += self._lines_to_near_copies(tail, head, reach)
            candidates.sort(key=self.length)
            lines.update(candidates[: NEIGHBOURS * reach**2])
        return lines

    def _lines_to_near_copies(self, tail: int, head: int, reach: int) -> list[Line]:
        """From one mode to the nearest copy of another, and to the copies within so many tiles of that."""
        [(i, j)] = self._in_tiles(self.places[tail] - self.places[head]).tolist()
        heads = [(head, round(i) + di, round(j) + dj) for di, dj in _offsets_within(reach)]
        return [Line.between(at_home(tail), copy) for copy in heads]

    def _claim_room(self, line: Line) -> bool:
        if line.tail == line.head and math.gcd(line.i, line.j) > 1:
            return False  # It would run through a copy of its own mode.
        segment = self._in_tiles(self.places[line.tail], self.place(line.end))
        with_the_new_one = np.concatenate([self._segments, segment[None]])
        if crosses(segment, _translates_near(segment, with_the_new_one)):
            return False
        self._segments = with_the_new_one
        return True

    def _constraints_among(self, faces: list[DrawnFace]) -> list[DrawnFace] | None:
        """The faces of a graph on a torus are all discs if its Euler characteristic is that of the torus."""
        euler_characteristic = len(self.arcs) - len(self.lines) + len(faces)
        has_no_lone_mode = all(self.arcs.values())
        return faces if has_no_lone_mode and euler_characteristic == 0 else None


def _translates_near(segment: Floats, others: Floats) -> Floats:
    """The copies of other segments that could meet this one. Axes: tile, segment, end, coordinate."""
    between_middles = segment.mean(axis=0) - others.mean(axis=1)
    nearest = others + between_middles.round()[:, None]
    longest = abs(others[:, 1] - others[:, 0]).max()
    offsets = np.array(_offsets_within(int(longest + 0.5)))
    translates: Floats = nearest + offsets[:, None, None]
    return translates


def _offsets_within(reach: int) -> list[tuple[int, int]]:
    steps = range(-reach, reach + 1)
    return list(product(steps, steps))
