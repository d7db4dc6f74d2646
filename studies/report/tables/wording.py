"""Marks and phrases that several tables and sentences share."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby
from math import isfinite, isnan, nan

from shearcal.calibration.results import ClassFactors, Option, Situation, WeakMember
from shearcal.calibration.solving.factors import round_up
from shearcal.models.inputs import described, situation_text

from ..record import FinishedCase
from ..table import Table, show, some

STATUS_WORDS = {
    "doubtful": "in doubt",
    "not-settled": "the search did not settle",
    "incomplete": "some situations have no β",
    "target-unreachable": "no factor meets the criterion",
}


def shortened(value: float | str) -> float | str:
    """Return a ratio to three digits. Those that follow from a structure's statics have many more."""
    return value if isinstance(value, str) or abs(value) >= 10 else float(f"{value:.3g}")


def inputs_text(situation: Situation) -> str:
    """Return a situation as "d = 300 mm, ρ = 1 %"."""
    return situation_text({axis: shortened(value) for axis, value in situation.items()})


def member_text(member: WeakMember, without: Collection[str] = ()) -> str:
    """Return words such as "the raft with d = 2000 mm, fck = 50 MPa". A structure's name stands for its loads."""
    structure = member.situation.get("structure")
    unsaid = {"structure", *without, *(("load", "load_ratio") if structure else ())}
    inputs = inputs_text({axis: value for axis, value in member.situation.items() if axis not in unsaid})
    name = member.name or f"the {structure or 'member'}"
    return f"{name} with {inputs}" if inputs else name


def listed(items: list[str], conjunction: str = "and", most: int | None = None) -> str:
    """Return items as "a, b and c", or with another word before the last. Any beyond the `most` are only counted."""
    if most and len(items) > most:
        return some(items, most)
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if len(items) > 1 else "".join(items)


def percent(fraction: float) -> str:
    return show(fraction, ".0%")


def factor_text(gamma: float) -> str:
    """Return a factor with two decimals, or with three if two would change it."""
    return show(gamma, ".2f" if abs(gamma - round(gamma, 2)) < 1e-8 else ".3f")


def shown_factor(case: FinishedCase, gamma: float, decimals: int | None = None) -> str:
    """Return γ_M as the case's code prints it. For a code with a φ that is 1/γ_M, rounded down."""
    if not case.factor.multiplies and decimals is None:
        return factor_text(gamma)
    return show(case.factor.value(gamma, decimals or 2), f".{decimals or 2}f")


def phi(case: FinishedCase, gamma: float) -> float:
    """Return φ for a CSV file, or NaN for a code whose factor divides."""
    return case.factor.value(gamma) if case.factor.multiplies else nan


def factor_span(case: FinishedCase, low: float, high: float) -> str:
    """Return a range of γ_M as the case's code prints its factor. The upper end may be unknown."""
    if isnan(low):
        return "–"
    if not isfinite(high):
        return f"{shown_factor(case, low, 2)} or {'less' if case.factor.multiplies else 'more'}"
    ends = (high, low) if case.factor.multiplies else (low, high)
    return " to ".join(shown_factor(case, end, 2) for end in ends)


def factors_text(case: FinishedCase) -> str:
    """Return the factor of each depth class, as "γ_M = 1.33 / 1.69" or "φ = 0.62 / 0.55"."""
    return f"{case.total.symbol} = {' / '.join(shown_factor(case, row.gamma_m) for row in case.factors)}"


def gamma_rd_by_class(case: FinishedCase) -> list[float]:
    """Return the factor of each depth class over today's, rounded up."""
    return [float(round_up(row.gamma_m / case.code_gamma, 0.001)) for row in case.factors]


def todays_factor(case: FinishedCase) -> str:
    """Return the factor of today's rule, as "γ_c = 1.5" or "φ = 0.75"."""
    return case.factor.as_in_code(case.code_gamma)


