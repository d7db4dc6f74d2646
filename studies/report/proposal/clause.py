"""The draft clause for the recommended option, worded as a standard would word it."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from shearcal.calibration.design.situations import AXES
from shearcal.calibration.results.proposal import Option, Proposal
from shearcal.reliability.formulas.expression import parse

from ..blocks import Block, Bullets, Equations, Paragraph, Together, Verbatim
from ..record import FinishedCase
from ..table import Table
from ..tables.wording import axis_value

# The symbol of an axis, where it is not the axis's own name, and its meaning in a standard's words.
_SYMBOLS = {
    "d": ("d", "the effective depth"),
    "fck": ("f_ck", "the characteristic compressive strength of the concrete"),
    "rho": ("ρ", "the ratio of longitudinal reinforcement"),
    "load_ratio": ("Qk/(Gk + Qk)", "the variable share of the characteristic load"),
    "second_share": ("", "the second load's share of the variable load"),
    "dg": ("d_g", "the aggregate size"),
    "fy": ("f_y", "the yield strength of the reinforcement"),
    "a_over_d": ("a/d", "the shear span over the effective depth"),
    "b": ("b", "the web width"),
    "column_over_d": ("c/d", "the side or diameter of the column over the effective depth"),
    "column_aspect": ("", "the ratio of the column's sides"),
    "rs_over_d": ("r_s/d", "the radius to zero moment over the effective depth"),
    "eccentricity": ("", "the factor on the load for eccentricity"),
}
_LABELS = {"load": "the type of variable load", "column_shape": "the column's shape"}


def clause_blocks(case: FinishedCase) -> list[Block]:
    """Return the draft clause, or nothing if today's rule stays or no rule is recommended."""
    proposal = case.proposal
    option = proposal.recommended if proposal else None
    if proposal is None or option is None or option.changes_nothing:
        return []
    axes = [axis for axis in option.axes if axis in parse(option.rule, option.axes).names]
    return [
        Paragraph(
            f"A draft to go with {case.model_title}. No standard was read in the original, so check its symbols and "
            "references against your own copy.",
            style="small",
        ),
        Together(
            [
                Paragraph(
                    "The design shear resistance of a member without shear reinforcement should be taken as:",
                    "(1)",
                    "opening",
                ),
                Equations(["V_Rd = V_code/γ_Rd"]),
                Paragraph("where", style="opening"),
                Bullets(
                    [
                        f"V_code is the design shear resistance according to {case.premises.model_source}, with "
                        f"{case.factor_symbol} = {case.code_gamma:.4g} and including {_v_min(case)};",
                        "γ_Rd is the partial factor for the uncertainty of the resistance model, given in (2).",
                    ]
                ),
            ]
        ),
        Together(_factor(option, axes)),
        Paragraph(
            f"V_code should first be calculated in full, with {case.factor_symbol} unchanged, and then be divided by "
            "γ_Rd. Where the resistance depends on the shear force itself, γ_Rd divides the solved resistance. Where "
            f"{'v_min' if case.v_min else 'a lower limit'} governs, γ_Rd divides that too.",
            "(3)",
        ),
        Together(
            [
                Paragraph("This clause applies within the following limits:", "(4)", "opening"),
                Bullets(_limits(proposal)),
            ]
        ),
        *_notes(case, proposal, option),
        *([_design_table(proposal, option, axes)] if option.option != "classes" and axes else []),
        Together(
            [
                Paragraph(
                    "To check this clause on other situations, put these lines into a copy of the study, in place of "
                    "its [calibration] and [proposal]. Keep only this model, and set target_beta to the floor of "
                    f"{proposal.floor:.3g}.",
                    style="small",
                ),
                Verbatim(f'[check]\ngamma_rd = "{option.rule}"'),
            ]
        ),
    ]


def _v_min(case: FinishedCase) -> str:
    """Name the v_min that was used, since it differs from the code's own if the study changes today's factor."""
    if case.v_min is None:
        return "any lower limit that it has"
    if case.built_in is None:
        return "its lower limit v_min"
    return f"its lower limit v_min = {case.built_in.with_v_min(case.v_min.rule).v_min_text(case.code_gamma)}"


