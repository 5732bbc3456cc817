"""The one place that decides what counts as a number, a list or a switch.

NumPy's scalars and arrays, fractions and SymPy's numbers are all welcome, and come back as Python's own.
Each ``what`` starts a message, as in "The distance".
"""

from __future__ import annotations

import cmath
import operator
from collections.abc import Iterable, Mapping
from typing import Any

from floquet_fermi.errors import InputError
from floquet_fermi.files import quote

# Past this a float no longer tells neighbouring whole numbers apart.
_LARGEST_EXACT_FLOAT = 2**53


def _is_switch(value: object) -> bool:
    """Whether it is True or False, Python's or NumPy's. Neither is a number here."""
    is_numpy_bool = getattr(getattr(value, "dtype", None), "kind", None) == "b"
    return isinstance(value, bool) or (is_numpy_bool and getattr(value, "ndim", None) == 0)


def as_complex(value: Any) -> complex | None:
    """The value of a finite number of any type, or None if it is not one."""
    if isinstance(value, str | bytes) or _is_switch(value) or getattr(value, "ndim", 0) > 0:
        return None
    try:
        number = complex(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if cmath.isfinite(number) else None


def as_real(value: object) -> float | None:
    """The value of a finite real number of any type, or None if it is not one."""
    number = as_complex(value)
    # Adding zero turns -0.0 into 0.0.
    return None if number is None or number.imag else number.real + 0.0


def as_integer(value: Any) -> int | None:
    """The value of a whole number of any type, or None if it is not one.

    >>> as_integer(1e6), as_integer(2.5), as_integer(True), as_integer("3")
    (1000000, None, None, None)
    """
    if _is_switch(value):
        return None
    try:
        return operator.index(value)
    except TypeError:
        number = as_real(value)
    if number is None or not number.is_integer() or abs(number) > _LARGEST_EXACT_FLOAT:
        return None
    return int(number)


def as_list(value: object) -> list[Any] | None:
    """The entries of a list, tuple, range, array or generator, or None for anything else."""
    if isinstance(value, (tuple, list)):
        # The usual kinds are settled first, since asking an abstract class takes far longer.
        return list(value)
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return None
    return None if getattr(value, "ndim", 1) == 0 else list(value)


def whole_number(value: object, what: str, *, least: int = 1, most: int | None = None) -> int:
    """A whole number in a range, or an error that gives the range."""
    number = as_integer(value)
    if number is not None and number >= least and (most is None or number <= most):
        return number
    if most is not None:
        wanted = f"a whole number from {least:,} to {most:,}"
    else:
        wanted = "a positive whole number" if least == 1 else f"a whole number of at least {least:,}"
    raise InputError(f"{what} must be {wanted}, but is {quote(value)}.")


def probability(value: object, what: str, *, most: float = 1.0) -> float:
    """A number from 0 to ``most``."""
    number = as_real(value)
    if number is None or not 0 <= number <= most:
        raise InputError(
            f"{what} must be a probability from 0 to {most:g}, but is {quote(value)}. Try one like 0.001."
        )
    return number


def entries(value: object, what: str, *, example: str) -> list[Any]:
    """The entries of a list of any type, which must have at least one."""
    listed = as_list(value)
    if not listed:
        raise InputError(f"{what} must be a list, such as {example}, not {quote(value)}.")
    return listed


def switch(value: object, what: str) -> bool:
    """True or False."""
    if not _is_switch(value):
        raise InputError(f"{what} must be True or False, but is {quote(value)}.")
    return bool(value)
