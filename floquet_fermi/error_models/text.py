"""Stim's text of an error model, written with every digit and read as independent faults."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.error_models.faults import Channel, Faults, Symptom, without_collection

if TYPE_CHECKING:
    import stim


class Error(NamedTuple):
    """One line of a model: a fault, as the product of its parts."""

    probability: float
    parts: tuple[Symptom, ...]
    tag: str = ""
    """`wide.MIXING` makes the line a whole channel, of which the parts are the generators."""


def error_line(error: Error, first: int = 0) -> str:
    """The detector ``first`` is written as D0."""
    targets = " ^ ".join([_targets(part, first) for part in error.parts])
    return f"error{error.tag}({error.probability!r}) {targets}"


# The same few edges make up all the faults of a neighbourhood.
@lru_cache(maxsize=1 << 16)
def _targets(part: Symptom, first: int) -> str:
    targets = [f"D{detector - first}" for detector in part.detectors]
    if part.observables:
        targets += [f"L{k}" for k in bits(part.observables)]
    return " ".join(targets)


def detector_line(number: int, coordinates: Sequence[float]) -> str:
    listed = ", ".join(f"{value:.12g}" for value in coordinates)
    return f"detector({listed}) D{number}" if listed else f"detector D{number}"


def observable_lines(count: int) -> list[str]:
    return [f"logical_observable L{k}" for k in range(count)]


@without_collection()
def model_text(errors: Iterable[Error], coordinates: Iterable[Sequence[float]], num_observables: int) -> str:
    """A model without loops, which declares all its detectors and observables."""
    declarations = (detector_line(number, own) for number, own in enumerate(coordinates))
    return "\n".join([*map(error_line, errors), *declarations, *observable_lines(num_observables)]) + "\n"


def faults_in(model: stim.DetectorErrorModel) -> Faults:
    """The faults of one of Stim's models. Any decomposition that it has is dropped."""
    channels = []
    for error in model.flattened():
        if error.type == "error":
            flips: set[int] = set()
            for target in error.targets_copy():
                if not target.is_separator():
                    flips ^= {target.val if target.is_relative_detector_id() else ~target.val}
            if flips and (chance := error.args_copy()[0]):
                channels.append(Channel((frozenset(flips),), chance))
    coordinates = model.get_detector_coordinates()
    return Faults(
        channels, [tuple(coordinates[k]) for k in range(model.num_detectors)], model.num_observables
    )
