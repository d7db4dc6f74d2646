"""How work is cut into chunks, and how much of it a plan holds. The unit is one situation by FORM."""

from __future__ import annotations

import time

import numpy as np

from shearcal.calibration.design.assessment import Method, assess
from shearcal.calibration.design.loads import load_names

from ..inputs.layout import Layout
from ..inputs.plan import Plan

# Fixed, as a chunk is also the unit of seeding: results must not depend on the number of workers.
CHUNK = {"form": 8192, "sorm": 4096, "mc": 32, "openturns": 16}
CHECK_PRECISION = 0.03
FEW = 400  # situations for the slow comparisons: methods and the bootstrap
_ROUNDS = 3  # of a typical calibration


def cost(method: Method, situations: int) -> float:
    each = {"form": 1, "sorm": 3, "mc": max(60, 400 * (0.01 / method.precision) ** 2), "openturns": 3000}
    return situations * each[method.name] + 800


def work(plan: Plan) -> float:
    n, sampling, form = plan.layout.size, plan.study.sampling, Method()
    whole, compared = cost(plan.method, n), min(n, sampling.compared_situations)
    total = 2 * whole if plan.given is not None else (3 + 2 * _ROUNDS) * whole
    if plan.method.name != "mc":
        total += 2 * cost(Method("mc", CHECK_PRECISION), min(n, sampling.checked_situations))
    if plan.study.engine == "openturns":
        total += 2 * cost(Method("openturns"), n)
    extras = {
        "assumptions": 3 * (1 + _ROUNDS) * cost(form, compared),
        "statistics": (1 + _ROUNDS) * cost(form, compared),
        "loads": 2 * (1 + _ROUNDS) * cost(form, compared),
        "methods": _ROUNDS * cost(Method("mc", 0.02), min(n, FEW)),
        "remedies": 7 * _ROUNDS * cost(plan.method, compared) * (plan.given is None),
        "bootstrap": 2 * sampling.bootstrap * cost(form, min(n, FEW)) * (plan.choice.evidence is not None),
    }
    loads = np.mean([len(load_names(label)) for label in set(plan.layout.values("load"))])
    return float(loads * (total + sum(extras.get(name, 0) for name in plan.compare)))


def seconds_per_unit(plan: Plan) -> float:
    """Measured on this machine, with this model and method."""
    whole, size = plan.layout, CHUNK[plan.method.name]
    axes = {name: whole.values(name) for name in whole.axes}
    few = Layout(
        whole.family, {k: v[:: -(-len(v) // 3)] for k, v in axes.items()}, {}, {k: v[:5] for k, v in whole.rows.items()}
    ).build()
    situations = few.take(np.linspace(0, few.size - 1, size).astype(int))
    began = time.perf_counter()
    assess(plan.case, situations, plan.code_gamma, plan.method)
    loads = np.mean([len(load_names(label)) for label in situations.labels["load"]])
    return float((time.perf_counter() - began) / (loads * cost(plan.method, size)))
