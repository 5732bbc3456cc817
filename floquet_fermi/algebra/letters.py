"""Two-bit codes for the unsigned operators on one site.

The product of two operators is the XOR of their codes. Frames, faults and the flows of
detectors use these; `Monomial` takes over wherever a sign matters.
"""

from bisect import bisect_left
from collections.abc import Iterable

from floquet_fermi.algebra.monomial import Monomial

X, Z, Y = 1, 2, 3
GAMMA, GAMMA_PRIME, P = 1, 2, 3

QUBIT_LETTERS = ("1", "X", "Z", "Y")
MODE_LETTERS = ("1", "g", "g'", "P")


def diagonal(is_mode: bool) -> int:
    """P for a mode and Z for a qubit."""
    return P if is_mode else Z


def clash(is_mode: bool, a: int, b: int) -> bool:
    """One site's share in the commutator of two products, of which at least one is even."""
    if is_mode:
        return (a & b) in (1, 2)
    return bool(a and b and a != b)


def hermitian(factors: Iterable[tuple[bool, int, int]]) -> Monomial:
    """The product of (is a mode, index, code) in the order given, times i if that makes it Hermitian."""
    listed = list(factors)
    paulis: dict[int, str] = {}
    majoranas: list[int] = []
    phase = 0
    # As long as no site comes twice, sorting is all there is to do.
    for is_mode, index, code in listed:
        if not code:
            continue
        if not is_mode:
            if index in paulis:
                return _multiplied_out(listed)
            paulis[index] = QUBIT_LETTERS[code]
            continue
        place = bisect_left(majoranas, 2 * index)
        if place < len(majoranas) and majoranas[place] // 2 == index:
            return _multiplied_out(listed)
        if code == P:
            phase += 3  # P is -iγγ'.
            majoranas[place:place] = 2 * index, 2 * index + 1
        else:
            phase += 2 * (len(majoranas) - place)  # Each Majorana that it passes gives a sign.
            majoranas.insert(place, 2 * index + 1 if code == GAMMA_PRIME else 2 * index)
    phase += (phase + len(majoranas) // 2) % 2
    return Monomial._trusted(tuple(sorted(paulis.items())), tuple(majoranas), phase)


def _multiplied_out(factors: Iterable[tuple[bool, int, int]]) -> Monomial:
    product = Monomial.product(_factor(*factor) for factor in factors if factor[2])
    return product if product.is_hermitian else product.with_phase(product.phase + 1)


def _factor(is_mode: bool, index: int, code: int) -> Monomial:
    if not is_mode:
        return Monomial.pauli(QUBIT_LETTERS[code], index)
    return Monomial.parity(index) if code == P else Monomial.majorana(index, primed=code == GAMMA_PRIME)
