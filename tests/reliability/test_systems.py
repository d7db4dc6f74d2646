"""min and max as series and parallel systems. Exact values are products and sums of normal tails."""

from functools import reduce
from itertools import product

import numpy as np
import pytest
from extras import SURROGATE, needs_chaospy
from scipy import integrate, special, stats

from helpers import normal
from shearcal.reliability import form, limit_state, openturns_engine, solve, strategy, variable
from shearcal.reliability.design_points import search as design_points
from shearcal.reliability.formulas.expression import parse
from shearcal.reliability.formulas.text import write

METHODS = ["auto", "form", "sorm", "mc", "is", "subset", "directional", SURROGATE]


def tail(beta):
    return special.ndtr(-beta)


def index(pf):
    return -special.ndtri(pf)


def standard(names):
    return dict.fromkeys(names, normal())


def opaque(x):
    """Hides the branches of a function, as a call into compiled code does."""
    return np.asarray(x, dtype=float)


@pytest.mark.parametrize(
    ("g", "system", "betas", "exact"),
    [
        ("min(1e9*(5.5 - a), 1e-9*(6.5 - b))", "series(1, 2)", [5.5, 6.5], index(tail(5.5) + tail(6.5))),
        ("-max(1e9*(a - 4), 1e-9*(b - 4.1))", "series(1, 2)", [4, 4.1], index(tail(4) + tail(4.1))),
        ("8 - 2*max(a, b - 0.1)", "series(1, 2)", [4, 4.1], index(tail(4) + tail(4.1))),
        ("max(1e9*(2 - a), 1e-9*(3 - b), 1 - c)", "parallel(1, 2, 3)", [2, 3, 1], index(tail(2) * tail(3) * tail(1))),
        (
            "min(1e7*(4.5 - a), max(1e-9*(3 - b), 1e5*(2.5 - c)))",
            "series(1, parallel(2, 3))",
            [4.5, 3, 2.5],
            index(tail(4.5) + tail(3) * tail(2.5)),
        ),
        ("min(1e9*(-3 - a), 1e-9*(-2 - b))", "series(1, 2)", [-3, -2], -index(tail(3) * tail(2))),
        ("min(3 - a, 1e-9)", "series(1, 2)", [3, np.nan], 3),
    ],
)
def test_each_branch_has_its_own_beta(g, system, betas, exact):
    result = solve(limit_state(g, standard("abc")))
    assert (result.converged, result.system) == (True, system)
    assert [branch.beta for branch in result.branches] == pytest.approx(betas, abs=1e-5, nan_ok=True)
    assert result.beta == pytest.approx(exact, abs=0.006)


@pytest.mark.parametrize("g", ["min(a, b)**2 - 9", "sqrt(max(a + 2, 0)) - 0.1"])
def test_a_min_that_is_no_system_stays_whole(g):
    assert solve(limit_state(g, standard("ab")), "form").branches == ()


def disguised(seed):
    """One system, with its variables and branches rescaled, renamed and reordered. Seed 0 leaves it plain."""
    rng = np.random.default_rng(seed)

    def factor():
        return float(10 ** rng.uniform(-9, 9)) if seed else 1.0

    def shuffled(items):
        return [items[i] for i in rng.permutation(len(items))] if seed else items

    names = shuffled(["lambda", "ℓ", "l", "µ", "x1"])
    kinds = [("lognormal", 10, 0.1), ("gumbel", 5, 0.2), ("normal", 9, 0.1), ("lognormal", 8, 0.1), ("normal", 7, 0.1)]
    units = [factor() for _ in names]
    variables = [
        (name, variable(kind, mean * unit, cov=cov))
        for name, (kind, mean, cov), unit in zip(names, kinds, units, strict=True)
    ]
    r, e, s, t, w = (f"({name}/{unit!r})" for name, unit in zip(names, units, strict=True))

    def group(function, *branches):
        return f"{function}({', '.join(shuffled([f'{factor()!r}*({branch})' for branch in branches]))})"

    g = group("min", f"{r} - {e}", f"{s} - 6.3", group("max", f"{t} - 6.5", f"{w} - 5.2"))
    return limit_state(g, dict(shuffled(variables)))


def exact_of_disguised():
    def lognormal(mean):
        return stats.lognorm(np.sqrt(np.log(1.01)), scale=mean / np.sqrt(1.01))

    scale = np.sqrt(6) / np.pi
    load = stats.gumbel_r(5 - np.euler_gamma * scale, scale)
    first = integrate.quad(lambda x: lognormal(10).pdf(x) * load.sf(x), 4, 20)[0]
    return index(1 - (1 - first) * (1 - tail(3)) * (1 - lognormal(8).cdf(6.5) * tail(1.8 / 0.7)))


