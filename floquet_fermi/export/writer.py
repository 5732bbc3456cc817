"""Writes a program as a Stim circuit, with noise that acts on the fermions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby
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

    def preparation(self) -> list[str]:
        """The gates that turn Stim's freshly reset qubits into the image of empty modes."""

    def image(self, operator: Monomial) -> Monomial:
        """A Hermitian operator as a signed product of Paulis."""

    def spoiled(self, flip: Monomial) -> Monomial:
        """The image of a fault that follows the start block, up to stabilizers of the state there."""

    def faults(self, qubits: Sequence[int], modes: Sequence[int], words: Sequence[Word]) -> list[str]:
        """The targets of each fault on some sites, as in ``X1 Z2``."""


def stim_text(program: Program, encoding: Encoding, noise: Noise | None) -> str:
    """The circuit as text, which keeps every digit of the probabilities. Stim's own printing does not."""
    return "\n".join(_Writer(program, encoding, noise or Noise(p=0)).lines()) + "\n"


def reset_lines(program: Program, positions: Sequence[tuple[float, float]]) -> Iterator[str]:
    """Places the qubits, and resets them and the references."""
    for qubit, (x, y) in enumerate(positions):
        yield f"QUBIT_COORDS({x:.10g}, {y:.10g}) {qubit}"
    yield from instruction("R", sorted(set(range(len(positions) + program.references)) - set(program.plus)))
    yield from instruction("RX", program.plus)


def block_lines(program: Program, operations: Callable[[Block], Iterable[str]]) -> Iterator[str]:
    """Each block's operations, then its detectors and observables."""
    # Periods share their layers, so the text of those is made once.
    written: dict[tuple[str, bool], str] = {}
    for block in program.blocks:
        if (kind := (block.role, block.noisy)) not in written:
            written[kind] = "\n".join(operations(block))
        body = [written[kind], *_parity_lines(block)]
        if block.role == "period":
            body.append("SHIFT_COORDS(0, 0, 1)")
        yield from body if block.repeats == 1 else [f"REPEAT {block.repeats} {{", *body, "}"]


def layer_lines(layer: Layer, image: Callable[[Monomial], Monomial], flip: float) -> Iterator[str]:
    """Operations that commute, with ``image`` applied to their operators."""
    gates: dict[str, list[object]] = {"SWAP": [], "SPP": [], "SPP_DAG": []}
    measured = []
    for operation in layer:
        target = image(operation.operator)
        if operation.kind == "measure":
            measured.append(target)
        elif operation.control is None:
            gates["SWAP"] += target.qubits
        else:
            control = image(operation.control)
            name = "".join(letter for _, letter in control.paulis + target.paulis)
            if (
                name in _CONTROLLED_PAULIS
                and control.phase == target.phase == 0
                and control.qubits != target.qubits
            ):
                gates.setdefault(_CONTROLLED_PAULIS[name], []).extend(control.qubits + target.qubits)
            else:
                # exp(-iπ(C + T - CT)/4) is -1 where C = T = -1 and +1 elsewhere, up to a phase.
                gates["SPP"] += [product_text(control), product_text(target)]
                gates["SPP_DAG"].append(product_text(control * target))
    for name, targets in gates.items():
        yield from instruction(name, targets)
    for acts, run in groupby(measured, key=lambda product: bool(product.paulis)):
        if acts:
            yield from instruction("MPP", map(product_text, run), flip or None)
        else:
            yield from instruction("MPAD", (product.phase // 2 for product in run), flip or None)


def product_text(pauli: Monomial) -> str:
    return "!" * (pauli.phase == 2) + "*".join(f"{letter}{qubit}" for qubit, letter in pauli.paulis)


def instruction(name: str, targets: Iterable[object], probability: float | None = None) -> list[str]:
    """One line, or none if there are no targets or the probability is 0."""
    text = " ".join(map(str, targets))
    if not text or probability == 0:
        return []
    return [f"{name} {text}" if probability is None else f"{name}({probability!r}) {text}"]


def _parity_lines(block: Block) -> Iterator[str]:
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

    def lines(self) -> Iterator[str]:
        yield from reset_lines(self.program, self.encoding.positions)
        yield from self.encoding.preparation()
        yield from block_lines(self.program, self._block)

    def _block(self, block: Block) -> Iterator[str]:
        noise, program = self.noise, self.program
        if not block.noisy:
            for layer in block.layers:
                yield from (*layer_lines(layer, self.encoding.image, 0), "TICK")
            return
        if block.role == "period":
            yield from instruction("X_ERROR", range(program.num_qubits), noise.rate("data"))
            yield from instruction("Z_ERROR", range(program.num_qubits), noise.rate("data"))
            yield from self._lone_majoranas(noise.rate("data"))
            for layer in block.layers:
                if noise.rate("pair"):
                    yield from self._joint_layer(layer)
                else:
                    yield from layer_lines(layer, self.encoding.image, noise.rate("flip"))
                yield from self._noise_after(layer)
                yield "TICK"
            return
        noisy = not program.perfect_ends
        for layer in block.layers:
            # At the start, only the results that stand for preparations are noisy. They measure nothing.
            flip = noise.rate("readout" if block.role == "end" else "prepare")
            exact = block.role == "start" and any(operation.operator != Monomial() for operation in layer)
            yield from layer_lines(layer, self.encoding.image, flip if noisy and not exact else 0)
        if block.role == "start":
            if noisy and noise.rate("prepare"):
                yield from self._flips(
                    map(self.encoding.spoiled, program.preparation_flips), noise.rate("prepare")
                )
            yield "TICK"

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
            yield from self._flips((self.encoding.image(Monomial.parity(mode)) for mode in modes), idle)
        yield from self._lone_majoranas(noise.poisoning / 2)

    def _lone_majoranas(self, rate: float) -> Iterator[str]:
        for mode in range(self.program.num_modes if rate else 0):
            yield from (
                f"E({rate!r}) {targets}" for targets in self.encoding.faults((), (mode,), ((1,), (2,)))
            )

    def _flips(self, images: Iterable[Monomial], rate: float) -> Iterator[str]:
        singles: dict[str, list[int]] = {}
        for paulis in (image.paulis for image in images):
            if len(paulis) == 1:
                singles.setdefault(paulis[0][1], []).append(paulis[0][0])
            else:
                yield from instruction("E", (f"{letter}{qubit}" for qubit, letter in paulis), rate)
        for letter, qubits in singles.items():
            yield from instruction(f"{letter}_ERROR", qubits, rate)
