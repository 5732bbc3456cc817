"""A memory experiment: a schedule between two time boundaries, under noise."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING

from floquet_fermi.circuit.noise import (
    COMPILED_MODELS,
    Noise,
    require_fit,
    require_local_fit,
    require_noise_or_none,
    require_qubit_fit,
)
from floquet_fermi.circuit.program import Detector, Program
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.experiments.guards import require_fixed_parities, require_short_text
from floquet_fermi.export.jordan_wigner import JordanWignerEncoding
from floquet_fermi.export.writer import stim_text
from floquet_fermi.files import choose, write_atomic
from floquet_fermi.lattice import Lattice
from floquet_fermi.lattice.direction import parse_direction
from floquet_fermi.lattice.lattice import as_lattice
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.slicing.slicer import pattern_of
from floquet_fermi.torus import sizing
from floquet_fermi.torus.boundaries import BASES, seam_colours
from floquet_fermi.torus.distance import Distance, bounds
from floquet_fermi.torus.layout import Layout
from floquet_fermi.torus.model import Models
from floquet_fermi.torus.unrolling import unroll

if TYPE_CHECKING:
    import sinter
    import stim

    from floquet_fermi.experiments.encoded import Encoded

DEFAULT_DISTANCE = 3
MAX_PERIODS = 10**9
MAX_LISTED_DETECTORS = 10_000_000
ENCODINGS = ("jw", "local")


def derive(
    lattice: Lattice | str | os.PathLike[str],
    direction: str | Sequence[int] = "x+y",
    *,
    distance: int | None = None,
    size: Sequence[int] | None = None,
    noise: Noise | None = None,
) -> Schedule:
    """Slice the lattice's path integral with time along ``direction``, on a torus.

    Give the torus's ``size``, or the ``distance`` that it must have in every basis (3 by default).
    That distance holds against the faults of ``noise``, by default those of uniform noise. Qubit noise
    and compilation come later and can lower it; sd6 and si1000 count as uniform noise here.

    >>> derive("square-octagon", "x+y", size=(4, 4))
    <Schedule of 'square-octagon' along 1,1,0, size 4,4: 32 qubits, 32 modes, 6 layers>
    """
    if distance is not None and size is not None:
        raise InputError("A distance picks the size, so give only one of the two.")
    primitive = parse_direction(direction)
    code = as_lattice(lattice)
    pattern = pattern_of(code, primitive)
    if size is not None:
        return Schedule(code.name, primitive, Tiling.of(pattern, size), _derived=True)
    noise = _on_the_schedule(noise)
    if noise is not None:
        require_fit(noise, pattern)
    wanted = DEFAULT_DISTANCE if distance is None else distance
    return Schedule(code.name, primitive, sizing.tiling_for_distance(pattern, wanted, noise), _derived=True)


def _on_the_schedule(noise: Noise | None) -> Noise | None:
    """A model of compiled circuits names no places in a schedule, which is then sized for uniform noise."""
    return None if noise and noise.name in COMPILED_MODELS else noise


@dataclass(frozen=True, init=False)
class Experiment:
    """Prepare both logical qubits, run the schedule for some periods, and read them out.

    Args:
        basis: ``z`` or ``x`` for noisy product-state boundaries and two observables; ``all`` for
            noiseless boundaries and all four.
        periods: By default, enough for the distance in time to match that in space.
        noise: None for a noiseless circuit.
        encoding: How modes become Stim's qubits: ``jw`` (Jordan-Wigner), or ``local``, under which no
            operation grows with the torus.
        qubit_noise: Whether the noise strikes the encoded qubits, not the modes. The circuit then
            measures the constraints of the encoding in each period.
        compiled: Whether to use only one- and two-qubit gates. This implies ``qubit_noise``.
    """

    schedule: Schedule
    _: KW_ONLY
    basis: str
    periods: int
    noise: Noise | None
    encoding: str
    qubit_noise: bool
    compiled: bool

    def __init__(
        self,
        schedule: Schedule,
        *,
        basis: str = "z",
        periods: int | None = None,
        noise: Noise | None = None,
        encoding: str = "jw",
        qubit_noise: bool = False,
        compiled: bool = False,
    ) -> None:
        if not isinstance(schedule, Schedule):
            raise InputError(f"An experiment needs a Schedule, not {schedule!r}. Make one with derive(...).")
        require_noise_or_none(noise)
        tiling, basis = tiling_of(schedule), choose(basis, BASES, what="basis")
        seam_colours(tiling.pattern, basis)
        encoding = choose(encoding, ENCODINGS, what="encoding")
        for name, flag in (("qubit_noise", qubit_noise), ("compiled", compiled)):
            if not isinstance(flag, bool):
                raise InputError(f"{name} must be True or False, but is {flag!r}.")
        qubit_noise = qubit_noise or compiled
        if qubit_noise and encoding == "jw" and tiling.pattern.fermionic:
            raise InputError(
                "Qubit noise and compilation need a local encoding of the modes, because Jordan-Wigner "
                'strings grow with the torus. Add --encoding local, or encoding="local".'
            )
        if noise is not None and qubit_noise:
            require_qubit_fit(noise, compiled=compiled)
        elif noise is not None:
            (require_local_fit if encoding == "local" else require_fit)(noise, tiling.pattern)
        if periods is None and noise and noise.name == "code-capacity":
            periods = 1
        elif periods is None:
            periods = sizing.enough_periods(tiling, None if qubit_noise else noise)
        if isinstance(periods, bool) or not isinstance(periods, Integral) or periods < 1:
            raise InputError(f"The periods must be a positive whole number, such as 5, but are {periods!r}.")
        if periods > MAX_PERIODS:
            raise LimitError(f"{periods:,} periods are past the limit of {MAX_PERIODS:,}. Use fewer.")
        fields = {"schedule": schedule, "basis": basis, "periods": int(periods), "noise": noise}
        self.__dict__.update(fields, encoding=encoding, qubit_noise=qubit_noise, compiled=compiled)

    @property
    def is_qubit_level(self) -> bool:
        """Whether the faults are those of the encoded qubits, so that fermionic figures do not apply."""
        return self.qubit_noise

    @property
    def num_detectors(self) -> int:
        return sum(len(block.detectors) * block.repeats for block in self._exported.blocks)

    @property
    def num_observables(self) -> int:
        return 2 * len(self._layout.seams)

    @property
    def detectors(self) -> tuple[Detector, ...]:
        """In the order of the Stim circuit. They are local and, without qubit noise, independent."""
        return self._parities[0]

    @property
    def observables(self) -> tuple[tuple[int, ...], ...]:
        """The results that make up each one. In the basis all, the two Z logicals come first."""
        return self._parities[1]

    def to_stim(self) -> stim.Circuit:
        """The bosonized circuit, with the bulk in one ``REPEAT`` block."""
        import stim

        return stim.Circuit(self._stim_text())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the Stim circuit. Unlike Stim's own writer, this keeps every digit of the probabilities."""
        write_atomic(path, self._stim_text())

    def error_model(self, *, decomposed: bool = False) -> stim.DetectorErrorModel:
        """The exact error model of the circuit; if ``decomposed``, split into edges for matching."""
        import stim

        from floquet_fermi.experiments.decoding import exported_model

        if self.is_qubit_level:
            from floquet_fermi.experiments import qubit_memory

            return qubit_memory.error_model(self, decomposed=decomposed)
        return stim.DetectorErrorModel(exported_model(self, decomposed=decomposed))

    def to_sinter_task(self, *, decoder: str = "pymatching") -> sinter.Task:
        """A plain task for ``sinter.collect``, with the error model that suits the decoder."""
        from floquet_fermi.experiments.decoding import sinter_task

        return sinter_task(self, decoder)

    def encoding_costs(self) -> dict[str, int | float | str]:
        """The encoding's name and, unless it is plain Jordan-Wigner, its qubits, weights and depth.

        Weights count qubits, over the operations of a period before compilation.
        """
        if self._is_plain:
            return {"encoding": self.encoding}
        from floquet_fermi.experiments.qubit_memory import encoding_summary

        return encoding_summary(self)

    def distance(self) -> Distance:
        """Bounds on the fewest faults that make an undetected logical error, with the smallest one found."""
        if self.is_qubit_level:
            from floquet_fermi.experiments import qubit_distance

            return qubit_distance.bounds(self)
        return bounds(tiling_of(self.schedule), self._layout, sizing.fault_set(self.noise))

    @cached_property
    def _layout(self) -> Layout:
        # Qubit noise has its own analysis, in which every period is alike.
        make = Layout if self.is_qubit_level else Layout.of
        layout = make(tiling_of(self.schedule).pattern, self.basis, self.periods)
        if not self.schedule._derived:
            require_fixed_parities(self.schedule, layout)
        return layout

    @cached_property
    def _program(self) -> Program:
        return unroll(self.schedule, self._layout)

    @cached_property
    def _encoded(self) -> Encoded:
        from floquet_fermi.experiments.encoded import Encoded

        parts = tiling_of(self.schedule), self._layout, self._program, self.noise
        return Encoded(*parts, qubit_noise=self.qubit_noise, compiled=self.compiled)

    @property
    def _is_plain(self) -> bool:
        return self.encoding == "jw" and not self.qubit_noise

    @property
    def _exported(self) -> Program:
        """The program whose results are numbered as in the Stim circuit."""
        return self._program if self._is_plain else self._encoded.program

    @cached_property
    def _parities(self) -> tuple[tuple[Detector, ...], tuple[tuple[int, ...], ...]]:
        if self.num_detectors > MAX_LISTED_DETECTORS:
            raise LimitError(
                f"Listing {self.num_detectors:,} detectors is past the limit of {MAX_LISTED_DETECTORS:,}. "
                "Use fewer periods, or the Stim circuit, which keeps them folded."
            )
        detectors, observables = self._exported.parities()
        return tuple(detectors), tuple(observables)

    def _stim_text(self) -> str:
        if not self._is_plain:
            return self._encoded.text()
        require_short_text(self.schedule, self._layout, self.noise)
        return stim_text(self._program, JordanWignerEncoding(self._program), self.noise)


def program_of(experiment: Experiment) -> Program:
    """The experiment on qubits and modes, before bosonization."""
    return experiment._program


def unguarded(experiment: Experiment) -> Experiment:
    """A copy that gives its circuit even if that is wrong, so that `check` can list the failures."""
    return replace(experiment, schedule=replace(experiment.schedule, _derived=True))


def encoded_of(experiment: Experiment) -> Encoded:
    return experiment._encoded


def models_of(experiment: Experiment) -> Models:
    if experiment.is_qubit_level:
        raise InputError(
            "This needs the faults of the modes, and the circuit has qubit noise. "
            "Use its error_model(), or leave out qubit noise and compilation."
        )
    return Models(tiling_of(experiment.schedule), experiment._layout, experiment.noise or Noise(p=0))
