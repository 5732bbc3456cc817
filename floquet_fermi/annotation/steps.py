"""A circuit without its signs, as a few kinds of step that treat qubits and modes alike.

A *site* is a qubit or a mode. Qubit q is site 2q and mode m is site 2m + 1, so that site s has the factors 2s
and 2s + 1 of `error_models.backward_walk`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from typing import Literal, NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.annotation.strings import encoded_modes, on_modes
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import ANNOTATIONS, CHANNELS, HERALDS, Action, actions_of, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement, Sweep
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.error_models.backward_walk import Shear, controlled, turn_about

Parity = frozenset[int]
"""The numbers of some results."""

EMPTY: frozenset[int] = frozenset()

Kind = Literal["gate", "measure", "reset", "feedback", "include"]


class Step(NamedTuple):
    """One gate, measurement, reset or feedback; or a product that an observable includes."""

    kind: Kind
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
        alike = _identities_by_instruction(circuit)
        modes = range(0)
        if _may_have_strings(alike) and not circuit.num_modes:
            modes = encoded_modes(list(_operations_in(circuit.statements)))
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


def by_position(parity: Set[int]) -> list[int]:
    """A sort key that orders the parities of every run of a loop in the same way."""
    return sorted(parity, reverse=True)


def _identities_by_instruction(circuit: Circuit) -> dict[Instruction, list[int]]:
    """Each different instruction that may have steps, with the `id` of each object that is equal to it."""
    distinct_objects = {id(instruction): instruction for instruction in circuit.written()}
    identities: defaultdict[Instruction, list[int]] = defaultdict(list)
    for identity, instruction in distinct_objects.items():
        if instruction.name == "OBSERVABLE_INCLUDE" or instruction.name not in ANNOTATIONS | CHANNELS:
            identities[instruction].append(identity)
    return identities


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
        observable = int(instruction.arguments[0])
        yield _step_about("include", on_modes(product, modes), observable, can_fail=False)

    can_fail = instruction.tag != hints.NOISELESS and instruction.name not in (*HERALDS, "MPAD")
    for action in actions_of(instruction):
        if isinstance(action.condition, Sweep):
            continue  # It only changes signs.
        collapses = any(operation.kind in ("measure", "reset") for operation in action.operations)
        if action.condition is None and not collapses:
            yield _gate_step(action, modes, can_fail=can_fail)
            continue
        for operation in action.operations:
            product = on_modes(operation.operator, modes)
            if action.condition is not None:
                yield _step_about("feedback", product, action.condition, can_fail=False)
            else:
                yield _step_about(
                    "measure" if operation.kind == "measure" else "reset", product, can_fail=can_fail
                )


def _step_about(kind: Kind, product: Monomial, number: int = 0, *, can_fail: bool) -> Step:
    shears = (turn_about(product),)
    return Step(kind, _sites_in(shears), shears, number, can_fail)


def _gate_step(action: Action, modes: range, *, can_fail: bool) -> Step:
    """All the gates of an action as one step. One that applies a product only changes signs."""
    all_turns: list[Shear] = []
    shears: list[Shear] = []
    for operation in action.operations:
        for gate in operation.elementary():
            turns = [turn_about(on_modes(product, modes)) for product in gate.monomials]
            all_turns += turns
            if gate.control is not None:
                shears += controlled(*turns)
            elif gate.kind != "apply":
                shears += turns
    return Step("gate", _sites_in(all_turns), tuple(shears), can_fail=can_fail)


def _sites_in(shears: Iterable[Shear]) -> tuple[int, ...]:
    return tuple(sorted({factor // 2 for shear in shears for factor in shear.operator}))


def _initial_reset(site: int) -> Step:
    diagonal = Monomial.parity(site // 2) if is_mode(site) else Monomial.pauli("Z", site // 2)
    return _step_about("reset", diagonal, can_fail=False)
