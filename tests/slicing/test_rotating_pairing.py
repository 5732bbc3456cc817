"""The circuit that moves the pairing of a Majorana code from colour to colour."""

from collections import Counter

import pytest

from floquet_fermi import Experiment, InputError, Lattice, Noise, Schedule, check, derive
from floquet_fermi.schedule.schedule import describe
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.slicing.certificate import certificates
from floquet_fermi.slicing.slicer import pattern_of, periods_of
from tests.oracles import EXAMPLES

Z = (0, 0, 1)
MAJORANA_LATTICES = [lattice for lattice in map(Lattice.load, EXAMPLES) if lattice.fermionic]


def types(schedule):
    return [dict(Counter(map(describe, layer))) for layer in schedule.layers]


def test_the_hexagonal_code_has_nine_full_layers_of_three_mode_operations():
    schedule = derive("hexagonal", size=(2, 2), rotate_pairing=True)
    assert (schedule.num_qubits, schedule.num_modes, schedule.variant) == (0, 12, "rotating pairing")
    assert types(schedule) == [{"measure PPP": 4}, {"measure PPP": 4}, {"permute 3 Majoranas": 4}] * 3


def test_a_size_leaves_nothing_to_search_and_so_has_no_limit_of_the_search():
    assert derive("hexagonal", size=(100, 100), rotate_pairing=True).num_modes == 30_000


def test_braids_are_gates_on_two_modes_even_round_a_dodecagon():
    schedule = derive("square-hexagon-dodecagon", size=(1, 1), rotate_pairing="braids")
    gates = {name for layer in types(schedule) for name in layer if not name.startswith("measure")}
    assert gates == {"permute 2 Majoranas"}
    assert schedule.num_layers <= 12


@pytest.mark.parametrize("rotation", [True, "braids"])
@pytest.mark.parametrize("lattice", MAJORANA_LATTICES, ids=lambda lattice: lattice.name)
def test_on_any_majorana_lattice_it_has_the_static_stabilizers_and_a_certificate(lattice, rotation):
    def stabilizers(pattern):
        webs = (web for web in pattern.webs if web.links)
        return {(web.colour, frozenset((link.site, link.code) for link in web.links)) for web in webs}

    pattern = periods_of(lattice, Z, rotate_pairing=rotation).plain
    assert stabilizers(pattern) == stabilizers(pattern_of(lattice, Z))
    positions = Tiling(pattern, 2, 2).positions(modes=True)
    assert len(set(positions)) == len(positions)
    assert [proof.problem for proof in certificates(pattern)] == [None] * len(pattern.groups)


@pytest.mark.parametrize(("lattice", "rotation"), [("hexagonal", True), ("square-octagon", "braids")])
def test_it_passes_every_check_and_survives_its_file(tmp_path, lattice, rotation):
    schedule = derive(lattice, distance=2, rotate_pairing=rotation)
    report = check(schedule)
    assert (report.failures, set(report.distances)) == ((), {"z", "x", "all"})
    schedule.save(tmp_path / "rotating.json")
    assert Schedule.load(tmp_path / "rotating.json") == schedule


@pytest.mark.filterwarnings("ignore:This noise has lone Majoranas")
def test_stim_finds_the_distance_and_takes_poisoning():
    schedule = derive("hexagonal", distance=3, rotate_pairing=True)
    circuit = Experiment(schedule, basis="all", noise=Noise(p=0.001)).to_stim()
    assert (schedule.num_modes, len(circuit.shortest_graphlike_error())) == (21, 3)
    poisoned = Experiment(schedule, basis="all", periods=2, noise=Noise(p=0, poisoning=0.001)).to_stim()
    errors = [error for error in poisoned.detector_error_model().flattened() if error.type == "error"]
    flipped = {sum(target.is_relative_detector_id() for target in error.targets_copy()) for error in errors}
    # One face of each colour; the last detector of the experiment is left out.
    assert flipped - {2} == {3}


@pytest.mark.parametrize(
    ("lattice", "direction", "rotation", "words"),
    [
        ("toric", "z", True, "has only qubits"),
        ("hexagonal", "x+y", True, "Give the direction z"),
        ("hexagonal", "z", "yes", 'or "braids"'),
        ("hexagonal", "z", 1, "True or False"),
    ],
)
def test_what_cannot_rotate_is_refused(lattice, direction, rotation, words):
    with pytest.raises(InputError, match=words):
        derive(lattice, direction, rotate_pairing=rotation)


def test_a_patch_turns_back_and_forth_and_keeps_its_distance():
    patch = derive("hexagonal", distance=3, rotate_pairing=True, shape="patch")
    assert (patch.num_qubits, patch.widest_operation, check(patch).failures) == (0, 3, ())
    assert patch.num_modes < derive("hexagonal", "z", distance=3, shape="patch").num_modes
