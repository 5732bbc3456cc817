"""Clifford and Gaussian diagrams in polynomial time, against dense contraction and PyZX."""

import itertools
import math
import random

import numpy as np
import pytest

from floquet_fermi.algebra import letters
from floquet_fermi.calculus import Diagram, Gaussian, Node, Scalar, Tensor, operators
from floquet_fermi.calculus.evaluation import clifford, gauss_sum, matchgates
from floquet_fermi.calculus.evaluation.clifford_tensor import CliffordTensor
from floquet_fermi.calculus.evaluation.comparison import frame_of
from floquet_fermi.calculus.evaluation.webs import symmetries
from floquet_fermi.calculus.pfaffian import all_entries
from floquet_fermi.errors import InputError, LimitError
from tests.calculus.reference import dense_array, open_names, random_clifford, random_diagram


def random_gaussian(seed, nodes=9):
    rng = random.Random(seed)
    drawn = random_diagram(seed, nodes=nodes, kinds=("X", "X", "X", "W", "W*"), join=0.95)
    weights = [1, -1, 0.5, 2 - 1j, 1j, -0.3]
    fixed = [
        Node("Z", node.legs, z=rng.choice(weights))
        if len(node.legs) == 2 and all(leg.is_mode for leg in node.legs)
        else node
        for node in drawn.nodes
    ]
    return Diagram(fixed, scalar=drawn.scalar)


def shuffled_legs(diagram, seed):
    return random.Random(seed).sample(diagram.legs, len(diagram.legs))


def dense_flat(diagram, legs):
    return dense_array(diagram, [leg.name for leg in legs]).ravel()


def test_clifford_forms_have_the_entries_of_dense_contraction(monkeypatch):
    non_zero = 0
    for seed in range(200):
        diagram = random_clifford(seed)
        legs = shuffled_legs(diagram, seed)
        form = clifford.clifford_tensor(diagram.nodes, legs, diagram.scalar)
        with monkeypatch.context() as patch:
            patch.setattr(gauss_sum, "_LARGEST_SPARSE_DEGREE", -1)
            all_packed = clifford.clifford_tensor(diagram.nodes, legs, diagram.scalar)
        expected = dense_flat(diagram, legs)
        assert abs(complex(form.scalar) * form.phases() - expected).max() < 1e-9, seed
        assert all_packed.scalar == form.scalar, seed
        if form.scalar:
            non_zero += 1
            recognised = CliffordTensor.recognise(np.where(abs(expected) > 1e-9, expected, 0))
            assert (recognised.free, recognised.fixed) == (form.free, form.fixed), seed
            assert all_packed == form, seed
    assert non_zero > 80


def test_gaussian_forms_have_the_entries_of_dense_contraction():
    non_zero = 0
    for seed in range(200):
        diagram = random_gaussian(seed)
        legs = shuffled_legs(diagram, seed)
        form, expected = (
            matchgates.pfaffian_tensor(diagram.nodes, legs, diagram.scalar),
            dense_flat(diagram, legs),
        )
        assert np.allclose(complex(form.scalar) * all_entries(form.matrix, form.visible), expected), seed
        non_zero += bool(abs(expected).max() > 1e-9)
    assert non_zero > 40


def random_general(seed):
    return random_diagram(seed, nodes=4, kinds=("X", "Z", "W", "T", "T"), join=0.7)


@pytest.mark.parametrize("make", [random_clifford, random_gaussian, random_general])
def test_single_entries_are_those_of_the_array(make):
    for seed in range(50):
        diagram = make(seed)
        names = [leg.name for leg in shuffled_legs(diagram, seed)]
        array = dense_array(diagram, names)
        rng = random.Random(seed)
        indices = [tuple(index) for index in np.argwhere(abs(array) > 1e-9)] or [(0,) * array.ndim]
        for index in (rng.choice(indices), rng.choice(indices), tuple(map(rng.randrange, array.shape))):
            assert complex(diagram.entry(dict(zip(names, index, strict=True)))) == pytest.approx(array[index])


def near_misses(diagram, rng):
    """Some of these are the same tensor, and most differ by a sign on some entries, or by a scalar."""
    yield from (diagram.simplify(), -diagram, diagram * Scalar(root2=1), diagram * (1 + 1e-6))
    yield diagram * Scalar(1 + 1j, root2=-1)
    for _ in range(4):
        nodes = list(diagram.nodes)
        index = rng.randrange(len(nodes))
        if (node := nodes[index]).kind in ("X", "Z"):
            nodes[index] = Node(node.kind, rng.sample(node.legs, len(node.legs)), z=node.z)
            yield Diagram(nodes, scalar=diagram.scalar)


