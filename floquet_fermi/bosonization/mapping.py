"""The bosonization map: modes on the vertices of a graph to qubits on its edges."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import stim

from floquet_fermi import validation
from floquet_fermi.algebra import Monomial
from floquet_fermi.bosonization.cubic import CubicLattice
from floquet_fermi.bosonization.cycles import Cycles, find_cycles
from floquet_fermi.bosonization.graph import Edge, ListedGraph, OrderedGraph, Walk
from floquet_fermi.bosonization.hamiltonian import QubitHamiltonian, map_hamiltonian
from floquet_fermi.bosonization.paulis import (
    PauliProduct,
    checked_first_qubit,
    require_monomial,
    to_pauli_string,
)
from floquet_fermi.errors import InputError
from floquet_fermi.progress import stage

if TYPE_CHECKING:
    import networkx as nx

    from floquet_fermi.calculus import Diagram

Sector = Literal["even", "odd"]
Kind = Literal["independent", "local", "nonlocal"]


class Bosonization:
    """An isometry D from one parity sector of fermionic modes to qubits, which keeps locality.

    Mode k sits on the k-th of ``vertices`` and qubit k on the k-th of ``edges``. Every even
    operator O has an image with ``D O = image(O) D``. With ``c = a + a†``:

    - the parity of a vertex maps to Z on its edges;
    - ``i c_tail c_head`` maps to Y on that edge, times Z on each edge before it at either end.

    Args:
        graph: A connected networkx graph of any of the four classes, without self-loops. Each edge
            points the way ``graph.edges`` lists it.
        edge_order: For any of the vertices, its edges in order. The default is the order of ``edges``.
        sector: The total fermion parity. In the odd sector the first vertex's parity gains a sign.
        twisted: Edges whose image gains a sign. A twist changes D and the constraints with it, so it
            never changes the spectrum of a given Hamiltonian.

    >>> import networkx as nx
    >>> b = Bosonization(nx.cycle_graph(3))
    >>> b.edges
    ((0, 1), (0, 2), (1, 2))
    >>> print(b.edge_operator(0, 2), b.parity(0), *b.constraints())
    +ZY_ +ZZ_ -YXY
    """

    def __init__(
        self,
        graph: nx.Graph | ListedGraph,
        *,
        edge_order: Mapping[Any, Iterable[Edge]] | None = None,
        sector: Sector = "even",
        twisted: Iterable[Edge] = (),
    ) -> None:
        if sector not in ("even", "odd"):
            raise InputError(f'The sector must be "even" or "odd", but got {sector!r}.')
        if (twisted_edges := validation.as_list(twisted)) is None:
            raise InputError(f"twisted must list edges, such as [(0, 1)], but got {twisted!r}.")
        self._graph = OrderedGraph(graph, {} if edge_order is None else edge_order)
        self._sector = sector
        self._twisted = frozenset(map(self._graph.number, twisted_edges))
        self._lattice: CubicLattice | None = None

    @classmethod
    def cubic(
        cls,
        shape: Sequence[int],
        *,
        periodic: bool | Sequence[bool] = False,
        twisted: bool | Sequence[bool] = False,
        sector: Sector = "even",
    ) -> Bosonization:
        """The paper's map on a cubic lattice of any dimension.

        Vertices are tuples ``(x, y, ..)`` with x running fastest, and edges point along the axes.

        Args:
            shape: The length of each axis.
            periodic: One flag, or one for each axis.
            twisted: Likewise. On a twisted axis, a model with antiperiodic boundary conditions has a
                translation-invariant image.
            sector: The total fermion parity.

        >>> b = Bosonization.cubic((3, 3), periodic=True)
        >>> [len(b.constraints(kind=kind)) for kind in ("independent", "local", "nonlocal")]
        [10, 9, 2]
        """
        with stage("Building the lattice"):
            lattice = CubicLattice(shape, periodic, twisted)
            order, seams = lattice.edge_order(), lattice.seams()
            made = cls(lattice.graph(), edge_order=order, sector=sector, twisted=seams)
        made._lattice = lattice
        return made

    @property
    def vertices(self) -> tuple[Hashable, ...]:
        """The vertex of each mode, in the graph's own order, which need not be sorted."""
        return self._graph.vertices

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The edge of each qubit: ``(tail, head)``, or ``(tail, head, key)`` in a multigraph."""
        return self._graph.edges

    @property
    def sector(self) -> Sector:
        """The total fermion parity of the states that are mapped."""
        return self._sector

    def mode(self, vertex: Hashable) -> int:
        """The number of the mode on a vertex."""
        return self._graph.mode(vertex)

    def edge_operator(self, u: Hashable, v: Hashable, *, key: Hashable = None) -> stim.PauliString:
        """The image of ``i c_u c_v`` for neighbours.

        Of parallel edges it takes the one with this ``key``, or else the first, preferring u to v.
        """
        start, end = self.mode(u), self.mode(v)
        arcs = [arc for arc, neighbour in self._graph.exits[start] if neighbour == end]
        if not arcs:
            raise InputError(f"No edge joins {u!r} to {v!r}. For Majoranas on any vertices, use image().")
        if key is not None:
            chosen = self._graph.number((u, v, key))
            arcs = [arc for arc in arcs if arc // 2 == chosen]
        product = self._follow(PauliProduct(phase=1), (min(arcs, key=lambda arc: arc % 2),))
        return to_pauli_string(product.to_monomial(), len(self.edges))

    def parity(self, v: Hashable) -> stim.PauliString:
        """The image of the parity ``1 - 2 a†a`` of a vertex."""
        return self.image(Monomial.parity(self.mode(v)))

    def image(self, operator: Monomial, *, along: Iterable[Edge] | None = None) -> stim.PauliString:
        """The image of an even product of Majoranas. See ``sparse_image``."""
        require_monomial(operator)
        if operator.paulis:
            raise InputError(f"{operator} acts on qubits too. Use sparse_image with first_qubit.")
        return to_pauli_string(self.sparse_image(operator, along=along), len(self.edges))

    def sparse_image(
        self, operator: Monomial, *, along: Iterable[Edge] | None = None, first_qubit: int = 0
    ) -> Monomial:
        """The image as a ``Monomial`` on qubits, at a cost that does not grow with the graph.

        Each unpaired Majorana in turn is joined to the nearest one left by a shortest path, within
        the edges ``along`` if they are given. Other paths would give the same image up to
        constraints.

        Args:
            operator: An even product.
            along: The edges that the paths may use; by default all.
            first_qubit: Edge k becomes qubit ``first_qubit + k``. Paulis on lower qubits pass through.
        """
        first_qubit = checked_first_qubit(first_qubit, operator)
        allowed = None if along is None else set(map(self._graph.number, along))
        product = self._image(operator.majoranas, allowed)
        product.phase += operator.phase
        return product.to_monomial(first_qubit, operator.paulis)

    def constraints(self, *, kind: Kind = "independent") -> list[stim.PauliString]:
        """Operators that are +1 on the image of D, one for each of some cycles of the graph.

        Args:
            kind: ``"independent"`` gives E - V + 1 that fix the image, from short cycles where it can.
                ``"local"`` gives those of all faces, which may depend on each other, and
                ``"nonlocal"`` the few more that fix the image together with them. The faces of
                ``cubic`` are its plaquettes. On other graphs they are cycles of up to 12 edges.
        """
        return [to_pauli_string(one, len(self.edges)) for one in self.sparse_constraints(kind=kind)]

    def sparse_constraints(self, *, kind: Kind = "independent", first_qubit: int = 0) -> list[Monomial]:
        """``constraints`` as monomials, with edge k on qubit ``first_qubit + k``."""
        first_qubit = checked_first_qubit(first_qubit, Monomial())
        if kind not in ("independent", "local", "nonlocal"):
            raise InputError(f'The kind must be "independent", "local" or "nonlocal", but got {kind!r}.')
        found = self._cycles
        cycles = {"independent": found.basis, "local": found.local, "nonlocal": found.loops}[kind]
        return [self._follow(PauliProduct(), cycle).to_monomial(first_qubit) for cycle in cycles]

    def hamiltonian(self, hamiltonian: Any, *, penalty: float | None = None) -> QubitHamiltonian:
        """The image of a Hamiltonian, plus ``penalty * (1 - S)/2`` for each local and nonlocal constraint S.

        Args:
            hamiltonian: An even, Hermitian OpenFermion operator, or a dict from terms to coefficients.
                A term is a ``Monomial``, or a tuple of ``(mode, 1)`` for a† and ``(mode, 0)`` for a.
            penalty: The energy of one violated constraint. The default, three times the sum of the
                sizes of the Pauli coefficients, lifts every unphysical state above every physical
                one. It grows with the system. A smaller value has no such guarantee.

        >>> b = Bosonization.cubic((2,), sector="odd")
        >>> b.hamiltonian({((0, 1), (1, 0)): -1, ((1, 1), (0, 0)): -1}).terms
        {Monomial.parse('+X0'): 1.0}
        """
        return map_hamiltonian(
            hamiltonian,
            image=self._image,
            constraints=lambda: (
                self._follow(PauliProduct(), c) for c in self._cycles.local + self._cycles.loops
            ),
            qubits=len(self.edges),
            penalty=penalty,
        )

    def diagram(self, *, normalized: bool = True) -> Diagram:
        """D as a network: an X spider on each vertex and a Z spider on each edge.

        Mode k enters on the leg ``m<k>`` and qubit k leaves on ``q<k>``. The odd sector adds the
        odd line ``o``. The bare network, without ``normalized``, is ``sqrt(2)**(E - V + 1)`` times D.

        >>> print(Bosonization.cubic((2,)).diagram())
        X[m0-,t0+] X[m1-,h0-] Z[t0-,h0+,q0]
        """
        from floquet_fermi.bosonization.network import network

        return network(self._graph, self._twisted, odd=self._sector == "odd", normalized=normalized)

    def __repr__(self) -> str:
        return (
            f"<Bosonization of {len(self.vertices)} modes on {len(self.edges)} qubits, {self.sector} sector>"
        )

    @cached_property
    def _cycles(self) -> Cycles:
        faces = None if self._lattice is None else list(self._lattice.plaquettes(self._graph))
        return find_cycles(self._graph, faces)

    def _image(self, majoranas: tuple[int, ...], allowed: set[int] | None = None) -> PauliProduct:
        """The image of an ascending product of Majoranas, along paths within the allowed edges.

        With γ' = iγP, the product is one of unprimed Majoranas, and then parities. Two unprimed ones on a
        mode cancel. The others are brought together in pairs, and each pair is mapped along a path.
        """
        self._require_image(majoranas)
        primed = [index // 2 for index in majoranas if index % 2]
        unpaired: set[int] = set()
        for index in majoranas:
            unpaired ^= {index // 2}
        product = PauliProduct(phase=len(primed))
        waiting = sorted(unpaired)
        while waiting:
            start = waiting.pop(0)
            path = self._graph.path(start, unpaired, allowed)
            end = self._graph.starts[path[-1] ^ 1]
            unpaired -= {start, end}
            # The partner moves up to the start, with a minus sign for each Majorana that it passes.
            passed = bisect_left(waiting, end)
            del waiting[passed]
            product.phase += 2 * passed
            self._follow(product, path)
        for mode in primed:
            product.times_z(self._graph.order[mode])
            if mode == 0 and self._sector == "odd":
                product.phase += 2
        return product

    def _require_image(self, majoranas: tuple[int, ...]) -> None:
        if len(majoranas) % 2:
            raise InputError(
                f"The product {Monomial(majoranas=majoranas)} is odd: it changes the fermion parity, so it "
                "has no image. Multiply it by a second Majorana, or use jordan_wigner."
            )
        if majoranas and majoranas[-1] // 2 >= len(self.vertices):
            raise InputError(
                f"The operator acts on mode {majoranas[-1] // 2}, but the graph has only the modes 0 to "
                f"{len(self.vertices) - 1}. Give the graph one vertex for each mode, counting spins apart."
            )

    def _follow(self, product: PauliProduct, walk: Walk) -> PauliProduct:
        """Multiply by the image of ``c_start c_end``, as the product of ``c_u c_v`` over the steps."""
        for arc in walk:
            edge = arc // 2
            product.times_x(edge)
            product.times_z((edge,))
            for end in (arc, arc ^ 1):
                order = self._graph.order[self._graph.starts[end]]
                product.times_z(order[: order.index(edge)])
            is_backwards = arc % 2 == 1
            if is_backwards != (edge in self._twisted):
                product.phase += 2
        return product
