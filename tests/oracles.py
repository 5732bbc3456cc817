"""Plain, slow versions of things that the package does quickly."""

import math
from collections import defaultdict
from pathlib import Path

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
