"""The results of an assessment. The field names are the keys of assessment.json; forces are in kN."""

from collections import Counter
from functools import cached_property
from math import isnan, nan
from typing import Any, Literal

from pydantic import model_validator

from shearcal.calibration.members.outcomes import ProofTest
from shearcal.calibration.results import Number, Premises, Result

from ..inputs.tables.member_table import BadRow
from ..inputs.tables.members.unread import UnreadColumn

# Format 1 took a proven load as exact, and said "meets" of every β that reached the target. It loads as it stands.
ASSESSMENT_FORMAT = 2
UNLIKELY = 0.01  # a probability of having carried the proven load, below which a member is not confirmed

Verdict = Literal["meets", "short", "not confirmed", "no β"]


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
    meets_target: bool | None  # None where there is no β, or the verdict is "not confirmed"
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
    verdict: Verdict
    unread_columns: str = ""  # those that could lower its β
    load: str = ""  # the type of its variable load
    a_over_d: Number = nan  # the real one, which V_Rd takes
    arching_left_out: bool = False  # β takes a larger a/d, the least of the tests
    V_Rd_face: Number = nan  # the code's limit at the column's face, which V_Rd includes
    # The same as beta, proof_load and proof_risk, if the errors of a test said nothing of those under later loads:
    beta_uncorrelated: Number = nan
    proof_load_uncorrelated: Number = nan
    proof_risk_uncorrelated: Number = nan
    weaker_than_tests: bool = False  # its mean fc is below that of every test, so β may be too high

    @model_validator(mode="before")
    @classmethod
    def _with_verdict(cls, keys: Any) -> Any:
        """Give a member of format 1 the verdict that it had."""
        if isinstance(keys, dict) and "verdict" not in keys:
            meets = keys.get("meets_target")
            return keys | {"verdict": "no β" if meets is None else "meets" if meets else "short"}
        return keys

    @property
    def falls_short(self) -> bool:
        return self.meets_target is False

    @property
    def hidden_shortfall(self) -> bool:
        """Whether it passes the code's check and still misses the target."""
        return self.falls_short and self.utilisation <= 1

    @property
    def rests_on_unlikely_load(self) -> bool:
        """Whether it has a proven load that, by the model, it could hardly have carried."""
        return self.chance_of_proven < UNLIKELY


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
    unread: list[UnreadColumn] = []  # noqa: RUF012
    dismissed: list[str] = []  # noqa: RUF012
    load_assumed: bool = False  # for some member, neither the sheet nor the user named the type of load
    proof: ProofTest | None = None  # None in format 1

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
    def not_confirmed(self) -> list[Member]:
        """The members whose β reaches the target, but on grounds that are in doubt."""
        return [member for member in self.members if member.verdict == "not confirmed"]

    @property
    def without_beta(self) -> list[Member]:
        return [member for member in self.members if isnan(member.beta)]

    @property
    def is_complete(self) -> bool:
        """Whether every row got a β and a firm verdict, with nothing unread that could lower it."""
        return not (self.bad_rows or self.without_beta or self.not_confirmed or self.unread)
