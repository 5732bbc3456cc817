"""The proof that each group of steps is the tensor of the spiders that it stands for.

Both sides are Clifford diagrams, so their normal forms can be compared however wide a face is. They may
differ by a scalar and a frame: Paulis and Majoranas on the legs, such as a result of -1 would leave.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from floquet_fermi import progress
from floquet_fermi.algebra import letters
from floquet_fermi.calculus import Diagram
from floquet_fermi.calculus.wires import Wire, Wires, letters_of
from floquet_fermi.circuit.diagram import add_operation
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.schedule.pattern import Group, Pattern, Ref, moved
from floquet_fermi.slicing.difference import difference


class Certificate(NamedTuple):
    """The operations, with all results +1, are the diagram. If they are not, ``problem`` says why."""

    diagram: str
    operations: tuple[Operation, ...]
    problem: str | None


class _Claim(NamedTuple):
    """A group on qubits and modes that are numbered from 0, so that equal groups are proved once."""

    diagram: str
    wires: tuple[Wire, ...]
    through: int
    fresh: tuple[int, ...]
    operations: tuple[Operation, ...]

    @property
    def first_fresh(self) -> int:
        """The wires from this one on are prepared."""
        return len(self.wires) - len(self.fresh)


def certificates(pattern: Pattern) -> Iterator[Certificate]:
    """One for each group of the tile, and one for each unfusing of a spider."""
    for group in progress.counted(pattern.groups, "Proving the groups of spiders"):
        yield _certify_group(pattern, group)
    for whole, parts in pattern.splits:
        yield Certificate(f"{whole} = {parts}", (), _problem_of(_sides_of_split, (whole, parts)))


def _certify_group(pattern: Pattern, group: Group) -> Certificate:
    """Write the group's steps as operations on its own wires, and compare those with its diagram."""
    wires = _wires_of(pattern, group)
    operations = []
    for index, i, j in sorted(group.steps, key=lambda ref: pattern.steps[ref[0]].layer):
        step = pattern.steps[index]
        sites = [moved(site, i, j) for site in step.sites]
        if not all(site in wires for site in sites):
            return Certificate(group.diagram, (), f"step {index} acts outside its group's sites")
        operations.append(pattern.operation(step, [wires[site].number for site in sites]))
    claim = _Claim(group.diagram, tuple(wires.values()), group.through, group.fresh, tuple(operations))
    return Certificate(claim.diagram, claim.operations, _problem_of(_sides_of_group, claim))


def _wires_of(pattern: Pattern, group: Group) -> dict[Ref, Wire]:
    """The group's qubits and its modes, each numbered from 0."""
    next_qubit, next_mode = count(), count()
    wires = {}
    for place in group.sites:
        is_mode = pattern.sites[place[0]].is_mode
        wires[place] = Wire(is_mode, next(next_mode if is_mode else next_qubit))
    return wires


def _sides_of_group(claim: _Claim) -> tuple[Diagram, Diagram]:
    """The claimed spiders and the operations, both with the legs of the wires."""
    return _claimed_side(claim), _operations_side(claim)


def _operations_side(claim: _Claim) -> Diagram:
    circuit = Wires(claim.wires)
    for wire, code in zip(claim.wires[claim.first_fresh :], claim.fresh, strict=True):
        circuit.prepare(wire, code)
    for operation in claim.operations:
        add_operation(circuit, operation)
    return circuit.finish()


def _claimed_side(claim: _Claim) -> Diagram:
    """A site that is measured out must be left in an eigenstate, so that state stands beside the spiders."""
    released = claim.wires[claim.through : claim.first_fresh]
    left_behind = Wires(released)
    for wire in released:
        left_behind.prepare(wire, _last_measured(wire, claim.operations))

    names = {}
    for site, wire in enumerate(claim.wires):
        names[f"i{site}"] = wire.name + "'"
        if wire not in released:
            names[f"o{site}"] = wire.name
    spiders = Diagram.parse(claim.diagram)
    spiders = spiders.rename({leg.name: names[leg.name] for leg in spiders.legs if leg.name in names})
    return spiders.compose(left_behind.finish(), {})


def _last_measured(wire: Wire, operations: Sequence[Operation]) -> int:
    """The letter in which a qubit was last measured alone. Other sites are left in Z or P."""
    for operation in reversed(operations):
        factors = letters_of(operation.operator)
        if operation.kind == "measure" and list(factors) == [wire]:
            return factors[wire]
    return letters.diagonal(wire.is_mode)


def _sides_of_split(split: tuple[str, str]) -> tuple[Diagram, Diagram]:
    whole, parts = split
    return Diagram.parse(whole), Diagram.parse(parts)


@lru_cache(maxsize=1024)
def _problem_of(sides_of: Callable[..., tuple[Diagram, Diagram]], claim: tuple[object, ...]) -> str | None:
    try:
        return difference(*sides_of(claim))
    except LimitError:
        raise  # A claim that is too large to judge is not a false one.
    except InputError as error:
        return str(error)
