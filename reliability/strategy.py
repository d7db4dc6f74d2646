"""`solve`: β of one limit state, with each method's answer checked by another method.

The checks use two samples. The pilot is a crude Monte Carlo sample, which sees any failure that is not rare. The
quick check is a short run of importance sampling around the design points.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from .design_points.first_order import Status
from .design_points.search import design_points
from .formulas.expression import Expression
from .problem import LimitStateError, Problem, UndefinedFails
from .sampling.directional import directional
from .sampling.monte_carlo import monte_carlo
from .solution import Solution, reject, warn
from .survey import Survey
from .variables.distributions import Array, Foreign

METHODS = ("auto", "form", "sorm", "mc", "is", "subset", "directional", "surrogate")
AGREEMENT = 0.15  # the largest gap in β between an approximation and sampling that passes without a warning
_AIM_COV = 0.01  # the CoV of pf that sampling aims for
_CHECK_COV = 0.004  # the CoV of pf that sampling must reach to confirm FORM's β
_UNDEFINED_SHARE = 0.01  # of pf, that may come from NaN points; this moves β by 0.01 at most
_UNFINISHED = "The search for design points was still finding more when it stopped"


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    seed: int = 1,
    cov: float = 0.05,
    max_samples: int | None = None,
    max_iterations: int = 200,
    jobs: int = 1,
) -> Solution:
    """Return β and pf of a single situation, by one of METHODS.

    `cov` is the largest coefficient of variation accepted on a sampled pf; sampling aims lower where that is cheap.
    `max_samples` caps each sampling stage; it defaults to 10 million, or fewer with over 30 variables. A NaN in g
    raises LimitStateError, unless it is far less likely than failure.
    """
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if problem.size != 1:
        raise ValueError("solve takes one situation; use form, sorm or monte_carlo for a batch")
    if not 0 < cov < 1 or max_iterations < 1 or seed < 0:
        raise ValueError("cov must lie between 0 and 1, max_iterations be positive and seed not negative")
    problem = problem.take(0)  # a parameter may be a list of one, which the searches cannot spread over their starts
    budget = min(10**7, 3 * 10**8 // len(problem.variables)) if max_samples is None else max_samples

    def run(problem: Problem) -> Solution:
        return _Solver(problem, seed, cov, budget, jobs, Survey(problem, seed, max_iterations)).solve(method)

    try:
        return run(problem)
    except LimitStateError as error:
        undefined = _undefined_probability(problem, seed)
        if undefined > _UNDEFINED_SHARE / 2:
            raise
        solution = run(UndefinedFails(**vars(problem)))
        rare = min(solution.pf, 1 - solution.pf)
        if solution.is_bound or not undefined <= _UNDEFINED_SHARE * rare:
            raise
        note = (
            f"{error.where}. The probability of such a point is at most {undefined:.1e}, so it cannot change β by "
            "more than 0.01; it counts as failure."
        )
        return warn(solution, note)


def _undefined_probability(problem: Problem, seed: int) -> float:
    """Return the upper end of a 95 % interval for the probability that g is NaN."""

    def defined(**x: Array) -> Array:
        return np.where(np.isnan(problem.g(**x)), -1.0, 1.0)

    region = replace(problem, g=defined, derivatives=None)
    targets = design_points(region, seed).targets
    around = targets.T[:, :, None] if targets.size else None
    return float(monte_carlo(region, around=around, cov=0.05, max_samples=200_000, seed=[seed, 3]).pf_high[0])


def _overlap(one: Solution, other: Solution) -> bool:
    """Return whether two sampled results agree, meaning that their 95 % intervals meet when stretched by half."""
    lower, higher = sorted((one, other), key=lambda solution: solution.beta)
    assert lower.beta_interval and higher.beta_interval
    reach = (lower.beta_interval[1] - lower.beta) + (higher.beta - higher.beta_interval[0])
    return higher.beta - lower.beta <= 1.5 * reach + 0.01


@dataclass
class _Solver:
    """The methods of `solve` for one problem. They share the pilot sample and the search for design points."""

    problem: Problem
    seed: int
    cov: float
    budget: int
    jobs: int
    survey: Survey

    def solve(self, method: str) -> Solution:
        aimed = {"auto": self.auto, "form": self.form, "sorm": self.sorm, "is": self.importance}
        others = {"mc": self.crude, "subset": self.subset, "directional": self.directional, "surrogate": self.surrogate}
        solution = self.within_tails((aimed | others)[method]())
        return self.survey.added_to(solution, with_points=method in aimed)

    def within_tails(self, solution: Solution) -> Solution:
        """Reject a β so high that a scipy or OpenTURNS variable has no quantiles that far out.

        Beyond its last quantile such a variable is infinite, which would look like a pf of about 1e-16.
        """
        if not solution.converged or abs(solution.beta) < 7.5:
            return solution
        for name, v in self.problem.variables.items():
            if isinstance(v, Foreign) and not v.reaches(min(abs(solution.beta) + 1, 30)):
                return reject(solution, f"The library's quantiles of {name} do not reach as far out as this β needs.")
        return solution

    @cached_property
    def pilot(self) -> Solution:
        """A crude Monte Carlo sample. It shows where g is NaN, and every other result is checked against it."""
        result = monte_carlo(self.problem, max_samples=min(self.budget, 100_000), seed=[self.seed, 0])
        return Solution.from_sampling("mc", result)

    def sample(self, around: Array | None, aim: float, most: int) -> Solution:
        """Sample until pf has the CoV `aim`, in at most `most` samples: `around` points, or crudely if that is None."""
        result = monte_carlo(
            self.problem,
            around=around,
            cov=min(aim, self.cov),
            max_samples=min(most, self.budget),
            seed=[self.seed, 1],
            jobs=self.jobs,
        )
        with np.errstate(all="ignore"):
            rare_cov = result.pf_cov * np.maximum(1, result.pf / (1 - result.pf))
        enough = result.converged | (rare_cov <= self.cov)
        return Solution.from_sampling("mc" if around is None else "is", replace(result, converged=enough))

    def crude(self) -> Solution:
        return self.sample(None, _AIM_COV, self.budget)

    def subset(self) -> Solution:
        return self.cross_checked(self.unchecked_subset)

    @cached_property
    def unchecked_subset(self) -> Solution:
        from .openturns_engine import subset

        if self.pilot.is_bound and self.pilot.pf > 0.5:
            return self.pilot
        aim = min(self.cov, 3 * _AIM_COV)
        result = subset(self.survey.guide, len(self.problem.variables), self.seed, aim, self.budget)
        return self.estimate("subset", *result)

    def directional(self) -> Solution:
        if self.pilot.is_bound and self.pilot.pf > 0.5:
            return self.pilot
        result = directional(self.problem, self.seed, self.cov, self.budget)
        return self.cross_checked(self.estimate("directional", *result))

    def estimate(self, method: str, pf: float, cov: float, calls: int) -> Solution:
        """Return a sampled estimate as a solution. If it is 0 or 1, return the pilot sample's bound instead."""
        solution = Solution.from_estimate(method, pf, cov, calls, self.cov)
        return solution if 0 < pf < 1 else warn(self.pilot, *solution.warnings)

    def surrogate(self) -> Solution:
        from .surrogate import surrogate

        solution = surrogate(self.problem, self.seed, self.survey.system)
        # A typed formula is quick to evaluate, so its surrogate can be checked by sampling g itself.
        return self.cross_checked(solution) if isinstance(self.problem.g, Expression) else solution

    def contradicted(self, solution: Solution) -> bool:
        """Return whether the pilot sample contradicts a solution.

        It does if its count of failures would be less likely than 1 in 10 000 at the solution's pf.
        """
        if solution.is_bound:
            return not self.pilot.is_bound and not _overlap(solution, self.pilot)
        n = self.pilot.samples
        failed = round(n * self.pilot.pf) if not self.pilot.is_bound else n * (self.pilot.pf > 0.5)
        # Allow for the estimate's own error, but only up to the accepted CoV: a rough β is printed too.
        leeway = np.exp(3 * min(solution.pf_cov or 0.0, self.cov))
        low, high = solution.pf / leeway, min(1.0, solution.pf * leeway)
        too_many = failed > 0 and special.bdtrc(failed - 1, n, high) < 1e-4
        return bool(too_many or special.bdtr(failed, n, low) < 1e-4)

    def cross_checked(self, solution: Solution) -> Solution:
        """Mark a solution as not converged if the pilot sample or the quick check contradicts it."""
        if not solution.converged:
            return solution
        if self.contradicted(solution):
            return reject(solution, f"A plain sample gives pf = {self.pilot.pf:.3g}, which contradicts this result.")
        check = self.quick_check
        if check.method == "is" and check.converged and not _overlap(solution, check):
            note = f"Sampling around the design points gives β = {check.beta:.3f}, which contradicts this result."
            return reject(solution, note)
        return solution

    @cached_property
    def quick_check(self) -> Solution:
        """A short run of importance sampling around the design points, or the pilot sample if that is not usable."""
        check = self.aimed(0.05, 50_000) if self.survey.search.targets.size else None
        return check if check and not check.details else self.pilot

    def aimed(self, aim: float, most: int) -> Solution:
        """Run importance sampling around the design points, and check it against the pilot sample."""
        solution = self.sample(self.survey.search.targets.T[:, :, None], aim, most)
        if solution.is_bound:
            return self.pilot  # its bound is the tighter one
        if self.contradicted(solution):
            note = f"A plain sample gives pf = {self.pilot.pf:.3g}, which contradicts importance sampling."
            return replace(solution, converged=False, warnings=(note,), details={"contradicted": True})
        return solution

    def importance(self, aim: float = _AIM_COV, most: int | None = None) -> Solution:
        """Solve by importance sampling. If design points may have been missed, subset sampling must agree."""
        search = self.survey.search
        if not search.targets.size:
            return warn(self.crude(), f"FORM: {search.status}. With no point to aim at, sampling was crude.")
        solution = self.aimed(aim, most or self.budget)
        if search.complete or not solution.converged:
            return solution
        second = self.unchecked_subset
        if second.converged and _overlap(solution, second):
            return warn(solution, f"{_UNFINISHED}; subset sampling agrees with this result.")
        return reject(solution, f"{_UNFINISHED}, and subset sampling does not confirm this result.")

    def first_order(self) -> Solution:
        """Return FORM's β of the nearest design point, unchecked."""
        _ = self.pilot  # raises where g is NaN
        if obstacle := self.survey.obstacle:
            return Solution.from_beta("form", np.nan, f"FORM: {obstacle}.")
        return Solution.from_beta("form", self.survey.search.points.beta[0])

    def checked(self, solution: Solution) -> Solution:
        """Add a warning to a FORM or SORM result if the quick check disagrees with it."""
        if not solution.converged:
            return solution
        if not self.survey.search.complete:
            solution = reject(solution, f"{_UNFINISHED}: use auto.")
        low, high = self.quick_check.beta_interval or (-np.inf, np.inf)
        if low - AGREEMENT <= solution.beta <= high + AGREEMENT:
            return solution
        note = f"Sampling gives β between {low:.2f} and {high:.2f}, so do not rely on this result: use auto."
        return warn(solution, note)

    def form(self) -> Solution:
        solution = self.first_order()
        if solution.converged and len(betas := self.survey.search.points.beta) > 1:
            listed = ", ".join(f"{beta:.3f}" for beta in betas[:8])
            if len(betas) > 8:
                listed += f" and {len(betas) - 8} more"
            together = self.survey.combined(betas)
            note = f"There are several design points (β = {listed}); FORM counts the nearest."
            solution = replace(solution, details={"beta_all_points": together})
            solution = warn(solution, f"{note} Together they give β = {together:.3f}.")
        return self.checked(solution)

    def sorm(self) -> Solution:
        if not self.first_order().converged:
            return Solution.from_beta("sorm", np.nan, f"SORM needs a design point. FORM: {self.survey.obstacle}.")
        search, second = self.survey.search, self.survey.second_order()
        formulas = {"tvedt": second.tvedt, "hohenbichler": second.hohenbichler, "breitung": second.breitung}
        betas = np.array(list(formulas.values()))
        best = betas[np.argmax(np.isfinite(betas), axis=0), np.arange(betas.shape[1])]
        if np.isnan(best[0]):
            return Solution.from_beta("sorm", np.nan, f"SORM does not apply: {Status(second.status[0]).text}.")
        details = {f"beta_{name}": float(values[0]) for name, values in formulas.items()}
        beta = self.survey.combined(np.where(np.isnan(best), search.points.beta, best))
        solution = replace(Solution.from_beta("sorm", beta), details=details)
        if flat := int(np.isnan(best).sum()):
            solution = warn(solution, f"SORM does not apply at {flat} of the design points, which count as flat.")
        if len(best) > 1:
            solution = warn(solution, f"pf is the sum over {len(best)} design points, less their overlap.")
        if search.corners.size:
            radius = np.linalg.norm(search.corners, axis=0).min()
            solution = warn(solution, f"SORM leaves out failure past a jump or a corner at β = {radius:.2f}.")
        return self.checked(solution)

    def auto(self) -> Solution:
        """Return `best_guess`, unless the pilot sample contradicts it. Crude sampling then takes over."""
        solution = self.best_guess()
        if not self.contradicted(solution):
            return solution
        note = f"A plain sample contradicts β = {solution.beta:.3f} ({solution.method}), so crude sampling took over."
        crude = self.crude()
        if self.contradicted(crude):
            crude = replace(self.pilot, converged=False)
        return warn(crude, note)

    def best_guess(self) -> Solution:
        """Return FORM's β if sampling around the design points confirms it, and otherwise a sampled β."""
        first = self.first_order()
        if not first.converged:
            aimed = self.importance(_CHECK_COV, self.budget // 10 + 1) if self.survey.search.targets.size else None
            sampled = aimed if aimed and aimed.converged else self.without_points(aimed)
            return warn(sampled, f"FORM: {self.survey.obstacle}. Sampling took over.")
        if abs(first.beta) > 30 and not self.contradicted(first):
            return warn(first, "β is too far out to sample around; a plain sample does not contradict it.")
        if abs(first.pf - self.pilot.pf) > 0.5:
            note = f"FORM (β = {first.beta:.3f}) is far from a plain sample, so sampling took over."
            return warn(replace(self.without_points(), details={"beta_form": first.beta}), note)
        aimed, betas = self.importance(_CHECK_COV, self.budget // 10 + 1), self.survey.search.points.beta
        if aimed.converged and abs(first.pf - aimed.pf) <= 2.5 * min(aimed.pf_cov or 0, _CHECK_COV) * aimed.pf:
            # Further design points add too little to pf for sampling to show it, but they are counted.
            every = Solution.from_beta("form", self.survey.combined(betas))
            if abs(every.pf - first.pf) <= 0.02 * first.pf:
                details = {"beta_sampled": aimed.beta}
                return replace(aimed, beta=every.beta, pf=every.pf, method="form", details=details)
        if aimed.converged:
            why = f"there are {len(betas)} design points" if len(betas) > 1 else "the failure boundary is not flat"
            note = f"FORM (β = {first.beta:.3f}) and sampling disagree, as {why}; this is the sampled result."
            return warn(replace(aimed, details={"beta_form": first.beta}), note)
        note = f"Sampling around the design point (β = {first.beta:.3f}) did not settle, so FORM was set aside."
        return warn(replace(self.without_points(aimed), details={"beta_form": first.beta}), note)

    def without_points(self, rough: Solution | None = None) -> Solution:
        """Solve without design points: by crude sampling if the budget is enough, otherwise by subset sampling.

        `rough` is an unconverged result of sampling around the design points. It may still contradict this one.
        """
        rare = min(self.pilot.pf, 1 - self.pilot.pf)
        if not self.pilot.is_bound and rare * self.budget * self.cov**2 > 1.5:
            affordable = np.sqrt(len(self.problem.variables) / (rare * 1e8))
            return self.sample(None, max(_AIM_COV, min(affordable, 0.9 * self.cov)), self.budget)
        subset = self.unchecked_subset
        if subset.is_bound:
            return warn(self.crude(), *subset.warnings[:1])
        if rough and (rough.pf_cov or 1) < 0.3 and abs(rough.beta) < abs(subset.beta) and not _overlap(rough, subset):
            note = f"Sampling around the design points gives β = {rough.beta:.3f}, which contradicts this result."
            return reject(subset, note)
        return subset
