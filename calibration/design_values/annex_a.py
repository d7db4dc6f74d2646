"""The partial factors for materials by EN 1992-1-1:2023, Annex A.

The annex takes a resistance as a product of powers of its inputs, and approximates its design value:

    γ = exp(α_R·β·V_R)/μ_R,   μ_R = Π bias^exponent,   V_R² = Σ (exponent·CoV)²

The annex itself was not opened. HOW_FAR_CONFIRMED says what supports the figures here, and every output must say it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shearcal.models.inputs import DEPTH
from shearcal.models.model import suggest

from ..errors import CalibrationError

ALPHA_R = 0.8
BETA = 3.8
REFERENCE_DEPTH = 200.0  # mm; the standard's own factors are those of this depth

HOW_FAR_CONFIRMED = (
    "Annex A's biases and CoVs were written from memory; the annex was not opened, and no source that lists them was "
    "found. They reproduce the standard's factors of 1.15, 1.5 and 1.4. Without the model uncertainties they give "
    "γ_S = 1.20 and γ_C = 1.46, as does one secondary source. Nothing confirms the model uncertainty for shear, the "
    "residual scatter or the fall of the scatter of d with depth, except that together they give 1.4."
)


class _Usual(NamedTuple):
    meaning: str
    cov: float
    bias: float | None = None  # None if it follows from the CoV


_USUAL = {
    "fy": _Usual("yield strength of the reinforcement", cov=0.045),
    "fc": _Usual("strength of concrete specimens", cov=0.100),
    "in_situ": _Usual("in-situ over specimen strength", cov=0.120, bias=0.95),
    "d": _Usual("effective depth", cov=0.050),  # at REFERENCE_DEPTH
    "area": _Usual("area of the concrete", cov=0.040, bias=1.00),
    "theta_S": _Usual("model uncertainty for reinforcement", cov=0.045, bias=1.09),
    "theta_C": _Usual("model uncertainty for concrete", cov=0.070, bias=1.02),
    "theta_V": _Usual("model uncertainty for shear", cov=0.107, bias=1.10),
    "residual": _Usual("residual scatter in shear", cov=0.046, bias=1.00),
}
MEANINGS = {name: usual.meaning for name, usual in _USUAL.items()}
EXPONENTS: dict[str, dict[str, float]] = {
    "gamma_S": {"fy": 1, "d": 1, "theta_S": 1},
    "gamma_C": {"fc": 1, "in_situ": 1, "area": 1, "theta_C": 1},
    "gamma_V": {"fc": 1 / 3, "in_situ": 1 / 3, "d": 1, "theta_V": 1, "residual": 1},
}
_FRACTILE_5 = 1.645  # standard deviations from the mean down to a characteristic strength
_LARGEST_COV = 0.5  # a larger one is more likely a percentage, and the annex's approximation fails there
_BIAS_RANGE = (0.2, 5.0)


@dataclass(frozen=True)
class Input:
    """One input of a resistance. Its bias is its mean over its nominal or characteristic value."""

    bias: float
    cov: float


@dataclass(frozen=True)
class PartialFactor:
    """A partial factor, and the mean and scatter of the resistance that it follows from."""

    gamma: float
    bias: float  # μ_R
    cov: float  # V_R
    shares: dict[str, float]  # of V_R², by input


def annex_inputs(d: float = REFERENCE_DEPTH, replaced: Mapping[str, float] | None = None) -> dict[str, Input]:
    """Return the inputs at a depth in mm. `replaced` has keys such as "fc.cov" and "theta_V.bias".

    The biases of fy, fc and d follow from their CoVs, also from replaced ones, unless they are replaced themselves.
    """
    replaced = replaced or {}
    if not DEPTH.low <= d <= DEPTH.high:
        raise CalibrationError(f"d: {DEPTH.complaint(d)}")
    for key, value in replaced.items():
        _check_replacement(key, value)
    inputs = {}
    for name, (_, cov, bias) in _USUAL.items():
        if name == "d":
            cov *= (REFERENCE_DEPTH / d) ** (2 / 3)
        cov = replaced.get(f"{name}.cov", cov)
        if bias is None:
            bias = 1 - cov if name == "d" else math.exp(_FRACTILE_5 * cov)
        inputs[name] = Input(replaced.get(f"{name}.bias", bias), cov)
    return inputs


def _check_replacement(key: str, value: float) -> None:
    name, _, figure = key.partition(".")
    if name not in MEANINGS:
        raise CalibrationError(f"{key}: Annex A has no input {name!r}; {suggest(name, MEANINGS)}")
    if figure not in ("bias", "cov"):
        raise CalibrationError(f"{key}: write {name}.bias or {name}.cov")
    if figure == "cov" and not 0 <= value <= _LARGEST_COV:
        raise CalibrationError(f"{key}: {value:g} is outside 0 to {_LARGEST_COV}; give a fraction, 0.15 for 15 %")
    low, high = _BIAS_RANGE
    if figure == "bias" and not low <= value <= high:
        raise CalibrationError(
            f"{key}: {value:g} is outside {low:g} to {high:g}; a bias is the mean over the nominal value, such as 1.1"
        )


def partial_factor(
    name: str, inputs: Mapping[str, Input], beta: float = BETA, alpha_r: float = ALPHA_R
) -> PartialFactor:
    """Return the factor "gamma_S", "gamma_C" or "gamma_V" for these inputs, by the annex's approximation."""
    if not 0 < beta <= 10:
        raise CalibrationError(f"beta: {beta:g} is not a target β; give one above 0 and up to 10, such as 3.8")
    if not 0 < alpha_r <= 1:
        raise CalibrationError(f"alpha_R: {alpha_r:g} is not a sensitivity factor; give one above 0 and up to 1")
    exponents = EXPONENTS[name]
    bias = math.prod(inputs[key].bias ** exponent for key, exponent in exponents.items())
    variances = {key: (exponent * inputs[key].cov) ** 2 for key, exponent in exponents.items()}
    total = sum(variances.values())
    shares = {key: variance / total if total else 0.0 for key, variance in variances.items()}
    cov = math.sqrt(total)
    return PartialFactor(float(design_value_factor(bias, cov, beta, alpha_r)), bias, cov, shares)


def design_value_factor(bias: Any, cov: Any, beta: float, alpha_r: float) -> Any:
    """Return γ = exp(α_R·β·V_R)/μ_R, for numbers or arrays."""
    return np.exp(alpha_r * beta * cov) / bias


def shear_resistance_by_depth() -> tuple[str, str]:
    """Return μ_R and V_R of the resistance in shear, as formulas in d."""
    others = partial_factor("gamma_V", annex_inputs(replaced={"d.cov": 0.0}))
    cov_of_d = f"{_USUAL['d'].cov}*({REFERENCE_DEPTH}/d)**(2/3)"
    return f"{others.bias:.8f}*(1 - {cov_of_d})", f"hypot({others.cov:.8f}, {cov_of_d})"
