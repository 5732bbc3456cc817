"""Detectors, observables, time boundaries, faults and distance."""

__all__: list[str] = []
