import json
import runpy
from dataclasses import asdict, replace

import numpy as np
import pytest
from synthetic_surfaces import Truth

from helpers import ROOT, shared
from shearcal.calibration.evidence.surface_checks import check_surface
from shearcal.models import get_model
from shearcal.studies import read_tests
from shearcal.studies.report.verification.figures import write_surface_figure
from shearcal.studies.report.verification.surface_text import surface_text


def test_the_hold_out_of_the_beam_table():
    checks = check_surface(read_tests(shared("data/beams_evidence.csv"), get_model("evidence")).tests)
    rows = [(row.fitted_on, row.predicts, row.score.n, row.score.inside, row.score.below) for row in checks.hold_out]
    assert rows == [
        ("all", "all", 405, 371, 17),
        ("d ≤ 1000", "d > 1000", 13, 13, 0),
        ("d ≤ 500", "d ≥ 900", 32, 27, 5),
    ]
    assert [row.score.ratio for row in checks.hold_out] == pytest.approx([1.000, 0.956, 0.922], abs=6e-4)
    assert (checks.score.inside, checks.score.below, checks.untested) == (371, 17, 0)


def test_a_trend_that_the_surface_lacks_shows_against_its_input(tmp_path):
    tests = Truth().tests(np.random.default_rng(1), series=400)
    strength = get_model("evidence")(**tests.inputs) * 1.1 * (tests.inputs["rho"] / 0.01) ** 0.2
    tests = replace(tests, measured=strength * np.random.default_rng(2).lognormal(0, 0.05, len(strength)))
    checks = check_surface(tests)
    slopes = {one.name: one.slope for one in checks.residuals}
    assert slopes == pytest.approx({"d": 0, "fc": 0, "rho": 0.2, "a_over_d": 0}, abs=0.025)
    bins = checks.residuals[2].bins
    assert sum(one.score.n for one in bins) == 1600
    assert [one.score.ratio for one in bins] == pytest.approx([1.1 * (b.centre / 0.01) ** 0.2 for b in bins], rel=0.01)
    assert json.loads(json.dumps(asdict(checks), allow_nan=False))["hold_out"][1]["fitted_on"] == "d ≤ 1000"
    assert "ρ +0.20" in surface_text(checks)
    write_surface_figure(checks, tests, tmp_path)
    assert "a/d" in (tmp_path / "surface_residuals_beam.svg").read_text(encoding="utf-8")


def test_a_hold_out_that_cannot_be_made_says_why():
    checks = check_surface(Truth().tests(np.random.default_rng(3), depths=(300, 1000)))
    assert [row.score is None for row in checks.hold_out] == [False, False, True]
    assert "No surface can be fitted to the tests of d ≤ 250 mm: 20 tests are the least" in surface_text(checks)


def test_three_alike_tests_still_get_their_score(tmp_path):
    tests = Truth().tests(np.random.default_rng(4), series=1, each=3, fc=30, rho=0.01)
    checks = check_surface(tests)
    assert (checks.score.n, checks.residuals) == (3, ())
    assert "There is no hold-out table" in surface_text(checks)
    write_surface_figure(checks, tests, tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_docs_give_the_check_on_other_slabs():
    check = runpy.run_path(str(ROOT / "studies/scripts/check_slabs.py"))["check"]
    groups, incomplete = check(shared("data/slabs_aci445.xlsx"), shared("data/slabs_siburg.xlsx"))
    everything, shared_slabs, others = (group.score for group in groups[:3])
    assert everything.n + incomplete == 435
    assert shared_slabs.n + others.n == everything.n
    # The slabs that it was fitted to, read from another table, must fit as they did.
    assert (shared_slabs.ratio, groups[1].sd_ln) == pytest.approx((1, 0.15), abs=0.02)
    docs = (ROOT / "docs/evidence.md").read_text(encoding="utf-8")
    for group in groups:
        score = group.score
        sd_ln = "–" if np.isnan(group.sd_ln) else f"{group.sd_ln:.3f}"
        assert f"| {group.name} | {score.n} | {score.ratio:.3f} | {sd_ln} | {score.inside} | {score.below} |" in docs
