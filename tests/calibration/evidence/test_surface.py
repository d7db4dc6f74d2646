"""The shipped surfaces against a separate implementation, and the fit on made-up tests."""

import json
import pickle
import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares, minimize_scalar
from synthetic_surfaces import Truth, part

from helpers import ROOT, SLAB_COLUMNS, shared
from shearcal.calibration import CalibrationError
from shearcal.calibration.evidence.shipped import shipped_surface
from shearcal.calibration.evidence.surface_fit import fit_surface, update_surface
from shearcal.models import RangeWarning, get_model, list_models
from shearcal.studies import read_tests
from shearcal.studies.identity import identify

DEPTHS = np.array([300.0, 1000, 2000, 4000])
MEMBERS = {"b": 300.0, "d": np.tile(DEPTHS, 2), "fc": np.repeat([35.0, 70], 4), "rho": 0.01, "a_over_d": 3.0}


def beam_table():
    return read_tests(shared("data/beams_evidence.csv"), get_model("evidence")).tests


def assert_alike(first, second, rel):
    assert first.model(**MEMBERS) == pytest.approx(second.model(**MEMBERS), rel=rel)
    assert first.sd_ln(MEMBERS) == pytest.approx(second.sd_ln(MEMBERS), rel=rel)
    assert (first.n, first.sums.series, first.deepest) == (second.n, second.sums.series, second.deepest)
    assert first.region.outlines == second.region.outlines
    assert first.deep.centre == pytest.approx(second.deep.centre, rel=1e-3)


def test_the_constants_of_the_beam_surface():
    surface = shipped_surface("beam")
    median = surface.median
    assert (*median.power, median.m) == pytest.approx([0.1398, 0.3088, 0.2372, 0.3970, -0.1200, 0.3366], abs=6e-5)
    assert median.size_effect == pytest.approx([0.1520, 0.3043, 0.2444, 0.3941, -0.1407], abs=6e-5)
    assert median.d0 == pytest.approx(208.9, abs=0.1)
    assert (surface.power.s, surface.size_effect.s) == pytest.approx((0.1108, 0.1107), abs=1e-4)
    assert (surface.power.q, surface.size_effect.q) == pytest.approx((0.452, 0.429), abs=1e-3)
    assert (surface.n, surface.sums.series) == (405, 195)


def test_the_medians_and_their_scatter():
    stress = get_model("evidence")(**MEMBERS) / (300 * MEMBERS["d"])
    assert stress == pytest.approx([1.1571, 0.7611, 0.5825, 0.4412, 1.3672, 0.8066, 0.5820, 0.4408], abs=1e-4)
    expected = [0.1124, 0.1129, 0.1220, 0.1455, 0.1528, 0.1630, 0.1834, 0.2034]
    assert shipped_surface("beam").sd_ln(MEMBERS) == pytest.approx(expected, abs=1e-4)


def test_the_slab_surface_is_as_uncertain_at_2_m_as_its_two_laws():
    surface = shipped_surface("punching")
    assert surface.median.power[1:] == pytest.approx([0.34, 0.35, -0.46, -0.07], abs=0.015)
    assert (surface.median.m, surface.median.d0) == pytest.approx((0.20, 167), rel=0.02)
    d = np.array([120.0, 2000])
    slabs = {"d": d, "fc": 35, "rho": 0.01, "square_column": 2 * d, "rs": 7 * d}
    assert [np.exp(law.ln_v[1]) for law in surface.laws(slabs)] == pytest.approx([1.40, 0.90], abs=0.015)
    typical, deep = surface.sd_ln(slabs)
    assert typical == pytest.approx(0.15, abs=0.005)
    assert deep > np.hypot(0.15, np.log(1.40 / 0.90) / 2)
    area = (8 + np.pi) * 2000**2
    assert get_model("punching-evidence")(**slabs)[1] / area == pytest.approx(np.sqrt(1.40 * 0.90), rel=0.01)


def leaves(value, path=""):
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {name: leaf for key, item in items for name, leaf in leaves(item, f"{path}/{key}").items()}
    return {path: value}


def test_the_shipped_files_are_what_the_script_makes():
    fit = runpy.run_path(str(ROOT / "studies/scripts/fit_statistics.py"))["fit"]
    made = fit(shared("data/beams_evidence.csv"), shared("data/slabs_siburg.xlsx"))
    assert len(made) == 3
    for name, content in made.items():
        # The last digit of a fit may differ from one machine to the next.
        expected = {
            path: pytest.approx(leaf, rel=2e-5, abs=2e-6) if isinstance(leaf, float) else leaf
            for path, leaf in leaves(content).items()
        }
        assert leaves(json.loads((ROOT / name).read_text(encoding="utf-8"))) == expected, name


