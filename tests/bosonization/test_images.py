"""The printed images of Ren, Bu and Bauer, the algebra, and paths."""

from itertools import combinations

import networkx as nx
import pytest
import stim

from floquet_fermi.algebra import Monomial
from floquet_fermi.bosonization import Bosonization

STEPS = {sign + name: (axis, int(sign + "1")) for axis, name in enumerate("xyz") for sign in "+-"}


def moved(point, step):
    axis, by = STEPS[step]
    return tuple(x + by * (k == axis) for k, x in enumerate(point))


def printed(b, sign, *factors):
    """The product of (letter, vertex, the directions of the edges that carry it)."""
    string = stim.PauliString(len(b.edges))
    for letter, vertex, steps in factors:
        for step in steps.split():
            string[b.edges.index(tuple(sorted([vertex, moved(vertex, step)])))] = letter
    return sign * string


def pair(b, u, v):
    return b.image(Monomial.parse(f"g{b.mode(u)} g{b.mode(v)}"))


def test_the_papers_images_in_1d():
    # The paper's site j + 1 is to the left of its site j.
    b, j = Bosonization.cubic((5,)), (2,)
    assert pair(b, moved(j, "-x"), j) == printed(b, -1j, ("Y", j, "-x"), ("Z", j, "+x"))
    assert b.parity(j) == printed(b, 1, ("Z", j, "-x +x"))


def test_the_papers_images_in_2d():
    b, v = Bosonization.cubic((5, 5)), (2, 2)
    left = moved(v, "-x")
    assert pair(b, left, v) == printed(b, -1j, ("Z", left, "-y"), ("Y", v, "-x"), ("Z", v, "+y +x -y"))
    assert pair(b, v, moved(v, "+y")) == printed(b, -1j, ("Y", v, "+y"), ("Z", v, "+x -y"))
    assert b.parity(v) == printed(b, 1, ("Z", v, "-x +x -y +y"))


def test_the_papers_plaquette():
    b = Bosonization.cubic((5, 5))
    plaquette = printed(b, -1, ("X", (1, 1), "+x +y"), ("Y", (2, 2), "-x -y"), ("Z", (2, 2), "+x +y"))
    assert plaquette in b.constraints()


def test_the_papers_images_in_3d():
    b, v = Bosonization.cubic((4, 4, 4)), (2, 2, 2)
    for step, at_tail, at_head in [
        ("-x", "-y -z", "+x +y -y +z -z"),
        ("-y", "+x -y +z -z", "-z"),
        ("-z", "+x -y -z", ""),
    ]:
        tail = moved(v, step)
        assert pair(b, tail, v) == printed(b, -1j, ("Z", tail, at_tail), ("Y", v, step), ("Z", v, at_head))
    assert b.parity(v) == printed(b, 1, ("Z", v, " ".join(STEPS)))


@pytest.mark.parametrize("periodic", [False, True])
def test_the_algebra_in_4d(periodic):
    b = Bosonization.cubic((3, 3, 2, 2), periodic=periodic)
    images = [(Monomial.parse(f"i g{b.mode(u)} g{b.mode(v)}"), b.edge_operator(u, v)) for u, v in b.edges]
    images += [(Monomial.parity(b.mode(v)), b.parity(v)) for v in b.vertices]
    for (first, first_image), (second, second_image) in combinations(images, 2):
        assert first.commutes(second) == first_image.commutes(second_image)
    constraints = b.constraints(kind="local") + b.constraints(kind="nonlocal")
    for _, image in images:
        assert image * image == stim.PauliString(len(b.edges))
        assert all(image.commutes(constraint) for constraint in constraints)
    # Stim refuses stabilizers that anticommute or whose signs contradict each other.
    stim.Tableau.from_stabilizers(constraints, allow_redundant=True, allow_underconstrained=True)
    assert len(b.constraints(kind="nonlocal")) == 4 * periodic


def test_a_twist_absorbs_the_sign_of_an_antiperiodic_bond():
    plain, twisted = (Bosonization.cubic((4, 3), periodic=True, twisted=(on, False)) for on in (False, True))
    for u, v in plain.edges:
        assert twisted.edge_operator(u, v) == (-1 if u[0] > v[0] else 1) * plain.edge_operator(u, v)
    assert twisted.constraints(kind="local") == plain.constraints(kind="local")
    loops = zip(twisted.constraints(kind="nonlocal"), plain.constraints(kind="nonlocal"), strict=True)
    assert [(one * other).sign for one, other in loops] == [1, -1]


def test_the_weight_of_a_local_operator_does_not_grow_with_the_torus():
    weights = set()
    for side in (7, 30):
        b = Bosonization.cubic((side, side), periodic=True)
        corners = [(0, 0), (side - 1, side - 1), (1, side - 1), (side - 2, 1)]
        weights.add(b.image(Monomial.product(Monomial.majorana(b.mode(v)) for v in corners)).weight)
    assert len(weights) == 1


def test_majoranas_pair_with_their_neighbours_and_not_in_the_order_of_the_modes():
    b = Bosonization.cubic((20, 2))
    image = b.sparse_image(Monomial.parse("g0 g19 g20 g39"))
    assert sum(letter != "Z" for _, letter in image.paulis) == 2


def test_another_path_changes_the_image_by_a_constraint():
    b = Bosonization(nx.cycle_graph(5))
    operator = Monomial.parse("i g0 g'1")
    long_way = b.image(operator, along=[(0, 4), (4, 3), (3, 2), (2, 1)])
    assert [long_way * b.image(operator)] == b.constraints()


def test_each_parallel_edge_has_its_own_operator():
    b = Bosonization(nx.MultiGraph([(0, 1), (0, 1)]))
    assert [str(b.edge_operator(0, 1, key=key)) for key in (None, 0, 1)] == ["+Y_", "+Y_", "+_Y"]
    ring = Bosonization.cubic((2,), periodic=True)
    assert [ring.edge_operator(*edge).pauli_indices("XY") for edge in ring.edges] == [[0], [1]]


def test_qubits_pass_through_below_the_edges():
    b = Bosonization(nx.cycle_graph(3))
    assert b.sparse_image(Monomial.parse("-X1 P0"), first_qubit=2) == Monomial.parse("-X1 Z2 Z3")
    assert b.sparse_constraints(first_qubit=2)[0].qubits == (2, 3, 4)


def test_later_changes_to_the_graph_do_not_reach_the_map():
    graph = nx.path_graph(3)
    b = Bosonization(graph)
    graph.add_edge(0, 2)
    assert b.constraints() == []


def test_one_mode_needs_no_qubit():
    assert Bosonization.cubic((1,), sector="odd").parity((0,)) == -stim.PauliString(0)
