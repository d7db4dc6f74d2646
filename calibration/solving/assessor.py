"""The assessor: β of a problem's situations at any factors, the search for factors, and summaries of β."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.variables.distributions import take

from ..changes import Change
from ..design.assessment import Assessment, Method, assess
from ..design.grid import AtLeast
from ..design.limit_states import ProbabilisticModel
from ..design.situations import Situations
from ..evidence.assumptions import Uncertainty
from ..evidence.region import Untested
from ..evidence.statistics import depth_class
from ..problem import CalibrationProblem
from ..results import DepthProfile, Situation
from .chunks import Arrays, ChunkRunner, chunk_size, cost
from .factors import BetaSummary, Factors, solve_factors, summarise
from .target import todays_target

_SHORT_STEP = 0.01  # in ln γ; over such a step β is as good as straight


def assess_chunk(
    probabilistic: ProbabilisticModel, situations: Situations, gamma: Any, method: Method, scale: Any, stream: int
) -> Arrays:
    """Assess one chunk of situations. Checkpoints are named by this function's name and arguments."""
    assessment = assess(probabilistic, situations, gamma, method, scale, stream)
    return {
        "beta": assessment.beta,
        "slope": assessment.slope,
        "outcome": assessment.outcome,
        "half_width": assessment.half_width,
    }


