import pickle
from dataclasses import replace

import numpy as np
import pytest
import stim

import floquet_fermi as ff
from floquet_fermi.algebra.sparse_span import SparseSpan
from floquet_fermi.blocks.assembly import Assembly, Build
from floquet_fermi.blocks.bound import lower_bound
from floquet_fermi.blocks.chains import plane_of
from floquet_fermi.blocks.patch import design_of
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.solid import solid_of
from floquet_fermi.blocks.verification import verify
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.instruction import Repeat
from tests.blocks.graphs import cnots, document, junction, path, random_document, turning
from tests.oracles import EXAMPLES

NOISE = ff.Noise(p=0.001)


def sites(patch):
    return patch.num_qubits + patch.num_modes


def assert_sound(circuit):
    """Stim finds each parity fixed, and none missing. None is a product of others."""
    exported = circuit.to_stim()
    exported.detector_error_model()
    assert exported.missing_detectors().num_detectors == 0
    assert SparseSpan(frozenset(each.results) for each in circuit.detectors).rank == circuit.num_detectors
    assert len({detector.position for detector in circuit.detectors}) == circuit.num_detectors


def stims_distance(patch, basis, periods=None):
    exported = ff.Experiment(patch, basis=basis, periods=periods, noise=NOISE).to_stim()
    return len(exported.shortest_graphlike_error(ignore_ungraphlike_errors=True))


@pytest.mark.parametrize(
    ("lattice", "direction", "most_sites"),
    [("toric", "x+y", 25), ("square-octagon", "x+y", 35)],
)
def test_a_patch_has_one_logical_qubit_at_its_distance_on_few_sites(lattice, direction, most_sites):
    patch = ff.derive(lattice, direction, shape="patch", distance=3)
    assert sites(patch) <= most_sites
    for basis, observables in (("z", 1), ("x", 1), ("all", 2)):
        circuit = patch.circuit(basis)
        assert circuit.num_observables == observables
        assert_sound(circuit)
    assert [str(ff.Experiment(patch, basis=basis, noise=NOISE).distance()) for basis in "zx"] == [
        "3 (exact)"
    ] * 2


def test_a_vertex_that_takes_several_steps_is_repaired_as_one():
    patch = ff.derive("hexagonal", "x+z", shape="patch", distance=2)
    assert max(len(node.steps) for node in plane_of(patch.pattern).nodes) > 1
    assert_sound(patch.circuit("x"))


def test_webs_that_a_boundary_cuts_down_to_the_same_results_give_one_detector():
    experiment = ff.Experiment(ff.derive("hexagonal", "x", shape="patch"), basis="x")
    assert ff.check(experiment).failures == ()


def test_a_users_lattice_gets_a_patch():
    assert_sound(ff.derive(EXAMPLES[0], "z", shape="patch", distance=2).circuit("x"))


def test_without_hooks_the_toric_patch_is_the_rotated_surface_code():
    patch = ff.derive("toric", "z", shape="patch", distance=5, noise=ff.Noise("phenomenological", p=0.01))
    weights = sorted(len(operation.qubits) for layer in patch.layers for operation in layer)
    assert (patch.num_qubits, patch.periods, weights) == (25, 5, [2] * 8 + [4] * 16)


def test_operations_do_not_grow_with_the_patch():
    small, large = (ff.derive("square-octagon", shape="patch", distance=distance) for distance in (3, 5))
    assert sites(large) <= 99
    assert (large.reach, large.widest_operation, large.num_layers) == (small.reach, 3, small.num_layers)
    for layer in large.layers:
        used = [site for op in layer for site in (*op.qubits, *(-1 - mode for mode in op.modes))]
        assert len(used) == len(set(used))


def assert_folds_rightly(patch, periods):
    plane, solid, frame = plane_of(patch.pattern), solid_of(patch.graph, "x"), design_of(patch).frame
    unrolled = [body for body, runs, _ in Assembly(plane, solid, frame, periods).loops for _ in range(runs)]
    assert unrolled == [body for _, body in Build(plane, solid, frame, periods, quiet_ends=False).rounds]
    circuit = patch.circuit("x", periods)
    assert sum(isinstance(statement, Repeat) for statement in circuit.statements) == patch.graph.num_storeys
    assert sum(map(hints.starts_period, circuit.unrolled())) == patch.total_periods(periods)


def test_the_loop_unrolls_to_the_circuit_that_is_cut_at_full_height():
    assert_folds_rightly(ff.derive("square-octagon", "x+y", shape="patch"), 9)


def test_a_mode_that_idles_through_a_loop_looks_back_over_it():
    """A patch stays for three storeys. Another beside it is there for the first and the last."""
    cubes = dict.fromkeys([(0, 0, 0), (0, 0, 1), (0, 0, 2), (1, 0, 0), (1, 0, 2)], "ZXZ")
    graph = ff.BlockGraph.from_dict(document(cubes, path(*list(cubes)[:3])))
    patch = ff.derive("square-octagon", "z", blocks=graph, distance=2)
    assert_folds_rightly(patch, 8)
    with pytest.raises(ff.LimitError, match="idles through"):
        patch.circuit("z", 10**7)


