"""Which time directions give the same code, because a symmetry of the lattice relates them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from itertools import permutations, product
from math import gcd

from floquet_fermi.errors import LimitError
from floquet_fermi.files import quote
from floquet_fermi.lattice.direction import MAX_DIRECTION_ENTRY, Direction, primitive
from floquet_fermi.lattice.graph import Point, cell_of, corners, minus, moved
from floquet_fermi.lattice.lattice import Lattice, LatticeLike, as_lattice
from floquet_fermi.validation import whole_number

_Matrix = tuple[Point, Point]
"""The images of the two unit vectors."""

_IDENTITY = (Fraction(1), Fraction(0)), (Fraction(0), Fraction(1))


def inequivalent_directions(lattice: LatticeLike, max_norm: int) -> list[Direction]:
    """One direction from each class with entries up to ``max_norm`` in size, the simplest first.

    Two directions are in one class if an affine symmetry of the graph, the reflection of z or the
    reversal of time relates them. A class is represented by its smallest, least negative member.

    Args:
        lattice: A `Lattice`, a built-in one's name, or the path of a lattice file.
        max_norm: The largest size of an entry.

    >>> inequivalent_directions(Lattice.load("square-octagon"), 1)
    [(0, 0, 1), (1, 0, 0), (1, 0, 1), (1, 1, 0), (1, 1, 1)]
    """
    lattice, max_norm = as_lattice(lattice), whole_number(max_norm, "The largest entry of a direction")
    if max_norm > MAX_DIRECTION_ENTRY:
        raise LimitError(
            f"Directions with entries up to {quote(max_norm)} are past the limit of {MAX_DIRECTION_ENTRY}. "
            "Give a smaller bound."
        )
    (p, q), (r, s) = lattice.cell
    cell = (Fraction(p), Fraction(q)), (Fraction(r), Fraction(s))
    # Directions are given in the file's basis, so the symmetries are carried over to it.
    group = [_then(_then(_inverse(cell), matrix), cell) for matrix in _point_group(lattice)]
    entries = range(-max_norm, max_norm + 1)
    candidates = [
        (a, b, c) for a, b, c in product(entries, entries, range(max_norm + 1)) if gcd(a, b, c) == 1
    ]
    chosen: list[Direction] = []
    covered: set[Direction] = set()
    for a, b, c in sorted(candidates, key=_plainness):
        if (a, b, c) not in covered:
            chosen.append((a, b, c))
            for (u, v), sign in product(group, (1, -1)):
                covered.add(primitive(sign * (a * u[0] + b * u[1]), sign * (a * v[0] + b * v[1]), c))
    return chosen


def _plainness(direction: Direction) -> tuple[int, ...]:
    a, b, c = direction
    return max(abs(a), abs(b), c), abs(a) + abs(b) + c, -c, (a < 0) + (b < 0), -a, -b


def _apply(matrix: _Matrix, point: Point) -> Point:
    (a, b), (c, d) = matrix
    return point[0] * a + point[1] * c, point[0] * b + point[1] * d


def _then(first: _Matrix, second: _Matrix) -> _Matrix:
    return _apply(second, first[0]), _apply(second, first[1])


def _determinant(matrix: _Matrix) -> Fraction:
    return matrix[0][0] * matrix[1][1] - matrix[0][1] * matrix[1][0]


def _inverse(matrix: _Matrix) -> _Matrix:
    (a, b), (c, d) = matrix
    area = _determinant(matrix)
    return (d / area, -b / area), (-c / area, a / area)


def _shape(points: Iterable[Point]) -> tuple[Point, ...]:
    """A set of points, in a form that is the same for its copy in every cell."""
    ordered = sorted(points)
    back = minus((0, 0), cell_of(ordered[0]))
    return tuple(moved(point, back) for point in ordered)


def _point_group(lattice: Lattice) -> set[_Matrix]:
    """The linear parts of the affine maps that take edges to edges and faces to faces.

    The cell may be larger than it needs to be, so the entries need not be whole numbers.
    """
    vertices = lattice.vertices
    segments = [(vertices[tail], moved(vertices[head], offset)) for tail, head, offset in lattice.edges]
    shapes = Counter(map(_shape, segments)) + Counter(
        _shape(moved(vertices[v], cell) for v, cell in corners(lattice.edges, face.sides))
        for face in lattice.faces
    )

    def keeps_shapes(matrix: _Matrix, shift: Point) -> bool:
        for shape, count in shapes.items():
            image = (_apply(matrix, point) for point in shape)
            if shapes[_shape((x + shift[0], y + shift[1]) for x, y in image)] != count:
                return False
        return True

    @cache
    def is_period(vector: Point) -> bool:
        return keeps_shapes(_IDENTITY, vector)

    # An affine map is fixed by what it does to a vertex and two edges there that are not parallel.
    arms: list[set[Point]] = [set() for _ in vertices]
    for edge, (a, b) in zip(lattice.edges, segments, strict=True):
        arms[edge.tail].add((b[0] - a[0], b[1] - a[1]))
        arms[edge.head].add((a[0] - b[0], a[1] - b[1]))
    anchor, frame = next(
        (v, (first, second))
        for v in sorted(range(len(vertices)), key=lambda v: len(arms[v]))
        for first, second in permutations(sorted(arms[v]), 2)
        if _determinant((first, second))
    )
    group: set[_Matrix] = set()
    for target, star in zip(vertices, arms, strict=True):
        for first, second in permutations(star, 2) if len(star) == len(arms[anchor]) else ():
            matrix = _then(_inverse(frame), (first, second))
            if matrix in group or abs(_determinant(matrix)) != 1:
                continue
            x, y = _apply(matrix, vertices[anchor])
            # One cell speaks for the whole plane only if its periods are mapped to periods.
            if all(is_period((u % 1, v % 1)) for u, v in matrix) and keeps_shapes(
                matrix, (target[0] - x, target[1] - y)
            ):
                group.add(matrix)
    return group
