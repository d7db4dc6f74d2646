"""The keys of a study that have a field in the form. An empty field leaves its key out."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from shearcal.models import list_models
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.validation import as_list

NONE = "none"  # an empty list
ASSUMPTION = "uncertainty.assumption"


def read_number(text: str) -> int | float:
    if re.search(r"\d,\d", text):
        raise InputError(f"{text} is unclear: write decimals with a point, and leave a space between values")
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in text:
        raise InputError(f"“{text[:60]}” is not a number")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _items(text: str) -> list[str]:
    """A comma between two digits may be a decimal one, so it separates nothing."""
    return [item for item in re.split(r"[\s;]+|,(?!\d)", text) if item]


@dataclass(frozen=True)
class Choice:
    value: str
    label: str


@dataclass(frozen=True)
class Field:
    key: str  # its path in the study file
    label: str
    kind: Literal["text", "number", "numbers", "names", "choice"]
    default: str = ""  # in words: what holds if the key is left out
    hint: str = ""
    choices: Sequence[Choice] = ()

    @property
    def id(self) -> str:
        return self.key.replace(".", "_")

    def read(self, text: str) -> Any:
        if self.kind == "text":
            return text
        text = text.strip()
        if self.kind == "number":
            return read_number(text)
        if text.lower() == NONE:
            return []
        if self.kind == "choice":
            return text
        items = _items(re.sub(r"\s*\+\s*", "+", text) if self.kind == "names" else text)
        if not items:
            raise InputError("give a value, or leave the field empty")
        return items if self.kind == "names" else [read_number(item) for item in items]

    def write(self, value: Any) -> str | None:
        """None for a value that the field cannot hold unchanged, such as a range or a formula."""
        if self.kind in ("numbers", "names"):
            value = as_list(value)
        text = (", ".join(map(str, value)) or NONE) if isinstance(value, list) else str(value)
        if not (text.strip() and text.isprintable()):
            return None
        if self.kind == "choice" and text not in [choice.value for choice in self.choices]:
            return None
        try:
            return text if self.read(text) == value else None
        except InputError:
            return None


def _choices(labels: dict[str, str]) -> list[Choice]:
    return [Choice(value, label) for value, label in labels.items()]


NAME = Field("name", "Title of the report", "text", "Shear calibration")
ASSUMPTION_FIELD = Field(
    ASSUMPTION,
    "Depth assumption",
    "choice",
    "size-law",
    hint="How the tests are carried to other members.",
    choices=_choices(
        {
            "evidence": "evidence: the strength that tests show",
            "size-law": "size-law: a size-effect law beyond the tests",
            "pooled": "pooled: the same at every depth",
            "trend": "trend: a line through the tests",
            "by-class": "by-class: for each depth class",
            "reference": "reference: another model is true",
        }
    ),
)
REFERENCE_MODEL = Field(
    "uncertainty.reference_model",
    "The true model, if reference",
    "choice",
    "none",
    choices=[Choice(model.name, model.title) for model in list_models() if model.family.member],
)
MODEL_ERROR = [ASSUMPTION_FIELD, REFERENCE_MODEL]
# Their defaults are those of the family.
SITUATIONS = [
    Field("situations.d", "Effective depth d, mm", "numbers"),
    Field("situations.fck", "Concrete strength f_ck, MPa", "numbers"),
    Field("situations.rho", "Reinforcement ratio ρ", "numbers", hint="0.01 is 1 %"),
    Field("situations.a_over_d", "Shear span a/d", "numbers"),
    Field("situations.column_shape", "Column shape", "names", hint="square, round, rectangular"),
    Field("situations.column_over_d", "Column size over d", "numbers"),
    Field("situations.rs_over_d", "Radius to zero moment over d", "numbers"),
    Field("situations.dg", "Aggregate size, mm", "numbers"),
]
LOADS = [
    Field("situations.load", "Variable loads", "names", hint="imposed, wind, snow; two at once as imposed+wind"),
    Field("situations.load_ratio", "Load ratio Q_k/(G_k + Q_k)", "numbers"),
    Field(
        "code.combination",
        "Load combination",
        "choice",
        "6.10",
        choices=_choices(
            {
                "6.10": "EN 1990, 6.10",
                "6.10ab": "EN 1990, 6.10a and 6.10b",
                "8.12": "EN 1990:2023, 8.12",
                "8.13": "EN 1990:2023, 8.13",
                "8.14": "EN 1990:2023, 8.14",
            }
        ),
    ),
    Field("code.gamma_G", "Permanent load factor γ_G", "number", "1.35"),
    Field("code.gamma_Q", "Variable load factor γ_Q", "number", "1.5"),
]
TARGET = [
    Field(
        "code.consequence_class",
        "Consequence class",
        "choice",
        "CC2",
        choices=_choices({"CC1": "CC1", "CC2": "CC2", "CC3": "CC3"}),
    ),
    Field("code.reference_period", "Reference period, years", "number", "50"),
    Field("target_beta", "Target β", "number", "EN 1990's for the class and period"),
    Field("class_limits", "Limits of the depth classes, mm", "numbers", "1000", hint="“none” for a single class"),
    Field("code.gamma_c", "Today's factor", "number", "the model's"),
    Field(
        "code.v_min",
        "Minimum resistance v_min",
        "choice",
        "scaled",
        choices=_choices({"scaled": "scaled with the factor", "kept": "kept at the code's value"}),
    ),
]
CRITERION = [
    Field(
        "calibration.criterion",
        "Criterion",
        "choice",
        "least-squares",
        choices=_choices(
            {
                "least-squares": "least-squares: closest to the target",
                "penalised": "penalised: a miss below counts more",
                "floor": "floor: no situation below it",
            }
        ),
    ),
    Field("calibration.round_to", "Round the factors up to", "number", "no step"),
    Field("calibration.penalty", "Penalty, if penalised", "number", "10"),
    Field("calibration.floor", "Floor on β, if floor", "number", "the target"),
    Field(
        "method",
        "Method",
        "choice",
        "FORM",
        choices=_choices({"form": "FORM", "sorm": "SORM", "mc": "Monte Carlo (slow)"}),
    ),
    Field("compare", "Comparisons in the report", "choice", "all", choices=_choices({NONE: "none (quicker)"})),
]
FIELDS = {field.key: field for field in [NAME, *MODEL_ERROR, *SITUATIONS, *LOADS, *TARGET, *CRITERION]}
