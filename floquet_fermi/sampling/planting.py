"""Noise under which matching fails often, because half of a logical error is planted in every shot."""

from __future__ import annotations

import numpy as np
import stim
from numpy.typing import NDArray
from scipy.sparse import csr_array

from floquet_fermi.sampling.batches import CompiledTask
from floquet_fermi.sampling.matching_graph import MatchingGraph
from floquet_fermi.sampling.rare_faults import RareFaults, Strikes
from floquet_fermi.sampling.strings import likely_strings

# That an edge of the chosen string is given a strike.
_CHANCE_OF_PLANTING = 0.45
_DECODERS_OF_ONE_GRAPH = ("pymatching", "pymatching-correlated")
_FAULTS_A_CALL = 4096


class PlantedNoise:
    """The true noise, and on one string of a collection an extra strike on about every other edge.

    Splitting must know exactly how many times likelier this makes a given shot: the shot's *boost*. Let an
    edge have the mean number m of strikes under the true noise, and get one more with the chance c. That
    makes a shot with n strikes on it (1 - c) + c n / m times likelier. The boost is the product of these
    factors along a string, averaged over all the strings.

    Attributes:
        mean_length: The mean number of edges in a string.
    """

    def __init__(self, faults: RareFaults, edges_of_faults: csr_array, strings: csr_array) -> None:
        """Both matrices have a column for each edge. No fault may lie on two edges of one string."""
        self._faults = faults
        mean_strikes = faults.mean_strikes @ edges_of_faults
        can_be_struck = np.flatnonzero(mean_strikes)
        self._mean_strikes = mean_strikes[can_be_struck]
        self._edges_of_faults = _with_short_indices(edges_of_faults[:, can_be_struck])
        self._strings = strings[:, can_be_struck]
        self._strings_of_edges = _with_short_indices(self._strings.T.tocsr().astype(np.float64))
        # What each string adds to the boost of a shot that has no strike on it.
        lengths = self._strings.sum(axis=1)
        self._unstruck = (1 - _CHANCE_OF_PLANTING) ** lengths / len(lengths)
        self.mean_length = float(lengths.mean())
        self._all_unstruck = self._unstruck.sum()
        # The faults of edge e share the stretch from e to e + 1 of a line, each by its likelihood.
        edge, self._faults_on_line = self._edges_of_faults.T.tocsr().nonzero()
        self._marks = np.cumsum(faults.mean_strikes[self._faults_on_line] / self._mean_strikes[edge])

    def draw(self, shots: int, rng: np.random.Generator) -> Strikes:
        """The strikes of some shots, each with a string of its own."""
        shot, edge = self._strings[rng.integers(len(self._unstruck), size=shots)].nonzero()
        is_planted = rng.random(len(edge)) < _CHANCE_OF_PLANTING
        marks = edge[is_planted] + rng.random(np.count_nonzero(is_planted))
        faults = self._faults_on_line[np.searchsorted(self._marks[:-1], marks, side="right")]
        return self._faults.draw(shots, rng).joined(Strikes(shots, shot[is_planted], faults))

    def log_boosts(self, strikes: Strikes) -> NDArray[np.float64]:
        """The logarithm of each shot's boost. Only the strings that it strikes are visited."""
        on_faults = csr_array(
            (np.ones(len(strikes.shot)), (strikes.shot, strikes.fault)),
            shape=(strikes.shots, len(self._faults.lengths)),
        )
        # Each of these matrices has a row for each shot. A gain is the factor over having no strike.
        log_gains = _with_short_indices(on_faults) @ self._edges_of_faults
        odds = _CHANCE_OF_PLANTING / (1 - _CHANCE_OF_PLANTING)
        log_gains.data = np.log1p(odds * log_gains.data / self._mean_strikes[log_gains.indices])
        gains_of_strings = log_gains @ self._strings_of_edges
        gains_of_strings.data = np.exp(gains_of_strings.data) - 1
        return np.asarray(np.log(self._all_unstruck + gains_of_strings @ self._unstruck))


def _with_short_indices(matrix: csr_array) -> csr_array:
    """A product of matrices with indices of two types would convert the large one every time."""
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix


def planted_noise_for(task: CompiledTask, rng: np.random.Generator) -> PlantedNoise | None:
    """None unless every failure of the decoder is a string of its graph."""
    is_matching = task.task.decoder in _DECODERS_OF_ONE_GRAPH and task.task.custom_decoder is None
    if not is_matching or not _corrects_every_fault(task):
        return None
    graph = MatchingGraph(stim.DetectorErrorModel(task.task.decoder_model))
    strings = likely_strings(graph, rng)
    if strings is None:
        return None
    edges_of_faults = graph.edges_of_faults(_detectors_of_faults(task, graph), rng)
    return PlantedNoise(task.rare_faults, edges_of_faults, strings)


def _corrects_every_fault(task: CompiledTask) -> bool:
    """A fault that fails alone can be one that the graph lacks, or has with other observables."""
    faults = len(task.rare_faults.lengths)
    for first in range(0, faults, _FAULTS_A_CALL):
        some = np.arange(first, min(first + _FAULTS_A_CALL, faults))
        if task.fails(Strikes(len(some), some - first, some)).any():
            return False
    return True


def _detectors_of_faults(task: CompiledTask, graph: MatchingGraph) -> csr_array:
    """A row for each fault, with a 1 for each of the decoder's detectors that it flips."""
    faults, detector_map = task.rare_faults, task.task.detector_map
    columns = max(faults.first_observable, faults.bits.max() + 1)
    bits = csr_array(
        (
            np.ones(len(faults.bits), dtype=np.int8),
            faults.bits.copy(),
            np.r_[faults.starts, len(faults.bits)],
        ),
        shape=(len(faults.lengths), columns),
    )
    return bits[:, np.arange(graph.boundary) if detector_map is None else np.array(detector_map)]
