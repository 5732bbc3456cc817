"""A circuit without its signs, as a few kinds of step that treat qubits and modes alike.

A *site* is a qubit or a mode, and has two *axes*: X and Z of a qubit, or γ and γ' of a mode. An unsigned
operator is a set of axes. Qubit q is site 2q and mode m is site 2m + 1; site s has the axes 2s and 2s + 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from typing import Literal, NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import HERALDS, Action, actions_of, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Sweep, Target
from floquet_fermi.circuit.operation import Operation

Parity = frozenset[int]
"""The numbers of some results."""

EMPTY: frozenset[int] = frozenset()

_AXES_OF_PAULI = {"X": (0,), "Y": (0, 1), "Z": (1,)}


class Shear(NamedTuple):
    """Multiplies by ``operator`` every operator that has an odd number of the axes in ``probe``."""

    probe: tuple[int, ...]
    operator: tuple[int, ...]


class Step(NamedTuple):
    """One gate, measurement, reset or feedback; or a product that an observable includes."""

    kind: Literal["gate", "measure", "reset", "feedback", "include"]
    sites: tuple[int, ...]
    shears: tuple[Shear, ...]
    """A gate is these in turn. Any other step has one: its operator, and a probe for anticommuting."""
    number: int = 0
    """For feedback, the result that decides. For an included product, the observable."""
    can_fail: bool = True


class Steps:
    """The steps of each instruction of one circuit, worked out once."""

    def __init__(self, circuit: Circuit) -> None:
        self._by_text: dict[tuple[str, tuple[Target, ...], tuple[float, ...], str], tuple[Step, ...]] = {}
        self._by_identity: dict[int, tuple[Step, ...]] = {}
        self._circuit = circuit  # Keeps the instructions alive, and so their identities apart.
        for instruction in circuit.written():
            if instruction.name != "DETECTOR" and id(instruction) not in self._by_identity:
                text = instruction.name, instruction.targets, instruction.arguments, instruction.tag
                if text not in self._by_text:
                    self._by_text[text] = tuple(_steps_of(instruction))
                self._by_identity[id(instruction)] = self._by_text[text]
        sites = {site for steps in self._by_text.values() for step in steps for site in step.sites}
        self.start = tuple(_initial_reset(site) for site in sorted(sites))
        """Resets that stand for the initial state."""

    def of(self, instruction: Instruction) -> tuple[Step, ...]:
        """Feedback counts results back from the latest, which is -1."""
        return self._by_identity.get(id(instruction), ())


def is_mode(site: int) -> bool:
    return site % 2 == 1


def sum_over(axes: tuple[int, ...], sets: Mapping[int, frozenset[int]]) -> frozenset[int]:
    """What an odd number of the axes have in their sets."""
    if len(axes) == 1:
        return sets[axes[0]]
    total: set[int] = set()
    for axis in axes:
        total ^= sets[axis]
    return frozenset(total)


def conjugate(sets: dict[int, frozenset[int]], shears: tuple[Shear, ...]) -> None:
    """Take many operators through a gate at once. ``sets`` lists, for each axis, those that have it.

    Each shear is its own inverse, so the same shears in reverse order go back through the gate.
    """
    for probe, operator in shears:
        if multiplied := sum_over(probe, sets):
            for axis in operator:
                sets[axis] ^= multiplied


def by_position(parity: Set[int]) -> list[int]:
    """A sort key that orders the parities of every run of a loop in the same way."""
    return sorted(parity, reverse=True)


def _steps_of(instruction: Instruction) -> Iterator[Step]:
    if instruction.name == "OBSERVABLE_INCLUDE":
        for target in instruction.targets:
            if not isinstance(target, int):
                product = monomial_of(target)
                sites = _sites(product.qubits, product.modes)
                yield Step("include", sites, (_about(product),), int(instruction.arguments[0]), False)
    can_fail = instruction.tag != hints.NOISELESS and instruction.name not in (*HERALDS, "MPAD")
    for action in actions_of(instruction):
        yield from _steps_of_action(action, can_fail)


def _steps_of_action(action: Action, can_fail: bool) -> Iterator[Step]:
    sites = _sites(action.qubits, action.modes)
    if isinstance(action.condition, Sweep):
        return  # It only changes signs.
    if action.condition is not None:
        for operation in action.operations:
            yield Step("feedback", sites, (_about(operation.operator),), action.condition, False)
    elif action.operations and action.operations[0].kind in ("measure", "reset"):
        for operation in action.operations:
            kind: Literal["measure", "reset"] = "measure" if operation.kind == "measure" else "reset"
            yield Step(kind, sites, (_about(operation.operator),), can_fail=can_fail)
    else:
        gates = (gate for operation in action.operations for gate in operation.elementary())
        shears = tuple(shear for gate in gates for shear in _shears_of(gate))
        yield Step("gate", sites, shears, can_fail=can_fail)


def _shears_of(gate: Operation) -> tuple[Shear, ...]:
    if gate.kind == "apply":
        return ()
    target = _about(gate.operator)
    if gate.control is None:
        return (target,)
    control = _about(gate.control)
    return Shear(control.probe, target.operator), Shear(target.probe, control.operator)


def _about(product: Monomial) -> Shear:
    """The quarter turn about an even product, which multiplies by it whatever anticommutes with it.

    X anticommutes with Z, its partner on the qubit. A Majorana anticommutes with the even products that
    contain it, so it is its own partner. This is the only difference between qubits and modes.
    """
    paulis = [4 * qubit + axis for qubit, letter in product.paulis for axis in _AXES_OF_PAULI[letter]]
    majoranas = [4 * (index // 2) + 2 + index % 2 for index in product.majoranas]
    return Shear((*(axis ^ 1 for axis in paulis), *majoranas), (*paulis, *majoranas))


def _sites(qubits: tuple[int, ...], modes: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(sorted({2 * qubit for qubit in qubits} | {2 * mode + 1 for mode in modes}))


def _initial_reset(site: int) -> Step:
    diagonal = Monomial.parity(site // 2) if is_mode(site) else Monomial.pauli("Z", site // 2)
    return Step("reset", (site,), (_about(diagonal),), can_fail=False)
