"""A cut as a plain list of operations in the order of time, with the results that each parity takes in."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.algebra.letters import X, Z
from floquet_fermi.algebra.sparse_span import SparseSpan
from floquet_fermi.blocks.labels import Labels
from floquet_fermi.blocks.region import Integers
from floquet_fermi.blocks.situation import Role
from floquet_fermi.blocks.words import Move
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.schedule.pattern import Ref

Point = tuple[float, float]


class Entry(NamedTuple):
    """One operation. Its sites are numbered as in `Listing.sites`."""

    move: Move
    period: int
    role: Role


class Parity(NamedTuple):
    """A detector. A result has the number of its entry."""

    results: tuple[int, ...]
    colour: int | None
    place: Point | None
    """That of its web, if it is a piece of a kept one."""


class Listing:
    """The operations, detectors and observables of a cut.

    The reference qubit of each port, if the ports have any, is numbered after the `sites`.
    """

    def __init__(self, labels: Labels) -> None:
        self.labels, self.cut = labels, labels.cut
        self.pattern = self.cut.plane.pattern
        self.sites: list[Ref] = self.cut.sites
        self._references = range(len(self.sites), len(self.sites) + len(labels.handovers))
        self.is_mode = [self.pattern.sites[site].is_mode for site, _, _ in self.sites] + [False] * len(
            self._references
        )
        self.entries: list[Entry] = []
        self._first_entry = np.zeros(len(self.cut.cell_of_step), dtype=np.int64)
        self._with_references: list[list[int]] = [[] for _ in labels.surfaces]
        self._list_entries()
        self.num_reference_readings = self._read_references()
        """These entries come last."""
        results = self.cut.rows(lambda situation: situation.result_table)
        self._result_parts = self.cut.parts_in(results)
        self._results = self._first_entry[results.steps] + results.column("move")

    def _list_entries(self) -> None:
        cut = self.cut
        steps = np.lexsort((cut.cell_of_step, cut.node_of_step, cut.period_of_step))
        columns = (cut.period_of_step, cut.situation_of_step, cut.sites_of_step)
        rows = zip(*(column[steps].tolist() for column in columns), strict=True)
        start = int(cut.period_of_step.min())
        self.entries += [
            Entry(Move("reset", (r,), (Z,)), start, Role(0, True, False)) for r in self._references
        ]
        first_entries = []
        for period, own_rows in groupby(rows, key=itemgetter(0)):
            self._hand_over(period)
            for _, number, sites in own_rows:
                situation = cut.situations[number]
                first_entries.append(len(self.entries))
                for (kind, places, codes), role in zip(situation.moves, situation.roles, strict=True):
                    move = Move(kind, tuple([sites[place] for place in places]), codes)
                    self.entries.append(Entry(move, period, role))
        self._first_entry[steps] = first_entries

    def _hand_over(self, period: int) -> None:
        """Measure logical X times the X of the reference, at each port whose time has come.

        At an input, whose logical Z is known, this makes a Bell pair. At an output, whose logical Z is read
        afterwards, it teleports the logical qubit.
        """
        cut = self.cut
        for reference, (when, links, observables) in zip(
            self._references, self.labels.handovers, strict=True
        ):
            if when == period:
                sites = cut.sites_of_step[cut.step_of_part[cut.links.later[links]], cut.links.port[links]]
                factors = [
                    *sorted(zip(sites.tolist(), cut.links.code[links].tolist(), strict=True)),
                    (reference, X),
                ]
                self._measure(dict(factors), period, bits(observables))

    def _read_references(self) -> int:
        """The references end in the state that stands for the logical action. Each flow stabilizes it."""
        before = len(self.entries)
        for number, surface in enumerate(self.labels.surfaces):
            if self._references and surface.ports:
                letter = X if surface.colour == RED else Z
                factors = {self._references[port]: letter for port in sorted(surface.ports)}
                self._measure(factors, self.entries[-1].period, [number])
        return len(self.entries) - before

    def _measure(self, factors: dict[int, int], period: int, observables: Iterable[int]) -> None:
        for observable in observables:
            self._with_references[observable].append(len(self.entries))
        move = Move("measure", tuple(factors), tuple(factors.values()))
        self.entries.append(Entry(move, period, Role(0, False, False)))

    def place_of(self, site: int) -> Point:
        return self._places[site]

    @cached_property
    def _places(self) -> list[Point]:
        """The references stand in a row below the patch."""
        places = [self.pattern.position(site) for site in self.sites]
        left, bottom = (math.floor(min(values)) for values in zip(*places, strict=True))
        return places + [(left + k, bottom - 1) for k in range(len(self._references))]

    @cached_property
    def observables(self) -> list[tuple[int, ...]]:
        labels = self.labels.of_part[self._result_parts]
        return [
            (*_odd_ones(self._results[(labels >> number & 1).astype(bool)]).tolist(), *with_references)
            for number, with_references in enumerate(self._with_references)
        ]

    @cached_property
    def detectors(self) -> list[Parity]:
        """The pieces of the webs that are no faces."""
        cut = self.cut
        part_of = np.zeros(cut.num_parities, dtype=np.int64)
        part_of[cut.parity_of_part] = np.arange(len(cut.parity_of_part))
        webs, cells = (column[part_of] for column in cut.copies_in(cut.parts, "web"))
        places = ((cut.plane.web_places[webs] + cut.region.tile_of(cells)) @ self.pattern.vectors).tolist()
        colours, is_outer = (cut.parts.column(name)[part_of].tolist() for name in ("colour", "is_outer"))
        twins: dict[tuple[int, ...], list[Parity]] = defaultdict(list)
        for parity, results in self._results_of_parities():
            if not self.labels.is_face[parity]:
                place = None if is_outer[parity] else tuple(places[parity])
                twins[results].append(Parity(results, colours[parity], place))
        return _independent([pieces[0] if len(pieces) == 1 else _merged(pieces) for pieces in twins.values()])

    def _results_of_parities(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        pairs = _odd_ones(self.cut.parity_of_part[self._result_parts] * len(self.entries) + self._results)
        parities, results = np.divmod(pairs, len(self.entries))
        starts = np.flatnonzero(np.diff(parities, prepend=-1)).tolist()
        listed = results.tolist()
        for parity, (start, stop) in zip(
            parities[starts].tolist(), pairwise([*starts, len(listed)]), strict=True
        ):
            yield parity, tuple(listed[start:stop])


def _independent(detectors: list[Parity]) -> list[Parity]:
    """Where a corner closes some pieces into a pocket, they multiply to 1. The one that ends last goes."""
    span = SparseSpan()
    in_time = sorted(detectors, key=lambda detector: (detector.results[-1], len(detector.results)))
    dependent = {detector for detector in in_time if not span.add(frozenset(detector.results))}
    return [detector for detector in detectors if detector not in dependent]


def _merged(twins: list[Parity]) -> Parity:
    """One detector for pieces of several webs that a boundary has cut down to the same results.

    Decoders rely on each fault flipping an even number of detectors in any two colours. So two twins of one
    colour cancel, and so do three of different colours. Two of different colours count as one of the third.
    """
    odd = {colour for colour in (RED, GREEN, BLUE) if sum(twin.colour == colour for twin in twins) % 2}
    if len(odd) >= 2:
        odd = {RED, GREEN, BLUE} - odd
    return twins[0]._replace(colour=odd.pop() if odd else None)


def _odd_ones(numbers: Integers) -> Integers:
    """The numbers that occur an odd number of times, ascending."""
    values, counts = np.unique(numbers, return_counts=True)
    odd: Integers = values[counts % 2 == 1]
    return odd
