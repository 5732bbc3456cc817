"""What an optimised torus must achieve, so that it is never worse than the plain one.

The plain torus is slow to size, and very slow if its period has run away. So there are two goals. The
first asks for more than any rectangle of the plain tile could offer, which the bulk alone shows. A torus
that meets it beats the plain one, whichever that is. Only if none does is the plain torus worked out.

A runaway period may fail less often than any short one, as it moves fewer wires. Since it is to be avoided
all the same, it sets no goal for the errors: only for the sites, the layers and the distance.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from floquet_fermi import progress
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.errors import LimitError
from floquet_fermi.schedule.layering import best_tile
from floquet_fermi.schedule.orders import Score, factor_pairs
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.slicing.slicer import Periods
from floquet_fermi.torus import sizing
from floquet_fermi.torus.chains import Chains
from floquet_fermi.torus.sizing import Wish

MAX_OPTIMIZED_SITES = 5000
CLEARLY_BETTER = 0.95
"""Ratings are rough, so a circuit must weigh this much less than the plain one to replace it."""

# The area in which a distance is looked for grows by a factor between these two.
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 4
# The smallest torus with a distance in the bulk may lose it at the ends, so larger ones are rated too.
_SPARE_AREA = 1.25


class Scale(NamedTuple):
    """How circuits are rated. Those that are compared must share one."""

    faults: Noise
    edge_factor: float


class Merits(NamedTuple):
    """What one torus is compared with another by."""

    sites: int
    layers: float
    distance: int
    weight: float
    """That of its logical errors per layer, by `Chains.weights`."""


@dataclass(frozen=True)
class Goal:
    """The user's wish, and the merits of the plain torus, or better ones."""

    wish: Wish
    scale: Scale
    plain: Merits

    @classmethod
    def without_a_rival(cls, sites: int, scale: Scale) -> Goal:
        """Any torus on at most these sites will do."""
        return cls(Wish(sites=sites), scale, Merits(sites, layers=math.inf, distance=1, weight=math.inf))

    @property
    def most_sites(self) -> int:
        return self.wish.sites or self.plain.sites

    def chains(self, tile: Pattern) -> Chains:
        return Chains(tile, self.scale.faults, self.most_sites // len(tile.sites))

    def distance_on(self, sites: int) -> int:
        """The plain torus may have more distance than was asked for. Only fewer sites make up for that."""
        if self.wish.distance is not None and sites < self.plain.sites:
            return self.wish.distance
        return self.plain.distance

    def score(self, sites: int, weight: float) -> Score:
        """Lower is better. At a given distance the sites come first."""
        # Symmetric candidates differ only by rounding, which must not be what picks among them.
        return 0 if self.wish.distance is None else sites, float(f"{weight:.6g}")

    @property
    def score_to_beat(self) -> Score:
        return self.score(self.plain.sites, CLEARLY_BETTER * self.plain.weight)


def require_searchable(sites: int) -> None:
    if sites > MAX_OPTIMIZED_SITES:
        raise LimitError(
            f"Optimizing a torus of about {sites:,} sites is past the limit of {MAX_OPTIMIZED_SITES:,}. "
            "Use a smaller torus, or do not optimize."
        )


def goals(periods: Periods, wish: Wish, scale: Scale) -> Iterator[Goal]:
    """The goal that is quick to set, and then the one that is easier to meet."""
    if wish.sites is not None and wish.sites < len(best_tile(periods.plain).sites):
        # There is no plain torus, but a shorter period may still fit.
        yield Goal.without_a_rival(wish.sites, scale)
        return
    with progress.stage("Rating the plain circuit"):
        merits = _merits_of_any_rectangle(periods, wish, scale)
    yield Goal(wish, scale, merits)

    plain = sizing.plain_tiling(periods.plain, wish, scale.faults)
    chains = Chains(plain.pattern, scale.faults, (wish.sites or plain.num_sites) // len(plain.pattern.sites))
    merits = Merits(
        sites=plain.num_sites,
        layers=len(plain.pattern.layers),
        distance=sizing.sized_distance(plain, scale.faults),
        weight=_lightest(chains, [plain], periods, scale),
    )
    yield Goal(wish, scale, merits)


def _merits_of_any_rectangle(periods: Periods, wish: Wish, scale: Scale) -> Merits:
    """The best of each merit among all the rectangles that the plain torus could be."""
    if wish.size is not None:
        rectangles = [Tiling.of(periods.plain, wish.size)]
        tile, most_sites = rectangles[0].pattern, rectangles[0].num_sites
    else:
        tile = best_tile(periods.plain)
        most_sites = wish.sites or _sites_for(wish.distance or 1, periods.sensible[0], scale.faults)
        areas = range(1, most_sites // len(tile.sites) + 1)
        rectangles = [Tiling(tile, a, b) for a, b in factor_pairs(areas)]
    chains = Chains(tile, scale.faults, most_sites // len(tile.sites))

    if wish.distance is not None:
        rectangles = _smallest_with(wish.distance, rectangles, chains)
        if not rectangles:
            # The plain torus has more sites than this, so it loses to any torus that has the distance.
            return Merits(most_sites, len(tile.layers), wish.distance, weight=math.inf)
    return Merits(
        sites=rectangles[0].num_sites,
        layers=len(tile.layers),
        distance=_highest_distance(chains, rectangles, at_least=wish.distance or 1),
        weight=_lightest(chains, rectangles, periods, scale),
    )


def _sites_for(distance: int, pattern: Pattern, faults: Noise) -> int:
    """Rather more than the fewest sites on which some torus of a pattern has this distance in the bulk."""
    tile, most_tiles = best_tile(pattern), 2
    while True:
        chains, reached = Chains(tile, faults, most_tiles), 1
        for a, b in factor_pairs(range(1, most_tiles + 1)):
            reached = max(reached, int(chains.distances(a, b, enough=distance).max()))
            if reached == distance:
                require_searchable(a * b * len(tile.sites))
                return math.ceil(_SPARE_AREA * a * b) * len(tile.sites)
        # Sites grow as the square of the distance, and these are too few for the next one.
        require_searchable(most_tiles * len(tile.sites) * distance**2 // (reached + 1) ** 2)
        growth = min(max((distance / reached) ** 2, _LEAST_GROWTH), _MOST_GROWTH)
        most_tiles = math.ceil(growth * most_tiles)


def _smallest_with(distance: int, rectangles: Sequence[Tiling], chains: Chains) -> list[Tiling]:
    """Of the rectangles that have a distance in the bulk, those with the fewest sites."""
    wide_enough = [own for own in rectangles if chains.distances(own.a, own.b, distance)[0] == distance]
    fewest_tiles = min((rectangle.tiles for rectangle in wide_enough), default=0)
    return [rectangle for rectangle in wide_enough if rectangle.tiles == fewest_tiles]


def _lightest(chains: Chains, rectangles: Sequence[Tiling], periods: Periods, scale: Scale) -> float:
    """The lowest weight of logical errors among rectangles of the plain tile."""
    if periods.runaways:
        return math.inf
    return min(float(chains.weights(own.a, own.b, scale.edge_factor)[0]) for own in rectangles)


def _highest_distance(chains: Chains, rectangles: Sequence[Tiling], at_least: int) -> int:
    """In the bulk. Each search goes only a little further than the last, as its cost grows quickly."""
    distance = at_least
    while distance < sizing.MAX_DISTANCE:
        enough = distance + 1 + distance // 3
        found = {own: int(chains.distances(own.a, own.b, enough)[0]) for own in rectangles}
        distance = max(found.values())
        if distance < enough:
            break
        rectangles = [rectangle for rectangle in found if found[rectangle] == enough]
    return distance
