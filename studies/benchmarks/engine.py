"""shearcal against OpenTURNS, on one core and the default study's limit state.

    python studies/benchmarks/engine.py [--quick]

Every figure is the best of several interleaved repeats in this one run. See docs/benchmarks.md.
The sampled β of a study has its own benchmark, sampler.py.
"""

import os
import sys
import time
from collections.abc import Callable
from typing import Any

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENTURNS_NUM_THREADS"):
    os.environ[_name] = "1"  # before the libraries load

import numpy as np  # noqa: E402
import openturns as ot  # noqa: E402

from shearcal.calibration import published_statistics  # noqa: E402
from shearcal.calibration.design.assessment import Method, assess  # noqa: E402
from shearcal.calibration.design.limit_states import ProbabilisticModel, limit_states  # noqa: E402
from shearcal.calibration.design.situations import Situations  # noqa: E402
from shearcal.calibration.evidence.assumptions import Uncertainty  # noqa: E402
from shearcal.models import get_model  # noqa: E402
from shearcal.reliability import Problem, form, monte_carlo  # noqa: E402
from shearcal.reliability.openturns_engine import analysis, marginal  # noqa: E402

QUICK = "--quick" in sys.argv
REPEATS = 1 if QUICK else 5
NAMES = ["theta_R", "fc", "d", "As", "G", "theta_E", "theta_Q", "Q"]
SYMBOLIC = (
    "var k := min(2, 1 + sqrt(200/d));"
    "var R := theta_R*1000*d*k*max(0.18*(100*min(0.02, area*As/d)*fc)^(1/3), 0.0525*sqrt(k*fc));"
    "var E := theta_E*(Gk*G + Qk*theta_Q*Q);"
)
CASE = ProbabilisticModel(get_model("ec2-2004"), Uncertainty("size-law", published_statistics("ec2-2004"), 300))


def race(**runs: Callable[[], Any]) -> dict[str, tuple[float, Any]]:
    """Time the runs in turn, several times over. Return the best time and the result of each."""
    best: dict[str, tuple[float, Any]] = {}
    for _ in range(REPEATS):
        for name, run in runs.items():
            began = time.perf_counter()
            result = run()
            best[name] = (min(time.perf_counter() - began, best.get(name, (np.inf,))[0]), result)
    return best


def peer_inputs(problem: Problem, row: int) -> tuple[Any, list[float]]:
    one = problem.take(row)
    p = one.parameters
    constants = [float(p["rho_nominal"] * p["d_nominal"]), float(p["Gk"]), float(p["Qk"])]
    return ot.JointDistribution([marginal(one.variables[name]) for name in NAMES]), constants


def symbolic(g: str) -> Any:
    return ot.SymbolicFunction([*NAMES, "area", "Gk", "Qk"], ["g"], f"{SYMBOLIC} g := {g};")


def event(function: Any, inputs: Any, constants: list[float]) -> Any:
    fixed = ot.ParametricFunction(function, [8, 9, 10], constants)
    return ot.ThresholdEvent(ot.CompositeRandomVector(fixed, ot.RandomVector(inputs)), ot.Less(), 0.0)


def openturns_solver(name: str, start: Any) -> Any:
    solver = getattr(ot, name)()
    solver.setStartingPoint(start)
    solver.setMaximumCallsNumber(10_000)
    for criterion in ("Absolute", "Relative", "Residual", "Constraint"):
        getattr(solver, f"setMaximum{criterion}Error")(1e-5)  # which brings β within 1e-4
    return solver


def bare_optimiser(functions: list[Any]) -> Any:
    """Run OpenTURNS' optimiser alone, without its FORM class and the further results that this computes."""
    betas = []
    for function in functions:
        solver = openturns_solver("AbdoRackwitz", [0.0] * len(NAMES))
        solver.setProblem(ot.NearestPointProblem(function, 0.0))
        solver.run()
        betas.append(solver.getResult().getOptimalPoint().norm())
    return np.array(betas)


def openturns_form(prepared: list[Any], solver_name: str) -> Any:
    """Run OpenTURNS' FORM on events that were built outside the timing, as our Problem is."""
    betas = []
    for failure, start in prepared:
        algorithm = analysis(ot.FORM, openturns_solver(solver_name, start), failure, start)
        try:
            algorithm.run()
            betas.append(algorithm.getResult().getHasoferReliabilityIndex())
        except Exception:
            betas.append(np.nan)
    return np.array(betas)


