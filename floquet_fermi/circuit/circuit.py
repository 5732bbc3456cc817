"""A circuit on qubits and modes. Front ends make one, and the back end reads nothing else."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.actions import are_sites
from floquet_fermi.circuit.coordinates import added, positions_of, shifted
from floquet_fermi.circuit.instruction import Cycle, Instruction, Inverted, Repeat, Spelled, Statement
from floquet_fermi.circuit.printing import FORMAT_LINE, statement_lines
from floquet_fermi.circuit.reading import MAX_FILE_BYTES, exact_text, read_statements
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import quote, read_text, write_atomic

if TYPE_CHECKING:
    import stim

    from floquet_fermi.calculus import Diagram
    from floquet_fermi.circuit.noise import Noise

MAX_UNROLLED = 2 * 10**7
"""How many lines may run in a circuit whose detectors are listed one by one."""


class Detector(NamedTuple):
    """Results whose parity is fixed when nothing goes wrong."""

    results: tuple[int, ...]
    """Numbers of measurements, counted from the start of the circuit."""
    position: tuple[float, ...]
    """Its first three coordinates. In a derived circuit: x, y, and the time in periods."""
    colour: int | None
    """Its fourth coordinate, if that is a whole number: 0 red (vertices), 1 green or 2 blue (faces)."""


class _Parities(NamedTuple):
    detectors: tuple[Detector, ...]
    observables: tuple[tuple[int, ...], ...]


class _Extent(NamedTuple):
    qubits: int
    modes: int
    observables: int


@dataclass(frozen=True, repr=False)
class Circuit:
    """Instructions and loops on qubits that start in the state 0 and modes that start empty.

    Make one with `parse`, `load`, `from_stim` or a `CircuitBuilder`.
    Its text, ``str(circuit)``, is Stim's with modes added.

    Args:
        statements: The instructions and loops, in order.

    >>> circuit = Circuit.parse('''
    ...     SPP g'0*g1
    ...     MPP P0*P1
    ...     DETECTOR rec[-1]
    ... ''')
    >>> circuit
    <Circuit on 0 qubits and 2 modes: 1 result, 1 detector, 0 observables>
    """

    statements: tuple[Statement, ...] = ()

    def __post_init__(self) -> None:
        if isinstance(self.statements, str | os.PathLike):
            raise InputError("Read a circuit with Circuit.parse(text) or Circuit.load(path).")

    @classmethod
    def parse(cls, text: str) -> Circuit:
        """Read a circuit from text. An error names its line.

        Args:
            text: Stim's text, with or without modes.
        """
        if not isinstance(text, str):
            raise InputError(
                f"Circuit.parse takes text, not {quote(text)}. Use Circuit.load for a path, and "
                "Circuit.from_stim for a stim.Circuit."
            )
        return cls(read_statements(text))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Circuit:
        """Read a circuit from a file.

        Args:
            path: A ``.fstim`` or ``.stim`` file.
        """
        text = read_text(path, what="circuit file", max_bytes=MAX_FILE_BYTES)
        if not text.strip():
            raise InputError(f"The circuit file {path} is empty. Check that it was written whole.")
        return cls(read_statements(text, str(path)))

    @classmethod
    def from_stim(cls, circuit: stim.Circuit) -> Circuit:
        """The same circuit, with its loops, tags and every digit of its numbers.

        Args:
            circuit: A ``stim.Circuit``. Messages will count the lines of ``str(circuit)``.
        """
        import stim

        if not isinstance(circuit, stim.Circuit):
            raise InputError(
                f"Circuit.from_stim takes a stim.Circuit, not {quote(circuit)}. Use Circuit.parse for text."
            )
        with progress.stage("Taking the circuit from Stim"):
            return cls(read_statements(exact_text(circuit)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the circuit to a file, whole or not at all.

        Args:
            path: A name that ends in ``.stim`` gets what `to_stim` gives, and a warning if stock matching
                would drop some of its faults. Any other, usually ``.fstim``, gets the circuit as it is.
        """
        from floquet_fermi.export.stim_text import save_for_stim

        if Path(path).suffix.lower() == ".stim":
            save_for_stim(self, path)
        else:
            with progress.stage("Writing the circuit"):
                write_atomic(path, f"{self}\n")

    def to_stim(self) -> stim.Circuit:
        """The circuit in Stim, with the modes as further qubits in the Jordan-Wigner encoding."""
        from floquet_fermi.export.stim_text import to_stim

        return to_stim(self)

    def to_diagram(
        self,
        *,
        open_inputs: bool = False,
        results: Iterable[int] | None = None,
        detector: int | None = None,
        observable: int | None = None,
    ) -> Diagram:
        """The state that it leaves without noise, on the legs ``q0, .., m0, ..``, as a diagram.

        Its squared norm is the probability of the results.

        Args:
            open_inputs: Give the operator instead, with the inputs ``q0', .., m0', ..``.
            results: A 0 or 1 for each result. By default all are 0, which is the eigenvalue +1.
            detector: Shows the web of the detector of this number.
            observable: Shows the web of this observable.
        """
        from floquet_fermi.circuit.diagram import circuit_diagram

        return circuit_diagram(
            self, open_inputs=open_inputs, results=results, detector=detector, observable=observable
        )

    def with_noise(self, noise: Noise, *, qubit_noise: bool = False) -> Circuit:
        """A copy with the faults of a noise model. It is refused if the circuit has noise already.

        Args:
            noise: The model, which must have a place for each of the circuit's operations.
            qubit_noise: Whether each qubit of an operation is depolarized on its own, not all together.

        >>> from floquet_fermi import Noise
        >>> print(Circuit.parse("CX 0 1 \\n TICK").with_noise(Noise("sd6", p=0.001)))
        # fstim format 1
        CX 0 1
        DEPOLARIZE2(0.001) 0 1
        TICK
        """
        from floquet_fermi.circuit.add_noise import add_noise

        return add_noise(self, noise, qubit_noise=qubit_noise)

    def without_noise(self) -> Circuit:
        """A copy with no faults. Its results keep their numbers, so a herald becomes the result 0."""
        from floquet_fermi.circuit.add_noise import remove_noise

        return remove_noise(self)

    def __str__(self) -> str:
        return "\n".join([FORMAT_LINE, *statement_lines(self.statements)])

    def written(self) -> Iterator[Instruction]:
        """Each instruction as it stands in the text, so those of a loop come once."""
        return _instructions(self.statements, unroll=False)

    def unrolled(self) -> Iterator[Instruction]:
        """Each instruction as it runs, so those of a loop come many times."""
        return _instructions(self.statements, unroll=True)

    @property
    def num_qubits(self) -> int:
        """One more than the highest qubit."""
        return self._extent.qubits

    @property
    def num_modes(self) -> int:
        """One more than the highest mode."""
        return self._extent.modes

    @property
    def num_observables(self) -> int:
        """One more than the highest observable."""
        return self._extent.observables

    @cached_property
    def num_results(self) -> int:
        """How many results one shot records."""
        return sum(statement.num_results for statement in self.statements)

    @cached_property
    def num_detectors(self) -> int:
        """How many detectors one shot has."""
        return count_of("DETECTOR", self.statements)

    @cached_property
    def qubit_positions(self) -> dict[int, tuple[float, ...]]:
        """The coordinates of each qubit that has some."""
        return positions_of("QUBIT_COORDS", self.statements)

    @cached_property
    def mode_positions(self) -> dict[int, tuple[float, ...]]:
        """The coordinates of each mode that has some."""
        return positions_of("MODE_COORDS", self.statements)

    @property
    def detectors(self) -> tuple[Detector, ...]:
        """In the order in which they run."""
        return self._parities.detectors

    @property
    def observables(self) -> tuple[tuple[int, ...], ...]:
        """The results that make up each one, counted from the start."""
        return self._parities.observables

    def __repr__(self) -> str:
        counts = {
            "qubit": self.num_qubits,
            "mode": self.num_modes,
            "result": self.num_results,
            "detector": self.num_detectors,
            "observable": self.num_observables,
        }
        words = [f"{count} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items()]
        return "<Circuit on {} and {}: {}, {}, {}>".format(*words)

    @cached_property
    def _extent(self) -> _Extent:
        qubits = modes = observables = -1
        # Periods share their instructions, so each is read once.
        for instruction in {id(instruction): instruction for instruction in self.written()}.values():
            if instruction.name == "OBSERVABLE_INCLUDE":
                observables = max(observables, int(instruction.arguments[0]))
            if instruction.name not in ("DETECTOR", "MPAD"):
                last_qubit, last_mode = _last_sites(instruction)
                qubits, modes = max(qubits, last_qubit), max(modes, last_mode)
        return _Extent(qubits + 1, modes + 1, observables + 1)

    @cached_property
    def _parities(self) -> _Parities:
        if (lines := unrolled_length(self.statements)) > MAX_UNROLLED:
            raise LimitError(
                f"This circuit runs {lines:,} lines, past the limit of {MAX_UNROLLED:,} for listing its "
                "detectors and observables. Lower the counts of its loops."
            )
        with progress.stage("Listing detectors", self.num_detectors) as stage:
            return _list_parities(self, stage)


def _list_parities(circuit: Circuit, stage: progress.Stage) -> _Parities:
    """Run through the circuit, and turn each distance back into the number of a result."""
    detectors: list[Detector] = []
    observables: dict[int, set[int]] = defaultdict(set)
    results_so_far = 0
    shift: tuple[float, ...] = ()
    for instruction in circuit.unrolled():
        if instruction.name == "DETECTOR":
            coordinates = shifted(instruction.arguments, shift)
            results = _results_of(instruction, results_so_far)
            detectors.append(Detector(tuple(results), coordinates[:3], _colour_in(coordinates)))
        elif instruction.name == "OBSERVABLE_INCLUDE":
            included = observables[int(instruction.arguments[0])]
            for result in _results_of(instruction, results_so_far):
                included ^= {result}
        elif instruction.name == "SHIFT_COORDS":
            shift = added(shift, instruction.arguments)
        else:
            results_so_far += instruction.num_results
            stage.done = len(detectors)
    # A number that the circuit skips is an observable without results.
    listed: list[tuple[int, ...]] = [()] * circuit.num_observables
    for number, included in observables.items():
        listed[number] = tuple(sorted(included))
    return _Parities(tuple(detectors), tuple(listed))


def count_where(is_counted: Callable[[Instruction], bool], statements: Iterable[Statement]) -> int:
    """How often instructions of some kind run. Loops are not unrolled."""
    return sum(
        statement.count * count_where(is_counted, statement.body)
        if isinstance(statement, Repeat)
        else is_counted(statement)
        for statement in statements
    )


def count_of(name: str, statements: Iterable[Statement]) -> int:
    """How often instructions of this name run."""
    return count_where(lambda instruction: instruction.name == name, statements)


def unrolled_length(statements: Iterable[Statement]) -> int:
    """How many lines run, with the closing brace of a loop as one."""
    return sum(
        statement.count * (1 + unrolled_length(statement.body)) if isinstance(statement, Repeat) else 1
        for statement in statements
    )


def _instructions(statements: Iterable[Statement], *, unroll: bool) -> Iterator[Instruction]:
    for statement in statements:
        if isinstance(statement, Instruction):
            yield statement
        else:
            for _ in range(statement.count if unroll else 1):
                yield from _instructions(statement.body, unroll=unroll)


def _last_sites(instruction: Instruction) -> tuple[int, int]:
    """The highest qubit and the highest mode among the targets, or -1."""
    if are_sites(instruction.targets):
        highest = max(instruction.targets)
        return (-1, highest) if instruction.name in ("MODE_COORDS", "MODE_SWAP") else (highest, -1)

    # This runs once for every product of a circuit, so it uses that their factors ascend.
    qubit = majorana = -1
    for target in instruction.targets:
        if type(target) is Spelled:
            target = target.monomial
        if type(target) is Monomial:
            if target.paulis and target.paulis[-1][0] > qubit:
                qubit = target.paulis[-1][0]
            if target.majoranas and target.majoranas[-1] > majorana:
                majorana = target.majoranas[-1]
        elif isinstance(target, int):
            qubit = max(qubit, target)
        elif isinstance(target, Inverted):
            qubit = max(qubit, target.qubit)
        elif isinstance(target, Cycle):
            majorana = max(majorana, *target.majoranas)
    return qubit, majorana // 2


def _results_of(instruction: Instruction, results_so_far: int) -> list[int]:
    return [results_so_far + back for back in instruction.targets if isinstance(back, int)]


def _colour_in(coordinates: tuple[float, ...]) -> int | None:
    has_colour = len(coordinates) > 3 and coordinates[3] >= 0 and float(coordinates[3]).is_integer()
    return int(coordinates[3]) if has_colour else None
