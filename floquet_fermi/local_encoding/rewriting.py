"""Tools with which a pass writes its circuit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement, Target

_READERS_OF_RESULTS = frozenset(("DETECTOR", "OBSERVABLE_INCLUDE", "CPP", "CX", "CY", "CZ", "XCZ", "YCZ"))


def reach_back(instruction: Instruction) -> int:
    """How many results back it reads: 3 for ``rec[-3]``, and 0 if it reads none."""
    if instruction.name not in _READERS_OF_RESULTS:
        return 0
    earliest = 0
    for target in instruction.targets:
        if isinstance(target, int) and target < earliest:
            earliest = target
    return -earliest


def pairs_of(targets: Sequence[Target]) -> Iterator[tuple[Target, Target]]:
    """The targets of each gate of an instruction such as ``CX`` or ``CPP``."""
    return zip(targets[::2], targets[1::2], strict=True)


class Tape:
    """The output of a pass that changes the results of a circuit, and so must renumber all that reads them.

    The results of the pass's input are *old*, and those of its output *new*. Each old result is the parity
    of some new ones: mostly of one, but of none if it is known beforehand, and of several if a product is
    read out qubit by qubit. New results are numbered from 0.
    """

    def __init__(self) -> None:
        self.instructions: list[Instruction] = []
        self.num_results = 0
        self._parts: list[Sequence[int]] = []
        """For each old result so far, the new ones that make it up. So ``rec[-k]`` is the entry -k."""

    def add(self, *instructions: Instruction) -> range:
        """Write new instructions as they are, and give the numbers of their results."""
        first = self.num_results
        for instruction in instructions:
            self.instructions.append(instruction)
            self.num_results += instruction.num_results
        return range(first, self.num_results)

    def stand_for(self, parts: Iterable[Sequence[int]]) -> None:
        """Say which new results make up each of the next old ones."""
        self._parts += parts

    def copy(self, instruction: Instruction) -> None:
        """Write an old instruction, with the results that it reads renumbered."""
        if instruction.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            self.add_parity(instruction, self.results_of(instruction))
        elif reach_back(instruction):
            self._copy_feedback(instruction)
        else:
            results = self.add(instruction)
            self.stand_for([(result,) for result in results])

    def results_of(self, parity: Instruction) -> set[int]:
        """The new results that make up an old detector, or an old part of an observable."""
        results: set[int] = set()
        for target in parity.targets:
            if isinstance(target, int):
                results.symmetric_difference_update(self._parts[target])
        return results

    def add_parity(self, parity: Instruction, results: Iterable[int]) -> None:
        """Write a detector or a part of an observable, with these new results in place of its own."""
        targets: list[Target] = [result - self.num_results for result in sorted(results)]
        if parity.name == "OBSERVABLE_INCLUDE":
            targets += [operator for operator in parity.targets if not isinstance(operator, int)]
        renumbered = Instruction(parity.name, tuple(targets), parity.arguments, parity.tag, parity.line)
        self.instructions.append(renumbered)

    def include_in_observables(self, results_of: dict[int, set[int]]) -> None:
        """Add new results to some observables, which are given by their numbers."""
        for observable, results in sorted(results_of.items()):
            if results:
                self.add_parity(Instruction("OBSERVABLE_INCLUDE", arguments=(observable,)), results)

    def _copy_feedback(self, gates: Instruction) -> None:
        """A Pauli that depends on a parity of results is the same Pauli once for each of them."""
        targets: list[Target] = []
        for first, second in pairs_of(gates.targets):
            for pair in product(self._new_targets(first), self._new_targets(second)):
                targets += pair
        if targets:
            self.add(replace(gates, targets=tuple(targets)))

    def _new_targets(self, target: Target) -> Sequence[Target]:
        if isinstance(target, int) and target < 0:
            return [result - self.num_results for result in self._parts[target]]
        return [target]


def mapped(circuit: Circuit, image: Callable[[Instruction], Iterable[Instruction]]) -> Circuit:
    """The circuit with each instruction of its text replaced, in order. The results must stay as they are."""

    def images(statements: Iterable[Statement]) -> Iterator[Statement]:
        for statement in statements:
            if isinstance(statement, Repeat):
                yield replace(statement, body=tuple(images(statement.body)))
            else:
                yield from image(statement)

    return Circuit(tuple(images(circuit.statements)))


def with_preamble(
    circuit: Circuit, *, coordinates: Sequence[Instruction], preparation: Sequence[Instruction] = ()
) -> Circuit:
    """The circuit with more coordinates after its first ones, and more preparation after its first resets."""
    statements = list(circuit.statements)
    after_resets = _count_leading(statements, ("QUBIT_COORDS", "R", "RX", "RY"))
    after_coordinates = _count_leading(statements, ("QUBIT_COORDS",))
    statements[after_resets:after_resets] = preparation
    statements[after_coordinates:after_coordinates] = coordinates
    return Circuit(tuple(statements))


def _count_leading(statements: Sequence[Statement], names: Sequence[str]) -> int:
    """How many of the first statements are instructions with one of these names."""
    for place, statement in enumerate(statements):
        if isinstance(statement, Repeat) or statement.name not in names:
            return place
    return len(statements)
