"""Warnings for the keys of [code], [uncertainty], [calibration], [proposal] and [sampling] that cannot act."""

from collections.abc import Iterator

from shearcal.calibration.design.loads import K_FI, TARGET_BETA
from shearcal.calibration.notes import Note
from shearcal.calibration.problem import COMPARISONS, CalibrationProblem
from shearcal.models.members import MEMBER_FAMILIES

from ..schema import OwnTestsSection, Study
from ..validation import no_effect, warning

_CHECKING = "[check] turns calibration off"


def setting_notes(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    yield from _code(study, problem)
    yield from _uncertainty(study)
    yield from _calibration(study, problem)
    yield from _sampling(study, problem)
    yield from _comparisons(study, problem)
    if study.proof is not None:
        yield no_effect("proof", "it belongs to `shearcal assess`, where members have proven loads")


def _code(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    """Warn of keys that override what the consequence class or the model gives."""
    code, model = study.code, problem.model
    standard = TARGET_BETA.get(code.reference_period, {}).get(code.consequence_class)
    follows_en_1990 = not problem.probabilistic.code.is_own(model.load_code)
    if follows_en_1990 and standard is not None and study.target_beta not in (None, "today", standard):
        yield warning(
            "target_beta",
            f"= {study.target_beta:g} is used in place of {standard:g}, which EN 1990 gives for "
            f"{code.consequence_class} and a {code.reference_period:g}-year period. "
            "Remove the key to follow the class.",
        )
    if follows_en_1990 and code.k_fi is not None and code.k_fi != K_FI[code.consequence_class]:
        yield warning(
            "code.k_fi",
            f"= {code.k_fi:g} is used in place of {K_FI[code.consequence_class]:g}, which EN 1990 gives "
            f"for {code.consequence_class}.",
        )
    # At its code's own factor a built-in model gives the same resistance under either rule for v_min.
    as_printed = problem.code_gamma == model.code_gamma and model.name not in study.formulas
    if code.v_min == "kept" and model.v_min_formula is None:
        yield no_effect("code.v_min", "the formula has no v_min that shearcal knows of")
    elif code.v_min == "kept" and problem.given_is_gamma_rd and as_printed:
        yield no_effect("code.v_min", "check.gamma_rd divides the whole design resistance, v_min included")
    section = study.formulas.get(model.name)
    if section and section.changed("code_gamma") and problem.code_gamma != section.code_gamma:
        yield no_effect(f"formulas.{model.name}.code_gamma", "code.gamma_c overrides it")


def _uncertainty(study: Study) -> Iterator[Note]:
    section = study.uncertainty
    statistics, under_evidence = section.statistics, section.assumption == "evidence"
    if isinstance(statistics, OwnTestsSection):
        if statistics.add_to_shipped and not under_evidence:
            why = 'it belongs to assumption = "evidence"'
            yield no_effect("uncertainty.statistics.add_to_shipped", why, on="the factors")
    elif under_evidence and "statistics" in section.model_fields_set and statistics != "fitted":
        why = 'under "evidence" the surface takes its place. It serves the comparisons only'
        yield no_effect("uncertainty.statistics", why, on="the factors")
    typical_depths = [family.kind.typical_depth for family in MEMBER_FAMILIES.values()]
    for key, owner in (("d_ref", "size-law"), ("d0", "size-law"), ("reference_model", "reference")):
        is_usual_depth = key == "d_ref" and section.d_ref in typical_depths
        if section.changed(key) and not is_usual_depth and section.assumption != owner:
            yield no_effect(f"uncertainty.{key}", f'it belongs to assumption = "{owner}"', on="the factors")


def _calibration(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    section, proposal = study.calibration, study.proposal
    if proposal is not None and proposal.models == []:
        for key in type(proposal).model_fields:
            if key != "models" and proposal.changed(key):
                yield no_effect(f"proposal.{key}", "proposal.models is empty")
    elif problem.proposal and proposal and proposal.recommend and proposal.changed("margin"):
        yield no_effect("proposal.margin", "proposal.recommend names the option", on="the recommendation")
    if study.check is not None:
        for key in type(section).model_fields:
            if section.changed(key):
                yield no_effect(f"calibration.{key}", _CHECKING, on="the check")
        return
    if problem.free is not None and section.changed("round_to"):
        yield no_effect("calibration.round_to", "constants are rounded to the digits that β needs")
    if problem.free is not None and section.hold:
        yield no_effect("calibration.hold", "free constants are calibrated for all classes together")
    if problem.free is not None and section.changed("alpha_R"):
        yield no_effect("calibration.alpha_R", "the design value method gives factors by class, not constants")
    if section.changed("penalty") and section.criterion != "penalised":
        yield no_effect("calibration.penalty", 'it belongs to criterion = "penalised"')


def _sampling(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    section = study.sampling
    if section.changed("precision") and study.method != "mc":
        yield warning(
            "sampling.precision", 'acts only on situations that FORM or SORM cannot solve; method = "mc" samples all.'
        )
    if section.changed("checked_situations") and study.method == "mc":
        yield no_effect("sampling.checked_situations", 'method = "mc" samples every situation')
    proposes = problem.calibrating and (study.proposal is None or study.proposal.models != [])
    if section.changed("compared_situations") and not proposes:  # a proposal uses the key whatever is compared
        key, on = "sampling.compared_situations", "the comparisons"
        if not study.compare and study.calibration.alpha_R is None:
            yield no_effect(key, "compare is empty", on)
        elif problem.criterion.floor is not None:
            yield no_effect(key, "a floor must hold for every situation, so all are compared", on)
    if section.changed("bootstrap") and not ("bootstrap" in study.compare and problem.has_interval and problem.fit):
        yield no_effect("sampling.bootstrap", "no tests are resampled")


def _comparisons(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    """Warn of comparisons that were picked from the list, but cannot be made."""
    # A stored study has the whole list written out, as it was before "choices" was added.
    if set(study.compare) >= set(COMPARISONS) - {"choices"}:
        return
    for name in study.compare:
        if name == "bootstrap" and not problem.has_interval:
            why = "it needs a calibration that rests on tests"
        elif problem.free is not None and name not in ("bootstrap", "sobol"):
            why = "it compares factors by class, not constants; sweep the key instead"
        elif problem.mode == "check" and name in ("remedies", "choices"):
            why = _CHECKING
        else:
            continue
        yield warning("compare", f'lists "{name}", which has no effect: {why}.')
