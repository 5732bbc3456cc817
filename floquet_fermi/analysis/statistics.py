"""How often detectors fire, alone and in pairs: sampled, and predicted exactly from the error model."""

from __future__ import annotations

import os
import secrets
from dataclasses import dataclass
from itertools import product
from numbers import Integral
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from floquet_fermi.analysis.moments import Floats, Integers, Moments, moments_of
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.experiments.experiment import Experiment
from floquet_fermi.files import quote
from floquet_fermi.schedule.schedule import tiling_of

if TYPE_CHECKING:
    import stim

MAX_DETECTORS = 500_000
MAX_FAULTS = 10_000_000
MAX_SHOTS = 10**12

_BATCH_SHOTS = 1024
_BATCH_PAIRS = 1 << 15
# Coordinates have four decimals, so equal separations can differ by a few units of the last.
_SAME_SEPARATION = 5e-4


class PairCorrelation(NamedTuple):
    """All pairs of detectors that share a fault and have these colours and this separation.

    The correlation coefficient is pooled: the summed covariance over the root of the product of
    the two summed variances.
    """

    colours: tuple[int, int]
    distance: float
    """The shortest way round the torus, in the lattice's units of length."""
    delay: float
    """In periods."""
    pairs: int
    measured: float | None
    """None if the detectors on one side never varied in the sample."""
    predicted: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DetectorStatistics:
    """The result of `detector_statistics`. Arrays run over the detectors, in the circuit's order."""

    lattice: str
    direction: tuple[int, int, int]
    size: tuple[int, int]
    basis: str
    periods: int
    noise: str
    """The noise model in words."""
    shots: int
    seed: int
    torus: Floats
    """The two translations that close the torus, as rows."""
    positions: Floats
    """x, y and the time in periods."""
    colours: Integers
    """0 red, 1 green or 2 blue. Any other number marks a constraint of the encoding."""
    counts: Integers
    """In how many shots each detector fired."""
    predicted: Floats
    """The exact probability that each detector fires."""
    histogram: Integers
    """Entry n is the number of shots with n detection events."""
    predicted_variance: float
    """Of the number of detection events in a shot."""
    predicted_odd: float
    """The probability that this number is odd."""
    correlations: tuple[PairCorrelation, ...]
    """Detectors that share no fault are independent, and are not listed."""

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
    def predicted_mean(self) -> float:
        return float(self.predicted.sum())

    @property
    def measured_variance(self) -> float:
        deviations = np.arange(len(self.histogram)) - self.measured_mean
        return float(self.histogram @ deviations**2 / self.shots)

    def __repr__(self) -> str:
        return (
            f"<DetectorStatistics of {self.lattice!r}: {len(self.counts):,} detectors, {self.shots:,} shots, "
            f"{self.measured_mean:.4g} events a shot, {self.predicted_mean:.4g} predicted>"
        )


def detector_statistics(
    experiment: Experiment, *, shots: int = 10_000, seed: int | None = None
) -> DetectorStatistics:
    """Sample the experiment's detectors, and work out what its error model predicts for them.

    A seed gives the same shots again with the same version of Stim on the same kind of processor.

    >>> from floquet_fermi import Noise, derive
    >>> experiment = Experiment(derive("square-octagon", size=(4, 4)), periods=4, noise=Noise(p=0.005))
    >>> statistics = detector_statistics(experiment, shots=1000, seed=1)
    >>> print(f"{statistics.predicted[statistics.colours == 0].mean():.4f}")
    0.0547
    """
    if not isinstance(experiment, Experiment):
        raise InputError(
            f"Detector statistics need an Experiment, not {quote(experiment)}. "
            "Make one with Experiment(schedule, noise=Noise(p=0.001))."
        )
    shots = _whole(shots, "The shots", 1, MAX_SHOTS)
    seed = secrets.randbits(32) if seed is None else _whole(seed, "The seed", 0, 2**64 - 1)
    model = _model_of(experiment)
    coordinates = model.get_detector_coordinates()
    table = np.array([coordinates[k][:4] for k in range(model.num_detectors)]).reshape(-1, 4)
    positions, colours = table[:, :3].round(4), table[:, 3].astype(np.int64)
    tiling = tiling_of(experiment.schedule)
    torus = np.array([tiling.pattern.shift(tiling.a, 0), tiling.pattern.shift(0, tiling.b)])
    exact = moments_of(model)
    counts, together, histogram = _sample(model, exact.pairs, shots, seed)
    fractions = counts / shots
    covariances = together / shots - fractions[exact.pairs].prod(axis=0)
    sampled = Moments(fractions, exact.pairs, covariances, odd=histogram[1::2].sum() / shots)
    return DetectorStatistics(
        lattice=experiment.schedule.lattice,
        direction=experiment.schedule.direction,
        size=experiment.schedule.size,
        basis=experiment.basis,
        periods=experiment.periods,
        noise=_noise_in_words(experiment),
        shots=shots,
        seed=seed,
        torus=torus,
        positions=positions,
        colours=colours,
        counts=counts,
        predicted=exact.fractions,
        histogram=histogram,
        predicted_variance=exact.variance,
        predicted_odd=exact.odd,
        correlations=_correlations(sampled, exact, positions, colours, torus),
    )


