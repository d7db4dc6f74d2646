"""The command `shearcal verify`: the statistics of models against a table of tests."""

from argparse import Namespace
from pathlib import Path

from shearcal.calibration import CalibrationError, verify
from shearcal.calibration.evidence.assumptions import assumed_input_notes
from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.calibration.evidence.verification.of_surface import check_surface
from shearcal.models import Model, ModelError, get_model, list_models
from shearcal.models.catalogue import FAMILIES
from shearcal.studies.errors import InputError, as_input_error
from shearcal.studies.inputs.cases import study_formulas
from shearcal.studies.inputs.schema import Study
from shearcal.studies.inputs.study_file import load_study
from shearcal.studies.inputs.tables.columns.inputs import needed_inputs, used_inputs
from shearcal.studies.inputs.tables.experiments import TestTable, open_tests
from shearcal.studies.inputs.tables.matching.as_options import propose
from shearcal.studies.inputs.tables.matching.family import family_of
from shearcal.studies.inputs.tables.questions.open_points import TableRefusal
from shearcal.studies.inputs.tables.questions.options import TableOptions
from shearcal.studies.report.table import some
from shearcal.studies.report.verification import text
from shearcal.studies.report.verification.surface_text import surface_text
from shearcal.studies.report.verification.text import Verified

from ..output import print_json, tell
from ..table_flags import repeated_command, table_options, with_command


def main(args: Namespace) -> int:
    study = load_study(args.study) if args.study else Study()
    if study.calibration.parameters:
        tell("warning: the study's parameters are taken at their start values")
    options = table_options(args)
    models = _models(args, study, options)
    try:
        verified = _verify_all(args, models, options, study)
    except TableRefusal as refusal:
        raise with_command(refusal, args, args.tests) from None
    if args.out:
        _write(args.out, verified)

    if args.json:
        results = [one.as_dict() for one in verified]
        for note in dict.fromkeys(note for one in verified for note in one.notes):
            tell(f"  {note}")
        print_json(results[0] if list(models.values()) == [True] else results)
    else:
        detail = "Name one model for its intervals, trends, classes and fit."
        if len(verified) == 1:
            detail = text.details(verified[0])
        surfaces = [surface_text(one.surface) for one in verified if one.surface]
        print("\n\n".join(filter(None, [text.overview(verified), detail, *surfaces, text.remarks(verified)])))
    tell(f"Plots and ratios.csv are in {args.out}." if args.out else "--out DIR writes the plots.")
    return 0


def _models(args: Namespace, study: Study, options: TableOptions) -> dict[Model, bool]:
    """Return the models to verify, each with whether it was asked for by name."""
    own = study_formulas(study)
    models: dict[Model, bool] = {}
    for name in (name.strip() for item in args.model or ["all"] for name in item.split(",")):
        family = family_of(args.tests, options) if name == "all" else name
        if family in FAMILIES:
            group = [model for model in own.values() if model.family.name == family] + list_models(family)
            models |= {model: models.get(model, False) for model in group}
        else:
            with as_input_error(ModelError, "--model"):
                models[own.get(name) or get_model(name)] = True
    return models


def _verify_all(args: Namespace, models: dict[Model, bool], options: TableOptions, study: Study) -> list[Verified]:
    """Verify each model. If the table lacks its inputs, a named model is an error, and any other is skipped."""
    path = args.tests
    tables: dict[tuple[str, str], TestTable] = {}
    verified, errors = [], []  # the first error is raised if no model can be tried
    skipped: dict[Model, str] = {}  # with the reason
    for model, named in models.items():
        try:
            if _kind(model) not in tables:
                alike = {other: asked for other, asked in models.items() if _kind(other) == _kind(model)}
                tables[_kind(model)] = _open(path, alike, options)
        except InputError as error:
            if named or model.family.area:
                raise
            skipped[model] = str(error)  # a family whose models give different quantities
            errors.append(error)
            continue
        table = tables[_kind(model)]
        try:
            verified.append(_verify(model, table, study))
        except CalibrationError as error:
            errors.append(InputError(f"{path}, {error}"))
            if named:
                raise errors[-1] from None
            skipped[model] = str(error)
        except InputError as error:
            if named or not (missing := table.missing_columns(model)):
                raise
            skipped[model] = "; ".join(point.text for point in table.points_about(missing))
            errors.append(error)
    if not verified:
        raise errors[0]
    for reason in dict.fromkeys(skipped.values()):
        names = [model.name for model in skipped if skipped[model] == reason]
        tell(f"warning: {', '.join(names)} {'is' if len(names) == 1 else 'are'} skipped: {reason}")
    for kind, table in tables.items():
        proposal = propose(table.reading)
        if proposal.changes_options and kind in map(_kind, skipped):
            tell(f"Our best reading of the other columns, to check:\n{repeated_command(args, path, proposal)}")
    return verified


def _verify(model: Model, table: TestTable, study: Study) -> Verified:
    """Return a model's result with all that must be said of it, and with the checks of a strength surface."""
    selection = table.select(model)
    limits = [1000.0] if study.class_limits is None else study.class_limits
    fit, result = ModelFit(model, selection.tests), verify(model, selection.tests, class_limits=limits, seed=study.seed)
    cautions = [*model.cautions, model.warning(fit.values) if model.warning else None]
    notes = [*selection.notes, *text.bending_warning(fit, result)]
    notes += [caution.rstrip(".") for caution in cautions if caution]
    if model.family.member:
        notes += assumed_input_notes(model)
    surface = check_surface(selection.tests, model.family.name) if model.checked == "F" else None
    return Verified(fit, result, selection.excluded, notes, table.account, selection.out_of_scope_kept, surface)


def _kind(model: Model) -> tuple[str, str]:
    """Return a key that is the same for models which read a table alike."""
    return model.family.name, model.output[1]


def _open(path: Path, models: dict[Model, bool], options: TableOptions) -> TestTable:
    """Open the table for these models, raising one refusal with every open point that concerns any of them."""
    # A user's formula may itself be far off, so a built-in model judges the units where there is one.
    judge = next((model for model in models if model.checked != "U"), next(iter(models)))
    table = open_tests(path, judge, options)
    needed = set.intersection(*(set(needed_inputs(model)) for model in models))
    needed.update(name for model, named in models.items() if named for name in needed_inputs(model))
    table.require(needed, {name for model in models for name in used_inputs(model)})
    lines = [f"Read {path}:", *table.account]
    if table.unused:
        lines.append(f"not used: {some(table.unused)}")
    tell("\n  ".join(lines))
    return table


def _write(folder: Path, verified: list[Verified]) -> None:
    """Write the figures, and ratios.csv with the ratio of every test for every model."""
    import pandas as pd

    from shearcal.studies.report.verification.figures import write_figures

    frames = []
    for one in verified:
        write_figures(one, folder)
        frame = pd.DataFrame({"model": one.result.model, "test": one.fit.tests.names, "ratio": one.fit.ratio.round(5)})
        if any(other.out_of_scope_kept for other in verified):
            frame["out_of_scope_kept"] = one.out_of_scope_kept
        frames.append(frame)
    pd.concat(frames).to_csv(folder / "ratios.csv", index=False, encoding="utf-8-sig")
