"""The concrete of a member: strength classes, strengths of cubes, and cores."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from shearcal.calibration.evidence.few_results import FEWEST_RESULTS
from shearcal.models.quantities import Array

from ..columns.grades import USUAL_CUBE_FACTOR, read_grade
from ..columns.guesses import resembles
from ..columns.inputs import holds_cube_strength
from ..columns.sources import SpeltSource
from ..matching.choice import cube_question
from .reading import MemberInputs, MemberReading


class StrengthSource(SpeltSource):
    """The column of fck, in which a strength class such as "C30/37" stands for its first number."""

    read_cell, example = read_grade, "a class such as C30/37; give fck in MPa"

    @cached_property
    def values(self) -> Array:
        values = np.array(super().values)
        values[list(self.spelt)] = [grade.strength * self.scale for grade in self.spelt.values()]
        return values

    @property
    def b_classes(self) -> list[int]:
        """The positions of the cells that hold a class such as B35."""
        return [position for position, grade in self.spelt.items() if grade.is_b_class]


def find_concrete(reading: MemberReading) -> None:
    """Take a column of strength classes as fck, and ask for a factor where the strengths are those of cubes."""
    sources = reading.sources
    if not reading.is_decided("fck") and ("fck" not in sources or sources["fck"].basis == "guessed"):
        for column in reading.free_columns():
            # Columns are named C12 and beams B25, so such a class counts only under a fitting header.
            is_headed = resembles("fck", column.heading) or column.says("concrete|beton|бетон|material")
            if column.mostly(read_grade if is_headed else _pair_of_strengths):
                reading.take(reading.source("fck", column, "recognised"))
                break
    if "fck" not in sources and not reading.is_decided("fck"):
        for column in [one for one in reading.free_columns() if holds_cube_strength(one) and one.is_numeric][:1]:
            reading.take(reading.source("fck", column))
    for name in ("fck", "fc_mean"):
        source = sources.get(name)
        if source is None or source.scale != 1 or not source.column.filled:
            continue
        is_grade = source.basis == "guessed" and source.column.says("grade|guete")  # Grade 40 is that of cubes
        if is_grade or holds_cube_strength(source.column):
            cubes = replace(source, scale=USUAL_CUBE_FACTOR)
            reading.take(cubes, cube_question(source), {"cubes": cubes, "cylinders": source} if is_grade else None)


def _pair_of_strengths(text: str) -> bool:
    return bool((grade := read_grade(text)) and grade.is_pair)


def ask_about_b_classes(reading: MemberReading) -> None:
    """Ask whether a class such as B35 is a strength of cubes or of cylinders."""
    source = reading.sources.get("fck")
    if isinstance(source, StrengthSource) and source.b_classes and "b_class" not in reading.stated:
        question = (
            f"is {source.column.texts[source.b_classes[0]]!r} in {source.column} a strength of cubes, as in the German "
            f"and Russian codes? We would take fck as {USUAL_CUBE_FACTOR} times its number"
        )
        reading.ask_to_choose("b_class", question, {"cube": "cubes", "cylinder": "cylinders, as in Norway"})


def derive_concrete(inputs: MemberInputs, reading: MemberReading) -> None:
    """Convert the classes that are strengths of cubes, and check what the sheet says of cores."""
    source, get = reading.sources.get("fck"), inputs.get
    if isinstance(source, StrengthSource):
        is_cube, is_single = np.zeros((2, inputs.size), bool)
        is_cube[source.b_classes] = reading.stated.get("b_class") == "cube"
        is_single[[i for i, grade in source.spelt.items() if not (grade.is_pair or grade.is_b_class)]] = True
        inputs.values["fck"] = np.where(inputs.any_case(is_cube), USUAL_CUBE_FACTOR, 1) * get("fck")
        inputs.remarks[f"Its class is that of cubes, so fck is {USUAL_CUBE_FACTOR} times its number."] = is_cube
        inputs.remarks[
            "The number of its class is taken as a cylinder strength; in the older British and the Chinese codes it "
            "is a cube strength."
        ] = is_single & (source.scale == 1)
    cores = inputs.values["cores"] = np.where(get("cores") == 0, np.nan, get("cores"))
    has_no_mean = np.isnan(get("fc_mean"))
    has_scatter = ~np.isnan(get("fc_cov")) | ~np.isnan(get("fc_sd"))
    inputs.refuse(has_scatter & has_no_mean, "the scatter of fc is given without its mean, fc_mean")
    inputs.refuse((cores > 0) & has_no_mean, "the number of cores is given without their mean strength, fc_mean")
    inputs.refuse(
        (cores < FEWEST_RESULTS) | (cores % 1 > 0),
        lambda i: f"{cores[i]:g} cores give no scatter; it takes a whole number of {FEWEST_RESULTS} or more",
    )
