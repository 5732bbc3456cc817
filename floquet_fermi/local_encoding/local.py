"""The local encoding of a program: its modes go through the 2D map, on a mesh that covers the torus."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np
import stim

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.bosonization.graph import Edge
from floquet_fermi.bosonization.mapping import Bosonization
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.program import Layer, Program
from floquet_fermi.export.writer import Word, instruction, product_text
from floquet_fermi.local_encoding.old_mesh import Chain
from floquet_fermi.local_encoding.old_tuning import Orders, tuned
from floquet_fermi.local_encoding.subtile import Subtile
from floquet_fermi.schedule.pattern import Step
from floquet_fermi.schedule.tiling import Tiling

Position = tuple[float, float]


class Link(NamedTuple):
    """A face, and the edge between it and its parent in a tree that spans the faces."""

    face: int
    parent: int
    edge: int


class LocalEncoding:
    """Stim's qubits are the program's qubits, then the edges of the mesh, then the references.

    Two paths between the same Majoranas give images that differ by constraints. Each step takes the
    path that it has in the plane, because on a small torus the shortest might go the other way round.

    Args:
        steps: For each role of a block, the steps that its operations are copies of.
    """

    def __init__(self, tiling: Tiling, program: Program, steps: Mapping[str, Sequence[Step]]) -> None:
        self._large, self._program, self._steps = tiling, program, steps
        self._subtile = Subtile.of(tiling.pattern)
        self._mesh, orders = tuned(self._subtile.pattern)
        a, b = self._subtile.a, self._subtile.b
        self._tiling = Tiling(self._mesh.pattern, a * tiling.a, b * tiling.b)
        # The tile of the mesh at which each large tile begins.
        self._corners = np.arange(self._tiling.tiles).reshape(self._tiling.a, -1)[::a, ::b].ravel()
        self.first = program.num_qubits
        """The qubit of edge 0."""
        graph, copies, order = self._graph(orders)
        self._map = Bosonization(graph, edge_order=order)
        self.num_edges = len(self._map.edges)
        numbers = {edge: number for number, edge in enumerate(self._map.edges)}
        self._numbers = np.array([[numbers[edge] for edge in edges] for edges in copies])  # Edge, tile.
        self._parities = [self._mapped(Monomial.parity(mode)) for mode in range(program.num_modes)]
        self._hops = []
        for edge in graph.edges:
            hop = letters.hermitian((True, mode, letters.GAMMA) for mode in edge[:2])
            self._hops.append((hop, self._map.sparse_image(hop, along=[edge], first_qubit=self.first)))
        tiles = range(self._tiling.tiles)
        self._cycles = [cycle for face in self._mesh.faces for cycle in self._copies(face.chain, tiles)]

    @cached_property
    def positions(self) -> tuple[Position, ...]:
        mesh = self._mesh
        middles = [(mesh.place((edge.tail, 0, 0)) + mesh.place(edge[1:])) / 2 for edge in mesh.edges]
        places = dict(zip(self._numbers.ravel().tolist(), self._tiled(middles), strict=True))
        return (*self._program.qubit_positions, *(places[edge] for edge in range(self.num_edges)))

    @cached_property
    def constraints(self) -> list[Monomial]:
        """One for each face. Their product is 1, and two loops round the torus would complete them."""
        return [self._along(Monomial(), cycle) for cycle in self._cycles]

    @cached_property
    def constraint_positions(self) -> list[Position]:
        return self._tiled([face.centre for face in self._mesh.faces])

    @cached_property
    def sides(self) -> dict[int, list[int]]:
        """The two faces at each edge, or none if one face lies on both sides of it."""
        sides: dict[int, list[int]] = {edge: [] for edge in range(self.num_edges)}
        for face, cycle in enumerate(self._cycles):
            for edge in cycle:
                sides[edge].append(face)
        return sides

    @cached_property
    def face_tree(self) -> list[Link]:
        """Every face but face 0, each after its parent."""
        links, queue, seen = [], [0], {0}
        for parent in queue:
            for edge in self._cycles[parent]:
                for face in set(self.sides[edge]) - seen:
                    links.append(Link(face, parent, edge))
                    queue.append(face)
                    seen.add(face)
        return links

    @cached_property
    def layers(self) -> dict[str, tuple[Layer, ...]]:
        """For each role, the image of every operation."""
        blocks = {block.role: block for block in self._program.blocks}
        return {role: self._layers(block.layers, self._steps[role]) for role, block in blocks.items()}

    def nearest_to_faces(self, points: Sequence[Position]) -> list[int]:
        """For each face, the number of the point that is nearest on the torus."""
        from scipy.spatial import KDTree

        a, b, shift = self._tiling.a, self._tiling.b, self._tiling.pattern.shift
        shifts = np.array([shift(i * a, j * b) for i in range(-2, 3) for j in range(-2, 3)])
        copies = (shifts[:, None] + np.array(points)).reshape(-1, 2)
        return [int(copy) % len(points) for copy in KDTree(copies).query(self.constraint_positions)[1]]

    def preparation(self) -> list[str]:
        """Gates that take all edges from 0 to the state in which every constraint is +1, loops included.

        If Z on an edge of the constraint S is still +1, then (1 + SZ)/√2 is a rotation that acts as
        the projector onto S = +1. Going from the leaves of the tree of faces leaves each such an edge.
        """

        def rotation(constraint: Monomial, edge: int) -> str:
            product = constraint * Monomial.pauli("Z", self.first + edge)
            return product_text(product.with_phase(product.phase + 1))

        loops = [rotation(self._along(Monomial(), cycle), cycle[0]) for cycle in self._loops()]
        faces = [rotation(self.constraints[link.face], link.edge) for link in reversed(self.face_tree)]
        return [*in_small_gates(instruction("SPP", loops)), *instruction("SPP", faces)]

    def image(self, operator: Monomial) -> Monomial:
        return self._known.get(operator) or self._mapped(operator)

    def spoiled(self, flip: Monomial) -> Monomial:
        return self.image(flip)

    def faults(self, qubits: Sequence[int], modes: Sequence[int], words: Sequence[Word]) -> list[str]:
        # An even fault keeps its image if each of its Majoranas is paired with γ of the first mode.
        halves = [[Monomial.pauli(letter, qubit) for letter in "XZ"] for qubit in qubits]
        for mode in modes:
            hop = self._mapped(Monomial.majorana(modes[0]) * Monomial.majorana(mode))
            halves.append([hop, hop * self._parities[mode]])
        support = sorted({qubit for pair in halves for half in pair for qubit in half.qubits})
        shifts = {qubit: 2 * place for place, qubit in enumerate(support)}
        masks = []
        for pair in halves:
            a, b = (sum(letters.QUBIT_LETTERS.index(p) << shifts[q] for q, p in h.paulis) for h in pair)
            masks.append((0, a, b, a ^ b))
        texts = []
        for word in words:
            mask = 0
            for choices, code in zip(masks, word, strict=True):
                mask ^= choices[code]
            places = dict.fromkeys(bit // 2 for bit in bits(mask))
            texts.append(" ".join(f"{letters.QUBIT_LETTERS[mask >> 2 * k & 3]}{support[k]}" for k in places))
        return texts

    def _graph(self, orders: Orders) -> tuple[nx.MultiDiGraph, list[list[Edge]], dict[int, list[Edge]]]:
        """The mesh on the torus, the copies of each edge tile by tile, and the order at each mode."""
        tiling, mesh = self._tiling, self._mesh
        modes = np.empty((len(mesh.pattern.sites), tiling.tiles), dtype=np.int64)
        for large in range(len(self._large.pattern.sites)):
            site, i, j = self._subtile.site((large, 0, 0))
            modes[site, tiling.neighbours(i, j)[self._corners]] = self._large.numbers(large)
        copies: list[list[Edge]] = []
        for k, (tail, head, i, j) in enumerate(mesh.edges):
            ends = zip(modes[tail].tolist(), modes[head, tiling.neighbours(i, j)].tolist(), strict=True)
            copies.append([(*pair, (k, tile)) for tile, pair in enumerate(ends)])
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(range(self._program.num_modes))
        graph.add_edges_from((*edge, {}) for edges in copies for edge in edges)
        order: dict[int, list[Edge]] = defaultdict(list)
        for site, arcs in orders.items():
            for edge, i, j in (mesh.follow((site, 0, 0), arc)[0] for arc in arcs):
                for mode, tile in zip(modes[site].tolist(), tiling.neighbours(i, j), strict=True):
                    order[mode].append(copies[edge][tile])
        return graph, copies, order

    @cached_property
    def _known(self) -> dict[Monomial, Monomial]:
        blocks = {block.role: block for block in self._program.blocks}
        return {
            monomial: image
            for role, block in blocks.items()
            for layer, images in zip(block.layers, self.layers[role], strict=True)
            for operation, encoded in zip(layer, images, strict=True)
            for monomial, image in zip(operation.monomials, encoded.monomials, strict=True)
        }

    def _layers(self, layers: Sequence[Layer], steps: Sequence[Step]) -> tuple[Layer, ...]:
        # On a small torus two steps can be one operation. They are then told apart by their turn.
        chains: dict[Operation, list[list[int]]] = defaultdict(list)
        for step in sorted(steps, key=lambda step: step.layer):
            copies = self._copies(self._mesh.chain(self._subtile.step(step)), self._corners.tolist())
            for operation, chain in zip(self._large.operations(step), copies, strict=True):
                chains[operation].append(chain)

        def encoded(operation: Operation) -> Operation:
            if operation not in chains:
                return Operation(operation.kind, self._mapped(operation.operator))
            control = operation.control and self._along(operation.control, [])
            return Operation(
                operation.kind, self._along(operation.operator, chains[operation].pop(0)), control
            )

        return tuple(tuple(map(encoded, layer)) for layer in layers)

    def _along(self, operator: Monomial, chain: Iterable[int]) -> Monomial:
        """The image that joins the lone Majoranas along these edges."""
        rest, factors = Monomial((), operator.majoranas, operator.phase), [self._spectators(operator)]
        for edge in chain:
            hop, image = self._hops[edge]
            rest = hop * rest
            factors.append(image)
        # Only parities are left, and γγ' = iP.
        image = Monomial.product(factors + [self._parities[mode] for mode in rest.modes])
        return image.with_phase(image.phase + rest.phase + len(rest.modes))

    def _mapped(self, operator: Monomial) -> Monomial:
        """The image along shortest paths."""
        modes = Monomial((), operator.majoranas, operator.phase)
        return self._spectators(operator) * self._map.sparse_image(modes, first_qubit=self.first)

    def _spectators(self, operator: Monomial) -> Monomial:
        return Monomial(tuple((q + self.num_edges * (q >= self.first), p) for q, p in operator.paulis))

    def _copies(self, chain: Chain, tiles: Iterable[int]) -> Iterator[list[int]]:
        """The edges of the chain's copy in each of these tiles."""
        rows = [self._numbers[edge, self._tiling.neighbours(i, j)].tolist() for edge, i, j in chain]
        for tile in tiles:
            odd: set[int] = set()
            for row in rows:
                odd ^= {row[tile]}
            yield sorted(odd)

    def _tiled(self, places: Sequence[complex]) -> list[Position]:
        points = np.array([(place.real, place.imag) for place in places])[:, None] + self._tiling.origins
        return [(x, y) for x, y in points.reshape(-1, 2).round(4).tolist()]

    def _loops(self) -> Iterator[list[int]]:
        """Two cycles that avoid the tree of faces. Each starts with an edge that the other lacks."""
        crossed = {link.edge for link in self.face_tree}
        graph = nx.MultiGraph((*e[:2], k, {}) for k, e in enumerate(self._map.edges) if k not in crossed)
        tree = nx.Graph((u, v, {"edge": min(graph[u][v])}) for u, v in nx.bfs_edges(graph, 0))
        for tail, head, edge in graph.edges:
            if not tree.has_edge(tail, head) or tree[tail][head]["edge"] != edge:
                path = nx.shortest_path(tree, tail, head)
                yield [edge, *(tree.edges[step]["edge"] for step in nx.utils.pairwise(path))]


def in_small_gates(lines: Iterable[str]) -> list[str]:
    """Noiseless operations, rewritten with one- and two-qubit gates."""
    return str(stim.Circuit("\n".join(lines)).decomposed()).splitlines()
