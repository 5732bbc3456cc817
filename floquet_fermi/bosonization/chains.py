"""The two maps of one dimension: Jordan-Wigner and Kramers-Wannier."""

from __future__ import annotations

from floquet_fermi import validation
from floquet_fermi.algebra import Monomial
from floquet_fermi.bosonization.paulis import PauliProduct, checked_first_qubit, require_monomial
from floquet_fermi.errors import InputError


def jordan_wigner(operator: Monomial, *, first_qubit: int = 0) -> Monomial:
    """The image with mode k on qubit ``first_qubit + k`` and strings over the modes before it.

    Args:
        operator: Any product, odd ones too. Its Paulis pass through.
        first_qubit: The qubit of mode 0, which must come after the operator's own qubits.

    >>> jordan_wigner(Monomial.parse("i g0 g'3"))
    Monomial.parse('+Y0 Z1 Z2 Y3')
    """
    first_qubit = checked_first_qubit(first_qubit, operator)
    image = PauliProduct(operator.phase)
    # A string never reaches the later Majoranas, so all strings move to the right at no cost.
    for index in operator.majoranas:
        image.times_x(index // 2)
        if index % 2:
            image.times_z((index // 2,))
            image.phase += 1  # Y = iXZ
    # Two strings cancel up to the earlier of their modes, and a lone one starts at mode 0.
    ends = [index // 2 for index in operator.majoranas]
    if not operator.is_even:
        ends.insert(0, 0)
    for start, stop in zip(ends[::2], ends[1::2], strict=True):
        image.times_z(range(start, stop))
    return image.to_monomial(first_qubit, operator.paulis)


def kramers_wannier(operator: Monomial, *, sites: int, periodic: bool = False) -> Monomial:
    """The image of a Pauli product under ``X_k X_(k+1) -> X_k`` and ``Z_k -> Z_(k-1) Z_k``.

    The image acts on the bonds of the chain, and bond k follows site k. The map is an isometry on
    the states with ``Z_0 .. Z_(sites-1) = 1``. On a ring, X on all bonds is +1 on the image, and
    of the two equivalent strings of X the shorter is returned.

    Args:
        operator: A product of Paulis with an even number of X and Y factors.
        sites: The length of the chain.
        periodic: Whether it is a ring.

    >>> kramers_wannier(Monomial.parse("X0 Z1 X2"), sites=4)
    Monomial.parse('-Y0 Y1')
    """
    sites = _checked_sites(sites, periodic=periodic)
    _require_even_on_chain(operator, sites)
    # X factors are taken in pairs, and each pair becomes a string of X on the bonds between them.
    ends = _flipped_sites(operator)
    length_of_strings = sum(ends[1::2]) - sum(ends[::2])
    if periodic and 2 * length_of_strings > sites:
        ends = [0, *ends, sites]
    image = PauliProduct(operator.phase)
    for start, stop in zip(ends[::2], ends[1::2], strict=True):
        image.xs.update(range(start, stop))
    for site, letter in operator.paulis:
        if letter != "X":
            bonds = ((site - 1) % sites, site)
            # An open chain lacks the last bond, which would close the ring.
            image.times_z(bond for bond in bonds if periodic or bond < sites - 1)
        if letter == "Y":
            image.phase += 1  # Y = iXZ
    return image.to_monomial()


def _flipped_sites(operator: Monomial) -> list[int]:
    return [site for site, letter in operator.paulis if letter != "Z"]


def _checked_sites(sites: object, *, periodic: bool) -> int:
    number = validation.as_integer(sites)
    if number is None or number < (2 if periodic else 1):
        raise InputError(f"A chain needs 1 or more sites and a ring 2 or more, but got sites={sites!r}.")
    return number


def _require_even_on_chain(operator: Monomial, sites: int) -> None:
    require_monomial(operator)
    if operator.majoranas:
        raise InputError(f"Kramers-Wannier maps qubits, but {operator} has modes. Apply jordan_wigner first.")
    if operator.paulis and operator.qubits[-1] >= sites:
        raise InputError(f"{operator} does not fit on {sites} sites. Raise `sites`.")
    if len(_flipped_sites(operator)) % 2:
        raise InputError(
            f"{operator} is odd: it anticommutes with the product of all Z, so it has no Kramers-Wannier "
            "image. Use an even number of X and Y factors."
        )
