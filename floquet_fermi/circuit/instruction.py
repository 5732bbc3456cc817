"""The statements of a circuit: one `Instruction` for each line of its text, and `Repeat` for a loop.

Every instruction of Stim keeps its name and its meaning. These are added, and products may hold modes:

| Name | Targets | Does |
|---|---|---|
| ``MODE_COORDS`` | modes | places them |
| ``CPP`` | pairs of products | applies the second where the first is -1, or where a result is 1 |
| ``APPLY`` | products | applies each |
| ``MODE_SWAP`` | pairs of modes | exchanges them |
| ``PERMUTE`` | cycles | moves each Majorana to the next |
| ``PRODUCT_ERROR(p)`` | products, odd ones too | applies each, independently with probability p |
| ``EVEN_ERROR(p)`` | products | with probability p, one parity-even fault on the sites of each |
| ``MPP_EVEN_ERROR(p)`` | products | measures each; with probability p, an even fault or none comes first, |
| | | with or without a flipped result, all cases being equally likely |
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.operation import Operation


@dataclass(frozen=True, slots=True)
class Inverted:
    """A qubit whose result is recorded upside down, as in ``M !3``."""

    qubit: int


@dataclass(frozen=True, slots=True)
class Sweep:
    """A bit of the configuration, as in ``CX sweep[0] 3``. It is 0 unless a user sets it."""

    bit: int


class Cycle(NamedTuple):
    """The indices of the Majoranas that a permutation moves."""

    majoranas: tuple[int, ...]


class Spelled(NamedTuple):
    """A product that was written in an order of its own, as in ``Z1*X0``."""

    monomial: Monomial
    text: str


Target = int | Monomial | Spelled | Inverted | Sweep | Cycle
"""A number from 0 is a qubit or a mode. A negative one is a result, where -1 is the latest."""

_ONE_RESULT_A_TARGET = frozenset(
    ("M", "MX", "MY", "MR", "MRX", "MRY", "MPP", "MPP_EVEN_ERROR", "MPAD")
) | frozenset(("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1"))
_ONE_RESULT_A_PAIR = frozenset(("MXX", "MYY", "MZZ"))


@dataclass(frozen=True)
class Instruction:
    """``name[tag](arguments) targets``. The name is Stim's main one, such as CX for CNOT."""

    name: str
    targets: tuple[Target, ...] = ()
    arguments: tuple[float, ...] = ()
    tag: str = ""
    line: int | None = field(default=None, compare=False)
    """Where it stood in the text that it was read from."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Passes look up each instruction several times, and one may have thousands of targets."""
        return hash((self.name, self.targets, self.arguments, self.tag))

    def __getstate__(self) -> dict[str, object]:
        """Another process hashes text in another way, so the hash stays behind."""
        return {name: value for name, value in self.__dict__.items() if name != "_hash"}

    @property
    def where(self) -> str:
        """Words like " in line 7" for a message, or none if it was not read from text."""
        return "" if self.line is None else f" in line {self.line}"

    @property
    def num_results(self) -> int:
        if self.name in _ONE_RESULT_A_TARGET:
            return len(self.targets)
        return len(self.targets) // 2 if self.name in _ONE_RESULT_A_PAIR else 0


@dataclass(frozen=True)
class Repeat:
    """A block that runs several times."""

    count: int
    body: tuple[Statement, ...]
    tag: str = ""
    line: int | None = field(default=None, compare=False)

    @cached_property
    def num_results(self) -> int:
        """Of all its runs."""
        return self.count * sum(statement.num_results for statement in self.body)


Statement = Instruction | Repeat

TICK = Instruction("TICK")
"""Ends a layer."""


def repeated(count: int, body: Iterable[Statement]) -> tuple[Statement, ...]:
    """The body as a loop, or as it is if it runs once."""
    if count == 1:
        return tuple(body)
    return (Repeat(count, tuple(body)),) if count else ()


def instructions_of(operations: Iterable[Operation], tag: str = "") -> tuple[Instruction, ...]:
    """The operations in their order, with neighbours of one kind sharing an instruction."""
    instructions = []
    for name, run in groupby(operations, key=_name_of):
        targets = tuple(target for operation in run for target in _targets_of(operation))
        instructions.append(Instruction(name, targets, tag=tag))
    return tuple(instructions)


def layer_instructions(layer: Iterable[Operation], tag: str = "") -> tuple[Instruction, ...]:
    """Operations that commute, in as few instructions as can be. Measurements keep their order."""
    order = ("reset", "swap", "permute", "apply", "rotate", "controlled", "measure")
    return instructions_of(sorted(layer, key=lambda operation: order.index(operation.kind)), tag)


def _name_of(operation: Operation) -> str:
    if operation.kind == "reset":
        [(_, letter)] = operation.operator.paulis
        return "R" + letter.replace("Z", "")
    if operation.kind == "swap":
        return "MODE_SWAP" if operation.modes else "SWAP"
    names = {"measure": "MPP", "controlled": "CPP", "rotate": "SPP", "apply": "APPLY", "permute": "PERMUTE"}
    return names[operation.kind]


def _targets_of(operation: Operation) -> tuple[Target, ...]:
    if operation.kind in ("reset", "swap"):
        return operation.qubits + operation.modes
    return (Cycle(operation.cycle),) if operation.kind == "permute" else operation.monomials
