"""A lattice in normal form: a periodic planar graph with one mode or qubit on each edge."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import quote, read_text, suggest
from floquet_fermi.lattice.drawing import MAX_FILE_BYTES, Drawing, parse_toml, read_drawing
from floquet_fermi.lattice.embedding import embed
from floquet_fermi.lattice.graph import (
    Basis,
    Cell,
    Edge,
    End,
    Face,
    Graph,
    Point,
    cartesian,
    plus,
    trace_faces,
    two_colour,
)
from floquet_fermi.lattice.pairing import UNIT_CELL, pair_up
from floquet_fermi.progress import counted
from floquet_fermi.validation import as_integer, as_list

if TYPE_CHECKING:
    from floquet_fermi.calculus import Diagram

BUILTIN_LATTICES = ("square-octagon", "hexagonal", "square-hexagon-dodecagon", "toric")

MAX_STABILIZER_SITES = 250_000


@dataclass(frozen=True, repr=False)
class Lattice:
    """A code on a periodic planar graph: A_v on each vertex and B_p on each face.

    Make one with `load`, `from_toml` or `from_dict`. For the kind ``majorana-trivalent`` the
    attributes describe the paired graph, whose vertices are the red faces of the file.

    >>> lattice = Lattice.load("hexagonal")
    >>> len(lattice.vertices), len(lattice.edges), [len(face.sides) for face in lattice.faces]
    (1, 3, [3, 3])
    """

    name: str
    kind: str
    basis: Basis
    """The two vectors of the cell, in Cartesian coordinates."""
    cell: tuple[Cell, Cell]
    """The same in units of the file's basis, in which directions are given. It differs from
    ((1, 0), (0, 1)) only if the red faces of a trivalent lattice need a larger cell than the file's."""
    vertices: tuple[Point, ...]
    """Positions in units of `basis`, in the order of the names."""
    vertex_names: tuple[str, ...]
    edges: tuple[Edge, ...]
    faces: tuple[Face, ...]
    colour_shift: Cell
    """In cell (i, j) a face has the colour ``(colour + i * shift[0] + j * shift[1]) % 2``."""
    _stars: tuple[tuple[End, ...], ...] = field(compare=False)
    _drawing: Drawing

    @classmethod
    def load(cls, name_or_path: str | os.PathLike[str]) -> Lattice:
        """A built-in lattice by name, or a lattice file. Write ``./toric`` for a file of that name."""
        if not isinstance(name_or_path, str | os.PathLike):
            raise InputError(f"{quote(name_or_path)} is not a lattice. Give a built-in name or a path.")
        where = os.fspath(name_or_path)
        name = "-".join(where.casefold().replace("_", " ").split())
        path = Path(where)
        # os.path, unlike pathlib, says False for a path that is too long to exist.
        exists = os.path.exists(where)  # noqa: PTH110
        if name in BUILTIN_LATTICES and (isinstance(name_or_path, str) or not path.is_file()):
            path = _builtin_folder() / f"{name}.toml"
        elif not exists:
            hint = suggest(path.stem, BUILTIN_LATTICES)
            raise InputError(
                f'The lattice "{where}" does not exist as a file and is not built in. {hint}'
                f"Give the path of a lattice file, or one of: {', '.join(BUILTIN_LATTICES)}."
            )
        text = read_text(path, what="lattice file", max_bytes=MAX_FILE_BYTES)
        return _build(parse_toml(text, where=where), where, default_name=path.stem)

    @classmethod
    def from_toml(cls, text: str, *, where: str = "lattice") -> Lattice:
        """Read the text of a lattice file. Error messages start with ``where``."""
        return _build(parse_toml(text, where=where), where)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, where: str = "lattice") -> Lattice:
        """Read a table with the keys of a lattice file. Error messages start with ``where``."""
        return _build(data, where)

    def to_toml(self) -> str:
        """The text of a lattice file that `from_toml` reads back to an equal lattice."""
        return self._drawing.to_toml()

    def to_dict(self) -> dict[str, Any]:
        """A table, fit for JSON, that `from_dict` reads back to an equal lattice."""
        return self._drawing.to_dict()

    @property
    def fermionic(self) -> bool:
        """True if the edges hold fermionic modes, False if they hold qubits."""
        return self.kind != "qubit"

    def star(self, vertex: int) -> tuple[End, ...]:
        """(edge, the cell of its tail, whether the head is here), counter-clockwise round a vertex.

        A_v is the product of the Majoranas in this order, times i if that makes it Hermitian.
        """
        return self._stars[vertex]

    def stabilizers(self, size: Sequence[int]) -> tuple[tuple[Monomial, ...], tuple[Monomial, ...]]:
        """All A_v and all B_p on a torus of ``size = (A, B)`` cells. The code space has them all at +1.

        Cell (i, j) has the number ``n = i * B + j``. Its edge e holds the mode or qubit
        ``n * len(edges) + e``, and its vertices and faces are counted in the same way.

        >>> vertex_operators, face_operators = Lattice.load("toric").stabilizers((3, 3))
        >>> print(vertex_operators[4], face_operators[0])
        +X2 X7 X8 X9 +Z0 Z1 Z2 Z7
        """
        width, height = self._torus(size)
        diagonal = letters.diagonal(self.fermionic)

        def site(edge: int, cell: Cell) -> int:
            i, j = cell[0] % width, cell[1] % height
            return (i * height + j) * len(self.edges) + edge

        vertex_operators, face_operators = [], []
        for cell in counted(list(product(range(width), range(height))), "Listing the stabilizers"):
            for star in self._stars:
                ends = [(site(end.edge, plus(cell, end.cell)), end.is_head) for end in star]
                vertex_operators.append(vertex_operator(ends, fermionic=self.fermionic))
            for face in self.faces:
                rim = [site(side.edge, plus(cell, side.cell)) for side in face.sides]
                face_operators.append(letters.hermitian((self.fermionic, each, diagonal) for each in rim))
        return tuple(vertex_operators), tuple(face_operators)

    def to_diagram(
        self, size: Sequence[int], layers: int, *, closed: bool = True, detector: int | None = None
    ) -> Diagram:
        """The path integral: the projectors on all stabilizers, stacked along z and fused.

        Args:
            size: The torus, as in `stabilizers`.
            layers: How many times each projector stands.
            closed: Whether the last layer joins the first, which gives the number of code states.
                Otherwise it is the projector on the code, on the sites of `stabilizers`.
            detector: Shows this closed web. They count by layer, then by cell, with vertices before faces.

        >>> Lattice.load("toric").to_diagram((4, 4), 2).to_scalar()
        Scalar(4)
        """
        from floquet_fermi.lattice.diagram import path_integral

        return path_integral(self, self._torus(size), layers, closed=closed, detector=detector)

    def _torus(self, size: Sequence[int]) -> Cell:
        sides = [as_integer(side) or 0 for side in as_list(size) or ()]
        if len(sides) != 2 or min(sides) < 1:
            raise InputError(
                f"The size {quote(size)} is not a torus. Give two whole numbers from 1, like (4, 4)."
            )
        width, height = sides
        if width * height * len(self.edges) > MAX_STABILIZER_SITES:
            raise LimitError(
                f"The size {quote(size)} is past the limit of {MAX_STABILIZER_SITES:,} sites for a list of "
                "stabilizers. Use a smaller torus."
            )
        extra = width * self.colour_shift[0] % 2, height * self.colour_shift[1] % 2
        if any(extra):
            raise InputError(
                f"The size {width},{height} breaks the colouring of {quote(self.name)}: a green face would "
                "meet a green one round the torus. "
                f"Use an even number of cells there, as in {width + extra[0]},{height + extra[1]}."
            )
        return width, height

    def __repr__(self) -> str:
        return (
            f"<Lattice {self.name!r}: {self.kind}, vertices={len(self.vertices)}, "
            f"edges={len(self.edges)}, faces={len(self.faces)}>"
        )


