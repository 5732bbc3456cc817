"""The colours of detectors. A detector's fourth coordinate is its colour."""

RED, GREEN, BLUE = 0, 1, 2
"""Red belongs to the vertices of a lattice, green and blue to its faces."""

CONSTRAINT = 3
"""The colour of a detector that compares two results of a constraint of the local encoding."""

COLOUR_NAMES = ("red", "green", "blue")