def test_every_member_model_has_fitted_statistics():
    stored = json.loads((ROOT / "calibration/evidence/data/fitted.json").read_text(encoding="utf-8"))
    assert set(stored["models"]) == {model.name for model in list_models("beam") + list_models("punching")}


def test_the_fit_from_sums_is_plain_least_squares_with_a_sandwich():
    tests = Truth().tests(np.random.default_rng(1), series=40)
    x, n = tests.inputs, 160
    ln_fc, ln_v = np.log(x["fc"] / 35), np.log(tests.measured / (300 * x["d"]))
    terms = np.column_stack(
        [np.ones(n), np.log(x["rho"] / 0.01), ln_fc, 3 / x["a_over_d"] - 1, ln_fc * np.log(x["d"] / 300)]
    )

    def misses(p):
        return terms @ p[:5] - np.log((1 + x["d"] / np.exp(p[5])) / (1 + 300 / np.exp(p[5]))) / 2 - ln_v

    direct = least_squares(misses, [0, 0, 0, 0, 0, 5], jac="3-point", xtol=1e-14, ftol=1e-14)
    scores = (direct.jac * direct.fun[:, None]).reshape(40, 4, 6).sum(axis=1)
    bread = np.linalg.inv(direct.jac.T @ direct.jac)
    q = minimize_scalar(lambda q: n / 2 * np.log(np.sum(direct.fun**2 / np.exp(2 * q * ln_fc))) + q * ln_fc.sum()).x

    surface = fit_surface(tests)
    assert (*surface.median.size_effect, np.log(surface.median.d0)) == pytest.approx(direct.x, abs=2e-4)
    sandwich = 40 / 39 * 159 / 154 * bread @ scores.T @ scores @ bread
    assert surface.size_effect.covariance == pytest.approx(sandwich, rel=2e-3, abs=1e-7)
    assert surface.size_effect.q == pytest.approx(q, abs=2e-4)
    s = np.sqrt(np.sum(direct.fun**2 / np.exp(2 * q * ln_fc)) / 154)
    assert surface.size_effect.s == pytest.approx(s, rel=2e-4)


def test_a_known_surface_is_recovered():
    rng = np.random.default_rng(2)
    power = fit_surface(Truth(power_share=1).tests(rng, series=10_000))
    assert (*power.median.power, power.median.m) == pytest.approx([0.15, 0.3, 0.24, 0.4, -0.13, 0.34], abs=0.01)
    assert (power.power.s, power.power.q) == pytest.approx((0.11, 0.45), rel=0.05)
    size_effect = fit_surface(Truth(power_share=0).tests(rng, series=10_000))
    assert size_effect.median.d0 == pytest.approx(210, rel=0.05)


def test_the_band_holds_nine_new_tests_in_ten():
    rng, truth, inside = np.random.default_rng(3), Truth(), []
    for _ in range(40):
        surface = fit_surface(truth.tests(rng))
        new = truth.tests(rng, series=300, each=1, depths=surface.median.depths)
        inside.append(np.abs(np.log(new.measured / surface.model(**new.inputs))) < 1.645 * surface.sd_ln(new.inputs))
    assert 0.87 < np.mean(inside) < 0.93


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("first_series", [50, 90])
def test_two_batches_give_the_fit_of_all(seed, first_series):
    tests = Truth().tests(np.random.default_rng(seed))
    first = tests.series < first_series
    updated = update_surface(fit_surface(part(tests, first)), part(tests, ~first))
    assert_alike(updated, fit_surface(tests), rel=0.01)


def test_the_shipped_sums_stand_in_for_the_table():
    table, new = beam_table(), Truth(power_share=1).tests(np.random.default_rng(4), 10, 1, depths=(2000, 4000))
    inputs = {name: np.concatenate([table.inputs[name], values]) for name, values in new.inputs.items()}
    both = replace(table, inputs=inputs, measured=np.concatenate([table.measured, new.measured]), names=())
    assert_alike(update_surface(shipped_surface("beam"), new), fit_surface(both), rel=0.01)


