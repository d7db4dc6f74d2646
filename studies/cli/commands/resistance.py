"""`shearcal resistance`: evaluate one model for one member."""

import warnings
from argparse import Namespace
from typing import Any

from shearcal.calibration.evidence.shipped import shipped_surface
from shearcal.models import Model, ModelError, get_model
from shearcal.studies.errors import InputError, as_input_error

from ..output import print_json, tell


def named_numbers(items: list[str], example: str) -> dict[str, float]:
    """Read arguments of the form NAME=VALUE. The `example` is shown if one of them is not of that form."""
    numbers: dict[str, float] = {}
    for item in items:
        name, _, text = item.partition("=")
        if name in numbers:
            raise InputError(f"{name} is given twice")
        try:
            numbers[name] = float(text)
        except ValueError:
            raise InputError(
                f"{item!r}: write an input as name=number, with a decimal point, as in {example}"
            ) from None
    return numbers


def _v_min(model: Model, inputs: dict[str, float], gamma: float | None) -> dict[str, Any]:
    """Return the v_min that a result used, and whether it governs, as the JSON output gives them."""
    return {
        "rule": "unfactored" if gamma is None else model.v_min_rule,
        "coefficient": float(model.v_min_coefficient(gamma, inputs["d"])),
        "expression": model.v_min_text(gamma, inputs["d"]),
        "governs": bool(model.v_min_governs(model.prepare(inputs), gamma)),
    }


def _v_min_line(model: Model, v_min: dict[str, Any], gamma: float | None) -> str:
    how = {"scaled": "divided by γ", "kept": "kept whatever γ is", "unfactored": "unfactored"}[v_min["rule"]]
    line = f"v_min = {v_min['expression']} ({how}) {'governs' if v_min['governs'] else 'does not govern'}."
    rescaled = v_min["rule"] != "kept" and (gamma or 1.0) != model.code_gamma
    if rescaled and model.v_min_formula and not model.v_min_formula.divided_in_code:
        line += f" The code's own is {model.v_min_text(model.code_gamma)}"
        line += "." if gamma is None else "; --v-min kept uses that."
    return line.replace("·", " ")  # so that a console without Greek gets plain ASCII


def _scatter(model: Model, inputs: dict[str, float], notes: list[str]) -> float | None:
    """Return the sd of ln V if the model is a strength surface, and add notes on what its tests do not cover."""
    if model.family.member is None or model.name != model.family.kind.surface.model:
        return None
    surface, member = shipped_surface(model.family.name), model.prepare(inputs)
    if reasons := surface.region.untested(member).reasons():
        notes.append(f"{model.name} is extrapolated: no tests match in {', or '.join(reasons)}")
    for one in model.family.kind.surface.assumed:
        if one.name in model.arguments and member[one.name] != one.usual:
            notes.append(f"the effect of the {one.title} is not from tests: it is assumed that {one.assumption}")
    return float(surface.sd_ln(member))


def _chosen_model(args: Namespace) -> Model:
    model, rule = get_model(args.model), args.v_min
    if rule is None:
        return model
    model = model.with_v_min(rule)
    if args.gamma is None and not args.design:
        raise InputError("--v-min has no effect on an unfactored resistance; give --gamma or --design with it")
    return model


def main(args: Namespace) -> int:
    for name in (item.partition("=")[0] for item in args.inputs):
        if name in ("gamma", "design", "v_min"):
            raise InputError(f"give {name} as the flag --{name.replace('_', '-')}")
    inputs = named_numbers(args.inputs, example="rho=0.01")
    with as_input_error(ModelError):
        model = _chosen_model(args)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            value = float(model(gamma=args.gamma, design=args.design, **inputs))
    symbol, unit = model.output
    if unit == "N":
        value, unit = value / 1000, "kN"
    gamma = args.gamma or (model.code_gamma if args.design else None)
    v_min = _v_min(model, inputs, gamma) if model.v_min_formula else None
    notes = [str(warning.message) for warning in caught]
    scatter = _scatter(model, inputs, notes)
    used = {name: quantity.default for name, quantity in model.inputs.items()} | inputs
    for note in notes:
        tell(f"warning: {note}")
    if args.json:
        key = f"{symbol}_{unit}" if unit else symbol
        print_json(
            {
                "model": model.name,
                key: value,
                **({} if scatter is None else {"sd_ln": scatter}),
                "gamma": gamma or 1.0,
                "design": args.design,
                "inputs": used,
                "warnings": notes,
                "factor_symbol": model.factor_symbol,
                "v_min": v_min,
                "cautions": list(model.cautions),
            }
        )
        return 0
    kind = "design value" if args.design else "unfactored" if gamma is None else "factored"
    factor = "γ" if model.factor_symbol == "γ_c" else model.factor.symbol
    defaults = [f"{name} = {number:g}" for name, number in used.items() if name not in inputs]
    basis = ", ".join([kind, f"{factor} = {model.factor.value(gamma or 1, 3):.4g}", *defaults])
    print(f"{model.name}: {symbol} = {value:.5g} {unit}".rstrip() + f" ({basis})")
    if scatter is not None:
        print(f"Unfactored, this is the median of tests at a measured fc; ln V has an sd of {scatter:.4f}.")
    if v_min:
        print(_v_min_line(model, v_min, gamma))
    for caution in model.cautions:
        print(f"Caution: {caution}")
    return 0
