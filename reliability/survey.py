"""The branches and design points of one limit state, found once and shared by the methods of `solve`."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from .design_points.first_order import FormResult, Status
from .design_points.rays import Boundary
from .design_points.search import Search, design_points, explore, wide_samples
from .design_points.second_order import SormResult, sorm
from .design_points.system_points import Component, System
from .design_points.systems import branches
from .design_points.union import union_beta
from .problem import Problem
from .solution import Branch, DesignPoint, Solution
from .variables.distributions import Array


class Survey:
    """The results of the searches on one limit state. Each search is made when it is first needed."""

    def __init__(self, problem: Problem, seed: int, max_iterations: int) -> None:
        self.problem, self.seed, self.max_iterations = problem, seed, max_iterations
        self.boundary = Boundary(problem)
        layout, formulas, self.notes = branches(problem)
        parts = tuple(Component.of(problem, formula, seed, max_iterations) for formula in formulas)
        self.system = System(layout, parts) if layout else None

    @cached_property
    def search(self) -> Search:
        """The design points of g as a whole."""
        if self.system is None:
            return design_points(self.problem, self.seed, self.max_iterations)
        search = self.system.search(self.boundary.side, self.max_iterations)
        # The branches were compared with g only near the origin, so check each design point on g itself.
        true = self._agrees_at(0.99 * search.points.u) & self._agrees_at(1.01 * search.points.u)
        search = replace(search, points=search.points.take(true))
        if self.max_iterations < 20:
            return search
        rng = np.random.default_rng(self.seed)
        corners = np.hstack([1.01 * part.axes @ part.search.corners for part in self.system.parts])
        beyond = [corners[:, self.boundary.beyond(corners)], *wide_samples(self.boundary, rng)]
        return explore(self.boundary, search, np.hstack(beyond), rng)

    def _agrees_at(self, u: Array) -> Array:
        """Return, for each point, whether g and the system of its branches agree on whether it fails."""
        assert self.system
        return (self.problem.at(u) <= 0) == (self.system.margin(u) <= 0)

    @property
    def obstacle(self) -> str | None:
        """The reason why FORM has no answer, or None if it has one."""
        if discrete := self.problem.discrete:
            return f"g has no gradient along a discrete variable ({', '.join(discrete)})"
        return None if self.search.converged else self.search.status

    def guide(self, u: Array) -> Array:
        """Return a margin for subset sampling. It has the sign of g, but each branch is scaled to a similar size."""
        g = self.problem.defined_at(self.problem.to_x(u))
        if self.system is None:
            return g
        margin = self.system.margin(u)
        return np.where(g <= 0, np.fmin(margin, -1e-9), np.fmax(margin, 1e-9))

    def combined(self, betas: Array) -> float:
        """Return β of failure at any of the design points, given a β for each."""
        side = self.boundary.side
        return side * union_beta(side * betas, self.search.points.alpha)

    def second_order(self) -> SormResult:
        """Return SORM's result at each design point, computed on the branch that the point belongs to."""
        points = self.search.points
        if self.system is None:
            return sorm(self.problem, points)
        formulas, status = np.full((3, len(points.beta)), np.nan), np.full(len(points.beta), Status.NOT_SMOOTH)
        for i, point in enumerate(points.u.T):
            if owner := self.system.owner(point):
                second = sorm(*owner)
            elif np.isfinite(points.sensitivity[i]):  # found on g itself
                second = sorm(self.problem, points.take(np.array([i])))
            else:
                continue
            formulas[:, i] = second.breitung[0], second.hohenbichler[0], second.tvedt[0]
            status[i] = second.status[0]
        breitung, hohenbichler, tvedt = formulas
        return SormResult(breitung, hohenbichler, tvedt, np.empty((len(status), 0)), status)

    def added_to(self, solution: Solution, with_points: bool) -> Solution:
        """Return the solution with the branches of g, the warnings about them and, if asked, the design points."""
        solution = replace(solution, warnings=(*solution.warnings, *self.notes))
        if with_points and not self.obstacle:
            solution = replace(solution, design_points=_listed(self.problem, self.search.points))
        if self.system is None:
            return solution
        return replace(solution, branches=tuple(map(_branch, self.system.parts)), system=str(self.system.layout))


def _branch(part: Component) -> Branch:
    name, problem = part.name, part.problem
    if problem.discrete:
        return Branch(name, np.nan, Status.DISCRETE.text, None)
    if part.search.converged:
        point = _listed(problem, part.search.points)[0]
        return Branch(name, point.beta, part.search.status, point)
    if not part.search.corners.size and part.search.failure == Status.NO_BOUNDARY:
        return Branch(name, np.nan, "no failure found" if part.at_origin > 0 else "fails wherever searched", None)
    return Branch(name, np.nan, part.search.status, None)


def _listed(problem: Problem, points: FormResult) -> tuple[DesignPoint, ...]:
    x, alpha = problem.to_x(points.u), problem.importance(points.alpha)
    return tuple(
        DesignPoint(
            float(beta),
            {name: float(values[i]) for name, values in x.items()},
            {name: float(a) + 0.0 for name, a in zip(x, alpha[:, i], strict=True)},
        )
        for i, beta in enumerate(points.beta)
    )
