"""Turns a program on qubits and modes into a memory on qubits alone, which measures its constraints.

The images of a detector's operations multiply to the constraints of the faces that their paths
enclose. So the detector takes in the latest results of those faces, and stays local in time.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.colours import RED
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.program import Block, Detector, Layer, Program
from floquet_fermi.errors import InputError
from floquet_fermi.local_encoding.local import LocalEncoding
from floquet_fermi.local_encoding.records import OBSERVABLE, Flows, Parity, renumbered, toggled, with_results

CONSTRAINT = 3
"""The colour of a constraint's detector."""


def has_product_ends(program: Program) -> bool:
    """Whether each qubit, and so each edge, can be prepared and read out on its own."""
    start, end = program.blocks[0], program.blocks[-1]
    last = [operation for layer in end.layers for operation in layer]
    return not start.layers and all(len(op.qubits) + len(op.modes) == 1 for op in last)


def lowered(program: Program, encoding: LocalEncoding) -> Program:
    """Each period starts with a layer that measures the constraints.

    With product ends, the first results of the constraints are random, and the end measures Z on each
    edge. Otherwise the constraints must start at +1, and the end measures them once more.
    """
    product_ends = has_product_ends(program)
    blocks = tuple(replace(block, layers=encoding.layers[block.role]) for block in program.blocks)
    bare = replace(
        program, qubit_positions=encoding.positions, mode_positions=(), preparation_flips=(), blocks=blocks
    )
    checks = tuple(Operation("measure", constraint) for constraint in encoding.constraints)
    layers = {role: own if role == "start" else (checks, *own) for role, own in encoding.layers.items()}
    results: dict[str, Sequence[Sequence[int]]] = {
        block.role: [[back] for back in range(-block.num_results, 0)] for block in blocks
    }
    if product_ends:
        layers["end"], results["end"] = _qubit_by_qubit(blocks[-1])
    memory = renumbered(bare, layers, results)

    period = memory.blocks[1].num_results
    # Where the latest results of the constraints start, seen from the end of each block.
    firsts = [-block.num_results - period * (block.role == "end" and product_ends) for block in memory.blocks]
    rounds = [[first] if index == 1 else [first - period, first] for index, first in enumerate(firsts)]
    enclosed = _enclosed_faces(bare, encoding, observables=product_ends)
    extra = {
        (index, k): [firsts[1 if index == OBSERVABLE else index] + face for face in faces]
        for (index, k), faces in enclosed.items()
    }
    for (index, k), faces in ({} if product_ends else _evening(bare, encoding, enclosed)).items():
        extra.setdefault((index, k), []).extend(first + face for face in faces for first in rounds[index])
    finished = list(with_results(memory, extra, observed_in=1).blocks)
    for index in range(1 + product_ends, len(finished) - product_ends):
        own = tuple(
            Detector(tuple(first + face for first in rounds[index]), (x, y, 0.0), CONSTRAINT)
            for face, (x, y) in enumerate(encoding.constraint_positions)
        )
        finished[index] = replace(finished[index], detectors=own + finished[index].detectors)
    return replace(memory, blocks=tuple(finished))


def _evening(
    bare: Program, encoding: LocalEncoding, enclosed: Mapping[Parity, set[int]]
) -> dict[Parity, list[int]]:
    """Faces whose detectors a red one takes in, so that each fault flips an even number of red ones.

    The operators of all red detectors multiply to constraints, often those of every other row of
    faces. Handing each to a red detector nearby is a change of basis that lets matching apply.
    """
    once = replace(bare, blocks=tuple(replace(block, repeats=1) for block in bare.blocks))
    start = [operation.operator for layer in bare.blocks[0].layers for operation in layer]
    used = toggled(r for d in once.parities()[0] if d.colour == RED for r in d.results if r < len(start))
    paths: list[set[Parity]] = [set() for _ in range(encoding.num_edges)]
    for qubit, letter in Monomial.product(start[result] for result in used).paulis:
        if letter != "Z" and 0 <= qubit - encoding.first < len(paths):
            paths[qubit - encoding.first].add((0, 0))
    # Paths that wind round the torus enclose nothing. The detectors are then right, but not even.
    owed = (_faces_within(paths, encoding) or {}).get((0, 0), set())
    taken: dict[Parity, list[int]] = defaultdict(list)
    for index, block in enumerate(bare.blocks):
        reds = [k for k, detector in enumerate(block.detectors) if detector.colour == RED]
        if owed and reds:
            nearest = encoding.nearest_to_faces([block.detectors[k].position[:2] for k in reds])
            for face in sorted(owed):
                taken[index, reds[nearest[face]]].append(face)
        for k in reds:
            owed ^= enclosed.get((index, k), set())
    return taken


def _qubit_by_qubit(end: Block) -> tuple[tuple[Layer, ...], list[list[int]]]:
    """One measurement for each qubit, and those that make up each of the old ones."""
    products = [operation.operator.paulis for layer in end.layers for operation in layer]
    factors = sorted({factor for product in products for factor in product})
    backs = {factor: back for back, factor in enumerate(factors, -len(factors))}
    layer = tuple(Operation("measure", Monomial((factor,))) for factor in factors)
    return (layer,), [[backs[factor] for factor in product] for product in products]


def _enclosed_faces(bare: Program, encoding: LocalEncoding, *, observables: bool) -> dict[Parity, set[int]]:
    """At the start, a parity's operator has X or Y on closed paths of edges. These are the faces within."""
    flows = Flows(bare, through_start=True)
    paths = [
        {parity for parity in flows.holders["X", qubit] if observables or parity[0] != OBSERVABLE}
        for qubit in range(encoding.first, encoding.first + encoding.num_edges)
    ]
    if (faces := _faces_within(paths, encoding)) is None:
        raise InputError(
            "In this schedule a parity depends on a constraint that winds round the torus, which a "
            "product state cannot fix. Use the basis all."
        )
    return faces


def _faces_within(paths: Sequence[set[Parity]], encoding: LocalEncoding) -> dict[Parity, set[int]] | None:
    """``paths`` gives for each edge the parities that have it. None if one of them winds round the torus."""
    within: dict[int, set[Parity]] = {0: set()}
    for face, parent, edge in encoding.face_tree:
        within[face] = within[parent] ^ paths[edge]
    for edge, sides in encoding.sides.items():
        if paths[edge] != (within[sides[0]] ^ within[sides[1]] if sides else set()):
            return None
    faces: dict[Parity, set[int]] = defaultdict(set)
    for face, parities in within.items():
        for parity in parities:
            faces[parity].add(face)
    # A closed path on the torus has two sides, and the product of all constraints is 1.
    return {p: own if 2 * len(own) <= len(within) else within.keys() - own for p, own in faces.items()}
