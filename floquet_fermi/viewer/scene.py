"""The data that the page's script draws. It is no file format: a page carries the script that reads it.

Sites are numbered from 0, the qubits first. A *term* is ``4 * site + letter``, with the letters of
`floquet_fermi.algebra.letters`; letter 0 stands for the site as a whole. A *track* tells how an operator
changes: each entry ``[moment, term, ...]`` multiplies it by those terms. Moment 0 is the start, and moment
k + 1 comes after step k. Results and detectors are numbered as the timeline has them.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import ANNOTATIONS, CHANNELS, Action, actions_of, monomial_of
from floquet_fermi.circuit.instruction import Instruction, Target
from floquet_fermi.circuit.places import tagged_qubits
from floquet_fermi.circuit.printing import head_text, target_text
from floquet_fermi.error_models.regions import Sensitivity
from floquet_fermi.progress import counted
from floquet_fermi.viewer.layout import plane_layout, torus_layout
from floquet_fermi.viewer.logical_error import Spread
from floquet_fermi.viewer.timeline import Site, Timeline, sites_of

Data = dict[str, Any]
Track = list[list[int]]

_ON_PRODUCTS = ("SPP", "SPP_DAG", "APPLY")
_LISTED_TARGETS, _LISTED_LINES = 6, 12


class Scene:
    """Works out the sites, the layers and the detecting regions of a timeline.

    Args:
        timeline: The steps.
        sides: The two vectors that lead round the torus, if the circuit is on one.

    Attributes:
        random: The parities that are not fixed without noise. Detector k is k, and observable k is ``~k``.
    """

    def __init__(self, timeline: Timeline, sides: Sequence[Sequence[float]] | None = None) -> None:
        self.timeline, self.circuit, self._sides = timeline, timeline.circuit, sides
        distinct = dict.fromkeys(self.circuit.written())
        self._actions = {instruction: actions_of(instruction) for instruction in distinct}
        self._site_of = {site: index for index, site in enumerate(self._sites())}
        self._tracks, self.random = self._detecting_regions()

    def data(self) -> Data:
        """All but the logical error."""
        # Periods share their layers, which keeps the page small.
        layers: dict[tuple[Instruction, ...], int] = {}
        steps = []
        for step in self.timeline.steps:
            own = tuple(each for each in step.instructions if each.name not in ANNOTATIONS)
            left_out = f"{step.runs_left_out:,}" if step.runs_left_out else None
            steps.append({"label": step.label, "layer": layers.setdefault(own, len(layers)), "gap": left_out})
        return {
            **self._placed_sites(),
            "steps": steps,
            "layers": [self._layer(instructions) for instructions in layers],
            "detectors": self._detectors(),
            "observables": [] if self.timeline.is_cut_off else self._observables(),
        }

    def error_data(self, spreads: Sequence[Spread]) -> Data:
        """The logical error that these faults make together."""
        products = [Monomial.product(each) for each in zip(*(s.operators for s in spreads), strict=True)]
        changes = [
            self._terms(before * after)
            for before, after in zip([Monomial(), *products], products, strict=False)
        ]
        flips = Counter(result for spread in spreads for result in spread.results)
        flipped = {result for result, count in flips.items() if count % 2}
        return {
            "track": [[moment, *terms] for moment, terms in enumerate(changes, 1) if terms],
            "results": sorted(flipped),
            "observables": self._observables_flipped_by(flipped),
            "faults": [self._fault(spread) for spread in spreads],
        }

    def _sites(self) -> list[Site]:
        """Those that an operation, an observable or a line of coordinates names."""
        sites = {(False, qubit) for qubit in self.circuit.qubit_positions}
        sites |= {(True, mode) for mode in self.circuit.mode_positions}
        for instruction, actions in self._actions.items():
            included = instruction.targets if instruction.name == "OBSERVABLE_INCLUDE" else ()
            products = [monomial_of(target) for target in included if not isinstance(target, int)]
            sites.update(*map(sites_of, actions), *map(sites_of, products))
        return sorted(sites)

    def _placed_sites(self) -> Data:
        positions = [
            (self.circuit.mode_positions if is_mode else self.circuit.qubit_positions).get(number, ())
            for is_mode, number in self._site_of
        ]
        if self._sides is not None and all(positions):
            layout = torus_layout([position[:2] for position in positions], self._sides)
        else:
            groups = (self._sites_of(action) for actions in self._actions.values() for action in actions)
            layout = plane_layout(positions, groups)
        references = tagged_qubits(self.circuit, hints.NOISELESS)
        sites = [
            {
                "kind": "mode" if is_mode else "reference" if number in references else "qubit",
                "number": number,
                "place": place,
                "coordinates": position,
            }
            for (is_mode, number), place, position in zip(
                self._site_of, layout.places.round(3).tolist(), positions, strict=True
            )
        ]
        return {"sites": sites, "sides": None if layout.sides is None else layout.sides.round(4).tolist()}

    def _sites_of(self, action: Action) -> list[int]:
        return [self._site_of[site] for site in sites_of(action)]

    def _terms(self, operator: Monomial) -> list[int]:
        """A fault may also strike a site that nothing else names. It has no effect there, and no term."""
        codes = {(False, qubit): letters.QUBIT_LETTERS.index(letter) for qubit, letter in operator.paulis}
        for index in operator.majoranas:
            mode = True, index // 2
            codes[mode] = codes.get(mode, 0) | (letters.GAMMA_PRIME if index % 2 else letters.GAMMA)
        return [4 * self._site_of[site] + code for site, code in codes.items() if site in self._site_of]

    def _layer(self, instructions: Sequence[Instruction]) -> Data:
        operations = [
            {"name": head_text(instruction.name, instruction.tag), **self._operation(instruction, action)}
            for instruction in instructions
            for action in self._actions[instruction]
        ]
        return {"operations": operations, "lines": _summary(instructions)}

    def _operation(self, instruction: Instruction, action: Action) -> Data:
        """How to draw an action: its kind and its terms, of which the first few may be controls."""
        whole_sites = [4 * site for site in self._sites_of(action)]
        if not action.operations:
            return {"kind": "gate", "terms": whole_sites}
        first = action.operations[0]
        if action.condition is not None:
            return {"kind": "feedback", "terms": self._terms(first.operator)}
        if first.kind in ("measure", "reset"):
            return {"kind": first.kind, "terms": self._terms(first.operator)}
        if len(action.operations) > 1:
            return {"kind": "gate", "terms": whole_sites}
        if first.control is not None:
            controls = self._terms(first.control)
            terms = controls + self._terms(first.operator)
            return {"kind": "controlled", "terms": terms, "controls": len(controls)}
        if first.kind == "permute":
            terms = [term for index in first.cycle for term in self._terms(Monomial(majoranas=(index,)))]
            return {"kind": "move", "terms": terms}
        if first.kind == "swap":
            return {"kind": "move", "terms": whole_sites}
        is_product = instruction.name in _ON_PRODUCTS
        return {"kind": "gate", "terms": self._terms(first.operator) if is_product else whole_sites}

    def _detecting_regions(self) -> tuple[dict[int, Track], set[int]]:
        """The track of each parity, and those that are random, from one walk back through the steps."""
        sensitivity = Sensitivity(self.circuit)
        tracks: dict[int, Track] = defaultdict(list)
        later: Mapping[int, Monomial] = {}
        for index in counted(range(len(self.timeline.steps))[::-1], "Following the detectors"):
            sensitivity.step_over(self.timeline.steps[index].instructions)
            earlier = sensitivity.regions()
            for parity in earlier.keys() | later.keys():
                before, after = earlier.get(parity, Monomial()), later.get(parity, Monomial())
                if before != after:
                    tracks[parity].append([index + 1, *self._terms(before * after)])
            later = earlier
        for parity, region in later.items():
            tracks[parity].append([0, *self._terms(region)])
        sensitivity.meet_the_start()
        return {parity: track[::-1] for parity, track in tracks.items()}, sensitivity.random

    def _parity(self, parity: int, name: str, results: Iterable[int]) -> Data:
        odd = [result for result, count in Counter(results).items() if count % 2]
        data = {"name": name, "results": sorted(odd), "track": self._tracks.get(parity, [])}
        return data | ({"random": True} if parity in self.random else {})

    def _detectors(self) -> list[Data]:
        return [
            self._parity(index, f"D{named.number}", detector.results)
            | {"colour": detector.colour, "coordinates": named.coordinates}
            for index, (named, detector) in enumerate(
                zip(self.timeline.detectors, self.circuit.detectors, strict=True)
            )
        ]

    def _observables(self) -> list[Data]:
        """Numbers that the circuit skips are left out."""
        included = {int(each.arguments[0]) for each in self._actions if each.name == "OBSERVABLE_INCLUDE"}
        return [self._parity(~k, f"L{k}", self.circuit.observables[k]) for k in sorted(included)]

    def _fault(self, spread: Spread) -> Data:
        flips = Counter(k for result in spread.results for k in self._detectors_of_result.get(result, ()))
        return {
            "step": spread.step,
            "terms": self._terms(spread.fault.operator),
            "result": spread.fault.result,
            "detectors": sorted(detector for detector, count in flips.items() if count % 2),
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
        includes = [each for each in self._actions if each.name == "OBSERVABLE_INCLUDE"]
        if not all(isinstance(target, int) for each in includes for target in each.targets):
            return []
        observables = enumerate(self.circuit.observables)
        return [f"L{k}" for k, own in observables if len(results.intersection(own)) % 2]


def _summary(instructions: Iterable[Instruction]) -> list[str]:
    """The text of a layer in brief: one line for all instructions that start alike, operations first."""
    targets: dict[str, list[Target]] = defaultdict(list)
    for instruction in sorted(instructions, key=lambda each: each.name in CHANNELS):
        if not hints.starts_period(instruction) and not _is_unfilled(instruction):
            head = head_text(instruction.name, instruction.tag, instruction.arguments)
            targets[head] += instruction.targets
    lines = [" ".join([head, *_first(own[:_LISTED_TARGETS], len(own))]) for head, own in targets.items()]
    if len(lines) > _LISTED_LINES:
        return [*lines[:_LISTED_LINES], f"… and {len(lines) - _LISTED_LINES:,} more kinds of instruction"]
    return lines


def _first(targets: Sequence[Target], total: int) -> list[str]:
    return [*map(target_text, targets), *([f"… ({total:,} targets)"] if total > len(targets) else [])]


def _is_unfilled(instruction: Instruction) -> bool:
    return hints.is_placeholder(instruction) and not instruction.arguments[0]
