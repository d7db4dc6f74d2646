"""The keys of a study file, with their types and limits. docs/study-file.md describes each.

A run is recognised by its keys with their defaults written out, and None is not written. So a key that is added must
default to None, or an interrupted run of an earlier release would no longer be recognised.
"""

from dataclasses import fields
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from shearcal.calibration.design.combinations import COMBINATIONS
from shearcal.calibration.design.criterion import GAMMA_RANGE, OPTIONS
from shearcal.calibration.design.scatter import LARGEST_COV
from shearcal.calibration.design.situations import AXES, TEXT_AXES
from shearcal.calibration.problem import COMPARISONS
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.terms import D0

from .axes import AxesSection
from .tables.questions.options import CUBE_FACTORS, TableOptions
from .tables.records.section import RecordsSection
from .validation import Listed, Section, one_of, validate

STUDY_FORMAT = 1

Positive = Annotated[float, Field(gt=0)]
Cov = Annotated[float, Field(ge=0, le=LARGEST_COV)]
Values = Annotated[list[float], Listed] | None
Share = Annotated[float, Field(ge=0, le=1)]
Factor = Annotated[float, Field(ge=GAMMA_RANGE[0], le=GAMMA_RANGE[1])]
Comparison = Annotated[str, AfterValidator(partial(one_of, COMPARISONS))]
LoadFactor = Annotated[float, Field(gt=0, le=5)] | str  # a number, or a formula in the parameters


class SituationsSection(AxesSection):
    """The axes, and a table or structures that stand in place of some of them."""

    table: str | None = None
    sheet: str | None = None
    structures: Annotated[list[str], Listed] | None = None


class StructureSection(Section):
    """The fields of a `Structure`. Under a built-in name, a key that is left out keeps the built-in value."""

    support: str | None = None
    span_over_d: Values = None
    d_range: Values = None
    permanent: float | None = None
    variable: float | None = None
    line_at: float | str | None = None
    own_weight: bool | None = None
    load: str | None = None
    weight: float | None = None
    a_over_d: Values = None
    column_over_d: Values = None
    rs_over_d: Values = None
    load_ratio: Values = None


class TypedStatistics(Section):
    mean: Annotated[list[Annotated[float, Field(ge=0.05, le=20)]], Listed, Field(min_length=1)]
    cov: Annotated[list[Annotated[float, Field(ge=0, le=1)]], Listed, Field(min_length=1)]


class OwnTestsSection(Section):
    """A table of tests, and how to read it."""

    tests: str
    columns: dict[str, str] = Field(default_factory=dict)
    where: Annotated[list[str], Listed] = Field(default_factory=list)
    sheet: str | None = None
    # None where not given, so that these keys leave the fingerprint of a study without them alone.
    encoding: str | None = None
    keep_all: bool | None = None
    cube_factor: float | None = Field(default=None, ge=CUBE_FACTORS[0], le=CUBE_FACTORS[1])
    add_to_shipped: bool = False

    def options(self) -> TableOptions:
        """Return these keys as the reader takes them."""
        return TableOptions(**self.model_dump(include={one.name for one in fields(TableOptions)}, exclude_none=True))


class UncertaintySection(Section):
    assumption: Literal["evidence", "size-law", "pooled", "trend", "by-class", "reference"] = "size-law"
    statistics: Literal["published", "fitted"] | TypedStatistics | OwnTestsSection = "published"
    d_ref: Annotated[float, Field(ge=20, le=30_000)] | None = None
    d0: Annotated[float, Field(ge=5)] = D0
    reference_model: str | None = None

    @field_validator("statistics", mode="before")
    @classmethod
    def _pick(cls, value: Any) -> Any:
        """Decide which form of statistics is meant before checking it, so that an error speaks of that form alone."""
        if isinstance(value, dict):
            typed = value.keys() & {"mean", "cov"} and "tests" not in value
            return (TypedStatistics if typed else OwnTestsSection).model_validate(value)
        if isinstance(value, Section) or value in ("published", "fitted"):
            return value
        raise ValueError('use "published", "fitted", { mean = 1.1, cov = 0.2 } or { tests = "my_tests.xlsx" }')


