"""Variable loads, reference periods and the design load of each situation."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability import Distribution
from shearcal.reliability.variables.distributions import maximum_of

from ..errors import CalibrationError
from .combinations import Code, Factor
from .scatter import Scatter
from .situations import Situations

BASE_PERIOD = 50.0  # years; a load is described by its maximum over this time, unless it says otherwise
# EN 1990 Annex B, Tables B2 and B3
K_FI = {"CC1": 0.9, "CC2": 1.0, "CC3": 1.1}
TARGET_BETA = {50.0: {"CC1": 3.3, "CC2": 3.8, "CC3": 4.3}, 1.0: {"CC1": 4.2, "CC2": 4.7, "CC3": 5.2}}


@dataclass(frozen=True)
class Load:
    """A variable load: how its maximum scatters, and how the code combines it with others."""

    maximum: Scatter  # over `maximum_over` years, as a multiple of Qk
    theta: Scatter  # θQ
    psi0: float
    basic_period: float  # years between independent values
    gamma_Q: Factor | None = None  # its own factor, in place of the code's
    maximum_over: float = BASE_PERIOD  # years

    def at(self, situations: Situations) -> Self:
        """Return this load with any formulas in its figures evaluated in the situations."""
        return replace(self, maximum=self.maximum.at(situations), theta=self.theta.at(situations))

    def over(self, years: float) -> Distribution:
        """Return the load's maximum over so many years. The load does not change within its basic period."""
        count = max(years, self.basic_period) / max(self.maximum_over, self.basic_period)
        return maximum_of(self.maximum.around(), count)


# CEN/TC 250/SC 10 ad hoc group (2021), as tabulated in JCSS CodeCal 2.0
DEFAULT_LOADS = {
    "imposed": Load(Scatter("gumbel", 0.26, bias=1 / 1.35), Scatter("lognormal", 0.10), 0.7, 5),
    "wind": Load(Scatter("gumbel", 0.14, bias=1 / 1.0834), Scatter("lognormal", 0.26, bias=0.97), 0.6, 1),
    "snow": Load(Scatter("gumbel", 0.20, bias=1 / 0.8208), Scatter("lognormal", 0.26, bias=0.81), 0.5, 1),
}
# Road traffic, from TNO's shear calibration (Slobbe, Rózsás and Yang, github.com/TNO/shear_calibration). Their yearly
# maximum is a Gumbel of CoV 0.075 and mean Qk/1.59539; these are the figures of its maximum over 50 years.
_TRAFFIC = Load(Scatter("gumbel", 0.061037, bias=0.770198), Scatter("normal", 0.142), 0.8, 1, gamma_Q=1.35)
BUILT_IN_LOADS = DEFAULT_LOADS | {"traffic": _TRAFFIC}


def built_in_loads(labels: Iterable[str]) -> dict[str, Load]:
    """Return DEFAULT_LOADS, and any other built-in load that one of the labels names.

    The others are added only where they are used, because the loads are part of the name of every stored checkpoint.
    """
    named = {name for label in labels for name in load_names(label)}
    return {name: load for name, load in BUILT_IN_LOADS.items() if name in DEFAULT_LOADS or name in named}


def load_names(label: str) -> list[str]:
    """Return the loads that a label names: "imposed+wind" is two loads that act together."""
    return [name.strip() for name in label.split("+")]


def turkstra(loads: Sequence[Load], period: float) -> list[list[Distribution]]:
    """Return the maxima of the loads for each leading load in turn, by Turkstra's rule.

    The leading load takes its maximum over the reference period. The other takes its maximum over the time that
    the leading value lasts, or over its own basic period if that is longer.
    """
    return [
        [load.over(period if i == lead else min(period, loads[lead].basic_period)) for i, load in enumerate(loads)]
        for lead in range(len(loads))
    ]


def by_load(situations: Situations) -> Iterator[tuple[Array, Situations, list[str], list[Array]]]:
    """Yield, for each type of load, its rows, their situations, and its loads' names and shares of Gk + Qk."""
    for index, label in enumerate(situations.labels["load"]):
        if len(rows := np.flatnonzero(situations["load"] == index)):
            part, names = situations.take(rows), load_names(label)
            chi, second = part["load_ratio"], part["second_share"]
            yield rows, part, names, [chi] if len(names) == 1 else [chi * (1 - second), chi * second]


def design_load_factor(code: Code, loads: Mapping[str, Load], situations: Situations) -> Array:
    """Return the design load of each situation, per unit of its characteristic load Gk + Qk."""
    factor = np.empty(situations.size)
    for rows, part, names, shares in by_load(situations):
        psi0, gamma_Q = [loads[name].psi0 for name in names], [loads[name].gamma_Q for name in names]
        factor[rows] = code.design_load(1 - part["load_ratio"], shares, psi0, gamma_Q)
    if len(bad := np.flatnonzero(~(np.isfinite(factor) & (factor > 0)))):
        where = f"load_ratio = {situations['load_ratio'][bad[0]]:g}, load = {situations.text('load')[bad[0]]}"
        raise CalibrationError(f"the combination gives a design load of {factor[bad[0]]:g} at {where}")
    return factor


def own_factors(loads: Mapping[str, Load], situations: Situations) -> dict[str, Factor | None]:
    """Return the own γ_Q of each load that the situations name, or None where a load takes the code's."""
    return {name: loads[name].gamma_Q for label in situations.labels["load"] for name in load_names(label)}
