"""Two-bit codes for the unsigned operators on one site.

The product of two operators is the XOR of their codes. Frames, faults and the flows of
detectors use these; `Monomial` takes over wherever a sign matters.
"""

from bisect import bisect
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
    listed = [factor for factor in factors if factor[2]]
    if len({factor[:2] for factor in listed}) < len(listed):
        product = Monomial.product(_factor(*factor) for factor in listed)
        return product if product.is_hermitian else product.with_phase(product.phase + 1)
    # No site comes twice, so sorting is all there is to do. Each Majorana passed gives a sign.
    paulis = sorted((index, QUBIT_LETTERS[code]) for is_mode, index, code in listed if not is_mode)
    majoranas: list[int] = []
    phase = 0
    for is_mode, index, code in listed:
        if is_mode:
            place = bisect(majoranas, 2 * index)
            phase += 3 if code == P else 2 * (len(majoranas) - place)
            majoranas[place:place] = [2 * index + bit for bit in (0, 1) if code >> bit & 1]
    return Monomial(tuple(paulis), tuple(majoranas), phase + (phase + len(majoranas) // 2) % 2)


def _factor(is_mode: bool, index: int, code: int) -> Monomial:
    if not is_mode:
        return Monomial.pauli(QUBIT_LETTERS[code], index)
    return Monomial.parity(index) if code == P else Monomial.majorana(index, primed=code == GAMMA_PRIME)
