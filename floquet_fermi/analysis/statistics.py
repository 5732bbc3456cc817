"""How often detectors fire, alone and in pairs: in shots, and as an error model predicts exactly."""

from __future__ import annotations

import os
import secrets
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from floquet_fermi.analysis.correlations import PairCorrelation, pooled_correlations
from floquet_fermi.analysis.edges import Edge
from floquet_fermi.analysis.events import EventCounts
from floquet_fermi.analysis.fitting import deviance_residuals
from floquet_fermi.analysis.moments import Floats, Integers, moments_of
from floquet_fermi.analysis.places import NO_COLOUR
from floquet_fermi.analysis.suspects import Suspect
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import counted, stage
from floquet_fermi.validation import whole_number

if TYPE_CHECKING:
    import stim

MAX_DETECTORS = 500_000
MAX_FAULTS = 10_000_000
MAX_SHOTS = 10**12

_BATCH_SHOTS = 1024


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DetectorStatistics:
    """The result of `detector_statistics` or `measured_statistics`.

    Arrays run over the detectors, in the circuit's order. What does not apply is None: the lattice of a
    circuit file, the torus of a patch, the seed of measured shots, or the predictions without a noise model.
    """

    name: str | None = None
    """Of the circuit's file."""
    lattice: str | None = None
    direction: tuple[int, int, int] | None = None
    size: tuple[int, int] | None = None
    shear: int = 0
    basis: str | None = None
    periods: int | None = None
    noise: str = "the circuit's own noise"
    """The noise model in words."""
    shots: int
    seed: int | None = None
    torus: Floats | None = None
    """The two translations that close the torus, as rows."""
    positions: Floats
    """x, y and the time."""
    has_coordinates: bool = True
    """If not, x is the number of the site that a detector measured last, and y is 1 if that is a mode."""
    time_unit: str = "periods"
    colours: Integers
    """0 red, 1 green, 2 blue, or -1 for none. In a derived circuit, 3 marks a constraint of the encoding."""
    counts: Integers
    """In how many shots each detector fired."""
    predicted: Floats | None
    """The exact probability that each detector fires."""
    histogram: Integers
    """Entry n is the number of shots with n detection events."""
    predicted_variance: float | None
    """Of the number of detection events in a shot."""
    predicted_odd: float | None
    """The probability that this number is odd."""
    correlations: tuple[PairCorrelation, ...]
    """Detectors that share no fault are independent, and are not listed."""
    edges: tuple[Edge, ...] = ()
    """For measured shots: pairs of detectors, from the one that deviates most."""
    suspects: tuple[Suspect, ...] | None = None
    """For measured shots: the qubits, modes and measurements that are clearly bad, the worst first."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> DetectorStatistics:
        """Read statistics that `save` wrote."""
        from floquet_fermi.analysis import statistics_file

        return statistics_file.load(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write versioned JSON, whose size does not grow with the shots."""
        from floquet_fermi.analysis import statistics_file

        statistics_file.save(self, path)

    @property
    def measured(self) -> Floats:
        """The fraction of the shots in which each detector fired."""
        return self.counts / self.shots

    @property
    def measured_mean(self) -> float:
        """Detection events per shot."""
        return float(self.measured.sum())

    @property
    def predicted_mean(self) -> float | None:
        """The same in the model."""
        return None if self.predicted is None else float(self.predicted.sum())

    @property
    def measured_variance(self) -> float:
        """Of the number of detection events in a shot."""
        deviations = np.arange(len(self.histogram)) - self.measured_mean
        return float(self.histogram @ deviations**2 / self.shots)

    @property
    def deviations(self) -> Floats | None:
        """By how many standard deviations each detector fires more often than predicted."""
        return (
            None if self.predicted is None else deviance_residuals(self.measured, self.predicted, self.shots)
        )

    def report(self) -> str:
        """The detectors and edges that disagree most with the model, and the parts that explain them."""
        from floquet_fermi.analysis import disagreements

        return disagreements.as_text(self)

    def to_dict(self) -> dict[str, Any]:
        """The report as JSON values, with the ``shots`` and all the ``detection_fractions``."""
        from floquet_fermi.analysis import disagreements

        return disagreements.as_dict(self)

    def __repr__(self) -> str:
        subject = f" of {name!r}" if (name := self.name or self.lattice) else ""
        predicted = "" if self.predicted_mean is None else f", {self.predicted_mean:.4g} predicted"
        return (
            f"<DetectorStatistics{subject}: {len(self.counts):,} detectors, {self.shots:,} shots, "
            f"{self.measured_mean:.4g} events a shot{predicted}>"
        )


def sample_statistics(
    model: stim.DetectorErrorModel, *, shots: int, seed: int | None, torus: Floats | None = None
) -> DetectorStatistics:
    """The statistics of shots that are drawn from the model itself, without any captions.

    Args:
        model: Its detectors have the coordinates x, y, time and colour. Missing ones count as 0 or no colour.
        shots: How many to draw.
        seed: By default a new one, which the result records.
        torus: The two translations, as rows, under which places are the same.
    """
    shots = whole_number(shots, "The shots", most=MAX_SHOTS)
    seed = secrets.randbits(32) if seed is None else whole_number(seed, "The seed", least=0, most=2**64 - 1)
    check_detector_count(model.num_detectors)
    check_fault_count(model.num_errors)
    with stage("Predicting detection events"):
        exact = moments_of(model)
        positions, colours = _coordinates(model)
    counts, sampler = EventCounts(model.num_detectors, exact.pairs), model.compile_sampler(seed=seed)
    for done in counted(range(0, shots, _BATCH_SHOTS), "Sampling detectors"):
        counts.add(sampler.sample(_BATCH_SHOTS)[0][: shots - done])
    torus = None if torus is None else np.array(torus, dtype=float)
    return DetectorStatistics(
        shots=shots,
        seed=seed,
        torus=torus,
        positions=positions,
        colours=colours,
        counts=counts.alone,
        predicted=exact.fractions,
        histogram=counts.histogram,
        predicted_variance=exact.variance,
        predicted_odd=exact.odd,
        correlations=pooled_correlations(counts.moments(), exact, positions, colours, torus),
    )


def _coordinates(model: stim.DetectorErrorModel) -> tuple[Floats, Integers]:
    table = np.tile([0.0, 0.0, 0.0, NO_COLOUR], (model.num_detectors, 1))
    for detector, coordinates in model.get_detector_coordinates().items():
        table[detector, : min(len(coordinates), 4)] = coordinates[:4]
    return table[:, :3].round(4), table[:, 3].astype(np.int64)


def check_detector_count(count: int, limit: int = MAX_DETECTORS) -> None:
    """Refuse too many detectors, which a caller can do before it builds their error model."""
    _check_count(count, limit, "detectors")


def check_fault_count(count: int) -> None:
    _check_count(count, MAX_FAULTS, "distinct faults")


def _check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(
            f"The experiment has {count:,} {what}, past the limit of {limit:,} for detector statistics. "
            "Use fewer periods or a smaller code."
        )
