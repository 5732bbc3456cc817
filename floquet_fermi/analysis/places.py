"""Where and when the detectors of any circuit are, for pictures and for pooling."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from floquet_fermi.analysis.moments import Floats, Integers
from floquet_fermi.circuit.actions import Action, actions_of
from floquet_fermi.circuit.circuit import Circuit

NO_COLOUR = -1
_LEAST_AGREEMENT = 0.8


class Places(NamedTuple):
    positions: Floats
    """x, y and the time of each detector."""
    has_coordinates: bool
    time_unit: str
    colours: Integers


class _Results(NamedTuple):
    """For each result of a circuit."""

    rounds: Floats
    """How many rounds of measurement came before it."""
    places: Floats


def places_of(circuit: Circuit) -> Places:
    """From the detectors' coordinates, and where those say nothing, from their latest measurements.

    Coordinates are (x, y, t) or (x, t) by convention only. So the last of them counts as the time only if it
    grows as the circuit goes on. Two that do not are taken for (x, y).
    """
    results = _results_of(circuit)
    latest = [max(detector.results, default=0) for detector in circuit.detectors]
    space, times = results.places[latest], results.rounds[latest]
    unit = "rounds of measurement"

    coordinates = _common_coordinates(circuit)
    dimensions = coordinates.shape[1]
    if dimensions > 1 and _grow_together(coordinates[:, -1], times):
        coordinates, times = coordinates[:, :-1], coordinates[:, -1]
        unit = "from the coordinates"
    if dimensions:
        space = np.array([_in_the_plane(row) for row in coordinates])
    colours = [NO_COLOUR if detector.colour is None else detector.colour for detector in circuit.detectors]
    return Places(
        positions=np.column_stack([space, times]).round(4),
        has_coordinates=bool(dimensions or circuit.qubit_positions or circuit.mode_positions),
        time_unit=unit,
        colours=np.array(colours, dtype=np.int64),
    )


def _common_coordinates(circuit: Circuit) -> Floats:
    """A row for each detector, with as many of the first coordinates as all of them have."""
    dimensions = min(len(detector.position) for detector in circuit.detectors)
    return np.array([detector.position[:dimensions] for detector in circuit.detectors], dtype=float)


def _in_the_plane(coordinates: Iterable[float]) -> tuple[float, float]:
    """The first two. A single coordinate is x, with y = 0."""
    x, y, *_ = (*coordinates, 0.0)
    return x, y


def _grow_together(first: Floats, second: Floats) -> bool:
    return bool(np.ptp(first) and np.ptp(second) and np.corrcoef(first, second)[0, 1] > _LEAST_AGREEMENT)


def _results_of(circuit: Circuit) -> _Results:
    """A round ends at a ``TICK``, or when a measurement is repeated."""
    rounds, places = [], []
    round_number = 0
    in_this_round: set[Action] = set()
    for instruction in circuit.unrolled():
        if instruction.name == "TICK" and in_this_round:
            round_number += 1
            in_this_round.clear()
        if not instruction.num_results:
            continue
        for action in actions_of(instruction):
            if action in in_this_round:
                round_number += 1
                in_this_round.clear()
            in_this_round.add(action)
            rounds.append(round_number)
            places.append(_place_of(action, circuit))
    # A detector may hold no result, even in a circuit that has none.
    return _Results(np.array(rounds or [0], dtype=float), np.array(places or [(0, 0)], dtype=float))


def _place_of(measurement: Action, circuit: Circuit) -> tuple[float, float]:
    """That of its first site. Sites without coordinates stand in a row, the modes above the qubits."""
    if measurement.modes and not measurement.qubits:
        mode = measurement.modes[0]
        return _in_the_plane(circuit.mode_positions.get(mode) or (mode, 1))
    qubit = measurement.qubits[0] if measurement.qubits else 0
    return _in_the_plane(circuit.qubit_positions.get(qubit) or (qubit, 0))
