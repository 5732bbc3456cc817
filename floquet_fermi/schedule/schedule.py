"""One period of a Floquet circuit on fixed qubits and modes."""

from __future__ import annotations

import math
import os
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from floquet_fermi.circuit.operation import Operation
from floquet_fermi.schedule.tiling import Tiling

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
        """Read a schedule that `save` wrote."""
        from floquet_fermi.schedule import storage

        return storage.load(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the schedule as versioned JSON."""
        from floquet_fermi.schedule import storage

        storage.save(self, path)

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
        return sum(site.is_mode for site in self._tiling.pattern.sites) * self._tiling.tiles

    @property
    def num_qubits(self) -> int:
        return len(self._tiling.pattern.sites) * self._tiling.tiles - self.num_modes

    @property
    def num_layers(self) -> int:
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
            for layer in self._tiling.pattern.layers
        )

    @cached_property
    def qubit_positions(self) -> tuple[Position, ...]:
        return self._tiling.positions(modes=False)

    @cached_property
    def mode_positions(self) -> tuple[Position, ...]:
        return self._tiling.positions(modes=True)

    def __repr__(self) -> str:
        variant = f" ({self.variant})" if self.variant else ""
        return (
            f"<Schedule of {self.lattice!r} along {','.join(map(str, self.direction))}{variant}, "
            f"size {self._tiling.label}: {self.num_qubits} qubits, {self.num_modes} modes, "
            f"{self.num_layers} layers>"
        )

    def __str__(self) -> str:
        lines = [repr(self)[1:-1], "X, Y and Z act on qubits; g (γ), g' (γ') and P = iγ'γ act on modes."]
        for number, layer in enumerate(self.layers, 1):
            counts = Counter(map(describe, layer))
            lines += [
                "",
                f"layer {number}: " + ", ".join(f"{count} × {name}" for name, count in counts.items()),
            ]
            lines += [f"  {operation}" for operation in layer]
        return "\n".join(lines)


def describe(operation: Operation) -> str:
    """The type of an operation, such as ``measure XX`` or ``Z-controlled γγ'``."""
    if operation.kind == "permute":
        return f"permute {len(operation.cycle)} Majoranas"
    names = [
        "".join(sorted(word.rstrip("0123456789").replace("g", "γ") for word in str(m).lstrip("+-i ").split()))
        for m in operation.monomials
    ]
    if operation.kind == "controlled":
        return "{}-controlled {}".format(*names)
    return "swap" if operation.kind == "swap" else f"measure {names[0]}"


def tiling_of(schedule: Schedule) -> Tiling:
    """The periodic structure, which the package works on and keeps out of the public interface."""
    return schedule._tiling
