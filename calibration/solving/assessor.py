"""β of a set of situations at any factors, a chunk at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.variables.distributions import take

from ..design.assessment import Assessment, Method, assess
from ..design.limit_states import ProbabilisticModel
from ..design.situations import Situations
from ..evidence.assumptions import Uncertainty
from ..evidence.statistics import depth_class
from ..problem import CalibrationProblem
from ..results import DepthProfile, Situation
from .chunks import Arrays, ChunkRunner, chunk_size, cost
from .factors import BetaSummary, Factors, solve_factors, summarise


def assess_chunk(
    probabilistic: ProbabilisticModel, situations: Situations, gamma: Any, method: Method, scale: Any, stream: int
) -> Arrays:
    assessment = assess(probabilistic, situations, gamma, method, scale, stream)
    return {
        "beta": assessment.beta,
        "slope": assessment.slope,
        "outcome": assessment.outcome,
        "half_width": assessment.half_width,
    }


@dataclass(frozen=True, eq=False)
class Assessor:
    """It starts as the problem's own; `on`, `by` and `under` give one with a single thing changed."""

    problem: CalibrationProblem
    runner: ChunkRunner
    probabilistic: ProbabilisticModel
    situations: Situations
    method: Method

    @classmethod
    def of(cls, problem: CalibrationProblem, runner: ChunkRunner) -> Assessor:
        return cls(problem, runner, problem.probabilistic, problem.grid.build(), problem.method)

    def on(self, situations: Situations) -> Assessor:
        return replace(self, situations=situations)

    def on_rows(self, rows: Array) -> Assessor:
        return self.on(self.situations.take(rows))

    def by(self, method: str, precision: float | None = None) -> Assessor:
        return replace(self, method=replace(self.method, name=method, precision=precision or self.method.precision))

    def under(self, uncertainty: Uncertainty | None) -> Assessor:
        """No uncertainty is a perfect model."""
        return replace(self, probabilistic=replace(self.probabilistic, uncertainty=uncertainty))

    @cached_property
    def classes(self) -> Array:
        return depth_class(self.situations["d"], self.problem.class_limits)

    @property
    def weights(self) -> Array:
        return self.situations["weight"]

    @property
    def tolerance(self) -> float:
        """On ln γ. Sampling noise sets how closely a sampled calibration can settle."""
        return max(self.method.precision / 30, 1e-4) if self.method.name == "mc" else 1e-4

    def sample_rows(self, most: int) -> Array:
        return self.situations.sample_rows(most, self.classes, self.method.seed)

    def extremes(self, beta: Array) -> Array:
        """The rows with the lowest and the highest β of each class."""
        rows = []
        for index in np.unique(self.classes[np.isfinite(beta)]):
            within = np.where(self.classes == index, beta, np.nan)
            rows += [np.nanargmin(within), np.nanargmax(within)]
        return np.array(rows, dtype=int)

    def sample(self, most: int, beta: Array, weakest: bool = False) -> tuple[Array, Assessor]:
        """About `most` rows, weighted to stand for all. A row that a criterion could turn on is never missed:
        the heavy ones are taken whole, and the extremes of `beta` with no weight. `weakest` adds as many again of
        the weakest of each class."""
        if self.situations.size <= most:
            return np.arange(self.situations.size), self
        heavy = self.weights > 2 * self.weights.sum() / most
        drawn = np.union1d(self.sample_rows(most), np.flatnonzero(heavy))
        rows = np.union1d(drawn, self.extremes(beta))
        if weakest:
            order = np.lexsort([beta, self.classes])
            rank = np.arange(len(order)) - np.searchsorted(self.classes[order], self.classes[order])
            rows = np.union1d(rows, order[rank < most // self.problem.class_count])
        light = np.where(heavy, 0, self.weights)
        weights = np.where(np.isin(rows, drawn), light[rows], 0)
        in_sample = np.bincount(self.classes[rows], weights, self.problem.class_count)
        in_all = np.bincount(self.classes, light, self.problem.class_count)
        weights = weights * (in_all / np.where(in_sample > 0, in_sample, 1))[self.classes[rows]]
        weights = np.where(heavy[rows], self.weights[rows], weights)
        return rows, self.on(self.situations.take(rows).with_column("weight", weights))

    def assess(self, gamma: Any, scale: Any = 1.0) -> Assessment:
        """`scale` multiplies the design resistance."""
        count, size = self.situations.size, chunk_size(self.method)
        slices = [slice(first, first + size) for first in range(0, count, size)]
        tasks = [
            (self.probabilistic, self.situations.take(rows), take(gamma, rows), self.method, take(scale, rows), stream)
            for stream, rows in enumerate(slices)
        ]
        chunks = self.runner.map(assess_chunk, tasks, cost(self.method, count))
        for chunk in chunks:  # the first release stored none
            chunk.setdefault("half_width", np.zeros_like(chunk["beta"]))
        joined = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
        return Assessment(log_gamma=np.broadcast_to(np.log(gamma), (count,)), **joined)

    def calibrate(self, start: Assessment) -> Factors:
        """γ_M of each depth class."""
        return self.search(start, self.classes, self.weights)

    def search(
        self,
        start: Assessment,
        groups: Array,
        weights: Array,
        *,
        shape: Any = 1.0,
        scale: Any = 1.0,
        tolerance: float | None = None,
    ) -> Factors:
        """A factor for each group. A situation's is its group's times `shape`; `scale` multiplies its resistance."""
        criterion, tolerance = self.problem.criterion, tolerance or self.tolerance
        if self.method.name == "mc":
            # FORM misses by nearly the same at every γ, so corrected by that it does the first rounds cheaply.
            by_form = self.by("form")
            correction = np.nan_to_num(start.beta - by_form.assess(np.exp(start.log_gamma), scale).beta)

            def corrected(gamma: Array) -> Assessment:
                assessment = by_form.assess(gamma, scale)
                return replace(assessment, beta=assessment.beta + correction)

            rough = solve_factors(corrected, start, groups, weights, criterion, shape=shape, tolerance=10 * tolerance)
            if rough.settled.all() and np.isfinite(rough.gamma).all():
                start = rough.assessment
        return solve_factors(
            lambda gamma: self.assess(gamma, scale), start, groups, weights, criterion, shape=shape, tolerance=tolerance
        )

    def by_class(self, beta: Array) -> BetaSummary:
        return summarise(beta, self.weights, self.classes)

    def by_depth(self, beta: Array) -> DepthProfile:
        bins, depths = self.situations.depth_bins()
        summary = summarise(beta, self.weights, bins)
        return DepthProfile(
            d=depths.tolist(),
            beta_min=summary.lowest.tolist(),
            beta_mean=summary.mean.tolist(),
            beta_max=summary.highest.tolist(),
            beta_sd=summary.sd.tolist(),
        )

    def describe(self, row: int | np.integer) -> Situation:
        """A situation, by the four inputs that every study has and any others that vary."""
        one = self.situations.take(np.array([row]))
        varying = [name for name, column in self.situations.columns.items() if column.ndim and name != "weight"]
        names = dict.fromkeys(["d", "fck", "rho", "load_ratio", *varying])
        return {name: one.text(name)[0] if name in one.labels else float(one[name][0]) for name in names}
