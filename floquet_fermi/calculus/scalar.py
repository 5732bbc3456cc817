"""Complex numbers with an unbounded exponent."""

from __future__ import annotations

import cmath
import math
import numbers
from dataclasses import dataclass
from typing import Any, cast

from floquet_fermi.algebra.monomial import POWERS_OF_I
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import quote
from floquet_fermi.validation import as_complex, as_integer, as_real

CANCELLATION = 1e-13
"""A sum that is this much smaller than its terms is what rounding leaves of zero."""
READABLE_ROOT2 = 80
"""Past this power of √2, a scalar is written as a number times that power."""

_PYTHON_NUMBERS = (complex, int, float, bool)
_NUMBERS = (*_PYTHON_NUMBERS, numbers.Number)


def finite_complex(value: Any, what: str) -> complex:
    """``value`` as a complex number, or an error that calls it ``what``."""
    try:
        # Python's own numbers are settled first, since every product of scalars passes here.
        number = complex(value) if type(value) in _PYTHON_NUMBERS else as_complex(value)
    except OverflowError:
        raise LimitError(f"{what} is too large for a float.") from None
    if number is None or not cmath.isfinite(number):
        raise InputError(f"{what} must be a finite number, but got {quote(value)}.")
    return number


def as_factor(value: Any) -> Scalar | None:
    """A number of any type as a Scalar, or None for what is no number, so that ``*`` can decline it."""
    if isinstance(value, Scalar):
        return value
    if isinstance(value, _NUMBERS) or as_complex(value) is not None:
        return Scalar(cast(complex, value))
    return None


def as_tolerance(value: object) -> float:
    """A user's relative tolerance."""
    tolerance = as_real(value)
    if tolerance is None or not 0 <= tolerance < 1:
        raise InputError(f"The tolerance must be from 0 to below 1, such as 1e-9, but is {quote(value)}.")
    return tolerance


def format_number(value: complex) -> str:
    """The shortest text that reads back as ``value``, without brackets."""
    real, imag = _format_real(value.real), _format_real(value.imag)
    if value.imag == 0:
        return real
    if value.real == 0:
        return f"{imag}j"
    return f"{real}+{imag}j" if value.imag > 0 else f"{real}{imag}j"


def _format_real(value: float) -> str:
    # Adding zero turns -0.0 into 0.0.
    return repr(value + 0.0).removesuffix(".0")


def with_coefficient(coefficient: str, term: str) -> str:
    """The text of a product, in which the coefficients 1 and -1 shrink to a sign."""
    if coefficient == "1":
        return term
    if coefficient == "-1":
        return f"-{term}"
    return f"{coefficient} {term}"


def exp_i(angle: float) -> complex:
    """``exp(i angle)``, exactly 1, i, -1 or -i at the first few multiples of ``math.pi / 2``."""
    quarters = angle / (math.pi / 2)
    if quarters.is_integer() and abs(quarters) <= 16:
        return complex(POWERS_OF_I[int(quarters) % 4])
    return cmath.exp(1j * angle)


def larger_part(value: complex) -> float:
    """The size of the real or the imaginary part. Unlike ``abs``, it cannot overflow."""
    return max(abs(value.real), abs(value.imag))


def product_fits(z: complex, w: complex) -> bool:
    """Whether a float holds ``z * w``, without overflow or a new underflow."""
    product = z * w
    if not cmath.isfinite(product):
        return False
    size = larger_part(product)
    return size >= 1e-300 or size >= min(larger_part(z), larger_part(w))


def _shifted(value: complex, bits: int) -> complex:
    """``value * 2**bits``, without rounding."""
    if not bits:
        return value
    return complex(math.ldexp(value.real, bits), math.ldexp(value.imag, bits))


