"""Writes a program as a Stim circuit, with noise that acts on the fermions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Protocol

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.noise import (
    Noise,
    element_weight,
    even_generators,
    pair_rate,
    probability_of,
    rate_after,
)
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.program import Block, Layer, Program

_CONTROLLED_PAULIS = {"ZX": "CX", "ZY": "CY", "ZZ": "CZ", "XX": "XCX", "XY": "XCY", "XZ": "XCZ"}

Word = tuple[int, ...]
"""A fault on the sites of an operation, qubits first: one letter for each."""


class Encoding(Protocol):
    """A map from qubits and modes to Stim's qubits. It leaves the program's own qubits as they are."""

    @property
    def positions(self) -> Sequence[tuple[float, float]]:
        """Where each of Stim's qubits is, apart from the references, which come after them."""

    def image(self, operator: Monomial) -> Monomial:
        """A Hermitian operator as a signed product of Paulis."""

    def faults(self, qubits: Sequence[int], modes: Sequence[int], words: Sequence[Word]) -> list[str]:
        """The targets of each fault on some sites, as in ``X1 Z2``."""


def stim_text(program: Program, encoding: Encoding, noise: Noise | None) -> str:
    """The circuit as text, which keeps every digit of the probabilities. Stim's own printing does not."""
    return "\n".join(_Writer(program, encoding, noise or Noise(p=0)).lines()) + "\n"


def product_text(pauli: Monomial) -> str:
    return "!" * (pauli.phase == 2) + "*".join(f"{letter}{qubit}" for qubit, letter in pauli.paulis)


def instruction(name: str, targets: Iterable[object], probability: float | None = None) -> list[str]:
    """One line, or none if there are no targets or the probability is 0."""
    text = " ".join(map(str, targets))
    if not text or probability == 0:
        return []
    return [f"{name} {text}" if probability is None else f"{name}({probability!r}) {text}"]


def parity_lines(block: Block) -> Iterator[str]:
    for results, (x, y, t), colour in block.detectors:
        yield f"DETECTOR({x:.10g}, {y:.10g}, {t:.10g}, {colour}) " + " ".join(
            [f"rec[{back}]" for back in results]
        )
    for index, results in enumerate(block.observables):
        yield from instruction(f"OBSERVABLE_INCLUDE({index})", (f"rec[{back}]" for back in results))


@cache
def _even_words(qubits: int, modes: int) -> tuple[Word, ...]:
    """Every parity-even fault, the identity first."""
    words: list[Word] = [(0,) * (qubits + modes)]
    for generator in even_generators([False] * qubits + [True] * modes):
        words += [tuple(a ^ b for a, b in zip(word, generator, strict=True)) for word in words]
    return tuple(words)


