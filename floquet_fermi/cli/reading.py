"""Turns what was typed into schedules and noise."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from floquet_fermi.circuit.noise import Noise
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import derive
from floquet_fermi.files import quote
from floquet_fermi.schedule.schedule import Schedule

Number = TypeVar("Number", int, float)


def _numbers(text: str, kind: Callable[[str], Number], option: str, example: str) -> list[Number]:
    words = re.split(r"\s*[,;]\s*|\s+", text.strip().strip("()[]").strip())
    try:
        return [kind(word) for word in words]
    except ValueError:
        raise InputError(f"Cannot read {option} {quote(text)}. Write it like {example}.") from None


def _only(values: Sequence[Number], text: str, option: str, example: str) -> Number:
    if len(values) != 1:
        raise InputError(f"{option} takes one number here, not {quote(text)}. Write it like {example}.")
    return values[0]


def _probability(word: str) -> float:
    return float(f"{word[:-1]}e-2") if word.endswith("%") else float(word)


def distances(text: str) -> list[int]:
    return _numbers(text, int, "--distance", "3,5,7")


def distance(text: str | None) -> int | None:
    return None if text is None else _only(_numbers(text, int, "--distance", "5"), text, "--distance", "5")


def size(text: str | None) -> list[int] | None:
    return None if text is None else _numbers(re.sub(r"(?<=\d)\s*[xX×]\s*", ",", text), int, "--size", "4,6")


def strengths(text: str) -> list[float]:
    if re.search(r"(?<![\d.])0,0*[1-9]\d*(?![\d.eE%])", text):
        raise InputError(f"-p {quote(text)} seems to have a decimal comma. Write a point, as in 0.001,0.002.")
    return _numbers(text, _probability, "-p", "0.001,0.002")


def strength(text: str | None, option: str = "-p") -> float | None:
    return (
        None if text is None else _only(_numbers(text, _probability, option, "0.001"), text, option, "0.001")
    )


def noise(name: str, p: float | None, poisoning: str | None, rates: Sequence[str] | None) -> Noise:
    """Without p, only the poisoning and the rates that were given act."""
    own: dict[str, float] = {}
    for entry in rates or ():
        kind, equals, value = entry.partition("=")
        if not equals or kind in own:
            raise InputError(f"Cannot read --rate {quote(entry)}. Give each kind once, as in idle=0.0001.")
        own[kind] = strength(value, f"--rate {kind}") or 0.0
    follows = poisoning is not None and poisoning.strip().lower() == "p"
    if follows and p is None:
        raise InputError("--poisoning p takes the value of -p, which is missing. Add it, as in -p 0.001.")
    return Noise(
        name, p=p or 0.0, poisoning=(p if follows else strength(poisoning, "--poisoning")) or 0.0, rates=own
    )


def warn_if_short(found: int, wanted: int | None) -> None:
    """The torus is picked for faults on the modes. Those of the encoded qubits can need fewer."""
    if wanted is not None and found < wanted:
        warnings.warn(
            f"With qubit noise the distance is only known to be at least {found}, not {wanted}. "
            "Give a larger --distance, or a --size.",
            stacklevel=1,
        )


def is_saved_schedule(source: str) -> bool:
    return Path(source).suffix.lower() == ".json"


def schedule(
    source: str, direction: str | None, distance: int | None, cells: str | None, faults: Noise | None
) -> Schedule:
    if not is_saved_schedule(source):
        return derive(
            source,
            "x+y" if direction is None else direction,
            distance=distance,
            size=size(cells),
            noise=faults,
        )
    if (direction, distance, cells) != (None, None, None):
        raise InputError(
            f"{source} is a schedule, so its direction and torus are fixed. "
            "Leave out --direction, --distance and --size, or give a lattice."
        )
    return Schedule.load(source)
