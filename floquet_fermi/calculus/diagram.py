"""Diagrams: a scalar times a network of nodes."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus import text as text_form
from floquet_fermi.calculus.contraction import MAX_DENSE_ENTRIES, contract_network, scaled_array
from floquet_fermi.calculus.dense import pieces
from floquet_fermi.calculus.leg import Leg, as_names, fresh_names, mismatch, positions
from floquet_fermi.calculus.node import Node, tensor_node
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.sites import exchanged_primes, product_joins, site_names
from floquet_fermi.calculus.tensor import Tensor
from floquet_fermi.errors import InputError

# The modules that build on Diagram are imported by the methods that lead to them.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from floquet_fermi.calculus.rules import Match
    from floquet_fermi.calculus.simplification import Step

Positions = Mapping[Any, Sequence[float]]


@dataclass(frozen=True, slots=True, init=False, repr=False)
class Diagram:
    """A scalar times a product of nodes. A leg name that stands twice is contracted.

    ``legs`` holds the open legs in the order of their appearance. Two diagrams are equal if they
    are written alike; compare arrays to see whether they are the same tensor.

    >>> d = Diagram.parse("2 X[a+,c-] Z(3)[c+,b-]")
    >>> d == Diagram([Node("X", ["a+", "c-"]), Node("Z", ["c+", "b-"], z=3)], scalar=2)
    True
    >>> d.to_array(["a", "b"]).real
    array([[2., 0.],
           [0., 6.]])
    """

    nodes: tuple[Node, ...]
    scalar: Scalar
    legs: tuple[Leg, ...]

    # Lets `numpy_number * diagram` reach __rmul__.
    __array_ufunc__ = None

    def __init__(self, nodes: Iterable[Node | Tensor] = (), *, scalar: complex | Scalar = 1) -> None:
        if isinstance(nodes, str):
            raise InputError("Diagram takes a list of nodes. To read text, use Diagram.parse.")
        listed = tuple([node if isinstance(node, Node) else Node.from_tensor(node) for node in nodes])
        object.__setattr__(self, "nodes", listed)
        object.__setattr__(self, "scalar", Scalar(scalar))
        object.__setattr__(self, "legs", _open_legs(listed))

    @classmethod
    def parse(cls, text: str) -> Diagram:
        """Read text such as ``sqrt2 X[a+,c-] Z(0.5j)[c+,b-,q] X[~o+,e+]``."""
        nodes, scalar = text_form.parse(text)
        return cls(nodes, scalar=scalar)

    def to_text(self) -> str:
        """The text to store in a file: the format version, the scalar, and a node on each line."""
        return "\n".join([f"format = {text_form.FORMAT}", str(self.scalar), *map(str, self.nodes), ""])

    def to_array(
        self, leg_names: Iterable[str], *, max_entries: int = MAX_DENSE_ENTRIES
    ) -> NDArray[np.complex128]:
        """The entries for this order of the open legs. An odd line is an axis of length 1.

        A contraction that needs an array of more than ``max_entries`` is refused before it starts.
        """
        legs = [self.legs[axis] for axis in positions(self.legs, leg_names, complete=True)]
        flat, scale = contract_network(pieces(self.nodes), legs, max_entries)
        return scaled_array(flat, scale * self.scalar, legs)

    def to_tensor(self, *, max_entries: int = MAX_DENSE_ENTRIES) -> Tensor:
        """The contracted tensor, with the legs in the order of ``legs``."""
        return Tensor(self.to_array([leg.name for leg in self.legs], max_entries=max_entries), self.legs)

    def to_scalar(self, *, max_entries: int = MAX_DENSE_ENTRIES) -> Scalar:
        """The value of a diagram without open legs, even outside the range of a float."""
        if self.legs:
            raise InputError(f"The diagram has open legs, such as {self.legs[0]}. Use to_array.")
        flat, scale = contract_network(pieces(self.nodes), [], max_entries)
        return scale * self.scalar * complex(flat[0])

    def to_matrix(
        self,
        outputs: Iterable[str],
        inputs: Iterable[str] | None = None,
        *,
        odd: Iterable[str] = (),
        max_entries: int = MAX_DENSE_ENTRIES,
    ) -> NDArray[np.complex128]:
        """The Jordan-Wigner matrix: the entries for ``[odd, outputs, reversed inputs]``.

        The first site is the highest bit. By default the inputs are the outputs' names with a prime.
        For a state, pass ``inputs=[]``.
        """
        (rows, columns), lines = site_names(outputs, inputs), as_names(odd)
        for names, way, role in (
            (lines, 0, "an odd line"),
            (rows, 1, "an output"),
            (columns, -1, "an input"),
        ):
            for axis in positions(self.legs, names, complete=False):
                leg = self.legs[axis]
                if (leg.direction == -way) if way else not leg.is_odd_line:
                    raise InputError(f"{leg} cannot be {role} of a matrix. Use to_array.")
        array = self.to_array([*lines, *rows, *columns[::-1]], max_entries=max_entries)
        split = len(lines) + len(rows)
        array = array.transpose([*range(split), *reversed(range(split, array.ndim))])
        return array.reshape(math.prod(array.shape[:split]), -1)

    def rename(self, names: Mapping[str, str]) -> Diagram:
        """A copy with open legs renamed, from old name to new."""
        positions(self.legs, names, complete=False)
        as_names(names.get(leg.name, leg.name) for leg in self.legs)
        targets = set(names.values())
        return Diagram(self._renamed(names, targets, self._names() | targets), scalar=self.scalar)

    def compose(self, other: Diagram, joins: Mapping[str, str] | None = None) -> Diagram:
        """Join open legs of this diagram (the keys) to open legs of the other (the values).

        By default, legs of the same name are joined. Inner names never clash.
        """
        if joins is None:
            theirs = {leg.name for leg in other.legs}
            joins = {leg.name: leg.name for leg in self.legs if leg.name in theirs}
        ends = (
            positions(self.legs, joins, complete=False),
            positions(other.legs, joins.values(), complete=False),
        )
        for mine, yours in zip(*ends, strict=True):
            if (reason := mismatch(self.legs[mine], other.legs[yours])) is not None:
                raise InputError(f"Cannot join the diagrams: {reason}.")
        left = {leg.name for leg in self.legs}.difference(joins)
        right = {leg.name for leg in other.legs}.difference(joins.values())
        if clash := sorted(left & right):
            raise InputError(f"Both diagrams leave a leg {clash[0]} open. Rename one, or join them.")
        taken = self._names() | other._names()
        fresh = fresh_names(taken)
        bonds = {name: next(fresh) if name in right else name for name in joins}
        taken.update(bonds.values())
        first = self._renamed(bonds, right, taken)
        used = {leg.name for node in first for leg in node.legs}
        second = other._renamed({joins[name]: bond for name, bond in bonds.items()}, used, taken | used)
        return Diagram([*first, *second], scalar=self.scalar * other.scalar)

    def tensor(self, other: Diagram) -> Diagram:
        """The two side by side. Their open legs need different names."""
        return self.compose(other, {})

    def adjoint(self) -> Diagram:
        """Reverse every list, flip every direction and conjugate. Legs keep their names."""
        return Diagram([node.adjoint() for node in reversed(self.nodes)], scalar=self.scalar.conjugate())

    def dagger(self) -> Diagram:
        """The operator whose `to_matrix` is the conjugate transpose: ``a`` and ``a'`` trade places.

        It is the `adjoint` times -1 for each open odd line, which moves from last to first.
        """
        sites = [leg for leg in self.legs if not leg.is_odd_line]
        adjoint = self.adjoint().rename(exchanged_primes(sites))
        return -adjoint if (len(self.legs) - len(sites)) % 2 else adjoint

    def matches(self, rule: str) -> list[Match]:
        """Every place where the rule of this name applies. `RULES` lists the names."""
        from floquet_fermi.calculus.rules import find_matches

        return list(find_matches(self, rule))

    def rewrite(self, rule: str, *, at: str | Iterable[str] = ()) -> Diagram:
        """Apply a rule at its first match, or at the first whose ``legs`` include the names ``at``."""
        from floquet_fermi.calculus.rules import RULES, find_matches

        wanted = [at] if isinstance(at, str) else as_names(at)
        places = []
        for match in find_matches(self, rule):
            if set(wanted) <= set(match.legs):
                return match.apply()
            places.append(",".join(match.legs))
        if places:
            raise InputError(
                f"{rule} has no match at {','.join(wanted)}. It matches at: {'; '.join(places[:20])}."
            )
        raise InputError(f"{rule} has no match in this diagram. The rule is: {RULES[rule]}.")

    def simplify(self) -> Diagram:
        """The same tensor, scalar included, with spiders fused and loops, wires and copies removed.

        >>> print(Diagram.parse("X[a+,c-] Z(3)[c+,d-,q] Z(2)[d+,b-] X[e-,e+]").simplify())
        2 Z(6)[a+,q,b-]
        """
        from floquet_fermi.calculus.simplification import simplify

        return simplify(self)

    def simplify_steps(self) -> list[Step]:
        """The steps that `simplify` takes."""
        from floquet_fermi.calculus.simplification import list_steps

        return list_steps(self)

    def draw(
        self, *, ax: Axes | None = None, positions: Positions | None = None, bond_names: bool = False
    ) -> Figure:
        """Draw it on ``ax`` or on a new figure, and return the figure.

        ``positions`` maps the number of every node, and the name of any open leg, to a point.
        Neighbours look best about 1.5 apart.
        """
        from floquet_fermi.calculus.drawing import figure, scene

        return figure.draw(scene.build(self, positions, bond_names), ax)

    def to_tikz(self, *, positions: Positions | None = None, bond_names: bool = False) -> str:
        """The picture of `draw` as a ``tikzpicture``, which needs no TikZ library."""
        from floquet_fermi.calculus.drawing import scene, tikz

        return tikz.write(scene.build(self, positions, bond_names))

    def _repr_png_(self) -> bytes | None:
        from floquet_fermi.calculus.drawing import figure, scene

        # A notebook falls back on the text of a diagram that would be slow to draw and hard to read.
        return figure.to_png(self.draw()) if scene.part_count(self) <= scene.MAX_INLINE_PARTS else None

    def to_pyzx(self, outputs: Iterable[str], inputs: Iterable[str] | None = None) -> Any:
        """A PyZX graph of a qubit diagram, whose matrix is ``to_matrix(outputs, inputs)``."""
        from floquet_fermi.calculus.pyzx_graphs import to_graph

        return to_graph(self, *site_names(outputs, inputs))

    @classmethod
    def from_pyzx(cls, graph: Any) -> Diagram:
        """The diagram of a PyZX graph, with the outputs ``q0, q1, ..`` and the inputs ``q0', q1', ..``."""
        from floquet_fermi.calculus.pyzx_graphs import from_graph

        return from_graph(graph)

    def __matmul__(self, other: Diagram) -> Diagram:
        """The operator product: each input ``a'`` meets the output ``a`` of ``other``, if it has one.

        Odd lines of the same name are joined too, with the sign that multiplies the matrices in this
        order, whichever way their arrows point.
        """
        if not isinstance(other, Diagram):
            return NotImplemented
        joins = product_joins(self.legs, other.legs)
        theirs = {leg.name: leg for leg in other.legs if leg.is_odd_line}
        for leg in self.legs:
            if leg.is_odd_line and leg.name in theirs:
                joins[leg.name] = leg.name
                if theirs[leg.name] == leg:
                    other = Diagram([_turned(node, leg) for node in other.nodes], scalar=other.scalar)
                if leg.direction < 0:
                    other = -other
        return self.compose(other, joins)

    def __mul__(self, factor: complex | Scalar) -> Diagram:
        if not isinstance(factor, Scalar | numbers.Complex):
            return NotImplemented
        return Diagram(self.nodes, scalar=self.scalar * factor)

    __rmul__ = __mul__

    def __neg__(self) -> Diagram:
        return self * -1

    def _names(self) -> set[str]:
        return {leg.name for node in self.nodes for leg in node.legs}

    def _renamed(self, open_names: Mapping[str, str], avoid: set[str], taken: set[str]) -> list[Node]:
        """The nodes with open legs renamed, and with inner names in ``avoid`` moved outside ``taken``."""
        fresh = fresh_names(taken)
        inner = (self._names() & avoid).difference(leg.name for leg in self.legs)
        new = {**{name: next(fresh) for name in sorted(inner)}, **open_names}
        return [
            node.with_names(new.get(leg.name, leg.name) for leg in node.legs)
            if any(leg.name in new for leg in node.legs)
            else node
            for node in self.nodes
        ]

    def __str__(self) -> str:
        scalar, nodes = str(self.scalar), " ".join(map(str, self.nodes))
        return {"1": nodes, "-1": f"-{nodes}"}.get(scalar, f"{scalar} {nodes}") if nodes else scalar

    def __repr__(self) -> str:
        return f"Diagram.parse({str(self)!r})"


def _turned(node: Node, line: Leg) -> Node:
    """The node with the same entries, and with the arrow of this odd line reversed if it has it."""
    if line not in node.legs:
        return node
    legs = [leg.dual() if leg == line else leg for leg in node.legs]
    return Node("X", legs) if node.kind == "X" else tensor_node(node.array, legs, node.label)


def _open_legs(nodes: tuple[Node, ...]) -> tuple[Leg, ...]:
    """The legs that stand once, after checking those that stand twice."""
    waiting: dict[str, tuple[int, Leg]] = {}
    closed: set[str] = set()
    for index, node in enumerate(nodes):
        for leg in node.legs:
            if leg.name in closed:
                raise InputError(
                    f"Node {index}, {node.summary()}, uses the name {leg.name} a third time. "
                    "A bond has two ends; rename this one."
                )
            if leg.name not in waiting:
                waiting[leg.name] = index, leg
                continue
            first, end = waiting.pop(leg.name)
            closed.add(leg.name)
            if (reason := mismatch(end, leg)) is not None:
                raise InputError(
                    f"Cannot join node {first}, {nodes[first].summary()}, to node {index}, "
                    f"{node.summary()}: {reason}."
                )
    return tuple(leg for _, leg in waiting.values())
