"""Finding and reading the columns that tell of web steel, FRP bars, fibres, axial force, prestress or corrosion."""

import re
from collections.abc import Mapping

import numpy as np

from shearcal.models.quantities import Array

from ..columns.column import Column
from ..columns.guesses import CALCULATED
from ..columns.headers import is_remark, words_of
from ..columns.numbers import is_number
from . import words as known
from .evidence import Evidence, Says, each_cell
from .failures import holds_failure_modes
from .words import Feature

_STEEL_GPA = 160  # no steel bar is less stiff


def feature_in(column: Column, feature: Feature, has_web: bool, inputs: Mapping[str, Column]) -> Evidence | None:
    """Return what a column says about a feature, or None if it is about something else.

    `has_web` is true for members that have a web. `inputs` are the columns that are taken for the model's inputs.
    """

    def evidence(says: Array, decisive: bool = True) -> Evidence:
        return Evidence(feature.reason, feature.key, column, says, decisive)

    def unsure() -> Evidence:
        return evidence(np.where(amounts(column, feature) >= Says.YES, Says.UNCLEAR, Says.NOTHING), decisive=False)

    if (column.says(CALCULATED) and column.is_numeric) or column.says(known.UNRELATED):
        return None
    if feature is known.WEB_STEEL and not has_web and column.says(r"(transv\w*|horizontal) (reinf|steel|bar)"):
        return unsure()  # in a slab these may be the flexural bars of the other direction
    if column.says(feature.words):
        says = amounts(column, feature)
        if column.says(known.TYPE_HEADER):  # a type 0 may be a type like any other, so it contradicts nothing
            says = np.where(column.decoded == "0", Says.NOTHING, says)
        if not column.says(known.NEGATION):
            return evidence(says, decisive=not column.says(known.PROPERTY))
        if np.nanmax(column.numbers.values, initial=0) > 1:
            return None  # a figure for the member without the feature
        return evidence(np.select([says == Says.YES, says == Says.NO], [Says.NO, Says.YES], says))
    if _has_symbol(feature.amounts, column):
        if _repeats(column, [inputs[name] for name in ("rho", "As") if name in inputs]):
            return None
        if feature is known.FIBRES and not _is_small_share(column):
            return unsure()  # Vf is also a shear force
        if column.heading.name == "nu":
            return unsure()  # also Poisson's ratio, or a normalised stress
        return evidence(amounts(column, feature))
    if _has_symbol(feature.properties, column):
        return evidence(amounts(column, feature), decisive=False)
    if feature is known.AXIAL_FORCE and _is_axial_force(column):
        return evidence(amounts(column, feature))
    if feature is known.AXIAL_FORCE and column.heading.symbol == "n" and column.is_numeric:
        values = column.numbers.values
        if column.heading.name == "N" and (values <= 0).any():
            return evidence(amounts(column, feature))
        is_row_count = bool(np.all(np.diff(values) > 0))
        return unsure() if column.heading.name == "N" and not is_row_count else None
    if feature is known.WEB_STEEL and is_stirrup_area(column):
        return evidence(amounts(column, feature))
    if re.fullmatch(feature.unsure, column.heading.symbol) and (has_web or feature is not known.WEB_STEEL):
        return unsure()
    if column.is_numeric:
        return unsure() if re.search(feature.words, column.description) and has_web else None
    holds_remarks = is_remark(column.header)
    if not (holds_remarks or column.says(known.TYPE_HEADER)):
        return None
    if holds_remarks and not re.search(f"{feature.words}|(?m:^({feature.codes})$)", column.all_words):
        return None  # a column of 100 000 remarks need not be read cell by cell
    says = each_cell(column, lambda text: described(text, feature, column.heading.words))
    if not (says == Says.YES).any() or holds_failure_modes(column):
        return None
    if holds_remarks:  # free text cannot be trusted to mean what its words suggest
        return evidence(np.where(says == Says.YES, Says.UNCLEAR, Says.NOTHING), decisive=False)
    return evidence(says)


def _has_symbol(pattern: str, column: Column) -> bool:
    symbols = [column.heading.symbol, *(part for part in column.heading.parts if len(part) > 2)]
    return any(re.fullmatch(pattern, symbol) for symbol in symbols)


def _is_axial_force(column: Column) -> bool:
    """Return whether a column is headed N, with any subscript or none, and has the unit of a force or a stress."""
    is_headed = re.fullmatch(r"n([xyzgqt]|[es]?[kd]|max|min|\d){0,3}", column.heading.symbol)
    return bool(is_headed) and column.base in ("N", "N/mm", "MPa")


