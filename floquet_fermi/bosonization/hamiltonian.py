"""The image of a Hamiltonian, with a penalty on each violated constraint."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from floquet_fermi import validation
from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.monomial import POWERS_OF_I
from floquet_fermi.bosonization.fermion_terms import MajoranaSum, majorana_sum
from floquet_fermi.bosonization.paulis import Letters, PauliProduct
from floquet_fermi.errors import InputError, LimitError, import_extra
from floquet_fermi.progress import stage

if TYPE_CHECKING:
    import openfermion
    import scipy.sparse

MAX_MATRIX_QUBITS = 20

# An anti-Hermitian part this far below the largest coefficient is rounding error.
_ROUNDING = 1e-12
# In single precision, so is one of this many units in the last place of the largest coefficient.
_LAST_PLACES = 8


@dataclass(frozen=True)
class QubitHamiltonian:
    """A real sum of Pauli products, as ``Bosonization.hamiltonian`` returns it.

    ``terms`` maps each product, with sign +, to its coefficient. It includes the penalty, and
    ``penalty`` is the energy that one violated constraint costs.
    """

    terms: Mapping[Monomial, float] = field(repr=False)
    qubits: int
    penalty: float

    def to_openfermion(self) -> openfermion.QubitOperator:
        """The same sum as a ``QubitOperator``."""
        of = import_extra("openfermion", extra="openfermion", purpose="Writing an OpenFermion operator")
        operator = of.QubitOperator()
        # Adding term by term would drop coefficients below 1e-8.
        operator.terms = {term.paulis: coefficient for term, coefficient in self.terms.items()}
        return operator

    def to_sparse(self) -> scipy.sparse.csr_array:
        """The matrix, with qubit 0 as the highest bit."""
        import numpy as np
        import scipy.sparse

        if self.qubits > MAX_MATRIX_QUBITS:
            raise LimitError(
                f"A matrix on {self.qubits} qubits is past the limit of {MAX_MATRIX_QUBITS}. "
                "Use a smaller graph, or work with the terms."
            )
        size = 2**self.qubits
        columns = np.arange(size)
        # A product is i to the number of its Ys, times X on some bits, times Z on some bits.
        # Those with X on the same bits fill the same entries.
        values_by_flip: dict[int, list[tuple[int, complex]]] = defaultdict(list)
        for term, coefficient in self.terms.items():
            x_bits, z_bits = self._bits_of(term, "XY"), self._bits_of(term, "YZ")
            num_ys = (x_bits & z_bits).bit_count()
            values_by_flip[x_bits].append((z_bits, coefficient * POWERS_OF_I[num_ys % 4]))
        matrix = scipy.sparse.csr_array((size, size), dtype=complex)
        for x_bits, values in values_by_flip.items():
            entries = np.zeros(size, dtype=complex)
            for z_bits, value in values:
                entries += np.where(np.bitwise_count(columns & z_bits) % 2, -value, value)
            matrix += scipy.sparse.csr_array((entries, (columns ^ x_bits, columns)), shape=(size, size))
        return matrix

    def _bits_of(self, term: Monomial, letters: str) -> int:
        """The bits of the qubits on which a term has one of these letters."""
        return sum(1 << (self.qubits - 1 - qubit) for qubit, letter in term.paulis if letter in letters)


def map_hamiltonian(
    hamiltonian: Any,
    *,
    image: Callable[[tuple[int, ...]], PauliProduct],
    constraints: Callable[[], Iterable[PauliProduct]],
    qubits: int,
    penalty: float | None,
) -> QubitHamiltonian:
    """The sum of the terms' images plus ``penalty * (1 - S)/2`` for each constraint S."""
    strength = None if penalty is None else _checked_penalty(penalty)
    with stage("Mapping the Hamiltonian"):
        terms = _real_image(majorana_sum(hamiltonian), image)
    if strength is None:
        # The terms commute with the constraints, and their spectrum is at most twice this norm wide.
        norm = math.fsum(abs(value) for paulis, value in terms.items() if paulis)
        strength = 3 * norm if norm else 1.0
    if strength:
        with stage("Finding the constraints"):
            signed_constraints = [constraint.letters() for constraint in constraints()]
        for paulis, phase in signed_constraints:
            sign = -1 if phase else 1
            terms[paulis] -= sign * strength / 2
        terms[()] += len(signed_constraints) * strength / 2
    kept = {Monomial(paulis): value for paulis, value in terms.items() if value}
    return QubitHamiltonian(kept, qubits, strength)


def _checked_penalty(penalty: object) -> float:
    strength = validation.as_real(penalty)
    if strength is None or strength < 0:
        raise InputError(
            f"The penalty must be a finite number, 0 or more, but got {penalty!r}. "
            "Leave it out for a strength that always suffices."
        )
    return strength


def _real_image(
    fermionic: MajoranaSum, image: Callable[[tuple[int, ...]], PauliProduct]
) -> dict[Letters, float]:
    """The coefficient of each Pauli product. They are all real exactly if the sum is Hermitian."""
    tolerance = max(_ROUNDING, _LAST_PLACES * fermionic.precision)
    largest = max((abs(value) for majoranas, value in fermionic.coefficients.items() if majoranas), default=0)
    terms: dict[Letters, float] = defaultdict(float)
    for majoranas, coefficient in fermionic.coefficients.items():
        paulis, phase = image(majoranas).letters()
        value = coefficient * POWERS_OF_I[phase]
        share = abs(value.imag) / max(largest, abs(value))
        if share > tolerance:
            raise InputError(
                f"The Hamiltonian is not Hermitian: it holds ({coefficient:g}) times "
                f"{Monomial(majoranas=majoranas)}. Add the Hermitian conjugate of each term. The wrong "
                f"part is {share:.1g} of the largest coefficient, and the tolerance for rounding is "
                f"{tolerance:.1g}; if it is rounding all the same, give (H + H†)/2."
            )
        terms[paulis] += value.real
    return terms
