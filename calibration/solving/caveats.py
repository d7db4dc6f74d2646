"""Notes on a factor: where it is extrapolated, and what makes it doubtful."""

import numpy as np

from shearcal.models.inputs import described
from shearcal.models.quantities import Array

from ..design.criterion import GAMMA_RANGE
from ..design.formula_checks import nominal_strength_note
from ..design.loads import BASE_PERIOD, BUILT_IN_LOADS
from ..design.scatter import DEFAULT_SCATTER
from ..design.situations import Situations
from ..evidence.region import Untested
from ..evidence.statistics import FEWEST_TESTS
from ..notes import Kind, Note, Weight
from ..problem import CalibrationProblem
from ..results import ClassFactors, Status
from .assessor import Assessor
from .main_result import MainResult
from .v_min import governed

_TESTED = "the tested range"


def extrapolated_inputs(assessor: Assessor, index: int) -> list[str]:
    """Return the names of the inputs that make any situation of a depth class untested.

    The depth counts too if only a handful of tests reach even the shallowest of them.
    """
    uncertainty, within = assessor.probabilistic.uncertainty, assessor.classes == index
    assert uncertainty is not None
    outside, d_sparse = assessor.untested.inputs(within), uncertainty.statistics.d_sparse
    if d_sparse is not None and assessor.situations["d"][within].min() > d_sparse and "d" not in outside:
        return ["d", *outside]
    return outside


def extrapolated_classes(assessor: Assessor) -> list[bool]:
    """Return whether each class reaches beyond the tests."""
    return [bool(extrapolated_inputs(assessor, index)) for index in range(assessor.problem.class_count)]


def _outside(name: str, values: Array, limits: tuple[float, float], what: str) -> list[str]:
    """Return a phrase that says how far the values leave the limits, or no phrase if they stay inside."""
    (low, high), one = limits, described(name)
    reached = [one.value(values.min())] if values.min() < low else []
    if values.max() > high:
        reached.append(one.value(values.max()))
    subject = "the mean fc" if name == "fc" and what == _TESTED else one.symbol
    return [f"{subject} reaches {' and '.join(reached)}, outside {what} of {one.value(low, high)}"] if reached else []


def _extrapolation(problem: CalibrationProblem, situations: Situations, untested: Untested) -> list[Note]:
    model, tested = problem.model, problem.uncertainty.statistics.tested
    # Tests report a measured strength, while a code's limits are on fck.
    as_tested, nominal = problem.probabilistic.mean_member(situations), situations.member()
    reasons = []
    for name, limits in (tested or model.family.tested).items():
        if name in as_tested:
            reasons += _outside(name, as_tested[name], limits, _TESTED)
    symbols = {cause.inputs: [described(name).symbol for name in cause.inputs] for cause in untested.causes}
    if unknown := [own[0] for inputs, own in symbols.items() if len(inputs) == 1 and inputs[0] not in tested]:
        reasons.append(f"no test shows the effect of {' or '.join(unknown)}")
    if together := [" and ".join(own) for own in symbols.values() if len(own) > 1]:
        reasons.append(f"no test has the same combination of {', or of '.join(together)}")
    ending = " There β and the factors rest on the assumed strength, not on tests." if reasons else ""
    beyond_tests = len(reasons)
    for name, limits in model.limits.items():
        if name in nominal:
            reasons += _outside(name, nominal[name], limits, "the source's limits")
    if not reasons:
        return []
    count = int(untested.members.sum())
    lead = "Extrapolation, in {untested} of {situations} situations" if count else "Extrapolation"
    wording = lead + ": {reasons}." + ending
    figures = {"untested": count, "situations": situations.size, "beyond_the_source": len(reasons) > beyond_tests}
    return [Note(Kind.EXTRAPOLATION, wording, weight=Weight.ROUTINE, reasons="; ".join(reasons), **figures)]


def _is_split(problem: CalibrationProblem) -> bool:
    """Return whether the model's code has a γ_c, so that people are shown its split from γ_Rd."""
    return problem.model.factor.symbol == "γ_c"


def premise_notes(problem: CalibrationProblem, situations: Situations, untested: Untested) -> list[Note]:
    """Return the notes that hold whatever the factors are: on the tests, the inputs, the formula and the loads."""
    model, d_sparse = problem.model, problem.uncertainty.statistics.d_sparse
    notes = _extrapolation(problem, situations, untested)
    if d_sparse is not None and situations["d"].max() > d_sparse:
        wording = "Fewer than {fewest} of the tests are deeper than {d_sparse:g} mm."
        notes.append(Note(Kind.FEW_DEEP_TESTS, wording, fewest=FEWEST_TESTS, d_sparse=d_sparse))
    notes += [*problem.notes, *problem.uncertainty.input_notes(model, situations.member())]
    if note := nominal_strength_note(problem.true_model, situations):
        notes.append(note)
    elif problem.calibrating and _is_split(problem) and nominal_strength_note(model, situations):
        wording = (
            "{model} takes its strength from fck, so γ_c and the two-stage split miss the concrete's real mean "
            "and scatter. γ_M does not; write fc for the strength to get both."
        )
        notes.append(Note(Kind.INPUT, wording, model=model.name))
    notes += [Note(Kind.CAUTION, caution) for caution in model.cautions]
    if model.warning and (text := model.warning(situations.member())):
        notes.append(Note(Kind.CAUTION, text, weight=Weight.IMPORTANT))
    notes += _on_the_loads_of_another_code(problem)
    if problem.probabilistic.reference_period < BASE_PERIOD:
        wording = (
            "Factors for different reference periods are not interchangeable, because resistance does not renew each "
            "year. For example, one year at β = 4.7 is a stricter rule than 50 years at 3.8."
        )
        notes.append(Note(Kind.TARGET, wording))
    return notes


