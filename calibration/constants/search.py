"""The search for free constants.

Each round predicts β from the last reliability analysis, solves the criterion on that prediction, and analyses the
situations at the answer. The answer is then rounded to the few digits that a code would print.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import compress, islice, product
from typing import Any

import numpy as np

from shearcal.models.quantities import Array

from ..design.criterion import Criterion
from ..errors import CalibrationError
from .fit import Fit, Lines, score, shortfall
from .parameters import Parameter, Space, moved
from .results import CalibratedConstants, Constant, ConstantStatus

_ROUNDS = 30
_FULL_STEPS = 10  # after so many rounds the search may be swinging about the answer, so it takes half steps
_HALVINGS = 6
_JUMPS = 3
_LEAST_SHARED = 0.9  # of the weight: a step that leaves less with a β has gone too far
_NEARLY_SETTLED = 2e-3  # in β
_NO_EFFECT = 1e-5  # β moves by less than this when the parameter moves by its own size
_ALIKE = 1e-3  # other parameters can undo all but this share of its effect
_LARGEST_CHANGE = 0.02  # of any β, by rounding
_MOST_TRIED = 256


def find_constants(
    analyse: Callable[[Mapping[str, float]], Lines],
    parameters: Mapping[str, Parameter],
    weights: Any,
    criterion: Criterion,
    tolerance: float,
) -> CalibratedConstants:
    """Calibrate the parameters. `analyse` gives β at some values, with the lines that predict it at others.

    It is called a few times only. `tolerance` is on β, and must be above the noise of `analyse`.
    """
    space = Space.of(parameters)
    first = analyse(space.named(space.start))
    weights = _checked_weights(weights, len(first.beta))
    if not weights[first.known].any():
        starts = ", ".join(f"{name} = {parameter.start:g}" for name, parameter in parameters.items())
        raise CalibrationError(f"no situation has a β at {starts}; choose other starts")
    state = _Search(analyse, _sized(Fit(first, space, weights, criterion)), space.start, tolerance)
    settled = state.settle()
    fit, point = state.fit, state.point
    rounded, beta_rounded = state.rounded()
    floor_met = fit.meets_conditions(point)
    usual = ConstantStatus.FOUND if settled and floor_met else ConstantStatus.NOT_SETTLED
    return CalibratedConstants(
        constants=tuple(_constants(fit, point, rounded, usual)),
        beta_start=first.beta,
        beta=fit.lines.beta,
        beta_rounded=beta_rounded,
        settled=settled,
        floor_met=floor_met,
        analyses=state.analyses,
        _fit=fit,
    )


def _sized(fit: Fit) -> Fit:
    """Give a typical size to each parameter that starts at 0: the smallest power of ten that clearly changes β."""
    space, typical, here = fit.space, fit.space.typical.copy(), fit.beta(fit.space.start)
    for index in np.flatnonzero(space.start == 0).tolist():
        sign = 1 if space.upper[index] > 0 else -1
        for size in 10.0 ** np.arange(-18, 19):
            change = np.abs(fit.beta(moved(space.start, index, sign * size)) - here).max()
            if not change < 0.3:  # or the rule has no value there
                typical[index] = size
                break
    return replace(fit, space=replace(space, typical=typical))


@dataclass
class _Search:
    """A search under way: its best point so far, and the analysis there."""

    analyse: Callable[[Mapping[str, float]], Lines]
    fit: Fit  # on the lines of the analysis at `point`
    point: Array
    tolerance: float
    analyses: int = 1

    def settle(self) -> bool:
        """Find the nearest answer, then any better one that lies beyond a kink. Return whether the search settled."""
        settled = self._descend()
        for _ in range(_JUMPS):
            fit, point = self.fit, self.point
            beyond = self._aim().beyond_kinks(self._aim().nearest(point))
            if self._gap(beyond) < self.tolerance:
                break
            # The lines are rough so far from their analysis, so the jump is judged only once it has settled.
            lines = self._analyse(beyond)
            if self._shared_weight(lines) < _LEAST_SHARED:
                break
            self.fit, self.point = replace(fit, lines=lines), beyond
            settled_there = self._descend()
            if not self.fit.score(self.point) < fit.score(point):
                self.fit, self.point = fit, point
                break
            settled = settled_there
        return settled

    def _aim(self) -> Fit:
        """Return the fit with a small margin, so that the error that remains lies on the safe side of a floor."""
        return self.fit.with_margin(2 * self.tolerance)

    def _descend(self) -> bool:
        """Solve and analyse in turn until β stops changing. Return whether it did."""
        for number in range(_ROUNDS):
            wanted = self._aim().nearest(self.point)
            if self._gap(wanted) < self.tolerance:
                return True
            if not self._advance(wanted, 1.0 if number < _FULL_STEPS else 0.5):
                break
        return self._gap(self.fit.nearest(self.point)) < max(self.tolerance, _NEARLY_SETTLED)

    def rounded(self) -> tuple[Array, Array]:
        """Return the point rounded for print, and β from an analysis there."""
        held = self.fit.meets_conditions(self.point)
        for margin in (0, 1e-3, 4e-3):
            aim = self.fit.with_margin(margin)
            centre = aim.nearest(self.point) if margin else self.point
            rounded = _round_for_print(aim, centre)
            if np.array_equal(rounded, self.point):
                break
            beta = self._analyse(rounded).beta
            known = np.isfinite(beta)
            if not (held and known.any() and shortfall(beta[known], self.fit.all_weights[known], aim.criterion) > 0):
                return rounded, beta
        return self.point, self.fit.lines.beta

    def _analyse(self, point: Array) -> Lines:
        self.analyses += 1
        return self.analyse(self.fit.space.named(point))

    def _gap(self, wanted: Array) -> float:
        """Return the largest predicted change of any β between the current point and `wanted`."""
        return float(np.abs(self.fit.beta(wanted) - self.fit.beta(self.point)).max())

    def _advance(self, wanted: Array, share: float) -> bool:
        """Step towards `wanted`, halving the step while an analysis shows it to be worse. False if no step helps."""
        for _ in range(_HALVINGS):
            trial = wanted if share == 1 else self.point + share * (wanted - self.point)
            share /= 2
            if np.isfinite(self.fit.score(trial)):
                lines = self._analyse(trial)
                if self._shared_weight(lines) >= _LEAST_SHARED and self._no_worse(lines):
                    self.fit, self.point = replace(self.fit, lines=lines), trial
                    return True
        return False

    def _shared_weight(self, lines: Lines) -> float:
        """Return the share of the weight that still has a β in another analysis."""
        return float(self.fit.weights @ lines.known[self.fit.lines.known])

    def _no_worse(self, lines: Lines) -> bool:
        """Return whether another analysis is at least about as good as the current one."""
        fit, both = self.fit, self.fit.lines.known & lines.known
        before, after, criterion = fit.lines.beta[both], lines.beta[both], fit.criterion
        weights = fit.all_weights[both] / fit.all_weights[both].sum()
        comes_nearer = shortfall(after, weights, criterion) < shortfall(before, weights, criterion)
        if comes_nearer and not fit.meets_conditions(self.point):
            return True
        # A step along a floor dips below it by the lines' own error, which the next round mends.
        new, old = (score(beta, weights, criterion, margin=-0.05) for beta in (after, before))
        # A little worse will do: the slopes may not be exact, as those of FORM are not for a sampled β.
        return new <= 1.001 * old + self.tolerance


def _round_for_print(fit: Fit, point: Array) -> Array:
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
        centres.append(fit.with_margin(_LARGEST_CHANGE / 4).nearest(point))
    for extra, centre in product(range(5), centres):
        choices = [_neighbours(value, places + extra) for value, places in zip(centre, decimals, strict=True)]
        ways = islice(product(*choices), _MOST_TRIED)
        trials = [np.where(on_bound, point, fit.space.clip(np.array(way))) for way in ways]
        step = 10.0 ** -np.array(decimals)
        for trial in sorted(trials, key=lambda trial: np.abs((trial - centre) / step).sum()):
            if np.abs(fit.beta(trial) - exact).max() <= _LARGEST_CHANGE and (not held or fit.meets_conditions(trial)):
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
        if not any(np.abs(fit.beta(trial) - exact).max() > _LARGEST_CHANGE for trial in trials):
            break
    return places


def _neighbours(value: float, places: int) -> list[float]:
    """Return the rounded numbers on either side of a value, the nearer first."""
    # Adding 0.0 turns −0 into 0.
    nearer = round(float(value), places) + 0.0
    if nearer == value:
        return [nearer]
    return [nearer, round(nearer + float(np.sign(value - nearer)) * 10.0**-places, places) + 0.0]


def _constants(fit: Fit, point: Array, rounded: Array, usual: ConstantStatus) -> Iterator[Constant]:
    """Yield each constant. It has the `usual` status if, by the slopes of β there, the situations determine it."""
    space, counts = fit.space, fit.weights > 0
    if fit.criterion.floor is not None:
        counts = counts | (fit.beta(point) < fit.criterion.floor + 1e-3)
    # The step is fairly large, as a search stops only near the edge beyond which a parameter ceases to act.
    below, above = (side[counts] * space.scale(point) for side in fit.one_sided(point, 1e-3))
    blocked = np.isnan(below[0]) | np.isnan(above[0])
    idle = (np.abs(below).max(axis=0) < _NO_EFFECT) | (np.abs(above).max(axis=0) < _NO_EFFECT)
    slopes = fit.jacobian(point, fit.beta(point))[counts]
    alike = _alike(slopes, ~idle & slopes.any(axis=0))
    for i, name in enumerate(space.names):
        status = usual
        if idle[i]:
            status = ConstantStatus.NO_EFFECT
        elif blocked[i]:
            status = ConstantStatus.ON_BOUND
        elif alike[i].any():
            status = ConstantStatus.CONFOUNDED
        others = tuple(compress(space.names, alike[i])) if status is ConstantStatus.CONFOUNDED else ()
        yield Constant(name, float(point[i]), float(rounded[i]), status, others)


def _alike(slopes: Array, acting: Array) -> Array:
    """Return a matrix that is true for each pair of parameters that can move together and leave every β unchanged."""
    columns = slopes[:, acting] / np.linalg.norm(slopes[:, acting], axis=0)
    squares, directions = np.linalg.eigh(columns.T @ columns)
    unseen = directions[:, squares < _ALIKE**2]
    alike = np.zeros((len(acting), len(acting)), bool)
    alike[np.ix_(acting, acting)] = np.abs(unseen @ unseen.T) > 5 * _ALIKE
    np.fill_diagonal(alike, False)
    return alike


def _checked_weights(weights: Any, count: int) -> Array:
    weights = np.asarray(1.0 if weights is None else weights, dtype=float)
    if weights.shape not in ((), (count,)):
        raise CalibrationError(f"there are {weights.size} weights for {count} situations")
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.any()):
        raise CalibrationError("weights must be numbers from 0 up, and not all 0")
    return np.broadcast_to(weights, (count,))
