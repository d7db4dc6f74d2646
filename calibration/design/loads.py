"""Variable loads, reference periods and the load combinations of EN 1990."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability import Distribution
from shearcal.reliability.distributions import maximum_of

from .scatter import Scatter

BASE_PERIOD = 50.0  # years: loads are given as maxima over this time
# EN 1990 Annex B, Tables B2 and B3
K_FI = {"CC1": 0.9, "CC2": 1.0, "CC3": 1.1}
TARGET_BETA = {50.0: {"CC1": 3.3, "CC2": 3.8, "CC3": 4.3}, 1.0: {"CC1": 4.2, "CC2": 4.7, "CC3": 5.2}}


@dataclass(frozen=True)
class Load:
    maximum: Scatter  # over 50 years, as a multiple of Qk
    theta: Scatter  # θQ
    psi0: float
    basic_period: float  # years between independent values

    def over(self, years: float) -> Distribution:
        """The largest value in that time. The load does not change within its basic period."""
        return maximum_of(self.maximum.around(), max(years, self.basic_period) / BASE_PERIOD)


# CEN/TC 250/SC 10 ad hoc group (2021), as tabulated in JCSS CodeCal 2.0
DEFAULT_LOADS = {
    "imposed": Load(Scatter("gumbel", 0.26, bias=1 / 1.35), Scatter("lognormal", 0.10), 0.7, 5),
    "wind": Load(Scatter("gumbel", 0.14, bias=1 / 1.0834), Scatter("lognormal", 0.26, bias=0.97), 0.6, 1),
    "snow": Load(Scatter("gumbel", 0.20, bias=1 / 0.8208), Scatter("lognormal", 0.26, bias=0.81), 0.5, 1),
}


def load_names(label: str) -> list[str]:
    """ "imposed+wind" is two loads acting together."""
    return [name.strip() for name in label.split("+")]


def turkstra(loads: Sequence[Load], period: float) -> list[list[Distribution]]:
    """Each load leads in turn at its maximum over the period. The other takes its maximum over the
    time that the leading value lasts, or over its own basic period if that is longer."""
    return [
        [load.over(period if i == lead else min(period, loads[lead].basic_period)) for i, load in enumerate(loads)]
        for lead in range(len(loads))
    ]


@dataclass(frozen=True)
class Code:
    """The load side of the design rule."""

    gamma_G: float = 1.35
    gamma_Q: float = 1.5
    xi: float = 0.85
    k_fi: float = 1.0
    combination: str = "6.10"  # or "6.10ab", the worse of 6.10a and 6.10b

    def design_load(self, permanent: Array, variable: Sequence[Array], psi0: Sequence[float]) -> Array:
        """From characteristic values; EN 1990:2002, eq. (6.10), (6.10a), (6.10b)."""
        accompanying = sum(psi * q for psi, q in zip(psi0, variable, strict=True))
        leading = np.max([(1 - psi) * q for psi, q in zip(psi0, variable, strict=True)], axis=0)
        g, q = self.gamma_G * permanent, self.gamma_Q * (accompanying + leading)
        if self.combination == "6.10":
            return self.k_fi * (g + q)
        return self.k_fi * np.maximum(g + self.gamma_Q * accompanying, self.xi * g + q)
