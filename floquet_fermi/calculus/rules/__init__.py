"""The named rewrites. Each keeps the tensor, with its sign and scalar."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.rules import flips, mixed, qubits, spiders, states, w_loops, w_nodes
from floquet_fermi.calculus.rules.site import Finder, Replacement, View
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote, suggest

_FINDERS: dict[str, Finder] = {
    finder.__name__: finder
    for finder in (
        spiders.identity,
        spiders.recolor,
        spiders.scalar,
        spiders.odd_ring,
        spiders.tick_rotation,
        spiders.arrow_reversal,
        spiders.x_self_contraction,
        spiders.z_self_contraction,
        spiders.z_fusion,
        spiders.x_fusion,
        spiders.x_odd_pair,
        spiders.x_odd_absorption,
        spiders.unfusion,
        flips.pi_x,
        flips.pi_z,
        mixed.fq_triangle,
        mixed.x_swap,
        mixed.hopf,
        states.copy,
        states.z_zero,
        mixed.bialgebra_1,
        mixed.bialgebra_2,
        w_nodes.w_symmetry,
        w_nodes.w_fusion,
        w_nodes.w_unfusion,
        w_nodes.w_unit,
        w_nodes.w_copy,
        w_loops.w_sum,
        w_nodes.w_bialgebra,
        w_loops.w_trunk_loop,
        w_loops.w_branch_loop,
        w_loops.w_feedback,
        qubits.xq_fusion,
        qubits.xq_self_contraction,
        qubits.hadamard_cancellation,
        qubits.hadamard_loop,
        qubits.color_change,
        qubits.qubit_bialgebra,
        qubits.euler_decomposition,
    )
}

RULES: Mapping[str, str] = MappingProxyType(
    {name: " ".join((finder.__doc__ or "").split()) for name, finder in _FINDERS.items()}
)
"""The name of each rule, and its equation."""


@dataclass(frozen=True, slots=True)
class Match:
    """A place where a rule applies. `Diagram.matches` makes them.

    Attributes:
        rule: The rule's name.
        nodes: The numbers of the nodes that it replaces.
        legs: The names of the legs that locate it, for ``at`` of `Diagram.rewrite`.
    """

    rule: str
    nodes: tuple[int, ...]
    legs: tuple[str, ...]
    _diagram: Diagram = field(repr=False)
    _replacement: Replacement = field(repr=False)

    def apply(self) -> Diagram:
        """The rewritten diagram. The new nodes stand where the first of the old ones stood."""
        removed = set(self.nodes)
        nodes = [node for index, node in enumerate(self._diagram.nodes) if index not in removed]
        first = min(removed)
        nodes[first:first] = self._replacement.added
        return Diagram(nodes, scalar=self._diagram.scalar * self._replacement.scalar)


def find_matches(diagram: Diagram, rule: str) -> Iterator[Match]:
    """The matches of a rule, in the order of the nodes."""
    if not isinstance(rule, str) or rule not in _FINDERS:
        raise InputError(
            f"There is no rule {quote(rule)}. {suggest(str(rule), _FINDERS)}RULES lists them all."
        )
    for replacement in _FINDERS[rule](View(diagram.nodes)):
        nodes = tuple(sorted(replacement.removed))
        yield Match(rule, nodes, replacement.legs, diagram, replacement)


def first_match(diagram: Diagram, rule: str, names: list[str]) -> Match:
    """The first match whose legs include these names, or an error that says where the rule does match."""
    places = []
    for match in find_matches(diagram, rule):
        if set(names) <= set(match.legs):
            return match
        places.append(",".join(match.legs))
    if places:
        raise InputError(
            f"{rule} has no match at {','.join(names)}. It matches at: {'; '.join(places[:20])}."
        )
    raise InputError(f"{rule} has no match in this diagram. The rule is: {RULES[rule]}.")
