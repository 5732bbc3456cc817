"""The faults of a circuit with qubit noise, and where on the torus its detectors lie."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import stim

from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.program import Detector, Program
from floquet_fermi.error_models.winding import Symptom, Windings, symptoms_of
from floquet_fermi.errors import LimitError
from floquet_fermi.experiments.encoded import Encoded
from floquet_fermi.experiments.experiment import Experiment
from floquet_fermi.local_encoding.lowering import CONSTRAINT
from floquet_fermi.local_encoding.records import toggled
from floquet_fermi.schedule.schedule import tiling_of
from floquet_fermi.torus.distance import Fault
from floquet_fermi.torus.layout import Layout
from floquet_fermi.torus.unrolling import unroll

MAX_DETECTORS = 20_000


class QubitFaults:
    """An experiment with this noise and number of periods, and with one detector more, which comes last."""

    def __init__(self, experiment: Experiment, noise: Noise, periods: int) -> None:
        self.tiling, self.periods = tiling_of(experiment.schedule), periods
        layout = Layout(self.tiling.pattern, experiment.basis, periods)
        source = unroll(experiment.schedule, layout)
        if sum(len(block.detectors) * block.repeats for block in source.blocks) > MAX_DETECTORS:
            raise LimitError(
                f"Faults under qubit noise are analysed for up to {MAX_DETECTORS:,} detectors of the "
                "schedule, and this experiment has more. Use a smaller torus or fewer periods."
            )
        # The last detector has no colour until it is encoded, or it might change the others.
        last = self._last_detector(source, layout)
        *earlier, end = source.blocks
        end = replace(end, detectors=(*end.detectors, last._replace(colour=-1)))
        source = replace(source, blocks=(*earlier, end))
        encoded = Encoded(self.tiling, layout, source, noise, qubit_noise=True, compiled=experiment.compiled)
        self.depth = encoded.circuit.depth
        self.detectors = encoded.program.parities()[0]
        self.detectors[-1] = self.detectors[-1]._replace(colour=last.colour)
        self.circuit = stim.Circuit(encoded.text())
        self.weights = symptoms_of(self.circuit.detector_error_model())

    def _last_detector(self, program: Program, layout: Layout) -> Detector:
        """The circuit leaves out one detector that is a product of others. Without it no class is even."""
        total = sum(block.num_results * block.repeats for block in program.blocks)
        others = (detector for detector in program.parities()[0] if detector.colour in layout.seams[0])
        results = toggled(result - total for detector in others for result in detector.results)
        colour, (x, y, _), _ = layout.block(layout.periods)[-1]
        dx, dy = self.tiling.origins[-1].tolist()
        return Detector(results, (x + dx, y + dy, 0.0), colour)

    @cached_property
    def places(self) -> list[list[float]]:
        """The two coordinates of each detector, from 0 to 1 round the torus."""
        sides = np.array(self.tiling.pattern.vectors) * [[self.tiling.a], [self.tiling.b]]
        points = np.array([detector.position[:2] for detector in self.detectors])
        places: list[list[float]] = (points @ np.linalg.inv(sides) % 1).tolist()
        return places

    def of_colours(self, *colours: int) -> frozenset[int]:
        return frozenset(k for k, detector in enumerate(self.detectors) if detector.colour in colours)

    def windings(self, colours: Iterable[Sequence[int]]) -> Windings:
        """For each set of colours, the windings of its detectors, with those of constraints as fillers."""
        classes = filter(None, dict.fromkeys(self.of_colours(*own) for own in colours))
        return Windings(list(self.weights), self.places, classes, sorted(self.of_colours(CONSTRAINT)))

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
