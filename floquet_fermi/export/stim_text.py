"""The one writer: any `Circuit` as Stim's text, with modes in the Jordan-Wigner encoding.

Stim's qubits are the circuit's qubits, its modes, its references, and then any flags. A circuit that Stim
could read as it stands comes out as it stands.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import takewhile
from typing import TYPE_CHECKING

from floquet_fermi import progress
from floquet_fermi.algebra.partition import Partition
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import CHANNELS, number_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.footprints import footprints_of, kind_of
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement
from floquet_fermi.circuit.places import tagged_qubits
from floquet_fermi.circuit.printing import head_text, instruction_text, loop_opening
from floquet_fermi.export.noise import NoiseTranslator
from floquet_fermi.export.size import estimated_bytes, require_few_bytes
from floquet_fermi.export.stim_trial import warn_if_stim_cannot_split
from floquet_fermi.export.strings import JordanWigner, line
from floquet_fermi.export.translation import Translator
from floquet_fermi.export.wide import Generators
from floquet_fermi.files import write_atomic

if TYPE_CHECKING:
    import stim

_COORDINATES = ("QUBIT_COORDS", "MODE_COORDS")


def stim_text(circuit: Circuit, *, keep_hints: bool = True, generators: Generators | None = None) -> str:
    """The circuit as text, with every digit of its probabilities, of which Stim's own printing keeps six.

    Args:
        circuit: Any circuit, with or without noise.
        keep_hints: Whether to keep the tags that tell a noise model what the parts stand for.
        generators: For some wide channels, the faults whose products are to be written.

    >>> print(stim_text(Circuit.parse("MPP g'0*g2")), end="")
    R[noiseless] 0 1 2
    MPP !X0*Z1*X2
    """
    with progress.stage("Writing the Stim circuit"):
        require_few_bytes(estimated_bytes(circuit, generators))
        writer = _Writer(circuit, keep_hints=keep_hints, generators=generators or {})
        return "\n".join([*writer.lines(), ""])


def save_for_stim(circuit: Circuit, path: str | os.PathLike[str]) -> None:
    """Write what `stim_text` gives, and warn if stock matching would decode it badly."""
    text = stim_text(circuit)
    write_atomic(path, text)
    warn_if_stim_cannot_split(circuit, text)


def to_stim(circuit: Circuit, *, keep_hints: bool = True) -> stim.Circuit:
    """What `stim_text` writes, read by Stim."""
    import stim

    return stim.Circuit(stim_text(circuit, keep_hints=keep_hints))


class _Writer:
    def __init__(self, circuit: Circuit, *, keep_hints: bool, generators: Generators) -> None:
        self.circuit, self.keep_hints = circuit, keep_hints
        references = tagged_qubits(circuit, hints.NOISELESS)
        qubits = circuit.num_qubits
        while qubits - 1 in references:
            qubits -= 1
        self.encoding = JordanWigner(qubits, circuit.num_modes)
        first_flag = circuit.num_qubits + circuit.num_modes
        self.noise = NoiseTranslator(self.encoding, first_flag, generators)
        self.translator = Translator(self.encoding, self.noise)
        # Rounds repeat their instructions, so the text of each is made once.
        self._text = cache(self._translated)

    def lines(self) -> Iterator[str]:
        statements = list(self.circuit.statements)
        coordinates = list(takewhile(lambda statement: _is_named(statement, _COORDINATES), statements))
        rest = statements[len(coordinates) :]
        # The body is written first, because only that shows how many flags need coordinates.
        body = [*self._reset_modes(rest), *self._first_layer(rest)]
        yield from self._block(coordinates)
        yield from self._flag_coordinates()
        yield from body

    def _reset_modes(self, statements: list[Statement]) -> list[str]:
        """Reset the qubits that hold the modes. A noiseless reset that opens the statements joins in."""
        qubits = list(map(self.encoding.of_mode, range(self.circuit.num_modes)))
        first = statements[0] if statements else None
        if qubits and isinstance(first, Instruction) and (first.name, first.tag) == ("R", hints.NOISELESS):
            qubits += [self.encoding.of_qubit(number_of(target)) for target in first.targets]
            del statements[0]
        return line(head_text("R", hints.NOISELESS if self.keep_hints else ""), sorted(qubits))

    def _first_layer(self, statements: Sequence[Statement]) -> Iterator[str]:
        """The statements, with short strings for the faults before the first ``TICK`` or loop.

        A wrongly prepared mode is a lone Majorana, and whole strings would make the text grow as the square
        of the modes. But each group of modes that operations have joined so far still has a fixed parity.
        A string can skip the groups that it covers whole.
        """
        groups: Partition[int] = Partition()
        for index, statement in enumerate(statements):
            if isinstance(statement, Repeat) or statement.name == "TICK" or not self.circuit.num_modes:
                yield from self._block(statements[index:])
                return
            if statement.name != "PRODUCT_ERROR":
                yield from self._block([statement])
                _join_modes(groups, statement)
            elif (kept := self._kept(statement)) is not None:
                yield from self.noise.early_faults(kept, groups.joined_classes())

    def _block(self, statements: Sequence[Statement]) -> Iterator[str]:
        for statement in statements:
            if isinstance(statement, Repeat):
                yield loop_opening(statement)
                yield from self._block(statement.body)
                yield "}"
            elif statement.name == "DETECTOR":
                yield instruction_text(statement)
            elif text := self._text(statement):
                yield text

    def _translated(self, instruction: Instruction) -> str:
        kept = self._kept(instruction)
        return "" if kept is None else "\n".join(self.translator.lines(kept))

    def _kept(self, instruction: Instruction) -> Instruction | None:
        """The instruction without its hint if hints are dropped, and None if it is nothing but one."""
        if self.keep_hints or instruction.tag not in hints.ALL:
            return instruction
        if instruction.name in CHANNELS and not any(instruction.arguments):
            return None
        return replace(instruction, tag="")

    def _flag_coordinates(self) -> Iterator[str]:
        """Flags stand in a row below all other qubits, if those have places."""
        if not self.noise.flags:
            return
        places = [*self.circuit.qubit_positions.values(), *self.circuit.mode_positions.values()]
        if not places:
            return
        lowest = min((place[1] for place in places if len(place) > 1), default=0)
        row = lowest // 1 - 1
        for column, flag in enumerate(self.noise.flags):
            yield f"{head_text('QUBIT_COORDS', arguments=(column, row))} {flag}"


def _join_modes(groups: Partition[int], instruction: Instruction) -> None:
    """Put the modes of each of its operations into one group."""
    if kind_of(instruction) is None:
        return
    for footprint in footprints_of(instruction):
        for mode in footprint.modes[1:]:
            groups.join(footprint.modes[0], mode)


def _is_named(statement: Statement, names: tuple[str, ...]) -> bool:
    return isinstance(statement, Instruction) and statement.name in names