@pytest.mark.parametrize("method", METHODS)
def test_beta_survives_rescaling_renaming_and_reordering(method):
    plain, *others = (solve(disguised(seed), method, max_samples=200_000, cov=0.1) for seed in range(4))
    exact = exact_of_disguised()
    for result in others:
        assert result.converged
        betas = [sorted(branch.beta for branch in one.branches) for one in (result, plain)]
        assert betas[0] == pytest.approx(betas[1], abs=1e-5)
        if method in ("form", "sorm"):
            assert result.beta == pytest.approx(plain.beta, abs=1e-4)
        else:
            assert result.pf == pytest.approx(tail(exact), rel=4 * result.pf_cov)


@pytest.mark.parametrize("method", METHODS)
def test_the_units_of_a_single_margin_change_nothing(method):
    def beta(unit):
        variables = {"r": variable("lognormal", 3 * unit, cov=0.2), "e": variable("gumbel", 1.5 * unit, cov=0.2)}
        return solve(limit_state("r - e", variables), method, max_samples=30_000).beta

    assert [beta(1e-9), beta(1e9)] == pytest.approx([beta(1)] * 2, abs=1e-4)


def test_batched_form_does_not_pass_over_a_branch_that_breaks_down():
    assert not form(limit_state("min(sqrt(a + 1) - 0.1, 4 - b)", standard("ab"))).converged[0]


def test_batched_form_takes_each_branch_on_its_own_scale():
    variables = standard("ab") | {"c": [3.0, 5.0, -1.0]}
    assert form(limit_state("min(1e9*(c - a), 1e-9*(4 - b))", variables)).beta == pytest.approx([3, 4, -1], abs=1e-5)
    parallel = form(limit_state("max(1e9*(c - a), 1e-9*(4 - b))", variables))
    assert parallel.beta == pytest.approx([5, 41**0.5, 4], abs=1e-3)


@pytest.mark.parametrize(
    ("g", "vectorized"),
    [
        (lambda a, b, c: np.minimum(np.minimum(1e9 * (5.5 - a), 1e-9 * (6.5 - b)), 7 - c), True),
        (lambda a, b, c: np.min([1e9 * (5.5 - a), 1e-9 * (6.5 - b), 7 - c], axis=0), True),
        (lambda a, b, c: min(1e9 * (5.5 - a), 1e-9 * (6.5 - b), 7 - c), False),
    ],
)
def test_the_branches_of_a_python_function(g, vectorized):
    result = solve(limit_state(g, standard("abc"), vectorized=vectorized), "sorm", max_samples=5000)
    assert sorted(branch.beta for branch in result.branches) == pytest.approx([5.5, 6.5, 7])
    assert result.beta == pytest.approx(index(tail(5.5) + tail(6.5) + tail(7)), abs=1e-4)


def test_a_choice_in_a_function_is_not_taken_for_a_min():
    problem = limit_state(lambda a, b: 3 - a if a > b else 4 - b, standard("ab"), vectorized=False)
    assert solve(problem, "form", max_samples=2000).branches == ()


HIDDEN = {
    "opaque": (lambda a, b: np.minimum(1e9 * (5.5 - opaque(a)), 1e-9 * (6.5 - b)), 5.4996),
    "where": ("where(1e9*(5.5 - a) < 1e-9*(6.5 - b), 1e9*(5.5 - a), 1e-9*(6.5 - b))", 5.4996),
    "jump": (lambda a, b: 5.5 - a - 10 * (opaque(b) > 4.75), index(tail(4.75) + tail(5.5))),
}


@pytest.mark.parametrize(
    ("hidden", "method"), [*product(HIDDEN, ["auto", "is", "directional"]), ("opaque", "form"), ("where", "form")]
)
def test_a_hidden_branch_is_found(hidden, method):
    g, exact = HIDDEN[hidden]
    result = solve(limit_state(g, standard("ab")), method)
    assert (result.converged, result.beta) == (True, pytest.approx(exact, abs=0.015))


@pytest.mark.parametrize(
    ("hidden", "method", "reason"),
    [
        ("opaque", "sorm", "has a kink"),
        ("where", "sorm", "has a kink"),
        ("jump", "form", "within 4.75 of the origin, at a jump"),
        ("jump", "sorm", "within 4.75 of the origin, at a jump"),
        *(
            pytest.param(name, "surrogate", "fails where the surrogate does not", marks=needs_chaospy)
            for name in HIDDEN
        ),
    ],
)
def test_a_method_that_cannot_follow_a_hidden_branch_says_why(hidden, method, reason):
    result = solve(limit_state(HIDDEN[hidden][0], standard("ab")), method)
    assert not result.converged
    assert reason in result.warnings[0]


