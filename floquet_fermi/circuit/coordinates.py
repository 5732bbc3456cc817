"""Coordinates under ``SHIFT_COORDS``, which moves all that follow it, worked out without unrolling loops."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import zip_longest

from floquet_fermi.circuit.instruction import Repeat, Statement


def positions_of(name: str, statements: Iterable[Statement]) -> dict[int, tuple[float, ...]]:
    """Where the instructions of this name, ``QUBIT_COORDS`` or ``MODE_COORDS``, last put each site."""
    positions: dict[int, tuple[float, ...]] = {}
    _place(statements, name, (), positions)
    return positions


def in_plane(coordinates: Sequence[float]) -> tuple[float, float]:
    """The first two coordinates, with 0 for any that is missing."""
    x, y, *_ = *coordinates, 0.0, 0.0
    return x, y


def _place(
    statements: Iterable[Statement],
    name: str,
    shift: tuple[float, ...],
    positions: dict[int, tuple[float, ...]],
) -> tuple[float, ...]:
    """Note where the statements last put each site, and return the shift of coordinates after them."""
    for statement in statements:
        if isinstance(statement, Repeat):
            # Only the last run of a loop decides a position.
            earlier_runs = tuple(step * (statement.count - 1) for step in _shift_of(statement.body))
            shift = _place(statement.body, name, added(shift, earlier_runs), positions)
        elif statement.name == "SHIFT_COORDS":
            shift = added(shift, statement.arguments)
        elif statement.name == name:
            place = shifted(statement.arguments, shift)
            positions.update((site, place) for site in statement.targets if isinstance(site, int))
    return shift


def _shift_of(statements: Iterable[Statement]) -> tuple[float, ...]:
    """How far the statements shift the coordinates in all."""
    shift: tuple[float, ...] = ()
    for statement in statements:
        if isinstance(statement, Repeat):
            shift = added(shift, tuple(step * statement.count for step in _shift_of(statement.body)))
        elif statement.name == "SHIFT_COORDS":
            shift = added(shift, statement.arguments)
    return shift


def added(shift: tuple[float, ...], step: tuple[float, ...]) -> tuple[float, ...]:
    """The shift after one more ``SHIFT_COORDS``."""
    return tuple(a + b for a, b in zip_longest(shift, step, fillvalue=0.0))


def shifted(coordinates: tuple[float, ...], shift: tuple[float, ...]) -> tuple[float, ...]:
    """Coordinates under a shift. The rounding takes out what adding binary fractions leaves behind."""
    moved = [_rounded(value + step) for value, step in zip(coordinates, shift, strict=False)]
    return (*moved, *coordinates[len(moved) :])


@lru_cache(maxsize=2**14, typed=True)
def _rounded(value: float) -> float:
    """Rounding is slow, and the detectors of a loop share their few coordinates."""
    return round(value, 9)
