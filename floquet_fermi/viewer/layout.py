"""Where the page puts qubits and modes. Lengths are in units of the typical distance between sites."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, pairwise, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.circuit.coordinates import in_plane
from floquet_fermi.plotting.geometry.plane import Points, moved_apart

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Square = tuple[int, int]

_LANDMARKS = 40
_LINK_LENGTH = 1.15
"""The typical one, in a layout that is worked out."""
_GAP_BETWEEN_PIECES, _GAP_BELOW_KNOWN_SITES = 1.25, 2
_MOST_AT_ONE_PLACE = 4
_SEAM_MARGIN = 0.4


class Layout(NamedTuple):
    """The place of each site."""

    places: Points
    sides: Points | None = None
    """Of a torus: the two vectors that lead round it. The places lie in their parallelogram."""


def torus_layout(positions: Sequence[Sequence[float]], sides: Sequence[Sequence[float]]) -> Layout:
    """Each site in the one parallelogram whose opposite sides are glued."""
    spacing = math.sqrt(abs(np.linalg.det(sides)) / len(positions))
    vectors = np.array(sides) / spacing
    places = np.array(positions) / spacing
    to_shares = np.linalg.inv(vectors)
    # The seams pass a little before the first site.
    share_of_first = _SEAM_MARGIN * np.linalg.norm(to_shares, axis=0)
    shares = (places - places[0]) @ to_shares + share_of_first
    # Rounding keeps a row of sites on one side of a seam.
    laps = np.floor(shares.round(3))
    wrapped = (shares - laps) @ vectors
    return Layout(moved_apart(wrapped, vectors), vectors)


def plane_layout(positions: Sequence[Sequence[float]], groups: Iterable[Sequence[int]]) -> Layout:
    """Sites at their first two coordinates. Those with none go below, near the sites that they act with.

    Args:
        positions: The coordinates of each site, which may be empty.
        groups: The sites of each operation.
    """
    places = np.zeros((len(positions), 2))
    known = [site for site, position in enumerate(positions) if position]
    unknown = [site for site, position in enumerate(positions) if not position]
    if known:
        places[known] = _rescaled(np.array([in_plane(positions[site]) for site in known]))
    if unknown:
        places[unknown] = _from_links(_graph_of_links(unknown, groups))
    if known and unknown:
        places[unknown, 1] -= places[unknown, 1].max() + _GAP_BELOW_KNOWN_SITES
    return Layout(places)


def _rescaled(points: Points) -> Points:
    """The points from the origin on, at a typical distance of 1, and with none on top of another."""
    # First to a size of about 1, so that squares neither overflow nor vanish.
    points = points / (np.abs(points).max() or 1)
    points = (points - points.min(axis=0)).round(12)
    distinct = np.unique(points, axis=0)
    if len(distinct) > 1:
        points = points / _typical_distance(distinct, len(points))
    if len(points) > _MOST_AT_ONE_PLACE * len(distinct):
        points = _one_to_a_square(points)
    return _apart(points)


def _typical_distance(distinct: Points, num_sites: int) -> float:
    """The side of the square that each site has to itself, given the distinct places of the sites.

    A stray site inflates the area, and a row of sites has none. So the answer is kept between the usual
    distances to the nearest neighbour and to the fourth nearest.
    """
    from scipy.spatial import KDTree

    area = np.ptp(distinct, axis=0).prod()
    by_area = math.sqrt(area / num_sites)
    # Axes: point, and its neighbours from the nearest on. The first is the point itself.
    distances, _ = KDTree(distinct).query(distinct, k=min(5, len(distinct)))
    return float(np.clip(by_area, np.median(distances[:, 1]), np.median(distances[:, -1])))


def _graph_of_links(sites: Sequence[int], groups: Iterable[Sequence[int]]) -> csr_array:
    """The adjacency matrix of some sites, in their order. Each operation links its sites in a chain."""
    from scipy.sparse import coo_array

    row_of = {site: row for row, site in enumerate(sites)}
    links: set[tuple[int, int]] = set()
    for group in groups:
        links.update(pairwise(row_of[site] for site in group if site in row_of))
    tails, heads = np.array(sorted(links), dtype=np.int32).reshape(-1, 2).T
    return coo_array((np.ones(len(links)), (tails, heads)), shape=(len(sites), len(sites))).tocsr()


def _from_links(graph: csr_array) -> Points:
    """Places for the sites of a graph: each connected piece on its own, and the pieces in rows."""
    from scipy.sparse import csgraph

    num_pieces, piece_of = csgraph.connected_components(graph, directed=False)
    num_sites = len(piece_of)
    places = np.zeros((num_sites, 2))
    row_width = max(8, 2 * math.sqrt(num_sites))
    left = top = row_height = 0.0
    for piece in range(num_pieces):
        members = np.flatnonzero(piece_of == piece)
        shape = _shape_of(graph[members][:, members]) if len(members) > 1 else np.zeros((1, 2))
        width, height = shape.max(axis=0) + _GAP_BETWEEN_PIECES
        if left and left + width > row_width:
            top += row_height
            left = row_height = 0.0
        places[members] = shape + np.array([left, top])
        left += width
        row_height = max(row_height, height)
    # The rows run downwards.
    places[:, 1] *= -1
    return places


def _shape_of(graph: csr_array) -> Points:
    """Places from the origin on for the sites of a connected graph, with links of about the usual length."""
    from scipy.sparse import csgraph

    landmarks = np.unique(np.linspace(0, graph.shape[0] - 1, _LANDMARKS).astype(int))
    hops = csgraph.shortest_path(graph, directed=False, indices=landmarks)
    points = _flattened(hops, landmarks)
    tails, heads = graph.nonzero()
    link_lengths = np.linalg.norm(points[tails] - points[heads], axis=1)
    points = points * _LINK_LENGTH / max(0.5, np.median(link_lengths))
    # Squares of half a unit part the sites that the graph cannot tell apart, and disturb few others.
    return _apart(_one_to_a_square(2 * points) / 2)


def _flattened(hops: Points, landmarks: NDArray[np.int64]) -> Points:
    """Points in the plane whose distances come near those in a graph, by landmark multidimensional scaling.

    The squared distances among a few landmarks give the inner products of their places, whose two largest
    eigenvectors are the best axes. Each site is then placed by its squared distances from the landmarks.

    Args:
        hops: The length of the shortest path from each landmark (rows) to each site (columns).
        landmarks: The column of each landmark.
    """
    squares = hops**2
    among_landmarks = squares[:, landmarks]
    means = among_landmarks.mean(axis=1, keepdims=True)
    inner_products = -(among_landmarks - means - means.T + means.mean()) / 2
    # The largest come last.
    variances, eigenvectors = np.linalg.eigh(inner_products)
    points = np.zeros((hops.shape[1], 2))
    for axis, rank in enumerate((-1, -2)):
        # A chain has only one dimension.
        if variances[rank] <= 1e-6:
            break
        coordinates = -eigenvectors[:, rank] @ (squares - means) / (2 * math.sqrt(variances[rank]))
        # An eigenvector has no sign of its own, so the first site is put on the negative side.
        points[:, axis] = coordinates if coordinates[0] <= 0 else -coordinates
    return points


def _one_to_a_square(points: Points) -> Points:
    """The points, except that one whose unit square is taken moves to the middle of a free one nearby."""
    places = points.copy()
    taken: set[Square] = set()
    # Each crowded square resumes its search, so that a thousand points at one place stay cheap.
    searches: dict[Square, Iterator[Square]] = {}
    for index, (x, y) in enumerate(points.round().astype(int).tolist()):
        search = searches.setdefault((x, y), _spiral(x, y))
        free = next(square for square in search if square not in taken)
        taken.add(free)
        if free != (x, y):
            places[index] = free
    return places


def _spiral(x: int, y: int) -> Iterator[Square]:
    """A square, and then those in ever larger rings round it."""
    for radius in count():
        steps = range(-radius, radius + 1)
        ring = [(i, j) for i, j in product(steps, repeat=2) if max(abs(i), abs(j)) == radius]
        ring.sort(key=lambda step: math.hypot(*step))
        for i, j in ring:
            yield x + i, y + j


def _apart(points: Points) -> Points:
    """The points from the origin on, with none so near to another that their symbols would touch."""
    # The plane is a torus so large that no site meets a copy of another.
    side = 2 * np.ptp(points) + len(points) + 10
    points = moved_apart(points, side * np.eye(2))
    shifted: Points = points - points.min(axis=0)
    return shifted