def test_a_change_of_scale_is_not_taken_for_the_boundary():
    problem = limit_state(lambda a, b: np.maximum(1e9 * (3.5 - opaque(a)), 1e-9 * (3 - b)), standard("ab"))
    first = solve(problem, "form")
    assert not first.converged
    assert f"within {np.hypot(3.5, 3):.2f} of the origin, at a jump or a corner" in first.warnings[0]
    assert solve(problem).beta == pytest.approx(index(tail(3.5) * tail(3)), abs=0.01)


def test_subset_sampling_is_held_to_account(monkeypatch):
    """A subset run that misses the jump gives the smooth branch's 4.2, with a small error."""
    monkeypatch.setattr(openturns_engine, "subset", lambda *arguments: (tail(4.2), 0.02, 1000))
    result = solve(limit_state("4.2 - a - 10*(b > 3.9)", standard("ab")), "subset", max_samples=50_000)
    assert not result.converged
    assert "contradicts this result" in result.warnings[0]


def hidden_chain(links):
    return limit_state(
        lambda **x: 5 + reduce(np.minimum, map(opaque, x.values())), standard(f"x{i}" for i in range(links))
    )


def test_every_link_of_a_hidden_chain_is_found():
    result = solve(hidden_chain(40), "sorm")
    assert (len(result.design_points), result.beta) == (40, pytest.approx(index(40 * tail(5)), abs=1e-3))


def test_a_search_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(design_points, "_ROUNDS", 1)
    result = solve(hidden_chain(60), "sorm", max_samples=5000)
    assert not result.converged
    assert "still finding more" in " ".join(result.warnings)


def test_sorm_counts_the_overlap_of_branches_once():
    links = [f"x{i}" for i in range(12)]
    result = solve(limit_state(f"4 + 0.3*min({', '.join(links)}) - s", standard([*links, "s"])), "sorm")
    pf = integrate.quad(lambda s: stats.norm.pdf(s) * -np.expm1(12 * special.log_ndtr((4 - s) / 0.3)), 0, 9)[0]
    assert result.beta == pytest.approx(index(pf), abs=0.003)


def test_correlated_branches():
    pairs = {("a", "b"): 0.8, ("c", "b"): 0.3}
    result = solve(limit_state("min(1e9*(3 - a), 1e-9*(3.2 - b))", standard("cab"), correlation=pairs), "sorm")
    both = integrate.quad(lambda a: stats.norm.pdf(a) * tail((3.2 - 0.8 * a) / 0.6), 3, 10)[0]
    assert result.beta == pytest.approx(index(tail(3) + tail(3.2) - both), abs=0.002)


def test_auto_never_keeps_a_beta_that_its_plain_sample_contradicts(monkeypatch):
    wrong = strategy.Solution.from_estimate("subset", 1e-6, 0.02, 1000, 0.05)
    monkeypatch.setattr(strategy._Solver, "best_guess", lambda self: wrong)
    result = solve(limit_state("2 - a", standard("a")))
    assert (result.method, result.beta) == ("mc", pytest.approx(2, abs=0.02))
    assert "contradicts β = 4.753" in result.warnings[0]


@pytest.mark.parametrize(("k", "beta"), [(1, 12), (2, -1.5), (150, 1)])
def test_directional_sampling_reaches_as_far_as_it_must(k, beta):
    names = [f"x{i}" for i in range(k)]
    result = solve(
        limit_state(f"{beta} - ({'+'.join(names)})/sqrt({k})", standard(names)), "directional", max_samples=80_000
    )
    assert result.converged
    assert result.pf == pytest.approx(tail(beta), rel=0.015 + 3 * result.pf_cov)


def test_a_library_whose_tail_stops_short_is_named():
    class Short:
        def ppf(self, p):
            return special.ndtri(p)

        def isf(self, p):
            return special.ndtri(1 - p)

    result = solve(limit_state("9 - a", {"a": Short()}))
    assert not result.converged
    assert "quantiles of a" in result.warnings[0]


@pytest.mark.parametrize(
    "text", ["a - (b - c)/(a*b)", "(-a)**2 + a**(-b) - (a + b)**3", "where(a < b and c > 1, -a, 2)"]
)
def test_a_branch_is_named_by_its_formula(text):
    assert write(parse(text, "abc").steps) == text
