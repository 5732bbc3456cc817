import random

import numpy as np
import pytest

from floquet_fermi.calculus import RULES, Diagram, Leg, Node
from floquet_fermi.errors import InputError
from tests.calculus.reference import (
    PARAMETERS,
    assert_same_tensor,
    open_names,
    random_diagram,
    sum_over_states,
)

# A rule, a left side, and a right side that one of its matches must give, up to the names of bonds.
EQUATIONS = [
    ("identity", "X[a+,c-] Z(3)[c+,b-,q]", "Z(3)[a+,b-,q]"),
    ("identity", "W[a+,c-] X[c+,b-,d+]", "X[a+,b-,d+]"),
    ("identity", "X[~p-,~o+] X[~p+,a+]", "-X[~o+,a+]"),
    ("identity", "Xq[p,q] H[q,r]", "H[p,r]"),
    ("recolor", "X[b-,a+]", "Z[b-,a+]"),
    ("recolor", "Z(-1)[a+,b-]", "X[b-,a+]"),
    ("scalar", "Z(2j)[]", "(1+2j)"),
    ("odd_ring", "X[~o+,~o-]", "-1"),
    ("odd_ring", "X[~o-,~o+]", "1"),
    ("tick_rotation", "X[l+,a+,b-]", "X[a+,b-,c+] Z(-1)[l+,c-]"),
    ("tick_rotation", "X[~o+,a+,b-]", "-X[a+,b-,~o+]"),
    ("tick_rotation", "Z(3)[l+,q,a+]", "Z(-3)[q,a+,l+]"),
    ("arrow_reversal", "X[a+,b+,c-] Z(3)[c+,d-]", "X[a+,b+,c+] Z(-3)[c-,d-]"),
    ("x_self_contraction", "X[c-,c+]", "2"),
    ("x_self_contraction", "X[c+,c-]", "0"),
    ("x_self_contraction", "X[a+,c-,c+,b-]", "2 X[a+,b-]"),
    ("x_self_contraction", "X[a+,c-,m+,n-,c+,b-]", "2 X[a+,b-] X[m+,n-]"),
    ("x_self_contraction", "X[a+,c+,m+,n-,c-,b-]", "2 X[a+,~o-,b-] X[~o+,m+,n-]"),
    ("z_self_contraction", "Z(3)[a+,c-,m+,c+]", "Z(-3)[a+,m+]"),
    ("z_self_contraction", "Z(3)[a+,c+,m+,c-]", "Z(3)[a+,m+]"),
    ("z_self_contraction", "Z(3)[a+,q,m+,q]", "Z(3)[a+,m+]"),
    ("z_fusion", "Z(2)[a+,c-] Z(3)[c+,b-,q]", "Z(6)[a+,b-,q]"),
    ("z_fusion", "Z(2)[a+,c+] Z(3)[c-,b-,q]", "Z(-6)[a+,b-,q]"),
    ("z_fusion", "Z(2)[a+,b+,q] Z(3)[q,c-,d+]", "Z(6)[a+,b+,c-,d+]"),
    ("x_fusion", "X[a+,b-,c-] X[c+,d+,e-]", "X[a+,b-,d+,e-]"),
    ("x_odd_pair", "X[a+,~o+,m+,~p-,b-]", "X[a+,c+,b-] X[~o+,~p-] Z(-1)[m+,c-]"),
    ("x_odd_absorption", "X[a+,~o-,b-] X[~o+,~p+]", "X[a+,~p+,b-]"),
    ("x_odd_absorption", "X[a+,~o+,b-] X[~o-,~p+]", "-X[a+,~p+,b-]"),
    ("unfusion", "X[a+,b-,d+]", "X[a+,c-] X[c+,b-,d+]"),
    ("pi_x", "Z(-1)[a+,c-] X[c+,~o+,d+] Z(-1)[b+,d-]", "-X[a+,~o+,b+]"),
    ("pi_x", "Z(-1)[p,s] Xq[s,q]", "Xq[p,t] Z(-1)[q,t]"),
    ("pi_z", "Z(2)[c+,d-] X[~o+,a+,c-] X[d+,~p+,b-]", "2 Z(-0.5)[a+,b-] X[~o+,~p+]"),
    ("pi_z", "Z(2)[p] H[p,q] Z(-1)[q,r] H[r,s]", "2 Z(0.5)[s]"),
    ("fq_triangle", "sqrt2 X[l+,c-,d-] Z[c+,a+,q] Z[d+,b-,r] H[q,r]", "X[l+,b-,a+]"),
    ("fq_triangle", "sqrt2 X[l+,c+,d+] Z[a+,c-,q] Z[b-,d-,r] H[q,r]", "X[l+,b-,a+]"),
    ("x_swap", "X[l+,b-,a+]", "sqrt2 X[l+,c-,d-] Z[c+,a+,q] Z[d+,b-,r] H[q,r]"),
    ("hopf", "Z(3)[a+,b-,d-,c-] X[c+,d+,e+,f-]", "Z(3)[a+,b-] X[e+,f-]"),
    ("hopf", "Z(3)[a+,b-,c-,d-] X[c+,d+,e+,f-]", "Z(-3)[a+,b-] X[e+,f-]"),
    ("hopf", "Z(3)[p,q,r] Xq[q,r,s]", "Z(3)[p] Xq[s]"),
    ("copy", "X[c+] Z(3)[c-,a+,q]", "X[a+] Xq[q]"),
    ("copy", "X[c+] W[a+,b+,c-]", "X[a+] X[b+]"),
    ("copy", "Z(-1)[p] Xq[p,q,r]", "Z(-1)[q] Z(-1)[r]"),
    ("copy", "X[~o+,c+] Z(3)[c-,a+]", "-3 X[~p+,a+] X[~o+,~p-]"),
    ("copy", "H[p,r] Z(-1)[r] Z(3)[p,q,a+,b+]", "3 H[q,s] Z(-1)[s] X[~e+,a+] X[~f+,b+] X[~e-,~f-]"),
    ("z_zero", "Z(0)[x+,y-]", "X[x+] X[y-]"),
    ("bialgebra_1", "X[a-,b-,l+] X[r-,c+,d+] Z[b+,c-,s] Z[a+,d-,t]", "Z[l+,r-,q] Xq[q,s,t]"),
    ("bialgebra_2", "X[c+,l+,d-] Z[t+,c-,r] Z[d+,b-,s] Xq[r,s,q]", "X[t+,c-,b-] Z[c+,l+,q]"),
    ("w_symmetry", "W[a+,b+,y-]", "W[b+,a+,y-]"),
    ("w_fusion", "W[a+,c+,y-] W[b+,d+,c-]", "W[a+,b+,d+,y-]"),
    ("w_unit", "W[a+,b+,c+,y-] X[c-]", "W[a+,b+,y-]"),
    ("w_unit", "W[y-]", "X[y-]"),
    ("w_copy", "W[a+,b+,c-] Z(3)[c+,y-]", "W[c+,d+,y-] Z(3)[a+,c-] Z(3)[b+,d-]"),
    ("w_copy", "W[a+,b+,c-] Z(3)[c+,y+]", "W*[y+,c-,d-] Z(3)[a+,c+] Z(3)[b+,d+]"),
    ("w_unfusion", "W[a+,b+,d+,y-]", "W[c+,b+,y-] W[a+,d+,c-]"),
    ("unfusion", "W*[y+,a-,b-,d-]", "W*[y+,a-,c-] W*[c+,b-,d-]"),
    ("w_sum", "W*[x+,a-,b-] Z(2)[a+,c-] Z(3)[b+,d-] W[c+,d+,y-]", "Z(5)[x+,y-]"),
    ("w_sum", "W[a+,b+,x-] Z(2)[a-,c-] Z(3)[b-,d-] W[c+,d+,y-]", "Z(5)[x-,y-]"),
    ("w_bialgebra", "W[a+,b+,c-] W*[c+,x-,y-]", "W*[a+,e-,f-] W*[b+,g-,h-] W[e+,g+,x-] W[f+,h+,y-]"),
    ("w_trunk_loop", "W[a+,b+,c+,d-] Z(3)[d+,c-]", "-2 X[a+] X[b+]"),
    ("w_branch_loop", "W[c+,d+,y-] Z(3)[c-,d-]", "X[y-]"),
    ("w_feedback", "W[a+,c+,i-] W[b+,d+,j-] Z(3)[d-,c-] Z[i+,j+]", "4 Z(0.25)[a+,b+]"),
    ("w_feedback", "W[a+,c+,i-] W[b+,d+,j-] Z(-1)[d-,c-] Z[i+,j+]", "X[a+,~o-] X[~o+,b+]"),
    ("w_feedback", "W[a+,c+,i-] W*[i+,b-,d-] Z(3)[d+,c-]", "-2 Z(-0.5)[a+,b-]"),
    ("xq_fusion", "Xq[a,b,q] Xq[q,c,d]", "Xq[a,b,c,d]"),
    ("xq_self_contraction", "Xq[a,q,q]", "2 Xq[a]"),
    ("hadamard_cancellation", "H[p,q] H[q,r]", "Z[p,r]"),
    ("hadamard_loop", "sqrt2 Z(3)[a,q,r] H[q,r]", "Z(-3)[a]"),
    ("color_change", "Xq[a,b,c] H[a,p] H[b,q] H[c,r]", "sqrt2 Z[p,q,r]"),
    ("qubit_bialgebra", "Z[a,b,q] Xq[q,c,d]", "Xq[a,e,f] Xq[b,g,h] Z[c,e,g] Z[d,f,h]"),
    ("euler_decomposition", "sqrt2 H[p,q]", "Z(i)[p,r] Xq[r,s,t] Z(-i)[t] Z(i)[s,q]"),
]


