"""Whether the situations determine each parameter, judged from the slopes of β at the answer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from shearcal.models.quantities import Array

from .fit import Fit
from .results import ConstantStatus

_NO_EFFECT = 1e-5  # β moves by less than this when the parameter moves by its own size
_ALIKE = 1e-3  # other parameters can undo all but this share of its effect


@dataclass(frozen=True)
class Identification:
    """The status of one parameter, and the others that it cannot be told apart from."""

    status: ConstantStatus
    confounded_with: tuple[str, ...] = ()


def identify(fit: Fit, point: Array) -> list[Identification]:
    """Return for each parameter whether it was found, is on a bound, has no effect, or is confounded with others."""
    space, counts = fit.space, fit.weights > 0
    if fit.criterion.floor is not None:
        counts = counts | (fit.beta(point) < fit.criterion.floor + 1e-3)
    # The step is fairly large, as a search stops only near the edge beyond which a parameter ceases to act.
    below, above = (side[counts] * space.scale(point) for side in fit.lines.one_sided(space, point, 1e-3))
    blocked = np.isnan(below[0]) | np.isnan(above[0])
    idle = (np.abs(below).max(axis=0) < _NO_EFFECT) | (np.abs(above).max(axis=0) < _NO_EFFECT)
    slopes = fit.lines.jacobian(space, point, fit.beta(point))[counts]
    alike = _alike(slopes, ~idle & slopes.any(axis=0))

    found = []
    for index in range(len(point)):
        if idle[index]:
            found.append(Identification(ConstantStatus.NO_EFFECT))
        elif blocked[index]:
            found.append(Identification(ConstantStatus.ON_BOUND))
        elif alike[index].any():
            others = tuple(space.names[other] for other in np.flatnonzero(alike[index]))
            found.append(Identification(ConstantStatus.CONFOUNDED, others))
        else:
            found.append(Identification(ConstantStatus.FOUND))
    return found


def _alike(slopes: Array, acting: Array) -> Array:
    """Return a matrix that is true for each pair of parameters that can move together and leave every β unchanged."""
    columns = slopes[:, acting] / np.linalg.norm(slopes[:, acting], axis=0)
    squares, directions = np.linalg.eigh(columns.T @ columns)
    unseen = directions[:, squares < _ALIKE**2]
    alike = np.zeros((len(acting), len(acting)), bool)
    alike[np.ix_(acting, acting)] = np.abs(unseen @ unseen.T) > 5 * _ALIKE
    np.fill_diagonal(alike, False)
    return alike
