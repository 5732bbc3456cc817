"""Reads the noise of a circuit as channels of independent faults, and finds each fault in it again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, reduce
from itertools import islice, product
from operator import xor
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.circuit.actions import CHANNELS, HERALDS, Action, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.faults import even_generators, mixing_weight, probability_of
from floquet_fermi.circuit.instruction import Instruction, Inverted, Target
from floquet_fermi.error_models import wide
from floquet_fermi.error_models.backward_walk import Factor, Flips, factor_of, factors_of, product_of
from floquet_fermi.error_models.clocks import Clock, clocks
from floquet_fermi.error_models.distance import Fault
from floquet_fermi.error_models.effects import as_independent, as_masks, basis_of
from floquet_fermi.error_models.faults import Channel, Faults, Symptom, either, without_collection
from floquet_fermi.error_models.regions import RandomParities, Sensitivity
from floquet_fermi.error_models.text import Error
from floquet_fermi.errors import InputError
from floquet_fermi.progress import stage

_PAULI_ERRORS = {"X_ERROR": letters.X, "Y_ERROR": letters.Y, "Z_ERROR": letters.Z}
_IXYZ = (0, letters.X, letters.Y, letters.Z)


class _Cause(NamedTuple):
    """A product that strikes, and whether the latest result is flipped with it."""

    factors: Sequence[Factor]
    flips_result: bool = False


_FLIP = _Cause((), flips_result=True)


class _Origin(NamedTuple):
    """Where in the circuit a channel acts, and the faults that generate it there."""

    moments_left: int
    """How many pauses of the backward walk come before it."""
    causes: Sequence[_Cause]
    effects: tuple[Flips, ...]


class _WideChannel(NamedTuple):
    """A uniform channel with too many faults to list."""

    effects: tuple[Flips, ...]
    """Of those of its generators that have any."""
    basis: tuple[Flips, ...]
    weight: float
    """With which it flips any one parity."""

    def in_full(self) -> Channel:
        """Half of all its effects flip any one parity, and they share that weight."""
        return Channel(self.basis, probability_of(self.weight * 2.0 ** (1 - len(self.basis))))

    def stand_ins(self) -> Iterator[Channel]:
        detectors = [frozenset(parity for parity in effect if parity >= 0) for effect in self.effects]
        for generators, share in wide.stand_ins(as_masks(detectors)):
            if effect := reduce(xor, (self.effects[k] for k in bits(generators))):
                yield Channel((effect,), probability_of(share * self.weight))


class NoisyCircuit:
    """The faults of a circuit, with all its loops unrolled.

    Attributes:
        narrow_faults: All its channels but the wide ones. Those with the same effects are merged.
        faults: The same, with stand-ins for the wide channels.
        approximated: The names of the instructions whose cases exclude each other in a way that no
            independent faults can. Their cases are taken as independent, as Stim does.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.approximated: set[str] = set()
        self._sensitivity = Sensitivity(circuit)
        self._moments = 0
        self._probabilities: dict[tuple[Flips, ...], float] = {}
        self._origins: dict[tuple[Flips, ...], _Origin] = {}
        self._alternatives: list[tuple[float, _Cause]] = []
        self._wide: list[_WideChannel] = []
        self._read_all()
        _require_fixed_parities(self._sensitivity)
        channels = [Channel(basis, chance) for basis, chance in self._probabilities.items()]
        self.faults = Faults(channels[::-1], _coordinates(circuit), circuit.num_observables)
        self.narrow_faults = self.faults
        if self._wide:
            stand_ins = [fault for channel in self._wide for fault in channel.stand_ins()]
            unlisted = [channel.in_full() for channel in self._wide]
            self.faults = replace(self.faults, channels=[*channels[::-1], *stand_ins], unlisted=unlisted)

    def faults_in_full(self) -> Faults:
        """With every fault of the wide channels, if they are few enough to split into edges."""
        wide.require_few_to_split([len(channel.basis) for channel in self._wide])
        return replace(self.narrow_faults, channels=[*self.narrow_faults.channels, *self.faults.unlisted])

    def mixing_lines(self) -> list[Error]:
        """The wide channels, each as one line of a model."""
        return [
            Error(probability_of(channel.weight), tuple(map(Symptom.of, channel.basis)), wide.MIXING)
            for channel in reversed(self._wide)
        ]

    def _read_all(self) -> None:
        with stage("Following detectors", self.circuit.num_results) as progress, without_collection():
            for instruction, action, rank in self._sensitivity.walk(self.circuit.statements):
                if instruction.name in CHANNELS:
                    self._read_channel(instruction)
                elif instruction.name in HERALDS and action is not None:
                    self._read_herald(instruction, _qubit_of(instruction.targets[rank]))
                elif instruction.arguments and action is not None:
                    self._read_measurement(instruction, action)
                    progress.done = self.circuit.num_results - self._sensitivity.results
                self._moments += 1
        self._sensitivity.meet_the_start()

    def _read_channel(self, instruction: Instruction) -> None:
        name = instruction.name
        if name in ("E", "ELSE_CORRELATED_ERROR"):
            self._read_correlated(instruction)
        elif name in ("I_ERROR", "II_ERROR") or not any(instruction.arguments):
            return
        elif name == "PRODUCT_ERROR":
            for operator in map(monomial_of, instruction.targets):
                self._add_group(instruction, [_Cause(factors_of(operator))])
        elif name == "EVEN_ERROR":
            for operator in map(monomial_of, instruction.targets):
                self._add_group(instruction, _even_causes(operator.qubits, operator.modes))
        else:
            for qubits in _qubit_groups(instruction):
                self._read_channel_on_qubits(instruction, qubits)

    def _read_channel_on_qubits(self, instruction: Instruction, qubits: list[int]) -> None:
        """One of Stim's channels, on one qubit or one pair."""
        name = instruction.name
        if name in _PAULI_ERRORS:
            self._add_group(instruction, [_Cause(_pauli(qubits, [_PAULI_ERRORS[name]]))])
        elif name.startswith("DEPOLARIZE"):
            self._add_group(instruction, _even_causes(qubits, ()))
        else:
            # A Pauli channel lists a probability for each word but the identity, in this order.
            _, *words = product(_IXYZ, repeat=len(qubits))
            causes = [_Cause(_pauli(qubits, word)) for word in words]
            self._add_cases(name, list(zip(instruction.arguments, causes, strict=True)))

    def _read_correlated(self, instruction: Instruction) -> None:
        """The walk meets a chain's alternatives first. Each can strike only if none before it has."""
        factors = [factor for target in instruction.targets for factor in factors_of(monomial_of(target))]
        [chance] = instruction.arguments
        later = [((1 - chance) * own, cause) for own, cause in self._alternatives]
        self._alternatives = [(chance, _Cause(factors)), *later]
        if instruction.name == "E":
            self._add_cases("ELSE_CORRELATED_ERROR", self._alternatives)
            self._alternatives = []

    def _read_measurement(self, instruction: Instruction, action: Action) -> None:
        if instruction.name == "MPP_EVEN_ERROR":
            # With the flip among them, faults before the measurement and after it make the same group.
            causes = [*_even_causes(action.qubits, action.modes), _FLIP]
            self._add_group(instruction, causes, share=1 - 0.5 ** len(causes))
        else:
            self._add_group(instruction, [_FLIP])

    def _read_herald(self, instruction: Instruction, qubit: int) -> None:
        chances = instruction.arguments
        if instruction.name == "HERALDED_ERASE":
            chances = (chances[0] / 4,) * 4
        causes = [_Cause(_pauli([qubit], [code]), flips_result=True) for code in _IXYZ]
        self._add_cases(instruction.name, list(zip(chances, causes, strict=True)))

    def _effect(self, cause: _Cause) -> Flips:
        flipped = self._sensitivity.flipped_by_factors(cause.factors)
        if cause.flips_result:
            return flipped ^ self._sensitivity.flipped_by_result(self._sensitivity.results - 1)
        return flipped

    def _add_group(self, instruction: Instruction, causes: Sequence[_Cause], share: float = 1.0) -> None:
        """With this share of the instruction's probability, one product of the causes, drawn uniformly."""
        chance = share * instruction.arguments[0]
        effects = tuple(map(self._effect, causes))
        basis = basis_of(effects)
        if not basis or not chance:
            return
        origin = _Origin(self._moments, causes, effects)
        if len(causes) == 1:
            self._add(basis, chance, origin)
            return
        _require_mixing_at_most(1 - 0.5 ** len(causes), chance, instruction)
        weight = mixing_weight(chance, len(causes))
        if wide.is_wide(len(causes), len(basis)):
            self._wide.append(_WideChannel(tuple(filter(None, effects)), basis, weight))
            self._origins[basis] = origin
        else:
            # All the products with one effect merge, so only the span of the effects is ever listed.
            self._add(basis, probability_of(weight * 2.0 ** (1 - len(basis))), origin)

    def _add_cases(self, name: str, cases: Sequence[tuple[float, _Cause]]) -> None:
        """Faults of which at most one strikes."""
        chances: dict[Flips, float] = defaultdict(float)
        causes: dict[Flips, _Cause] = {}
        for chance, cause in cases:
            if chance and (effect := self._effect(cause)):
                chances[effect] += chance
                causes.setdefault(effect, cause)
        exact = as_independent(chances)
        if exact is None:
            self.approximated.add(name)
        for effect, chance in (chances if exact is None else exact).items():
            self._add((effect,), chance, _Origin(self._moments, [causes[effect]], (effect,)))

    def _add(self, basis: tuple[Flips, ...], chance: float, origin: _Origin) -> None:
        self._probabilities[basis] = either(self._probabilities.get(basis, 0.0), chance)
        self._origins[basis] = origin

    def located(self, symptoms: Iterable[Symptom]) -> tuple[Fault, ...]:
        """A fault of the circuit for each symptom, in the order in which they strike."""
        wanted: dict[int, list[tuple[Symptom, list[_Cause]]]] = defaultdict(list)
        for symptom in symptoms:
            origin, causes = self._source_of(symptom.flips)
            wanted[self._moments - 1 - origin.moments_left].append((symptom, causes))
        so_far = islice(clocks(self.circuit), max(wanted, default=-1) + 1)
        return tuple(
            self._fault(clock, symptom, causes)
            for moment, clock in enumerate(so_far)
            for symptom, causes in wanted.get(moment, ())
        )

    def _fault(self, clock: Clock, symptom: Symptom, causes: Sequence[_Cause]) -> Fault:
        flips_result = sum(cause.flips_result for cause in causes) % 2
        return Fault(
            clock.period,
            clock.layer,
            product_of(factor for cause in causes for factor in cause.factors),
            clock.action.operations[0] if flips_result and clock.action else None,
            actions=clock.actions,
            result=clock.results - 1 if flips_result else None,
            detectors=tuple(self.faults.coordinates[detector] for detector in symptom.detectors),
        )

    def _source_of(self, flips: Flips) -> tuple[_Origin, list[_Cause]]:
        """A channel that has a fault with this effect, and the causes whose product that fault is."""
        highest = frozenset({max(flips)})
        for basis, origin in self._origins.items():
            if not all(map(highest.isdisjoint, basis)):
                *masks, target = as_masks([*origin.effects, flips])
                if (chosen := Span(masks).solve(target)) is not None:
                    return origin, [origin.causes[k] for k in bits(chosen)]
        raise AssertionError("every symptom comes from a channel")


