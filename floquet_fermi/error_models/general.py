"""The error model of any circuit."""

from __future__ import annotations

from functools import cached_property

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.error_models.bounds import Bounds
from floquet_fermi.error_models.channels import NoisyCircuit
from floquet_fermi.error_models.chromobius_trial import chromobius_obstacle
from floquet_fermi.error_models.distance import Distance
from floquet_fermi.error_models.faults import Faults
from floquet_fermi.error_models.model import DecoderModel, ErrorModel
from floquet_fermi.error_models.restriction import restricted
from floquet_fermi.error_models.split import Split, split_for_matching
from floquet_fermi.error_models.text import Error, model_text
from floquet_fermi.errors import InputError


class ListedErrorModel(ErrorModel):
    """The error model of faults that are already listed, such as those of one of Stim's models."""

    def __init__(self, faults: Faults) -> None:
        self._listed = faults

    @property
    def faults(self) -> Faults:
        return self._listed

    def text(self) -> str:
        return self._text

    def distance(self) -> Distance | None:
        """The lower bound only. Without a circuit, the faults of an error have no place."""
        lower = self.lower_bound()
        return None if lower is None else Distance(lower, ())

    def lower_bound(self, enough: int | None = None) -> int | None:
        return self._bounds.lower(enough)

    @property
    def has_lone_majoranas(self) -> bool:
        return self._split.is_colour_code

    @property
    def obstacle_to_matching(self) -> str | None:
        return self._split.obstacle

    def for_restriction(self, *, correlated: bool) -> DecoderModel:
        return restricted(self.faults, correlated=correlated)

    def for_chromobius(self) -> DecoderModel:
        if self._chromobius_obstacle:
            raise InputError(
                f'The decoder "chromobius" does not fit this circuit: {self._chromobius_obstacle}. '
                "Use the default decoder."
            )
        return DecoderModel(self._text)

    def colour_code_decoder(self) -> str:
        return "restriction-correlated" if self._chromobius_obstacle else "chromobius"

    def _decomposed(self) -> str:
        return model_text(self._split.errors, self.faults.coordinates, self.faults.num_observables)

    @cached_property
    def _text(self) -> str:
        errors = (Error(chance, (symptom,)) for symptom, chance in self.faults.probabilities.items())
        return model_text(errors, self.faults.coordinates, self.faults.num_observables)

    @cached_property
    def _split(self) -> Split:
        return split_for_matching(self.faults)

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds(self.faults)

    @cached_property
    def _chromobius_obstacle(self) -> str | None:
        return chromobius_obstacle(self.faults, self._text)


class CircuitErrorModel(ListedErrorModel):
    """The error model of a noisy circuit on qubits and modes. Each part is worked out when first needed.

    >>> model = CircuitErrorModel(Circuit.parse('''
    ...     PRODUCT_ERROR(0.125) g0 g1 g2
    ...     MPP P0 P1 P2
    ...     DETECTOR rec[-3] rec[-2]
    ...     DETECTOR rec[-2] rec[-1]
    ...     OBSERVABLE_INCLUDE(0) rec[-1]
    ... '''))
    >>> model.text().splitlines()[:3]
    ['error(0.125) D0', 'error(0.125) D0 D1', 'error(0.125) D1 L0']
    >>> print(model.distance())
    3 (exact)
    """

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit

    @property
    def faults(self) -> Faults:
        return self._noisy.faults

    def distance(self) -> Distance | None:
        lower = self._bounds.lower()
        return None if lower is None else Distance(lower, self._noisy.located(self._bounds.smallest_error()))

    @property
    def caveats(self) -> tuple[str, ...]:
        return tuple(
            f"The cases of {name} exclude each other, but an error model has only independent faults. Each "
            "is taken as independent, which is right to first order in its probability."
            for name in sorted(self._noisy.approximated)
        )

    def colour_code_decoder(self) -> str:
        return "restriction-correlated" if self.circuit.num_modes else super().colour_code_decoder()

    @cached_property
    def _noisy(self) -> NoisyCircuit:
        return NoisyCircuit(self.circuit)
