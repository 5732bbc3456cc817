"""The numbers in a lattice file, as people write them."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import quote
from floquet_fermi.validation import as_integer, as_list, as_real

MAX_DECIMALS = 12

_DECIMAL = re.compile(r"[+-]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})([eE][+-]?[0-9]{1,2})?")
_RATIO = re.compile(r"([+-]?[0-9]{1,30})\s*/\s*([1-9][0-9]{0,29})")
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑﹣", "-"))


def plain_minus(text: str) -> str:
    """The text with the minus signs and dashes of typeset documents as ``-``."""
    return text.translate(_DASHES)


def read_number(value: object, *, what: str, limit: float) -> Fraction | Decimal:
    """A number as it was written: a Decimal if it has decimals, which may stand for a fraction."""
    number: Fraction | Decimal | None = None
    if isinstance(value, Fraction):
        number = value
    elif (whole := as_integer(value)) is not None:
        number = Fraction(whole)
    elif (real := as_real(value)) is not None:
        # A float of single precision prints the digits that were meant, and converts to others.
        number = Decimal(str(value) if _DECIMAL.fullmatch(str(value)) else repr(real))
    elif isinstance(value, str):
        text = plain_minus(value).strip()
        if ratio := _RATIO.fullmatch(text):
            number = Fraction(int(ratio[1]), int(ratio[2]))
        elif _DECIMAL.fullmatch(text):
            number = Decimal(text)
    if number is None:
        raise InputError(
            f"{what} has {quote(value)}, which is not a number. "
            'Write a decimal with a point, like 0.866, or a fraction in quotes, like "1/3".'
        )
    if abs(Fraction(number)) > limit:
        raise LimitError(f"{what} has {quote(value)}, past the limit of {limit:g}. Use a smaller number.")
    return number


def intended_fraction(number: Fraction | Decimal) -> Fraction:
    """The simple fraction that a decimal was cut from, or else the decimal itself.

    Three decimals may stand for a denominator up to 12, and each further one doubles that.

    >>> [str(intended_fraction(Decimal(text))) for text in ("0.3333", "0.667", "0.33", "0.2113")]
    ['1/3', '2/3', '33/100', '2113/10000']
    """
    if isinstance(number, Fraction):
        return number
    exact = Fraction(number)
    decimals = min(-int(number.as_tuple().exponent), MAX_DECIMALS)
    if decimals < 3:
        return exact
    simple = exact.limit_denominator(12 * 2 ** (decimals - 3))
    return simple if abs(simple - exact) * 10**decimals < 1 else round(exact, decimals)


def read_pair(value: object, *, what: str, example: str) -> tuple[object, object]:
    """The two entries of a list."""
    pair = as_list(value)
    if pair is None or len(pair) != 2:
        raise InputError(
            f"{what} must be a list of two entries, but is {quote(value)}. Write it like {example}."
        )
    return pair[0], pair[1]
