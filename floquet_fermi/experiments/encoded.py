"""The circuits of an experiment that is not plain Jordan-Wigner."""

from __future__ import annotations

from functools import cached_property

from floquet_fermi.circuit.noise import Noise
from floquet_fermi.circuit.program import Program
from floquet_fermi.export.jordan_wigner import JordanWignerEncoding
from floquet_fermi.export.writer import stim_text
from floquet_fermi.local_encoding.local import LocalEncoding
from floquet_fermi.local_encoding.lowering import has_product_ends, lowered
from floquet_fermi.local_encoding.qubit_export import QubitCircuit
from floquet_fermi.local_encoding.records import with_odd_flips_recorded
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.layout import START, Layout


class Encoded:
    """A program under the local encoding. One without modes is its own image."""

    def __init__(
        self,
        tiling: Tiling,
        layout: Layout,
        source: Program,
        noise: Noise | None,
        *,
        qubit_noise: bool,
        compiled: bool,
    ) -> None:
        self._source, self._noise = source, noise or Noise(p=0)
        self._qubit_noise, self._compiled = qubit_noise, compiled
        steps = {"start": layout.steps(START), "period": layout.steps(0), "end": layout.steps(layout.periods)}
        self.encoding = LocalEncoding(tiling, source, steps) if source.num_modes else None

    @cached_property
    def program(self) -> Program:
        """Its parities count the results as the Stim circuit has them."""
        if self._qubit_noise:
            return self.circuit.program
        if self.encoding and self._noise.rate("prepare") and not self._source.perfect_ends:
            return with_odd_flips_recorded(self._source)
        return self._source

    @cached_property
    def circuit(self) -> QubitCircuit:
        """The circuit with qubit noise."""
        source, encoding = self._source, self.encoding
        preparation = None if has_product_ends(source) else encoding.preparation() if encoding else []
        memory = lowered(source, encoding) if encoding else source
        return QubitCircuit(memory, preparation, self._noise, compiled=self._compiled)

    def text(self) -> str:
        if self._qubit_noise:
            return self.circuit.text()
        return stim_text(self.program, self.encoding or JordanWignerEncoding(self._source), self._noise)
