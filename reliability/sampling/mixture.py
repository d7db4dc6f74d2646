"""The distribution that importance sampling draws from: a mixture centred on one or more design points.

Each part is the standard normal with the coordinate along one direction replaced by N(mean, sd²). Most draws fall in
a narrow band just past the design point. The rest spread back to the origin, and over all of space, so that a failure
region that FORM missed still shows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..variables.distributions import Array

# Each band along the way to a design point: its share, its mean as a multiple of β plus a constant, and its sd.
_BANDS = np.array([(0.64, 1.0, 0.15, 0.45), (0.20, 1.0, 0.0, 1.0), (0.16, 0.5, 0.0, 1.0)])
PLAIN_SHARE = 0.04
_WIDE_SHARE = 0.06


@dataclass(frozen=True, eq=False)
class Proposal:
    """The mixture for a batch of situations."""

    directions: Array  # (points, variables, situations), unit length
    distances: Array  # (points, situations)
    shares: Array  # (points,)
    wide: float  # sd of a part that is wider in every direction; 1 for none

    @classmethod
    def around(cls, points: Array) -> Proposal:
        """Build the mixture around points of shape (points, variables, situations). Nearer points get more draws."""
        distances = np.linalg.norm(points, axis=1)
        first_axis = np.eye(points.shape[1])[0][:, None]
        safe = np.maximum(distances, 1e-12)[:, None]
        directions = np.where(distances[:, None] > 1e-12, points / safe, first_axis)
        tails = special.log_ndtr(-distances).mean(axis=1)
        shares = 0.8 * special.softmax(tails) + 0.2 / len(points)
        alone = points.shape[2] == 1  # in a batch, one shared width would make situations depend on each other
        wide = float(np.sqrt(1 + distances.min() ** 2 / points.shape[1])) if alone else 1.0
        return cls(directions, distances, shares, wide)

    def take(self, rows: Array) -> Proposal:
        return Proposal(self.directions[:, :, rows], self.distances[:, rows], self.shares, self.wide)

    def _parts(self) -> tuple[Array, float]:
        """Return the share of the draws for each band of each point, and that for the wide part."""
        wide = _WIDE_SHARE * (self.wide > 1)
        return np.outer(self.shares, _BANDS[:, 0]) * (1 - PLAIN_SHARE - wide), wide

    def aim(self, u: Array, rng: np.random.Generator) -> Array:
        """Turn standard normal draws into draws from the mixture, in place, and return their weights."""
        bands, wide = self._parts()
        ends = np.cumsum(rng.multinomial(u.shape[2], [wide, *bands.ravel(), PLAIN_SHARE]))
        u[:, :, : ends[0]] *= self.wide
        for part, (point, band) in enumerate(np.ndindex(bands.shape)):
            block, direction = u[:, :, ends[part] : ends[part + 1]], self.directions[point]
            _, times, plus, sd = _BANDS[band]
            along = np.einsum("kn,knm->nm", direction, block)
            block += direction[:, :, None] * (times * self.distances[point, :, None] + plus + (sd - 1) * along)

        density = np.full(u.shape[1:], PLAIN_SHARE)  # over the standard normal density
        with np.errstate(over="ignore"):
            if wide:
                radius2 = np.einsum("knm,knm->nm", u, u)
                density += wide * np.exp(0.5 * radius2 * (1 - self.wide**-2) - len(u) * np.log(self.wide))
            for direction, distance, shares in zip(self.directions, self.distances, bands, strict=True):
                along = np.einsum("kn,knm->nm", direction, u)
                half_square = 0.5 * along**2
                for share, (_, times, plus, sd) in zip(shares, _BANDS, strict=True):
                    gap = along - (times * distance[:, None] + plus)
                    density += share / sd * np.exp(half_square - gap**2 * (0.5 / sd**2))
        return 1 / density
