"""Follows a program's parities back through time, and rewrites them when its results change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, repeat

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.program import Block, Layer, Program

Parity = tuple[int, int]
"""A detector, as its block and its number there, or ``OBSERVABLE`` and the number of one."""
OBSERVABLE = -1

Factor = tuple[str, int]
"""X or Z on a qubit, or "g" and the index of a Majorana."""
_OPPOSITE = {"X": "Z", "Z": "X", "g": "g"}


class Flows:
    """The unsigned operator that each parity measures, at one moment on the way back to the start."""

    def __init__(self, program: Program, *, through_start: bool) -> None:
        self.holders: dict[Factor, set[Parity]] = defaultdict(set)
        """The parities whose operator has each factor."""
        readers: dict[int, set[Parity]] = defaultdict(set)
        now = 0
        for index, block in reversed(list(enumerate(program.blocks))[not through_start :]):
            # A detector is over within as many periods as there are blocks, and an observable's operator
            # comes back after two.
            enough = len(program.blocks)
            for run in range(min(block.repeats, enough + (block.repeats - enough) % 2)):
                parities = [((OBSERVABLE, k), results) for k, results in enumerate(block.observables)]
                parities += [((index, k), d.results) for k, d in enumerate(block.detectors) if not run]
                for parity, results in parities:
                    for back in results:
                        readers[now + back] ^= {parity}
                for operation in reversed([operation for layer in block.layers for operation in layer]):
                    if operation.kind == "measure":
                        now -= 1
                        self._multiply(readers.pop(now, set()), operation.operator)
                    else:
                        self._undo(operation)

    def flipped_by(self, operator: Monomial) -> set[Parity]:
        flipped: set[Parity] = set()
        for kind, index in _factors(operator):
            flipped ^= self.holders[_OPPOSITE[kind], index]
        return flipped

    def _multiply(self, parities: set[Parity], operator: Monomial) -> None:
        for factor in _factors(operator):
            self.holders[factor] ^= parities

    def _undo(self, gate: Operation) -> None:
        if gate.control is None:
            for kind in "XZ":
                a, b = ((kind, qubit) for qubit in gate.qubits)
                self.holders[a], self.holders[b] = self.holders[b], self.holders[a]
            return
        with_control, with_target = self.flipped_by(gate.control), self.flipped_by(gate.operator)
        self._multiply(with_control, gate.operator)
        self._multiply(with_target, gate.control)


def _factors(operator: Monomial) -> Iterator[Factor]:
    yield from ((kind, qubit) for qubit, letter in operator.paulis for kind in "XZ" if letter in (kind, "Y"))
    yield from (("g", index) for index in operator.majoranas)


def toggled(results: Iterable[int]) -> tuple[int, ...]:
    """Those that occur an odd number of times, in order."""
    odd: set[int] = set()
    for result in results:
        odd ^= {result}
    return tuple(sorted(odd))


def renumbered(
    program: Program, layers: Mapping[str, tuple[Layer, ...]], results: Mapping[str, Sequence[Sequence[int]]]
) -> Program:
    """The program with other layers for each role, and the same parities.

    ``results`` gives for each old result the new ones that make it up, counted back from the block's end.
    """
    counts = {role: Block("period", own, (), ()).num_results for role, own in layers.items()}

    def moved(index: int, back: int) -> list[int]:
        earlier = (repeat(block, block.repeats) for block in reversed(program.blocks[:index]))
        runs, passed = chain([program.blocks[index]], *earlier), 0
        while -back > len(results[role := next(runs).role]):
            back, passed = back + len(results[role]), passed + counts[role]
        return [new - passed for new in results[role][back]]

    def parity(index: int, backs: Iterable[int]) -> tuple[int, ...]:
        return toggled(new for back in backs for new in moved(index, back))

    blocks = (
        replace(
            block,
            layers=layers[block.role],
            detectors=tuple(d._replace(results=parity(index, d.results)) for d in block.detectors),
            observables=tuple(parity(index, backs) for backs in block.observables),
        )
        for index, block in enumerate(program.blocks)
    )
    return replace(program, blocks=tuple(blocks))


def with_results(program: Program, extra: Mapping[Parity, Iterable[int]], *, observed_in: int) -> Program:
    """The program with more results in some parities. Those of observables count from one block's end."""
    blocks = (
        replace(
            block,
            detectors=tuple(
                d._replace(results=toggled([*d.results, *extra[index, k]])) if (index, k) in extra else d
                for k, d in enumerate(block.detectors)
            ),
            observables=tuple(
                toggled([*own, *extra.get((OBSERVABLE, k), ())]) if index == observed_in else own
                for k, own in enumerate(block.observables)
            ),
        )
        for index, block in enumerate(program.blocks)
    )
    return replace(program, blocks=tuple(blocks))


def with_odd_flips_recorded(program: Program) -> Program:
    """The same faults, for an encoding that holds only even states.

    A lone Majorana that spoils a preparation has no image there. But it does no more than a wrong note
    of what was prepared. So each becomes a first result that is 0 unless it is flipped, and that
    belongs to the parities which the Majorana would flip.
    """
    odd = [flip for flip in program.preparation_flips if not flip.is_even]
    start, *rest = program.blocks
    notes = (Operation("measure", Monomial()),) * len(odd)
    blocks = (replace(start, layers=(notes, *start.layers)), *rest)
    flows = Flows(program, through_start=False)
    extra: dict[Parity, list[int]] = defaultdict(list)
    for number, flip in enumerate(odd):
        for index, k in flows.flipped_by(flip):
            so_far = blocks[: max(index, 0) + 1]
            extra[index, k].append(number - sum(block.num_results * block.repeats for block in so_far))
    even = tuple(flip for flip in program.preparation_flips if flip.is_even)
    return with_results(replace(program, blocks=blocks, preparation_flips=even), extra, observed_in=0)
