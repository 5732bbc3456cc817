"""Numbers and lists of any library mean what Python's own do."""

import math

import networkx as nx
import numpy as np
import pytest

from floquet_fermi.algebra import Monomial
from floquet_fermi.bosonization import Bosonization, jordan_wigner, kramers_wannier

SQUARE = Bosonization.cubic((2, 2))


def hopping(forth, back, **options):
    terms = {((0, 1), (1, 0)): forth, ((1, 1), (0, 0)): back}
    return dict(SQUARE.hamiltonian(terms, **options).terms)


def test_sympy_numbers_are_coefficients_and_penalties():
    sympy = pytest.importorskip("sympy")
    exact = hopping(sympy.sqrt(2) * sympy.I, -sympy.sqrt(2) * sympy.I, penalty=sympy.pi)
    assert exact == pytest.approx(hopping(math.sqrt(2) * 1j, -math.sqrt(2) * 1j, penalty=math.pi))


@pytest.mark.parametrize("kind", [np.float32, np.complex64])
def test_rounding_in_single_precision_is_no_error(kind):
    rounded = hopping(kind(0.3), kind(np.nextafter(np.float32(0.3), np.float32(1))))
    assert rounded == pytest.approx(hopping(0.3, 0.3), rel=1e-6)


def test_arrays_name_shapes_vertices_and_edges():
    plain = Bosonization.cubic((3, 2), periodic=(True, False))
    arrays = Bosonization.cubic(np.array([3, 2]), periodic=np.array([True, False]), twisted=np.False_)
    assert arrays.parity(np.array([1, 0])) == plain.parity((1, 0))

    ring, hop = nx.cycle_graph(4), Monomial.parse("i g0 g2")
    edges = [(0, 3), (2, 3)]
    expected = Bosonization(ring, twisted=edges[:1], edge_order={3: edges[::-1]}).image(hop, along=edges)
    edges = np.array(edges)
    assert (
        Bosonization(ring, twisted=edges[:1], edge_order={3: edges[::-1]}).image(hop, along=edges) == expected
    )


def test_numpy_integers_do_not_get_into_images():
    images = [
        jordan_wigner(Monomial.parse("g1"), first_qubit=np.uint8(255)),
        SQUARE.sparse_image(Monomial.parse("P0"), first_qubit=np.int64(2)),
        kramers_wannier(Monomial.parse("Z0"), sites=np.int64(3), periodic=np.True_),
    ]
    assert images[0] == Monomial.parse("Z255 X256")
    assert {type(qubit) for image in images for qubit in image.qubits} == {int}
