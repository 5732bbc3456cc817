"""Rates hook errors by what they do to the distance.

A fault on the hub of a fan spreads to the qubits that the hub has yet to meet. That is a *hook*: several
errors for the price of one. It does harm if a shortest logical error holds more than one of them.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterable
from functools import cache, cached_property
from typing import Literal, NamedTuple

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.add_noise import add_noise
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.error_models.backward_walk import NOTHING, Flips
from floquet_fermi.error_models.channels import NoisyCircuit
from floquet_fermi.error_models.faults import Symptom
from floquet_fermi.error_models.loops import shortened
from floquet_fermi.error_models.regions import Sensitivity
from floquet_fermi.local_encoding.compilation.gates import lone_side
from floquet_fermi.local_encoding.compilation.savings import Savings
from floquet_fermi.local_encoding.periods import is_in_the_bulk

MAX_RATED_WEIGHT = 10
"""A product has two to the power of its weight hooks, so heavier ones are not rated."""

# The runs that are kept of a long loop.
_RUNS = 3

Hook = frozenset[int]
"""The qubits that a fault spreads to, or the gates that spread it."""

Harms = dict[Hook, int]
"""For each harmful hook: how many faults fewer a logical error takes with it."""


class Ratings(NamedTuple):
    """The harms of one operation's hooks, from the rating that matters most to the one that matters least."""

    bulk: Harms
    """In the middle of the protected circuit, if that has the operation, and else of the compiled one."""
    first: Harms
    """The first time that it runs in the compiled one, whose start may open a shorter way."""
    last: Harms
    """The last time, where the readout may."""


class Hooks:
    """Rates the hooks of a circuit's operations.

    Args:
        circuit: Noiseless, on qubits, and not yet compiled.
        protect: Another such with the same periods, whose distance comes first.
    """

    def __init__(self, circuit: Circuit, protect: Circuit | None) -> None:
        self._own = _Analysis(circuit)
        self._protected = self._own if protect is None else _Analysis(protect)

    def ratings(self, operation: Operation) -> Ratings:
        """All are empty for an operation that is not one fan, or that is too heavy to rate."""
        of_the_bulk = self._protected if self._protected.has(operation) else self._own
        return Ratings(
            bulk=of_the_bulk.harms(operation, "middle"),
            first=self._own.harms(operation, "first"),
            last=self._own.harms(operation, "last"),
        )


class _Effects(NamedTuple):
    """What faults just after an operation flip."""

    of_factors: dict[int, Flips]
    """Each factor of its product, by qubit."""
    of_hub: Flips
    """The fault that spreads, where the hub is no ancilla."""

    def of_hooks(self) -> dict[Hook, Symptom]:
        """For each set of the qubits, the fault on the hub together with the factors there."""
        flips_of = {Hook(): self.of_hub}
        for qubit, of_factor in self.of_factors.items():
            for hook, flips in list(flips_of.items()):
                flips_of[hook | {qubit}] = flips ^ of_factor
        return {hook: Symptom.of(flips) for hook, flips in flips_of.items()}


class _Analysis:
    """One circuit under noise on single qubits."""

    def __init__(self, circuit: Circuit) -> None:
        self._whole = circuit
        self._harms_of_run = cache(self._rate)

    def has(self, operation: Operation) -> bool:
        """Whether the circuit runs this operation, and its hooks can be rated."""
        return operation in self._effects

    def harms(self, operation: Operation, when: Literal["first", "middle", "last"]) -> Harms:
        """At one of the times that the operation runs."""
        if not self.has(operation):
            return {}
        last = len(self._effects[operation]) - 1
        run = {"first": 0, "middle": last // 2, "last": last}[when]
        return self._harms_of_run(operation, run)

    def _rate(self, operation: Operation, run: int) -> Harms:
        effects = self._effects[operation][run]
        symptoms = effects.of_hooks()
        # Every order has the hook on no qubit, and the one on all.
        del symptoms[Hook()], symptoms[Hook(effects.of_factors)]
        savings = self._savings.of(list(symptoms.values()))
        return {hook: saving for hook, saving in zip(symptoms, savings, strict=True) if saving}

    @cached_property
    def _circuit(self) -> Circuit:
        return shortened(self._whole, _RUNS)

    @cached_property
    def _effects(self) -> dict[Operation, list[_Effects]]:
        """For each operation that is one fan, and each time that it runs."""
        if not self._whole.num_observables or not self._whole.num_detectors:
            return {}
        sensitivity = Sensitivity(self._circuit)
        last_first: dict[Operation, list[_Effects]] = defaultdict(list)
        for instruction, action, _ in sensitivity.walk(self._circuit.statements):
            if action is not None and len(action.operations) == 1 and is_in_the_bulk(instruction):
                [operation] = action.operations
                if effects := _effects_of(operation, sensitivity):
                    last_first[operation].append(effects)
        return {operation: runs[::-1] for operation, runs in last_first.items()}

    @cached_property
    def _savings(self) -> Savings:
        with progress.stage("Rating hook errors"):
            noisy = add_noise(self._circuit, Noise(p=0.001), qubit_noise=True)
            return Savings(NoisyCircuit(noisy).faults)


def _effects_of(operation: Operation, sensitivity: Sensitivity) -> _Effects | None:
    """Just after an operation. None unless it is one fan, with hooks that are few enough to rate."""
    hub = lone_side(operation) if operation.kind == "controlled" else None
    if hub is None and operation.kind != "measure":
        return None
    factors = [factor for side in operation.monomials for factor in side.paulis if factor != hub]
    if not 2 <= len(factors) <= MAX_RATED_WEIGHT:
        return None

    def flipped_by(qubit: int, letter: str) -> Flips:
        return sensitivity.flipped_by(Monomial.pauli(letter, qubit))

    of_factors = {qubit: flipped_by(qubit, letter) for qubit, letter in factors}
    return _Effects(of_factors, NOTHING if hub is None else flipped_by(*hub.anticommuting()))


def avoidable(ratings: Iterable[Harms], everything: Hook) -> list[Hook]:
    """The hooks to forbid. Some order of the fan has none of them.

    Each rating in turn forbids the hooks that are worse than the worst hook of its best order, among the
    orders that the earlier ratings have left.
    """
    forbidden: dict[Hook, None] = {}
    for harms in filter(None, ratings):
        unavoidable = _least_harm(harms, everything, forbidden)
        forbidden |= {hook: None for hook, harm in harms.items() if harm > unavoidable}
    return list(forbidden)


def _least_harm(harms: Harms, everything: Hook, forbidden: Container[Hook]) -> float:
    """The worst hook of the best order. As the hub meets one qubit after another, the hook shrinks."""

    @cache
    def worst_from(hook: Hook) -> float:
        """Of this hook and those that follow it, if the qubits left are met in the best order."""
        if hook in forbidden:
            return math.inf
        later = min((worst_from(hook - {qubit}) for qubit in hook), default=0)
        return max(harms.get(hook, 0), later)

    return worst_from(everything)
