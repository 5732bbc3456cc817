"""The detector statistics of shots that were measured on a device, or sampled elsewhere."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from floquet_fermi.analysis.correlations import PairCorrelation, pooled_correlations
from floquet_fermi.analysis.edges import Weights, find_edges, weights_of
from floquet_fermi.analysis.events import EventCounts
from floquet_fermi.analysis.moments import Integers, Moments, moments_of
from floquet_fermi.analysis.places import Places, places_of
from floquet_fermi.analysis.shot_files import ShotLayout, Shots, read_shots
from floquet_fermi.analysis.site_faults import Part, SiteFaults, site_faults_of
from floquet_fermi.analysis.statistics import DetectorStatistics, check_detector_count, check_fault_count
from floquet_fermi.analysis.suspects import Suspect, find_suspects, pairs_in
from floquet_fermi.circuit.add_noise import add_noise, is_noisy
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Sweep
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.error_models.general import CircuitErrorModel
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.progress import stage
from floquet_fermi.validation import switch

if TYPE_CHECKING:
    import stim

MAX_MEASURED_DETECTORS = 50_000
MOST_DETECTORS_FOR_ALL_PAIRS = 1000
_SUSPICIOUS_FRACTION = 0.4

Source = str | os.PathLike[str] | ArrayLike


def measured_statistics(
    circuit: Circuit | stim.Circuit | str | os.PathLike[str],
    *,
    measurements: Source | None = None,
    events: Source | None = None,
    format: str | None = None,
    with_observables: bool = False,
    noise: Noise | None = None,
) -> DetectorStatistics:
    """Count the detection events of your own shots, and find where they disagree with the circuit's noise.

    Args:
        circuit: The circuit that was run, with its detectors, or the path of a ``.stim`` or ``.fstim`` file.
            Its noise is the model. If it has none, nothing is predicted, and qubits and modes are compared
            with each other.
        measurements: The results of each shot: a file, or an array of bits with a row for each shot.
        events: Instead, the detection events of each shot.
        format: Of the file: ``01``, ``b8``, ``r8``, ``ptb64``, ``hits`` or ``dets``. By default its suffix.
        with_observables: Whether each shot of ``events`` ends with the flips of the observables.
        noise: A model to add to a circuit that has none.

    >>> circuit = Circuit.parse("X_ERROR(0.1) 0\\nM 0\\nDETECTOR rec[-1]")
    >>> statistics = measured_statistics(circuit, measurements=[[0], [1], [0], [0]])
    >>> print(statistics.measured, statistics.predicted)
    [0.25] [0.1]
    """
    name, circuit = _as_circuit(circuit)
    circuit = _with_model(circuit, noise)
    pieces = _events(circuit, measurements, events, format, switch(with_observables, "with_observables"))
    # A file that does not fit is refused before the slow work on the circuit.
    pieces = _with_first_shots_read(pieces)

    exact = _predicted_moments(circuit)
    faults = site_faults_of(circuit)
    with stage("Listing the edges"):
        linked = _linked_pairs(faults, exact)
    counts = EventCounts(circuit.num_detectors, _pairs_to_count(linked, circuit.num_detectors))
    for piece in pieces:
        counts.add(piece)
    comparison = _Comparison(counts.moments(), exact, counts.shots)
    _warn_if_random(comparison.seen, exact)

    places = places_of(circuit)
    with stage("Looking for bad sites"):
        suspects = find_suspects(faults, linked, *comparison.weights(linked))
    return DetectorStatistics(
        name=name,
        noise=_noise_in_words(noise, exact),
        shots=counts.shots,
        positions=places.positions,
        has_coordinates=places.has_coordinates,
        time_unit=places.time_unit,
        colours=places.colours,
        counts=counts.alone,
        histogram=counts.histogram,
        predicted=exact and exact.fractions,
        predicted_variance=exact and exact.variance,
        predicted_odd=exact and exact.odd,
        correlations=comparison.correlations(linked, places),
        edges=find_edges(counts.pairs, linked.shape[1], *comparison.weights(counts.pairs)),
        suspects=_with_positions(suspects, circuit),
    )


class _Comparison(NamedTuple):
    """The moments of the shots, and those of the model if there is one."""

    seen: Moments
    exact: Moments | None
    shots: int

    def weights(self, pairs: Integers) -> tuple[Weights, Weights | None]:
        """The measured and the predicted ones, of all the detectors and of these pairs."""
        measured = weights_of(self.seen.on(pairs), self.shots)
        predicted = None if self.exact is None else weights_of(self.exact.on(pairs), self.shots)
        return measured, predicted

    def correlations(self, linked: Integers, places: Places) -> tuple[PairCorrelation, ...]:
        """Of the pairs that share a fault of the model, or without a model, of the linked ones."""
        pairs = linked if self.exact is None else self.exact.pairs
        return pooled_correlations(self.seen.on(pairs), self.exact, places.positions, places.colours, None)


def _with_model(circuit: Circuit, noise: Noise | None) -> Circuit:
    """The circuit with any noise that is to be added. It must have detectors, but not too many."""
    if noise is not None:
        if not isinstance(noise, Noise):
            raise InputError(f"The noise must be a Noise, such as Noise(p=0.001), not {quote(noise)}.")
        circuit = add_noise(circuit, noise)
    if not circuit.num_detectors:
        raise InputError("The circuit has no detectors. Find them with: floquet-fermi annotate")
    check_detector_count(circuit.num_detectors, MAX_MEASURED_DETECTORS)
    return circuit


def _with_first_shots_read(pieces: Iterator[Shots]) -> Iterator[Shots]:
    for piece in pieces:
        if len(piece):
            return chain([piece], pieces)
    raise InputError("There are no shots. Give a file or an array with at least one.")


def _linked_pairs(faults: SiteFaults, exact: Moments | None) -> Integers:
    """The pairs of detectors that one fault can flip: of the model, or of any single part of the device."""
    pairs = pairs_in(faults)
    if exact is not None:
        pairs = np.hstack([pairs, exact.pairs])
    return np.unique(pairs, axis=1)


def _with_positions(suspects: dict[Part, Suspect], circuit: Circuit) -> tuple[Suspect, ...]:
    """A qubit or a mode gets its coordinates. A measurement of several has none."""
    placed = []
    for part, suspect in suspects.items():
        if isinstance(part.label, int):
            positions = circuit.mode_positions if part.kind == "mode" else circuit.qubit_positions
            suspect = suspect._replace(position=positions.get(part.label, ()))
        placed.append(suspect)
    return tuple(placed)


def _as_circuit(given: object) -> tuple[str | None, Circuit]:
    """The name of its file, if it has one, and the circuit."""
    import stim

    if isinstance(given, str | os.PathLike):
        return Path(given).name, Circuit.load(given)
    if isinstance(given, stim.Circuit):
        return None, Circuit.from_stim(given)
    if isinstance(given, Circuit):
        return None, given
    raise InputError(f"Expected a Circuit, a stim.Circuit or the path of one, not {quote(given)}.")


def _events(
    circuit: Circuit, measurements: Source | None, events: Source | None, format: str | None, has_flips: bool
) -> Iterator[Shots]:
    """The detection events, a piece at a time."""
    if events is not None and measurements is None:
        observables = circuit.num_observables if has_flips else 0
        layout = ShotLayout(detectors=circuit.num_detectors, observables=observables)
        return (piece[:, : circuit.num_detectors] for piece in _pieces(events, layout, format))
    if measurements is None or events is not None:
        raise InputError("Give either the measurements or the detection events of the shots, but not both.")
    if has_flips:
        raise InputError("Observables can follow detection events, but not measurements. Leave them out.")
    if any(isinstance(target, Sweep) for instruction in circuit.written() for target in instruction.targets):
        warnings.warn(
            "The circuit has sweep bits, which are taken to be 0 in every shot. If they were not, convert "
            'the measurements with "stim m2d --sweep", and give the detection events.',
            stacklevel=3,
        )
    return _converted(circuit, _pieces(measurements, ShotLayout(results=circuit.num_results), format))


def _converted(circuit: Circuit, pieces: Iterator[Shots]) -> Iterator[Shots]:
    """A detector fires if its parity differs from that of a noiseless run, which may be 1."""
    converter = None
    for piece in pieces:
        converter = converter or circuit.to_stim().compile_m2d_converter()
        yield converter.convert(measurements=np.ascontiguousarray(piece), append_observables=False)


def _pieces(source: Source, layout: ShotLayout, format: str | None) -> Iterator[Shots]:
    """The shots of a file or of an array, a few megabytes at a time."""
    if isinstance(source, str | os.PathLike):
        yield from read_shots(source, layout, format)
        return
    try:
        shots = np.asarray(source)
    except ValueError:
        shots = np.zeros(0)  # Its rows differ in length.
    if shots.ndim != 2 or shots.shape[1] != layout.bits:
        raise InputError(
            f"The shots must be an array with a row of {layout.bits} bits for each, since the circuit has "
            f"{layout}. Check the shape of yours, and unpack it if it is bit-packed."
        )
    for start in range(0, len(shots), layout.shots_a_piece):
        piece = shots[start : start + layout.shots_a_piece]
        if not ((piece == 0) | (piece == 1)).all():
            raise InputError("The shots must hold only 0 and 1, or False and True. Convert any signs ±1.")
        yield piece.astype(np.bool_)


def _predicted_moments(circuit: Circuit) -> Moments | None:
    """None if the circuit has no noise."""
    import stim

    with stage("Building the error model"):
        # This also refuses detectors that are random without noise.
        model = CircuitErrorModel(circuit)
        faults = stim.DetectorErrorModel(model.text())
        for caveat in model.caveats:
            warnings.warn(caveat, stacklevel=3)
        check_fault_count(faults.num_errors)
        return moments_of(faults) if is_noisy(circuit) else None


def _pairs_to_count(linked: Integers, detectors: int) -> Integers:
    """The pairs that share a fault, and then, if they are not too many, all the others."""
    if detectors > MOST_DETECTORS_FOR_ALL_PAIRS:
        return linked
    is_other = np.triu(np.ones((detectors, detectors), dtype=bool), 1)
    is_other[tuple(linked)] = False
    return np.hstack([linked, np.array(np.nonzero(is_other))])


def _warn_if_random(seen: Moments, exact: Moments | None) -> None:
    expected = 0.0 if exact is None else exact.fractions.mean()
    if seen.fractions.mean() > _SUSPICIOUS_FRACTION > 2 * expected:
        warnings.warn(
            f"The detectors fire in {seen.fractions.mean():.0%} of the shots, as they would on random bits. "
            "Check the format, the circuit, and whether the shots are measurements or detection events.",
            stacklevel=3,
        )


def _noise_in_words(noise: Noise | None, exact: Moments | None) -> str:
    if exact is None:
        return "no noise model"
    return "the circuit's own noise" if noise is None else f"the added {noise.name} noise, p = {noise.p:g}"
