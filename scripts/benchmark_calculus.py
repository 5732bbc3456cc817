"""Time the calculus, beside symmray where it does the same work, and print a Markdown table."""

from __future__ import annotations

import gc
import itertools
import random
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import symmray
from threadpoolctl import threadpool_limits

from floquet_fermi.calculus import Diagram, Gaussian, Node, Tensor

Row = tuple[str, str, str, str]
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
            "at least 2 times",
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
        small, large = (best_time(build(count).simplify, 3) for count in (2_500, 10_000))
        growth = f"{large / small:.1f} times the time for 2,500"
        yield f"simplify 10,000 {name}", f"{large:.2f} s", growth, "at most 5 s; about 4 times"


def gaussian_rows() -> Iterator[Row]:
    """A random Gaussian unitary, and its product with its inverse."""
    modes = [f"m{k}" for k in range(GAUSSIAN_MODES)]
    h = np.random.default_rng(0).normal(size=(2 * len(modes),) * 2)
    start = time.process_time()
    unitary = Gaussian.unitary(h - h.T, modes)
    middle = time.process_time()
    error = abs(complex((unitary @ unitary.dagger()).scalar) - 1)
    end = time.process_time()
    yield f"Gaussian unitary on {len(modes)} modes", f"{middle - start:.2f} s", "", "seconds"
    yield "its product with its inverse", f"{end - middle:.2f} s", f"scalar off 1 by {error:.0e}", "seconds"


def main() -> None:
    """Print the table. Times are CPU times on one thread."""
    print("| Work | Time | Beside | Target |\n|---|---|---|---|")
    with threadpool_limits(1):
        for rows in (contraction_rows, simplification_rows, gaussian_rows):
            for row in rows():
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
