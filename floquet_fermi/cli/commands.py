"""Turns plain functions into commands that share records of options, and that end tidily."""

from __future__ import annotations

import dataclasses
import inspect
import json
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TextIO

import typer

from floquet_fermi import progress

INTERRUPTED = 130


def as_command(function: Callable[..., None]) -> Callable[..., None]:
    """The function with each parameter that is a dataclass spread out into one option for each field."""
    own = inspect.signature(function, eval_str=True).parameters
    records: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if dataclasses.is_dataclass(each.annotation)
    }
    spread = []
    for name, parameter in own.items():
        fields = inspect.signature(records[name]).parameters.values() if name in records else [parameter]
        spread += [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in fields]

    @wraps(function)
    def command(**given: Any) -> None:
        for name, record in records.items():
            given[name] = record(**{each.name: given.pop(each.name) for each in dataclasses.fields(record)})
        try:
            with progress.shown(True):
                function(**given)
        except KeyboardInterrupt:
            print("Stopped. Every file is whole: none was left half written.", file=sys.stderr)
            raise typer.Exit(INTERRUPTED) from None

    command.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in spread}
    return command


def print_summary(summary: dict[str, Any], *, as_json: bool, file: TextIO | None = None) -> None:
    """As one JSON object, or as a line for each entry that is not empty."""
    if as_json:
        print(json.dumps(summary), file=file)
        return
    width = max(map(len, summary))
    for key, value in summary.items():
        if text := _as_text(value):
            label = key.replace("_", " ")
            print(f"{label:{width}}  {text}", file=file)


def _as_text(value: object) -> str:
    """Lists and rates are written as the options take them."""
    if isinstance(value, dict):
        return ",".join(f"{kind}={rate}" for kind, rate in value.items())
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)
