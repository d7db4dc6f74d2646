"""From a resistance model and design situations to limit states.

In a study each situation is fully used: its design load equals its design resistance. That fixes its characteristic
loads, and β follows from the margin g of margin.py. A real member comes with loads of its own.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from shearcal.models import Model
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.quantities import Array
from shearcal.models.surface import MEAN_OVER_FCK
from shearcal.reliability import Distribution, Problem
from shearcal.reliability.variables.distributions import Constant, take
from shearcal.reliability.variables.nataf import cholesky_factor

from ..errors import CalibrationError
from ..evidence.assumptions import Uncertainty
from ..evidence.region import Untested
from .loads import BASE_PERIOD, DEFAULT_LOADS, Code, Load, by_load, design_load_factor, turkstra
from .margin import LOAD_VARIABLES, MEMBER_VARIABLES, Margin
from .scatter import DEFAULT_SCATTER, IN_OWN_UNITS, OPTIONAL_SCATTER, Scatter, mean_of
from .situations import Situations

VARIABLE_NAMES = tuple(dict.fromkeys(["theta_R", *OPTIONAL_SCATTER, *DEFAULT_SCATTER, *LOAD_VARIABLES]))


def real_grade(situations: Situations) -> Array:
    """Return the fck by which the true resistance goes: fc_mean − 8 where that was measured, and else the nominal one.

    A measured strength is the strength, so the grade on the drawing then plays no part in β.
    """
    fck, measured = situations.columns["fck"], situations.columns.get("fc_mean")
    return fck if measured is None else np.where(np.isnan(measured), fck, np.maximum(measured - MEAN_OVER_FCK, 1))


@dataclass(frozen=True, eq=False)
class ProbabilisticModel:
    """Everything that fixes β, apart from the situations and the partial factor.

    With `uncertainty` None the resistance model is taken to be perfect (θR = 1).
    """

    model: Model
    uncertainty: Uncertainty | None
    code: Code = field(default_factory=Code)
    scatter: Mapping[str, Scatter] = field(default_factory=lambda: DEFAULT_SCATTER)
    loads: Mapping[str, Load] = field(default_factory=lambda: DEFAULT_LOADS)
    reference_period: float = BASE_PERIOD
    correlations: tuple[tuple[str, str, float], ...] = ()
    design_model: Model | None = None  # designs in place of `model`, which the statistics still describe
    bending: bool = False  # a member is loaded no further than its design strength in bending allows

    @property
    def true_model(self) -> Model:
        """The formula that gives the real strength: the studied one, unless the assumption names another."""
        if self.uncertainty is None or self.uncertainty.true_model is None:
            return self.model
        return self.uncertainty.true_model

    def scatter_at(self, situations: Situations) -> dict[str, Scatter]:
        """Return the scatter of each variable in these situations, with its formulas evaluated.

        The optional columns "fc_mean" (MPa) and "fc_cov" hold measurements of fc, and NaN where there are none.
        """
        scatter = {name: one.at(situations) for name, one in self.scatter.items()}
        if situations.columns.keys() & {"fc_mean", "fc_cov"}:
            mean, cov = (situations.columns.get(name, np.nan) for name in ("fc_mean", "fc_cov"))
            scatter["fc"] = scatter["fc"].measured(situations["fck"], mean, cov)
        return scatter

    def mean_member(self, situations: Situations) -> dict[str, Array]:
        """Return the nominal member with its mean strength as fc, as a test would report it, and its grade as fck."""
        member, scatter = situations.member(), self.scatter_at(situations)
        fck = fc = member["fc"]
        if "fc" in scatter and scatter["fc"] is self.scatter["fc"]:  # then the mean depends on the grade alone
            grades, index = np.unique(fck, return_inverse=True)
            fc = mean_of(scatter["fc"].around(grades))[index]
        elif "fc" in scatter:
            fc = mean_of(scatter["fc"].around(situations["fck"]))
        if "in_situ" in scatter:
            fc = fc * np.squeeze(mean_of(scatter["in_situ"].around()))
        return member | {"fck": real_grade(situations), "fc": np.asarray(fc)}

    def theta(self, situations: Situations) -> Distribution:
        """Return θR, the model uncertainty that multiplies `true_model`."""
        if self.uncertainty is None:
            return Constant(np.ones(()))
        if self.uncertainty.surface is not None:
            return self.uncertainty.theta(self.model, self.mean_member(situations))
        return self.uncertainty.theta(self.model, situations.member() | {"fc": real_grade(situations)})

    def untested(self, situations: Situations) -> Untested:
        """Return which situations lie outside the tests behind θR, and by which inputs."""
        if self.uncertainty is None:
            raise CalibrationError("a perfect model rests on no tests")
        return self.uncertainty.region(self.model).untested(self.mean_member(situations), situations.size)

    def design_resistance(self, situations: Situations, gamma: Any) -> Array:
        """Return V_Rd of each situation at the partial factor `gamma`, in N. Bending plays no part in it."""
        resistance = (self.design_model or self.model).evaluate(situations.member(), gamma, design=True)
        resistance = np.broadcast_to(resistance, (situations.size,))
        if len(bad := np.flatnonzero(~(np.isfinite(resistance) & (resistance > 0)))):
            where = ", ".join(f"{name} = {situations[name][bad[0]]:g}" for name in ("d", "fck", "rho", "dg"))
            raise CalibrationError(f"{self.model.name} gives a resistance of {resistance[bad[0]]:g} at {where}")
        return resistance

    def bending_limit(self, situations: Situations) -> Array:
        """Return V_bending, the shear in N at which each situation reaches its design strength in bending."""
        limit = MEMBER_FAMILIES[situations.family].kind.bending(situations.member(), design=True)
        return np.broadcast_to(limit, (situations.size,))

    def bending_governs(self, situations: Situations, gamma: Any) -> Array:
        """Return where V_bending is below V_Rd, whether or not `bending` is on."""
        return self.bending_limit(situations) < self.design_resistance(situations, gamma)

    def design_shear(self, situations: Situations, gamma: Any, scale: Any = 1.0) -> Array:
        """Return V_Ed of each fully used situation, in N: V_Rd times `scale`, or V_bending if that governs."""
        return self._within_bending(situations, self.design_resistance(situations, gamma) * scale)

    def characteristic_load(self, situations: Situations, design_resistance: Array) -> Array:
        """Return Gk + Qk of each fully used situation, in N, given its design resistance in shear."""
        design_shear = self._within_bending(situations, design_resistance)
        return design_shear / design_load_factor(self.code, self.loads, situations)

    def _within_bending(self, situations: Situations, shear: Array) -> Array:
        return np.minimum(shear, self.bending_limit(situations)) if self.bending else shear


@dataclass(frozen=True, eq=False)
class LimitState:
    """The reliability problem of some of the situations, under one combination of loads."""

    rows: Array  # which situations
    margin: Margin
    problem: Problem  # with g as ln R − ln E

    def as_(self, form: str) -> Problem:
        """Return the same problem with another of the margin's functions as g: "difference" or "resistance"."""
        return replace(self.problem, g=getattr(self.margin, form), derivatives=None)

    def starts(self) -> tuple[Array, Array]:
        """Return a typical design point in normal space, for FORM to start from, and which variables are the
        member's."""
        typical = {"theta_R": -2.5, "fc": -1.2, "d": -0.4, "As": -0.2, "theta_E": 1.0}
        names = list(self.problem.variables)
        point = np.array([typical.get(name, -0.2 if name in MEMBER_VARIABLES else 0.6) for name in names])
        return point[:, None], np.isin(names, MEMBER_VARIABLES)[:, None]


