"""Bad input names its cause."""

import networkx as nx
import numpy as np
import pytest

from floquet_fermi.algebra import Monomial
from floquet_fermi.bosonization import Bosonization, jordan_wigner, kramers_wannier
from floquet_fermi.errors import InputError

PATH = nx.path_graph(3)
B = Bosonization(PATH)
NUMBER = ((0, 1), (0, 0))
FORTH, BACK = ((0, 1), (1, 0)), ((1, 1), (0, 0))
parse = Monomial.parse

CASES = {
    "disconnected: no path joins 0 to 2": lambda: Bosonization(nx.Graph([(0, 1), (2, 3)])),
    "no vertices": lambda: Bosonization(nx.Graph()),
    "edge to itself": lambda: Bosonization(nx.Graph([(0, 1), (1, 1)])),
    "needs a networkx graph": lambda: Bosonization([(0, 1)]),
    "each edge at that vertex once": lambda: Bosonization(PATH, edge_order={1: [(0, 1), (1, 0)]}),
    "edge_order must map": lambda: Bosonization(PATH, edge_order=[(0, 1)]),
    "2 is not an edge": lambda: Bosonization(PATH, edge_order={1: [2, 0]}),
    r"\(0, 2\) is not an edge": lambda: Bosonization(PATH, twisted=[(0, 2)]),
    "twisted must list edges": lambda: Bosonization(PATH, twisted=True),
    "sector must be": lambda: Bosonization(PATH, sector=1),
    "positive lengths.*not 4": lambda: Bosonization.cubic(4),
    "positive lengths": lambda: Bosonization.cubic((2, 0)),
    "too short to be periodic": lambda: Bosonization.cubic((3, 1), periodic=True),
    "cannot be twisted": lambda: Bosonization.cubic((3,), twisted=True),
    "each of the 2 axes": lambda: Bosonization.cubic((3, 3), periodic=(True,)),
    "not a vertex": lambda: B.parity(7),
    "No edge joins": lambda: B.edge_operator(0, 2),
    r"\(0, 1, 5\) is not an edge": lambda: B.edge_operator(0, 1, key=5),
    "is odd: it changes the fermion parity": lambda: B.image(parse("g0 P1")),
    "only the modes 0 to 2": lambda: B.image(parse("g0 g3")),
    "Expected a Monomial": lambda: B.image("g0 g1"),
    "acts on qubits too": lambda: B.image(parse("X0 P1")),
    "Set first_qubit": lambda: B.sparse_image(parse("X1 P1"), first_qubit=1),
    "do not join": lambda: B.image(parse("g0 g2"), along=[(0, 1)]),
    "kind must be": lambda: B.constraints(kind="all"),
    "g0 is odd": lambda: B.hamiltonian({((0, 1),): 1, ((0, 0),): 1}),
    "not Hermitian": lambda: B.hamiltonian({((0, 1), (1, 0)): 1}),
    "coefficient nan": lambda: B.hamiltonian({NUMBER: float("nan")}),
    "coefficient '1'": lambda: B.hamiltonian({NUMBER: "1"}),
    "Substitute numbers": lambda: B.hamiltonian({NUMBER: pytest.importorskip("sympy").Symbol("t")}),
    "tolerance for rounding is 1e-12": lambda: B.hamiltonian({FORTH: 0.3, BACK: 0.3 + 1e-8}),
    "tolerance for rounding is 1e-06": lambda: B.hamiltonian(
        {FORTH: np.float32(0.3), BACK: np.float32(0.3001)}
    ),
    "Cannot read the term": lambda: B.hamiltonian({"0^ 0": 1}),
    "action other than": lambda: B.hamiltonian({((0, 2), (0, 0)): 1}),
    "Cannot read a list": lambda: B.hamiltonian([NUMBER]),
    "has only modes": lambda: B.hamiltonian({parse("Z0"): 1}),
    "penalty must be": lambda: B.hamiltonian({NUMBER: 1}, penalty=-1),
    "past the limit": lambda: Bosonization.cubic((22,)).hamiltonian({}).to_sparse(),
    "limit of 1,000,000 vertices": lambda: Bosonization.cubic((10**6, 10**6)),
    "on 17 modes is past the limit": lambda: B.hamiltonian({tuple((k, 1) for k in range(17)): 1}),
    "first_qubit must be": lambda: jordan_wigner(parse("g0"), first_qubit=-1),
    "no Kramers-Wannier image": lambda: kramers_wannier(parse("X0"), sites=2),
    "Apply jordan_wigner first": lambda: kramers_wannier(parse("P0"), sites=2),
    "does not fit": lambda: kramers_wannier(parse("Z2"), sites=2),
    "a ring 2 or more": lambda: kramers_wannier(parse("Z0"), sites=1, periodic=True),
}


@pytest.mark.parametrize("message", CASES)
def test_bad_input_is_refused(message):
    with pytest.raises(InputError, match=message):
        CASES[message]()
