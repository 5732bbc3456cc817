"""The Jordan-Wigner encoding: γ and γ' of a mode are X and Y on its qubit, times Z on all modes before it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.circuit.faults import even_words
from floquet_fermi.circuit.products import codes_by_mode


def line(head: str, targets: Iterable[object]) -> list[str]:
    """One line of Stim, or none if there are no targets."""
    text = " ".join(map(str, targets))
    return [f"{head} {text}"] if text else []


class Image(NamedTuple):
    """A product of Paulis on Stim's qubits. Strings are long, so it is kept as the words that Stim reads."""

    words: list[str]
    """Each a letter and a qubit, like ``Z13``. The identity has none."""
    is_negative: bool = False

    def __str__(self) -> str:
        return ("!" if self.is_negative else "") + "*".join(self.words)


class JordanWigner:
    """Stim's qubits are a circuit's first ``qubits``, then its ``modes``, then its remaining qubits.

    The strings of an even operator cancel, except between its modes. On a torus that is about one row.
    """

    def __init__(self, qubits: int, modes: int) -> None:
        self._qubits, self.num_modes = qubits, modes
        # Strings are most of a circuit's text, so each is cut from the longest, which is written once.
        self._string_words = [f"Z{self.of_mode(mode)}" for mode in range(modes)]
        self._whole_string = "".join(f"{word} " for word in self._string_words)
        self._offsets = [0, *accumulate(len(word) + 1 for word in self._string_words)]

    def of_qubit(self, qubit: int) -> int:
        """Stim's number for a qubit."""
        return qubit if qubit < self._qubits else qubit + self.num_modes

    def of_mode(self, mode: int) -> int:
        """Stim's number for a mode."""
        return self._qubits + mode

    def image(self, operator: Monomial) -> Image:
        """The image of a Hermitian operator, with its sign. Its words are in the order of Stim's qubits."""
        if not self.num_modes:
            return Image([f"{letter}{qubit}" for qubit, letter in operator.paulis], operator.phase == 2)
        words = [f"{letter}{qubit}" for qubit, letter in operator.paulis if qubit < self._qubits]
        after_the_modes = operator.paulis[len(words) :]
        references = [f"{letter}{self.of_qubit(qubit)}" for qubit, letter in after_the_modes]

        codes = codes_by_mode(operator)
        phase = operator.phase
        next_mode = 0
        for mode, part in zip(codes, _parts(tuple(codes.values())), strict=True):
            if part.follows_string:
                words += self._string_words[next_mode:mode]
            if part.letter:
                words.append(f"{part.letter}{self._qubits + mode}")
            phase += part.phase
            next_mode = mode + 1
        return Image(words + references, is_negative=phase % 4 == 2)

    def lone_majorana(self, index: int) -> str:
        """The targets of the fault that is one Majorana, as in ``Z0 Z1 X2``."""
        mode, is_primed = divmod(index, 2)
        return f"{self._string(0, mode)}{'Y' if is_primed else 'X'}{self.of_mode(mode)}"

    def even_faults(self, qubits: Sequence[int], modes: Sequence[int], head: str) -> str:
        """``head`` and the targets, in a line for each even fault on these ascending sites."""
        strings = [self._string(previous + 1, mode) for previous, mode in pairwise(modes)]
        template = _template(len(qubits), len(modes), head.replace("{", "{{").replace("}", "}}"))
        return template.format(*map(self.of_qubit, qubits), *map(self.of_mode, modes), *strings)

    def _string(self, start: int, stop: int) -> str:
        return self._whole_string[self._offsets[start] : self._offsets[stop]]


class _Part(NamedTuple):
    """What a product of Majoranas leaves on one of its modes."""

    letter: str
    """The Pauli, or nothing."""
    phase: int
    """The power of i that comes with it."""
    follows_string: bool
    """Whether Z stands on the modes between its previous mode and this one."""


_OWN = {
    0: ("", 0),
    letters.GAMMA: ("X", 0),
    letters.GAMMA_PRIME: ("Y", 0),
    letters.P: ("Z", 1),  # γγ' = XY = iZ
}
_UNDER_A_STRING = {
    0: ("Z", 0),
    letters.GAMMA: ("Y", 3),  # XZ = -iY
    letters.GAMMA_PRIME: ("X", 1),  # YZ = iX
    letters.P: ("", 1),
}


@lru_cache(maxsize=4096)
def _parts(codes: tuple[int, ...]) -> list[_Part]:
    """The image of Majoranas in ascending order, given their code on each of some modes.

    Each Majorana puts a Z on every earlier mode, so a mode is under a string if an odd number come later.
    """
    parts = []
    remaining = sum(code.bit_count() for code in codes)
    for code in codes:
        follows_string = remaining % 2 == 1
        remaining -= code.bit_count()
        letter, phase = (_UNDER_A_STRING if remaining % 2 else _OWN)[code]
        parts.append(_Part(letter, phase, follows_string))
    return parts


@lru_cache(maxsize=32)
def _template(qubits: int, modes: int, head: str) -> str:
    """The lines of `even_faults` for ``str.format``.

    Its fields are the qubits, the modes, and the string that leads up to each mode but the first.
    """
    fields = [f"{{{number}}}" for number in range(qubits + 2 * modes)]
    qubit_fields = fields[:qubits]
    mode_fields = fields[qubits : qubits + modes]
    string_fields = ["", *fields[qubits + modes :]]

    lines = []
    for word in even_words(qubits, modes)[1:]:
        targets = ""
        for code, qubit in zip(word, qubit_fields, strict=False):
            if code:
                targets += f"{letters.QUBIT_LETTERS[code]}{qubit} "
        for part, mode, string in zip(_parts(word[qubits:]), mode_fields, string_fields, strict=False):
            if part.follows_string:
                targets += string
            if part.letter:
                targets += f"{part.letter}{mode} "
        lines.append(f"{head} {targets.rstrip()}")
    return "\n".join(lines)
