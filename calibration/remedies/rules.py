"""Design rules that a code could print: factors by depth class, a continuous factor, a multiplier λ(d)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy  # scipy.optimize is slow to load, and this way only its use loads it

from shearcal.models import size_law
from shearcal.models.quantities import Array

from ..design.limit_states import ProbabilisticModel
from ..design.situations import Situations
from ..evidence.statistics import class_name, depth_class

PAPER_LIMIT = 1000.0  # mm: Tur and Varabei apply λ(d) above this


@dataclass(frozen=True)
class Growth:
    """How a continuous factor grows with depth: (1 + max(0, d − start)/length)^power, with d in mm."""

    start: float
    length: float
    power: float

    def __call__(self, d: Array) -> Array:
        return (1 + np.maximum(0, d - self.start) / self.length) ** self.power

    def __str__(self) -> str:
        return f"(1 + max(0, d - {self.start:g})/{self.length:g})**{self.power:g}"

    @classmethod
    def fit(cls, depths: Array, log_gamma: Array, typical: float) -> Self:
        """Fit the curve to one factor for each depth, and round its constants for print."""

        def line(start: float, length: float) -> tuple[Array, float]:
            x = np.log1p(np.maximum(0, depths - start) / length)
            x, y = x - x.mean(), log_gamma - log_gamma.mean()
            power = float(x @ y / max(x @ x, 1e-12))
            return y - power * x, power

        def misses(p: Array) -> Array:
            # A few depths cannot fix both constants, so they are pulled faintly towards the size-effect law.
            return np.append(line(*np.exp(p))[0], 1e-3 * (p - np.log([typical, 3 * typical])))

        bounds = np.log([[depths[0] / 2, 20], [depths[-1], 20_000]])
        starts = np.clip(np.log([[d, 3 * d] for d in (typical, *depths[::3])]), bounds[0] + 0.01, bounds[1] - 0.01)
        nearest = sorted(starts, key=lambda p: np.sum(misses(p) ** 2))[:2]
        best = min((scipy.optimize.least_squares(misses, p, bounds=bounds) for p in nearest), key=lambda fit: fit.cost)
        start, length = (float(f"{x:.2g}") for x in np.exp(best.x))
        return cls(start, length, round(line(start, length)[1], 3) + 0.0)


@dataclass(frozen=True, eq=False)
class Remedy:
    """A rule in which γ_M is the factor of the member's depth class, times `growth` if there is one."""

    name: str
    title: str
    limits: tuple[float, ...] = ()  # between the classes, in mm
    gamma: Any = None  # for each class
    growth: Growth | None = None
    multiplier: str | None = None  # λ(d) over 1 m, "written" as in the paper or "continuous" there

    def __str__(self) -> str:
        if self.growth:
            return f"γ_M = {self.gamma[0]:g}*{self.growth}"
        factors = [f"{gamma:.3f}" for gamma in self.gamma]
        if self.limits:
            factors = [f"{factor} for {class_name(self.limits, i)}" for i, factor in enumerate(factors)]
        text = f"γ_M = {', '.join(factors)}"
        if self.multiplier:
            text += "; over 1 m, V times λ(d)"
        if self.multiplier == "continuous":
            text += f"/{size_law(PAPER_LIMIT):.4f}"
        return text

    def shape(self, d: Array) -> Any:
        """Return what multiplies the factor of the class at each depth."""
        return self.growth(d) if self.growth else 1.0

    def factor(self, d: Array) -> Array:
        """Return γ_M at each depth."""
        return np.asarray(self.gamma)[depth_class(d, self.limits)] * self.shape(d)

    def scale(self, d: Array) -> Any:
        """Return the multiplier of the design resistance at each depth."""
        if self.multiplier is None:
            return 1.0
        divisor = 1 if self.multiplier == "written" else size_law(PAPER_LIMIT)
        return np.where(d > PAPER_LIMIT, size_law(d) / divisor, 1)

    def resistance(self, probabilistic: ProbabilisticModel, situations: Situations) -> Array:
        """Return the design resistance of each situation under this rule."""
        return probabilistic.design_resistance(situations, self.factor(situations["d"])) * self.scale(situations["d"])

    def reversal(self, probabilistic: ProbabilisticModel, situations: Situations) -> str | None:
        """Return a warning if the rule lets a shallower member carry more than a deeper one."""
        first, last = situations["d"].min(), situations["d"].max()
        edges = [x for x in (*self.limits, PAPER_LIMIT) if first <= x < last]
        depths = np.unique([*np.geomspace(first, last, 300).round(), *edges, *(x + 1 for x in edges)])
        members = np.linspace(0, situations.size - 1, min(situations.size, 37)).astype(int)
        grid = situations.take(np.tile(members, len(depths))).with_column("d", np.repeat(depths, len(members)))
        carried = np.exp(np.log(self.resistance(probabilistic, grid)).reshape(len(depths), -1).mean(axis=1))
        loss = 1 - carried / np.maximum.accumulate(carried)
        worst = int(np.argmax(loss))
        if loss[worst] < 0.005:
            return None
        peak = int(np.argmax(carried[: worst + 1]))
        later = np.flatnonzero(carried[worst:] >= carried[peak])
        until = f"before d = {depths[worst + later[0]]:g} mm" if len(later) else "within the depths studied"
        return (
            f"A member of d = {depths[worst]:g} mm may carry {100 * loss[worst]:.0f} % less than one of "
            f"{depths[peak]:g} mm; "
            f"the loss is not made up {until}."
        )
