"""`shearcal models`: list the built-in models, or describe one model or one family."""

import inspect
from argparse import Namespace

from shearcal.calibration import Statistics, fitted_statistics, published_statistics
from shearcal.calibration.evidence.shipped import mismatch_note
from shearcal.models import Model, ModelError, get_model, list_models
from shearcal.models.catalogue import FAMILIES
from shearcal.models.family import Family
from shearcal.models.members import COLUMN_INPUTS
from shearcal.models.model import CHECKED
from shearcal.studies.errors import as_input_error
from shearcal.studies.report.table import Column, Table, paragraphs, span, wrap


def main(args: Namespace) -> int:
    if args.name is None or args.name in FAMILIES:
        blocks = [_family(family) for name, family in FAMILIES.items() if args.name in (None, name)]
        legend = "; ".join(f"{key}, {text}" for key, text in CHECKED.items() if key != "U")
        blocks.append(
            wrap(
                f"Statistics are mean / CoV of V_test/V_model. Checked: {legend}. "
                "`shearcal models NAME` gives a model's source and cautions."
            )
        )
    else:
        with as_input_error(ModelError):
            blocks = [_model(get_model(args.name))]
    print("\n\n".join(blocks))
    return 0


def _figures(statistics: Statistics | None) -> str | None:
    return f"{statistics.mean:.3f} / {statistics.cov:.3f}" if statistics else None


def _inputs(family: Family, names: list[str]) -> str:
    columns = [("input", ""), ("unit", ""), ("default", "g"), ("tested range", ""), ("meaning", "")]
    tested = {name: span(*ends, spec="g") for name, ends in family.tested.items()}
    quantities = {name: one for name, one in family.quantities.items() if name in names}
    rows = [[name, one.unit, one.default, tested.get(name, ""), one.meaning] for name, one in quantities.items()]
    note = "Give the column as square_column, round_column, or c1 and c2."
    notes = [note] if "square_column" in family.quantities else []
    return Table.of_values(f"Inputs ({family.name})", columns, rows, notes).text()


def _gives(model: Model) -> str:
    symbol, unit = model.output
    if not unit:
        return symbol
    return f"{symbol}, {'kN' if unit == 'N' else unit}"


def _family(family: Family) -> str:
    columns: list[Column[Model]] = [
        Column(lambda model: model.name, "model"),
        Column(_gives, "gives"),
        Column(lambda model: model.code_gamma and model.factor.text(model.code_gamma), "factor"),
        Column(lambda model: _figures(published_statistics(model.name)), "published"),
        Column(lambda model: _figures(fitted_statistics(model.name)), "fitted"),
        Column(lambda model: model.checked, "checked"),
        Column(lambda model: " ".join(model.inputs), "inputs"),
    ]
    listing = Table.declared(f"{family.name.capitalize()} models", columns, list_models(family.name)).text()
    return f"{listing}\n\n{_inputs(family, list(family.quantities))}"


def _model(model: Model) -> str:
    lines = [f"{model.name}: {model.source}"]
    if model.title != model.name:
        lines.append(f"Known as: {model.title}.")
    lines.append(f"Checked: {'; '.join(CHECKED[key] for key in model.checked)}.")
    if model.agreement:
        lines.append(f"Public programs or pages that agree (they may have copied one another): {model.agreement}.")
    if description := inspect.getdoc(model.formula):
        lines.append(" ".join(description.split()))
    if model.code_gamma is not None:
        lines.append(f"Factor: {model.factor.as_in_code(model.code_gamma)}.")
    if model.v_min_formula:
        lines.append(f"At that factor, v_min = {model.v_min_text(model.code_gamma)}.")
    if model.load_code:
        lines.append(f"It belongs with the load factors of {model.load_code}; those of EN 1990 do not give its β.")
    lines += [f"Caution: {caution}" for caution in model.cautions]
    lines += [f"The source limits {name} to {span(*ends, spec='g')}." for name, ends in model.limits.items()]
    for statistics in (published_statistics(model.name), fitted_statistics(model.name)):
        if statistics:
            kind, figures = statistics.kind.capitalize(), _figures(statistics)
            lines.append(f"{kind} mean / CoV: {figures}, {statistics.n:g} tests ({statistics.source}).")
    if note := mismatch_note(model.name):
        lines.append(note)
    return f"{paragraphs(lines)}\n\n{_inputs(model.family, [*model.inputs, *COLUMN_INPUTS])}"
