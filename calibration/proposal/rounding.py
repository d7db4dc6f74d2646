"""An option's constants with the few digits that a standard would print."""

from __future__ import annotations

import itertools
import math

import numpy as np

from shearcal.models.quantities import Array

from ..constants.fit import Fit
from .forms import Form

_EXPONENT_STEP = 0.01
_MOST_TRIED = 256


def roundings(fit: Fit, form: Form, point: Array, factor_step: float) -> list[Array]:
    """Return the roundings of `point` that keep the floor, the best first; or if none does, the nearest to that.

    d1 gets two digits, and an exponent two decimals unless it goes onto its limit. A factor by class is rounded up,
    as in an annex table. Each constant may also go a little further to its safe side.
    """
    space, choices = fit.space, []
    for name, value, lower, upper in zip(space.names, point, space.lower, space.upper, strict=True):
        if name == "d1":
            # d1 often lands on a depth of 1000 mm, and must get the same digits from a hair above or below it.
            near = _multiples(value, 10.0 ** (math.floor(math.log10(0.998 * value)) - 1), down=3, up=0)
        elif name in form.factors:
            near, upper = _multiples(value, factor_step, down=0, up=1), np.inf
            if abs(value - 1) < 1e-5:  # 1 is always allowed, whatever the step
                near = [1.0, near[-1]]
            elif not form.terms:
                near = near[-2:]
        else:
            near = _multiples(value, _EXPONENT_STEP, down=0, up=0)
        choices.append(sorted({float(np.clip(one, lower, upper)) for one in near}))
    ways = sorted(map(np.array, itertools.islice(itertools.product(*choices), _MOST_TRIED)), key=fit.score)
    # Rounding every constant to its safe side keeps the floor, so some way does unless `point` itself does not.
    return [way for way in ways if fit.meets_conditions(way)] or ways[:1]


def _multiples(value: float, step: float, down: int, up: int) -> list[float]:
    """Return the multiples of a step on either side of a value, and so many more below and above them."""
    below, above = math.floor(value / step + 1e-4), math.ceil(value / step - 1e-4)
    return [round(count * step, 10) for count in range(below - down, above + up + 1)]
