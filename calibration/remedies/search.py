"""Ways to hold β steady over depth, each calibrated on the same situations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shearcal.models.quantities import Array

from ..design.assessment import Assessment
from ..design.criterion import Criterion
from ..design.situations import Situations
from ..evidence.statistics import depth_class
from ..solving.assessor import Assessor
from ..solving.factors import Parabolas, round_up, solve_factors
from .rules import PAPER_LIMIT, Growth, Rule


@dataclass(frozen=True, eq=False)
class Remedy:
    name: str
    title: str
    rule: Rule
    assessment: Assessment | None  # None where no factor meets the criterion


@dataclass(frozen=True, eq=False)
class Remedies:
    assessor: Assessor
    curves: Parabolas  # through what is known already

    @property
    def situations(self) -> Situations:
        return self.assessor.situations

    @property
    def criterion(self) -> Criterion:
        return self.assessor.problem.criterion

    def fit(self, name: str, title: str, rule: Rule) -> Remedy:
        d, scale = self.situations["d"], rule.scale(self.situations["d"])
        classes, weights, shape = depth_class(d, rule.limits), self.assessor.weights, rule.shape(d)
        # A multiplier λ acts much as a factor of 1/λ, which makes a good first guess.
        near = self.curves.near
        start = self._guess(
            replace(self.curves, near=replace(near, log_gamma=near.log_gamma + np.log(scale))), classes, weights, shape
        )
        found = self.assessor.search(start, classes, weights, shape=shape, scale=scale)
        if np.isnan(found.gamma).any() or not found.settled.all():
            return Remedy(name, title, rule, None)
        # Formulas are printed with their constant, so β must be that of the printed value.
        step = self.assessor.problem.round_to or (0.001 if rule.growth else None)
        rule = replace(rule, gamma=round_up(found.gamma, step))
        return Remedy(name, title, rule, self.assessor.assess(rule.factor(d), scale) if step else found.assessment)

    def _guess(self, curves: Parabolas, groups: Array, weights: Array, shape: Any = 1.0) -> Assessment:
        """Where to start a search, so that one assessment is often enough."""
        if self.assessor.method.name == "mc":  # its search needs a start that was sampled
            return curves.near
        guess = solve_factors(curves.at, curves.near, groups, weights, self.criterion, shape=shape)
        return guess.assessment if guess.settled.all() and np.isfinite(guess.gamma).all() else curves.near

    def compare(self, studied: Remedy, typical_depth: float) -> list[Remedy]:
        """All the remedies; `studied` is the study's own classes, already calibrated."""
        d, weights = self.situations["d"], self.situations["weight"]
        found = [self.fit("one-factor", "One factor for all depths", Rule())]
        if studied.rule.limits:
            found.append(studied)
        bins, depths = self.situations.depth_bins()
        if len(depths) > 1:
            even = np.where(np.bincount(bins, weights)[bins] > 0, weights, 1.0)
            each = self.assessor.search(self._guess(self.curves, bins, even), bins, even, tolerance=2e-3)
            limit = self.best_limit(each.assessment, [float(d[bins == i].max()) for i in range(len(depths) - 1)])
            found.append(self.fit("best-limit", "Two classes, at the best limit", Rule((limit,))))
            if np.isfinite(each.gamma).all():
                growth = Growth.fit(depths, np.log(each.gamma), typical_depth)
                found.append(self.fit("continuous", "A continuous factor", Rule(growth=growth)))
        if d.min() <= PAPER_LIMIT < d.max():
            found += [
                self.fit("lambda-written", "λ(d) over 1 m, as written", Rule(multiplier="written")),
                self.fit("lambda-continuous", "λ(d) over 1 m, continuous", Rule(multiplier="continuous")),
                self.fit(
                    "lambda-classes",
                    "λ(d) as written, two factors",
                    Rule((PAPER_LIMIT,), multiplier="written"),
                ),
            ]
        return found

    def best_limit(self, near: Assessment, candidates: list[float]) -> float:
        """The studied depth that, as the limit between two classes, leaves β closest to the target."""
        weights = self.situations["weight"]

        def cost(limit: float) -> float:
            groups = depth_class(self.situations["d"], [limit])
            t = self.criterion.solve(near, groups, weights, 0.0)
            beta = near.beta + near.slope * (t[groups] - near.log_gamma)
            return self.criterion.cost(beta, weights) if np.isfinite(t).all() else np.inf

        return min(candidates, key=cost)
