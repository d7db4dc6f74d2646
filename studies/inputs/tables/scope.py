"""Which tests a table's own columns put outside the models: beams and slabs of plain reinforced concrete."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from shearcal.models.quantities import Array

from . import scope_words as known
from .columns import Column
from .grid import Grid
from .guesses import CALCULATED
from .headers import words_of
from .numbers import is_number
from .scope_words import FEATURES, Feature

FAILURE_MODE, SPECIMEN_TYPE = "failure_mode", "specimen_type"
SCOPE_KEYS = (*(feature.key for feature in FEATURES), FAILURE_MODE, SPECIMEN_TYPE)
OTHER_FAILURE = "a failure other than shear or punching (flexure, bond…)"
_STEEL_GPA = 160  # no steel bar is less stiff


class Says(IntEnum):
    """What a cell says about a feature."""

    NOTHING = 0
    NO = 1
    YES = 2
    UNCLEAR = 3


@dataclass(frozen=True, eq=False)
class Evidence:
    """What one column says about one reason, row by row."""

    reason: str
    key: str
    column: Column
    says: Array
    decisive: bool = True  # otherwise it counts only in rows of which no decisive column says anything


@dataclass(frozen=True, eq=False)
class Scope:
    size: int
    evidence: list[Evidence] = field(default_factory=list)
    specimen_types: Evidence | None = None  # YES for a cube
    title_warnings: list[str] = field(default_factory=list)

    def outside(self) -> dict[str, Array]:
        """The rows that each reason applies to."""
        rows: dict[str, Array] = {}
        for evidence in self.evidence:
            marked = (evidence.says == Says.YES) & self._counts(evidence)
            rows[evidence.reason] = rows.get(evidence.reason, False) | marked
        return rows

    def _counts(self, evidence: Evidence) -> Array:
        counts = np.ones(self.size, bool)
        for other in self.evidence:
            if other.decisive and not evidence.decisive and other.key == evidence.key:
                counts &= (other.says == Says.NOTHING) | (other.says == Says.UNCLEAR)
        return counts

    def all_evidence(self) -> list[Evidence]:
        return [*self.evidence, *filter(None, [self.specimen_types])]

    def warnings(self, kept: Array) -> list[str]:
        warnings = list(self.title_warnings)
        for evidence in self.all_evidence():
            unclear = (evidence.says == Says.UNCLEAR) & self._counts(evidence) & kept
            if unclear.any():
                examples = ", ".join(
                    repr(text[:30]) for text in list(dict.fromkeys(evidence.column.texts[unclear]))[:3]
                )
                warnings.append(
                    f"warning: the column {evidence.column} may tell of {evidence.reason}, but is not understood in "
                    f"{unclear.sum()} test(s), which are kept ({examples}). If the models are not for them, filter "
                    "them out"
                )
        return warnings


def find_scope(grid: Grid, mapped: Mapping[str, Column | None], inputs: Mapping[str, Column], has_web: bool) -> Scope:
    """`mapped` holds the user's own word on SCOPE_KEYS, None to ignore one. `inputs` are the columns in other use."""
    in_use = [*inputs.values(), *mapped.values()]
    free = [column for column in grid.columns if column.header and column not in in_use]
    evidence: list[Evidence] = []
    for feature in FEATURES:
        if feature.key not in mapped:
            for column in free:
                evidence += filter(None, [_feature_in(column, feature, has_web, inputs)])
        elif named := mapped[feature.key]:
            evidence.append(Evidence(feature.reason, feature.key, named, _amounts(named, feature)))
    if known.FRP_BARS.key not in mapped:
        evidence += filter(None, [_frp_by_modulus(column) for column in free])
        evidence += filter(None, [_frp_by_name(inputs[name]) for name in ("rho", "As") if name in inputs])

    modes = [mapped[FAILURE_MODE]] if FAILURE_MODE in mapped else list(filter(_holds_failure_modes, free))
    evidence += [Evidence(OTHER_FAILURE, FAILURE_MODE, mode, _other_failures(mode)) for mode in modes if mode]
    if FAILURE_MODE not in mapped:
        evidence += filter(None, map(_failures_in_remarks, free))

    if SPECIMEN_TYPE in mapped:
        types = mapped[SPECIMEN_TYPE]
    else:
        types = next(filter(_holds_specimen_types, [*free, *filter(None, [inputs.get("name")])]), None)
    cubes = Evidence("cube strength", SPECIMEN_TYPE, types, _cubes(types)) if types else None
    unseen = [f for f in FEATURES if f.key not in mapped and all(e.key != f.key for e in evidence)]
    return Scope(len(grid.rows), evidence, cubes, _title_warnings(grid, unseen))


