"""The answer itself: the factors or constants, β with them, and what they rest on."""

# ruff: noqa: RUF012

from __future__ import annotations

from math import nan

from .base import ClassName, Number, Result, Status


class Premises(Result):
    """What the factors rest on, in words."""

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
    factor_symbol: str = "γ_c"  # what the model's code calls its factor
    family: str = "beam"
    # The assumption's median over the shipped surface's, for a member at the centre of the deep tests:
    median_over_surface: Number = nan
    out_of_scope_kept: int = 0  # tests that the model is not for


class ClassFactors(Result):
    """The factors of one depth class, and β with them."""

    depth_class: ClassName
    d_min: float
    d_max: float
    gamma_m: Number
    gamma_c: Number  # what a perfect model would need
    gamma_rd: Number
    gamma_rd_code_gamma_c: Number  # with the code's γ_c kept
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


class AnnexFactors(Result):
    """One split of one class, each factor rounded up as a code would print it, and β at their product."""

    split: str
    depth_class: ClassName
    gamma_c: float
    gamma_rd: float
    gamma_m: float
    v_min: float | None  # the coefficient of k^1.5·√fck
    beta_min: Number
    beta_mean: Number
    beta_max: Number
    beta_sd: Number
    status: Status = "ok"  # of this row's own analyses; see `CalibrationResult.status_of`
    c_rd_c: float | None = None
    v_min_text: str | None = None  # in MPa, rounded down
    v_min_governs: int | None = None  # situations


class VMinUse(Result):
    """The floor on the resistance. The counts are of situations, by class."""

    rule: str  # "scaled" or "kept"
    as_in_code: bool
    text: str
    governs_today: list[int]
    governs: list[int]  # at the final factors
    beta_min_if_kept: float | None  # where the code's own v_min would lower some β


class Shortfall(Result):
    """Where β drops below the target. Depths in mm."""

    situations: int
    first_depth: float | None
    first_depth_of_mean: float | None
    crossing: float | None  # between the depths studied


class FactorInterval(Result):
    """The 90 % interval of each class's γ_M that the finite number of tests leaves."""

    resampled: str
    replicates: int
    unusable: int
    low: list[Number]
    high: list[Number]  # NaN for a class that has none; the notes say why


class ParameterResult(Result):
    """Unless its status is "found", `value` is only where the search left it, and `caveat` says why."""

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
    parameters: list[ParameterResult]
    lines: list[str]  # its formulas, with the rounded constants in them
    loads: str
