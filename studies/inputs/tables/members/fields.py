"""The columns that a sheet of real members may hold."""

from collections.abc import Sequence

from shearcal.calibration.design.loads import BUILT_IN_LOADS
from shearcal.calibration.design.situations import AXES
from shearcal.models.family import Family
from shearcal.models.inputs import FC, RHO
from shearcal.models.quantities import Quantity, length
from shearcal.models.statics import SUPPORTS

from ..columns.headers import Fields
from ..columns.inputs import COLUMN, COLUMN_PARTS
from ..columns.sources import DIRECTIONS, SUM, Distributed, OnWidth

SHEARS = ("Gk", "Qk")
SPAN_LOADS = ("g_load", "q_load")
MOMENTS = ("M", "M_Ed")
DESIGN_ACTIONS = ("M_Ed", "V_Ed")
ACTIONS = (*SHEARS, *SPAN_LOADS, "M", *DESIGN_ACTIONS)  # these add up, over columns and over load cases
FACES = ("top", "bottom")
RATIOS, AREAS = ("rho", "rho_top", "rho_bottom"), ("As", "As_top", "As_bottom")

_OF_EVERY_MEMBER: dict[str, Quantity | None] = {
    "As": OnWidth("area of the tension bars", "mm2", 0.01, 1e7),
    "Gk": OnWidth("characteristic shear from permanent load", "N", -1e10, 1e10),
    "Qk": OnWidth("characteristic shear from variable load", "N", -1e10, 1e10),
}
_OPTIONAL: dict[str, Quantity | None] = {
    "M": OnWidth("characteristic moment, under Gk and Qk together", "Nmm", -1e15, 1e15),
    "M_Ed": OnWidth("design moment", "Nmm", -1e15, 1e15),
    "V_Ed": OnWidth("design shear that goes with the design moment", "N", -1e10, 1e10),
    "load": None,
    "fc_mean": Quantity("measured mean cylinder strength", "MPa", FC.low, FC.high),
    "fc_cov": Quantity("coefficient of variation of the measured strength", "fraction", 0.005, 0.6),
    "fc_sd": Quantity("standard deviation of the measured strength", "MPa", 0.1, 50),
    "cores": Quantity("number of cores", "", 0, 10_000),
    "proven": OnWidth("shear that the member has carried", "N", 0, 1e10),
    **{
        f"rho_{face}": Quantity(f"ratio of the {face} bars", RHO.unit, RHO.low, RHO.high, zero_allowed=True)
        for face in FACES
    },
    **{f"As_{face}": OnWidth(f"area of the {face} bars", "mm2", 0.01, 1e7, zero_allowed=True) for face in FACES},
}
BY_ITS_SPAN: dict[str, Quantity | None] = {
    "span": Quantity("clear span", "mm", 300, 100_000),
    "support": None,
    "g_load": Distributed("characteristic permanent load along the span", "N/mm", -1e5, 1e5),
    "q_load": Distributed("characteristic variable load along the span", "N/mm", -1e5, 1e5),
    "load_width": length("width of floor that the member carries"),
}
_STANDS_FOR = {
    **dict.fromkeys((*RATIOS, *AREAS), "rho"),
    **dict.fromkeys(("a", *MOMENTS), "a_over_d"),
    **dict(zip(SPAN_LOADS, SHEARS, strict=True)),
    "fc_sd": "fc_cov",
    **COLUMN_PARTS,
}
# The words that a mapping may give in place of a column.
_CHOICES = {
    "b": ("1000",),
    "support": SUPPORTS,
    "eccentricity": ("moment",),
    "load": tuple(BUILT_IN_LOADS),
    "own_weight": ("included", "add"),
    "tension_face": ("moment", "lesser", *FACES),
    "load_cases": ("sum", "separate"),
    "b_class": ("cube", "cylinder"),
    "position": ("interior",),
}
_JOINS = {
    **dict.fromkeys(ACTIONS, SUM),
    **dict.fromkeys((*RATIOS, *AREAS), SUM + DIRECTIONS),
    "d": DIRECTIONS,
}
_SPELLINGS = {
    "name": "member element bauteil элемент mark ref pos structure позиция наименование",
    "fck": "fckcyl characteristicstrength concreteclass strengthclass betonklasse festigkeitsklasse классбетона",
    "Gk": "vgk vekg",
    "Qk": "vqk vekq",
    "M": "mk mek characteristicmoment",
    "M_Ed": "md msd designmoment",
    "V_Ed": "vd vsd designshear",
    "load": "loadtype typeofload lastart",
    "fc_mean": "fcm meanfc meanstrength",
    "fc_cov": "cov covfc vfc",
    "fc_sd": "sd sdfc fcstd",
    "cores": "ncores numberofcores bohrkerne",
    "proven": "provenshear provenload",
    "span": "l clearspan stützweite spannweite пролет",
    "support": "supports lagerung опирание",
    "load_width": "tributarywidth einflussbreite lasteinzugsbreite грузоваяширина",
}
# Where the median of a sheet of members lies, in N, mm and MPa. These only rank the units that are proposed.
USUAL_IN_MEMBERS = {
    "b": (150, 3000),
    "d": (100, 3000),
    "a": (300, 15_000),
    "span": (2000, 20_000),
    "load_width": (1000, 8000),
    "fck": (12, 90),
    "fc_mean": (15, 110),
    "fy": (220, 700),
    "dg": (8, 63),
    "rs": (400, 6000),
    **dict.fromkeys(RATIOS, (0.002, 0.03)),
    **dict.fromkeys(AREAS, (200, 40_000)),
    **dict.fromkeys(SPAN_LOADS, (1, 300)),
    **dict.fromkeys((*SHEARS, "V_Ed", "proven"), (10e3, 5e6)),
    **dict.fromkeys(MOMENTS, (10e6, 10e9)),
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
        quantities |= {"a": length("shear span")} | BY_ITS_SPAN
    if COLUMN in quantities:
        quantities["column_shape"] = None
    return Fields(quantities | _OPTIONAL, _STANDS_FOR, _SPELLINGS, choices=_CHOICES, joins=_JOINS)
