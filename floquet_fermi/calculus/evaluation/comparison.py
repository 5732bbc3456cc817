"""Whether two diagrams are the same tensor."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from floquet_fermi.calculus.composition import with_odd_lines
from floquet_fermi.calculus.contraction import Scaled, contract_network
from floquet_fermi.calculus.dense import pieces
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.evaluation import forms_of
from floquet_fermi.calculus.evaluation.clifford import is_clifford
from floquet_fermi.calculus.evaluation.clifford_tensor import CliffordTensor
from floquet_fermi.calculus.evaluation.pfaffian_tensor import PfaffianTensor
from floquet_fermi.calculus.evaluation.webs import Letters, frame_between
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.scalar import Scalar, as_tolerance
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote


def are_equal(first: Diagram, second: Diagram, up_to: object, tolerance: object, max_entries: int) -> bool:
    """See `Diagram.equals`."""
    if up_to not in (None, "scalar", "frame"):
        raise InputError(f'up_to is None, "scalar" or "frame", but got {quote(up_to)}.')
    margin = as_tolerance(tolerance)
    second = with_odd_lines(second, first.legs)
    if set(first.legs) != set(second.legs):
        return False
    if up_to == "frame":
        mine, theirs = _clifford_forms(first, second)
        both_vanish = not mine.scalar and not theirs.scalar
        return both_vanish or frame_between(mine, theirs, first.legs) is not None
    ratio = _ratio(first, second, margin, max_entries)
    if ratio is None:
        return False
    return up_to == "scalar" or ratio.is_close(1, tolerance=margin)


def frame_of(first: Diagram, second: Diagram) -> Letters | None:
    """Letters on the shared open legs that make either Clifford diagram a non-zero multiple of the other."""
    return frame_between(*_clifford_forms(first, second), first.legs)


def _clifford_forms(first: Diagram, second: Diagram) -> tuple[CliffordTensor, CliffordTensor]:
    match forms_of([first, second], first.legs):
        case [CliffordTensor() as mine, CliffordTensor() as theirs]:
            return mine, theirs
    misfit = next(node for node in (*first.nodes, *second.nodes) if not is_clifford(node))
    raise InputError(f"Frames are for Clifford diagrams, and {misfit.summary()} is not a Clifford node.")


def _ratio(first: Diagram, second: Diagram, tolerance: float, max_entries: int) -> Scalar | None:
    """The non-zero factor that makes the second diagram the first, if there is one; 1 if both vanish."""
    legs = first.legs
    match forms_of([first, second], legs):
        case [CliffordTensor() as mine, CliffordTensor() as theirs]:
            if mine.scalar and theirs.scalar:
                return mine.ratio_to(theirs)
            both_vanish = not mine.scalar and not theirs.scalar
        case [PfaffianTensor() as my_form, PfaffianTensor() as their_form]:
            if not my_form.is_zero and not their_form.is_zero:
                return my_form.ratio_to(their_form, tolerance)
            both_vanish = _is_rounding(first, my_form, legs) and _is_rounding(second, their_form, legs)
        case _:
            my_entries = _normalised(first, legs, max_entries)
            their_entries = _normalised(second, legs, max_entries)
            if my_entries.scalar and their_entries.scalar:
                return _dense_ratio(my_entries, their_entries, tolerance)
            both_vanish = not my_entries.scalar and not their_entries.scalar
    return Scalar() if both_vanish else None


def _dense_ratio(first: Scaled, second: Scaled, tolerance: float) -> Scalar | None:
    """The factor that fits one array to the other by least squares, if it fits within the tolerance."""
    factor = complex(np.vdot(second.flat, first.flat) / np.vdot(second.flat, second.flat))
    error = np.abs(first.flat - factor * second.flat).max()
    return first.scalar / second.scalar * factor if error <= tolerance else None


def _is_rounding(diagram: Diagram, form: PfaffianTensor, legs: Sequence[Leg]) -> bool:
    """Whether a Gaussian diagram is zero but for rounding: in another order, it leaves something else."""
    if form.large_entry is None:
        return True
    backwards = Diagram(diagram.nodes[::-1], scalar=diagram.scalar)
    [again] = forms_of([backwards], legs) or [form]
    index = form.index_of(form.large_entry)
    return not form.entry(index).is_close(again.entry(index), tolerance=1e-3)


def _normalised(diagram: Diagram, legs: Sequence[Leg], max_entries: int) -> Scaled:
    """The entries, scaled so that the largest has the size 1. If all vanish, so does the scalar."""
    # Without dropping what rounding leaves of a cancellation, nothing would ever equal zero.
    flat, scale = contract_network(pieces(diagram.nodes), legs, max_entries, drop_residues=True)
    largest = float(np.abs(flat).max())
    return Scaled(flat / (largest or 1), scale * diagram.scalar * largest)
