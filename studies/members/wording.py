"""An assessment in words and tables, for the terminal, the page, the workbook and the app."""

from __future__ import annotations

from math import isfinite, isnan

import numpy as np

from shearcal.calibration.members.figures import HIGHEST_SAMPLED

from ..report.table import NO_BREAK, Column, Table, show, some
from .record import UNLIKELY, AssessmentRecord, Member

VARIABLES = {
    "theta_R": "resistance model",
    "residual": "residual scatter",
    "fc": "concrete strength",
    "in_situ": "in-situ strength",
    "d": "depth",
    "b": "width",
    "As": "steel area",
    "fy": "yield strength",
    "dg": "aggregate size",
    "G": "permanent load",
    "Q": "variable load",
    "Q2": "second variable load",
    "theta_E": "load effect model",
    "theta_G": "permanent load model",
    "theta_Q": "variable load model",
    "theta_Q2": "second load's model",
}
_HIGH_RISK = 0.01  # of breaking a member in a proof test, above which the summary says so
_NAMED = 5  # members in one sentence
_NARROW_NAME = 28  # letters, with which the table still fits a terminal


def verdict(member: Member) -> str:
    """Return how a member stands against the target and against the code's check, in a few words."""
    if member.meets_target is None:
        return "no β"
    if member.meets_target:
        return "meets" if member.utilisation <= 1 else "meets; fails code"
    return "SHORT; passes code" if member.hidden_shortfall else "SHORT; fails code"


def _beta(member: Member, target: float) -> float:
    """Return β for print. One that is just short must not be rounded up to the target."""
    return min(member.beta, target - 0.01) if member.falls_short else member.beta


def _utilisation(member: Member) -> float:
    """Return the utilisation for print. One that is just over 1 must not be rounded down to it."""
    return max(member.utilisation, 1.01) if member.utilisation > 1 else member.utilisation


def largest_qk(member: Member) -> float:
    """Return the admissible Qk for print, rounded down to 0.1 kN."""
    return np.floor(10 * member.qk_admissible) / 10


def proof_load(member: Member) -> float:
    """Return the proof load for print, rounded up to 1 kN."""
    return np.ceil(member.proof_load)


def _chance(probability: float) -> str:
    if isnan(probability):
        return ""
    if probability < 0.001:
        return f"under 0.1{NO_BREAK}%"
    if probability > 0.99:
        return f"over 99{NO_BREAK}%"
    return show(probability, ".1%" if probability < 0.1 else ".0%")


def table(record: AssessmentRecord, most: int | None = None, narrow: bool = False) -> Table:
    """Return the table of the `most` weakest members. A `narrow` one fits a terminal."""
    target, shown = record.target_beta, record.members[:most]
    columns: list[Column[Member]] = [
        Column(lambda member: record.label(member, _NARROW_NAME) if narrow else record.label(member), "member"),
        Column(lambda member: member.d, "d", ".0f"),
        Column(lambda member: member.V_Ed, None if narrow else "V_Ed", ".1f"),
        Column(lambda member: member.V_Rd, None if narrow else "V_Rd", ".1f"),
        Column(_utilisation, "utilisation", ".2f"),
        Column(lambda member: _beta(member, target), "β", ".2f"),
        Column(verdict, "verdict"),
        Column(lambda member: member.Qk, "Qk", ".1f"),
        Column(largest_qk, "largest Qk", ".1f"),
        Column(lambda member: member.proven, None if narrow else "proven", ".0f"),
        Column(lambda member: "no" if member.extrapolated else "yes", "tested"),
        Column(lambda member: "bending" if member.bending_governs else "shear", "governs"),
        Column(
            lambda member: VARIABLES.get(member.dominant_variable, member.dominant_variable),
            None if narrow else "matters most",
        ),
    ]
    title = "The members, the weakest first"
    if len(shown) < len(record.members):
        title = f"The {len(shown)} weakest of the {len(record.members)} members"
    note = (
        f"Depths are in mm and forces in kN. The largest Qk is that with which β reaches {target:g}, with Gk as it is; "
        "a dash means that there is none. Where “tested” says no, β is an extrapolation. β is that of shear failure "
        "alone, even where bending governs the design resistance."
    )
    if not any(isfinite(member.proven) for member in shown):
        columns = [column for column in columns if column.heading != "proven"]
    columns = [column for column in columns if column.heading]
    rows = [[column.value(member) for column in columns] for member in shown]
    return Table(title, [(column.heading or "", column.format) for column in columns], rows, note)


def proof_table(record: AssessmentRecord, most: int) -> Table:
    """Return the proof load of the `most` weakest members that fall short."""
    columns: list[Column[Member]] = [
        Column(record.label, "member"),
        Column(lambda member: member.Gk + member.Qk, "Gk + Qk", ".0f"),
        Column(lambda member: member.proven, "proven so far", ".0f"),
        Column(proof_load, "proof load", ".0f"),
        Column(lambda member: _chance(member.proof_risk), "chance of breaking it", "s"),
        Column(lambda member: member.V_bending, "design strength in bending", ".0f"),
    ]
    note = (
        "All are shears in kN. The proof load is the total shear, the permanent load included, that the member must "
        f"have carried for its β to reach {record.target_beta:g}. The chance is that of a shear failure in the test; "
        "other failures, such as in bending, add to it."
    )
    return Table.declared("What a proof load would take", columns, record.short[:most], [note])


