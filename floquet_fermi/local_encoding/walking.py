"""A walk back through the instructions that a pass is given, which follows their detecting regions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.error_models.regions import Sensitivity, product_of
from floquet_fermi.local_encoding.rewriting import SEAM, is_seam


class Walk:
    """A parity is a number here: that of a detector, or ~k for the observable k."""

    def __init__(self, instructions: Sequence[Instruction]) -> None:
        self._instructions = instructions
        self.circuit = Circuit(tuple(each for each in instructions if not is_seam(each)))
        self.sensitivity = Sensitivity(self.circuit)
        self.seams: dict[int, Instruction] = {}
        """By place, each seam that has been passed, carrying the faults that flip each observable there."""

    def backwards(self) -> Iterator[tuple[int, Instruction]]:
        """Each instruction and its place, from the last. While one is given, the moment is just after it."""
        for place in reversed(range(len(self._instructions))):
            instruction = self._instructions[place]
            yield place, instruction
            if is_seam(instruction):
                self.seams[place] = self._seam()
            else:
                self.sensitivity.step_over([instruction])

    def _seam(self) -> Instruction:
        observables = {~k for k in range(self.circuit.num_observables)}
        flipping: dict[int, list[int]] = defaultdict(list)
        for factor in range(4 * max(self.circuit.num_qubits, self.circuit.num_modes)):
            for observable in observables & self.sensitivity.flipped_by_factors([factor]):
                flipping[observable].append(factor)
        return replace(SEAM, targets=tuple(product_of(flipping[each]) for each in sorted(observables)))
