"""Uniform channels on so many sites that their lines are most of a Stim circuit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.actions import monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.faults import MOST_LISTED_GENERATORS, count_generators
from floquet_fermi.circuit.instruction import Instruction


class WideChannel(NamedTuple):
    """One target of an ``EVEN_ERROR``."""

    instruction: Instruction
    product: Monomial


Generators = Mapping[WideChannel, Sequence[Monomial]]
"""For some channels, the faults whose products are to be written in place of all even faults."""


def generators_on(product: Monomial) -> int:
    """How many generators the even faults on its sites have."""
    return count_generators(len(product.paulis), len(product.modes))


def wide_channels_in(circuit: Circuit) -> list[WideChannel]:
    """Each once, though periods repeat them."""
    instructions = dict.fromkeys(each for each in circuit.written() if each.name == "EVEN_ERROR")
    channels = []
    for instruction in instructions:
        for product in map(monomial_of, instruction.targets):
            # The first test is far quicker, and nearly always settles it.
            may_be_wide = len(product.paulis) + len(product.majoranas) > MOST_LISTED_GENERATORS // 2
            if may_be_wide and generators_on(product) > MOST_LISTED_GENERATORS:
                channels.append(WideChannel(instruction, product))
    return channels
