"""The picture shows the image that the map computes."""

import networkx as nx
import pytest

from floquet_fermi.algebra import Monomial
from floquet_fermi.bosonization import Bosonization
from floquet_fermi.errors import InputError
from floquet_fermi.plotting.bosonization import draw_operator_image


def labels(axes):
    return {text.get_position(): text.get_text() for text in axes.texts}


def test_factors_stand_on_their_vertices_and_edges():
    left, right = draw_operator_image(Bosonization.cubic((3, 4)), Monomial.parse("g4 g7")).axes
    assert (labels(left)[1, 1], labels(left)[1, 2], labels(left)[0, 0]) == ("γ4", "γ7", "0")
    assert labels(right) == {(1, 1.5): "Y", (1.5, 1): "Z", (1, 0.5): "Z"}
    assert "−i" in right.get_title()


def test_parallel_edges_are_drawn_apart():
    b = Bosonization(nx.MultiGraph([("a", "b")] * 3))
    assert len(labels(draw_operator_image(b, Monomial.parity(0)).axes[1])) == 3


@pytest.mark.parametrize(
    ("shape", "positions", "message"),
    [
        ((2,), {(0,): (0, 0)}, "every vertex"),
        ((2,), {(0,): (0, 0), (1,): (0, 0)}, "same position"),
        ((20, 20), None, "past the limit"),
    ],
)
def test_what_cannot_be_drawn_is_refused(shape, positions, message):
    with pytest.raises(InputError, match=message):
        draw_operator_image(Bosonization.cubic(shape), Monomial.parity(0), positions=positions)