class CodeSection(Section):
    gamma_c: Factor | None = None
    v_min: Literal["scaled", "kept"] = "scaled"
    gamma_G: LoadFactor = 1.35
    gamma_Q: LoadFactor = 1.5
    xi: Annotated[float, Field(gt=0, le=1)] | str = 0.85
    combination: str | Annotated[list[str], Field(min_length=1)] = "6.10"
    consequence_class: Literal["CC1", "CC2", "CC3"] = "CC2"
    k_fi: Annotated[float, Field(gt=0, le=3)] | None = None
    reference_period: Annotated[float, Field(ge=1, le=1000)] = 50.0
    bending: bool | None = None

    @field_validator("combination", mode="before")
    @classmethod
    def _spelling(cls, value: Any) -> Any:
        if isinstance(value, int | float):
            raise ValueError(f"write it in quotes; choose from {', '.join(COMBINATIONS)}")
        return "6.10ab" if value == "6.10a/b" else value


class ScatterSection(Section):
    """Changes to the distribution of a variable. Text in place of a number is a formula in the axes."""

    distribution: str | None = None
    cov: Cov | str | None = None
    std: Annotated[float, Field(ge=0)] | str | None = None
    bias: Positive | str | None = None
    shift: float | str | None = None
    fractile: Annotated[float, Field(gt=0, lt=1)] | None = None
    lower: float | None = None
    upper: float | None = None
    dof: Positive | None = None

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.fractile is not None and (self.bias is not None or self.shift is not None):
            raise ValueError("give fractile, or bias and shift, not both")
        return self

    def changes(self) -> dict[str, Any]:
        """Return the keys of the distribution that the study gives."""
        return self.model_dump(include=set(ScatterSection.model_fields), exclude_none=True)


class VariableSection(ScatterSection):
    records: RecordsSection | None = None  # only for fc


class LoadSection(ScatterSection):
    psi0: Share | None = None
    gamma_Q: LoadFactor | None = None
    basic_period: Annotated[float, Field(gt=0, le=50)] | None = None
    theta: ScatterSection = Field(default_factory=ScatterSection)
    maximum_over: Annotated[float, Field(gt=0, le=1000)] | None = None  # years
    records: RecordsSection | None = None


class Correlation(Section):
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    value: Annotated[float, Field(gt=-1, lt=1)]

    @field_validator("value", mode="before")
    @classmethod
    def _not_perfect(cls, value: Any) -> Any:
        if value in (1, -1):
            raise ValueError(f"a correlation of {value:g} makes the two move as one; use one variable for both")
        return value


class ParameterSection(Section):
    start: float
    lower: float | None = None
    upper: float | None = None


class CalibrationSection(Section):
    criterion: Literal["least-squares", "penalised", "floor", "mean-pf", "hansen-sorensen"] = "least-squares"
    penalty: Annotated[float, Field(ge=1, le=1e6)] = 10.0
    floor: Positive | None = None
    round_to: Annotated[float, Field(ge=0.001, le=0.5)] | None = None
    parameters: dict[str, ParameterSection] = Field(default_factory=dict)
    gamma_m: str | None = None  # a formula in the parameters
    hold: Annotated[list[Annotated[int, Field(ge=1)]], Listed] | None = None  # depth classes, numbered from 1
    alpha_R: Annotated[float, Field(gt=0, le=1)] | None = None


class ScopeSection(AxesSection):
    """The two ends of a numeric axis, or the values of a text axis. docs/proposal.md gives the defaults."""

    max_shear_span: float | None = Field(default=None, le=1e6)  # mm

    @field_validator(*(name for name in AxesSection.model_fields if name not in TEXT_AXES))
    @classmethod
    def _two_ends(cls, ends: Any) -> Any:
        if ends is not None and not (isinstance(ends, list) and len(ends) <= 2 and ends == sorted(ends)):
            raise ValueError("give the two ends of its range, the lower one first, as in [low, high]")
        return ends

    @field_validator("max_shear_span")
    @classmethod
    def _in_millimetres(cls, span: float | None) -> float | None:
        if span is not None and span < 100:
            raise ValueError(f"it is in mm, so {span:g} is too short; 10 m is 10000")
        return span


class ProposalSection(Section):
    """A key that is left out takes the default of `ProposalSettings`."""

    models: Annotated[list[str], Listed] | None = None
    floor: Annotated[float, Field(gt=0, le=100)] | None = None
    margin: Annotated[float, Field(ge=0, lt=1)] | None = None
    recommend: Annotated[str, AfterValidator(partial(one_of, OPTIONS))] | None = None
    may_relax: bool | None = None
    scope: ScopeSection | None = None


