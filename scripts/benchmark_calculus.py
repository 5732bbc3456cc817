"""Time the calculus, beside symmray, cotengra and PyZX, and print a Markdown table."""

from __future__ import annotations

import gc
import itertools
import random
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import cotengra
import networkx
import numpy as np
import pyzx
import symmray
from threadpoolctl import threadpool_limits

from floquet_fermi.calculus import Diagram, Gaussian, Node, Tensor, channels
from floquet_fermi.calculus.contraction import contract_pair
from floquet_fermi.lattice import Lattice

Row = tuple[str, str, str]
"""The work, its time, and what it is compared with."""
GAUSSIAN_MODES = 500


def best_time(work: Callable[[], object], repeats: int) -> float:
    """The least CPU time of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        gc.collect()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def grid_legs(size: int) -> Iterator[list[str]]:
    """The legs of each site of a square grid with open boundaries, row by row."""
    for y in range(size):
        for x in range(size):
            bonds = {f"h{x}_{y}+": x < size - 1, f"v{x}_{y}+": y < size - 1}
            bonds |= {f"h{x - 1}_{y}-": x > 0, f"v{x}_{y - 1}-": y > 0}
            yield [leg for leg, present in bonds.items() if present]


def contract_with_symmray(sites: list[tuple[Any, list[str]]]) -> complex:
    """Absorb the sites row by row. This order is given to symmray; ours is found within the timing."""
    result, names = sites[0]
    for array, own in sites[1:]:
        shared = [name for name in own if name in names]
        axes = [names.index(name) for name in shared], [own.index(name) for name in shared]
        result = symmray.tensordot(result, array, axes)
        names = [name for name in names + own if name not in shared]
    return complex(result)


def contraction_rows() -> Iterator[Row]:
    """Grids of random even tensors. symmray is timed with both of its backends, and the faster counts."""
    rng = np.random.default_rng(0)
    for size in (4, 8):
        tensors = []
        for legs in grid_legs(size):
            shape = [2] * len(legs)
            tensors.append(Tensor(rng.normal(size=shape) * (np.indices(shape).sum(axis=0) % 2 == 0), legs))
        diagram = Diagram(tensors)
        blocks = [
            symmray.Z2FermionicArray.from_dense(
                t.array.real, [[0, 1]] * len(t.legs), [leg.direction < 0 for leg in t.legs], charge=0
            )
            for t in tensors
        ]
        names = [[leg.name for leg in tensor.legs] for tensor in tensors]
        times = []
        for arrays in (blocks, [array.to_flat() for array in blocks]):
            work = partial(contract_with_symmray, list(zip(arrays, names, strict=True)))
            if not np.isclose(work(), complex(diagram.to_scalar()), rtol=1e-9, atol=0):
                raise RuntimeError(f"symmray finds another value for the {size}x{size} grid.")
            times.append(best_time(work, 20))
        ours, theirs = best_time(diagram.to_scalar, 20), min(times)
        yield (
            f"contract the {size}x{size} grid",
            f"{1e3 * ours:.2f} ms",
            f"symmray {1e3 * theirs:.2f} ms: {theirs / ours:.1f} times ours",
        )


def planar_spiders(count: int) -> Diagram:
    """A square grid of X spiders."""
    return Diagram(Node("X", legs) for legs in grid_legs(round(count**0.5)))


def random_spiders(count: int, kinds: str) -> Diagram:
    """Spiders with four bonds and an open leg, joined at random, from the first seed that is not zero."""
    for seed in itertools.count():
        rng = random.Random(seed)
        ends = [f"e{k}{sign}" for k in range(2 * count) for sign in "+-"]
        rng.shuffle(ends)
        diagram = Diagram(
            Node(kind, [*ends[4 * k : 4 * k + 4], f"open{k}+" if kind == "X" else f"open{k}"])
            for k, kind in enumerate(rng.choices(kinds, k=count))
        )
        if diagram.simplify().scalar:  # At a zero, simplify stops early.
            break
    return diagram


def simplification_rows() -> Iterator[Row]:
    """Three families of diagrams, at two sizes."""
    families: dict[str, Callable[[int], Diagram]] = {
        "X spiders on a grid": planar_spiders,
        "X spiders joined at random": partial(random_spiders, kinds="X"),
        "X and Z spiders joined at random": partial(random_spiders, kinds="XZ"),
    }
    for name, build in families.items():
        small, large = (best_time(build(count).simplify, 1) for count in (2_500, 10_000))
        growth = f"{large / small:.1f} times the time for 2,500"
        yield f"simplify 10,000 {name}", f"{large:.2f} s", growth


def toric_path_integral(size: int) -> Diagram:
    """A Z spider on each edge of a cubic 3-torus and an X spider on each face."""
    return Lattice.load("toric").to_diagram((size, size), size)


def closed_spiders(count: int, kinds: Sequence[str], marks: Sequence[str]) -> Diagram:
    """Clifford spiders with four bonds each, joined at random: the densest case for a Gauss sum."""
    rng = random.Random(0)
    ends = [f"e{k}{mark}" for k in range(2 * count) for mark in marks]
    rng.shuffle(ends)
    return Diagram(
        Node(kind, ends[4 * k : 4 * k + 4], z=1j ** rng.randrange(4) if kind == "Z" else 1)
        for k, kind in enumerate(rng.choices(kinds, k=count))
    )


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most memory that the work holds at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def clifford_rows() -> Iterator[Row]:
    """Closed Clifford diagrams of about 10,000 spiders."""
    families: dict[str, Callable[[], Diagram]] = {
        "toric path integral": partial(toric_path_integral, 12),
        "square-octagon path integral": lambda: Lattice.load("square-octagon").to_diagram((12, 12), 12),
        "qubit spiders joined at random": partial(closed_spiders, 10_000, ("Z", "Xq"), ("", "")),
        "fermionic spiders joined at random": partial(closed_spiders, 10_000, ("Z", "X"), "+-"),
    }
    for name, build in families.items():
        diagram = build()
        seconds = best_time(diagram.to_scalar, 1)
        # Tracing memory is slow, so only the path integrals are traced.
        memory = f"{peak_megabytes(diagram.to_scalar):.0f} MB at most" if "path" in name else ""
        work = f"evaluate {len(diagram.nodes):,} spiders: {name}"
        yield work, f"{seconds:.2f} s", memory


def pyzx_rows() -> Iterator[Row]:
    """The same closed diagrams through PyZX's full_reduce, which must find the same value."""
    random.seed(0)
    circuit = pyzx.generate.cliffords(20, 200)
    state = Diagram.from_pyzx(circuit) @ Diagram(Node("Xq", [f"q{k}"]) for k in range(20))
    diagrams = {"toric path integral": toric_path_integral(6), "norm of a circuit": state.dagger() @ state}
    for name, diagram in diagrams.items():
        graph = diagram.to_pyzx([], [])
        theirs, ours = best_time(partial(pyzx.full_reduce, graph), 1), best_time(diagram.to_scalar, 3)
        if graph.num_vertices() or not Diagram.from_pyzx(graph).scalar.is_close(diagram.to_scalar()):
            raise RuntimeError(f"PyZX finds another value for the {name}.")
        beside = f"PyZX {theirs:.2f} s: {theirs / ours:.0f} times ours"
        yield f"evaluate {len(diagram.nodes):,} nodes: {name}", f"{ours:.3f} s", beside


