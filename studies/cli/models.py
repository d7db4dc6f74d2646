"""shearcal models"""

from __future__ import annotations

import inspect
from argparse import Namespace

from shearcal.calibration import Statistics, fitted_statistics, published_statistics
from shearcal.calibration.evidence.shipped import mismatch_note
from shearcal.models import Model, ModelError, get_model, list_models
from shearcal.models.catalogue import FAMILIES
from shearcal.models.family import Family
from shearcal.models.members import COLUMN_INPUTS
from shearcal.models.model import CHECKED

from ..errors import InputError
from ..report.table import Table, span, wrap


def main(args: Namespace) -> int:
    if args.name is None or args.name in FAMILIES:
        blocks = [_family(family) for name, family in FAMILIES.items() if args.name in (None, name)]
        legend = "; ".join(f"{key}, {text}" for key, text in CHECKED.items() if key != "U")
        blocks.append(
            wrap(
                f"Statistics are mean / CoV of V_test/V_model. Checked: {legend}. "
                "`shearcal models NAME` gives a model's source."
            )
        )
    else:
        try:
            blocks = [_model(get_model(args.name))]
        except ModelError as error:
            raise InputError(str(error)) from None
    print("\n\n".join(blocks))
    return 0


def _figures(statistics: Statistics | None) -> str | None:
    return f"{statistics.mean:.3f} / {statistics.cov:.3f}" if statistics else None


def _inputs(family: Family, names: list[str]) -> str:
    rows = [
        [name, q.unit, q.default, span(*family.tested[name], spec="g") if name in family.tested else "", q.meaning]
        for name, q in family.quantities.items()
        if name in names
    ]
    columns = [("input", ""), ("unit", ""), ("default", "g"), ("tested range", ""), ("meaning", "")]
    note = "Give the column as square_column, round_column, or c1 and c2." * (family.name == "punching")
    return Table.of(f"NamedFiles ({family.name})", columns, rows, note).text()


def _family(family: Family) -> str:
    rows = [
        [m.name, f"{m.output[0]}, {m.output[1]}".replace(", N", ", kN").rstrip(", "), m.code_gamma,
         _figures(published_statistics(m.name)), _figures(fitted_statistics(m.name)), m.checked, " ".join(m.inputs)]
        for m in list_models(family.name)
    ]  # fmt: skip
    columns = [
        ("model", ""),
        ("gives", ""),
        ("code γ", ".3g"),
        ("published", ""),
        ("fitted", ""),
        ("checked", ""),
        ("inputs", ""),
    ]
    listing = Table.of(f"{family.name.capitalize()} models", columns, rows)
    return f"{listing.text()}\n\n{_inputs(family, list(family.quantities))}"


def _model(model: Model) -> str:
    lines = [f"{model.name}: {model.source}", f"Checked: {'; '.join(CHECKED[key] for key in model.checked)}."]
    lines += filter(None, [" ".join((inspect.getdoc(model.formula) or "").split())])
    lines += [f"The source limits {name} to {span(*ends, spec='g')}." for name, ends in model.limits.items()]
    for s in filter(None, (published_statistics(model.name), fitted_statistics(model.name))):
        lines.append(f"{s.kind.capitalize()} mean / CoV: {_figures(s)}, {s.n:g} tests ({s.source}).")
    lines += filter(None, [mismatch_note(model.name)])
    return (
        "\n".join(wrap(line, "  ") for line in lines) + "\n\n" + _inputs(model.family, [*model.inputs, *COLUMN_INPUTS])
    )
