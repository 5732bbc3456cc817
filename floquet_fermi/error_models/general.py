"""The error model of any circuit."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.error_models import wide
from floquet_fermi.error_models.channels import NoisyCircuit
from floquet_fermi.error_models.distance import Distance
from floquet_fermi.error_models.listed import ListedErrorModel
from floquet_fermi.error_models.loops import Loop, Shortening, long_loops, require_walkable
from floquet_fermi.error_models.model import DecoderModel, ErrorModel, Helpers
from floquet_fermi.error_models.text import Error, model_text
from floquet_fermi.progress import stage


class _Unrolled(ListedErrorModel):
    """The faults of a circuit whose loops may have been shortened, listed for every run that is left."""

    def __init__(self, shortening: Shortening, *, in_full: bool) -> None:
        require_walkable(shortening.circuit.statements)
        self.shortening = shortening
        self.noisy = NoisyCircuit(shortening.circuit)
        super().__init__(self.noisy.faults_in_full() if in_full else self.noisy.faults)

    def exact_errors(self) -> list[Error]:
        """Each fault, but a wide channel as one mixing line."""
        return [*ListedErrorModel(self.noisy.narrow_faults).errors(), *self.noisy.mixing_lines()]


class CircuitErrorModel(ErrorModel):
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

    def __init__(self, circuit: Circuit, *, in_full: bool = False) -> None:
        self.circuit, self._is_in_full = circuit, in_full
        self._by_length: dict[int, _Unrolled] = {}

    def text(self) -> str:
        return wide.expanded(self._sampled)

    def sampled(self) -> str:
        return self._sampled

    def for_any_decoder(self) -> DecoderModel:
        return DecoderModel(self._written(_Unrolled.errors) if self._short.faults.unlisted else self._sampled)

    def distance(self) -> Distance | None:
        model, lower = self._bounded()
        if lower is None:
            return None
        error = model.shortening.stretched(model.noisy.located(model.bounds.smallest_error()))
        return Distance(lower, error or ())

    def lower_bound(self, enough: int | None = None) -> int | None:
        return self._bounded(enough)[1]

    @property
    def has_lone_majoranas(self) -> bool:
        return self._short.has_lone_majoranas

    @property
    def obstacle_to_matching(self) -> str | None:
        return self._short.obstacle_to_matching

    @property
    def caveats(self) -> tuple[str, ...]:
        return tuple(
            f"The cases of {name} exclude each other, but an error model has only independent faults. Each "
            "is taken as independent, which is right to first order in its probability."
            for name in sorted(self._short.noisy.approximated)
        )

    @property
    def caveats_of_matching(self) -> tuple[str, ...]:
        return self._short.caveats_of_matching

    def for_restriction(self, helpers: Helpers) -> DecoderModel:
        return self._whole.for_restriction(helpers)

    def for_chromobius(self) -> DecoderModel:
        self._short.for_chromobius()
        return self.for_any_decoder()

    def colour_code_decoder(self) -> str:
        return "restriction-guided" if self.circuit.num_modes else self._short.colour_code_decoder()

    def _decomposed(self) -> str:
        return self._written(_Unrolled.split_errors)

    def _in_full(self) -> ErrorModel:
        return CircuitErrorModel(self.circuit, in_full=True) if self._short.faults.unlisted else self

    @cached_property
    def _sampled(self) -> str:
        return self._written(_Unrolled.exact_errors)

    def _written(self, errors_of: Callable[[_Unrolled], list[Error]]) -> str:
        """With the long loops folded, wherever their errors recur."""
        with stage("Writing the error model"):
            short = self._short
            if not short.shortening.is_whole:
                folded = short.shortening.folded_text(errors_of(short), short.faults)
                if folded is not None:
                    return folded
            whole = self._whole
            return model_text(errors_of(whole), whole.faults.coordinates, self.circuit.num_observables)

    def _bounded(self, enough: int | None = None) -> tuple[_Unrolled, int | None]:
        """A lower bound, and the runs that show it. They are so many that any smaller error fits into them.

        A bound that grows with the runs, as in a stability experiment, takes all of them in the end.
        """
        model, chain = self._short, 0
        while True:
            lower = model.lower_bound(enough)
            if lower is None or model.shortening.is_whole or min(lower, enough or lower) <= chain:
                return model, lower
            chain = max(min(lower, enough or lower), 2 * chain)
            model = self._unrolled(Shortening(self.circuit, self._loops, chain))

    @cached_property
    def _loops(self) -> list[Loop]:
        return long_loops(self.circuit)

    @cached_property
    def _short(self) -> _Unrolled:
        return self._unrolled(Shortening(self.circuit, self._loops))

    @cached_property
    def _whole(self) -> _Unrolled:
        return self._unrolled(Shortening(self.circuit, []))

    def _unrolled(self, shortening: Shortening) -> _Unrolled:
        length = shortening.circuit.num_detectors
        if length not in self._by_length:
            self._by_length[length] = _Unrolled(shortening, in_full=self._is_in_full)
        return self._by_length[length]
