"""The bosonization of a circuit's operators on a mesh."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import networkx as nx

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.bosonization.mapping import Bosonization
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import actions_of, is_classical, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Inverted, Spelled, Target, instructions_of
from floquet_fermi.circuit.places import tagged_qubits
from floquet_fermi.errors import InputError
from floquet_fermi.local_encoding.mesh import Chain, Mesh, Position
from floquet_fermi.local_encoding.places import Places

_ROUTED = frozenset(("MPP", "MPP_EVEN_ERROR", "SPP", "SPP_DAG", "APPLY", "CPP"))


class Images:
    """The images of one circuit's operators. Its own qubits come first, then the edges, then its references.

    Two chains between the same Majoranas give images that differ by constraints, so either is right. An
    operation takes the chain that the mesh has for it, and anything else takes shortest paths.
    """

    def __init__(self, circuit: Circuit, mesh: Mesh) -> None:
        self._circuit, self.mesh = circuit, mesh
        references = tagged_qubits(circuit, hints.NOISELESS)
        first_edge = circuit.num_qubits
        while first_edge - 1 in references:
            first_edge -= 1
        self.edge_qubits = range(first_edge, first_edge + len(mesh.edges))
        self.num_qubits = circuit.num_qubits + len(mesh.edges)
        self._vertices = {mode: vertex for vertex, mode in enumerate(sorted(mesh.orders))}
        self._map = _bosonization(mesh)
        self._known: dict[tuple[Monomial, Chain | None], Monomial] = {}
        named = Counter(product.majoranas for each in circuit.written() for product in _routed_products(each))
        self._chains_to_come = {
            majoranas: iter(mesh.routes[majoranas].chains(count))
            for majoranas, count in named.items()
            if majoranas in mesh.routes
        }

    @cached_property
    def constraints(self) -> list[Monomial]:
        """One for each face of the mesh."""
        return [self.constraint(face.edges) for face in self.mesh.faces]

    @cached_property
    def edge_flips(self) -> list[Monomial]:
        """Z on each edge, which flips whatever has that edge in its chain."""
        return [Monomial.pauli("Z", qubit) for qubit in self.edge_qubits]

    @cached_property
    def local_faults(self) -> list[tuple[Monomial, Position]]:
        """The images of faults that generate all even ones, each with its position."""
        places = Places(self._circuit)
        faults = [
            (image, edge.position) for (_, image), edge in zip(self._hops, self.mesh.edges, strict=True)
        ]
        faults += [(self.of(Monomial.parity(mode)), places.of_modes[mode]) for mode in self.mesh.orders]
        for qubit, position in places.of_qubits.items():
            if qubit < self.edge_qubits.start:
                faults += [(Monomial.pauli(letter, qubit), position) for letter in "XZ"]
        return faults

    def constraint(self, cycle: Iterable[int]) -> Monomial:
        """The image of 1 along a closed chain. It is +1 on every encoded state."""
        return self._along(Monomial(), cycle)

    def qubit(self, qubit: int) -> int:
        """The new number of one of the circuit's own qubits."""
        return qubit + len(self.edge_qubits) if qubit >= self.edge_qubits.start else qubit

    def of(self, operator: Monomial, chain: Chain | None = None) -> Monomial:
        """The image of an even operator, along a chain or else along shortest paths."""
        if (operator, chain) not in self._known:
            image = self._shortest(operator) if chain is None else self._along(operator, chain)
            self._known[operator, chain] = image
        return self._known[operator, chain]

    def instructions(self, instruction: Instruction) -> list[Instruction]:
        """The image of the next instruction in the circuit's text, whose products must all be even."""
        if instruction.name == "MODE_COORDS":
            return []
        if instruction.name in ("DETECTOR", "MPAD"):
            return [instruction]
        images = []
        for part in _as_products(instruction):
            targets = tuple(self._target(target, routed=part.name in _ROUTED) for target in part.targets)
            images.append(replace(part, targets=targets))
        return images

    def _target(self, target: Target, *, routed: bool) -> Target:
        if is_classical(target):
            return target
        if isinstance(target, int):
            return self.qubit(target)
        if isinstance(target, Inverted):
            return Inverted(self.qubit(target.qubit))
        product = monomial_of(target)
        chains = self._chains_to_come.get(product.majoranas) if routed else None
        return self.of(product, None if chains is None else next(chains, None))

    def _shortest(self, operator: Monomial) -> Monomial:
        if not operator.is_even:
            raise InputError(
                f"The fault {operator} changes the fermion parity, which the local encoding cannot express: "
                "it holds only even states. Use the encoding jw, or noise without lone Majoranas."
            )
        on_modes = Monomial((), self._on_vertices(operator.majoranas), operator.phase)
        return self._paulis(operator) * self._map.sparse_image(on_modes, first_qubit=self.edge_qubits.start)

    def _along(self, operator: Monomial, chain: Iterable[int]) -> Monomial:
        """Write the operator as a hop along each edge of the chain, times parities, and map each factor."""
        rest, factors = Monomial((), operator.majoranas, operator.phase), [self._paulis(operator)]
        for edge in chain:
            hop, image = self._hops[edge]
            rest = hop * rest
            factors.append(image)
        factors += [self.of(Monomial.parity(mode)) for mode in rest.modes]
        image = Monomial.product(factors)
        return image.with_phase(image.phase + rest.phase + len(rest.modes))  # γγ' = iP

    @cached_property
    def _hops(self) -> list[tuple[Monomial, Monomial]]:
        """For each edge, i γ γ of its two ends, and the image of that."""
        hops = []
        for name in self._map.edges:
            hop = letters.hermitian((True, mode, letters.GAMMA) for mode in name[:2] if isinstance(mode, int))
            on_vertices = Monomial((), self._on_vertices(hop.majoranas), hop.phase)
            image = self._map.sparse_image(on_vertices, along=[name], first_qubit=self.edge_qubits.start)
            hops.append((hop, image))
        return hops

    def _paulis(self, operator: Monomial) -> Monomial:
        return Monomial(tuple((self.qubit(qubit), letter) for qubit, letter in operator.paulis))

    def _on_vertices(self, majoranas: Iterable[int]) -> tuple[int, ...]:
        """The bosonization numbers the modes of the mesh without gaps."""
        try:
            return tuple(2 * self._vertices[index // 2] + index % 2 for index in majoranas)
        except KeyError as error:
            raise InputError(
                f"The circuit acts on mode {error.args[0]}, which has no place on the mesh of the local "
                "encoding. Give it a position with MODE_COORDS."
            ) from None


def _bosonization(mesh: Mesh) -> Bosonization:
    names = [(tail, head, number) for number, (tail, head, _) in enumerate(mesh.edges)]
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(sorted(mesh.orders))
    graph.add_edges_from((*name, {}) for name in names)
    orders = {mode: [names[edge] for edge in edges] for mode, edges in mesh.orders.items()}
    bosonization = Bosonization(graph, edge_order=orders)
    assert list(bosonization.edges) == names, "a mesh lists its edges as networkx does"
    return bosonization


def _as_products(instruction: Instruction) -> tuple[Instruction, ...]:
    """Swaps of modes and permutations as braids, which have images. Anything else stays as it is."""
    if instruction.name not in ("MODE_SWAP", "PERMUTE"):
        return (instruction,)
    gates = (gate for action in actions_of(instruction) for gate in action.operations)
    return instructions_of((part for gate in gates for part in gate.elementary()), instruction.tag)


def _routed_products(instruction: Instruction) -> Iterator[Monomial]:
    for part in _as_products(instruction):
        if part.name in _ROUTED:
            yield from (monomial_of(each) for each in part.targets if isinstance(each, Monomial | Spelled))
