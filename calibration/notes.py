"""Notes: what a reader must be told beside a result.

A note is made with its kind, its weight and its figures, and its words are made from those figures. Whatever
sorts, folds or places notes goes by the kind and the weight, and never reads the words.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Any, Self


class Weight(StrEnum):
    """How much a note matters to the reader."""

    ROUTINE = "routine"  # it comes with the model, whatever the user typed, so a short summary may just count it
    IMPORTANT = "important"  # every summary gives it in full
    DOUBT = "doubt"  # the result cannot be trusted, and gets the status "doubtful"


class Kind(StrEnum):
    """What a note is about. The values are stored in results.json, so they must not change."""

    EXTRAPOLATION = "extrapolation"  # situations lie outside the tests, or outside the formula's own limits
    FEW_DEEP_TESTS = "few-deep-tests"
    SPREAD = "spread"  # β still varies widely after calibration
    V_MIN = "v-min"
    CAUTION = "caution"  # a known weakness of the model or of its statistics
    BELOW_ONE = "below-one"  # a calibrated factor is below 1
    FAR_FROM_TESTS = "far-from-tests"  # the assumption's median strength is far from the tests'
    STATISTICS = "statistics"  # which statistics or surface were used, and what they lack
    TABLE = "table"  # how a user's table was read; the figure `file` names it
    INPUT = "input"  # a key or a formula of the study does not do what it seems to
    SOLVER = "solver"  # a search or an analysis had trouble, or a second method disagrees
    INTERVAL = "interval"
    CONSTANTS = "constants"  # on the free constants of a rule
    ASSUMED_INPUT = "assumed-input"  # the formula uses an input that the surface lacks, or knows only by assumption
    SURFACE_LIMIT = "surface-limit"  # a check that went against the strength surface
    BENDING = "bending"  # some members would fail in bending before they reach their shear resistance
    CLASS_LIMIT = "class-limit"  # a limit between two depth classes is not among the studied depths
    HELD = "held"  # a class keeps today's factor
    TARGET = "target"  # where the target comes from, and what it compares with
    PROPOSAL = "proposal"
    STRUCTURES = "structures"  # what is assumed of the structures that give the situations
    RECORDS = "records"  # on a country's records of a load or of concrete; the figure `file` names them
    TRIALS = "trials"  # on the trial designs
    LEFT_OUT = "left-out"  # a side analysis could not be made
    OTHER = "other"  # only for sentences that an earlier release stored without their kind


_ROUTINE = (
    Kind.EXTRAPOLATION,
    Kind.FEW_DEEP_TESTS,
    Kind.SPREAD,
    Kind.V_MIN,
    Kind.CAUTION,
    Kind.BELOW_ONE,
    Kind.SURFACE_LIMIT,
    Kind.STRUCTURES,
    Kind.TRIALS,
)


class Note(str):
    """A sentence that knows its `kind`, its `weight` and the `figures` in it. To a caller it is a string.

    >>> note = Note(Kind.SPREAD, "β still runs from {lowest:.2f} to {highest:.2f}.", lowest=1.361, highest=6.2)
    >>> note, note.figures["lowest"]
    ('β still runs from 1.36 to 6.20.', 1.361)

    `wording` is a template for `str.format`. A user's text must go in as a figure, since it may hold braces.
    Figures are stored in results.json, so they are numbers, text, or lists and dictionaries of those.
    """

    kind: Kind
    weight: Weight
    figures: dict[str, Any]

    def __new__(cls, kind: Kind, wording: str, /, *, weight: Weight | None = None, **figures: Any) -> Self:
        if weight is None:
            weight = Weight.ROUTINE if kind in _ROUTINE else Weight.IMPORTANT
        return cls.restored(wording.format(**figures) if figures else wording, kind, weight, figures)

    @classmethod
    def restored(cls, text: str, kind: Kind, weight: Weight, figures: dict[str, Any]) -> Self:
        """Return a note whose words were made earlier, as when stored results are loaded."""
        note = str.__new__(cls, text)
        note.kind, note.weight, note.figures = kind, weight, figures
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note.restored, (str(self), self.kind, self.weight, self.figures)


@contextmanager
def leaving_out(part: str, notes: list[Note], of: str = "the report") -> Iterator[None]:
    """Turn the failure of a side analysis, or of a part of one, into a note, so that it does not cost the rest."""
    try:
        yield
    except ValueError as error:
        notes.append(Note(Kind.LEFT_OUT, f"Left out of {of} ({{part}}): {{why}}", part=part, why=str(error)))
