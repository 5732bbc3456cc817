"""The noise pass: a noiseless `Circuit` and a `Noise` give a noisy `Circuit`. docs/noise.md has the rules.

The pass walks through the circuit once. Each operation takes the channels that `channels_of` names. A
``TICK`` ends a layer: the channels of its operations are written, then idling, then poisoning.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints, places
from floquet_fermi.circuit.actions import CHANNELS, HERALDS, number_of
from floquet_fermi.circuit.channels import require_fit
from floquet_fermi.circuit.circuit import Circuit, unrolled_length
from floquet_fermi.circuit.footprints import kind_of
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement, repeated
from floquet_fermi.circuit.noise import Noise, require_noise_or_none
from floquet_fermi.circuit.noisy_block import Layer, NoisyBlock
from floquet_fermi.circuit.noisy_operations import NoisyOperations, flipped
from floquet_fermi.circuit.places import Sites
from floquet_fermi.circuit.syntax import takes_probabilities
from floquet_fermi.errors import InputError

_MAX_LINES_SEARCHED = 10**6


def add_noise(circuit: Circuit, noise: Noise | None, *, qubit_noise: bool = False) -> Circuit:
    """The circuit with the faults of a noise model. Its results, detectors and loops stay as they are.

    Args:
        circuit: A circuit without noise. Its hints, if it has any, say what its parts stand for.
        noise: The model. With None the circuit comes back as it is, even if it is noisy.
        qubit_noise: Whether each qubit of an operation is depolarized on its own, not all together.
    """
    require_noise_or_none(noise)
    if noise is None:
        return circuit
    _require_room_for(noise, circuit, qubit_noise=qubit_noise)
    with progress.stage("Adding noise"):
        noisy = _NoisePass(circuit, noise, qubit_noise=qubit_noise).run()
    _warn_of_unguarded_results(noisy)
    return noisy


def remove_noise(circuit: Circuit) -> Circuit:
    """The circuit without its faults. Its results and its hints stay, so noise can be added again."""
    return Circuit(tuple(_without_noise(circuit.statements)))


def _without_noise(statements: Sequence[Statement]) -> Iterator[Statement]:
    for statement in statements:
        if isinstance(statement, Repeat):
            yield replace(statement, body=tuple(_without_noise(statement.body)))
        elif hints.is_placeholder(statement):
            yield replace(statement, arguments=(0.0,))
        elif statement.name in HERALDS:
            yield replace(statement, name="MPAD", targets=(0,) * len(statement.targets), arguments=())
        elif statement.num_results:
            yield replace(statement, name=statement.name.removesuffix("_EVEN_ERROR"), arguments=())
        elif statement.name not in CHANNELS or hints.starts_period(statement):
            yield statement


def is_noisy(circuit: Circuit) -> bool:
    """Whether any fault has a probability above 0."""
    return any(map(_has_noise, circuit.written()))


def _has_noise(instruction: Instruction) -> bool:
    does_nothing = instruction.name in ("I_ERROR", "II_ERROR")
    return takes_probabilities(instruction.name) and any(instruction.arguments) and not does_nothing


def _require_room_for(noise: Noise, circuit: Circuit, *, qubit_noise: bool) -> None:
    if noisy := next(filter(_has_noise, circuit.written()), None):
        raise InputError(
            f"This circuit already has noise: {noisy.name}{noisy.where}. A model would add it twice. "
            "Leave out the model (-p), or give the circuit without its noise."
        )
    require_fit(noise, (), has_modes=circuit.num_modes > 0)
    if qubit_noise and circuit.num_modes:
        raise InputError("Qubit noise acts on qubits, but this circuit has modes. Add --encoding local.")
    if not any(instruction.name == "TICK" for instruction in circuit.written()):
        if noise.poisoning:
            raise InputError(
                "Poisoning strikes at each TICK, but this circuit has none. End each layer with one."
            )
        if noise.rate("idle") or noise.rate("data"):
            warnings.warn(
                "This circuit has no TICK, so it is a single layer: no site idles, and data noise strikes "
                "once. End each layer with a TICK.",
                stacklevel=4,
            )


def _warn_of_unguarded_results(noisy: Circuit) -> None:
    """A circuit with hints has said where its ends are. The search unrolls, so it skips a very long one."""
    has_hints = any(instruction.tag in hints.ALL for instruction in noisy.written())
    if has_hints or not noisy.num_detectors or unrolled_length(noisy.statements) > _MAX_LINES_SEARCHED:
        return
    if measurement := places.unguarded_measurement(noisy):
        warnings.warn(
            f"A result of {measurement.name}{measurement.where} is in an observable but in no detector, so "
            "one flip of it is a logical error. If that round is meant to be ideal, tag its lines as in "
            f"{measurement.name}[noiseless].",
            stacklevel=4,
        )


def _lone_majoranas(modes: frozenset[int]) -> tuple[Monomial, ...]:
    """γ and γ' of each mode."""
    return tuple(Monomial(majoranas=(2 * mode + primed,)) for mode in sorted(modes) for primed in (0, 1))


