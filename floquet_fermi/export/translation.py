"""One instruction on qubits and modes as lines of Stim."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.actions import actions_of, are_sites, is_classical, monomial_of, number_of
from floquet_fermi.circuit.footprints import footprints_of, moments_of
from floquet_fermi.circuit.instruction import Instruction, Inverted, Spelled, Target
from floquet_fermi.circuit.printing import head_text, instruction_text, target_text
from floquet_fermi.export.noise import NoiseTranslator
from floquet_fermi.export.strings import Image, JordanWigner, line

_CONTROLLED_PAULIS = {"ZX": "CX", "ZY": "CY", "ZZ": "CZ", "XX": "XCX", "XY": "XCY", "XZ": "XCZ"}
_WITHOUT_SITES = ("DETECTOR", "MPAD", "TICK", "SHIFT_COORDS")


class _Gate(NamedTuple):
    name: str
    targets: Sequence[object]


class Translator:
    """Writes instructions through an encoding. Every line keeps the tag of its instruction.

    Args:
        encoding: Where the qubits and the modes are in Stim.
        noise: What writes the faults that Stim lacks.
    """

    def __init__(self, encoding: JordanWigner, noise: NoiseTranslator) -> None:
        self._encoding, self._noise = encoding, noise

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
            "PRODUCT_ERROR": self._noise.independent_faults,
            "EVEN_ERROR": self._noise.even_faults,
            "MPP_EVEN_ERROR": self._noise.joint_faults,
        }
        return translations.get(instruction.name, self._renumbered)(instruction)

    def _image(self, target: Target) -> Image:
        return self._encoding.image(monomial_of(target))

    def _renumbered(self, instruction: Instruction) -> list[str]:
        """An instruction of Stim with Stim's numbers for its qubits, and its products as separate Paulis."""
        if not self._encoding.num_modes and are_sites(instruction.targets):
            return line(_head(instruction), instruction.targets)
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
            [operation] = action.operations
            for gate in operation.elementary():
                name = "SPP" if gate.kind == "rotate" else "APPLY"
                yield from self.lines(Instruction(name, (gate.operator,), tag=instruction.tag))

    def _applications(self, instruction: Instruction) -> Iterator[str]:
        """Paulis commute up to a sign, and a gate's sign has no effect."""
        words = [word for target in instruction.targets for word in self._image(target).words]
        for letter in "XYZ":
            qubits = [_qubit(word) for word in words if _letter(word) == letter]
            yield from line(head_text(letter, instruction.tag), qubits)

    def _controlled_gates(self, instruction: Instruction) -> Iterator[str]:
        """Gates that commute share their lines. Feedback keeps its place between them."""
        footprints = footprints_of(instruction)
        for _, run in groupby(footprints, key=lambda footprint: is_classical(footprint.targets[0])):
            for moment in moments_of(run, may_share=True):
                targets_by_gate: dict[str, list[object]] = {"SPP": [], "SPP_DAG": []}
                for footprint in moment.footprints:
                    for gate in self._controlled(*footprint.targets):
                        targets_by_gate.setdefault(gate.name, []).extend(gate.targets)
                for name, targets in targets_by_gate.items():
                    yield from line(head_text(name, instruction.tag), targets)

    def _controlled(self, control: Target, target: Target) -> list[_Gate]:
        """Stim's gates for one controlled product: feedback, a named gate, or else three quarter turns."""
        target_image = self._image(target)
        if is_classical(control):
            bit = target_text(control)
            return [_Gate(f"C{_letter(word)}", (bit, _qubit(word))) for word in target_image.words]
        control_image = self._image(control)
        if named := _named_gate(control_image, target_image):
            return [named]
        # exp(-iπ(C + T - CT)/4) is -1 where C = T = -1 and +1 elsewhere, up to a phase.
        product_image = self._encoding.image(monomial_of(control) * monomial_of(target))
        return [
            _Gate("SPP", _turn_targets([control_image, target_image])),
            _Gate("SPP_DAG", _turn_targets([product_image])),
        ]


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


def _named_gate(control: Image, target: Image) -> _Gate | None:
    """The two-qubit gate of Stim that has this control and this target, if there is one."""
    if any(len(side.words) != 1 or side.is_negative for side in (control, target)):
        return None
    [control_word], [target_word] = control.words, target.words
    name = _CONTROLLED_PAULIS.get(_letter(control_word) + _letter(target_word))
    if name is None or control_word == target_word:
        return None
    return _Gate(name, (_qubit(control_word), _qubit(target_word)))


def _letter(word: str) -> str:
    return word[0]


def _qubit(word: str) -> str:
    return word[1:]
