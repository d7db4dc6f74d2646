import numpy as np
import pytest
from scipy import optimize, special

from shearcal.calibration import CalibrationError
from shearcal.calibration.constants import Criterion, Parameter
from shearcal.calibration.constants.fit import Lines
from shearcal.calibration.constants.search import find_constants
from shearcal.calibration.solving.assessor import Assessor
from shearcal.calibration.solving.chunks import PlainLoop
from shearcal.calibration.solving.free_constants import search
from shearcal.studies import Study
from shearcal.studies.inputs.cases import read_cases

# Made-up situations whose β has a closed form, and is curved in x, so that one round is not enough.
D, FC = (a.ravel() for a in np.meshgrid([200.0, 300, 500, 1000, 2000, 4000], [25.0, 35, 50]))
RNG = np.random.default_rng(1)
IDEAL = np.log(0.5 * FC**0.2 * (1 + D / 400) ** -0.5) + RNG.normal(0, 0.04, D.size)
WEIGHTS = RNG.uniform(0.2, 1, D.size)
CRITERIA = [Criterion(), Criterion(penalty=10), Criterion(floor=3.7)]
CRITERIA += [Criterion(kind="mean-pf"), Criterion(kind="hansen-sorensen")]


def assess(x):
    excess = np.exp(0.3 * (x - IDEAL))
    return 3.8 - 10 * (excess - 1), -3 * excess


def run(rule, parameters, criterion=CRITERIA[0], weights=WEIGHTS, assess=assess):
    def level(values):
        with np.errstate(all="ignore"):
            return np.log(rule(**values))

    def analyse(values):
        return Lines(*assess(level(values)), level(values), level)

    return find_constants(analyse, parameters, weights, criterion, tolerance=1e-4)


def smooth(C, n, p):
    return C * FC**p * (1 + D / 200) ** -n


def with_floor(C, v_min):
    return np.maximum(C * (D / 200) ** -0.5, v_min)


def with_limit(C, d1, n):
    return C * np.minimum(1, (d1 / D) ** n)


def difference(a, b):
    return a - b * np.log(D)  # negative for much of the range


SMOOTH = {"C": Parameter(0.3, 0.05, 2), "n": Parameter(0, -1, 1), "p": Parameter(-0.2, -1, 1)}
RULES = [
    (smooth, SMOOTH),
    (with_floor, {"C": Parameter(0.5, 0.1, 3), "v_min": Parameter(0.02, 0.01, 1)}),  # which starts idle
    (with_limit, {"C": Parameter(0.5, 0.1, 3), "d1": Parameter(3000, 201, 5000), "n": Parameter(0.2, 0, 1)}),
    (difference, {"a": Parameter(4, 0, 5), "b": Parameter(0, -1, 1)}),
]


def cost(beta, criterion):
    miss = beta - criterion.target
    if criterion.kind == "hansen-sorensen":
        return (4.35 * miss + np.exp(-4.35 * miss) - 1) @ WEIGHTS / WEIGHTS.sum()
    return (miss**2 * np.where(miss < 0, criterion.penalty, 1)) @ WEIGHTS / WEIGHTS.sum()


def brute_force(rule, parameters, criterion):
    def objective(points):
        with np.errstate(all="ignore"):
            beta = assess(np.log(rule(*points[..., None])))[0]
        shortfall = np.maximum(0, (criterion.floor or -np.inf) - beta.min(axis=-1))
        if criterion.kind == "mean-pf":
            shortfall = np.clip(3.8 + special.ndtri(special.ndtr(-beta) @ WEIGHTS / WEIGHTS.sum()), 0, 100)
        with np.errstate(over="ignore"):
            return np.minimum(np.nan_to_num(cost(beta, criterion) + 100 * shortfall, nan=1e9), 1e9)

    bounds = [(p.lower, p.upper) for p in parameters.values()]
    options = {"vectorized": True, "updating": "deferred", "polish": False, "strategy": "rand1bin"}
    return optimize.differential_evolution(objective, bounds, rng=1, tol=1e-7, popsize=30, **options)


@pytest.mark.parametrize("criterion", CRITERIA, ids=["least-squares", "penalised", "floor", "mean-pf", "hansen"])
@pytest.mark.parametrize(("rule", "parameters"), RULES, ids=[rule.__name__ for rule, _ in RULES])
def test_against_a_global_optimiser(rule, parameters, criterion):
    result, best = run(rule, parameters, criterion), brute_force(rule, parameters, criterion)
    assert (result.settled, result.floor_met) == (True, True)
    assert cost(result.beta, criterion) == pytest.approx(best.fun, rel=3e-3)
    assert result.beta == pytest.approx(assess(np.log(rule(**result.values)))[0])
    assert result.beta_rounded == pytest.approx(assess(np.log(rule(**result.rounded)))[0])
    assert result.beta_rounded == pytest.approx(result.beta, abs=0.025)
    assert min(result.beta.min(), result.beta_rounded.min()) >= (criterion.floor or 0)
    assert all(float(f"{value:.4g}") == value for value in result.rounded.values())


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_units_do_not_matter(unit):
    scaled = run(lambda C, n, p: smooth(C / unit, n, p), SMOOTH | {"C": Parameter(0.3 * unit)})
    assert scaled["C"].value / unit == pytest.approx(brute_force(smooth, SMOOTH, CRITERIA[0]).x[0], rel=1e-3)
    assert (scaled.caveats, scaled.analyses <= 7) == ((), True)


