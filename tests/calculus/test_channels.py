import itertools
import random

import numpy as np
import pytest

from floquet_fermi.calculus import Diagram, Gaussian, channels
from floquet_fermi.errors import InputError
from tests.calculus.reference import assert_same_tensor, majoranas, random_tensor

NAMES = ["a", "a'", "b", "b'", "c", "c'"]
SUBSETS = [subset for size in range(1, 7) for subset in itertools.combinations(range(6), size)]


def random_operator(*legs):
    return Diagram([random_tensor(random.Random(0), legs)])


def test_the_characteristic_function_holds_the_traces_against_paulis_and_majoranas():
    rho = random_operator("a+", "q", "b'-", "b+", "r'", "a'-", "q'", "r")
    matrix = rho.to_matrix(["q", "r", "a", "b"])
    found = channels.characteristic(rho, ["a", "b", "q", "r"]).to_array(["q", "q'", "r", "r'", *NAMES[:4]])
    paulis = np.array([[np.eye(2), [[0, 1], [1, 0]]], [np.diag([1, -1]), [[0, -1j], [1j, 0]]]])
    for index in np.ndindex(found.shape):
        factors = [gamma for gamma, bit in zip(majoranas(2), index[4:], strict=True) if bit]
        fermions = np.linalg.multi_dot([np.eye(4), np.eye(4), *factors])
        monomial = np.kron(np.kron(paulis[index[:2]], paulis[index[2:4]]), fermions)
        assert np.isclose(found[index], np.vdot(monomial, matrix))


@pytest.mark.parametrize("sites", [["a"], ["q"], ["b", "q", "a"]])
def test_the_inverse_transform_undoes_the_transform(sites):
    rho = random_operator("a+", "q", "b'-", "b+", "a'-", "q'")
    assert assert_same_tensor(rho, channels.from_characteristic(channels.characteristic(rho, sites), sites))


def test_the_partial_trace_keeps_the_expectations_on_the_other_sites():
    rho = random_operator("a+", "q", "c'-", "b'-", "b+", "a'-", "q'", "c+")
    whole = rho.to_matrix(["q", "a", "b", "c"])
    part = channels.partial_trace(rho, ["b", "q"]).to_matrix(["a", "c"])
    outer, inner = [majoranas(3)[k] for k in (0, 1, 4, 5)], majoranas(2)
    for i, j in itertools.product(range(4), repeat=2):
        expected = np.trace(np.kron(np.eye(2), outer[i] @ outer[j]) @ whole)
        assert np.isclose(np.trace(inner[i] @ inner[j] @ part), expected)
    assert np.isclose(complex(channels.partial_trace(rho, list("abcq")).to_scalar()), np.trace(whole))


def test_tracing_any_set_of_majoranas_is_the_twirl():
    rho = random_operator("a+", "c'-", "b'-", "b+", "a'-", "c+")
    for subset in SUBSETS:
        expected = rho.to_matrix(["a", "b", "c"])
        for gamma in (majoranas(3)[k] for k in subset):
            expected = (expected + gamma @ expected @ gamma) / 2
        traced = channels.trace_majoranas(rho, [NAMES[k] for k in subset])
        assert np.allclose(traced.to_matrix(["a", "b", "c"]), expected)


@pytest.mark.parametrize("line", [[], ["~o+"]])
@pytest.mark.parametrize("subset", SUBSETS[::5])
def test_tracing_the_ancillas_out_of_a_purification_gives_the_majorana_trace(subset, line):
    state = random_operator("b+", *line, "a+", "c+")
    ancillas = {NAMES[k]: f"e{k}" for k in subset}
    pure = channels.purify(state, ancillas)
    reduced = channels.partial_trace(pure @ pure.dagger(), ancillas.values())
    assert assert_same_tensor(reduced, channels.trace_majoranas(state @ state.dagger(), ancillas))


@pytest.mark.parametrize(
    ("apply", "message"),
    [
        (lambda rho: channels.trace_majoranas(rho, ["q"]), "q and q' are not a site"),
        (lambda rho: channels.trace_majoranas(rho, ["a", "a"]), "listed twice"),
        (lambda rho: channels.characteristic(rho.adjoint(), ["a"]), "a- and a'\\+ are not a site"),
        (lambda rho: channels.partial_trace(rho, ["z"]), "No open leg is named 'z'"),
        (lambda rho: channels.partial_trace(rho.to_tensor(), ["a"]), "Expected a Diagram"),
        (lambda rho: channels.purify(rho, {"a": "q"}), "already has a leg q"),
        (lambda rho: channels.purify(rho, {"q": "e"}), "no Majoranas"),
        (lambda rho: channels.purify(rho, ["a"]), "a new mode for each"),
    ],
)
def test_legs_that_do_not_fit_a_channel_are_named(apply, message):
    with pytest.raises(InputError, match=message):
        apply(random_operator("a+", "a'-", "q", "q'"))


def test_channels_on_a_gaussian_matrix_agree_with_those_on_its_dense_tensor(monkeypatch):
    monkeypatch.setattr(channels, "_SITES_AT_ONCE", 2)
    h = np.random.default_rng(0).normal(size=(6, 6))
    rho, state = (
        Gaussian.density_matrix(h - h.T, list("abc")),
        Gaussian((h - h.T)[:3, :3], ["a+", "b+", "c+"]),
    )
    for channel, operand, sites in [
        (channels.trace_majoranas, rho, ["a", "b'", "c", "c'", "b"]),
        (channels.partial_trace, rho, ["c", "a"]),
        (channels.characteristic, rho, list("abc")),
        (channels.from_characteristic, rho, ["b"]),
        (channels.purify, state, {"a": "e", "a'": "f", "c'": "g"}),
    ]:
        found = channel(operand, sites)
        assert assert_same_tensor(
            Diagram([found.to_tensor()]), channel(Diagram([operand.to_tensor()]), sites)
        )


def test_tracing_all_majoranas_of_many_modes_leaves_the_mixed_state():
    modes = [f"m{k}" for k in range(40)]
    h = np.random.default_rng(1).normal(size=(80, 80))
    rho = Gaussian.density_matrix(h - h.T, modes)
    mixed = Gaussian.number_conserving(np.eye(40), modes) / 2**40
    every = [*modes, *(name + "'" for name in modes)]
    assert channels.trace_majoranas(rho, every).equals(mixed)
    assert not channels.trace_majoranas(rho, every).equals(-mixed)
    assert not channels.trace_majoranas(rho, every[2:]).equals(mixed)
