"""Chooses a circuit: its period, the order of its operations and the gluing of its torus.

Candidates are rated by `Chains`, without sampling. One replaces the plain schedule only if it meets a
`Goal`, and proves to have the distance too.
"""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from floquet_fermi import progress
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.schedule.layering import best_tile
from floquet_fermi.schedule.orders import Score, factor_pairs, has_other_orders, search_orders, tile_shapes
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.tiling import Integers, Tiling, gluing_of_rectangle
from floquet_fermi.slicing.slicer import Periods
from floquet_fermi.torus import sizing
from floquet_fermi.torus.chains import edge_factor
from floquet_fermi.torus.goal import Goal, Scale, goals, require_searchable
from floquet_fermi.torus.sizing import Wish

MAX_STEPS_OF_A_TILE = 1500

# Between periods the ratings are roughest, and they flatter the many moves of a short one.
_HANDICAP_OF_SHORTER_PERIODS = 1.5
# The search through orders ends after rating this many steps, or this many tiles; sooner on a large torus.
_STEPS_TO_RATE, _MOST_TRIES = 1200, 64
_SITES_AT_FULL_EFFORT = 400
# So many candidates have their distance proved: of those with one number of sites, and in all.
_PROOFS_OF_A_SIZE, _MOST_PROOFS = 3, 9
_FAR_LONGER = 1.5
# Tiles for patches are compared on tori of this many sites, or of this many tiles if that is more.
_TYPICAL_SITES, _TYPICAL_TILES = 200, 8


class _Candidate(NamedTuple):
    score: Score
    tiling: Tiling


class _Tori(NamedTuple):
    """The tori (a, 0), (shear, b) for some shears."""

    a: int
    b: int
    shears: Integers


def optimized_tiling(periods: Periods, wish: Wish, noise: Noise | None) -> Tiling:
    """The best packed tile and torus that are found, or the plain ones if nothing beats them.

    Args:
        periods: The circuits of one code.
        wish: For a distance, the best torus has the fewest sites. Otherwise it has the lightest logical
            errors, and a size fixes its gluing.
        noise: Only which kinds of fault it has matters, so that a sweep over rates uses one circuit.
    """
    if wish.size is not None:
        plain = Tiling.of(periods.plain, wish.size)
        if periods == Periods.only(periods.plain) and not has_other_orders(periods.plain):
            return plain
        _require_small_tile(plain, periods.plain)
    require_searchable(wish.sites or 0)
    best = _best_tiling(periods, wish, scale_for(periods, noise))
    if periods.runaways:
        _warn_if_still_long(best, periods)
    return best


@lru_cache(maxsize=8)
def tiles_for_patches(periods: Periods, scale: Scale, most: int) -> tuple[Pattern, ...]:
    """Packed rectangular tiles that do well on a torus: the best of each period, then the best of the rest.

    Tiles that are rated the same are taken for mirror images, and only one is kept.
    """
    tile = best_tile(periods.sensible[0])
    typical_sites = max(_TYPICAL_SITES, _TYPICAL_TILES * len(tile.sites))
    goal = Goal.without_a_rival(typical_sites, scale)
    winners: list[_Candidate] = []
    others: list[_Candidate] = []
    for pattern in periods.sensible:
        found = _search(pattern, goal, share=1 / len(periods.sensible), slanted=False)
        best_of_tiles = {best.score: best for best in map(_best_of, filter(None, found))}
        ranked = sorted(best_of_tiles.values(), key=_by_score)
        winners += ranked[:1]
        others += ranked[1:]
    ranked = [*sorted(winners, key=_by_score), *sorted(others, key=_by_score)]
    return tuple(candidate.tiling.pattern for candidate in ranked[:most])


def _require_small_tile(plain: Tiling, pattern: Pattern) -> None:
    require_searchable(plain.num_sites)
    if len(plain.pattern.steps) > max(MAX_STEPS_OF_A_TILE, len(best_tile(pattern).steps)):
        raise LimitError(
            f"No small tile divides the size {plain.label}, so its order of operations is past the limit of "
            f"{MAX_STEPS_OF_A_TILE:,} steps to optimize. Use a size with small factors, or give a distance."
        )


def _warn_if_still_long(best: Tiling, periods: Periods) -> None:
    layers = len(best.pattern.layers)
    # Layers vary a little with the tile, but a runaway has far more.
    if layers > _FAR_LONGER * len(best_tile(periods.sensible[0]).layers):
        warnings.warn(
            f"The optimized period still has {layers} layers. A far shorter one exists, but here it needs "
            "more sites or has less distance than the plain one. It may do at another size or distance.",
            stacklevel=4,
        )


def scale_for(periods: Periods, noise: Noise | None) -> Scale:
    """One on which all the sensible periods can be rated."""
    tiles = [best_tile(pattern) for pattern in periods.sensible]
    faults = sizing.sizing_faults(tiles[0], noise)
    return Scale(faults, edge_factor(tiles, faults))


