"""What the faults of a circuit flip: error models, their split into edges, and distance bounds.

Start at `model.ErrorModel`, which says what a model offers, and `general.CircuitErrorModel`, which makes one:

    regions -> channels -> faults -+-> split, restriction -> decoding
                                   +-> lower_bound, graphlike, exhaustion, beam_search -> bounds
"""

__all__: list[str] = []
