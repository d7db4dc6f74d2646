"""`shearcal annex-a`: γ_S, γ_C and γ_V by the design value method of EN 1992-1-1:2023, Annex A."""

from argparse import Namespace
from collections.abc import Mapping
from dataclasses import asdict
from fractions import Fraction

from shearcal.calibration import CalibrationError
from shearcal.calibration.design_values import annex_a
from shearcal.calibration.design_values.annex_a import Input, PartialFactor
from shearcal.studies.errors import InputError, as_input_error
from shearcal.studies.report.table import Table, wrap

from ..output import print_json
from .resistance import named_numbers

_TITLES = {"gamma_S": "γ_S, for reinforcement", "gamma_C": "γ_C, for concrete", "gamma_V": "γ_V, for shear"}
_NO_SIZE_EFFECT = (
    "This method lowers γ_V as d grows, because its model uncertainty is the same at every depth. It does not check "
    "the formula against tests of deep members; a study does (shearcal init annex-2023)."
)


def main(args: Namespace) -> int:
    replaced = named_numbers(args.inputs, example="fc.cov=0.15")
    d = replaced.pop("d", annex_a.REFERENCE_DEPTH)
    beta = replaced.pop("beta", annex_a.BETA)
    alpha_r = replaced.pop("alpha_R", annex_a.ALPHA_R)
    for key in replaced:
        if "." not in key and key not in annex_a.MEANINGS:
            raise InputError(f"{key}: give d, beta, alpha_R, or an input's bias or CoV, such as fc.cov=0.15")
    with as_input_error(CalibrationError):
        inputs = annex_a.annex_inputs(d, replaced)
        factors = {name: annex_a.partial_factor(name, inputs, beta, alpha_r) for name in annex_a.EXPONENTS}
    notes = [annex_a.HOW_FAR_CONFIRMED, *_depth_notes(d, replaced)]

    if args.json:
        print_json(
            {name: factor.gamma for name, factor in factors.items()}
            | {
                "d": d,
                "beta": beta,
                "alpha_R": alpha_r,
                "inputs": {name: asdict(one) for name, one in inputs.items()},
                "replaced": list(replaced),
                "resistances": {name: _resistance(name, factor) for name, factor in factors.items()},
                "notes": notes,
            }
        )
        return 0
    print(f"EN 1992-1-1:2023, Annex A, at d = {d:g} mm, β = {beta:g} and α_R = {alpha_r:g}: γ = exp(α_R·β·V_R)/μ_R")
    for name, factor in factors.items():
        print(f"\n{_table(name, factor, inputs, replaced).text()}")
    for note in (*notes, "To replace an input, add its name with .bias or .cov, as in: shearcal annex-a fc.cov=0.15"):
        print(f"\n{wrap(note)}")
    return 0


def _depth_notes(d: float, replaced: Mapping[str, float]) -> list[str]:
    if d != annex_a.REFERENCE_DEPTH and "d.cov" in replaced:
        return [f"d = {d:g} has no effect: the depth only sets the CoV of d, and d.cov replaces that."]
    return [_NO_SIZE_EFFECT] if d > annex_a.REFERENCE_DEPTH else []


def _resistance(name: str, factor: PartialFactor) -> dict[str, object]:
    return {"bias": factor.bias, "cov": factor.cov, "exponents": annex_a.EXPONENTS[name], "shares": factor.shares}


def _table(name: str, factor: PartialFactor, inputs: Mapping[str, Input], replaced: Mapping[str, float]) -> Table:
    rows = []
    for key, exponent in annex_a.EXPONENTS[name].items():
        yours = [figure for figure in ("bias", "cov") if f"{key}.{figure}" in replaced]
        source = f"your {' and '.join(yours)}".replace("cov", "CoV") if yours else "from memory"
        power = str(Fraction(exponent).limit_denominator(10))
        rows.append([key, annex_a.MEANINGS[key], inputs[key].bias, inputs[key].cov, power, factor.shares[key], source])
    rows.append(["", "the resistance: μ_R and V_R", factor.bias, factor.cov, "", "", ""])
    columns = [
        ("input", ""),
        ("meaning", ""),
        ("bias", ".3f"),
        ("CoV", ".3f"),
        ("exponent", "s"),
        ("share of V_R²", ".0%"),
        ("source", ""),
    ]
    return Table(f"{_TITLES[name]}: {factor.gamma:.3f}", columns, rows)
