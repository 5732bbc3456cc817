"""The rewrites that `simplify` applies, on the mutable network.

It terminates: a step either removes a bond, turns a mode bond into an odd line, turns a W or an
Xq into another kind for good, or splits off a pair of odd lines, which the next step absorbs.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.rules.site import product_fits
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.simplification.network import (
    ANY_BONDED_ODD_LINE,
    ANY_ODD_LINE,
    BONDED_ODD_LINE,
    ODD_LINE,
    Network,
    Port,
    Spider,
    make_x,
    odd_lines_in,
    pair_up,
    ports_in,
    ticks_in,
)
from floquet_fermi.calculus.simplification.sequence import join


class Reducer:
    """Visits ports until no rewrite applies. Each rewrite queues the ports where another may now apply."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.queue = deque(network.ports)
        self.qubit_bonds: dict[tuple[Spider, Spider], Port] = {}

    def run(self) -> Iterator[tuple[str, str]]:
        """Rewrite, and yield the rule and the name of a leg after each step."""
        while self.queue and self.network.scalar:
            port = self.queue.popleft()
            name = port.leg.name
            if port.alive and (rule := self.visit(port)):
                if port.alive:
                    self.queue.append(port)
                yield rule, name

    def visit(self, port: Port) -> str | None:
        """Apply one rewrite at this port, if there is one, and name it."""
        spider, other = port.spider, port.partner
        if spider is None and port.leg.is_odd_line:
            return self.visit_odd_line(port)
        if spider and spider.kind in ("W", "W*", "Xq") and len(spider.ports) == 2:
            Spider("Z", sorted(spider.ports, key=lambda end: -end.leg.direction))
            self.queue.extend(spider.ports)
            return "recolor"
        if spider and spider.trunk and len(spider.ports) == 1:
            make_x([port], [1])
            return "w_unit"
        if other is None or port.leg.is_odd_line:
            return None
        return self.visit_bond(port, other) or self.visit_bond(other, port)

    def visit_bond(self, port: Port, other: Port) -> str | None:
        """Try the rewrites that start from the node of ``port``."""
        mine, theirs = port.spider, other.spider
        if mine is None:
            if theirs is None:
                return self.contract_x(port, other)
            return self.visit_x(port, other, theirs)
        if mine.kind == "Z":
            return self.visit_z(port, mine, other)
        if theirs is None:
            return None
        if mine.kind == "H":
            return self.visit_hadamard(port, mine, other, theirs)
        if mine.kind == "Xq":
            return self.visit_xq(port, mine, other, theirs)
        if mine.trunk is port and theirs.kind == mine.kind and theirs is not mine:
            trunk = theirs.trunk
            merged = self.merge(mine, theirs)
            merged.trunk = trunk
            self.drop(merged, port, other)
            return "w_fusion"
        return None

    # Sets of ports: Z, Xq, W and H.

    def merge(self, first: Spider, second: Spider) -> Spider:
        """Move the ports of the smaller spider to the larger."""
        small, large = sorted((first, second), key=lambda spider: len(spider.ports))
        for port in small.ports:
            port.spider = large
        large.ports.update(small.ports)
        large.z *= small.z
        self.queue.extend(small.ports)
        return large

    def drop(self, spider: Spider, *ports: Port) -> None:
        """Remove ports from a spider, and the spider once it has none."""
        for port in ports:
            del spider.ports[port]
            port.alive = False
        if not spider.ports and spider.kind == "Z":
            self.network.scalar *= 1 + spider.z
        elif len(spider.ports) <= 2:
            self.queue.extend(spider.ports)

    def contract_z(self, spider: Spider, port: Port, other: Port) -> None:
        """Close a bond whose two ends are on one Z spider."""
        if port.leg.odd:
            bra, ket = (port, other) if port.leg.direction < 0 else (other, port)
            # Without a sign, a pair [c-, c+] closes, and the pairs [a, c-] [c+, b] become [a, b].
            is_crossed = not bra.leads if bra.mate is ket else bra.leads == ket.leads
            if is_crossed:
                spider.z = -spider.z
            pair_up(bra.mate, ket.mate)
        self.drop(spider, port, other)

    def visit_z(self, port: Port, mine: Spider, other: Port) -> str | None:
        """Fuse Z with Z, treat a two-leg Z as X or a wire, or copy a state through Xq."""
        theirs = other.spider
        if theirs is mine:
            self.contract_z(mine, port, other)
            return "z_self_contraction"
        if theirs and theirs.kind == "Z" and product_fits(mine.z, theirs.z):
            self.contract_z(self.merge(mine, theirs), port, other)
            return "z_fusion"
        if len(mine.ports) > 2 or mine.z not in (1, -1):
            return None
        if len(mine.ports) == 1:
            return self.copy(port, other, theirs, mine.z) if theirs and theirs.kind == "Xq" else None
        far = next(end for end in mine.ports if end is not port)
        if theirs is None:
            first, second = (port, far) if port.leads else (far, port)
            make_x([first, second], [1, 0] if mine.z == 1 else [0, 1])
            self.queue.append(far)
            return self.contract_x(port, other)
        input_first = port.leg.odd and port.leads == (port.leg.direction < 0)
        if port.leg.direction == -far.leg.direction and mine.z == (-1 if input_first else 1):
            return self.bypass(port, other, far)
        return None

    def bypass(self, port: Port, other: Port, far: Port) -> str:
        """Remove a plain wire with the ends ``port`` and ``far``."""
        port.alive = far.alive = False
        other.leg, other.partner = far.leg, far.partner
        if far.partner:
            far.partner.partner = other
        self.queue.append(other)
        return "identity"

    def copy(self, state: Port, target: Port, spider: Spider, z: complex | None = None) -> str:
        """Put the state 0, or the qubit state Z(z), on each other leg of the spider."""
        state.alive = target.alive = False
        for port in spider.ports:
            if port.leg.odd:
                make_x([port], [1])
            else:
                Spider("Xq" if z is None else "Z", [port], z or 1)
        self.queue.extend(spider.ports)
        return "copy"

    def visit_xq(self, port: Port, mine: Spider, other: Port, theirs: Spider) -> str | None:
        """Fuse Xq with Xq, or meet a Z spider."""
        if theirs is mine:
            self.network.scalar *= 2
            self.drop(mine, port, other)
            return "xq_self_contraction"
        if theirs.kind == "Xq":
            self.drop(self.merge(mine, theirs), port, other)
            return "xq_fusion"
        if theirs.kind != "Z":
            return None
        if len(mine.ports) == 1:
            return self.copy(port, other, theirs)
        twin = self.qubit_bonds.get((mine, theirs), port)
        self.qubit_bonds[mine, theirs] = port
        if twin is port or twin not in mine.ports or twin.partner is None or twin.partner not in theirs.ports:
            return None
        self.drop(mine, port, twin)
        self.drop(theirs, other, twin.partner)
        return "hopf"

    def visit_hadamard(self, port: Port, mine: Spider, other: Port, theirs: Spider) -> str | None:
        """Cancel two Hadamards, or remove one that loops."""
        far = next(end for end in mine.ports if end is not port)
        if theirs is mine:
            self.network.scalar *= 0
            self.drop(mine, port, far)
            return "hadamard_loop"
        if theirs.kind == "H":
            self.drop(Spider("Z", [*mine.ports, *theirs.ports]), port, other)
            return "hadamard_cancellation"
        if theirs.kind == "Z" and far.partner and far.partner.spider is theirs:
            self.network.scalar *= Scalar(root2=-1)
            theirs.z = -theirs.z
            self.drop(mine, port, far)
            self.drop(theirs, other, far.partner)
            return "hadamard_loop"
        return None

    # Cyclic sequences of ports: X.

    def add_tick(self, ring: Port | None, tick: int) -> None:
        """Add a tick, or none, to the gap at the start of a sequence, whose sides have just met."""
        if ring:
            first = ring.first()
            first.set_tick(first.tick ^ tick)
            self.queue.append(first)

    def revisit(self, ring: Port | None) -> None:
        """Queue the ports at which a changed X spider may allow a rewrite."""
        if ring and ports_in(ring) <= 2:
            self.queue.extend(ring)
        elif ring and ring.total & ANY_BONDED_ODD_LINE and odd_lines_in(ring) > 1:
            self.queue.append(ring.find(ANY_BONDED_ODD_LINE))

    def contract_x(self, port: Port, other: Port) -> str:
        """Close a bond between X ports. The gaps on each side of it merge, and one side gains a tick."""
        bra, ket = (port, other) if port.leg.direction < 0 else (other, port)
        is_loop = bra.root() is ket.root()
        bra.alive = ket.alive = False
        if is_loop:
            self.split_ring(bra, ket)
            return "x_self_contraction"
        after_bra, after_ket = bra.open_ring(), ket.open_ring()
        self.add_tick(after_ket or after_bra, bra.tick)
        self.add_tick(after_bra or after_ket, ket.tick ^ 1)
        self.revisit(join(after_bra, after_ket))
        return "x_fusion"

    def split_ring(self, bra: Port, ket: Port) -> None:
        """Close a self-loop of an X spider, which falls into the two sides of the loop."""
        bra.open_ring()
        after_bra, after_ket = ket.cut()
        self.network.scalar *= 2
        if ticks_in(after_bra) == ket.tick:
            for ring, tick in ((after_bra, ket.tick ^ 1), (after_ket, bra.tick)):
                self.add_tick(ring, tick)
                self.revisit(ring)
            return
        # Each side would have an even number of ticks, so the bond lives on as an odd line.
        bra_tick, ket_tick = ket.tick, bra.tick ^ 1
        self.keep_as_odd_line(bra, bra_tick, after_bra)
        self.keep_as_odd_line(ket, ket_tick, after_ket)

    def keep_as_odd_line(self, end: Port, tick: int, ring: Port | None) -> None:
        """Bring a removed end of a mode back, as an odd line at the start of a sequence."""
        end.alive, end.leg = True, Leg(end.leg.name, end.leg.direction, even=0)
        end.add_weight(ODD_LINE + BONDED_ODD_LINE)
        end.set_tick(tick)
        self.revisit(join(end, ring))

    def visit_x(self, port: Port, other: Port, theirs: Spider) -> str | None:
        """A mode of an X spider meets a node of another kind."""
        following = port.following()
        if following is port:
            if theirs.kind == "Z" or theirs.trunk is other:
                return self.copy(port, other, theirs)
            if theirs.trunk:
                port.alive = False
                self.drop(theirs, other)
                return "w_unit"
            return None
        if following.leg.is_mode and following.following() is port:
            is_wire = port.leg.direction == -following.leg.direction and port.tick == (port.leg.direction > 0)
            if theirs.kind == "Z":
                following.cut()
                return self.visit_z(port, Spider("Z", [port, following], -1 if following.tick else 1), other)
            return self.bypass(port, other, following) if is_wire else None
        if theirs.kind == "Z":
            for first, second in ((port, following), (port.previous(), port)):
                ends = first.partner, second.partner
                if ends[0] and ends[1] and ends[0].spider is theirs and ends[1].spider is theirs:
                    return self.hopf(first, second, theirs, ends[0], ends[1])
        return None

    def hopf(self, first: Port, second: Port, spider: Spider, *landings: Port) -> str:
        """Two adjacent modes of an X spider are equal, so they act as one more pair of the Z spider."""
        first.open_ring()
        rest = second.open_ring()
        self.add_tick(rest, first.tick ^ second.tick)
        self.revisit(rest)
        self.merge_pair(spider, first, second)
        for port, landing in zip((first, second), landings, strict=True):
            self.contract_z(spider, port, landing)
        return "hopf"

    @staticmethod
    def merge_pair(spider: Spider, first: Port, second: Port) -> None:
        """Give a Z spider two ports of an X spider, with the parity that stood between them."""
        spider.ports.update({first: None, second: None})
        pair_up(first, second)
        if second.tick:
            spider.z = -spider.z

    def visit_odd_line(self, port: Port) -> str | None:
        """Close rings, absorb two-leg spiders, and split off pairs that can then be absorbed."""
        ring, other = port.root(), port.partner
        ports, lines = ports_in(ring), odd_lines_in(ring)
        if ports == lines and ports % 2:
            self.network.scalar *= 0
            return "scalar"
        if other is None or lines < 2:
            return None
        if ports == 2:
            return self.absorb_odd_pair(port, other)
        return self.split_off_odd_pair(port, other) if other.spider is None else None

    def absorb_odd_pair(self, port: Port, other: Port) -> str | None:
        """Remove an X spider of two odd lines, of which ``port`` is bonded to ``other``."""
        far = port.following()
        is_identity = port.tick == (port.leg.direction > 0)
        if far is other:
            port.alive = far.alive = False
            self.network.scalar *= -1 if is_identity else 1
            return "odd_ring"
        if other.spider is None:
            self.contract_x(port, other)
            self.queue.append(far)
            return "x_odd_absorption"
        if port.leg.direction != -far.leg.direction or far.weight & BONDED_ODD_LINE:
            return None
        self.network.scalar *= 1 if is_identity else -1
        return self.bypass(port, other, far)

    def split_off_odd_pair(self, port: Port, other: Port) -> str:
        """Move this odd line and another to an X spider of their own. The legs between them get a parity."""
        is_loop = other.root() is port.root()
        rest = port.open_ring()
        second = other if is_loop or rest is None else rest.find(ANY_ODD_LINE)
        between, after = second.cut()
        twist = ticks_in(between) ^ second.tick
        self.add_tick(between or after, port.tick ^ 1)
        self.add_tick(after or between, second.tick ^ 1)
        self.revisit(join(between, after))
        make_x([port, second], [twist ^ 1, twist])
        self.queue.appendleft(port)
        return "x_odd_pair"
