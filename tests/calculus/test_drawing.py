import cmath
import io
import math
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from floquet_fermi.calculus import Diagram, Gaussian, Node, Tensor, operators
from floquet_fermi.calculus.drawing import curves, layout, routes, scene
from floquet_fermi.calculus.drawing.shapes import Label, Stroke
from floquet_fermi.errors import InputError, LimitError
from tests.calculus.reference import random_diagram

EXAMPLE = Diagram.parse("sqrt2 X[a+,c-,~o+] Z(0.5j)[c+,d-,q] H[q,r] W[d+,e+,b-] Z(i)[r,s]")


def labelled(label):
    return Diagram([Node.from_tensor(Tensor(np.eye(2), ["a_1+", "b-"]), label=label)])


@pytest.mark.parametrize("seed", range(25))
def test_lines_leave_a_node_counter_clockwise_from_its_tick_and_follow_their_arrows(seed):
    rng = np.random.default_rng(seed)
    diagram = random_diagram(seed, nodes=4, kinds=("X", "X", "Z", "T", "W"), most=6)
    positions = dict(enumerate(rng.uniform(-3, 3, size=(4, 2)))) if seed % 9 else None
    shapes = scene.build(diagram, positions, False)
    strokes = [shape for shape in shapes if isinstance(shape, Stroke)]
    ticks = [stroke.curve for stroke in strokes if stroke.style == "tick"]
    names = dict.fromkeys(leg.name for node in diagram.nodes for leg in node.legs)
    lines = dict(zip(names, (stroke for stroke in strokes if stroke.style != "tick"), strict=True))
    # A Z spider without modes is symmetric, and the parity is a plain dot.
    ticked = [
        node
        for node in diagram.nodes
        if node.kind == "T" or (node.kind != "W" and any(leg.odd for leg in node.legs))
        if not (node.z == -1 and [leg.direction for leg in node.legs] == [1, -1])
    ]
    for node, (centre, *_, tick) in zip(ticked, ticks, strict=True):
        angles = []
        for leg in (leg for leg in node.legs if leg.odd):
            curve = lines[leg.name].curve[:: leg.direction]
            assert curve[0] == centre
            assert lines[leg.name].style == ("solid" if leg.even else "dotted")
            angles.append(cmath.phase((curve[1] - centre) / (tick - centre)) % math.tau)
        assert (np.diff([0, *angles, math.tau]) > 0.2).all()


def test_the_order_of_legs_holds_even_where_the_positions_oppose_it():
    diagram = Diagram([Node("X", [f"x{k}+" for k in range(80)])])
    positions = {0: (0, 0)} | {f"x{k}": (5, -k / 10) for k in range(80)}
    shapes = scene.build(diagram, positions, False)
    *legs, tick = (shape.curve for shape in shapes if isinstance(shape, Stroke))
    assert (np.diff([cmath.phase(curve[1] / tick[-1]) % math.tau for curve in legs]) > 0).all()


def test_a_notebook_gets_a_picture_in_the_colours_of_the_paper():
    png = EXAMPLE._repr_png_()
    pixels = np.unique((255 * imread(io.BytesIO(png))[..., :3]).round().astype(int) @ [65536, 256, 1])
    assert {0xFF8888, 0xCCFFCC, 0xFFFF00, 0xB500FA} <= set(pixels.tolist())
    assert EXAMPLE.draw()._repr_png_() == png


def test_a_picture_on_given_axes_shows_the_scalar_parameters_and_open_legs():
    figure = Figure()
    ax = figure.add_subplot()
    assert EXAMPLE.draw(ax=ax) is figure
    assert {text.get_text() for text in ax.texts} == {"√2 ×", "0.5i", "π/2", "a", "o", "e", "b", "s"}


