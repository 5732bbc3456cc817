"""Plain, slow versions of things that the package does quickly."""

import math
from collections import defaultdict
from itertools import combinations, pairwise
from pathlib import Path

import pymatching
import stim

from floquet_fermi import Lattice
from floquet_fermi.error_models.decoding import CORRELATED
from floquet_fermi.simulation.running import Runner, Strike

EXAMPLES = sorted(Path(__file__).parent.glob("lattice/examples/*.toml"))


def fault_weights(model):
    """-ln(1 - 2p) for each set of flipped detectors and observables, whatever the decomposition."""
    weights = defaultdict(float)
    for error in model.flattened():
        if error.type == "error":
            flipped = set()
            for target in error.targets_copy():
                if not target.is_separator():
                    flipped ^= {str(target)}
            if flipped and error.args_copy()[0]:
                weights[frozenset(flipped)] -= math.log1p(-2 * error.args_copy()[0])
    return weights


def assert_same_model(ours, theirs):
    assert (ours.num_detectors, ours.num_observables) == (theirs.num_detectors, theirs.num_observables)
    a, b = fault_weights(ours), fault_weights(theirs)
    assert a.keys() == b.keys()
    assert all(math.isclose(a[key], b[key], rel_tol=1e-6) for key in a)


def distance_up_to_four(model):
    """Meet in the middle over the faults of one of Stim's models, hyperedges included. None if it is more."""
    faults = set()
    for flipped in fault_weights(model):
        faults.add(tuple(sum(1 << int(t[1:]) for t in flipped if t[0] == kind) for kind in "DL"))
    pairs = {(a ^ c, b ^ d) for (a, b), (c, d) in combinations(faults, 2)}
    halves = [({(0, 0)}, faults), (faults, faults), (faults, pairs), (pairs, pairs)]
    for count, (left, right) in enumerate(halves, 1):
        seen = defaultdict(set)
        for detectors, observables in left:
            seen[detectors].add(observables)
        if any(seen.get(detectors, set()) - {observables} for detectors, observables in right):
            return count
    return None


def flipped_by(circuit, error):
    """The detectors and observables that some faults flip, by the signed simulator."""
    strikes = [Strike(fault.actions, fault.operator, fault.result) for fault in error]
    runner = Runner(circuit)
    clean, struck = runner.run(seed=0), runner.run(seed=0, strikes=strikes)

    def changed(before, after):
        return [k for k, (one, other) in enumerate(zip(before, after, strict=True)) if one != other]

    return changed(clean.detectors, struck.detectors), changed(clean.observables, struck.observables)


def assert_is_logical_error(circuit, error):
    detectors, observables = flipped_by(circuit, error)
    assert observables and not detectors


def count_failures(setup, shots):
    """Of seeded shots, decoded by matching."""
    sampler = stim.DetectorErrorModel(setup.sampled).compile_sampler(seed=1)
    events, flips, _ = sampler.sample(shots)
    if setup.decoded.detector_map is not None:
        events = events[:, list(setup.decoded.detector_map)]
    correlated = setup.decoder in CORRELATED
    model = stim.DetectorErrorModel(setup.decoded.text)
    matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=correlated)
    return int((matching.decode_batch(events, enable_correlations=correlated) != flips).any(axis=1).sum())


def wide_lattice(kind, across, up):
    """The square lattice with its edges cut into so many pieces. Two and two give the Lieb lattice."""
    row, column = [f"a{k}" for k in range(1, across)], [f"b{k}" for k in range(1, up)]
    vertices = {"v": [0, 0]}
    vertices |= {name: [f"{k}/{across}", 0] for k, name in enumerate(row, 1)}
    vertices |= {name: [0, f"{k}/{up}"] for k, name in enumerate(column, 1)}
    edges = [list(pair) for line in (row, column) for pair in pairwise(["v", *line])]
    edges += [[row[-1], "v", [1, 0]], [column[-1], "v", [0, 1]]]
    drawing = {"name": "wide", "kind": kind, "basis": [[1, 0], [0, 1]], "edges": edges, "vertices": vertices}
    return Lattice.from_dict(drawing)
