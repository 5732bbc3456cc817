"""What a diagram may carry beside its tensor: where its nodes lie, and a web to show on its lines."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from floquet_fermi.algebra.letters import MODE_LETTERS, QUBIT_LETTERS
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
        points: dict[int | str, Point] = {}
        for key, point in self.positions.items():
            new_key = names.get(key, key) if isinstance(key, str) else key
            points[new_key] = point
        seams = {names.get(name, name): step for name, step in self.seams.items()}
        web = {names.get(name, name): code for name, code in self.web.items()}
        return Sketch(points, seams, web)


def letter_name(leg: Leg, code: int) -> str:
    """How a web's letter on this line is written."""
    return MODE_LETTERS[code] if leg.odd else QUBIT_LETTERS[code]


def read_positions(nodes: Sequence[Node], legs: Sequence[Leg], positions: object) -> dict[int | str, Point]:
    """A user's positions, checked: all in the plane or all in space, and none missing."""
    if not isinstance(positions, Mapping):
        raise InputError("positions maps each node's number to a point, such as {0: (0, 0), 1: (1.5, 0)}.")
    open_names = {leg.name for leg in legs}
    points: dict[int | str, Point] = {}
    dimensions: Collection[int] = (2, 3)
    for key, given in positions.items():
        owner = key if key in open_names else _node_number(key, len(nodes))
        points[owner] = _read_point(key, given, dimensions)
        dimensions = (len(points[owner]),)
    for index, node in enumerate(nodes):
        if index not in points:
            raise InputError(f"positions leaves out node {index}, {node.summary()}. Add it.")
    return points


def _node_number(key: object, node_count: int) -> int:
    number = as_integer(key)
    if number is None or not 0 <= number < node_count:
        raise InputError(f"positions has the key {quote(key)}, which is no node's number and no open leg.")
    return number


def _read_point(key: object, given: object, dimensions: Collection[int]) -> Point:
    values = as_list(given) or []
    point = tuple(number for number in map(as_real, values) if number is not None)
    if len(point) != len(values) or len(point) not in dimensions:
        raise InputError(
            f"The position of {quote(key)} is {quote(given)}. Give two numbers for each, or three."
        )
    return point
