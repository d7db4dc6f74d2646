"""The keys of a study that have a field in the form, and how a field's text becomes a key's value.

An empty field leaves its key out of the study.
"""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from shearcal.calibration.design.combinations import COMBINATIONS
from shearcal.calibration.design.criterion import GAMMA_RANGE, OPTION_TITLES
from shearcal.calibration.design.loads import BASE_PERIOD, BUILT_IN_LOADS, K_FI
from shearcal.models import inputs, list_models
from shearcal.models.inputs import INPUTS, Assumed, Input
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.validation import as_list

NONE = "none"  # stands for an empty list
ASSUMPTION = "uncertainty.assumption"
HOLD = "calibration.hold"

Task = Literal["calibrate", "check"]
_TASKS: dict[str, Task] = {"check": "check", "calibration": "calibrate", "proposal": "calibrate"}  # by table


def read_number(text: str) -> int | float:
    """Return the one number in a text. It may have a decimal comma, unless that could separate thousands."""
    text = text.strip()
    if re.fullmatch(r"[-−+]?[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"{text} is unclear: write {text.replace(',', '.')} or {text.replace(',', '')}")
    try:
        number = float(text.replace("−", "-").replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in text:
        raise InputError(f"“{text[:60]}” is not a number")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def with_powers(formula: str) -> str:
    """Return a typed formula as a study file takes it. A spreadsheet's ^ for a power becomes **."""
    return formula.replace("^", "**")


def _items(text: str) -> list[str]:
    """Split a list at spaces, semicolons and commas, but not at a comma before a digit, which may be a decimal one."""
    items = [item for item in re.split(r"[\s;]+|,(?!\d)", text.strip("[]")) if item]
    if not items:
        raise InputError("give a value, or leave the field empty")
    return items


def _read_numbers(text: str) -> list[int | float]:
    items = _items(text)
    for item in items:
        if re.search(r"\d,\d", item):
            raise InputError(f"{item} is unclear: in a list, write decimals with a point and a space between values")
    return [read_number(item) for item in items]


def _written(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def gamma_of(phi: float) -> float:
    """Return the factor that divides, for one that multiplies."""
    low, high = 1 / GAMMA_RANGE[1], 1 / GAMMA_RANGE[0]
    if not low <= phi <= high:
        raise InputError(f"φ multiplies the resistance, as 0.75 does; {phi:g} is outside {low:g} to {high:g}")
    return 1 / phi


@dataclass(frozen=True)
class Field:
    """One field of the form. A field of the kind "factors" takes a list of numbers or a formula."""

    key: str  # its path in the study file, unless it has `stands_for`
    label: str
    kind: Literal["text", "number", "numbers", "names", "formulas", "factors", "choice"]
    default: str = ""  # in words: what holds if the key is left out
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)  # the label of each value; a number's field takes them too
    stands_for: str = ""  # the key that it sets, if it is a second way to give that key
    is_phi: bool = False  # it takes factors that multiply, and the key holds their reciprocals

    @property
    def path(self) -> str:
        """The key of the study file that it sets."""
        return self.stands_for or self.key

    @property
    def id(self) -> str:
        """The id of its control in the page."""
        return self.key.replace(".", "_")

    @property
    def task(self) -> Task | None:
        """The only task in which it applies, if it does not apply in both."""
        return _TASKS.get(self.key.partition(".")[0])

    def read(self, text: str) -> Any:
        """Return the key's value for the text in the field."""
        if self.kind == "text":
            return text
        text = text.strip()
        if self.is_phi:
            return gamma_of(read_number(text)) if self.kind == "number" else list(map(gamma_of, _read_numbers(text)))
        if self.kind == "formulas":
            return [with_powers(part.strip()) for part in text.split(";") if part.strip()]
        if self.kind == "number":
            return text if text in self.choices else read_number(text)
        if text.lower() == NONE:
            return []
        if self.kind == "choice":
            return int(text) if text.isdecimal() else {"True": True, "False": False}.get(text, text)
        if self.kind == "factors" and not re.fullmatch(r"[\d\s.,;]+", text):
            return with_powers(text)
        if self.kind == "names":
            return _items(re.sub(r"\s*\+\s*", "+", text))
        return _read_numbers(text)

    def write(self, value: Any) -> str | None:
        """Return the text that stands for a value, or None if the field cannot hold it, as with a range."""
        if self.kind in ("numbers", "names") or (self.kind == "factors" and not isinstance(value, str)):
            value = as_list(value)
        items = as_list(value)
        if self.is_phi:
            items = [f"{1 / item:.6g}" if isinstance(item, int | float) and item else item for item in items]
        text = ("; " if self.kind == "formulas" else ", ").join(map(_written, items)) or NONE
        if not (text.strip() and text.isprintable()):
            return None
        if self.kind == "choice" and text not in self.choices:
            return None
        try:
            return text if self.read(text) == value else None
        except InputError:
            return None


def drop_down(key: str, label: str, default: str, choices: Mapping[str, str], hint: str = "") -> Field:
    """Return a field that takes one of a few values. `choices` has the label of each."""
    return Field(key, label, "choice", default, hint, choices)


def as_they_are(values: Iterable[str]) -> dict[str, str]:
    """Return the choices of a drop-down whose values are their own labels."""
    return {value: value for value in values}


def axis_field(axis: Input, table: str = "situations") -> Field:
    """Return the field for the values of an axis, from its declaration. Its default is that of the models' family."""
    label = axis.title[0].upper() + axis.title[1:]
    hint = "0.01 is 1 %" if axis.printed_unit == "%" else ", ".join(axis.choices)
    if axis.unit not in ("", "fraction"):
        label += f", {axis.unit}"
    return Field(f"{table}.{axis.name}", label, "names" if isinstance(axis.studied[0], str) else "numbers", hint=hint)


NAME = Field("name", "Name of the run", "text", "Study", hint="It is also the title of the report.")
ASSUMPTIONS = {
    "evidence": "evidence: the strength that tests show",
    "size-law": "size-law: a size-effect law beyond the tests",
    "pooled": "pooled: the same at every depth",
    "trend": "trend: a line through the tests",
    "by-class": "by-class: for each depth class",
    "reference": "reference: another model is true",
}
_MODELS = {model.name: model.title for model in list_models() if model.family.member}
MODEL_ERROR = [
    drop_down(ASSUMPTION, "True strength", "size-law", ASSUMPTIONS, "How the tests are carried over to other members."),
    drop_down("uncertainty.reference_model", "The true model, if reference", "none", _MODELS),
]

_MEMBER_AXES = [axis for axis in INPUTS.values() if axis.axis and axis not in inputs.LOAD_AXES]
MEMBERS = [axis_field(axis) for axis in _MEMBER_AXES]
# The keys of the axes that few studies vary. The form folds them away.
FURTHER_AXES = {f"situations.{axis.name}" for axis in _MEMBER_AXES if axis.default or isinstance(axis.surface, Assumed)}
FURTHER_AXES.add("situations.second_share")
BENDING = drop_down(
    "code.bending",
    "Members are loaded up to",
    "their shear resistance",
    {"True": "the smaller of shear and bending", "False": "their shear resistance"},
    "A member that would fail in bending first cannot be fully used in shear.",
)
_LOAD_HINTS = {"load": f"{', '.join(BUILT_IN_LOADS)}; two at once as imposed+wind", "load_ratio": "Qk/(Gk + Qk)"}
LOAD_AXES = [replace(axis_field(axis), hint=_LOAD_HINTS.get(axis.name, "")) for axis in inputs.LOAD_AXES]
_AXES = [*MEMBERS, *LOAD_AXES]
WEIGHTS = [Field(axis.key.replace("situations", "weights"), axis.label, "numbers", "equal") for axis in _AXES]
SCOPE = [replace(axis, key=axis.key.replace("situations", "proposal.scope"), default="as above") for axis in _AXES]
SCOPE.append(Field("proposal.scope.max_shear_span", "Longest shear span, mm", "number", "as above"))

OWN_COMBINATIONS = Field(
    "code.own_combinations",
    "Another code's load combinations",
    "formulas",
    "none",
    hint="Formulas with a semicolon between them, as in 1.4*G; 1.2*G + 1.6*Q. The largest governs.",
    stands_for="code.combination",
)
LOAD_FACTORS = [
    drop_down("code.combination", "Load combination", "6.10", COMBINATIONS),
    Field("code.gamma_G", "Permanent load factor γ_G", "number", "1.35"),
    Field("code.gamma_Q", "Variable load factor γ_Q", "number", "1.5"),
    OWN_COMBINATIONS,
]
_V_MIN = {"scaled": "scaled with the factor", "kept": "kept at the code's value"}
TARGET = [
    drop_down("code.consequence_class", "Consequence class", "CC2", as_they_are(K_FI)),
    Field("code.reference_period", "Reference period, years", "number", "50"),
    Field(
        "target_beta",
        "Target β",
        "number",
        "EN 1990's for the class and period",
        hint="“today” makes every class as safe as the first is today.",
        choices={"today": "today"},
    ),
    Field("class_limits", "Limits of the depth classes, mm", "numbers", "1000", hint="“none” for a single class"),
    Field("code.phi", "Today's φ", "number", "the model's", stands_for="code.gamma_c", is_phi=True),
    Field("code.gamma_c", "Today's factor, which divides", "number", "the model's"),
    drop_down("code.v_min", "Minimum resistance v_min", "scaled", _V_MIN),
]
_BY_CLASS = "One number, or one for each depth class"
CHECK = [
    Field("check.phi", "Factor φ to check", "numbers", "today's", _BY_CLASS, stands_for="check.gamma_m", is_phi=True),
    Field("check.gamma_m", "Factor γ_M to check", "factors", "today's", f"{_BY_CLASS}, or a formula in d, fck, rho"),
    Field("check.gamma_rd", "Or a factor γ_Rd", "factors", "none", "It divides today's design resistance."),
]
HELD_CLASSES = Field(HOLD, "Classes that keep today's factor", "numbers")
_CRITERIA = {
    "least-squares": "least-squares: closest to the target",
    "penalised": "penalised: a miss below counts more",
    "floor": "floor: no situation below it",
    "mean-pf": "mean-pf: the mean failure probability",
    "hansen-sorensen": "hansen-sorensen: cost against risk",
}
CRITERION = [
    drop_down("calibration.criterion", "Criterion", "least-squares", _CRITERIA),
    Field("calibration.round_to", "Round γ_M up to", "number", "0.01"),
    Field("calibration.penalty", "Penalty, if penalised", "number", "10"),
    Field("calibration.floor", "Lowest β, if the criterion is floor", "number", "the target"),
]
PROPOSAL = [
    Field("proposal.floor", "Floor", "number", "the target less 0.5", "The lowest β that a proposed rule may leave."),
    drop_down("proposal.recommend", "Option to recommend", "by simplicity and price", OPTION_TITLES),
]
ANALYSIS = [
    drop_down("method", "Method", "FORM", {"form": "FORM", "sorm": "SORM", "mc": "Monte Carlo (slow)"}),
    drop_down("compare", "Comparisons in the report", "all", {NONE: "none (quicker)"}),
    Field("caveat", "A caveat to print with the results", "text", "none"),
]

CONCRETE = "variables.fc"
UNSTATED = "unstated"  # the period of a loaded study's statistics, where its file names none
_DISTRIBUTIONS = {"gumbel": "Gumbel", "lognormal": "lognormal", "normal": "normal"}


def period_key(variable: str) -> str:
    """Return the key that says over how many years a load's statistics are."""
    return f"{variable}.maximum_over"


def _load_statistics(variable: str) -> list[Field]:
    years = f"{BASE_PERIOD:g}"
    periods = {"1": "yearly maxima", years: f"maxima over {years} years", UNSTATED: f"not stated, so {years} years"}
    return [
        Field(f"{variable}.cov", "CoV of the maxima", "number", "built in"),
        drop_down(period_key(variable), "Are these figures yearly?", "", periods),
        Field(f"{variable}.bias", "Mean of the maxima over Qk", "number", "built in"),
        Field(f"{variable}.fractile", "Or: Qk is this fractile of them", "number", hint="0.98 is usual for a year."),
        drop_down(f"{variable}.distribution", "Distribution", "built in", _DISTRIBUTIONS),
    ]


# The fields for typed statistics, by the variable's table in the study file.
STATISTICS_OF = {f"loads.{name}": _load_statistics(f"loads.{name}") for name in BUILT_IN_LOADS}
STATISTICS_OF[CONCRETE] = [
    Field(f"{CONCRETE}.cov", "CoV of the strength", "number", "built in"),
    Field(f"{CONCRETE}.bias", "Mean strength over fck", "number", "built in"),
]
VARIABLE_NAMES = {f"loads.{name}": f"{name} load" for name in BUILT_IN_LOADS} | {CONCRETE: "concrete strength"}
_ALL_FIELDS = [
    *(NAME, *MODEL_ERROR, *MEMBERS, BENDING, *LOAD_AXES, *WEIGHTS, *LOAD_FACTORS, *TARGET),
    *(*CHECK, HELD_CLASSES, *CRITERION, *PROPOSAL, *SCOPE, *ANALYSIS),
    *(field for group in STATISTICS_OF.values() for field in group),
]
FIELDS = {field.key: field for field in _ALL_FIELDS}
