"""Simulators of qubits and modes that keep every sign, and so can check the rest."""

from floquet_fermi.simulation.dense import DenseSimulator
from floquet_fermi.simulation.stabilizer import StabilizerSimulator

__all__ = ["DenseSimulator", "StabilizerSimulator"]
