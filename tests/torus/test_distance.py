import math

import pytest

from floquet_fermi import Experiment, InputError, LimitError, Noise, derive
from floquet_fermi.lattice import Lattice
from floquet_fermi.schedule.schedule import tiling_of
from floquet_fermi.slicing.slicer import pattern_of
from floquet_fermi.torus.sizing import guaranteed_distance, tiling_for_sites
from tests.oracles import distance_up_to_four

pytestmark = pytest.mark.filterwarnings("ignore:This noise has lone Majoranas")


@pytest.mark.parametrize("length", [3, 4, 5, 6])
def test_distances_of_the_papers_circuit(length):
    schedule = derive("square-octagon", "x+y", size=(length, length))
    z, x = (Experiment(schedule, basis=basis, periods=length).distance() for basis in "zx")
    assert (z.lower, z.upper) == (length, length)
    assert (x.lower, x.upper) == (math.ceil(length / 2),) * 2


@pytest.mark.parametrize(
    ("lattice", "direction", "size", "basis", "noise"),
    [
        ("square-octagon", "x+y", (3, 2), "z", Noise(p=0.001)),
        ("square-octagon", "x+y", (2, 4), "x", Noise(p=0.001, poisoning=0.001)),
        ("square-octagon", "x+y", (3, 2), "z", Noise(p=0.001, poisoning=0.001)),
        ("square-octagon", "1,1,1", (2, 2), "all", Noise(p=0.001)),
        ("square-octagon", "z", (2, 2), "all", Noise("code-capacity", p=0.01)),
        ("toric", "z", (4, 4), "z", Noise("phenomenological", p=0.01)),
        ("toric", "1,1,1", (3, 3), "x", Noise("em3", p=0.01)),
    ],
    ids=str,
)
def test_the_bounds_enclose_the_distance_found_by_exhaustion(lattice, direction, size, basis, noise):
    experiment = Experiment(derive(lattice, direction, size=size), basis=basis, periods=1, noise=noise)
    distance = experiment.distance()
    assert (
        distance.lower <= distance_up_to_four(experiment.to_stim().detector_error_model()) <= distance.upper
    )
    assert ("exact" in str(distance)) == (distance.lower == distance.upper)


@pytest.mark.parametrize(
    ("direction", "distance", "size"), [("x+y", 3, (3, 6)), ("x+y", 4, (4, 8)), ("z", 3, (6, 6))]
)
def test_a_distance_picks_a_torus_that_has_it_in_every_basis(direction, distance, size):
    schedule = derive("square-octagon", direction, distance=distance)
    assert schedule.size == size
    assert min(Experiment(schedule, basis=basis).distance().lower for basis in ("z", "x", "all")) == distance


def test_a_budget_of_sites_gives_the_largest_distance_that_fits():
    pattern = pattern_of(Lattice.load("square-octagon"), (1, 1, 0))
    for sites, distance in [(71, 2), (72, 3), (127, 3), (128, 4)]:
        tiling = tiling_for_sites(pattern, sites, None)
        assert tiling.tiles * len(tiling.pattern.sites) <= sites
        assert guaranteed_distance(tiling, None) == distance
    assert tiling == tiling_of(derive("square-octagon", "x+y", distance=4))


def test_distances_past_the_limits_are_refused():
    with pytest.raises(LimitError):
        derive("toric", distance=10**6)
    with pytest.raises(InputError, match="positive"):
        derive("toric", distance=0)


def test_the_distance_counts_only_faults_that_can_happen():
    experiment = Experiment(
        derive("toric", "z", size=(4, 4)), periods=2, noise=Noise(p=0, rates={"idle": 0.01, "data": 0.01})
    )
    assert str(experiment.distance()) == "4 (exact)"
    assert str(Experiment(experiment.schedule, periods=2, noise=Noise(p=0)).distance()) == "2 (exact)"
