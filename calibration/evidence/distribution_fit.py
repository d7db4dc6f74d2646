"""Lognormal against normal for a set of ratios, through OpenTURNS, with a look at the lower tail."""

from __future__ import annotations

from typing import Any

import numpy as np

from shearcal.models.quantities import Array


def compare_distributions(ratio: Array) -> dict[str, Any] | None:
    """None where the tests are too few, or too alike, to tell."""
    if len(ratio) < 8 or np.std(np.log(ratio)) < 1e-9:
        return None
    import openturns as ot

    sample = ot.Sample(ratio[:, None])
    fits: dict[str, Any] = {}
    for name, normalised in (("lognormal", ot.Sample(np.log(ratio)[:, None])), ("normal", sample)):
        normal = ot.NormalFactory().buildAsNormal(normalised)
        fit = ot.LogNormal(*normal.getParameter()) if name == "lognormal" else normal
        fractiles = {p: fit.computeQuantile(p)[0] for p in (0.05, 0.01, 0.001)}
        fits[name] = {
            "log_likelihood": float(np.sum(fit.computeLogPDF(sample))),
            "anderson_darling_p": _p_value(ot.NormalityTest.AndersonDarlingNormal(normalised)),
            "lower_tail": [
                {"p": p, "fractile": x, "expected": p * len(ratio), "observed": int(np.sum(ratio < x))}
                for p, x in fractiles.items()
            ],
        }
    return {"better": max(fits, key=lambda name: fits[name]["log_likelihood"]), **fits}


def _p_value(test: Any) -> float:
    # The formula for p is a parabola in the statistic, which turns upward again for very poor fits.
    return 0.0 if test.getStatistic() > 10 else float(test.getPValue())