def test_ten_deep_beams_count_and_widen_the_region():
    shipped = shipped_surface("beam")
    new = Truth().tests(np.random.default_rng(5), series=5, each=2, depths=(3000, 4000), fc=35, rho=0.01, a_over_d=3)
    updated = update_surface(shipped, replace(new, measured=0.7 * new.measured))
    deep = {"b": 300, "d": np.mean(new.inputs["d"]), "fc": 35, "rho": 0.01, "a_over_d": 3}
    assert 0.7 < updated.model(**deep) / shipped.model(**deep) < 0.93
    assert shipped.region.untested(deep).reasons() == ["d"]
    assert updated.region.untested(deep).reasons() == []
    assert (updated.n, updated.deep.n, updated.origin) == (415, 23, "updated")
    assert updated.statistics.d_sparse >= 3000
    limits, counted_twice = updated.notes
    assert "counts twice" in counted_twice
    assert "aggregate size" in limits
    assert shipped.notes == [limits]


def test_an_eccentric_slab_test_counts_by_its_centric_strength():
    tests = read_tests(shared("data/slabs_siburg.xlsx"), get_model("punching-evidence"), columns=SLAB_COLUMNS).tests
    eccentric = replace(tests, inputs=tests.inputs | {"eccentricity": 1.15}, measured=tests.measured / 1.15)
    assert fit_surface(eccentric, "punching").median.power == pytest.approx(
        shipped_surface("punching").median.power, abs=1e-5
    )


def made_up(**changes):
    return Truth().tests(np.random.default_rng(6), **{"series": 12} | changes)


def with_inputs(tests, **inputs):
    return replace(tests, inputs=tests.inputs | inputs)


@pytest.mark.parametrize(
    ("tests", "lack"),
    [
        (made_up(series=10, each=1), "20 tests are the least, and these are 10"),
        (made_up(series=4, each=10), "they come from 4 series"),
        (made_up(a_over_d=3), "a/d is always 3, which cannot fix"),
        (made_up(depths=(290, 310)), r"d varies too little, from 29\d.* mm, which cannot fix the term size"),
        (made_up(fc=30, rho=0.01), "ρ is always 0.01.*; fc is always 30 MPa"),
        (with_inputs(made_up(), rho=5 / made_up().inputs["d"]), "ρ varies mostly together with d"),
        (
            with_inputs(made_up(), d=np.repeat([300.0, 900], 24), fc=np.r_[np.linspace(20, 90, 24), np.full(24, 35)]),
            "fc does not vary enough at both small and large d",
        ),
        (replace(made_up(), inputs={"b": 300, "d": 300, "fc": 30, "rho": 0.01}), "needs a_over_d"),
        (replace(made_up(), measured=-made_up().measured), "test 1: a strength of -"),
        (Truth(power_share=1, s=0).tests(np.random.default_rng(6)), "do not scatter"),
    ],
)
def test_a_refusal_names_the_lack(tests, lack):
    with pytest.raises(CalibrationError, match=lack):
        fit_surface(tests)


def test_only_members_have_a_surface():
    with pytest.raises(CalibrationError, match="no strength surface for 'dowel'"):
        shipped_surface("dowel")


@pytest.mark.parametrize("exponent", [0.6, -0.5])
def test_tests_that_no_d0_describes_still_give_a_surface(exponent):
    tests = made_up(series=40)
    surface = fit_surface(replace(tests, measured=tests.measured * (tests.inputs["d"] / 300) ** exponent))
    assert surface.median.m == pytest.approx(0.33 - exponent, abs=0.07)
    assert surface.sd_ln(MEMBERS)[3] > 2 * Truth().sd(35)


def test_a_few_series_leave_the_constants_at_least_as_doubtful_as_independent_tests():
    tests = made_up(series=8, each=6)
    surface = fit_surface(tests)
    gradient = surface.laws(tests.inputs)[0].gradient
    independent = surface.power.residuals.squares / 42 * np.linalg.inv(gradient.T @ gradient)
    assert np.linalg.eigvalsh(surface.power.covariance - independent).min() > 0
    assert "only 8 test series" in surface.notes[0]


def test_the_template_can_be_fitted_alone():
    surface = fit_surface(read_tests(ROOT / "studies/templates/tests.csv", get_model("evidence")).tests)
    assert (surface.n, surface.origin, surface.deep.n) == (48, "own", 10)
    with pytest.warns(RangeWarning, match="d reaches 1500, outside the source's limits 150 to 1100"):
        surface.model(b=300, d=1500, fc=40, rho=0.01, a_over_d=3)


def test_a_surface_travels_to_workers_and_keys_checkpoints():
    tests = made_up()
    surface, other = fit_surface(tests), fit_surface(replace(tests, measured=1.01 * tests.measured))
    before = identify([surface, surface.model])
    copy = pickle.loads(pickle.dumps(surface))
    assert np.array_equal(copy.model(**MEMBERS), surface.model(**MEMBERS))
    assert identify([copy, copy.model]) == before
    assert identify(other) != identify(surface)
    assert identify(other.model) != identify(surface.model)
