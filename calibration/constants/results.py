"""What a calibration of constants gives."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from shearcal.models.quantities import Array

from .fit import Fit


class ConstantStatus(StrEnum):
    FOUND = "found"
    ON_BOUND = "on-bound"
    CONFOUNDED = "confounded"  # the situations cannot tell it apart from others
    NO_EFFECT = "no-effect"
    NOT_SETTLED = "not-settled"  # the search did not settle, or could not meet the floor


@dataclass(frozen=True)
class Constant:
    """Unless its status is "found", `value` is only where the search left it."""

    name: str
    value: float
    rounded: float  # for print
    status: ConstantStatus
    confounded_with: tuple[str, ...] = ()

    @property
    def caveat(self) -> str | None:
        name, value = self.name, f"{self.rounded:g}"
        if self.status is ConstantStatus.ON_BOUND:
            return f"{name} ended on a bound: {value} is the limit that it was held to, not a calibrated value."
        if self.status is ConstantStatus.CONFOUNDED:
            others = " and ".join(self.confounded_with)
            return (
                f"The situations cannot tell {name} apart from {others}: {value} is one of many values that do as "
                "well. Fix one of them, or add situations in which they act differently."
            )
        if self.status is ConstantStatus.NO_EFFECT:
            return f"{name} can move from {value} with no effect on any β that counts, so it was not calibrated."
        return None


@dataclass(frozen=True, eq=False)
class CalibratedConstants:
    """Each β is an array over the situations, from an analysis at those values; NaN where it gave none."""

    constants: tuple[Constant, ...]
    beta_start: Array
    beta: Array
    beta_rounded: Array
    settled: bool
    floor_met: bool  # true without a floor
    analyses: int
    _fit: Fit = field(repr=False)

    def __getitem__(self, name: str) -> Constant:
        return {constant.name: constant for constant in self.constants}[name]

    @property
    def values(self) -> dict[str, float]:
        """Of every parameter, found or not, to put into the rule. See `caveats` before quoting one."""
        return {constant.name: constant.value for constant in self.constants}

    @property
    def rounded(self) -> dict[str, float]:
        return {constant.name: constant.rounded for constant in self.constants}

    @property
    def caveats(self) -> tuple[str, ...]:
        """Empty if every constant was found, on every situation."""
        notes = []
        if not self.floor_met:
            notes.append(f"No values were found that meet the floor; the lowest β is {np.nanmin(self.beta):.2f}.")
        if not self.settled:
            notes.append("The search did not settle: the values are the best that it reached.")
        if missing := int((np.isnan(self.beta) | np.isnan(self.beta_rounded)).sum()):
            notes.append(f"{missing} of {len(self.beta)} situations have no β, and took no part.")
        return (*notes, *(constant.caveat for constant in self.constants if constant.caveat))

    def resolve(self, beta: Array, slope: Array | None = None) -> dict[str, float]:
        """The values if the analysis at `values` had given this β, as with resampled tests. No analysis is made.

        `slope` is dβ/dx where that changes too. The values are NaN if the floor cannot be met.
        """
        lines, space = self._fit.lines, self._fit.space
        lines = replace(lines, beta=np.asarray(beta, dtype=float), slope=lines.slope if slope is None else slope)
        fit = replace(self._fit, lines=lines)
        if fit.all_weights[lines.known].any():
            point = fit.nearest(np.array(list(self.values.values())))
            if fit.meets_floor(point):
                return dict(zip(space.names, point.tolist(), strict=True))
        return dict.fromkeys(space.names, np.nan)

    def __str__(self) -> str:
        lines = [f"{constant.name} = {constant.rounded:g} ({constant.status})" for constant in self.constants]
        return "\n".join([*lines, *self.caveats])