def shape(diagram):
    """The scalar and the nodes, without their order or the names of bonds."""
    ends = set(open_names(diagram))
    nodes = (n.with_names(leg.name if leg.name in ends else "bond" for leg in n.legs) for n in diagram.nodes)
    return diagram.scalar, sorted(map(str, nodes))


def variant(diagram, rng):
    """The same pattern with other arities, ticks, arrows and parameters, and some open legs joined."""
    fixed = {leg.name for node in diagram.nodes if node.kind in ("W", "W*") for leg in node.legs}
    names = dict.fromkeys(leg.name for node in diagram.nodes for leg in node.legs)
    turned = {name for name in names if name not in fixed and rng.random() < 0.3}
    nodes = []
    for index, node in enumerate(diagram.nodes):
        legs = [leg.dual() if leg.name in turned else leg for leg in node.legs]
        a, b = (f"n{index}{k}{rng.choice('+-')}" for k in "ab")
        extras = {"X": [[a], ["~" + a], [a, b]], "Z": [[a, b], [a[:-1]]], "Xq": [[a[:-1]]], "H": [[]]}
        extras |= {"W": [[a[:-1] + "+"]], "W*": [[a[:-1] + "-"]]}
        for text in rng.choice(extras[node.kind]) if rng.random() < 0.2 else []:
            legs.insert(rng.randint(0, len(legs)), Leg.parse(text))
        if rng.random() < 0.5:
            cut = rng.randint(0, len(legs))
            legs = legs[cut:] + legs[:cut] if rng.random() < 0.6 else rng.sample(legs, len(legs))
        if node.kind in ("W", "W*"):
            legs.sort(key=lambda leg: -leg.direction)
        z = rng.choice(PARAMETERS) if node.kind == "Z" and rng.random() < 0.4 else node.z
        nodes.append(Node(node.kind, legs, z=z))
    rng.shuffle(nodes)
    result = Diagram(nodes)
    if len(result.legs) > 1 and rng.random() < 0.4:
        first, second = rng.sample(result.legs, 2)
        if second.with_name(first.name) == first.dual():
            result = Diagram(
                n.with_names(first.name if x == second else x.name for x in n.legs) for n in nodes
            )
    return result.adjoint() if rng.random() < 0.5 else result


