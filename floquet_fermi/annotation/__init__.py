"""Finds the detectors of any circuit, on qubits and modes alike."""

from floquet_fermi.annotation.annotator import Annotation, annotate, find_detectors
from floquet_fermi.annotation.fixed_parity import FixedParity

__all__ = ["Annotation", "FixedParity", "annotate", "find_detectors"]
