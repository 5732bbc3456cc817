"""One instruction's operations with their noise, for the noise pass."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import RESET_BASES, actions_of, are_sites
from floquet_fermi.circuit.channels import Channels, Shape, channels_of
from floquet_fermi.circuit.footprints import Footprint, Moment, footprints_of, kind_of, moments_of
from floquet_fermi.circuit.instruction import Instruction, Target
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.circuit.places import Sites
from floquet_fermi.errors import InputError


class Channel(NamedTuple):
    """A noise instruction with one probability."""

    name: str
    rate: float
    targets: tuple[Target, ...]


class Piece(NamedTuple):
    """Operations of one instruction that happen at once. Most instructions are a single piece."""

    moment: Moment
    instructions: tuple[Instruction, ...]
    """The operations themselves, with the probability of a wrong result if they measure."""
    channels: tuple[Channel, ...] = ()
    """The noise that follows them."""

    def written_for(self, original: Instruction) -> list[Instruction]:
        """The instructions, with the line of the one that they come from."""
        return [
            original if instruction == original else replace(instruction, line=original.line)
            for instruction in self.instructions
        ]


class NoisyOperations:
    """Finds the noise of instructions. Rounds repeat them, so each answer is kept.

    Args:
        references: Qubits that never take noise.
        ancillas: Qubits whose state after a measurement is of no use.
        qubit_noise: Whether each qubit of an operation is depolarized on its own.
    """

    def __init__(
        self, noise: Noise, references: frozenset[int], ancillas: frozenset[int], *, qubit_noise: bool
    ) -> None:
        self._noise, self._qubit_noise = noise, qubit_noise
        self._references, self._ancillas = references, ancillas
        self._footprints = cache(footprints_of)
        self._channels_of = cache(lambda shape: channels_of(noise, shape))
        self.pieces_of = cache(self._pieces_of)
        self.sites_of = cache(self._sites_of)
        self.parity = cache(Monomial.parity)

    def _sites_of(self, instruction: Instruction) -> Sites:
        footprints = self._footprints(instruction)
        return Sites(
            frozenset(qubit for footprint in footprints for qubit in footprint.qubits),
            frozenset(mode for footprint in footprints for mode in footprint.modes),
        )

    def _pieces_of(self, instruction: Instruction, hint: str) -> list[Piece]:
        """An instruction with its noise. It is cut wherever a fault must strike between two operations."""
        footprints = self._footprints(instruction)
        if hint == hints.NOISELESS:
            return [Piece(_as_one_moment(footprints), (instruction,))]

        # A measurement that stands for an end of the experiment can only give a wrong result.
        is_end = hint in hints.ENDS and instruction.num_results > 0
        at_the_end = Channels(flip=self._noise.rate(hint)) if is_end else None
        if at_the_end and instruction.name not in RESET_BASES:
            return [Piece(_as_one_moment(footprints), (flipped(instruction, at_the_end.flip),))]
        try:
            moments = moments_of(footprints, may_share=self._qubit_noise)
            return [self._piece(instruction, moment, at_the_end) for moment in moments]
        except InputError as error:
            raise InputError(f"{instruction.name}{instruction.where}: {error}") from None

    def _piece(self, instruction: Instruction, moment: Moment, at_the_end: Channels | None) -> Piece:
        """The operations of one moment, and the faults that follow them, in one line for each kind."""
        kind = kind_of(instruction)
        assert kind is not None, "only operations are cut into pieces"
        struck: dict[tuple[str, float], list[Target]] = defaultdict(list)
        channels = Channels()
        targets = tuple([target for footprint in moment.footprints for target in footprint.targets])
        are_alike = self._are_plain_gates(instruction, moment, targets)
        for footprint in moment.footprints[:1] if are_alike else moment.footprints:
            shape = Shape(kind, len(footprint.qubits), len(footprint.modes))
            channels = at_the_end or self._channels_of(shape)
            fault = self._fault_after(instruction, footprint, channels.after)
            if fault and fault.rate and fault.targets:
                struck[fault.name, fault.rate] += targets if are_alike else fault.targets
        noise = tuple(Channel(name, rate, tuple(targets)) for (name, rate), targets in struck.items())

        operations = replace(instruction, targets=targets)
        # Under one model all measurements go wrong alike, so the channels of the last stand for all.
        if channels.joint:
            return Piece(moment, _with_joint_faults(operations, channels.joint), noise)
        if kind == "measure":
            operations = flipped(operations, channels.flip)
        return Piece(moment, (operations,), noise)

    def _are_plain_gates(self, instruction: Instruction, moment: Moment, targets: tuple[Target, ...]) -> bool:
        """Whether these are Stim's gates or resets on ordinary qubits, so that the first stands for all."""
        if instruction.num_results or moment.modes:
            return False
        return are_sites(targets) and self._references.isdisjoint(moment.qubits)

    def _fault_after(self, instruction: Instruction, footprint: Footprint, rate: float) -> Channel | None:
        """What follows one operation: a flip if it resets, and else an even fault at this rate."""
        qubits = tuple([qubit for qubit in footprint.qubits if qubit not in self._references])
        modes = footprint.modes
        if basis := RESET_BASES.get(instruction.name):
            flip = self._channels_of(Shape("reset", qubits=1, modes=0)).flip
            return Channel("X_ERROR" if basis == "Z" else "Z_ERROR", flip, qubits)

        measures_only_ancillas = instruction.num_results and not modes and self._ancillas.issuperset(qubits)
        if not rate or measures_only_ancillas or not (qubits or modes):
            return None
        if self._qubit_noise or (len(qubits) == 1 and not modes):
            return Channel("DEPOLARIZE1", rate, qubits)
        if len(qubits) == 2 and not modes:
            return Channel("DEPOLARIZE2", rate, qubits)
        # Any product on the sites will do, and a measurement has one at hand.
        is_at_hand = len(footprint.products) == 1 and qubits == footprint.qubits
        return Channel(
            "EVEN_ERROR", rate, footprint.products if is_at_hand else (_product_on(qubits, modes),)
        )


def _as_one_moment(footprints: list[Footprint]) -> Moment:
    """With no faults between them, operations need not be cut apart, even if they share sites."""
    moment = Moment(may_share=False)
    for footprint in footprints:
        moment.add(footprint)
    return moment


def flipped(measurement: Instruction, rate: float) -> Instruction:
    """The measurement with this probability of a wrong result."""
    return replace(measurement, arguments=(rate,)) if rate else measurement


def _with_joint_faults(measurement: Instruction, rate: float) -> tuple[Instruction, ...]:
    """Any measurement as ``MPP_EVEN_ERROR``, and then its reset if it has one."""
    products = measurement.targets
    if measurement.name not in ("MPP", "MPP_EVEN_ERROR"):
        products = tuple(action.operations[0].operator for action in actions_of(measurement))
    joint = Instruction("MPP_EVEN_ERROR", products, (rate,), measurement.tag)
    if measurement.name not in RESET_BASES:
        return (joint,)
    qubits = tuple(qubit for action in actions_of(measurement) for qubit in action.qubits)
    return joint, Instruction(measurement.name.removeprefix("M"), qubits, tag=measurement.tag)


def _product_on(qubits: tuple[int, ...], modes: tuple[int, ...]) -> Monomial:
    """Z on each qubit times P on each mode, which is how ``EVEN_ERROR`` is told its sites."""
    paulis = tuple([(qubit, "Z") for qubit in sorted(qubits)])
    majoranas = tuple([index for mode in sorted(modes) for index in (2 * mode, 2 * mode + 1)])
    return Monomial(paulis, majoranas, phase=3 * len(modes))
