"""Checks a distance, by striking the simulator with the smallest logical error that was found."""

from __future__ import annotations

from collections.abc import Sequence

from floquet_fermi.error_models.distance import Distance, Fault
from floquet_fermi.experiments.checking.parities import Parities, Parity, values_in
from floquet_fermi.experiments.checking.report import Finding
from floquet_fermi.simulation.running import Strike


def check_distance(parities: Parities, distance: Distance, *, promised: int | None = None) -> Finding:
    """The smallest error must be a logical one, and the bounds must agree with it and with the promise.

    Args:
        parities: Those of the circuit that the faults belong to.
        distance: The bounds, with the smallest error found.
        promised: The distance that the circuit was built to have, if any.
    """
    failures = []
    if distance.error:
        flipped = _flipped_by(distance.error, parities)
        detectors = [parity for parity in flipped if parity.is_detector]
        failures += [f"the smallest logical error flips {detector}" for detector in detectors]
        if len(detectors) == len(flipped):
            failures.append("the smallest logical error flips no observable")
    if distance.upper is not None and distance.upper < distance.lower:
        failures.append(f"{distance.upper} faults make a logical error, below the bound {distance.lower}")
    if promised is not None and distance.lower < promised:
        failures.append(
            f"the distance is {distance}, short of the {promised} that was asked for, as happens with "
            "fewer periods than the default, or under other faults than the patch was derived for"
        )
    return Finding("distance", str(distance), tuple(failures))


def _flipped_by(error: Sequence[Fault], parities: Parities) -> list[Parity]:
    """Those that differ between a run with these faults and one without."""
    strikes = [Strike(fault.actions, fault.operator, fault.result) for fault in error]
    clean = values_in(parities.runs[0])
    struck = values_in(parities.runner.run(seed=0, strikes=strikes))
    return [
        parity
        for parity, before, after in zip(parities.listed, clean, struck, strict=True)
        if before != after
    ]
