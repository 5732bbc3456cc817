"""Where the page puts qubits and modes. Lengths are in units of the typical distance between sites."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.plotting.geometry.plane import moved_apart

Points = NDArray[np.float64]
Square = tuple[int, int]

_PIVOTS = 40
_LINK_LENGTH = 1.15
"""The typical one, in a layout that is worked out."""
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
    vectors, places = np.array(sides) / spacing, np.array(positions) / spacing
    inverse = np.linalg.inv(vectors)
    # The seams pass a little before the first site. Rounding keeps a row of sites on one side of them.
    shares = (places - places[0]) @ inverse + _SEAM_MARGIN * np.linalg.norm(inverse, axis=0)
    return Layout(moved_apart((shares.round(3) % 1 + shares - shares.round(3)) @ vectors, vectors), vectors)


def plane_layout(positions: Sequence[Sequence[float]], groups: Iterable[Sequence[int]]) -> Layout:
    """Sites at their first two coordinates. Those with none go below, near the sites that they act with.

    Args:
        positions: The coordinates of each site, which may be empty.
        groups: The sites of each operation.
    """
    places = np.zeros((len(positions), 2))
    known = [site for site, own in enumerate(positions) if own]
    unknown = [site for site, own in enumerate(positions) if not own]
    if known:
        places[known] = _rescaled(np.array([(*positions[site], 0.0)[:2] for site in known]))
    if unknown:
        worked_out = _from_links(unknown, groups)
        places[unknown] = worked_out - (0, worked_out[:, 1].max() + 2 if known else 0)
    return Layout(places)


def _rescaled(points: Points) -> Points:
    """The points from the origin on, at a typical distance of 1, and with none on top of another."""
    from scipy.spatial import KDTree

    points = points / (np.abs(points).max() or 1)
    points = (points - points.min(axis=0)).round(12)
    distinct = np.unique(points, axis=0)
    if len(distinct) > 1:
        # Axes: point, and its neighbours from the nearest on. The first is the point itself.
        gaps = KDTree(distinct).query(distinct, k=min(5, len(distinct)))[0]
        by_area = math.sqrt(np.ptp(distinct, axis=0).prod() / len(points))
        # A stray site inflates the area, and a row of sites has none.
        points = points / np.clip(by_area, np.median(gaps[:, 1]), np.median(gaps[:, -1]))
    is_crowded = len(points) > _MOST_AT_ONE_PLACE * len(distinct)
    return _apart(_one_to_a_square(points) if is_crowded else points)


def _from_links(sites: Sequence[int], groups: Iterable[Sequence[int]]) -> Points:
    """Places for sites without coordinates: each connected piece on its own, and the pieces in rows."""
    from scipy.sparse import coo_array, csgraph

    rank = {site: index for index, site in enumerate(sites)}
    links = {link for group in groups for link in pairwise(rank[site] for site in group if site in rank)}
    ends = np.array(sorted(links), dtype=np.int32).reshape(-1, 2).T
    graph = coo_array((np.ones(len(links)), tuple(ends)), shape=(len(sites), len(sites))).tocsr()
    num_pieces, piece_of = csgraph.connected_components(graph, directed=False)

    places = np.zeros((len(sites), 2))
    row_width = max(8, 2 * math.sqrt(len(sites)))
    left = top = row_height = 0.0
    for piece in range(num_pieces):
        members = np.flatnonzero(piece_of == piece)
        pivots = np.unique(np.linspace(0, len(members) - 1, _PIVOTS).astype(int))
        own = np.zeros((1, 2))
        if len(members) > 1:
            linked = graph[members][:, members]
            own = _flattened(csgraph.shortest_path(linked, directed=False, indices=pivots), pivots)
            tails, heads = linked.nonzero()
            typical = max(0.5, np.median(np.linalg.norm(own[tails] - own[heads], axis=1)))
            # Squares of half a unit part the sites that the graph cannot tell apart, and disturb few others.
            own = _apart(_one_to_a_square(2 * own * _LINK_LENGTH / typical) / 2)
        width, height = own.max(axis=0) + 1.25
        if left and left + width > row_width:
            left, top, row_height = 0.0, top + row_height, 0.0
        places[members] = (own + np.array([left, top])) * (1, -1)
        left, row_height = left + width, max(row_height, height)
    return places


def _flattened(hops: Points, pivots: NDArray[np.int64]) -> Points:
    """Points in the plane whose distances come near those in a graph, by landmark multidimensional scaling.

    Args:
        hops: The length of the shortest path from each pivot (rows) to each site (columns).
        pivots: The column of each pivot.
    """
    squares = hops**2
    among_pivots = squares[:, pivots]
    means = among_pivots.mean(axis=1, keepdims=True)
    inner_products = -(among_pivots - means - means.T + means.mean()) / 2
    variances, axes = np.linalg.eigh(inner_products)
    points = np.zeros((hops.shape[1], 2))
    for axis, (variance, direction) in enumerate(zip(variances[::-1][:2], axes.T[::-1], strict=False)):
        if variance > 1e-6:
            along = -direction @ (squares - means) / (2 * math.sqrt(variance))
            points[:, axis] = along if along[0] <= 0 else -along
    return points


def _one_to_a_square(points: Points) -> Points:
    """The points, except that one whose unit square is taken moves to the middle of a free one nearby."""
    places = points.copy()
    taken: set[Square] = set()
    # Each crowded square resumes its search, so that a thousand points at one place stay cheap.
    searches: dict[Square, Iterator[Square]] = {}
    for index, (x, y) in enumerate(points.round().astype(int).tolist()):
        free = next(square for square in searches.setdefault((x, y), _spiral(x, y)) if square not in taken)
        taken.add(free)
        if free != (x, y):
            places[index] = free
    return places


def _spiral(x: int, y: int) -> Iterator[Square]:
    """A square, and then those in ever larger rings round it."""
    for radius in count():
        steps = range(-radius, radius + 1)
        ring = [step for step in product(steps, repeat=2) if radius in map(abs, step)]
        yield from ((x + i, y + j) for i, j in sorted(ring, key=lambda step: math.hypot(*step)))


def _apart(points: Points) -> Points:
    """The points from the origin on, with none so near to another that their symbols would touch."""
    # The plane is a torus so large that no site meets a copy of another.
    points = moved_apart(points, np.eye(2) * (2 * np.ptp(points) + len(points) + 10))
    shifted: Points = points - points.min(axis=0)
    return shifted
