from hypothesis import given
from hypothesis import strategies as st

from floquet_fermi import Monomial
from floquet_fermi.algebra import letters
from floquet_fermi.algebra.gf2 import Span, bits

factors = st.lists(st.tuples(st.booleans(), st.integers(0, 9), st.integers(0, 3)), max_size=7)


def written(word):
    names = (
        (letters.MODE_LETTERS if is_mode else letters.QUBIT_LETTERS)[code] + str(k)
        for is_mode, k, code in word
        if code
    )
    return Monomial.parse(" ".join(names))


@given(factors)
def test_hermitian_is_the_written_product_times_i_where_needed(word):
    product = written(word)
    assert letters.hermitian(word) == (product if product.is_hermitian else Monomial(phase=1) * product)


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 3), st.integers(0, 3)), max_size=6))
def test_clashes_add_up_to_the_commutator(sites):
    a, b = (written([(site[0], k, site[side]) for k, site in enumerate(sites)]) for side in (1, 2))
    if a.is_even or b.is_even:
        assert (sum(letters.clash(*site) for site in sites) % 2 == 0) == a.commutes(b)


@given(st.lists(st.integers(0, 63), max_size=6), st.integers(0, 63))
def test_a_span_solves_exactly_what_its_subsets_sum_to(vectors, target):
    sums = {0}
    for vector in vectors:
        sums |= {total ^ vector for total in sums}
    span = Span(vectors)
    assert 2**span.rank == len(sums)
    solution = span.solve(target)
    assert (solution is not None) == (target in sums)
    for k in bits(solution or 0):
        target ^= vectors[k]
    assert solution is None or target == 0
