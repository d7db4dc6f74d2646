"""Warnings for the keys on loads and their combination that cannot act."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shearcal.calibration.design.combinations import FACTOR_SYMBOLS, Code
from shearcal.calibration.design.loads import BASE_PERIOD, BUILT_IN_LOADS, load_names
from shearcal.calibration.design.scatter import DEFAULT_SCATTER
from shearcal.calibration.notes import Note
from shearcal.calibration.problem import CalibrationProblem

from ..basic_variables import is_own_load
from ..schema import Study
from .wording import no_effect, warning


def load_notes(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    yield from _loads(study, problem)
    yield from _loads_without_a_share(study, problem)
    yield from _loads_not_designed_for(problem)


def _reduces_a_single_load(code: Code) -> bool:
    """Return whether the combination applies ψ0 to a variable load that acts alone."""
    if isinstance(code.combination, str):
        return code.combination in ("6.10ab", "8.13")
    return any("psi0" in formula for formula in code.combination)


def _loads(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    labels = [load_names(label) for label in set(problem.grid.values("load"))]
    acting = {name for names in labels for name in names}
    paired = {name for names in labels if len(names) == 2 for name in names}
    code, period = problem.probabilistic.code, problem.probabilistic.reference_period
    for name, section in study.loads.items():
        key, load, built_in = f"loads.{name}", problem.probabilistic.loads[name], BUILT_IN_LOADS.get(name)
        if name not in acting:
            if load != built_in:
                yield no_effect(key, "situations.load does not name it", on="the factors")
            continue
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
    for name in sorted({name for names in labels for name in names} - acting):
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
