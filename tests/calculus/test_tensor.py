import math
import random

import numpy as np
import pytest

from floquet_fermi.calculus import Diagram, Leg, Scalar, Tensor
from floquet_fermi.errors import InputError, LimitError
from tests.calculus.reference import assert_same_tensor, random_tensor, sum_over_states

GRADES = [(1, 1), (1, 1), (0, 1), (2, 0), (2, 1), (1, 2), (0, 2), (1, 0)]


def random_leg(rng, name, direction=None):
    even, odd = rng.choice(GRADES)
    return Leg(name, (direction or rng.choice([1, -1])) if odd else 0, even, odd)


def random_pair(seed, direction=None):
    """Two tensors that share the legs c and d."""
    rng = random.Random(seed)
    shared = [random_leg(rng, name, direction) for name in "cd"]
    lists = [*shared, Leg("a", 1), random_leg(rng, "e")], [*(leg.dual() for leg in shared), Leg("b", -1)]
    return [random_tensor(rng, rng.sample(legs, len(legs))) for legs in lists]


@pytest.mark.parametrize("seed", range(20))
def test_transposition_product_contraction_and_trace_follow_the_definitions(seed):
    first, second = random_pair(seed)
    assert np.allclose(first.to_array(list("edca")), sum_over_states(Diagram([first]), list("edca")))
    expected = sum_over_states(Diagram([first, second]), list("eba"))
    assert np.allclose(first.contract(second).to_array(list("eba")), expected)
    assert np.allclose(second.contract(first).to_array(list("eba")), expected)
    product = first.contract(second.rename({"c": "x", "d": "y"}))
    assert np.allclose(product.trace("c", "x").trace("y", "d").to_array(list("eba")), expected)


@pytest.mark.parametrize("seed", range(20))
def test_blocking_and_the_adjoint_commute_with_contraction(seed):
    first, second = random_pair(seed, direction=(-1) ** seed)
    whole = first.contract(second)
    blocked = first.block(["c", "d"], "k").contract(second.block(["c", "d"], "k"))
    assert assert_same_tensor(Diagram([whole]), Diagram([blocked]))
    assert assert_same_tensor(Diagram([whole.adjoint()]), Diagram([first.adjoint(), second.adjoint()]))


def test_a_block_of_two_modes_lists_its_even_states_first():
    tensor = random_tensor(random.Random(0), ["a+", "b+", "c-"])
    blocked = tensor.block(["a", "b"], "k")
    assert blocked.legs == (Leg.parse("k+:2|2"), Leg.parse("c-"))
    assert np.array_equal(blocked.array, tensor.array.reshape(4, 2)[[0, 3, 1, 2]])


def test_identity_and_parity_act_on_a_leg_of_any_dimension():
    tensor = random_tensor(random.Random(0), ["c+:2|3", "b-"])
    for gate, signs in [(Tensor.identity, [1] * 5), (Tensor.parity, [1, 1, -1, -1, -1])]:
        assert np.allclose(gate("a+:2|3", "c-:2|3").contract(tensor).array, np.diag(signs) @ tensor.array)
    assert Tensor.identity("a+:2|3", "b-:2|3").trace("a", "b").array == 2 - 3


def test_a_large_transposition_has_the_sign_of_its_crossings():
    names = [f"x{k}" for k in range(14)]
    array = Diagram.parse(f"X[{'+,'.join(names)}+]").to_tensor().to_array(names[::-1])
    weights = np.indices(array.shape).sum(axis=0)
    assert np.array_equal(array, np.array([1, 0, -1, 0])[weights % 4])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Tensor([[1, 2], [0, 1]], ["a+", "b-"]), r"\[a\+,b-\] is not even: its entry \[0, 1\]"),
        (lambda: Tensor([1, 0], ["a+", "b-"]), r"shape \(2, 2\)"),
        (lambda: Tensor([1, math.inf], ["q"]), r"not finite, at \[1\]"),
        (lambda: Tensor([[1], [1, 2]], ["q"]), "rectangular"),
        (lambda: Tensor(np.eye(2), ["q", "q"]), "listed twice"),
        (lambda: Tensor([1, 0], "a+"), "as a list"),
        (lambda: Tensor([1, 0], ["a+"]).contract(Tensor([1, 0], ["a+"])), "point the same way"),
        (lambda: Tensor([1, 0], ["a+"]).contract(Tensor([1, 0], ["a"])), "different kinds"),
        (lambda: Tensor.identity("a+", "b-").block(["a", "b"], "k"), "point the same way"),
        (lambda: Tensor.identity("a-", "b+"), "outgoing leg first"),
        (lambda: Tensor.identity("a:99999", "b:99999"), "past the limit"),
        (lambda: Leg("a", 0), "needs a direction"),
    ],
)
def test_bad_tensors_are_refused_with_the_place(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_scalar_keeps_powers_of_root_two_exact_at_any_size():
    huge = Scalar(3j, root2=100_001)
    assert huge * Scalar(root2=-99_999) == 6j
    assert (huge / huge.conjugate()) == -1
    assert np.isclose(huge.log(), math.log(3) + 50_000.5 * math.log(2) + 0.5j * math.pi)
    with pytest.raises(LimitError, match="range of a float"):
        complex(huge)


def test_equal_scalars_have_equal_logarithms():
    for minus_one in (Scalar(-1), -Scalar(1), Scalar(-1).conjugate()):
        assert minus_one.log() == 1j * math.pi
