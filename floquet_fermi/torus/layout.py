"""The detectors of a whole experiment on one tile: webs, cut to fit between two boundaries."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count, product
from typing import NamedTuple

from floquet_fermi.circuit.noise import Noise
from floquet_fermi.schedule.pattern import Pattern, Record, Ref, Step, Web
from floquet_fermi.torus.boundaries import (
    Boundary,
    Front,
    boundary,
    broken_webs,
    connected_pieces,
    seam_colours,
)

START = -1
"""The period that the start's results belong to. Those of the end belong to the one after the last."""

_NUDGE = 0.001


class TileDetector(NamedTuple):
    """A detector of one tile. Its time counts from the start of the experiment."""

    colour: int
    position: tuple[float, float, float]
    records: frozenset[Record]


class _Copy(NamedTuple):
    detector: TileDetector
    whole_web: int | None
    """The web that it is a copy of, or None if a boundary has cut or moved it."""


class _EndFront(NamedTuple):
    """A front at one end of the experiment, and the results that give its value there, if any do."""

    period: int
    front: Front
    results: frozenset[Ref] | None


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
    lead: int = 0
    """How many of them, at the start, are noiseless."""

    @classmethod
    def of(cls, pattern: Pattern, basis: str, noisy_periods: int, noise: Noise | None = None) -> Layout:
        """The noisy periods, and the noiseless ones that two kinds of experiment need round them.

        The noiseless end of the basis all takes one more period if modes are spare at the cut. The result
        that frees a mode is shared by the detectors before and after. Without those after, a flip of it
        would look like a lone Majorana, and the model would not split by colour.

        Code capacity assumes that every stabilizer is known before the faults and after them. A product
        state fixes only two colours, and a lone Majorana flips all three, so the third is measured.
        """
        if basis == "all":
            quiet = int(any(pattern.sites[site].is_mode for site, _ in pattern.spares))
            return cls(pattern, basis, noisy_periods + quiet, quiet)
        is_code_capacity = pattern.fermionic and noise is not None and noise.name == "code-capacity"
        margin = _depth(pattern) if is_code_capacity else 0
        return cls(pattern, basis, noisy_periods + 2 * margin, quiet=margin, lead=margin)

    @property
    def noisy_periods(self) -> range:
        return range(self.lead, self.periods - self.quiet)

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
        return _depth(self.pattern)

    def steps(self, period: int) -> list[Step] | tuple[Step, ...]:
        """The steps that the records of a period refer to."""
        if period == START:
            return self.start.steps
        return self.end.steps if period == self.periods else self.pattern.steps

    def block(self, block: int) -> list[TileDetector]:
        """The product of all detectors in the first seam's colours is trivial. One of those comes last."""
        return [detector for detector, _ in self._block(block)]

    def stated_times(self, block: int) -> list[float]:
        """The time coordinate of each detector of a block, which no other at its place has too.

        The boundaries can cut a web into several detectors, and press several copies onto one time. All
        but the first of those are moved inwards by a few thousandths of a period.
        """
        times = []
        for number, (detector, web) in enumerate(self._block(block)):
            time = detector.position[2]
            if web is not None:
                times.append(time + self._web_nudges[web] * _NUDGE)
            else:
                inwards = -_NUDGE if time == self.periods else _NUDGE
                times.append(time + self._cut_nudges[block, number] * inwards)
        return times

    def _block(self, block: int) -> list[_Copy]:
        """The last block also has what is left of the webs that would end after it."""
        if block not in self._blocks:
            lasts = range(block, block + self.depth + 1) if block == self.periods else [block]
            copies: list[_Copy] = []
            for last, web in product(lasts, range(len(self.pattern.webs))):
                copies += self._cut(web, last)
            self._blocks[block] = sorted(copies, key=lambda copy: copy.detector.colour in self.seams[0])
        return self._blocks[block]

    @cached_property
    def _blocks(self) -> dict[int, list[_Copy]]:
        """Those that were asked for so far."""
        return {}

    def _place(self, colour: int, position: tuple[float, float, float]) -> tuple[float, ...]:
        """Equal for two detectors if copies of them in some tiles have the same coordinates."""
        (ux, uy), (vx, vy) = self.pattern.vectors
        x, y, t = position
        area = ux * vy - uy * vx
        in_tiles = (x * vy - y * vx) / area, (y * ux - x * uy) / area
        return colour, *(round(round(share, 3) % 1, 3) for share in in_tiles), round(t, 4)

    @cached_property
    def _web_nudges(self) -> list[int]:
        """For each web, how many earlier ones have its coordinates in the endless circuit."""
        seen: Counter[tuple[float, ...]] = Counter()
        nudges = []
        for colour, (x, y, t), _, _ in self.pattern.webs:
            place = self._place(colour, (x, y, round(t, 4) % 1))
            nudges.append(seen[place])
            seen[place] += 1
        return nudges

    @cached_property
    def _cut_nudges(self) -> dict[tuple[int, int], int]:
        """The same for the detectors that a boundary has changed. They give way to the whole ones."""
        taken: dict[tuple[float, ...], set[int]] = defaultdict(set)
        cut = {}
        for block in self._blocks_near_ends():
            for number, (detector, web) in enumerate(self._block(block)):
                place = self._place(detector.colour, detector.position)
                if web is None:
                    cut[block, number] = place
                else:
                    taken[place].add(self._web_nudges[web])
        nudges = {}
        for key, place in cut.items():
            nudges[key] = next(k for k in count() if k not in taken[place])
            taken[place].add(nudges[key])
        return nudges

    def _blocks_near_ends(self) -> list[int]:
        reach = self.depth + 1
        first = range(min(reach, self.periods) + 1)
        last = range(max(self.periods - reach, 0), self.periods + 1)
        return sorted({*first, *last})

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

    def _cut(self, index: int, last: int) -> Iterator[_Copy]:
        """What the boundaries leave of the copy of a web that would end in the period ``last``.

        Each connected part that lies within the experiment is a detector, if the boundaries fix the operator
        on every front that it touches. The results that give those operators then belong to it.
        """
        web = self.pattern.webs[index]
        inside = [k for k, piece in enumerate(web.pieces) if 0 <= piece.period + last < self.periods]
        fronts = self._fronts_at_ends(index, last)
        x, y, t = web.position
        time = min(max(t + last, 0.0), self.periods)
        for pieces in connected_pieces(web, inside, [end.front for end in fronts]):
            touched = [end for end in fronts if not set(pieces).isdisjoint(end.front.pieces)]
            if all(end.results is not None for end in touched):
                detector = TileDetector(web.colour, (x, y, time), _records_of(web, pieces, last, touched))
                is_whole = len(pieces) == len(web.pieces) and time == t + last
                yield _Copy(detector, index if is_whole else None)

    def _fronts_at_ends(self, web: int, last: int) -> list[_EndFront]:
        """Where the start and the end cut the copy of a web that would end in the period ``last``."""
        fronts = []
        for front in self._fronts.get((web, -last, START), ()):
            fronts.append(_EndFront(START, front, self.start.values.get(front)))
        for front in self._fronts.get((web, self.periods - last, self.periods), ()):
            fronts.append(_EndFront(self.periods, front, self.end.values.get(front)))
        return fronts


def _records_of(web: Web, pieces: Iterable[int], last: int, fronts: Iterable[_EndFront]) -> frozenset[Record]:
    """The results in some pieces of a web that ends in the period ``last``, and those that fix its fronts."""
    records: set[Record] = set()
    for piece in pieces:
        records.symmetric_difference_update(_in_window(web.pieces[piece].records, last))
    for end in fronts:
        records ^= {(*result, end.period) for result in end.results or ()}
    return frozenset(records)


def _depth(pattern: Pattern) -> int:
    """How many periods before its last the earliest piece or result of any web lies."""
    periods = []
    for web in pattern.webs:
        for piece in web.pieces:
            periods += [piece.period, *(period for *_, period in piece.records)]
    return -min(periods)


def _in_window(records: Iterable[Record], delay: int) -> list[Record]:
    """Records moved in time. One from before the start gave a spare site, which the start prepares."""
    return [(step, i, j, period + delay) for step, i, j, period in records if period + delay >= 0]