@dataclass(frozen=True, slots=True, init=False, repr=False, eq=False)
class Scalar:
    """``mantissa * sqrt(2)**root2``. It neither overflows nor rounds powers of √2.

    Args:
        value: A finite number of any type, or another Scalar.
        root2: A further power of √2.

    >>> Scalar(3, root2=4001) * Scalar(1j, root2=-4003)
    Scalar(1.5j)
    >>> complex(Scalar(root2=1) * Scalar(root2=1))
    (2+0j)
    """

    mantissa: complex
    root2: int

    # Lets `numpy_number * scalar` reach __rmul__.
    __array_ufunc__ = None

    def __init__(self, value: complex | Scalar = 1, *, root2: int = 0) -> None:
        power = root2 if type(root2) is int else as_integer(root2)
        if power is None:
            raise InputError(f"The power of √2 must be a whole number, but is {quote(root2)}.")
        if isinstance(value, Scalar):
            power += value.root2
            value = value.mantissa
        number = finite_complex(value, "A scalar")
        # Powers of two move to the exponent, until the larger part of the mantissa is from 1 to below 2.
        bits = math.frexp(larger_part(number))[1] - 1
        object.__setattr__(self, "mantissa", _shifted(number, -bits))
        object.__setattr__(self, "root2", power + 2 * bits if number else 0)

    def conjugate(self) -> Scalar:
        """The complex conjugate."""
        return Scalar(self.mantissa.conjugate(), root2=self.root2)

    def log(self) -> complex:
        """The natural logarithm; its real part is ``-inf`` for zero."""
        if not self:
            return complex(-math.inf)
        # Adding zero turns -0.0 into 0.0, so that a negative number always has the phase +π.
        return cmath.log(self.mantissa + 0j) + self.root2 * math.log(2) / 2

    def is_close(self, other: complex | Scalar, *, tolerance: float = 1e-9) -> bool:
        """Whether the two agree, however large or small they are. Only zero is close to zero.

        Args:
            other: A number or a Scalar.
            tolerance: The largest relative difference.
        """
        other, tolerance = Scalar(other), as_tolerance(tolerance)
        if not self or not other:
            return not self and not other
        ratio = self / other
        return ratio.fits_float and abs(complex(ratio) - 1) <= tolerance

    @property
    def fits_float(self) -> bool:
        """Whether ``complex(self)`` can hold it at full precision."""
        return -2044 <= self.root2 <= 2046

    def __complex__(self) -> complex:
        if not self.fits_float:
            raise LimitError(
                f"A number near 2^{self.root2 // 2} is outside the range of a float. "
                "Work with its Scalar, or the log() of that."
            )
        bits, has_root = divmod(self.root2, 2)
        lone_root = math.sqrt(2) if has_root else 1
        return _shifted(self.mantissa * lone_root, bits)

    def __bool__(self) -> bool:
        return self.mantissa != 0

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Scalar):
            if self.fits_float and other.fits_float:
                return complex(self) == complex(other)
            return (self.mantissa, self.root2) == (other.mantissa, other.root2)
        if isinstance(other, numbers.Complex):
            return self.fits_float and complex(self) == other
        return NotImplemented

    def __hash__(self) -> int:
        return hash(complex(self) if self.fits_float else (self.mantissa, self.root2))

    def __neg__(self) -> Scalar:
        return Scalar(-self.mantissa, root2=self.root2)

    def __mul__(self, other: complex | Scalar) -> Scalar:
        factor = as_factor(other)
        if factor is None:
            return NotImplemented
        return Scalar(self.mantissa * factor.mantissa, root2=self.root2 + factor.root2)

    __rmul__ = __mul__

    def __truediv__(self, other: complex | Scalar) -> Scalar:
        divisor = Scalar(other)
        return Scalar(self.mantissa / divisor.mantissa, root2=self.root2 - divisor.root2)

    def _split(self) -> tuple[complex, int]:
        """A plain number and the power of √2 that it cannot take exactly or readably."""
        if abs(self.root2) > READABLE_ROOT2:
            return self.mantissa, self.root2
        return _shifted(self.mantissa, self.root2 // 2), self.root2 % 2

    def __str__(self) -> str:
        number, root2 = self._split()
        text = format_number(number)
        if number.real and number.imag:
            text = f"({text})"
        if root2 == 0:
            return text
        if root2 == 1:
            return with_coefficient(text, "sqrt2")
        return with_coefficient(text, f"sqrt2^{root2}" if root2 % 2 else f"2^{root2 // 2}")

    def __repr__(self) -> str:
        number, root2 = self._split()
        text = format_number(number)
        return f"Scalar({text}, root2={root2})" if root2 else f"Scalar({text})"