@pytest.mark.parametrize("make", [random_clifford, random_gaussian, random_general])
def test_equals_agrees_with_the_arrays_on_near_misses(make):
    verdicts = []
    for seed in range(25):
        diagram = make(seed)
        a = dense_array(diagram, open_names(diagram)).ravel()
        if seed % 5 and not a.any():  # Many are zero, and then so are their near misses.
            continue
        for other in near_misses(diagram, random.Random(seed)):
            b = dense_array(other, open_names(diagram)).ravel()
            verdicts.append(bool(np.allclose(a, b, rtol=1e-9, atol=1e-12)))
            assert diagram.equals(other) is verdicts[-1], (seed, other)
            ranks = [np.linalg.matrix_rank(rows, tol=1e-10) for rows in ([a], [b], [a, b])]
            assert diagram.equals(other, up_to="scalar") is (len(set(ranks)) == 1), (seed, other)
    assert min(verdicts.count(True), verdicts.count(False)) > 20


def with_letters(diagram, found):
    """The diagram with a Pauli or a Majorana on some open legs, as a flat array, up to a phase."""
    legs = [leg for leg in diagram.legs if not leg.is_odd_line]
    array = dense_array(diagram, [leg.name for leg in sorted(diagram.legs, key=lambda x: x.is_odd_line)])
    array = array.reshape([2] * len(legs))
    x, z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
    for axis, leg in enumerate(legs):
        code = found.get(leg.name, 0)
        own = [np.eye(2), x, x @ z, z] if leg.is_mode else [np.eye(2), x, z, x @ z]
        is_odd = leg.is_mode and code in (letters.GAMMA, letters.GAMMA_PRIME)
        steps = [(axis, own[code])]
        steps += [(k, z) for k in range(axis + (leg.direction < 0)) if is_odd and legs[k].is_mode]
        for k, matrix in steps:
            array = np.moveaxis(np.tensordot(matrix, array, (1, k)), 0, k)
    return array.ravel()


def test_frames_and_symmetries_hold_on_the_arrays():
    found = 0
    for seed in range(35):
        diagram = random_clifford(seed, nodes=5, join=0.8)
        form = clifford.clifford_tensor(diagram.nodes, diagram.legs, diagram.scalar)
        plain = with_letters(diagram, {})
        for symmetry in symmetries(form, diagram.legs) if form.scalar else ():
            assert np.linalg.matrix_rank([plain, with_letters(diagram, symmetry)], tol=1e-9) == 1
        for other in list(near_misses(diagram, random.Random(seed)))[5:]:
            other = Diagram(
                [Tensor(dense_array(other, names := [x.name for x in diagram.legs]).round(14), diagram.legs)]
            )
            if names and (frame := frame_of(diagram, other)):
                found += 1
                assert np.linalg.matrix_rank([plain, with_letters(other, frame)], tol=1e-9) == 1
    assert found > 5
    wire = Diagram.parse("Z[a,b]")
    assert wire.equals(Diagram.parse("Z(-1)[a,b]"), up_to="frame")
    assert not wire.equals(Diagram.parse("Z(i)[a,b]"), up_to="frame")
    assert not wire.equals(0 * wire, up_to="frame")


@pytest.mark.parametrize("seed", range(3))
def test_a_clifford_amplitude_is_the_scalar_that_pyzx_reduces_it_to(seed):
    zx = pytest.importorskip("pyzx")
    random.seed(seed)
    graph = zx.generate.cliffords(12, 200)
    graph.apply_state("0" * 12)
    state = Diagram.from_pyzx(graph)
    names = [f"q{k}" for k in range(12)]
    outcome = np.unravel_index(abs(state.to_array(names)).argmax(), [2] * 12)
    graph.apply_effect("".join(map(str, outcome)))
    ours = Diagram.from_pyzx(graph).to_scalar()
    zx.full_reduce(graph)
    assert graph.num_vertices() == 0
    assert ours.is_close(graph.scalar.to_number()) and ours


