import copy
import json
import pickle

import numpy as np
import public_tables
import pytest
from scipy import stats

from helpers import SLAB_COLUMNS, SMALL, grid, run, shared
from shearcal.calibration import Tests, fitted_statistics, published_statistics, verify
from shearcal.calibration.evidence.assumptions import Uncertainty
from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.calibration.evidence.verification import annex_d_factors
from shearcal.models import custom_model, get_model, list_models, size_law
from shearcal.studies import InputError

# Mean, CoV and slope on ln d, on beams_evidence.csv and Siburg's slabs, from a separate implementation.
# That has no limit of 3·d on a column's side, so it gives no value for punching-ec2-2023.
FITTED = {
    "ec2-2004": (1.063, 0.170, -0.156),
    "ec2-2004-sel": (2.901, 0.156, -0.031),
    "pren-2018": (1.185, 0.142, 0.034),
    "bazant-yu": (1.049, 0.131, 0.018),
    "mc2010-1": (1.910, 0.193, -0.114),
    "mc2010-1-sel": (2.920, 0.233, 0.200),
    "csct-fixed": (1.144, 0.200, -0.132),
    "csct": (1.033, 0.124, -0.015),
    "mc2010-2": (1.192, 0.147, -0.132),
    "ec2-2023": (1.191, 0.145, 0.034),
    "bazant-kim": (1.060, 0.155, -0.033),
    "aci318-14": (1.328, 0.260, -0.456),
    "aci318-19": (1.391, 0.164, -0.009),
    "punching-snb": (1.665, 0.186, -0.168),
    "punching-pren-2018": (1.045, 0.161, 0.071),
    "punching-mc2010-1": (1.905, 0.312, 0.263),
    "punching-mc2010-2": (1.209, 0.141, -0.015),
    "punching-smcft": (0.948, 0.161, 0.045),
    "punching-ec2-2004": (1.164, 0.184, -0.180),
}
FLAT = custom_model("flat", stress=lambda fc: np.ones_like(fc))


def synthetic(d, ratio, series=None):
    return Tests({"b": np.full(len(d), 100.0), "d": d, "fc": np.full(len(d), 30.0)}, 100 * d * ratio, series=series)


@pytest.mark.parametrize(("family", "read"), [("beam", public_tables.beams), ("punching", public_tables.slabs)])
def test_shipped_statistics_are_those_of_the_surface_s_tests(family, read):
    tests = read(shared("data"))
    for model in list_models(family):
        ratio, shipped = tests.measured / model.evaluate(model.prepare(tests.inputs)), fitted_statistics(model.name)
        slope = np.polyfit(np.log(tests.inputs["d"]), np.log(ratio), 1)[0]
        expected = len(ratio), ratio.mean(), ratio.std(ddof=1) / ratio.mean(), slope
        assert (shipped.n, shipped.mean, shipped.cov, shipped.trend.slope) == pytest.approx(expected, abs=1e-4)


def test_the_statistics_of_two_public_tables(cli):
    mapping = [word for key, spec in SLAB_COLUMNS.items() for word in ("--column", f"{key}={spec}")]
    of_beams, of_slabs = (",".join(m.name for m in list_models(f) if m.name in FITTED) for f in ("beam", "punching"))
    beams = json.loads(cli("verify", shared("data/beams_evidence.csv"), "--model", of_beams, "--json").out)
    slabs = json.loads(cli("verify", shared("data/slabs_siburg.xlsx"), "--model", of_slabs, *mapping, "--json").out)
    found = {r["model"]: (r["mean"], r["cov"], r["slope"]) for r in beams + slabs if r["model"] in FITTED}
    assert found == {name: pytest.approx(figures, abs=0.002) for name, figures in FITTED.items()}
    assert (beams[0]["n"], slabs[0]["n"]) == (405, 336)
    assert "whole test series" in slabs[0]["intervals"]["resampled"]


