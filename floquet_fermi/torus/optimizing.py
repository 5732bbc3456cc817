"""Chooses a circuit: its period, the order of its operations and the gluing of its torus.

Candidates are rated by `Chains`, without sampling. One replaces the plain schedule only if it is rated
clearly better, fits on the sites that are allowed, and proves to have the distance too.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from floquet_fermi import progress
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.schedule.layering import best_tile
from floquet_fermi.schedule.orders import Score, factor_pairs, has_other_orders, search_orders, tile_shapes
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.tiling import Integers, Tiling, gluing_of_rectangle
from floquet_fermi.torus import sizing
from floquet_fermi.torus.chains import Chains, edge_factor

MAX_OPTIMIZED_SITES = 5000
_MOST_STEPS_OF_A_TILE = 1500
_SMALL_DISTANCE = 4

# Ratings are rough, so a candidate must weigh this much less than the plain schedule to replace it.
_CLEARLY_BETTER = 0.95
# Between periods they are rougher still, and they flatter the many moves of a short one.
_HANDICAP_OF_SHORTER_PERIODS = 1.5
# The search through orders ends after rating this many steps, or this many tiles; sooner on a large torus.
_STEPS_TO_RATE, _MOST_TRIES = 1200, 64
_SITES_AT_FULL_EFFORT = 400
# Of the candidates with one number of sites, at most this many have their distance proved.
_PROOFS_OF_A_SIZE = 3
# Tiles for patches are compared on tori of this many sites, or of this many tiles if that is more.
_TYPICAL_SITES, _TYPICAL_TILES = 200, 8


class _Candidate(NamedTuple):
    score: Score
    tiling: Tiling


@dataclass(frozen=True)
class _Goal:
    """What the torus must be. Of those that are, the one with the lightest logical errors is best."""

    noise: Noise
    edge_factor: float
    most_sites: int
    distance: int = 1
    fewest_sites: bool = False
    """Whether fewer sites count for more than lighter errors."""
    size: tuple[int, int] | None = None
    """The rectangle in cells, if the gluing is not free."""
    handicap: float = 1.0
    """A factor on every weight."""

    def score(self, sites: int, weight: float) -> Score:
        # Symmetric candidates differ only by rounding, which must not be what picks among them.
        return sites if self.fewest_sites else 0, float(f"{self.handicap * weight:.6g}")

    @classmethod
    def like(cls, plain: Tiling, patterns: Sequence[Pattern], noise: Noise | None) -> _Goal:
        """Any torus on the sites of the plain one, rated on a scale that suits all the periods."""
        faults = sizing.sizing_faults(plain.pattern, noise)
        tiles = [plain.pattern, *map(best_tile, patterns[1:])]
        return cls(faults, min(edge_factor(tile, faults) for tile in tiles), plain.num_sites)

    def chains(self, tile: Pattern) -> Chains:
        most_tiles = self.most_sites // len(tile.sites)
        return Chains(tile, self.noise, most_tiles, factor=self.edge_factor, distance=self.distance)

    def candidates(self, tile: Pattern) -> list[_Candidate]:
        """The best gluing of a packed tile for each a and b, of those that may have the distance."""
        most_tiles = self.most_sites // len(tile.sites)
        if not most_tiles:
            return []
        chains, found = self.chains(tile), []
        for a, b, shears in self._tori(tile, most_tiles):
            good_shears = shears[chains.has_the_distance(a, b)[shears]].tolist()
            if good_shears:
                sites, weights = a * b * len(tile.sites), chains.weights(a, b)
                score, shear = min((self.score(sites, weights[shear]), shear) for shear in good_shears)
                found.append(_Candidate(score, Tiling(tile, a, b, shear)))
        return found

    def _tori(self, tile: Pattern, most_tiles: int) -> Iterator[tuple[int, int, Integers]]:
        """Each a and b worth rating, with its shears. Half of a budget is never the best use of it."""
        if self.size is not None:
            gluing = gluing_of_rectangle(self.size, tile.cells, tile.slant)
            if gluing and gluing.a * gluing.b <= most_tiles:
                yield gluing.a, gluing.b, np.array([gluing.shear])
            return
        fewest_tiles = 1 if self.fewest_sites else most_tiles // 2 + 1
        for a, b in factor_pairs(range(fewest_tiles, most_tiles + 1)):
            yield a, b, np.arange(a)


def choose_tiling(
    patterns: Sequence[Pattern],
    *,
    size: Sequence[int] | None = None,
    distance: int | None = None,
    sites: int | None = None,
    noise: Noise | None = None,
    optimize: bool = False,
) -> Tiling:
    """The packed tile and the torus for exactly one of a size, a distance and a budget of sites.

    Args:
        patterns: Circuits of one code, as `patterns_of` gives them. The first makes the plain schedule.
        size: The rectangle in cells. Only the period and the order are then searched.
        distance: The guaranteed distance, to be reached on the fewest sites.
        sites: The most qubits and modes, on which to have the fewest logical errors.
        noise: Only which kinds of fault it has matters, so that a sweep over rates uses one circuit.
        optimize: Whether to search. If not, the result is the plain schedule, on a rectangle.
    """
    if sum(wish is not None for wish in (size, distance, sites)) != 1:
        raise InputError("The size, the distance and the sites each pick the torus, so give exactly one.")
    if sites is not None:
        return _for_sites(patterns, sizing.checked_sites(sites), noise, optimize=optimize)
    if distance is not None:
        return _for_distance(patterns, sizing.checked_distance(distance), noise, optimize=optimize)
    plain = Tiling.of(patterns[0], size)
    if not optimize or (len(patterns) == 1 and not has_other_orders(patterns[0])):
        return plain
    _require_searchable(plain.num_sites)
    if len(plain.pattern.steps) > max(_MOST_STEPS_OF_A_TILE, len(best_tile(patterns[0]).steps)):
        raise LimitError(
            f"No small tile divides the size {plain.label}, so its order of operations is past the limit of "
            f"{_MOST_STEPS_OF_A_TILE:,} steps to optimize. Use a size with small factors, or give a distance."
        )
    goal = replace(
        _Goal.like(plain, patterns, noise), distance=sizing.sized_distance(plain, noise), size=plain.size
    )
    return _best_tiling(tuple(patterns), plain, goal)


def _for_sites(patterns: Sequence[Pattern], sites: int, noise: Noise | None, *, optimize: bool) -> Tiling:
    if not optimize:
        return sizing.tiling_for_sites(patterns[0], sites, noise)
    _require_searchable(sites)
    # A short period may fit into a budget that is too small for the first.
    patterns = [pattern for pattern in patterns if len(best_tile(pattern).sites) <= sites] or patterns
    plain = sizing.tiling_for_sites(patterns[0], sites, noise)
    goal = replace(
        _Goal.like(plain, patterns, noise), distance=sizing.sized_distance(plain, noise), most_sites=sites
    )
    return _best_tiling(tuple(patterns), plain, goal)


def _for_distance(
    patterns: Sequence[Pattern], distance: int, noise: Noise | None, *, optimize: bool
) -> Tiling:
    if optimize and distance > 2 * _SMALL_DISTANCE:
        # Sizing a large torus takes minutes, so its sites are first estimated from those of a small one.
        small = sizing.tiling_for_distance(patterns[0], _SMALL_DISTANCE, noise)
        _require_searchable(small.num_sites * distance**2 // _SMALL_DISTANCE**2)
    plain = sizing.tiling_for_distance(patterns[0], distance, noise)
    if not optimize:
        return plain
    goal = replace(_Goal.like(plain, patterns, noise), distance=distance, fewest_sites=True)
    return _best_tiling(tuple(patterns), plain, goal)


def candidate_tiles(patterns: Sequence[Pattern], noise: Noise | None = None, most: int = 6) -> list[Pattern]:
    """Packed rectangular tiles that are worth trying on a shape other than a torus.

    The plain one comes first, then the best of each period, and then the best of the rest.
    """
    plain = best_tile(patterns[0])
    typical_sites = max(_TYPICAL_SITES, _TYPICAL_TILES * len(plain.sites))
    goal = replace(_Goal.like(Tiling(plain), patterns, noise), most_sites=typical_sites)
    winners, others = [], []
    for pattern in patterns:
        found = sorted(_search(pattern, goal, len(patterns), slanted=False), key=_by_score)
        winners += found[:1]
        others += found[1:]
    ranked = [*sorted(winners, key=_by_score), *sorted(others, key=_by_score)]
    return list(dict.fromkeys([plain, *(candidate.tiling.pattern for candidate in ranked)]))[:most]


def _require_searchable(sites: int) -> None:
    if sites > MAX_OPTIMIZED_SITES:
        raise LimitError(
            f"Optimizing a torus of about {sites:,} sites is past the limit of {MAX_OPTIMIZED_SITES:,}. "
            "Use a smaller torus, or do not optimize."
        )


def _by_score(candidate: _Candidate) -> Score:
    return candidate.score


@lru_cache(maxsize=32)
def _best_tiling(patterns: tuple[Pattern, ...], plain: Tiling, goal: _Goal) -> Tiling:
    weight = goal.chains(plain.pattern).weights(plain.a, plain.b)[plain.shear]
    to_beat = goal.score(plain.num_sites, _CLEARLY_BETTER * weight)
    found = _search(patterns[0], goal, len(patterns))
    for shorter in patterns[1:]:
        found += _search(shorter, replace(goal, handicap=_HANDICAP_OF_SHORTER_PERIODS), len(patterns))

    # The bulk can overstate the distance, since a logical error may be shorter at the start or the end.
    proofs: Counter[int] = Counter()
    with progress.stage("Proving the distance"):
        for score, tiling in sorted(found, key=_by_score):
            if score >= to_beat:
                break
            proofs[tiling.num_sites] += 1
            if proofs[tiling.num_sites] > _PROOFS_OF_A_SIZE:
                continue
            if sizing.has_distance(tiling, goal.distance, goal.noise):
                return tiling
    return plain


def _search(pattern: Pattern, goal: _Goal, periods: int, *, slanted: bool = True) -> list[_Candidate]:
    """The candidates of every order that is tried for one period, which shares the effort with the others."""
    usual = _usual_tile(pattern, goal)
    if usual is None:
        return []
    copies = len(usual.sites) // len(pattern.sites)
    shapes = [shape for shape in tile_shapes(pattern, copies, goal.size) if slanted or not shape.shear]
    effort = min(1.0, math.sqrt(_SITES_AT_FULL_EFFORT / goal.most_sites))
    tries = round(effort * min(_MOST_TRIES, _STEPS_TO_RATE / periods / len(usual.steps)))
    rated = {usual: goal.candidates(usual)}
    with progress.stage("Rating orders of operations", tries) as stage:

        def score(tile: Pattern) -> Score:
            if tile not in rated:
                rated[tile] = goal.candidates(tile)
            stage.done += 1
            return min(map(_by_score, rated[tile]), default=(math.inf,))

        search_orders(shapes, score, most_layers=len(usual.layers), tries=tries)
    return [candidate for candidates in rated.values() for candidate in candidates]


def _usual_tile(pattern: Pattern, goal: _Goal) -> Pattern | None:
    """The pattern as it is packed without a search. None if it does not fit on the rectangle."""
    try:
        return Tiling.of(pattern, goal.size).pattern
    except InputError:
        return None
