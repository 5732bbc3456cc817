"""Statistics with a known truth."""

import itertools

import sinter
from scipy.optimize import brentq
from scipy.special import ndtri

from floquet_fermi.analysis.families import point_of

Z = ndtri(0.975)
NEAR = [0.009, 0.0095, 0.0105, 0.011]

_IDS = itertools.count()


def stat(errors, shots, *, distance=3, p=0.001, decoder="pymatching", discards=0, **metadata):
    usual = {
        "format": 1,
        "lattice": "square-octagon",
        "direction": [1, 1, 0],
        "size": [distance, 2 * distance],
        "distance": distance,
        "basis_distance": distance,
        "periods": distance,
        "basis": "z",
        "noise": "uniform",
        "p": p,
        "poisoning": 0.0,
        "rates": {},
        "encoding": "jw",
        "layers": 6,
        "sites": 8 * distance**2,
        "observables": 2,
        "schedule": "0123abcd",
    }
    return sinter.TaskStats(
        strong_id=f"task{next(_IDS)}",
        decoder=decoder,
        json_metadata={key: value for key, value in (usual | metadata).items() if value is not None},
        shots=int(shots),
        errors=int(errors),
        discards=discards,
    )


def two_of_five(p):
    return 1 - (1 - p) ** 5 - 5 * p * (1 - p) ** 4


# A code that corrects one fault in five, nested in itself. Its threshold is the fixed point of one level,
# and its curves are not of the form that is fitted.
NESTED_THRESHOLD = brentq(lambda p: two_of_five(p) - p, 0.01, 0.4)


def nested_rate(distance, p):
    return p if distance == 1 else nested_rate(distance // 3, two_of_five(p))


def sweep(rng, rate, distances, values, shots, **metadata):
    return [
        stat(rng.binomial(shots, rate(d, p)), shots, distance=d, p=float(p), **metadata)
        for d in distances
        for p in values
    ]


def power_law(distance, p):
    """Curves that cross at p = 0.01."""
    odds = 0.1 * (p / 0.01) ** ((distance + 1) / 2)
    return 0.75 * odds / (1 + odds)


def scaling(distances, values, shots=10**8, factor=lambda d, p: 1):
    """Counts on the scaling form with the threshold 0.01, each times a factor."""
    return [
        stat(shots * factor(d, p) * 0.75 / (1 + (0.01 / p) ** d**0.7), shots, distance=d, p=p)
        for d in distances
        for p in values
    ]


def points_of(stats):
    return [point_of(task) for task in stats]
