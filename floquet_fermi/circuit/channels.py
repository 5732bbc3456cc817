"""Which faults an operation suffers under a noise model, and which operations a model has no place for.

The noise pass and the tiled error model both ask `channels_of`, so they cannot drift apart.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from floquet_fermi.circuit.noise import COMPILED_MODELS, Noise
from floquet_fermi.circuit.operation import Kind
from floquet_fermi.errors import InputError


class Shape(NamedTuple):
    """All that a noise model needs to know of an operation: its kind, and how many sites it acts on."""

    kind: Kind
    qubits: int
    modes: int

    @property
    def width(self) -> int:
        return self.qubits + self.modes

    def __str__(self) -> str:
        noun = {"measure": "measurement", "reset": "reset", "swap": "swap"}.get(self.kind, "gate")
        return f"{self.width}-site {noun}"


class Channels(NamedTuple):
    """The probabilities of the faults of one operation."""

    flip: float = 0.0
    """A measurement reports the wrong result, or a reset leaves the wrong state."""
    after: float = 0.0
    """An even fault on its sites follows: ``EVEN_ERROR``."""
    joint: float = 0.0
    """A measurement's fault and flip are drawn together, before it: ``MPP_EVEN_ERROR``."""


def channels_of(noise: Noise, shape: Shape) -> Channels:
    """What an operation suffers, or an error if the model does not say.

    >>> channels_of(Noise("si1000", p=0.001), Shape("measure", qubits=1, modes=0))
    Channels(flip=0.005, after=0.0, joint=0.0)
    """
    if shape.kind == "reset":
        return Channels(flip=noise.rate("prepare"))
    if noise.name == "em3":
        return _pair_measurement_channels(noise, shape)
    if noise.name in COMPILED_MODELS:
        return _small_gate_channels(noise, shape)
    if shape.kind == "measure":
        return Channels(flip=noise.rate("flip"), after=noise.rate("measure"))
    return Channels(after=noise.rate("swap" if shape.kind == "swap" else "gate"))


def _pair_measurement_channels(noise: Noise, shape: Shape) -> Channels:
    """em3, extended from pair measurements to operations on one site and to swaps."""
    if shape.kind == "measure" and shape.width <= 2:
        return Channels(joint=noise.rate("pair"))
    if shape.kind == "swap":
        return Channels(after=noise.rate("swap"))
    if shape.width <= 1:
        # The gate itself is free, as in the original model, but it must not shelter its site from idling.
        return Channels(after=noise.rate("idle"))
    raise InputError(
        f"em3 noise is defined for pair measurements, one-site operations and swaps, but here is a {shape}. "
        "Use uniform noise, or a circuit of pair measurements."
    )


def _small_gate_channels(noise: Noise, shape: Shape) -> Channels:
    if shape.modes or shape.qubits > (1 if shape.kind == "measure" else 2):
        raise _not_compiled(noise, f", but here is a {shape}{' on modes' if shape.modes else ''}")
    if shape.kind == "measure":
        return Channels(flip=noise.rate("flip"))
    return Channels(after=noise.rate("gate" if shape.qubits == 2 else "single"))


def _not_compiled(noise: Noise, but: str = "") -> InputError:
    return InputError(
        f"{noise.name} noise is defined for one- and two-qubit gates and one-qubit measurements{but}. "
        "Compile the circuit (--compile, or compiled=True), or use uniform noise."
    )


def has_lone_majoranas(noise: Noise, has_modes: bool) -> bool:
    """Whether faults in the bulk change the fermion parity, which makes this a colour code."""
    return has_modes and (noise.poisoning > 0 or noise.rate("data") > 0)


def require_fit(noise: Noise, shapes: Iterable[Shape], *, has_modes: bool) -> None:
    """Refuse a model that has no place for one of these operations, or no modes to poison."""
    if noise.poisoning and not has_modes:
        raise InputError("Poisoning acts on fermionic modes, and this circuit has only qubits. Leave it out.")
    for shape in shapes:
        channels_of(noise, shape)


def require_local_fit(noise: Noise, has_modes: bool) -> None:
    """Refuse fermionic faults that the local encoding has no image for."""
    if has_lone_majoranas(noise, has_modes):
        cause = "Poisoning" if noise.poisoning else f"The data rate of {noise.name} noise"
        raise InputError(
            f"{cause} changes the fermion parity, which the local encoding cannot express: it holds only "
            "even states. Use the encoding jw, or noise without lone Majoranas."
        )


def require_qubit_fit(noise: Noise, *, compiled: bool) -> None:
    """Refuse a model that names places which an encoded circuit, compiled or not, does not have."""
    if noise.poisoning:
        raise InputError(
            "Poisoning acts on fermionic modes, and a circuit with qubit noise cannot express it: it has "
            "only qubits. Leave it out, or use the encoding jw with neither qubit noise nor compilation."
        )
    if noise.name == "em3":
        raise InputError(
            "em3 noise acts on a schedule's own pair measurements, so it goes with neither qubit noise nor "
            "compilation. Leave those out, or use uniform noise."
        )
    if noise.name in COMPILED_MODELS and not compiled:
        raise _not_compiled(noise)
    if compiled and (unused := sorted({"swap", "measure"}.intersection(noise.rates))):
        raise InputError(
            f"The {unused[0]} rate has no place in a compiled circuit, which has only gates and "
            "measurements of ancillas. Set the gate or flip rate instead."
        )
