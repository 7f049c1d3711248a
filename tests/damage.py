"""Seeded damage to a file's bytes."""

import numpy as np


def damaged(data: bytes, count: int, seed: int = 0):
    """Copies that are cut short, or that have some bytes changed, lost or made extreme."""
    rng = np.random.default_rng(seed)
    for k in range(count):
        copy = bytearray(data)
        for place in rng.integers(len(data), size=rng.integers(1, 4)):
            if k % 5 == 0:
                del copy[place:]
            elif k % 5 == 1:
                del copy[place : place + 1]
            else:
                options = (rng.bytes(1), b"\xff\xff\xff\x7f", b"%d" % rng.integers(1000))
                new = options[k % 5 - 2]
                copy[place : place + len(new)] = new
        yield bytes(copy)
