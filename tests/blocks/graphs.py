"""Block graphs for the tests, and their correlation surfaces by another way than the package's."""

import random
from itertools import pairwise, product

from floquet_fermi import BlockGraph, InputError
from floquet_fermi.algebra.gf2 import Span, bits


def document(cubes, pipes, name="test"):
    """tqec's JSON for cubes by position, where a port is given by its label."""

    def kind_of(u, v):
        cube = next(cubes[end] for end in (u, v) if cubes[end].isupper())
        return "".join("O" if a != b else letter for a, b, letter in zip(u, v, cube, strict=True))

    return {
        "name": name,
        "cubes": [
            {
                "position": list(at),
                "kind": kind if kind.isupper() else "PORT",
                "label": "" if kind.isupper() else kind,
            }
            for at, kind in cubes.items()
        ],
        "pipes": [{"u": list(u), "v": list(v), "kind": kind_of(u, v)} for u, v in pipes],
    }


def path(*positions):
    return list(pairwise(positions))


def turning():
    """A patch that moves round a corner in space, and comes out turned."""
    cubes = {(0, 0, 0): "in", (0, 0, 1): "ZXZ", (1, 0, 1): "XXZ", (1, 1, 1): "XZZ", (1, 1, 2): "out"}
    return document(cubes, path(*cubes), "turning")


def junction():
    """Three arms in one storey, with ports that point sideways."""
    cubes = {(1, 1, 0): "ZZX", (0, 1, 0): "in", (2, 1, 0): "out a", (1, 0, 0): "out b"}
    return document(cubes, [((1, 1, 0), end) for end in list(cubes)[1:]], "junction")


def cnots(count):
    """The same CNOT several times over. Two make a loop that no face of either colour runs round."""
    top = 2 * count + 1
    cubes = {(0, 0, 0): "in c", (0, 0, top): "out c", (1, 1, 0): "in t", (1, 1, top): "out t"}
    pipes = [pipe for x in (0, 1) for pipe in path(*((x, x, t) for t in range(top + 1)))]
    for t in range(1, top, 2):
        cubes |= {(0, 0, t): "ZXX", (0, 1, t): "ZXX"}
        cubes |= dict.fromkeys([(0, 0, t + 1), (0, 1, t + 1), (1, 1, t), (1, 1, t + 1)], "ZXZ")
        pipes += path((0, 0, t), (0, 1, t), (0, 1, t + 1), (1, 1, t + 1))
    return document(cubes, pipes, f"{count} CNOTs")


def random_document(seed, shape=(2, 2, 3)):
    """Random cubes that fill a box, every pipe that fits, and some loose ends as ports."""
    chance = random.Random(seed)
    places = list(product(*map(range, shape)))
    cubes = {
        place: chance.choice(["ZXZ", "ZXX", "ZXZ", "ZXX", "XZZ", "XZX", "XXZ", "ZZX"]) for place in places
    }
    pipes = []
    for u, axis in product(places, range(3)):
        v = tuple(value + (k == axis) for k, value in enumerate(u))
        walls = [cubes.get(end, "???")[:axis] + cubes.get(end, "???")[axis + 1 :] for end in (u, v)]
        if walls[0] == walls[1] and len(set(walls[0])) == 2:
            pipes.append((u, v))
    for u, v in pipes:
        for end, other in ((u, v), (v, u)):
            is_loose = sum(end in pipe for pipe in pipes) == 1
            if is_loose and cubes[other].isupper() and chance.random() < 0.6:
                cubes[end] = chance.choice(["in", "out"]) + str(end)
    used = {end for pipe in pipes for end in pipe} or {places[0]}
    return document({place: kind for place, kind in cubes.items() if place in used}, pipes)


def refusal(graph_document):
    try:
        BlockGraph.from_dict(graph_document)
    except InputError as error:
        return str(error)
    raise AssertionError("the graph was accepted")


def zx_surfaces(graph_document, letter):
    """The correlation surfaces of one letter, from the ZX diagram: each as the ports that it reads.

    A cube is a spider. The surface of its odd letter out takes all of its pipes or none. The other takes an
    even number.
    """
    pipes = [(pipe["u"], pipe["v"]) for pipe in graph_document["pipes"]]
    equations, ports = [], []
    for cube in graph_document["cubes"]:
        legs = [k for k, pipe in enumerate(pipes) if cube["position"] in pipe]
        if cube["kind"] == "PORT":
            ports.append(legs[0])
        elif cube["kind"].count(letter) == 2:
            equations += [{legs[0], leg} for leg in legs[1:]]
        else:
            equations.append(set(legs))
    span, surfaces = Span(), []
    for pipe in range(len(pipes)):
        column = sum(1 << row for row, equation in enumerate(equations) if pipe in equation)
        if (others := span.solve(column)) is not None:
            taken = {pipe, *bits(others)}
            surfaces.append({number for number, leg in enumerate(ports) if leg in taken})
        span.add(column)
    return surfaces
