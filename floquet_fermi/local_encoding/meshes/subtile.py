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
        """Try each way to cut the tile along its unit cells, from the most copies to the fewest."""
        cuts = product(*map(_divisors, packed.cells))
        for a, b in sorted(cuts, key=math.prod, reverse=True):
            if a * b > 1 and len(packed.sites) % (a * b) == 0 and len(packed.steps) % (a * b) == 0:
                least = _first_copy(packed, a, b)
                if _has_the_same_steps(least.enlarged(a, b), packed):
                    return cls(least, a, b)
        return cls(packed, 1, 1)

    def site(self, packed_site: Ref) -> Ref:
        """The name here of a site of the packed tile."""
        return _renamed(packed_site, len(self.pattern.sites), self.a, self.b)

    def step(self, packed_step: Step) -> Step:
        """A step of the packed tile, on the sites of this one."""
        return packed_step._replace(sites=tuple(map(self.site, packed_step.sites)))


def _divisors(number: int) -> list[int]:
    return [divisor for divisor in range(1, number + 1) if number % divisor == 0]


def _renamed(packed_site: Ref, sites_of_a_copy: int, a: int, b: int) -> Ref:
    """Undo `Pattern.enlarged`, which lists the sites copy by copy, and the copies column by column."""
    index, i, j = packed_site
    copy, site = divmod(index, sites_of_a_copy)
    column, row = divmod(copy, b)
    return site, i * a + column, j * b + row


def _first_copy(packed: Pattern, a: int, b: int) -> Pattern:
    """The sites and steps of the first copy, supposing that the pattern is a by b copies of a smaller one."""
    num_sites = len(packed.sites) // (a * b)
    num_steps = len(packed.steps) // (a * b)
    steps = []
    for step in packed.steps[:num_steps]:
        sites = tuple(_renamed(site, num_sites, a, b) for site in step.sites)
        steps.append(step._replace(sites=sites))
    (ux, uy), (vx, vy) = packed.vectors
    columns, rows = packed.cells
    return Pattern(
        vectors=((ux / a, uy / a), (vx / b, vy / b)),
        cells=(columns // a, rows // b),
        sites=packed.sites[:num_sites],
        steps=tuple(steps),
        webs=(),
        spares=(),
        groups=(),
        splits=(),
    )


def _has_the_same_steps(one: Pattern, other: Pattern) -> bool:
    """Whether two patterns have their sites in the same places, and the same steps but for the layers."""
    for step, twin in zip(one.steps, other.steps, strict=True):
        if step._replace(layer=twin.layer) != twin:
            return False
    return all(math.dist(*twins) < _TOLERANCE for twins in zip(one.sites, other.sites, strict=True))