def statuses(result):
    return {constant.name: (constant.status, *constant.confounded_with) for constant in result.constants}


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_product_of_two_parameters(criterion):
    result = run(lambda C, n, p, gamma: smooth(C, n, p) / gamma, SMOOTH | {"gamma": Parameter(1.5)}, criterion)
    assert statuses(result) == {
        "C": ("confounded", "gamma"),
        "n": ("found",),
        "p": ("found",),
        "gamma": ("confounded", "C"),
    }
    assert result.beta == pytest.approx(run(smooth, SMOOTH, criterion).beta, abs=1e-3)
    assert "cannot tell C apart from gamma" in result.caveats[0]


def test_an_exponent_on_what_does_not_vary():
    result = run(smooth, SMOOTH, weights=FC == 35)
    assert statuses(result) == {"C": ("confounded", "p"), "n": ("found",), "p": ("confounded", "C")}


def test_more_parameters_than_situations():
    result = run(smooth, SMOOTH, weights=np.arange(D.size) == 3)
    assert {constant.status for constant in result.constants} == {"confounded"}


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_bound(criterion):
    result = run(smooth, SMOOTH | {"n": Parameter(0.1, 0, 0.25)}, criterion)
    assert statuses(result) == {"C": ("found",), "n": ("on-bound",), "p": ("found",)}
    assert (result["n"].value, result["n"].rounded) == (pytest.approx(0.25), 0.25)


def test_the_edge_of_where_a_formula_has_a_value():
    result = run(lambda C, a: C * (D / 200) ** (np.sqrt(a) + a), {"C": Parameter(0.3), "a": Parameter(0.2)})
    assert result["a"].status == "on-bound"
    assert result["C"].value == pytest.approx(run(lambda C: C + 0 * D, {"C": Parameter(1)})["C"].value, rel=0.01)


def test_a_floor_that_never_governs():
    result = run(lambda v_min, **rest: np.maximum(smooth(**rest), v_min), SMOOTH | {"v_min": Parameter(0.1, 0, 0.2)})
    assert statuses(result)["v_min"] == ("no-effect",)


def test_a_floor_out_of_reach():
    result = run(
        smooth, SMOOTH | {"C": Parameter(1.5, 1, 2), "n": Parameter(0, 0, 0.1), "p": Parameter(0, 0, 1)}, CRITERIA[2]
    )
    assert not result.floor_met
    assert "meet the floor" in result.caveats[0]
    assert "found" not in {constant.status for constant in result.constants}
    assert np.isnan(result.resolve(result.beta)["C"])


def test_the_floor_holds_for_situations_without_weight():
    assert run(smooth, SMOOTH, CRITERIA[2], weights=D < 1000).beta.min() == pytest.approx(3.7, abs=1e-3)


def test_situations_without_a_beta():
    def partly(x):
        beta, slope = assess(x)
        return np.where(D == 500, np.nan, beta), slope

    result = run(smooth, SMOOTH, weights=None, assess=partly)
    assert result.values == pytest.approx(run(smooth, SMOOTH, weights=D != 500).values, abs=1e-4)
    assert result.caveats == ("3 of 18 situations have no β, and took no part.",)


def test_an_analysis_that_will_not_hold_still():
    rng = np.random.default_rng(1)

    def noisy(x):
        return assess(x + rng.normal(0, 0.1, x.size))

    result = run(smooth, SMOOTH, weights=None, assess=noisy)
    assert (result.settled, result["C"].status) == (False, "not-settled")


@pytest.mark.parametrize("criterion", CRITERIA)
def test_solving_again_without_an_analysis(criterion):
    """Tests that are 2 % stronger allow a C that is 2 % larger, and change nothing else."""
    result = run(smooth, SMOOTH, criterion)
    again = result.resolve(*assess(np.log(smooth(**result.values) / 1.02)))
    assert again == pytest.approx(result.values | {"C": 1.02 * result["C"].value}, abs=5e-4)


def test_bad_parameters():
    with pytest.raises(CalibrationError, match=r"start \(3\) is outside its bounds, 0 to 2"):
        Parameter(3, 0, 2)
    with pytest.raises(CalibrationError, match="must be below upper"):
        Parameter(1, 1, 1)


@pytest.mark.parametrize(
    "start, message",
    [({"a": -1, "k": 1.5}, "gives a resistance of nan at d = 300"), ({"a": 1, "k": -2}, "a design load of -0.325")],
)
def test_starts_at_which_the_rule_has_no_value(start, message):
    rule = {"parameters": {"a": {"start": 2}, "k": {"start": 1.5}}, "gamma_m": "a"}
    situations = {"d": [300, 900, 1500], "rho": 0.01, "load_ratio": [0.1, 0.5]}
    study = Study(situations=situations, code={"gamma_Q": "k"}, calibration=rule)
    assessor = Assessor.of(read_cases(study).ready[0].problem, PlainLoop())
    with pytest.raises(CalibrationError, match=message):
        search(assessor, start)


def test_a_floor_is_met_although_the_weakest_situation_does_not_respond_at_first():
    """As when bending caps its load: only a much smaller C brings it off the cap, and up to the floor."""
    cap = np.where(np.arange(D.size) == 0, np.exp(IDEAL + 0.3), np.inf)
    too_strong = np.where(np.arange(D.size) == 0, 2.0, 1.0)
    found = run(lambda C: np.minimum(C * too_strong * np.exp(IDEAL), cap), {"C": Parameter(1)}, Criterion(floor=3.3))
    assert found.floor_met
    assert found["C"].value == pytest.approx(1.05 ** (1 / 0.3) / 2, abs=1e-3)
