"""An error rate that was estimated by splitting.

It is no count of shots, so it has a type of its own, which no fit of counts accepts.
"""

from __future__ import annotations

import statistics
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from floquet_fermi.analysis.estimates import Estimate, guessing_rate
from floquet_fermi.analysis.families import Point, point_of
from floquet_fermi.analysis.labels import Labels, count
from floquet_fermi.analysis.periods import caveats_on_one_length, rate_of, weight_of
from floquet_fermi.sampling.split_runs import uncertainty_of

if TYPE_CHECKING:
    import sinter

BY_SPLITTING = "This is estimated by splitting, not counted."
# Runs are uneven if their standard deviation is more than this times their mean.
_MOST_TRUSTED_SCATTER = 1.0


@dataclass(frozen=True, kw_only=True)
class RareRate:
    """The logical error of one experiment. Each interval comes from the scatter of the runs.

    Attributes:
        labels: What the experiment is, under the keys of a results table.
        decoder: The decoder's name.
        runs: Each independent run's chance that a shot fails.
        seconds: The processor time of all the runs.
    """

    labels: Labels
    decoder: str
    runs: tuple[float, ...]
    seconds: float

    @property
    def per_shot(self) -> Estimate:
        """The mean of the runs."""
        mean, factor = statistics.fmean(self.runs), uncertainty_of(self.runs)
        caveats = [BY_SPLITTING]
        if statistics.stdev(self.runs) > _MOST_TRUSTED_SCATTER * mean:
            caveats.append("The runs differ so much that the rate may lie above its interval: add chains.")
        return Estimate(
            value=mean,
            low=mean / factor,
            high=min(mean * factor, 1.0),
            caveats=tuple(caveats),
            basis=point_of_rate(self).basis,
        )

    @property
    def per_period(self) -> Estimate | None:
        """None for a computation, for an unknown number of periods, or if the shots are mere guesses."""
        return self._shared_among(point_of_rate(self).periods)

    @property
    def per_layer(self) -> Estimate | None:
        """The same for one layer of a period."""
        periods, layers = point_of_rate(self).periods, count(self.labels.get("layers"))
        return self._shared_among(periods * layers if periods and layers else None)

    def _shared_among(self, steps: int | None) -> Estimate | None:
        """The error of one of so many equal steps, which together fail as often as a shot."""
        shot, point = self.per_shot, point_of_rate(self)
        observables = point.observables or 1
        if steps is None or shot.high >= guessing_rate(observables):
            return None
        weights = weight_of([shot.value, shot.low, shot.high], observables) / steps
        value, low, high = rate_of(weights, observables).tolist()
        caveats = shot.caveats + caveats_on_one_length(point)
        return replace(shot, value=value, low=low, high=high, caveats=caveats)


def stats_without_shots(rate: RareRate, name: str = "") -> sinter.TaskStats:
    """A task with the rate's labels, so that they are read and sorted into families like those of counts."""
    import sinter

    return sinter.TaskStats(strong_id=name, decoder=rate.decoder, json_metadata=rate.labels)


def point_of_rate(rate: RareRate) -> Point:
    """What the labels say of the experiment."""
    return point_of(stats_without_shots(rate))
