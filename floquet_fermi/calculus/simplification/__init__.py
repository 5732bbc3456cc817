"""`Diagram.simplify`, and the list of its steps."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import islice

from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.simplification.network import Network
from floquet_fermi.calculus.simplification.reducer import rewrites
from floquet_fermi.calculus.simplification.writing import to_diagram
from floquet_fermi.progress import stage


@dataclass(frozen=True, slots=True)
class Step:
    """One step of `Diagram.simplify`, with the tick rotations that it needs.

    Attributes:
        rule: A name from `RULES`.
        leg: The name of the leg at which it applied, if any.
    """

    rule: str
    leg: str | None
    _start: Diagram = field(repr=False)
    _count: int = field(repr=False)

    def result(self) -> Diagram:
        """The diagram after this step. Each call replays the steps before it."""
        return simplify(self._start, self._count)


def simplify(diagram: Diagram, steps: int | None = None) -> Diagram:
    """The diagram after this many steps; by default, all."""
    with stage("Simplifying"):
        network = Network(diagram)
        for _ in islice(rewrites(network), steps):
            pass
        return to_diagram(network)


def list_steps(diagram: Diagram) -> list[Step]:
    """The steps that `simplify` takes."""
    # A node without legs joins the scalar as the network is read.
    steps = [Step("scalar", None, diagram, 0) for node in diagram.nodes if not node.legs]
    for count, (rule, leg) in enumerate(rewrites(Network(diagram)), 1):
        steps.append(Step(rule, leg, diagram, count))
    return steps