def test_scalars_far_outside_the_range_of_a_float_are_compared_exactly():
    rings = Diagram(Node("X", [f"c{k}-", f"c{k}+"]) for k in range(3000)).tensor(Diagram.parse("Z[a,b]"))
    assert rings.equals(Diagram.parse("2^3000 Z[a,b]"))
    assert not rings.equals(Diagram.parse("sqrt2 2^3000 Z[a,b]"))
    assert not rings.equals(Diagram.parse("Z[a,b]"))
    for text in ("Z(0.3)[a+,b-]", "Z(0.3)[a,b,c]"):
        assert Diagram.parse(f"2^-5000 {text}").equals(Diagram.parse(f"2^-5001 2 {text}"))
        assert not Diagram.parse(f"2^-5000 {text}").equals(Diagram.parse(f"2^-9000 {text}"))


def test_the_ground_state_of_a_long_kitaev_chain_is_fixed_with_its_sign():
    modes = [f"m{k}" for k in range(300)]
    state = operators.kitaev_state(modes)
    assert (operators.kitaev_projector("m7", "m8") @ state).equals(state)
    assert (operators.kitaev_projector("m299", "m0", sign=-1) @ state).equals(state)
    assert (operators.kitaev_projector("m299", "m0") @ state).equals(0 * state)
    assert (state.dagger() @ state).to_scalar() == Scalar(root2=2 * 299)


def test_the_network_of_a_product_of_gaussians_equals_that_of_their_matrix():
    modes = [f"m{k}" for k in range(14)]
    first, second = np.random.default_rng(0).normal(size=(2, 14, 14))
    a, b, ab = (Gaussian.number_conserving(m, modes).to_diagram() for m in (first, second, first @ second))
    assert (a @ b).equals(ab)
    assert not (b @ a).equals(ab)
    nudged = first @ second + 1e-6 * np.eye(14, k=13)
    assert not (a @ b).equals(Gaussian.number_conserving(nudged, modes).to_diagram())
    full = dict.fromkeys([*modes, *(name + "'" for name in reversed(modes))], 1)
    assert (a @ b).entry(full).is_close(np.linalg.det(first @ second))


