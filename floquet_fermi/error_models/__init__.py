"""What the faults of a circuit flip: error models, their split into edges, and distance bounds.

Start at `model.ErrorModel`, which says what a model offers, and `general.CircuitErrorModel`, which makes one:

    backward_walk -> regions -> channels -> faults -+-> pairing -> split, restriction -> decoding
                                                    +-> cycles -> lower_bound, graphlike -> bounds

`pairing` is the one split by colour, and `cycles` the one search for the distance. Front ends use them too.
"""

__all__: list[str] = []
