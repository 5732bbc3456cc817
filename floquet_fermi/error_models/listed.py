"""The error model of faults that are listed one by one."""

from __future__ import annotations

from functools import cached_property

from floquet_fermi.error_models.bounds import Bounds
from floquet_fermi.error_models.distance import Distance
from floquet_fermi.error_models.faults import Faults, without_collection
from floquet_fermi.error_models.model import DecoderModel, ErrorModel, Helpers
from floquet_fermi.error_models.restriction import restricted
from floquet_fermi.error_models.split import Split, after_trial, split_for_matching
from floquet_fermi.error_models.text import Error, model_text
from floquet_fermi.error_models.trials import chromobius_obstacle
from floquet_fermi.errors import InputError

_NOTABLE_SHARE = 0.001


class ListedErrorModel(ErrorModel):
    """The error model of faults that are already listed, such as those of one of Stim's models."""

    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self.bounds = Bounds(faults)

    @without_collection()
    def errors(self) -> list[Error]:
        """Each fault, whole."""
        return [Error(chance, (symptom,)) for symptom, chance in self.faults.probabilities.items()]

    def split_errors(self) -> list[Error]:
        """Each fault as a product of edges."""
        self.require_matchable("Matching")
        return self._tried_split.errors

    def text(self) -> str:
        return self._text

    def distance(self) -> Distance | None:
        """The lower bound only. Without a circuit, the faults of an error have no place."""
        lower = self.lower_bound()
        return None if lower is None else Distance(lower, ())

    def lower_bound(self, enough: int | None = None) -> int | None:
        return self.bounds.lower(enough)

    @property
    def has_lone_majoranas(self) -> bool:
        return self.split.is_colour_code

    @property
    def obstacle_to_matching(self) -> str | None:
        return self.split.obstacle

    @property
    def caveats_of_matching(self) -> tuple[str, ...]:
        share = self._tried_split.confused_share
        if share < _NOTABLE_SHARE:
            return ()
        return (
            f"In the graphs that matching gets, {share:.1%} of the faults look like others with other "
            'observables, so even one fault can make it fail. The decoder "tesseract" tells them apart, and '
            "may fail far less often.",
        )

    def for_restriction(self, helpers: Helpers) -> DecoderModel:
        return restricted(self.faults, helpers)

    def for_chromobius(self) -> DecoderModel:
        if self._chromobius_obstacle:
            raise InputError(
                f'The decoder "chromobius" does not fit this circuit: {self._chromobius_obstacle}. '
                "Use the default decoder."
            )
        return DecoderModel(self._text)

    def colour_code_decoder(self) -> str:
        return "restriction-guided" if self._chromobius_obstacle else "chromobius"

    def _decomposed(self) -> str:
        return model_text(self.split_errors(), self.faults.coordinates, self.faults.num_observables)

    @cached_property
    def _text(self) -> str:
        return model_text(self.errors(), self.faults.coordinates, self.faults.num_observables)

    @cached_property
    def split(self) -> Split:
        return split_for_matching(self.faults)

    @cached_property
    def _tried_split(self) -> Split:
        return after_trial(self.faults, self.split)

    @cached_property
    def _chromobius_obstacle(self) -> str | None:
        return chromobius_obstacle(self.faults, self._text)
