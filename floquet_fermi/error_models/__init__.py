"""What the faults of a circuit flip: error models, their split by colour, and distance bounds."""

__all__: list[str] = []
