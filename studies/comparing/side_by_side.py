"""Two stored results, a case chosen from each, and how they differ. Nothing is computed here."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from shearcal.calibration.results import DepthProfile
from shearcal.models.factor import Factor
from shearcal.models.model import REGISTRY

from ..errors import InputError
from ..inputs.named_files import named_files
from ..report.record import FinishedCase, StudyRecord
from ..results import load_results, typed_record
from .keys import Difference, Keys, as_study, differences, keys_of
from .order import place

_JUDGED_AT = {"calibration": "today's factor", "check": "the checked factors", "constants": "the calibrated constants"}


@dataclass(frozen=True)
class Side:
    """One of the two studies, and the case of it that is compared."""

    letter: str  # A or B
    name: str
    folder: Path
    record: StudyRecord
    case: FinishedCase

    @cached_property
    def keys(self) -> Keys:
        return keys_of(self.case)

    @property
    def version(self) -> str:
        """The version of shearcal that made the results.

        The stored number is that of the last `pip install`, which in a clone need not be that of the code that ran.
        So the first three releases are known by the fields that their results lack.
        """
        stored = self.case.premises.model_fields_set
        if "statistics_kind" not in stored:
            return "0.2.0" if "factor_symbol" in stored else "0.1.0"
        if "structures" not in self.case.model_fields_set:
            return "0.3.0"
        number = self.record.versions.get("shearcal", "unknown")
        return "0.3.0+" if number == "0.3.0" else number

    @property
    def judged(self) -> DepthProfile:
        """β against depth for the rule that the study's verdict is about."""
        return self.case.today if self.case.mode == "calibration" else self.case.final

    @property
    def judged_at(self) -> str:
        """That rule, in words."""
        return _JUDGED_AT[self.case.mode]

    @property
    def file_hashes(self) -> dict[str, str | None]:
        """The SHA-256 that each table named by the keys had when the study ran, by the table's name."""
        return {name: self.record.input_hashes.get(name) for name in named_files(as_study(self.keys)).values()}

    @property
    def python_formulas(self) -> list[str]:
        """The case's models that were Python functions. Results store only their names."""
        names = [] if self.case.built_in else [self.case.model]
        reference = self.keys.get("uncertainty.reference_model")
        if self.case.premises.assumption == "reference" and reference not in REGISTRY:
            names.append(str(reference))
        return [name for name in names if f"formulas.{name}" not in self.keys]


@dataclass(frozen=True)
class SideBySide:
    """Two studies to be compared."""

    a: Side
    b: Side
    models: list[str]  # that both studies have results for

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.a, self.b

    @property
    def factor(self) -> Factor:
        """The factor in which both are shown: that of their code if they share it, and otherwise γ_M."""
        return self.a.case.total if self.a.case.total == self.b.case.total else Factor("γ_M")

    @property
    def differences(self) -> list[Difference]:
        """The keys that differ, and the tables that have the same name but not the same contents."""
        found = sorted(differences(self.a.keys, self.b.keys), key=lambda difference: place(difference.key))
        for name, first in self.a.file_hashes.items():
            second = self.b.file_hashes.get(name)
            if first and second and first != second:
                found.append(Difference(f"contents of {name}", f"SHA-256 {first[:8]}…", f"SHA-256 {second[:8]}…"))
        return found

    @property
    def notes(self) -> list[str]:
        """What else differs, or may differ, besides the keys."""
        a, b, notes = self.a.case.premises, self.b.case.premises, []
        if self.a.version != self.b.version:
            notes.append(
                f"The version differs: A was made by shearcal {self.a.version}, and B by {self.b.version}. "
                "The same keys may give other figures in the two."
            )
        if a.assumption == b.assumption == "evidence":
            # The first two releases stored no identifier of the surface, and the words for it have changed since.
            if a.surface != b.surface and a.statistics == b.statistics:
                notes.append(f"The strength surface differs, although each is a {a.statistics}.")
            elif (a.surface or a.statistics) != (b.surface or b.statistics):
                notes.append(f"The strength surface differs: A uses the {a.statistics}, and B the {b.statistics}.")
        elif a.statistics != b.statistics and not self.differences:
            notes.append(f"The statistics of the tests differ: A has {a.statistics}, and B {b.statistics}.")
        unseen = "is a Python function, which results do not store. A change in it would not show among the keys."
        notes += [f"{name} {unseen}" for name in dict.fromkeys(self.a.python_formulas + self.b.python_formulas)]
        for side in self.sides:
            if side.case.variant:
                notes.append(f"{side.letter} is a sweep. Only its variant “{side.case.variant}” is compared.")
        return notes


def side_by_side(
    a: str | Path, b: str | Path, names: tuple[str, str] | None = None, model: str | None = None
) -> SideBySide:
    """Load two folders of results, and choose a case from each.

    The cases are those of `model`, or else of the first model that both studies have. If they have none in common,
    the first of each is taken. Of a sweep, the first variant that both have is taken, or else the first of each.
    """
    first, second = _load(a), _load(b)
    in_second = {case.model for case in second.finished}
    common = list(dict.fromkeys(case.model for case in first.finished if case.model in in_second))
    if model is not None and model not in common:
        choice = f"choose from {', '.join(common)}" if common else "they have no model in common"
        raise InputError(f"{model} does not have results in both studies; {choice}")
    case_a, case_b = _cases(first, second, model or next(iter(common), None))
    name_a, name_b = names or (str(a), str(b))
    return SideBySide(Side("A", name_a, Path(a), first, case_a), Side("B", name_b, Path(b), second, case_b), common)


def _load(folder: str | Path) -> StudyRecord:
    record = typed_record(load_results(folder))
    if not record.finished:
        raise InputError(f"{folder} has nothing to compare: every case of its study failed")
    return record


def _cases(a: StudyRecord, b: StudyRecord, model: str | None) -> tuple[FinishedCase, FinishedCase]:
    of_a, of_b = ([case for case in record.finished if model in (None, case.model)] for record in (a, b))
    by_variant = {case.variant: case for case in reversed(of_b)}
    for case in of_a:
        if case.variant in by_variant:
            return case, by_variant[case.variant]
    return of_a[0], of_b[0]