def remarks_table(record: AssessmentRecord, most: int) -> Table:
    """Return the remarks on the `most` weakest members."""
    rows = []
    for member in record.members[:most]:
        untested = f"No tests match it in: {member.untested_in}." if member.extrapolated else ""
        if remarks := f"{member.remarks} {untested}".strip():
            rows.append([record.label(member), remarks])
    return Table("Remarks on single members", [("member", ""), ("remarks", "")], rows)


def bad_rows_table(record: AssessmentRecord, most: int | None = None) -> Table:
    rows = [[bad.row, bad.name, bad.cause] for bad in record.bad_rows[:most]]
    note = f"The workbook has all {len(record.bad_rows)}." if len(rows) < len(record.bad_rows) else ""
    return Table("Rows that were not assessed", [("row", "d"), ("member", ""), ("why", "")], rows, note)


def _count(members: list[Member], one: str, several: str) -> str:
    return f"{len(members)} {one if len(members) == 1 else several}"


def _names(record: AssessmentRecord, members: list[Member]) -> str:
    return some([record.label(member) for member in members], _NAMED)


def summary(record: AssessmentRecord) -> list[str]:
    """Return the verdict on the sheet, then what qualifies it, as paragraphs."""
    return [text for text in (_headline(record), _proof(record), _limits(record), _left_out(record)) if text]


def _headline(record: AssessmentRecord) -> str:
    known = [member for member in record.members if member.meets_target is not None]
    if not known:
        return "No member got a β."
    short, weakest, target = record.short, known[0], f"the target of β = {record.target_beta:g}"
    figures = f"β = {_beta(weakest, record.target_beta):.2f} at a utilisation of {_utilisation(weakest):.2f}"
    name = record.label(weakest)
    if weakest.extrapolated:
        figures += " (extrapolated beyond the tests)"
    if len(known) == 1:
        text = f"{name} {'falls short of' if short else 'meets'} {target} in shear, with {figures}."
    elif short:
        verb = "falls" if len(short) == 1 else "fall"
        text = f"{len(short)} of the {len(known)} members assessed {verb} short of {target} in shear. "
        text += f"The weakest is {name}, with {figures}."
    else:
        text = f"All {len(known)} members assessed meet {target} in shear. The weakest is {name}, with {figures}."
    if hidden := [member for member in short if member.hidden_shortfall]:
        text += f" The code's check does not reveal the shortfall of {_names(record, hidden)}."
    if over := [member for member in known if member.meets_target and member.utilisation > 1]:
        text += f" The code's check fails for {_names(record, over)}, although β meets the target there."
    return text


def _proof(record: AssessmentRecord) -> str:
    sentences = []
    if proven := [member for member in record.members if member.beta > member.beta_without_proven]:
        sentences.append(
            f"For {_count(proven, 'member', 'members')}, β counts a proven load. It allows for no error in that load, "
            "and for no later loss of strength."
        )
    if unlikely := [member for member in proven if member.rests_on_unlikely_load]:
        sentences.append(
            f"Check the proven load of {_names(record, unlikely)}: β rests on it, but by the model the chance of "
            f"carrying it was under {show(UNLIKELY, '.0%')}."
        )
    risks = [member.proof_risk for member in record.short if isfinite(member.proof_risk)]
    if risks and max(risks) > _HIGH_RISK:
        sentences.append(
            "A proof load could bring a member to the target, but the test may break it: the highest such chance "
            f"here is {_chance(max(risks))}."
        )
    return " ".join(sentences)


def _limits(record: AssessmentRecord) -> str:
    sentences = []
    if untested := [member for member in record.members if member.extrapolated]:
        sentences.append(f"For {_count(untested, 'member', 'members')}, β is an extrapolation, since no tests match.")
        if meeting := [member for member in untested if member.meets_target]:
            sentences.append(f"So the tests do not confirm that the target is met by {_names(record, meeting)}.")
    if overloaded := [member for member in record.members if member.V_Ed > member.V_bending]:
        sentences.append(
            f"β says nothing of bending, and {_count(overloaded, 'member exceeds its', 'members exceed their')} design "
            f"strength in bending, as estimated from ρ and the span: {_names(record, overloaded)}."
        )
    return " ".join(sentences)


def _left_out(record: AssessmentRecord) -> str:
    sentences = []
    if bad := record.bad_rows:
        rows = some([one.row for one in bad], _NAMED)
        sentences.append(f"{'Row' if len(bad) == 1 else 'Rows'} {rows} could not be assessed.")
    if record.without_beta:
        sentences.append(f"No method gave a β for {_names(record, record.without_beta)}.")
    if filtered := len(record.filtered_rows):
        sentences.append(f"Your filter left out {filtered} {'row' if filtered == 1 else 'rows'}.")
    return " ".join(sentences)


def basis(record: AssessmentRecord) -> list[str]:
    """Return a paragraph for each model, on what its members' figures rest on."""
    paragraphs = []
    for one in record.basis:
        premises = one.premises
        model = one.model if premises.model_title == one.model else f"{premises.model_title} ({one.model})"
        method = "sampling"
        if any(member.beta_form > HIGHEST_SAMPLED for member in record.members if member.model == one.model):
            method += f" (by FORM where it is over {HIGHEST_SAMPLED:g})"
        paragraphs.append(
            f"V_Rd is that of {model}, with {one.factor}. Loads: {premises.loads}. "
            f"β is found by {method}, under the assumption “{premises.assumption}” ({premises.statistics})."
        )
    return paragraphs
