"""Directions as people type them, and their classes under the symmetries of a lattice."""

import random
from itertools import product
from math import gcd

import numpy as np
import pytest

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.lattice import Lattice, format_direction, inequivalent_directions, parse_direction
from tests.oracles import EXAMPLES

SOURCES = {path.stem: path for path in EXAMPLES}
PRIMITIVE = [entries for entries in product(range(-2, 3), repeat=3) if gcd(*entries) == 1]

# Generators of each point group, as they act on the entries (a, b) of a direction.
SQUARE = [lambda a, b: (b, -a), lambda a, b: (b, a)]
HEXAGONAL = [lambda a, b: (b, b - a), lambda a, b: (b, a)]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((text, (1, 1, 0)) for text in ("1,1,0", "1 1 0", "(1, 1, 0)", "X+Y", "2,2,0", '"[1; 1; 0]"')),
        *((text, (1, 1, 0)) for text in (" y + x ", "1.0,+1,0", "1/2,0.5,0", "１，１，０")),
        *((text, (-1, 1, 0)) for text in ("-1,1,0", "−1, 1, 0", "y-x", "-x+y")),
        *((text, (2, -1, 0)) for text in ("2x-y", "2*x - y", "4x-2y+0z")),
        ("z", (0, 0, 1)),
        ("-3z", (0, 0, -1)),
        ([2, 4, 6], (1, 2, 3)),
        (np.array([0, -5, 5]), (0, -1, 1)),
        ("100,100,0", (1, 1, 0)),
    ],
)
def test_a_typed_direction_is_its_shortest_whole_vector(typed, meant):
    assert parse_direction(typed) == meant


@pytest.mark.parametrize(
    "typed",
    [
        "",
        "110",
        "1,1",
        "1,1,0,0",
        "1,,0",
        "xy",
        "x+x",
        "x+",
        "x+1",
        "w",
        "x²",
        "1,1,nan",
        "1/0,1,0",
        None,
        {1, 2, 3},
    ],
)
def test_an_unclear_direction_is_refused_with_an_example(typed):
    with pytest.raises(InputError, match=r"Cannot read the direction.*like 1,1,0"):
        parse_direction(typed)


def test_zero_and_steep_directions_are_refused():
    for typed in "0,0,0", "0x", (0, 0, 0):
        with pytest.raises(InputError, match="is zero"):
            parse_direction(typed)
    assert parse_direction("12,1,0") == (12, 1, 0)
    for typed in "13,1,0", "0.333,1,0", "1" * 500, (10**5000, 1, 0):
        with pytest.raises(LimitError, match="past the limit"):
            parse_direction(typed)


def test_a_formatted_direction_reads_back():
    assert [parse_direction(format_direction(direction)) for direction in PRIMITIVE] == PRIMITIVE


def test_random_text_is_refused_or_is_a_primitive_direction():
    rng, read = random.Random(5), 0
    for _ in range(3000):
        try:
            direction = parse_direction("".join(rng.choices("xyz0122+-,, ./*()e", k=rng.randrange(7))))
        except InputError:
            continue
        assert gcd(*direction) == 1
        read += 1
    assert read > 50


@pytest.mark.parametrize(
    ("name", "generators"),
    [
        *((name, SQUARE) for name in ("square-octagon", "toric", "union-jack", "4-8-8-pairing-1")),
        *((name, HEXAGONAL) for name in ("hexagonal", "square-hexagon-dodecagon", "honeycomb-two-site")),
        # The square lattice's group again, in a sheared basis and in a doubled cell.
        ("sheared-square", [lambda a, b: (-a, b - 4 * a), lambda a, b: (b - 2 * a, 2 * b - 3 * a)]),
        ("doubled-square", [lambda a, b: (-a, b), lambda a, b: (4 * b, a)]),
        ("irregular", []),
    ],
)
def test_each_class_of_directions_is_listed_once(name, generators):
    def orbit(direction):
        found = [direction]
        for a, b, c in found:
            images = [(-a, -b, -c), (a, b, -c)]
            for k, generator in enumerate(generators):
                # The exchange of the doubled cell's axes is (2b, a/2), so it is scaled by 2.
                images.append((*generator(a, b), c * (2 if (name, k) == ("doubled-square", 1) else 1)))
            for image in images:
                if (shortest := tuple(entry // gcd(*image) for entry in image)) not in found:
                    found.append(shortest)
        return frozenset(found)

    listed = inequivalent_directions(Lattice.load(SOURCES.get(name, name)), 2)
    assert set(map(orbit, listed)) == set(map(orbit, PRIMITIVE))
    assert len(set(map(orbit, listed))) == len(listed)


def test_the_bound_on_directions_is_checked():
    with pytest.raises(InputError, match="positive whole number"):
        inequivalent_directions(Lattice.load("toric"), 0)
    with pytest.raises(LimitError, match="12"):
        inequivalent_directions(Lattice.load("toric"), 13)
