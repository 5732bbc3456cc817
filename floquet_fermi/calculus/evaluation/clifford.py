"""Clifford diagrams in polynomial time: a bit on each line, and one Gauss sum over them all.

Every Clifford node is a parity constraint or a quadratic phase on the bits of its legs. So is the
fermionic sign. Write all legs of all nodes in a row, and join the two ends of each bond by a chord: a
term gets -1 for each two occupied chords that cross, and for each whose outgoing end comes first.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.algebra.partition import Partition
from floquet_fermi.calculus.evaluation.clifford_tensor import CliffordTensor, FixedBit, FreeBit, quarter_turns
from floquet_fermi.calculus.evaluation.gauss_sum import PackedSum, SparseSum
from floquet_fermi.calculus.evaluation.masks import has_bit, members
from floquet_fermi.calculus.leg import Leg, is_standard
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.words import word_sign
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import Stage, stage

MAX_PACKED_BITS = 72_000
"""Their rows take 0.7 GB."""
_STEPS_BETWEEN_SHORTENINGS = 512


def is_clifford(node: Node) -> bool:
    """Whether the node is a stabilizer tensor on modes, qubits and odd lines."""
    if node.kind == "Z":
        return not node.legs or node.z == 0 or quarter_turns(node.z) is not None
    if node.kind in ("W", "W*"):
        return len(node.legs) <= 2
    return node.kind != "T" or _form_of(node) is not None


def _form_of(node: Node) -> CliffordTensor | None:
    if all(map(is_standard, node.legs)):
        return CliffordTensor.recognise(node.array.ravel())
    return None


def clifford_tensor(nodes: Sequence[Node], legs: Sequence[Leg], scalar: Scalar) -> CliffordTensor:
    """The normal form of a product of Clifford nodes, for this order of its open legs.

    If the product vanishes, the form has the scalar 0 and is, in all else, that of the non-zero
    tensors that Paulis and Majoranas on the bonds can make of it.
    """
    with stage("Evaluating a Clifford diagram") as progress:
        translation = _Translation(_neighbours_together(nodes), legs)
        # Bits that carry fermions have to wait for their signs, which are too many to hold in sets.
        translation.total.sum_while_sparse(kept={*translation.open_bits, *translation.word})
        total = translation.with_crossings()
        constraints = _sum_over_inner_bits(total, len(translation.open_bits), progress)
        return _normal_form(total, constraints, scalar * translation.scalar)


def _sum_over_inner_bits(total: PackedSum, open_count: int, progress: Stage) -> list[int]:
    """Sum over all but the lowest bits, which are the open legs, from the highest down.

    Returns the bits that have to stay, because they are constraints on open legs alone.
    """
    progress.total = len(total.rows)
    constraints = []
    for bit in reversed(range(open_count, len(total.rows))):
        if has_bit(total.present, bit):
            neighbours = total.neighbours_of(bit)
            highest = neighbours.bit_length() - 1
            if total.turns_of(bit) % 2 or not neighbours:
                total.sum_alone(bit)
            elif highest >= open_count:
                total.solve(bit, highest)
            else:
                constraints.append(bit)
        progress.done += 1
        if progress.done % _STEPS_BETWEEN_SHORTENINGS == 0:
            total.shorten_rows()
    return constraints


def _normal_form(total: PackedSum, constraints: list[int], scalar: Scalar) -> CliffordTensor:
    """Solve each constraint for its lowest leg, which brings them into reduced echelon form."""
    fixed: dict[int, FixedBit] = {}
    for constraint in constraints:
        legs = total.neighbours_of(constraint)
        if not legs:
            total.sum_alone(constraint)
            continue
        lowest = next(bits(legs))
        constant = total.turns_of(constraint) // 2
        total.solve(constraint, lowest)
        for bit, earlier in fixed.items():
            if has_bit(earlier.terms, lowest):
                fixed[bit] = FixedBit(earlier.constant ^ constant, earlier.terms ^ legs)
        fixed[lowest] = FixedBit(constant, terms=legs ^ (1 << lowest))
    free = {}
    for bit in members(total.present):
        free[bit] = FreeBit(total.turns_of(bit), total.neighbours_of(bit))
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
        if start in seen:
            continue
        seen.add(start)
        component = [start]
        for index in component:  # The list grows as it is read.
            neighbours = {other for leg in nodes[index].legs for other in owners[leg.name]}
            component += sorted(neighbours - seen)
            seen |= neighbours
        order += component
    return [nodes[index] for index in order]


class _Translation:
    """A diagram as a Gauss sum, as yet without the crossings of its chords.

    Attributes:
        total: The sum.
        scalar: A factor in front of it, for numbers that are not Clifford.
        open_bits: A bit of its own for each open mode and qubit, the last leg first.
        word: The bit of each end of a chord, along the row.
    """

    def __init__(self, nodes: Sequence[Node], legs: Sequence[Leg]) -> None:
        self.total = SparseSum()
        self.scalar = Scalar()
        self._bits: dict[str, int] = {}
        self._equal_lines = _equal_lines(nodes)
        # Odd lines are always occupied, and share a bit that is held at 1.
        self._one = self.total.new_bit()
        self.total.constrain([self._one], 1)
        for node in nodes:
            self._add_node(node)
        self.open_bits = [self._open_bit(leg) for leg in reversed(legs) if not leg.is_odd_line]
        row = _chord_ends(nodes, legs)
        self.word = [self._bit(leg) for leg in row]
        self._add_own_signs(row, legs)

    def _bit(self, leg: Leg) -> int:
        """The bit that holds the state of a line."""
        if not leg.even:
            return self._one
        line = self._equal_lines.find(leg.name)
        if line not in self._bits:
            self._bits[line] = self.total.new_bit()
        return self._bits[line]

    def _open_bit(self, leg: Leg) -> int:
        """A new bit that equals the line's, which other open legs may share."""
        bit = self.total.new_bit()
        self.total.constrain([bit, self._bit(leg)], 0)
        return bit

    def _add_node(self, node: Node) -> None:
        if not node.legs:
            self.scalar *= complex(node.array)
        elif node.kind in ("X", "Xq"):
            self._add_x_spider(node)
        elif node.kind == "H":
            self.total.couple(*map(self._bit, node.legs))
            self.total.prefactor.root2 -= 1
        elif node.kind == "T":
            self._add_tensor(node)
        else:
            self._add_z_spider(node)

    def _add_x_spider(self, node: Node) -> None:
        own_bits = [self._bit(leg) for leg in node.legs if leg.even]
        odd_lines = len(node.legs) - len(own_bits)
        self.total.constrain(own_bits, parity=odd_lines % 2)

    def _add_z_spider(self, node: Node) -> None:
        """A Z spider, or a W that acts as one: with one branch it is a wire, and with none the vacuum."""
        bit = self._bit(node.legs[0])
        is_bare_trunk = node.kind != "Z" and len(node.legs) == 1
        if node.z == 0 or is_bare_trunk:
            self.total.constrain([bit], 0)
        else:
            self.total.turns[bit] += quarter_turns(node.z) or 0

    def _add_tensor(self, node: Node) -> None:
        """A user's tensor: the constraints and phases of its normal form, on the bits of its legs."""
        form = _form_of(node)
        assert form is not None, "the caller has checked is_clifford"
        own_bits = [self._bit(leg) for leg in reversed(node.legs) if leg.even]
        self.scalar *= form.scalar
        for place, fixed in form.fixed.items():
            terms = [own_bits[other] for other in members(fixed.terms)]
            self.total.constrain([own_bits[place], *terms], fixed.constant)
        for place, free in form.free.items():
            self.total.turns[own_bits[place]] += free.turns
            for other in members(free.neighbours):
                if other > place:
                    self.total.couple(own_bits[place], own_bits[other])

    def _add_own_signs(self, row: list[Leg], open_legs: Sequence[Leg]) -> None:
        """The sign that the chords of one bit give among themselves, by crossing and by their arrows."""
        ends_of_bit: dict[int, list[Leg]] = defaultdict(list)
        for bit, leg in zip(self.word, row, strict=True):
            ends_of_bit[bit].append(leg)
        for bit, ends in ends_of_bit.items():
            if word_sign(ends) < 0:
                self.total.turns[bit] += 2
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
        # A chord crosses those that have just one end between its own two: those that are overhead at
        # one of its ends and not at the other.
        overhead = 0
        for bit in self.word:
            packed.rows[number[bit]] ^= overhead
            overhead ^= 1 << number[bit]
        return packed


def _equal_lines(nodes: Sequence[Node]) -> Partition[str]:
    """All lines of a Z spider, or of a W with one branch, carry the same bit."""
    lines: Partition[str] = Partition()
    for node in nodes:
        if node.kind in ("Z", "W", "W*"):
            for leg in node.legs[1:]:
                lines.join(leg.name, node.legs[0].name)
    return lines


def _chord_ends(nodes: Sequence[Node], open_legs: Sequence[Leg]) -> list[Leg]:
    """The fermionic legs of all nodes in a row. The chords of open legs run to its end, and stand nested."""
    on_nodes = [leg for node in nodes for leg in node.legs if leg.odd]
    at_the_end = [leg.dual() for leg in reversed(open_legs) if leg.odd]
    return on_nodes + at_the_end
