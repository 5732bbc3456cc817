"""Which faults of a wide channel a Stim circuit must list.

Stim can only choose among listed faults, so a uniform channel takes a line for each. But most faults of a
wide face differ by stabilizers, and flip the same. One of each kind makes the same detection events.
"""

from __future__ import annotations

from collections import defaultdict

from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.gf2 import Span
from floquet_fermi.circuit.actions import monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.faults import neighbourly_generators
from floquet_fermi.error_models.backward_walk import Flips
from floquet_fermi.error_models.effects import as_masks
from floquet_fermi.error_models.loops import shortened
from floquet_fermi.error_models.regions import Sensitivity
from floquet_fermi.export.wide import Generators, WideChannel, wide_channels_in
from floquet_fermi.progress import stage


def telling_generators(circuit: Circuit) -> Generators:
    """For each wide channel, the fewest of its generators whose products have all of its effects.

    The circuit's detectors must be complete, since what they do not see is left out.
    """
    generators = {
        channel: neighbourly_generators(channel.product.qubits, channel.product.modes)
        for channel in wide_channels_in(circuit)
    }
    if not generators:
        return {}

    # A line of a loop stands for all its runs, so a generator must be kept if it is needed in any.
    effects_by_run: dict[WideChannel, list[list[Flips]]] = defaultdict(list)
    short = shortened(circuit, runs=0)
    sensitivity = Sensitivity(short)
    with stage("Following detectors"):
        for instruction, _, _ in sensitivity.walk(short.statements):
            if instruction.name != "EVEN_ERROR":
                continue
            for product in map(monomial_of, instruction.targets):
                if (channel := WideChannel(instruction, product)) in generators:
                    effects_by_run[channel].append(list(map(sensitivity.flipped_by, generators[channel])))
    return {channel: _independent(generators[channel], runs) for channel, runs in effects_by_run.items()}


def _independent(generators: list[Monomial], effects_by_run: list[list[Flips]]) -> list[Monomial]:
    """Those whose effects, in all the runs taken together, are no product of earlier ones."""
    joined = [0] * len(generators)
    for effects in effects_by_run:
        masks = as_masks(effects)
        width = max(masks).bit_length()
        joined = [earlier << width | mask for earlier, mask in zip(joined, masks, strict=True)]
    span = Span()
    return [generator for generator, effect in zip(generators, joined, strict=True) if span.add(effect)]
