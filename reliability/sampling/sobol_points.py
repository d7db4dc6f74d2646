"""Pools of independently scrambled Sobol point sets, in standard normal space."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import special

from ..variables.distributions import Array


def pool_size(points: int) -> int:
    """The number of sets in a pool, a power of two. Situations draw a few each, so their errors hardly correlate."""
    return int(np.clip(2**16 // points, 128, 1024))


@lru_cache(maxsize=12)
def pool(dimensions: int, points: int, seed: int, page: int) -> Array:
    """Shape (dimensions, sets, points), read-only. `points` is a power of two; each `page` is another pool.

    The scrambling is Owen's nested one. The linear one that scipy offers has the same variance, but gives
    rare large errors, which a handful of scramblings cannot measure.
    """
    from scipy.stats import qmc  # slow to import

    digits = points.bit_length() - 1
    cells = (qmc.Sobol(dimensions, scramble=False).random_base2(digits).T * points).astype(np.intp)
    sets = pool_size(points)
    found = np.empty((dimensions, sets, points), np.float32)
    for dimension in range(dimensions):
        rng = np.random.default_rng([seed, page, points, dimension])
        # Halve every interval, and let a coin of its own say which half comes first.
        moved = np.zeros((sets, 1), np.int32)
        for _ in range(digits):
            coin = rng.integers(2, size=moved.shape, dtype=np.int32)
            moved = np.stack([2 * moved + coin, 2 * moved + 1 - coin], axis=2).reshape(sets, -1)
        uniform = (moved[:, cells[dimension]] + rng.random((sets, points))) / points
        found[dimension] = special.ndtri(np.clip(uniform, 1e-16, 1 - 1e-16))
    found.flags.writeable = False
    return found
