import json
from dataclasses import asdict, astuple, replace

import check_surfaces
import numpy as np
import pytest
from synthetic_surfaces import Truth, part

from helpers import ROOT, shared
from shearcal.calibration import verify
from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.calibration.evidence.shipped import shipped_surface
from shearcal.calibration.evidence.surface_fit import fit_surface
from shearcal.calibration.evidence.verification.of_surface import check_surface
from shearcal.models import get_model
from shearcal.studies.report.verification.figures import write_figures
from shearcal.studies.report.verification.surface_text import surface_text
from shearcal.studies.report.verification.text import Verified


def draw(checks, tests, folder):
    model = get_model(checks.model)
    write_figures(Verified(ModelFit(model, tests), verify(model, tests), {}, [], [], 0, checks), folder)


def test_the_checks_of_the_shipped_surfaces():
    """Against a separate implementation, and against the figures that the manual and the notes quote."""
    beams = check_surfaces.beam_checks(shipped_surface("beam"), shared("data"))
    slabs = check_surfaces.slab_checks(shipped_surface("punching"), shared("data"))
    for key, n, ratio, sd_ln, inside, below in [
        (("all", "all"), 450, 1.000, 0.128, 413, 18),
        (("all", "d ≥ 500, fc ≤ 50"), 43, 1.032, 0.093, 42, 0),
        (("all", "d ≥ 500, fc > 50"), 20, 0.913, 0.232, 13, 5),
        (("d ≤ 1000", "d > 1000"), 13, 1.016, 0.077, 13, 0),
        (("d ≤ 500", "d ≥ 900"), 33, 0.949, 0.126, 31, 2),
        (("all", "the unscreened table"), 161, 0.981, 0.241, 113, 28),  # 0.979 and 0.240 if fc over 111 MPa counts
    ]:
        assert astuple(beams[key]) == pytest.approx((n, ratio, inside, below, sd_ln), abs=6e-4), key
    further = slabs["Siburg's table", "the further slabs"]
    assert (further.n, further.ratio, further.sd_ln) == pytest.approx((84, 1.04, 0.21), abs=0.005)

    docs = (ROOT / "docs/evidence.md").read_text(encoding="utf-8")
    for (fitted_on, predicts), score in [*beams.items(), *slabs.items()]:
        figures = f"{score.n} | {score.ratio:.3f} | {score.sd_ln:.3f} | {score.inside} | {score.below}"
        assert f"| {fitted_on} | {predicts} | {figures} |" in docs.replace("**", "")
    deep, by_series = slabs["d ≤ 300", "d > 300"], slabs["all other series", "each series"]
    too_high, scatter = shipped_surface("punching").notes
    assert f"Only {deep.n} of" in too_high and f"{100 / deep.ratio - 100:.0f} % too high" in too_high
    assert f"{by_series.below} of {by_series.n} tests" in scatter


def test_cross_validation_is_a_refit_without_each_series():
    tests = Truth().tests(np.random.default_rng(5), series=15)
    ln_ratio, sd_ln = [], []
    for series in range(15):
        surface, unseen = fit_surface(part(tests, tests.series != series)), part(tests, tests.series == series)
        ln_ratio += list(np.log(unseen.measured / surface.model.evaluate(unseen.inputs)))
        sd_ln += list(surface.sd_ln(unseen.inputs))
    checks = check_surface(tests)
    found = checks.cross_validation
    assert (found.series, found.fits, found.with_shipped) == (15, 15, False)
    assert found.score.sd_ln == pytest.approx(np.std(ln_ratio, ddof=1))
    assert found.score.inside == np.sum(np.abs(ln_ratio) < 1.645 * np.array(sd_ln))
    assert found.score.sd_ln > checks.hold_out[0].score.sd_ln
    assert "each of the 15 series is predicted from the others:" in " ".join(surface_text(checks).split())


def test_a_table_that_cannot_fix_a_surface_is_cross_validated_with_the_shipped_tests():
    checks = check_surface(Truth().tests(np.random.default_rng(6), series=6, a_over_d=3))
    assert checks.cross_validation.with_shipped
    assert checks.cross_validation.score.sd_ln == pytest.approx(checks.sd_ln, rel=0.1)
    assert "from the others and the built-in tests" in " ".join(surface_text(checks).split())


def test_a_large_table_leaves_out_several_series_at_a_time():
    checks = check_surface(Truth(q=0).tests(np.random.default_rng(7), series=500, each=24))
    found = checks.cross_validation
    assert (found.fits, found.score.sd_ln) == (10, pytest.approx(0.11, rel=0.05))
    assert found.score.inside / found.score.n == pytest.approx(0.9, abs=0.01)
    text = " ".join(surface_text(checks).split())
    assert "500 series are split into 10 groups" in text and "and 495 more" in text


def test_an_aggregate_effect_that_the_tests_lack_shows_against_dg(tmp_path):
    rng = np.random.default_rng(8)
    tests = Truth().tests(rng, series=20, each=20, fc=rng.uniform(25, 60, 400))
    tests = replace(tests, inputs=tests.inputs | {"dg": rng.choice([8.0, 24], 400)})
    checks = check_surface(tests)
    assert checks.residuals[-1].name == "dg"
    assert checks.residuals[-1].slope == pytest.approx(-np.log(40 / 24) / 3 / np.log(3), abs=0.03)
    draw(checks, tests, tmp_path)
    assert "dg, mm" in (tmp_path / "surface_residuals_beam.svg").read_text(encoding="utf-8")


def test_a_trend_that_the_surface_lacks_shows_against_its_input(tmp_path):
    tests = Truth().tests(np.random.default_rng(1), series=100, each=16)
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
    draw(checks, tests, tmp_path)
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
    assert "no cross-validation by series: the tests form a single series" in surface_text(checks)
    draw(checks, tests, tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == {"prediction_evidence"}
