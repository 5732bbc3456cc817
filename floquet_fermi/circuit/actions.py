"""What an instruction does without noise, in the few kinds of `Operation`.

Code that runs or analyses a circuit reads `actions_of`, and so needs to know none of Stim's many gates.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple, TypeGuard, cast

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.instruction import Cycle, Instruction, Inverted, Spelled, Sweep, Target
from floquet_fermi.circuit.operation import Kind, Operation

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
ON_PRODUCTS: dict[str, Kind] = {
    "MPP": "measure",
    "MPP_EVEN_ERROR": "measure",
    "SPP": "rotate",
    "SPP_DAG": "rotate",
    "APPLY": "apply",
    "CPP": "controlled",
}
"""The instructions whose targets are products, and the kind of their operations."""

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


def are_sites(targets: tuple[Target, ...]) -> TypeGuard[tuple[int, ...]]:
    """Whether all are plain numbers of qubits or modes. Thousands of those need not be read one by one."""
    return set(map(type, targets)) == {int} and min(cast("tuple[int, ...]", targets)) >= 0


@lru_cache(maxsize=256)
def _actions(name: str, targets: tuple[Target, ...]) -> tuple[Action, ...]:
    width = group_size(name)
    return tuple(_action(name, targets[start : start + width]) for start in range(0, len(targets), width))


def group_size(name: str) -> int:
    """How many targets one action of this instruction takes."""
    if name in ("CPP", "MODE_SWAP", "SWAP", *_MEASURED_IN_PAIRS):
        return 2
    if name in ON_PRODUCTS or name in ("PERMUTE", "MPAD"):
        return 1
    if name in _MEASURED or name in RESET_BASES or name in HERALDS:
        return 1
    return _stim_width(name)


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


def _operations(name: str, group: tuple[Target, ...]) -> Iterable[Operation]:
    """What an instruction does to one group of targets, none of which is a classical bit."""
    if name in ON_PRODUCTS:
        return [_operation_on_products(name, [monomial_of(target) for target in group])]
    if isinstance(group[0], Cycle):
        return [Operation.permutation(*group[0].majoranas)]
    if name == "MODE_SWAP":
        parities = [Monomial.parity(number_of(mode)) for mode in group]
        return [Operation("swap", Monomial.product(parities))]
    if name == "MPAD" or name in HERALDS:
        # A constant result is a measurement of +1 or of -1.
        records_one = name == "MPAD" and group[0] == 1
        return [Operation("measure", -Monomial() if records_one else Monomial())]
    if name in _MEASURED or name in _MEASURED_IN_PAIRS or name in RESET_BASES:
        return _collapse(name, group)
    return _named_gate(name, group)


def _operation_on_products(name: str, products: list[Monomial]) -> Operation:
    if name == "CPP":
        control, target = products
        return Operation("controlled", target, control)
    [operator] = products
    return Operation(ON_PRODUCTS[name], -operator if name == "SPP_DAG" else operator)


def _named_gate(name: str, group: tuple[Target, ...]) -> Iterator[Operation]:
    """One of Stim's gates, moved from the qubits 0 and 1 to those of the group."""
    qubits = dict(enumerate(map(number_of, group)))
    for gate in _stim_gate(name):
        control = None if gate.control is None else _renumbered(gate.control, qubits)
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
    wanted = _images_under(name)
    candidates = list(_simple_gates(_stim_width(name)))
    for length in range(3):
        for gates in product(candidates, repeat=length):
            if all(_through(gates, pauli) == image for pauli, image in wanted.items()):
                return gates
    raise AssertionError(f"two simple gates make each of Stim's, but not {name}")


def _images_under(name: str) -> dict[Monomial, Monomial]:
    """What one of Stim's named gates makes of X and Z on each of its qubits."""
    import stim

    tableau = stim.Tableau.from_named_gate(name)
    images = {}
    for qubit in range(len(tableau)):
        for letter, image in (("X", tableau.x_output(qubit)), ("Z", tableau.z_output(qubit))):
            paulis = tuple((index, "_XYZ"[image[index]]) for index in image.pauli_indices())
            images[Monomial.pauli(letter, qubit)] = Monomial(paulis, phase=0 if image.sign == 1 else 2)
    return images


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
