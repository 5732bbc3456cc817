import pickle
import random
import re

import numpy as np
import pytest

from floquet_fermi.calculus import Diagram, Node, Scalar, Tensor
from floquet_fermi.calculus.text import MAX_TEXT_LENGTH
from floquet_fermi.errors import InputError, LimitError
from tests.calculus.reference import assert_same_tensor, open_names, random_diagram

KINDS = ("X", "Z", "W", "W*", "Xq", "H", "T")


def test_the_notation_of_the_paper_gives_its_entries():
    array = Diagram.parse("X[a+,c-] Z(0.5j)[c+,b-,q] X[~o+,e+]").to_array(["a", "b", "q", "o", "e"])
    assert array.shape == (2, 2, 2, 1, 2)
    assert {tuple(i): array[tuple(i)] for i in np.argwhere(array)} == {
        (0, 0, 0, 0, 1): 1,
        (1, 1, 1, 0, 1): 0.5j,
    }


@pytest.mark.parametrize("seed", range(30))
def test_a_diagram_reads_back_exactly(seed):
    diagram = random_diagram(seed, kinds=KINDS) * Scalar(0.1 - seed * 1j, root2=(seed - 15) ** 3)
    assert Diagram.parse(str(diagram)) == diagram
    assert Diagram.parse(diagram.to_text()) == diagram
    assert pickle.loads(pickle.dumps(diagram)) == diagram


def test_any_label_reads_back():
    diagram = Diagram([Node.from_tensor(Tensor([1, 2], ["q"]), label='ρ "x" \\ # ]\n')])
    assert Diagram.parse(str(diagram)) == diagram


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-1/2", -0.5),
        ("(1-2i)*3", 3 - 6j),
        ("exp(i*pi)", -1),
        ("sqrt(-4)", 2j),
        ("1/sqrt2 / sqrt2", 0.5),
        ("2^-3 sqrt2^2", 0.25),
        ("\ufeffFORMAT = 1\r\n# a comment\r\n.5e1", 5),
    ],
)
def test_numbers_read_as_people_type_them(text, value):
    assert Diagram.parse(text).scalar == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a node"),
        ("X[a+,b-]\n Y[a]", "Line 2, column 2, at 'Y[a]': there is no tensor 'Y'"),
        ("X[a+,b-", "column 2, at '[a+,b-': expected the legs of X"),
        ("X[a+,b*]", "column 6, at 'b*]': Cannot read the leg"),
        ("X[a+] + X[a+]", "a product, not a sum"),
        ("X(2)[a+]", "only a Z spider takes a parameter"),
        ("X[q]", "For qubits, use Xq"),
        ("H[q] Z[a+,q]", "column 1, at 'H[q] Z[a+,q]': H[q]: a Hadamard has exactly two legs"),
        ("Z[a+,q]", "Z[a+,q]: a Z spider with 1 mode legs is not an even tensor"),
        ("W[y-,a+]", "W[x1+,..,xn+,y-]"),
        ("T(0,1)[a+]", "is not even: its entry [1]"),
        ("T(1)[q]", "need 2 entries"),
        ("X[a+,c+] X[c+,b-]", "node 0, X[a+,c+], to node 1, X[c+,b-]: c+ and c+ point the same way"),
        ("X[c+] X[~c-]", "different kinds of leg"),
        ("Z[q] Z[q] Z[q]", "Node 2, Z[q], uses the name q a third time"),
        ("Z(1/0)[]", "division by zero"),
        ("2^999999999999 2^999999999999", "column 16, at '2^999999999999': the scalar is past the limit"),
        ("Z(1e999)[]", "too large"),
        ("Z(1e-200*1e-200)[]", "too small"),
        ("Z(__import__('os'))[]", "expected a number"),
        ("(" * 5000, "nest more than"),
        ("format = 2\nX[]", "format 2"),
    ],
    ids=lambda text: text[:20],
)
def test_malformed_text_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Diagram.parse(text)


def test_text_past_the_limit_is_refused():
    with pytest.raises(LimitError, match="past the limit"):
        Diagram.parse(" " * (MAX_TEXT_LENGTH + 1))


PIECES = [
    *"[](),+-~*/^:|'\"\\#.=\n\0 0129ijeqXZWT²٣γ\ud800",
    *["1e308", "1e-320", "9" * 5000, "exp(", "sqrt(", "sqrt2^", "2^999999999999999", ":999999999|1", "pi"],
    *["format=", "W*", "Xq[", 'T"', "(1e308+1e308j)", "exp(700)", "Z(0)[]", "/0"],
]


def mutated(seed):
    rng = random.Random(seed)
    text = str(random_diagram(seed, nodes=rng.randint(0, 3), kinds=KINDS))
    for _ in range(rng.randint(1, 3)):
        start = rng.choice([0, rng.randint(0, len(text)), text.find("(") + 1])
        copied = text[rng.randint(0, len(text)) :][:12]
        text = (
            text[:start]
            + rng.choice([copied, "", *rng.sample(PIECES, 6)])
            + text[start + rng.choice([0, 0, 1, 3]) :]
        )
    return text


def is_accepted(text):
    """Text is refused with an InputError, or is a diagram that reads back, simplifies and evaluates."""
    try:
        diagram = Diagram.parse(text)
        simple = diagram.simplify()
        for each in (diagram, simple):
            each.to_array(open_names(diagram))
    except InputError:
        return False
    assert Diagram.parse(str(diagram)) == diagram
    assert_same_tensor(diagram, simple)
    return True


@pytest.mark.filterwarnings("error")
def test_fuzzed_text_never_crashes():
    assert 100 < sum(is_accepted(mutated(seed)) for seed in range(1500)) < 1400