def beta_text(beta: float, limit: float) -> str:
    """Return a β with two decimals, or with more if two would hide that it is below a limit."""
    decimals = next((count for count in (2, 3, 4) if round(beta, count) < limit), 2) if beta < limit else 2
    return show(beta, f".{decimals}f")


def missed_floor(case: FinishedCase, option: Option | None) -> str:
    """Return the remark on a rule with a β below the floor. An option has one only where the study keeps today's."""
    if case.exempt and option and not option.changes_nothing:
        return f"misses the floor only for {listed(case.exempt)}"
    return "misses the floor"


def class_remarks(case: FinishedCase, factors: ClassFactors) -> list[str]:
    """Return why a class's factor is not simply the calibrated one, if it is not."""
    remarks = ["today's value, which the study keeps"] if factors.held else []
    if not factors.held and case.is_left_to_bending(factors):
        remarks.append("today's value, as bending governs")
    return [*remarks, STATUS_WORDS[factors.status]] if factors.status != "ok" else remarks


def class_depths(factors: ClassFactors) -> str:
    """Return the depths in mm that were studied in a class, which may be fewer than its name suggests."""
    if factors.d_min == factors.d_max:
        return f"{factors.d_min:g}"
    return f"{factors.d_min:g} {'and' if factors.depths == 2 else 'to'} {factors.d_max:g}"


def chosen_depths(case: FinishedCase, chosen: Sequence[bool]) -> str:
    """Return some of the studied depths, as "d = 200, 300 and 1000 to 4000 mm". Three in a row become a range."""
    runs = []
    for is_chosen, pairs in groupby(zip(case.today.d, chosen, strict=True), key=lambda pair: pair[1]):
        depths = [f"{d:.0f}" if case.depths_are_grouped else f"{d:g}" for d, _ in pairs]
        if is_chosen:
            runs += depths if len(depths) < 3 else [f"{depths[0]} to {depths[-1]}"]
    return f"{'about ' if case.depths_are_grouped else ''}d = {listed(runs)} mm"


def in_own_symbol(table: Table, cases: list[FinishedCase]) -> Table:
    """Return a table that speaks of γ_c and γ_M in the symbols of the cases' codes, such as γ_V or φ."""
    own = list(dict.fromkeys((case.factor.symbol, case.total.symbol) for case in cases))
    if len(own) == 1:

        def renamed(text: str) -> str:
            return text.replace("γ_c", own[0][0]).replace("γ_M", own[0][1])

        columns = [(renamed(heading), spec) for heading, spec in table.columns]
        return Table(renamed(table.title), columns, table.rows, renamed(table.note))
    headings, notes = " ".join([table.title, *(heading for heading, _ in table.columns)]), [table.note]
    single = [f"{case.total.symbol} in {case.model}" for case in cases if case.single_factor]
    if single and "γ_M" in headings:
        notes.append(f"γ_M stands for {listed(list(dict.fromkeys(single)))}.")
    if any(case.factor.multiplies for case in cases):
        notes.append("A φ multiplies the resistance, and the other factors divide it.")
    return replace(table, note=" ".join(notes).strip())


def starred_class(factors: ClassFactors) -> str:
    """Return a class's name, with a star if its factor is extrapolated."""
    return f"{factors.depth_class} *" if factors.extrapolated else factors.depth_class


def untested_inputs(classes: list[ClassFactors]) -> str:
    """Return the inputs in which situations lie outside the tests, which each may do only together with another."""
    names = dict.fromkeys(name for factors in classes for name in factors.extrapolated_in)
    return ", ".join(described(name).symbol for name in names) + " or their combination" * (len(names) > 1)


def star_note(cases: list[FinishedCase]) -> str:
    """Return the note that explains that star."""
    starred = [factors for case in cases for factors in case.factors if factors.extrapolated]
    return f"* Extrapolated in {untested_inputs(starred)}." if starred else ""


def unless_ok(status: str) -> str:
    """Return a status for people, who see it only where something is amiss."""
    return "" if status == "ok" else status
