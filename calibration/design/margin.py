"""The safety margin of a member in shear, in the forms that the solvers need.

g = θR·residual·V(in_situ·fc, d, As) − θE·(θG·G + Σ θQ·Q)
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shearcal.models import Model
from shearcal.models.inputs import INPUTS
from shearcal.models.quantities import Array

from .scatter import IN_OWN_UNITS, OPTIONAL_SCATTER

MEMBER_VARIABLES = (*IN_OWN_UNITS, "As", *OPTIONAL_SCATTER)  # those that `Margin.strength` reads
LOAD_VARIABLES = ("G", "theta_G", "theta_E", "theta_Q", "Q", "theta_Q2", "Q2")
# The width of the plausible range of each variable that may be zero or negative, such as an axial stress
_SIGNED = {name: INPUTS[name].high - INPUTS[name].low for name in IN_OWN_UNITS if INPUTS[name].low <= 0}
_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class Margin:
    """The function g and its parts. Each takes the variables and the situation's nominal values by name."""

    model: Model
    random: tuple[str, ...]  # the member's variables that scatter
    width_moves: bool = False  # b differs from its nominal value, by scatter or by bias

    def strength(self, x: Mapping[str, Array]) -> Array:
        """Return the resistance without θR, in N.

        The steel area and the shear span stay as built, so ρ and a/d change when d or b does.
        """
        # A normal variable can be drawn below zero, where a member simply has no strength left. Samples come in
        # single precision, in which a user's formula might overflow or lose its digits.
        v = dict(x)
        for name in self.random:
            v[name] = np.maximum(x[name], -np.inf if name in _SIGNED else 1e-9, dtype=float)
        shrink = x["d_nominal"] / v["d"]
        v["rho"] = x["rho_nominal"] * v["As"] * shrink
        if self.width_moves:
            v["rho"] = v["rho"] * x["b_nominal"] / v["b"]
        if "a_over_d" in self.model.arguments:
            v["a_over_d"] = x["a_over_d"] * shrink
        if "in_situ" in v:
            v["fc"] = v["fc"] * v["in_situ"]
        strength = self.model.evaluate(v)
        return strength * v["residual"] if "residual" in v else strength

    @staticmethod
    def load(x: Mapping[str, Array]) -> Array:
        """Return the load effect without θE, in N."""
        total = x["Gk"] * x["theta_G"] * x["G"] + x["Qk"] * x["theta_Q"] * x["Q"]
        return total + x["Qk2"] * x["theta_Q2"] * x["Q2"] if "Q2" in x else total

    def resistance(self, **x: Array) -> Array:
        """Return R, in N."""
        return x["theta_R"] * self.strength(x)

    def difference(self, **x: Array) -> Array:
        """Return R − E. Sampling uses this form, because a sampled E can be negative."""
        return x["theta_R"] * self.strength(x) - x["theta_E"] * self.load(x)

    def logarithm(self, **x: Array) -> Array:
        """Return ln R − ln E. FORM uses this form, because it has no unit and is nearly linear in normal space."""
        return _log_ratio(x["theta_R"] * self.strength(x), x["theta_E"] * self.load(x))

    def derivatives(self, **x: Array) -> tuple[Array, dict[str, Array]]:
        """Return ln R − ln E and its derivative by each variable. Only the strength needs finite differences."""
        steps = {name: 1e-8 * np.asarray(_SIGNED.get(name, x[name])) for name in self.random}
        # One call gives the strength at x in its first row, and with each variable in turn moved in the further rows.
        unit = np.eye(len(steps) + 1)[:, :, None]
        stacked = {name: x[name] + unit[row] * step for row, (name, step) in enumerate(steps.items(), 1)}
        strength, *stepped = self.strength(x | stacked) * np.ones_like(unit[0])
        load = self.load(x)
        partial = {"theta_R": 1 / x["theta_R"], "theta_E": -1 / x["theta_E"]}
        for (name, step), moved in zip(steps.items(), stepped, strict=True):
            partial[name] = (moved - strength) / (step * strength)
        for size, theta, value in (("Gk", "theta_G", "G"), ("Qk", "theta_Q", "Q"), ("Qk2", "theta_Q2", "Q2")):
            if value in x:
                share = -x[size] / load
                partial[theta], partial[value] = share * x[value], share * x[theta]
        return _log_ratio(x["theta_R"] * strength, x["theta_E"] * load), partial


def _log_ratio(resistance: Array, effect: Array) -> Array:
    return np.log(np.maximum(resistance, _TINY) / np.maximum(effect, _TINY))
