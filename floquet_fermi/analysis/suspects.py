"""Which qubits, modes and measurements explain what the shots show beyond a baseline.

The weights of detectors and of pairs (see `edges`) are linear in the weights of faults:

    measured weights ≈ baseline · scales + Σ over the habits of the bad parts: strength × pattern.

A habit's pattern counts how often its symptoms hold each detector and each pair. The baseline is the noise
model, whose scale is free because a whole device is rarely as good as its model. Without a model it is the
habits of all the parts, pooled by kind. Scales and strengths cannot be negative. Parts are added one at a
time for as long as that cuts the χ² of this fit by far more than chance would.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from floquet_fermi.analysis.edges import Weights, chance_of
from floquet_fermi.analysis.moments import Floats, Integers
from floquet_fermi.analysis.site_faults import Habit, Part, SiteFaults
from floquet_fermi.progress import counted

MOST_SUSPECTS = 10
# A fault moves several weights at once, so chance cuts χ² several times more than if they were independent.
_LEAST_GAIN = 100.0
# Where the baseline fits badly everywhere, a part must stand out from the typical one by this factor.
_LEAST_CONTRAST = 10.0
_SHORTLIST = 8


class Suspect(NamedTuple):
    """A part of the device whose extra faults would explain the shots."""

    name: str
    """Such as ``qubit 12``, ``mode 3`` or ``measurement X0*X1``."""
    position: tuple[float, ...]
    """The coordinates of a qubit or a mode, if it has any."""
    extra_faults: float
    """How many faults it adds to a shot on average, of those that detectors see."""
    share: float
    """How much of the baseline's χ² is left unexplained without this part."""
    alternatives: tuple[str, ...]
    """Other parts that would explain the same, so that these shots cannot tell them from this one."""


def pairs_in(faults: SiteFaults) -> Integers:
    """Two rows: the pairs of detectors that a fault of a single part can flip."""
    symptoms = {symptom for own in faults.exposure.values() for symptom in own}
    pairs = sorted({pair for symptom in symptoms for pair in combinations(symptom, 2)})
    return np.array(pairs, dtype=np.int64).reshape(-1, 2).T


def find_suspects(
    faults: SiteFaults, pairs: Integers, measured: Weights, predicted: Weights | None
) -> dict[Part, Suspect]:
    """The bad parts, the worst first, without positions. ``pairs`` must include `pairs_in` the faults."""
    if not faults.symptoms:
        return {}
    problem = _Problem(faults, pairs, measured, predicted)
    chosen = _without_weak_parts(problem, _greedy_choice(problem))
    rivals = {}
    for place, part in enumerate(chosen):
        likeliest, *others = problem.equally_good(chosen, part)
        chosen[place] = likeliest
        rivals[likeliest] = others
    suspects = {part: problem.describe(chosen, part, rivals[part]) for part in chosen}
    worst_first = sorted(suspects, key=lambda part: -suspects[part].share)
    return {part: suspects[part] for part in worst_first}


def _greedy_choice(problem: _Problem) -> list[Part]:
    """Add the part that cuts χ² most, for as long as one cuts it by far more than chance would."""
    chosen: list[Part] = []
    for _ in counted(range(MOST_SUSPECTS), "Looking for bad qubits and modes"):
        additions = problem.best_additions(chosen)
        if not additions or problem.solve(chosen).misfit - additions[0].misfit < _LEAST_GAIN:
            break
        chosen = list(additions[0].parts)
    return chosen


def _without_weak_parts(problem: _Problem, parts: Sequence[Part]) -> list[Part]:
    """Drop the part that is missed least until each stands out: an early one may stand in for others."""
    least_gain = max(_LEAST_GAIN, _LEAST_CONTRAST * problem.typical_gain(parts))
    kept = list(parts)
    while kept:
        losses = {part: problem.loss(kept, part) for part in kept}
        weakest = min(kept, key=losses.__getitem__)
        if losses[weakest] >= least_gain:
            break
        kept.remove(weakest)
    return kept


class _Solution(NamedTuple):
    parts: tuple[Part, ...]
    strengths: dict[Habit, float]
    residuals: Floats

    @property
    def misfit(self) -> float:
        return float(self.residuals @ self.residuals)


class _Columns:
    """Some columns of a least-squares problem, squared away so that a fit costs nothing for each row.

    With the Gram matrix AᵀA = Vᵀ R² V, the misfit |A x - b|² is |R V x - R⁻¹ V Aᵀ b|² and a constant. That is
    a problem with no more rows than columns. ``_roots`` is the diagonal of R, and ``_basis`` is V.
    """

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        gram = (matrix.T @ matrix).toarray()
        # Columns of one length keep a weak one from being taken for rounding.
        self._lengths = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
        values, vectors = np.linalg.eigh(gram / np.outer(self._lengths, self._lengths))
        is_independent = values > 1e-10
        self._roots = np.sqrt(values[is_independent])
        self._basis = vectors[:, is_independent].T

    def fit(self, target: Floats) -> tuple[Floats, float]:
        """The best coefficients that are not negative, and by how much they cut the target's square."""
        from scipy.optimize import nnls

        if not len(self._roots):
            return np.zeros(len(self._lengths)), 0.0
        projected = self._basis @ (self.matrix.T @ target / self._lengths) / self._roots
        scaled, left = nnls(self._roots[:, None] * self._basis, projected, maxiter=100 * len(self._lengths))
        return scaled / self._lengths, float(projected @ projected - left**2)


