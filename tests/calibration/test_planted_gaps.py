"""The checks, under a runner that plants a known gap between sampling and FORM, with no noise in it."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
from by_hand import Design, least_squares

from shearcal.calibration.design.assessment import Method, Outcome
from shearcal.calibration.design.grid import SituationGrid
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.evidence.sources import TypedFigures, UncertaintyRequest, resolve
from shearcal.calibration.problem import CalibrationProblem
from shearcal.calibration.procedure import run_calibration
from shearcal.calibration.solving.assessor import Assessor
from shearcal.calibration.solving.chunks import PlainLoop
from shearcal.models import get_model

RATIOS = [0.1, 0.7]
DESIGNS = [Design(load_ratio=chi) for chi in RATIOS]


def problem(weights=None, limits=(), d=(600,), **changes):
    model, request = get_model("ec2-2004"), UncertaintyRequest("pooled", TypedFigures([0.94], [0.228]))
    axes = dict(model.family.kind.axes) | {"d": list(d), "fck": [30], "rho": [0.01], "load_ratio": RATIOS}
    probabilistic = ProbabilisticModel(model, resolve(request, model, limits).uncertainty)
    return CalibrationProblem(
        probabilistic, SituationGrid("beam", axes, weights or {}), limits, 1.5, request, **changes
    )


@dataclass
class Gap(PlainLoop):
    """A sampled β is FORM's plus `rough` at the check's first precision, and plus `fine` at 0.01."""

    rough: float
    fine: float

    def map(self, function, tasks, work):
        chunks = []
        for probabilistic, situations, gamma, method, scale, stream in tasks:
            chunk = function(probabilistic, situations, gamma, Method(), scale, stream)
            if method.name == "mc":
                chunk["beta"] = chunk["beta"] + (self.fine if method.precision <= 0.01 else self.rough)
            chunks.append(chunk)
        return chunks


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(
    ("rough", "fine", "reported"), [(0.18, 0.14, 0.14), (0.12, 0.16, 0.16), (0.05, 0.06, 0.05), (0.25, 0.26, 0.25)]
)
def test_a_near_miss_is_decided_by_a_second_look(sign, rough, fine, reported):
    """The limit is 0.15, and only a FORM that is too hopeful is a doubt."""
    found = run_calibration(problem(given=[2.0]), Gap(sign * rough, sign * fine))
    flagged = reported > 0.15
    assert found.sampling_check.largest_gap == pytest.approx(reported, abs=1e-4)
    assert found.sampling_check.count == (2 if flagged else 0)
    assert found.status == ("doubtful" if flagged and sign < 0 else "ok")
    assert any("does not confirm" in note for note in found.notes) == (flagged and sign > 0)


def test_the_answer_by_sampling_makes_up_the_gap():
    found = run_calibration(problem(), Gap(-0.3, -0.3))
    gamma = least_squares(DESIGNS, target=4.1)
    low, high = sorted(design.beta(gamma) - 0.3 for design in DESIGNS)
    (row,) = found.sampled_factors
    expected = [gamma, low, (low + high) / 2, high]
    assert [row.gamma_m, row.beta_min, row.beta_mean, row.beta_max] == pytest.approx(expected, abs=2e-3)
    assert f"with β = {low:.2f} to {high:.2f} for {row.depth_class}. " in found.doubts[0]
    assert found.factors[0].gamma_c_status == "doubtful"


@dataclass
class Stumbles(PlainLoop):
    """At one factor, FORM leaves the first situation to sampling."""

    at: float

    def map(self, function, tasks, work):
        chunks = super().map(function, tasks, work)
        for (_, _, gamma, *_), chunk in zip(tasks, chunks, strict=True):
            if np.allclose(gamma, self.at):
                chunk["outcome"][0] = Outcome.SAMPLED
        return chunks


@pytest.mark.parametrize("at", [1.5, 2.0], ids=["today", "final"])
def test_a_situation_is_marked_by_the_worse_of_its_two_betas(at):
    found = run_calibration(problem(given=[2.0]), Stumbles(at))
    assert found.outcomes == {"ok": 1, "sampled": 1}
    assert [(row.situation["load_ratio"], row.status) for row in found.troubled] == [(0.1, "sampled")]
    assert any("no result for 1 situation(s)" in note for note in found.notes)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
def test_a_sample_stands_for_all_situations(seed, unit):
    rng, depths = np.random.default_rng(seed), np.linspace(200, 2000, 150)
    whole = Assessor.of(problem(d=depths, limits=(1000,), method=Method(seed=seed)), PlainLoop())
    weights, heavy, beta = rng.uniform(0.5, 1, 300) * unit, rng.choice(300, 3, replace=False), rng.normal(4, 0.5, 300)
    weights[heavy] = 25 * unit  # over twice the 1/30 of the total that a drawn row stands for
    whole = whole.on(whole.situations.with_column("weight", weights))
    rows, sample = whole.sample(30, beta)
    weak_rows, with_weakest = whole.sample(30, beta, weakest=True)

    assert 30 <= len(rows) <= 37
    assert sample.weights[np.isin(rows, heavy)] == pytest.approx([25 * unit] * 3)
    assert set(weak_rows[with_weakest.weights > 0]) == set(rows[sample.weights > 0])
    for within in (whole.situations["d"] <= 1000, whole.situations["d"] > 1000):
        by_beta = np.flatnonzero(within)[np.argsort(beta[within])]
        assert sample.weights[within[rows]].sum() == pytest.approx(weights[within].sum())
        assert {by_beta[0], by_beta[-1]} <= set(rows)
        assert set(weak_rows[within[weak_rows]]) == {*rows[within[rows]], *by_beta[:15]}


@pytest.mark.parametrize("deepest", [2000, 3000])
def test_the_continuous_gamma_rd_is_rounded_up_to_three_decimals(deepest):
    found = run_calibration(problem(d=(300, 600, 1000, deepest), compare=("remedies",)), Gap(0, 0))
    (row,) = (row for row in found.remedies if row.remedy == "continuous")
    whole, part = (Fraction(formula.split("*")[0]) for formula in (row.formula, row.gamma_rd_formula))
    assert part * 1000 == math.ceil(whole / Fraction("1.5") * 1000)
