"""Checks a distance, by striking the simulator with the smallest logical error that was found."""

from __future__ import annotations

from floquet_fermi.error_models.distance import Distance
from floquet_fermi.experiments.checking.parities import Parities, values_in
from floquet_fermi.experiments.checking.report import Finding
from floquet_fermi.simulation.running import Strike


def check_distance(parities: Parities, distance: Distance, *, promised: int | None = None) -> Finding:
    """
    Args:
        parities: Those of the circuit that the faults belong to.
        promised: The distance that the circuit was built to have, if any.
    """
    failures = []
    if distance.error:
        strikes = [Strike(fault.actions, fault.operator, fault.result) for fault in distance.error]
        clean, struck = parities.runs[0], parities.runner.run(seed=0, strikes=strikes)
        values = zip(parities.listed, values_in(clean), values_in(struck), strict=True)
        flipped = [parity for parity, before, after in values if before != after]
        failures += [f"the smallest logical error flips {each}" for each in flipped if each.is_detector]
        if all(parity.is_detector for parity in flipped):
            failures.append("the smallest logical error flips no observable")
    if distance.upper is not None and distance.upper < distance.lower:
        failures.append(f"{distance.upper} faults make a logical error, below the bound {distance.lower}")
    if promised is not None and distance.lower < promised:
        failures.append(
            f"the distance is {distance}, short of the {promised} that was asked for, as happens with "
            "fewer periods than the default, or under other faults than the patch was derived for"
        )
    return Finding("distance", str(distance), tuple(failures))
