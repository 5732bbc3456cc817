"""The least tile within a packed pattern.

Packing into layers can make a tile as long as the torus. The steps still repeat on the tile that
they came from, so a mesh on that one serves every size.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

from floquet_fermi.schedule.pattern import Pattern, Ref, Step

_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Subtile:
    """The least tile, of which the packed one is a by b copies. Its layers mean nothing."""

    pattern: Pattern
    a: int
    b: int

    @classmethod
    def of(cls, packed: Pattern) -> Subtile:
        options = product(*([n for n in range(1, cells + 1) if cells % n == 0] for cells in packed.cells))
        for a, b in sorted(options, key=math.prod, reverse=True)[:-1]:
            if (least := _shrunk(packed, a, b)) is not None:
                return cls(least, a, b)
        return cls(packed, 1, 1)

    def site(self, ref: Ref) -> Ref:
        """The name here of a site of the packed tile."""
        return _ungrouped(ref, len(self.pattern.sites), self.a, self.b)

    def step(self, step: Step) -> Step:
        return step._replace(sites=tuple(map(self.site, step.sites)))


def _ungrouped(ref: Ref, count: int, a: int, b: int) -> Ref:
    copy, site = divmod(ref[0], count)
    return site, ref[1] * a + copy // b, ref[2] * b + copy % b


def _shrunk(pattern: Pattern, a: int, b: int) -> Pattern | None:
    """The sites and steps of which the pattern is a by b copies, if it is."""
    if len(pattern.sites) % (a * b) or len(pattern.steps) % (a * b):
        return None
    count = len(pattern.sites) // (a * b)
    (ux, uy), (vx, vy) = pattern.vectors
    small = Pattern(
        vectors=((ux / a, uy / a), (vx / b, vy / b)),
        cells=(pattern.cells[0] // a, pattern.cells[1] // b),
        sites=pattern.sites[:count],
        steps=tuple(
            step._replace(sites=tuple(_ungrouped(site, count, a, b) for site in step.sites))
            for step in pattern.steps[: len(pattern.steps) // (a * b)]
        ),
        webs=(),
        spares=(),
        groups=(),
        splits=(),
    )
    again = small.enlarged(a, b)
    same_steps = all(x[:3] == y[:3] for x, y in zip(again.steps, pattern.steps, strict=True))
    same_sites = all(math.dist(x, y) < _TOLERANCE for x, y in zip(again.sites, pattern.sites, strict=True))
    return small if same_steps and same_sites else None
