"""Bounds on the distance of a circuit with qubit noise, from that circuit's own error model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np
import stim

from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.bosonization.lowering import CONSTRAINT
from floquet_fermi.bosonization.records import toggled
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.pattern import BLUE, GREEN, RED
from floquet_fermi.circuit.program import Detector, Program
from floquet_fermi.circuit.schedule import tiling_of
from floquet_fermi.detectors.distance import Distance, Fault
from floquet_fermi.detectors.faults import folded_periods
from floquet_fermi.detectors.layout import Layout
from floquet_fermi.detectors.sizing import fault_set
from floquet_fermi.detectors.unrolling import unroll
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.experiments.encoded import Encoded
from floquet_fermi.experiments.experiment import Experiment
from floquet_fermi.experiments.logical_search import smallest_error
from floquet_fermi.experiments.winding import Symptom, Windings, symptoms_of

MAX_DETECTORS = 20_000


def bounds(experiment: Experiment) -> Distance:
    """The faults of the error act on Stim's qubits, and their layers are the circuit's time steps."""
    faults = _Faults(experiment, experiment.periods)
    lower = faults.windings.bound()
    error = faults.located(smallest_error(faults.windings, lower))
    return Distance(lower, tuple(sorted(error, key=lambda fault: (fault.period, fault.layer))))


def lower_bound(experiment: Experiment) -> int:
    """A long experiment is cut down to as many periods as a shorter cycle of faults could span."""
    layout = Layout(tiling_of(experiment.schedule).pattern, experiment.basis, experiment.periods)

    def cut_to(periods: int) -> int:
        # A few detectors of constraints alternate between periods, so the parity is kept.
        return min(layout.periods, periods + (layout.periods - periods) % 2)

    periods = cut_to(folded_periods(layout))
    bound = _Faults(experiment, periods).windings.bound()
    enough = cut_to(folded_periods(layout) + bound // 2 * (layout.depth + 1))
    return bound if enough == periods or bound <= 2 else _Faults(experiment, enough).windings.bound()


class _Faults:
    """The faults of an experiment with some number of periods."""

    def __init__(self, experiment: Experiment, periods: int) -> None:
        self.tiling, self.periods = tiling_of(experiment.schedule), periods
        layout, noise = Layout(self.tiling.pattern, experiment.basis, periods), fault_set(experiment.noise)
        source = unroll(experiment.schedule, layout)
        if sum(len(block.detectors) * block.repeats for block in source.blocks) > MAX_DETECTORS:
            raise LimitError(
                f"The distance under qubit noise is bounded for up to {MAX_DETECTORS:,} detectors of the "
                "schedule, and this experiment has more. Use a smaller torus or fewer periods."
            )
        source = self._with_last_detector(source, layout)
        encoded = Encoded(self.tiling, layout, source, noise, qubit_noise=True, compiled=experiment.compiled)
        self.depth = encoded.circuit.depth
        self.detectors = encoded.program.parities()[0]
        self.circuit = stim.Circuit(encoded.text())
        self.symptoms = symptoms_of(self.circuit.detector_error_model())
        if not any(symptom.observables for symptom in self.symptoms):
            raise InputError(f"No faults of {noise!r} can flip an observable, so there is no distance.")

    def _with_last_detector(self, program: Program, layout: Layout) -> Program:
        """The circuit leaves out one detector that is a product of others. Without it no class is even."""
        *earlier, end = program.blocks
        total = sum(block.num_results * block.repeats for block in program.blocks)
        others = (detector for detector in program.parities()[0] if detector.colour in layout.seams[0])
        results = toggled(result - total for detector in others for result in detector.results)
        colour, (x, y, _), _ = layout.block(layout.periods)[-1]
        dx, dy = self.tiling.origins[-1].tolist()
        last = Detector(results, (x + dx, y + dy, 0.0), colour)
        return replace(program, blocks=(*earlier, replace(end, detectors=(*end.detectors, last))))

    @cached_property
    def windings(self) -> Windings:
        sides = np.array(self.tiling.pattern.vectors) * [[self.tiling.a], [self.tiling.b]]
        places = np.array([detector.position[:2] for detector in self.detectors]) @ np.linalg.inv(sides) % 1
        colours = [(RED,), (GREEN,), (BLUE,), (CONSTRAINT,), *combinations((RED, GREEN, BLUE), 2)]
        classes = [frozenset(k for k, d in enumerate(self.detectors) if d.colour in own) for own in colours]
        constraints = [k for k, detector in enumerate(self.detectors) if detector.colour == CONSTRAINT]
        return Windings(self.symptoms, places.tolist(), filter(None, dict.fromkeys(classes)), constraints)

    def located(self, symptoms: Sequence[Symptom]) -> Iterator[Fault]:
        """A fault of the circuit for each symptom."""
        lines = (
            " ".join(["error(1)", *(f"D{d}" for d in detectors), *(f"L{k}" for k in bits(observables))])
            for detectors, observables in symptoms
        )
        for error in self.circuit.explain_detector_error_model_errors(
            dem_filter=stim.DetectorErrorModel("\n".join(lines)), reduce_to_one_representative_error=True
        ):
            [place] = error.circuit_error_locations
            period, layer = divmod(place.tick_offset - 1, self.depth) if place.tick_offset else (0, -1)
            result = place.flipped_measurement
            yield Fault(
                period,
                0 if period == self.periods else layer + 1,
                _product(place.flipped_pauli_product),
                result and Operation("measure", _product(result.observable)),
            )


def _product(targets: Iterable[stim.GateTargetWithCoords]) -> Monomial:
    return Monomial.product(Monomial.pauli(t.gate_target.pauli_type, t.gate_target.value) for t in targets)
