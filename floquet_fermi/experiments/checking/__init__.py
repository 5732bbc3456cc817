"""Checks of schedules, patches and circuits, against things that were not used to make them."""

__all__: list[str] = []
