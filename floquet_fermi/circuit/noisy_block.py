"""The output of the noise pass while it is being written, and the state of the layer that it has reached."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from floquet_fermi.circuit.actions import RESET_BASES
from floquet_fermi.circuit.footprints import Moment
from floquet_fermi.circuit.instruction import Instruction, Statement, Target
from floquet_fermi.circuit.noisy_operations import Piece
from floquet_fermi.circuit.places import Sites


class Layer(NamedTuple):
    """What has happened since the last ``TICK``. A loop may start or end in the middle of a layer."""

    busy: Sites = Sites()
    collapsed: frozenset[int] = frozenset()
    """The qubits that were measured or reset."""
    has_measured: bool = False
    is_period_due: bool = False
    """In a circuit that does not mark its periods: whether one starts with the next operation."""


class NoisyBlock:
    """The statements of one loop body, or of the whole circuit.

    The channels of operations are held back as long as they can be, so that those of a layer share lines.

    Args:
        entry: The layer as the block finds it.
        may_share: Whether commuting operations on the same sites count as simultaneous.
    """

    def __init__(self, entry: Layer, *, may_share: bool) -> None:
        self.statements: list[Statement] = []
        self._may_share = may_share
        self._pending: list[Piece] = []
        self._struck = Moment(may_share=may_share)
        self.enter(entry)

    def enter(self, layer: Layer) -> None:
        """Go on from this state."""
        self._busy_qubits, self._busy_modes = set(layer.busy.qubits), set(layer.busy.modes)
        self._collapsed = set(layer.collapsed)
        self._has_measured, self.is_period_due = layer.has_measured, layer.is_period_due

    @property
    def layer(self) -> Layer:
        """The state reached."""
        busy = Sites(frozenset(self._busy_qubits), frozenset(self._busy_modes))
        return Layer(busy, frozenset(self._collapsed), self._has_measured, self.is_period_due)

    def write_piece(self, piece: Piece, original: Instruction) -> None:
        """Write operations of the original instruction, after any faults that are due on their sites."""
        if not self._struck.admits_all(piece.moment):
            self.write_pending()
        self.statements += piece.written_for(original)
        if piece.channels:
            self._pending.append(piece)
            self._struck.add_all(piece.moment)
        self._busy_qubits |= piece.moment.qubits
        self._busy_modes |= piece.moment.modes
        self._has_measured |= original.num_results > 0
        if original.num_results or original.name in RESET_BASES:
            self._collapsed |= piece.moment.qubits

    def write_pending(self) -> None:
        """Write the channels that were held back, with one line for each kind and rate."""
        if not self._pending:
            return
        channels = [channel for piece in self._pending for channel in piece.channels]
        targets: dict[tuple[str, float], list[Target]] = {}
        for channel in sorted(channels, key=lambda channel: channel.name != "EVEN_ERROR"):
            targets.setdefault((channel.name, channel.rate), []).extend(channel.targets)
        for (name, rate), struck in targets.items():
            self.write_channel(name, struck, rate)
        self._pending, self._struck = [], Moment(may_share=self._may_share)

    def write_channel(self, name: str, targets: Iterable[Target], rate: float) -> None:
        """Write one channel, unless it has no targets or never strikes."""
        if rate and (listed := tuple(targets)):
            self.statements.append(Instruction(name, listed, (rate,)))
