"""The size effect that tests show. Small beams crowd every database, so depth bins get equal weight."""

from __future__ import annotations

from typing import Any

import numpy as np

from shearcal.models import size_law

from .model_fit import ModelFit

_BINS = 6


def size_effect(evidence: ModelFit) -> dict[str, Any] | None:
    """The exponent of d in the tests and in the model, and d0 of the size-effect law.

    Each test's stress is divided by the model's for the same member at one common depth, which takes
    out ρ, fc and a/d as far as the model knows them. None where the depths span too little.
    """
    from scipy.optimize import minimize_scalar

    d = evidence.column("d")
    if d.max() < 1.5 * d.min():
        return None
    x = np.log(d)
    index = np.minimum((_BINS * (x - x.min()) / np.ptp(x)).astype(int), _BINS - 1)
    index = np.unique(index, return_inverse=True)[1]
    counts = np.bincount(index)
    model, values = evidence.model, evidence.values
    own = np.log(model.stress_at_depth(values, d) / model.stress_at_depth(values, float(np.median(d))))
    x, own, tests = (np.bincount(index, y) / counts for y in (x, own, own + np.log(evidence.ratio)))

    bounds = np.log([1.0, 1e5])
    best = minimize_scalar(lambda t: np.var(tests - np.log(size_law(np.exp(x), np.exp(t)))), bounds=bounds)
    # At a bound the tests fall faster than −1/2, or not at all, and no d0 describes them.
    d0 = float(np.exp(best.x)) if len(x) > 2 and np.abs(best.x - bounds).min() > 0.01 else None
    return {
        "exponent": float(np.polyfit(x, tests, 1)[0]),
        "model_exponent": float(np.polyfit(x, own, 1)[0]),
        "d0": d0,
        "bins": [
            {"d": np.exp(a), "n": int(n), "strength": np.exp(b)} for a, n, b in zip(x, counts, tests, strict=True)
        ],
    }