class _Problem:
    """The fit, with each row in units of its standard deviation."""

    def __init__(
        self, faults: SiteFaults, pairs: Integers, measured: Weights, predicted: Weights | None
    ) -> None:
        from scipy.sparse import csc_array, diags_array

        self._faults = faults
        variances = np.maximum(measured.variances, (predicted or measured).variances)
        precision = diags_array(variances**-0.5)
        self._target: Floats = precision @ measured.values
        self._habits: dict[Part, list[Habit]] = defaultdict(list)
        for habit in faults.symptoms:
            self._habits[habit.part].append(habit)
        patterns = _Patterns(faults, pairs, rows=len(variances))
        self._columns = {
            part: _Columns(csc_array(precision @ patterns.summed([habit] for habit in habits)))
            for part, habits in self._habits.items()
        }
        baseline = (
            patterns.summed(_by_kind(faults.symptoms)) if predicted is None else predicted.values[:, None]
        )
        self._baseline = csc_array(precision @ baseline)

    def solve(self, parts: Sequence[Part]) -> _Solution:
        """The best fit of the baseline and these parts together."""
        from scipy.sparse import hstack

        matrix = hstack([self._baseline, *(self._columns[part].matrix for part in parts)], format="csc")
        coefficients, _ = _Columns(matrix).fit(self._target)
        habits = [habit for part in parts for habit in self._habits[part]]
        strengths = dict(zip(habits, coefficients[self._baseline.shape[1] :].tolist(), strict=True))
        return _Solution(tuple(parts), strengths, self._target - matrix @ coefficients)

    def _rough_gains(self, parts: Sequence[Part]) -> dict[Part, float]:
        """How much each further part cuts χ² if all else is left as it is."""
        residuals = self.solve(parts).residuals
        return {
            part: columns.fit(residuals)[1] for part, columns in self._columns.items() if part not in parts
        }

    def typical_gain(self, parts: Sequence[Part]) -> float:
        return float(np.median([*self._rough_gains(parts).values()] or [0]))

    def best_additions(self, parts: Sequence[Part]) -> list[_Solution]:
        """The fits with one more part, for the few most promising, the best first."""
        gains = self._rough_gains(parts)
        shortlist = sorted(gains, key=gains.__getitem__, reverse=True)[:_SHORTLIST]
        return sorted((self.solve([*parts, part]) for part in shortlist), key=lambda fit: fit.misfit)

    def loss(self, parts: Sequence[Part], part: Part) -> float:
        """By how much χ² grows without one of the parts."""
        return self.solve([other for other in parts if other != part]).misfit - self.solve(parts).misfit

    def equally_good(self, parts: Sequence[Part], part: Part) -> list[Part]:
        """The parts that do as well in the place of one, which may be among them. The likeliest comes first.

        A fault on an ancilla can spread to look just like one on a data qubit. The part that is exposed to
        the fault for more layers is then the likelier cause.
        """
        fits = self.best_additions([other for other in parts if other != part])
        tolerance = min(_LEAST_GAIN / 4, self.loss(parts, part) / 10)
        ties = [fit for fit in fits if fit.misfit <= fits[0].misfit + tolerance]
        return [fit.parts[-1] for fit in sorted(ties, key=self._exposure_of_last_part, reverse=True)]

    def _exposure_of_last_part(self, solution: _Solution) -> float:
        """For how many layers that part is open to the faults that the fit gives it, on average."""
        part = solution.parts[-1]
        layers = total = 0.0
        for habit in self._habits[part]:
            for symptom in self._faults.symptoms[habit]:
                layers += solution.strengths[habit] * self._faults.exposure[part][symptom]
                total += solution.strengths[habit]
        return layers / total if total else 0.0

    def describe(self, parts: Sequence[Part], part: Part, rivals: Sequence[Part]) -> Suspect:
        strengths = self.solve(parts).strengths
        habits = self._habits[part]
        chances = chance_of(np.array([strengths[habit] for habit in habits]))
        return Suspect(
            name=str(part),
            position=(),
            extra_faults=float(chances @ [len(self._faults.symptoms[habit]) for habit in habits]),
            share=min(self.loss(parts, part) / self.solve([]).misfit, 1.0),
            alternatives=tuple(map(str, rivals)),
        )


def _by_kind(habits: Iterable[Habit]) -> list[list[Habit]]:
    kinds = defaultdict(list)
    for habit in habits:
        kinds[habit.part.kind, habit.fault, habit.instructions].append(habit)
    return list(kinds.values())


class _Patterns:
    """Counts how often the symptoms of habits hold each detector and each pair."""

    def __init__(self, faults: SiteFaults, pairs: Integers, *, rows: int) -> None:
        self._symptoms, self._rows = faults.symptoms, rows
        first_row = rows - pairs.shape[1]
        self._row_of_pair = {(a, b): row for row, (a, b) in enumerate(pairs.T.tolist(), first_row)}

    def summed(self, groups: Iterable[Sequence[Habit]]) -> Any:
        """A sparse matrix with a column for each group of habits."""
        from scipy.sparse import csc_array

        rows: list[int] = []
        counts: list[int] = []
        ends = [0]
        for habits in groups:
            column: Counter[int] = Counter()
            for symptom in (symptom for habit in habits for symptom in self._symptoms[habit]):
                column.update(symptom)
                column.update(self._row_of_pair[pair] for pair in combinations(symptom, 2))
            rows += column.keys()
            counts += column.values()
            ends.append(len(rows))
        return csc_array((np.array(counts, dtype=float), rows, ends), shape=(self._rows, len(ends) - 1))
