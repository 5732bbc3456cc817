"""The projector networks and their fusion, against matrices built here by Kronecker products."""

from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np
import pytest

from floquet_fermi.calculus import Diagram
from floquet_fermi.lattice import BUILTIN_LATTICES, Lattice
from floquet_fermi.lattice.network import stacked_network
from floquet_fermi.lattice.projectors import face_projector, vertex_projector
from tests.oracles import EXAMPLES

ONE, X, Y, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
LATTICES = {lattice.name: lattice for lattice in map(Lattice.load, (*BUILTIN_LATTICES, *EXAMPLES))}


def on_site(matrix, site, count, string=ONE):
    return reduce(np.kron, [string] * site + [matrix] + [ONE] * (count - site - 1))


def vertex_matrix(ends, count, fermionic):
    """(1 + A)/2 for (site, is the head) in the order of the star, with γ = a + a† and γ' = i(a† - a)."""
    factors = [
        on_site(Y if is_head else X, site, count, Z) if fermionic else on_site(X, site, count)
        for site, is_head in ends
    ]
    operator = reduce(np.matmul, factors)
    return (np.eye(2**count) + operator * (1 if np.allclose(operator, operator.conj().T) else 1j)) / 2


def face_matrix(sites, count):
    return (np.eye(2**count) + reduce(np.matmul, [on_site(Z, site, count) for site in sites])) / 2


def matrix_of(diagram, count):
    return diagram.to_matrix([f"o{k}" for k in range(count)], [f"i{k}" for k in range(count)])


class Torus:
    def __init__(self, lattice, size):
        self.lattice, self.size = lattice, size
        self.cells = list(product(*map(range, size)))
        self.count = len(self.cells) * len(lattice.edges)
        self.stars = [
            (v, [(self.site(e, i + x, j + y), is_head) for e, (x, y), is_head in lattice.star(v)])
            for (i, j), v in product(self.cells, range(len(lattice.vertices)))
        ]
        self.rims = [
            (f, [self.site(e, i + x, j + y) for e, (x, y), _ in face.sides])
            for (i, j), (f, face) in product(self.cells, enumerate(lattice.faces))
        ]

    def site(self, edge, i, j):
        return self.cells.index((i % self.size[0], j % self.size[1])) * len(self.lattice.edges) + edge

    def code_projector(self):
        faces = [face_matrix(rim, self.count) for _, rim in self.rims]
        vertices = [vertex_matrix(star, self.count, self.lattice.fermionic) for _, star in self.stars]
        return reduce(np.matmul, faces + vertices)

    def stacked(self):
        """The projector networks one on top of the other, the A_v first."""
        layers = [(vertex_projector(self.lattice, v), [site for site, _ in star]) for v, star in self.stars]
        layers += [(face_projector(self.lattice, f), rim) for f, rim in self.rims]
        stack, started = Diagram(), set()
        for projector, sites in layers:
            names = {f"o{k}": f"o{site}" for k, site in enumerate(sites)}
            names |= {f"i{k}": f"{'n' if site in started else 'i'}{site}" for k, site in enumerate(sites)}
            stack = stack.compose(projector.rename(names), {f"o{s}": f"n{s}" for s in sites if s in started})
            started.update(sites)
        return stack

    def slab(self, network):
        """The spiders with 0 < z ≤ 1. The bonds that leave them below and above are the open legs."""
        lower = {k: (0, 0, 0 if spider.position[2] else 1) for k, spider in enumerate(network.spiders)}
        words = []
        for (i, j), (k, spider) in product(self.cells, enumerate(network.spiders)):
            names = []
            for bond in spider.legs:
                (x, y, _), (other, (_, _, dz)) = network.bond_cell(k, bond), network.across(k, bond)
                if lower[k][2] + dz == lower[other][2]:
                    names.append(f"b{bond}_{self.site(0, i + x, j + y)}")
                else:
                    edge = network.bonds[bond].z - len(self.lattice.vertices)
                    names.append(f"{'o' if spider.is_z else 'i'}{self.site(edge, i + x, j + y)}")
            words.append(network.text(k, names))
        return Diagram.parse(" ".join(words))


