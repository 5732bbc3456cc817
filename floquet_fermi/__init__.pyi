from . import algebra as algebra
from . import bosonization as bosonization
from . import calculus as calculus
from . import lattice as lattice
from . import plotting as plotting
from . import simulation as simulation
from .algebra import Monomial
from .analysis.estimates import Estimate
from .analysis.measured import measured_statistics
from .analysis.statistics import DetectorStatistics
from .analysis.threshold import Threshold
from .annotation import Annotation, annotate, find_detectors
from .blocks.graph import BlockGraph
from .blocks.patch import Patch
from .circuit.builder import CircuitBuilder
from .circuit.circuit import Circuit
from .circuit.noise import Noise
from .circuit.operation import Operation
from .errors import FloquetFermiError, InputError, LimitError, MissingExtraError
from .experiments.checking.check import check
from .experiments.deriving import derive
from .experiments.detector_statistics import detector_statistics
from .experiments.diagram_slicing import SlicedDiagram, slice_diagram
from .experiments.experiment import Experiment
from .experiments.exploration import explore
from .experiments.memory import run_memory
from .experiments.rare import rare_errors
from .experiments.stored_labels import (
    error_per_period,
    fit_suppression,
    fit_threshold,
    read_results,
    sites_needed,
    summarise,
)
from .lattice import Lattice
from .plotting.block_graph import plot_block_graph
from .plotting.bosonization import draw_operator_image
from .plotting.detectors import plot_detector_statistics
from .plotting.lattice import plot_lattice
from .plotting.logical_error import plot_logical_error
from .plotting.network import plot_network
from .plotting.patch import plot_patch
from .plotting.ranking import plot_ranking
from .plotting.rates import plot_error_rates
from .plotting.schedule import plot_schedule
from .plotting.style import save_figure
from .sampling.for_sinter import sinter_decoders
from .schedule.schedule import Schedule
from .viewer.page import Page, view

__version__: str

__all__ = [
    "Annotation",
    "BlockGraph",
    "Circuit",
    "CircuitBuilder",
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
    "Page",
    "Patch",
    "Schedule",
    "SlicedDiagram",
    "Threshold",
    "annotate",
    "check",
    "derive",
    "detector_statistics",
    "draw_operator_image",
    "error_per_period",
    "explore",
    "find_detectors",
    "fit_suppression",
    "fit_threshold",
    "measured_statistics",
    "plot_block_graph",
    "plot_detector_statistics",
    "plot_error_rates",
    "plot_lattice",
    "plot_logical_error",
    "plot_network",
    "plot_patch",
    "plot_ranking",
    "plot_schedule",
    "rare_errors",
    "read_results",
    "run_memory",
    "save_figure",
    "sinter_decoders",
    "sites_needed",
    "slice_diagram",
    "summarise",
    "view",
]
