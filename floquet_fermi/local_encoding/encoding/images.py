"""The bosonization of a circuit's operators on a mesh."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.bosonization.graph import ListedGraph
from floquet_fermi.bosonization.mapping import Bosonization
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import is_classical, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Inverted, Spelled, Target, instructions_of
from floquet_fermi.circuit.places import tagged_qubits
from floquet_fermi.errors import InputError
from floquet_fermi.local_encoding.meshes.mesh import Chain, Mesh, Position
from floquet_fermi.local_encoding.periods import operations_of
from floquet_fermi.local_encoding.places import Places

# The instructions whose products take the chains that the mesh has for them.
_ROUTED = frozenset(("MPP", "MPP_EVEN_ERROR", "SPP", "SPP_DAG", "APPLY", "CPP"))


class LocalFault(NamedTuple):
    """The image of a fault on one site or one edge, and where that is."""

    image: Monomial
    position: Position


class _Hop(NamedTuple):
    """i γ γ on the two ends of an edge, and its image along that edge."""

    operator: Monomial
    image: Monomial


class Images:
    """The images of one circuit's operators. Its own qubits come first, then the edges, then its references.

    Two chains between the same Majoranas give images that differ by constraints, so either is right. An
    operation takes the chain that the mesh has for it, and anything else takes shortest paths.

    Attributes:
        edge_qubits: The qubit of each edge of the mesh.
        num_qubits: Those of the image of the circuit.
    """

    def __init__(self, circuit: Circuit, mesh: Mesh) -> None:
        self._circuit, self.mesh = circuit, mesh
        first_edge = _first_of_the_last_references(circuit)
        self.edge_qubits = range(first_edge, first_edge + len(mesh.edges))
        self.num_qubits = circuit.num_qubits + len(mesh.edges)
        self._vertices = {mode: vertex for vertex, mode in enumerate(sorted(mesh.orders))}
        self._bosonization = _bosonization(mesh)
        self._chains_to_come = _chains_in_turn(circuit, mesh)
        # Periods repeat their operators, so each image is kept.
        self.of = cache(self._along_shortest_paths)
        """The image of an even operator."""
        self._along = cache(self._along_chain)
        self._of_parity = cache(lambda mode: self.of(Monomial.parity(mode)))

    @cached_property
    def constraints(self) -> list[Monomial]:
        """One for each face of the mesh."""
        return [self.constraint(face.edges) for face in self.mesh.faces]

    @cached_property
    def edge_flips(self) -> list[Monomial]:
        """Z on each edge, which flips whatever has that edge in its chain."""
        return [Monomial.pauli("Z", qubit) for qubit in self.edge_qubits]

    @cached_property
    def local_faults(self) -> list[LocalFault]:
        """Faults that generate all even ones: each hop, each P, and X and Z on the circuit's own qubits."""
        places = Places(self._circuit)
        faults = []
        for hop, edge in zip(self._hops, self.mesh.edges, strict=True):
            faults.append(LocalFault(hop.image, edge.position))
        for mode in self.mesh.orders:
            faults.append(LocalFault(self._of_parity(mode), places.of_modes[mode]))
        for qubit, position in places.of_qubits.items():
            if qubit < self.edge_qubits.start:
                faults += [LocalFault(Monomial.pauli(letter, qubit), position) for letter in "XZ"]
        return faults

    def constraint(self, cycle: Iterable[int]) -> Monomial:
        """The image of 1 along a closed chain. It is +1 on every encoded state."""
        return self._along_chain(Monomial(), cycle)

    def qubit(self, qubit: int) -> int:
        """The new number of one of the circuit's own qubits."""
        is_reference = qubit >= self.edge_qubits.start
        return qubit + len(self.edge_qubits) if is_reference else qubit

    def instructions(self, instruction: Instruction) -> list[Instruction]:
        """The image of the next instruction in the circuit's text, whose products must all be even."""
        if instruction.name == "MODE_COORDS":
            return []
        if instruction.name in ("DETECTOR", "MPAD"):
            return [instruction]
        images = []
        for part in _as_products(instruction):
            is_routed = part.name in _ROUTED
            targets = [self._target(target, is_routed=is_routed) for target in part.targets]
            images.append(replace(part, targets=tuple(targets)))
        return images

    def _target(self, target: Target, *, is_routed: bool) -> Target:
        if is_classical(target):
            return target
        if isinstance(target, int):
            return self.qubit(target)
        if isinstance(target, Inverted):
            return Inverted(self.qubit(target.qubit))
        product = monomial_of(target)
        if is_routed and product.majoranas in self._chains_to_come:
            chain = next(self._chains_to_come[product.majoranas], None)
            if chain is not None:
                return self._along(product, chain)
        return self.of(product)

    def _along_shortest_paths(self, operator: Monomial) -> Monomial:
        if not operator.is_even:
            raise InputError(
                f"The fault {operator} changes the fermion parity, which the local encoding cannot express: "
                "it holds only even states. Use the encoding jw, or noise without lone Majoranas."
            )
        if not operator.majoranas:
            return self._paulis(operator).with_phase(operator.phase)
        image = self._bosonization.sparse_image(
            self._on_vertices(operator), first_qubit=self.edge_qubits.start
        )
        return self._paulis(operator) * image if operator.paulis else image

    def _along_chain(self, operator: Monomial, chain: Iterable[int]) -> Monomial:
        """Write the operator as a hop along each edge of the chain, times parities, and map each factor."""
        factors = [self._paulis(operator)] if operator.paulis else []
        rest = Monomial((), operator.majoranas, operator.phase)
        for edge in chain:
            hop = self._hops[edge]
            factors.append(hop.image)
            rest = hop.operator * rest  # A hop is its own inverse.
        # What is left has γγ' = iP on each of its modes.
        modes = rest.modes
        factors += map(self._of_parity, modes)
        image = Monomial.product(factors)
        return image.with_phase(image.phase + rest.phase + len(modes))

    @cached_property
    def _hops(self) -> list[_Hop]:
        """One for each edge."""
        hops = []
        for edge, name in zip(self.mesh.edges, self._bosonization.edges, strict=True):
            operator = letters.hermitian([(True, edge.tail, letters.GAMMA), (True, edge.head, letters.GAMMA)])
            image = self._bosonization.sparse_image(
                self._on_vertices(operator), along=[name], first_qubit=self.edge_qubits.start
            )
            hops.append(_Hop(operator, image))
        return hops

    def _paulis(self, operator: Monomial) -> Monomial:
        """Its factors on the circuit's own qubits, with their new numbers."""
        return Monomial(tuple([(self.qubit(qubit), letter) for qubit, letter in operator.paulis]))

    def _on_vertices(self, operator: Monomial) -> Monomial:
        """Its phase and Majoranas, as the bosonization knows them. That numbers the modes without gaps."""
        majoranas = []
        for index in operator.majoranas:
            mode, is_primed = divmod(index, 2)
            if mode not in self._vertices:
                raise InputError(
                    f"The circuit acts on mode {mode}, which has no place on the mesh of the local "
                    "encoding. Give it a position with MODE_COORDS."
                )
            majoranas.append(2 * self._vertices[mode] + is_primed)
        return Monomial((), tuple(majoranas), operator.phase)


