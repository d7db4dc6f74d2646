"""Rounding of calibrated constants to the few digits that a code would print."""

import itertools

import numpy as np

from shearcal.models.quantities import Array

from .fit import Fit
from .parameters import moved

LARGEST_CHANGE = 0.02  # of any β, by rounding
_MOST_TRIED = 256


def round_for_print(fit: Fit, point: Array) -> Array:
    """Return the nearest short numbers that hardly change the predicted β and still meet the criterion's conditions.

    If there are none, `point` itself is returned.
    """
    exact = fit.beta(point)
    decimals = [_fewest_decimals(fit, point, exact, index) for index in range(len(point))]
    held = fit.criterion.has_conditions and fit.meets_conditions(point)
    on_bound = (point == fit.space.lower) | (point == fit.space.upper)
    # Where several situations touch the floor, every way of rounding may drop one of them: leave room first.
    centres = [point]
    if held:
        centres.append(fit.with_margin(LARGEST_CHANGE / 4).nearest(point))
    for extra, centre in itertools.product(range(5), centres):
        choices = [_neighbours(value, places + extra) for value, places in zip(centre, decimals, strict=True)]
        ways = itertools.islice(itertools.product(*choices), _MOST_TRIED)
        trials = [np.where(on_bound, point, fit.space.clip(np.array(way))) for way in ways]
        step = 10.0 ** -np.array(decimals)
        for trial in sorted(trials, key=lambda trial: np.abs((trial - centre) / step).sum()):
            if np.abs(fit.beta(trial) - exact).max() <= LARGEST_CHANGE and (not held or fit.meets_conditions(trial)):
                return trial
    return point


def _fewest_decimals(fit: Fit, point: Array, exact: Array, index: int) -> int:
    """Return the decimals that one constant needs, so that half a unit of the last one hardly changes β.

    It keeps at least two significant digits. A negative count rounds to tens or hundreds.
    """
    first = 1 - int(np.floor(np.log10(fit.space.scale(point)[index])))
    for places in range(first, first + 10):
        half = 0.5 * 10.0**-places
        trials = [fit.space.clip(moved(point, index, point[index] + step)) for step in (-half, half)]
        if not any(np.abs(fit.beta(trial) - exact).max() > LARGEST_CHANGE for trial in trials):
            break
    return places


def _neighbours(value: float, places: int) -> list[float]:
    """Return the rounded numbers on either side of a value, the nearer first."""
    # Adding 0.0 turns −0 into 0.
    nearer = round(float(value), places) + 0.0
    if nearer == value:
        return [nearer]
    return [nearer, round(nearer + float(np.sign(value - nearer)) * 10.0**-places, places) + 0.0]
