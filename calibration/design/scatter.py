"""How the basic variables scatter about their nominal values."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from shearcal.reliability import Distribution, variable


@dataclass(frozen=True)
class Scatter:
    """The mean is bias·nominal + shift, unless the nominal value is the given `fractile`."""

    distribution: str = "normal"
    cov: float | None = None
    std: float | None = None
    bias: float = 1.0
    shift: float = 0.0
    fractile: float | None = None
    lower: float | None = None
    upper: float | None = None
    dof: float | None = None

    def override(self, **changes: Any) -> Scatter:
        """A change displaces the default that it contradicts."""
        cleared: dict[str, Any] = {}
        if changes.keys() & {"cov", "std"} or changes.get("distribution") == "constant":
            cleared |= {"cov": None, "std": None}
        if changes.keys() & {"bias", "shift", "fractile"} or changes.get("distribution") == "constant":
            cleared |= {"fractile": None}
        if "fractile" in changes:
            cleared |= {"bias": 1.0, "shift": 0.0}
        if self.distribution == "constant" and changes.keys() & {"cov", "std"}:
            cleared |= {"distribution": "normal"}
        return replace(self, **(cleared | changes))

    def around(self, nominal: Any = 1.0) -> Distribution:
        return self._around_one if isinstance(nominal, float) and nominal == 1 else self._around(nominal)

    @cached_property
    def _around_one(self) -> Distribution:
        """Asked for in every assessment."""
        return self._around(1.0)

    def _around(self, nominal: Any) -> Distribution:
        place: dict[str, Any] = {"mean": self.bias * np.asarray(nominal) + self.shift}
        if self.fractile is not None:
            place = {"value": nominal, "fractile": self.fractile}
        return variable(
            self.distribution,
            std=self.std,
            cov=self.cov,
            lower=self.lower,
            upper=self.upper,
            dof=self.dof,
            **place,
        )


FIXED = Scatter("constant")
# fc, d and As follow TNO's calibration; G and θE the CEN/TC 250/SC 10 ad hoc group (2021).
DEFAULT_SCATTER = {
    "fc": Scatter("lognormal", cov=0.15, fractile=0.05),
    "d": Scatter(std=10),
    "As": Scatter(cov=0.02),
    "b": FIXED,
    "fy": FIXED,
    "dg": FIXED,
    "G": Scatter(cov=0.10),
    "theta_G": FIXED,
    "theta_E": Scatter("lognormal", cov=0.10),
}
IN_OWN_UNITS = ("fc", "d", "b", "fy", "dg")  # the others are multiples of their nominal value
