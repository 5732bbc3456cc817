import random
import subprocess
import sys

import numpy as np
import pytest
import symmray

from floquet_fermi.calculus import Diagram, Leg, Node, Scalar, Tensor, operators
from floquet_fermi.errors import InputError, LimitError
from tests.calculus.reference import (
    assert_same_tensor,
    entry,
    lowering,
    open_names,
    random_diagram,
    random_tensor,
    sum_over_states,
)

ALL_KINDS = ("X", "X", "Z", "Z", "W", "W*", "Xq", "H", "T")


def by_symmray(diagram, names):
    """Each node as a symmray array, then one product and one trace after another."""
    result, listed = None, []
    for node in diagram.nodes:
        shape = [leg.dimension for leg in node.legs]
        array = np.reshape([complex(entry(node, index)) for index in np.ndindex(*shape)], shape)
        charges = [[0] * leg.even + [1] * leg.odd for leg in node.legs]
        own = [leg.name for leg in node.legs]
        # A line without odd states has no direction for us, so its second end is made the bra.
        duals = [leg.direction < 0 if leg.odd else leg.name in listed for leg in node.legs]
        factor = symmray.Z2FermionicArray.from_dense(array, charges, duals, charge=0)
        shared = [name for name in own if name in listed]
        axes = [listed.index(name) for name in shared], [own.index(name) for name in shared]
        result = factor if result is None else symmray.tensordot(result, factor, axes, preserve_array=True)
        listed = [name for name in listed + own if name not in shared]
    result = result.transpose([listed.index(name) for name in names]).phase_sync()
    legs = [next(leg for leg in diagram.legs if leg.name == name) for name in names]
    array = np.zeros([leg.dimension for leg in legs], dtype=complex)
    for sector, block in result.blocks.items():
        parts = (
            slice(leg.even, None) if odd else slice(leg.even) for leg, odd in zip(legs, sector, strict=True)
        )
        array[tuple(parts)] = block
    return complex(diagram.scalar) * array


def grid(size):
    """A torus of X spiders."""
    return Diagram(
        Node("X", [f"h{x}_{y}+", f"v{x}_{y}+", f"h{(x - 1) % size}_{y}-", f"v{x}_{(y - 1) % size}-"])
        for x in range(size)
        for y in range(size)
    )


def test_contraction_agrees_with_a_sum_over_all_states():
    nonzero = 0
    for seed in range(200):
        diagram = random_diagram(seed, nodes=3, kinds=ALL_KINDS)
        names = random.Random(seed).sample(open_names(diagram), len(diagram.legs))
        expected = sum_over_states(diagram, names)
        assert np.allclose(diagram.to_array(names), expected), diagram
        nonzero += expected.any()
    assert nonzero > 50


def test_contraction_agrees_with_symmray():
    nonzero = 0
    for seed in range(300):
        diagram = random_diagram(seed, nodes=5, kinds=ALL_KINDS, join=0.95)
        # symmray's arrays have no self-loops, at least one leg, and at least one block.
        if all(0 < len(n.legs) == len({leg.name for leg in n.legs}) and n.array.any() for n in diagram.nodes):
            expected = by_symmray(diagram, open_names(diagram))
            assert np.allclose(diagram.to_array(open_names(diagram)), expected), diagram
            nonzero += expected.any()
    assert nonzero > 30


def test_a_torus_of_random_tensors_with_a_hole_agrees_with_symmray():
    rng = random.Random(0)
    diagram = Diagram(random_tensor(rng, node.legs) for node in grid(3).nodes[1:])
    assert np.allclose(diagram.to_array(open_names(diagram)), by_symmray(diagram, open_names(diagram)))


def test_a_torus_wide_enough_to_search_for_an_order_agrees_with_rewriting():
    diagram = Diagram(grid(8).nodes[1:])
    assert assert_same_tensor(diagram, diagram.simplify())


@pytest.mark.parametrize("kind", ["X", "Z", "W", "W*", "Xq"])
def test_a_spider_with_many_legs_has_the_entries_of_its_definition(kind):
    signs = {"X": "+--+-++--+", "Z": "+ -+ -+- ", "W": "+" * 9 + "-", "W*": "+" + "-" * 9, "Xq": " " * 10}[
        kind
    ]
    legs = [f"x{k}{sign}" for k, sign in enumerate(signs)] + ["~o+"] * (kind == "X")
    diagram = Diagram([Node(kind, legs, z=2j if kind == "Z" else 1)])
    assert np.array_equal(
        diagram.to_array(open_names(diagram)), sum_over_states(diagram, open_names(diagram))
    )


@pytest.mark.parametrize("seed", range(15))
def test_adjoint_tensor_and_compose_follow_the_dense_operations(seed):
    diagram = random_diagram(seed, nodes=3, kinds=ALL_KINDS)
    dense, adjoint = diagram.to_tensor(), diagram.adjoint()
    assert_same_tensor(adjoint, Diagram([dense.adjoint()]))
    # Both copies use the same inner names, and one leg stays open on each.
    kept = dict.fromkeys(open_names(diagram)[:1], "kept")
    expected = Diagram([dense.contract(dense.adjoint().rename(kept))])
    assert_same_tensor(diagram.compose(adjoint.rename(kept)), expected)
    other = Diagram.parse("Z(2)[p,l0_0] Xq[l0_0,q,r]")
    assert_same_tensor(diagram.tensor(other), Diagram([dense.contract(other.to_tensor())]))


