"""Floquet codes on qubits and fermions, derived by slicing a fermionic tensor network.

>>> import floquet_fermi as ff
>>> schedule = ff.derive("square-octagon", "x+y", distance=3)
>>> experiment = ff.Experiment(schedule, basis="x", noise=ff.Noise(p=0.001))
>>> print(experiment.distance())
3 (exact)
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from floquet_fermi.algebra import Monomial
    from floquet_fermi.analysis.estimates import Estimate, error_per_period
    from floquet_fermi.analysis.statistics import DetectorStatistics, detector_statistics
    from floquet_fermi.analysis.summary import summarise
    from floquet_fermi.analysis.suppression import fit_suppression, sites_needed
    from floquet_fermi.analysis.threshold import Threshold, fit_threshold
    from floquet_fermi.circuit.noise import Noise
    from floquet_fermi.circuit.operation import Operation
    from floquet_fermi.errors import FloquetFermiError, InputError, LimitError, MissingExtraError
    from floquet_fermi.experiments.checks import check
    from floquet_fermi.experiments.experiment import Experiment, derive
    from floquet_fermi.experiments.exploration import explore
    from floquet_fermi.experiments.memory import run_memory
    from floquet_fermi.lattice import Lattice
    from floquet_fermi.plotting.detectors import plot_detector_statistics
    from floquet_fermi.plotting.lattice import plot_lattice
    from floquet_fermi.plotting.logical_error import plot_logical_error
    from floquet_fermi.plotting.network import plot_network
    from floquet_fermi.plotting.ranking import plot_ranking
    from floquet_fermi.plotting.rates import plot_error_rates
    from floquet_fermi.plotting.schedule import plot_schedule
    from floquet_fermi.sampling.store import read_results
    from floquet_fermi.schedule.schedule import Schedule

__version__ = "0.1.0"

__all__ = [
    "DetectorStatistics",
    "Estimate",
    "Experiment",
    "FloquetFermiError",
    "InputError",
    "Lattice",
    "LimitError",
    "MissingExtraError",
    "Monomial",
    "Noise",
    "Operation",
    "Schedule",
    "Threshold",
    "check",
    "derive",
    "detector_statistics",
    "error_per_period",
    "explore",
    "fit_suppression",
    "fit_threshold",
    "plot_detector_statistics",
    "plot_error_rates",
    "plot_lattice",
    "plot_logical_error",
    "plot_network",
    "plot_ranking",
    "plot_schedule",
    "read_results",
    "run_memory",
    "sites_needed",
    "summarise",
]

# Each name is imported when it is first used, which keeps the command line quick to start.
_HOMES = {
    "algebra": ("Monomial",),
    "circuit.noise": ("Noise",),
    "circuit.operation": ("Operation",),
    "schedule.schedule": ("Schedule",),
    "errors": ("FloquetFermiError", "InputError", "LimitError", "MissingExtraError"),
    "analysis.estimates": ("Estimate", "error_per_period"),
    "analysis.summary": ("summarise",),
    "analysis.suppression": ("fit_suppression", "sites_needed"),
    "analysis.threshold": ("Threshold", "fit_threshold"),
    "experiments.checks": ("check",),
    "experiments.experiment": ("Experiment", "derive"),
    "experiments.exploration": ("explore",),
    "experiments.memory": ("run_memory",),
    "analysis.statistics": ("DetectorStatistics", "detector_statistics"),
    "sampling.store": ("read_results",),
    "lattice": ("Lattice",),
    "plotting.detectors": ("plot_detector_statistics",),
    "plotting.lattice": ("plot_lattice",),
    "plotting.logical_error": ("plot_logical_error",),
    "plotting.network": ("plot_network",),
    "plotting.ranking": ("plot_ranking",),
    "plotting.rates": ("plot_error_rates",),
    "plotting.schedule": ("plot_schedule",),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