def test_two_misprinted_beams_dominate_the_uncorrected_table(cli):
    found = json.loads(cli("verify", shared("data/beams_sarkhosh.csv"), "--model", "ec2-2004", "--json").out)
    assert (found["b"], found["v_delta"]) == pytest.approx((0.936, 0.164), abs=0.001)
    assert {"row 30 (29)", "row 31 (30)"} <= set(found["dominant"][0]["tests"])


def test_published_statistics_do_not_claim_the_deep_tests():
    published, fitted = published_statistics("ec2-2004"), fitted_statistics("ec2-2004")
    assert (published.mean, published.cov, published.tested["d"], published.d_sparse) == (0.94, 0.228, (146, 1200), 925)
    assert (fitted.tested["d"], fitted.d_sparse) == ((81, 1922), 1400)


def test_the_beam_table_in_a_study():
    statistics = {"tests": str(shared("data/beams_sarkhosh.csv"))}
    assert run(uncertainty={"statistics": statistics}).factors.gamma_m.tolist() == pytest.approx(
        [1.451, 2.039], abs=0.003
    )
    with pytest.raises(InputError, match=r"d > 1000 mm holds 1 test\. Use .*size-law.*trend.*reference"):
        run(uncertainty={"statistics": statistics, "assumption": "by-class"})


def test_annex_d_factors():
    k_n, k_dn = annex_d_factors(np.array([4, 5, 10, 30]))
    assert k_n == pytest.approx([2.63, 2.33, 1.92, 1.73], abs=0.01)
    assert k_dn == pytest.approx([11.40, 7.85, 4.51, 3.44], abs=0.03)


def test_the_table_by_hand():
    found = verify(FLAT, synthetic(np.array([100.0, 100, 200, 200]), np.array([0.8, 1.2, 1.0, 1.4])))
    assert [found[k] for k in ("n", "min", "mean", "max", "sd", "unsafe_share")] == pytest.approx(
        [4, 0.8, 1.1, 1.4, 0.258199, 0.25]
    )
    assert found["b"] == pytest.approx(1.16)  # (0.8 + 1.2 + 4 + 5.6)/10
    s = np.log([0.8, 1.2, 1.0, 1.4]).std(ddof=1)
    assert found["v_delta"] == pytest.approx(np.sqrt(np.exp(s**2) - 1))
    assert found["annex_d"]["characteristic"] == pytest.approx(1.16 * np.exp(-2.63 * s - s**2 / 2), rel=1e-3)


def test_the_result_has_named_fields_and_is_a_dictionary():
    found = verify(FLAT, synthetic(np.full(9, 200.0), np.linspace(0.8, 1.2, 9)))
    assert isinstance(found, dict) and found.mean == found["mean"] == pytest.approx(1)
    assert found.classes[0].class_ == found["classes"][0]["class"] == "d ≤ 1000 mm"
    assert found.intervals.slope is None and "slope" not in found["intervals"]
    assert json.loads(json.dumps(found))["distribution"]["normal"]["lower_tail"][0]["p"] == 0.05
    assert pickle.loads(pickle.dumps(found)).annex_d == copy.deepcopy(found).annex_d == dict(found.annex_d)
    found["mine"] = 1
    assert (found | {"n": 0})["mine"] == 1
    with pytest.raises(AttributeError, match="no field 'covv'"):
        _ = found.covv


@pytest.mark.parametrize("series", [False, True])
def test_intervals_cover_the_truth_nine_times_in_ten(series):
    rng, covered = np.random.default_rng(1), []
    variance = 0.15**2 + 0.1**2 * 0.5**2
    mean = 1.2 * np.exp(variance / 2)
    truth = {"mean": mean, "cov": np.sqrt(np.expm1(variance)), "slope": -0.1}
    for seed in range(300):
        labels = np.arange(160) // 4
        x = rng.normal(0, 0.5, 40)[labels] if series else rng.normal(0, 0.5, 160)
        noise = rng.normal(0, 0.09, 40)[labels] + rng.normal(0, 0.12, 160) if series else rng.normal(0, 0.15, 160)
        found = verify(
            FLAT, synthetic(300 * np.exp(x), 1.2 * np.exp(-0.1 * x + noise), labels if series else None), seed=seed
        )
        covered.append([found["intervals"][k][0] <= value <= found["intervals"][k][1] for k, value in truth.items()])
    assert np.mean(covered, axis=0) == pytest.approx(0.9, abs=0.05)


