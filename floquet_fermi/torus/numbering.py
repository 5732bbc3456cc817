"""Where a step of one tile stands among all the results and operations of a memory experiment."""

from __future__ import annotations

from collections.abc import Sequence

from floquet_fermi.schedule.pattern import Step
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.layout import START, Layout


class Numbering:
    """Results are numbered step by step, and within a step tile by tile.

    In the basis all, both ends first measure each X logical times the X of a reference qubit, and the end
    reads the references last.
    """

    def __init__(self, tiling: Tiling, layout: Layout) -> None:
        self._tiling, self._layout = tiling, layout
        self.references = 2 if layout.basis == "all" else 0
        self._ranks = {period: _ranks(layout.steps(period)) for period in (START, 0, layout.periods)}

    def first(self, period: int) -> int:
        """The number of the first result of a period, or of an end."""
        if period == START:
            return 0
        steps = len(self._ranks[START]) + period * len(self._ranks[0])
        return self.references + self._tiling.tiles * steps

    def stop(self, period: int) -> int:
        """How many results there are once it is over."""
        if period < self._layout.periods:
            return self.first(period + 1)
        return self.first(period) + 2 * self.references + self._tiling.tiles * len(self._ranks[period])

    def result(self, step: int, period: int, tile: int = 0) -> int:
        """The number of the result of a step."""
        is_end = period in (START, self._layout.periods)
        first = self.first(period) + (self.references if is_end else 0)
        return first + self._ranks[period if is_end else 0][step] * self._tiling.tiles + tile

    def actions_before(self, period: int, layers: int) -> int:
        """How many resets, measurements and gates are done after so many layers of a period."""
        pattern = self._layout.pattern
        qubits = sum(not site.is_mode for site in pattern.sites)
        steps = period * len(pattern.steps) + sum(map(len, pattern.layers[:layers]))
        return self.references + self.stop(START) + self._tiling.tiles * (qubits + steps)


def _ranks(steps: Sequence[Step]) -> dict[int, int]:
    """For each step that measures, how many others do so before it."""
    measuring = [index for index, step in enumerate(steps) if step.kind == "measure"]
    return {index: rank for rank, index in enumerate(sorted(measuring, key=lambda index: steps[index].layer))}
