"""What every part of a result is built from."""

from math import nan
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_serializer, model_validator

Number = Annotated[float, BeforeValidator(lambda value: nan if value is None else value)]
ClassName = Annotated[str, Field(validation_alias="class", serialization_alias="class")]  # such as "d ≤ 1000 mm"
Situation = dict[str, float | str]  # the value on each axis; the axes differ from study to study
Status = Literal["ok", "doubtful", "not-settled", "incomplete", "target-unreachable"]  # from best to worst


def worst_status(*statuses: Status) -> Status:
    """Return the most serious of these statuses."""
    return max(statuses, key=get_args(Status).index)


class Result(BaseModel):
    """The base of every part of a result. A result cannot be changed once it is made."""

    model_config = ConfigDict(frozen=True, populate_by_name=True, defer_build=True, protected_namespaces=())


class AtSituation(Result):
    """A result for one situation. In results.json the situation's axes stand beside the other fields."""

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


class DepthProfile(Result):
    """β against depth: its lowest, mean, highest and sd over the situations of each depth.

    The mean and the sd are weighted. They are NaN at a depth where bending governs every situation.
    """

    d: list[float]
    beta_min: list[Number]
    beta_mean: list[Number]
    beta_max: list[Number]
    beta_sd: list[Number]
    binned: bool = False  # the study has many depths, so each `d` is the geometric mean of several
