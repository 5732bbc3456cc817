"""A quick refusal of schedules that would give wrong numbers."""

from functools import lru_cache

from floquet_fermi.errors import InputError
from floquet_fermi.experiments.sources import Source, Span, TorusSource
from floquet_fermi.schedule.schedule import Schedule
from floquet_fermi.torus.faults import folded
from floquet_fermi.torus.layout import Layout
from floquet_fermi.torus.unrolling import memory_circuit


def require_fixed_parities(source: Source, span: Span) -> None:
    """Refuse a torus with a random detector or observable. More periods would only repeat the bulk.

    The tiled error model never meets the circuit, so it would not notice. The general one does.
    """
    if isinstance(source, TorusSource) and _has_random_parities(source.schedule, folded(source.layout(span))):
        raise InputError(
            "Some detectors of this schedule are random even without noise, as happens when a schedule file "
            "is edited. Run check on it to list them, or derive it again from its lattice."
        )


@lru_cache(maxsize=16)
def _has_random_parities(schedule: Schedule, layout: Layout) -> bool:
    from floquet_fermi.error_models.regions import random_parities

    found = random_parities(memory_circuit(schedule, layout))
    return bool(found.detectors or found.observables)
