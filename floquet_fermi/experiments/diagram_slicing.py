"""From a user's diagram to a circuit with detectors."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import stim
from numpy.typing import NDArray

from floquet_fermi import validation
from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.annotation import find_detectors
from floquet_fermi.calculus import Diagram, operators
from floquet_fermi.calculus.evaluation.clifford import clifford_tensor
from floquet_fermi.calculus.leg import as_names, positions
from floquet_fermi.calculus.sketch import Point
from floquet_fermi.calculus.wires import Wire, Wires
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.coordinates import in_plane
from floquet_fermi.circuit.diagram import circuit_diagram
from floquet_fermi.circuit.instruction import TICK, Instruction, layer_instructions
from floquet_fermi.errors import FloquetFermiError, InputError
from floquet_fermi.files import quote
from floquet_fermi.progress import counted, stage
from floquet_fermi.simulation.stabilizer import Strings
from floquet_fermi.slicing.finite_network import check_nodes
from floquet_fermi.slicing.finite_slicer import Slices, slices_of

# Times closer than this share of their range are one time, so that rounding does not part a slice.
_SIMULTANEOUS = 1e-9
_APART = 0.1


@dataclass(frozen=True)
class SlicedDiagram:
    """A circuit that carries out a diagram. `slice_diagram` makes one.

    Attributes:
        circuit: Noiseless, with detectors. Like any circuit it starts all sites, inputs too, in the state 0.
        inputs: The number of the qubit or mode on which each input of the diagram starts.
        outputs: The number of the one on which each output ends.
        notes: What there is to know about the detectors.
    """

    circuit: Circuit
    inputs: Mapping[str, int]
    outputs: Mapping[str, int]
    notes: tuple[str, ...]
    _slices: Slices = field(repr=False, compare=False)
    _odd_spares: frozenset[Wire] = field(repr=False, compare=False)

    def to_diagram(self) -> Diagram:
        """The diagram of the circuit with all results +1, on the open legs of the one that was sliced.

        All other sites are closed by the states in which they start and end. The two diagrams are equal
        up to a scalar and a frame of Paulis and Majoranas: see ``up_to="frame"`` of `Diagram.equals`.
        """
        whole = self._ending() @ circuit_diagram(self.circuit, open_inputs=True) @ self._beginning()
        legs = self._slices.legs
        if len(self._occupied_spares) % 2:
            # An odd number of Majoranas emptied the spare modes. One more, on any open mode, joins the frame.
            name = next(name for name, site in legs.items() if site.is_mode)
            majorana = operators.majorana(legs[name].name)
            whole = whole @ majorana if name in self.inputs else majorana @ whole
        names = {f"{site.name}'" if name in self.inputs else site.name: name for name, site in legs.items()}
        return whole.rename(names)

    def _beginning(self) -> Diagram:
        """The state 0 on every site that is no input."""
        entering = {self._slices.legs[name] for name in self.inputs}
        fresh = set(self._slices.homes) - entering
        wires = Wires(fresh)
        for site in fresh:
            wires.prepare(site, letters.diagonal(site.is_mode))
        return wires.finish()

    def _ending(self) -> Diagram:
        """The state in which each spare site ends. A Majorana first empties each mode that is occupied."""
        wires = Wires(self._slices.spares)
        wires.apply(Monomial.product(map(Monomial.majorana, self._occupied_spares)))
        for site, code in self._slices.spares.items():
            is_minus = site in self._odd_spares and not site.is_mode
            wires.end(site, code, sign=-1 if is_minus else 1)
        return wires.finish()

    @property
    def _occupied_spares(self) -> list[int]:
        return sorted(site.number for site in self._odd_spares if site.is_mode)


def slice_diagram(
    diagram: Diagram,
    *,
    times: Sequence[float] | Mapping[int, float] | None = None,
    direction: Sequence[float] | None = None,
    inputs: Iterable[str] | None = None,
) -> SlicedDiagram:
    """Read a finite Clifford diagram as a circuit of measurements and gates, and find its detectors.

    A bond between two times becomes a qubit or a mode, and one within a time becomes a gate or a joint
    measurement where it can. Whatever its results, the circuit is the diagram up to a scalar and a frame,
    which is proved before it is returned.

    Args:
        diagram: X, Xq, H, and Z spiders with the parameter 1, i, -1 or -i.
        times: The time of each node, as a list or by the node's number.
        direction: In place of times: a vector, whose product with a node's position is its time.
        inputs: The open legs that come from the past. By default, ingoing modes and qubits with a prime.

    >>> sliced = slice_diagram(Diagram.parse("Z[c,c',m] Xq[t,t',m]"), times=[0, 0])
    >>> print(sliced.circuit)
    # fstim format 1
    QUBIT_COORDS(0, 0) 0
    QUBIT_COORDS(1, 0) 1
    CPP Z0 X1
    TICK
    >>> sliced.outputs
    {'c': 0, 't': 1}
    """
    if not isinstance(diagram, Diagram):
        raise InputError(f"slice_diagram takes a Diagram, not {quote(diagram)}. Try Diagram.parse(text).")
    check_nodes(diagram)
    entering = _inputs(diagram, inputs)
    if (times is None) == (direction is None):
        raise InputError(
            "Give either times, one for each node, or a direction through the diagram's positions."
        )
    moments, places = _along(diagram, direction) if times is None else _at_times(diagram, times)
    if not clifford_tensor(diagram.nodes, diagram.legs, diagram.scalar).scalar:
        raise InputError(
            "The diagram is zero, which no circuit is. Look for a sign that contradicts a closed web."
        )
    with stage("Slicing the diagram"):
        sliced = _annotated(diagram, slices_of(diagram, _ranks(moments), entering, places), entering)
        if not sliced.to_diagram().equals(diagram, up_to="frame"):
            raise FloquetFermiError("The sliced circuit is not the diagram. This is a bug: please report it.")
    return sliced


def _annotated(diagram: Diagram, slices: Slices, entering: set[str]) -> SlicedDiagram:
    odd_spares = _allow_all_plus(slices)
    annotation = find_detectors(Circuit(tuple(_instructions(slices))))
    numbers = {leg.name: slices.legs[leg.name].number for leg in diagram.legs}
    return SlicedDiagram(
        annotation.circuit,
        inputs={name: number for name, number in numbers.items() if name in entering},
        outputs={name: number for name, number in numbers.items() if name not in entering},
        notes=annotation.notes,
        _slices=slices,
        _odd_spares=odd_spares,
    )


def _inputs(diagram: Diagram, inputs: Iterable[str] | None) -> set[str]:
    ingoing = {leg.name for leg in diagram.legs if leg.direction < 0}
    if inputs is None:
        return ingoing | {leg.name for leg in diagram.legs if leg.is_qubit and leg.name.endswith("'")}
    named = as_names(inputs)
    for axis in positions(diagram.legs, named, complete=False):
        if (leg := diagram.legs[axis]).direction > 0:
            raise InputError(f"{leg} is an outgoing mode, so it cannot be an input. Leave it out of inputs.")
    return ingoing | set(named)


def _at_times(diagram: Diagram, times: object) -> tuple[list[float], list[Point]]:
    """The time of each node, and its place: its first two coordinates, if it has any."""
    nodes = diagram.nodes
    given = times if isinstance(times, Mapping) else validation.as_list(times)
    if given is None or len(given) > len(nodes):
        raise InputError(
            f"times must give one number for each of the {len(nodes)} nodes, not {quote(times)}."
        )
    time_of = given if isinstance(given, Mapping) else dict(enumerate(given))
    moments = []
    for index, node in enumerate(nodes):
        moment = validation.as_real(time_of.get(index))
        if moment is None:
            raise InputError(
                f"Node {index}, {node.summary()}, has no time. Give it a finite number in times."
            )
        moments.append(moment)
    return moments, [diagram.positions.get(index, ())[:2] for index in range(len(nodes))]


def _along(diagram: Diagram, direction: object) -> tuple[list[float], list[Point]]:
    """The time of each node, and its place as seen along the direction."""
    if not diagram.positions:
        raise InputError("A direction needs positions. Set them with diagram.with_positions, or give times.")
    points = np.array([diagram.positions[index] for index in range(len(diagram.nodes))])
    forward = _unit_vector(direction, dimensions=points.shape[1])
    # Adding zero turns -0.0 into 0.0.
    across = (points @ _axes_across(forward)).round(6) + 0.0
    return (points @ forward).tolist(), [in_plane(place) for place in across.tolist()]


def _unit_vector(direction: object, *, dimensions: int) -> NDArray[np.float64]:
    numbers = [validation.as_real(entry) for entry in validation.as_list(direction) or ()]
    if len(numbers) != dimensions or None in numbers or not any(numbers):
        raise InputError(
            f"The direction must be {dimensions} numbers, as the positions are, and not all 0, "
            f"but is {quote(direction)}."
        )
    vector = np.array(numbers, dtype=np.float64)
    return vector / math.hypot(*vector)


def _axes_across(forward: NDArray[np.float64]) -> NDArray[np.float64]:
    """Orthonormal columns that span space: the usual axes but the one most like time, by Gram-Schmidt."""
    most_like_time = np.abs(forward).argmax()
    others = np.delete(np.eye(len(forward)), most_like_time, axis=1)
    orthonormal, triangle = np.linalg.qr(np.column_stack([forward, others]))
    # The decomposition may have turned some round.
    axes: NDArray[np.float64] = orthonormal * np.sign(np.diag(triangle))
    return axes[:, 1:]


def _ranks(moments: Sequence[float]) -> list[int]:
    """The distinct times, numbered from 0."""
    ordered = sorted(set(moments))
    margin = _SIMULTANEOUS * (ordered[-1] - ordered[0]) if ordered else 0
    ranks = dict.fromkeys(ordered[:1], 0)
    for earlier, later in pairwise(ordered):
        is_distinct = later - earlier > margin
        ranks[later] = ranks[earlier] + 1 if is_distinct else ranks[earlier]
    return [ranks[moment] for moment in moments]


def _allow_all_plus(slices: Slices) -> frozenset[Wire]:
    """Turn round each measurement that would give -1 after all before it gave +1.

    The recipes ignore signs, so such a result may be certain. Returns the spare sites that end at -1.
    """
    modes = sum(site.is_mode for site in slices.homes)
    strings, tableau = Strings(len(slices.homes) - modes, modes), stim.TableauSimulator()

    def is_minus(operator: Monomial) -> bool:
        return bool(tableau.peek_observable_expectation(strings.pauli(operator)) < 0)

    for layer in counted(slices.layers, "Fixing the signs"):
        for index, operation in enumerate(layer):
            if operation.kind != "measure":
                tableau.do_circuit(strings.circuit([operation]))
            elif is_minus(operation.operator):
                layer[index] = replace(operation, operator=-operation.operator)
            else:
                tableau.postselect_observable(strings.pauli(operation.operator))
    return frozenset(
        site for site, code in slices.spares.items() if is_minus(letters.hermitian([(*site, code)]))
    )


def _instructions(slices: Slices) -> Iterator[Instruction]:
    sharing: Counter[Point] = Counter()
    for site, home in sorted(slices.homes.items()):
        # Without positions, qubits lie in one row and modes in the next. No two sites share a place.
        x, y = home or (site.number, 1 if site.is_mode else 0)
        nudge = _APART * sharing[x, y] / (1 + sharing[x, y])
        place = round(x + nudge, 9) + 0.0, y + 0.0
        sharing[x, y] += 1
        yield Instruction("MODE_COORDS" if site.is_mode else "QUBIT_COORDS", (site.number,), place)
    for layer in slices.layers:
        yield from layer_instructions(layer)
        yield TICK
