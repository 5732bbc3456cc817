"""How operators name their legs: on the site ``a``, the output is ``a`` and the input is ``a'``."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from floquet_fermi.calculus.leg import Leg, as_names, legs_named
from floquet_fermi.errors import InputError


class Site(NamedTuple):
    """The two legs that an operator has on a mode or a qubit."""

    output: Leg
    input: Leg


def site_names(outputs: Iterable[str], inputs: Iterable[str] | None) -> tuple[list[str], list[str]]:
    """The names of outputs and inputs. By default the inputs are the outputs with a prime."""
    output_names = as_names(outputs)
    if inputs is None:
        return output_names, [name + "'" for name in output_names]
    return output_names, as_names(inputs)


def check_matrix_legs(legs: Sequence[Leg], odd: list[str], outputs: list[str], inputs: list[str]) -> None:
    """Refuse a leg that cannot play its part in a matrix."""

    def misfit(leg: Leg, part: str) -> InputError:
        return InputError(f"{leg} cannot be {part} of a matrix. Use to_array.")

    for leg in legs_named(legs, odd, complete=False):
        if not leg.is_odd_line:
            raise misfit(leg, "an odd line")
    for leg in legs_named(legs, outputs, complete=False):
        if leg.direction < 0:
            raise misfit(leg, "an output")
    for leg in legs_named(legs, inputs, complete=False):
        if leg.direction > 0:
            raise misfit(leg, "an input")


def mode_legs(name: str) -> Site:
    """The output and the input of a mode."""
    output = Leg(name, 1)
    if name.endswith("'"):
        raise InputError(f"The name of the site {name} ends in a prime, which marks an input. Drop it.")
    return Site(output, Leg(name + "'", -1))


def exchanged_primes(legs: Iterable[Leg]) -> dict[str, str]:
    """The renaming under which ``a`` and ``a'`` trade places."""
    names = [leg.name for leg in legs]
    return {name: name[:-1] if name.endswith("'") else name + "'" for name in names}


def product_joins(left: Sequence[Leg], right: Sequence[Leg]) -> dict[str, str]:
    """Each input of the left factor that meets an output of the right one, with that output."""
    outputs = {leg.name for leg in right}
    joins = {}
    for leg in left:
        site = leg.name.removesuffix("'")
        is_input = site != leg.name and not leg.is_odd_line
        if is_input and site in outputs:
            if leg.direction > 0:
                raise InputError(f"@ reads a primed leg as an input, but {leg} is outgoing. Rename it.")
            joins[leg.name] = site
    return joins
