"""One period of a Floquet circuit on fixed qubits and modes."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.schedule.tiling import Tiling

if TYPE_CHECKING:
    from floquet_fermi.calculus import Diagram

Position = tuple[float, float]


@dataclass(frozen=True, repr=False)
class Schedule:
    """Layers of measurements and gates that repeat forever. No layer uses a site twice.

    Make one with `floquet_fermi.derive` or `Schedule.load`.
    """

    lattice: str
    """The lattice's name."""
    direction: tuple[int, int, int]
    _tiling: Tiling
    _derived: bool = field(default=False, compare=False)
    """False for one from a file, which anyone may have edited."""
    variant: str = ""
    """What sets it apart from the plain slicing of its lattice and direction, such as "optimized"."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Schedule:
        """Read a schedule that `save` wrote, in this release or an earlier one.

        Args:
            path: The schedule file.
        """
        from floquet_fermi.schedule import storage

        return storage.load(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the schedule as versioned JSON.

        Args:
            path: The file to write. An existing one is replaced only once the new one is whole.
        """
        from floquet_fermi.schedule import storage

        storage.save(self, path)

    def to_diagram(self, periods: int = 1) -> Diagram:
        """The operator of its layers with all results +1, from the legs ``q0', m0', ..`` to ``q0, m0, ..``.

        Args:
            periods: How many periods it holds.
        """
        from floquet_fermi.schedule.diagram import schedule_diagram

        return schedule_diagram(self, periods)

    @property
    def size(self) -> tuple[int, int]:
        """The torus, in cells of the spatial lattice. It is a rectangle unless it has a `shear`."""
        return self._tiling.size

    @property
    def shear(self) -> int:
        """In cells, the torus is glued along (size[0], 0) and (shear, size[1])."""
        return self._tiling.shear_in_cells

    @property
    def sides(self) -> tuple[Position, Position]:
        """Two vectors in the plane of the positions. A step along either leads once round the torus."""
        return self._tiling.sides

    @property
    def num_modes(self) -> int:
        """The fermionic modes of the torus, spare ones included."""
        return self._tiling.pattern.num_modes * self._tiling.tiles

    @property
    def num_qubits(self) -> int:
        """The qubits of the torus, spare ones included."""
        return self._tiling.num_sites - self.num_modes

    @property
    def num_layers(self) -> int:
        """The layers of one period."""
        return len(self._tiling.pattern.layers)

    @property
    def widest_operation(self) -> int:
        """The most sites that one operation acts on."""
        return max(len(step.sites) for step in self._tiling.pattern.steps)

    @property
    def reach(self) -> float:
        """The largest distance between two sites of one operation, in the lattice's units of length."""
        places = (
            [self._tiling.pattern.position(site) for site in step.sites]
            for step in self._tiling.pattern.steps
        )
        return max(math.dist(a, b) for points in places for a in points for b in points)

    @cached_property
    def layers(self) -> tuple[tuple[Operation, ...], ...]:
        """The operations of one period, layer by layer."""
        steps = self._tiling.pattern.steps
        return tuple(
            tuple(operation for index in layer for operation in self._tiling.operations(steps[index]))
            for layer in progress.counted(self._tiling.pattern.layers, "Listing the operations")
        )

    @cached_property
    def qubit_positions(self) -> tuple[Position, ...]:
        """Where each qubit lies in the plane."""
        return self._tiling.positions(modes=False)

    @cached_property
    def mode_positions(self) -> tuple[Position, ...]:
        """Where each mode lies in the plane."""
        return self._tiling.positions(modes=True)

    def __repr__(self) -> str:
        variant = f" ({self.variant})" if self.variant else ""
        return (
            f"<Schedule of {self.lattice!r} along {','.join(map(str, self.direction))}{variant}, "
            f"size {self._tiling.label}: {self.num_qubits} qubits, {self.num_modes} modes, "
            f"{self.num_layers} layers>"
        )

    def __str__(self) -> str:
        return "\n".join([repr(self)[1:-1], *printed_layers(self.layers)])


def printed_layers(layers: Iterable[Sequence[Operation]]) -> list[str]:
    """A line that explains the letters, and then each layer with its operations."""
    lines = ["X, Y and Z act on qubits; g (γ), g' (γ') and P = iγ'γ act on modes."]
    with progress.stage("Printing the schedule"):
        for number, layer in enumerate(layers, 1):
            types = ", ".join(f"{count} × {name}" for name, count in Counter(map(describe, layer)).items())
            lines += ["", f"layer {number}: {types}", *(f"  {operation}" for operation in layer)]
    return lines


def describe(operation: Operation) -> str:
    """The type of an operation, such as ``measure XX``, ``reset Z`` or ``Z-controlled γγ'``."""
    if operation.kind == "swap":
        return "swap modes" if operation.modes else "swap"
    if operation.kind == "permute":
        return f"permute {len(operation.cycle)} Majoranas"
    if operation.control is not None:
        return f"{_letters_of(operation.control)}-controlled {_letters_of(operation.operator)}"
    return f"{operation.kind} {_letters_of(operation.operator)}"


def _letters_of(monomial: Monomial) -> str:
    """Its letters in alphabetical order, without their sites and its phase."""
    factors = str(monomial).lstrip("+-i ").split()
    return "".join(sorted(factor.rstrip("0123456789").replace("g", "γ") for factor in factors))


def tiling_of(schedule: Schedule) -> Tiling:
    """The periodic structure, which the package works on and keeps out of the public interface."""
    return schedule._tiling
