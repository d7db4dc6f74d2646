"""The draft clause for the recommended option, in words that a standard could print, and the notes beside it."""

import itertools
from typing import Any

import numpy as np

from shearcal.calibration.evidence.statistics import class_name, depth_class
from shearcal.calibration.results.proposal import Option, Proposal
from shearcal.models.inputs import described
from shearcal.models.statics import NEAREST_LINE_LOAD, SHORTEST_SPAN
from shearcal.reliability.formulas.expression import parse

from ..blocks import Block, Bullets, Equations, Paragraph, Together, Verbatim
from ..record import FinishedCase
from ..table import Table
from .clause_limits import limit_lines, limit_notes


def clause_blocks(case: FinishedCase) -> list[Block]:
    """Return the draft clause, or nothing if there is no new rule."""
    proposal, option = case.proposal, case.new_rule
    if proposal is None or option is None:
        return []
    axes = [axis for axis in option.axes if axis in parse(option.equation, option.axes).names]
    is_beam, factor = "a_over_d" in proposal.ranges, case.factor.symbol
    paragraphs: list[tuple[str, list[Block]]] = [
        _resistance(case),
        _factor(case, option, axes),
        (
            f"V_code should first be calculated in full, with {factor} unchanged, and then be divided by γ_Rd. Where "
            "the resistance depends on the shear force itself, γ_Rd divides the solved resistance. Where "
            f"{'v_min' if case.v_min else 'a lower limit'} governs, γ_Rd divides that too.",
            [],
        ),
    ]
    if is_beam and proposal.scope is not None:
        sections = (
            "Sections within d of a support, of a line load or of zero shear need not be checked. This clause does not "
            f"cover a line load within {NEAREST_LINE_LOAD:g}·d of a support, a span under {SHORTEST_SPAN:g}·d, or a "
            f"cantilever under {SHORTEST_SPAN / 2:g}·d."
        )
        paragraphs.append((sections, []))
    elif not is_beam:
        unchanged = "The allowance for an eccentric load and the check at the face of the column are unchanged."
        paragraphs.append((f"{unchanged} γ_Rd does not divide the resistance at that face.", []))
    members = "members" if is_beam else "slabs at an interior column"
    opening = f"This clause applies to {members} without axial force or prestress, within the following limits:"
    paragraphs.append((opening, [Bullets(_listed(limit_lines(case, proposal)))]))
    blocks: list[Block] = [
        Together([Paragraph(text, f"({number})", "opening" if rest else ""), *rest])
        for number, (text, rest) in enumerate(paragraphs, 1)
    ]
    if axes and option.option != "classes":
        blocks.append(_design_table(case, proposal, option, axes))
    return blocks


def clause_notes(case: FinishedCase) -> list[Block]:
    """Return what a drafter must know of the clause but would not print, and the lines that check it."""
    proposal, option = case.proposal, case.new_rule
    if proposal is None or option is None:
        return []
    lines = [
        f"The clause is drafted for {case.model_title}. No standard was read in the original, so check its symbols and "
        "references against your own copy.",
        _on_beta(case, proposal, option),
        *limit_notes(proposal),
        *option.caveats,
    ]
    beyond = [f"{proposal.untested} of the {case.situations} situations"] if proposal.untested else []
    beyond += ["some members within the limits"] if proposal.scope and proposal.scope.untested else []
    if beyond:
        lines.append(f"For {' and for '.join(beyond)} there are no tests, so the factor is an extrapolation.")
    if case.status != "ok":
        lines.append("The calibration behind this factor is in doubt. Read the report's doubts before using it.")
    check = (
        "To check the rule on other situations, put these lines into a copy of the study, in place of its "
        f"[calibration] and [proposal]. Keep only this model, and set target_beta to {proposal.floor:.3g}, the floor."
    )
    return [
        Paragraph(" ".join(lines), style="small"),
        Together([Paragraph(check, style="small"), Verbatim(f'[check]\ngamma_rd = "{option.rule}"')]),
    ]


def _on_beta(case: FinishedCase, proposal: Proposal, option: Option) -> str:
    text = f"With this factor the lowest reliability index of the situations studied is β = {option.beta_min:.2f}"
    text += f", against a floor of {proposal.floor:.3g} and a target of {case.target:.3g}."
    if option.weakest_in_scope is not None:
        text += (
            f" The lowest that a search found within the limits of the clause is {option.weakest_in_scope.beta:.2f}."
        )
    text += " Each member is taken to be fully used"
    return f"{text}, as far as its bending resistance allows." if case.premises.bending else f"{text}."


