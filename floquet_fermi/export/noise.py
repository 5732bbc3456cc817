"""The faults that Stim lacks, as its correlated errors: one line ``E(p) ...`` for each product."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.actions import monomial_of
from floquet_fermi.circuit.faults import (
    independent_probability,
    joint_probability,
    mixing_weight,
    probability_of,
)
from floquet_fermi.circuit.footprints import Footprint, footprints_of, moments_of
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.circuit.printing import head_text
from floquet_fermi.export.strings import Image, JordanWigner, line
from floquet_fermi.export.wide import Generators, WideChannel, generators_on


class NoiseTranslator:
    """Writes ``PRODUCT_ERROR``, ``EVEN_ERROR`` and ``MPP_EVEN_ERROR``. Every line keeps their tag.

    Args:
        encoding: Where the qubits and the modes are in Stim.
        first_flag: The first of Stim's qubits that the encoding leaves free.
        generators: For some wide channels, the faults whose products are to be written.

    Attributes:
        flags: The qubits that were needed so far to tie a flipped result to a fault.
    """

    def __init__(self, encoding: JordanWigner, first_flag: int, generators: Generators) -> None:
        self._encoding, self._generators = encoding, generators
        self.flags = range(first_flag, first_flag)

    def independent_faults(self, instruction: Instruction) -> Iterator[str]:
        """A ``PRODUCT_ERROR``. Lone Majoranas have the longest strings, and take a quicker way."""
        head = head_text("E", instruction.tag, instruction.arguments)
        others = []
        for product in map(monomial_of, instruction.targets):
            if _is_lone_majorana(product):
                yield f"{head} {self._encoding.lone_majorana(product.majoranas[0])}"
            else:
                others.append(self._encoding.image(product))
        yield from _fault_lines(instruction, others)

    def early_faults(self, instruction: Instruction, groups: Iterable[Sequence[int]]) -> Iterator[str]:
        """A ``PRODUCT_ERROR`` at a time when each of these groups of modes has a fixed parity.

        Z on a whole group is then only a sign. So the string of a lone Majorana keeps only the groups that
        it covers in part: those with modes both before its own and from there on.
        """
        covered_in_part: dict[int, list[Sequence[int]]] = defaultdict(list)
        for group in groups:
            for mode in range(min(group) + 1, max(group) + 1):
                covered_in_part[mode].append(group)

        images = []
        for product in map(monomial_of, instruction.targets):
            if _is_lone_majorana(product):
                [mode] = product.modes
                images.append(self._with_short_string(product, covered_in_part[mode]))
            else:
                images.append(self._encoding.image(product))
        return _fault_lines(instruction, images)

    def _with_short_string(self, majorana: Monomial, groups: Sequence[Sequence[int]]) -> Image:
        mode, is_primed = divmod(majorana.majoranas[0], 2)
        earlier_modes = sorted(other for group in groups for other in group if other < mode)
        string = [f"Z{self._encoding.of_mode(other)}" for other in earlier_modes]
        letter = "Y" if is_primed else "X"
        return Image([*string, f"{letter}{self._encoding.of_mode(mode)}"])

    def even_faults(self, instruction: Instruction) -> Iterator[str]:
        """An ``EVEN_ERROR``, as independent faults that together make the same channel."""
        [probability] = instruction.arguments
        for product in map(monomial_of, instruction.targets):
            if self._generators and WideChannel(instruction, product) in self._generators:
                yield from self._products_of_generators(WideChannel(instruction, product))
            elif generators := generators_on(product):
                head = _head_of_even_faults(instruction.tag, probability, generators)
                yield self._encoding.even_faults(product.qubits, product.modes, head)

    def _products_of_generators(self, channel: WideChannel) -> list[str]:
        """A line for each product of the chosen generators. Stim multiplies Paulis that share a qubit."""
        instruction, generators = channel.instruction, self._generators[channel]
        weight = mixing_weight(instruction.arguments[0], generators_on(channel.product))
        # Half of the products flip any one detector, and they share the weight of the channel.
        rate = probability_of(weight * 2.0 ** (1 - len(generators)))
        lines = [head_text("E", instruction.tag, (rate,))]
        for generator in generators:
            targets = " ".join(self._encoding.image(generator).words)
            lines += [f"{earlier} {targets}" for earlier in lines]
        return ["\n".join(lines[1:])] if generators else []

    def joint_faults(self, instruction: Instruction) -> Iterator[str]:
        """An ``MPP_EVEN_ERROR``.

        Stim cannot tie a flipped result to a fault. So the fault flips a flag qubit, whose Z is measured
        along with the product. Measurements that happen at once have a flag each.
        """
        for moment in moments_of(footprints_of(instruction), may_share=False):
            flags = range(self.flags.start, self.flags.start + len(moment.footprints))
            self.flags = max(self.flags, flags, key=len)
            yield from line(head_text("R", instruction.tag), flags)
            measured = []
            for flag, footprint in zip(flags, moment.footprints, strict=True):
                yield from self._faults_with_flag(instruction, footprint, flag)
                image = self._encoding.image(footprint.products[0])
                measured.append(Image([*image.words, f"Z{flag}"], image.is_negative))
            yield from line(head_text("MPP", instruction.tag), measured)

    def _faults_with_flag(self, instruction: Instruction, footprint: Footprint, flag: int) -> list[str]:
        """Each even fault alone, then the flip of the flag alone, then the two together."""
        generators = generators_on(footprint.products[0]) + 1
        rate = joint_probability(instruction.arguments[0], generators)
        head = head_text("E", instruction.tag, (rate,))
        faults = []
        if footprint.qubits or footprint.modes:
            faults = self._encoding.even_faults(footprint.qubits, footprint.modes, head).split("\n")
        return [*faults, *(f"{fault} X{flag}" for fault in [head, *faults])]


@lru_cache(maxsize=64)
def _head_of_even_faults(tag: str, probability: float, generators: int) -> str:
    return head_text("E", tag, (independent_probability(probability, generators),))


def _is_lone_majorana(product: Monomial) -> bool:
    return len(product.majoranas) == 1 and not product.paulis


def _fault_lines(instruction: Instruction, images: Iterable[Image]) -> Iterator[str]:
    """Independent faults at the instruction's rate. Those on one qubit share a line for each letter."""
    head = head_text("E", instruction.tag, instruction.arguments)
    qubits_by_letter: dict[str, list[str]] = defaultdict(list)
    for image in images:
        if len(image.words) == 1:
            [word] = image.words
            qubits_by_letter[word[0]].append(word[1:])
        else:
            yield from line(head, image.words)
    for letter, qubits in qubits_by_letter.items():
        yield from line(head_text(f"{letter}_ERROR", instruction.tag, instruction.arguments), qubits)
