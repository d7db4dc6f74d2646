"""The first two pages of the report: the answer for the study's first model, for a reader who knows no manual.

Page one answers four questions. Page two has the other options, how firm the answer is, and its basis.
The same sections open proposal.docx and the app's results.
"""

import textwrap
from math import isfinite

from shearcal.calibration.notes import Kind

from .. import overview
from ..blocks import Block, Bullets, Equations, Paragraph, Picture, Section
from ..figures import structures
from ..findings import basis, by_class, firmness, recommendation
from ..findings.answer import is_in_the_answer, which_case
from ..findings.verdict import close_verdict, verdict
from ..messages import Message, gathered, messages
from ..proposal.clause import clause_blocks, clause_notes
from ..record import FinishedCase, StudyRecord
from ..steps import steps_blocks
from ..tables import classes, options, parameters, trials
from ..typeset import plain

STEPS_TITLE = "From the Eurocode's γ_V to this study's"
CLAUSE_NOTES_TITLE = "Notes for the committee, not part of the clause"
_QUESTIONS = {
    "calibration": ("Is today's rule enough?", "What should we print?"),
    "constants": ("Is the calibrated rule enough?", "What should we print?"),
    "check": ("Does the rule reach the target?", "What was checked?"),
}
_EXAMPLES = 5  # trial designs on page one
_MOST_ALERTS = 3
_LONGEST_ALERT = 320  # letters
_LONGEST_WARNING = 480
_ROOM_FOR_WARNINGS = 1300  # letters; the appendix has the rest
# The first pages say these in sentences of their own.
_SAID_ELSEWHERE = (Kind.SPREAD, Kind.FEW_DEEP_TESTS, Kind.V_MIN, Kind.CLASS_LIMIT, Kind.HELD, Kind.INTERVAL)
ON_A_FORMULA = (Kind.CAUTION, Kind.ASSUMED_INPUT, Kind.BELOW_ONE, Kind.FAR_FROM_TESTS)


def first_pages(record: StudyRecord) -> list[Section]:
    """Return the sections of the first pages, in order. A section with nothing to say is left out."""
    said = messages(record)
    grave = [
        (f"{one.level.capitalize()}.", _shortened(one.text, _LONGEST_ALERT)) for one in said if one.level != "warning"
    ]
    alerts = _alerts(grave, "failures or doubts")
    if not record.finished:
        blocks = [*alerts, Paragraph("No case finished, so there is no answer.", style="answer")]
        return [Section("Verdict", "Verdict", blocks, "front", "verdict")]
    case = record.printed[0]
    figure = "formulas" if record.checks_side_by_side else record.figure_name("beta_vs_d", case)
    asked = _QUESTIONS[case.mode]
    parts: dict[str, tuple[str, str, list[Block]]] = {
        "verdict": (asked[0], "Verdict", [*alerts, *_verdict(record, case)]),
        "recommendation": (asked[1], "Rule", _what_to_print(record, case)),
        "figure": ("What does that look like?", "", [Picture(figure, "β against depth")]),
        "cost": ("What does it cost?", "Cost", _cost(case)),
        "options": ("The options", "Options", option_blocks(case)),
        "firmness": ("How firm is the answer?", "How firm", _firmness(record, case, said)),
        "basis": ("Basis", "Basis", [Paragraph(text, lead, "small") for lead, text in basis.basis(case)]),
    }
    return [Section(title, link, blocks, "front", key) for key, (title, link, blocks) in parts.items() if blocks]


def proposal_pages(record: StudyRecord) -> list[Section]:
    """Return the first pages, and after them the draft clause with its notes, the structures and the steps, if any."""
    sections = first_pages(record)
    for case in record.printed[:1]:
        on_structures = "The structures" if case.structures else "More trial designs"
        sections += [
            Section("Draft clause", "Clause", clause_blocks(case), "chapter", "clause"),
            Section(CLAUSE_NOTES_TITLE, "", clause_notes(case), key="clause-notes"),
            Section(on_structures, "Structures", _structures(record, case), key="structures"),
            Section(STEPS_TITLE, "Steps", steps_blocks(case), key="steps"),
        ]
    return [section for section in sections if section.blocks]


def _alerts(texts: list[tuple[str, str]], what: str) -> list[Block]:
    """Return the first few of some texts, each with its lead, and a count of the others."""
    blocks: list[Block] = [Paragraph(text, lead, "alert") for lead, text in texts[:_MOST_ALERTS]]
    if unsaid := texts[_MOST_ALERTS:]:
        blocks.append(Paragraph(f"The report's appendix has {len(unsaid)} more {what}.", style="alert"))
    return blocks


def _verdict(record: StudyRecord, case: FinishedCase) -> list[Block]:
    judged = verdict(case)
    return [
        Paragraph(_shortened(which_case(record), _LONGEST_WARNING)),
        Paragraph(judged.headline, style="answer"),
        Paragraph(" ".join(judged.details)),
        Paragraph(close_verdict(case), style="alert"),
        Paragraph(basis.terms(case), style="small"),
    ]


def _what_to_print(record: StudyRecord, case: FinishedCase) -> list[Block]:
    blocks = _recommendation(case)
    if record.checks_side_by_side:
        blocks.append(overview.formulas_table(record))
    elif case.mode == "check":
        blocks.append(classes.check_table(case))
    else:
        blocks += rule_blocks(case) or [classes.rules_table(case)]
    return blocks + _alerts([("", note) for note in case.notes_of(Kind.CLASS_LIMIT)], "notes on class limits")


