"""Warnings for the keys on variables, loads, their records and their combination that cannot act or look mistaken."""

from collections.abc import Iterator

import numpy as np

from shearcal.calibration.design.combinations import FACTOR_SYMBOLS, Code
from shearcal.calibration.design.limit_states import limit_states
from shearcal.calibration.design.loads import BASE_PERIOD, BUILT_IN_LOADS, load_names
from shearcal.calibration.design.scatter import DEFAULT_SCATTER, IN_OWN_UNITS, described_variable
from shearcal.calibration.notes import Note
from shearcal.calibration.problem import CalibrationProblem
from shearcal.calibration.proposal import scope_of
from shearcal.calibration.records.cautions import grades_outside
from shearcal.calibration.records.maxima import CHARACTERISTIC_FRACTILE

from ..basic_variables import is_own_load
from ..schema import LoadSection, Study
from ..validation import no_effect, warning

_LIKE_A_YEARLY_COV = 1.5  # times the built-in CoV of the 50-year maximum
_LIKE_A_YEARLY_OWN_COV = 0.35  # for a load with no built-in one
# The factor on the dead load alone, from memory: ASCE 7, 2.3.1, combination 1; NBCC, Table 4.1.3.2-A, case 1
_DEAD_LOAD_ALONE = {"ASCE 7": 1.4, "NBCC": 1.4}
# The input of a formula through which each of these variables acts
_INPUTS = {name: name for name in IN_OWN_UNITS if name not in ("d", "b")} | {"in_situ": "fc", "As": "rho"}


