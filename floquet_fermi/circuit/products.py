"""Products of Paulis and Majoranas as a circuit's text has them: ``X0*g1*g'2``, or ``!P3`` for minus P3.

A product is taken in the order written, times i if that makes it Hermitian. ``I`` is the empty product.
"""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.circuit.instruction import Spelled
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import quote

MAX_QUBITS = 2**24
"""Stim's own limit."""
MAX_MODES = 10**6

_FACTOR = re.compile(r"(!?)([XYZPxyzp]|[gGγ]['′’]?)([0-9]{1,18})")
_PAULI_CODES = {"X": letters.X, "Y": letters.Y, "Z": letters.Z}


class Factor(NamedTuple):
    """One operator on one site."""

    is_mode: bool
    site: int
    code: int
    """Which operator it is, as in `letters`."""

    def __str__(self) -> str:
        names = letters.MODE_LETTERS if self.is_mode else letters.QUBIT_LETTERS
        return f"{names[self.code]}{self.site}"


@lru_cache(maxsize=2**16)
def read_product(text: str) -> Monomial | Spelled:
    """The product, with its spelling if `product_text` would write it in another way.

    >>> read_product("g'0*g0").monomial
    Monomial.parse('+P0')
    """
    if text.upper() in ("I", "!I"):
        return Monomial(phase=2 * text.count("!"))
    words = text.split("*")
    factors = [read_factor(word) for word in words]
    monomial = letters.hermitian(factors)
    if text.count("!") % 2:
        monomial = -monomial
    spelling = "*".join(
        "!" * word.count("!") + str(factor) for word, factor in zip(words, factors, strict=True)
    )
    return monomial if spelling == product_text(monomial) else Spelled(monomial, spelling)


def read_factor(word: str) -> Factor:
    """One factor, such as ``g'3``. A ``!`` in front of it is left to the caller."""
    match = _FACTOR.fullmatch(word)
    if match is None:
        raise InputError(
            f"cannot read {quote(word)} as a factor. Join factors like X0, Y1, Z2, g3, g'3 and P4 by *. "
            "A product takes its own factor i, and a leading ! is a minus sign."
        )
    name, site = match[2].upper(), int(match[3])
    is_mode = name not in _PAULI_CODES
    require_site(site, is_mode=is_mode)
    if not is_mode:
        return Factor(False, site, _PAULI_CODES[name])
    if name == "P":
        return Factor(True, site, letters.P)
    is_primed = len(name) == 2
    return Factor(True, site, letters.GAMMA_PRIME if is_primed else letters.GAMMA)


def require_site(site: int, *, is_mode: bool) -> None:
    """Refuse a number that is too large for a qubit or a mode."""
    noun, limit = ("mode", MAX_MODES) if is_mode else ("qubit", MAX_QUBITS)
    if site >= limit:
        raise LimitError(f"{noun} {site} is past the limit of {limit:,} {noun}s. Number them from 0.")


def product_text(monomial: Monomial) -> str:
    """The text that `read_product` reads as this Hermitian product: qubits, then modes, each ascending.

    >>> product_text(Monomial.parse("-i X3 g0 g'1"))
    "!X3*g0*g'1"
    """
    words = [f"{letter}{qubit}" for qubit, letter in monomial.paulis]
    phase_as_written = 0
    for mode, code in codes_by_mode(monomial).items():
        words.append(f"{letters.MODE_LETTERS[code]}{mode}")
        if code == letters.P:
            phase_as_written += 3  # P = -iγγ'
    # Phases are powers of i. A reader supplies one more if the factors as written are not Hermitian.
    supplied_phase = (phase_as_written + len(monomial.majoranas) // 2) % 2
    is_negative = (monomial.phase - phase_as_written - supplied_phase) % 4 == 2
    return ("!" if is_negative else "") + ("*".join(words) or "I")


def codes_by_mode(monomial: Monomial) -> dict[int, int]:
    """Whether γ, γ' or both stand on each of its modes, as a code of `letters`. The modes ascend."""
    codes: dict[int, int] = {}
    for index in monomial.majoranas:
        mode, is_primed = divmod(index, 2)
        codes[mode] = codes.get(mode, 0) | (letters.GAMMA_PRIME if is_primed else letters.GAMMA)
    return codes
