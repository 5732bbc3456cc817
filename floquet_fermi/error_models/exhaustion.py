"""Tries all the logical errors of a few faults, smallest first. This needs neither edges nor colours.

Some fault of an error flips an observable, so start with one that does. Whichever detector the faults so
far flip, a further fault must flip it back, so continue with each that does. The last two faults are found
together, by a table.

There are far fewer different faults if only the detectors of two colours are kept. Every error is still one
then, so a trial among those faults goes further, and gives a lower bound too.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.error_models.backward_walk import Flips
from floquet_fermi.error_models.colouring import colour_pairs
from floquet_fermi.error_models.cycles import Integers
from floquet_fermi.error_models.effects import basis_of
from floquet_fermi.error_models.faults import Channel, Faults, Symptom
from floquet_fermi.progress import counted

MOST_STARTS = 200_000
"""The trial ends before it has made this many choices of the faults that precede the last two."""

_Starts = dict[Symptom, tuple[Symptom, ...]]
"""The first faults of possible errors, by what they flip together."""


class Proof(NamedTuple):
    """A lower bound on the distance, and an error of just that many faults if one was found."""

    lower: int
    error: list[Symptom]


def try_small_errors(faults: Faults, at_least: int, below: float) -> Proof:
    """Raise a lower bound one fault at a time, until an error turns up or there are too many to try.

    Args:
        faults: Those to choose from.
        at_least: A bound that is known already.
        below: No larger errors are tried, as one of this size is known.
    """
    for symptom in faults.probabilities:
        if not symptom.detectors:
            return Proof(1, [symptom])
    by_detectors: dict[tuple[int, ...], Symptom] = {}
    for symptom in faults.probabilities:
        twin = by_detectors.setdefault(symptom.detectors, symptom)
        if twin != symptom:
            return Proof(2, [twin, symptom])

    last_two = cache(lambda: _LastTwo(faults, by_detectors))
    starts: _Starts = {symptom: (symptom,) for symptom in faults.probabilities if symptom.observables}
    size, choices = 3, 0
    while size < below and starts:
        if size >= at_least:
            for flipped in counted(starts, f"Trying errors of {size} faults"):
                if ending := last_two().completing(flipped):
                    return Proof(size, [*starts[flipped], *ending])
        size += 1
        choices += sum(len(_next_faults(faults, flipped)) for flipped in starts)
        if size >= below or choices > MOST_STARTS:
            break
        starts = _one_fault_longer(faults, starts)
    return Proof(max(size, at_least), [])


def bounds_from_two_colours(faults: Faults, observables: int, below: float) -> Iterator[tuple[int, int]]:
    """For each pair of colours that decides some of the observables: those, and a lower bound for them."""
    for pair in colour_pairs(faults):
        detectors = frozenset(number for number, colour in enumerate(faults.colours) if colour in pair)
        decided = observables
        for symptom in _seen_through(faults, detectors, observables).probabilities:
            if not symptom.detectors:
                decided &= ~symptom.observables
        if decided:
            # These faults may have errors that the true ones lack, so no known bound holds for them.
            yield decided, try_small_errors(_seen_through(faults, detectors, decided), 1, below).lower


def _seen_through(faults: Faults, detectors: Flips, observables: int) -> Faults:
    """The same faults if there were no other detectors and observables. Their probabilities mean nothing."""
    kept = detectors | {~observable for observable in bits(observables)}
    bases = dict.fromkeys(basis_of(effect & kept for effect in channel.basis) for channel in faults.channels)
    return Faults([Channel(basis, 0.5) for basis in bases], faults.coordinates, faults.num_observables)


def _next_faults(faults: Faults, flipped: Symptom) -> list[Symptom]:
    """One of these must follow: those at the flipped detector that has the fewest."""
    return min(map(faults.flippers.__getitem__, flipped.detectors), key=len)


def _one_fault_longer(faults: Faults, starts: _Starts) -> _Starts:
    longer: _Starts = {}
    for flipped, so_far in starts.items():
        for symptom in _next_faults(faults, flipped):
            product = _product(flipped, symptom)
            if product.detectors:
                longer[product] = (*so_far, symptom)
    return longer


def _product(first: Symptom, second: Symptom) -> Symptom:
    detectors = set(first.detectors).symmetric_difference(second.detectors)
    return Symptom(tuple(sorted(detectors)), first.observables ^ second.observables)


class _LastTwo:
    """Finds two faults that complete a logical error, trying many at a time.

    Each detector has a random key, and a set of detectors the XOR of its keys. A table holds the observables
    of the fault with each key. The keys only save time: whatever passes is checked exactly.
    """

    _NO_FAULT = -1
    _UNKNOWN = -2
    """Several faults have the key, or the observables do not fit into the table."""
    _MOST_OBSERVABLES = 62

    def __init__(self, faults: Faults, by_detectors: dict[tuple[int, ...], Symptom]) -> None:
        self._flippers, self._by_detectors = faults.flippers, by_detectors
        size = 1 << min(len(by_detectors).bit_length() + 6, 24)
        self._detector_keys = np.random.default_rng(0).integers(size, size=len(self._flippers)).tolist()
        self._keys = {symptom: self._key_of(symptom) for symptom in by_detectors.values()}
        observables_fit = faults.num_observables <= self._MOST_OBSERVABLES
        self._table = np.full(size, self._NO_FAULT, dtype=np.int64)
        for symptom, key in self._keys.items():
            is_known = observables_fit and self._table[key] == self._NO_FAULT
            self._table[key] = symptom.observables if is_known else self._UNKNOWN
        self._faults_at = cache(self._keys_and_observables)

    def completing(self, flipped: Symptom) -> tuple[Symptom, Symptom] | None:
        """Two faults that flip these detectors back, and not all these observables."""
        detector = min(flipped.detectors, key=lambda detector: len(self._flippers[detector]))
        keys, observables = self._faults_at(detector)
        lasts = self._table[keys ^ self._key_of(flipped)]
        cancelling = observables ^ self._cropped(flipped.observables)
        may_be_logical = (lasts != self._NO_FAULT) & (lasts != cancelling)
        for k in may_be_logical.nonzero()[0].tolist():
            next_to_last = self._flippers[detector][k]
            left = _product(flipped, next_to_last)
            last = self._by_detectors.get(left.detectors)
            if last and last.observables != left.observables:
                return next_to_last, last
        return None

    def _key_of(self, symptom: Symptom) -> int:
        key: int = reduce(xor, map(self._detector_keys.__getitem__, symptom.detectors))
        return key

    def _keys_and_observables(self, detector: int) -> tuple[Integers, Integers]:
        """Of each fault that flips the detector."""
        keys = [self._keys[symptom] for symptom in self._flippers[detector]]
        observables = [self._cropped(symptom.observables) for symptom in self._flippers[detector]]
        return np.array(keys, dtype=np.int64), np.array(observables, dtype=np.int64)

    def _cropped(self, observables: int) -> int:
        return observables % (1 << self._MOST_OBSERVABLES)
