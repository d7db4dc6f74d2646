"""The design points of a series or parallel system, found from those of its components."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..formulas.expression import Expression
from ..problem import Problem
from ..variables.distributions import U_MAX, Array
from .first_order import FormResult, Status
from .rays import unit
from .search import MARGIN, Search, design_points, distinct, join
from .systems import Group

_MOST_SETS = 1000
_ON_BOUNDARY = 1e-3


@dataclass(frozen=True, eq=False)
class Component:
    """One branch of g, as a problem in only the variables that it uses."""

    name: str
    problem: Problem
    axes: Array  # (the system's variables, its own), orthonormal: its own u is axes.T @ u
    seed: int
    max_iterations: int

    @classmethod
    def of(cls, whole: Problem, formula: Expression, seed: int, max_iterations: int) -> Self:
        names = list(whole.variables)
        rows = [i for i, name in enumerate(names) if name in formula.names] or [0]
        variables = {names[i]: whole.variables[names[i]] for i in rows}
        if whole.cholesky is None:
            axes, cholesky = np.eye(len(names))[:, rows], None
        else:
            axes, upper = np.linalg.qr(whole.cholesky[rows].T)
            cholesky = upper.T
        return cls(formula.text, Problem(formula, variables, whole.parameters, cholesky), axes, seed, max_iterations)

    @cached_property
    def search(self) -> Search:
        """The component's design points, in its own variables."""
        return design_points(self.problem, self.seed, self.max_iterations, quick=True)

    @cached_property
    def at_origin(self) -> float:
        return float(self.problem.at(np.zeros((self.axes.shape[1], 1)))[0])

    @cached_property
    def scale(self) -> float:
        """The number that the component's g is divided by, so that its value at the origin is about its β."""
        if 0.1 < self.search.nearest < np.inf:
            scale = abs(self.at_origin) / self.search.nearest
        elif self.search.converged:
            scale = 1 / float(self.search.points.sensitivity[0])
        else:
            scale = abs(self.at_origin) / 40
        return scale if 0 < scale < np.inf else 1.0

    @cached_property
    def points(self) -> FormResult:
        """The component's design points, expressed in the variables of the whole system."""
        own = self.search.points
        return replace(own, u=self.axes @ own.u, alpha=self.axes @ own.alpha)

    def margin(self, u: Array) -> Array:
        return self.problem.at(self.axes.T @ u) / self.scale

    def gradient(self, u: Array) -> Array:
        return self.axes @ self.problem.linearise(self.axes.T @ u)[1] / self.scale


@dataclass(frozen=True, eq=False)
class System:
    """A limit state as components that are joined in series or in parallel."""

    layout: Group
    parts: tuple[Component, ...]

    def margin(self, u: Array) -> Array:
        """Return a g that fails where the system does, with each branch scaled so that its units do not matter."""
        return self.layout.combine([part.margin(u) for part in self.parts])

    def owner(self, point: Array) -> tuple[Problem, FormResult] | None:
        """Return the component whose design point this is, and the point in its variables. None for a corner."""
        for part in self.parts:
            if len(rows := np.flatnonzero(np.linalg.norm(part.points.u - point[:, None], axis=0) < 0.01)):
                return part.problem, part.search.points.take(rows[:1])
        return None

    def search(self, side: float, max_iterations: int) -> Search:
        """Find the design points of the system. `side` is the sign of its β.

        The system's boundary is crossed where all the components of some cut set (or path set) have crossed theirs.
        """
        distances = [0.0 if (p.at_origin > 0) != (side > 0) else p.search.nearest for p in self.parts]
        sets, complete = _crossing_sets(self.layout, side > 0, distances)
        found, nearest = [self.parts[0].points.take(np.empty(0, int))], np.inf
        for members in sets:
            least = max(distances[i] for i in members)
            if len(members) == 1:
                found.append(self.parts[min(members)].points)
            elif least < nearest + MARGIN:
                found.append(self._joint_points([self.parts[i] for i in sorted(members)], side, max_iterations))
            nearest = min(nearest, np.abs(found[-1].beta).min(initial=np.inf))
        points = join(found)
        # Drop a component's design point that lies inside another's failure region, off the system's boundary.
        exposed = (np.abs(self.margin(points.u)) < _ON_BOUNDARY) & (points.beta * side > -1e-9)
        failures = {part.search.failure for part in self.parts if not part.search.converged}
        return Search(
            distinct(points.take(exposed), apart=0.01),
            np.empty((len(points.u), 0)),
            failures.pop() if len(failures) == 1 else Status.NOT_CONVERGED,
            complete and all(part.search.complete for part in self.parts),
        )

    def _joint_points(self, parts: list[Component], side: float, max_iterations: int) -> FormResult:
        """Return the nearest points at which all these components have crossed their boundaries."""
        own = join([part.points for part in parts])
        crossed = np.all([side * part.margin(own.u) < 1e-6 for part in parts], axis=0) & (own.beta * side > -1e-9)
        alone = own.take(crossed)
        ahead = own.u[:, own.beta * side > 0]
        if all(len(part.points.beta) <= 1 for part in parts):
            if crossed.any():
                return alone
            ahead = ahead[:, np.argsort(-np.linalg.norm(ahead, axis=0))[:2]]
        from scipy.optimize import minimize

        constraint = {
            "type": "ineq",
            "fun": lambda u: np.array([-side * part.margin(u[:, None])[0] for part in parts]),
            "jac": lambda u: np.array([-side * part.gradient(u[:, None])[:, 0] for part in parts]),
        }
        found = [alone]
        for start in ahead.T:
            end = minimize(
                lambda u: (0.5 * u @ u, u),
                start,
                jac=True,
                method="SLSQP",
                constraints=constraint,
                options={"maxiter": max_iterations, "ftol": 1e-9},
            )
            if end.success and np.linalg.norm(end.x) < U_MAX:
                u = end.x[:, None]
                status, iterations = np.array([Status.CONVERGED], np.int8), np.array([end.nit])
                beta = side * np.linalg.norm(u, axis=0)
                found.append(FormResult(beta, u, side * unit(u), np.array([np.nan]), status, iterations))
        return join(found)


def _crossing_sets(group: Group | int, failing: bool, distances: list[float]) -> tuple[list[frozenset[int]], bool]:
    """Return the cut sets if `failing`, or else the path sets, nearest first; and whether the list is complete.

    The system fails when all components of a cut set fail, and survives when all those of a path set survive.
    """
    if isinstance(group, int):
        return [frozenset([group])], True
    any_part_will_do = group.series == failing
    sets: list[frozenset[int]] = [] if any_part_will_do else [frozenset()]
    complete = True
    for part in group.parts:
        own, all_there = _crossing_sets(part, failing, distances)
        sets = sets + own if any_part_will_do else [a | b for a in sets for b in own]
        sets = sorted(dict.fromkeys(sets), key=lambda members: (max(distances[i] for i in members), len(members)))
        complete = complete and all_there and len(sets) <= _MOST_SETS
        sets = sets[:_MOST_SETS]
    return sets, complete
