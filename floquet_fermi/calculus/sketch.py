"""What a diagram may carry beside its tensor: where its nodes lie, and a web to show on its lines."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.validation import as_integer, as_list, as_real

Point = tuple[float, ...]
Positions = Mapping[Any, Sequence[float]]
"""A point for the number of every node, and for the name of any open leg."""


@dataclass(frozen=True)
class Sketch:
    """None of this changes the tensor. Nodes go by their numbers, and lines by their names."""

    positions: dict[int | str, Point] = field(default_factory=dict)
    seams: dict[str, Point] = field(default_factory=dict)
    """Bonds round a torus, each with the step from its first node to the nearest copy of its second."""
    web: dict[str, int] = field(default_factory=dict)
    """A code of `algebra.letters` on some lines."""

    def renamed(self, names: Mapping[str, str]) -> Sketch:
        """The same for a diagram whose lines have new names."""
        points = {
            names.get(key, key) if isinstance(key, str) else key: p for key, p in self.positions.items()
        }
        seams = {names.get(name, name): step for name, step in self.seams.items()}
        web = {names.get(name, name): code for name, code in self.web.items()}
        return replace(self, positions=points, seams=seams, web=web)


def read_positions(nodes: Sequence[Node], legs: Sequence[Leg], positions: object) -> dict[int | str, Point]:
    """A user's positions, checked: all in the plane or all in space, and none missing."""
    if not isinstance(positions, Mapping):
        raise InputError("positions maps each node's number to a point, such as {0: (0, 0), 1: (1.5, 0)}.")
    names = {leg.name for leg in legs}
    points: dict[int | str, Point] = {}
    for key, point in positions.items():
        number = as_integer(key)
        if key not in names and (number is None or not 0 <= number < len(nodes)):
            raise InputError(
                f"positions has the key {quote(key)}, which is no node's number and no open leg."
            )
        coordinates = [as_real(value) for value in as_list(point) or ()]
        dimensions = (len(next(iter(points.values()))),) if points else (2, 3)
        if len(coordinates) not in dimensions or None in coordinates:
            raise InputError(
                f"The position of {quote(key)} is {quote(point)}. Give two numbers for each, or three."
            )
        points[key if number is None else number] = tuple(value or 0.0 for value in coordinates)
    for index, node in enumerate(nodes):
        if index not in points:
            raise InputError(f"positions leaves out node {index}, {node.summary()}. Add it.")
    return points
