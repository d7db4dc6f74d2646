"""What a calibration finds. The field names are the keys of results.json.

A figure that does not exist is NaN here and null there. A field left unset is left out there.
"""

from __future__ import annotations

from math import nan
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    model_serializer,
    model_validator,
)

from .notes import Kind, Note, Weight

Number = Annotated[float, BeforeValidator(lambda value: nan if value is None else value)]
ClassName = Annotated[str, Field(validation_alias="class", serialization_alias="class")]  # such as "d ≤ 1000 mm"
Situation = dict[str, float | str]  # the value on each axis, which differ from study to study
Status = Literal["ok", "doubtful", "target-unreachable", "not-settled", "incomplete"]


def _as_note(value: Any) -> Note:
    if not isinstance(value, str):
        raise ValueError("a note must be text")
    return value if isinstance(value, Note) else Note(Kind.OTHER, value)


StoredNote = Annotated[Note, PlainValidator(_as_note), PlainSerializer(str, return_type=str)]


class Result(BaseModel):
    model_config = ConfigDict(frozen=True, populate_by_name=True, defer_build=True)


class AtSituation(Result):
    """Stored flat: the situation's axes beside the other fields."""

    situation: Situation

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or "situation" in keys:
            return keys
        return keys | {"situation": {name: value for name, value in keys.items() if name not in cls.model_fields}}

    @model_serializer(mode="wrap")
    def _flatten(self, usual: Any) -> Any:
        keys = usual(self)
        return keys.pop("situation") | keys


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


class DepthProfile(Result):
    """β over the situations of each depth; the mean and sd are weighted."""

    d: list[float]
    beta_min: list[Number]
    beta_mean: list[Number]
    beta_max: list[Number]
    beta_sd: list[Number]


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


class AxisProfile(Result):
    """β against one axis, over all the others."""

    axis: str
    values: list[float | str]
    beta_min: list[Number]
    beta_mean: list[Number]
    beta_max: list[Number]
    beta_code_mean: list[Number]  # at today's factor
    share: Number  # of the variance of β, by this axis alone


class WeakMember(Result):
    name: str | None  # from a table of situations
    situation: Situation
    beta: Number
    untested: list[str]  # why, if it is


class Spread(Result):
    """Over all situations, at the final factors. The means are weighted."""

    beta_min: Number
    beta_mean: Number
    beta_max: Number
    beta_sd: Number
    design_stress: Number  # MPa, the mean design resistance on the family's area
    loss_mean: Number  # of design resistance, against today's rule
    loss_max: Number
    axes: list[AxisProfile]
    weakest: list[WeakMember]


class Disagreement(AtSituation):
    gamma_m: Number
    beta: Number
    beta_sampled: Number


class SamplingCheck(Result):
    checked: int
    largest_gap: Number
    count: int
    flagged: list[Disagreement]  # the worst of them


class SampledFactors(Result):
    """One class's answer by sampling, given where the check fails."""

    depth_class: ClassName
    gamma_m: Number
    beta_min: Number
    beta_mean: Number
    beta_max: Number
    status: Status


class EngineCheck(Result):
    solved: int
    unsolved: int
    largest_difference: Number


class TroubledSituation(AtSituation):
    status: str


class SizeCurve(Result):
    """The model's stress against depth for a typical member, over its value at d_ref."""

    d: list[float]
    d_ref: float
    ratio: list[Number]


class DesignPoint(Result):
    depth_class: ClassName
    situation: Situation
    beta: Number
    alpha: dict[str, Number]  # by variable
    x: dict[str, Number]


class Importance(Result):
    d: list[float]
    alpha_squared: dict[str, list[Number]]  # by variable, the mean at each depth
    design_points: list[DesignPoint]  # of each class's weakest situation
    situations: int | None = None  # behind the means


class SobolShares(Result):
    first: dict[str, list[Number]]  # by variable, at each depth
    total: dict[str, list[Number]]
    error: Number  # of the polynomial, as a share of the scatter


class SobolIndices(Result):
    d: list[float]
    member: Situation
    resistance: SobolShares
    margin: SobolShares


class Skipped(Result):
    skipped: str  # why