def rule_blocks(case: FinishedCase) -> list[Block]:
    """Return a rule with its calibrated constants, and their table. A case without free constants has none."""
    if case.rule is None:
        return []
    units = "Units are mm, MPa and N. The formula is divided by γ_M, unless it holds the factor γ itself."
    if case.v_min and case.v_min.rule == "kept":
        units += " The design resistance is not taken below today's v_min, on which no constant acts."
    return [
        Equations(case.rule.lines),
        Paragraph(f"{units} Loads: {plain(case.rule.loads)}.", style="small"),
        parameters.table([case]).of_one_case(),
    ]


def _recommendation(case: FinishedCase) -> list[Block]:
    if case.proposal is None:
        sentences = by_class.outcome(case)
        if case.mode == "calibration":
            sentences.append("The study compared no options for this formula, so no rule is recommended.")
        return [Paragraph(" ".join(sentences), style="opening")]
    option, sentences = case.proposal.recommended, recommendation.consequences(case)
    if option is None:
        return [Paragraph(" ".join([recommendation.advice(case), *sentences]), style="alert")]
    if option.changes_nothing or option.option == "classes":
        return [Paragraph(recommendation.advice(case), style="answer"), Paragraph(" ".join(sentences))]
    return [
        Paragraph(recommendation.advice(case, with_rule=False), style="answer"),
        Equations([f"γ_Rd = {option.equation}"]),
        Paragraph(" ".join([recommendation.symbols(case, option), *sentences])),
    ]


def _cost(case: FinishedCase) -> list[Block]:
    if case.recommended and not case.new_rule:
        return [Paragraph("Nothing, since no design changes.")]
    text = " ".join(recommendation.cost(case)) if case.proposal else by_class.cost(case)
    blocks: list[Block] = [Paragraph(text)] if text else []
    return [*blocks, trials.table(case.trials.examples(_EXAMPLES))] if case.trials else blocks


def _structures(record: StudyRecord, case: FinishedCase) -> list[Block]:
    """Return β against depth for each structure, what the structures are, and a trial design of each."""
    blocks: list[Block] = []
    if case.structures:
        picture = Picture(record.figure_name("structures", case), "β against depth for each structure")
        blocks += [picture, structures.table(case)]
    if case.trials:
        dearest = {}  # of each structure, among those that a thicker member mends
        for trial in sorted(case.trials.designs, key=lambda one: (isfinite(one.d_needed), one.utilisation)):
            dearest[trial.structure] = trial
        in_order = sorted(dearest.values(), key=lambda one: one.d)
        blocks.append(trials.table(in_order, "A trial design of each structure; trials.csv has them all"))
    return blocks


def option_blocks(case: FinishedCase) -> list[Block]:
    """Return the table of a case's options, and how one of them was picked. A case without a proposal has none."""
    if case.proposal is None:
        return []
    remarks = [recommendation.reason(case.proposal), *options.remarks(case.proposal)]
    return [options.table(case), *(Paragraph(remark, style="small") for remark in remarks)]


def _firmness(record: StudyRecord, case: FinishedCase, said: list[Message]) -> list[Block]:
    blocks: list[Block] = [Paragraph(firmness.interval_and_choices(case), style="opening")]
    if case.choices:
        blocks.append(Picture(record.figure_name("moves", case), "What moves the answer"))
    lines = [firmness.reach_of_the_tests(case), recommendation.reliance_on_untested(case)]
    if kept := case.premises.out_of_scope_kept:
        lines.append(f"{kept} tests that the model is not for were kept, and bear on every figure here.")
    if case.proposal is None and not case.checked_as_it_stands:
        lines.append(by_class.v_min(case))
    shown = record.first_variant if record.checks_side_by_side else [case]
    return [*blocks, Bullets([*filter(None, lines), *_as_many_as_fit(_warnings(said, shown))])]


def _warnings(said: list[Message], shown: list[FinishedCase]) -> list[str]:
    """Return the warnings on the cases shown, and then the important ones on other cases and on the user's tables."""
    first = shown[0]
    own, others, on_tables = [], [], []
    for message in said:
        on_shown = any(map(message.holds_for, shown))
        if message.level != "warning" or (message.holds_for(first) and _is_said_elsewhere(message, first)):
            continue
        if message.kind is Kind.TABLE and not message.routine:
            on_tables.append(message)
        elif message.holds_for(first) or (on_shown and message.kind in ON_A_FORMULA):
            own.append(message)
        elif not message.routine:
            others.append(message)
    own.sort(key=lambda message: message.routine)
    texts = [str(message.note) for message in own] if len(shown) == 1 else gathered(own)
    return [_shortened(text, _LONGEST_WARNING) for text in (*texts, *gathered([*others, *on_tables]))]


def _is_said_elsewhere(message: Message, case: FinishedCase) -> bool:
    """Return whether the first pages give a note of their own case in another place, or it concerns a later page."""
    if is_in_the_answer(message.note, case) or message.note in basis.on_page_one(case):
        return True
    if message.kind in (Kind.BENDING, Kind.LEFT_OUT, Kind.PROPOSAL, Kind.TRIALS):
        return message.routine
    return message.kind in _SAID_ELSEWHERE


def _as_many_as_fit(warnings: list[str]) -> list[str]:
    lines: list[str] = []
    for warning in warnings:
        if sum(map(len, lines)) + len(warning) > _ROOM_FOR_WARNINGS:
            return [*lines, f"The report's appendix has {len(warnings) - len(lines)} more warnings: read them too."]
        lines.append(warning)
    return lines


def _shortened(text: str, letters: int) -> str:
    return textwrap.shorten(text, letters, placeholder=" … (in full in the report's appendix)")
