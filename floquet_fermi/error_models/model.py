"""What every error model offers, however it was worked out."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

from floquet_fermi.error_models.distance import Distance
from floquet_fermi.errors import InputError

Helpers = Literal["none", "other pairs", "third colour"]
"""The graphs that stand beside a pair of colours, for a second pass of matching to learn from."""


class DecoderModel(NamedTuple):
    """The model that configures a decoder."""

    text: str
    detector_map: tuple[int, ...] | None = None
    """For each of its detectors, the sampled detector that it reads. None if they are the same."""


class ErrorModel(ABC):
    """The faults of a noisy circuit: as Stim's text, as graphs for decoders, and as bounds on the distance.

    `text` and `decomposed` have the detectors of the circuit. `sampled` may add some that are products of
    those, and every `DecoderModel` reads its detectors.
    """

    @abstractmethod
    def text(self) -> str:
        """Every fault with its probability."""

    def decomposed(self) -> str:
        """The same, with each fault written as a product of edges."""
        return self._in_full().decomposed_for_decoders()

    def decomposed_for_decoders(self) -> str:
        """The same again, but with stand-ins for wide channels. So it is not for drawing shots."""
        self.require_matchable("Matching")
        return self._decomposed()

    @abstractmethod
    def distance(self) -> Distance | None:
        """Both bounds, and the smallest error found. None if no faults flip an observable undetected."""

    @abstractmethod
    def lower_bound(self, enough: int | None = None) -> int | None:
        """The lower bound of `distance` alone. The work may stop as soon as it has reached ``enough``."""

    @property
    @abstractmethod
    def has_lone_majoranas(self) -> bool:
        """Whether faults in the bulk flip one detector of each colour, which makes this a colour code."""

    @property
    @abstractmethod
    def obstacle_to_matching(self) -> str | None:
        """Why the faults do not split into edges, or None if they do."""

    @property
    def caveats(self) -> tuple[str, ...]:
        """A sentence for each way in which the model is not exactly that of the circuit."""
        return ()

    @property
    def caveats_of_matching(self) -> tuple[str, ...]:
        """The same for the split into edges."""
        return ()

    def require_matchable(self, who: str) -> None:
        """Refuse a model that does not split into edges, on behalf of a decoder."""
        if self.obstacle_to_matching is not None:
            others = '"restriction", "chromobius" or ' if self.has_lone_majoranas else ""
            raise InputError(
                f"{who} needs an error model that decomposes into pairs of detectors, and this one does not: "
                f'{self.obstacle_to_matching}. Use the default decoder, or {others}"tesseract".'
            )

    def sampled(self) -> str:
        """The model that shots are drawn from. It has each wide channel as one line, which is not Stim's."""
        return self.text()

    def for_any_decoder(self) -> DecoderModel:
        """Each fault whole. Here, and in all models for decoders, wide channels have stand-ins."""
        return DecoderModel(self.sampled())

    def for_matching(self, *, correlated: bool) -> DecoderModel:
        """The split model. Unless matching is correlated, it may be cut down to the edges that matter."""
        return DecoderModel(self._decomposed())

    @abstractmethod
    def for_restriction(self, helpers: Helpers) -> DecoderModel:
        """The graphs on pairs of colours that decide the observables. Without helpers, only their edges."""

    @abstractmethod
    def for_chromobius(self) -> DecoderModel:
        """Faults that a decoder of colour codes can take apart."""

    @abstractmethod
    def colour_code_decoder(self) -> str:
        """The name of the best fast decoder, given that this is a colour code."""

    def _in_full(self) -> ErrorModel:
        """The model that lists every fault of its wide channels, and so needs no stand-ins."""
        return self

    @abstractmethod
    def _decomposed(self) -> str: ...
