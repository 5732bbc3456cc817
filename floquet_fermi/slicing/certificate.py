"""Dense proof that each group of operations is the tensor of its spiders."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.calculus import Diagram
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.schedule.pattern import Group, Pattern, moved
from floquet_fermi.simulation.dense import Amplitudes, act

MAX_CERTIFICATE_BITS = 24


@dataclass(frozen=True)
class Certificate:
    """``tensor = scalar · after · operations · before``, with all results +1.

    The frames ``before`` and ``after`` number the group's own inputs and outputs. If there is no
    such frame, ``problem`` says why.
    """

    diagram: str
    operations: tuple[Operation, ...]
    scalar: complex = 0
    before: Monomial = field(default_factory=Monomial)
    after: Monomial = field(default_factory=Monomial)
    problem: str | None = None


def certificates(pattern: Pattern) -> Iterator[Certificate]:
    """One for each group of the tile, and one for each unfusing of a spider."""
    certify = cache(_certify)
    for group in pattern.groups:
        kinds = tuple(pattern.sites[site].is_mode for site, _, _ in group.sites)
        numbers = {site: kinds[:k].count(kinds[k]) for k, site in enumerate(group.sites)}
        operations = []
        for index, i, j in sorted(group.steps, key=lambda ref: pattern.steps[ref[0]].layer):
            step = pattern.steps[index]
            if not all(moved(site, i, j) in numbers for site in step.sites):
                yield Certificate(group.diagram, (), problem=f"step {index} acts outside its group's sites")
                break
            operations.append(pattern.operation(step, [numbers[moved(site, i, j)] for site in step.sites]))
        else:
            yield certify(group._replace(sites=(), steps=()), kinds, tuple(operations))
    for whole, parts in pattern.splits:
        yield _certify_split(whole, parts)


def _certify(group: Group, kinds: tuple[bool, ...], operations: tuple[Operation, ...]) -> Certificate:
    # Axes run over the qubits and then the modes. Sites that are prepared come last among the modes,
    # so that the inputs have the same Jordan-Wigner strings with them and without.
    order, entering = sorted(range(len(kinds)), key=kinds.__getitem__), len(kinds) - len(group.fresh)
    inputs = [k for k in order if k < entering]
    outputs = [k for k in order if not group.through <= k < entering]
    try:
        if len(kinds) + entering > MAX_CERTIFICATE_BITS:
            raise LimitError(f"its matrix would have more than 2^{MAX_CERTIFICATE_BITS} entries")
        tensor = Diagram.parse(group.diagram).to_matrix([f"o{k}" for k in outputs], [f"i{k}" for k in inputs])
        matrix: Amplitudes = np.ones((1, 1), dtype=np.complex128)
        for k in order:
            is_plus = k >= entering and not kinds[k] and group.fresh[k - entering] == letters.X
            matrix = np.kron(matrix, np.eye(2) if k < entering else np.array([[1], [is_plus]])).astype(
                np.complex128
            )
        for operation in operations:
            matrix = act(operation, matrix, qubits=kinds.count(False), modes=kinds.count(True))
        released = [axis for axis, k in enumerate(order) if k not in outputs]
        split = np.moveaxis(matrix.reshape([2] * len(kinds) + [-1]), released, range(len(released)))
        matrix = _without_released(split.reshape(2 ** len(released), -1)).reshape(tensor.shape)
        frame = _frame(tensor, matrix, [kinds[k] for k in outputs], [kinds[k] for k in inputs])
    except InputError as error:
        return Certificate(group.diagram, operations, problem=str(error))
    return Certificate(group.diagram, operations, *frame)


def _certify_split(whole: str, parts: str) -> Certificate:
    text = f"{whole} = {parts}"
    try:
        spider = Diagram.parse(whole)
        names = [leg.name for leg in spider.legs]
        tensor, fused = (diagram.to_array(names).reshape(-1, 1) for diagram in (spider, Diagram.parse(parts)))
        return Certificate(text, (), *_frame(tensor, fused, [leg.direction != 0 for leg in spider.legs], []))
    except InputError as error:
        return Certificate(text, (), problem=str(error))


def _without_released(rows: Amplitudes) -> Amplitudes:
    """The one operator of which every row, one for each state of the released sites, is a multiple."""
    if len(rows) == 1:
        return rows
    largest: Amplitudes = rows[np.argmax(np.linalg.norm(rows, axis=1))]
    if not np.allclose(np.outer(rows @ largest.conj(), largest), rows * np.vdot(largest, largest)):
        raise InputError("the sites that it measures out stay entangled with the rest")
    return largest


def _frame(
    tensor: Amplitudes, matrix: Amplitudes, outputs: Sequence[bool], inputs: Sequence[bool]
) -> tuple[complex, Monomial, Monomial]:
    """The scalar and the monomials before and after the matrix that make it the tensor.

    In the Jordan-Wigner picture a frame flips some bits of each entry's index, and multiplies the
    entry by a sign that is linear in the index.
    """
    wanted, given = tensor.ravel(), matrix.ravel()
    support, other = (np.flatnonzero(abs(flat) > 1e-9 * abs(flat).max()) for flat in (wanted, given))
    if not len(support) or not len(other):
        raise InputError("one side vanishes")
    flips = int(support[0] ^ other[0])
    if not np.array_equal(support, np.sort(other ^ flips)):
        raise InputError("the two sides have different non-zero entries, whatever the frame")
    ratios = wanted[support] / given[support ^ flips]
    # Eliminate on rows of (index, sign) to get the linear sign that fits, if one does.
    rows = (support ^ support[0]) * 2 + ((ratios / ratios[0]).real < 0)
    pivots = []
    while (row := int(rows.max())) > 1:
        pivots.append(row)
        rows = np.minimum(rows, rows ^ row)
    signs = 0
    for row in reversed(pivots):
        signs |= (row + (row >> 1 & signs).bit_count()) % 2 << row.bit_length() - 2
    if not np.allclose(ratios * (-1.0) ** np.bitwise_count((support ^ support[0]) & signs), ratios[0]):
        raise InputError("the two sides have different phases, whatever the frame")
    (out_flips, in_flips), (out_signs, in_signs) = (
        divmod(flips, matrix.shape[1]),
        divmod(signs, matrix.shape[1]),
    )
    after, out_phase = _monomial(outputs, out_flips, out_signs)
    before, in_phase = _monomial(inputs, in_flips, in_signs)
    scalar = ratios[0] * (-1) ** int(support[0] & signs).bit_count() * 1j ** (out_phase - in_phase)
    return complex(scalar), before, after


def _monomial(kinds: Sequence[bool], flips: int, signs: int) -> tuple[Monomial, int]:
    """The matrix Z^signs X^flips, as a Hermitian monomial and the power of i in front of it."""
    diagonal, shift = Monomial(), Monomial()
    string = Monomial()
    for k, is_mode in enumerate(kinds):
        number, bit = kinds[:k].count(is_mode), 1 << len(kinds) - 1 - k
        z = Monomial.parity(number) if is_mode else Monomial.pauli("Z", number)
        if signs & bit:
            diagonal *= z
        if flips & bit:
            shift *= string * Monomial.majorana(number) if is_mode else Monomial.pauli("X", number)
        if is_mode:
            string *= z
    product = diagonal * shift
    hermitian = product.with_phase(len(product.majoranas) // 2 % 2)
    return hermitian, product.phase - hermitian.phase
