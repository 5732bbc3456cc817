"""What is known about the distance of a circuit: a lower bound, and the smallest logical error found."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError


class NoDistanceError(InputError):
    """No faults of this noise make an undetected logical error."""


@dataclass(frozen=True)
class Fault:
    """An operator that strikes, a measurement whose result is flipped, or both at once.

    Attributes:
        period: Counted from 0. The readout is the period after the last. A circuit that marks no periods
            has one.
        layer: How many layers of the period are done when it strikes, the layer that it is part of included.
        operator: What strikes, without a meaningful sign.
        flipped: The measurement whose result is flipped, if any.
        actions: How many gates, measurements and resets of the whole circuit are done when it strikes.
        result: The number of the flipped result, counted from the start of the circuit.
        detectors: The coordinates of the detectors that it flips.
    """

    period: int
    layer: int
    operator: Monomial
    flipped: Operation | None = None
    _: KW_ONLY
    actions: int = 0
    result: int | None = None
    detectors: tuple[tuple[float, ...], ...] = field(default=(), repr=False, compare=False)

    def __str__(self) -> str:
        what = [str(self.operator).lstrip("+-i ")] if self.operator != Monomial() else []
        what += [f"flipped result of '{self.flipped}'"] if self.flipped else []
        when = f"layer {self.layer}" if self.layer else "start"
        return f"period {self.period + 1}, {when}: {' and '.join(what)}"


@dataclass(frozen=True)
class Distance:
    """No fewer than ``lower`` faults make an undetected logical error, and those in ``error`` make one."""

    lower: int
    error: tuple[Fault, ...]

    @property
    def upper(self) -> int | None:
        """None if no logical error was found."""
        return len(self.error) or None

    @property
    def is_exact(self) -> bool:
        return self.lower == self.upper

    def __str__(self) -> str:
        if self.is_exact:
            return f"{self.lower} (exact)"
        return f"at least {self.lower}" if self.upper is None else f"between {self.lower} and {self.upper}"