class CheckSection(Section):
    gamma_m: str | Annotated[list[Factor], Listed] | None = None
    gamma_rd: str | Annotated[list[Factor], Listed] | None = None

    @model_validator(mode="after")
    def _one_factor(self) -> Self:
        if self.gamma_m is not None and self.gamma_rd is not None:
            raise ValueError("give gamma_m or gamma_rd, not both")
        return self


class ProofSection(Section):
    """How `shearcal assess` counts a proven load. A key that is left out takes the default of `ProofTest`."""

    correlation: Share | None = None
    cov: Annotated[float, Field(ge=0, le=0.5)] | None = None


class SamplingSection(Section):
    precision: Annotated[float, Field(ge=0.0005, le=0.2)] = 0.01
    max_samples: Annotated[int, Field(ge=1000, le=10**9)] = 400_000
    checked_situations: Annotated[int, Field(ge=20)] | None = None
    compared_situations: Annotated[int, Field(ge=100)] = 20_000
    bootstrap: Annotated[int, Field(ge=50, le=100_000)] = 200


class FormulaSection(Section):
    family: Annotated[str, AfterValidator(partial(one_of, MEMBER_FAMILIES))] = "beam"
    stress: str | None = None
    force: str | None = None
    terms: dict[str, str | float] = Field(default_factory=dict)
    code_gamma: Factor = 1.5
    source: str = "the user's formula"


class Study(Section):
    """A calibration study. Its arguments are the keys of a study file, with a dict for each table."""

    format_version: int = STUDY_FORMAT
    name: str = "Shear calibration"
    caveat: Annotated[str, Field(min_length=1, max_length=1000)] | None = None  # a sentence that every output carries
    models: Annotated[list[str], Listed, Field(min_length=1)] | None = None
    target_beta: Annotated[float, Field(gt=0, le=100)] | Literal["today"] | None = None
    class_limits: Annotated[list[float], Listed] | None = None
    method: Literal["form", "sorm", "mc"] = "form"
    engine: Literal["shearcal", "openturns"] = "shearcal"
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    compare: Annotated[list[Comparison], Listed] = Field(default_factory=lambda: list(COMPARISONS))
    situations: SituationsSection = Field(default_factory=SituationsSection)
    weights: dict[str, list[Annotated[float, Field(ge=0)]]] = Field(default_factory=dict)
    structures: dict[str, StructureSection] | None = None
    uncertainty: UncertaintySection = Field(default_factory=UncertaintySection)
    code: CodeSection = Field(default_factory=CodeSection)
    loads: dict[str, LoadSection] = Field(default_factory=dict)
    variables: dict[str, VariableSection] = Field(default_factory=dict)
    correlation: list[Correlation] = Field(default_factory=list)
    calibration: CalibrationSection = Field(default_factory=CalibrationSection)
    check: CheckSection | None = None
    proposal: ProposalSection | None = None
    proof: ProofSection | None = None
    sampling: SamplingSection = Field(default_factory=SamplingSection)
    formulas: dict[str, FormulaSection] = Field(default_factory=dict)
    sweep: dict[str, Any] = Field(default_factory=dict)

    _file: Any = None  # the Path it was loaded from, against which its own paths are read

    def __init__(self, /, **keys: Any) -> None:
        validate(type(self), keys, super().__init__)

    @field_validator("format_version")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version != STUDY_FORMAT:
            raise ValueError(f"this shearcal reads format {STUDY_FORMAT}, not {version}; upgrade shearcal")
        return version

    @field_validator("target_beta", mode="before")
    @classmethod
    def _number_or_today(cls, value: Any) -> Any:
        if isinstance(value, str | bool | list | dict) and value != "today":
            raise ValueError(f'give a number, or "today", not {value!r}')
        return value

    @field_validator("class_limits")
    @classmethod
    def _rising(cls, limits: list[float] | None) -> list[float] | None:
        for limit in limits or ():
            if AXES["d"].implausible(np.array(limit)):
                raise ValueError(AXES["d"].complaint(limit))
        if limits and np.any(np.diff(limits) <= 0):
            raise ValueError("list the limits in rising order, each once")
        return limits
