"""The detectors of a whole experiment on one tile: webs, cut to fit between two boundaries."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.schedule.pattern import Pattern, Record, Step
from floquet_fermi.torus.boundaries import Boundary, Front, boundary, broken_webs, seam_colours

START = -1
"""The period that the start's results belong to. Those of the end belong to the one after the last."""


class Check(NamedTuple):
    """A detector of one tile. Its time counts from the start of the experiment."""

    colour: int
    position: tuple[float, float, float]
    records: frozenset[Record]


@lru_cache(maxsize=16)
def _ends(pattern: Pattern, basis: str) -> tuple[Boundary, Boundary]:
    return boundary(pattern, basis, start=True), boundary(pattern, basis, start=False)


@dataclass(frozen=True)
class Layout:
    """Block k holds the detectors that period k completes, and block ``periods`` those of the end."""

    pattern: Pattern
    basis: str
    periods: int
    quiet: int = 0
    """How many of the periods, at the end, are noiseless."""

    @classmethod
    def of(cls, pattern: Pattern, basis: str, noisy_periods: int) -> Layout:
        """The noiseless end of the basis all takes one more period if modes are spare at the cut.

        The result that frees a mode is shared by the detectors before and after. Without those after,
        a flip of it would look like a lone Majorana, and the model would not split by colour.
        """
        quiet = int(basis == "all" and any(pattern.sites[site].is_mode for site, _ in pattern.spares))
        return cls(pattern, basis, noisy_periods + quiet, quiet)

    @cached_property
    def seams(self) -> list[tuple[int, ...]]:
        return seam_colours(self.pattern, self.basis)

    @cached_property
    def start(self) -> Boundary:
        return _ends(self.pattern, self.basis)[0]

    @cached_property
    def end(self) -> Boundary:
        return _ends(self.pattern, self.basis)[1]

    @cached_property
    def depth(self) -> int:
        """How many periods a detector reaches back. The blocks from this one up to the end are alike."""
        pieces = [piece for web in self.pattern.webs for piece in web.pieces]
        return -min(min([period, *(record[3] for record in records)]) for period, records in pieces)

    def steps(self, period: int) -> list[Step] | tuple[Step, ...]:
        """The steps that the records of a period refer to."""
        if period == START:
            return self.start.steps
        return self.end.steps if period == self.periods else self.pattern.steps

    def block(self, block: int) -> list[Check]:
        """The product of all checks in the first seam's colours is trivial. One of those comes last."""
        lasts = range(block, block + self.depth + 1) if block == self.periods else [block]
        checks = [
            check for last in lasts for web in range(len(self.pattern.webs)) for check in self._cut(web, last)
        ]
        return sorted(checks, key=lambda check: check.colour in self.seams[0])

    def seam_records(self, period: int, colours: tuple[int, ...]) -> Iterator[Record]:
        """The results of one period (or end) in the detectors of some colours, seen from their tiles."""
        if period in (START, self.periods):
            ends = self.start if period == START else self.end
            for front in ends.fronts:
                if self.pattern.webs[front.web].colour in colours:
                    if front not in ends.values:
                        raise broken_webs()
                    yield from ((*result, period) for result in ends.values[front])
            return
        for web in self.pattern.webs:
            for piece in web.pieces if web.colour in colours else ():
                yield from _in_window(piece.records, period - piece.period)

    @cached_property
    def _fronts(self) -> dict[tuple[int, int, int], list[Front]]:
        by_cut = defaultdict(list)
        for period, ends in ((START, self.start), (self.periods, self.end)):
            for front in ends.fronts:
                by_cut[front.web, front.cut, period].append(front)
        return by_cut

    def _cut(self, index: int, last: int) -> Iterator[Check]:
        """What the boundaries leave of the copy of a web that would end in the period ``last``."""
        web = self.pattern.webs[index]
        inside = [k for k, piece in enumerate(web.pieces) if 0 <= piece.period + last < self.periods]
        sides = [(START, self.start, -last), (self.periods, self.end, self.periods - last)]
        fronts = [
            (period, ends, f)
            for period, ends, cut in sides
            for f in self._fronts.get((index, cut, period), ())
        ]
        connected: Partition[int] = Partition()
        for joined in [link[:2] for link in web.links] + [front.pieces for _, _, front in fronts]:
            own = [piece for piece in joined if piece in inside]
            for piece in own:
                connected.join(piece, own[0])
        for pieces in connected.classes(inside):
            records: set[Record] = set()
            for piece in pieces:
                records.symmetric_difference_update(_in_window(web.pieces[piece].records, last))
            touched = [entry for entry in fronts if not set(pieces).isdisjoint(entry[2].pieces)]
            if all(front in ends.values for _, ends, front in touched):
                for period, ends, front in touched:
                    records ^= {(*result, period) for result in ends.values[front]}
                x, y, t = web.position
                yield Check(web.colour, (x, y, min(max(t + last, 0.0), self.periods)), frozenset(records))


def _in_window(records: Iterable[Record], delay: int) -> list[Record]:
    """Records moved in time. One from before the start gave a spare site, which the start prepares."""
    return [(step, i, j, period + delay) for step, i, j, period in records if period + delay >= 0]
