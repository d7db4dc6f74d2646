"""What a study asks for: its criterion, the classes that it holds, the factors that it checks, and its proposal."""

from collections.abc import Sequence

from shearcal.calibration.design.criterion import CRITERION_KINDS, Criterion, ProposalSettings
from shearcal.calibration.design.grid import SituationGrid, check_load_label
from shearcal.calibration.design.loads import BUILT_IN_LOADS, TARGET_BETA
from shearcal.calibration.design.situations import formula_in_axes
from shearcal.calibration.notes import Note
from shearcal.calibration.problem import CalibrationProblem
from shearcal.calibration.proposal.scope import bound_depths, scope_of
from shearcal.models.model import suggest
from shearcal.reliability.formulas.expression import Expression

from .schema import ProposalSection, Study
from .study_file import Variant
from .validation import KeyMistake, blaming, no_effect, warning


def _target(study: Study) -> float:
    """Return the target β. For "today" it is a stand-in, which the calibration replaces once it knows today's β."""
    if study.target_beta == "today":
        return Criterion.target
    target = study.target_beta or TARGET_BETA.get(study.code.reference_period, {}).get(study.code.consequence_class)
    if target is None:
        raise KeyMistake("target_beta", "EN 1990 gives targets for 1 and 50 years only, so give one for this period")
    return target


def criterion(variant: Variant, notes: list[Note]) -> Criterion:
    """Return the criterion of a variant. A note is added if a floor is given beside another criterion."""
    study, section = variant.study, variant.study.calibration
    target = _target(study)
    for key, owner in (("floor", "floor"), ("penalty", "penalised")):
        if section.changed(key) and "criterion" not in section.model_fields_set:
            raise KeyMistake(f"calibration.{key}", f'it has no effect without criterion = "{owner}"')
    floor = (section.floor or target) if section.criterion == "floor" else None
    if section.floor is not None and floor is None and study.check is None:
        if "calibration.criterion" in variant.settings:  # the floor is there for another criterion of the sweep
            notes.append(no_effect("calibration.floor", 'it belongs to criterion = "floor"', on="this variant"))
        else:
            floor = section.floor
            remark = (
                f'is obeyed on top of "{section.criterion}": the calibration also asks that no β lie below {floor:g}.'
            )
            notes.append(warning("calibration.floor", remark))
    return Criterion(
        target=target,
        penalty=section.penalty if section.criterion == "penalised" else 1.0,
        floor=floor,
        kind=section.criterion if section.criterion in CRITERION_KINDS else "least-squares",
    )


def held_classes(study: Study, class_count: int) -> tuple[int, ...]:
    """Return the indices, from 0, of the depth classes that keep today's factor."""
    numbers = sorted(set(study.calibration.hold or ()))
    if numbers and numbers[-1] > class_count:
        classes = "is only one depth class" if class_count == 1 else f"are only {class_count} depth classes"
        raise KeyMistake(
            "calibration.hold", f"there {classes}, so no class {numbers[-1]}; the shallowest class is number 1"
        )
    if len(numbers) == class_count:
        raise KeyMistake(
            "calibration.hold", "every depth class is held, which leaves nothing to calibrate; use [check] instead"
        )
    return tuple(number - 1 for number in numbers)


def given_factors(
    study: Study, grid: SituationGrid, class_count: int, code_gamma: float
) -> Sequence[float] | Expression | None:
    """Return the γ_M or γ_Rd under [check], as a factor for each class or a formula. Without a check return None."""
    if study.check is None:
        return None
    key, given = "check.gamma_m", study.check.gamma_m
    if study.check.gamma_rd is not None:
        key, given = "check.gamma_rd", study.check.gamma_rd
    if isinstance(given, str):
        with blaming(key):
            return formula_in_axes(given, grid.family)
    factors = [code_gamma] if given is None else given
    if len(factors) not in (1, class_count):
        classes = "1 depth class" if class_count == 1 else f"{class_count} depth classes"
        raise KeyMistake(key, f"{len(factors)} factors for {classes}; give one, or one each")
    return factors if len(factors) == class_count else factors * class_count


def proposed_models(variant: Variant, models: Sequence[str], first_variant: bool) -> Sequence[str]:
    """Return which of a variant's `models` get a proposal.

    That is the first model, unless proposal.models says otherwise. In a sweep without a [proposal] table only the
    first variant gets one.
    """
    section = variant.study.proposal
    if section is None:
        return models[:1] if first_variant else []
    if section.models is None:
        return models[:1]
    if section.models == ["all"] and "all" not in models:
        return models
    unknown = [name for name in section.models if name not in models]
    if unknown and "models" not in variant.settings:
        raise KeyMistake(
            "proposal.models", f"{unknown[0]!r} is not a model of this study; {suggest(unknown[0], models)}"
        )
    return section.models


def proposal_settings(study: Study) -> ProposalSettings:
    """Return the settings under [proposal], with the defaults for those that the study leaves out."""
    section = study.proposal or ProposalSection()
    return ProposalSettings(**section.model_dump(exclude={"models"}, exclude_none=True))


def check_scope(problem: CalibrationProblem, notes: list[Note]) -> None:
    """Refuse a [proposal.scope] that cannot work, and add a note for each of its keys that cannot act."""
    if problem.proposal is None or not (given := problem.proposal.scope):
        return
    scope, known = scope_of(problem), BUILT_IN_LOADS | dict(problem.probabilistic.loads)
    for label in scope.labels["load"]:
        check_load_label("proposal.scope.load", label, known)
    if not bound_depths(problem.class_limits, problem.held, scope.ranges["d"]):
        raise KeyMistake("proposal.scope.d", "calibration.hold keeps today's factor at all these depths")
    if scope.max_shear_span and scope.max_shear_span < (shortest := scope.ranges["a_over_d"][0] * scope.ranges["d"][0]):
        raise KeyMistake("proposal.scope.max_shear_span", f"the shortest shear span in the scope is {shortest:g} mm")
    acting = {*scope.ranges, *scope.labels, *(["max_shear_span"] if scope.max_shear_span else [])}
    for key in given:
        if key not in acting:
            why = f"it does not describe {problem.model.family.kind.plural}"
            why = "no two loads act together in the scope" if key == "second_share" else why
            notes.append(no_effect(f"proposal.scope.{key}", why, on=problem.model.name))
