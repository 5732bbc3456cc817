"""Clifford diagrams in polynomial time: a bit on each line, and one Gauss sum over them all.

Every Clifford node is a parity constraint or a quadratic phase on the bits of its legs. So is the
fermionic sign. Write all legs of all nodes in a row, and join the two ends of each bond by a chord: a
term gets -1 for each two occupied chords that cross, and for each whose outgoing end comes first.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.calculus.evaluation.clifford_tensor import CliffordTensor, FixedBit, FreeBit, quarter_turns
from floquet_fermi.calculus.evaluation.gauss_sum import PackedSum, SparseSum, members
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.words import word_sign
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import stage

MAX_PACKED_BITS = 90_000
"""Their rows take 1 GB."""
_STEPS_BETWEEN_SHORTENINGS = 512


def is_clifford(node: Node) -> bool:
    """Whether the node is a stabilizer tensor on modes, qubits and odd lines."""
    if node.kind == "Z":
        return not node.legs or node.z == 0 or quarter_turns(node.z) is not None
    if node.kind in ("W", "W*"):
        return len(node.legs) <= 2
    return node.kind != "T" or _form_of(node) is not None


def _form_of(node: Node) -> CliffordTensor | None:
    if all(leg.is_mode or leg.is_qubit or leg.is_odd_line for leg in node.legs):
        return CliffordTensor.recognise(node.array.ravel())
    return None


def clifford_tensor(nodes: Sequence[Node], legs: Sequence[Leg], scalar: Scalar) -> CliffordTensor:
    """The normal form of a product of Clifford nodes, for this order of its open legs.

    If the product vanishes, the form has the scalar 0 and is, in all else, that of the non-zero
    tensors that Paulis and Majoranas on the bonds can make of it.
    """
    with stage("Evaluating a Clifford diagram") as progress:
        terms = _Terms(_neighbours_together(nodes), legs)
        # Bits that carry fermions have to wait for their signs, which are too many to hold in sets.
        terms.total.sum_while_sparse(kept={*terms.open_bits, *terms.word})
        total = terms.with_crossings()
        visible = len(terms.open_bits)
        progress.total = len(total.rows)
        constraints = []
        for bit in reversed(range(visible, len(total.rows))):
            if not _sum_over(total, bit, visible):
                constraints.append(bit)
            progress.done += 1
            if progress.done % _STEPS_BETWEEN_SHORTENINGS == 0:
                total.shorten_rows()
        return _normal_form(total, constraints, scalar * terms.scalar)


def _sum_over(total: PackedSum, bit: int, visible: int) -> bool:
    """Sum over the highest bit. False if it has to stay, as a constraint on open legs alone."""
    if not total.present >> bit & 1:
        return True
    neighbours = total.neighbours_of(bit)
    if total.turns_of(bit) % 2 or not neighbours:
        total.sum_alone(bit)
    elif neighbours >> visible:
        total.solve(bit, neighbours.bit_length() - 1)
    else:
        return False
    return True


def _normal_form(total: PackedSum, constraints: list[int], scalar: Scalar) -> CliffordTensor:
    """Solve each constraint for its lowest leg, which brings them into reduced echelon form."""
    fixed: dict[int, FixedBit] = {}
    for constraint in constraints:
        legs = total.neighbours_of(constraint)
        if not legs:
            total.sum_alone(constraint)
            continue
        lowest = (legs & -legs).bit_length() - 1
        constant = total.turns_of(constraint) // 2
        total.solve(constraint, lowest)
        for bit, earlier in fixed.items():
            if earlier.terms >> lowest & 1:
                fixed[bit] = FixedBit(earlier.constant ^ constant, earlier.terms ^ legs)
        fixed[lowest] = FixedBit(constant, legs ^ 1 << lowest)
    free = {bit: FreeBit(total.turns_of(bit), total.neighbours_of(bit)) for bit in members(total.present)}
    return CliffordTensor(scalar * total.prefactor.to_scalar(), free, fixed)


def _neighbours_together(nodes: Sequence[Node]) -> Sequence[Node]:
    """The nodes in breadth-first order, which keeps chords short and so makes few of them cross."""
    if not any(leg.odd for node in nodes for leg in node.legs):
        return nodes
    owners: dict[str, list[int]] = defaultdict(list)
    for index, node in enumerate(nodes):
        for leg in node.legs:
            owners[leg.name].append(index)
    order: list[int] = []
    seen: set[int] = set()
    for start in range(len(nodes)):
        component = [] if start in seen else [start]
        seen.add(start)
        for index in component:
            found = {other for leg in nodes[index].legs for other in owners[leg.name]} - seen
            seen |= found
            component += sorted(found)
        order += component
    return [nodes[index] for index in order]


class _Terms:
    """The Gauss sum of a diagram, as yet without the crossings of its chords."""

    def __init__(self, nodes: Sequence[Node], legs: Sequence[Leg]) -> None:
        self.total = SparseSum()
        self.scalar = Scalar()
        self._bits: dict[str, int] = {}
        # All lines of a Z spider carry the same bit.
        self._lines: Partition[str] = Partition()
        for node in nodes:
            if node.kind in ("Z", "W", "W*"):
                for leg in node.legs[1:]:
                    self._lines.join(leg.name, node.legs[0].name)
        self._one = self.total.new_bit()
        self.total.constrain([self._one], 1)
        for node in nodes:
            self._add_node(node)
        open_bits = {leg.name: self._open_bit(leg) for leg in reversed(legs) if not leg.is_odd_line}
        self.open_bits = list(open_bits.values())
        # The chord of an open leg runs to the end of the row, where they stand nested.
        row = [leg for node in nodes for leg in node.legs if leg.odd]
        row += [leg.dual() for leg in reversed(legs) if leg.odd]
        self.word = [self._bit(leg) for leg in row]
        """The bit of each end of a chord."""
        self._add_own_signs(row, legs)

    def _bit(self, leg: Leg) -> int:
        if not leg.even:
            return self._one
        line = self._lines.find(leg.name)
        if line not in self._bits:
            self._bits[line] = self.total.new_bit()
        return self._bits[line]

    def _open_bit(self, leg: Leg) -> int:
        bit = self.total.new_bit()
        self.total.constrain([bit, self._bit(leg)], 0)
        return bit

    def _add_node(self, node: Node) -> None:
        total = self.total
        if not node.legs:
            self.scalar *= complex(node.array)
        elif node.kind in ("X", "Xq"):
            modes = [self._bit(leg) for leg in node.legs if leg.even]
            total.constrain(modes, parity=(len(node.legs) - len(modes)) % 2)
        elif node.kind == "H":
            total.couple(*map(self._bit, node.legs))
            total.prefactor.root2 -= 1
        elif node.kind == "T":
            self._add_tensor(node)
        elif node.z == 0 or (node.kind != "Z" and len(node.legs) == 1):
            total.constrain([self._bit(node.legs[0])], 0)
        else:
            bit = self._bit(node.legs[0])
            total.turns[bit] += quarter_turns(node.z) or 0

    def _add_tensor(self, node: Node) -> None:
        form = _form_of(node)
        assert form is not None, "the caller has checked is_clifford"
        own = [self._bit(leg) for leg in reversed(node.legs) if leg.even]
        self.scalar *= form.scalar
        for k, (constant, terms) in form.fixed.items():
            self.total.constrain([own[k], *(own[other] for other in members(terms))], constant)
        for k, (turns, neighbours) in form.free.items():
            self.total.turns[own[k]] += turns
            for other in members(neighbours >> k << k):
                self.total.couple(own[k], own[other])

    def _add_own_signs(self, row: list[Leg], open_legs: Sequence[Leg]) -> None:
        """The sign that the chords of one bit give among themselves, by crossing and by their arrows."""
        ends: dict[int, list[Leg]] = defaultdict(list)
        for bit, leg in zip(self.word, row, strict=True):
            ends[bit].append(leg)
        for bit, own in ends.items():
            self.total.turns[bit] += 1 - word_sign(own)
        for leg in open_legs:
            if leg.direction > 0:  # An open leg is not contracted, so its arrow costs nothing.
                self.total.turns[self._bit(leg)] += 2

    def with_crossings(self) -> PackedSum:
        """The bits that are left, those of the open legs lowest, with the signs of all crossings."""
        order = list(dict.fromkeys([*self.open_bits, *self.total.neighbours]))
        if len(order) > MAX_PACKED_BITS:
            raise LimitError(
                f"This Clifford diagram leaves {len(order):,} entangled lines, past the limit of "
                f"{MAX_PACKED_BITS:,}. Use a smaller one, or simplify it first."
            )
        packed = PackedSum(self.total, order)
        number = {bit: k for k, bit in enumerate(order)}
        # A chord crosses those that have just one end between its own two.
        passed = 0
        for bit in self.word:
            packed.rows[number[bit]] ^= passed
            passed ^= 1 << number[bit]
        return packed