def _title_warnings(grid: Grid, features: list[Feature]) -> list[str]:
    """A title, or a heading between the rows, may be all that says what the tests are."""
    warnings = []
    for feature in features:
        for place, text in grid.titles().items():
            if _described(text, feature, "") == Says.YES:
                warnings.append(
                    f"warning: {place} speaks of {feature.reason} ({text[:60]!r}), but no column says of which "
                    "tests, so all are kept. If the models are not for some, filter them out"
                )
                break
    return warnings


def _each_cell(column: Column, read: Callable[[str], Says]) -> Array:
    meanings = {text: read(text) if text else Says.NOTHING for text in set(column.texts)}
    return np.array([meanings[text] for text in column.texts], dtype=int)


def _has_symbol(pattern: str, column: Column) -> bool:
    symbols = [column.heading.symbol, *(part for part in column.heading.parts if len(part) > 2)]
    return any(re.fullmatch(pattern, symbol) for symbol in symbols)


def _feature_in(column: Column, feature: Feature, has_web: bool, inputs: Mapping[str, Column]) -> Evidence | None:
    words = column.heading.words

    def evidence(says: Array, decisive: bool = True) -> Evidence:
        return Evidence(feature.reason, feature.key, column, says, decisive)

    def unsure() -> Evidence:
        return evidence(np.where(_amounts(column, feature) >= Says.YES, Says.UNCLEAR, Says.NOTHING), decisive=False)

    if (re.search(CALCULATED, words) and column.is_numeric) or re.search(known.UNRELATED, words):
        return None
    if feature is known.WEB_STEEL and not has_web and re.search(r"(transv\w*|horizontal) (reinf|steel|bar)", words):
        return unsure()  # in a slab these may be the flexural bars of the other direction
    if re.search(feature.words, words):
        says = _amounts(column, feature)
        if not re.search(known.NEGATION, words):
            return evidence(says, decisive=not re.search(known.PROPERTY, words))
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
        return evidence(_amounts(column, feature))
    if _has_symbol(feature.properties, column):
        return evidence(_amounts(column, feature), decisive=False)
    if feature is known.AXIAL_FORCE and column.heading.symbol == "n" and column.is_numeric:
        values = column.numbers.values
        if (column.unit and column.unit.base in ("N", "MPa")) or (column.heading.name == "N" and (values <= 0).any()):
            return evidence(_amounts(column, feature))
        is_row_count = bool(np.all(np.diff(values) > 0))
        return unsure() if column.heading.name == "N" and not is_row_count else None
    if feature is known.WEB_STEEL and is_stirrup_area(column):
        return evidence(_amounts(column, feature))
    if re.fullmatch(feature.unsure, column.heading.symbol) and (has_web or feature is not known.WEB_STEEL):
        return unsure()
    if column.is_numeric:
        return unsure() if re.search(feature.words, column.description) and has_web else None
    says = _each_cell(column, lambda text: _described(text, feature, words))
    if not (says == Says.YES).any() or _holds_failure_modes(column):
        return None
    if re.search(known.TYPE_HEADER, words) and not re.search(known.REMARK_HEADER, words):
        return evidence(says)
    if re.search(known.REMARK_HEADER, words):  # free text cannot be trusted to mean what its words suggest
        return evidence(np.where(says == Says.YES, Says.UNCLEAR, Says.NOTHING), decisive=False)
    return None


def is_stirrup_area(column: Column) -> bool:
    """Av is that area in ACI 318, and av a shear span in EN 1992."""
    if column.heading.symbol != "av":
        return False
    return column.unit.base == "mm2" if column.unit else bool(re.match("A_?v", column.header))


def _repeats(column: Column, others: list[Column]) -> bool:
    """ACI 318 writes ρw for the tension steel, so it may stand beside the same figures under another name."""
    with np.errstate(all="ignore"):
        ratios = [column.numbers.values / other.numbers.values for other in others]
    return any(np.mean(np.abs(ratio / scale - 1) < 0.02) > 0.9 for ratio in ratios for scale in (0.01, 1, 100))


def _is_small_share(column: Column) -> bool:
    if column.unit:
        return column.unit.base == "fraction"
    return bool(np.nanmax(column.numbers.values, initial=0) <= 10)


def _amounts(column: Column, feature: Feature) -> Array:
    """A column of amounts, or of yes and no."""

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

    return _each_cell(column, read)


def _described(text: str, feature: Feature, header_words: str) -> Says:
    """A cell that describes the member in words, such as "GFRP" or "with stirrups"."""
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


