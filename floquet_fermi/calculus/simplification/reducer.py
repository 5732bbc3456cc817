"""Chooses the rewrites that `simplify` applies, and holds those between an X spider and another node.

It terminates: a step either removes a bond, turns a mode bond into an odd line, turns a W or an
Xq into another kind for good, or splits off a pair of odd lines, which the next step absorbs.
"""

from __future__ import annotations

from collections.abc import Iterator

from floquet_fermi.calculus.simplification import rings, spiders
from floquet_fermi.calculus.simplification.network import Network, Port, Spider, make_x, pair_up


def rewrites(network: Network) -> Iterator[tuple[str, str]]:
    """Visit ports until no rewrite applies. After each step, yield the rule and the name of a leg."""
    if not network.scalar:
        return
    queue = network.queue
    while queue:
        port = queue.popleft()
        if not port.alive:
            continue
        name = port.leg.name
        rule = _visit(network, port)
        if rule is None:
            continue
        if port.alive:
            queue.append(port)
        yield rule, name
        if not network.scalar:
            return


def _visit(network: Network, port: Port) -> str | None:
    """Apply one rewrite at this port, if there is one, and name it."""
    spider, other = port.spider, port.partner
    if port.leg.is_odd_line:
        return rings.visit_odd_line(network, port) if spider is None else None
    if spider is not None:
        if spider.kind in ("W", "W*", "Xq") and len(spider.ports) == 2:
            output_first = sorted(spider.ports, key=lambda end: -end.leg.direction)
            Spider("Z", output_first)
            network.queue.extend(spider.ports)
            return "recolor"
        if spider.trunk and len(spider.ports) == 1:
            make_x([port], tick_before=port)
            return "w_unit"
    if other is None:
        return None
    return _visit_bond(network, port, other) or _visit_bond(network, other, port)


def _visit_bond(network: Network, port: Port, other: Port) -> str | None:
    """Try the rewrites that start from the node of ``port``. A port without a spider is on an X spider."""
    mine, theirs = port.spider, other.spider
    if mine is None:
        if theirs is None:
            return rings.contract_x(network, port, other)
        return _visit_x(network, port, other, theirs)
    if mine.kind == "Z":
        return spiders.visit_z(network, port, mine, other)
    if theirs is None:
        return None
    if mine.kind == "H":
        return spiders.visit_hadamard(network, port, mine, other, theirs)
    if mine.kind == "Xq":
        return spiders.visit_xq(network, port, mine, other, theirs)
    return spiders.visit_w(network, port, mine, other, theirs)


def _visit_x(network: Network, port: Port, other: Port, theirs: Spider) -> str | None:
    """A mode of an X spider meets a node of another kind."""
    following = port.following()
    if following is port:
        return _visit_vacuum(network, port, other, theirs)
    if following.leg.is_mode and following.following() is port:
        return _visit_two_leg_x(network, port, following, other, theirs)
    if theirs.kind != "Z":
        return None
    return _hopf(network, port, following, theirs) or _hopf(network, port.previous(), port, theirs)


def _visit_vacuum(network: Network, port: Port, other: Port, theirs: Spider) -> str | None:
    """``X[c]`` is the state 0. It is copied by a Z spider or a trunk, and it removes a branch."""
    if theirs.kind == "Z" or theirs.trunk is other:
        return spiders.copy_vacuum(network, port, other, theirs)
    if theirs.trunk is None:
        return None
    port.alive = False
    spiders.drop(network, theirs, other)
    return "w_unit"


def _visit_two_leg_x(network: Network, port: Port, far: Port, other: Port, theirs: Spider) -> str | None:
    """An X spider on two modes is a Z spider, and fuses with one. A plain wire goes anywhere."""
    if theirs.kind == "Z":
        far.cut()
        recoloured = Spider("Z", [port, far], z=-1 if far.has_tick else 1)
        return spiders.visit_z(network, port, recoloured, other)
    if port.leg.direction == -far.leg.direction and rings.lists_output_first(port):
        network.bypass(port, other, far)
        return "identity"
    return None


def _hopf(network: Network, first: Port, second: Port, z_spider: Spider) -> str | None:
    """Remove two adjacent modes of an X spider, if both lead to this Z spider.

    They are in the same state, so they act as one more pair of the Z spider, which then has two self-loops.
    """
    first_landing, second_landing = first.partner, second.partner
    if first_landing is None or first_landing.spider is not z_spider:
        return None
    if second_landing is None or second_landing.spider is not z_spider:
        return None

    first.open_ring()
    rest = second.open_ring()
    rings.add_tick(network, rest, first.has_tick ^ second.has_tick)
    rings.revisit(network, rest)

    z_spider.ports.update({first: None, second: None})
    pair_up(first, second)
    if second.has_tick:  # A tick between the two is a parity on one of them.
        z_spider.z = -z_spider.z
    spiders.contract_z(network, z_spider, first, first_landing)
    spiders.contract_z(network, z_spider, second, second_landing)
    return "hopf"
