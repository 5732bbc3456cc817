"""Rewrites among X spiders, which are rings of ports with ticks in the gaps.

Taking a port out of a ring leaves a sequence, which starts at the gap. Where two gaps meet, their ticks add
up modulo 2. Each function that may apply a rule returns the rule's name, or None.
"""

from __future__ import annotations

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.simplification.network import (
    ANY_BONDED_ODD_LINE,
    ANY_ODD_LINE,
    BONDED_ODD_LINE,
    ODD_LINE,
    Network,
    Port,
    bra_and_ket,
    has_odd_ticks,
    make_x,
    odd_lines_in,
    ports_in,
)
from floquet_fermi.calculus.simplification.sequence import join

_TWO = Scalar(2)


def add_tick(network: Network, ring: Port | None, has_tick: bool) -> None:
    """Add a tick, or none, to the gap at the start of a sequence, whose sides have just met."""
    if ring:
        first = ring.first()
        first.set_tick(first.has_tick ^ has_tick)
        network.queue.append(first)


def revisit(network: Network, ring: Port | None) -> None:
    """Queue the ports at which a changed X spider may allow a rewrite."""
    if ring is None:
        return
    if ports_in(ring) <= 2:
        network.queue.extend(ring)
    elif ring.total & ANY_BONDED_ODD_LINE and odd_lines_in(ring) > 1:
        network.queue.append(ring.find(ANY_BONDED_ODD_LINE))


def lists_output_first(port: Port) -> bool:
    """Whether this port's spider, which has one more port the other way, is the identity [out, in]."""
    return port.has_tick == (port.leg.direction > 0)


def contract_x(network: Network, port: Port, other: Port) -> str:
    """Close a bond between X ports."""
    bra, ket = bra_and_ket(port, other)
    bra.alive = ket.alive = False
    if bra.root() is ket.root():
        _split(network, bra, ket)
        return "x_self_contraction"
    _fuse(network, bra, ket)
    return "x_fusion"


def _fuse(network: Network, bra: Port, ket: Port) -> None:
    """Make one ring of two. The gaps on each side of the bond merge, and one side gains a tick."""
    after_bra, after_ket = bra.open_ring(), ket.open_ring()
    # The gap before each end merges with the gap after the other, or after itself if the other was alone.
    add_tick(network, after_ket or after_bra, bra.has_tick)
    add_tick(network, after_bra or after_ket, not ket.has_tick)
    revisit(network, join(after_bra, after_ket))


def _split(network: Network, bra: Port, ket: Port) -> None:
    """Close a self-loop of an X spider, which falls into the two sides of the loop."""
    bra.open_ring()
    after_bra, after_ket = ket.cut()
    network.scalar *= _TWO
    tick_before_bra, tick_before_ket = bra.has_tick, ket.has_tick
    if has_odd_ticks(after_bra) == tick_before_ket:
        add_tick(network, after_bra, not tick_before_ket)
        revisit(network, after_bra)
        add_tick(network, after_ket, tick_before_bra)
        revisit(network, after_ket)
    else:
        # Each side would have an even number of ticks, so the bond lives on as an odd line.
        _keep_as_odd_line(network, bra, tick_before_ket, after_bra)
        _keep_as_odd_line(network, ket, not tick_before_bra, after_ket)


def _keep_as_odd_line(network: Network, end: Port, has_tick: bool, ring: Port | None) -> None:
    """Bring a removed end of a mode back, as an odd line at the start of a sequence."""
    end.alive = True
    end.leg = Leg(end.leg.name, end.leg.direction, even=0)
    end.add_weight(ODD_LINE + BONDED_ODD_LINE)
    end.set_tick(has_tick)
    revisit(network, join(end, ring))


def visit_odd_line(network: Network, port: Port) -> str | None:
    """Close rings, absorb two-leg spiders, and split off pairs that can then be absorbed."""
    ring, other = port.root(), port.partner
    ports, odd_lines = ports_in(ring), odd_lines_in(ring)
    if ports == odd_lines and odd_lines % 2:  # Its only entry is an odd one.
        network.scalar *= 0
        return "scalar"
    if other is None or odd_lines < 2:
        return None
    if ports == 2:
        return _absorb_odd_pair(network, port, other)
    if other.spider is not None:
        return None
    _split_off_odd_pair(network, port, other)
    return "x_odd_pair"


def _absorb_odd_pair(network: Network, port: Port, other: Port) -> str | None:
    """Remove an X spider of two odd lines, of which ``port`` is bonded to ``other``."""
    far = port.following()
    if far is other:
        port.alive = far.alive = False
        if lists_output_first(port):
            network.scalar = -network.scalar
        return "odd_ring"
    if other.spider is None:
        contract_x(network, port, other)
        network.queue.append(far)
        return "x_odd_absorption"
    # The neighbour is a user's tensor. If the far end leads to an X spider, that will absorb the pair.
    if port.leg.direction == far.leg.direction or far.weight & BONDED_ODD_LINE:
        return None
    if not lists_output_first(port):
        network.scalar = -network.scalar
    network.bypass(port, other, far)
    return "identity"


def _split_off_odd_pair(network: Network, port: Port, other: Port) -> None:
    """Move this odd line and another to an X spider of their own. The legs between them get a parity."""
    is_loop = other.root() is port.root()
    rest = port.open_ring()
    second = other if is_loop or rest is None else rest.find(ANY_ODD_LINE)
    between, after = second.cut()
    has_tick_between = has_odd_ticks(between) ^ second.has_tick
    # A parity on the legs between is one more tick at each end of them.
    add_tick(network, between or after, not port.has_tick)
    add_tick(network, after or between, not second.has_tick)
    revisit(network, join(between, after))
    make_x([port, second], tick_before=second if has_tick_between else port)
    network.queue.appendleft(port)