def test_labels_stay_text():
    label = "$\\input{x}$ 5% #^~&\n_ρ"
    tikz = labelled(label).to_tikz()
    expected = r"\$\textbackslash{}input\{x\}\$ 5\% \#\textasciicircum{}\textasciitilde{}\& \_$\rho$"
    assert f"{{{expected}}};" in tikz
    assert r"{a\_1};" in tikz
    figure = labelled("$\\frac$").draw()
    figure.canvas.draw()
    assert "$\\frac$" in [text.get_text() for text in figure.axes[0].texts]


def test_tikz_puts_nodes_and_open_legs_where_it_is_told_to():
    tikz = Diagram.parse("Xq[p,q] Z[q]").to_tikz(positions={0: (0, 0), 1: (2, 0), "p": (-1, 0)})
    circles = re.findall(r"red,(\d+).*\] (\S+) circle", tikz)
    assert circles == [("255", "(0.000,0.000)"), ("204", "(2.000,0.000)")]
    assert re.findall(r"\\draw\[dashed\].* (\S+);", tikz) == ["(-1.000,0.000)", "(2.000,0.000)"]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("-2", "-2"),
        ("2^5000 X[]", "√2\\^10000"),
        ("Z(1e308+1e308j)[]", "1e\\+308"),
        ("W[y-] H[q,q] 0", "0 ×"),
    ],
)
def test_degenerate_diagrams_are_drawn(text, shown):
    assert re.search(shown, " ".join(t.get_text() for t in Diagram.parse(text).draw().axes[0].texts))


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ({0: (0, 0)}, "leaves out node 1"),
        ({0: (0, 0), 1: (0, 0)}, "same point"),
        ({0: (0, 0), 1: (1, math.nan)}, "position of 1"),
        ({0: (0, 0), 1: 3}, "position of 1"),
        ({0: (0, 0), 1: (1, 1), "q": (2, 2)}, 'key "q"'),
        ([(0, 0), (1, 1)], "maps each node"),
    ],
)
def test_bad_positions_are_named(positions, message):
    with pytest.raises(InputError, match=message):
        Diagram.parse("Xq[p,q] Z[q]").draw(positions=positions)


def test_a_huge_diagram_is_refused_and_shown_as_text_in_a_notebook():
    diagram = Diagram(Node("Z", [f"q{k}", f"q{k + 1}"]) for k in range(600))
    assert diagram._repr_png_() is None
    with pytest.raises(LimitError, match="at most 1500"):
        diagram.draw()


def centres_and_labels(diagram):
    shapes = scene.build(diagram, None, False)
    labels = {shape.text: shape.centre for shape in shapes if isinstance(shape, Label)}
    return np.array(layout.place(diagram.nodes).centres), labels


@pytest.mark.parametrize(
    "operator",
    [
        operators.kitaev_projector("a", "b") @ operators.kitaev_projector("b", "c"),
        operators.creation("a") @ operators.annihilation("b"),
        Diagram.parse("Z[a,a',m] Xq[b,b',m] H[c,c']"),
    ],
)
def test_an_operator_has_its_outputs_on_the_left_and_its_inputs_on_the_right(operator):
    centres, labels = centres_and_labels(operator)
    for name in (leg.name for leg in operator.legs if not leg.name.endswith("'")):
        assert labels[name].real < centres.real.min() <= centres.real.max() < labels[name + "'"].real


@pytest.mark.parametrize("modes", ["ab", "abc"])
def test_nothing_covers_a_node_in_the_network_of_a_gaussian_tensor(modes):
    h = np.random.default_rng(0).normal(size=(2 * len(modes),) * 2)
    nodes = Gaussian.unitary(h - h.T, list(modes)).to_diagram().nodes
    placed = layout.place(nodes)
    centres = np.array(placed.centres)
    assert (abs(centres[:, None] - centres) < 1).sum() == len(nodes)
    for name, curve in routes.route(nodes, placed).curves.items():
        others = np.delete(centres, [end.node for end in routes.lines_of(nodes)[name].ends])
        assert abs(curves.sample(curve, 60)[:, None] - others).min() > 0.35
