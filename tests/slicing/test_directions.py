"""A seeded sample of what scripts/sweep_directions.py does in full."""

import math
import random
from itertools import combinations, product

import pytest

from floquet_fermi import Experiment, InputError, check, derive
from floquet_fermi.lattice import BUILTIN_LATTICES
from tests.oracles import EXAMPLES

_random = random.Random(2)
DIRECTIONS = [d for d in product(range(-2, 3), repeat=3) if math.gcd(*d) == 1]
SHORT = [d for d in DIRECTIONS if max(map(abs, d)) == 1]
CASES = [(name, direction) for name in BUILTIN_LATTICES for direction in _random.sample(DIRECTIONS, 3)[:2]]
CASES += [(path, _random.choice(SHORT)) for path in _random.sample(EXAMPLES, 6)]
CASES += [("square-octagon", (1, 2, 3))]


@pytest.mark.parametrize(("lattice", "direction"), CASES, ids=lambda case: str(getattr(case, "stem", case)))
def test_a_direction_passes_every_check(lattice, direction):
    """The basis all has every observable. The other two differ at the ends, and take turns."""
    schedule = derive(lattice, direction, distance=2)
    basis = [None, "all", "z", "all"][CASES.index((lattice, direction)) % 4]
    report = check(schedule if basis is None else Experiment(schedule, basis=basis))
    assert report.failures == ()
    assert report.logical_qubits == 2
    assert ({basis} if basis else {"z", "all"}) <= set(report.distances)
    assert all(distance.lower >= 2 for distance in report.distances.values())


@pytest.mark.parametrize(
    ("lattice", "direction"), [("square-octagon", "1,1,1"), ("square-octagon", "1,0,1"), ("hexagonal", "x+y")]
)
def test_the_range_of_operations_does_not_grow_with_the_torus(lattice, direction):
    def longest_span(length):
        """Measured from the coordinates alone, the short way round the torus."""
        schedule = derive(lattice, direction, size=(length, length))
        points = [*schedule.qubit_positions, *schedule.mode_positions]
        assert len(set(points)) == len(points)
        spans = sorted(
            math.dist(a, b)
            for layer in schedule.layers
            for operation in layer
            for a, b in combinations(
                [points[q] for q in operation.qubits]
                + [points[schedule.num_qubits + m] for m in operation.modes],
                2,
            )
        )
        short = [span for span in spans if span < schedule.reach + 1e-3]
        # Only the operations across a seam look long, and their share falls as 1 / length.
        return schedule.reach, (1 - len(short) / len(spans)) * length

    small, large = longest_span(8), longest_span(12)
    assert large[0] == pytest.approx(small[0])
    assert large[1] == pytest.approx(small[1], rel=0.1)


def test_a_direction_without_an_x_basis_points_to_all():
    with pytest.raises(InputError, match="basis all"):
        Experiment(derive("square-octagon", "1,1,1"), basis="x")


def test_a_size_that_breaks_the_colouring_is_refused_with_one_that_fits():
    with pytest.raises(InputError, match=r"colouring.*4,6"):
        derive("square-octagon", "z", size=(3, 5))
