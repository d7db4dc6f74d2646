"""The limits of the draft clause. They are those of the scope, less any side on which the floor was shown to hold."""

from shearcal.calibration.design.loads import load_names
from shearcal.calibration.evidence.statistics import class_name
from shearcal.calibration.results.proposal import Proposal, Scope
from shearcal.models.inputs import described

from ..record import FinishedCase
from ..tables.wording import listed, percent

Ends = tuple[float | None, float | None]  # None for a side without a limit
_AS_STUDIED = Scope(source="grid")  # a stored result has the studied ranges as its limits


def limit_lines(case: FinishedCase, proposal: Proposal) -> list[str]:
    """Return a line for each limit: the member's inputs first, and then its loads."""
    scope, lines = proposal.scope or _AS_STUDIED, []
    for axis in proposal.ranges:
        if axis == "d" and scope.exempt:
            lines.append(f"{described('d').meaning}: {_depths(case, proposal, scope)}")
        elif axis == "a_over_d" and proposal.scope is not None:
            lines += _on_the_shear_span(proposal, scope)
        elif axis not in ("load_ratio", "second_share"):
            lines += _on_an_input(axis, proposal, scope)
    for axis, names in proposal.labels.items():
        if axis != "load" and (axis != "column_shape" or len(names) < len(described(axis).choices)):
            lines.append(f"{described(axis).label}: {listed(names, 'or')}")
    return [*lines, _on_the_loads(proposal, scope)]


def limit_notes(proposal: Proposal) -> list[str]:
    """Return what the limits do not promise, and how a study can change them."""
    scope = proposal.scope
    if scope is None:
        return [
            "These results are from an earlier release, whose limits are the ranges studied and whose fit kept the "
            "floor at the studied values alone. Run the study again to keep it throughout the limits."
        ]
    if scope.source == "rows":
        return ["The floor was shown for the rows of the table alone, and not for other members within the limits."]
    notes = ["A study can set other limits under [proposal.scope]."]
    if proposal.recommended and proposal.recommended.mean_loss - scope.loss_without > proposal.margin:
        notes.append(
            f"These limits set part of the price: for the studied situations alone, a rule of this form would cost "
            f"{percent(scope.loss_without)} in place of {percent(proposal.recommended.mean_loss)}."
        )
    if scope.open_below or scope.open_above:
        notes.append("Where only an upper or a lower limit is given, the floor was shown to hold on the other side.")
    return notes


def _ends(axis: str, proposal: Proposal, scope: Scope) -> Ends:
    low, high = proposal.ranges[axis]
    return None if axis in scope.open_below else low, None if axis in scope.open_above else high


def _inequality(axis: str, low: float | None, high: float | None) -> str:
    """Return limits as "dg ≥ 16 mm" or "20 MPa ≤ fck ≤ 50 MPa"."""
    symbol, value = described(axis).typeset, described(axis).value
    if low is not None and high is not None:
        return f"{symbol} = {value(low)}" if low == high else f"{value(low)} ≤ {symbol} ≤ {value(high)}"
    if low is not None:
        return f"{symbol} ≥ {value(low)}"
    return "" if high is None else f"{symbol} ≤ {value(high)}"


def _on_an_input(axis: str, proposal: Proposal, scope: Scope) -> list[str]:
    parts = [_inequality(axis, *_ends(axis, proposal, scope)), _without_credit(axis, proposal, scope)]
    # A ratio such as c/d is defined here, since the equation may not hold it.
    name = described(axis).meaning if "/" in described(axis).typeset else described(axis).label
    return [f"{name}: {'; '.join(filter(None, parts))}"] if any(parts) else []


def _without_credit(axis: str, proposal: Proposal, scope: Scope) -> str:
    """Return the limit on the value that V_code is calculated with, if the floor holds beyond a limit only so."""
    if axis not in scope.no_credit:
        return ""
    (low, high), declared = proposal.ranges[axis], described(axis)
    limit = f"less than {declared.value(low)}" if axis in scope.open_below else f"greater than {declared.value(high)}"
    return f"in V_code, {declared.typeset} should not be taken {limit}"


def _depths(case: FinishedCase, proposal: Proposal, scope: Scope) -> str:
    """Return the range of d, without the classes that keep today's rule."""
    (least, most), limits = proposal.ranges["d"], case.class_limits
    spans: list[list[float]] = []
    for number, (over, up_to) in enumerate(zip([0.0, *limits], [*limits, most], strict=True)):
        if class_name(limits, number) in scope.exempt or over >= most or up_to < least:
            continue
        if not spans or spans[-1][1] != over:
            spans.append([over, up_to])
        spans[-1][1] = min(up_to, most)
    texts = [f"{over:g} mm < d ≤ {top:g} mm" if over >= least else _inequality("d", least, top) for over, top in spans]
    return listed(texts, "or")


def _on_the_shear_span(proposal: Proposal, scope: Scope) -> list[str]:
    """Return the limits on the member's shear span. They are apart from those on the a/d of a section."""
    low, high = _ends("a_over_d", proposal, scope)
    limits = [f"at least {low:g}·d"] if low is not None else []
    limits += [f"at most {high:g}·d"] if high is not None else []
    limits += [f"at most {scope.max_shear_span / 1000:g} m"] if scope.max_shear_span else []
    lines = [f"shear span, from a support to the section of zero shear: {listed(limits)}"] if limits else []
    return [*lines, *filter(None, [_without_credit("a_over_d", proposal, scope)])]


def _on_the_loads(proposal: Proposal, scope: Scope) -> str:
    if proposal.ranges["load_ratio"][1] == 0:
        return "load: permanent only"
    kinds = listed([" together with ".join(load_names(label)) for label in proposal.labels["load"]], "or")
    text = f"variable load: {kinds}"
    if share := _share(*_ends("load_ratio", proposal, scope)):
        text += f", making up {share} of the characteristic load"
    if "second_share" in proposal.ranges and (share := _share(*_ends("second_share", proposal, scope))):
        text += f"; of two loads together, the second makes up {share} of the variable load"
    return text


def _share(low: float | None, high: float | None) -> str:
    """Return the limits of a fraction in per cent, or nothing if it may have any value."""
    low, high = low or 0.0, 1.0 if high is None else high
    if low == high:
        return f"{100 * low:.3g} %"
    if low == 0:
        return "" if high == 1 else f"at most {100 * high:.3g} %"
    return f"at least {100 * low:.3g} %" if high == 1 else f"{100 * low:.3g} to {100 * high:.3g} %"
