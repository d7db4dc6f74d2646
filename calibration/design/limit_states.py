"""From a resistance model and design situations to limit states.

A situation is fully used: its design resistance equals its design load. Then
g = θR·V(fc, d, As) − θE·(θG·G + Σ θQ·Q).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shearcal.models import Model
from shearcal.models.quantities import Array
from shearcal.reliability import Distribution, Problem
from shearcal.reliability.variables.distributions import Constant, take
from shearcal.reliability.variables.nataf import cholesky_factor

from ..errors import CalibrationError
from ..evidence.assumptions import Uncertainty
from ..evidence.region import Untested
from .loads import BASE_PERIOD, DEFAULT_LOADS, Code, Load, load_names, turkstra, variable_shares
from .scatter import DEFAULT_SCATTER, IN_OWN_UNITS, Scatter
from .situations import Situations

MEMBER_VARIABLES = (*IN_OWN_UNITS, "As")
VARIABLE_NAMES = ("theta_R", *DEFAULT_SCATTER, "theta_Q", "Q", "theta_Q2", "Q2")
_FEW_SITUATIONS = 1500
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(15)  # Gauss-Hermite, for a mean
_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class ProbabilisticModel:
    """All that fixes β, apart from the situations and the factor. No `uncertainty` is a perfect model."""

    model: Model
    uncertainty: Uncertainty | None
    code: Code = field(default_factory=Code)
    scatter: Mapping[str, Scatter] = field(default_factory=lambda: DEFAULT_SCATTER)
    loads: Mapping[str, Load] = field(default_factory=lambda: DEFAULT_LOADS)
    reference_period: float = BASE_PERIOD
    correlations: tuple[tuple[str, str, float], ...] = ()
    design_model: Model | None = None  # designs in place of `model`, which the statistics still describe

    @property
    def true_model(self) -> Model:
        """The formula that gives the real strength: the studied one, unless the assumption names another."""
        if self.uncertainty is None or self.uncertainty.true_model is None:
            return self.model
        return self.uncertainty.true_model

    def mean_member(self, situations: Situations) -> dict[str, Array]:
        """The nominal member with the mean fc in place of fck, which is how a test would report it."""
        member = situations.member()
        if "fc" not in self.scatter:
            return member
        fck, index = np.unique(member["fc"], return_inverse=True)
        strengths = self.scatter["fc"].around(fck).from_u(_NODES[:, None])
        return member | {"fc": np.asarray(np.average(strengths, axis=0, weights=_NODE_WEIGHTS)[index])}

    def theta(self, situations: Situations) -> Distribution:
        """θR, on `true_model`."""
        if self.uncertainty is None:
            return Constant(np.ones(()))
        if self.uncertainty.surface is not None:
            return self.uncertainty.theta(self.model, self.mean_member(situations))
        return self.uncertainty.theta(self.model, situations.member())

    def untested(self, situations: Situations) -> Untested:
        """Which situations lie outside the tests behind θR, and by which inputs."""
        if self.uncertainty is None:
            raise CalibrationError("a perfect model rests on no tests")
        return self.uncertainty.region(self.model).untested(self.mean_member(situations), situations.size)

    def design_resistance(self, situations: Situations, gamma: Any) -> Array:
        resistance = (self.design_model or self.model).evaluate(situations.member(), gamma, design=True)
        resistance = np.broadcast_to(resistance, (situations.size,))
        if len(bad := np.flatnonzero(~(np.isfinite(resistance) & (resistance > 0)))):
            where = ", ".join(f"{name} = {situations[name][bad[0]]:g}" for name in ("d", "fck", "rho", "dg"))
            raise CalibrationError(f"{self.model.name} gives a resistance of {resistance[bad[0]]:g} at {where}")
        return resistance


@dataclass(frozen=True, eq=False)
class Margin:
    """g in its several forms. Each takes the variables and the situation's nominal values by name."""

    model: Model
    random: tuple[str, ...]  # the member's variables that scatter
    width_moves: bool = False  # b differs from its nominal value, by scatter or by bias

    def strength(self, x: Mapping[str, Array]) -> Array:
        # A normal variable can be drawn below zero, where a member simply has no strength left.
        v = {**x} | {name: np.maximum(x[name], 1e-9) for name in self.random}
        shrink = x["d_nominal"] / v["d"]
        v["rho"] = x["rho_nominal"] * v["As"] * shrink
        if self.width_moves:
            v["rho"] = v["rho"] * x["b_nominal"] / v["b"]
        if "a_over_d" in self.model.arguments:
            v["a_over_d"] = x["a_over_d"] * shrink
        return self.model.evaluate(v)

    @staticmethod
    def load(x: Mapping[str, Array]) -> Array:
        total = x["Gk"] * x["theta_G"] * x["G"] + x["Qk"] * x["theta_Q"] * x["Q"]
        return total + x["Qk2"] * x["theta_Q2"] * x["Q2"] if "Q2" in x else total

    def resistance(self, **x: Array) -> Array:
        return x["theta_R"] * self.strength(x)

    def difference(self, **x: Array) -> Array:
        """R − E, for sampling: a sampled E can be negative."""
        return x["theta_R"] * self.strength(x) - x["theta_E"] * self.load(x)

    def logarithm(self, **x: Array) -> Array:
        """ln R − ln E, for FORM: free of scale and nearly linear in u."""
        return _log_ratio(x["theta_R"] * self.strength(x), x["theta_E"] * self.load(x))

    def derivatives(self, **x: Array) -> tuple[Array, dict[str, Array]]:
        """Of `logarithm`. Only the formula itself needs finite differences."""
        steps = {name: 1e-8 * x[name] for name in self.random}
        (strength, *stepped), load = self._strengths(x, steps), self.load(x)
        partial = {"theta_R": 1 / x["theta_R"], "theta_E": -1 / x["theta_E"]}
        for (name, step), moved in zip(steps.items(), stepped, strict=True):
            partial[name] = (moved - strength) / (step * strength)
        for size, theta, value in (("Gk", "theta_G", "G"), ("Qk", "theta_Q", "Q"), ("Qk2", "theta_Q2", "Q2")):
            if value in x:
                share = -x[size] / load
                partial[theta], partial[value] = share * x[value], share * x[theta]
        return _log_ratio(x["theta_R"] * strength, x["theta_E"] * load), partial

    def _strengths(self, x: dict[str, Array], steps: dict[str, Array]) -> Iterable[Array]:
        """At x, then with each variable moved by its step."""
        if not steps or x[self.random[0]].ndim != 1 or x[self.random[0]].size > _FEW_SITUATIONS:
            return [self.strength(x), *(self.strength(x | {name: x[name] + step}) for name, step in steps.items())]
        # In one call, where calls cost more than the arithmetic.
        moved = np.eye(len(steps) + 1)[1:, :, None]
        stacked = {name: x[name] + moved[i] * step for i, (name, step) in enumerate(steps.items())}
        return np.broadcast_to(self.strength(x | stacked), stacked[self.random[0]].shape)


