"""Numbers as they stand in a picture."""

from __future__ import annotations

import cmath
import math
from fractions import Fraction

from floquet_fermi.calculus.scalar import READABLE_ROOT2, Scalar, larger_part, with_coefficient

_ROUNDING = 1e-12


def number_text(value: complex) -> str:
    """To three digits, without a part that is only rounding."""
    noise = _ROUNDING * larger_part(value)
    real = value.real if abs(value.real) > noise else 0
    imag = value.imag if abs(value.imag) > noise else 0
    if not imag:
        return f"{real:.3g}"
    imaginary = {1.0: "+i", -1.0: "-i"}.get(round(imag, 12), f"{imag:+.3g}i")
    return f"{real:.3g}{imaginary}" if real else imaginary.removeprefix("+")


def angle_text(phase: complex) -> str:
    """As a multiple of π, and as a fraction if it is a simple one."""
    half_turns = cmath.phase(phase + 0.0) / math.pi
    fraction = Fraction(half_turns).limit_denominator(32)
    if abs(fraction - half_turns) > _ROUNDING:
        return f"{half_turns:.3g}π"
    top = {0: "0", 1: "π", -1: "-π"}.get(fraction.numerator, f"{fraction.numerator}π")
    return top if fraction.denominator == 1 else f"{top}/{fraction.denominator}"


def scalar_text(scalar: Scalar) -> str:
    """With its power of √2 apart, where that is easier to read."""
    if abs(scalar.root2) > READABLE_ROOT2:
        return f"({number_text(scalar.mantissa)}) √2^{scalar.root2}"
    power_of_two, lone_roots = divmod(scalar.root2, 2)
    if scalar.mantissa == 1 and power_of_two < -3 and not lone_roots:
        return f"2^{power_of_two}"
    value = complex(Scalar(scalar, root2=-lone_roots))
    text = number_text(value)
    is_sum = text.endswith("i") and abs(value.real) > _ROUNDING * abs(value)
    if is_sum:
        text = f"({text})"
    return with_coefficient(text, "√2") if lone_roots else text