def test_bias_trend_and_scatter_are_recovered():
    rng = np.random.default_rng(2)
    d = np.exp(rng.uniform(5, 7, 5000))
    ratio = 1.2 * (d / 400) ** -0.15 * rng.lognormal(0, 0.12, 5000)
    trend = ModelFit(FLAT, synthetic(d, ratio)).statistics().trend
    at_400 = np.exp(trend.centre_ln_ratio + trend.slope * (np.log(400) - trend.centre_ln_d))
    assert (at_400, trend.slope, trend.residual_sd) == pytest.approx((1.2, -0.15, 0.12), abs=0.01)
    assert verify(FLAT, synthetic(d, ratio))["distribution"]["better"] == "lognormal"
    assert verify(FLAT, synthetic(d, rng.normal(1, 0.15, 5000)))["distribution"]["better"] == "normal"


def test_small_beams_do_not_crowd_the_size_effect():
    d = np.repeat([100.0, 200, 400, 800, 1600, 3200], [500, 500, 5, 5, 5, 5])
    size = verify(FLAT, synthetic(d, size_law(d, 300)))["size_effect"]
    assert size["d0"] == pytest.approx(300, rel=1e-3)
    assert size["exponent"] == pytest.approx(
        np.polyfit(np.log(np.unique(d)), np.log(size_law(np.unique(d), 300)), 1)[0]
    )


def test_suspect_rows_are_named():
    rng = np.random.default_rng(3)
    d, ratio = rng.uniform(200, 300, 100), rng.lognormal(0, 0.05, 100)
    d[9], ratio[9], ratio[20], d[30] = d[4], ratio[4], 2, 3000
    found = verify(FLAT, synthetic(d, ratio))
    assert found["duplicates"] == [["test 5", "test 10"]]
    assert [o["test"] for o in found["outliers"]] == ["test 21"]
    assert {x["figure"]: x["tests"] for x in found["dominant"]} == {
        "b": ["test 31"],
        "cov": ["test 21"],
        "slope": ["test 31"],
    }


def test_predictive_distributions_against_scipy():
    rng = np.random.default_rng(4)
    d, y = np.geomspace(200, 2000, 40), rng.normal(0, 0.1, 40)
    statistics, member = (
        ModelFit(FLAT, synthetic(d, np.exp(y))).statistics(),
        grid(d=4000, fck=30, rho=0.01, load_ratio=0.3).member(),
    )
    design, at = np.column_stack([np.ones(40), np.log(d)]), np.array([1, np.log(4000)])
    fit, squares = np.linalg.lstsq(design, y)[:2]
    scale = np.sqrt(squares[0] / 38 * (1 + at @ np.linalg.inv(design.T @ design) @ at))
    deep = y[d > 1000]
    expected = {
        "trend": stats.t(38, at @ fit, scale),
        "by-class": stats.t(len(deep) - 1, deep.mean(), deep.std(ddof=1) * np.sqrt(1 + 1 / len(deep))),
    }
    for name, theirs in expected.items():
        assert Uncertainty(name, statistics, 300).theta(FLAT, member).quantile(0.001) == pytest.approx(
            np.exp(theirs.ppf(0.001))
        )


