"""Shorter periods than the plain slicing's, and when a long one has run away."""

from __future__ import annotations

import math
from functools import lru_cache

from floquet_fermi import progress
from floquet_fermi.slicing.clock import Frame
from floquet_fermi.slicing.placement import Placement
from floquet_fermi.slicing.routing import Routing, route

# At each of these prices for a unit of time, the router may settle for a shorter period.
_HIGHER_PERIOD_COSTS = (1.0, 4.0)
# One more candidate lasts this long, whether or not any worldline closes. Shorter ones need many spares.
_SHORT_DURATION = 2
# A period may have run away if its tile has this many spiders, and another is this many times shorter on at
# most this many times the sites. Sizing the long one takes tens of seconds.
_RUNAWAY_SPIDERS, _RUNAWAY_RATIO, _RUNAWAY_SITES = 400, 2.5, 1.15


def far_shorter_placement(long: Placement, plain: Routing) -> Placement | None:
    """If a period has a large tile, the shortest one that takes far less time on about as many sites."""
    if _count_spiders(long.frame) < _RUNAWAY_SPIDERS:
        return None
    for short in reversed(shorter_placements(plain)):
        is_far_shorter = _RUNAWAY_RATIO * short.frame.duration <= long.frame.duration
        if is_far_shorter and len(short.sites) <= _RUNAWAY_SITES * len(long.sites):
            return short
    return None


def _count_spiders(frame: Frame) -> int:
    return len(frame.clock.network.spiders) * math.prod(frame.cells) * frame.duration


@lru_cache(maxsize=4)
def shorter_placements(plain: Routing) -> list[Placement]:
    """At most one for each duration below the plain one's, longest first."""
    by_duration = {plain.duration: plain}
    with progress.stage("Looking for shorter periods"):
        for cost in _HIGHER_PERIOD_COSTS if plain.duration > 1 else ():
            routing = route(plain.wiring, cost)
            by_duration.setdefault(routing.duration, routing)
        if plain.duration >= 2 * _SHORT_DURATION:
            routing = route(plain.wiring, duration=_SHORT_DURATION)
            by_duration.setdefault(routing.duration, routing)
        shorter = sorted((duration for duration in by_duration if duration < plain.duration), reverse=True)
        return [Placement(by_duration[duration]) for duration in shorter]
