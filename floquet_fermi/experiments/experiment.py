"""An experiment: a circuit between two time boundaries, under noise."""

from __future__ import annotations

import os
import warnings
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from floquet_fermi import progress
from floquet_fermi.circuit.add_noise import is_noisy
from floquet_fermi.circuit.channels import (
    has_lone_majoranas,
    require_fit,
    require_local_fit,
    require_qubit_fit,
)
from floquet_fermi.circuit.circuit import Circuit, Detector
from floquet_fermi.circuit.noise import Noise, is_silent, require_noise_or_none
from floquet_fermi.error_models.distance import Distance, NoDistanceError
from floquet_fermi.error_models.telling_faults import telling_generators
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.experiments import stock_matching
from floquet_fermi.experiments.guards import (
    counts_without_building,
    require_fixed_parities,
    require_short_text,
)
from floquet_fermi.experiments.pipeline import Compilation, Pipeline, shared
from floquet_fermi.experiments.sources import CircuitSource, Course, Source, TorusSource, source_of
from floquet_fermi.export.stim_text import stim_text
from floquet_fermi.export.stim_trial import warn_if_stim_cannot_split
from floquet_fermi.export.wide import wide_channels_in
from floquet_fermi.files import choose, write_atomic
from floquet_fermi.schedule.schedule import Schedule
from floquet_fermi.torus.sizing import fault_set
from floquet_fermi.validation import switch, whole_number

if TYPE_CHECKING:
    import sinter
    import stim

    from floquet_fermi.blocks.patch import Patch
    from floquet_fermi.error_models.model import ErrorModel

MAX_PERIODS = 10**9
MAX_LISTED_DETECTORS = 10_000_000
ENCODINGS = ("jw", "local")


