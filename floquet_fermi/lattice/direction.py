"""Time directions: (a, b, c) stands for the time a x + b y + c z."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence, Set
from fractions import Fraction
from math import gcd, lcm

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import quote
from floquet_fermi.lattice.values import plain_minus, read_number

MAX_DIRECTION_ENTRY = 12
MAX_DIRECTION_LENGTH = 200

Direction = tuple[int, int, int]

_TERM = re.compile(r"\s*([+-]?)\s*(?:([0-9][0-9./]*)\s*[*·]?\s*)?([xyz])\s*")
_WRAPPERS = ("()", "[]", "{}", "<>", '""', "''", "“”", "‘’")


def parse_direction(value: str | Sequence[int]) -> Direction:
    """The shortest whole vector along a direction. The sign is kept: it says which way time runs.

    Args:
        value: Three numbers, or text such as ``"1,1,0"`` or ``"2x-y"``.

    >>> [parse_direction(text) for text in ("2,2,0", "(-1, 1, 0)", "2X-Y", "z")]
    [(1, 1, 0), (-1, 1, 0), (2, -1, 0), (0, 0, 1)]
    """
    entries: list[object] = []
    if isinstance(value, str):
        entries += _split(value)
    elif isinstance(value, Iterable) and not isinstance(value, bytes | Mapping | Set):
        entries = list(value)
    try:
        a, b, c = (Fraction(read_number(x, what="A direction", limit=float("inf"))) for x in entries)
    except ValueError:
        raise InputError(
            f"Cannot read the direction {quote(value)}. "
            "Give three whole numbers, like 1,1,0, or a sum of x, y and z, like x+y or 2x-y."
        ) from None
    if not (a or b or c):
        raise InputError(
            f"The direction {quote(value)} is zero, so time would not advance. "
            "Make an entry non-zero, as in 0,0,1."
        )
    direction = primitive(a, b, c)
    if max(map(abs, direction)) > MAX_DIRECTION_ENTRY:
        raise LimitError(
            f"The direction {quote(value)} is past the limit of {MAX_DIRECTION_ENTRY} for an entry of its "
            "shortest whole vector. Choose a nearby direction with smaller entries."
        )
    return direction


def _split(value: str) -> list[str]:
    """The entries of a typed direction; none if it has no known form."""
    if len(value) > MAX_DIRECTION_LENGTH:
        raise LimitError(f"A direction is past the limit of {MAX_DIRECTION_LENGTH} characters. Shorten it.")
    # Full-width and mathematical letters become plain ones, but a superscript must not become a digit.
    text = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in value)
    text = plain_minus(text).lower().strip()
    while len(text) > 1 and text[0] + text[-1] in _WRAPPERS:
        text = text[1:-1].strip()
    if not re.search("[a-z]", text):
        return re.split(r"\s*[,;]\s*|\s+", text)
    found: dict[str, str] = {}
    position = 0
    while position < len(text):
        term = _TERM.match(text, position)
        if term is None or term[3] in found or (found and not term[1]):
            return []
        found[term[3]] = term[1] + (term[2] or "1")
        position = term.end()
    return [found.get(axis, "0") for axis in "xyz"]


def primitive(a: Fraction | int, b: Fraction | int, c: Fraction | int) -> Direction:
    """The shortest whole vector that is a positive multiple of a non-zero vector."""
    scale = lcm(a.denominator, b.denominator, c.denominator)
    x, y, z = int(a * scale), int(b * scale), int(c * scale)
    divisor = gcd(x, y, z)
    return x // divisor, y // divisor, z // divisor


def format_direction(direction: Sequence[int]) -> str:
    """A direction as a sum that `parse_direction` reads back.

    Args:
        direction: Three whole numbers.

    >>> format_direction((2, -1, 0)), format_direction((0, 0, 1))
    ('2x-y', 'z')
    """
    terms = [
        ("-" if n < 0 else "+") + (str(abs(n)) if abs(n) > 1 else "") + axis
        for n, axis in zip(direction, "xyz", strict=True)
        if n
    ]
    return "".join(terms).removeprefix("+") or "0"
