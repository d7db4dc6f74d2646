"""The options of a proposal: options.csv, and their table."""

from dataclasses import dataclass

from shearcal.calibration.notes import Kind
from shearcal.calibration.results.proposal import SHALLOW, Option, Proposal

from ..record import FinishedCase
from ..table import Column, Table
from .frames import fields
from .wording import STATUS_WORDS, beta_text, missed_floor


@dataclass(frozen=True)
class Row:
    case: FinishedCase
    proposal: Proposal
    option: Option

    @property
    def status(self) -> str:
        return self.case.status_of(self.option.status)

    @property
    def title(self) -> str:
        """The option's name, and all that qualifies it."""
        remarks = ["recommended"] if self.option.recommended else []
        if not self.option.meets_floor:
            remarks.append(missed_floor(self.case, self.option))
        if self.status != "ok":
            remarks.append(STATUS_WORDS[self.status])
        return f"{self.option.title} ({'; '.join(remarks)})" if remarks else self.option.title


COLUMNS: list[Column[Row]] = [
    # For people:
    Column(lambda row: row.title, "option"),
    Column(lambda row: row.option.rule_text, "γ_Rd"),
    Column(lambda row: beta_text(row.option.beta_min, row.proposal.floor), "lowest β", "s"),
    Column(lambda row: row.option.beta_mean, "mean β", ".2f"),
    Column(lambda row: row.option.mean_loss, "mean loss", ".0%"),
    Column(lambda row: row.option.mean_loss_shallow, f"loss for d ≤ {SHALLOW:g}", ".0%"),
    # For the CSV file and the workbook:
    *fields("case", "model"),
    *fields("option", "option rule recommended beta_min beta_mean beta_of_mean_pf mean_loss mean_loss_shallow"),
    *fields("option", "max_loss mean_loss_unrounded beta_max"),
    *fields("proposal", "floor"),
    *fields("option", "meets_floor beta_min_between beta_min_sampled"),
    Column(lambda row: " ".join(row.option.caveats), key="caveats"),
    *fields("case.premises", "assumption statistics"),
    *fields("case", "extrapolated"),
    Column(lambda row: row.proposal.untested, key="situations_untested"),
    *fields("case", "variant"),
    Column(lambda row: row.status, key="status"),
    Column(lambda row: " ".join(row.case.notes_of(Kind.STRUCTURES)), key="structures_assumed"),
]


def rows_of(case: FinishedCase) -> list[Row]:
    return [Row(case, case.proposal, option) for option in case.proposal.options] if case.proposal else []


def table(case: FinishedCase, title: str = "") -> Table:
    """Return a case's options for people. The table has no rows if the case has no proposal."""
    notes = ["Each option divides today's design resistance by γ_Rd, with lengths in mm and strengths in MPa."]
    notes.append("β and the losses are those of the situations studied.")
    if case.extrapolated:
        notes.append("Every row includes extrapolated situations.")
    return Table.declared(title, COLUMNS, rows_of(case), notes)


def remarks(proposal: Proposal) -> list[str]:
    """Return the caveats of the options that are not recommended, and why any option is missing from the table."""
    others = [option for option in proposal.options if not option.recommended and option.option != "keep"]
    lines = [f"{option.title}: {' '.join(option.caveats)}" for option in others if option.caveats]
    left_out = [f"The option “{name}” is left out: {why.rstrip('.')}." for name, why in proposal.left_out.items()]
    return [*lines, " ".join(left_out)] if left_out else lines