def test_compose_joins_legs_of_different_names():
    first, second = Diagram.parse("Z(2)[a+,b-]"), Diagram.parse("Z(3)[a+,b-]")
    assert np.array_equal(first.compose(second, {"b": "a"}).to_matrix(["a"], ["b"]), np.diag([1, 6]))


def test_values_outside_the_range_of_a_float_are_kept_or_refused():
    chain = Diagram(
        Node("Xq", [f"a{k}", f"b{k}", f"a{(k + 1) % 1100}", f"b{(k + 1) % 1100}"]) for k in range(1100)
    )
    assert chain.to_scalar() == Scalar(root2=2 * 1101)
    with pytest.raises(LimitError, match="range of a float"):
        chain.to_array([])
    assert (chain * Scalar(root2=-2200)).to_array([]) == 2


def neither_clifford_nor_gaussian(size):
    entries = random_tensor(random.Random(0), grid(3).nodes[0].legs).array
    return Diagram(Tensor(entries, node.legs) for node in grid(size).nodes)


def test_sums_and_quotients_are_those_of_the_matrices():
    a, b = operators.annihilation("a"), operators.annihilation("b")
    assert np.array_equal((a + a.dagger()).to_matrix(["a"], odd=["odd"]), [[0, 1], [1, 0]])
    assert (1j * (a.dagger() - a)).equals(operators.majorana("a", primed=True))
    low_a, low_b = lowering(2)
    assert np.allclose((a + 2 * b.dagger()).to_matrix(["a", "b"], odd=["odd"]), low_a + 2 * low_b.T)
    terms = [a.dagger() @ b, b.dagger() @ a, (1 - operators.parity("b")) / 2]
    expected = low_a.T @ low_b + low_b.T @ low_a + low_b.T @ low_b
    assert np.allclose(sum(terms).to_matrix(["a", "b"]), expected)
    assert (a @ a.dagger() + a.dagger() @ a - 1).equals(0 * operators.parity("a"))
    with pytest.raises(InputError, match="only one of them has the open leg ~odd"):
        a + operators.parity("a")
    with pytest.raises(TypeError):
        a + "b"


def test_numbers_of_any_type_are_coefficients_and_phases():
    sympy = pytest.importorskip("sympy")
    for number in (np.float32(0.5), np.complex64(2j), np.int8(3), np.array(2.0), sympy.sqrt(2), sympy.I / 3):
        wire = Diagram([Node("Z", ["a+", "b-"], z=number)], scalar=number)
        for scaled in (wire * number, number * wire, wire / (1 / number)):
            assert np.allclose(
                scaled.to_matrix(["a"], ["b"]), complex(number) ** 2 * np.diag([1, complex(number)])
            )
    assert operators.scattering(sympy.pi / 2, "a") == Diagram.parse("Z(i)[a+,a'-]")
    assert Leg("a", np.int64(1), np.int64(2)) == Leg.parse("a+:2|1")
    with pytest.raises(InputError, match="finite number"):
        Node("Z", [], z=sympy.Symbol("t"))


def test_what_would_not_fit_in_memory_is_refused_with_the_estimate():
    with pytest.raises(
        LimitError, match=r"40 open legs needs an array of about 2\^40 entries \(1.64e\+04 GiB\)"
    ):
        Diagram([Node("X", [f"x{k}+" for k in range(40)])]).to_tensor()
    with pytest.raises(LimitError, match=r"order of contraction found needs an array of about 2\^\d\d"):
        neither_clifford_nor_gaussian(30).to_scalar()
    with pytest.raises(LimitError, match="limit of 16 entries"):
        neither_clifford_nor_gaussian(3).to_scalar(max_entries=16)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda d: d.to_array(["a"]), "leaves out b"),
        (lambda d: d.to_array(["a", "c"]), "No open leg is named 'c'"),
        (lambda d: d.to_array("ab"), "as a list"),
        (lambda d: d.to_matrix(["b"], ["a"]), "b- cannot be an output"),
        (lambda d: d.to_matrix(["a"], [], odd=["b"]), "b- cannot be an odd line"),
        (lambda d: d.to_scalar(), "has open legs"),
        (lambda d: d.compose(d), "point the same way"),
        (lambda d: d.tensor(d), "leave a leg a open"),
        (lambda d: d.rename({"a": "b"}), "listed twice"),
    ],
)
def test_a_wrong_list_of_legs_is_named(use, message):
    with pytest.raises(InputError, match=message):
        use(Diagram.parse("X[a+,c-] X[c+,b-]"))


def test_importing_the_calculus_loads_no_heavy_library():
    code = "import sys, floquet_fermi.calculus; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"matplotlib", "scipy", "pyzx", "opt_einsum", "networkx"}.intersection(loaded.split())