def _log_ratio(resistance: Array, effect: Array) -> Array:
    return np.log(np.maximum(resistance, _TINY) / np.maximum(effect, _TINY))


@dataclass(frozen=True, eq=False)
class LimitState:
    """One combination of loads on some of the situations."""

    rows: Array
    margin: Margin
    problem: Problem  # in the logarithmic form

    def as_(self, form: str) -> Problem:
        """The same with g as "difference" or "resistance"."""
        p = self.problem
        return Problem(getattr(self.margin, form), p.variables, p.parameters, p.cholesky)

    def starts(self) -> tuple[Array, Array]:
        """A typical design point, with a weak member; and a mask of the member's variables."""
        typical = {"theta_R": -2.5, "fc": -1.2, "d": -0.4, "As": -0.2, "theta_E": 1.0}
        names = list(self.problem.variables)
        point = np.array([typical.get(name, -0.2 if name in MEMBER_VARIABLES else 0.6) for name in names])
        return point[:, None], np.isin(names, MEMBER_VARIABLES)[:, None]


def limit_states(
    probabilistic: ProbabilisticModel, situations: Situations, design_resistance: Array
) -> Iterator[LimitState]:
    """One for each load type, and under Turkstra's rule for each leading load. A situation's β is its lowest."""
    for index, label in enumerate(situations.labels["load"]):
        rows = np.flatnonzero(situations["load"] == index)
        if not len(rows):
            continue
        part, loads = situations.take(rows), [probabilistic.loads[name] for name in load_names(label)]
        chi, shares = part["load_ratio"], variable_shares(part, len(loads))
        psi0, gamma_Q = [load.psi0 for load in loads], [load.gamma_Q for load in loads]
        total = take(design_resistance, rows) / probabilistic.code.design_load(1 - chi, shares, psi0, gamma_Q)

        member = part.member()
        nominal = {f"{name}_nominal": member[name] for name in ("d", "rho", "b") if name in member}
        fixed = member | nominal | {"fck": member["fc"], "Gk": total * (1 - chi)}
        basic = {"theta_R": probabilistic.theta(part)}
        basic |= {
            name: scatter.around(member[name] if name in IN_OWN_UNITS else 1.0)
            for name, scatter in probabilistic.scatter.items()
            if name in member or name not in IN_OWN_UNITS
        }
        for maxima in turkstra(loads, probabilistic.reference_period):
            variables = dict(basic)
            for suffix, load, share, maximum in zip(("", "2"), loads, shares, maxima, strict=False):
                variables |= {f"theta_Q{suffix}": load.theta.around(), f"Q{suffix}": maximum}
                fixed[f"Qk{suffix}"] = total * share
            yield _build(probabilistic, rows, variables, fixed)


def _build(
    probabilistic: ProbabilisticModel, rows: Array, variables: Mapping[str, Distribution], fixed: Mapping[str, Array]
) -> LimitState:
    random = {name: v for name, v in variables.items() if not isinstance(v, Constant)}
    if not random:
        raise CalibrationError("no variable scatters, so there is no β")
    constants = {name: v.value for name, v in variables.items() if isinstance(v, Constant)}
    parameters = {name: v for name, v in {**fixed, **constants}.items() if name not in random and name != "rho"}
    width_moves = "b" in random or ("b" in constants and bool(np.any(constants["b"] != fixed["b_nominal"])))
    margin = Margin(probabilistic.true_model, tuple(name for name in MEMBER_VARIABLES if name in random), width_moves)
    pairs = {(a, b): value for a, b, value in probabilistic.correlations if a in random and b in random}
    cholesky = cholesky_factor(random, pairs) if pairs else None
    return LimitState(rows, margin, Problem(margin.logarithm, random, parameters, cholesky, margin.derivatives))
