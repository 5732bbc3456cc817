"""How long a circuit's Stim text will be, found without writing it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from itertools import pairwise, takewhile

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.actions import ANNOTATIONS, are_sites
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Cycle, Instruction, Spelled
from floquet_fermi.errors import LimitError
from floquet_fermi.export.wide import Generators, WideChannel, generators_on

MAX_CIRCUIT_BYTES = 4 * 10**9
MAX_FAULT_BITS = 20
"""A channel is written as a line for each of its faults, of which there may be 2**20."""

_BYTES_OF_A_HEAD = 26
"""Those of ``E(0.0001234567890123456789)`` and a line end."""
_BYTES_OF_AN_ANNOTATION = 60
_STILL_WORKS = "memory, check and a .fstim file need no Stim circuit, and still work."


def require_few_bytes(estimate: float) -> None:
    """Refuse a text that would not fit in memory."""
    if estimate > MAX_CIRCUIT_BYTES:
        raise LimitError(
            f"The Stim circuit would take about {estimate / 1e9:,.1f} GB, past the limit of "
            f"{MAX_CIRCUIT_BYTES / 1e9:.0f} GB. Use a smaller code. {_STILL_WORKS}"
        )


def require_few_lines(generators: int, *, sites: int, where: str = "") -> None:
    """Refuse a uniform channel whose faults have too many generators."""
    if generators > MAX_FAULT_BITS:
        raise LimitError(
            f"A channel on {sites} sites{where} has 2^{generators} faults. Stim needs a line for each, and "
            f"the limit is 2^{MAX_FAULT_BITS}. Add --qubit-noise, which depolarizes each qubit on its own, "
            f"or leave these faults out with --rate measure=0. {_STILL_WORKS}"
        )


def bytes_of_a_channel(generators: int, *, sites: int, between: float, all_sites: int) -> float:
    """About the length of the lines of one uniform channel.

    Args:
        generators: Those of the faults that are written.
        sites: How many the channel strikes.
        between: How many other modes lie between its first mode and its last.
        all_sites: Those of the circuit, which set the length of a number.
    """
    # A fault acts on three quarters of the sites, and has a string over half of the modes between them.
    targets = 0.75 * sites + 0.5 * between
    return (1 << generators) * (_BYTES_OF_A_HEAD + bytes_of_a_target(all_sites) * targets)


def estimated_bytes(circuit: Circuit, generators: Generators | None = None) -> float:
    """About the length of the text, most of which is faults and Jordan-Wigner strings."""
    all_sites = circuit.num_qubits + circuit.num_modes

    @cache
    def bytes_of(instruction: Instruction) -> float:
        products = () if are_sites(instruction.targets) else _products(instruction)
        if instruction.name in ("EVEN_ERROR", "MPP_EVEN_ERROR"):
            return sum(_channel_bytes(instruction, each, generators, all_sites) for each in products)
        targets = len(instruction.targets) + sum(map(_string_length, products))
        return _BYTES_OF_A_HEAD + bytes_of_a_target(all_sites) * targets

    total = 0.0
    is_first_layer = True
    before_loops = len(list(takewhile(lambda each: isinstance(each, Instruction), circuit.statements)))
    for index, instruction in enumerate(circuit.written()):
        if instruction.name in ANNOTATIONS:
            total += _BYTES_OF_AN_ANNOTATION
            is_first_layer &= instruction.name != "TICK"
        elif is_first_layer and index < before_loops and instruction.name == "PRODUCT_ERROR":
            # The writer gives these short strings.
            total += _BYTES_OF_A_HEAD * len(instruction.targets)
        else:
            total += bytes_of(instruction)
    return total


def bytes_of_a_target(all_sites: int) -> int:
    """A letter, a number and a space."""
    return 2 + len(str(all_sites))


def _products(instruction: Instruction) -> Iterable[Monomial]:
    for target in instruction.targets:
        if isinstance(target, Monomial):
            yield target
        elif isinstance(target, Spelled):
            yield target.monomial
        elif isinstance(target, Cycle):
            yield from (Monomial(majoranas=tuple(sorted(pair))) for pair in pairwise(target.majoranas))


def _string_length(product: Monomial) -> int:
    """Strings join the first Majorana to the second, the third to the fourth, and so on.

    In an odd product, the first comes from mode 0.
    """
    if not product.majoranas:
        return len(product.paulis)
    ends = product.majoranas if product.is_even else (0, *product.majoranas)
    majoranas_passed = sum(ends[1::2]) - sum(ends[::2])
    return len(product.paulis) + majoranas_passed // 2


def _channel_bytes(
    instruction: Instruction, product: Monomial, chosen: Generators | None, all_sites: int
) -> float:
    generators = generators_on(product)
    if instruction.name == "MPP_EVEN_ERROR":
        generators += 1  # The flip of the result.
    elif chosen and (channel := WideChannel(instruction, product)) in chosen:
        generators = len(chosen[channel])
    modes = product.modes
    sites = len(product.paulis) + len(modes)
    require_few_lines(generators, sites=sites, where=instruction.where)
    between = modes[-1] - modes[0] + 1 - len(modes) if modes else 0
    return bytes_of_a_channel(generators, sites=sites, between=between, all_sites=all_sites)
