"""The calibrated factors or constants, β with them, and the assumptions that they rest on."""

from math import nan
from typing import Literal

from shearcal.models.factor import Factor

from .base import ClassName, Number, Result, Status

CODE_GAMMA_KEPT, TWO_STAGE = "code γ_c kept", "two-stage"  # the values of `AnnexFactors.split`


class CitedRecord(Result):
    """A file of records, with its count and the figures that were fitted to it."""

    key: str  # in the study file, such as "loads.snow" or "variables.fc"
    label: str  # such as "snow load"
    text: str  # a whole sentence with the file, the count and the figures
    kind: Literal["snow", "wind", "load", "concrete"]
    file: str
    count: int  # of yearly maxima, or of tests
    figures: dict[str, Number]


class ChangedInput(Result):
    """An input that the study gives in place of the built-in one."""

    key: str  # in the study file
    label: str  # such as "concrete strength"
    value: str  # such as "lognormal, mean 1.233·fck, CoV 0.14"
    built_in: str = ""  # likewise; "" if there is nothing to compare with

    @property
    def text(self) -> str:
        """The label, the value and the built-in one, as a phrase."""
        return f"{self.label}: {self.value}" + (f" (built in: {self.built_in})" if self.built_in else "")


class Premises(Result):
    """The assumptions, statistics, loads and criterion that the factors rest on."""

    assumption: str
    assumption_text: str
    statistics: str
    statistics_source: str
    mean: Number  # of V_test/V_model
    cov: Number
    tested: dict[str, tuple[float, float]]  # the range of each input
    d_sparse: float | None  # mm; only a handful of tests are deeper
    model_source: str
    criterion: str
    method: str
    loads: str
    model_title: str = ""  # the name that people use
    factor_symbol: str = "γ_c"  # of the factor that divides the resistance, such as "γ_V" or "1/φ"
    family: str = "beam"
    # The assumption's median over the shipped surface's, for a member at the centre of the deep tests:
    median_over_surface: Number = nan
    out_of_scope_kept: int = 0  # tests that the model is not for
    statistics_kind: str = ""  # as `Statistics.kind`, such as "published" or "fitted"
    surface: str = ""  # which strength surface was used, if any
    floor: float | None = None  # the lowest β that the criterion allows
    target_today: bool = False  # the target was taken from today's β of the first class
    single_factor: bool = False  # the code has one factor for this resistance, so γ_M is printed without a split
    bending: bool = False  # the design load is limited by the bending resistance too
    combination: str = ""  # the design load, in one line
    k_fi: float | None = None  # the factor of the consequence class
    load_types: list[str] = []
    reference_period: float | None = None  # years
    ranges: dict[str, tuple[float, float]] = {}  # the lowest and highest studied value of each numeric axis
    records: list[CitedRecord] = []
    changed_inputs: list[ChangedInput] = []  # apart from those that `records` give
    # "today" is the safety of today's rule. Results that were stored without this field have "".
    target_source: Literal["EN 1990", "study", "today", ""] = ""
    consequence_class: str = ""  # such as "CC2"; "" if the study's basis is not EN 1990
    own_combination: bool = False  # the design load is the study's own, so nothing should speak of EN 1990

    @property
    def factor(self) -> Factor:
        """The factor as the model's code prints it: its symbol, and whether it multiplies as φ does."""
        return Factor(self.factor_symbol.removeprefix("1/"), multiplies=self.factor_symbol.startswith("1/"))


class ClassFactors(Result):
    """The factors of one depth class, and β with them."""

    depth_class: ClassName
    d_min: float
    d_max: float
    gamma_m: Number
    gamma_c: Number  # the factor that a perfect model would need
    gamma_rd: Number  # γ_M/γ_c
    gamma_rd_code_gamma_c: Number  # γ_M over today's factor
    beta_min: Number
    beta_mean: Number
    beta_max: Number
    beta_sd: Number
    beta_code_min: Number  # at today's factor
    beta_code_mean: Number
    situations: int
    extrapolated: bool
    extrapolated_in: list[str]
    status: Status
    gamma_c_status: Status = "ok"  # of the calibration with a perfect model, and so of the two-stage split
    untested: int | None = None  # situations outside the tests, by their inputs together
    untested_because: list[str] = []  # such as "d" or "d with a/d"
    gamma_m_unrounded: Number = nan  # as calibrated; the interval and the comparisons refer to this value
    loss_mean: Number = nan  # of design resistance against today's rule, as a fraction; a gain is negative
    loss_max: Number = nan
    held: bool = False  # the study holds this class at today's factor
    bending_governs: int | None = None  # situations, at today's factor; None if the design is for shear alone
    below_target_today: int | None = None  # situations
    depths: int | None = None  # how many different depths were studied


class LimitCheck(Result):
    """β on one side of a class limit that is not among the studied depths.

    The members are those of the nearest studied depth on that side, moved to the limit or to 1 mm over it.
    """

    limit: float  # mm
    side: Literal["at", "over"]
    depth_class: ClassName
    nearest_depth: float  # mm
    gamma_m: Number  # NaN where the factor differs between those members
    beta_min: Number
    beta_mean: Number
    beta_code_min: Number  # at today's factor


class AnnexFactors(Result):
    """The printed γ_M of one class, one way to split it into γ_c·γ_Rd, and β with it."""

    split: str
    depth_class: ClassName
    gamma_c: float
    gamma_rd: float
    gamma_m: float
    v_min: float | None  # the coefficient in `v_min_text`, unrounded; None if it varies with depth
    beta_min: Number
    beta_mean: Number
    beta_max: Number
    beta_sd: Number
    status: Status = "ok"  # of this row's own analyses; see `CalibrationResult.status_of`
    c_rd_c: float | None = None
    v_min_text: str | None = None  # in MPa, rounded down
    v_min_governs: int | None = None  # situations


class VMinUse(Result):
    """How the code's least resistance v_min was treated, and how many situations of each class it governs."""

    rule: str  # "scaled" or "kept"
    as_in_code: bool
    text: str
    governs_today: list[int]
    governs: list[int]  # at the final factors
    beta_min_if_kept: float | None  # where the code's own v_min would lower some β


class Shortfall(Result):
    """Where β drops below the target. Depths in mm."""

    situations: int  # how many are below the target
    first_depth: float | None  # the shallowest with a β below the target
    first_depth_of_mean: float | None  # the shallowest whose mean β is below it
    crossing: float | None  # in a check: where the lowest β crosses the target, between two studied depths


class FactorInterval(Result):
    """The 90 % interval of each class's γ_M. It covers only the uncertainty due to the limited number of tests."""

    resampled: str
    replicates: int
    unusable: int
    low: list[Number]
    high: list[Number]  # NaN for a class that has none; the notes say why


class ParameterResult(Result):
    """One calibrated constant.

    Unless its status is "found", `value` is only where the search stopped, and `caveat` says why.
    """

    name: str
    value: float
    rounded: float
    status: str
    caveat: str | None
    low: Number  # of the 90 % interval that the tests leave
    high: Number
    start: float
    lower: Number
    upper: Number


class CalibratedRule(Result):
    """A rule with its free constants calibrated."""

    parameters: list[ParameterResult]
    lines: list[str]  # its formulas, with the rounded constants in them
    loads: str
