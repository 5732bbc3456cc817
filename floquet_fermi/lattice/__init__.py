"""Periodic lattices, their faces, colours and stabilizers, and time directions through them."""

from floquet_fermi.lattice.direction import format_direction, parse_direction
from floquet_fermi.lattice.graph import Edge, Face
from floquet_fermi.lattice.lattice import BUILTIN_LATTICES, Lattice
from floquet_fermi.lattice.symmetry import inequivalent_directions

__all__ = [
    "BUILTIN_LATTICES",
    "Edge",
    "Face",
    "Lattice",
    "format_direction",
    "inequivalent_directions",
    "parse_direction",
]