def _first_of_the_last_references(circuit: Circuit) -> int:
    """The qubit from which on all are references. They stay last, after the edges."""
    references = tagged_qubits(circuit, hints.NOISELESS)
    first = circuit.num_qubits
    while first - 1 in references:
        first -= 1
    return first


def _bosonization(mesh: Mesh) -> Bosonization:
    """The paper's map on a mesh. An edge's name there is its two modes and its number."""
    names = [(edge.tail, edge.head, number) for number, edge in enumerate(mesh.edges)]
    graph = ListedGraph(vertices=tuple(sorted(mesh.orders)), edges=tuple(names))
    orders = {mode: [names[edge] for edge in edges] for mode, edges in mesh.orders.items()}
    return Bosonization(graph, edge_order=orders)


def _chains_in_turn(circuit: Circuit, mesh: Mesh) -> dict[tuple[int, ...], Iterator[Chain]]:
    """For the Majoranas of each route, a chain for each time that an operation of the text names them."""
    times_named: Counter[tuple[int, ...]] = Counter()
    for instruction in circuit.written():
        for part in _as_products(instruction):
            if part.name in _ROUTED:
                products = [target for target in part.targets if isinstance(target, Monomial | Spelled)]
                times_named.update([monomial_of(product).majoranas for product in products])
    return {majoranas: iter(route.chains(times_named[majoranas])) for majoranas, route in mesh.routes.items()}


def _as_products(instruction: Instruction) -> tuple[Instruction, ...]:
    """Swaps of modes and permutations as braids, which have images. Anything else stays as it is."""
    if instruction.name not in ("MODE_SWAP", "PERMUTE"):
        return (instruction,)
    braids = [braid for gate in operations_of(instruction) for braid in gate.elementary()]
    return instructions_of(braids, instruction.tag)
