"""Which time directions give the same code, because a symmetry of the lattice relates them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cache, partial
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
    symmetries = _symmetries_of_directions(lattice)
    entries = range(-max_norm, max_norm + 1)
    # The reflection of z lets us leave out the directions that point down.
    vectors = product(entries, entries, range(max_norm + 1))
    candidates = [vector for vector in vectors if gcd(*vector) == 1]
    chosen: list[Direction] = []
    covered: set[Direction] = set()
    for direction in sorted(candidates, key=_plainness):
        if direction not in covered:
            chosen.append(direction)
            covered |= _equivalents(direction, symmetries)
    return chosen


def _symmetries_of_directions(lattice: Lattice) -> list[_Matrix]:
    """The point group in the basis of the lattice's file, in which directions are given."""
    (p, q), (r, s) = lattice.cell
    cell = (Fraction(p), Fraction(q)), (Fraction(r), Fraction(s))
    return [_then(_then(_inverse(cell), matrix), cell) for matrix in _point_group(lattice)]


def _equivalents(direction: Direction, symmetries: list[_Matrix]) -> set[Direction]:
    """The directions that the symmetries relate to this one.

    Time is the linear function ``a x + b y + c z``. After a symmetry, its entries in the plane are its values
    on the images of the unit vectors. Reversing time and reflecting z together negate those two.
    """
    a, b, c = direction
    images = set()
    for matrix in symmetries:
        new_a, new_b = (a * x + b * y for x, y in matrix)
        images |= {primitive(new_a, new_b, c), primitive(-new_a, -new_b, c)}
    return images


def _plainness(direction: Direction) -> tuple[int, ...]:
    """Sorts small entries first, then few minus signs, and then z before x before y."""
    a, b, c = direction
    sizes = abs(a), abs(b), c
    minus_signs = sum(1 for entry in direction if entry < 0)
    return max(sizes), sum(sizes), -c, minus_signs, -a, -b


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


def _difference(point: Point, other: Point) -> Point:
    return point[0] - other[0], point[1] - other[1]


class _Picture:
    """The edges and the faces of a lattice as sets of points, which a symmetry must permute."""

    def __init__(self, lattice: Lattice) -> None:
        self._shapes: Counter[tuple[Point, ...]] = Counter()
        self.arms: list[set[Point]] = [set() for _ in lattice.vertices]
        """The vectors from each vertex to its neighbours."""
        for edge in lattice.edges:
            tail, head = lattice.vertices[edge.tail], moved(lattice.vertices[edge.head], edge.offset)
            self._shapes[_shape([tail, head])] += 1
            self.arms[edge.tail].add(_difference(head, tail))
            self.arms[edge.head].add(_difference(tail, head))
        for face in lattice.faces:
            outline = [moved(lattice.vertices[v], cell) for v, cell in corners(lattice.edges, face.sides)]
            self._shapes[_shape(outline)] += 1
        self._is_period = cache(partial(self._keeps_one_cell, _IDENTITY))

    def is_symmetry(self, matrix: _Matrix, shift: Point) -> bool:
        """Whether the picture is the same after the matrix and then the shift."""
        # One cell speaks for the whole plane only if its periods are mapped to periods.
        keeps_periods = all(self._is_period((x % 1, y % 1)) for x, y in matrix)
        return keeps_periods and self._keeps_one_cell(matrix, shift)

    def _keeps_one_cell(self, matrix: _Matrix, shift: Point) -> bool:
        for shape, count in self._shapes.items():
            turned = [_apply(matrix, point) for point in shape]
            image = _shape((x + shift[0], y + shift[1]) for x, y in turned)
            if self._shapes[image] != count:
                return False
        return True


def _point_group(lattice: Lattice) -> set[_Matrix]:
    """The linear parts of the affine maps that take edges to edges and faces to faces.

    An affine map is fixed by what it does to a vertex and to two edges there that are not parallel. So we
    choose such a frame, and try every place where it could go. The cell may be larger than it needs to be,
    so the entries need not be whole numbers.
    """
    picture = _Picture(lattice)
    anchor, frame = _frame_with_few_images(picture.arms)
    group: set[_Matrix] = set()
    for target, arms in zip(lattice.vertices, picture.arms, strict=True):
        if len(arms) != len(picture.arms[anchor]):
            continue
        for first, second in permutations(arms, 2):
            matrix = _then(_inverse(frame), (first, second))
            if matrix in group or abs(_determinant(matrix)) != 1:
                continue
            shift = _difference(target, _apply(matrix, lattice.vertices[anchor]))
            if picture.is_symmetry(matrix, shift):
                group.add(matrix)
    return group


def _frame_with_few_images(arms: list[set[Point]]) -> tuple[int, _Matrix]:
    """A vertex of low degree, and two of its arms that span the plane."""
    by_degree = sorted(range(len(arms)), key=lambda vertex: len(arms[vertex]))
    return next(
        (vertex, (first, second))
        for vertex in by_degree
        for first, second in permutations(sorted(arms[vertex]), 2)
        if _determinant((first, second))
    )