def limit_states(
    probabilistic: ProbabilisticModel, situations: Situations, design_resistance: Array
) -> Iterator[LimitState]:
    """Return the limit states of fully used situations, given their design resistance in shear, in N."""
    total = probabilistic.characteristic_load(situations, design_resistance)
    return limit_states_under(probabilistic, situations, total)


def limit_states_under(probabilistic: ProbabilisticModel, situations: Situations, total: Array) -> Iterator[LimitState]:
    """Yield the limit states of situations that carry the characteristic load `total` = Gk + Qk, in N.

    There is one for each type of load. Where two loads act together there is one for each leading load (Turkstra's
    rule), and a situation's β is the lower of the two.
    """
    for rows, part, names, shares in by_load(situations):
        loads = [probabilistic.loads[name].at(part) for name in names]
        member, carried = part.member(), take(total, rows)
        nominal = {f"{name}_nominal": member[name] for name in ("d", "rho", "b") if name in member}
        fixed = member | nominal | {"fck": real_grade(part), "Gk": carried * (1 - part["load_ratio"])}
        basic = {"theta_R": probabilistic.theta(part)}
        basic |= {
            name: scatter.around(member[name] if name in IN_OWN_UNITS else 1.0)
            for name, scatter in probabilistic.scatter_at(part).items()
            if name in member or name not in IN_OWN_UNITS
        }
        for maxima in turkstra(loads, probabilistic.reference_period):
            variables = dict(basic)
            for suffix, load, share, maximum in zip(("", "2"), loads, shares, maxima, strict=False):
                variables |= {f"theta_Q{suffix}": load.theta.around(), f"Q{suffix}": maximum}
                fixed[f"Qk{suffix}"] = carried * share
            yield _build(probabilistic, rows, variables, fixed)


def _build(
    probabilistic: ProbabilisticModel, rows: Array, variables: Mapping[str, Distribution], fixed: Mapping[str, Array]
) -> LimitState:
    """Make a limit state. Variables without scatter become parameters, so that the solvers do not search in them."""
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
