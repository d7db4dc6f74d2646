"""The columns that a sheet of real members may hold."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from shearcal.calibration.design.situations import AXES
from shearcal.models.family import Family
from shearcal.models.quantities import FC, Array, Quantity, length

from ..columns.headers import Fields
from ..columns.inputs import COLUMN, COLUMN_PARTS
from ..columns.sources import OnWidth, Source

SHEARS = ("Gk", "Qk")
MEASURED_CONCRETE = ("fc_mean", "fc_cov")
DESIGN_ACTIONS = ("M_Ed", "V_Ed")

_OF_EVERY_MEMBER: dict[str, Quantity | None] = {
    "As": OnWidth("area of the tension bars", "mm2", 0.01, 1e7),
    "Gk": OnWidth("characteristic shear from permanent load", "N", 0, 1e10),
    "Qk": OnWidth("characteristic shear from variable load", "N", 0, 1e10),
}
_OPTIONAL: dict[str, Quantity | None] = {
    "load": None,
    "fc_mean": Quantity("measured mean cylinder strength", "MPa", FC.low, FC.high),
    "fc_cov": Quantity("coefficient of variation of the measured strength", "fraction", 0.005, 0.6),
    "fc_sd": Quantity("standard deviation of the measured strength", "MPa", 0.1, 50),
    "proven": OnWidth("shear that the member has carried", "N", 0, 1e10),
}
_GIVING_THE_SPAN: dict[str, Quantity | None] = {
    "a": length("shear span"),
    "M": OnWidth("characteristic moment, under Gk and Qk together", "Nmm", -1e15, 1e15),
    "M_Ed": OnWidth("design moment", "Nmm", -1e15, 1e15),
    "V_Ed": OnWidth("design shear that goes with the design moment", "N", -1e10, 1e10),
}
_STANDS_FOR = {"As": "rho", "a": "a_over_d", "M": "a_over_d", "M_Ed": "a_over_d", "fc_sd": "fc_cov"} | COLUMN_PARTS
_SPELLINGS = {
    "name": "member element bauteil элемент",
    "fck": "fckcyl characteristicstrength concreteclass strengthclass betonklasse festigkeitsklasse",
    "Gk": "vgk vekg",
    "Qk": "vqk vekq",
    "M": "mk mek characteristicmoment",
    "M_Ed": "md msd designmoment",
    "V_Ed": "vd vsd designshear",
    "load": "loadtype typeofload lastart",
    "fc_mean": "fcm meanfc meanstrength",
    "fc_cov": "cov covfc vfc",
    "fc_sd": "sd sdfc fcstd",
    "proven": "provenshear provenload",
}
# Where the median of a sheet of members lies, in N, mm and MPa. These only rank the units that are proposed.
USUAL_IN_MEMBERS = {
    "b": (150, 3000),
    "d": (100, 3000),
    "a": (300, 15_000),
    "As": (200, 40_000),
    "fck": (12, 90),
    "fc_mean": (15, 110),
    "fy": (220, 700),
    "rho": (0.002, 0.03),
    "dg": (8, 63),
    "rs": (400, 6000),
    **dict.fromkeys((*SHEARS, "V_Ed", "proven"), (10e3, 5e6)),
    **dict.fromkeys(("M", "M_Ed"), (10e6, 10e9)),
    **dict.fromkeys(COLUMN_PARTS, (150, 2000)),
}


def inputs_of(family: Family) -> dict[str, Quantity]:
    """Return the family's inputs, with the characteristic strength in the place of the measured one."""
    return {
        "fck" if name == "fc" else name: AXES["fck"] if name == "fc" else quantity
        for name, quantity in family.quantities.items()
    }


def needed_by(family: Family) -> list[str]:
    """Return the inputs that every member of the family must have."""
    own = [name for name, quantity in inputs_of(family).items() if quantity.default is None]
    return [*dict.fromkeys(_STANDS_FOR.get(name, name) for name in own), *SHEARS]


def member_fields(families: Sequence[Family]) -> Fields:
    """Return the columns of a sheet that may hold members of these families."""
    quantities: dict[str, Quantity | None] = {"name": None}
    for family in families:
        quantities |= inputs_of(family)
    quantities |= _OF_EVERY_MEMBER
    if "a_over_d" in quantities:
        quantities |= _GIVING_THE_SPAN
    if COLUMN in quantities:
        quantities["column_shape"] = None
    return Fields(quantities | _OPTIONAL, _STANDS_FOR, _SPELLINGS)


class StrengthSource(Source):
    """The column of fck, in which a strength class of EN 206 such as "C30/37" stands for its first number."""

    @cached_property
    def _classes(self) -> dict[int, float]:
        """The strength in MPa of each cell that holds a class, by its position."""
        texts = {position: self.column.texts[position] for position in self.column.numbers.unreadable}
        found = {position: re.fullmatch(r"[CcСс] ?(\d{1,3}) ?/ ?\d{2,3}", text) for position, text in texts.items()}
        return {position: float(match[1]) for position, match in found.items() if match}

    @cached_property
    def values(self) -> Array:
        """The values in MPa, with NaN where a cell is empty or unreadable."""
        values = np.array(super().values)
        values[list(self._classes)] = list(self._classes.values())
        return values

    @cached_property
    def unreadable(self) -> dict[int, str]:
        """Why a cell gives no value, by its position."""
        causes = {position: cause for position, cause in super().unreadable.items() if position not in self._classes}
        for position in causes:
            if re.match(r"[^\W\d]{1,2} ?\d", text := self.column.texts[position]):  # an older class, such as B35
                causes[position] = f"{text[:40]!r} is neither a number nor a class such as C30/37; give fck in MPa"
        return causes
