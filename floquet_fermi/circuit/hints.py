"""Tags with which a noiseless circuit tells a noise model what its parts stand for.

A circuit needs none. Front ends use them, so that nothing later has to know how a circuit was made.
"""

from floquet_fermi.circuit.actions import CHANNELS
from floquet_fermi.circuit.instruction import Instruction

NOISELESS = "noiseless"
"""This instruction takes no noise. On a ``TICK``, neither do the sites that its layer leaves idle, nor is
any mode poisoned. On ``QUBIT_COORDS``, the qubit is a reference, which never takes any."""

ANCILLA = "ancilla"
"""On ``QUBIT_COORDS``: the qubit is reset before each use. It takes no noise at the rate ``data``, and
measuring it only flips the result."""

READOUT = "readout"
"""These measurements end the experiment. Their only fault is a flipped result, at the rate ``readout``.
They commute, but may share sites, and no ``TICK`` follows them. A channel of probability 0 with this tag
will strike at that rate."""

PREPARE = "prepare"
"""The same for the start, and the rate ``prepare``. In ``PRODUCT_ERROR[prepare](0)`` each product spoils
one preparation. The resets and measurements that did the preparing are then tagged as noiseless."""

PERIOD = "period"
PERIOD_START = Instruction("I_ERROR", tag=PERIOD)
"""A noisy period starts here, so the rate ``data`` strikes here. With targets, it spares other qubits."""

ENDS = (PREPARE, READOUT)
ALL = frozenset((NOISELESS, ANCILLA, READOUT, PREPARE, PERIOD))


def is_placeholder(instruction: Instruction) -> bool:
    """Whether it is a channel that takes its one probability from the rate that its tag names."""
    return instruction.tag in ENDS and instruction.name in CHANNELS and len(instruction.arguments) == 1


def starts_period(instruction: Instruction) -> bool:
    """Whether it is a `PERIOD_START`, with or without targets."""
    return instruction.name == PERIOD_START.name and instruction.tag == PERIOD
