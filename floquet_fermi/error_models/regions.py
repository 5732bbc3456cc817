"""Detecting regions, found by walking a circuit backwards.

At each moment a detector or an observable has an operator, its region, and a fault flips it if the two
anticommute. `Sensitivity` leads a `BackwardWalk` through the statements of a `Circuit`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Reversible
from typing import NamedTuple

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.circuit.actions import Action, actions_of, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.error_models.backward_walk import (
    NOTHING,
    BackwardWalk,
    Factor,
    Flips,
    factor_of,
    factors_of,
    probe_of,
    product_of,
    sum_over,
)


class Moment(NamedTuple):
    """A point of the walk: just after an action, or at an instruction that has none."""

    instruction: Instruction
    action: Action | None = None
    rank: int = 0
    """Which of the instruction's actions it is."""


class RelativeState(NamedTuple):
    """The state of a `BackwardWalk`, with results and detectors counted from the moment."""

    having: dict[Factor, Flips]
    including: dict[int, Flips]

    @property
    def detectors_ahead(self) -> int:
        """How far the last detector that can be flipped lies ahead."""
        return 1 + max(NOTHING.union(*self.having.values(), *self.including.values(), [-1]))


class Sensitivity(BackwardWalk):
    """What a fault would flip, at a moment that starts at the end of a circuit and moves backwards.

    >>> circuit = Circuit.parse("MPP P0\\nTICK\\nMPP P0\\nDETECTOR rec[-1] rec[-2]")
    >>> sensitivity = Sensitivity(circuit)
    >>> for moment in sensitivity.walk(circuit.statements):
    ...     if moment.instruction.name == "TICK":
    ...         print(sensitivity.flipped_by(Monomial.parse("g0")))
    frozenset({0})
    """

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit.num_results)
        self.detectors = circuit.num_detectors
        """How many detectors are declared before the moment."""
        self.random: set[int] = set()
        """The parities that were seen to anticommute with a measurement or a reset."""
        # The runs of a loop share their instructions.
        self._actions: dict[int, tuple[Action, ...]] = {}

    def flipped_by(self, operator: Monomial) -> Flips:
        """The parities that this fault flips if it strikes now."""
        return self.flipped_by_factors(factors_of(operator))

    def flipped_by_factors(self, factors: Iterable[Factor]) -> Flips:
        """The same for a fault that is given by its factors."""
        return sum_over(probe_of(factors), self.having)

    def flipped_by_result(self, result: int) -> Flips:
        """The parities that change if this earlier result is recorded wrongly, feedback included."""
        return self.including.get(result, NOTHING)

    def regions(self) -> dict[int, Monomial]:
        """The unsigned operator of each parity that has one now."""
        factors: dict[int, list[Factor]] = defaultdict(list)
        for factor, parities in self.having.items():
            for parity in parities:
                factors[parity].append(factor)
        return {parity: product_of(factors[parity]) for parity in sorted(factors)}

    def relative_state(self) -> RelativeState:
        """Equal at two moments if faults flip the same there, with everything counted from the moment."""

        def relative(flipped: Flips) -> Flips:
            return frozenset(parity if parity < 0 else parity - self.detectors for parity in flipped)

        return RelativeState(
            {factor: relative(own) for factor, own in self.having.items() if own},
            {result - self.results: relative(own) for result, own in self.including.items() if own},
        )

    def walk(self, statements: Reversible[Statement]) -> Iterator[Moment]:
        """Step back over the statements, and pause before each step."""
        for statement in reversed(statements):
            if isinstance(statement, Repeat):
                for _ in range(statement.count):
                    yield from self.walk(statement.body)
                continue
            if id(statement) not in self._actions:
                self._actions[id(statement)] = actions_of(statement)
            actions = self._actions[id(statement)]
            for rank in reversed(range(len(actions))):
                yield Moment(statement, actions[rank], rank)
                self._undo_action(actions[rank])
            if not actions:
                yield Moment(statement)
                self._undo_annotation(statement)

    def step_over(self, statements: Reversible[Statement]) -> None:
        """Step back over the statements without a pause."""
        for _ in self.walk(statements):
            pass

    def meet_the_start(self) -> None:
        """Qubits start in |0⟩ and modes empty, so a region there may hold only Z and P."""
        for site in {factor // 4 for factor, parities in self.having.items() if parities}:
            self.random |= self.flipped_by(Monomial.pauli("Z", site))
            self.random |= self.flipped_by(Monomial.parity(site))

    def _undo_annotation(self, instruction: Instruction) -> None:
        if instruction.name == "DETECTOR":
            self.detectors -= 1
            parity = frozenset({self.detectors})
        elif instruction.name == "OBSERVABLE_INCLUDE":
            parity = frozenset({~int(instruction.arguments[0])})
        else:
            return
        for target in instruction.targets:
            if isinstance(target, int):
                self.including[self.results + target] ^= parity
            else:
                self.multiply(factors_of(monomial_of(target)), parity)

    def _undo_action(self, action: Action) -> None:
        if action.condition is None:
            for operation in reversed(action.operations):
                self._undo(operation)
        elif isinstance(action.condition, int):
            for operation in action.operations:
                self.undo_feedback(probe_of(factors_of(operation.operator)), self.results + action.condition)

    def _undo(self, operation: Operation) -> None:
        if operation.kind in ("swap", "permute"):
            self._undo_moves(operation)
            return
        factors = factors_of(operation.operator)
        anticommuting = self.flipped_by_factors(factors)
        if operation.kind == "measure":
            self.random |= anticommuting
            self.undo_measurement(factors)
        elif operation.kind == "reset":
            self.random |= anticommuting
            self.undo_reset(factors)
        elif operation.kind == "rotate":
            self.multiply(factors, anticommuting)
        elif operation.control is not None:
            # A region that anticommutes with one side of the gate picks up the other side.
            control = factors_of(operation.control)
            self.multiply(factors, self.flipped_by_factors(control))
            self.multiply(control, anticommuting)

    def _undo_moves(self, operation: Operation) -> None:
        """Before the gate, a factor belongs to the regions that have it where it is moved to."""
        if operation.kind == "permute":
            cycles = [[factor_of(True, majorana // 2, 1 + majorana % 2) for majorana in operation.cycle]]
        else:
            is_mode, sites = bool(operation.modes), operation.modes or operation.qubits
            cycles = [
                [factor_of(is_mode, site, letter) for site in sites] for letter in (letters.X, letters.Z)
            ]
        for cycle in cycles:
            later = [self.having[factor] for factor in (*cycle[1:], cycle[0])]
            self.having.update(zip(cycle, later, strict=True))


class Regions(NamedTuple):
    """The unsigned operators that detectors and observables have at one moment, by their numbers."""

    detectors: dict[int, Monomial]
    observables: dict[int, Monomial]


def detecting_regions(circuit: Circuit) -> list[Regions]:
    """The regions at the start of the circuit, and then at each ``TICK``, with its loops unrolled.

    >>> circuit = Circuit.parse("MPP g0*g1\\nTICK\\nMPP g0*g1\\nDETECTOR rec[-1] rec[-2]")
    >>> [regions.detectors for regions in detecting_regions(circuit)]
    [{}, {0: Monomial.parse('+i g0 g1')}]
    """
    sensitivity = Sensitivity(circuit)
    moments = sensitivity.walk(circuit.statements)
    slices = [sensitivity.regions() for moment in moments if moment.instruction.name == "TICK"]
    slices.append(sensitivity.regions())
    return [
        Regions(
            {parity: region for parity, region in regions.items() if parity >= 0},
            {~parity: region for parity, region in reversed(regions.items()) if parity < 0},
        )
        for regions in reversed(slices)
    ]


class RandomParities(NamedTuple):
    """The numbers of the detectors and observables that are not fixed without noise."""

    detectors: tuple[int, ...]
    observables: tuple[int, ...]

    @classmethod
    def among(cls, parities: Iterable[int]) -> RandomParities:
        ordered = sorted(parities)
        return cls(tuple(k for k in ordered if k >= 0), tuple(~k for k in reversed(ordered) if k < 0))


def random_parities(circuit: Circuit) -> RandomParities:
    """Those whose region anticommutes with a measurement, a reset or the start. Loops are unrolled."""
    sensitivity = Sensitivity(circuit)
    sensitivity.step_over(circuit.statements)
    sensitivity.meet_the_start()
    return RandomParities.among(sensitivity.random)
