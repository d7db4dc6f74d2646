"""The results of an assessment. The field names are the keys of assessment.json; forces are in kN."""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import Any

from shearcal.calibration.results import Number, Premises, Result

ASSESSMENT_FORMAT = 1
UNLIKELY = 0.01  # a probability of having carried the proven load, below which the user is told


class Member(Result):
    """One assessed member. A figure that does not exist is NaN here and null in JSON."""

    name: str
    row: int  # in the sheet
    model: str
    d: float  # mm
    Gk: float
    Qk: float
    V_Ed: float
    V_Rd: float
    utilisation: float
    beta: Number  # by sampling, with any proven load counted
    pf: Number
    meets_target: bool | None  # None where there is no β
    qk_admissible: Number  # the largest Qk that meets the target, with Gk as it is
    proof_load: Number  # the total shear that a member which falls short would have to carry
    proof_risk: Number  # the probability that a test to that shear breaks it
    dominant_variable: str  # the one with the largest α²
    dominant_share: Number
    extrapolated: bool
    untested_in: str  # the inputs in which no tests match it
    bending_governs: bool  # V_bending is below V_Rd
    V_bending: float
    proven: Number
    chance_of_proven: Number  # the probability, by the model, that it could carry that load
    beta_without_proven: Number
    beta_form: Number  # by FORM, without the proven load
    beta_half_width: Number  # of the 95 % interval of the sampled β
    status: str  # of the analysis, as in beta.csv; it is no verdict
    remarks: str

    @property
    def falls_short(self) -> bool:
        return self.meets_target is False

    @property
    def hidden_shortfall(self) -> bool:
        """Whether it passes the code's check and still misses the target."""
        return self.falls_short and self.utilisation <= 1

    @property
    def rests_on_unlikely_load(self) -> bool:
        """Whether its β counts a proven load that, by the model, it could hardly have carried."""
        return self.beta > self.beta_without_proven and self.chance_of_proven < UNLIKELY


class BadRow(Result):
    """A row of the sheet that could not be assessed."""

    row: int
    name: str
    cause: str


class Basis(Result):
    """What the figures of one model's members rest on."""

    model: str
    factor: str  # in V_Rd, such as "γ_c = 1.5"
    premises: Premises
    study: dict[str, Any]  # its keys, with the defaults


class AssessmentRecord(Result):
    """All that an assessment found, and what it takes to make it again."""

    format_version: int
    file: str
    created: str
    command: str | None
    versions: dict[str, str]
    input_hashes: dict[str, str]
    target_beta: float
    basis: list[Basis]
    members: list[Member]  # the weakest first; any without a β come before them
    bad_rows: list[BadRow]
    filtered_rows: list[int]
    account: list[str]  # how the sheet was read
    notes: list[str]

    @cached_property
    def _name_counts(self) -> Counter[str]:
        return Counter(member.name for member in self.members)

    def label(self, member: Member, longest: int = 200) -> str:
        """Return a member's name on one line. Its row is added if the name is shared, or has to be cut short."""
        name, row = " ".join(member.name.split()), f" (row {member.row})"
        if self._name_counts[member.name] == 1 and len(name) <= longest:
            return name
        room = longest - len(row)
        return (name if len(name) <= room else f"{name[: room - 1]}…") + row

    @property
    def short(self) -> list[Member]:
        """The members that miss the target."""
        return [member for member in self.members if member.falls_short]

    @property
    def without_beta(self) -> list[Member]:
        return [member for member in self.members if member.meets_target is None]
