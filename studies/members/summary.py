"""The verdict on a sheet of members in sentences, with all that qualifies it."""

from collections.abc import Sequence
from math import isfinite, isnan

from shearcal.models.members import PUNCHING

from ..report.table import NO_BREAK, show
from ..report.tables.wording import listed
from .record import UNLIKELY, AssessmentRecord, Member

_HIGH_RISK = 0.01  # of breaking a member in a proof test, above which the summary says so
_NAMED = 5  # members or columns in one sentence


def printed_beta(beta: float, target: float) -> float:
    """Return β for print. One that is just short must not be rounded up to the target."""
    return min(beta, target - 0.01) if beta < target else beta


def printed_utilisation(member: Member) -> float:
    """Return the utilisation for print. One that is just over 1 must not be rounded down to it."""
    return max(member.utilisation, 1.01) if member.utilisation > 1 else member.utilisation


def chance(probability: float) -> str:
    """Return a probability in per cent, with no more digits than it deserves."""
    if probability < 0.001:
        return f"under 0.1{NO_BREAK}%"
    if probability > 0.99:
        return f"over 99{NO_BREAK}%"
    return show(probability, ".1%" if probability < 0.1 else ".0%")


def has_slabs(record: AssessmentRecord) -> bool:
    return any(one.premises.family == PUNCHING.name for one in record.basis)


def under_load(record: AssessmentRecord) -> str:
    """Return the types of load, as "Under imposed and traffic load"."""
    loads = sorted({load for one in record.basis for load in one.premises.load_types})
    assumed = f" ({_agreeing(loads, '', 'imposed load is ')}assumed where the sheet names none)"
    return f"Under {_joined(loads)} load{assumed if record.load_assumed else ''}"


def summary(record: AssessmentRecord) -> list[str]:
    """Return the verdict on the sheet, then what qualifies it, as paragraphs."""
    parts = (_headline, _from_earlier_release, _unread, _proof, _limits, _left_out)
    return [text for part in parts if (text := part(record))]


def _joined(words: list[str]) -> str:
    return listed(words, most=_NAMED)


def _agreeing(items: Sequence[object], one: str, several: str) -> str:
    return one if len(items) == 1 else several


def _count(members: Sequence[object]) -> str:
    return f"{len(members)} {_agreeing(members, 'member', 'members')}"


def _names(record: AssessmentRecord, members: list[Member]) -> str:
    return _joined([record.label(member) for member in members])


def _headline(record: AssessmentRecord) -> str:
    known = [member for member in record.members if not isnan(member.beta)]
    if not known:
        return "No member got a β."
    under, weakest = under_load(record), known[0]
    text = f"{under}, {_standing(record, known)}"
    if unread := [f"“{column.header}”" for column in record.unread]:
        were = _agreeing(unread, "The column {} was", "The columns {} were").format(_joined(unread))
        text = f"{were} not counted and could lower β{';' if record.short else ', so'} {text[0].lower()}{text[1:]}"
    beta = printed_beta(weakest.beta, record.target_beta)
    figures = f"β = {beta:.2f} at a utilisation of {printed_utilisation(weakest):.2f}"
    if weakest.extrapolated:
        figures += " (extrapolated beyond the tests)"
    text += f", with {figures}." if len(known) == 1 else f". The weakest is {record.label(weakest)}, with {figures}."
    if hidden := [member for member in record.short if member.hidden_shortfall]:
        text += f" The code's check does not reveal the shortfall of {_names(record, hidden)}."
    if over := [member for member in known if member.meets_target and member.utilisation > 1]:
        text += f" The code's check fails for {_names(record, over)}, although β reaches the target there."
    if over := [member for member in record.not_confirmed if member.utilisation > 1]:
        text += f" Besides, the code's check fails for {_names(record, over)}."
    return text


def _standing(record: AssessmentRecord, known: list[Member]) -> str:
    """Return a clause on how many members fall short of the target, and how many are not confirmed."""
    short, doubted, target = record.short, record.not_confirmed, f"the target of β = {record.target_beta:g} in shear"
    at_least = "at least " if record.unread else ""
    if len(known) == 1:
        verb = "falls short of" if short else "is not confirmed to meet" if doubted else "meets"
        return f"{record.label(known[0])} {verb} {target}"
    assessed, are = f"of the {len(known)} members assessed", _agreeing(doubted, "is", "are")
    if short:
        text = f"{at_least}{len(short)} {assessed} {_agreeing(short, 'falls', 'fall')} short of {target}"
        return f"{text}, and {len(doubted)} more {are} not confirmed" if doubted else text
    if doubted:
        return f"{len(doubted)} {assessed} {are} not confirmed to meet {target}"
    return f"all {len(known)} members assessed meet {target}"


