"""The columns that a table of tests may hold, and the model input that each one serves."""

from shearcal.models import Model
from shearcal.models.inputs import FC
from shearcal.models.members import COLUMN_INPUTS
from shearcal.models.quantities import Quantity, length

from .column import Column
from .guesses import CUBE_WORDS
from .headers import MEASURED, Fields, squash

COLUMN = "square_column"  # every column becomes the square of the same perimeter
COLUMN_PARTS = dict.fromkeys((*COLUMN_INPUTS, "column_shape"), COLUMN)  # the columns of a table that give that size
BESIDE_C1 = ("c2", "column_shape")  # these are of use only together with a first side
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
    """Return "round", "square" or "rectangular" for a word or a letter that means it, and None for any other."""
    return _SHAPES.get(squash(text))


def has_column(model: Model) -> bool:
    """Return whether the size of a column is one of the model's inputs."""
    return COLUMN in model.family.quantities


def has_shear_span(model: Model) -> bool:
    """Return whether a/d is an input of the model's family."""
    return "a_over_d" in model.family.quantities


def fields_for(model: Model) -> Fields:
    """Return the columns that a table of tests for this model may hold."""
    family = model.family
    quantities: dict[str, Quantity | None] = {
        MEASURED: Quantity("measured result", model.output[1], 1e-9 if family.area else -1e12, 1e12)
    }
    quantities |= family.quantities
    stands_for: dict[str, str] = {}
    if has_shear_span(model):
        quantities |= {"a": length("shear span"), "As": Quantity("area of the bars", "mm2", 5, 1e7)}
        stands_for |= {"a": "a_over_d", "As": "rho"}
    if has_column(model):
        quantities["column_shape"] = None
        stands_for |= COLUMN_PARTS
    if family.member:
        quantities[CUBE_STRENGTH] = Quantity("cube strength of the concrete", FC.unit, FC.low, FC.high)
    return Fields(quantities | {"series": None, "name": None}, stands_for)


def needed_inputs(model: Model) -> list[str]:
    """Return the inputs that a table must give for this model, the test's result first."""
    needed = [MEASURED, *(name for name, quantity in model.inputs.items() if quantity.default is None)]
    return [*needed, COLUMN] if has_column(model) else needed


def used_inputs(model: Model) -> list[str]:
    """Return the inputs that enter the ratio of test to prediction, those with a default included."""
    return list(dict.fromkeys([*needed_inputs(model), *model.inputs]))


def holds_cube_strength(column: Column) -> bool:
    """Return whether the header says that the strengths are those of cubes."""
    return column.says(CUBE_WORDS) and not states_cylinders(column)


def states_cylinders(column: Column) -> bool:
    """Return whether the header says that the strengths are those of cylinders, or have been converted to them."""
    return column.says(r"cyl|zyl|цилиндр|\bf ?1 ?c\b")