@dataclass(frozen=True, init=False)
class Experiment:
    """Prepare the logical qubits, run a schedule or a computation, and read them out.

    Args:
        schedule: What `derive` returns; or a whole circuit with its detectors, as a `Circuit`, a
            ``stim.Circuit`` or the path of a ``.stim`` or ``.fstim`` file.
        basis: ``z``, the default, or ``x`` for noisy product-state boundaries and half of the observables;
            ``all`` for noiseless boundaries and all of them. A circuit has its own.
        periods: By default, enough for the distance in time to match that in space. In a block graph, the
            periods of each storey. A circuit has its own.
        noise: None adds none. A circuit that has noise already takes no more.
        encoding: How modes become Stim's qubits: ``jw`` (Jordan-Wigner), or ``local``, under which no
            operation grows with the code.
        qubit_noise: Whether the noise strikes the encoded qubits, not the modes. The circuit then
            measures the constraints of the encoding in each period.
        compiled: Whether to use only one- and two-qubit gates. This implies ``qubit_noise``.
        optimize: Whether compilation interleaves measurements and searches the order of their gates. By
            default it does if the schedule was derived with ``optimize``.
        name: What to call a circuit in results; by default the name of its file.

    >>> from floquet_fermi import derive
    >>> experiment = Experiment(derive("toric", "z", size=(3, 3)), noise=Noise(p=0.001))
    >>> experiment.num_observables, str(experiment.distance())
    (2, '2 (exact)')
    """

    schedule: Schedule | Patch | Circuit
    _: KW_ONLY
    basis: str
    periods: int
    noise: Noise | None
    encoding: str
    qubit_noise: bool
    compiled: bool
    optimize: bool
    name: str | None

    def __init__(
        self,
        schedule: Schedule | Patch | Circuit | stim.Circuit | str | os.PathLike[str],
        *,
        basis: str | None = None,
        periods: int | None = None,
        noise: Noise | None = None,
        encoding: str = "jw",
        qubit_noise: bool = False,
        compiled: bool = False,
        optimize: bool | None = None,
        name: str | None = None,
    ) -> None:
        source = source_of(schedule, name)
        require_noise_or_none(noise)
        basis = source.basis(basis)
        encoding = choose(encoding, ENCODINGS, what="encoding")
        compiled = switch(compiled, "compiled")
        qubit_noise = switch(qubit_noise, "qubit_noise") or compiled
        _require_fitting_noise(source, noise, encoding=encoding, qubit_noise=qubit_noise, compiled=compiled)
        if isinstance(source, CircuitSource):
            schedule, name = source.own, source.name
        # The class is frozen, so its fields are set past the guard.
        self.__dict__.update(
            schedule=schedule,
            basis=basis,
            periods=_periods(source, periods, noise, qubit_noise=qubit_noise),
            noise=noise,
            encoding=encoding,
            qubit_noise=qubit_noise,
            compiled=compiled,
            optimize=source.is_optimized if optimize is None else switch(optimize, "optimize"),
            name=name,
        )

    @property
    def is_qubit_level(self) -> bool:
        """The same as ``qubit_noise``."""
        return self.qubit_noise

    @property
    def num_detectors(self) -> int:
        """How many detectors the circuit has, with its loops unrolled."""
        counts = counts_without_building(self._source, self._pipeline.course)
        return self._pipeline.exposed.num_detectors if counts is None else counts.detectors

    @property
    def num_observables(self) -> int:
        """How many observables the circuit has."""
        counts = counts_without_building(self._source, self._pipeline.course)
        return self._pipeline.ideal.num_observables if counts is None else counts.observables

    @property
    def detectors(self) -> tuple[Detector, ...]:
        """In the order of the Stim circuit, with results numbered as they are there."""
        return self._listed.detectors

    @property
    def observables(self) -> tuple[tuple[int, ...], ...]:
        """The results that make up each one. On a torus in the basis all, the two Z logicals come first."""
        return self._listed.observables

    def to_circuit(self) -> Circuit:
        """The noisy circuit before bosonization. With qubit noise that is the encoded circuit."""
        return self._noisy

    def to_stim(self) -> stim.Circuit:
        """The bosonized circuit, with the bulk in ``REPEAT`` blocks."""
        import stim

        circuit = stim.Circuit(stim_text_of(self))
        warn_of_stock_matching(self)
        return circuit

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file, with every digit of the probabilities, which Stim's own writer does not keep.

        Args:
            path: A ``.fstim`` file gets `to_circuit`, and a ``.dem`` file the error model for the default
                decoder. Any other name gets the Stim circuit.
        """
        suffix = Path(path).suffix.lower()
        if suffix == ".fstim":
            self._noisy.save(path)
        elif suffix == ".dem":
            from floquet_fermi.error_models.decoding import exported_model

            write_atomic(path, exported_model(error_model_of(self)))
            warn_of_stock_matching(self)
        else:
            text = stim_text_of(self)
            with progress.stage("Saving"):
                write_atomic(path, text)
            warn_of_stock_matching(self, text)

    def error_model(self, *, decomposed: bool = False) -> stim.DetectorErrorModel:
        """The exact error model of the circuit.

        Args:
            decomposed: Whether to split each fault into edges for matching. That is refused where it
                cannot be done, as with lone Majoranas.
        """
        import stim

        model = error_model_of(self)
        return stim.DetectorErrorModel(model.decomposed() if decomposed else model.text())

    def to_sinter_task(self, *, decoder: str | None = "pymatching") -> sinter.Task:
        """A plain task for ``sinter.collect``, with the error model that suits the decoder.

        Args:
            decoder: One of sinter's, one of `sinter_decoders`, or the name of your own. None leaves the
                choice to ``sinter.collect(decoders=...)``.
        """
        from floquet_fermi.experiments.sinter_tasks import sinter_task

        return sinter_task(self, decoder)

    def encoding_costs(self) -> dict[str, int | float | str]:
        """The encoding's name and, unless it is plain Jordan-Wigner, its qubits, weights and depth.

        Weights count qubits, over the operations of a period before compilation.
        """
        if self.encoding == "jw" and not self.qubit_noise:
            return {"encoding": self.encoding}
        from floquet_fermi.local_encoding.costs import encoding_costs

        pipeline = self._pipeline
        costs = encoding_costs(pipeline.ideal, pipeline.mesh, pipeline.exposed if self.compiled else None)
        return {"encoding": self.encoding, **costs}

    def distance(self) -> Distance:
        """Bounds on the fewest faults that make an undetected logical error, with the smallest one found.

        Without noise, the faults of uniform noise count. If no faults make such an error, this raises an
        `InputError`.
        """
        with progress.stage("Finding the distance"):
            distance = self._pipeline.error_model(possible_faults(self)).distance()
        if distance is None:
            raise NoDistanceError(
                "No faults of this noise can flip an observable undetected, so there is no distance."
            )
        return distance

    @cached_property
    def _source(self) -> Source:
        return source_of(self.schedule, self.name)

    @cached_property
    def _pipeline(self) -> Pipeline:
        faults = None if self.noise is None else fault_set(self.noise)
        course = Course(self.basis, self.periods, faults, self.qubit_noise)
        is_slow = self.noise is not None and self.noise.name == "si1000"
        compilation = Compilation(is_slow, self.optimize) if self.compiled else None
        if isinstance(self.schedule, Schedule) and not self.schedule._derived:
            require_fixed_parities(self._source, course)
        return shared(Pipeline(self._source, course, self.encoding == "local", compilation))

    @cached_property
    def _noisy(self) -> Circuit:
        return self._pipeline.noisy(self.noise)

    @cached_property
    def _listed(self) -> Circuit:
        """The circuit whose results are numbered as Stim's are."""
        if self.num_detectors > MAX_LISTED_DETECTORS:
            raise LimitError(
                f"Listing {self.num_detectors:,} detectors is past the limit of {MAX_LISTED_DETECTORS:,}. "
                "Use fewer periods, or the Stim circuit, which keeps them folded."
            )
        return self._pipeline.exported(self._noisy)


