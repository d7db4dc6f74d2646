"""Keys on loads and their combination that cannot act; see idle_keys.py."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shearcal.calibration.design.combinations import FACTOR_SYMBOLS, Code
from shearcal.calibration.design.loads import BASE_PERIOD, DEFAULT_LOADS, load_names
from shearcal.calibration.design.scatter import DEFAULT_SCATTER
from shearcal.calibration.problem import CalibrationProblem

from .schema import Study
from .validation import no_effect


def idle_load_notes(study: Study, problem: CalibrationProblem) -> list[str]:
    return [*_loads(study, problem), *_absent_loads(study, problem), *_undesigned_loads(problem)]


def _reduces_a_single_load(code: Code) -> bool:
    if isinstance(code.combination, str):
        return code.combination in ("6.10ab", "8.13")
    return any("psi0" in formula for formula in code.combination)


def _loads(study: Study, problem: CalibrationProblem) -> Iterator[str]:
    labels = [load_names(label) for label in set(problem.grid.values("load"))]
    acting = {name for names in labels for name in names}
    paired = {name for names in labels if len(names) == 2 for name in names}
    code, period = problem.probabilistic.code, problem.probabilistic.reference_period
    for name, load in problem.probabilistic.loads.items():
        default = DEFAULT_LOADS.get(name)
        if name not in acting and load != default:
            yield f"loads.{name} has no effect on the factors: situations.load does not name it."
        elif default and name not in paired:  # a load of one's own must give these keys, needed or not
            if load.psi0 != default.psi0 and not _reduces_a_single_load(code):
                yield no_effect(f"loads.{name}.psi0", "the load acts alone, and this combination never reduces it")
            if load.basic_period != default.basic_period and period >= BASE_PERIOD:
                yield no_effect(f"loads.{name}.basic_period", "the load acts alone, over 50 years or more")
        if load.gamma_Q is not None and name in acting and "gamma_Q" not in code.factors_used():
            yield no_effect(f"loads.{name}.gamma_Q", "the combination does not use gamma_Q")
    for factor in FACTOR_SYMBOLS:
        if study.code.changed(factor) and factor not in code.factors_used():
            yield no_effect(f"code.{factor}", "the combination does not use it")
    if study.code.changed("gamma_Q") and all(problem.probabilistic.loads[name].gamma_Q for name in acting):
        yield no_effect("code.gamma_Q", "every load has its own")


def _absent_loads(study: Study, problem: CalibrationProblem) -> Iterator[str]:
    """A load can be named and yet have no share in any situation."""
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
    for name in sorted({name for names in labels for name in names} - acting):
        if probabilistic.loads[name] != DEFAULT_LOADS.get(name):
            yield no_effect(f"loads.{name}", "load_ratio and second_share leave it no share in any situation")
    for first, other, _ in probabilistic.correlations:
        if first in absent_variables or other in absent_variables:
            yield no_effect(f"The correlation of {first} and {other}", "that load has no share in any situation")


def _undesigned_loads(problem: CalibrationProblem) -> Iterator[str]:
    """Formulas of one's own can leave out a load that acts all the same."""
    code, grid = problem.probabilistic.code, problem.grid
    if isinstance(code.combination, str):
        return
    names, ratios = code.formula_names(), np.asarray(grid.values("load_ratio"))
    if "G" not in names and (ratios < 1).any():
        yield "code.combination has no G: the permanent load acts, but is not designed for."
    if not names & {"Q", "Q1", "Q2"} and ratios.any():
        yield "code.combination has no Q: the variable load acts, but is not designed for."
    elif not names & {"Q", "Q2"} and any("+" in label for label in set(grid.values("load"))):
        yield "code.combination has Q1 but no Q2: of two loads, the accompanying one acts but is not designed for."
