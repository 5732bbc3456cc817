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
from floquet_fermi.local_encoding.compilation import frames
from floquet_fermi.local_encoding.compilation.gates import Factor, Gate, Task

# The rule for so many pairs takes two to this power clauses.
_MOST_EXCHANGES = 8


class Fan(NamedTuple):
    """Some gates in a row that share their first Pauli, the hub."""

    gates: tuple[Gate, ...]
    """Pairs that all start with the hub; or one measurement or reset, whose qubit then counts as the hub."""
    operation: Operation
    """The one that it is a part of."""

    @property
    def kind(self) -> str:
        """That of all its gates."""
        return self.gates[0].kind

    @property
    def hub(self) -> Factor:
        return self.gates[0].factors[0]

    def spreads_from(self, qubit: int) -> bool:
        """Whether the qubit is its hub. A lone gate is symmetric, so either of its qubits counts."""
        return qubit == self.hub.qubit or len(self.gates) == 1


def tip_of(gate: Gate) -> int:
    """The qubit that a gate of a fan reaches: not the hub, unless it has no other."""
    return gate.factors[-1].qubit


class Slot(NamedTuple):
    """One gate of one fan, by their numbers."""

    fan: int
    gate: int


class Visit(NamedTuple):
    """A gate on some qubit, and its Pauli there."""

    slot: Slot
    letter: str


class Clash(NamedTuple):
    """Two gates on one qubit that cannot simply be exchanged, in their original order."""

    early: Slot
    late: Slot


class Rules(NamedTuple):
    """What an order of the gates must keep, if it is to do the same as the fans one after another."""

    ordered: list[Clash]
    """Each of these must keep its order."""
    even: list[list[Clash]]
    """Of each of these lists, an even number may be exchanged."""


def fans_of(tasks: Iterable[Task]) -> tuple[list[Fan], dict[int, str]]:
    """The same period without one-qubit gates, and for each qubit the one gate that it is then owed."""
    postponed = _PostponedTurns()
    fans = []
    for task in tasks:
        for _, run in groupby(task.with_ancilla_ends(), key=lambda gate: (gate.kind, gate.factors[0])):
            if gates := tuple(postponed.past(run)):
                fans.append(Fan(gates, task.operation))
    return fans, dict(postponed.owed)


class _PostponedTurns:
    """Moves one-qubit gates to the end, which changes the Paulis of the gates that they pass."""

    def __init__(self) -> None:
        self.owed: dict[int, str] = defaultdict(lambda: frames.IDENTITY)
        """For each qubit that has been met, the product of the gates that were held back."""

    def past(self, gates: Iterable[Gate]) -> Iterator[Gate]:
        """The gates that are not held back, as they are once the others have passed them."""
        for gate in gates:
            qubit, letter = gate.factors[0]
            if gate.kind in ("turn", "pauli"):
                self.owed[qubit] = frames.combined(self.owed[qubit], gate.name or letter)
            elif gate.kind == "reset":
                self.owed[qubit] = frames.IDENTITY
                yield gate
            elif gate.kind == "measure":
                factor, is_negative = self._before_its_turns(gate.factors[0])
                yield gate._replace(factors=(factor,), is_negative=gate.is_negative != is_negative)
            else:
                yield self._past_pair(gate)

    def _past_pair(self, gate: Gate) -> Gate:
        """A control with a minus sign applies the other Pauli once more, which is then owed too."""
        (first, is_first_negative), (second, is_second_negative) = map(self._before_its_turns, gate.factors)
        if is_first_negative:
            self.owed[second.qubit] = frames.combined(second.letter, self.owed[second.qubit])
        if is_second_negative:
            self.owed[first.qubit] = frames.combined(first.letter, self.owed[first.qubit])
        return gate._replace(factors=(first, second))

    def _before_its_turns(self, factor: Factor) -> tuple[Factor, bool]:
        """The Pauli that the owed gates will turn into this one, and whether it has a minus sign."""
        axis = frames.seen_in(frames.inverse(self.owed[factor.qubit]), factor.letter)
        return Factor(factor.qubit, axis.letter), axis.is_negative


def visits_by_qubit(fans: Sequence[Fan]) -> dict[int, list[Visit]]:
    """For each qubit, the gates on it in their original order."""
    visits: dict[int, list[Visit]] = defaultdict(list)
    for number, fan in enumerate(fans):
        for place, gate in enumerate(fan.gates):
            for qubit, letter in gate.factors:
                visits[qubit].append(Visit(Slot(number, place), letter))
    return visits


def rules_of(fans: Sequence[Fan]) -> Rules:
    """The rules for each two fans that clash.

    They may be interleaved if they clash an even number of times, and never on a hub. An exchange there
    would leave behind more than a gate between the hubs.
    """
    clashes_between: dict[tuple[int, int], list[Clash]] = defaultdict(list)
    clashing_on_a_hub: set[tuple[int, int]] = set()
    for qubit, visits in visits_by_qubit(fans).items():
        for clash in _clashes_on(qubit, visits, fans):
            two_fans = clash.early.fan, clash.late.fan
            clashes_between[two_fans].append(clash)
            if any(fans[number].spreads_from(qubit) for number in two_fans):
                clashing_on_a_hub.add(two_fans)

    rules = Rules([], [])
    for two_fans, clashes in sorted(clashes_between.items()):
        commute = two_fans not in clashing_on_a_hub and len(clashes) % 2 == 0
        if commute and len(clashes) <= _MOST_EXCHANGES:
            rules.even.append(clashes)
        else:
            rules.ordered.extend(clashes)
    return rules


def _clashes_on(qubit: int, visits: Sequence[Visit], fans: Sequence[Fan]) -> Iterator[Clash]:
    for early, late in combinations(visits, 2):
        if early.slot.fan == late.slot.fan:
            continue
        one, other = fans[early.slot.fan], fans[late.slot.fan]
        has_reset = "reset" in (one.kind, other.kind)
        # Two fans on one hub do commute, but mixed they would have hooks that neither has alone.
        share_their_hub = one.spreads_from(qubit) and other.spreads_from(qubit)
        if early.letter != late.letter or has_reset or share_their_hub:
            yield Clash(early.slot, late.slot)