def _whole(value: object, what: str, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise InputError(
            f"{what} must be a whole number from {lowest} to {highest:,}, not {quote(value)}. Try 10000."
        )
    return int(value)


def _model_of(experiment: Experiment) -> stim.DetectorErrorModel:
    _check_count(experiment.num_detectors, MAX_DETECTORS, "detectors")
    model = experiment.error_model()
    _check_count(model.num_errors, MAX_FAULTS, "distinct faults")
    return model


def _check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(
            f"The experiment has {count:,} {what}, past the limit of {limit:,} for detector statistics. "
            "Use fewer periods or a smaller torus."
        )


def _noise_in_words(experiment: Experiment) -> str:
    if (noise := experiment.noise) is None:
        return "no noise"
    rates = {"p": noise.p, **({"poisoning": noise.poisoning} if noise.poisoning else {}), **noise.rates}
    where = f" on the {'compiled' if experiment.compiled else 'encoded'} qubits" * experiment.is_qubit_level
    return ", ".join([f"{noise.name} noise{where}", *(f"{kind} = {rate:g}" for kind, rate in rates.items())])


def _sample(
    model: stim.DetectorErrorModel, pairs: Integers, shots: int, seed: int
) -> tuple[Integers, Integers, Integers]:
    """How often each detector fired, how often both of each pair did, and the histogram of events."""
    sampler, detectors = model.compile_sampler(seed=seed), model.num_detectors
    counts, together, histogram = (np.zeros(n, np.int64) for n in (detectors, pairs.shape[1], detectors + 1))
    for done in range(0, shots, _BATCH_SHOTS):
        events = sampler.sample(_BATCH_SHOTS)[0]
        events[shots - done :] = False
        np.add.at(histogram, np.count_nonzero(events[: shots - done], axis=1), 1)
        # Axes: detector, word of 64 shots.
        words = np.ascontiguousarray(np.packbits(events, axis=0).T).view(np.uint64)
        counts += np.bitwise_count(words).sum(axis=1, dtype=np.int64)
        for start in range(0, pairs.shape[1], _BATCH_PAIRS):
            first, second = pairs[:, start : start + _BATCH_PAIRS]
            both = np.bitwise_count(words[first] & words[second])
            together[start : start + _BATCH_PAIRS] += both.sum(axis=1, dtype=np.int64)
    return counts, together, histogram[: np.flatnonzero(histogram)[-1] + 1]


def _correlations(
    sampled: Moments, exact: Moments, positions: Floats, colours: Integers, torus: Floats
) -> tuple[PairCorrelation, ...]:
    # Each pair is ordered by colour and then by rate, so that the variances pooled on one side are alike.
    order = (colours + exact.fractions)[exact.pairs]
    first, second = np.where(order[0] <= order[1], exact.pairs, exact.pairs[::-1])
    steps = positions[second] - positions[first]
    distances, delays = _shortest_lengths(steps[:, :2], torus), np.abs(steps[:, 2])
    classes = np.zeros(len(first), dtype=np.int64)
    for values in (colours[first], colours[second], distances, delays):
        distinct, ranks = np.unique(values, return_inverse=True)
        levels = np.cumsum(np.diff(distinct, prepend=distinct[:1]) > _SAME_SEPARATION)[ranks]
        _, members, classes = np.unique(classes * len(distinct) + levels, True, True)

    def pooled(moments: Moments) -> list[float | None]:
        variances = moments.fractions * (1 - moments.fractions)
        sums = (np.bincount(classes, x) for x in (moments.covariances, variances[first], variances[second]))
        return [float(c / a**0.5 / b**0.5) if a and b else None for c, a, b in zip(*sums, strict=True)]

    return tuple(
        PairCorrelation(
            (int(colours[first[k]]), int(colours[second[k]])),
            round(float(distances[k]), 3),
            round(float(delays[k]), 3),
            int(count),
            measured,
            predicted,
        )
        for k, count, measured, predicted in zip(
            members, np.bincount(classes), pooled(sampled), pooled(exact), strict=True
        )
        if predicted is not None
    )


def _shortest_lengths(steps: Floats, torus: Floats) -> Floats:
    """The length of each step, taken the shortest way round the torus."""
    # In a basis of the two shortest translations, the nearest copy is next to the rounded one.
    short, long = sorted(torus, key=lambda vector: vector @ vector)
    while (reduced := long - round(long @ short / (short @ short)) * short) @ reduced < short @ short:
        short, long = reduced, short
    basis = np.array([short, reduced])
    steps = steps - (steps @ np.linalg.inv(basis)).round() @ basis
    lengths = np.full(len(steps), np.inf)
    for copy in product((-1, 0, 1), repeat=2):
        lengths = np.minimum(lengths, np.linalg.norm(steps + np.array(copy) @ basis, axis=1))
    return lengths
