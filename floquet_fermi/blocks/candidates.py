"""Proposes where the sides of a patch might lie, the most promising first.

Two parallel sides of one colour bound a strip. How wide a strip must be for a distance can be read off the
endless circuit, without cutting anything. A patch is where a red strip crosses a green one.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.blocks.frame import Axis, Form
from floquet_fermi.blocks.plane import Copy, Node, Plane
from floquet_fermi.blocks.situation import Hooks, situation_of
from floquet_fermi.circuit.colours import BLUE, GREEN, RED

Floats = NDArray[np.float64]
Colours = tuple[int, ...]

_STEEPEST = 2
"""The largest coefficient of a form, in unit cells."""
_FORMS = tuple(
    (a, b)
    for a, b in sorted(product(range(-_STEEPEST, _STEEPEST + 1), repeat=2), key=lambda f: math.hypot(*f))
    if math.gcd(a, b) == 1 and (a, b) > (0, 0)
)
_DIGITS = 6


class Strip(NamedTuple):
    """Two parallel sides. A form is given for tiles, but its values are those that it has on unit cells."""

    form: Form
    start: float
    width: float
    unit: int
    """The shortest shift of the coordinate after which the sides look the same."""
    colours: Colours
    """Those that its sides may take."""
    distance: int
    """That of the endless strip."""

    def axis(self, more_gap: int = 0, more_width: int = 0) -> Axis:
        """A row of such strips, with so many units added to the least gap and to the width."""
        gap = self.unit * (math.floor(round(self.width / self.unit, _DIGITS)) + 1 + more_gap) - self.width
        return Axis(self.form, self.start, self.width + self.unit * more_width, round(gap, _DIGITS))


class Crossing(NamedTuple):
    x: Strip
    y: Strip
    cells: float
    """An estimate of the area that the two share, in unit cells."""


def _webs_of_channels(plane: Plane, node: Node, hooks: Hooks) -> list[set[Copy]]:
    """For each channel of noise at a step of the bulk, the webs that it can flip."""
    all_ports = (1 << 2 * node.width) - 1
    situation = situation_of(plane, node, 0, all_ports)
    flipped = defaultdict(set)
    for part, channel in situation.fault_table(hooks).tolist():
        if web := situation.parts[part].passage.web:
            flipped[channel].add(web)
    return list(flipped.values())


class Bulk:
    """The detectors of the endless circuit, joined where one channel of noise can flip two."""

    def __init__(self, plane: Plane, hooks: Hooks) -> None:
        self.plane, self.hooks = plane, hooks
        pairs = {(web, Copy(web)) for web in range(len(plane.colours))}
        for node in plane.nodes:
            for webs in _webs_of_channels(plane, node, hooks):
                pairs |= {(first.number, second.minus(first)) for first, second in permutations(webs, 2)}
        # Each row is a web, and a copy of another that can flip with it.
        self._edges = np.array([(web, *other) for web, other in sorted(pairs)])

    def least_periods(self, distance: int) -> int:
        """The height of a cube whose top and bottom are this far apart, whatever their colour."""
        first, last = self.plane.lifetimes.T
        heights = [self.plane.span + 1]
        for colour in (RED, GREEN):
            just_dropped = (-first - 1.0)[None]
            reached = self._furthest(just_dropped, colour, self._edges[:, 4].astype(float), distance - 1)[0]
            heights.append(int((reached + last)[self.plane.colours == colour].max()) + 1)
        return max(heights)

    def _furthest(self, dropped: Floats, colour: int, gains: Floats, faults: int) -> Floats:
        """How far each web can lie along a coordinate, and still be reached from a side by some faults.

        Args:
            dropped: The coordinate of each web's last copy beyond the side. A row for each side.
            colour: That of the side. Chains run through its webs and the blue ones.
            gains: For each edge, how much further its second web lies than its first.
            faults: The length of the chains.
        """
        on_the_way = np.isin(self.plane.colours, (colour, BLUE))
        furthest = np.where(self.plane.colours == colour, dropped, -np.inf)
        first_edges = np.flatnonzero(np.diff(self._edges[:, 0], prepend=-1))
        for _ in range(faults):
            by_edge = furthest[:, self._edges[:, 1]] - gains
            furthest = np.where(on_the_way, np.maximum.reduceat(by_edge, first_edges, axis=1), -np.inf)
        return furthest

    def strip(self, form: Form, start: float, colours: Colours, distance: int) -> Strip:
        """The narrowest strip from this start that has the distance, if its sides take any of the colours."""
        plane, unit = self.plane, self._unit(form)
        # The copies of a web have its coordinate plus any multiple of `step`.
        values, step = (plane.web_places @ form).round(_DIGITS), math.gcd(*form)
        web, other, offsets = self._edges[:, 0], self._edges[:, 1], self._edges[:, 2:4]
        gains = values[other] + offsets @ form - values[web]
        last_dropped = values + step * np.floor((start - values) / step)
        # Whatever one fault less than the distance reaches from the first side must lie within the strip.
        must_hold = -np.inf
        for colour in colours:
            [reached] = self._furthest(last_dropped[None], colour, gains, distance - 1)
            must_hold = max(must_hold, reached[plane.colours == colour].max())
        borders = self._borders(form, colours)
        next_borders = borders + unit * np.ceil((must_hold - borders) / unit)
        width = round(float(next_borders.min()) - start, _DIGITS)
        return Strip(form, start, width, unit, colours, distance)

    def clearance(self, strip: Strip) -> float:
        """A gap across which the chains of modes from two such strips cannot meet."""
        return 2 * self.plane.overhang(strip.form) if GREEN in strip.colours else 0.0

    def resized(self, strip: Strip, more: int) -> Strip:
        """The strip from the same start that has so much more distance."""
        return self.strip(strip.form, strip.start, strip.colours, strip.distance + more)

    def _borders(self, form: Form, colours: Colours) -> Floats:
        """Within one unit of a coordinate, the values midway between neighbouring rows of webs."""
        unit = self._unit(form)
        values = self.plane.web_places[np.isin(self.plane.colours, colours)] @ form
        rows = np.unique((values.round(_DIGITS - 1) % unit).round(_DIGITS - 1))
        rows = rows[np.diff(rows, append=rows[0] + unit) > 10 ** (2 - _DIGITS)]
        borders: Floats = (rows + np.diff(rows, append=rows[0] + unit) / 2).round(_DIGITS)
        return borders

    def _unit(self, form: Form) -> int:
        return math.gcd(*(self._symmetries @ form).round().astype(int).tolist())

    @cached_property
    def _cells(self) -> NDArray[np.int64]:
        """The two vectors of the tile in unit cells, one in each row."""
        pattern = self.plane.pattern
        return np.array([(pattern.cells[0], 0), (pattern.slant, pattern.cells[1])])

    @cached_property
    def _symmetries(self) -> Floats:
        """Generators, in tiles, of the shifts by unit cells that take each web to one of its colour."""

        def picture(shift: Floats) -> list[tuple[int, ...]]:
            places = ((self.plane.web_places + shift + 1e-7) * 1000).round().astype(int) % 1000
            return sorted(map(tuple, np.column_stack([self.plane.colours, places]).tolist()))

        shifts = np.array(list(np.ndindex(*self.plane.pattern.cells))) @ np.linalg.inv(self._cells)
        return np.array([*np.eye(2), *(shift for shift in shifts if picture(shift) == picture(np.zeros(2)))])

    def crossings(self, x_colours: Colours, y_colours: Colours, distance: int) -> list[Crossing]:
        """All the pairs of strips that differ."""
        forms = [tuple((self._cells @ form).tolist()) for form in _FORMS]
        x_strips = {form: self._strips(form, x_colours, distance) for form in forms}
        y_strips = {form: self._strips(form, y_colours, distance) for form in forms}
        found = []
        for x_form, y_form in permutations(forms, 2):
            (a, b), (c, d) = x_form, y_form
            cells_per_area = math.prod(self.plane.pattern.cells) / abs(a * d - b * c)
            x_fringe, y_fringe = self._fringe(x_form), self._fringe(y_form)
            for x, y, shift in product(x_strips[x_form], y_strips[y_form], self._shifts(x_form, y_form)):
                cells = cells_per_area * (x.width + x_fringe) * (y.width + y_fringe)
                found.append(Crossing(x, y._replace(start=y.start + shift), round(cells, _DIGITS)))
        return found

    def _strips(self, form: Form, colours: Colours, distance: int) -> list[Strip]:
        """The narrowest from each place where a side can lie."""
        return [self.strip(form, start, colours, distance) for start in self._borders(form, colours).tolist()]

    def _fringe(self, form: Form) -> float:
        """What the sites along the sides add to a width: about half the way from one site to the next."""
        pattern = self.plane.pattern
        spacing = math.sqrt(abs(np.linalg.det(pattern.vectors)) / len(pattern.sites))
        return spacing / 2 * float(np.linalg.norm(np.linalg.solve(pattern.vectors, form)))

    def _shifts(self, x_form: Form, y_form: Form) -> Iterator[int]:
        """The shifts of the second strip that give other corners."""
        images = (self._symmetries @ np.array([x_form, y_form]).T).round().astype(int).tolist()
        area = math.gcd(*(a * d - b * c for (a, b), (c, d) in combinations(images, 2)))
        return iter(range(0, area // self._unit(x_form), self._unit(y_form)))
