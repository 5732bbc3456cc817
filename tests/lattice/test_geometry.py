"""Faces, colours and stabilizers, against facts that do not depend on how they are computed."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import pytest

from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.lattice import BUILTIN_LATTICES, Lattice
from tests.oracles import EXAMPLES

LATTICES = {lattice.name: lattice for lattice in map(Lattice.load, (*BUILTIN_LATTICES, *EXAMPLES))}
every_lattice = pytest.mark.parametrize("lattice", LATTICES.values(), ids=LATTICES)


def area(basis):
    return basis[0][0] * basis[1][1] - basis[0][1] * basis[1][0]


def support(monomial):
    """As a bit mask. A_v and B_p on qubits hold no Y."""
    paulis = [2 * qubit + (letter == "Z") for qubit, letter in monomial.paulis]
    return sum(1 << k for k in (*monomial.majoranas, *paulis))


@pytest.mark.parametrize(
    ("name", "degrees", "sides"),
    [
        ("square-octagon", [4], [4]),
        ("toric", [4], [4]),
        ("hexagonal", [6], [3, 3]),
        ("square-hexagon-dodecagon", [4, 4, 4], [3, 3, 6]),
        ("honeycomb-qubit", [3, 3], [6]),
        ("union-jack", [4, 8], [3, 3, 3, 3]),
        # A red face of n sides becomes a vertex of degree n, and any other one a face of n/2 sides.
        ("honeycomb-two-site", [6], [3, 3]),
        ("brick-wall-trivalent", [6], [3, 3]),
        ("4-8-8-pairing-0", [4], [4]),
        ("4-8-8-pairing-1", [8], [2, 2, 4]),
        ("4-8-8-pairing-2", [8], [2, 2, 4]),
        ("4-6-12-pairing-0", [4, 4, 4], [3, 3, 6]),
        ("4-6-12-pairing-1", [6, 6], [2, 2, 2, 6]),
        ("4-6-12-pairing-2", [12], [2, 2, 2, 3, 3]),
    ],
)
def test_known_tilings_have_their_degrees_and_faces(name, degrees, sides):
    lattice = LATTICES[name]
    assert sorted(len(lattice.star(v)) for v in range(len(lattice.vertices))) == degrees
    assert sorted(len(face.sides) for face in lattice.faces) == sides


@every_lattice
def test_faces_are_closed_counter_clockwise_walks_that_cover_the_cell(lattice):
    assert len(lattice.vertices) - len(lattice.edges) + len(lattice.faces) == 0
    walked = Counter((e, forward) for face in lattice.faces for e, _, forward in face.sides)
    assert walked == Counter(product(range(len(lattice.edges)), (False, True)))
    areas = []
    for face in lattice.faces:
        segments = []
        for e, (i, j), forward in face.sides:
            tail, head, (di, dj) = lattice.edges[e]
            (x, y), (u, v) = lattice.vertices[tail], lattice.vertices[head]
            segments.append([(x + i, y + j), (u + i + di, v + j + dj)][:: 1 if forward else -1])
        assert [end for _, end in segments] == [start for start, _ in segments[1:] + segments[:1]]
        areas.append(Fraction(sum(map(area, segments)), 2) * (1 if area(lattice.basis) > 0 else -1))
    assert min(areas) >= 0
    assert sum(areas) == 1


@pytest.mark.parametrize("name", [name for name, lattice in LATTICES.items() if lattice.fermionic])
def test_every_edge_lies_between_a_green_and_a_blue_face(name):
    lattice = LATTICES[name]
    beside = {edge: set() for edge in range(len(lattice.edges))}
    for face in lattice.faces:
        for edge, (i, j), _ in face.sides:
            beside[edge].add((face.colour - i * lattice.colour_shift[0] - j * lattice.colour_shift[1]) % 2)
    assert all(colours == {0, 1} for colours in beside.values())


@every_lattice
def test_a_torus_is_refused_exactly_if_its_faces_cannot_be_coloured(lattice):
    for a, b in product((2, 3), repeat=2):
        dual = nx.Graph(
            ((f, (i - x) % a, (j - y) % b), (e, i, j))
            for f, face in enumerate(lattice.faces, start=len(lattice.edges))
            for (e, (x, y), _), i, j in product(face.sides, range(a), range(b))
        )
        pairs = [list(dual[edge]) for edge in dual if edge[0] < len(lattice.edges)]
        if not lattice.fermionic or nx.is_bipartite(nx.Graph((pair[0], pair[-1]) for pair in pairs)):
            assert len(lattice.stabilizers((a, b))[1]) == a * b * len(lattice.faces)
        else:
            with pytest.raises(InputError, match=f"size {a},{b} breaks the colouring"):
                lattice.stabilizers((a, b))


@every_lattice
def test_the_stabilizers_commute_agree_in_sign_and_leave_two_logical_qubits(lattice):
    for size in (2, 4), tuple(3 + shift for shift in lattice.colour_shift):
        vertices, faces = lattice.stabilizers(size)
        stabilizers, span = vertices + faces, Span()
        assert all(s.is_even and s.is_hermitian for s in stabilizers)
        assert all(a.commutes(b) for a, b in combinations(stabilizers, 2))
        for stabilizer in stabilizers:
            if (others := span.solve(support(stabilizer))) is not None:
                assert Monomial.product(stabilizers[k] for k in bits(others)) == stabilizer
            span.add(support(stabilizer))
        assert size[0] * size[1] * len(lattice.edges) - span.rank == 2


@pytest.mark.parametrize(
    "names",
    [
        ("square-octagon", "4-8-8-pairing-0"),
        ("hexagonal", "honeycomb-two-site", "brick-wall-trivalent", "triangular-left-handed"),
        ("square-hexagon-dodecagon", "4-6-12-pairing-0", "4-6-12-pairing-1", "4-6-12-pairing-2"),
    ],
)
def test_every_pairing_and_drawing_of_a_majorana_code_is_the_same_code(names):
    def trivalent_lattice(name):
        """Two Majoranas are neighbours if they share two stabilizers."""
        vertices, faces = LATTICES[name].stabilizers((4, 4) if "square-octagon" in names else (3, 3))
        shared = Counter(pair for s in vertices + faces for pair in combinations(s.majoranas, 2))
        return nx.Graph(pair for pair, count in shared.items() if count == 2)

    first, *others = map(trivalent_lattice, names)
    assert {degree for _, degree in first.degree} == {3}
    assert all(nx.vf2pp_is_isomorphic(first, other) for other in others)


@pytest.mark.parametrize(
    ("name", "cells"),
    [("hexagonal", 1), ("honeycomb-two-site", 3), ("4-8-8-pairing-0", 1), ("4-8-8-pairing-1", 2)],
)
def test_the_cell_grows_only_as_far_as_the_red_faces_need(name, cells):
    lattice = LATTICES[name]
    assert area(lattice.cell) == cells
    assert area(lattice.basis) == pytest.approx(cells * area(lattice.to_dict()["basis"]))


def test_the_smallest_torus_has_parallel_edges_that_cancel():
    vertices, faces = LATTICES["toric"].stabilizers((1, 1))
    assert vertices == faces == (Monomial(),)


def test_bad_sizes():
    for size in (0, 2), (2,), (2.5, 2), (True, 2), "22", 4:
        with pytest.raises(InputError, match="not a torus"):
            LATTICES["toric"].stabilizers(size)
    with pytest.raises(LimitError, match="250,000"):
        LATTICES["toric"].stabilizers((10**6, 10**6))
