"""A case and its situations, assessed in chunks and calibrated."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from shearcal.calibration.design.assessment import Assessment, Method, assess
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.design.situations import Situations
from shearcal.calibration.evidence.statistics import depth_class
from shearcal.calibration.factors import Factors, calibrate
from shearcal.models.quantities import Array
from shearcal.reliability.distributions import take

from ..inputs.plan import Plan
from ..running.runner import Arrays, Runner
from .effort import CHUNK, cost


def assess_chunk(
    case: ProbabilisticModel, situations: Situations, gamma: Any, method: Method, scale: Any, stream: int
) -> Arrays:
    found = assess(case, situations, gamma, method, scale, stream)
    return {"beta": found.beta, "slope": found.slope, "outcome": found.outcome}


@dataclass(frozen=True, eq=False)
class Session:
    plan: Plan
    runner: Runner
    case: ProbabilisticModel
    situations: Situations
    method: Method

    @cached_property
    def classes(self) -> Array:
        return depth_class(self.situations["d"], self.plan.limits)

    @property
    def weights(self) -> Array:
        return self.situations["weight"]

    @property
    def tolerance(self) -> float:
        """On ln γ. Sampling noise sets how closely a sampled calibration can settle."""
        return self.method.precision / 10 if self.method.name == "mc" else 1e-4

    def enter(self, stage: str) -> None:
        self.runner.progress.enter(f"{f'{self.plan.case.model.name} {self.plan.variant.label}'.strip()}: {stage}")

    def on(self, rows: Array) -> Session:
        return replace(self, situations=self.situations.take(rows))

    def by(self, name: str, precision: float | None = None) -> Session:
        return replace(self, method=replace(self.method, name=name, precision=precision or self.method.precision))

    def sample_rows(self, most: int) -> Array:
        return self.situations.sample_rows(most, self.classes, self.method.seed)

    def evaluate(self, gamma: Any, scale: Any = 1.0) -> Assessment:
        n, size = self.situations.size, CHUNK[self.method.name]
        slices = [slice(first, first + size) for first in range(0, n, size)]
        tasks = [
            (self.case, self.situations.take(rows), take(gamma, rows), self.method, take(scale, rows), stream)
            for stream, rows in enumerate(slices)
        ]
        chunks = self.runner.map(assess_chunk, tasks, cost(self.method, n))
        joined = (np.concatenate([chunk[name] for chunk in chunks]) for name in ("beta", "slope", "outcome"))
        return Assessment(np.broadcast_to(np.log(gamma), (n,)), *joined)

    def calibrate(self, start: Assessment) -> Factors:
        return calibrate(
            self.evaluate, start, self.classes, self.weights, self.plan.criterion, tolerance=self.tolerance
        )

    def describe(self, row: int | np.integer) -> dict[str, Any]:
        """A situation, by the four inputs that every study has and any others that vary."""
        s = self.situations.take(np.array([row]))
        varying = [name for name, column in self.situations.columns.items() if column.ndim and name != "weight"]
        names = dict.fromkeys(["d", "fck", "rho", "load_ratio", *varying])
        return {name: s.text(name)[0] if name in s.labels else float(s[name][0]) for name in names}