def variable_notes(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    yield from _variables(study, problem)
    yield from _correlations(problem)
    yield from _loads(study, problem)
    yield from _loads_without_a_share(study, problem)
    yield from _loads_not_designed_for(problem)
    yield from _another_code(study, problem)
    for record in problem.origins.records.values():
        yield from record.notes
        in_clause = scope_of(problem).ranges["fck"] if problem.proposal else ()
        yield from grades_outside(record, np.append(problem.grid.values("fck"), in_clause))


def _variables(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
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


def _reduces_a_single_load(code: Code) -> bool:
    """Return whether the combination applies ψ0 to a variable load that acts alone."""
    if isinstance(code.combination, str):
        return code.combination in ("6.10ab", "8.13")
    return any("psi0" in formula for formula in code.combination)


def _loads(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    labels = [load_names(label) for label in set(problem.grid.values("load"))]
    acting = problem.grid.loads
    paired = {name for names in labels if len(names) == 2 for name in names}
    code, period = problem.probabilistic.code, problem.probabilistic.reference_period
    for name, section in study.loads.items():
        key, load, built_in = f"loads.{name}", problem.probabilistic.loads[name], BUILT_IN_LOADS.get(name)
        if name not in acting:
            if load != built_in:
                why = "situations.load does not name it"
                if problem.grid.structures:
                    why = f'no structure carries it; write load = "{name}" under [structures.NAME]'
                    why += ', or add "roof slab" to situations.structures' if name == "snow" else ""
                yield no_effect(key, why, on="the factors")
            continue
        yield from _yearly_figures(name, section)
        if built_in and is_own_load(name, section):
            if section.gamma_Q is None or not section.changed("theta"):
                yield warning(
                    key,
                    "describes a whole load, so it takes neither θQ nor γ_Q from the built-in load of that name. "
                    "To change the built-in one instead, leave out psi0 or basic_period.",
                )
        elif built_in and name not in paired:  # a user's own load must give these keys, needed or not
            if load.psi0 != built_in.psi0 and not _reduces_a_single_load(code):
                yield no_effect(f"{key}.psi0", "the load acts alone, and this combination never reduces it")
            if load.basic_period != built_in.basic_period and min(period, load.maximum_over) >= BASE_PERIOD:
                yield no_effect(f"{key}.basic_period", "the load acts alone, over 50 years or more")
        if section.gamma_Q is not None and "gamma_Q" not in code.factors_used():
            yield no_effect(f"{key}.gamma_Q", "the combination does not use gamma_Q")
    for factor in FACTOR_SYMBOLS:
        if study.code.changed(factor) and factor not in code.factors_used():
            yield no_effect(f"code.{factor}", "the combination does not use it")
    if study.code.changed("gamma_Q") and all(problem.probabilistic.loads[name].gamma_Q for name in acting):
        yield no_effect("code.gamma_Q", f"every load has its own; set loads.{min(acting)}.gamma_Q instead")


def _yearly_figures(name: str, section: LoadSection) -> Iterator[Note]:
    """Warn of figures that look like those of a yearly maximum, unless the study says which maximum they describe."""
    if section.maximum_over is not None:
        return
    remark = (
        f"It is taken as that of the {BASE_PERIOD:g}-year maximum. If it is a yearly figure, add maximum_over = 1, "
        f"with both cov and fractile (or bias); if not, maximum_over = {BASE_PERIOD:g} ends this warning."
    )
    usual = BUILT_IN_LOADS[name].maximum.cov if name in BUILT_IN_LOADS and not is_own_load(name, section) else None
    key, cov = ("cov", section.cov) if section.std is None else ("std", section.std)  # the mean is near 1
    if isinstance(cov, float) and isinstance(usual, float) and cov >= _LIKE_A_YEARLY_COV * usual:
        looks = f"is {cov / usual:.2g} times the usual scatter of {usual:.2g}, and looks like that of a yearly maximum"
        yield warning(f"loads.{name}.{key}", f"= {cov:g} {looks}. {remark}")
    elif isinstance(cov, float) and usual is None and cov >= _LIKE_A_YEARLY_OWN_COV:
        yield warning(f"loads.{name}.{key}", f"= {cov:g} is as large as the scatter of a yearly maximum. {remark}")
    elif section.fractile == CHARACTERISTIC_FRACTILE:
        yield warning(
            f"loads.{name}.fractile", f"= {section.fractile:g} is the usual one of a yearly maximum. {remark}"
        )


def _loads_without_a_share(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    """Warn of the keys of a load that is named, but has no share of the load in any situation."""
    probabilistic, grid = problem.probabilistic, problem.grid
    ratios, second = np.asarray(grid.values("load_ratio")), np.asarray(grid.values("second_share"))
    labels = [load_names(label) for label in set(grid.values("load"))]
    acting = {names[0] for names in labels if len(names) == 1 or (second < 1).any()}
    acting |= {names[1] for names in labels if len(names) == 2 and second.any()}
    absent_variables: tuple[str, ...] = ()
    if not ratios.any():
        acting, absent_variables = set(), ("Q", "theta_Q", "Q2", "theta_Q2")
        if study.code.changed("gamma_Q"):
            yield no_effect("code.gamma_Q", "every load_ratio is 0")
        if study.code.changed("xi") and probabilistic.code.combination in ("6.10ab", "8.13", "8.14"):
            yield no_effect("code.xi", "every load_ratio is 0")
    if (ratios == 1).all():
        absent_variables = ("G", "theta_G")
        keys = [f"code.{key}" for key in ("gamma_G", "xi") if study.code.changed(key)]
        keys += [
            f"variables.{name}" for name in absent_variables if probabilistic.scatter[name] != DEFAULT_SCATTER[name]
        ]
        yield from (no_effect(key, "every load_ratio is 1") for key in keys)
    for name in sorted(set(grid.loads) - acting):
        if probabilistic.loads[name] != BUILT_IN_LOADS.get(name):
            yield no_effect(f"loads.{name}", "load_ratio and second_share leave it no share in any situation")
    for first, other, _ in probabilistic.correlations:
        if first in absent_variables or other in absent_variables:
            yield warning(
                "correlation", f"between {first} and {other} has no effect: that load has no share in any situation."
            )


def _loads_not_designed_for(problem: CalibrationProblem) -> Iterator[Note]:
    """Warn if the user's combination formulas leave out a load that acts all the same."""
    code, grid, key = problem.probabilistic.code, problem.grid, "code.combination"
    if isinstance(code.combination, str):
        return
    names, ratios = code.formula_names(), np.asarray(grid.values("load_ratio"))
    if "G" not in names and (ratios < 1).any():
        yield warning(key, "has no G: the permanent load acts, but is not designed for.")
    if not names & {"Q", "Q1", "Q2"} and ratios.any():
        yield warning(key, "has no Q: the variable load acts, but is not designed for.")
    elif not names & {"Q", "Q2"} and any("+" in label for label in set(grid.values("load"))):
        yield warning(key, "has Q1 but no Q2: of two loads, the accompanying one acts but is not designed for.")


def _another_code(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    """Warn if a study in the format of the formula's own code lacks its target, or its case of dead load alone."""
    code, load_code = problem.probabilistic.code, problem.model.load_code
    if load_code is None or not code.is_own(load_code):
        return
    if study.target_beta is None:
        yield warning("target_beta", f"is not given, so {problem.criterion.target:g} is used; give that of your code.")
    needed, has = _DEAD_LOAD_ALONE.get(load_code, 0), code.design_load(np.ones(1), [np.zeros(1)], [1.0])[0] / code.k_fi
    if has < needed - 1e-9:
        yield warning(
            "code.combination",
            f"lacks {needed:g}·D, which governs in {load_code} where the live load is small: dead load alone gets a "
            f'factor of {has:.3g}. Write combination = ["{needed:g}*G", …], as `shearcal init aci` and `csa` do.',
        )