@pytest.mark.parametrize(("rule", "left", "right"), EQUATIONS)
def test_a_rule_turns_the_left_side_of_its_equation_into_the_right(rule, left, right):
    left, right = Diagram.parse(left), Diagram.parse(right)
    names = open_names(left)
    assert np.allclose(sum_over_states(left, names), sum_over_states(right, names))
    results = [match.apply() for match in left.matches(rule)]
    assert shape(right) in map(shape, results), results


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_keeps_the_tensor_for_any_arity_tick_and_arrow(rule):
    rng = random.Random(rule)
    patterns = [Diagram.parse(left) for name, left, _ in EQUATIONS if name == rule]
    nonzero = 0
    for _ in range(400):
        diagram = variant(rng.choice(patterns), rng)
        if matches := diagram.matches(rule):
            nonzero += assert_same_tensor(diagram, rng.choice(matches).apply())
        if nonzero == 40:
            break
    assert nonzero == 40


@pytest.mark.parametrize("seed", range(25))
def test_a_random_walk_of_rewrites_keeps_the_tensor(seed):
    rng = random.Random(seed)
    start = diagram = random_diagram(seed, nodes=5, kinds=("X", "X", "Z", "Z", "W", "W*", "Xq", "H", "T"))
    for rule in [*rng.choices(list(RULES), k=50), "unfusion"]:
        if matches := diagram.matches(rule):
            diagram = rng.choice(matches).apply()
    assert diagram != start
    assert_same_tensor(start, diagram)


def test_x_spiders_do_not_fuse_over_an_odd_line():
    assert not Diagram.parse("X[a+,b+,~o-] X[~o+,c+,d+]").matches("x_fusion")


def test_z_spiders_stay_apart_when_a_float_cannot_hold_their_product():
    for z in ("1e200", "1e-200"):
        diagram = Diagram.parse(f"Z({z})[a+,c-] Z({z})[c+,b-]")
        assert not diagram.matches("z_fusion")
        assert diagram.simplify() == diagram


def test_rewrite_applies_where_it_is_told_to():
    diagram = Diagram.parse("Z(2)[a,p] Z(3)[p,q] Z(5)[q,b]")
    assert diagram.rewrite("z_fusion", at="q") == Diagram.parse("Z(2)[a,p] Z(15)[p,b]")
    assert [(match.nodes, match.legs) for match in diagram.matches("z_fusion")] == [
        ((0, 1), ("p",)),
        ((1, 2), ("q",)),
    ]


@pytest.mark.parametrize(
    ("rule", "at", "message"),
    [
        ("z_fusoin", (), 'Did you mean "z_fusion"'),
        ("hopf", (), "no match"),
        ("z_fusion", "a", "matches at: p"),
    ],
)
def test_a_rewrite_that_cannot_apply_says_why(rule, at, message):
    with pytest.raises(InputError, match=message):
        Diagram.parse("Z(2)[a,p] Z(3)[p,q]").rewrite(rule, at=at)
