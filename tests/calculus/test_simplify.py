import random

import pytest

from floquet_fermi.calculus import RULES, Diagram, Node, Scalar
from tests.calculus.reference import assert_same_tensor, random_diagram

MIXES = [
    ("X",),
    ("X", "Z"),
    ("Z", "Xq", "H"),
    ("W", "W*", "X", "Z"),
    ("X", "X", "Z", "T"),
    ("X", "X", "Z", "Z", "W", "W*", "Xq", "H"),
]

EXHAUSTED_RULES = ("x_fusion", "z_fusion", "xq_fusion", "w_fusion", "x_self_contraction", "odd_ring", "copy")


def copies_one_leg(diagram, match):
    return len(match.nodes) == 2 and any(len(diagram.nodes[index].legs) == 1 for index in match.nodes)


@pytest.mark.parametrize("kinds", MIXES, ids=" ".join)
def test_simplifying_keeps_the_tensor_and_leaves_nothing_to_fuse(kinds):
    nonzero = 0
    for seed in range(120):
        diagram = random_diagram(seed, nodes=2 + seed % 6, kinds=kinds, most=4 + seed % 2, join=0.95)
        simple = diagram.simplify()
        nonzero += assert_same_tensor(diagram, simple)
        for rule in EXHAUSTED_RULES if simple.scalar else ():
            # Copying the state 1 would add nodes, so only states of one node with one leg count.
            found = [m for m in simple.matches(rule) if rule != "copy" or copies_one_leg(simple, m)]
            assert not found, (rule, diagram)
    assert nonzero > 30


@pytest.mark.parametrize("seed", range(30))
def test_each_listed_step_is_a_rule_and_keeps_the_tensor(seed):
    diagram = last = random_diagram(seed, nodes=5, kinds=MIXES[seed % 6])
    for step in diagram.simplify_steps():
        assert step.rule in RULES
        last = step.result()
        assert_same_tensor(diagram, last)
    assert last.simplify().scalar == diagram.simplify().scalar


def test_a_large_planar_grid_becomes_a_power_of_two():
    size, nodes = 30, []
    for x in range(size):
        for y in range(size):
            legs = {
                f"h{x}_{y}+": x < size - 1,
                f"v{x}_{y}+": y < size - 1,
                f"h{x - 1}_{y}-": x,
                f"v{x}_{y - 1}-": y,
            }
            nodes.append(Node("X", [leg for leg, present in legs.items() if present]))
    random.Random(0).shuffle(nodes)
    # Each of the faces holds a loop or none, and these ticks make every loop count +1.
    assert Diagram(nodes).simplify() == Diagram(scalar=Scalar(root2=2 * (size - 1) ** 2))
