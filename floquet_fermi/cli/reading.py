"""Reads numbers and noise as people type them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from floquet_fermi.circuit.noise import Noise
from floquet_fermi.cli import options
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.validation import as_integer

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


def _whole(word: str) -> int:
    """Also 1e6 and 1_000_000."""
    try:
        return int(word)
    except ValueError:
        if (number := as_integer(float(word))) is None:
            raise
        return number


def counts(text: str, option: str) -> list[int]:
    return _numbers(text, _whole, option, "3,5,7")


def count(text: str | None, option: str) -> int | None:
    return None if text is None else _only(_numbers(text, _whole, option, "5"), text, option, "5")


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


def noise(faults: options.Faults, p: float | None) -> Noise | None:
    """None if no option of noise was given. Without p, only the poisoning and the given rates act."""
    if p is None and faults == options.Faults():
        return None
    rates: dict[str, float] = {}
    for entry in faults.rate or ():
        kind, equals, value = entry.partition("=")
        if not equals or kind in rates:
            raise InputError(f"Cannot read --rate {quote(entry)}. Give each kind once, as in idle=0.0001.")
        rates[kind] = strength(value, f"--rate {kind}") or 0.0
    name = "uniform" if faults.noise is None else faults.noise
    return Noise(name, p=p or 0.0, poisoning=_poisoning(faults.poisoning, p), rates=rates)


def _poisoning(text: str | None, p: float | None) -> float:
    if text is None or text.strip().lower() != "p":
        return strength(text, "--poisoning") or 0.0
    if p is None:
        raise InputError("--poisoning p takes the value of -p, which is missing. Add it, as in -p 0.001.")
    return p