def _resistance(case: FinishedCase) -> tuple[str, list[Block]]:
    """Paragraph (1): the design resistance."""
    today = case.factor.as_in_code(case.code_gamma)
    symbols = [
        f"V_code is the design shear resistance according to {case.premises.model_source}, with {today} and including "
        f"{_v_min(case)}",
        "γ_Rd is the factor for the uncertainty of the resistance model, given in (2)",
    ]
    opening = "The design shear resistance of a member without shear reinforcement should be taken as:"
    return opening, _with_symbols("V_Rd = V_code/γ_Rd", symbols)


def _with_symbols(equation: str, symbols: list[str]) -> list[Block]:
    return [Equations([equation]), Paragraph("where", style="opening"), Bullets(_listed(symbols))]


def _v_min(case: FinishedCase) -> str:
    """Name the v_min that was used, since it differs from the code's own if the study changes today's factor."""
    if case.v_min is None:
        return "any lower limit that it has"
    if case.built_in is None:
        return "its lower limit v_min"
    return f"its lower limit v_min = {case.built_in.with_v_min(case.v_min.rule).v_min_text(case.code_gamma)}"


def _factor(case: FinishedCase, option: Option, axes: list[str]) -> tuple[str, list[Block]]:
    """Paragraph (2): γ_Rd as one number, as a number for each class, or as a formula with its symbols."""
    if not axes:
        return f"γ_Rd should be taken as {option.equation}.", []
    if option.option == "classes":
        factors = option.gamma_rd({"d": np.array([*case.class_limits, np.inf])}).tolist()
        rows = [[class_name(case.class_limits, number), factor] for number, factor in enumerate(factors)]
        rows = [[name, factor] for name, factor in rows if name not in case.exempt]
        digits = ".2f" if all(round(factor, 2) == factor for _, factor in rows) else ".10g"
        table = Table("Table 1: γ_Rd by effective depth", [(described("d").label, ""), ("γ_Rd", digits)], rows)
        return "γ_Rd should be taken from Table 1.", [table]
    symbols = [_definition(axis, option) for axis in axes]
    return "γ_Rd should be taken as:", _with_symbols(f"γ_Rd = {option.equation}", symbols)


def _definition(axis: str, option: Option) -> str:
    """Return what a symbol of the equation means. A limit here is on the value used, and not on the member."""
    declared = described(axis)
    text = f"{declared.typeset} is the {declared.meaning}{_in_unit(axis)}"
    if axis not in option.held_within:
        return text
    if axis == "a_over_d":  # a test beam has this value at d from its load
        text = "a/d = 1 + |M_Ed|/(V_Ed·d), with the design moment M_Ed and shear force V_Ed at the section checked"
    low, high = option.held_within[axis]
    return f"{text}; it should not be taken less than {low:g}, and need not be taken greater than {high:g}"


def _in_unit(axis: str) -> str:
    return f", in {described(axis).unit}" if described(axis).unit else ""


def _listed(lines: list[str]) -> list[str]:
    """Return the lines as the items of one sentence."""
    return [f"{line};" for line in lines[:-1]] + [f"{lines[-1]}."]


def _design_table(case: FinishedCase, proposal: Proposal, option: Option, axes: list[str]) -> Table:
    """γ_Rd with a column for each value of the first axis, and a row for each combination of the others."""
    first, *others = axes
    values = {axis: np.array(some) for axis, some in proposal.values.items()}
    classes = [class_name(case.class_limits, int(i)) for i in depth_class(values["d"], case.class_limits)]
    values["d"] = values["d"][[name not in case.exempt for name in classes]]
    rows = []
    for combination in itertools.product(*(values[axis] for axis in others)):
        # An axis that the printed rule does not read may have any value.
        at: dict[str, Any] = {axis: some[0] for axis, some in values.items()}
        at |= {first: values[first], **dict(zip(others, combination, strict=True))}
        rounded_up = np.ceil(option.gamma_rd(at) * 100 - 1e-9) / 100
        label = ", ".join(f"{described(axis).typeset} = {described(axis).value(at[axis])}" for axis in others)
        rows.append([label or "γ_Rd", *rounded_up.tolist()])
    columns = [
        (f"{described(first).typeset}{_in_unit(first)}", ""),
        *((f"{value:g}", ".2f") for value in values[first]),
    ]
    return Table("Table 1: values of γ_Rd", columns, rows, "The values are rounded up. Between them, use the formula.")