def _require_fitting_noise(
    source: Source, noise: Noise | None, *, encoding: str, qubit_noise: bool, compiled: bool
) -> None:
    """Refuse at once what a later pass would have no place for."""
    if qubit_noise and encoding == "jw" and source.has_modes:
        raise InputError(
            "Qubit noise and compilation need a local encoding of the modes, because Jordan-Wigner "
            'strings grow with the code. Add --encoding local, or encoding="local".'
        )
    if isinstance(source, CircuitSource) and (noise is not None or qubit_noise) and is_noisy(source.own):
        raise InputError(
            f"The circuit {source.name} has noise already, so it takes no more, and cannot be compiled. "
            "Leave out -p and the other options of noise, or give its noiseless version."
        )
    if noise is None:
        return
    if qubit_noise:
        require_qubit_fit(noise, compiled=compiled)
        return
    require_fit(noise, source.shapes, has_modes=source.has_modes)
    if encoding == "local":
        require_local_fit(noise, source.has_modes)


def _periods(source: Source, asked: int | None, noise: Noise | None, *, qubit_noise: bool) -> int:
    if isinstance(source, CircuitSource):
        own = source.default_periods(noise)
        if asked not in (None, own):
            raise InputError(f"The circuit {source.name} fixes its own length, so leave the periods out.")
        return own
    if asked is None:
        if noise is not None and noise.name == "code-capacity":
            return 1
        return source.default_periods(None if qubit_noise else noise)
    periods = whole_number(asked, "The periods")
    if periods > MAX_PERIODS:
        raise LimitError(f"{periods:,} periods are past the limit of {MAX_PERIODS:,}. Use fewer.")
    return periods


def source_in(experiment: Experiment) -> Source:
    return experiment._source


def pipeline_of(experiment: Experiment) -> Pipeline:
    return experiment._pipeline


def has_own_noise(experiment: Experiment) -> bool:
    """Whether it is a circuit that came with its faults."""
    return isinstance(experiment.schedule, Circuit) and is_noisy(experiment.schedule)


def is_noiseless(experiment: Experiment) -> bool:
    return not has_own_noise(experiment) and (experiment.noise is None or is_silent(experiment.noise))


def possible_faults(experiment: Experiment) -> Noise | None:
    """The noise to add for a distance, which depends only on which faults can happen."""
    return None if has_own_noise(experiment) else fault_set(experiment.noise)


def error_model_of(experiment: Experiment) -> ErrorModel:
    model = pipeline_of(experiment).error_model(experiment.noise)
    for caveat in model.caveats:
        warnings.warn(caveat, stacklevel=3)
    return model


def stim_text_of(experiment: Experiment) -> str:
    """A user's circuit keeps all its tags, and a derived one loses our hints."""
    pipeline = pipeline_of(experiment)
    if not pipeline.is_local and not experiment.qubit_noise:
        require_short_text(pipeline.source, pipeline.course, experiment.noise)
    with progress.stage("Writing the circuit"):
        exported = pipeline.exported(experiment._noisy)
        if isinstance(experiment.schedule, Circuit):
            return stim_text(exported)
        return stim_text(exported, keep_hints=False, generators=telling_generators(exported))


def warn_of_stock_matching(experiment: Experiment, text: str | None = None) -> None:
    """Warn of an export that stock matching would decode badly. ``text`` is its Stim circuit, if any."""
    if _has_lone_majoranas(experiment):
        stock_matching.warn_of_lone_majoranas()
        return
    if text is None or is_noiseless(experiment):
        return
    if isinstance(experiment.schedule, Schedule) and len(text) > stock_matching.LONG_TEXT:
        smaller = stock_matching.smaller_torus(experiment.schedule)
        # With these periods, some faults see neither end, and nor do the edges that could make them up.
        depth = TorusSource(smaller).layout(pipeline_of(experiment).course).depth
        periods = min(experiment.periods, 2 * depth + 4)
        if not wide_channels_in(experiment._noisy):
            experiment = replace(experiment, schedule=smaller, periods=periods)
            text = stim_text_of(experiment)
    warn_if_stim_cannot_split(experiment._noisy, text)


def _has_lone_majoranas(experiment: Experiment) -> bool:
    strikes_modes = source_in(experiment).has_modes and not experiment.qubit_noise
    if experiment.noise is not None:
        return has_lone_majoranas(experiment.noise, strikes_modes)
    if not (strikes_modes and has_own_noise(experiment)):
        return False
    try:
        return pipeline_of(experiment).error_model(None).has_lone_majoranas
    except InputError:
        return False  # It has no error model, or too large a one, and yet it can be exported.


def unguarded(experiment: Experiment) -> Experiment:
    """A copy that gives its circuit even if that is wrong, so that `check` can list the failures."""
    if not isinstance(experiment.schedule, Schedule):
        return experiment
    return replace(experiment, schedule=replace(experiment.schedule, _derived=True))
