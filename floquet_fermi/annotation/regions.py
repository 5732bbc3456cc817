"""Which faults flip which parities, from one pass backwards through the circuit.

The faults are X, Y and Z on each qubit of an operation, γ, γ' and P on each of its modes, and a flip of each
result. The circuit's own noise plays no part, so it has the same detectors at every strength.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from floquet_fermi.annotation.steps import EMPTY, Parity, Step, conjugate, is_mode, sum_over
from floquet_fermi.annotation.trace import Trace
from floquet_fermi.error_models.regions import Flips


class BackwardWalk:
    """The detecting regions of many parities at one moment, which moves from the end to the start."""

    def __init__(self, num_results: int) -> None:
        self.having: defaultdict[int, frozenset[int]] = defaultdict(frozenset)
        """For each axis, the parities whose operator has it now."""
        self.including: defaultdict[int, frozenset[int]] = defaultdict(frozenset)
        """For each earlier result, the parities that its flip would flip."""
        self.num_results = num_results

    def undo(self, step: Step) -> frozenset[int]:
        """Move to before the step. Return the parities that have a share in its result or its reset."""
        if step.kind == "gate":
            conjugate(self.having, step.shears[::-1])
            return EMPTY
        [(probe, operator)] = step.shears
        if step.kind == "feedback":
            self.including[step.number] ^= sum_over(probe, self.having)
            return EMPTY
        if step.kind == "measure":
            self.num_results -= 1
            sharing = self.including.pop(self.num_results, EMPTY)
        else:
            sharing = self.having[operator[0]] if step.kind == "reset" else frozenset((-1 - step.number,))
        for axis in operator:
            self.having[axis] ^= sharing
        return sharing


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
    faults: list[Flips] = []
    counts: Counter[Flips] = Counter()
    first_steps: dict[int, int] = {}
    last_steps: dict[int, int] = {}
    for index in reversed(range(len(trace.steps))):
        step = trace.steps[index]
        if step.kind == "include":
            continue
        for site in step.sites:
            one, other = walk.having[2 * site], walk.having[2 * site + 1]
            faults += one, other, one ^ other
        if sharing := walk.undo(step):
            if step.kind == "measure":
                faults.append(sharing)
            for parity in sharing:
                first_steps[parity] = max(index, trace.num_sites)
                last_steps.setdefault(parity, index)
            counts.update(faults)
            faults.clear()
    counts.update(faults)
    classes_of: list[set[int]] = [set() for _ in parities]
    for number, symptom in enumerate(counts):
        for parity in symptom:
            classes_of[parity].add(number)
    lifetimes = {parity: last_steps[k] - first_steps[k] for k, parity in enumerate(parities)}
    return Regions(dict(zip(parities, classes_of, strict=True)), list(counts.values()), lifetimes)


@dataclass
class Symptoms:
    """How many faults have each symptom, among the operations that can fail."""

    even: Counter[Flips]
    """Faults that keep the fermion parity. On modes, just enough pairs of Majoranas to generate them."""
    simple: Counter[Flips]
    """Those that tell of colours: lone Majoranas too, but no Y that is just an X beside a Z."""


def symptoms_of(trace: Trace, detectors: Sequence[Parity], logicals: Sequence[Parity] = ()) -> Symptoms:
    """The logicals count as further observables."""
    walk = _walk_from_the_end(trace, detectors)
    observables = trace.included | dict(enumerate(logicals, start=max(trace.included, default=-1) + 1))
    for number, results in observables.items():
        for result in results:
            walk.including[result] ^= {-1 - number}
    on_qubits: Counter[tuple[Flips, Flips]] = Counter()
    on_modes: Counter[tuple[Flips, ...]] = Counter()
    flips: Counter[Flips] = Counter()
    for step in reversed(trace.steps):
        if step.can_fail:
            majoranas: tuple[Flips, ...] = ()
            for site in step.sites:
                axes = walk.having[2 * site], walk.having[2 * site + 1]
                if is_mode(site):
                    majoranas += axes
                else:
                    on_qubits[axes] += 1
            if majoranas:
                on_modes[majoranas] += 1
        sharing = walk.undo(step)
        if step.kind == "measure" and step.can_fail:
            flips[sharing] += 1

    symptoms = Symptoms(even=flips.copy(), simple=flips)
    for (one, other), count in on_qubits.items():
        three = sorted((one, other, one ^ other), key=_num_detectors)
        for symptom in three:
            symptoms.even[symptom] += count
        is_composite = all(number < 0 for number in three[0] & three[1])
        for symptom in three[:2] if is_composite else three:
            symptoms.simple[symptom] += count
    for majoranas, count in on_modes.items():
        for symptom in majoranas:
            symptoms.simple[symptom] += count
        for symptom in _generating_pairs(majoranas):
            symptoms.even[symptom] += count
            if _num_detectors(symptom) == 2:
                symptoms.simple[symptom] += count
    # On modes, the faults of three colours are the lone Majoranas. One that flips two detectors has lost the
    # third at a boundary, so those two do not belong together.
    if lone := {symptom for majoranas in on_modes for symptom in majoranas}:
        for symptom in list(symptoms.simple):
            if _num_detectors(symptom) == (2 if symptom in lone else 3):
                del symptoms.simple[symptom]
    return symptoms


def on_detectors(counts: Mapping[Flips, int]) -> Counter[Flips]:
    """The same symptoms without their observables, and without the empty one."""
    stripped: Counter[Flips] = Counter()
    for symptom, faults in counts.items():
        if symptom and min(symptom) < 0:
            symptom = frozenset(number for number in symptom if number >= 0)
        if symptom:
            stripped[symptom] += faults
    return stripped


def _num_detectors(symptom: Flips) -> int:
    return len([number for number in symptom if number >= 0])


def _generating_pairs(majoranas: Sequence[Flips]) -> Iterator[Flips]:
    """The lightest pairs that generate all even faults on these Majoranas: a minimum spanning tree."""
    first, *others = dict.fromkeys(majoranas)
    lightest = {other: other ^ first for other in others}
    while lightest:
        joined = min(lightest, key=lambda majorana: _num_detectors(lightest[majorana]))
        yield lightest.pop(joined)
        for other, pair in lightest.items():
            lightest[other] = min(pair, other ^ joined, key=_num_detectors)


def _walk_from_the_end(trace: Trace, parities: Sequence[Parity]) -> BackwardWalk:
    including = defaultdict(list)
    for number, parity in enumerate(parities):
        for result in parity:
            including[result].append(number)
    walk = BackwardWalk(len(trace.measured_by))
    walk.including.update((result, frozenset(numbers)) for result, numbers in including.items())
    return walk
