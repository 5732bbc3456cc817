"""The public names of the analysis. Each refuses, with an ``InputError``, what the data cannot support."""

from __future__ import annotations

from typing import TYPE_CHECKING

from floquet_fermi.experiments.estimates import Estimate, rate_per_period
from floquet_fermi.experiments.families import point_of
from floquet_fermi.experiments.summary import summarise
from floquet_fermi.experiments.suppression import fit_suppression, sites_needed
from floquet_fermi.experiments.threshold import Threshold, fit_threshold

if TYPE_CHECKING:
    import sinter

__all__ = [
    "Estimate",
    "Threshold",
    "error_per_period",
    "fit_suppression",
    "fit_threshold",
    "sites_needed",
    "summarise",
]


def error_per_period(stat: sinter.TaskStats) -> Estimate:
    """The chance that one period flips any observable, from a task's ``periods`` and ``observables``."""
    return rate_per_period(point_of(stat))