def irregular_network(count: int, degree: int) -> Diagram:
    """Random even tensors on a random regular graph."""
    rng = np.random.default_rng(0)
    legs: list[list[str]] = [[] for _ in range(count)]
    for k, (tail, head) in enumerate(networkx.random_regular_graph(degree, count, seed=0).edges):
        legs[tail].append(f"e{k}+")
        legs[head].append(f"e{k}-")
    is_even = np.indices([2] * degree).sum(axis=0) % 2 == 0
    return Diagram(Tensor(rng.normal(size=is_even.shape) * is_even, own) for own in legs)


def contract_in_cotengras_order(diagram: Diagram) -> tuple[complex, float]:
    """The value by our own contraction of pairs, and the time of that without cotengra's search."""
    inputs = [[leg.name for leg in node.legs] for node in diagram.nodes]
    search = cotengra.HyperOptimizer(
        methods=["greedy", "labels"], max_repeats=8, reconf_opts={}, minimize="combo", parallel=False
    )
    tree = search.search(inputs, [], {name: 2 for names in inputs for name in names})
    start = time.process_time()
    alive = {k: (list(node.legs), node.array.real.ravel()) for k, node in enumerate(diagram.nodes)}
    for result, (first, second) in enumerate(tree.get_ssa_path(), len(inputs)):
        alive[result] = contract_pair(*alive.pop(first), *alive.pop(second))
    [(_, flat)] = alive.values()
    return complex(flat[0]), time.process_time() - start


def order_rows() -> Iterator[Row]:
    """Irregular dense networks. Both times include the search for an order.

    An even tensor of three legs is Gaussian, and would not be contracted densely.
    """
    for count, degree in ((70, 4), (42, 5)):
        diagram = irregular_network(count, degree)
        start = time.process_time()
        value, contracting = contract_in_cotengras_order(diagram)
        middle = time.process_time()
        if not diagram.to_scalar().is_close(value, tolerance=1e-7):
            raise RuntimeError("The value depends on the order of contraction.")
        beside = f"cotengra, 8 trials, {middle - start:.1f} s, of which {contracting:.1f} s contracting"
        yield (
            f"contract {count} random tensors of {degree} legs",
            f"{time.process_time() - middle:.1f} s",
            beside,
        )


def gaussian_rows() -> Iterator[Row]:
    """A random Gaussian unitary, and its product with its inverse."""
    modes = [f"m{k}" for k in range(GAUSSIAN_MODES)]
    h = np.random.default_rng(0).normal(size=(2 * len(modes),) * 2)
    start = time.process_time()
    unitary = Gaussian.unitary(h - h.T, modes)
    middle = time.process_time()
    error = abs(complex((unitary @ unitary.dagger()).scalar) - 1)
    end = time.process_time()
    yield f"Gaussian unitary on {len(modes)} modes", f"{middle - start:.2f} s", ""
    yield "its product with its inverse", f"{end - middle:.2f} s", f"scalar off 1 by {error:.0e}"
    rho = Gaussian.density_matrix(h - h.T, modes)
    seconds = best_time(partial(channels.trace_majoranas, rho, modes), 1)
    yield f"trace a Majorana out of each of {len(modes)} modes", f"{seconds:.2f} s", ""


def main() -> None:
    """Print the table. Times are CPU times on one thread."""
    print("| Work | Time | Beside |\n|---|---|---|")
    with threadpool_limits(1):
        for rows in (
            contraction_rows,
            order_rows,
            simplification_rows,
            clifford_rows,
            pyzx_rows,
            gaussian_rows,
        ):
            for row in rows():
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
