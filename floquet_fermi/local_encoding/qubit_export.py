"""Writes a program without modes as a Stim circuit, with noise that acts on its qubits one by one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from floquet_fermi.circuit.noise import COMPILED_MODELS, Noise, rate_after
from floquet_fermi.circuit.program import Block, Layer, Program
from floquet_fermi.export.writer import block_lines, instruction, layer_lines, reset_lines
from floquet_fermi.local_encoding.local import in_small_gates
from floquet_fermi.local_encoding.old_compilation import Compiled, Step, compile_period
from floquet_fermi.local_encoding.records import renumbered


class QubitCircuit:
    """A ``TICK`` comes before each time step of a period, and before the end.

    Args:
        preparation: The gates of an encoded start, or None if the ends are product states.
    """

    def __init__(
        self, program: Program, preparation: Sequence[str] | None, noise: Noise, *, compiled: bool
    ) -> None:
        self._preparation, self._noise = preparation, noise
        self._qubits, self._first_ancilla = range(program.num_qubits), program.num_qubits + program.references
        self._ancillas = range(0)
        self._compiled: Compiled | None = None
        layers: dict[str, tuple[Layer, ...]] = {block.role: block.layers for block in program.blocks}
        self.depth = len(layers["period"])
        """Time steps in a period."""
        if compiled:
            slow = noise.name == "si1000"
            self._compiled = compile_period(
                layers["period"],
                program.qubit_positions,
                self._first_ancilla,
                native="CZ" if slow else "CX",
                gather=slow,
            )
            steps, order = self._compiled.steps, self._compiled.order
            self.depth = len(steps)
            self._ancillas = range(
                self._first_ancilla, self._first_ancilla + len(self._compiled.ancilla_positions)
            )
            results: dict[str, list[list[int]]] = {
                block.role: [[back] for back in range(-block.num_results, 0)] for block in program.blocks
            }
            results["period"] = [[place - len(order)] for place in order]
            program = renumbered(program, layers, results)
        self.program = program
        """Its parities count the results as this circuit has them."""
        self.num_ancillas = len(self._ancillas)

    def text(self) -> str:
        places = self._compiled.ancilla_positions if self._compiled else []
        lines = [
            f"QUBIT_COORDS({x:.10g}, {y:.10g}) {q}" for q, (x, y) in zip(self._ancillas, places, strict=True)
        ]
        lines += reset_lines(self.program, self.program.qubit_positions)
        return "\n".join([*lines, *block_lines(self.program, self._block)]) + "\n"

    def _block(self, block: Block) -> Iterator[str]:
        if block.role != "period":
            yield from self._product_end(block) if self._preparation is None else self._encoded_end(block)
            return
        for name in ("X_ERROR", "Z_ERROR"):
            yield from instruction(name, self._qubits, self._noise.rate("data"))
        steps = map(self._step, self._compiled.steps) if self._compiled else map(self._layer, block.layers)
        for lines in steps:
            yield "TICK"
            yield from lines

    def _product_end(self, block: Block) -> Iterator[str]:
        if block.role == "start":
            rate, plus = self._noise.rate("prepare"), self.program.plus
            yield from instruction("X_ERROR", sorted(set(self._qubits).difference(plus)), rate)
            yield from instruction("Z_ERROR", plus, rate)
            return
        yield "TICK"
        for operation in (operation for layer in block.layers for operation in layer):
            [(qubit, letter)] = operation.operator.paulis
            yield from instruction(f"M{letter}", [qubit], self._noise.rate("readout") or None)

    def _encoded_end(self, block: Block) -> Iterator[str]:
        start = block.role == "start"
        lines = list(self._preparation or ()) if start else []
        lines += [line for layer in block.layers for line in layer_lines(layer, lambda product: product, 0)]
        if self._compiled:
            lines = in_small_gates(lines)
        rate = 0 if self.program.perfect_ends else self._noise.rate("prepare" if start else "readout")
        noise = instruction("DEPOLARIZE1", self._qubits, rate)
        yield from [*lines, *noise] if start else ["TICK", *noise, *lines]

    def _layer(self, layer: Layer) -> Iterator[str]:
        yield from layer_lines(layer, lambda product: product, self._noise.rate("flip"))
        struck: dict[str, list[int]] = defaultdict(list)
        for operation in layer:
            struck[operation.kind] += dict.fromkeys(operation.qubits)
        for kind, qubits in struck.items():
            yield from instruction("DEPOLARIZE1", qubits, rate_after(self._noise, kind))
        yield from instruction("DEPOLARIZE1", self._others(struck.values()), self._noise.rate("idle"))

    def _step(self, step: Step) -> Iterator[str]:
        noise = self._noise
        for name, targets in step.items():
            yield from instruction(name, targets, noise.rate("flip") or None if name == "M" else None)
            if name == "R":
                yield from instruction("X_ERROR", targets, noise.rate("prepare"))
            elif name in ("CX", "CZ"):
                yield from instruction("DEPOLARIZE2", targets, noise.rate("gate"))
            elif name != "M":
                kind = "single" if noise.name in COMPILED_MODELS else "gate"
                yield from instruction("DEPOLARIZE1", targets, noise.rate(kind))
        yield from instruction("DEPOLARIZE1", self._others(step.values()), noise.rate("idle"))
        if slow := [step[name] for name in ("R", "M") if name in step]:
            yield from instruction("DEPOLARIZE1", self._others(slow), noise.rate("wait"))

    def _others(self, targets: Iterable[Iterable[int]]) -> list[int]:
        return sorted({*self._qubits, *self._ancillas}.difference(*targets))
