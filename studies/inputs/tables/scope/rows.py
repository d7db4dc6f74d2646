"""Finding the rows that a table's own columns put outside the models, which are for plain reinforced concrete."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from shearcal.models.quantities import Array

from ..columns.column import Column
from ..columns.grid import Grid
from ..notes import TableNotes
from . import words as known
from .cubes import cube_rows, holds_specimen_types
from .evidence import FAILURE_MODE, SPECIMEN_TYPE, Evidence, Says
from .failures import OTHER_FAILURE, failures_in_remarks, holds_failure_modes, other_failures
from .features import amounts, described, feature_in, frp_by_modulus, frp_by_name
from .words import FEATURES, Feature

SCOPE_KEYS = (*(feature.key for feature in FEATURES), FAILURE_MODE, SPECIMEN_TYPE)


@dataclass(frozen=True, eq=False)
class Scope:
    """All that a table says about which of its rows the models are for."""

    evidence: list[Evidence]
    specimen_types: Evidence | None  # YES for a cube
    title_warnings: list[str]
    overruled: list[Evidence] = field(default_factory=list)  # by a filter of the user's

    def left_to_filters(self, filtered: Collection[Column]) -> Self:
        """Return the scope in which the `filtered` columns leave nothing out, since the user's filter decides them."""
        overruled = [evidence for evidence in self.evidence if evidence.column in filtered]
        evidence = [
            replace(one, says=np.minimum(one.says, Says.NO)) if one in overruled else one for one in self.evidence
        ]
        counted = [replace(one, says=np.where(self._counts(one), one.says, Says.NOTHING)) for one in overruled]
        return replace(self, evidence=evidence, overruled=counted)

    def outside(self) -> dict[str, Array]:
        """Return the rows that each reason applies to."""
        rows: dict[str, Array] = {}
        for evidence in self.evidence:
            marked = (evidence.says == Says.YES) & self._counts(evidence)
            rows[evidence.reason] = rows.get(evidence.reason, False) | marked
        return rows

    def _counts(self, evidence: Evidence) -> Array:
        """Return the rows in which this evidence counts, since no decisive column speaks for them."""
        counts = np.ones(len(evidence.says), bool)
        for other in self.evidence:
            if other.decisive and not evidence.decisive and other.key == evidence.key:
                counts &= (other.says == Says.NOTHING) | (other.says == Says.UNCLEAR)
        return counts

    def all_evidence(self) -> list[Evidence]:
        """Return the evidence of every column, that on cubes included."""
        return [*self.evidence, *filter(None, [self.specimen_types])]

    def warn_of(self, kept: Array, notes: TableNotes) -> None:
        """Warn of the `kept` rows that may be outside the models, by a title, an unclear column or a filtered one."""
        for evidence in self.overruled:
            if count := int(np.sum((evidence.says == Says.YES) & kept)):
                notes.warn(
                    f"your filter decides the column {evidence.column}, so {count} row(s) are kept that it marks with "
                    f"{evidence.reason}"
                )
        for warning in self.title_warnings:
            notes.warn(warning)
        for evidence in self.all_evidence():
            unclear = (evidence.says == Says.UNCLEAR) & self._counts(evidence) & kept
            if unclear.any():
                examples = ", ".join(
                    repr(text[:30]) for text in list(dict.fromkeys(evidence.column.texts[unclear]))[:3]
                )
                notes.warn(
                    f"the column {evidence.column} may tell of {evidence.reason}, but is not understood in "
                    f"{unclear.sum()} row(s), which are kept ({examples}). If the models are not for them, filter "
                    "them out"
                )


def find_scope(grid: Grid, mapped: Mapping[str, Column | None], inputs: Mapping[str, Column], has_web: bool) -> Scope:
    """Read every column that is not one of the `inputs` for signs that a row lies outside the models.

    `mapped` holds the column that the user has named for some of SCOPE_KEYS, or None where that key is to be ignored.
    """
    in_use = [*inputs.values(), *mapped.values()]
    free = [column for column in grid.columns if column.header and column not in in_use]
    evidence: list[Evidence] = []
    for feature in FEATURES:
        if feature.key not in mapped:
            for column in free:
                evidence += filter(None, [feature_in(column, feature, has_web, inputs)])
        elif named := mapped[feature.key]:
            evidence.append(Evidence(feature.reason, feature.key, named, amounts(named, feature)))
    if known.FRP_BARS.key not in mapped:
        evidence += filter(None, [frp_by_modulus(column) for column in free])
        evidence += filter(None, [frp_by_name(inputs[name]) for name in ("rho", "As") if name in inputs])

    modes = [mapped[FAILURE_MODE]] if FAILURE_MODE in mapped else list(filter(holds_failure_modes, free))
    evidence += [Evidence(OTHER_FAILURE, FAILURE_MODE, mode, other_failures(mode)) for mode in modes if mode]
    if FAILURE_MODE not in mapped:
        evidence += filter(None, map(failures_in_remarks, free))

    if SPECIMEN_TYPE in mapped:
        types = mapped[SPECIMEN_TYPE]
    else:
        types = next(filter(holds_specimen_types, [*free, *filter(None, [inputs.get("name")])]), None)
    cubes = Evidence("cube strength", SPECIMEN_TYPE, types, cube_rows(types)) if types else None
    unseen = [f for f in FEATURES if f.key not in mapped and all(e.key != f.key for e in evidence)]
    return Scope(evidence, cubes, _title_warnings(grid, unseen))


def _title_warnings(grid: Grid, features: list[Feature]) -> list[str]:
    """Return a warning for each of these features that a title, or a heading between the rows, mentions."""
    warnings = []
    for feature in features:
        for place, text, _ in grid.titles():
            if described(text, feature, "") == Says.YES:
                warnings.append(
                    f"{place} speaks of {feature.reason} ({text[:60]!r}), but no column says of which "
                    "rows, so all are kept. If the models are not for some, filter them out"
                )
                break
    return warnings
