"""Keys that cannot act under a study's other settings, or that override another. Each gets a warning.

They are not refused: such studies ran in earlier releases, and in a sweep a key may be meant for other variants.
A key at its default is passed over, as templates and stored studies write the defaults out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from shearcal.calibration.design.limit_states import limit_states
from shearcal.calibration.design.loads import K_FI, TARGET_BETA
from shearcal.calibration.design.scatter import DEFAULT_SCATTER
from shearcal.calibration.problem import COMPARISONS, CalibrationProblem
from shearcal.models.members import MEMBER_FAMILIES

from .idle_loads import idle_load_notes
from .schema import OwnTestsSection, Study
from .validation import no_effect

# The input of a formula through which an axis or a variable acts
_AXIS_INPUTS = {"a_over_d": "a_over_d", "dg": "dg", "fy": "fy", "rho": "rho", "rs_over_d": "rs"}
_VARIABLE_INPUTS = {"fc": "fc", "dg": "dg", "fy": "fy", "As": "rho"}


def idle_key_notes(study: Study, problem: CalibrationProblem, table_columns: Sequence[str]) -> list[str]:
    return [
        *_overrides(study, problem),
        *_situations(study, problem, table_columns),
        *_variables(study, problem),
        *_correlations(problem),
        *idle_load_notes(study, problem),
        *_uncertainty(study),
        *_criterion(study, problem),
        *_sampling(study, problem),
    ]


def _overrides(study: Study, problem: CalibrationProblem) -> Iterator[str]:
    code = study.code
    standard = TARGET_BETA.get(code.reference_period, {}).get(code.consequence_class)
    if standard is not None and problem.criterion.target != standard:
        yield (
            f"target_beta = {problem.criterion.target:g} is used in place of {standard:g}, which EN 1990 gives for "
            f"{code.consequence_class} and a {code.reference_period:g}-year period. Remove the key to follow the class."
        )
    if code.k_fi is not None and code.k_fi != K_FI[code.consequence_class]:
        yield (
            f"code.k_fi = {code.k_fi:g} is used in place of {K_FI[code.consequence_class]:g}, which EN 1990 gives "
            f"for {code.consequence_class}."
        )
    if code.v_min == "kept" and problem.model.floor is None:
        yield no_effect("code.v_min", "the formula has no v_min that shearcal knows of")
    section = study.formulas.get(problem.model.name)
    if section and section.changed("code_gamma") and problem.code_gamma != section.code_gamma:
        yield no_effect(f"formulas.{problem.model.name}.code_gamma", "code.gamma_c overrides it")


def _situations(study: Study, problem: CalibrationProblem, table_columns: Sequence[str]) -> Iterator[str]:
    grid, family = problem.grid, problem.model.family
    every_axis = {name for other in MEMBER_FAMILIES.values() for name in other.kind.axes}
    given = {name for name in every_axis if getattr(study.situations, name) is not None}
    given |= {*study.weights, *table_columns}
    if foreign := sorted((every_axis & given) - set(family.kind.axes)):
        yield f"{', '.join(foreign)} plays no part in a {family.name} model."

    def varied(axis: str) -> bool:
        return axis in grid.names and set(np.ravel(grid.values(axis)).tolist()) != set(family.kind.axes[axis])

    used = {*problem.model.arguments, *problem.true_model.arguments}
    for axis, formula_input in _AXIS_INPUTS.items():
        # ρ is an axis of every study, so a single value is how one does without it.
        single = axis == "rho" and len(np.unique(grid.values(axis))) == 1
        if varied(axis) and formula_input not in used and not single:
            yield f"situations.{axis} has no effect on β: neither the formula nor the true resistance depends on it."
    width = problem.probabilistic.scatter["b"]
    if varied("b") and "b" not in used and not (width.std or width.shift):
        yield "situations.b has no effect on β: resistance and load both grow with the width."
    if varied("eccentricity"):
        yield "situations.eccentricity has no effect on β: it acts on the load in design and in reality alike."
    if varied("second_share") and not any("+" in label for label in set(grid.values("load"))):
        yield no_effect("situations.second_share", 'no situation has two loads, as in load = "imposed+wind"')
    if varied("column_aspect") and "rectangular" not in set(grid.values("column_shape")):
        yield no_effect("situations.column_aspect", 'no column_shape is "rectangular"')
    if study.situations.sheet is not None and not study.situations.table:
        yield no_effect("situations.sheet", "there is no situations.table")
    for name in study.weights:
        if name in ("table", "sheet"):
            yield no_effect(f"weights.{name}", "it is no axis; give the table a column named weight")
        elif name in grid.axes and len(grid.axes[name]) == 1:
            yield no_effect(f"weights.{name}", "the axis has a single value")


def _variables(study: Study, problem: CalibrationProblem) -> Iterator[str]:
    truth = problem.true_model
    for name, scatter in problem.probabilistic.scatter.items():
        if scatter == DEFAULT_SCATTER[name]:
            continue
        if name == "b" and "b" not in truth.family.quantities:
            yield no_effect("variables.b", f"a {truth.family.name} model has no width")
        elif name in _VARIABLE_INPUTS and _VARIABLE_INPUTS[name] not in truth.arguments:
            on = (
                " on γ_M, only on γ_c"
                if problem.calibrating and _VARIABLE_INPUTS[name] in problem.model.arguments
                else ""
            )
            yield f"variables.{name} has no effect{on}: the true resistance, {truth.name}, does not depend on it."
        elif not (scatter.cov or scatter.std) and study.variables[name].distribution not in (None, "constant"):
            yield no_effect(f"The distribution of variables.{name}", "it has no scatter")


def _correlations(problem: CalibrationProblem) -> Iterator[str]:
    probabilistic, corners = problem.probabilistic, problem.grid.corners()
    if not probabilistic.correlations:
        return
    states = limit_states(probabilistic, corners, probabilistic.design_resistance(corners, problem.code_gamma))
    random_together = [set(state.problem.variables) for state in states]
    for first, second, _ in probabilistic.correlations:
        acts = [{first, second} <= names for names in random_together]
        lacking = sorted({name for names in random_together for name in (first, second) if name not in names})
        why = f"{' or '.join(lacking)} is absent or has no scatter"
        if not any(acts):
            yield no_effect(f"The correlation of {first} and {second}", why)
        elif not all(acts):
            yield f"The correlation of {first} and {second} acts only under some of the loads: under others {why}."


def _uncertainty(study: Study) -> Iterator[str]:
    section = study.uncertainty
    own_tests = isinstance(section.statistics, OwnTestsSection)
    given = "statistics" in section.model_fields_set and section.statistics != "fitted"
    if section.assumption == "evidence" and given and not own_tests:
        yield (
            'uncertainty.statistics has no effect on the factors: under "evidence" the surface takes its place. '
            "It serves the comparisons only."
        )
    if (
        isinstance(section.statistics, OwnTestsSection)
        and section.statistics.add_to_shipped
        and section.assumption != "evidence"
    ):
        yield no_effect("uncertainty.statistics.add_to_shipped", 'it belongs to assumption = "evidence"')
    typical_depths = [family.kind.typical_depth for family in MEMBER_FAMILIES.values()]
    owners = {}
    if section.d_ref not in (None, *typical_depths):
        owners["d_ref"] = "size-law"
    if section.changed("d0"):
        owners["d0"] = "size-law"
    if section.reference_model is not None:
        owners["reference_model"] = "reference"
    for key, owner in owners.items():
        if section.assumption != owner:
            yield f'uncertainty.{key} has no effect on the factors: it belongs to assumption = "{owner}".'


def _criterion(study: Study, problem: CalibrationProblem) -> Iterator[str]:
    section = study.calibration
    if study.check is not None:
        for key in type(section).model_fields:
            if section.changed(key):
                yield f"calibration.{key} has no effect on the check: [check] turns calibration off."
        return
    if problem.free is not None and section.changed("round_to"):
        yield no_effect("calibration.round_to", "constants are rounded to the digits that β needs")
    if section.changed("penalty") and section.criterion != "penalised":
        yield no_effect("calibration.penalty", 'it belongs to criterion = "penalised"')


def _sampling(study: Study, problem: CalibrationProblem) -> Iterator[str]:
    section = study.sampling
    asked_for = study.compare if sorted(study.compare) != sorted(COMPARISONS) else []
    if section.changed("precision") and study.method != "mc":
        yield 'sampling.precision acts only on situations that FORM or SORM cannot solve; method = "mc" samples all.'
    if section.changed("checked_situations") and study.method == "mc":
        yield no_effect("sampling.checked_situations", 'method = "mc" samples every situation')
    if section.changed("compared_situations") and not study.compare:
        yield no_effect("sampling.compared_situations", "compare is empty")
    elif section.changed("compared_situations") and problem.criterion.floor is not None:
        yield no_effect("sampling.compared_situations", "a floor must hold for every situation, so all are compared")
    if section.changed("bootstrap") and not ("bootstrap" in study.compare and problem.has_interval and problem.fit):
        yield no_effect("sampling.bootstrap", "no tests are resampled")
    if "bootstrap" in asked_for and not problem.has_interval:
        yield no_effect('"bootstrap" in compare', "it needs a calibration that rests on tests")
    for name in asked_for if problem.free else ():
        if name not in ("bootstrap", "sobol"):
            yield no_effect(
                f'"{name}" in compare', "it compares factors by class, not constants; sweep the key instead"
            )
    if "remedies" in asked_for and problem.mode == "check":
        yield no_effect('"remedies" in compare', "[check] turns calibration off")