@dataclass(frozen=True, eq=False)
class Assessor:
    """Computes β for the situations of a problem, or for a sample of them, and finds the factors.

    `changed` gives the assessor of another problem. `on`, `by` and `under` keep the problem, and choose the
    situations, the method or the uncertainty of the next analyses.
    """

    problem: CalibrationProblem
    runner: ChunkRunner
    probabilistic: ProbabilisticModel
    situations: Situations
    method: Method
    weights_without_d: Array | None = None  # only where a depth has the weight 0; see `weights_within`
    governed: Callable[[Situations], Array] | None = None  # where bending governs, if not under today's rule

    @classmethod
    def of(cls, problem: CalibrationProblem, runner: ChunkRunner) -> Self:
        """Return the assessor of all the problem's situations."""
        situations, without_d = problem.grid.build(), problem.grid.weights_without("d")
        return cls(problem, runner, problem.designed_by_its_rule(), situations, problem.method, without_d)

    def changed(self, change: Change) -> Self:
        """Return the assessor of the changed problem.

        It keeps these situations, as far as the change allows. So two results on a sample differ by the change
        alone, and not by the luck of a new sample.
        """
        problem = self.problem.changed(change)
        method = problem.method if "method" in change.settings else self.method
        changed = replace(self, problem=problem, probabilistic=problem.designed_by_its_rule(), method=method)
        for axis, value in change.within("situations").items():
            situations = changed.situations
            if isinstance(value, AtLeast):
                raised = np.maximum(situations[axis], value.least)
                changed = replace(changed, situations=situations.with_column(axis, raised))
            elif np.ndim(value) == 0:
                changed = replace(changed, situations=situations.with_column(axis, value))
            else:
                values = situations.text(axis) if axis in situations.labels else situations[axis]
                changed = changed.on_rows(np.flatnonzero(np.isin(values, value)))
        return changed

    def on(self, situations: Situations) -> Self:
        """Return the same assessor for other situations."""
        return replace(self, situations=situations, weights_without_d=None)

    def on_rows(self, rows: Array) -> Self:
        """Return the same assessor for some of its situations."""
        without_d = None if self.weights_without_d is None else self.weights_without_d[rows]
        return replace(self, situations=self.situations.take(rows), weights_without_d=without_d)

    def by(self, method: str, precision: float | None = None) -> Self:
        """Return the same assessor with another method, as for a second opinion."""
        return replace(self, method=replace(self.method, name=method, precision=precision or self.method.precision))

    def under(self, uncertainty: Uncertainty | None) -> Self:
        """Return the same assessor with another model uncertainty. None is a perfect model."""
        return replace(self, probabilistic=replace(self.probabilistic, uncertainty=uncertainty))

    def as_today(self) -> Self:
        """Return the assessor that designs by today's rule, where this one designs by calibrated constants."""
        return replace(self, probabilistic=self.problem.probabilistic)

    def perfect(self) -> Self:
        """Return the assessor that γ_c is calibrated with: a perfect model, in shear alone, with no class held."""
        problem = self.problem.changed(Change("γ_c", {"code.bending": False, "calibration.hold": []}))
        problem = replace(problem, target_today=False)
        return replace(self, problem=problem, probabilistic=problem.probabilistic).under(None)

    def with_final_target(self, today: Assessment) -> Self:
        """Return the assessor whose target is a number: for "today", the one that follows from today's β."""
        if not self.problem.target_today:
            return self
        first = np.flatnonzero(self.classes == 0)
        target = todays_target(self.problem, today.take(first), self.weights[first])
        return replace(self, problem=self.problem.with_target(target))

    @cached_property
    def classes(self) -> Array:
        """The depth class of each situation, counted from 0."""
        return depth_class(self.situations["d"], self.problem.class_limits)

    @property
    def held(self) -> Array:
        """For each class, whether the study holds it at today's factor."""
        return np.isin(np.arange(self.problem.class_count), self.problem.held)

    @cached_property
    def untested(self) -> Untested:
        """Which of the situations lie outside the tests, and by which inputs."""
        return self.probabilistic.untested(self.situations)

    @cached_property
    def bending_governs(self) -> Array:
        """For each situation, whether bending sets its design load at today's factor. Never, without `code.bending`."""
        today = self.problem.probabilistic
        if not today.bending:
            return np.zeros(self.situations.size, bool)
        if self.governed is not None:
            return self.governed(self.situations)
        return today.bending_governs(self.situations, self.problem.code_gamma)

    @cached_property
    def weights(self) -> Array:
        """The weight of each situation in the criterion, the means and the losses.

        It is the study's, but 0 where bending governs today. Such a situation still counts for the lowest β and for
        a floor, as these take no weights. Use this, and never the situations' own column of weights.
        """
        return np.where(self.bending_governs, 0.0, self.situations["weight"])

    @property
    def tolerance(self) -> float:
        """How closely a search must settle, in ln γ. A sampled β is noisy, so its search settles less closely."""
        return max(self.method.precision / 30, 1e-4) if self.method.name == "mc" else 1e-4

    def sample_rows(self, most: int) -> Array:
        """Return about `most` rows, spread evenly over the depths, with some weight in every class that has any."""
        return self.situations.sample_rows(most, self._strata, self.method.seed)

    @property
    def _strata(self) -> Array:
        """The groups that a sample must stand for: in each class, the situations that bending governs and the rest."""
        return 2 * self.classes + self.bending_governs

    def extremes(self, beta: Array) -> Array:
        """Return the rows with the lowest and the highest β of each class."""
        rows = []
        for index in np.unique(self.classes[np.isfinite(beta)]):
            within = np.where(self.classes == index, beta, np.nan)
            rows += [np.nanargmin(within), np.nanargmax(within)]
        return np.array(rows, dtype=int)

    def sample(self, most: int, beta: Array, weakest: bool = False) -> tuple[Array, Self]:
        """Return about `most` rows and their assessor, weighted so that they stand for all the situations.

        A random sample could miss a row that decides the criterion, so three kinds are added: every row of great
        weight; those with the lowest and the highest `beta` of each class; and, with `weakest`, about `most` further
        rows, the weakest of each class. The last two kinds get the weight 0, so that they leave the means alone.
        """
        if self.situations.size <= most:
            return np.arange(self.situations.size), self
        given, strata, count = self.situations["weight"], self._strata, 2 * self.problem.class_count
        heavy = given > 2 * given.sum() / most
        drawn = np.union1d(self.sample_rows(most), np.flatnonzero(heavy))
        rows = np.union1d(drawn, self.extremes(beta))
        if weakest:
            order = np.lexsort([beta, self.classes])
            rank = np.arange(len(order)) - np.searchsorted(self.classes[order], self.classes[order])
            rows = np.union1d(rows, order[rank < most // self.problem.class_count])
        light = np.where(heavy, 0, given)
        weights = np.where(np.isin(rows, drawn), light[rows], 0)
        in_sample, in_all = np.bincount(strata[rows], weights, count), np.bincount(strata, light, count)
        weights = weights * (in_all / np.where(in_sample > 0, in_sample, 1))[strata[rows]]
        weights = np.where(heavy[rows], given[rows], weights)
        sample = self.on_rows(rows)
        return rows, replace(sample, situations=sample.situations.with_column("weight", weights))

    def assess(self, gamma: Any, scale: Any = 1.0) -> Assessment:
        """Return β of each situation at the factor `gamma`. `scale` multiplies the design resistance."""
        count, size = self.situations.size, chunk_size(self.method)
        slices = [slice(first, first + size) for first in range(0, count, size)]
        tasks = [
            (self.probabilistic, self.situations.take(rows), take(gamma, rows), self.method, take(scale, rows), stream)
            for stream, rows in enumerate(slices)
        ]
        chunks = self.runner.map(assess_chunk, tasks, cost(self.method, count))
        for chunk in chunks:  # the checkpoints of the first release have no half-width
            chunk.setdefault("half_width", np.zeros_like(chunk["beta"]))
        joined = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
        return Assessment(log_gamma=np.broadcast_to(np.log(gamma), (count,)), **joined)

    def calibrate(self, start: Assessment, tolerance: float | None = None) -> Factors:
        """Return γ_M of each depth class, searching from the assessment `start`."""
        kept = self.held.copy()
        kept[0] |= self.problem.target_today  # the target was chosen so that today's factor meets it
        return self.search(start, self.classes, self.weights, tolerance=tolerance, kept=kept, held=self.held)

    def factors_only(self, start: Assessment) -> Factors:
        """Return γ_M of each class where β at it is not wanted.

        The search's last short step is then taken without assessing its end, so the assessment that comes back lies
        a little beside the factors. They are still good to about 1e-4, or 2e-3 where v_min or bending makes a kink.
        """
        found = self.calibrate(start, _SHORT_STEP)
        return replace(found, gamma=found.gamma * np.exp(found.next_step))

    def recalibrate(self, near: Array | None = None) -> tuple[Assessment, Factors]:
        """Return the first β of a search and the unrounded factor of each class, as for a problem that was changed.

        The search begins at the factors `near`. Without them, or if the target needs today's β, it begins at today's.
        """
        problem = self.problem
        first = self.assess(problem.code_gamma if near is None or problem.target_today else near[self.classes])
        return first, self.with_final_target(first).factors_only(first)

    def search(
        self,
        start: Assessment,
        groups: Array,
        weights: Array,
        *,
        shape: Any = 1.0,
        scale: Any = 1.0,
        tolerance: float | None = None,
        kept: Any = False,
        held: Any = False,
    ) -> Factors:
        """Return the factor of each group of situations that meets the problem's criterion.

        Each situation's factor is its group's factor times `shape`, and `scale` multiplies its design resistance.
        A group that is `kept` or has no weight keeps today's factor, which a floor raises unless the group is `held`.
        """
        criterion, tolerance = self.problem.criterion, tolerance or self.tolerance
        kept = np.where(kept | (np.bincount(groups, weights, np.size(kept)) == 0), self.problem.code_gamma, np.nan)
        solve = partial(
            solve_factors, groups=groups, weights=weights, criterion=criterion, shape=shape, kept=kept, held=held
        )
        if self.method.name == "mc":
            # FORM misses the sampled β by nearly the same at every γ. Corrected by that, it does the first rounds.
            by_form = self.by("form")
            correction = np.nan_to_num(start.beta - by_form.assess(np.exp(start.log_gamma), scale).beta)

            def corrected(gamma: Array) -> Assessment:
                assessment = by_form.assess(gamma, scale)
                return replace(assessment, beta=assessment.beta + correction)

            rough = solve(corrected, start, tolerance=10 * tolerance)
            if rough.settled.all() and np.isfinite(rough.gamma).all():
                start = rough.assessment
        return solve(lambda gamma: self.assess(gamma, scale), start, tolerance=tolerance)

    def weights_within(self, groups: Array, axis: str) -> Array:
        """Return the study's weights, for means over groups that are the values of an axis.

        A value whose own weight is 0 still has a mean, in which the weights of the other axes count.
        """
        weights = self.situations["weight"]
        others = self.weights_without_d if axis == "d" else self.problem.grid.weights_without(axis)
        return weights if others is None else np.where(np.bincount(groups, weights)[groups] > 0, weights, others)

    def summary(self, values: Array, groups: Array | None = None, axis: str | None = None) -> BetaSummary:
        """Summarise β, or any other figure of the situations, over each group or over all of them.

        Name the `axis` if the groups are its values.
        """
        weights = self.situations["weight"] if groups is None or axis is None else self.weights_within(groups, axis)
        return summarise(values, weights, groups, counted=~self.bending_governs)

    def by_class(self, beta: Array) -> BetaSummary:
        """Summarise β over each depth class."""
        return self.summary(beta, self.classes)

    def by_depth(self, beta: Array) -> DepthProfile:
        """Summarise β over each studied depth."""
        bins, depths = self.situations.depth_bins()
        binned = bool(np.any(depths[bins] != self.situations["d"]))
        return DepthProfile(d=depths.tolist(), binned=binned, **self.summary(beta, bins, "d").as_fields(slice(None)))

    def losses(self, design_resistance: Array) -> Array:
        """Return the share of today's design resistance that each situation loses; NaN where bending governs today.

        A formula with free constants has no resistance today, since its start values are only a guess.
        """
        problem, situations = self.problem, self.situations
        if problem.free is not None and problem.free.model_at is not None:
            return np.full(situations.size, np.nan)
        return np.where(self.bending_governs, np.nan, 1 - design_resistance / problem.today_resistance(situations))

    def loss_fields(self, design_resistance: Array) -> dict[str, Any]:
        """Return the weighted mean and the largest of those losses, by their names in the results."""
        summary = self.summary(self.losses(design_resistance))
        return {"loss_mean": float(summary.mean[0]), "loss_max": float(summary.highest[0])}

    def describe(self, row: int | np.integer) -> Situation:
        """Return a situation's values on the four axes that every study has, and on any others that vary."""
        one = self.situations.take(np.array([row]))
        varying = [name for name, column in self.situations.columns.items() if column.ndim and name != "weight"]
        names = dict.fromkeys(["d", "fck", "rho", "load_ratio", *varying])
        return {name: one.text(name)[0] if name in one.labels else float(one[name][0]) for name in names}