class _Writer:
    def __init__(self, program: Program, encoding: Encoding, noise: Noise) -> None:
        self.program, self.encoding, self.noise = program, encoding, noise
        self.width = len(encoding.positions) + program.references
        self.written: dict[int, str] = {}

    def lines(self) -> Iterator[str]:
        program = self.program
        for qubit, (x, y) in enumerate(self.encoding.positions):
            yield f"QUBIT_COORDS({x:.10g}, {y:.10g}) {qubit}"
        yield from instruction("R", sorted(set(range(self.width)).difference(program.plus)))
        yield from instruction("RX", program.plus)
        for block in program.blocks:
            # Periods share their layers, so the text of those is made once.
            if id(block.layers) not in self.written or block.role != "period":
                self.written[id(block.layers)] = "\n".join(self._block(block))
            body = [self.written[id(block.layers)], *parity_lines(block)]
            if block.role == "period":
                body.append("SHIFT_COORDS(0, 0, 1)")
            yield from body if block.repeats == 1 else [f"REPEAT {block.repeats} {{", *body, "}"]

    def _block(self, block: Block) -> Iterator[str]:
        noise, program = self.noise, self.program
        if block.role == "period":
            yield from instruction("X_ERROR", range(program.num_qubits), noise.rate("data"))
            yield from instruction("Z_ERROR", range(program.num_qubits), noise.rate("data"))
            yield from self._lone_majoranas(noise.rate("data"))
            for layer in block.layers:
                yield from (
                    self._joint_layer(layer) if noise.rate("pair") else self._layer(layer, noise.rate("flip"))
                )
                yield from self._noise_after(layer)
                yield "TICK"
            return
        noisy = not program.perfect_ends
        for layer in block.layers:
            yield from self._layer(layer, noise.rate("readout") if noisy and block.role == "end" else 0)
        if block.role == "start":
            if noisy and noise.rate("prepare"):
                yield from self._flips(program.preparation_flips, noise.rate("prepare"))
            yield "TICK"

    def _layer(self, layer: Layer, flip: float) -> Iterator[str]:
        gates: dict[str, list[object]] = {"SWAP": [], "SPP": [], "SPP_DAG": []}
        measured = []
        for operation in layer:
            image = self.encoding.image(operation.operator)
            if operation.kind == "measure":
                measured.append(product_text(image))
            elif operation.control is None:
                gates["SWAP"] += image.qubits
            else:
                control = self.encoding.image(operation.control)
                name = "".join(letter for _, letter in control.paulis + image.paulis)
                if (
                    name in _CONTROLLED_PAULIS
                    and control.phase == image.phase == 0
                    and control.qubits != image.qubits
                ):
                    gates.setdefault(_CONTROLLED_PAULIS[name], []).extend(control.qubits + image.qubits)
                else:
                    # exp(-iπ(C + T - CT)/4) is -1 where C = T = -1 and +1 elsewhere, up to a phase.
                    gates["SPP"] += [product_text(control), product_text(image)]
                    gates["SPP_DAG"].append(product_text(control * image))
        for name, targets in gates.items():
            yield from instruction(name, targets)
        yield from instruction("MPP", measured, flip or None)

    def _joint_layer(self, layer: Layer) -> Iterator[str]:
        """Measurements whose fault and flipped result are drawn together. A flag qubit holds the flip."""
        yield from instruction("R", range(self.width, self.width + len(layer)))
        for flag, operation in enumerate(layer, self.width):
            faults = self._even_faults(operation)
            generators = len(faults).bit_length()
            rate = probability_of(element_weight(pair_rate(self.noise, generators), generators))
            yield from (f"E({rate!r}) {targets}" for targets in faults[1:])
            yield from (f"E({rate!r}) {targets} X{flag}" for targets in faults)
        products = (product_text(self.encoding.image(operation.operator)) for operation in layer)
        yield from instruction(
            "MPP", (f"{product}*Z{flag}" for flag, product in enumerate(products, self.width))
        )

    def _even_faults(self, operation: Operation) -> list[str]:
        qubits, modes = operation.qubits, operation.modes
        return self.encoding.faults(qubits, modes, _even_words(len(qubits), len(modes)))

    def _noise_after(self, layer: Layer) -> Iterator[str]:
        noise, program = self.noise, self.program
        rates = {kind: rate_after(noise, kind) for kind in {operation.kind for operation in layer}}
        native: dict[tuple[int, float], list[int]] = {}
        for operation in layer:
            if not (rate := rates[operation.kind]):
                continue
            if not operation.modes and len(operation.qubits) <= 2:
                native.setdefault((len(operation.qubits), rate), []).extend(operation.qubits)
            else:
                faults = self._even_faults(operation)
                head = f"E({probability_of(element_weight(rate, len(faults).bit_length() - 1))!r}) "
                yield head + f"\n{head}".join(faults[1:])
        for (width, rate), qubits in native.items():
            yield from instruction(f"DEPOLARIZE{width}", qubits, rate)
        if idle := noise.rate("idle"):
            qubits = sorted(set(range(program.num_qubits)).difference(*(op.qubits for op in layer)))
            modes = sorted(set(range(program.num_modes)).difference(*(op.modes for op in layer)))
            yield from instruction("DEPOLARIZE1", qubits, idle)
            yield from self._flips(map(Monomial.parity, modes), idle)
        yield from self._lone_majoranas(noise.poisoning / 2)

    def _lone_majoranas(self, rate: float) -> Iterator[str]:
        for mode in range(self.program.num_modes if rate else 0):
            yield from (
                f"E({rate!r}) {targets}" for targets in self.encoding.faults((), (mode,), ((1,), (2,)))
            )

    def _flips(self, faults: Iterable[Monomial], rate: float) -> Iterator[str]:
        singles: dict[str, list[int]] = {}
        for fault in faults:
            paulis = self.encoding.image(fault).paulis
            if len(paulis) == 1:
                singles.setdefault(paulis[0][1], []).append(paulis[0][0])
            else:
                yield from instruction("E", (f"{letter}{qubit}" for qubit, letter in paulis), rate)
        for letter, qubits in singles.items():
            yield from instruction(f"{letter}_ERROR", qubits, rate)
