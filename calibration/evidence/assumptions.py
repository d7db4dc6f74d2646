"""Depth assumptions: each turns test statistics into a distribution of θR for every situation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shearcal.models import Model, size_law
from shearcal.models.quantities import Array
from shearcal.models.terms import D0
from shearcal.reliability import Distribution, variable
from shearcal.reliability.distributions import Exponentiated, StudentT

from ..errors import CalibrationError
from .statistics import FEWEST_TESTS, Statistics, class_name, depth_class


@dataclass(frozen=True, eq=False)
class Uncertainty:
    assumption: str
    statistics: Statistics
    d_ref: float
    d0: float = D0
    distribution: str = "lognormal"
    reference: Model | None = None  # the true resistance, whose statistics these then are

    def check(self) -> None:
        """Refuse statistics that cannot carry the assumption."""
        s = self.statistics
        if self.assumption == "trend" and s.trend is None:
            raise CalibrationError(
                'the "trend" assumption needs tests at several depths: give statistics = "fitted" or { tests = "…" }'
            )
        if self.assumption == "by-class":
            for i, c in enumerate(s.classes):
                if c.n is not None and c.n < FEWEST_TESTS:
                    raise CalibrationError(
                        f'"by-class" needs {FEWEST_TESTS} tests in each class, but {class_name(s.class_limits, i)} '
                        f'holds {c.n:g} test{"s" * (c.n != 1)}. Use assumption "size-law", "trend" or "reference", '
                        "lower class_limits, or type each class's figures: { mean = [..], cov = [..] }"
                    )
        elif s.kind == "typed" and s.classes:
            raise CalibrationError('a mean and CoV for each class need assumption = "by-class"')

    def theta(self, model: Model, member: Mapping[str, Array]) -> Distribution:
        s, d = self.statistics, member["d"]
        if self.assumption == "trend":
            assert s.trend is not None
            t, gap = s.trend, np.log(d) - s.trend.centre_ln_d
            scale = t.residual_sd * np.sqrt(1 + 1 / t.n + gap**2 / t.spread)
            return _predictive(t.centre_ln_ratio + t.slope * gap, scale, t.n - 2)
        if self.assumption == "by-class":
            rows = np.array([[c.mean, c.cov, c.n or np.nan, c.mean_ln, c.sd_ln] for c in s.classes])
            mean, cov, n, mean_ln, sd_ln = rows[depth_class(d, s.class_limits)].T
            if s.kind == "typed":
                return variable(self.distribution, mean, cov=cov)
            return _predictive(mean_ln, sd_ln * np.sqrt(1 + 1 / n), n - 1)
        shortfall = self.size_shortfall(model, member) if self.assumption == "size-law" else 1.0
        return variable(self.distribution, s.mean * shortfall, cov=s.cov)

    def size_shortfall(self, model: Model, member: Mapping[str, Array]) -> Array:
        """Strength that follows λ(d) above d_ref, over the model's; never above 1."""
        d = member["d"]
        real = model.stress_at_depth(member, self.d_ref) * size_law(d, self.d0) / size_law(self.d_ref, self.d0)
        return np.where(d > self.d_ref, np.minimum(1, real / model.stress_at_depth(member, d)), 1.0)

    def describe(self) -> str:
        s = self.statistics
        return {
            "size-law": f"the statistics hold up to d = {self.d_ref:g} mm; above that, real strength is taken to "
            f"follow the size-effect law with d0 = {self.d0:g} mm, and never to exceed the formula's trend",
            "pooled": "one mean and CoV at every depth, which hides any size effect that the formula misses",
            "trend": f"ln θR runs in a straight line with ln d (slope {s.trend.slope if s.trend else 0:+.3f}), "
            "with a Student t scatter that widens away from the tests",
            "by-class": "a mean and CoV for each depth class, which hides any size effect within a class",
            "reference": f"{self.reference.name if self.reference else ''} is the true resistance at every depth, "
            "and the studied formula only designs",
        }[self.assumption]


def _predictive(location: Array, scale: Array, dof: Array | float) -> Distribution:
    return Exponentiated(StudentT(np.asarray(location), np.asarray(scale), np.asarray(dof, dtype=float)))
