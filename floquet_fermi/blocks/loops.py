"""Finds the period that repeats in each storey, and stretches the storey by running it more often."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from floquet_fermi.blocks.periods import Detector, Round
from floquet_fermi.blocks.slots import Phase


class Loop(NamedTuple):
    """A round, and how often it runs."""

    body: Round
    runs: int
    storey: int | None = None
    """That of the graph, if this is its bulk."""


def folded(rounds: list[tuple[int, Round]], cores: tuple[range, ...], extra: int) -> list[Loop] | None:
    """The rounds with one loop in each core, which runs ``extra`` times more than it did.

    Returns None if the rounds must be stretched, but some core is too short to show a period that repeats.
    """
    loops = [Loop(body, 1) for _, body in rounds]
    # Folding from the last storey back leaves the earlier rounds their numbers.
    for storey in reversed(range(len(cores))):
        equal = _longest_repetition(rounds, cores[storey])
        if not equal:
            continue
        first, last = equal[0], equal[-1]
        body, later = loops[first].body, loops[last + 1 :]
        if extra:
            if not _goes_on_repeating(body, len(equal)):
                return None
            later = list(_looking_further(later, len(equal) * body.num_results, extra * body.num_results))
        loops[first:] = [Loop(body, len(equal) + extra, storey), *later]
    return loops


def _longest_repetition(rounds: list[tuple[int, Round]], core: range) -> list[int]:
    """The numbers of the most periods of a core that follow each other and are equal."""
    in_core = []
    for number, (period, body) in enumerate(rounds):
        if period in core and body.phase is Phase.PERIOD:
            in_core.append(number)
    repetitions = [list(equal) for _, equal in groupby(in_core, key=lambda number: rounds[number][1])]
    return max(repetitions, key=len, default=[])


def _goes_on_repeating(body: Round, runs: int) -> bool:
    """That is sure only of a round that looks back at nothing but its own copies."""
    furthest = max((-detector.lookbacks[0] for detector in body.detectors), default=0)
    return runs >= 2 and furthest <= runs * body.num_results


def _looking_further(later: list[Loop], results_of_loop: int, added_results: int) -> Iterator[Loop]:
    """The loops after one that has grown. A mode that idled through it must look back over the new runs."""
    since_its_start = results_of_loop
    for loop in later:
        since_its_start += loop.body.num_results
        detectors = tuple(_stretched(each, since_its_start, added_results) for each in loop.body.detectors)
        yield loop._replace(body=loop.body._replace(detectors=detectors))
        since_its_start += (loop.runs - 1) * loop.body.num_results


def _stretched(detector: Detector, reach: int, added_results: int) -> Detector:
    """The detector with its results from further back than ``reach`` moved back further still."""
    if -detector.lookbacks[0] <= reach:
        return detector
    lookbacks = [back - added_results if -back > reach else back for back in detector.lookbacks]
    return Detector(tuple(lookbacks), detector.coordinates)
