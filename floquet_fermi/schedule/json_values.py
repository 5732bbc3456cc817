"""Reads the values of a JSON file that people may edit. Each refusal says where the value is, and the fix."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import choose, normalise_keys, quote
from floquet_fermi.schedule.file_format import MAX_COORDINATE, MAX_ENTRIES
from floquet_fermi.validation import as_integer

_T = TypeVar("_T")


def parse_json(text: str, *, where: str, what: str) -> object:
    """The value of a file's text. ``what`` names its content, as in "schedule". No key may come twice."""

    def table(pairs: list[tuple[str, object]]) -> dict[str, object]:
        found = dict(pairs)
        if len(found) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{where}: the key {quote(key)} is given twice in one table. Remove one.")
        return found

    if not text.strip():
        raise InputError(f"{where} is empty. Save the {what} again.")
    try:
        return json.loads(text, object_pairs_hook=table)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{where} is not valid JSON in line {error.lineno}, column {error.colno}: {error.msg}. "
            f"Mend that place, or save the {what} again if the file was cut short."
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(
            f"{where} has a number too long or lists too deep to read. Check that it is a {what} file."
        ) from None


def fields(entry: object, where: str, *keys: str) -> list[Any]:
    """The values of a table that has exactly these keys, in their order."""
    table = normalise_keys(entry, allowed=(), required=keys, where=where)
    return [table[key] for key in keys]


def entries(value: object, what: str, *, least: int = 0) -> Iterator[tuple[object, str]]:
    """The entries of a list, each with the words that find it in a message."""
    if not isinstance(value, list):
        raise InputError(f"{what} must be a list, not {quote(value)}. Put it in square brackets.")
    if len(value) < least:
        raise InputError(f"{what} must have at least {least} entr{'y' if least == 1 else 'ies'}. Add one.")
    if len(value) > MAX_ENTRIES:
        raise LimitError(f"{what} is past the limit of {MAX_ENTRIES:,} entries. Use a smaller tile.")
    return ((entry, f"entry {number} of {what}") for number, entry in enumerate(value, 1))


def each(read: Callable[[object, str], _T], value: object, what: str, *, least: int = 0) -> tuple[_T, ...]:
    """Every entry of a list, as ``read`` makes it from the entry and its description."""
    return tuple(read(*entry) for entry in entries(value, what, least=least))


def row(value: object, what: str, length: int, example: str) -> list[object]:
    """A list of a fixed length."""
    if not isinstance(value, list) or len(value) != length:
        raise InputError(f"{what} is {quote(value)}. Give a list of {length} entries, like {example}.")
    return value


def word(value: object, options: Sequence[str], what: str, where: str) -> str:
    """One of some words, in any letter case."""
    try:
        return value if isinstance(value, str) and value in options else choose(value, options, what=what)
    except InputError as error:
        raise InputError(f"{where}: u{str(error)[1:]}") from None


def text_line(value: object, what: str, longest: int) -> str:
    """One line of printable text."""
    if not isinstance(value, str) or not value.strip() or not value.isprintable():
        raise InputError(f"{what} is {quote(value)}. Give one line of printable text, in quotes.")
    if len(value) > longest:
        raise LimitError(f"{what} is past the limit of {longest:,} characters. Shorten it.")
    return value


def whole(value: object, what: str, least: int, limit: int = 10**9) -> int:
    """A whole number from ``least``, whose size is at most ``limit``."""
    # Some tools write every JSON number with a decimal point.
    number = int(value) if isinstance(value, float) and value.is_integer() else as_integer(value)
    if number is None:
        raise InputError(f"{what} is {quote(value)}. Give a whole number, without quotes.")
    if abs(number) > limit:
        raise LimitError(f"{what} is {quote(value)}, past the limit of {limit:,}. Check it.")
    if number < least:
        raise InputError(f"{what} is {number}. Give {least} or more.")
    return number


def point(value: object, what: str, length: int) -> list[float]:
    """A list of finite coordinates."""
    coordinates = []
    for entry in row(value, what, length, str([0.5] * length)):
        if not isinstance(entry, int | float) or isinstance(entry, bool) or entry != entry:
            raise InputError(f"{what} has {quote(entry)}. Give a number, without quotes.")
        if abs(entry) > MAX_COORDINATE:
            raise LimitError(f"{what} has {quote(entry)}, past the limit of {MAX_COORDINATE:g}. Check it.")
        coordinates.append(float(entry))
    return coordinates
