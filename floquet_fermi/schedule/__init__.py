"""One period of a Floquet circuit: its pattern on a tile, its layers, and its file."""

__all__: list[str] = []
