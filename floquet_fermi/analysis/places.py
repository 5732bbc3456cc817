"""Where and when the detectors of any circuit are, for pictures and for pooling."""

from __future__ import annotations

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
    detectors, results = circuit.detectors, _results_of(circuit)
    latest = [max(detector.results, default=0) for detector in detectors]
    times, unit, space = results.rounds[latest], "rounds of measurement", results.places[latest]
    length = min(len(detector.position) for detector in detectors)
    coordinates = np.array([detector.position[:length] for detector in detectors]).reshape(
        len(latest), length
    )
    if length > 1 and _grow_together(coordinates[:, -1], times):
        times, unit, coordinates = coordinates[:, -1], "from the coordinates", coordinates[:, :-1]
    if length:
        space = np.pad(coordinates, ((0, 0), (0, 1)))[:, :2]
    colours = [NO_COLOUR if detector.colour is None else detector.colour for detector in detectors]
    return Places(
        positions=np.column_stack([space, times]).round(4),
        has_coordinates=bool(length or circuit.qubit_positions or circuit.mode_positions),
        time_unit=unit,
        colours=np.array(colours, dtype=np.int64),
    )


def _grow_together(first: Floats, second: Floats) -> bool:
    return bool(np.ptp(first) and np.ptp(second) and np.corrcoef(first, second)[0, 1] > _LEAST_AGREEMENT)


def _results_of(circuit: Circuit) -> _Results:
    """A round ends at a ``TICK``, or when a measurement is repeated. A result lies on its first site."""
    rounds, places = [], []
    round_number, measured = 0, set[Action]()
    for instruction in circuit.unrolled():
        if instruction.name == "TICK" and measured:
            round_number, measured = round_number + 1, set()
        for action in actions_of(instruction) if instruction.num_results else ():
            if action in measured:
                round_number, measured = round_number + 1, set()
            measured.add(action)
            sites = [*((False, qubit) for qubit in action.qubits), *((True, mode) for mode in action.modes)]
            is_mode, site = sites[0] if sites else (False, 0)
            known = circuit.mode_positions if is_mode else circuit.qubit_positions
            # Sites without coordinates stand in a row, the modes above the qubits.
            places.append((*(known.get(site) or (site, int(is_mode))), 0)[:2])
            rounds.append(round_number)
    # A detector may hold no result, even in a circuit that has none.
    return _Results(np.array(rounds or [0], dtype=float), np.array(places or [(0, 0)], dtype=float))
