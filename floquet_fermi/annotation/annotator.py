"""Finds the detectors of any circuit."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, overload

from floquet_fermi.annotation.choice import Choice, choose_detectors
from floquet_fermi.annotation.confirmation import random_among
from floquet_fermi.annotation.coordinates import positions_of, with_advancing_time
from floquet_fermi.annotation.fixed_parity import FixedParity, described
from floquet_fermi.annotation.folding import folded, true_distances
from floquet_fermi.annotation.steps import Parity
from floquet_fermi.annotation.trace import Trace, traces_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Repeat, Statement
from floquet_fermi.error_models.faults import without_collection
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.progress import stage

if TYPE_CHECKING:
    import stim

MAX_LOOKBACK = 2**24 - 1
_LONGEST_PERIOD_OF_COLOURS = 6
_MOST_LISTED = 4


@dataclass(frozen=True)
class Annotation:
    """A circuit with new detectors, and what there is to know about them.

    Args:
        circuit: The annotated circuit.
        matchable: Whether every fault of one operation splits into edges, so that matching can decode it.
        coloured: Whether the detectors have a colour as their fourth coordinate.
        logical: Fixed parities that look like undeclared observables. They are not among the detectors.
        global_parities: Fixed parities of a whole code, which were left out because they spoil matching.
        doubtful: Detectors that are far larger than the rest, and might be meant as observables.
    """

    circuit: Circuit
    matchable: bool
    coloured: bool
    logical: tuple[FixedParity, ...]
    global_parities: tuple[FixedParity, ...]
    doubtful: tuple[FixedParity, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user should be told, in sentences."""
        notes = []
        if self.logical:
            notes.append(
                f"Left out of the detectors, as {_count(self.logical)} like logical observables: "
                f"{_listed(self.logical)}. Declare each with OBSERVABLE_INCLUDE."
            )
        elif not self.circuit.num_observables and self.circuit.num_detectors:
            notes.append(
                "The circuit declares no observable, and no fixed parity clearly looks like one, so all are "
                "now spanned by detectors. If one is logical, declare it with OBSERVABLE_INCLUDE first."
            )
        if self.doubtful:
            notes.append(
                f"Kept among the detectors, though {_count(self.doubtful)} far larger than the rest: "
                f"{_listed(self.doubtful)}. If one is a logical observable, declare it first."
            )
        if self.global_parities:
            notes.append(
                f"Left out of the detectors, as {_count(self.global_parities)} global and would spoil "
                f"matching: {_listed(self.global_parities)}."
            )
        if not self.matchable:
            decoders = "chromobius or tesseract" if self.coloured else "a hyperedge decoder such as tesseract"
            notes.append(
                "Matching cannot decode these detectors: some faults flip three or more, and do not split "
                f"into edges. Use {decoders}."
            )
        return tuple(notes)


@overload
def annotate(circuit: Circuit) -> Circuit: ...
@overload
def annotate(circuit: stim.Circuit) -> stim.Circuit: ...
def annotate(circuit: Circuit | stim.Circuit) -> Circuit | stim.Circuit:
    """The circuit with a complete, independent, local set of detectors in place of its own.

    Everything else stays. What `find_detectors` has as notes comes as warnings here.

    Args:
        circuit: A `Circuit` or a ``stim.Circuit``. The result is of the same type.

    >>> circuit = Circuit.parse('''
    ...     REPEAT 1000 {
    ...         MPP g'0*g1 g'1*g2
    ...     }
    ...     MPP P0*P1*P2
    ...     OBSERVABLE_INCLUDE(0) rec[-1]
    ... ''')
    >>> annotate(circuit)
    <Circuit on 0 qubits and 3 modes: 2001 results, 1998 detectors, 1 observable>
    """
    annotation = find_detectors(circuit)
    for note in annotation.notes:
        warnings.warn(note, stacklevel=2)
    return annotation.circuit if isinstance(circuit, Circuit) else annotation.circuit.to_stim()


