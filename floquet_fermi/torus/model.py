"""The error model of a memory on a torus, worked out on one tile.

It equals the general model of the circuit, but its cost follows the area alone, whatever the periods.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.circuit.add_noise import add_noise
from floquet_fermi.circuit.channels import has_lone_majoranas
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.error_models import wide
from floquet_fermi.error_models.distance import Distance, NoDistanceError
from floquet_fermi.error_models.general import CircuitErrorModel
from floquet_fermi.error_models.model import DecoderModel, ErrorModel, Helpers
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.progress import counted
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.torus.decomposition import (
    Graph,
    TilePairer,
    colour_graphs,
    graphs_beside,
    restriction_graphs,
)
from floquet_fermi.torus.distance import Colours, lower_bound
from floquet_fermi.torus.faults import Effect, TileFaults, canonical, folded
from floquet_fermi.torus.layout import Layout
from floquet_fermi.torus.model_text import ModelWriter, Part, TileError
from floquet_fermi.torus.smallest_error import smallest_error
from floquet_fermi.torus.unrolling import memory_circuit

MAX_LINES = 50_000_000
MOST_CHANNELS_OF_A_CIRCUIT = 20_000
"""Up to here, bounds that do not meet on the tile are tightened on the whole circuit."""


class TiledErrorModel(ErrorModel):
    """The error model of `memory_circuit` under some noise.

    What is sampled and decoded has one detector more than the circuit: the last, which is a product of
    others. Without it the torus would have one point that looks like a boundary, which Chromobius cannot
    take, and which a graph that is open in time would confuse with its ends.
    """

    def __init__(self, schedule: Schedule, layout: Layout, noise: Noise, *, in_full: bool = False) -> None:
        self._schedule = schedule
        self._tiling, self._layout, self._noise = tiling_of(schedule), layout, noise
        self._faults = TileFaults(folded(layout), noise, in_full)

    def text(self) -> str:
        return wide.expanded(self._exact(as_circuit=True))

    def sampled(self) -> str:
        return self._sampled

    def for_any_decoder(self) -> DecoderModel:
        return DecoderModel(self._whole(self._faults.weights) if self._faults.unlisted else self._sampled)

    def distance(self) -> Distance | None:
        lower = self.lower_bound()
        if lower is None:
            return None
        on_tile = Distance(lower, smallest_error(self._tiling, self._layout, self._noise))
        if on_tile.is_exact or len(self._faults.channels) * self._tiling.tiles > MOST_CHANNELS_OF_A_CIRCUIT:
            return on_tile
        # The steps that go beyond the two graphs need the whole circuit.
        circuit = add_noise(memory_circuit(self._schedule, self._layout, gates_first=True), self._noise)
        general = CircuitErrorModel(circuit).distance()
        assert general is not None, "the two models have the same faults"
        errors = [error for error in (on_tile.error, general.error) if error]
        return Distance(max(lower, general.lower), min(errors, key=len, default=()))

    def lower_bound(self, enough: int | None = None) -> int | None:
        """That of the tile alone. Stored counts are found by it, so it must not change."""
        try:
            lower = lower_bound(self._tiling, self._layout, self._noise).cycle.length
        except NoDistanceError:
            return None
        if self.has_lone_majoranas and self._is_closed:
            # The windings of the three pairs of colours sum to zero, so an error winds in two of them.
            _, middle, _ = sorted(self._lengths_of_pairs.values())
            return max(lower, middle)
        return lower

    @property
    def has_lone_majoranas(self) -> bool:
        return has_lone_majoranas(self._noise, self._layout.pattern.fermionic)

    @property
    def obstacle_to_matching(self) -> str | None:
        if self.has_lone_majoranas:
            return "its noise has lone Majoranas, which flip one detector of each colour"
        return None

    def for_matching(self, *, correlated: bool) -> DecoderModel:
        graphs = colour_graphs(self._faults)
        return self._products(graphs) if correlated else self._edges(graphs)

    def for_restriction(self, helpers: Helpers) -> DecoderModel:
        pairs = restriction_graphs(self._faults)
        if helpers == "none":
            return self._edges(pairs)
        if helpers == "other pairs":
            return self._products(pairs)
        # Each deciding graph gets its own copy of the faults, so that it learns from its own helper alone.
        graphs: list[Graph] = []
        errors: list[TileError] = []
        for deciding in (graph for graph in pairs if graph.seams):
            own = [deciding, *graphs_beside(self._faults, deciding)]
            errors += self._split(own, first=len(graphs))
            graphs += own
        return self._written(errors, graphs)

    def for_chromobius(self) -> DecoderModel:
        if not self._layout.pattern.fermionic:
            raise InputError(
                'The decoder "chromobius" needs three colours of detectors, and a qubit lattice has two. '
                'Use "pymatching-correlated".'
            )
        return DecoderModel(self._whole(self._faults.marginals))

    def colour_code_decoder(self) -> str:
        """The other pairs of colours help most if they are stronger than a deciding one, and else mislead."""
        has_single_faults = all(len(channel.generators) == 1 for channel in self._faults.channels)
        if has_single_faults and self._is_closed:
            lengths = self._lengths_of_pairs
            if min(lengths[pair] for pair in self._layout.seams) < max(lengths.values()):
                return "restriction-correlated"
        return "restriction-guided"

    @cached_property
    def _lengths_of_pairs(self) -> dict[Colours, int]:
        """The shortest winding cycle in each pair of colours, given lone Majoranas and closed ends."""
        pairs = [graph.colours for graph in restriction_graphs(self._faults)]
        return {
            pair: lower_bound(self._tiling, self._layout, self._noise, pair).cycle.length for pair in pairs
        }

    @property
    def _is_closed(self) -> bool:
        """Whether detectors of all three colours reach both ends, so that no graph has a boundary."""
        return self._layout.pattern.fermionic and (self._layout.basis == "all" or self._layout.lead > 0)

    def _decomposed(self) -> str:
        return self._products(colour_graphs(self._faults), as_circuit=True).text

    def _in_full(self) -> ErrorModel:
        if not self._faults.unlisted:
            return self
        wide.require_few_to_split([len(channel.basis) for channel in self._faults.unlisted])
        return TiledErrorModel(self._schedule, self._layout, self._noise, in_full=True)

    @cached_property
    def _sampled(self) -> str:
        return self._exact(as_circuit=False)

    def _exact(self, *, as_circuit: bool) -> str:
        """Each fault, but a wide channel as one mixing line."""
        mixing = []
        for channel in self._faults.unlisted:
            generators = [Part(0, tuple(channel.nodes[k] for k in bits(mask))) for mask in channel.basis]
            mixing.append(TileError(channel.weight, generators, wide.MIXING))
        return self._whole(self._faults.listed_weights, mixing, as_circuit=as_circuit)

    def _whole(
        self, weights: Mapping[Effect, float], more: Sequence[TileError] = (), *, as_circuit: bool = False
    ) -> str:
        """Each fault as one part, in a graph of all the detectors."""
        everything = Graph((RED, GREEN, BLUE), tuple(range(len(self._layout.seams))))
        errors = [TileError(weight, [Part(0, effect)]) for effect, weight in weights.items()]
        return self._written([*errors, *more], [everything], as_circuit=as_circuit).text

    def _products(self, graphs: Sequence[Graph], *, as_circuit: bool = False) -> DecoderModel:
        """Each fault as a product of edges."""
        return self._written(self._split(graphs), graphs, as_circuit=as_circuit)

    def _edges(self, graphs: Sequence[Graph]) -> DecoderModel:
        """The edges that decide an observable, each at its overall rate. Plain matching reads no more."""
        deciding = [graph for graph in graphs if graph.seams]
        weights: dict[Part, float] = defaultdict(float)
        for error in self._split(deciding):
            for graph, edge in error.parts:
                weights[Part(graph, canonical(edge))] += error.weight
        return self._written([TileError(weight, [part]) for part, weight in weights.items()], deciding)

    def _split(self, graphs: Sequence[Graph], first: int = 0) -> list[TileError]:
        """The parts number these graphs from ``first``."""
        pairers = {number: TilePairer(self._faults, graph) for number, graph in enumerate(graphs, first)}
        errors = []
        for effect, weight in counted(self._faults.weights.items(), "Splitting faults"):
            parts = []
            for number, pairer in pairers.items():
                parts += [Part(number, edge) for edge in pairer.edges(effect)]
            if parts:
                errors.append(TileError(weight, parts))
        return errors

    def _written(
        self, errors: Sequence[TileError], graphs: Sequence[Graph], *, as_circuit: bool = False
    ) -> DecoderModel:
        if (lines := len(errors) * self._tiling.tiles) > MAX_LINES:
            raise LimitError(
                f"The error model at size {self._tiling.label} would list {lines:,} faults, past the limit "
                f"of {MAX_LINES:,}. Use a smaller torus."
            )
        repeats = 1 + self._layout.periods - self._faults.layout.periods
        return ModelWriter(self._tiling, self._faults, repeats, graphs, as_circuit=as_circuit).model(errors)
