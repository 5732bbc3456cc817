"""Seeded damage to the tables and the bytes of input files."""

import copy

ODD_VALUES = (
    *(None, True, False, 0, 1, -1, 2, 3, 7, -33, 999, 10**9, -(10**40), 0.5, -0.0, 1e-300, 1e300),
    *(float("inf"), float("nan"), "", " ", "0", "1/0", "1/3", "X", "g", "P", "a\nb", "\ud800", "x" * 300),
    *([], [0], [0, 0], [[0, 0]], [0, 0, 0], {}, {"": 0}),
)


def _slots(value):
    """Every (container, key) below a value."""
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from _slots(value[key])


def mutated(data, rng):
    """A copy with one value nudged, replaced, removed or repeated."""
    data = copy.deepcopy(data)
    slots = list(_slots(data))
    parent, key = rng.choice(slots)
    old, roll = parent[key], rng.random()
    if roll < 0.3 and type(old) in (int, float):
        parent[key] = old + rng.choice((-2, -1, 1, 2))
    elif roll < 0.6:
        alike = [other[k] for other, k in slots if k == key and type(other[k]) is type(old)]
        parent[key] = copy.deepcopy(rng.choice(alike))
    elif roll < 0.72:
        del parent[key]
    elif roll < 0.8 and isinstance(parent, list):
        parent.insert(key, copy.deepcopy(old))
    else:
        parent[key] = copy.deepcopy(rng.choice(ODD_VALUES))
    return data


def garbled(content, rng):
    """The bytes, cut short, or with a few of them dropped, repeated or replaced."""
    start = rng.randrange(len(content))
    stop = start + rng.choice((0, 1, 1, 3, 20))
    middle = rng.choice(
        (b"", content[start:stop] * 2, rng.randbytes(1), bytes([rng.choice(b'[]{}",.=-09e\\\n')]), None)
    )
    return content[:start] if middle is None else content[:start] + middle + content[stop:]
