"""Whether two diagrams are the same tensor."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from floquet_fermi.calculus.composition import with_odd_lines
from floquet_fermi.calculus.contraction import contract_network
from floquet_fermi.calculus.dense import pieces
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.evaluation import forms_of
from floquet_fermi.calculus.evaluation.clifford import is_clifford
from floquet_fermi.calculus.evaluation.clifford_tensor import CliffordTensor
from floquet_fermi.calculus.evaluation.matchgates import PfaffianTensor
from floquet_fermi.calculus.evaluation.webs import Letters, frame_between
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.signs import Flat
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.validation import as_real


def are_equal(first: Diagram, second: Diagram, up_to: object, tolerance: object, max_entries: int) -> bool:
    """See `Diagram.equals`."""
    if up_to not in (None, "scalar", "frame"):
        raise InputError(f'up_to is None, "scalar" or "frame", but got {quote(up_to)}.')
    margin = as_real(tolerance)
    if margin is None or not 0 <= margin < 1:
        raise InputError(f"The tolerance must be from 0 to below 1, such as 1e-9, but is {quote(tolerance)}.")
    second = with_odd_lines(second, first.legs)
    if set(first.legs) != set(second.legs):
        return False
    if up_to == "frame":
        mine, theirs = _clifford_forms(first, second)
        return frame_between(mine, theirs, first.legs) is not None or not (mine.scalar or theirs.scalar)
    ratio = _ratio(first, second, margin, max_entries)
    return ratio is not None and (up_to == "scalar" or ratio.is_close(1, tolerance=margin))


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
    match forms_of([first, second], first.legs):
        case [CliffordTensor() as mine, CliffordTensor() as theirs]:
            vanishing = [not mine.scalar, not theirs.scalar]
            if not any(vanishing):
                return mine.ratio_to(theirs)
        case [PfaffianTensor() as my_matrix, PfaffianTensor() as their_matrix]:
            vanishing = [my_matrix.large_entry is None, their_matrix.large_entry is None]
            if not any(vanishing):
                return my_matrix.ratio_to(their_matrix, tolerance)
            vanishing = [
                _is_rounding(first, my_matrix, first.legs),
                _is_rounding(second, their_matrix, first.legs),
            ]
        case _:
            a, a_scale = _normalised(first, first.legs, max_entries)
            b, b_scale = _normalised(second, first.legs, max_entries)
            vanishing = [not a_scale, not b_scale]
            if not any(vanishing):
                phase = complex(np.vdot(b, a) / np.vdot(b, b))
                return a_scale / b_scale * phase if np.abs(a - phase * b).max() <= tolerance else None
    return Scalar() if all(vanishing) else None


def _is_rounding(diagram: Diagram, form: PfaffianTensor, legs: Sequence[Leg]) -> bool:
    """Whether a Gaussian diagram is zero but for rounding: in another order, it leaves something else."""
    if form.large_entry is None:
        return True
    [again] = forms_of([Diagram(diagram.nodes[::-1], scalar=diagram.scalar)], legs) or [form]
    index = sum(1 << form.visible - 1 - leg for leg in form.large_entry)
    return not form.entry(index).is_close(again.entry(index), tolerance=1e-3)


def _normalised(diagram: Diagram, legs: Sequence[Leg], max_entries: int) -> tuple[Flat, Scalar]:
    """The entries over the size of the largest, and the scalar that multiplies them."""
    # Without dropping what rounding leaves of a cancellation, nothing would ever equal zero.
    flat, scale = contract_network(pieces(diagram.nodes), legs, max_entries, drop_residues=True)
    largest = float(np.abs(flat).max())
    return flat / (largest or 1), scale * diagram.scalar * largest
