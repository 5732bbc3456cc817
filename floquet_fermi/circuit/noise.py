"""Noise models: a probability for each kind of place where a fault can happen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING

from floquet_fermi import validation
from floquet_fermi.circuit.faults import element_weight as element_weight
from floquet_fermi.circuit.faults import even_generators as even_generators
from floquet_fermi.circuit.faults import probability_of as probability_of
from floquet_fermi.circuit.faults import weight_of as weight_of
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import choose, normalise_keys

if TYPE_CHECKING:
    from floquet_fermi.schedule.pattern import Pattern

MAX_FAULT_BITS = 15
"""An operation may have up to 2**15 distinct faults: eight modes, or seven qubits."""

# Each model gives its rates as multiples of p. docs/noise.md says where each rate acts.
_MODELS: dict[str, dict[str, float]] = {
    "uniform": {
        "gate": 1,
        "swap": 1,
        "measure": 1,
        "flip": 1,
        "idle": 1,
        "prepare": 1,
        "readout": 1,
        "data": 0,
    },
    "code-capacity": {"data": 1},
    "phenomenological": {"data": 1, "flip": 1, "readout": 1},
    "em3": {"pair": 1, "swap": 1, "idle": 1, "prepare": 0.5, "readout": 0.5},
    "sd6": {"gate": 1, "single": 1, "prepare": 1, "flip": 1, "readout": 1, "idle": 1},
    "si1000": {"gate": 1, "single": 0.1, "prepare": 2, "flip": 5, "readout": 5, "idle": 0.1, "wait": 2},
}
NOISE_MODELS = tuple(_MODELS)
COMPILED_MODELS = ("sd6", "si1000")
"""The models of circuits that are compiled to one- and two-qubit gates. See docs/local-encoding.md."""


@dataclass(frozen=True, init=False, repr=False)
class Noise:
    """A named model of strength ``p``, with poisoning of the modes, and any rates set apart.

    >>> Noise("uniform", p=0.001, rates={"idle": 0.0001}).rate("idle")
    0.0001
    """

    name: str
    p: float
    poisoning: float
    _rates: tuple[tuple[str, float], ...]

    def __init__(
        self,
        name: str = "uniform",
        *,
        p: float,
        poisoning: float = 0.0,
        rates: Mapping[str, float] | None = None,
    ) -> None:
        name = choose(name, NOISE_MODELS, what="noise model")
        own = normalise_keys(
            dict(rates or {}), allowed=tuple(_MODELS[name]), required=(), where=f"{name} rates"
        )
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "p", _probability(p, "p"))
        object.__setattr__(self, "poisoning", _probability(poisoning, "The poisoning"))
        checked = ((kind, _probability(rate, f"The {kind} rate")) for kind, rate in own.items())
        object.__setattr__(self, "_rates", tuple(sorted(checked)))
        for kind in _MODELS[name]:
            _probability(self.rate(kind), f"The {kind} rate that {name} makes of p")

    @property
    def rates(self) -> Mapping[str, float]:
        """The rates that were set apart from the model's own."""
        return MappingProxyType(dict(self._rates))

    def rate(self, kind: str) -> float:
        """The probability of a fault at one kind of place; 0 for a kind that the model lacks."""
        if not any(kind in model for model in _MODELS.values()):
            choose(kind, sorted({kind for model in _MODELS.values() for kind in model}), what="kind of rate")
        return self.rates.get(kind, self.p * _MODELS[self.name].get(kind, 0))

    def __repr__(self) -> str:
        rates = f", rates={dict(self._rates)}" if self._rates else ""
        return f"Noise({self.name!r}, p={self.p}, poisoning={self.poisoning}{rates})"


def _probability(value: float, what: str) -> float:
    return validation.probability(value, what, most=0.5)


def require_noise_or_none(noise: object) -> None:
    if noise is not None and not isinstance(noise, Noise):
        raise InputError(f"The noise must be a Noise, not {noise!r}. Write it like Noise(p=0.001).")


def is_silent(noise: Noise) -> bool:
    """Whether p, the poisoning and every rate that was set apart are 0."""
    return not (noise.p or noise.poisoning or any(noise.rates.values()))


def rate_after(noise: Noise, kind: str) -> float:
    """The rate of the channel that follows an operation of this kind."""
    return noise.rate("gate" if kind == "controlled" else kind)


def pair_rate(noise: Noise, generators: int) -> float:
    """em3 draws from a group that includes doing nothing. This is the chance of anything else."""
    return noise.rate("pair") * (1 - 0.5**generators)


def has_lone_majoranas(noise: Noise, pattern: Pattern) -> bool:
    """Whether faults in the bulk change the fermion parity, which makes this a colour code."""
    return pattern.fermionic and (noise.poisoning > 0 or noise.rate("data") > 0)


def require_fit(noise: Noise, pattern: Pattern) -> None:
    """Refuse a model that says nothing, or too much, about this schedule."""
    if noise.name in COMPILED_MODELS:
        raise _not_compiled(noise)
    if noise.poisoning and not pattern.fermionic:
        raise InputError(
            "Poisoning acts on fermionic modes, and this schedule has only qubits. Leave it out."
        )
    for step in pattern.steps:
        if noise.name == "em3" and (step.kind != "measure" or len(step.sites) != 2):
            what = "measurement" if step.kind == "measure" else "gate"
            raise InputError(
                f"em3 noise is defined for schedules of pair measurements alone, and this one has a "
                f"{len(step.sites)}-site {what}. Use uniform noise, or another direction."
            )
        count = len(even_generators(pattern.kinds(step)))
        if count > MAX_FAULT_BITS and rate_after(noise, step.kind):
            raise LimitError(
                f"An operation on {len(step.sites)} sites has 2^{count} distinct faults under {noise.name} "
                f"noise, past the limit of 2^{MAX_FAULT_BITS}. Use phenomenological noise, or another "
                "direction."
            )


def require_local_fit(noise: Noise, pattern: Pattern) -> None:
    """Refuse fermionic faults that the local encoding has no image for."""
    require_fit(noise, pattern)
    if has_lone_majoranas(noise, pattern):
        cause = "Poisoning" if noise.poisoning else f"The data rate of {noise.name} noise"
        raise InputError(
            f"{cause} changes the fermion parity, which the local encoding cannot express: it holds only "
            "even states. Use the encoding jw, or noise without lone Majoranas."
        )


def require_qubit_fit(noise: Noise, *, compiled: bool) -> None:
    """Refuse a model that names places which a circuit on bare qubits does not have."""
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


def _not_compiled(noise: Noise) -> InputError:
    return InputError(
        f"{noise.name} noise is defined for circuits of one- and two-qubit gates. Compile the circuit "
        "(--compile, or compiled=True), or use uniform noise."
    )
