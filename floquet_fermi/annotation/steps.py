"""A circuit without its signs, as a few kinds of step that treat qubits and modes alike.

A *site* is a qubit or a mode, and has two *axes*: X and Z of a qubit, or γ and γ' of a mode. An unsigned
operator is a set of axes. Qubit q is site 2q and mode m is site 2m + 1; site s has the axes 2s and 2s + 1.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import chain
from typing import Literal, NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.annotation.strings import encoded_modes, on_modes
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import ANNOTATIONS, CHANNELS, HERALDS, actions_of, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement, Sweep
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
        self._circuit = circuit  # Keeps the instructions alive, and so their identities apart.
        alike: defaultdict[Instruction, list[int]] = defaultdict(list)
        for identity, instruction in {id(each): each for each in circuit.written()}.items():
            if instruction.name == "OBSERVABLE_INCLUDE" or instruction.name not in ANNOTATIONS | CHANNELS:
                alike[instruction].append(identity)
        modes = (
            encoded_modes(list(_operations_in(circuit.statements)))
            if _may_have_strings(alike) and not circuit.num_modes
            else range(0)
        )
        self._by_identity: dict[int, tuple[Step, ...]] = {}
        sites: set[int] = set()
        for instruction, identities in alike.items():
            steps = tuple(_steps_of(instruction, modes))
            self._by_identity |= dict.fromkeys(identities, steps)
            sites.update(*(step.sites for step in steps))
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


def _may_have_strings(instructions: Iterable[Instruction]) -> bool:
    return any(instruction.name in ("MPP", "SPP", "SPP_DAG") for instruction in instructions)


def _operations_in(statements: Iterable[Statement]) -> Iterator[Operation]:
    """As they are written. A product in an observable counts as measured, and so does the start of a loop."""
    for statement in statements:
        if isinstance(statement, Repeat):
            yield Operation("measure", Monomial())
            yield from _operations_in(statement.body)
        else:
            yield from (Operation("measure", product) for product in _included_by(statement))
            yield from (operation for action in actions_of(statement) for operation in action.operations)


def _included_by(instruction: Instruction) -> list[Monomial]:
    targets = instruction.targets if instruction.name == "OBSERVABLE_INCLUDE" else ()
    return [monomial_of(target) for target in targets if not isinstance(target, int)]


def _steps_of(instruction: Instruction, modes: range) -> Iterator[Step]:
    """``modes`` are the qubits that are read as modes."""
    for product in _included_by(instruction):
        shear = _about(on_modes(product, modes))
        yield Step("include", _sites_in([shear]), (shear,), int(instruction.arguments[0]), can_fail=False)
    can_fail = instruction.tag != hints.NOISELESS and instruction.name not in (*HERALDS, "MPAD")
    for action in actions_of(instruction):
        if isinstance(action.condition, Sweep):
            continue  # It only changes signs.
        if action.condition is None and not any(op.kind in ("measure", "reset") for op in action.operations):
            gates = [gate for operation in action.operations for gate in operation.elementary()]
            turns = [[_about(on_modes(product, modes)) for product in gate.monomials] for gate in gates]
            shears = (
                shear for gate, own in zip(gates, turns, strict=True) for shear in _shears_of(gate, own)
            )
            yield Step("gate", _sites_in(chain(*turns)), tuple(shears), can_fail=can_fail)
            continue
        for operation in action.operations:
            about = (_about(on_modes(operation.operator, modes)),)
            if action.condition is not None:
                yield Step("feedback", _sites_in(about), about, action.condition, can_fail=False)
            else:
                kind: Literal["measure", "reset"] = "measure" if operation.kind == "measure" else "reset"
                yield Step(kind, _sites_in(about), about, can_fail=can_fail)


def _shears_of(gate: Operation, turns: list[Shear]) -> list[Shear]:
    """``turns`` are the quarter turns about the gate's control, if it has one, and about its operator."""
    if gate.control is None:
        return [] if gate.kind == "apply" else turns
    control, target = turns
    return [Shear(control.probe, target.operator), Shear(target.probe, control.operator)]


def _about(product: Monomial) -> Shear:
    """The quarter turn about an even product, which multiplies by it whatever anticommutes with it.

    X anticommutes with Z, its partner on the qubit. A Majorana anticommutes with the even products that
    contain it, so it is its own partner. This is the only difference between qubits and modes.
    """
    paulis = [4 * qubit + axis for qubit, letter in product.paulis for axis in _AXES_OF_PAULI[letter]]
    majoranas = [4 * (index // 2) + 2 + index % 2 for index in product.majoranas]
    return Shear((*(axis ^ 1 for axis in paulis), *majoranas), (*paulis, *majoranas))


def _sites_in(shears: Iterable[Shear]) -> tuple[int, ...]:
    return tuple(sorted({axis // 2 for shear in shears for axis in shear.operator}))


def _initial_reset(site: int) -> Step:
    diagonal = Monomial.parity(site // 2) if is_mode(site) else Monomial.pauli("Z", site // 2)
    return Step("reset", (site,), (_about(diagonal),), can_fail=False)
