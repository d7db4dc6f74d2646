"""Whether the situations determine each parameter, judged from the slopes of β at the answer."""

from itertools import compress

import numpy as np

from shearcal.models.quantities import Array

from .fit import Fit
from .results import ConstantStatus

_NO_EFFECT = 1e-5  # β moves by less than this when the parameter moves by its own size
_ALIKE = 1e-3  # other parameters can undo all but this share of its effect


def identify(fit: Fit, point: Array) -> list[tuple[ConstantStatus, tuple[str, ...]]]:
    """Return each parameter's status, and the others that it cannot be told apart from."""
    space, counts = fit.space, fit.weights > 0
    if fit.criterion.floor is not None:
        counts = counts | (fit.beta(point) < fit.criterion.floor + 1e-3)
    # The step is fairly large, as a search stops only near the edge beyond which a parameter ceases to act.
    below, above = (side[counts] * space.scale(point) for side in fit.one_sided(point, 1e-3))
    blocked = np.isnan(below[0]) | np.isnan(above[0])
    idle = (np.abs(below).max(axis=0) < _NO_EFFECT) | (np.abs(above).max(axis=0) < _NO_EFFECT)
    slopes = fit.jacobian(point, fit.beta(point))[counts]
    alike = _alike(slopes, ~idle & slopes.any(axis=0))

    statuses = np.select(
        [idle, blocked, alike.any(axis=1)],
        [ConstantStatus.NO_EFFECT, ConstantStatus.ON_BOUND, ConstantStatus.CONFOUNDED],
        ConstantStatus.FOUND,
    )
    return [
        (ConstantStatus(status), tuple(compress(space.names, others)) if status == ConstantStatus.CONFOUNDED else ())
        for status, others in zip(statuses, alike, strict=True)
    ]


def _alike(slopes: Array, acting: Array) -> Array:
    """Return a matrix that is true for each pair of parameters that can move together and leave every β unchanged."""
    columns = slopes[:, acting] / np.linalg.norm(slopes[:, acting], axis=0)
    squares, directions = np.linalg.eigh(columns.T @ columns)
    unseen = directions[:, squares < _ALIKE**2]
    alike = np.zeros((len(acting), len(acting)), bool)
    alike[np.ix_(acting, acting)] = np.abs(unseen @ unseen.T) > 5 * _ALIKE
    np.fill_diagonal(alike, False)
    return alike