def is_stirrup_area(column: Column) -> bool:
    """Return whether a column is the stirrups' area Av of ACI 318, and not the shear span av of EN 1992."""
    if column.heading.symbol != "av":
        return False
    return column.unit.base == "mm2" if column.unit else bool(re.match("A_?v", column.header))


def _repeats(column: Column, others: list[Column]) -> bool:
    """Return whether a column repeats one of the others. ACI 318's ρw is the tension steel, and may stand beside ρ."""
    with np.errstate(all="ignore"):
        ratios = [column.numbers.values / other.numbers.values for other in others]
    return any(np.mean(np.abs(ratio / scale - 1) < 0.02) > 0.9 for ratio in ratios for scale in (0.01, 1, 100))


def _is_small_share(column: Column) -> bool:
    if column.unit:
        return column.unit.base == "fraction"
    return bool(np.nanmax(column.numbers.values, initial=0) <= 10)


def amounts(column: Column, feature: Feature) -> Array:
    """Return what each cell says, in a column that gives the amount of a feature, or answers yes or no."""

    def read(text: str) -> Says:
        words = words_of(text)
        if is_number(text):  # zero or not, whichever mark is decimal
            return Says.YES if re.search("[1-9]", re.split("[eE]", text)[0]) else Says.NO
        if re.search(known.NEGATION, words) or re.fullmatch(known.NO, words):
            return Says.NO
        is_bar_layout = re.search(r"[øØ⌀φΦϕ∅#]\s*\d|\d\s*(mm)?\s*[@/]\s*\d", text)  # Ø8/200
        if text in "+✓✔" or is_bar_layout or re.fullmatch(known.YES, words):
            return Says.YES
        if re.search(feature.words, words) or re.fullmatch(feature.codes, words):
            return Says.YES
        if feature is known.FIBRES and re.search(r"steel|stahl|стал|hook|crimp|poly|synth|glass|\bpp\b|\bpva\b", words):
            return Says.YES
        if feature is not known.WEB_STEEL and re.fullmatch(known.PLAIN_MEMBER, words):
            return Says.NO
        return Says.UNCLEAR

    return each_cell(column, read)


def described(text: str, feature: Feature, header_words: str) -> Says:
    """Return what a description of the member says about a feature, such as "GFRP" or "with stirrups"."""
    words = words_of(text)
    if mention := re.search(feature.words, words):
        just_before = " ".join(words[: mention.end()].split()[-4:])
        return Says.NO if re.search(known.NEGATION, just_before) else Says.YES
    # A lone letter is a material only in a column about the bars, and "PC" is also Portland cement.
    about_bars = re.search(known.BAR_HEADER, header_words)
    codes_apply = about_bars if feature is known.FRP_BARS else not re.search("concrete|cement|beton", header_words)
    if codes_apply and re.fullmatch(feature.codes, words):
        return Says.YES if len(words) > 1 else Says.NOTHING
    if feature is known.FRP_BARS and re.fullmatch(known.PLAIN_MEMBER, words):
        return Says.NO
    return Says.NOTHING


def frp_by_modulus(column: Column) -> Evidence | None:
    """Return the rows whose bars are not as stiff as steel, if the column holds the bars' modulus."""
    is_frp_modulus = _has_symbol("ef(rp|l)?", column)
    is_bar_modulus = _has_symbol(known.BAR_MODULUS_SYMBOL, column)
    if not (is_frp_modulus or is_bar_modulus or column.says(known.BAR_MODULUS_WORDS)):
        return None
    values = column.numbers.values
    if column.unit and column.unit.base == "MPa":
        gpa = values * column.unit.factor / 1000
    else:
        gpa = np.where(values > 1000, values / 1000, values)
        if not is_frp_modulus:
            gpa[(values > 25_000) & (values < 31_000)] = np.nan  # steel, in ksi
    is_frp = (gpa > 25) & (gpa < _STEEL_GPA)
    if is_frp_modulus:  # tables of both kinds list steel under Ef too
        is_frp = (gpa > 0) & ~((gpa >= 195) & (gpa <= 215))
    if not is_frp.any():
        return None
    says = np.where(is_frp, Says.YES, Says.NOTHING)
    return Evidence(known.FRP_BARS.reason, known.FRP_BARS.key, column, says)


def frp_by_name(bars: Column) -> Evidence | None:
    """Return evidence for all rows, if the header of the tension bars' column says that they are of FRP."""
    feature = known.FRP_BARS
    if bars.says(feature.words):
        says = Says.YES
    elif _has_symbol(feature.amounts, bars):
        says = Says.UNCLEAR  # the f may stand for flexural
    else:
        return None
    return Evidence(feature.reason, feature.key, bars, np.full(len(bars.body), says), decisive=False)
