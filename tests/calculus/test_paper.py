"""The paper's proofs, replayed by rewriting, and its drawings, typed in."""

import random

import numpy as np
import pytest

from floquet_fermi.calculus import Diagram, channels, operators
from tests.calculus.reference import assert_same_tensor, random_tensor


def rewritten(diagram, *rules):
    """The diagram after these rules, each a name with or without a leg. Every step is checked."""
    for rule in rules:
        name, *at = rule.split()
        diagram, old = diagram.rewrite(name, at=at), diagram
        assert assert_same_tensor(old, diagram)
    return diagram


def test_the_two_majoranas_give_the_parity():
    product = 1j * operators.majorana("a", primed=True) @ operators.majorana("a")
    assert rewritten(product, "x_fusion", "x_odd_pair", "odd_ring", "identity") == operators.parity("a")
    assert [step.rule for step in product.simplify_steps()] == ["x_fusion", "x_odd_pair", "odd_ring"]


@pytest.mark.parametrize(("left", "right"), ["ab", "bc", "cd"])
def test_the_kitaev_projector_fixes_its_ground_state(left, right):
    state = operators.kitaev_state(list("abcd"))
    projected = operators.kitaev_projector(left, right) @ state
    assert rewritten(projected, f"x_fusion {left}'", "x_fusion", "x_self_contraction") == state


def test_the_bond_at_the_tick_is_antiperiodic():
    state = operators.kitaev_state(list("abcd"))
    assert (operators.kitaev_projector("d", "a", sign=-1) @ state).simplify() == state
    assert (operators.kitaev_projector("d", "a") @ state).simplify().scalar == 0


def test_two_majorana_traces_make_the_trace_of_a_mode_in_either_order():
    cap_and_cup = Diagram.parse("1/2 X[u-,v+] X[a+,b-]")
    plain_first = Diagram.parse("1/2 X[e-,m+,u-] X[v+,n-,e+] 1/2 X[a+,f-,m-] X[n+,f+,b-]")
    primed_first = Diagram.parse("1/2 X[m+,e-,u-] X[v+,e+,n-] 1/2 X[f-,a+,m-] X[n+,b-,f+]")
    for both, first, last in [(plain_first, "f", "e"), (primed_first, "e", "f")]:
        steps = ["x_fusion m", "x_fusion n", f"x_fusion {first}", f"x_self_contraction {last}"]
        result = rewritten(both, *steps, "identity", "recolor")
        assert (result.scalar, set(result.nodes)) == (0.5, set(cap_and_cup.nodes))
        assert both.simplify().scalar == 0.5
        assert set(both.simplify().nodes) == set(cap_and_cup.nodes)


def test_tracing_both_majoranas_replaces_a_mode_by_the_mixed_state():
    rho = Diagram([random_tensor(random.Random(0), ["a+", "b+", "b'-", "a'-"])])
    expected = channels.partial_trace(rho, ["a"]).tensor(Diagram.parse("1/2 X[a+,a'-]"))
    assert assert_same_tensor(channels.trace_majoranas(rho, ["a", "a'"]).simplify(), expected)


def test_pauli_x_moves_through_the_embedding_as_two_majoranas():
    before = Diagram.parse("H[q,r] Z(-1)[r,s] H[s,t] Z[t,a+,b+]")
    after = rewritten(before, "pi_z").simplify()
    assert {node.kind for node in after.nodes} == {"X", "Z"}
    assert assert_same_tensor(after, Diagram.parse("Z[q,c+,d+] X[a+,~o-,c-] X[~o+,b+,d-]"))


@pytest.mark.parametrize(
    ("operator", "expected"),
    [
        ("X[a+,b-]", [[2, 0], [0, 0]]),
        ("Z(-1)[a+,b-]", [[0, 0], [0, -2]]),
        ("X[~o+,a+,b-]", [[0, 0], [-2, 0]]),
        ("X[a+,~o+,b-]", [[0, -2], [0, 0]]),
    ],
)
def test_the_drawn_fermionic_transform_maps_monomials_to_matrix_units(operator, expected):
    image = Diagram.parse(f"X[c+,r-,a-,l+] Z(-1)[b+,c-] {operator}")
    assert np.array_equal(image.to_matrix(["l"], ["r"], odd=["o"] * ("~" in operator)), expected)


def test_contracting_two_legs_of_a_gaussian_network_gives_the_schur_complement():
    u, w, x, y, z, v = 2, 3, 5, 7, 11, 3
    network = Diagram.parse(
        "W[u0+,w0+,x0+,a-] W[u1+,y1+,z1+,b-] W[w2+,y2+,v2+,c-] W[x3+,z3+,v3+,d-] Z[c+,d+] "
        f"Z({u})[u1-,u0-] Z({w})[w2-,w0-] Z({x})[x3-,x0-] Z({y})[y2-,y1-] Z({z})[z3-,z1-] Z({v})[v3-,v2-]"
    )
    loop_gone = rewritten(network, "w_unfusion w2 y2", "w_unfusion x3 z3", "w_feedback")
    spread = rewritten(
        loop_gone, "w_copy", "w_bialgebra", "z_fusion", "z_fusion", *["w_copy", "w_fusion"] * 2
    )
    gather = ["w_copy", "z_fusion", "z_fusion", "w_fusion", "w_branch_loop", "w_sum"]
    beta = u + (x * y - w * z) / (1 + v)
    assert rewritten(spread, *gather, *gather) == Diagram.parse(f"{1 + v} Z({-beta})[a-,b-]")
