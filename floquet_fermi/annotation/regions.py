"""Which faults flip which parities, from one pass backwards through the circuit.

The faults are X, Y and Z on each qubit of an operation, γ, γ' and P on each of its modes, and a flip of each
result. The circuit's own noise plays no part, so it has the same detectors at every strength.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from floquet_fermi.annotation.steps import Parity, Step, is_mode
from floquet_fermi.annotation.trace import Trace
from floquet_fermi.error_models.backward_walk import NOTHING, BackwardWalk, Flips


def undo(walk: BackwardWalk, step: Step) -> Flips:
    """Move a walk to before a step. Returns the parities that have a share in its result or its reset."""
    if step.kind == "gate":
        walk.undo_gate(step.shears)
        return NOTHING
    [(probe, operator)] = step.shears
    if step.kind == "measure":
        return walk.undo_measurement(operator)
    if step.kind == "reset":
        return walk.undo_reset(operator)
    if step.kind == "feedback":
        walk.undo_feedback(probe, step.number)
    else:
        walk.multiply(operator, frozenset({~step.number}))
    return NOTHING


@dataclass
class Regions:
    """The detecting regions of some parities, as sets of *classes*: faults that have the same symptom."""

    classes: dict[Parity, set[int]]
    """For each parity, the classes that flip it."""
    sizes: list[int]
    """For each class, how many faults it has."""
    lifetimes: dict[Parity, int]
    """For each parity, the steps from its first measurement or reset to its last."""

    def weight(self, parity: Parity) -> int:
        """How many faults flip it."""
        return sum(map(self.sizes.__getitem__, self.classes[parity]))


def regions_of(trace: Trace, parities: Sequence[Parity]) -> Regions:
    """Count the faults after each step by what they flip, noting where each parity starts and ends."""
    walk = _walk_from_the_end(trace, parities)
    on_sites: dict[tuple[Flips, Flips], int] = defaultdict(int)
    """How often the two factors of a site were in these regions."""
    counts: dict[Flips, int] = defaultdict(int)
    first_steps: dict[int, int] = {}
    last_steps: dict[int, int] = {}
    for index in reversed(range(len(trace.steps))):
        step = trace.steps[index]
        if step.kind == "include":
            continue
        for site in step.sites:
            on_sites[walk.having[2 * site], walk.having[2 * site + 1]] += 1
        sharing = undo(walk, step)
        if step.kind == "measure":
            counts[sharing] += 1
        for parity in sharing:
            first_steps[parity] = max(index, trace.num_sites)
            last_steps.setdefault(parity, index)
    for (one, other), count in on_sites.items():
        for symptom in (one, other, one ^ other):
            counts[symptom] += count

    classes = dict(zip(parities, _classes_flipping(counts, len(parities)), strict=True))
    lifetimes = {parity: last_steps[k] - first_steps[k] for k, parity in enumerate(parities)}
    return Regions(classes, list(counts.values()), lifetimes)


def _classes_flipping(symptoms: Iterable[Flips], num_parities: int) -> list[set[int]]:
    """For each parity, the numbers of the symptoms that hold it."""
    classes: list[set[int]] = [set() for _ in range(num_parities)]
    for number, symptom in enumerate(symptoms):
        for parity in symptom:
            classes[parity].add(number)
    return classes


@dataclass
class Symptoms:
    """How many faults have each symptom, among the operations that can fail."""

    even: Counter[Flips]
    """Faults that keep the fermion parity. On modes, just enough pairs of Majoranas to generate them."""
    simple: Counter[Flips]
    """Those that tell of colours: lone Majoranas too, but no Y that is just an X beside a Z."""

    @cached_property
    def even_on_detectors(self) -> Counter[Flips]:
        return on_detectors(self.even)


class _Places(NamedTuple):
    """The places where faults can strike, counted by the regions that pass there."""

    results: Counter[Flips]
    qubits: Counter[tuple[Flips, Flips]]
    """Each qubit of an operation, with the regions that have its X and those that have its Z."""
    modes: Counter[tuple[Flips, ...]]
    """All the modes of an operation together, with the regions of each Majorana."""


def symptoms_of(trace: Trace, detectors: Sequence[Parity], logicals: Sequence[Parity] = ()) -> Symptoms:
    """What the faults flip among these detectors and the observables, which the logicals join."""
    walk = _walk_from_the_end(trace, detectors)
    first_unused = max(trace.included, default=-1) + 1
    observables = trace.included | dict(enumerate(logicals, first_unused))
    for number, results in observables.items():
        for result in results:
            walk.including[result] ^= {~number}
    places = _places_of_faults(trace, walk)

    as_parities = frozenset(~number for number in observables)
    counter = _SymptomCounter(places.results, as_parities)
    for (with_x, with_z), count in places.qubits.items():
        counter.add_qubit(with_x, with_z, count)
    for majoranas, count in places.modes.items():
        counter.add_modes(majoranas, count)
    if places.modes:
        counter.keep_colours_apart(lone=set().union(*places.modes))
    return counter.symptoms


def _places_of_faults(trace: Trace, walk: BackwardWalk) -> _Places:
    places = _Places(Counter(), Counter(), Counter())
    for step in reversed(trace.steps):
        majoranas: tuple[Flips, ...] = ()
        for site in step.sites if step.can_fail else ():
            regions = walk.having[2 * site], walk.having[2 * site + 1]
            if is_mode(site):
                majoranas += regions
            else:
                places.qubits[regions] += 1
        if majoranas:
            places.modes[majoranas] += 1
        sharing = undo(walk, step)
        if step.kind == "measure" and step.can_fail:
            places.results[sharing] += 1
    return places


class _SymptomCounter:
    """Sorts the faults of each place into `Symptoms`, starting from the flipped results."""

    def __init__(self, of_results: Counter[Flips], observables: Flips) -> None:
        self.symptoms = Symptoms(even=of_results.copy(), simple=of_results.copy())
        self._observables = observables

    def add_qubit(self, with_x: Flips, with_z: Flips, count: int) -> None:
        """X, Y and Z. The widest is not simple if the other two share no detector."""
        three = sorted((with_x, with_z, with_x ^ with_z), key=self._num_detectors)
        for symptom in three:
            self.symptoms.even[symptom] += count
        is_composite = three[0] & three[1] <= self._observables
        for symptom in three[:2] if is_composite else three:
            self.symptoms.simple[symptom] += count

    def add_modes(self, majoranas: Sequence[Flips], count: int) -> None:
        for symptom in majoranas:
            self.symptoms.simple[symptom] += count
        for symptom in self._generating_pairs(majoranas):
            self.symptoms.even[symptom] += count
            if self._num_detectors(symptom) == 2:
                self.symptoms.simple[symptom] += count

    def keep_colours_apart(self, lone: set[Flips]) -> None:
        """Take out of the simple faults those that would mislead about the colours of a circuit on modes.

        There, only lone Majoranas flip three colours. One that flips two detectors has lost the third at a
        boundary, so those two do not belong together.
        """
        for symptom in list(self.symptoms.simple):
            if self._num_detectors(symptom) == (2 if symptom in lone else 3):
                del self.symptoms.simple[symptom]

    def _generating_pairs(self, majoranas: Sequence[Flips]) -> Iterator[Flips]:
        """The lightest pairs that generate all even faults on these Majoranas: a minimum spanning tree."""
        first, *others = dict.fromkeys(majoranas)
        lightest = {other: other ^ first for other in others}
        while lightest:
            joined = min(lightest, key=lambda majorana: self._num_detectors(lightest[majorana]))
            yield lightest.pop(joined)
            for other, pair in lightest.items():
                lightest[other] = min(pair, other ^ joined, key=self._num_detectors)

    def _num_detectors(self, symptom: Flips) -> int:
        return len(symptom) - len(symptom & self._observables)


def on_detectors(counts: Mapping[Flips, int]) -> Counter[Flips]:
    """The same symptoms without their observables, and without the empty one."""
    stripped: Counter[Flips] = Counter()
    for symptom, faults in counts.items():
        if symptom and min(symptom) < 0:
            symptom = frozenset(number for number in symptom if number >= 0)
        if symptom:
            stripped[symptom] += faults
    return stripped


def _walk_from_the_end(trace: Trace, parities: Sequence[Parity]) -> BackwardWalk:
    """A walk in which parity k is the detector k."""
    including = defaultdict(list)
    for number, parity in enumerate(parities):
        for result in parity:
            including[result].append(number)
    walk = BackwardWalk(len(trace.measured_by))
    walk.including.update((result, frozenset(numbers)) for result, numbers in including.items())
    return walk