def _builtin_folder() -> Path:
    """The lattices inside an installed package, or those at the top of a checkout."""
    here = Path(__file__).resolve().parent
    return here / "builtin" if (here / "builtin").is_dir() else here.parents[1] / "lattices"


LatticeLike = Lattice | str | os.PathLike[str]
"""A lattice, a built-in one's name, or the path of a lattice file."""


def as_lattice(lattice: LatticeLike) -> Lattice:
    return lattice if isinstance(lattice, Lattice) else Lattice.load(lattice)


def _build(data: object, where: str, *, default_name: str = "lattice") -> Lattice:
    drawing = read_drawing(data, where=where, default_name=default_name)
    names = drawing.vertex_names
    cell: tuple[Cell, Cell] = UNIT_CELL
    try:
        graph, faces = embed(drawing)
        if drawing.kind == "majorana-trivalent":
            graph, cell, _ = pair_up(drawing, graph, faces)
            faces = trace_faces(graph)
            names = tuple(f"red-{v}" for v in range(len(graph.vertices)))
        elif drawing.kind == "majorana":
            _check_even_degrees(drawing, graph)
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None
    stars, shift = graph.stars, (0, 0)
    if drawing.kind != "qubit":
        faces, shift = two_colour(graph.edges, faces)
        stars = _with_consistent_signs(graph)
    return Lattice(
        name=drawing.name,
        kind=drawing.kind,
        basis=(cartesian(drawing.basis, cell[0]), cartesian(drawing.basis, cell[1])),
        cell=cell,
        vertices=graph.vertices,
        vertex_names=names,
        edges=graph.edges,
        faces=faces,
        colour_shift=shift,
        _stars=stars,
        _drawing=drawing,
    )


def _check_even_degrees(drawing: Drawing, graph: Graph) -> None:
    for v, star in enumerate(graph.stars):
        if len(star) % 2:
            raise InputError(
                f"{drawing.describe_vertex(v)} has {len(star)} edges, an odd degree, but a Majorana code "
                "needs an even number at each vertex. For a lattice with one Majorana per vertex, "
                'set kind = "majorana-trivalent". For qubits on the edges, set kind = "qubit".'
            )


def vertex_operator(ends: Iterable[tuple[int, bool]], *, fermionic: bool) -> Monomial:
    """A_v from the (site, is the head) of its ends."""
    tail, head = (letters.GAMMA, letters.GAMMA_PRIME) if fermionic else (letters.X, letters.X)
    return letters.hermitian((fermionic, site, head if is_head else tail) for site, is_head in ends)


def _with_consistent_signs(graph: Graph) -> tuple[tuple[End, ...], ...]:
    """The stars, started so that the product of all A_v is the total parity and not its negative.

    The green B_p multiply to the total parity too, so with the other sign a torus of an odd number
    of cells would have no state with every stabilizer +1. The torus of one cell decides the sign.
    """
    vertex_operators = []
    for star in graph.stars:
        ends = [(end.edge, end.is_head) for end in star]
        vertex_operators.append(vertex_operator(ends, fermionic=True))
    total_parity = Monomial.product(Monomial.parity(edge) for edge in range(len(graph.edges)))
    if Monomial.product(vertex_operators) == total_parity:
        return graph.stars
    # Moving one Majorana past an odd number of others flips the sign.
    first, *others = graph.stars
    return (*first[1:], first[0]), *others
