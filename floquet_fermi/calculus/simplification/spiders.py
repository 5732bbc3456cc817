"""Rewrites that start from a Z, Xq, W or H node, whose ports form a set.

Each ``visit`` looks at the bond from ``port``, on the node ``mine``, to ``other``, on the node ``theirs``.
It applies at most one rule, and returns its name, or None.
"""

from __future__ import annotations

from floquet_fermi.calculus.scalar import Scalar, product_fits
from floquet_fermi.calculus.simplification.network import (
    Network,
    Port,
    Spider,
    bra_and_ket,
    make_x,
    pair_up,
)
from floquet_fermi.calculus.simplification.rings import contract_x


def _merge(network: Network, first: Spider, second: Spider) -> Spider:
    """Move the ports of the smaller spider to the larger, and return that."""
    small, large = (first, second) if len(first.ports) <= len(second.ports) else (second, first)
    for port in small.ports:
        port.spider = large
    large.ports.update(small.ports)
    large.z *= small.z
    network.queue.extend(small.ports)
    return large


def drop(network: Network, spider: Spider, *ports: Port) -> None:
    """Remove ports from a spider, and the spider once it has none."""
    for port in ports:
        del spider.ports[port]
        port.alive = False
    if not spider.ports and spider.kind == "Z":
        network.scalar *= 1 + spider.z
    elif len(spider.ports) <= 2:
        network.queue.extend(spider.ports)


def contract_z(network: Network, spider: Spider, port: Port, other: Port) -> None:
    """Close a bond whose two ends are on one Z spider."""
    if port.leg.odd:
        bra, ket = bra_and_ket(port, other)
        # Without a sign, a pair [c-, c+] closes, and the pairs [a, c-] [c+, b] become [a, b].
        is_crossed = not bra.leads if bra.mate is ket else bra.leads == ket.leads
        if is_crossed:
            spider.z = -spider.z
        pair_up(bra.mate, ket.mate)
    drop(network, spider, port, other)


def copy_vacuum(network: Network, state: Port, target: Port, spider: Spider) -> str:
    """The state 0 meets a Z spider or the trunk of a W, and is put on each of its other legs."""
    state.alive = target.alive = False
    for port in spider.ports:
        if port.leg.odd:
            make_x([port], tick_before=port)
        else:
            Spider("Xq", [port])
    network.queue.extend(spider.ports)
    return "copy"


def _copy_sign(network: Network, state: Port, target: Port, spider: Spider, z: complex) -> str:
    """The qubit state Z(±1) meets an Xq, and is put on each of its other legs."""
    state.alive = target.alive = False
    for port in spider.ports:
        Spider("Z", [port], z)
    network.queue.extend(spider.ports)
    return "copy"


def visit_z(network: Network, port: Port, mine: Spider, other: Port) -> str | None:
    """Fuse Z with Z, copy a state through Xq, or remove a Z spider with two legs."""
    theirs = other.spider
    if theirs is mine:
        contract_z(network, mine, port, other)
        return "z_self_contraction"
    if theirs and theirs.kind == "Z" and product_fits(mine.z, theirs.z):
        contract_z(network, _merge(network, mine, theirs), port, other)
        return "z_fusion"
    if len(mine.ports) > 2 or mine.z not in (1, -1):
        return None
    if len(mine.ports) == 2:
        return _visit_two_leg_z(network, port, mine, other)
    if theirs and theirs.kind == "Xq":
        return _copy_sign(network, port, other, theirs, mine.z)
    return None


def _visit_two_leg_z(network: Network, port: Port, mine: Spider, other: Port) -> str | None:
    """``Z[a,b] = X[a,b]`` and ``Z(-1)[a,b] = X[b,a]`` fuse with an X spider. A plain wire goes anywhere."""
    far = mine.other_port(port)
    first, second = (port, far) if port.leads else (far, port)
    if other.spider is None:
        make_x([first, second], tick_before=first if mine.z == 1 else second)
        network.queue.append(far)
        return contract_x(network, port, other)
    z_of_a_wire = -1 if first.leg.direction < 0 else 1
    if port.leg.direction == -far.leg.direction and mine.z == z_of_a_wire:
        network.bypass(port, other, far)
        return "identity"
    return None


def visit_xq(network: Network, port: Port, mine: Spider, other: Port, theirs: Spider) -> str | None:
    """Fuse Xq with Xq, or meet a Z spider."""
    if theirs is mine:
        network.scalar *= 2
        drop(network, mine, port, other)
        return "xq_self_contraction"
    if theirs.kind == "Xq":
        drop(network, _merge(network, mine, theirs), port, other)
        return "xq_fusion"
    if theirs.kind != "Z":
        return None
    if len(mine.ports) == 1:
        return copy_vacuum(network, port, other, theirs)
    return _qubit_hopf(network, port, mine, other, theirs)


def _qubit_hopf(network: Network, port: Port, mine: Spider, other: Port, theirs: Spider) -> str | None:
    """Two bonds between an Xq and a Z spider cancel. The one that was seen last may have gone since."""
    twin = network.qubit_bonds.get((mine, theirs))
    network.qubit_bonds[mine, theirs] = port
    if twin is None or twin is port or twin not in mine.ports:
        return None
    if twin.partner is None or twin.partner not in theirs.ports:
        return None
    drop(network, mine, port, twin)
    drop(network, theirs, other, twin.partner)
    return "hopf"


def visit_hadamard(network: Network, port: Port, mine: Spider, other: Port, theirs: Spider) -> str | None:
    """Cancel two Hadamards, or remove one that loops."""
    far = mine.other_port(port)
    if theirs is mine:
        network.scalar *= 0
        drop(network, mine, port, far)
        return "hadamard_loop"
    if theirs.kind == "H":
        wire = Spider("Z", [*mine.ports, *theirs.ports])
        drop(network, wire, port, other)
        return "hadamard_cancellation"
    if theirs.kind == "Z" and far.partner and far.partner.spider is theirs:
        network.scalar *= Scalar(root2=-1)
        theirs.z = -theirs.z
        drop(network, mine, port, far)
        drop(network, theirs, other, far.partner)
        return "hadamard_loop"
    return None


def visit_w(network: Network, port: Port, mine: Spider, other: Port, theirs: Spider) -> str | None:
    """Fuse a W or W* whose trunk is a branch of another of its kind."""
    if mine.trunk is not port or theirs.kind != mine.kind or theirs is mine:
        return None
    trunk = theirs.trunk
    merged = _merge(network, mine, theirs)
    merged.trunk = trunk
    drop(network, merged, port, other)
    return "w_fusion"
