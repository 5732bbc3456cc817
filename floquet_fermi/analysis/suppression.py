"""The factor Λ by which the error per period falls when the distance grows by two."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from floquet_fermi.analysis.decay import fit_line
from floquet_fermi.analysis.estimates import Estimate
from floquet_fermi.analysis.families import Point, one_family
from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    import sinter

# An interval that reaches further than this factor to each side says nothing.
_WIDEST_INTERVAL = 100


def fit_suppression(stats: Iterable[sinter.TaskStats], *, p: float | None = None) -> Estimate:
    """The factor Λ by which the error per period falls when the distance grows by two.

    The distance is that of the basis that was sampled. For a computation, and for tasks without a number of
    periods, Λ is that of the error per shot.

    Args:
        stats: One family of tasks, with two or more distances.
        p: The noise strength to use, if the tasks have several.
    """
    return suppression_of(one_family(stats).points_at(p))


def suppression_of(points: Sequence[Point]) -> Estimate:
    """Λ for the points of one family at one p."""
    line = fit_line(points, least=2)
    if line.fall_margin > math.log(_WIDEST_INTERVAL):
        raise InputError(
            f"The errors do not fall exponentially with the distance ({line.fit.misfit()}). "
            "Use larger distances, all odd or all even."
        )
    caveats = line.caveats
    if not line.falls_per_shot:
        caveats += ("The error per shot does not clearly fall: p may be above the threshold.",)
    return Estimate(
        value=math.exp(line.fall),
        low=math.exp(line.fall - line.fall_margin),
        high=math.exp(line.fall + line.fall_margin),
        caveats=caveats,
        basis=points[0].basis,
    )