class _NoisePass:
    """One walk through a circuit, which writes it again with its noise.

    Attributes:
        sites: Those that can idle: all that some operation acts on, but for references.
        data_sites: Those that data noise strikes, unless a hint names others.
        infers_periods: Whether data noise needs periods that the circuit does not mark.
    """

    def __init__(self, circuit: Circuit, noise: Noise, *, qubit_noise: bool) -> None:
        self.circuit, self.noise, self.qubit_noise = circuit, noise, qubit_noise
        references = places.tagged_qubits(circuit, hints.NOISELESS)
        ancillas = places.tagged_qubits(circuit, hints.ANCILLA)
        self.operations = NoisyOperations(noise, references, ancillas, qubit_noise=qubit_noise)
        used = places.used_sites(circuit, self.operations.sites_of)
        self.sites = used.without(Sites(references))

        has_data_noise = noise.rate("data") > 0
        self.infers_periods = has_data_noise and not any(map(hints.starts_period, circuit.written()))
        if self.infers_periods:
            ancillas |= places.reused_qubits(circuit)
        self.data_sites = self.sites.without(Sites(ancillas))

        self._lone_majoranas = _lone_majoranas(self.sites.modes) if noise.poisoning or has_data_noise else ()
        self._bodies: dict[tuple[int, Layer], NoisyBlock] = {}

    def run(self) -> Circuit:
        """The noisy circuit. In one that tags no readout, the last measurements are taken for it."""
        statements = self.circuit.statements
        marks_readout = any(instruction.tag == hints.READOUT for instruction in self.circuit.written())
        readout = len(statements) if marks_readout else places.start_of_readout(statements)
        block = NoisyBlock(Layer(is_period_due=self.infers_periods), may_share=self.qubit_noise)
        self._write(statements[:readout], block)
        self._write(statements[readout:], block, default_hint=hints.READOUT)
        return Circuit(tuple(block.statements))

    def _write(self, statements: Sequence[Statement], block: NoisyBlock, default_hint: str = "") -> None:
        for statement in statements:
            if isinstance(statement, Repeat):
                block.write_pending()
                self._write_loop(statement, block)
            elif kind_of(statement):
                hint = statement.tag if statement.tag in hints.ALL else default_hint
                self._write_operations(statement, hint, block)
            else:
                block.write_pending()
                self._write_other(statement, block)
        block.write_pending()

    def _write_loop(self, loop: Repeat, block: NoisyBlock) -> None:
        """The first ``TICK`` of a body ends a layer that began before it, so the first runs can differ.

        Those are written out, until a run leaves the layer as it found it. All later ones are the same.
        """
        runs: list[NoisyBlock] = []
        while len(runs) < loop.count:
            entry = block.layer
            runs.append(self._body(loop, entry))
            block.enter(runs[-1].layer)
            if block.layer == entry:
                break

        steady = runs[-1].statements
        while runs and runs[-1].statements == steady:
            runs.pop()
        for unusual_run in runs:
            block.statements += unusual_run.statements
        steady_runs = loop.count - len(runs)
        if runs and not loop.tag:
            block.statements += repeated(steady_runs, steady)
        else:
            # A loop that was not opened stays one, even if it runs once.
            block.statements.append(replace(loop, count=steady_runs, body=tuple(steady)))

    def _body(self, loop: Repeat, entry: Layer) -> NoisyBlock:
        """One noisy run of a loop. It is kept, or else nested loops would cost exponentially many."""
        key = (id(loop), entry)
        if key not in self._bodies:
            self._bodies[key] = NoisyBlock(entry, may_share=self.qubit_noise)
            self._write(loop.body, self._bodies[key])
        return self._bodies[key]

    def _write_operations(self, instruction: Instruction, hint: str, block: NoisyBlock) -> None:
        if block.is_period_due and kind_of(instruction) != "reset" and hint != hints.NOISELESS:
            block.write_pending()
            self._write_data_noise(self.data_sites, block)
            block.is_period_due = False
        for piece in self.operations.pieces_of(instruction, hint):
            block.write_piece(piece, instruction)

    def _write_other(self, instruction: Instruction, block: NoisyBlock) -> None:
        """Anything but operations: a ``TICK``, a hint, or something that noise does not touch."""
        if hints.is_placeholder(instruction):
            if not self.noise.rate(instruction.tag):
                return
            instruction = replace(instruction, arguments=(self.noise.rate(instruction.tag),))
        elif instruction.name == "MPAD" and instruction.tag in hints.ENDS:
            instruction = flipped(instruction, self.noise.rate(instruction.tag))
        if instruction.name == "TICK":
            self._end_layer(block, is_noisy=instruction.tag != hints.NOISELESS)
        block.statements.append(instruction)
        if hints.starts_period(instruction):
            named = Sites(frozenset(map(number_of, instruction.targets)), self.sites.modes)
            self._write_data_noise(named if instruction.targets else self.data_sites, block)

    def _end_layer(self, block: NoisyBlock, *, is_noisy: bool) -> None:
        layer = block.layer
        if is_noisy:
            self._write_layer_noise(layer, block)
        ends_round = layer.has_measured and self.infers_periods
        block.enter(Layer(is_period_due=layer.is_period_due or ends_round))

    def _write_layer_noise(self, layer: Layer, block: NoisyBlock) -> None:
        """Unused sites idle, qubits wait for others' measurements and resets, and modes are poisoned."""
        idle, idle_rate = self.sites.without(layer.busy), self.noise.rate("idle")
        block.write_channel("DEPOLARIZE1", sorted(idle.qubits), idle_rate)
        block.write_channel("PRODUCT_ERROR", map(self.operations.parity, sorted(idle.modes)), idle_rate)
        if layer.collapsed:
            waiting = sorted(self.sites.qubits - layer.collapsed)
            block.write_channel("DEPOLARIZE1", waiting, self.noise.rate("wait"))
        block.write_channel("PRODUCT_ERROR", self._lone_majoranas, self.noise.poisoning / 2)

    def _write_data_noise(self, sites: Sites, block: NoisyBlock) -> None:
        rate = self.noise.rate("data")
        if rate and not sites.qubits and not sites.modes:
            raise InputError(
                f"The data rate of {self.noise.name} noise has no site to strike, since every qubit is reset "
                "again and again. Name the data qubits where each round starts, as in I_ERROR[period] 0 1 2."
            )
        block.write_channel("X_ERROR", sorted(sites.qubits), rate)
        block.write_channel("Z_ERROR", sorted(sites.qubits), rate)
        block.write_channel("PRODUCT_ERROR", self._lone_majoranas, rate)
