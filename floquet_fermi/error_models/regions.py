"""Detecting regions, found by walking a circuit backwards.

At each moment a detector or an observable has an operator, its region, and a fault flips it if the two
anticommute. The walk keeps the same facts the other way round: for each X and Z of a qubit, and each
Majorana, the parities that it would flip. Signs play no part, so modes need no Jordan-Wigner strings.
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

Flips = frozenset[int]
"""A set of parities: detector k is k, and observable k is ``~k``, which is negative."""

NOTHING: Flips = frozenset()

Factor = int
"""X and Z of qubit q are 4q and 4q + 1, and γ and γ' of mode m are 4m + 2 and 4m + 3."""


def factor_of(is_mode: bool, site: int, letter: int) -> Factor:
    """The number of an X or a γ (letter 1), or of a Z or a γ' (letter 2)."""
    return 4 * site + (2 if is_mode else 0) + letter - 1


def factors_of(operator: Monomial) -> list[Factor]:
    """The factors of a product. A Y has two."""
    factors = [2 * (index & ~1) + 2 + (index & 1) for index in operator.majoranas]
    for qubit, letter in operator.paulis:
        if letter != "Z":
            factors.append(4 * qubit)
        if letter != "X":
            factors.append(4 * qubit + 1)
    return factors


def product_of(factors: Iterable[Factor]) -> Monomial:
    """A Hermitian product of these factors, whose sign means nothing."""
    codes: dict[tuple[bool, int], int] = defaultdict(int)
    for factor in factors:
        codes[bool(factor & 2), factor // 4] ^= 1 << (factor & 1)
    return letters.hermitian((is_mode, site, code) for (is_mode, site), code in sorted(codes.items()))


def _opposite(factor: Factor) -> Factor:
    """What anticommutes with an even product because of this factor: Z for X, but γ for γ itself."""
    return factor if factor & 2 else factor ^ 1


class Moment(NamedTuple):
    """A point of the walk: just after an action, or at an instruction that has none."""

    instruction: Instruction
    action: Action | None = None
    rank: int = 0
    """Which of the instruction's actions it is."""


class RelativeState(NamedTuple):
    """What each factor and each earlier result flips, with results and detectors counted from the moment."""

    of_factors: dict[Factor, Flips]
    of_results: dict[int, Flips]

    @property
    def detectors_ahead(self) -> int:
        """How far the last detector that can be flipped lies ahead."""
        return 1 + max(NOTHING.union(*self.of_factors.values(), *self.of_results.values(), [-1]))


class Sensitivity:
    """What a fault would flip, at a moment that starts at the end of a circuit and moves backwards.

    >>> circuit = Circuit.parse("MPP P0\\nTICK\\nMPP P0\\nDETECTOR rec[-1] rec[-2]")
    >>> sensitivity = Sensitivity(circuit)
    >>> for moment in sensitivity.walk(circuit.statements):
    ...     if moment.instruction.name == "TICK":
    ...         print(sensitivity.flipped_by(Monomial.parse("g0")))
    frozenset({0})
    """

    def __init__(self, circuit: Circuit) -> None:
        self.results = circuit.num_results
        """How many results precede the moment."""
        self.detectors = circuit.num_detectors
        """How many detectors are declared before it."""
        self.random: set[int] = set()
        """The parities that were seen to anticommute with a measurement or a reset."""
        self._of_factor: dict[Factor, Flips] = {}
        self._of_result: dict[int, Flips] = {}
        # The runs of a loop share their instructions.
        self._actions: dict[int, tuple[Action, ...]] = {}

    def flipped_by(self, operator: Monomial) -> Flips:
        """The parities that this fault flips if it strikes now."""
        return self.flipped_by_factors(factors_of(operator))

    def flipped_by_factors(self, factors: Iterable[Factor]) -> Flips:
        flipped = NOTHING
        for factor in factors:
            if own := self._of_factor.get(factor):
                flipped = flipped ^ own if flipped else own
        return flipped

    def flipped_by_result(self, result: int) -> Flips:
        """The parities that change if this earlier result is recorded wrongly, feedback included."""
        return self._of_result.get(result, NOTHING)

    def regions(self) -> dict[int, Monomial]:
        """The unsigned operator of each parity that has one now."""
        factors: dict[int, list[Factor]] = defaultdict(list)
        for factor, flipped in self._of_factor.items():
            for parity in flipped:
                factors[parity].append(_opposite(factor))
        return {parity: product_of(factors[parity]) for parity in sorted(factors)}

    def relative_state(self) -> RelativeState:
        """Equal at two moments if faults flip the same there, with everything counted from the moment."""

        def relative(flipped: Flips) -> Flips:
            return frozenset(parity if parity < 0 else parity - self.detectors for parity in flipped)

        return RelativeState(
            {factor: relative(own) for factor, own in self._of_factor.items() if own},
            {result - self.results: relative(own) for result, own in self._of_result.items() if own},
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
        for site in {factor // 4 for factor in self._of_factor}:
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
                self._add_to_result(self.results + target, parity)
            else:
                self._multiply(factors_of(monomial_of(target)), parity)

    def _undo_action(self, action: Action) -> None:
        if action.condition is None:
            for operation in reversed(action.operations):
                self._undo(operation)
        elif isinstance(action.condition, int):
            # A wrong result applies the operator when it should not, or the other way round.
            for operation in action.operations:
                self._add_to_result(self.results + action.condition, self.flipped_by(operation.operator))

    def _undo(self, operation: Operation) -> None:
        if operation.kind in ("swap", "permute"):
            self._undo_moves(operation)
            return
        factors = factors_of(operation.operator)
        anticommuting = self.flipped_by_factors(factors)
        if operation.kind == "measure":
            self.random |= anticommuting
            self.results -= 1
            self._multiply(factors, self._of_result.pop(self.results, NOTHING))
        elif operation.kind == "reset":
            self.random |= anticommuting
            for letter in (letters.X, letters.Z):
                self._of_factor.pop(factor_of(False, operation.qubits[0], letter), None)
        elif operation.kind == "rotate":
            self._multiply(factors, anticommuting)
        elif operation.control is not None:
            # A region that anticommutes with one side of the gate picks up the other side.
            control = factors_of(operation.control)
            self._multiply(factors, self.flipped_by_factors(control))
            self._multiply(control, anticommuting)

    def _undo_moves(self, operation: Operation) -> None:
        """A fault before the gate flips what it would flip at the place that it is moved to."""
        if operation.kind == "permute":
            cycles = [[factor_of(True, index // 2, 1 + index % 2) for index in operation.cycle]]
        else:
            is_mode, sites = bool(operation.modes), operation.modes or operation.qubits
            cycles = [[factor_of(is_mode, site, letter) for site in sites] for letter in (1, 2)]
        for cycle in cycles:
            later = [self._of_factor.get(factor, NOTHING) for factor in (*cycle[1:], cycle[0])]
            self._of_factor.update(zip(cycle, later, strict=True))

    def _multiply(self, factors: Iterable[Factor], parities: Flips) -> None:
        """Multiply the regions of some parities by an even product."""
        if parities:
            for factor in map(_opposite, factors):
                self._of_factor[factor] = self._of_factor.get(factor, NOTHING) ^ parities

    def _add_to_result(self, result: int, parities: Flips) -> None:
        self._of_result[result] = self.flipped_by_result(result) ^ parities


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
