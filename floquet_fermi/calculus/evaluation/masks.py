"""Sets of bits, packed into integers."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np


def mask_of(bits: Iterable[int]) -> int:
    """The mask with these bits set."""
    mask = 0
    for bit in bits:
        mask |= 1 << bit
    return mask


def has_bit(mask: int, bit: int) -> bool:
    """Whether the bit is set."""
    return bool(mask >> bit & 1)


def members(mask: int) -> list[int]:
    """The bits that are set. Unlike `gf2.bits`, it takes linear time on a long, full mask."""
    byte_count = (mask.bit_length() + 7) // 8
    packed = np.frombuffer(mask.to_bytes(byte_count, "little"), dtype=np.uint8)
    is_set = np.unpackbits(packed, bitorder="little").view(np.bool_)
    found: list[int] = is_set.nonzero()[0].tolist()
    return found
