"""Noise models: a probability for each kind of place where a fault can happen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from floquet_fermi import validation
from floquet_fermi.errors import InputError
from floquet_fermi.files import choose, normalise_keys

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
_KINDS = sorted({kind for model in _MODELS.values() for kind in model})
NOISE_MODELS = tuple(_MODELS)
COMPILED_MODELS = ("sd6", "si1000")
"""The models of circuits that are compiled to one- and two-qubit gates."""


@dataclass(frozen=True, init=False, repr=False)
class Noise:
    """A named model of strength ``p``, with poisoning of the modes, and any rates set apart.

    Args:
        name: ``uniform``, ``code-capacity``, ``phenomenological``, ``em3``, ``sd6`` or ``si1000``.
        p: The strength, of which each of the model's rates is a multiple.
        poisoning: After each layer, each mode suffers γ and γ', each with half this probability.
        rates: Probabilities for some of the model's kinds of place, such as ``idle``, in place of its own.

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
            {} if rates is None else rates, allowed=tuple(_MODELS[name]), required=(), where=f"{name} rates"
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
        """The probability of a fault at one kind of place; 0 for a kind that the model lacks.

        Args:
            kind: A kind of place in any model, such as ``gate`` or ``idle``.
        """
        if kind not in _KINDS:
            kind = choose(kind, _KINDS, what="kind of rate")
        return self.rates.get(kind, self.p * _MODELS[self.name].get(kind, 0))

    def __repr__(self) -> str:
        rates = f", rates={dict(self._rates)}" if self._rates else ""
        return f"Noise({self.name!r}, p={self.p}, poisoning={self.poisoning}{rates})"


def _probability(value: float, what: str) -> float:
    return validation.probability(value, what, most=0.5)


def require_noise_or_none(noise: object) -> None:
    """Refuse anything else, such as a bare probability."""
    if noise is not None and not isinstance(noise, Noise):
        raise InputError(f"The noise must be a Noise, not {noise!r}. Write it like Noise(p=0.001).")


def is_silent(noise: Noise) -> bool:
    """Whether p, the poisoning and every rate that was set apart are 0."""
    return not (noise.p or noise.poisoning or any(noise.rates.values()))
