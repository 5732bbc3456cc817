import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from floquet_fermi import BlockGraph
from floquet_fermi.algebra.gf2 import Span
from floquet_fermi.blocks.solid import solid_of
from floquet_fermi.blocks.surfaces import LOGICAL_LETTER, surfaces_of
from tests.blocks.graphs import cnots, junction, random_document, turning, zx_surfaces


def flows(graph, basis="all"):
    solid = solid_of(graph, basis)
    return {str(surface.flow(solid.mouths)) for surface in surfaces_of(solid)}


@pytest.mark.parametrize(
    ("name", "basis", "expected"),
    [
        ("memory", "all", {"X -> X", "Z -> Z"}),
        ("memory", "x", {"X -> X"}),
        ("stability", "z", {"1 -> 1"}),
        ("xx", "all", {"ZZ -> ZZ", "XI -> XI", "IX -> IX", "II -> XX"}),
        ("zz", "z", {"ZI -> ZI", "IZ -> IZ", "II -> ZZ"}),
        ("cnot", "all", {"XI -> XX", "IX -> IX", "ZI -> ZI", "IZ -> ZZ"}),
    ],
)
def test_built_in_graphs_have_the_textbook_flows(name, basis, expected):
    assert flows(BlockGraph.built_in(name), basis) == expected


def test_two_cnots_are_the_identity_though_no_face_shows_it():
    graph = BlockGraph.from_dict(cnots(2))
    assert flows(graph) == {"XI -> XI", "IX -> IX", "ZI -> ZI", "IZ -> IZ"}
    assert any(surface.twists for surface in surfaces_of(solid_of(graph, "all")))


@given(
    st.integers(0, 10**6)
    .map(lambda seed: random_document(seed, (3, 2, 3)))
    .filter(lambda table: table["pipes"])
)
@example(turning())
@example(junction())
@example(cnots(3))
def test_the_faces_give_the_correlation_surfaces_of_the_zx_diagram(table):
    surfaces = surfaces_of(solid_of(BlockGraph.from_dict(table), "all"))
    for colour, letter in LOGICAL_LETTER.items():
        ours = [sum(1 << port for port in surface.ports) for surface in surfaces if surface.colour == colour]
        theirs = [sum(1 << port for port in ports) for ports in zx_surfaces(table, letter)]
        assert len(ours) == len(theirs)
        assert Span(ours).rank == Span(theirs).rank == Span(ours + theirs).rank
