"""What an instruction does without noise, in the few kinds of `Operation`.

Code that runs or analyses a circuit reads `actions_of`, and so needs to know none of Stim's many gates.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple, TypeGuard

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.instruction import Cycle, Instruction, Inverted, Spelled, Sweep, Target
from floquet_fermi.circuit.operation import Operation

ANNOTATIONS = frozenset(
    ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "MODE_COORDS", "SHIFT_COORDS", "TICK")
)
CHANNELS = frozenset(
    (
        *("X_ERROR", "Y_ERROR", "Z_ERROR", "I_ERROR", "II_ERROR", "DEPOLARIZE1", "DEPOLARIZE2"),
        *("PAULI_CHANNEL_1", "PAULI_CHANNEL_2", "E", "ELSE_CORRELATED_ERROR", "PRODUCT_ERROR", "EVEN_ERROR"),
    )
)
"""Instructions that are noise and nothing else."""
HERALDS = frozenset(("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1"))

_MEASURED = {"M": "Z", "MX": "X", "MY": "Y", "MR": "Z", "MRX": "X", "MRY": "Y"}
_MEASURED_IN_PAIRS = {"MXX": "X", "MYY": "Y", "MZZ": "Z"}
RESET_BASES = {"R": "Z", "RX": "X", "RY": "Y", "MR": "Z", "MRX": "X", "MRY": "Y"}


class Action(NamedTuple):
    """What an instruction does to one group of its targets: one gate, measurement or reset."""

    operations: tuple[Operation, ...]
    """In order. At most one of them is a measurement."""
    qubits: tuple[int, ...]
    modes: tuple[int, ...]
    condition: int | Sweep | None = None
    """For feedback: the operations happen only if this result (-1 is the latest), or this bit, is 1."""


def actions_of(instruction: Instruction) -> tuple[Action, ...]:
    """The actions in order; none for noise and annotations. A herald measures 1, and so gives 0."""
    if instruction.name in ANNOTATIONS or instruction.name in CHANNELS:
        return ()
    return _actions(instruction.name, instruction.targets)


def monomial_of(target: Target) -> Monomial:
    """The product that a target stands for."""
    monomial = target.monomial if isinstance(target, Spelled) else target
    assert isinstance(monomial, Monomial), "only instructions on products ask for one"
    return monomial


def is_classical(target: Target) -> TypeGuard[int | Sweep]:
    """Whether it is a result or a sweep bit."""
    return isinstance(target, Sweep) or (isinstance(target, int) and target < 0)


@lru_cache(maxsize=256)
def _actions(name: str, targets: tuple[Target, ...]) -> tuple[Action, ...]:
    width = group_size(name)
    return tuple(_action(name, targets[start : start + width]) for start in range(0, len(targets), width))


def group_size(name: str) -> int:
    """How many targets one action of this instruction takes."""
    if name in ("CPP", "MODE_SWAP", "SWAP", *_MEASURED_IN_PAIRS):
        return 2
    if name in ("MPP", "MPP_EVEN_ERROR", "SPP", "SPP_DAG", "APPLY", "PERMUTE", "MPAD"):
        return 1
    return 1 if name in _MEASURED or name in RESET_BASES or name in HERALDS else _stim_width(name)


def _action(name: str, group: tuple[Target, ...]) -> Action:
    conditions = [target for target in group if is_classical(target)]
    if conditions:
        return _feedback(name, group, conditions[0])
    operations = tuple(_operations(name, group))
    if name in ("I", "II"):
        return Action((), tuple(map(number_of, group)), ())
    return _acting(operations)


def _acting(operations: tuple[Operation, ...], condition: int | Sweep | None = None) -> Action:
    qubits = dict.fromkeys(qubit for operation in operations for qubit in operation.qubits)
    modes = dict.fromkeys(mode for operation in operations for mode in operation.modes)
    return Action(operations, tuple(qubits), tuple(modes), condition)


def _feedback(name: str, group: tuple[Target, ...], condition: int | Sweep) -> Action:
    """A controlled gate with a classical bit on one side applies the operator of its other side."""
    side = 1 if group[0] == condition else 0
    target = group[side]
    if is_classical(target):
        return Action((), (), (), condition)
    if name == "CPP":
        operator = monomial_of(target)
    else:
        [controlled] = _stim_gate(name)
        operator = _renumbered(controlled.monomials[side], {side: number_of(target)})
    return _acting((Operation("apply", operator),), condition)


def _operations(name: str, group: tuple[Target, ...]) -> Iterator[Operation]:
    first = group[0]
    if name in ("MPP", "MPP_EVEN_ERROR"):
        yield Operation("measure", monomial_of(first))
    elif name in ("SPP", "SPP_DAG"):
        yield Operation("rotate", monomial_of(first) if name == "SPP" else -monomial_of(first))
    elif name == "APPLY":
        yield Operation("apply", monomial_of(first))
    elif name == "CPP":
        yield Operation("controlled", monomial_of(group[1]), monomial_of(first))
    elif isinstance(first, Cycle):
        yield Operation.permutation(*first.majoranas)
    elif name == "MODE_SWAP":
        yield Operation("swap", Monomial.product(Monomial.parity(number_of(mode)) for mode in group))
    elif name == "MPAD" or name in HERALDS:
        yield Operation("measure", Monomial(phase=2 if name == "MPAD" and first == 1 else 0))
    elif name in _MEASURED or name in _MEASURED_IN_PAIRS or name in RESET_BASES:
        yield from _collapse(name, group)
    else:
        qubits = dict(enumerate(map(number_of, group)))
        for gate in _stim_gate(name):
            control = gate.control and _renumbered(gate.control, qubits)
            yield Operation(gate.kind, _renumbered(gate.operator, qubits), control)


def _collapse(name: str, group: tuple[Target, ...]) -> Iterator[Operation]:
    """The measurement, the reset or both, of one of Stim's instructions on bare qubits."""
    if letter := _MEASURED.get(name) or _MEASURED_IN_PAIRS.get(name):
        inversions = sum(isinstance(target, Inverted) for target in group)
        paulis = sorted((number_of(target), letter) for target in group)
        yield Operation("measure", Monomial(tuple(paulis), phase=2 * inversions))
    if letter := RESET_BASES.get(name):
        yield Operation("reset", Monomial.pauli(letter, number_of(group[0])))


