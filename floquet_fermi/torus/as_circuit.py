"""A `Program` as a `Circuit`."""

from collections.abc import Iterator

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Statement, layer_instructions, repeated
from floquet_fermi.circuit.program import Block, Program


def as_circuit(program: Program) -> Circuit:
    statements: list[Statement] = []
    for name, places in (("QUBIT_COORDS", program.qubit_positions), ("MODE_COORDS", program.mode_positions)):
        statements += [Instruction(name, (site,), place) for site, place in enumerate(places)]
    qubits = range(program.num_qubits + program.references)
    for k, reference in enumerate(qubits[program.num_qubits :]):
        statements.append(Instruction("QUBIT_COORDS", (reference,), (-1.0 - k, -1.0), hints.NOISELESS))
    for name, reset in (("R", tuple(sorted(set(qubits) - set(program.plus)))), ("RX", program.plus)):
        if reset:
            statements.append(Instruction(name, reset, tag=hints.NOISELESS))
    for block in program.blocks:
        statements += repeated(block.repeats, _body(program, block))
    return Circuit(tuple(statements))


def _body(program: Program, block: Block) -> Iterator[Instruction]:
    if block.role == "period":
        tag = "" if block.noisy else hints.NOISELESS
        if block.noisy:
            yield hints.PERIOD_START
        for layer in block.layers:
            yield from (*layer_instructions(layer, tag), Instruction("TICK", tag=tag))
    else:
        tag = hints.NOISELESS if block.role == "start" or program.perfect_ends else hints.READOUT
        for layer in block.layers:
            yield from layer_instructions(layer, tag)
    if block.role == "start":
        if not program.perfect_ends:
            yield Instruction("PRODUCT_ERROR", program.preparation_flips, (0.0,), hints.PREPARE)
        yield Instruction("TICK", tag=hints.NOISELESS)
    for results, position, colour in block.detectors:
        yield Instruction("DETECTOR", results, (*position, colour))
    for index, results in enumerate(block.observables):
        if results:
            yield Instruction("OBSERVABLE_INCLUDE", results, (index,))
    if block.role == "period":
        yield Instruction("SHIFT_COORDS", arguments=(0, 0, 1))
