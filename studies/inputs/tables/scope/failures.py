"""Finding and reading the columns that tell how a test failed."""

import re

import numpy as np

from shearcal.models.quantities import Array

from ..columns.column import Column, cells_say
from ..columns.headers import is_remark, words_of
from . import words as known
from .evidence import FAILURE_MODE, Evidence, Says, each_cell, is_yes, is_yes_or_no, mostly

OTHER_FAILURE = "a failure other than shear or punching (flexure, bond…)"


def holds_failure_modes(column: Column) -> bool:
    """Return whether a column holds modes of failure, judged by its header or by its cells."""
    is_headed = column.says(known.FAILURE_HEADER)
    if column.says(known.FAILED) and is_yes_or_no(column):
        return is_headed or _other_failure(column.heading.name) != Says.UNCLEAR
    if column.is_numeric:  # codes, which are warned of; but "Versagenslast" is a load
        return bool(is_headed and len(set(column.texts)) <= 8 and np.nanmax(column.numbers.values) < 10)
    if is_headed:
        return True
    names_modes = mostly(column, [known.SHEAR_FAILURE_WORDS, r"^(flexur\w+|bending|bieg\w+|изгиб)( failure)?$"])
    return names_modes and not (column.says(known.WEB_STEEL.words) or mostly(column, [known.WEB_STEEL.words]))


def other_failures(column: Column) -> Array:
    """Return YES for each row that failed in another way than shear or punching."""
    asked = _other_failure(column.heading.name)
    if asked == Says.UNCLEAR or not is_yes_or_no(column):
        return each_cell(column, _other_failure)
    # The header names the mode, as in "Flexural failure", and the cells answer.
    denied = Says.NO if asked == Says.YES else Says.YES
    return each_cell(column, lambda text: asked if is_yes(text) else denied)


def failures_in_remarks(column: Column) -> Evidence | None:
    """Return the rows whose remarks mention another mode of failure. They are warned of, not left out."""
    if column.is_numeric or not is_remark(column.header):
        return None
    says = np.where(cells_say(known.OTHER_FAILURE_REMARK, column), Says.UNCLEAR, Says.NOTHING)
    return Evidence(OTHER_FAILURE, FAILURE_MODE, column, says, decisive=False) if says.any() else None


def _other_failure(text: str) -> Says:
    """Return YES if the text names another mode than shear. A mixed mode, such as flexure with punching, counts."""
    words = re.sub(r"\b(without|no|before|ohne|vor|без|до) (\w+ )?(yield|fliess|текуч)\w*", "", words_of(text))
    codes = words.replace("/", " ").split()
    only_codes = all(len(code) <= 2 for code in codes)
    if re.search(known.OTHER_FAILURE_WORDS, words):
        return Says.YES
    if only_codes and any(re.fullmatch(known.OTHER_FAILURE_CODES, code) for code in codes):
        return Says.YES
    if re.search(known.SHEAR_FAILURE_WORDS, words):
        return Says.NO
    if codes and all(re.fullmatch(known.SHEAR_FAILURE_CODES, code) for code in codes):
        return Says.NO
    return Says.UNCLEAR