def test_dimers_on_a_grid_are_counted_by_kasteleyns_formula():
    size = 14
    nodes = []
    for x, y in itertools.product(range(size), repeat=2):
        sides = {f"e{x}_{y}": x < size - 1, f"w{x}_{y}": x > 0, f"n{x}_{y}": y < size - 1, f"s{x}_{y}": y > 0}
        nodes.append(Node("W", [*(name + "+" for name, there in sides.items() if there), f"t{x}_{y}-"]))
        if x < size - 1:
            nodes.append(Node("Z", [f"e{x}_{y}-", f"w{x + 1}_{y}-"]))
        if y < size - 1:
            nodes.append(Node("Z", [f"n{x}_{y}-", f"s{x}_{y + 1}-"], z=(-1) ** x))
    diagram = Diagram(nodes)
    waves = 4 * np.cos(np.pi * np.arange(1, size // 2 + 1) / (size + 1)) ** 2
    covered = diagram.entry({leg.name: 1 for leg in diagram.legs})
    assert abs(complex(covered)) == pytest.approx(math.prod(np.add.outer(waves, waves).flat))


def test_own_tensors_and_fused_phases_count_as_clifford_or_gaussian():
    legs = [f"q{k}" for k in range(80)]
    t = np.exp(0.25j * np.pi)
    two_t = Diagram([Node("Z", [*legs, "c"], z=t), Node("Z", ["c"], z=t)])
    assert two_t.equals(Diagram([Node("Z", legs, z=np.exp(0.5j * np.pi))]))
    cz = Tensor([[1, 1], [1, -1]], ["c", "d"])
    assert Diagram([Node("Z", [*legs, "c"]), cz]).equals(Diagram.parse(f"sqrt2 Z[{','.join(legs)},c] H[c,d]"))
    h = np.random.default_rng(0).normal(size=(4, 4))
    gate, state = Gaussian.unitary(h - h.T, ["q3", "q9"]), operators.kitaev_state(legs)
    assert (Diagram([gate.to_tensor()]) @ state).equals(gate.to_diagram() @ state)
    with pytest.raises(LimitError, match="80 open legs"):
        Diagram([Node("Z", legs, z=t)]).equals(two_t)


def test_tiny_entries_of_own_tensors_are_not_lost_in_a_value():
    small, large = Tensor([1, 1e-15], ["q"]), Tensor([1, 1e15], ["q"])
    wire = Diagram(Node("Z", [f"w{k}", f"w{k + 1}"]) for k in range(30))
    assert Diagram([small]).entry({"q": 1}).is_close(1e-15)
    assert Diagram([small, large]).to_scalar().is_close(2)
    assert np.allclose(Diagram([small, large]).tensor(wire).to_array(["w0", "w30"]), 2 * np.eye(2))
    # But for its last entry, this is the Gaussian tensor of two wires.
    array = Diagram.parse("Z(1e-8)[a+,b+] Z(2e-8)[c+,d+]").to_array(list("abcd"))
    array[1, 1, 1, 1] = 5e-16
    interacting = Diagram([Tensor(array, ["a+", "b+", "c+", "d+"])])
    assert interacting.entry(dict.fromkeys("abcd", 1)).is_close(5e-16)


def test_sums_and_rounded_gates_are_evaluated_without_an_array():
    qubits = [f"q{k}" for k in range(40)]
    cat = Diagram([Node("Z", qubits)])
    flip = Diagram.parse("H[q0,a] Z(-1)[a,b] H[b,q0']")
    hadamard_twice = Diagram([Tensor([[1, 2e-17], [-2e-17, 1]], ["q1", "q1'"])])
    zeros = dict.fromkeys(qubits, 0)
    # No dense contraction fits into one entry.
    assert ((1 + flip) @ cat).entry(zeros | {"q1": 1}, max_entries=1) == 0
    assert (hadamard_twice @ cat).entry(zeros, max_entries=1) == 1
    h = np.random.default_rng(0).normal(size=(6, 6))
    gate = Gaussian.unitary(h - h.T, list("abc"))
    filled = dict.fromkeys(["a", "b", "a'", "b'"], 1) | {"c": 0, "c'": 0}
    expected = gate.entry(["a", "b", "a'", "b'"])
    assert Diagram([gate.to_tensor()]).entry(filled, max_entries=1).is_close(expected)


def test_what_rounding_leaves_of_zero_equals_zero():
    paths = "W[a+,b+,y-] W*[x+,c-,d-] Z(0.3)[c+,a-] Z(-0.1)[d+,e-] Z(3)[e+,b-]"
    projected = Diagram.parse(paths + " X[~o+,y+] X[~o-,x-]")
    assert projected.equals(Diagram(scalar=0))
    assert projected.tensor(Diagram.parse("Z(0.3)[q]")).equals(Diagram.parse("0 Z[q]"))
    h = np.random.default_rng(0).normal(size=(24, 24))
    unitary = Gaussian.unitary(h - h.T, [f"m{k}" for k in range(12)]).to_diagram()
    identity, a = unitary @ unitary.dagger(), operators.annihilation("m3")
    assert (a @ identity @ a).equals(0 * identity)
    assert not (1e-30 * a @ identity @ a.dagger()).equals(0 * identity)


def test_diagrams_with_other_legs_are_not_equal():
    assert not Diagram.parse("X[a+]").equals(Diagram.parse("X[a-]"))
    assert not Diagram.parse("Z[a]").equals(Diagram.parse("Z[b]"))
    assert operators.annihilation("a").dagger().equals(operators.creation("a"))


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda d: d.equals("Z[a,b]"), "Diagram.parse"),
        (lambda d: d.equals(d, up_to="phase"), '"scalar" or "frame"'),
        (lambda d: d.equals(d, tolerance=-1), "tolerance"),
        (lambda d: d.equals(d, up_to="frame"), r"Z\(3\).* is not a Clifford node"),
        (lambda d: d.rename(["a"]), "maps old names to new"),
        (lambda d: d.compose(d, ["a"]), "joins maps legs"),
        (lambda d: d.to_tensor().contract(d), "Use to_tensor"),
        (lambda d: d.scalar.is_close(1, tolerance="tight"), "tolerance"),
        (lambda d: d.entry(["a"]), "state of each leg"),
        (lambda d: d.entry({"a": 1}), "leaves out b"),
        (lambda d: d.entry({"a": 2, "b": 0}), "from 0 to 1"),
        (lambda d: d.to_array(["a", "b"], max_entries="many"), "max_entries"),
    ],
)
def test_bad_input_is_named(use, message):
    with pytest.raises(InputError, match=message):
        use(Diagram.parse("Z(3)[a,b]"))