def number_of(target: Target) -> int:
    """The qubit or the mode that a target stands for."""
    number = target.qubit if isinstance(target, Inverted) else target
    assert isinstance(number, int), "only instructions on numbered sites ask for one"
    return number


def _renumbered(operator: Monomial, qubits: dict[int, int]) -> Monomial:
    paulis = sorted((qubits[qubit], letter) for qubit, letter in operator.paulis)
    return Monomial(tuple(paulis), phase=operator.phase)


@cache
def _stim_width(name: str) -> int:
    import stim

    return 2 if stim.gate_data(name).is_two_qubit_gate else 1


@cache
def _stim_gate(name: str) -> tuple[Operation, ...]:
    """One of Stim's named gates as the fewest operations, on qubits 0 and 1, that have its tableau."""
    import stim

    tableau = stim.Tableau.from_named_gate(name)
    wanted = {}
    for qubit in range(len(tableau)):
        for letter, image in (("X", tableau.x_output(qubit)), ("Z", tableau.z_output(qubit))):
            paulis = tuple((k, "_XYZ"[image[k]]) for k in image.pauli_indices())
            wanted[Monomial.pauli(letter, qubit)] = Monomial(paulis, phase=0 if image.sign == 1 else 2)

    def has_the_tableau(gates: tuple[Operation, ...]) -> bool:
        return all(_through(gates, pauli) == image for pauli, image in wanted.items())

    candidates = list(_simple_gates(len(tableau)))
    sequences = (gates for length in range(3) for gates in product(candidates, repeat=length))
    return next(filter(has_the_tableau, sequences))


def _through(gates: tuple[Operation, ...], operator: Monomial) -> Monomial:
    for gate in gates:
        operator = gate.conjugated(operator)
    return operator


def _simple_gates(width: int) -> Iterator[Operation]:
    """Every single operation on all of one or two qubits."""
    if width == 2:
        yield Operation("swap", Monomial.parse("X0 X1"))
        for control, target in product("XYZ", repeat=2):
            yield Operation("controlled", Monomial.pauli(target, 1), Monomial.pauli(control, 0))
    for word in product("XYZ", repeat=width):
        pauli = Monomial(tuple(enumerate(word)))
        yield from (Operation("apply", pauli), Operation("rotate", pauli), Operation("rotate", -pauli))
