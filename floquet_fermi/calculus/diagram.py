"""Diagrams: a scalar times a network of nodes."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus import text as text_form
from floquet_fermi.calculus.contraction import MAX_DENSE_ENTRIES, scaled_array
from floquet_fermi.calculus.leg import Leg, as_names, legs_named, mismatch
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.scalar import Scalar, as_factor, with_coefficient
from floquet_fermi.calculus.sites import check_matrix_legs, exchanged_primes, site_names
from floquet_fermi.calculus.sketch import Point, Positions, Sketch, letter_name, read_positions
from floquet_fermi.calculus.tensor import Tensor
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.validation import as_list, whole_number

# The modules that build on Diagram are imported by the methods that lead to them.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from floquet_fermi.calculus.rules import Match
    from floquet_fermi.calculus.simplification import Step

_MOST_NODES_IN_REPR = 1000


@dataclass(frozen=True, slots=True, init=False, repr=False)
class Diagram:
    """A scalar times a product of nodes. A leg name that stands twice is contracted.

    ``==`` tells whether two diagrams are written alike, and `equals` whether they are the same tensor.
    ``@`` multiplies operators, ``*`` and ``/`` scale, and ``+`` and ``-`` give one node that holds the sum.

    Args:
        nodes: The factors, each a `Node` or a `Tensor`. Their order does not matter.
        scalar: The number in front.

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
    """The open legs, in the order of their appearance."""
    _sketch: Sketch = field(compare=False)

    # Lets `numpy_number * diagram` reach __rmul__.
    __array_ufunc__ = None

    def __init__(self, nodes: Iterable[Node | Tensor] = (), *, scalar: complex | Scalar = 1) -> None:
        if (given := as_list(nodes)) is None:
            raise InputError("Diagram takes a list of nodes. To read text, use Diagram.parse.")
        listed = tuple([node if isinstance(node, Node) else Node.from_tensor(node) for node in given])
        object.__setattr__(self, "nodes", listed)
        object.__setattr__(self, "scalar", Scalar(scalar))
        object.__setattr__(self, "legs", _open_legs(listed))
        object.__setattr__(self, "_sketch", Sketch())

    @classmethod
    def parse(cls, text: str) -> Diagram:
        """Read a diagram's text.

        Args:
            text: A product of numbers and nodes, such as ``sqrt2 X[a+,c-] Z(0.5j)[c+,b-,q] X[~o+,e+]``.
        """
        nodes, scalar = text_form.parse(text)
        return cls(nodes, scalar=scalar)

    def to_text(self) -> str:
        """The text to store in a file: the format version, the scalar, and a node on each line."""
        return "\n".join([f"format = {text_form.FORMAT}", str(self.scalar), *map(str, self.nodes), ""])

    def to_array(
        self, leg_names: Iterable[str], *, max_entries: int = MAX_DENSE_ENTRIES
    ) -> NDArray[np.complex128]:
        """All entries, with one axis for each open leg. An odd line is an axis of length 1.

        Args:
            leg_names: Every open leg once. Their order decides the signs.
            max_entries: Work that needs a larger array is refused before it starts.
        """
        from floquet_fermi.calculus import evaluation

        legs = legs_named(self.legs, leg_names, complete=True)
        flat, scalar = evaluation.entries(self, legs, max_entries)
        return scaled_array(flat, scalar, legs)

    def to_tensor(self, *, max_entries: int = MAX_DENSE_ENTRIES) -> Tensor:
        """The contracted tensor, with the legs in the order of ``legs``.

        Args:
            max_entries: As in `to_array`.
        """
        names = [leg.name for leg in self.legs]
        return Tensor(self.to_array(names, max_entries=max_entries), self.legs)

    def to_scalar(self, *, max_entries: int = MAX_DENSE_ENTRIES) -> Scalar:
        """The value of a diagram without open legs, even outside the range of a float.

        It takes polynomial time if the diagram is Clifford, and is then exact, or if it is Gaussian.

        Args:
            max_entries: The largest array that any other diagram may need.
        """
        if self.legs:
            raise InputError(f"The diagram has open legs, such as {self.legs[0]}. Use to_array or entry.")
        return self.entry({}, max_entries=max_entries)

    def entry(self, states: Mapping[str, int], *, max_entries: int = MAX_DENSE_ENTRIES) -> Scalar:
        """One entry of ``to_array(states)``, without the array. It is as quick as `to_scalar`.

        Args:
            states: The state of every open leg, from 0, by name. Their order decides the sign.
            max_entries: As in `to_scalar`.

        >>> Diagram.parse("Z(3)[a+,b-]").entry({"b": 1, "a": 1})
        Scalar(-3)
        """
        from floquet_fermi.calculus import evaluation

        if not isinstance(states, Mapping):
            raise InputError(f'entry needs the state of each leg, like {{"a": 1}}, not {quote(states)}.')
        legs = legs_named(self.legs, states, complete=True)
        numbers = [
            whole_number(states[leg.name], f"The state of {leg}", least=0, most=leg.dimension - 1)
            for leg in legs
        ]
        return evaluation.entry(self, legs, numbers, max_entries)

    def equals(
        self,
        other: Diagram,
        *,
        up_to: Literal["scalar", "frame"] | None = None,
        tolerance: float = 1e-9,
        max_entries: int = MAX_DENSE_ENTRIES,
    ) -> bool:
        """Whether the two have the same open legs and the same entries, sign and scalar included.

        It takes polynomial time if both are Clifford or both are Gaussian. Legs are matched by name.
        The arrow of an open odd line does not count, as it changes no entry.

        Args:
            other: Another diagram.
            up_to: ``"scalar"`` allows a non-zero factor. ``"frame"``, for Clifford diagrams, allows
                Paulis and Majoranas on the open legs as well.
            tolerance: How far entries may differ, relative to the largest.
            max_entries: As in `to_scalar`.

        >>> wire = Diagram.parse("Z[a,b]")
        >>> wire.equals(Diagram.parse("H[a,c] H[c,b]"))
        True
        >>> wire.equals(-wire), wire.equals(-wire, up_to="scalar")
        (False, True)
        """
        from floquet_fermi.calculus.evaluation import comparison

        return comparison.are_equal(self, _checked(other, "compare"), up_to, tolerance, max_entries)

    def to_matrix(
        self,
        outputs: Iterable[str],
        inputs: Iterable[str] | None = None,
        *,
        odd: Iterable[str] = (),
        max_entries: int = MAX_DENSE_ENTRIES,
    ) -> NDArray[np.complex128]:
        """The Jordan-Wigner matrix: the entries for the list ``[odd, outputs, reversed inputs]``.

        Args:
            outputs: The legs of the rows. The first is the highest bit.
            inputs: The legs of the columns; by default the outputs with a prime. For a state, ``[]``.
            odd: The open odd lines.
            max_entries: As in `to_array`.
        """
        outputs, inputs = site_names(outputs, inputs)
        odd = as_names(odd)
        check_matrix_legs(self.legs, odd, outputs, inputs)
        array = self.to_array([*odd, *outputs, *reversed(inputs)], max_entries=max_entries)
        # The reversed list has given the signs. As digits of a column, the inputs are in order again.
        row_axes = range(len(odd) + len(outputs))
        column_axes = range(len(row_axes), array.ndim)
        row_count = math.prod(array.shape[axis] for axis in row_axes)
        return array.transpose([*row_axes, *reversed(column_axes)]).reshape(row_count, -1)

    def rename(self, names: Mapping[str, str]) -> Diagram:
        """A copy with open legs renamed.

        Args:
            names: From old name to new. A bond that has one of the new names makes room.
        """
        from floquet_fermi.calculus.composition import with_open_legs_renamed

        return with_open_legs_renamed(self, names)

    def compose(self, other: Diagram, joins: Mapping[str, str] | None = None) -> Diagram:
        """Join open legs of this diagram to open legs of another. The names of bonds never clash.

        Args:
            other: Another diagram.
            joins: From legs of this one to legs of the other. By default, legs of the same name join.
        """
        from floquet_fermi.calculus.composition import joined

        theirs = {leg.name for leg in _checked(other, "join").legs}
        if joins is None:
            joins = {leg.name: leg.name for leg in self.legs if leg.name in theirs}
        return joined(self, other, joins)

    def tensor(self, other: Diagram) -> Diagram:
        """The two side by side.

        Args:
            other: A diagram whose open legs have other names.
        """
        return self.compose(other, {})

    def adjoint(self) -> Diagram:
        """Reverse every list, flip every direction and conjugate. Legs keep their names."""
        nodes = [node.adjoint() for node in reversed(self.nodes)]
        return Diagram(nodes, scalar=self.scalar.conjugate())

    def dagger(self) -> Diagram:
        """The operator whose `to_matrix` is the conjugate transpose: ``a`` and ``a'`` trade places.

        It is the `adjoint` times -1 for each open odd line, which moves from last to first.
        """
        sites = [leg for leg in self.legs if not leg.is_odd_line]
        adjoint = self.adjoint().rename(exchanged_primes(sites))
        odd_lines = len(self.legs) - len(sites)
        return -adjoint if odd_lines % 2 else adjoint

    def matches(self, rule: str) -> list[Match]:
        """Every place where a rule applies.

        Args:
            rule: One of the names in `RULES`.
        """
        from floquet_fermi.calculus.rules import find_matches

        return list(find_matches(self, rule))

    def rewrite(self, rule: str, *, at: str | Iterable[str] = ()) -> Diagram:
        """The same tensor, after one use of a rule.

        Args:
            rule: One of the names in `RULES`.
            at: Names of legs. The rule applies at its first match whose ``legs`` include them all.
        """
        from floquet_fermi.calculus.rules import first_match

        names = [at] if isinstance(at, str) else as_names(at)
        return first_match(self, rule, names).apply()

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

    @property
    def positions(self) -> Mapping[int | str, Point]:
        """Where its nodes lie, by number, and any open legs end, by name. Empty if it has no positions."""
        return MappingProxyType(self._sketch.positions)

    def with_positions(self, positions: Positions) -> Diagram:
        """A copy that is drawn, and can be sliced, by these positions. Scaling and renaming keep them.

        Args:
            positions: A point in the plane, or in space, for the number of every node and for the name
                of any open leg. In the plane, neighbours look best about 1.5 apart.
        """
        points = read_positions(self.nodes, self.legs, positions)
        return sketched(self, replace(self._sketch, positions=points, seams={}))

    @property
    def web(self) -> Mapping[str, str]:
        """The operator on each line of the web that it shows: X, Y, Z, g, g' or P. Empty if it shows none."""
        lines = {leg.name: leg for node in self.nodes for leg in node.legs}
        return {name: letter_name(lines[name], code) for name, code in self._sketch.web.items()}

    def draw(
        self, *, ax: Axes | None = None, positions: Positions | None = None, bond_names: bool = False
    ) -> Figure:
        """Draw it, and return the matplotlib figure.

        Args:
            ax: Axes to draw on; by default those of a new figure.
            positions: As in `with_positions`. By default its own, or else an automatic layout.
            bond_names: Whether to write the name on each bond.
        """
        from floquet_fermi.calculus.drawing import figure, scene

        return figure.draw(scene.build(self, positions, bond_names), ax)

    def to_tikz(self, *, positions: Positions | None = None, bond_names: bool = False) -> str:
        """The picture of `draw` as a ``tikzpicture``, which needs no TikZ library.

        Args:
            positions: As in `draw`.
            bond_names: As in `draw`.
        """
        from floquet_fermi.calculus.drawing import scene, tikz

        return tikz.write(scene.build(self, positions, bond_names))

    def _repr_png_(self) -> bytes | None:
        from floquet_fermi.calculus.drawing import figure, scene

        # A notebook falls back on the text of a diagram that would be slow to draw and hard to read.
        if not scene.fits_inline(self):
            return None
        return figure.to_png(scene.build(self, None, bond_names=False))

    def to_pyzx(self, outputs: Iterable[str], inputs: Iterable[str] | None = None) -> Any:
        """A PyZX graph of a diagram on qubits, whose matrix is ``to_matrix(outputs, inputs)``.

        Args:
            outputs: The legs that become its outputs.
            inputs: Those that become its inputs; by default the outputs with a prime.
        """
        from floquet_fermi.calculus.pyzx_graphs import to_graph

        return to_graph(self, *site_names(outputs, inputs))

    @classmethod
    def from_pyzx(cls, graph: Any) -> Diagram:
        """The diagram of a PyZX graph, with the outputs ``q0, q1, ..`` and the inputs ``q0', q1', ..``.

        Args:
            graph: Z and X spiders, Z boxes and H boxes, without symbols or grounds.
        """
        from floquet_fermi.calculus.pyzx_graphs import from_graph

        return from_graph(graph)

    def __matmul__(self, other: Diagram) -> Diagram:
        """The operator product: each input ``a'`` meets the output ``a`` of ``other``, if it has one.

        Odd lines of the same name are joined too, with the sign that multiplies the matrices in this
        order, whichever way their arrows point.
        """
        from floquet_fermi.calculus.composition import product

        return product(self, other) if isinstance(other, Diagram) else NotImplemented

    def __mul__(self, factor: complex | Scalar) -> Diagram:
        number = as_factor(factor)
        return NotImplemented if number is None else self._with("scalar", self.scalar * number)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex | Scalar) -> Diagram:
        number = as_factor(divisor)
        return NotImplemented if number is None else self._with("scalar", self.scalar / number)

    def __neg__(self) -> Diagram:
        return self * -1

    def __add__(self, other: Diagram | complex | Scalar) -> Diagram:
        """The sum. A number stands for that multiple of the identity, so ``1 + P`` and ``sum`` work."""
        from floquet_fermi.calculus.composition import added

        if isinstance(other, Diagram):
            return added(self, other)
        if (number := as_factor(other)) is None:
            return NotImplemented
        return added(self, Diagram(scalar=number)) if number else self

    __radd__ = __add__

    def __sub__(self, other: Diagram | complex | Scalar) -> Diagram:
        term = other if isinstance(other, Diagram) else as_factor(other)
        return NotImplemented if term is None else self + -term

    def __rsub__(self, other: complex | Scalar) -> Diagram:
        return (-self).__add__(other)

    def _with(self, name: str, value: Scalar | Sketch) -> Diagram:
        twin = copy.copy(self)
        object.__setattr__(twin, name, value)
        return twin

    def __str__(self) -> str:
        if not self.nodes:
            return str(self.scalar)
        return with_coefficient(str(self.scalar), " ".join(map(str, self.nodes)))

    def __repr__(self) -> str:
        if len(self.nodes) > _MOST_NODES_IN_REPR:
            return f"<Diagram of {len(self.nodes):,} nodes with {len(self.legs):,} open legs>"
        return f"Diagram.parse({str(self)!r})"


def sketched(diagram: Diagram, sketch: Sketch) -> Diagram:
    """The diagram with these positions and this web."""
    return diagram._with("_sketch", sketch)


def sketch_of(diagram: Diagram) -> Sketch:
    """Its positions and web, in the form that the package works on."""
    return diagram._sketch


def _checked(other: object, verb: str) -> Diagram:
    if not isinstance(other, Diagram):
        raise InputError(
            f"Cannot {verb} a Diagram and a {type(other).__name__}. "
            "Make a diagram of it first, with to_diagram(), Diagram([tensor]) or Diagram.parse(text)."
        )
    return other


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