def _from_earlier_release(record: AssessmentRecord) -> str:
    if record.proof:
        return ""
    return (
        "An earlier release made this assessment, and its verdicts may be unsafe. It credited arching near a support, "
        "let the grade change β of cored concrete, and passed over unread columns. Assess the sheet again."
    )


def _unread(record: AssessmentRecord) -> str:
    sentences = [
        f"“{column.header}” {column.why} for {_count(column.rows)}. {column.advice}".strip()
        for column in record.unread[:_NAMED]
    ]
    if sentences:
        sentences.append("Allow for such a column in the inputs, or dismiss it if it has no bearing on shear.")
    if dismissed := [f"“{header}”" for header in record.dismissed]:
        sentences.append(f"You dismissed {_joined(dismissed)} as having no bearing on shear.")
    return " ".join(sentences)


def _proof(record: AssessmentRecord) -> str:
    sentences, target = [], record.target_beta
    if proven := [member for member in record.members if member.beta > member.beta_without_proven]:
        caveat = "That holds only while the strength does not fall and the permanent load does not grow."
        if not record.proof:
            caveat = "It allows for no error in that load, and for no later loss of strength."
        sentences.append(f"For {_count(proven)}, β counts a proven load. {caveat}")
    if unlikely := [member for member in record.members if member.rests_on_unlikely_load]:
        sentences.append(
            f"Check the proven load of {_names(record, unlikely)}: by the model, the chance of carrying it was under "
            f"{show(UNLIKELY, '.0%')}."
        )
    if record.proof and (leaning := [one for one in proven if one.meets_target and one.beta_uncorrelated < target]):
        lowest = printed_beta(min(member.beta_uncorrelated for member in leaning), target)
        sentences.append(
            f"{_names(record, leaning)} {_agreeing(leaning, 'meets', 'meet')} the target only through the assumed "
            f"correlation of {record.proof.correlation:g} between the proven and the later shear; at 0, β is "
            f"{_agreeing(leaning, '', 'as low as ')}{lowest:.2f}."
        )
    risks = [member.proof_risk for member in record.short if isfinite(member.proof_risk)]
    if risks and max(risks) > _HIGH_RISK:
        sentences.append(
            "A proof load could bring a member to the target, but the test may break it: the highest such chance "
            f"here is {chance(max(risks))}."
        )
    return " ".join(sentences)


def _limits(record: AssessmentRecord) -> str:
    sentences = []
    if untested := [member for member in record.members if member.extrapolated]:
        sentences.append(f"For {_count(untested)}, β is an extrapolation beyond the tests.")
        if meeting := [member for member in untested if member.meets_target]:
            sentences.append(f"So no test shows that the target is met by {_names(record, meeting)}.")
    if weak := [member for member in record.members if member.weaker_than_tests]:
        sentences.append(f"The concrete of {_names(record, weak)} is weaker than in any test, so β may be too high.")
    if has_slabs(record):
        sentences.append("The figures for slabs hold at interior columns only.")
    if at_face := [member for member in record.members if member.V_Ed > member.V_Rd_face]:
        sentences.append(f"V_Ed exceeds the code's limit at the column's face for {_names(record, at_face)}.")
    if stocky := [member for member in record.members if member.arching_left_out]:
        sentences.append(f"For {_count(stocky)} with a smaller a/d than any test, β does not count arching.")
    if overloaded := [member for member in record.members if member.V_Ed > member.V_bending]:
        exceed = f"{_count(overloaded)} {_agreeing(overloaded, 'exceeds its', 'exceed their')} design strength"
        sentences.append(
            f"β says nothing of bending, and {exceed} in bending, as estimated from ρ and the span: "
            f"{_names(record, overloaded)}."
        )
    return " ".join(sentences)


def _left_out(record: AssessmentRecord) -> str:
    sentences = []
    if bad := record.bad_rows:
        sentences.append(
            f"{_agreeing(bad, 'Row', 'Rows')} {_joined([str(one.row) for one in bad])} could not be assessed."
        )
    if record.without_beta:
        sentences.append(f"No method gave a β for {_names(record, record.without_beta)}.")
    if filtered := record.filtered_rows:
        sentences.append(f"Your filter left out {len(filtered)} {_agreeing(filtered, 'row', 'rows')}.")
    return " ".join(sentences)
