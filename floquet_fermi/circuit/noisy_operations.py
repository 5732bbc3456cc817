"""One instruction's operations with their noise, for the noise pass."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import RESET_BASES, actions_of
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
        footprints = self._footprints(instruction)
        is_end = hint in hints.ENDS and instruction.num_results > 0
        if hint == hints.NOISELESS or (is_end and instruction.name not in RESET_BASES):
            moment = Moment(may_share=False)
            for footprint in footprints:
                moment.add(footprint)
            return [Piece(moment, (flipped(instruction, self._noise.rate(hint) if is_end else 0),))]
        try:
            moments = moments_of(footprints, may_share=self._qubit_noise)
            return [self._piece(instruction, moment, hint if is_end else "") for moment in moments]
        except InputError as error:
            raise InputError(f"{instruction.name}{instruction.where}: {error}") from None

    def _piece(self, instruction: Instruction, moment: Moment, end: str) -> Piece:
        kind = kind_of(instruction)
        assert kind is not None, "only operations are cut into pieces"
        struck: dict[tuple[str, float], list[Target]] = {}
        channels = Channels()
        for footprint in moment.footprints:
            shape = Shape(kind, len(footprint.qubits), len(footprint.modes))
            channels = Channels(flip=self._noise.rate(end)) if end else self._channels_of(shape)
            for name, rate, targets in self._faults_after(instruction, footprint, channels):
                if rate and targets:
                    struck.setdefault((name, rate), []).extend(targets)
        noise = tuple(Channel(name, rate, tuple(targets)) for (name, rate), targets in struck.items())
        part = replace(
            instruction, targets=tuple(t for footprint in moment.footprints for t in footprint.targets)
        )
        # Under one model, all measurements go wrong in the same way and at the same rate.
        if channels.joint:
            return Piece(moment, _with_joint_faults(part, channels.joint), noise)
        return Piece(moment, (flipped(part, channels.flip) if kind == "measure" else part,), noise)

    def _faults_after(
        self, instruction: Instruction, footprint: Footprint, channels: Channels
    ) -> Iterator[Channel]:
        qubits = tuple(qubit for qubit in footprint.qubits if qubit not in self._references)
        modes = footprint.modes
        if basis := RESET_BASES.get(instruction.name):
            flip = self._channels_of(Shape("reset", 1, 0)).flip
            yield Channel("X_ERROR" if basis == "Z" else "Z_ERROR", flip, qubits)
        elif instruction.num_results and not modes and self._ancillas.issuperset(qubits):
            return
        elif self._qubit_noise or (len(qubits) == 1 and not modes):
            yield Channel("DEPOLARIZE1", channels.after, qubits)
        elif len(qubits) == 2 and not modes:
            yield Channel("DEPOLARIZE2", channels.after, qubits)
        elif channels.after and (qubits or modes):
            # Any product on the sites will do, and a measurement has one at hand.
            is_at_hand = len(footprint.products) == 1 and qubits == footprint.qubits
            yield Channel(
                "EVEN_ERROR",
                channels.after,
                footprint.products if is_at_hand else (_product_on(qubits, modes),),
            )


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
