"""How long a circuit's Stim text will be, found without writing it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from itertools import pairwise

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.actions import ANNOTATIONS
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.faults import count_generators
from floquet_fermi.circuit.instruction import Cycle, Instruction, Spelled
from floquet_fermi.errors import LimitError

MAX_CIRCUIT_BYTES = 4 * 10**9
MAX_FAULT_BITS = 20
"""A channel is written as a line for each of its faults, of which there may be 2**20: ten qubits or modes."""

_BYTES_OF_A_HEAD = 26
"""Those of ``E(0.0001234567890123456789)`` and a line end."""
_BYTES_OF_AN_ANNOTATION = 60
_STILL_WORKS = "The error model, check and memory need no Stim circuit, and still work."


def require_short_text(circuit: Circuit) -> None:
    """Refuse a circuit whose text would not fit in memory."""
    estimate = estimated_bytes(circuit)
    if estimate > MAX_CIRCUIT_BYTES:
        raise LimitError(
            f"The Stim circuit would take about {estimate / 1e9:.2g} GB, past the limit of "
            f"{MAX_CIRCUIT_BYTES / 1e9:.0f} GB. Use a smaller one, or write it as .fstim. {_STILL_WORKS}"
        )


def estimated_bytes(circuit: Circuit) -> float:
    """About the length of the text, most of which is faults and Jordan-Wigner strings."""
    bytes_a_target = 2 + len(str(circuit.num_qubits + circuit.num_modes))

    @cache
    def bytes_of(instruction: Instruction) -> float:
        if instruction.name in ("EVEN_ERROR", "MPP_EVEN_ERROR"):
            return sum(_channel_bytes(instruction, p, bytes_a_target) for p in _products(instruction))
        strings = sum(map(_string_length, _products(instruction)))
        return _BYTES_OF_A_HEAD + bytes_a_target * (len(instruction.targets) + strings)

    return sum(
        _BYTES_OF_AN_ANNOTATION if instruction.name in ANNOTATIONS else bytes_of(instruction)
        for instruction in circuit.written()
    )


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
    ends = product.majoranas if product.is_even else (0, *product.majoranas)
    return len(product.paulis) + (sum(ends[1::2]) - sum(ends[::2])) // 2


def _channel_bytes(instruction: Instruction, product: Monomial, bytes_a_target: int) -> float:
    qubits, modes = len(product.paulis), product.modes
    generators = count_generators(qubits, len(modes)) + (instruction.name == "MPP_EVEN_ERROR")
    if generators > MAX_FAULT_BITS:
        raise LimitError(
            f"A channel on {qubits + len(modes)} sites{instruction.where} has 2^{generators} faults. "
            f"Stim needs a line for each, and the limit is 2^{MAX_FAULT_BITS}. Write the circuit as "
            f".fstim, or use phenomenological noise. {_STILL_WORKS}"
        )
    # A fault acts on three quarters of the sites, and has a string over half of the modes between them.
    between = modes[-1] - modes[0] + 1 - len(modes) if modes else 0
    targets = 0.75 * (qubits + len(modes)) + 0.5 * between
    return (1 << generators) * (_BYTES_OF_A_HEAD + bytes_a_target * targets)
