"""Seeded random diagrams, and an evaluator that follows the definitions one term at a time."""

import functools
import itertools
import random

import numpy as np

from floquet_fermi.calculus import Diagram, Leg, Node, Tensor
from floquet_fermi.calculus.contraction import contract_network, scaled_array
from floquet_fermi.calculus.dense import pieces

PARAMETERS = [1, 1, 1, -1, -1, 1j, 0.5, 2 - 1j, 0]


def entry(node, states):
    """One entry of a generator, from its definition."""
    if node.kind == "X":
        return (sum(states) + sum(leg.is_odd_line for leg in node.legs) + 1) % 2
    if node.kind == "Xq":
        return (sum(states) + 1) % 2
    if node.kind == "Z":
        return (not any(states)) + node.z * all(states)
    if node.kind == "H":
        return (-1) ** (states[0] * states[1]) / np.sqrt(2)
    if node.kind == "T":
        return node.array[tuple(states)]
    head = states[-1] if node.kind == "W" else states[0]
    return int(sum(states) == 2 * head)


def sum_over_states(diagram, names):
    """Sort all kets and bras into [open legs, c-, c+, d-, d+, ...] and count the odd crossings."""
    legs = [leg for node in diagram.nodes for leg in node.legs]
    sizes = {leg.name: leg.dimension for leg in legs}
    every = [*names, *(name for name in sizes if name not in names)]
    result = np.zeros([sizes[name] for name in names], dtype=complex)
    for states in itertools.product(*(range(sizes[name]) for name in every)):
        state = dict(zip(every, states, strict=True))
        term = complex(diagram.scalar)
        for node in diagram.nodes:
            term = term and term * entry(node, [state[leg.name] for leg in node.legs])
        if term:
            odd = [(every.index(x.name), x.direction) for x in legs if state[x.name] >= x.even]
            result[states[: len(names)]] += term * (-1) ** sum(
                a > b for a, b in itertools.combinations(odd, 2)
            )
    return result


def random_tensor(rng, legs):
    """An even tensor with random complex entries."""
    legs = [Leg.parse(leg) if isinstance(leg, str) else leg for leg in legs]
    array = np.zeros([leg.dimension for leg in legs], dtype=complex)
    for index in np.ndindex(array.shape):
        if sum(state >= leg.even for state, leg in zip(index, legs, strict=True)) % 2 == 0:
            array[index] = complex(rng.gauss(0, 1), rng.gauss(0, 1))
    return Tensor(array, legs)


def random_forms(rng, kind, most):
    """The legs of a random node, as texts with {} for the name."""

    def modes(count):
        return ["{}" + rng.choice("+-") for _ in range(count)]

    if kind == "X":
        return [("~" if rng.random() < 0.25 else "") + form for form in modes(rng.randint(1, most))]
    if kind == "Z":
        forms = modes(rng.choice([0, 2, 2, 2, 4][: most + 1])) + ["{}"] * rng.choice([0, 0, 1, 1, 2])
        return rng.sample(forms, len(forms))
    if kind == "T":
        choices = ["{}+", "{}-", "~{}+", "~{}-", "{}", "{}+:2|1", "{}-:2|1", "{}+:0|2", "{}-:0|2"]
        return rng.choices(choices, k=rng.randint(1, 3))
    rest = rng.randint(0, most - 1)
    return {
        "W": ["{}+"] * rest + ["{}-"],
        "W*": ["{}+"] + ["{}-"] * rest,
        "Xq": ["{}"] * (rest + 1),
        "H": ["{}"] * 2,
    }[kind]


def random_diagram(seed, *, nodes=4, kinds=("X", "X", "Z", "Z", "W", "W*", "Xq", "H"), most=4, join=0.85):
    """Random nodes with matching legs joined at random: loops and parallel bonds included."""
    rng = random.Random(seed)
    chosen = rng.choices(kinds, k=nodes)
    legs = [
        [Leg.parse(form.format(f"l{i}_{k}")) for k, form in enumerate(random_forms(rng, kind, most))]
        for i, kind in enumerate(chosen)
    ]
    free = [leg for listed in legs for leg in listed]
    rng.shuffle(free)
    names = {}
    while free:
        leg = free.pop()
        wanted = -leg.direction, leg.even, leg.odd
        partner = next((other for other in free if (other.direction, other.even, other.odd) == wanted), None)
        if partner and rng.random() < join:
            free.remove(partner)
            names[partner.name] = leg.name
    built = [
        Node.from_tensor(random_tensor(rng, listed))
        if kind == "T"
        else Node(kind, listed, z=rng.choice(PARAMETERS) if kind == "Z" else 1)
        for kind, listed in zip(chosen, legs, strict=True)
    ]
    joined = [node.with_names(names.get(leg.name, leg.name) for leg in node.legs) for node in built]
    return Diagram(joined, scalar=rng.choice([1, -1, 0.5j]))


def random_clifford(seed, *, nodes=9, join=0.95, parameters=(1, 1j, -1, -1j) * 4 + (0,)):
    rng = random.Random(seed)
    drawn = random_diagram(seed, nodes=nodes, kinds=("X", "X", "Z", "Z", "Xq", "H"), join=join)
    fixed = [Node("Z", n.legs, z=rng.choice(parameters)) if n.kind == "Z" else n for n in drawn.nodes]
    return Diagram(fixed, scalar=drawn.scalar)


def dense_array(diagram, names):
    """The entries by dense contraction, whatever kind of diagram it is."""
    legs = [next(leg for leg in diagram.legs if leg.name == name) for name in names]
    flat, scale = contract_network(pieces(diagram.nodes), legs, 1 << 24)
    return scaled_array(flat, scale * diagram.scalar, legs)


def open_names(diagram):
    return sorted(leg.name for leg in diagram.legs)


def assert_same_tensor(first, second):
    """Equal open legs and equal entries, sign and scalar included. Returns whether it is non-zero."""
    assert set(first.legs) == set(second.legs), f"{first}  !=  {second}"
    a, b = (dense_array(diagram, open_names(first)) for diagram in (first, second))
    size = np.abs(a).max()
    assert np.abs(a - b).max() <= 1e-9 * max(size, 1e-3), f"{first}  !=  {second}"
    return bool(size > 1e-9)


def lowering(count):
    """The Jordan-Wigner matrix of a for each mode, with strings on the modes to the left."""
    factors = [
        [np.diag([1, -1])] * k + [np.eye(2, k=1)] + [np.eye(2)] * (count - k - 1) for k in range(count)
    ]
    return [functools.reduce(np.kron, listed) for listed in factors]


def majoranas(count):
    """The matrices of γ and γ' of the first mode, then of the second, and so on."""
    return [matrix for a in lowering(count) for matrix in (a + a.T, 1j * (a.T - a))]


def matrix_on(diagram, modes, odd=()):
    """The matrix of an operator that may leave some of the modes alone."""
    identity = Diagram(Node("X", [f"{mode}+", f"{mode}'-"]) for mode in modes)
    return (diagram @ identity).to_matrix(list(modes), odd=odd)
