"""A walk back through the instructions that a pass is given, which follows their detecting regions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.error_models.backward_walk import product_of
from floquet_fermi.error_models.regions import Sensitivity
from floquet_fermi.local_encoding.loops import MARK, is_mark

# `Sensitivity` numbers X, Z, γ and γ' of each site in turn.
_FACTORS_OF_A_SITE = 4


class Walk:
    """Starts after the last instruction. A *parity* is the number of a detector, or ~k for the observable k.

    Args:
        instructions: Those of a pass, with the marks between the runs of its loops.
        num_sites: No qubit and no mode has a number as high as this.

    Attributes:
        sensitivity: What a fault would flip at the present moment.
        marks: By place, each mark that has been passed, carrying the faults that flip each observable there.
    """

    def __init__(self, instructions: Sequence[Instruction], num_sites: int) -> None:
        self._instructions, self._num_sites = instructions, num_sites
        self._place = len(instructions)
        included = [each for each in instructions if each.name == "OBSERVABLE_INCLUDE"]
        self._observables = {~int(instruction.arguments[0]) for instruction in included}
        self.sensitivity = Sensitivity(Circuit(tuple(each for each in instructions if not is_mark(each))))
        self.marks: dict[int, Instruction] = {}

    def go_back_to(self, goal: int) -> None:
        """Walk to the moment just before the instruction at this place."""
        for place in reversed(range(goal, self._place)):
            if is_mark(self._instructions[place]):
                self.sensitivity.step_over(self._instructions[place + 1 : self._place])
                self.marks[place] = self._loaded_mark()
                self._place = place
        self.sensitivity.step_over(self._instructions[goal : self._place])
        self._place = goal

    def _loaded_mark(self) -> Instruction:
        """A mark with a product for each observable, of the factors that would flip it now."""
        flipping: dict[int, list[int]] = {observable: [] for observable in sorted(self._observables)}
        for factor in range(_FACTORS_OF_A_SITE * self._num_sites):
            for observable in self._observables & self.sensitivity.flipped_by_factors([factor]):
                flipping[observable].append(factor)
        return replace(MARK, targets=tuple(map(product_of, flipping.values())))