def test_a_long_memory_costs_nothing_more():
    patch = ff.derive("toric", "x+y", shape="patch")
    assert len(list(patch.circuit("z", 10**9).written())) == len(list(patch.circuit("z", 20).written()))


@pytest.mark.parametrize("table", [turning(), junction(), cnots(2), random_document(0)])
def test_graphs_that_turn_branch_and_loop_are_sound_and_keep_the_distance(table):
    patch = ff.derive("toric", "z", blocks=ff.BlockGraph.from_dict(table), distance=2)
    circuit = patch.circuit("all")
    assert circuit.num_observables == len(patch.flows()) >= len(patch.graph.ports)
    assert_sound(circuit)
    assert stims_distance(patch, "all") >= 2


def test_the_references_of_the_cnot_end_in_the_choi_state_of_stims_cnot():
    patch = ff.derive("toric", "z", blocks="cnot")
    exported = patch.circuit("all").to_stim()
    last_measurement = max(k for k, line in enumerate(exported) if line.name == "MPP")
    simulator = stim.TableauSimulator(seed=0)
    simulator.do(exported[:last_measurement])
    gate = stim.Tableau.from_named_gate("CNOT")
    for before in map(stim.PauliString, ("X_", "_X", "Z_", "_Z")):
        for after, is_right in ((gate(before), True), (before, gate(before) == before)):
            on_references = stim.PauliString([before[0], after[0], before[1], after[1]])
            value = simulator.peek_observable_expectation(
                stim.PauliString(exported.num_qubits - 4) + on_references
            )
            assert bool(value) == is_right


@pytest.mark.parametrize(("blocks", "basis"), [("stability", "z"), ("stability", "x"), ("xx", "x")])
def test_the_default_periods_are_the_least_that_keep_the_distance_in_time(blocks, basis):
    patch = ff.derive("toric", "z", blocks=blocks, distance=3)
    assert [stims_distance(patch, basis, periods) for periods in (patch.periods - 1, patch.periods)] == [2, 3]


def test_the_search_sees_a_short_merge_a_narrow_patch_and_a_thin_gap():
    patch = ff.derive("toric", "z", blocks="cnot")
    pattern, frame, hooks = design_of(patch)
    plane = plane_of(pattern)
    labels = Build(plane, solid_of(patch.graph, "all"), frame, frame.periods, quiet_ends=False).labels
    assert lower_bound(labels, hooks, enough=10) == stims_distance(patch, "all") == 3
    narrow = frame.x._replace(width=frame.x.width - 1)
    for faulty, words in (
        (frame._replace(periods=2), "distance is only 2"),
        (frame._replace(x=narrow), "distance is only 2"),
        (frame._replace(pause=0), "face"),
    ):
        with pytest.raises(UnfitError, match=words):
            verify(plane, patch.graph, faulty, 3, hooks)


def test_a_lone_majorana_always_flips_one_blue_detector():
    """No side condenses blue, so no boundary can absorb a lone Majorana."""
    patch = ff.derive("square-octagon", "z", shape="patch")
    model = ff.Experiment(patch, basis="all", noise=ff.Noise("code-capacity", p=0.01)).error_model()
    colours = {number: place[3] for number, place in model.get_detector_coordinates().items()}
    faults = [fault.targets_copy() for fault in model.flattened() if fault.type == "error"]
    flipped = [[colours[t.val] for t in targets if t.is_relative_detector_id()] for targets in faults]
    assert {found.count(2) for found in flipped} == {1}
    assert {(found.count(0), found.count(1)) for found in flipped} == {(1, 1), (0, 1), (1, 0), (0, 0)}


def test_a_budget_of_sites_gives_the_largest_distance_that_fits():
    assert ff.derive("toric", "x+y", shape="patch", sites=48).distance == 3
    with pytest.raises(ff.InputError, match="Allow more sites"):
        ff.derive("toric", "x+y", shape="patch", sites=4)


def test_a_patch_is_a_value():
    patch = ff.derive("toric", "x+y", shape="patch", distance=np.int64(3))
    assert str(patch).splitlines()[0] == repr(patch)[1:-1]
    copy = pickle.loads(pickle.dumps(patch))
    assert (copy, hash(copy), copy.circuit()) == (patch, hash(patch), patch.circuit())
    assert replace(patch, distance=2) != patch


@pytest.mark.parametrize(
    ("blocks", "arguments", "words"),
    [
        ("memory", ("y",), "Unknown basis"),
        ("memory", ("z", 0), "periods"),
        ("memory", ("z", 1), "With 1 period in a storey.*3 keep the distance"),
        ("stability", ("all",), "no basis all"),
    ],
)
def test_what_cannot_be_built_is_refused(blocks, arguments, words):
    with pytest.raises(ff.InputError, match=words):
        ff.derive("toric", "z", blocks=blocks).circuit(*arguments)
