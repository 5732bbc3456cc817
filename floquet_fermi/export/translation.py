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
from floquet_fermi.circuit.products import product_text
from floquet_fermi.export.strings import JordanWigner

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
        if instruction.name in _WITHOUT_SITES or self._is_stims(instruction):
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

    def _is_stims(self, instruction: Instruction) -> bool:
        """Whether it is one of Stim's instructions on products that Stim can read just as it is spelled."""
        name, targets = instruction.name, instruction.targets
        if name not in ("MPP", "SPP", "SPP_DAG", "E", "ELSE_CORRELATED_ERROR"):
            return False
        needs_hermitian = name in ("MPP", "SPP", "SPP_DAG")
        for target in targets:
            product = monomial_of(target)
            if product.majoranas or not (product.paulis or isinstance(target, Spelled)):
                return False
            if isinstance(target, Spelled):
                as_written = target.text.replace("!", "")
                if "g" in as_written or "P" in as_written:
                    return False
                if needs_hermitian and not Monomial.parse(as_written).is_hermitian:
                    return False
        return self._encoding.keeps_qubits

    def _image(self, target: Target) -> Monomial:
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
            elif (image := self._image(target)).paulis:
                words += product_text(image).split("*")
        return [" ".join(words)]

    def _mode_coordinates(self, instruction: Instruction) -> list[str]:
        qubits = [self._encoding.of_mode(number_of(mode)) for mode in instruction.targets]
        return line(head_text("QUBIT_COORDS", instruction.tag, instruction.arguments), qubits)

    def _measurements(self, instruction: Instruction) -> Iterator[str]:
        images = map(self._image, instruction.targets)
        for acts, run in groupby(images, key=lambda image: bool(image.paulis)):
            if acts:
                yield from line(_head(instruction), map(product_text, run))
            else:
                results = (image.phase // 2 for image in run)
                yield from line(head_text("MPAD", instruction.tag, instruction.arguments), results)

    def _turns(self, instruction: Instruction) -> list[str]:
        return line(_head(instruction), _product_texts(map(self._image, instruction.targets)))

    def _braids(self, instruction: Instruction) -> Iterator[str]:
        """Swaps of modes and permutations, as the quarter turns that make them up."""
        for action in actions_of(instruction):
            for gate in (gate for operation in action.operations for gate in operation.elementary()):
                name = "SPP" if gate.kind == "rotate" else "APPLY"
                yield from self.lines(Instruction(name, (gate.operator,), tag=instruction.tag))

    def _applications(self, instruction: Instruction) -> Iterator[str]:
        """Paulis commute up to a sign, and a gate's sign has no effect."""
        paulis = [pauli for target in instruction.targets for pauli in self._image(target).paulis]
        for name in "XYZ":
            qubits = (qubit for qubit, letter in paulis if letter == name)
            yield from line(head_text(name, instruction.tag), qubits)

    def _controlled_gates(self, instruction: Instruction) -> Iterator[str]:
        """Gates that commute share their lines. Feedback commutes with no gate, as far as we look."""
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
            for qubit, letter in target.paulis:
                yield f"C{letter}", (target_text(first), qubit)
            return
        control = self._image(first)
        are_plain_paulis = all(len(side.paulis) == 1 and side.phase == 0 for side in (control, target))
        if are_plain_paulis and control.qubits != target.qubits:
            [(control_qubit, control_letter)], [(target_qubit, target_letter)] = control.paulis, target.paulis
            if name := _CONTROLLED_PAULIS.get(control_letter + target_letter):
                yield name, (control_qubit, target_qubit)
                return
        # exp(-iπ(C + T - CT)/4) is -1 where C = T = -1 and +1 elsewhere, up to a phase.
        yield "SPP", _product_texts((control, target))
        yield "SPP_DAG", _product_texts((control * target,))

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

        def image(product: Monomial) -> Monomial:
            if not _is_lone_majorana(product):
                return self._encoding.image(product)
            mode, is_primed = divmod(product.majoranas[0], 2)
            string = sorted(other for group in cut_by.get(mode, ()) for other in group if other < mode)
            paulis = [(self._encoding.of_mode(other), "Z") for other in string]
            return Monomial((*paulis, (self._encoding.of_mode(mode), "Y" if is_primed else "X")))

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
                measured.append(self._image(footprint.targets[0]) * Monomial.pauli("Z", flag))
            yield from line(head_text("MPP", tag), map(product_text, measured))


def _head(instruction: Instruction) -> str:
    return head_text(instruction.name, instruction.tag, instruction.arguments)


def _product_texts(images: Iterable[Monomial]) -> list[str]:
    """A turn about the identity is only a phase, and Stim has no way to write it."""
    return [product_text(image) for image in images if image.paulis]


def _is_lone_majorana(product: Monomial) -> bool:
    return len(product.majoranas) == 1 and not product.paulis


def _fault_lines(instruction: Instruction, images: Iterable[Monomial]) -> Iterator[str]:
    """Independent faults at the instruction's rate. Those on one qubit share a line for each letter."""
    head = head_text("E", instruction.tag, instruction.arguments)
    singles: dict[str, list[int]] = {}
    for image in images:
        if len(image.paulis) == 1:
            [(qubit, letter)] = image.paulis
            singles.setdefault(letter, []).append(qubit)
        else:
            yield from line(head, (f"{letter}{qubit}" for qubit, letter in image.paulis))
    for letter, qubits in singles.items():
        yield from line(head_text(f"{letter}_ERROR", instruction.tag, instruction.arguments), qubits)