@pytest.mark.parametrize("lattice", LATTICES.values(), ids=LATTICES)
def test_each_network_is_the_projector_of_its_stabilizer(lattice):
    for v in range(len(lattice.vertices)):
        ends = [(k, is_head) for k, (_, _, is_head) in enumerate(lattice.star(v))]
        if len(ends) <= 8:  # Larger stars are tested within a layer of the network, on fewer modes.
            expected = vertex_matrix(ends, len(ends), lattice.fermionic)
            assert np.allclose(matrix_of(vertex_projector(lattice, v), len(ends)), expected)
    for f, face in enumerate(lattice.faces):
        count = len(face.sides)
        assert np.allclose(matrix_of(face_projector(lattice, f), count), face_matrix(range(count), count))


@pytest.mark.parametrize("flipped", list(product((False, True), repeat=3)))
def test_the_vertex_projector_holds_for_every_choice_of_arrows(flipped):
    data = LATTICES["square-hexagon-dodecagon"].to_dict()
    for edge, flip in zip(data["edges"], flipped, strict=False):
        if flip:
            edge[:] = edge[1], edge[0], [-step for step in edge[2]]
    torus = Torus(Lattice.from_dict(data), (1, 1))
    expected = torus.code_projector()
    assert np.isclose(np.trace(expected), 4)
    assert np.allclose(matrix_of(torus.stacked(), 6), expected)
    assert np.allclose(matrix_of(torus.slab(stacked_network(torus.lattice)), 6), 8 * expected)


@pytest.mark.parametrize("name", ["square-octagon", "toric", "kagome-qubit"])
def test_fusing_the_stacked_projectors_keeps_the_tensor(name):
    torus = Torus(LATTICES[name], (1, 1) if name == "kagome-qubit" else (2, 2))
    stacked, fused = torus.stacked(), torus.slab(stacked_network(torus.lattice))
    # The two X spiders on each edge become one, and so do its two Z spiders.
    assert len(stacked.nodes) - len(fused.nodes) == 2 * torus.count
    # The network leaves out the factor 1/2 of each A_v.
    assert np.allclose(matrix_of(fused, torus.count), 2 ** len(torus.stars) * matrix_of(stacked, torus.count))
    assert np.isclose(np.trace(matrix_of(stacked, torus.count)), 4)


@pytest.mark.parametrize("lattice", LATTICES.values(), ids=LATTICES)
def test_one_layer_of_the_network_projects_on_the_code_space(lattice):
    for size in [(1, 1)] + [(2, 1), (1, 2)] * (len(lattice.edges) <= 3):
        torus = Torus(lattice, size)
        expected = torus.code_projector()
        assert np.trace(expected).real > 0.9
        layer = matrix_of(torus.slab(stacked_network(lattice)), torus.count)
        assert np.allclose(layer, 2 ** len(torus.stars) * expected)


def test_the_comparison_sees_a_wrong_phase_and_a_wrong_order_of_legs():
    torus = Torus(LATTICES["square-hexagon-dodecagon"], (1, 1))
    network = stacked_network(torus.lattice)
    first, *others = network.spiders
    for wrong in first._replace(turns=first.turns + 2), first._replace(legs=(*first.legs[1:], first.legs[0])):
        layer = matrix_of(torus.slab(replace(network, spiders=(wrong, *others))), 6)
        assert not np.allclose(layer, 8 * torus.code_projector())


@pytest.mark.parametrize("name", ["square-hexagon-dodecagon", "hexagonal", "kagome-qubit"])
def test_the_listed_stabilizers_are_those_of_the_projectors(name):
    torus = Torus(LATTICES[name], (2, 1) if name == "hexagonal" else (1, 1))
    sites = {"qubits": 0, "modes": 6} if torus.lattice.fermionic else {"qubits": 6, "modes": 0}
    vertices, faces = torus.lattice.stabilizers(torus.size)
    expected = [vertex_matrix(star, 6, torus.lattice.fermionic) for _, star in torus.stars]
    expected += [face_matrix(rim, 6) for _, rim in torus.rims]
    for stabilizer, projector in zip(vertices + faces, expected, strict=True):
        assert np.allclose(stabilizer.to_matrix(**sites), 2 * projector - np.eye(64))
