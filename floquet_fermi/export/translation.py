"""One instruction on qubits and modes as lines of Stim."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.actions import actions_of, is_classical, monomial_of, number_of
from floquet_fermi.circuit.faults import count_generators, independent_probability, joint_probability
from floquet_fermi.circuit.footprints import footprints_of, moments_of
from floquet_fermi.circuit.instruction import Instruction, Inverted, Spelled, Target
from floquet_fermi.circuit.printing import head_text, instruction_text, target_text
from floquet_fermi.export.strings import Image, JordanWigner

_CONTROLLED_PAULIS = {"ZX": "CX", "ZY": "CY", "ZZ": "CZ", "XX": "XCX", "XY": "XCY", "XZ": "XCZ"}
_WITHOUT_SITES = ("DETECTOR", "MPAD", "TICK", "SHIFT_COORDS")


def line(head: str, targets: Iterable[object]) -> list[str]:
    """One line, or none if there are no targets."""
    text = " ".join(map(str, targets))
    return [f"{head} {text}"] if text else []


class Translator:
    """Writes instructions through an encoding. Every line keeps the tag of its instruction.

    Args:
        first_flag: The first of Stim's qubits that the encoding leaves free.
    """

    def __init__(self, encoding: JordanWigner, first_flag: int) -> None:
        self._encoding = encoding
        self.flags = range(first_flag, first_flag)
        """The qubits that were needed so far to tie a flipped result to a fault."""

    def lines(self, instruction: Instruction) -> Iterable[str]:
        """What Stim must run in place of the instruction."""
        if instruction.name in _WITHOUT_SITES or (not self._encoding.num_modes and _is_stims(instruction)):
            return [instruction_text(instruction)]
        translations: dict[str, Callable[[Instruction], Iterable[str]]] = {
            "MODE_COORDS": self._mode_coordinates,
            "MPP": self._measurements,
            "SPP": self._turns,
            "SPP_DAG": self._turns,
            "MODE_SWAP": self._braids,
            "PERMUTE": self._braids,
            "APPLY": self._applications,
            "CPP": self._controlled_gates,
            "PRODUCT_ERROR": self._independent_faults,
            "EVEN_ERROR": self._even_faults,
            "MPP_EVEN_ERROR": self._joint_faults,
        }
        return translations.get(instruction.name, self._renumbered)(instruction)

    def _image(self, target: Target) -> Image:
        return self._encoding.image(monomial_of(target))

    def _renumbered(self, instruction: Instruction) -> list[str]:
        """An instruction of Stim with Stim's numbers for its qubits, and its products as separate Paulis."""
        words = [_head(instruction)]
        for target in instruction.targets:
            if is_classical(target):
                words.append(target_text(target))
            elif isinstance(target, int | Inverted):
                mark = "!" if isinstance(target, Inverted) else ""
                words.append(f"{mark}{self._encoding.of_qubit(number_of(target))}")
            elif (image := self._image(target)).words:
                words += str(image).split("*")
        return [" ".join(words)]

    def _mode_coordinates(self, instruction: Instruction) -> list[str]:
        qubits = [self._encoding.of_mode(number_of(mode)) for mode in instruction.targets]
        return line(head_text("QUBIT_COORDS", instruction.tag, instruction.arguments), qubits)

    def _measurements(self, instruction: Instruction) -> Iterator[str]:
        images = map(self._image, instruction.targets)
        for acts, run in groupby(images, key=lambda image: bool(image.words)):
            if acts:
                yield from line(_head(instruction), run)
            else:
                results = (int(image.is_negative) for image in run)
                yield from line(head_text("MPAD", instruction.tag, instruction.arguments), results)

    def _turns(self, instruction: Instruction) -> list[str]:
        return line(_head(instruction), _turn_targets(map(self._image, instruction.targets)))

    def _braids(self, instruction: Instruction) -> Iterator[str]:
        """Swaps of modes and permutations, as the quarter turns that make them up."""
        for action in actions_of(instruction):
            for gate in (gate for operation in action.operations for gate in operation.elementary()):
                name = "SPP" if gate.kind == "rotate" else "APPLY"
                yield from self.lines(Instruction(name, (gate.operator,), tag=instruction.tag))

    def _applications(self, instruction: Instruction) -> Iterator[str]:
        """Paulis commute up to a sign, and a gate's sign has no effect."""
        words = [word for target in instruction.targets for word in self._image(target).words]
        for letter in "XYZ":
            yield from line(
                head_text(letter, instruction.tag), (word[1:] for word in words if word[0] == letter)
            )

    def _controlled_gates(self, instruction: Instruction) -> Iterator[str]:
        """Gates that commute share their lines. Feedback keeps its place between them."""
        footprints = footprints_of(instruction)
        for _, run in groupby(footprints, key=lambda footprint: is_classical(footprint.targets[0])):
            for moment in moments_of(run, may_share=True):
                gates: dict[str, list[object]] = {"SPP": [], "SPP_DAG": []}
                for footprint in moment.footprints:
                    for name, targets in self._controlled(*footprint.targets):
                        gates.setdefault(name, []).extend(targets)
                for name, all_targets in gates.items():
                    yield from line(head_text(name, instruction.tag), all_targets)

    def _controlled(self, first: Target, second: Target) -> Iterator[tuple[str, Sequence[object]]]:
        """The names and targets of Stim's gates for one controlled product."""
        target = self._image(second)
        if is_classical(first):
            for word in target.words:
                yield f"C{word[0]}", (target_text(first), word[1:])
            return
        control = self._image(first)
        if all(len(side.words) == 1 and not side.is_negative for side in (control, target)):
            [control_word], [target_word] = control.words, target.words
            name = _CONTROLLED_PAULIS.get(control_word[0] + target_word[0])
            if name and control_word != target_word:
                yield name, (control_word[1:], target_word[1:])
                return
        # exp(-iπ(C + T - CT)/4) is -1 where C = T = -1 and +1 elsewhere, up to a phase.
        yield "SPP", _turn_targets((control, target))
        yield "SPP_DAG", _turn_targets((self._encoding.image(monomial_of(first) * monomial_of(second)),))

    def _independent_faults(self, instruction: Instruction) -> Iterator[str]:
        head = head_text("E", instruction.tag, instruction.arguments)
        images = []
        for product in map(monomial_of, instruction.targets):
            if _is_lone_majorana(product):
                yield f"{head} {self._encoding.lone_majorana(product.majoranas[0])}"
            else:
                images.append(self._encoding.image(product))
        yield from _fault_lines(instruction, images)

    def early_faults(self, instruction: Instruction, groups: Iterable[Sequence[int]]) -> Iterator[str]:
        """A ``PRODUCT_ERROR`` at a time when each of these groups of modes has a fixed parity."""
        cut_by: dict[int, list[Sequence[int]]] = {}
        for group in groups:
            for mode in range(min(group) + 1, max(group) + 1):
                cut_by.setdefault(mode, []).append(group)

        def image(product: Monomial) -> Image:
            if not _is_lone_majorana(product):
                return self._encoding.image(product)
            mode, is_primed = divmod(product.majoranas[0], 2)
            string = sorted(other for group in cut_by.get(mode, ()) for other in group if other < mode)
            words = [f"Z{self._encoding.of_mode(other)}" for other in string]
            return Image([*words, f"{'Y' if is_primed else 'X'}{self._encoding.of_mode(mode)}"])

        return _fault_lines(instruction, [image(monomial_of(target)) for target in instruction.targets])

    def _even_faults(self, instruction: Instruction) -> Iterator[str]:
        heads: dict[int, str] = {}
        for product in map(monomial_of, instruction.targets):
            qubits, modes = product.qubits, product.modes
            if generators := count_generators(len(qubits), len(modes)):
                if generators not in heads:
                    rate = independent_probability(instruction.arguments[0], generators)
                    heads[generators] = head_text("E", instruction.tag, (rate,))
                yield self._encoding.even_faults(qubits, modes, heads[generators])

    def _joint_faults(self, instruction: Instruction) -> Iterator[str]:
        """Stim cannot tie a flipped result to a fault. So the fault flips a flag, which is measured too."""
        tag = instruction.tag
        for moment in moments_of(footprints_of(instruction), may_share=False):
            flags = range(self.flags.start, self.flags.start + len(moment.footprints))
            self.flags = max(self.flags, flags, key=len)
            yield from line(head_text("R", tag), flags)
            measured = []
            for flag, footprint in zip(flags, moment.footprints, strict=True):
                qubits, modes = footprint.qubits, footprint.modes
                generators = count_generators(len(qubits), len(modes)) + 1
                head = head_text("E", tag, (joint_probability(instruction.arguments[0], generators),))
                faults = (
                    self._encoding.even_faults(qubits, modes, head).split("\n") if qubits or modes else []
                )
                yield from faults
                yield from (f"{fault} X{flag}" for fault in [head, *faults])
                image = self._image(footprint.targets[0])
                measured.append(Image([*image.words, f"Z{flag}"], image.is_negative))
            yield from line(head_text("MPP", tag), measured)


