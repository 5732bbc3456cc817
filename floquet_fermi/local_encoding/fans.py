"""A period as *fans*, and the rules that any order of their gates must keep.

A fan is one Pauli, the hub, that controls each factor of a product: a measurement through an ancilla, or a
controlled gate. Its own gates commute. Where two fans have different Paulis on a qubit, exchanging their
gates there leaves a gate between the two hubs behind. Two of those cancel. So the gates of fans that commute
may be interleaved in any way that exchanges an even number of such pairs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, groupby
from typing import NamedTuple

from floquet_fermi.circuit.operation import Operation
from floquet_fermi.local_encoding import frames
from floquet_fermi.local_encoding.gates import Factor, Gate, Task

# The rule for so many pairs takes two to this power clauses.
_MOST_EXCHANGES = 8


class Fan(NamedTuple):
    gates: tuple[Gate, ...]
    """Pairs that all start with the hub; or one measurement or reset, whose qubit then counts as the hub."""
    operation: Operation
    """The one that it is a part of."""
    layer: int

    @property
    def hub(self) -> Factor:
        return self.gates[0].factors[0]

    def spreads_from(self, qubit: int) -> bool:
        """Whether the qubit is its hub. A lone gate is symmetric, so either of its qubits counts."""
        return qubit == self.hub.qubit or len(self.gates) == 1


class Slot(NamedTuple):
    """One gate of one fan, by their numbers."""

    fan: int
    gate: int


class Rules(NamedTuple):
    """Each pair of slots is in its original order."""

    ordered: list[tuple[Slot, Slot]]
    """Pairs that must keep it."""
    even: list[list[tuple[Slot, Slot]]]
    """Lists of pairs of which an even number may be exchanged."""


def fans_of(layers: Sequence[Sequence[Task]]) -> tuple[list[Fan], dict[int, str]]:
    """The same period without one-qubit gates, and for each qubit the one gate that it is then owed."""
    postponed = _PostponedTurns()
    fans = []
    for number, layer in enumerate(layers):
        for task in layer:
            for _, run in groupby(task.with_ancilla_ends(), key=lambda gate: (gate.kind, gate.factors[:1])):
                if gates := tuple(postponed.past(run)):
                    fans.append(Fan(gates, task.operation, number))
    return fans, dict(postponed.owed)


class _PostponedTurns:
    """Moves one-qubit gates to the end, which changes the Paulis of the gates that they pass."""

    def __init__(self) -> None:
        self.owed: dict[int, str] = defaultdict(lambda: frames.IDENTITY)

    def past(self, gates: Iterable[Gate]) -> Iterator[Gate]:
        for gate in gates:
            qubit, letter = gate.factors[0]
            if gate.kind in ("turn", "pauli"):
                self.owed[qubit] = frames.combined(self.owed[qubit], gate.name or letter)
            elif gate.kind == "reset":
                self.owed[qubit] = frames.IDENTITY
                yield gate
            else:
                yield self._conjugated(gate)

    def _conjugated(self, gate: Gate) -> Gate:
        axes = [frames.seen_in(frames.inverse(self.owed[qubit]), letter) for qubit, letter in gate.factors]
        factors = tuple(Factor(old.qubit, axis.letter) for old, axis in zip(gate.factors, axes, strict=True))
        if gate.kind == "measure":
            return gate._replace(factors=factors, is_negative=gate.is_negative != axes[0].is_negative)
        # A control with a minus sign applies the other Pauli once more.
        for axis, (other, letter) in zip(axes, reversed(factors), strict=True):
            if axis.is_negative:
                self.owed[other] = frames.combined(letter, self.owed[other])
        return gate._replace(factors=factors)


def slots_by_qubit(fans: Sequence[Fan]) -> dict[int, list[tuple[Slot, str]]]:
    """For each qubit, the gates on it in their original order, each with its Pauli there."""
    on_qubit: dict[int, list[tuple[Slot, str]]] = defaultdict(list)
    for number, fan in enumerate(fans):
        for place, gate in enumerate(fan.gates):
            for qubit, letter in gate.factors:
                on_qubit[qubit].append((Slot(number, place), letter))
    return on_qubit


def rules_of(fans: Sequence[Fan]) -> Rules:
    """All that an order of the gates must keep, if it is to do the same as the fans one after another."""
    clashes: dict[tuple[int, int], list[tuple[Slot, Slot]]] = defaultdict(list)
    at_a_hub: set[tuple[int, int]] = set()
    for qubit, slots in slots_by_qubit(fans).items():
        for (early, early_letter), (late, late_letter) in combinations(slots, 2):
            if early.fan == late.fan:
                continue
            pair = fans[early.fan], fans[late.fan]
            hubs = [fan.spreads_from(qubit) for fan in pair]
            has_reset = any(fan.gates[0].kind == "reset" for fan in pair)
            # Two fans on one hub do commute, but mixed they would have hooks that neither has alone.
            if early_letter != late_letter or has_reset or all(hubs):
                clashes[early.fan, late.fan].append((early, late))
                if any(hubs):
                    at_a_hub.add((early.fan, late.fan))
    rules = Rules([], [])
    for two_fans, pairs in sorted(clashes.items()):
        if two_fans in at_a_hub or len(pairs) % 2 or len(pairs) > _MOST_EXCHANGES:
            rules.ordered.extend(pairs)
        else:
            rules.even.append(pairs)
    return rules