class Comparison(Result):
    """A calibration with one thing changed. Lists run over the depth classes."""

    group: str
    alternative: str
    studied: bool
    assumption: str
    statistics: str
    method: str
    situations: int
    gamma_m: list[Number]
    beta_code_mean: list[Number]
    profile: DepthProfile  # at today's factor
    statuses: list[Status] = []
    extrapolated: list[bool] = []
    median_over_surface: Number = nan  # as in Premises, but over the study's own surface if it has one


class RemedyResult(Result):
    """Where no factor meets the criterion, there is no profile and no figure."""

    remedy: str
    title: str
    situations: int
    rule: str
    status: Status = "ok"
    searched_situations: int | None = None  # where the rule was found on a sample; its figures are of all
    gamma_m: list[Number] = []
    class_limits: list[float] = []
    beta_min: Number = nan
    beta_mean: Number = nan
    beta_max: Number = nan
    beta_sd: Number = nan
    loss_mean: Number = nan  # of design resistance, against today's factor
    loss_max: Number = nan
    warning: str | None = None
    profile: DepthProfile | None = None
    # The continuous factor only:
    formula: str | None = None
    gamma_rd_formula: str | None = None
    mean_beta_fitted: tuple[Number, Number] = (nan, nan)  # lowest and highest, at the depths studied
    mean_beta_between: tuple[Number, Number] = (nan, nan)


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


class NoteDetails(Result):
    """What a note knows besides its words."""

    kind: Kind
    weight: Weight
    figures: dict[str, Any]


class CalibrationResult(Result):
    model: str
    status: Literal["ok", "doubtful"]
    mode: Literal["calibration", "check", "constants"]
    target: float
    code_gamma: float
    class_limits: list[float]
    situations: int
    premises: Annotated[Premises, Field(validation_alias="basis", serialization_alias="basis")]
    factors: list[ClassFactors]
    annex: list[AnnexFactors]
    today: DepthProfile  # at the code's factor
    final: DepthProfile  # at the calibrated or the given factors
    shortfall: Shortfall
    untested_share: list[float] = []  # of the situations at each depth of those profiles
    spread: Spread | None = None
    rule: CalibratedRule | None = None  # with free constants; `today` is then at their start values
    v_min: VMinUse | None = None
    sampling_check: SamplingCheck | None = None
    sampled_factors: list[SampledFactors] = []
    openturns: EngineCheck | None = None
    outcomes: dict[str, int]  # the count of situations of each status
    troubled: list[TroubledSituation]
    doubts: list[StoredNote]  # any of these makes the result doubtful
    notes: list[StoredNote]
    note_details: list[NoteDetails] = []  # of the doubts and then of the notes, which are stored as plain text
    size_curve: SizeCurve | None = None
    importance: Importance | None = None
    comparisons: list[Comparison] = []
    remedies: list[RemedyResult] = []
    bootstrap: FactorInterval | None = None
    sobol: SobolIndices | Skipped | None = None

    @model_validator(mode="before")
    @classmethod
    def _pair_notes_with_details(cls, keys: Any) -> Any:
        """Give new notes their details to store, and give stored sentences their details back."""
        if not (isinstance(keys, dict) and all(isinstance(keys.get(name), list) for name in ("doubts", "notes"))):
            return keys
        notes, doubts = [_as_note(text) for text in (*keys["doubts"], *keys["notes"])], len(keys["doubts"])
        if "note_details" not in keys:
            if not any(isinstance(text, Note) for text in (*keys["doubts"], *keys["notes"])):
                return keys  # no notes, or those of an earlier release, which the loader classifies
            details = [NoteDetails(kind=note.kind, weight=note.weight, figures=note.figures) for note in notes]
            return keys | {"note_details": details}
        details = [NoteDetails.model_validate(stored) for stored in keys["note_details"]]
        if len(details) != len(notes):
            raise ValueError("note_details must have one entry for each doubt and each note")
        notes = [
            Note.restored(text, one.kind, one.weight, one.figures) for text, one in zip(notes, details, strict=True)
        ]
        return keys | {"doubts": notes[:doubts], "notes": notes[doubts:]}

    def factors_of(self, depth_class: str) -> ClassFactors:
        return next(factors for factors in self.factors if factors.depth_class == depth_class)

    def status_of(self, *own: Status) -> Status:
        """What a figure must be shown with: its own trouble if it has any, else the doubt on the whole case."""
        return next((status for status in own if status != "ok"), self.status)

    @property
    def extrapolated(self) -> bool:
        return any(factors.extrapolated for factors in self.factors)
