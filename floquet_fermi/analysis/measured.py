"""The detector statistics of shots that were measured on a device, or sampled elsewhere."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from floquet_fermi.analysis.correlations import pooled_correlations
from floquet_fermi.analysis.edges import Edge, Weights, chance_of, deviations_of, weights_of
from floquet_fermi.analysis.events import EventCounts
from floquet_fermi.analysis.moments import Integers, Moments, moments_of
from floquet_fermi.analysis.places import places_of
from floquet_fermi.analysis.shot_files import ShotLayout, Shots, read_shots
from floquet_fermi.analysis.site_faults import site_faults_of
from floquet_fermi.analysis.statistics import DetectorStatistics, check_detector_count, check_fault_count
from floquet_fermi.analysis.suspects import find_suspects, pairs_in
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
MOST_EDGES = 5000
# Among half a million pairs that share no fault, chance alone reaches about five.
_UNEXPECTED_DEVIATION = 6.0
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
    if noise is not None:
        if not isinstance(noise, Noise):
            raise InputError(f"The noise must be a Noise, such as Noise(p=0.001), not {quote(noise)}.")
        circuit = add_noise(circuit, noise)
    if not circuit.num_detectors:
        raise InputError("The circuit has no detectors. Find them with: floquet-fermi annotate")
    check_detector_count(circuit.num_detectors, MAX_MEASURED_DETECTORS)
    pieces = _events(circuit, measurements, events, format, switch(with_observables, "with_observables"))
    # A file that does not fit is refused before the slow work on the circuit.
    first_piece = next((piece for piece in pieces if len(piece)), None)
    if first_piece is None:
        raise InputError("There are no shots. Give a file or an array with at least one.")

    exact, faults = _predicted_moments(circuit), site_faults_of(circuit)
    linked = np.unique(np.hstack([pairs_in(faults), *([exact.pairs] if exact else [])]), axis=1)
    counts = EventCounts(circuit.num_detectors, _pairs_to_count(linked, circuit.num_detectors))
    counts.add(first_piece)
    for piece in pieces:
        counts.add(piece)
    seen = counts.moments()
    _warn_if_random(seen, exact)

    def weights(pairs: Integers) -> tuple[Weights, Weights | None]:
        return weights_of(seen.on(pairs), counts.shots), exact and weights_of(exact.on(pairs), counts.shots)

    suspects = find_suspects(faults, linked, *weights(linked))
    site_positions = {"qubit": circuit.qubit_positions, "mode": circuit.mode_positions}
    places = places_of(circuit)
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
        correlations=pooled_correlations(
            seen.on(exact.pairs if exact else linked), exact, places.positions, places.colours, None
        ),
        edges=_edges(counts.pairs, linked.shape[1], *weights(counts.pairs)),
        suspects=tuple(
            suspect._replace(position=site_positions[part.kind].get(part.label, ()))
            if isinstance(part.label, int)
            else suspect
            for part, suspect in suspects.items()
        ),
    )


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
        layout = ShotLayout(detectors=circuit.num_detectors, observables=circuit.num_observables * has_flips)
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


def _edges(pairs: Integers, linked: int, measured: Weights, predicted: Weights | None) -> tuple[Edge, ...]:
    """The first ``linked`` pairs, and any other that is clearly correlated. The most deviant come first."""
    of_pairs = slice(len(measured.values) - pairs.shape[1], None)
    deviations = deviations_of(measured, predicted)[of_pairs]
    is_edge = (np.arange(pairs.shape[1]) < linked) | (deviations > _UNEXPECTED_DEVIATION)
    kept = np.flatnonzero(is_edge & np.isfinite(measured.variances[of_pairs]))
    kept = kept[np.argsort(-np.abs(deviations[kept]), kind="stable")]
    if len(kept) > MOST_EDGES:
        # The worst fifth of the room is filled in order, and the rest evenly.
        worst, others = np.split(kept, [MOST_EDGES // 5])
        kept = np.r_[worst, others[np.linspace(0, len(others) - 1, MOST_EDGES - len(worst)).astype(int)]]
    seen = chance_of(measured.values[of_pairs])
    expected = None if predicted is None else chance_of(predicted.values[of_pairs])
    return tuple(
        Edge(
            first=int(pairs[0, k]),
            second=int(pairs[1, k]),
            measured=float(seen[k]),
            predicted=None if expected is None else max(float(expected[k]), 0.0),
            deviation=float(deviations[k]),
        )
        for k in kept
    )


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
