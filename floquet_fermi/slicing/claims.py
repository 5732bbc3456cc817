"""Writes down, as diagram text, which tensors each group of steps stands for.

The slicer never evaluates these. `floquet_fermi.check` does.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.lattice.network import Network
from floquet_fermi.lattice.projectors import spider_text
from floquet_fermi.slicing.ties import Gate, Wiring, follows

_REVERSED = {"+": "-", "-": "+", "": ""}


class Port(NamedTuple):
    """The site of a group that a wire is on. ``flip`` is 1 where the site's γ is the wire's γ'."""

    site: int
    flip: int


class _Part(NamedTuple):
    """A part that is unfused from a spider at some of its ties, and sits on the wire ``host``."""

    spider: int
    host: int
    ties: tuple[int, ...]


def _parts_of(network: Network, gate: Gate) -> list[_Part]:
    """In the order of the step's sites: that of a controlling hub, and then one across each tie."""
    parts = [] if gate.control is None else [_Part(gate.hub, gate.control, gate.ties)]
    for tie, host in zip(gate.ties, gate.hosts, strict=True):
        neighbour, _ = network.across(gate.hub, tie)
        parts.append(_Part(neighbour, host, (tie,)))
    return parts


def _spider(is_z: bool, legs: Sequence[str]) -> str:
    """A part of a spider. A Z part gets the phase with which γ on every mode is still a symmetry."""
    ingoing, outgoing = (sum(leg.endswith(mark) for leg in legs) for mark in "-+")
    return spider_text(is_z, legs, ((ingoing + outgoing) // 2 + ingoing) % 2)


def _body(wiring: Wiring, spider: int, names: Mapping[int, str]) -> str:
    """The part of a spider that keeps all its wires and none of its ties."""
    network, wires = wiring.clock.network, wiring.wires(spider)
    if len(wires) == len(network.spiders[spider].legs):
        return network.text(spider, [names[bond] for bond in wires])
    return _spider(
        network.spiders[spider].is_z, [names[bond] + network.arrow(spider, bond) for bond in wires]
    )


def _part_text(network: Network, part: _Part, inner: str, outer: str, names: Mapping[int, str]) -> str:
    """The ``inner`` end of its host faces the rest of the spider. ``names`` has those of its ties."""
    spider, host, ties = part
    arrow = network.arrow(spider, host)
    legs = [outer + arrow, *(names[tie] + network.arrow(spider, tie) for tie in ties)]
    if not follows(network, spider, host, ties[0]):
        legs.reverse()
    return _spider(network.spiders[spider].is_z, [inner + _REVERSED[arrow], *legs])


def port_leg(name: str, arrow: str, flip: int, nodes: list[str]) -> str:
    """Lead a spider's leg out to the site ``name``, and return what to call the leg.

    A mode whose arrow points against time is bent, which exchanges γ and γ'. A quarter turn makes
    that agree with the site's own labels. Both cancel against the other end of the wire.
    """
    is_output = name.startswith("o")
    forward = "+" if is_output else "-"
    is_bent = arrow != forward
    if not arrow or not (is_bent or flip):
        return name
    turns = flip ^ is_bent
    legs = [name + forward, f"{name}_{_REVERSED[arrow]}"]
    nodes.append(spider_text(True, legs, turns if is_output else -turns))
    return f"{name}_"


def body_diagram(wiring: Wiring, spider: int, ports: Mapping[int, Port]) -> str:
    """What remains of a spider without its ties. ``ports`` has an entry for each wire."""
    nodes: list[str] = []
    names = {}
    for bond, port in ports.items():
        name = f"i{port.site}" if wiring.enters(spider, bond) else f"o{port.site}"
        names[bond] = port_leg(name, wiring.clock.network.arrow(spider, bond), port.flip, nodes)
    return " ".join([_body(wiring, spider, names), *nodes])


def gate_diagram(wiring: Wiring, gate: Gate, flips: Sequence[int]) -> str:
    """A hub with the parts across its ties. Sites are numbered as in the step: any control first."""
    network = wiring.clock.network
    names = {tie: f"t{k}" for k, tie in enumerate(gate.ties)}
    nodes: list[str] = []
    if gate.control is None:
        nodes.append(network.text(gate.hub, list(names.values())))
    for site, (part, flip) in enumerate(zip(_parts_of(network, gate), flips, strict=True)):
        # On an input of its spider, a part's own output faces that spider.
        inner, outer = ("o", "i") if wiring.enters(part.spider, part.host) else ("i", "o")
        arrow = network.arrow(part.spider, part.host)
        inner_leg = port_leg(f"{inner}{site}", _REVERSED[arrow], flip, nodes)
        outer_leg = port_leg(f"{outer}{site}", arrow, flip, nodes)
        nodes.append(_part_text(network, part, inner_leg, outer_leg, names))
    return " ".join(nodes)


def move_diagram(is_mode: bool, flip: int) -> str:
    """A wire that enters on site 0 and leaves on site 1."""
    return spider_text(True, ["o1+", "i0-"], flip) if is_mode else "Z[o1,i0]"


def parity_diagram(modes: int) -> str:
    """The projector onto an even parity of some modes."""
    arms = [spider_text(True, [f"o{k}+", f"t{k}", f"i{k}-"]) for k in range(modes)]
    return " ".join([spider_text(False, [f"t{k}" for k in range(modes)]), *arms])


def permutation_diagram(moving: Sequence[int]) -> str:
    """The gate that passes the Majorana ``moving[k]`` of each mode k to the next mode.

    It is one X spider. That ties each leg to the next by one Majorana: the input of a mode to its output
    by γ, and that output to the next input by γ'. Where γ is to move, quarter turns exchange the two.
    """
    nodes: list[str] = []
    legs = []
    for k in reversed(range(len(moving))):
        flip = int(moving[k] == letters.GAMMA)
        legs += [port_leg(f"i{k}", "-", flip, nodes) + "-", port_leg(f"o{k}", "+", flip, nodes) + "+"]
    return " ".join([spider_text(False, legs), *nodes])


def splits(wiring: Wiring) -> tuple[tuple[str, str], ...]:
    """Each spider that is unfused, beside the parts that it is unfused into."""
    parts_of_spiders: dict[int, list[_Part]] = defaultdict(list)
    for gate in wiring.gates:
        for part in _parts_of(wiring.clock.network, gate):
            parts_of_spiders[part.spider].append(part)
    texts = [_split(wiring, spider, parts) for spider, parts in parts_of_spiders.items()]
    return tuple(dict.fromkeys(texts))


def _split(wiring: Wiring, spider: int, parts: Sequence[_Part]) -> tuple[str, str]:
    """The whole spider, and its body with the parts. Those on one wire follow each other, outermost first."""
    network = wiring.clock.network
    names = {bond: f"l{k}" for k, bond in enumerate(network.spiders[spider].legs)}
    whole = network.text(spider, list(names.values()))
    nodes = []
    for part in parts:
        outer = names[part.host]
        inner = names[part.host] = outer + "_"
        nodes.append(_part_text(network, part, inner, outer, names))
    return whole, " ".join([_body(wiring, spider, names), *nodes])