def test_typed_classes_equal_pooled_statistics_in_each():
    both = run(
        situations=SMALL,
        uncertainty={"assumption": "by-class", "statistics": {"mean": [1.1, 0.9], "cov": [0.15, 0.25]}},
    )
    for i, (mean, cov) in enumerate([(1.1, 0.15), (0.9, 0.25)]):
        pooled = run(situations=SMALL, uncertainty={"assumption": "pooled", "statistics": {"mean": mean, "cov": cov}})
        assert both.factors.gamma_m[i] == pytest.approx(pooled.factors.gamma_m[i], abs=1e-3)


def test_under_a_reference_the_studied_model_only_designs():
    """At the target, the design resistance must be that of the reference calibrated on itself."""
    one = {"d": 1500, "fck": 30, "rho": 0.01, "load_ratio": 0.3}
    own = run(models="pren-2018", situations=one, uncertainty={"assumption": "pooled"}).factors.gamma_m[0]
    other = run(
        situations=one, uncertainty={"assumption": "reference", "reference_model": "pren-2018"}
    ).factors.gamma_m[0]
    member = {"b": 1000, "d": 1500, "fc": 30, "rho": 0.01}
    assert get_model("ec2-2004")(**member, gamma=other) == pytest.approx(
        get_model("pren-2018")(**member, gamma=own), rel=1e-3
    )


def test_trend_and_by_class_work_without_a_table():
    results = run(situations=SMALL, uncertainty={"assumption": "trend"})
    assert results.factors.statistics[0].startswith("fitted")
    assert results.factors.gamma_m[1] > results.factors.gamma_m[0]
    by_class = run(situations=SMALL, uncertainty={"assumption": "by-class"}).factors.gamma_m
    assert by_class[1] > by_class[0]
    with pytest.raises(InputError, match="holds 0 tests"):
        run(models="punching-snb", uncertainty={"assumption": "by-class"})


def test_the_interval_of_a_factor_follows_the_delta_method(tmp_path):
    rng, n = np.random.default_rng(5), 400
    ratio = rng.lognormal(0, 0.15, n)
    force = ratio * get_model("ec2-2004")(b=200, d=300, fc=30, rho=0.01)
    (tmp_path / "t.csv").write_text("b,d,fc,rho,V [N]\n" + "".join(f"200,300,30,0.01,{v}\n" for v in force))
    one = {"d": 300, "fck": 30, "rho": 0.01, "load_ratio": 0.3}
    results = run(situations=one, compare=["bootstrap"], uncertainty={"statistics": {"tests": str(tmp_path / "t.csv")}})
    row, alpha = (
        results.factors.iloc[0],
        results.record["cases"][0]["importance"]["design_points"][0]["alpha"]["theta_R"],
    )
    # ln γ moves by −Δμ + |α|·β·Δσ.
    error = 0.15 * np.sqrt(1 / n + (3.8 * alpha) ** 2 / (2 * n))
    assert row.gamma_m_bootstrap_low < row.gamma_m < row.gamma_m_bootstrap_high
    assert np.log(row.gamma_m_bootstrap_high / row.gamma_m_bootstrap_low) == pytest.approx(3.29 * error, rel=0.2)


@pytest.mark.parametrize("in_pairs", [False, True])
def test_a_trend_and_its_error_against_the_sandwich_in_matrices(in_pairs):
    rng = np.random.default_rng(4)
    d, series = np.exp(rng.uniform(5, 7, 24)), np.arange(24) // (2 if in_pairs else 1)
    ratio = 1.5 * (d / 400) ** -0.2 * rng.lognormal(0, 0.1, 24)
    x, y = np.column_stack([np.ones(24), np.log(d)]), np.log(ratio)
    bread = np.linalg.inv(x.T @ x)
    constants = bread @ x.T @ y
    scores = np.array([x[series == s].T @ (y - x @ constants)[series == s] for s in set(series)])
    covariance = bread @ scores.T @ scores @ bread * len(scores) / (len(scores) - 1)

    trend = verify(FLAT, synthetic(d, ratio, series if in_pairs else None))["trends"]["d"]
    assert [trend["slope"], trend["error"]] == pytest.approx([constants[1], covariance[1, 1] ** 0.5])