def _frp_by_modulus(column: Column) -> Evidence | None:
    is_frp_modulus = _has_symbol("ef(rp|l)?", column)
    is_bar_modulus = _has_symbol(known.BAR_MODULUS_SYMBOL, column)
    if not (is_frp_modulus or is_bar_modulus or re.search(known.BAR_MODULUS_WORDS, column.heading.words)):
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
    return Evidence(known.FRP_BARS.reason, known.FRP_BARS.key, column, says, decisive=not is_frp_modulus)


def _frp_by_name(bars: Column) -> Evidence | None:
    """The column taken for the tension bars may itself say that they are of FRP."""
    feature = known.FRP_BARS
    if re.search(feature.words, bars.heading.words):
        says = Says.YES
    elif _has_symbol(feature.amounts, bars):
        says = Says.UNCLEAR  # the f may stand for flexural
    else:
        return None
    return Evidence(feature.reason, feature.key, bars, np.full(len(bars.body), says), decisive=False)


def _mostly(column: Column, patterns: Collection[str]) -> bool:
    """Whether most of a column's cells are short and hold one of these words."""
    texts = [text for text in column.texts[:1000] if text]
    pattern = "|".join(patterns)
    return sum(len(text) < 30 and bool(re.search(pattern, words_of(text))) for text in texts) > len(texts) / 2


def _holds_failure_modes(column: Column) -> bool:
    words = column.heading.words
    if re.search(known.FAILED, words) and _is_yes_or_no(column):
        return _other_failure(column.heading.name) != Says.UNCLEAR or bool(re.search(known.FAILURE_HEADER, words))
    if column.is_numeric:  # codes, which are warned of; but "Versagenslast" is a load
        is_coded = len(set(column.texts)) <= 8 and np.nanmax(column.numbers.values) < 10
        return bool(is_coded and re.search(known.FAILURE_HEADER, words))
    if re.search(known.FAILURE_HEADER, words):
        return True
    return _mostly(column, [known.SHEAR_FAILURE_WORDS, r"^(flexur\w+|bending|bieg\w+|изгиб)( failure)?$"]) and not (
        re.search(known.WEB_STEEL.words, words) or _mostly(column, [known.WEB_STEEL.words])
    )


def _other_failures(column: Column) -> Array:
    asked = _other_failure(column.heading.name)
    if asked == Says.UNCLEAR or not _is_yes_or_no(column):
        return _each_cell(column, _other_failure)
    # The header names the mode, as in "Flexural failure", and the cells answer.
    denied = Says.NO if asked == Says.YES else Says.YES
    return _each_cell(column, lambda text: asked if _is_yes(text) else denied)


def _failures_in_remarks(column: Column) -> Evidence | None:
    if column.is_numeric or not re.search(known.REMARK_HEADER, column.heading.words):
        return None
    says = _each_cell(
        column, lambda text: Says.UNCLEAR if re.search(known.OTHER_FAILURE_REMARK, words_of(text)) else Says.NOTHING
    )
    return Evidence(OTHER_FAILURE, FAILURE_MODE, column, says, decisive=False) if says.any() else None


def _other_failure(text: str) -> Says:
    """A mixed mode, such as flexure with punching, is no clean shear failure."""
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


def _holds_specimen_types(column: Column) -> bool:
    if _is_cube_flag(column):
        return True
    if column.is_numeric or re.search("additional|second", column.heading.words):
        return False
    if _mostly(column, [known.CUBE_CELL, known.CYLINDER_CELL]):
        return True
    if not re.search(known.SPECIMEN_HEADER, column.heading.words):
        return False
    # "Specimen type" may as well be the type of the beam.
    return bool(re.search(r"strength|\bf ?c|pruef", column.heading.words) or (_cubes(column) == Says.YES).any())


def _is_cube_flag(column: Column) -> bool:
    return bool(re.search(known.CUBE_CELL, column.heading.words)) and _is_yes_or_no(column)


def _is_yes(text: str) -> bool:
    return bool(re.fullmatch(f"{known.YES}|1", words_of(text)))


def _is_yes_or_no(column: Column) -> bool:
    answers = set(column.texts) - {""}
    return bool(answers) and all(_is_yes(t) or re.fullmatch(f"{known.NO}|no|нет|0", words_of(t)) for t in answers)


def _cubes(column: Column) -> Array:
    is_flag = _is_cube_flag(column)

    def read(text: str) -> Says:
        words = words_of(text)
        if is_flag:
            return Says.YES if _is_yes(text) else Says.NO
        is_cube = re.search(rf"{known.CUBE_CELL}|^(cu|w) ?\d*$|^(\d+) ?x ?\2 ?x ?\2", words)
        is_cylinder = re.search(rf"{known.CYLINDER_CELL}|^(cy|z)(\b|\d)", words)
        if bool(is_cube) == bool(is_cylinder):
            return Says.UNCLEAR
        return Says.YES if is_cube else Says.NO

    return _each_cell(column, read)
