"""Numbers as they stand in a picture."""

from __future__ import annotations

import cmath
import math
from fractions import Fraction

from floquet_fermi.calculus.scalar import Scalar


def number_text(value: complex) -> str:
    """To three digits, without a part that is only rounding."""
    size = max(abs(value.real), abs(value.imag))
    real, imag = (part if abs(part) > 1e-12 * size else 0 for part in (value.real, value.imag))
    if not imag:
        return f"{real:.3g}"
    imaginary = {1.0: "+", -1.0: "-"}.get(round(imag, 12), f"{imag:+.3g}") + "i"
    return f"{real:.3g}{imaginary}" if real else imaginary.removeprefix("+")


def angle_text(phase: complex) -> str:
    """As a multiple of π, and as a fraction if it is a simple one."""
    turns = cmath.phase(phase + 0.0) / math.pi
    fraction = Fraction(turns).limit_denominator(32)
    if abs(fraction - turns) > 1e-12:
        return f"{turns:.3g}π"
    top = {0: "0", 1: "π", -1: "-π"}.get(fraction.numerator, f"{fraction.numerator}π")
    return top if fraction.denominator == 1 else f"{top}/{fraction.denominator}"


def scalar_text(scalar: Scalar) -> str:
    """With its power of √2 apart, where that is easier to read."""
    if abs(scalar.root2) > 80:
        return f"({number_text(scalar.mantissa)}) √2^{scalar.root2}"
    if scalar.mantissa == 1 and scalar.root2 < -6 and scalar.root2 % 2 == 0:
        return f"2^{scalar.root2 // 2}"
    has_root = scalar.root2 % 2
    value = complex(Scalar(scalar, root2=-has_root))
    text = number_text(value)
    text = f"({text})" if text.endswith("i") and abs(value.real) > 1e-12 * abs(value) else text
    return {"1": "", "-1": "-"}.get(text, text + " ") + "√2" if has_root else text
