"""The one pipeline: the passes that take a source's circuit to the circuit that is exported.

    source -> [encode with constraints -> compile] -> add noise -> [encode locally] -> Stim

The first bracket is for noise on the encoded qubits, and the second for noise on the modes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from floquet_fermi import progress
from floquet_fermi.circuit.add_noise import add_noise
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.experiments.sources import Course, Source

if TYPE_CHECKING:
    from floquet_fermi.error_models.model import ErrorModel
    from floquet_fermi.local_encoding.meshes.mesh import Mesh


@dataclass(frozen=True)
class Compilation:
    """How to write a circuit in one- and two-qubit gates."""

    for_superconductors: bool
    """Whether to use CZ, and to gather the slow resets and measurements in steps of their own."""
    optimize: bool


@dataclass(frozen=True)
class Pipeline:
    """All that does not depend on the strength of the noise, so that a sweep does it once."""

    source: Source
    course: Course
    is_local: bool
    compilation: Compilation | None

    @cached_property
    def ideal(self) -> Circuit:
        """The circuit on qubits and modes, before any pass."""
        with progress.stage("Building the circuit"):
            return self.source.circuit(self.course)

    @cached_property
    def mesh(self) -> Mesh | None:
        return self.source.mesh(self.course)

    @cached_property
    def exposed(self) -> Circuit:
        """The circuit that the noise will strike."""
        if not self.course.qubit_noise:
            return self.ideal
        from floquet_fermi.local_encoding.compilation.compiler import compile_circuit
        from floquet_fermi.local_encoding.encoding.qubit_noise import encode_with_constraints

        encoded = encode_with_constraints(self.ideal, self.mesh)
        if self.compilation is None:
            return encoded
        slow, optimize = self.compilation.for_superconductors, self.compilation.optimize
        protect = self._with_all_observables() if optimize else None
        return compile_circuit(
            encoded, native="CZ" if slow else "CX", gather=slow, optimize=optimize, protect=protect
        )

    def _with_all_observables(self) -> Circuit | None:
        """An order of gates that spared only the tested basis would make that basis look too good."""
        if self.course.basis == "all" or "all" not in self.source.bases:
            return None
        return replace(self, course=self.course._replace(basis="all"), compilation=None).exposed

    def noisy(self, noise: Noise | None) -> Circuit:
        """The exposed circuit with its faults."""
        if noise is None:
            return self.exposed
        return add_noise(self.exposed, noise, qubit_noise=self.course.qubit_noise and not self.compilation)

    def exported(self, noisy: Circuit) -> Circuit:
        """A noisy circuit as the writer gets it. Any modes that are left will take Jordan-Wigner strings."""
        if not (self.is_local and noisy.num_modes):
            return noisy
        from floquet_fermi.local_encoding.encoding.mode_noise import encode_locally

        return encode_locally(noisy, self.mesh)

    def fast_model(self, noise: Noise | None) -> ErrorModel | None:
        """A source's accelerator knows the source's circuit only."""
        return None if self.course.qubit_noise else self.source.fast_model(self.course, noise or Noise(p=0))

    def error_model(self, noise: Noise | None) -> ErrorModel:
        if (fast := self.fast_model(noise)) is not None:
            return fast
        from floquet_fermi.error_models.general import CircuitErrorModel

        return CircuitErrorModel(self.noisy(noise))


@lru_cache(maxsize=4)
def shared(pipeline: Pipeline) -> Pipeline:
    """An equal pipeline that may have done its work already."""
    return pipeline
