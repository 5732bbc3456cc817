"""The data that the page's script draws. It is no file format: a page carries the script that reads it.

An operator is a list of *terms*, which `floquet_fermi.viewer.sites` explains. A *track* tells how an operator
changes: each entry ``[moment, term, ...]`` multiplies it by those terms. Moment 0 is the start, and moment
k + 1 comes after step k. Results and detectors are numbered as the timeline has them.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import ANNOTATIONS, actions_of, monomial_of
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.circuit.places import tagged_qubits
from floquet_fermi.error_models.regions import Sensitivity
from floquet_fermi.progress import counted
from floquet_fermi.viewer.layers import operation_data, summary
from floquet_fermi.viewer.layout import Layout, plane_layout, torus_layout
from floquet_fermi.viewer.logical_error import Spread
from floquet_fermi.viewer.sites import Numbering, Site, sites_of
from floquet_fermi.viewer.timeline import Timeline

Data = dict[str, Any]
Track = list[list[int]]

_IDENTITY = Monomial()


class Scene:
    """Works out the sites, the layers and the detecting regions of a timeline.

    Args:
        timeline: The steps.
        sides: The two vectors that lead round the torus, if the circuit is on one.

    Attributes:
        random: The parities that are not fixed without noise. Detector k is k, and observable k is ``~k``.
    """

    def __init__(self, timeline: Timeline, sides: Sequence[Sequence[float]] | None = None) -> None:
        self.timeline = timeline
        self.circuit = timeline.circuit
        self._sides = sides
        distinct = dict.fromkeys(self.circuit.written())
        self._actions = {instruction: actions_of(instruction) for instruction in distinct}
        self._includes = [instruction for instruction in distinct if instruction.name == "OBSERVABLE_INCLUDE"]
        self._numbering = Numbering(self._named_sites())
        self._tracks, self.random = self._detecting_regions()

    def data(self) -> Data:
        """All but the logical error."""
        # Periods share their layers, which keeps the page small.
        number_of_layer: dict[tuple[Instruction, ...], int] = {}
        steps = []
        for step in self.timeline.steps:
            layer = tuple(each for each in step.instructions if each.name not in ANNOTATIONS)
            number = number_of_layer.setdefault(layer, len(number_of_layer))
            gap = f"{step.runs_left_out:,}" if step.runs_left_out else None
            steps.append({"label": step.label, "layer": number, "gap": gap})
        return {
            **self._placed_sites(),
            "steps": steps,
            "layers": [self._layer(instructions) for instructions in number_of_layer],
            "detectors": self._detectors(),
            "observables": [] if self.timeline.is_cut_off else self._observables(),
        }

    def error_data(self, spreads: Sequence[Spread]) -> Data:
        """The logical error that these faults make together."""
        flipped = _odd_ones(result for spread in spreads for result in spread.results)
        return {
            "track": self._track_of_product(spreads),
            "results": flipped,
            "observables": self._observables_flipped_by(set(flipped)),
            "faults": [self._fault(spread) for spread in spreads],
        }

    def _named_sites(self) -> set[Site]:
        """Those that a line of coordinates, an operation or an observable names."""
        sites = {Site(False, qubit) for qubit in self.circuit.qubit_positions}
        sites |= {Site(True, mode) for mode in self.circuit.mode_positions}
        for actions in self._actions.values():
            for action in actions:
                sites.update(sites_of(action))
        for operator in self._included_operators():
            sites.update(sites_of(operator))
        return sites

    def _included_operators(self) -> list[Monomial]:
        """What observables include besides results."""
        targets = [target for instruction in self._includes for target in instruction.targets]
        return [monomial_of(target) for target in targets if not isinstance(target, int)]

    def _placed_sites(self) -> Data:
        """Each site with its place on the page, and the sides of the torus there."""
        sites = self._numbering.sites
        positions = [self._position(site) for site in sites]
        layout = self._layout(positions)
        references = tagged_qubits(self.circuit, hints.NOISELESS)
        placed = []
        for site, place, position in zip(sites, layout.places.round(3).tolist(), positions, strict=True):
            kind = "mode" if site.is_mode else "qubit"
            if kind == "qubit" and site.number in references:
                kind = "reference"
            placed.append({"kind": kind, "number": site.number, "place": place, "coordinates": position})
        sides = None if layout.sides is None else layout.sides.round(4).tolist()
        return {"sites": placed, "sides": sides}

    def _position(self, site: Site) -> tuple[float, ...]:
        """The coordinates that the circuit gives a site, which may be none."""
        positions = self.circuit.mode_positions if site.is_mode else self.circuit.qubit_positions
        return positions.get(site.number, ())

    def _layout(self, positions: list[tuple[float, ...]]) -> Layout:
        if self._sides is not None and all(positions):
            return torus_layout([position[:2] for position in positions], self._sides)
        all_actions = (action for actions in self._actions.values() for action in actions)
        return plane_layout(positions, map(self._numbering.indices, all_actions))

    def _layer(self, instructions: Sequence[Instruction]) -> Data:
        operations = []
        for instruction in instructions:
            for action in self._actions[instruction]:
                operations.append(operation_data(instruction, action, self._numbering))
        return {"operations": operations, "lines": summary(instructions)}

    def _detecting_regions(self) -> tuple[dict[int, Track], set[int]]:
        """The track of each parity, and the parities that are random.

        One walk back through the steps carries all detecting regions along. Wherever a region differs before
        and after a step, the product of the two goes on its track.
        """
        sensitivity = Sensitivity(self.circuit)
        steps = self.timeline.steps
        backward_tracks: dict[int, Track] = defaultdict(list)
        later: Mapping[int, Monomial] = {}
        for index in counted(range(len(steps))[::-1], "Following the detectors"):
            sensitivity.step_over(steps[index].instructions)
            earlier = sensitivity.regions()
            self._note_changes(backward_tracks, index + 1, earlier, later)
            later = earlier
        # A track starts from the identity.
        self._note_changes(backward_tracks, 0, {}, later)
        sensitivity.meet_the_start()
        tracks = {parity: track[::-1] for parity, track in backward_tracks.items()}
        return tracks, sensitivity.random

    def _note_changes(
        self,
        tracks: dict[int, Track],
        moment: int,
        earlier: Mapping[int, Monomial],
        later: Mapping[int, Monomial],
    ) -> None:
        """Add an entry to the track of each parity whose region changes at a moment."""
        for parity in earlier.keys() | later.keys():
            before, after = earlier.get(parity, _IDENTITY), later.get(parity, _IDENTITY)
            if before != after:
                tracks[parity].append([moment, *self._numbering.terms(before * after)])

    def _parity(self, parity: int, name: str, results: Iterable[int]) -> Data:
        """What detectors and observables have in common."""
        data: Data = {"name": name, "results": _odd_ones(results), "track": self._tracks.get(parity, [])}
        if parity in self.random:
            data["random"] = True
        return data

    def _detectors(self) -> list[Data]:
        detectors = []
        for index, detector in enumerate(self.circuit.detectors):
            number, coordinates = self.timeline.detectors[index]
            parity = self._parity(index, f"D{number}", detector.results)
            detectors.append(parity | {"colour": detector.colour, "coordinates": coordinates})
        return detectors

    def _observables(self) -> list[Data]:
        """Numbers that the circuit skips are left out."""
        numbers = sorted({int(instruction.arguments[0]) for instruction in self._includes})
        return [self._parity(~number, f"L{number}", self.circuit.observables[number]) for number in numbers]

    def _track_of_product(self, spreads: Sequence[Spread]) -> Track:
        """How the product of what some faults have become changes from step to step."""
        track = []
        before = _IDENTITY
        for index in range(len(self.timeline.steps)):
            after = Monomial.product(spread.operators[index] for spread in spreads)
            if change := self._numbering.terms(before * after):
                track.append([index + 1, *change])
            before = after
        return track

    def _fault(self, spread: Spread) -> Data:
        """Where a fault strikes, and the detectors that it flips."""
        flips = []
        for result in spread.results:
            flips += self._detectors_of_result.get(result, [])
        return {
            "step": spread.step,
            "terms": self._numbering.terms(spread.fault.operator),
            "result": spread.fault.result,
            "detectors": _odd_ones(flips),
        }

    @cached_property
    def _detectors_of_result(self) -> dict[int, list[int]]:
        detectors = defaultdict(list)
        for index, detector in enumerate(self.circuit.detectors):
            for result in detector.results:
                detectors[result].append(index)
        return detectors

    def _observables_flipped_by(self, results: set[int]) -> list[str]:
        """Their names; or none at all if one includes an operator, since the results then do not tell."""
        if self._included_operators():
            return []
        names = []
        for number, included in enumerate(self.circuit.observables):
            if len(results.intersection(included)) % 2:
                names.append(f"L{number}")
        return names


def _odd_ones(numbers: Iterable[int]) -> list[int]:
    """Those that come an odd number of times, in order. In a parity, the others cancel."""
    return sorted(number for number, count in Counter(numbers).items() if count % 2)