def first_order(situations: Situations) -> None:
    problem = next(limit_states(CASE, situations, CASE.design_resistance(situations, 1.5))).problem
    plain = Problem(problem.g, problem.variables, problem.parameters)
    exact, everything = form(problem, tolerance=1e-6).beta, np.arange(situations.size)
    rows = np.linspace(0, situations.size - 1, 5 if QUICK else 200).astype(int)
    function = symbolic("log(R/E)")
    prepared = [(event(function, x, c), x.getMean()) for x, c in (peer_inputs(problem, row) for row in rows)]
    standard = [
        ot.ComposedFunction(
            e.getFunction(), e.getAntecedent().getDistribution().getInverseIsoProbabilisticTransformation()
        )
        for e, _ in prepared
    ]
    runs: dict[str, tuple[Callable[[], Any], Any]] = {
        "shearcal": (lambda: form(problem, tolerance=1e-3).beta, everything),
        "shearcal, finite differences throughout": (lambda: form(plain, tolerance=1e-3).beta, everything),
        "shearcal in a study (set-up, two starts)": (lambda: assess(CASE, situations, 1.5, Method()).beta, everything),
        "OpenTURNS AbdoRackwitz": (lambda: openturns_form(prepared, "AbdoRackwitz"), rows),
        "OpenTURNS SQP": (lambda: openturns_form(prepared[::5], "SQP"), rows[::5]),
        "OpenTURNS Cobyla": (lambda: openturns_form(prepared[::5], "Cobyla"), rows[::5]),
        "its AbdoRackwitz optimiser without FORM": (lambda: bare_optimiser(standard), rows),
    }
    found = race(**{name: run for name, (run, _) in runs.items()})
    each = {name: seconds / len(betas) for name, (seconds, betas) in found.items()}
    peer = min(seconds for name, seconds in each.items() if name.startswith("OpenTURNS"))
    print(f"FORM, {situations.size} situations: µs each, times the fastest OpenTURNS, largest error in β, failures")
    for name, (_, betas) in found.items():
        error = np.nanmax(np.abs(betas - exact[runs[name][1]]), initial=0)
        print(f"  {name:42} {each[name] * 1e6:9.2f} {peer / each[name]:8.2f} {error:9.1e} {np.isnan(betas).sum():4}")


def crude(situations: Situations) -> None:
    state = next(limit_states(CASE, situations, CASE.design_resistance(situations, 1.5)))
    problem, count = state.as_("difference").take(situations.size // 2), 20_000 if QUICK else 2_000_000

    def openturns() -> float:
        failure = event(symbolic("R - E"), *peer_inputs(state.problem, situations.size // 2))
        algorithm = ot.ProbabilitySimulationAlgorithm(failure, ot.MonteCarloExperiment())
        algorithm.setBlockSize(10_000)
        algorithm.setMaximumOuterSampling(count // 10_000)
        algorithm.setMaximumCoefficientOfVariation(0.0)
        algorithm.run()
        return algorithm.getResult().getProbabilityEstimate()

    def draws() -> float:
        rng = np.random.Generator(np.random.SFC64(1))
        for _ in range(count // 10_000):
            rng.standard_normal((len(NAMES), 10_000))
        return np.nan

    ours = {"shearcal": lambda: monte_carlo(problem, max_samples=count).pf[0]}
    found = race(**ours, **{"OpenTURNS": openturns, "drawing the normal numbers alone": draws})
    print("Crude Monte Carlo: million samples a second, times OpenTURNS, pf")
    for name, (seconds, pf) in found.items():
        print(f"  {name:42} {count / seconds / 1e6:9.2f} {found['OpenTURNS'][0] / seconds:8.2f} {pf:9.5f}")


if __name__ == "__main__":
    ot.Log.Show(ot.Log.NONE)
    ot.TBB.SetThreadsNumber(1)
    axes = {
        "d": np.geomspace(200, 4000, 5 if QUICK else 50),
        "fck": np.linspace(25, 50, 5),
        "rho": np.linspace(0.005, 0.015, 10),
        "load_ratio": np.linspace(0.1, 0.7, 8),
    }
    grid = Situations.grid("beam", get_model("ec2-2004").family.kind.axes | axes, {})
    first_order(grid)
    crude(grid)
