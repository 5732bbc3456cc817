"""Signed products of Pauli and Majorana operators."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from operator import ge
from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi.errors import InputError, LimitError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from floquet_fermi.calculus import Diagram

MAX_DENSE_SITES = 12

POWERS_OF_I = (1, 1j, -1, -1j)

_SIGNS = ("+", "+i", "-", "-i")
# XY = iZ and so on: the letter, and the power of i.
_PAULI_PRODUCTS = {
    "XY": ("Z", 1),
    "YZ": ("X", 1),
    "ZX": ("Y", 1),
    "YX": ("Z", 3),
    "ZY": ("X", 3),
    "XZ": ("Y", 3),
}
_FACTOR = re.compile(r"([XYZP]|g'?|γ'?)([0-9]{1,9})")


class _PauliBits(NamedTuple):
    """``i**turns``, times X on some bits of a state's number, times Z on some."""

    turns: int
    x_bits: int
    z_bits: int

    @classmethod
    def of(cls, letter: str, *, bit: int) -> _PauliBits:
        return {"X": cls(0, bit, 0), "Y": cls(1, bit, bit), "Z": cls(0, 0, bit)}[letter]


@dataclass(frozen=True, slots=True, repr=False)
class Monomial:
    """``i**phase`` times Paulis on qubits times Majoranas in ascending order.

    Mode k has the Majoranas ``γ = a + a†`` (index 2k) and ``γ' = i(a† - a)`` (index 2k + 1).
    Its parity is ``P = iγ'γ``, which is +1 on the empty mode. Qubits and modes are numbered
    apart, and Paulis commute with Majoranas. In text, ``g`` stands for γ.

    >>> Monomial.parse("X0 g1") * Monomial.parse("Z0 g'1")
    Monomial.parse('+Y0 P1')
    >>> Monomial.parse("i g0 g1").commutes(Monomial.parse("P1"))
    False
    """

    paulis: tuple[tuple[int, str], ...] = ()
    majoranas: tuple[int, ...] = ()
    phase: int = 0

    def __post_init__(self) -> None:
        qubits = [qubit for qubit, _ in self.paulis]
        for indices in (qubits, self.majoranas):
            if any(map(ge, (-1, *indices), indices)):
                raise InputError(
                    f"The indices {list(indices)} of a monomial must ascend from 0 or more, without repeats. "
                    "Build other orders with * or Monomial.parse."
                )
        if not {letter for _, letter in self.paulis} <= {"X", "Y", "Z"}:
            raise InputError(f"A Pauli is X, Y or Z, but got {self.paulis}.")
        object.__setattr__(self, "phase", self.phase % 4)

    @classmethod
    def _trusted(
        cls, paulis: tuple[tuple[int, str], ...], majoranas: tuple[int, ...], phase: int
    ) -> Monomial:
        """From factors that are known to be in order. Checking them would take as long as finding them."""
        monomial = object.__new__(cls)
        object.__setattr__(monomial, "paulis", paulis)
        object.__setattr__(monomial, "majoranas", majoranas)
        object.__setattr__(monomial, "phase", phase % 4)
        return monomial

    @classmethod
    def pauli(cls, letter: str, qubit: int) -> Monomial:
        """X, Y or Z on one qubit."""
        return cls(paulis=((qubit, letter),))

    @classmethod
    def majorana(cls, mode: int, *, primed: bool = False) -> Monomial:
        """γ, or γ', of one mode."""
        return cls(majoranas=(2 * mode + 1 if primed else 2 * mode,))

    @classmethod
    def parity(cls, mode: int) -> Monomial:
        """The parity ``iγ'γ`` of one mode."""
        return cls(majoranas=(2 * mode, 2 * mode + 1), phase=3)

    @classmethod
    def product(cls, factors: Iterable[Monomial]) -> Monomial:
        """The factors multiplied from left to right."""
        level = list(factors) or [cls()]
        # Pairwise rounds keep a long product near linear time.
        while len(level) > 1:
            odd_one = level[-1:] if len(level) % 2 else []
            level = [a * b for a, b in zip(level[::2], level[1::2], strict=False)] + odd_one
        return level[0]

    @classmethod
    def parse(cls, text: str) -> Monomial:
        """Read a sign (``+``, ``-``, ``i``, ``-i``) and factors such as ``X0 g2 g'3 P4``."""
        head = re.match(r"\s*([+-]?)\s*(i?)", text)
        assert head is not None  # Every part of the pattern is optional.
        sign = (head[1] or "+") + head[2]
        factors = [cls(phase=_SIGNS.index(sign))]
        for word in text[head.end() :].replace("*", " ").split():
            if word == "1":
                continue
            match = _FACTOR.fullmatch(word)
            if match is None:
                raise InputError(
                    f"Cannot read {word!r} in {text!r}. Write factors like X0, Y1, Z2, g3, g'3 or P4."
                )
            name, index = match[1], int(match[2])
            if name in "XYZ":
                factors.append(cls.pauli(name, index))
            elif name == "P":
                factors.append(cls.parity(index))
            else:
                factors.append(cls.majorana(index, primed=name.endswith("'")))
        return cls.product(factors)

    @property
    def qubits(self) -> tuple[int, ...]:
        """The qubits it acts on, ascending."""
        return tuple([qubit for qubit, _ in self.paulis])

    @property
    def modes(self) -> tuple[int, ...]:
        """The modes it acts on, ascending."""
        return tuple(dict.fromkeys([index // 2 for index in self.majoranas]))

    @property
    def is_even(self) -> bool:
        """Whether it keeps the fermion parity."""
        return len(self.majoranas) % 2 == 0

    @property
    def is_hermitian(self) -> bool:
        """Whether it equals its adjoint."""
        return (self.phase + len(self.majoranas) // 2) % 2 == 0

    def with_phase(self, phase: int) -> Monomial:
        """The same factors with ``i**phase`` in front."""
        return Monomial._trusted(self.paulis, self.majoranas, phase)

    def adjoint(self) -> Monomial:
        """The Hermitian conjugate."""
        return self if self.is_hermitian else -self

    def commutes(self, other: Monomial) -> bool:
        """True if the two commute, False if they anticommute."""
        letters = dict(self.paulis)
        swaps = sum(letters.get(qubit, letter) != letter for qubit, letter in other.paulis)
        # Every Majorana of one anticommutes with every Majorana of the other, but for itself.
        swaps += len(self.majoranas) * len(other.majoranas)
        swaps += len(set(self.majoranas).intersection(other.majoranas))
        return swaps % 2 == 0

    def __neg__(self) -> Monomial:
        return self.with_phase(self.phase + 2)

    def __mul__(self, other: Monomial) -> Monomial:
        if not isinstance(other, Monomial):
            return NotImplemented
        phase = self.phase + other.phase
        letters = dict(self.paulis)
        for qubit, right in other.paulis:
            left = letters.pop(qubit, None)
            if left is None:
                letters[qubit] = right
            elif left != right:
                letters[qubit], turns = _PAULI_PRODUCTS[left + right]
                phase += turns
        paulis = tuple(sorted(letters.items()))
        mine = self.majoranas
        if not mine or not other.majoranas:
            return Monomial._trusted(paulis, mine or other.majoranas, phase)
        # Each Majorana of the right factor gives a sign for every higher one of the left that it passes.
        phase += 2 * sum(len(mine) - bisect_right(mine, index) for index in other.majoranas)
        majoranas = sorted(set(mine).symmetric_difference(other.majoranas))
        return Monomial._trusted(paulis, tuple(majoranas), phase)

    def to_matrix(self, *, qubits: int, modes: int) -> NDArray[np.complex128]:
        """The dense matrix. Qubits come first, then modes; the first site is the highest bit.

        The Jordan-Wigner string of a mode covers the modes before it.
        """
        import numpy as np

        if qubits + modes > MAX_DENSE_SITES:
            raise LimitError(
                f"A dense matrix on {qubits + modes} sites is past the limit of {MAX_DENSE_SITES}."
            )
        image = np.eye(2 ** (qubits + modes), dtype=np.complex128)
        return self.apply(image, qubits=qubits, modes=modes)

    def apply(self, state: NDArray[np.complex128], *, qubits: int, modes: int) -> NDArray[np.complex128]:
        """``to_matrix(...) @ state``, without building the matrix."""
        import numpy as np

        if any(q >= qubits for q in self.qubits) or any(m >= modes for m in self.modes):
            raise InputError(f"{self} does not fit on {qubits} qubits and {modes} modes.")
        sites = qubits + modes
        # Each basis state goes to one other, times a power of i. The rightmost factor acts first.
        targets = np.arange(2**sites)
        turns = np.full(2**sites, self.phase)
        for factor in reversed(self._as_paulis(qubits, modes)):
            turns += 2 * np.bitwise_count(targets & factor.z_bits) + factor.turns
            targets = targets ^ factor.x_bits
        phases = np.array(POWERS_OF_I)[turns % 4]
        image = np.empty(state.shape, dtype=np.complex128)
        image[targets] = (phases * state.T).T
        return image

    def _as_paulis(self, qubits: int, modes: int) -> list[_PauliBits]:
        """Each factor by Jordan-Wigner: γ is X and γ' is Y, after Z on every earlier mode."""
        sites = qubits + modes
        factors = [_PauliBits.of(letter, bit=1 << (sites - 1 - qubit)) for qubit, letter in self.paulis]
        for index in self.majoranas:
            mode, primed = divmod(index, 2)
            own = _PauliBits.of("Y" if primed else "X", bit=1 << (modes - 1 - mode))
            string = (1 << modes) - (1 << (modes - mode))
            factors.append(own._replace(z_bits=own.z_bits | string))
        return factors

    def to_diagram(self) -> Diagram:
        """Its diagram, with the legs ``q0`` and ``q0'`` on qubit 0, and ``m0`` and ``m0'`` on mode 0.

        An odd product has the open odd line ``odd``.
        """
        from floquet_fermi.calculus.wires import monomial_diagram

        return monomial_diagram(self)

    def __str__(self) -> str:
        words = [f"{letter}{qubit}" for qubit, letter in self.paulis]
        phase, present = self.phase, set(self.majoranas)
        for index in self.majoranas:
            mode, primed = divmod(index, 2)
            if index ^ 1 not in present:
                words.append(f"g'{mode}" if primed else f"g{mode}")
            elif not primed:
                words.append(f"P{mode}")
                phase += 1  # γγ' = iP
        sign = _SIGNS[phase % 4]
        return sign + (" " if sign.endswith("i") else "") + (" ".join(words) or "1")

    def __repr__(self) -> str:
        return f"Monomial.parse({str(self)!r})"
