"""Bounds on the distance of a circuit with qubit noise, from that circuit's own error model."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.error_models.logical_search import EXHAUSTIVE, small_error, tiny_error
from floquet_fermi.error_models.winding import Symptom, Windings
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import Experiment
from floquet_fermi.experiments.qubit_faults import QubitFaults
from floquet_fermi.local_encoding.lowering import CONSTRAINT
from floquet_fermi.schedule.schedule import tiling_of
from floquet_fermi.torus.distance import Distance
from floquet_fermi.torus.faults import folded_periods
from floquet_fermi.torus.layout import Layout
from floquet_fermi.torus.sizing import fault_set

_CLASSES = [(RED,), (GREEN,), (BLUE,), (CONSTRAINT,), *combinations((RED, GREEN, BLUE), 2)]


class _Analysis(NamedTuple):
    faults: QubitFaults
    windings: Windings
    lower: int
    tiny: list[Symptom]
    """An error that meets the bound, if one turned up on the way."""


def bounds(experiment: Experiment) -> Distance:
    """The faults of the error act on Stim's qubits, and their layers are the circuit's time steps."""
    faults, windings, lower, tiny = _analysed(experiment, experiment.periods)
    error = faults.located(tiny or small_error(windings, lower))
    return Distance(lower, tuple(sorted(error, key=lambda fault: (fault.period, fault.layer))))


def lower_bound(experiment: Experiment) -> int:
    """A long experiment is cut down to as many periods as a smaller error could span."""
    return _lower_bound(replace(experiment, noise=fault_set(experiment.noise)))


@lru_cache(maxsize=64)
def _lower_bound(experiment: Experiment) -> int:
    layout = Layout(tiling_of(experiment.schedule).pattern, experiment.basis, experiment.periods)

    def cut_to(periods: int) -> int:
        # A few detectors of constraints alternate between periods, so the parity is kept.
        return min(layout.periods, periods + (layout.periods - periods) % 2)

    periods = cut_to(folded_periods(layout))
    bound = _analysed(experiment, periods).lower
    enough = cut_to(folded_periods(layout) + (bound - 1) * (layout.depth + 1))
    return bound if enough == periods else min(bound, _analysed(experiment, enough).lower)


def _analysed(experiment: Experiment, periods: int) -> _Analysis:
    faults = QubitFaults(experiment, fault_set(experiment.noise), periods)
    if not any(symptom.observables for symptom in faults.weights):
        raise InputError(
            f"No faults of {experiment.noise!r} can flip an observable, so there is no distance."
        )
    windings = faults.windings(_CLASSES)
    bound = windings.bound()
    tiny = tiny_error(windings) if bound <= EXHAUSTIVE else []
    return _Analysis(faults, windings, len(tiny) or max(bound, EXHAUSTIVE + 1), tiny)
