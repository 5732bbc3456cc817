"""Chooses the period and the order of operations of a patch.

A few promising tiles are cut. One replaces the plain patch only if it is no worse in sites, in layers, in
distance and in the rating of its logical errors, and is better in sites or in that rating.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from floquet_fermi import progress
from floquet_fermi.blocks.patch import Patch
from floquet_fermi.blocks.rating import rating_of
from floquet_fermi.blocks.sizing import Cutter, count_sites
from floquet_fermi.errors import InputError
from floquet_fermi.schedule.layering import best_tile
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.slicing.slicer import Periods
from floquet_fermi.torus.goal import CLEARLY_BETTER, Scale
from floquet_fermi.torus.optimizing import scale_for, tiles_for_patches
from floquet_fermi.torus.sizing import Wish

# Large patches are slow to cut. So the tiles race at a small distance, and only the finalists go on.
_TILES, _FINALISTS = 5, 2
_DISTANCE_OF_THE_RACE = 3
# Large tiles are slow too. Beyond one for each period, they have at most this many steps in all.
_STEPS_TO_CUT = 400


def optimized_patch(cutter: Cutter, periods: Periods, wish: Wish) -> Patch:
    """For a distance, the fewest sites that cost no errors. For a number of sites, the lightest errors.

    A period that has run away is too slow to cut. The longest of the others then stands in for it.
    """
    plain = cutter.patch(best_tile(periods.sensible[0]), wish)
    scale = scale_for(periods, cutter.noise)
    affordable = max(len(periods.sensible), _STEPS_TO_CUT // len(plain.pattern.steps))
    tiles = [
        tile for tile in tiles_for_patches(periods, scale, min(_TILES, affordable)) if tile != plain.pattern
    ]
    if plain.distance > _DISTANCE_OF_THE_RACE and len(tiles) > _FINALISTS:
        tiles = _finalists(cutter, tiles, scale)

    most_sites = wish.sites or count_sites(plain)
    rivals = [
        patch
        for patch in _cut_each(cutter, tiles, wish)
        if count_sites(patch) <= most_sites
        and patch.distance >= plain.distance
        and patch.num_layers <= plain.num_layers
    ]
    return _best(plain, rivals, scale, saves_sites=wish.sites is None) if rivals else plain


def _cut_each(cutter: Cutter, tiles: Sequence[Pattern], wish: Wish) -> list[Patch]:
    patches = []
    for tile in progress.counted(tiles, "Cutting other orders of operations"):
        # The plain tile has given a patch, so one that cannot be cut only leaves the race.
        with suppress(InputError):
            patches.append(cutter.patch(tile, wish))
    return patches


def _finalists(cutter: Cutter, tiles: Sequence[Pattern], scale: Scale) -> list[Pattern]:
    """The tiles whose small patches have the fewest sites, and then the lightest errors."""
    patches = _cut_each(cutter, tiles, Wish(distance=_DISTANCE_OF_THE_RACE))
    with progress.stage("Rating patches"):
        patches.sort(key=lambda patch: (count_sites(patch), rating_of(patch, scale, patch.distance)))
    return [patch.pattern for patch in patches[:_FINALISTS]]


def _best(plain: Patch, rivals: Sequence[Patch], scale: Scale, *, saves_sites: bool) -> Patch:
    """Of the rivals that are rated well enough, the smallest or the lightest. Failing those, the plain."""
    distance = max(patch.distance for patch in rivals)
    winners = []
    with progress.stage("Rating patches"):
        of_plain = rating_of(plain, scale, distance)
        for patch in rivals:
            rating = rating_of(patch, scale, distance)
            sites_saved = count_sites(plain) - count_sites(patch) if saves_sites else 0
            if rating.is_within(1 if sites_saved else CLEARLY_BETTER, of_plain):
                winners.append(((-sites_saved, rating.per_layer), patch))
    return min(winners, key=lambda winner: winner[0])[1] if winners else plain