@lru_cache(maxsize=32)
def _best_tiling(periods: Periods, wish: Wish, scale: Scale) -> Tiling:
    for goal in goals(periods, wish, scale):
        for patterns in periods.tiers():
            winner = _first_proved(_ranked(patterns, goal), goal)
            if winner is not None:
                return winner
    return sizing.plain_tiling(periods.plain, wish, scale.faults)


def _ranked(patterns: Sequence[Pattern], goal: Goal) -> list[Tiling]:
    """The tori that are rated better than the plain one, the best first. The longest period leads."""
    found: list[_Candidate] = []
    for pattern in patterns:
        handicap = 1.0 if pattern is patterns[0] else _HANDICAP_OF_SHORTER_PERIODS
        for of_a_tile in _search(pattern, goal, share=1 / len(patterns)):
            found += [_Candidate((sites, handicap * weight), tiling) for (sites, weight), tiling in of_a_tile]
    return [tiling for score, tiling in sorted(found, key=_by_score) if score < goal.score_to_beat]


def _first_proved(tilings: Sequence[Tiling], goal: Goal) -> Tiling | None:
    """The bulk can overstate the distance, since a logical error may be shorter at the start or the end."""
    with progress.stage("Proving the distance"):
        for tiling in islice(_few_of_each_size(tilings), _MOST_PROOFS):
            if sizing.has_distance(tiling, goal.distance_on(tiling.num_sites), goal.scale.faults):
                return tiling
    return None


def _few_of_each_size(tilings: Sequence[Tiling]) -> Iterator[Tiling]:
    """Tori of one size tend to fail alike."""
    seen: Counter[int] = Counter()
    for tiling in tilings:
        seen[tiling.num_sites] += 1
        if seen[tiling.num_sites] <= _PROOFS_OF_A_SIZE:
            yield tiling


def _search(pattern: Pattern, goal: Goal, *, share: float, slanted: bool = True) -> list[list[_Candidate]]:
    """For each order of one period that is tried, its candidates. The period gets a share of the effort."""
    usual = _usual_tile(pattern, goal)
    if usual is None:
        return []
    copies = len(usual.sites) // len(pattern.sites)
    shapes = [shape for shape in tile_shapes(pattern, copies, goal.wish.size) if slanted or not shape.shear]
    effort = min(1.0, math.sqrt(_SITES_AT_FULL_EFFORT / goal.most_sites))
    tries = round(effort * min(_MOST_TRIES, share * _STEPS_TO_RATE / len(usual.steps)))
    with progress.stage("Rating orders of operations", tries) as stage:
        rated = {usual: _candidates(usual, goal)}

        def score(tile: Pattern) -> Score:
            if tile not in rated:
                rated[tile] = _candidates(tile, goal)
            stage.done += 1
            return _best_of(rated[tile]).score if rated[tile] else (math.inf,)

        search_orders(shapes, score, most_layers=len(usual.layers), tries=tries)
    return list(rated.values())


def _usual_tile(pattern: Pattern, goal: Goal) -> Pattern | None:
    """The pattern as it is packed without a search. None if it does not fit on the rectangle."""
    try:
        return Tiling.of(pattern, goal.wish.size).pattern
    except InputError:
        return None


def _candidates(tile: Pattern, goal: Goal) -> list[_Candidate]:
    """The best gluing of a packed tile for each a and b, of those that have the distance in the bulk."""
    if len(tile.layers) > goal.plain.layers:
        return []
    chains, found = goal.chains(tile), []
    for a, b, shears in _tori(tile, goal):
        sites = a * b * len(tile.sites)
        distances = chains.distances(a, b, enough=goal.plain.distance)
        good_shears = shears[distances[shears] >= goal.distance_on(sites)].tolist()
        if good_shears:
            weights = chains.weights(a, b, goal.scale.edge_factor)
            score, shear = min((goal.score(sites, weights[shear]), shear) for shear in good_shears)
            found.append(_Candidate(score, Tiling(tile, a, b, shear)))
    return found


def _tori(tile: Pattern, goal: Goal) -> Iterator[_Tori]:
    """Those that are worth rating. Half of a budget of sites is never the best use of it."""
    most_tiles = goal.most_sites // len(tile.sites)
    if goal.wish.size is not None:
        gluing = gluing_of_rectangle(goal.wish.size, tile.cells, tile.slant)
        if gluing and gluing.a * gluing.b <= most_tiles:
            yield _Tori(gluing.a, gluing.b, np.array([gluing.shear]))
        return
    fewest_tiles = 1 if goal.wish.sites is None else most_tiles // 2 + 1
    for a, b in factor_pairs(range(fewest_tiles, most_tiles + 1)):
        yield _Tori(a, b, np.arange(a))


def _by_score(candidate: _Candidate) -> Score:
    return candidate.score


def _best_of(candidates: Sequence[_Candidate]) -> _Candidate:
    return min(candidates, key=_by_score)
