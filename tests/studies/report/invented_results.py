"""Results with made-up figures, each different, so that a sentence that takes the wrong one shows it."""

from shearcal.calibration import results
from shearcal.models import get_model
from shearcal.studies.report.record import FailedCase, FinishedCase, StudyRecord


def profile(lowest, mean):
    highest = [beta + 1 for beta in mean]
    return results.DepthProfile(d=[300, 2000], beta_min=lowest, beta_mean=mean, beta_max=highest, beta_sd=[0.3, 0.3])


def class_factors(**changes):
    keys = {
        "depth_class": "d ≤ 1000 mm",
        "d_min": 300,
        "d_max": 300,
        "gamma_m": 1.62,
        "gamma_c": 1.2,
        "gamma_rd": 1.35,
        "gamma_rd_code_gamma_c": 1.08,
        "beta_min": 3.5,
        "beta_mean": 3.81,
        "beta_max": 4.2,
        "beta_sd": 0.3,
        "beta_code_min": 3.1,
        "beta_code_mean": 3.55,
        "situations": 10,
        "extrapolated": False,
        "extrapolated_in": [],
        "status": "ok",
        "untested": 0,
    }
    return results.ClassFactors(**keys | changes)


def deep(**changes):
    keys = {"depth_class": "d > 1000 mm", "d_min": 2000, "d_max": 2000, "gamma_m": 2.24, "beta_min": 3.4}
    keys |= {"extrapolated": True, "extrapolated_in": ["d"], "untested": 7, "untested_because": ["d"]}
    return class_factors(**keys | changes)


def spread(**changes):
    keys = {"beta_min": 3.4, "beta_mean": 3.79, "beta_max": 4.2, "beta_sd": 0.3, "design_stress": 0.5}
    return results.Spread(**keys | {"loss_mean": 0.2, "loss_max": 0.33, "axes": [], "weakest": []} | changes)


def annex_row(factors):
    betas = {name: getattr(factors, name) for name in ("beta_min", "beta_mean", "beta_max", "beta_sd")}
    gammas = {"gamma_c": 1.5, "gamma_rd": 1.1, "gamma_m": 1.65}
    return results.AnnexFactors(split="code γ_c kept", depth_class=factors.depth_class, v_min=None, **gammas, **betas)


def case(model="ec2-2004", premises=(), **changes):
    built_in = get_model(model)
    basis = {
        "assumption": "evidence",
        "assumption_text": "made up",
        "statistics": "surface of 99 tests",
        "statistics_source": "made up",
        "mean": 1.0,
        "cov": 0.12,
        "tested": {"d": (150, 1900)},
        "d_sparse": None,
        "model_source": built_in.source,
        "model_title": built_in.title,
        "factor_symbol": built_in.factor_symbol,
        "criterion": "least squares",
        "method": "FORM",
        "loads": "imposed",
    }
    factors = changes.get("factors", [class_factors(), deep()])
    keys = {
        "model": model,
        "variant": "",
        "settings": {},
        "study": {},
        "status": "ok",
        "mode": "calibration",
        "target": 3.8,
        "code_gamma": built_in.code_gamma,
        "class_limits": [1000],
        "situations": 20,
        "premises": results.Premises(**basis | dict(premises)),
        "factors": factors,
        "annex": [annex_row(row) for row in factors],
        "today": profile([3.1, 1.25], [3.55, 2.15]),
        "final": profile([3.5, 3.4], [3.81, 3.77]),
        "shortfall": results.Shortfall(situations=9, first_depth=300, first_depth_of_mean=2000, crossing=None),
        "spread": spread(),
        "bootstrap": results.FactorInterval(
            resampled="tests", replicates=200, unusable=0, low=[1.51, 1.93] * 10, high=[1.74, 2.66] * 10
        ),
        "outcomes": {"ok": 20},
        "troubled": [],
        "doubts": [],
        "notes": [],
    }
    return FinishedCase(**keys | changes)


def failed(model, error="it broke"):
    return FailedCase(model=model, variant="", settings={}, status="failed", error=error)


def record(*cases, name="Made up"):
    return StudyRecord(
        format_version=1,
        name=name,
        created="2000-01-01",
        command=None,
        fingerprint="",
        study={},
        seeds=[1],
        input_hashes={},
        tables_read={},
        versions={"shearcal": "0"},
        run={"seconds": 0, "chunks_computed": 0, "chunks_reused": 0},
        cases=list(cases),
        files=[],
    )
