"""The image of a Hamiltonian, with a penalty on each violated constraint."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

from floquet_fermi.algebra import Monomial
from floquet_fermi.bosonization.fermion_terms import POWERS_OF_I, majorana_sum
from floquet_fermi.bosonization.paulis import Letters, PauliProduct
from floquet_fermi.errors import InputError, LimitError, import_extra

if TYPE_CHECKING:
    import openfermion
    import scipy.sparse

MAX_MATRIX_QUBITS = 20

# An anti-Hermitian part this far below the largest coefficient is rounding error.
_ROUNDING = 1e-12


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
        # Terms that flip the same bits fill the same entries.
        groups: dict[int, list[tuple[int, complex]]] = defaultdict(list)
        for term, coefficient in self.terms.items():
            bits = [(1 << (self.qubits - 1 - qubit), letter) for qubit, letter in term.paulis]
            flips, signs = (sum(bit for bit, letter in bits if letter != idle) for idle in "ZX")
            groups[flips].append((signs, coefficient * POWERS_OF_I[(flips & signs).bit_count() % 4]))
        matrix = scipy.sparse.csr_array((size, size), dtype=complex)
        for flips, group in groups.items():
            values = sum(
                value * (1 - 2.0 * (np.bitwise_count(columns & signs) % 2)) for signs, value in group
            )
            matrix += scipy.sparse.csr_array((values, (columns ^ flips, columns)), shape=(size, size))
        return matrix


def map_hamiltonian(
    hamiltonian: Any,
    *,
    image: Callable[[tuple[int, ...]], PauliProduct],
    constraints: Callable[[], Iterable[PauliProduct]],
    qubits: int,
    penalty: float | None,
) -> QubitHamiltonian:
    """The sum of the terms' images plus ``penalty * (1 - S)/2`` for each constraint S."""
    if penalty is not None and not (isinstance(penalty, Real) and 0 <= penalty < math.inf):
        raise InputError(
            f"The penalty must be a finite number, 0 or more, but got {penalty!r}. "
            "Leave it out for a strength that always suffices."
        )
    fermionic = majorana_sum(hamiltonian)
    largest = max((abs(coefficient) for majoranas, coefficient in fermionic.items() if majoranas), default=0)
    terms: dict[Letters, float] = defaultdict(float)
    for majoranas, coefficient in fermionic.items():
        paulis, phase = image(majoranas).letters()
        value = coefficient * POWERS_OF_I[phase]
        if abs(value.imag) > _ROUNDING * max(largest, abs(value)):
            raise InputError(
                f"The Hamiltonian is not Hermitian: it holds ({coefficient:g}) times "
                f"{Monomial(majoranas=majoranas)}. Add the Hermitian conjugate of each term."
            )
        terms[paulis] += value.real
    if penalty is None:
        # The terms commute with the constraints, and their spectrum is at most twice this norm wide.
        norm = math.fsum(abs(value) for paulis, value in terms.items() if paulis)
        penalty = 3 * norm if norm else 1.0
    if penalty:
        count = 0
        for constraint in constraints():
            paulis, phase = constraint.letters()
            terms[paulis] += penalty / 2 if phase else -penalty / 2
            count += 1
        terms[()] += count * penalty / 2
    kept = {Monomial(paulis): value for paulis, value in terms.items() if value}
    return QubitHamiltonian(kept, qubits, float(penalty))
