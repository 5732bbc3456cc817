"""A cut as a plain list of operations in the order of time, with the results that each parity takes in."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.algebra.letters import X, Z
from floquet_fermi.algebra.sparse_span import SparseSpan
from floquet_fermi.blocks.labels import Labels
from floquet_fermi.blocks.region import Integers
from floquet_fermi.blocks.situation import Role, Situation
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
        self.is_mode = [self.pattern.sites[site].is_mode for site, _, _ in self.sites]
        self.is_mode += [False for _ in self._references]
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
        """Write out the moves of each step: period by period, and within one in the order of the pattern."""
        cut = self.cut
        start = int(cut.period_of_step.min())
        for reference in self._references:
            preparing = Role(layer=0, prepares=True, reads=False)
            self.entries.append(Entry(Move("reset", (reference,), (Z,)), start, preparing))

        steps = np.lexsort((cut.cell_of_step, cut.node_of_step, cut.period_of_step))
        periods = cut.period_of_step[steps].tolist()
        situations = cut.situation_of_step[steps].tolist()
        sites_of_steps = cut.sites_of_step[steps].tolist()
        first_entries = []
        last_period = None
        for period, situation, sites in zip(periods, situations, sites_of_steps, strict=True):
            if period != last_period:
                self._hand_over(period)
                last_period = period
            first_entries.append(len(self.entries))
            self._list_step(cut.situations[situation], sites, period)
        self._first_entry[steps] = first_entries

    def _list_step(self, situation: Situation, sites: list[int], period: int) -> None:
        for (kind, places, codes), role in zip(situation.moves, situation.roles, strict=True):
            move = Move(kind, tuple([sites[place] for place in places]), codes)
            self.entries.append(Entry(move, period, role))

    def _hand_over(self, period: int) -> None:
        """Measure logical X times the X of the reference, at each port whose time has come.

        At an input, whose logical Z is known, this makes a Bell pair. At an output, whose logical Z is read
        afterwards, it teleports the logical qubit.
        """
        cut = self.cut
        for reference, handover in zip(self._references, self.labels.handovers, strict=True):
            if handover.period == period:
                steps = cut.step_of_part[cut.links.later[handover.links]]
                sites = cut.sites_of_step[steps, cut.links.port[handover.links]]
                codes = cut.links.code[handover.links]
                logical_x = dict(sorted(zip(sites.tolist(), codes.tolist(), strict=True)))
                self._measure(logical_x | {reference: X}, period, bits(handover.observables))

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
        self.entries.append(Entry(move, period, Role(layer=0, prepares=False, reads=False)))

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
        """The results of each: those in the parts that have its label, and those of the references."""
        labels = self.labels.of_part[self._result_parts]
        observables = []
        for number, with_references in enumerate(self._with_references):
            belongs = (labels >> number & 1).astype(bool)
            observables.append((*_odd_ones(self._results[belongs]).tolist(), *with_references))
        return observables

    @cached_property
    def detectors(self) -> list[Parity]:
        """The pieces of the webs that are no faces."""
        cut = self.cut
        # All the parts of a parity belong to the same web, so any one of them speaks for it.
        one_part = np.zeros(cut.num_parities, dtype=np.int64)
        one_part[cut.parity_of_part] = np.arange(len(cut.parity_of_part))
        colours = cut.colour_of_part[one_part].tolist()
        places = self._places_of_webs(one_part)
        twins: dict[tuple[int, ...], list[Parity]] = defaultdict(list)
        for parity, results in self._results_of_parities():
            if not self.labels.is_face[parity]:
                twins[results].append(Parity(results, colours[parity], places[parity]))
        return _independent([pieces[0] if len(pieces) == 1 else _merged(pieces) for pieces in twins.values()])

    def _places_of_webs(self, parts: Integers) -> list[Point | None]:
        """Where the web of each part lies. An outer web has no place."""
        cut = self.cut
        webs, cells = cut.copies_in(cut.parts, "web")
        in_tiles = cut.plane.web_places[webs[parts]] + cut.region.tile_of(cells[parts])
        places = (in_tiles @ self.pattern.vectors).tolist()
        are_outer = cut.parts.column("is_outer")[parts].tolist()
        return [None if is_outer else (x, y) for (x, y), is_outer in zip(places, are_outer, strict=True)]

    def _results_of_parities(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Each parity that has results, with those that an odd number of its parts take in."""
        # A parity and a result are packed into one number, so that sorting gathers each parity's results.
        pairs = _odd_ones(self.cut.parity_of_part[self._result_parts] * len(self.entries) + self._results)
        parities, results = np.divmod(pairs, len(self.entries))
        starts = np.flatnonzero(np.diff(parities, prepend=-1)).tolist()
        listed = results.tolist()
        for start, stop in pairwise([*starts, len(listed)]):
            yield int(parities[start]), tuple(listed[start:stop])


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
