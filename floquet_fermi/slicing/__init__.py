"""Slices a lattice's path integral along a time direction. `floquet_fermi.derive` is the way in."""

__all__: list[str] = []