def _head(instruction: Instruction) -> str:
    return head_text(instruction.name, instruction.tag, instruction.arguments)


def _is_stims(instruction: Instruction) -> bool:
    """Whether it is one of Stim's instructions on products, spelled in a way that Stim can run."""
    is_fault = instruction.name in ("E", "ELSE_CORRELATED_ERROR")
    if not is_fault and instruction.name not in ("MPP", "SPP", "SPP_DAG"):
        return False
    for target in instruction.targets:
        if isinstance(target, Spelled):
            as_written = target.text.replace("!", "")
            # Stim supplies no factor i, and knows no modes, not even those that cancel.
            if {"g", "P"}.intersection(as_written) or not (
                is_fault or Monomial.parse(as_written).is_hermitian
            ):
                return False
        elif not monomial_of(target).paulis:
            return False
    return True


def _turn_targets(images: Iterable[Image]) -> list[Image]:
    """A turn about the identity is only a phase, and Stim has no way to write it."""
    return [image for image in images if image.words]


def _is_lone_majorana(product: Monomial) -> bool:
    return len(product.majoranas) == 1 and not product.paulis


def _fault_lines(instruction: Instruction, images: Iterable[Image]) -> Iterator[str]:
    """Independent faults at the instruction's rate. Those on one qubit share a line for each letter."""
    head = head_text("E", instruction.tag, instruction.arguments)
    singles: dict[str, list[str]] = {}
    for image in images:
        if len(image.words) == 1:
            [word] = image.words
            singles.setdefault(word[0], []).append(word[1:])
        else:
            yield from line(head, image.words)
    for letter, qubits in singles.items():
        yield from line(head_text(f"{letter}_ERROR", instruction.tag, instruction.arguments), qubits)
