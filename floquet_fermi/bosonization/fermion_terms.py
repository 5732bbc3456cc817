"""Read a fermionic Hamiltonian as a sum of Majorana products."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import product
from operator import index
from typing import Any, NamedTuple

from floquet_fermi import validation
from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.monomial import POWERS_OF_I
from floquet_fermi.errors import InputError, LimitError, import_extra

# A product of ladder operators on n modes is a sum of 2**n Majorana products.
MAX_MODES_IN_TERM = 16

_FORMS = (
    "Give an OpenFermion operator, or a dict from terms to numbers. A term is a Monomial, or a tuple of "
    "(mode, 1) for a† and (mode, 0) for a, such as ((0, 1), (1, 0))."
)


class MajoranaSum(NamedTuple):
    coefficients: dict[tuple[int, ...], complex]
    """For each ascending product of Majoranas."""
    precision: float
    """The relative spacing of the least precise kind of number that was given, such as 1e-7 for float32."""


def majorana_sum(hamiltonian: Any) -> MajoranaSum:
    """Any Hamiltonian that `Bosonization.hamiltonian` takes, with like terms added up."""
    total: dict[tuple[int, ...], complex] = defaultdict(complex)
    types = set()
    for term, value in _terms(hamiltonian):
        coefficient = _coefficient(term, value)
        types.add(getattr(value, "dtype", None))
        for majoranas, factor in _expand(term):
            total[majoranas] += coefficient * factor
    precision = max(map(_precision_of, types), default=0.0)
    return MajoranaSum({majoranas: value for majoranas, value in total.items() if value}, precision)


def _coefficient(term: Any, value: Any) -> complex:
    number = complex(value) if isinstance(value, bool) else validation.as_complex(value)
    if number is not None:
        return number
    fix = (
        "Substitute numbers for its symbols"
        if getattr(value, "free_symbols", None)
        else "Give a finite number"
    )
    raise InputError(f"The term {term} has the coefficient {value!r}. {fix}.")


def _precision_of(dtype: Any) -> float:
    if getattr(dtype, "kind", None) not in ("f", "c"):
        return sys.float_info.epsilon
    import numpy as np

    return float(np.finfo(dtype).eps)


def _terms(hamiltonian: Any) -> Iterable[tuple[Any, Any]]:
    """Each term with its coefficient."""
    if isinstance(hamiltonian, Mapping):
        return hamiltonian.items()
    is_openfermion = any(base.__module__.startswith("openfermion.") for base in type(hamiltonian).__mro__)
    terms = _openfermion_terms(hamiltonian) if is_openfermion else None
    if terms is None:
        raise InputError(f"Cannot read a {type(hamiltonian).__name__} as a fermionic Hamiltonian. {_FORMS}")
    return terms


def _openfermion_terms(operator: Any) -> Iterable[tuple[Any, Any]] | None:
    """None for a kind of operator that is not fermionic.

    OpenFermion's own conversion would drop coefficients below 1e-8, whatever the unit of energy.
    """
    of = import_extra("openfermion", extra="openfermion", purpose="Reading an OpenFermion operator")
    if isinstance(operator, of.MajoranaOperator):
        return [(Monomial(majoranas=term), value) for term, value in operator.terms.items()]
    if isinstance(operator, of.FermionOperator):
        return _terms(operator.terms)
    if isinstance(operator, of.PolynomialTensor) and not isinstance(operator, of.DOCIHamiltonian):
        return [(term, operator[term]) for term in operator]
    if isinstance(operator, of.DiagonalCoulombHamiltonian):
        return _coulomb_terms(operator)
    return None


def _coulomb_terms(operator: Any) -> Iterator[tuple[Any, Any]]:
    """The constant, each hop a†_p a_q, and each product of occupations n_p n_q."""
    yield (), operator.constant
    for p, q in product(range(len(operator.one_body)), repeat=2):
        yield ((p, 1), (q, 0)), operator.one_body[p, q]
        yield ((p, 1), (p, 0), (q, 1), (q, 0)), operator.two_body[p, q]


def _ladders(term: Any) -> list[tuple[int, int]]:
    """The factors of a term, as (mode, 1) for a† and (mode, 0) for a."""
    try:
        ladders = [(index(mode), index(action)) for mode, action in term]
    except (TypeError, ValueError):
        raise InputError(f"Cannot read the term {term!r}. {_FORMS}") from None
    for mode, action in ladders:
        if mode < 0 or action not in (0, 1):
            raise InputError(
                f"The term {term!r} has a negative mode, or an action other than 0 and 1. {_FORMS}"
            )
    return ladders


def _expand(term: Any) -> Iterator[tuple[tuple[int, ...], complex]]:
    """The products of Majoranas that one term is a sum of, each with its factor."""
    if isinstance(term, Monomial):
        if term.paulis:
            raise InputError(f"The term {term} acts on qubits. A fermionic Hamiltonian has only modes.")
        yield term.majoranas, POWERS_OF_I[term.phase]
        return
    ladders = _ladders(term)
    # A lattice repeats a few patterns, so expand each once, on modes renumbered from 0.
    modes = sorted({mode for mode, _ in ladders})
    if len(modes) > MAX_MODES_IN_TERM:
        raise LimitError(
            f"A term with ladder operators on {len(modes)} modes is past the limit of {MAX_MODES_IN_TERM}. "
            "Write long strings, such as products of parities, as a Monomial."
        )
    indices = [2 * mode + primed for mode in modes for primed in (0, 1)]
    pattern = tuple([(modes.index(mode), action) for mode, action in ladders])
    for majoranas, factor in _expand_pattern(pattern):
        yield tuple([indices[k] for k in majoranas]), factor


@lru_cache(maxsize=4096)
def _expand_pattern(ladders: tuple[tuple[int, int], ...]) -> tuple[tuple[tuple[int, ...], complex], ...]:
    """Multiply out the ladder operators one at a time, from the left."""
    total: dict[tuple[int, ...], complex] = {(): 1}
    for mode, creates in ladders:
        # a = (γ + iγ')/2 and a† = (γ - iγ')/2.
        primed = Monomial.majorana(mode, primed=True).with_phase(1)
        halves = (Monomial.majorana(mode), -primed if creates else primed)
        longer: dict[tuple[int, ...], complex] = defaultdict(complex)
        for (majoranas, factor), half in product(total.items(), halves):
            term = Monomial(majoranas=majoranas) * half
            longer[term.majoranas] += factor * POWERS_OF_I[term.phase] / 2
        total = {majoranas: factor for majoranas, factor in longer.items() if factor}
    return tuple(total.items())