def find_detectors(circuit: Circuit | stim.Circuit) -> Annotation:
    """Annotate a circuit, and report on the result.

    Args:
        circuit: A `Circuit` or a ``stim.Circuit``. Its own detectors are ignored.

    Raises:
        InputError: If an observable is random even without noise.
        LimitError: If the circuit is too long even with its loops shortened.

    >>> import stim
    >>> found = find_detectors(stim.Circuit.generated("color_code:memory_xyz", distance=5, rounds=9))
    >>> found.circuit.num_detectors, found.matchable
    (81, False)
    """
    given = circuit if isinstance(circuit, Circuit) else Circuit.from_stim(circuit)
    given = Circuit(tuple(with_advancing_time(_without_detectors(given.statements))))
    with without_collection(), stage("Finding detectors"):
        for trace in traces_of(given):
            if annotation := _annotation_from(given, trace):
                return annotation
    raise AssertionError("a trace without cuts always gives an annotation")


def _without_detectors(statements: Iterable[Statement]) -> Iterator[Statement]:
    for statement in statements:
        if isinstance(statement, Repeat):
            yield replace(statement, body=tuple(_without_detectors(statement.body)))
        elif statement.name != "DETECTOR":
            yield statement


def _annotation_from(circuit: Circuit, trace: Trace) -> Annotation | None:
    """None if the trace turns out too short to stand for the whole circuit."""
    if not trace.are_fixed(trace.observables):
        _confirmed(circuit, trace)
        return None
    choice = choose_detectors(trace)
    _require_short_lookbacks(trace, choice)
    written = _written(circuit, trace, choice)
    if written is None:
        return None
    annotated, is_coloured = written
    not_detectors = len(trace.fixed) - len(choice.detectors)
    is_complete = annotated.num_detectors == trace.whole_count(trace.determined) - not_detectors
    if not is_complete or not _confirmed(annotated, trace):
        return None

    def describe(parities: list[Parity]) -> tuple[FixedParity, ...]:
        return tuple(described(trace, parity) for parity in parities)

    doubtful = sorted(set(choice.verdicts.doubtful).intersection(choice.detectors), key=max)
    return Annotation(
        annotated,
        matchable=choice.is_matchable,
        coloured=is_coloured,
        logical=describe(choice.verdicts.logical),
        global_parities=describe(choice.global_parities),
        doubtful=describe(doubtful),
    )


def _written(circuit: Circuit, trace: Trace, choice: Choice) -> tuple[Circuit, bool] | None:
    """The whole circuit with the detectors, and whether they have colours. None if they do not recur.

    Colours may take more runs to recur than the detectors do. They are given up only on a long trace.
    """
    positions = positions_of(circuit, trace, choice.detectors)
    plain = folded(trace, choice.detectors, positions)
    if plain is None:
        return None
    if choice.colouring is None:
        return plain, False
    colours = choice.colouring.colours
    coordinates = [(*position, float(colour)) for position, colour in zip(positions, colours, strict=True)]
    if coloured := folded(trace, choice.detectors, coordinates):
        return coloured, bool(colours)
    return None if trace.shortening.period < _LONGEST_PERIOD_OF_COLOURS else (plain, False)


def _confirmed(circuit: Circuit, trace: Trace) -> bool:
    """Whether all detectors are fixed. A random observable is an error of the user's."""
    random = random_among(circuit, trace.written_steps)
    if random and min(random) < 0:
        index = ~min(random)
        includes = [each for each in circuit.written() if each.name == "OBSERVABLE_INCLUDE"]
        line = next(each.line for each in reversed(includes) if each.arguments[0] == index)
        raise InputError(
            f"Observable {index}{f' (line {line})' if line else ''} is random even without noise. "
            "Correct it, or remove it to be told which fixed parities look like observables."
        )
    return not random


def _require_short_lookbacks(trace: Trace, choice: Choice) -> None:
    for detector in choice.detectors if trace.cuts else ():
        if true_distances(trace, detector)[0] >= MAX_LOOKBACK:
            raise LimitError(
                f"The detector of {described(trace, detector)} would look back over more than the "
                f"{MAX_LOOKBACK:,} results that Stim allows. Declare it as an observable, or use fewer runs."
            )


def _count(parities: tuple[FixedParity, ...]) -> str:
    return "1 fixed parity looks" if len(parities) == 1 else f"{len(parities)} fixed parities look"


def _listed(parities: tuple[FixedParity, ...]) -> str:
    more = [f"and {len(parities) - _MOST_LISTED} more"] if len(parities) > _MOST_LISTED else []
    return "; ".join([*map(str, parities[:_MOST_LISTED]), *more])
