"""Deals the operations of a cut out to the stretches of its circuit, and packs each stretch into layers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from enum import Enum
from functools import cache
from typing import NamedTuple

from floquet_fermi.blocks.listing import Entry, Listing
from floquet_fermi.blocks.situation import Role
from floquet_fermi.blocks.words import Move


class Phase(Enum):
    """What a stretch of the circuit is for."""

    OPENING = "the preparations that come before all else"
    PERIOD = "a period, or what a boundary in time leaves of one"
    READOUT = "the measurements that nothing follows"
    REFERENCES = "the measurements of the reference qubits"


class Slot(NamedTuple):
    """One stretch of the circuit."""

    phase: Phase
    period: int
    layers: list[list[int]]
    """The numbers of the listing's entries."""


def slots_of(listing: Listing) -> list[Slot]:
    """The stretches in order, without empty ones.

    The first period gives its first preparations to an opening, and the last its readings to a readout.
    """
    entries = listing.entries
    first_reference_reading = len(entries) - listing.num_reference_readings
    in_period: dict[int, list[int]] = defaultdict(list)
    for number in range(first_reference_reading):
        in_period[entries[number].period].append(number)
    first, last = min(in_period), max(in_period)

    earliest = _first_on_their_sites(in_period[first], entries)
    latest = _first_on_their_sites(reversed(in_period[last]), entries)[::-1]
    opening = [number for number in earliest if entries[number].role.prepares]
    readout = [number for number in latest if entries[number].role.reads]
    moved_out = {*opening, *readout}

    # Most periods are alike, and are packed only once.
    pack = cache(_layers)
    slots = [Slot(Phase.OPENING, first, [opening])]
    for period, numbers in in_period.items():
        remaining = [number for number in numbers if number not in moved_out]
        slots.append(Slot(Phase.PERIOD, period, _packed(remaining, entries, pack)))
    slots.append(Slot(Phase.READOUT, last, [readout]))
    slots.append(Slot(Phase.REFERENCES, last, [list(range(first_reference_reading, len(entries)))]))
    return [slot for slot in slots if any(slot.layers)]


def _first_on_their_sites(numbers: Iterable[int], entries: list[Entry]) -> list[int]:
    """Those of the entries that share no site with one before them."""
    used: set[int] = set()
    firsts = []
    for number in numbers:
        sites = entries[number].move.sites
        if used.isdisjoint(sites):
            firsts.append(number)
        used.update(sites)
    return firsts


_Moves = tuple[tuple[Move, Role], ...]


def _packed(
    numbers: list[int], entries: list[Entry], pack: Callable[[_Moves], list[list[int]]]
) -> list[list[int]]:
    moves = tuple([(entries[number].move, entries[number].role) for number in numbers])
    return [[numbers[place] for place in layer] for layer in pack(moves)]


def _layers(moves: _Moves) -> list[list[int]]:
    """The places of the moves in each layer.

    These are the bulk's layers, stretched where a boundary needs room. But if it takes fewer layers, every
    move comes as early as it can.
    """
    like_the_bulk, earliest = _depths(moves, in_step=True), _depths(moves, in_step=False)
    depths = earliest if len(set(earliest)) < len(set(like_the_bulk)) else like_the_bulk
    # A site is prepared just before it is needed, so that it does not gather faults in between.
    end = max(depths, default=0) + 1
    needed_at: dict[int, int] = {}
    layers = defaultdict(list)
    for place in reversed(range(len(moves))):
        move, role = moves[place]
        depth = needed_at.get(move.sites[0], end) - 1 if role.prepares else depths[place]
        layers[depth].append(place)
        for site in move.sites:
            needed_at[site] = depth
    return [layers[depth][::-1] for depth in sorted(layers)]


def _depths(moves: _Moves, *, in_step: bool) -> list[int]:
    """The earliest layer for each move. If ``in_step``, none comes earlier than it does in the bulk."""
    free_from: dict[int, int] = defaultdict(int)
    depths = []
    for move, role in moves:
        depth = max([free_from[site] for site in move.sites])
        if in_step and not role.prepares and depth < role.layer:
            depth = role.layer
        depths.append(depth)
        for site in move.sites:
            free_from[site] = depth + 1
    return depths
