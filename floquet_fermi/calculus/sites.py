"""How operators name their legs: on the site ``a``, the output is ``a`` and the input is ``a'``."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from floquet_fermi.calculus.leg import Leg, as_names, positions
from floquet_fermi.errors import InputError


def site_names(outputs: Iterable[str], inputs: Iterable[str] | None) -> tuple[list[str], list[str]]:
    """The names of outputs and inputs. By default the inputs are the outputs with a prime."""
    rows = as_names(outputs)
    return rows, [name + "'" for name in rows] if inputs is None else as_names(inputs)


def check_matrix_legs(legs: Sequence[Leg], odd: list[str], outputs: list[str], inputs: list[str]) -> None:
    """Refuse a leg that cannot play its part in a matrix."""

    def named(names: list[str]) -> list[Leg]:
        return [legs[axis] for axis in positions(legs, names, complete=False)]

    misfits = [(leg, "an odd line") for leg in named(odd) if not leg.is_odd_line]
    misfits += [(leg, "an output") for leg in named(outputs) if leg.direction < 0]
    misfits += [(leg, "an input") for leg in named(inputs) if leg.direction > 0]
    for leg, part in misfits:
        raise InputError(f"{leg} cannot be {part} of a matrix. Use to_array.")


def mode_legs(name: str) -> tuple[Leg, Leg]:
    """The output and the input of a mode."""
    output = Leg(name, 1)
    if name.endswith("'"):
        raise InputError(f"The name of the site {name} ends in a prime, which marks an input. Drop it.")
    return output, Leg(name + "'", -1)


def exchanged_primes(legs: Iterable[Leg]) -> dict[str, str]:
    """The renaming under which ``a`` and ``a'`` trade places."""
    return {leg.name: leg.name[:-1] if leg.name.endswith("'") else leg.name + "'" for leg in legs}


def product_joins(left: Sequence[Leg], right: Sequence[Leg]) -> dict[str, str]:
    """Each input of the left factor that meets an output of the right one, with that output."""
    outputs = {leg.name for leg in right}
    joins = {}
    for leg in left:
        if leg.name.endswith("'") and leg.name[:-1] in outputs and not leg.is_odd_line:
            if leg.direction > 0:
                raise InputError(f"@ reads a primed leg as an input, but {leg} is outgoing. Rename it.")
            joins[leg.name] = leg.name[:-1]
    return joins
