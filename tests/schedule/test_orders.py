"""The search through orders of commuting steps."""

from itertools import combinations

import pytest

from floquet_fermi import Lattice
from floquet_fermi.schedule.layering import best_tile
from floquet_fermi.schedule.orders import search_orders, tile_shapes
from floquet_fermi.slicing.slicer import pattern_of


def tried(pattern, copies, tries):
    tiles = []

    def score(tile):
        tiles.append(tile)
        return (-len(tiles),)

    most = len(best_tile(pattern).layers)
    search_orders(list(tile_shapes(pattern, copies)), score, most_layers=most, tries=tries)
    return tiles


@pytest.mark.parametrize(("lattice", "direction"), [("square-octagon", (2, 1, 0)), ("toric", (1, 1, 0))])
def test_each_order_is_new_and_keeps_the_moments_of_every_site_in_order(lattice, direction):
    pattern = pattern_of(Lattice.load(lattice), direction)
    usual = best_tile(pattern)
    tiles = tried(pattern, len(usual.sites) // len(pattern.sites), tries=12)
    assert len(set(tiles)) == len(tiles) > 4
    assert tiles == tried(pattern, len(usual.sites) // len(pattern.sites), tries=12)
    for tile in tiles:
        assert len(tile.layers) <= len(usual.layers)
        moments = [step.layer for step in pattern.steps] * (len(tile.steps) // len(pattern.steps))
        for (one, early), (other, late) in combinations(zip(tile.steps, moments, strict=True), 2):
            if {site for site, _, _ in one.sites} & {site for site, _, _ in other.sites}:
                assert one.layer != other.layer
                assert early == late or (early < late) == (one.layer < other.layer)


def test_only_a_slanted_tile_of_two_cells_holds_the_toric_codes_checkerboard():
    pattern = pattern_of(Lattice.load("toric"), (0, 0, 1))
    assert [(shape.a, shape.b, shape.shear) for shape in tile_shapes(pattern, 2)] == [(2, 1, 1)]