def _on_the_loads_of_another_code(problem: CalibrationProblem) -> list[Note]:
    """Warn if a formula belongs with another code of loads, but the study keeps the built-in factors or statistics."""
    probabilistic, code = problem.probabilistic, problem.model.load_code
    if code is None:
        return []
    acting = BUILT_IN_LOADS.keys() & problem.grid.loads
    built_in = [BUILT_IN_LOADS[name].maximum == probabilistic.loads[name].maximum for name in acting]
    if not probabilistic.code.is_own(code):
        wording = (
            "This formula belongs with the load factors of {code}, but is run with those of EN 1990: "
            "this is not that code's β."
        )
    elif any(built_in) or probabilistic.scatter.get("G") == DEFAULT_SCATTER["G"]:
        wording = "Some loads have this program's built-in statistics, so β may differ from that found for {code}."
    else:
        return []
    return [Note(Kind.CAUTION, wording, weight=Weight.IMPORTANT, code=code)]


def factor_notes(problem: CalibrationProblem, factors: list[ClassFactors]) -> list[Note]:
    """Return the notes on the calibrated factors themselves."""
    notes = [_held_note(problem, row) for row in factors if row.held]
    if problem.calibrating and any(row.gamma_m < 1 and not row.held for row in factors):
        factor = problem.model.factor
        wording = (
            "Where {factor} 1, the formula is so conservative that it needs no safety factor to reach the target of "
            "{target:g} on average. Single members can still be too weak: see the lowest β."
        )
        which = f"{factor.symbol} is above" if factor.multiplies else "the factor is below"
        notes.append(Note(Kind.BELOW_ONE, wording, factor=which, target=problem.criterion.target))
    troubles = {
        "doubtful": "sampling does not confirm β with a perfect model",
        "not-settled": "its search did not settle",
        "incomplete": "some situations have no β with a perfect model",
        "target-unreachable": "no factor meets the criterion with a perfect model",
    }
    wording = "For {depth_class}, do not rely on the γ_c of the two-stage split: {trouble}. γ_M does not depend on it."
    for row in factors:
        if row.gamma_c_status != "ok" and _is_split(problem):
            # It is routine, because wherever that split is shown its status stands beside it.
            figures = {"depth_class": row.depth_class, "trouble": troubles[row.gamma_c_status]}
            notes.append(Note(Kind.SOLVER, wording, weight=Weight.ROUTINE, **figures))
    return notes


def _held_note(problem: CalibrationProblem, row: ClassFactors) -> Note:
    floor = problem.criterion.floor
    wording = "For {depth_class}, the study keeps today's {factor}. The lowest β there is {lowest:.2f}"
    if floor is not None and row.beta_min < floor:
        wording += ", which is below the floor of {floor:g}"
    if np.isfinite(row.beta_mean):
        wording += ", and the mean is {mean:.2f} against the target of {target:g}"
    return Note(
        Kind.HELD,
        wording + ".",
        depth_class=row.depth_class,
        factor=problem.model.factor.as_in_code(row.gamma_m),
        lowest=row.beta_min,
        mean=row.beta_mean,
        floor=floor,
        target=problem.criterion.target,
    )


def doubts(assessor: Assessor, main: MainResult, printed_statuses: list[Status]) -> list[Note]:
    """Return the reasons why the factors cannot be trusted. Any one of them makes the result doubtful."""
    problem, found = assessor.problem, []
    for index, (status, printed) in enumerate(zip(main.statuses, printed_statuses, strict=True)):
        if status == "target-unreachable":
            reason = _why_no_factor(assessor, main, index)
        elif status == "not-settled" and problem.free is None:
            reason = "the search for the factor did not settle; the value is its last try"
        elif status == "not-settled":
            reason = "the search for the constants did not settle on values that meet the criterion"
        elif status == "incomplete":
            reason = "some situations have no β, and the figures leave them out"
        elif printed == "incomplete":
            reason = "some situations have no β at the rounded factor, and its figures leave them out"
        else:
            continue
        name = problem.class_names[index]
        found.append(Note(Kind.SOLVER, "For {depth_class}, {why}.", weight=Weight.DOUBT, depth_class=name, why=reason))
    return found


def _why_no_factor(assessor: Assessor, main: MainResult, index: int) -> str:
    """Say what a class cannot reach, and what prevents it, from the last assessment of the search."""
    assert main.search is not None
    problem, last, within = assessor.problem, main.search.assessment, assessor.classes == index
    floor, target = problem.criterion.floor, problem.criterion.target
    factor = problem.model.factor
    none = "no factor from {:g} to {:g}".format(*sorted(map(factor.value, GAMMA_RANGE)))
    if floor is not None and np.any(last.beta[within] < floor):
        least, reason = floor, f"{none} keeps every β at or above the floor of {floor:g}, so none is given"
    elif assessor.by_class(last.beta).mean[index] > target and last.log_gamma[within][0] < np.log(problem.code_gamma):
        reason = f"{none} brings β down to the target of {target:g}, so none is given"
        capped = assessor.probabilistic.bending and not np.any(last.slope[within] > 0)
        return f"{reason}. Bending limits the load before that" if capped else reason
    else:
        least, reason = target, f"{none} reaches the target β = {target:g}, so none is given"
    stuck = within & (last.beta < least) & governed(assessor, np.exp(last.log_gamma))
    if problem.model.v_min_rule == "kept" and stuck.any():
        reason += (
            f". The kept v_min prevents it: it sets the resistance of {stuck.sum()} situation(s) with a lower β, down "
            f"to {last.beta[stuck].min():.2f}, and no factor changes that"
        )
    return reason
