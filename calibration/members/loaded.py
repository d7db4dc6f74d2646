"""Members with the shears that they really carry."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shearcal.models.quantities import Array
from shearcal.models.statics import LEAST_SLENDERNESS

from ..design.limit_states import ProbabilisticModel
from ..design.situations import Situations

HIGHEST_STRESS = 0.25  # times fc. Near it the concrete crushes, which no formula here describes


@dataclass(frozen=True, eq=False)
class LoadedMembers:
    """Members of one family. Unlike design situations, they need not be fully used. Forces are in N."""

    situations: Situations  # their load_ratio splits `total` into Gk and Qk
    total: Array  # Gk + Qk
    proven: Array  # a shear that each is known to have carried; NaN where none is known

    @property
    def size(self) -> int:
        return self.situations.size

    @property
    def permanent(self) -> Array:
        """Gk."""
        return self.total * (1 - self.situations["load_ratio"])

    def take(self, rows: Any) -> "LoadedMembers":
        return LoadedMembers(self.situations.take(rows), self.total[rows], self.proven[rows])

    def with_total(self, total: Array) -> "LoadedMembers":
        """Return the same members with Gk as it is, and with the Qk that brings Gk + Qk to `total`."""
        load_ratio = (1 - self.permanent / total).clip(0, 1)
        return replace(self, situations=self.situations.with_column("load_ratio", load_ratio), total=total)

    def without_arching(self) -> "LoadedMembers":
        """Return the members as β takes them, with a/d no less than in the tests.

        A short test beam carries its load by a direct strut to the support. A small moment does not prove such a strut.
        """
        if "a_over_d" not in self.situations.columns:
            return self
        a_over_d = np.maximum(self.situations.columns["a_over_d"], LEAST_SLENDERNESS)
        return replace(self, situations=self.situations.with_column("a_over_d", a_over_d))


def median_resistance(probabilistic: ProbabilisticModel, situations: Situations) -> Array:
    """Return the resistance in N of each member with its mean inputs, at the median of θR."""
    with np.errstate(all="ignore"):
        median = probabilistic.theta(situations).quantile(0.5)
        median = median * probabilistic.true_model.evaluate(probabilistic.mean_member(situations))
    return np.broadcast_to(median, (situations.size,))


def stress_over_fc(probabilistic: ProbabilisticModel, situations: Situations) -> Array:
    """Return the shear stress at the median resistance, over the mean strength of the concrete."""
    member, area = probabilistic.mean_member(situations), probabilistic.model.family.area
    assert area is not None
    concentric = median_resistance(probabilistic, situations) * member.get("eccentricity", 1.0)
    return concentric / area(member) / member["fc"]
