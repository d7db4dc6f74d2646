"""shearcal verify"""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from shearcal.calibration import CalibrationError, verify
from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.models import Model, ModelError, get_model, list_models
from shearcal.models.catalogue import FAMILIES

from ..errors import InputError
from ..inputs.formulas import formula_model
from ..inputs.schema import Study
from ..inputs.study_file import load_study
from ..inputs.tables.experiments import TestTable, family_of, open_tests
from ..report import verification_text as text
from ..report.table import some
from .output import print_json, tell


def _models(names: list[str], own: dict[str, Model], args: Namespace, columns: dict[str, str]) -> dict[Model, bool]:
    """Each model, and whether it was asked for by name."""
    models: dict[Model, bool] = {}
    for name in names:
        family = family_of(args.tests, columns, args.sheet) if name == "all" else name
        if family in FAMILIES:
            group = [m for m in own.values() if m.family.name == family] + list_models(family)
            models |= {m: models.get(m, False) for m in group}
        else:
            try:
                models[own.get(name) or get_model(name)] = True
            except ModelError as error:
                raise InputError(f"--model: {error}") from None
    return models


def main(args: Namespace) -> int:
    study = load_study(args.study) if args.study else Study()
    limits = [1000.0] if study.class_limits is None else study.class_limits
    if bad := [item for item in args.column if "=" not in item]:
        raise InputError(f'--column {bad[0]!r}: write NAME=HEADER or NAME=HEADER [UNIT], as in "V=V_test [MN]"')
    columns = {key.strip(): spec for key, _, spec in (item.partition("=") for item in args.column)}
    names = [name.strip() for item in args.model or ["all"] for name in item.split(",")]
    own = {name: formula_model(name, section) for name, section in study.formulas.items()}
    models = _models(names, own, args, columns)

    tables: dict[Any, TestTable] = {}
    results, skipped, ratios = [], [], []
    for model, named in models.items():
        try:
            if (key := (model.family.name, model.output[1])) not in tables:
                tables[key] = open_tests(args.tests, model, columns, args.where, args.sheet)
                read = tables[key].table
                unused = [f"not used: {some(read.unused)}"] * bool(read.unused)
                tell("\n  ".join([f"Read {args.tests}:", *read.account, *unused]))
        except InputError as error:
            if named or model.family.area:
                raise
            skipped.append((model, error))  # a family whose models give different quantities
            continue
        try:
            selection = tables[key].select(model)
            found = verify(model, selection.tests, class_limits=limits, seed=study.seed)
        except (InputError, CalibrationError) as error:
            if named or not (tables[key].missing_columns(model) or isinstance(error, CalibrationError)):
                raise InputError(str(error) if isinstance(error, InputError) else f"{args.tests}, {error}") from None
            skipped.append((model, InputError(str(error))))
            continue
        results.append(
            found | {"excluded": selection.excluded, "notes": selection.notes, "read": tables[key].table.account}
        )
        ratios.append(ModelFit(model, selection.tests))
    if not results:
        raise skipped[0][1]
    for model, reason in skipped:
        tell(f"warning: {model.name} is skipped: {reason}")
    if args.out:
        _write(args.out, ratios, results)

    if args.json:
        for note in dict.fromkeys(note for found in results for note in found["notes"]):
            tell(f"  {note}")
        print_json(results[0] if list(models.values()) == [True] else results)
    else:
        detail = (
            text.details(results[0])
            if len(results) == 1
            else "Name one model for its intervals, trends, classes and fit."
        )
        print("\n\n".join(filter(None, [text.overview(results), detail, text.rows_of_note(results)])))
    tell(f"Plots and ratios.csv are in {args.out}." if args.out else "--out DIR writes the plots.")
    return 0


def _write(folder: Path, evidence: list[ModelFit], results: list[dict[str, Any]]) -> None:
    import pandas as pd

    from ..report.verification_figures import write_figures

    for one, found in zip(evidence, results, strict=True):
        write_figures(one, found, folder)
    frames = (pd.DataFrame({"model": e.model.name, "test": e.tests.names, "ratio": e.ratio.round(5)}) for e in evidence)
    pd.concat(frames).to_csv(folder / "ratios.csv", index=False, encoding="utf-8-sig")
