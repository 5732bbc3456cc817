"""A schedule on a torus as a memory experiment: time boundaries, sizing and the tiled error model."""

__all__: list[str] = []
