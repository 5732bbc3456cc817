"""The one- and two-site measurements that make a spider out of its inputs and outputs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.schedule.pattern import Ref

# Measurements of one stage commute.
PREPARE, PAIR, JOIN, RELEASE, SEPARATE = range(5)
STAGES = 5


class Seat(NamedTuple):
    """A site at a spider. ``first`` is its left Majorana (X spider), that of label γ (Z spider), or X."""

    site: Ref
    is_mode: bool
    enters: bool
    leaves: bool
    first: int

    @property
    def second(self) -> int:
        """The mode's other Majorana; X again for a qubit."""
        return self.first ^ letters.P if self.is_mode else self.first


Product = dict[Ref, int]


class Measurement(NamedTuple):
    stage: int
    product: Product


class Release(NamedTuple):
    """A site is left spare, as an eigenstate of a letter."""

    site: Ref
    code: int
    measurements: list[int]
    """Those of the recipe whose results multiply to the eigenvalue."""


@dataclass
class Recipe:
    """A spare site is always in a known eigenstate, left by the measurement that freed it.

    So preparing it costs nothing, and no result is ever implied by others nearby: the webs of the
    network are all the detectors there are. A mode is never reset, as that would break parity.
    """

    needs: list[Product] = field(default_factory=list)
    """Products of spare sites that must be known beforehand, factor by factor."""
    measurements: list[Measurement] = field(default_factory=list)
    frees: list[Release] = field(default_factory=list)

    def measure(self, stage: int, product: Product) -> int:
        """Add a measurement, and give its number."""
        self.measurements.append(Measurement(stage, product))
        return len(self.measurements) - 1

    def single(self, seat: Seat, code: int) -> None:
        """Prepare or measure out one site, unless it is a wire on both sides."""
        if not seat.enters:
            self.needs.append({seat.site: code})
        if not seat.leaves:
            readout = self.measure(RELEASE, {seat.site: code})
            self.frees.append(Release(seat.site, code, [readout]))


def recipe_of(seats: Sequence[Seat], *, is_z: bool) -> Recipe:
    """For a Z or an X spider with a seat in each of its lanes."""
    return z_recipe(seats) if is_z else x_recipe(seats)


def x_recipe(row: Sequence[Seat]) -> Recipe:
    """An X spider ties each site of a row to the next, by XX or by the two Majoranas that face each other."""
    recipe = Recipe()
    for left, right in pairwise(row):
        recipe.measure(JOIN, {left.site: left.second, right.site: right.first})
    for seat in row:
        recipe.single(seat, letters.diagonal(seat.is_mode))
    return recipe


def z_recipe(seats: Sequence[Seat]) -> Recipe:
    """A Z spider makes all its legs agree in Z or P, along a chain of pair measurements.

    Qubits are prepared and measured out in X. A single mode has no such basis, so modes come and go in twos.
    """
    recipe = Recipe()
    one_sided = [seat for seat in seats if seat.is_mode and not (seat.enters and seat.leaves)]
    firsts, seconds = one_sided[::2], one_sided[1::2]
    for a, b in zip(firsts, seconds, strict=True):
        if a.leaves:
            _prepare_pair(recipe, a, b)
        else:
            _release_pair(recipe, a, b)
    # The parities within a pair are tied already, so a pair is one link of the chain.
    chain = [seat for seat in seats if seat not in seconds]
    for link in pairwise(chain):
        recipe.measure(JOIN, {seat.site: letters.diagonal(seat.is_mode) for seat in link})
    for seat in seats:
        if not seat.is_mode:
            recipe.single(seat, letters.X)
    return recipe


def _prepare_pair(recipe: Recipe, a: Seat, b: Seat) -> None:
    """Entangle two spare modes. Their parities are known, so one bilinear gives the other."""
    recipe.needs.append({a.site: letters.P, b.site: letters.P})
    recipe.measure(PAIR, {a.site: a.first, b.site: b.first})


def _release_pair(recipe: Recipe, a: Seat, b: Seat) -> None:
    """Measure both bilinears of two modes, and then one parity, which leaves each with a known P."""
    bilinears = [
        recipe.measure(RELEASE, {a.site: a.first, b.site: b.first}),
        recipe.measure(RELEASE, {a.site: a.second, b.site: b.second}),
    ]
    parity = recipe.measure(SEPARATE, {a.site: letters.P})
    recipe.frees += [Release(a.site, letters.P, [parity]), Release(b.site, letters.P, [*bilinears, parity])]