def _coordinates(circuit: Circuit) -> list[tuple[float, ...]]:
    """Among detectors with colours, one that has none gets -1, which tells Chromobius to ignore it."""
    if all(detector.colour is None for detector in circuit.detectors):
        return [detector.position for detector in circuit.detectors]
    return [
        (*position, -1 if colour is None else colour) if len(position) == 3 else position
        for _, position, colour in circuit.detectors
    ]


def _qubit_of(target: Target) -> int:
    qubit = target.qubit if isinstance(target, Inverted) else target
    assert isinstance(qubit, int), "Stim's channels act on numbered qubits"
    return qubit


def _qubit_groups(instruction: Instruction) -> list[list[int]]:
    """The single qubits, or the pairs, that one of Stim's channels acts on."""
    qubits = list(map(_qubit_of, instruction.targets))
    width = 2 if instruction.name.endswith("2") else 1
    return [qubits[start : start + width] for start in range(0, len(qubits), width)]


def _pauli(qubits: Sequence[int], word: Sequence[int]) -> list[Factor]:
    codes = zip(qubits, word, strict=True)
    return [factor_of(False, qubit, letter) for qubit, code in codes for letter in (1, 2) if code & letter]


def _even_causes(qubits: Sequence[int], modes: Sequence[int]) -> list[_Cause]:
    firsts = [factor_of(False, qubit, 1) for qubit in qubits] + [factor_of(True, mode, 1) for mode in modes]
    generators = _even_template(len(qubits), len(modes))
    return [_Cause([firsts[site] + step for site, step in generator]) for generator in generators]


@cache
def _even_template(qubits: int, modes: int) -> list[list[tuple[int, int]]]:
    """Each generator as its factors: the rank of a site, and 0 for its first factor or 1 for its second."""
    return [
        [(site, step) for site, letter in enumerate(word) for step in (0, 1) if letter >> step & 1]
        for word in even_generators([False] * qubits + [True] * modes)
    ]


def _require_mixing_at_most(most: float, chance: float, instruction: Instruction) -> None:
    if chance > most:
        where = f" on line {instruction.line}" if instruction.line else ""
        raise InputError(
            f"{instruction.name}({chance:g}){where} is stronger than full mixing, so no independent faults "
            f"make it and it has no error model. Use a probability of at most {most:g}."
        )


def _require_fixed_parities(sensitivity: Sensitivity) -> None:
    if sensitivity.random:
        detectors, observables = RandomParities.among(sensitivity.random)
        first = f"Detector {detectors[0]}" if detectors else f"Observable {observables[0]}"
        others = len(sensitivity.random) - 1
        raise InputError(
            f"{first} is random even without noise{f', as are {others} more' if others else ''}, so the "
            "circuit has no error model. Run check on it to list them."
        )