def _factor(option: Option, axes: list[str]) -> list[Block]:
    """Paragraph (2): γ_Rd as one number, as a number for each class, or as a formula with its symbols."""
    if not axes:
        return [Paragraph(f"γ_Rd should be taken as {option.rule_text}.", "(2)")]
    if option.option == "classes":
        rows = [[constant.meaning.removeprefix("γ_Rd for "), constant.value] for constant in option.constants]
        table = Table("Table 1: γ_Rd by effective depth", [("effective depth", ""), ("γ_Rd", _digits(option))], rows)
        return [Paragraph("γ_Rd should be taken from Table 1.", "(2)", "opening"), table]
    symbols = [f"{_SYMBOLS[axis][0]} is {_SYMBOLS[axis][1]}{_in_unit(axis)}" for axis in axes]
    return [
        Paragraph("γ_Rd should be taken as:", "(2)", "opening"),
        Equations([f"γ_Rd = {option.rule}"]),
        Paragraph("where", style="opening"),
        Bullets(_listed(symbols)),
    ]


def _digits(option: Option) -> str:
    """Two decimals, unless the study rounds its factors more finely."""
    return ".2f" if all(round(value, 2) == value for value in option.values.values()) else ".10g"


def _in_unit(axis: str) -> str:
    return f", in {AXES[axis].unit}" if AXES[axis].unit else ""


def _listed(lines: list[str]) -> list[str]:
    """Return the lines as the items of one sentence."""
    return [f"{line};" for line in lines[:-1]] + [f"{lines[-1]}."]


def _limits(proposal: Proposal) -> list[str]:
    """The range of validity, which is the range that was studied."""
    lines = []
    for axis, (low, high) in proposal.ranges.items():
        symbol, meaning = _SYMBOLS.get(axis, (axis, ""))
        extent = axis_value(axis, low) if low == high else axis_value(axis, low, high)
        lines.append(f"{', '.join(filter(None, [meaning, symbol]))}: {extent}")
    lines += [f"{_LABELS.get(axis, axis)}: {' or '.join(names)}" for axis, names in proposal.labels.items()]
    return _listed(lines)


def _notes(case: FinishedCase, proposal: Proposal, option: Option) -> list[Block]:
    texts = [
        f"With this factor the lowest reliability index of the {case.situations} design situations studied is "
        f"β = {option.beta_min:.2f}, against a floor of {proposal.floor:.3g} and a target of {case.target:.3g}. Each "
        f"member is fully used. Loads: {case.premises.loads}."
    ]
    if case.premises.bending:
        texts[0] += " No member is taken to carry more than its design bending resistance allows."
    if proposal.untested:
        texts.append(
            f"Tests do not cover {proposal.untested} of those situations. There the factor is an extrapolation."
        )
    if case.status != "ok":
        texts.append("The calibration behind this factor is in doubt. Read the report's doubts before using it.")
    if option.caveats:
        texts.append(" ".join(option.caveats))
    return [
        Paragraph(text, f"NOTE {number}" if len(texts) > 1 else "NOTE", "small") for number, text in enumerate(texts, 1)
    ]


def _design_table(proposal: Proposal, option: Option, axes: list[str]) -> Table:
    """γ_Rd with a column for each value of the first axis, and a row for each combination of the others."""
    first, *others = axes
    across = np.array(proposal.values[first])
    rows = []
    for combination in itertools.product(*(proposal.values[axis] for axis in others)):
        # An axis that the printed rule does not read may have any value.
        at: dict[str, Any] = {axis: values[0] for axis, values in proposal.values.items()}
        at |= {first: across, **dict(zip(others, combination, strict=True))}
        rounded_up = np.ceil(option.gamma_rd(at) * 100 - 1e-9) / 100
        label = ", ".join(
            f"{_SYMBOLS[axis][0]} = {axis_value(axis, value)}" for axis, value in zip(others, combination, strict=True)
        )
        rows.append([label or "γ_Rd", *rounded_up.tolist()])
    columns = [(f"{_SYMBOLS[first][0]}{_in_unit(first)}", ""), *((f"{value:g}", ".2f") for value in across)]
    note = "The values are rounded up. Between them, use the formula."
    return Table("Table 1: values of γ_Rd", columns, rows, note)
