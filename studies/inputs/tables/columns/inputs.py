"""The columns that a table of tests may hold, and the model input that each one serves."""

from __future__ import annotations

import re

from shearcal.models import Model
from shearcal.models.members import COLUMN_INPUTS
from shearcal.models.quantities import Quantity, length

from .column import Column
from .guesses import CUBE_WORDS
from .headers import MEASURED, Fields, squash

COLUMN = "square_column"  # every column becomes the square of the same perimeter
CUBE_STRENGTH = "fc_cube"

_SHAPES = {
    squash(word): shape
    for shape, words in {
        "round": "round circular circle circ c k kreis rund kreisförmig круглая круг",
        "square": "square sq s q quadrat quadratisch квадратная квадрат",
        "rectangular": "rectangular rectangle rect r rechteck rechteckig прямоугольная",
    }.items()
    for word in words.split()
}


def shape_named(text: str) -> str | None:
    return _SHAPES.get(squash(text))


def has_column(model: Model) -> bool:
    return COLUMN in model.family.quantities


def has_shear_span(model: Model) -> bool:
    return "a_over_d" in model.family.quantities


def fields_for(model: Model) -> Fields:
    family = model.family
    quantities: dict[str, Quantity | None] = {
        MEASURED: Quantity("measured result", model.output[1], 1e-9 if family.area else -1e12, 1e12)
    }
    quantities |= family.quantities
    if has_shear_span(model):
        quantities |= {"a": length("shear span"), "As": Quantity("area of the bars", "mm2", 5, 1e7)}
    if has_column(model):
        quantities["column_shape"] = None
    if family.member:
        quantities[CUBE_STRENGTH] = Quantity("cube strength of the concrete", "MPa", 5, 300)
    return Fields(quantities | {"series": None, "name": None})


def input_served(name: str, model: Model) -> str:
    """The input that the column `name` gives, or helps to give."""
    if has_shear_span(model) and name in ("As", "a"):
        return "rho" if name == "As" else "a_over_d"
    return COLUMN if name in (*COLUMN_INPUTS, "column_shape") else name


def needed_inputs(model: Model) -> list[str]:
    """Those that the table must give."""
    needed = [MEASURED, *(name for name, quantity in model.inputs.items() if quantity.default is None)]
    return [*needed, COLUMN] if has_column(model) else needed


def used_inputs(model: Model) -> list[str]:
    """Those that enter the ratio of test to prediction."""
    return list(dict.fromkeys([*needed_inputs(model), *model.inputs]))


def holds_cube_strength(column: Column) -> bool:
    words = column.heading.words
    return bool(re.search(CUBE_WORDS, words)) and not states_cylinders(column)


def states_cylinders(column: Column) -> bool:
    """Whether the header says that the strengths are of cylinders, or converted, whatever was crushed."""
    return bool(re.search(r"cyl|zyl|цилиндр|\bf ?1 ?c\b", column.heading.words))
