"""The Jordan-Wigner encoding of a program."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property
from itertools import accumulate, chain, pairwise

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.algebra.partition import Partition
from floquet_fermi.circuit.program import Program
from floquet_fermi.export.writer import Word

_MODE_PAULIS = ("", "X", "Y", "Z")
_TIMES_Z = ("Z", "Y", "X", "")


class JordanWignerEncoding:
    """Stim's qubits are the program's qubits, then its modes, then the references.

    The string of a mode covers the modes before it. Modes are numbered tile by tile, so the strings
    of an even operator cancel but for about one row of the torus.
    """

    def __init__(self, program: Program) -> None:
        self.positions = program.qubit_positions + program.mode_positions
        self._qubits, self._modes = program.num_qubits, program.num_modes
        self._start = program.blocks[0].layers
        words = [f"Z{self._qubits + mode} " for mode in range(self._modes)]
        self._string, self._starts = "".join(words), [0, *accumulate(map(len, words))]

    def preparation(self) -> list[str]:
        return []

    def image(self, operator: Monomial) -> Monomial:
        paulis = [(qubit, letter) for qubit, letter in operator.paulis if qubit < self._qubits]
        references = [(qubit + self._modes, letter) for qubit, letter in operator.paulis[len(paulis) :]]
        codes: dict[int, int] = {}
        for index in operator.majoranas:
            codes[index // 2] = codes.get(index // 2, 0) | 1 << index % 2
        phase, later, done = operator.phase, len(operator.majoranas), 0
        for mode, code in codes.items():
            if later % 2:
                paulis += [(self._qubits + between, "Z") for between in range(done, mode)]
            later -= code.bit_count()
            # On this mode stand X, Y or XY = iZ, and then a Z for each later Majorana.
            phase += (code == letters.P) + later % 2 * (0, 3, 1, 0)[code]
            if letter := (_TIMES_Z if later % 2 else _MODE_PAULIS)[code]:
                paulis.append((self._qubits + mode, letter))
            done = mode + 1
        return Monomial((*paulis, *references), (), phase)

    def spoiled(self, flip: Monomial) -> Monomial:
        """Whole strings would make the circuit's length grow as the square of the modes."""
        if flip.paulis or len(flip.majoranas) != 1:
            return self.image(flip)
        mode, primed = divmod(flip.majoranas[0], 2)
        string = sorted(other for group in self._straddling[mode] for other in group if other < mode)
        return Monomial(
            (*((self._qubits + other, "Z") for other in string), (self._qubits + mode, "XY"[primed]))
        )

    @cached_property
    def _straddling(self) -> list[list[list[int]]]:
        """For each mode, the groups that its string covers in part.

        The start measures only within groups of modes. Each group stays even, so a string can skip it.
        """
        groups: Partition[int] = Partition()
        for operation in chain(*self._start):
            for a, b in pairwise(operation.modes):
                groups.join(a, b)
        straddling: list[list[list[int]]] = [[] for _ in range(self._modes)]
        for group in groups.classes(range(self._modes)):
            for mode in range(min(group) + 1, max(group) + 1):
                straddling[mode].append(group)
        return straddling

    def faults(self, qubits: Sequence[int], modes: Sequence[int], words: Sequence[Word]) -> list[str]:
        order = tuple(sorted(range(len(modes)), key=modes.__getitem__))
        ascending = sorted(modes)
        starts = [0, *(mode + 1 for mode in ascending)]
        strings = [
            self._string[self._starts[a] : self._starts[b]] for a, b in zip(starts, ascending, strict=False)
        ]
        template = _template(len(qubits), order, tuple(words))
        return template.format(*qubits, *(self._qubits + mode for mode in ascending), *strings).split("\n")


@cache
def _template(qubits: int, order: tuple[int, ...], words: tuple[Word, ...]) -> str:
    """One line for each fault. The fields are the qubits, the modes ascending, and the string before each."""
    lines = []
    for word in words:
        line = "".join(
            f"{letters.QUBIT_LETTERS[code]}{{{k}}} " for k, code in enumerate(word[:qubits]) if code
        )
        later = sum(code.bit_count() for code in word[qubits:])
        for k, code in enumerate((word[qubits + place] for place in order), qubits):
            line += f"{{{k + len(order)}}}" * (later % 2)
            later -= code.bit_count()
            if letter := (_TIMES_Z if later % 2 else _MODE_PAULIS)[code]:
                line += f"{letter}{{{k}}} "
        lines.append(line.rstrip())
    return "\n".join(lines)
