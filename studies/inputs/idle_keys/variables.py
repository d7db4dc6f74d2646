"""Warnings for the keys of [variables] and [[correlation]] that cannot act."""

from collections.abc import Iterator

from shearcal.calibration.design.limit_states import limit_states
from shearcal.calibration.design.scatter import DEFAULT_SCATTER, IN_OWN_UNITS, described_variable
from shearcal.calibration.notes import Note
from shearcal.calibration.problem import CalibrationProblem

from ..schema import Study
from ..validation import no_effect, warning

# The input of a formula through which each of these variables acts
_INPUTS = {name: name for name in IN_OWN_UNITS if name not in ("d", "b")} | {"in_situ": "fc", "As": "rho"}


def variable_notes(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    truth = problem.true_model
    for name, scatter in problem.probabilistic.scatter.items():
        if scatter == DEFAULT_SCATTER.get(name):
            continue
        key = f"variables.{name}"
        if name in IN_OWN_UNITS and name not in truth.family.quantities:
            yield no_effect(key, f"a {truth.family.name} model has no {described_variable(name).label}")
        elif name in _INPUTS and _INPUTS[name] not in truth.arguments:
            # γ_c is calibrated with the studied formula as a perfect model, so there the variable may still act.
            moves_gamma_c = problem.calibrating and _INPUTS[name] in problem.model.arguments
            why = f"the true resistance, {truth.name}, does not depend on it"
            yield no_effect(key, why, on="γ_M, only on γ_c" if moves_gamma_c else "")
        elif not (scatter.cov or scatter.std) and study.variables[name].distribution not in (None, "constant"):
            yield no_effect(f"{key}.distribution", "the variable has no scatter")
    yield from _correlations(problem)


def _correlations(problem: CalibrationProblem) -> Iterator[Note]:
    """A correlation acts only in the limit states in which both of its variables scatter."""
    probabilistic = problem.probabilistic
    if not probabilistic.correlations:
        return
    corners = problem.grid.corners()
    states = limit_states(probabilistic, corners, probabilistic.design_resistance(corners, problem.code_gamma))
    random_together = [set(state.problem.variables) for state in states]
    for first, second, _ in probabilistic.correlations:
        acts = [{first, second} <= names for names in random_together]
        lacking = sorted({name for names in random_together for name in (first, second) if name not in names})
        pair, why = f"between {first} and {second}", f"{' or '.join(lacking)} is absent or has no scatter"
        if not any(acts):
            yield warning("correlation", f"{pair} has no effect: {why}.")
        elif not all(acts):
            yield warning("correlation", f"{pair} acts only under some of the loads: under others {why}.")
