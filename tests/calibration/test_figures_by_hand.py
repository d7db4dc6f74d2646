"""The figures of one small, unevenly weighted calibration, each against tests/by_hand.py."""

import re
from functools import cache
from itertools import product

import numpy as np
import pytest
from by_hand import SNOW, WIND, Design, fixed, least_squares, size_law
from scipy import optimize

from shearcal.calibration import calibrate

DEPTHS, RATIOS = [250, 1000, 1500, 3000], [0.15, 0.7]
DEPTH_WEIGHTS, RATIO_WEIGHTS = [1, 2, 3, 1], [1, 3]
DESIGNS = np.array([Design(d=d, load_ratio=chi, d_ref=300) for d, chi in product(DEPTHS, RATIOS)])
D = np.repeat(DEPTHS, 2)
WEIGHTS = np.outer(DEPTH_WEIGHTS, RATIO_WEIGHTS).ravel()
CLASSES = [D <= 1000, D > 1000]


def close(expected):
    return pytest.approx(expected, abs=5e-4)


@pytest.fixture(scope="module")
def calibration():
    return calibrate(
        "ec2-2004",
        {"d": DEPTHS, "fck": 30, "rho": 0.01, "load_ratio": RATIOS},
        weights={"d": DEPTH_WEIGHTS, "load_ratio": RATIO_WEIGHTS},
        assumption="size-law",
        statistics="published",
        compare=["remedies", "loads", "assumptions"],
    )


def by_class(designs):
    return [least_squares(designs[rows], WEIGHTS[rows]) for rows in CLASSES]


def changed(**changes):
    return np.array([design.but(**changes) for design in DESIGNS])


@cache
def gamma_m():
    return by_class(DESIGNS)


@cache
def gamma_c():
    return by_class(changed(variables={"theta_R": fixed(1)}))


def final_gammas():
    return np.select(CLASSES, gamma_m())


def betas(gammas, designs=DESIGNS):
    return np.array([design.beta(gamma) for design, gamma in np.broadcast(designs, gammas)])


def summary(beta, rows=slice(None)):
    """Lowest, mean, highest and sd."""
    mean = np.average(beta[rows], weights=WEIGHTS[rows])
    return [
        beta[rows].min(),
        mean,
        beta[rows].max(),
        np.average((beta[rows] - mean) ** 2, weights=WEIGHTS[rows]) ** 0.5,
    ]


def reported(result):
    return [result.beta_min, result.beta_mean, result.beta_max, result.beta_sd]


def assert_profile(profile, beta):
    assert profile.d == DEPTHS
    assert np.transpose(reported(profile)) == close(np.array([summary(beta, d == D) for d in DEPTHS]))


def test_the_factors_and_their_splits(calibration):
    today, final = betas(1.5), betas(final_gammas())
    for factors, rows, total, material in zip(calibration.factors, CLASSES, gamma_m(), gamma_c(), strict=True):
        assert (factors.d_min, factors.d_max, factors.situations) == (D[rows].min(), D[rows].max(), 4)
        assert [factors.gamma_m, factors.gamma_c] == close([total, material])
        assert [factors.gamma_rd, factors.gamma_rd_code_gamma_c] == close([total / material, total / 1.5])
        assert reported(factors) == close(summary(final, rows))
        assert [factors.beta_code_min, factors.beta_code_mean] == close(summary(today, rows)[:2])
    assert [(factors.extrapolated_in, factors.status) for factors in calibration.factors] == [([], "ok"), (["d"], "ok")]
    assert (calibration.status, calibration.mode, calibration.situations) == ("ok", "calibration", 8)
    assert (calibration.target, calibration.code_gamma, calibration.class_limits) == (3.8, 1.5, [1000])


def test_beta_by_situation_and_by_depth(calibration):
    today, final, found = betas(1.5), betas(final_gammas()), calibration.by_situation
    assert found.gamma_m == close(final_gammas())
    assert found.beta_code == close(today)
    assert found.beta_calibrated == close(final)
    assert_profile(calibration.today, today)
    assert_profile(calibration.final, final)


def test_the_shortfall(calibration):
    final, shortfall = betas(final_gammas()), calibration.shortfall
    assert (shortfall.situations, shortfall.first_depth) == (np.sum(final < 3.8), D[final < 3.8].min())
    assert shortfall.first_depth_of_mean == min(d for d in DEPTHS if summary(final, d == D)[1] < 3.8)
    assert shortfall.crossing is None


def test_the_annex_splits_the_printed_factor_in_two_ways_and_gives_its_beta(calibration):
    for split, kept in (
        ("code γ_c kept", np.array([1.5, 1.5])),
        ("two-stage", np.ceil(np.array(gamma_c()) * 100) / 100),
    ):
        printed = np.ceil(np.array(gamma_m()) * 100) / 100
        rest = np.ceil(printed / kept * 1000 - 1e-9) / 1000
        beta = betas(np.select(CLASSES, printed))
        rows = [row for row in calibration.annex if row.split == split]
        assert [row.depth_class for row in rows] == ["d ≤ 1000 mm", "d > 1000 mm"]
        for i, row in enumerate(rows):
            assert [row.gamma_c, row.gamma_rd, row.gamma_m] == pytest.approx([kept[i], rest[i], printed[i]])
            assert row.v_min == pytest.approx(0.035 * 1.5 / printed[i])
            assert reported(row) == close(summary(beta, CLASSES[i]))


def test_alpha_squared_and_design_points(calibration):
    forms = [design.form(gamma) for design, gamma in zip(DESIGNS, final_gammas(), strict=True)]
    importance, final = calibration.importance, np.array([form.beta for form in forms])
    assert importance.d == DEPTHS
    for name in forms[0].alpha:
        squares = np.array([form.alpha[name] ** 2 for form in forms])
        assert importance.alpha_squared[name] == pytest.approx([summary(squares, d == D)[1] for d in DEPTHS], abs=2e-3)
    for point, rows in zip(importance.design_points, CLASSES, strict=True):
        weakest = np.argmin(np.where(rows, final, np.inf))
        assert point.situation == {"d": D[weakest], "fck": 30, "rho": 0.01, "load_ratio": DESIGNS[weakest].load_ratio}
        assert point.beta == close(final[weakest])
        assert point.x == pytest.approx(forms[weakest].x, rel=2e-3)
        assert point.alpha == pytest.approx(forms[weakest].alpha, abs=2e-3)


def test_the_size_curve(calibration):
    curve = calibration.size_curve
    assert [curve.d[0], curve.d[-1], curve.d_ref] == pytest.approx([100, 4000, 300])
    assert curve.ratio == pytest.approx(
        [Design(d=d).nominal_stress() / Design(d=300).nominal_stress() for d in curve.d]
    )


@pytest.mark.parametrize(
    ("alternative", "changes"),
    [("as studied", {}), ("pooled", {"d_ref": None}), ("wind", {"loads": (WIND,)}), ("snow", {"loads": (SNOW,)})],
)
def test_a_comparison_changes_its_one_thing(calibration, alternative, changes):
    (row,) = (row for row in calibration.comparisons if row.alternative == alternative)
    today = betas(1.5, changed(**changes))
    assert row.gamma_m == close(by_class(changed(**changes)))
    assert row.beta_code_mean == close([summary(today, rows)[1] for rows in CLASSES])
    assert (row.studied, row.situations, row.method) == (not changes, 8, "FORM")
    assert_profile(row.profile, today)


def remedy(calibration, name):
    (row,) = (row for row in calibration.remedies if row.remedy == name)
    return row


def assert_remedy(row, gammas):
    """`gammas` are the factors that the rule amounts to in each situation."""
    beta, loss = betas(gammas), 1 - 1.5 / np.broadcast_to(gammas, D.shape)
    assert reported(row) == close(summary(beta))
    assert [row.loss_mean, row.loss_max] == close([np.average(loss, weights=WEIGHTS), loss.max()])
    assert_profile(row.profile, beta)


WRITTEN = np.where(D > 1000, size_law(D), 1)


@pytest.mark.parametrize(
    ("name", "classes", "scales"),
    [
        ("one-factor", [D > 0], np.ones(8)),
        ("classes", CLASSES, np.ones(8)),
        ("lambda-written", [D > 0], WRITTEN),
        ("lambda-continuous", [D > 0], np.where(D > 1000, size_law(D) / size_law(1000), 1)),
        ("lambda-classes", CLASSES, WRITTEN),
    ],
)
def test_a_remedy_is_calibrated_by_the_criterion(calibration, name, classes, scales):
    row = remedy(calibration, name)
    gammas = [least_squares(DESIGNS[rows], WEIGHTS[rows], scales=scales[rows]) for rows in classes]
    assert row.gamma_m == close(gammas)
    assert [float(number) for number in re.findall(r"\b\d\.\d{3}\b", row.rule)] == pytest.approx(gammas, abs=1e-3)
    assert_remedy(row, np.select(classes, row.gamma_m) / scales)


def test_todays_factor_among_the_remedies(calibration):
    assert_remedy(remedy(calibration, "today"), 1.5)


def test_the_best_limit(calibration):
    def cost(limit):
        sides = [limit >= D, limit < D]
        gammas = np.select(sides, [least_squares(DESIGNS[rows], WEIGHTS[rows]) for rows in sides])
        return np.sum(WEIGHTS * (betas(gammas) - 3.8) ** 2)

    assert remedy(calibration, "best-limit").class_limits == [min(DEPTHS[:-1], key=cost)]


def printed(formula):
    """The function of d that a printed continuous factor stands for."""
    pattern = r"([\d.]+)\*\(1 \+ max\(0, d - ([\d.]+)\)/([\d.]+)\)\*\*([\d.]+)"
    constant, start, length, power = map(float, re.fullmatch(pattern, formula).groups())
    return lambda d: constant * (1 + np.maximum(0, d - start) / length) ** power


def test_the_continuous_factor_is_judged_as_printed(calibration):
    row = remedy(calibration, "continuous")
    factor = printed(row.formula)
    assert_remedy(row, factor(D))
    means = [summary(betas(factor(D)), d == D)[1] for d in DEPTHS]
    assert means == pytest.approx([3.8] * 4, abs=0.02)
    assert list(row.mean_beta_fitted) == close([min(means), max(means)])
    between = [
        np.average([Design(d=d, load_ratio=chi, d_ref=300).beta(factor(d)) for chi in RATIOS], weights=RATIO_WEIGHTS)
        for d in np.sqrt(np.multiply(DEPTHS[:-1], DEPTHS[1:]))
    ]
    assert list(row.mean_beta_between) == close([min(between), max(between)])
    assert 0 <= printed(row.gamma_rd_formula)(0) - factor(0) / 1.5 + 1e-9 < 0.001


def test_the_warning_of_a_step_gives_its_size_and_where_it_is_made_up(calibration):
    def carried(d):
        return Design(d=d).nominal_resistance() / gamma_m()[int(d > 1000)]

    deeper, loss, shallower, made_up = map(float, re.findall(r"\d+", remedy(calibration, "classes").warning))
    assert (deeper, shallower, loss) == (1001, 1000, round(100 * (1 - carried(1001) / carried(1000))))
    assert 0.999 < made_up / optimize.brentq(lambda d: carried(d) - carried(1000), 1001, 3000) < 1.01
    assert not remedy(calibration, "one-factor").warning


def test_the_premises(calibration):
    premises = calibration.premises
    assert (premises.assumption, premises.mean, premises.cov) == ("size-law", 0.94, 0.228)
    assert "0.940 / 0.228" in premises.statistics
    assert "356 tests" in premises.statistics_source


def test_a_model_brings_its_own_code_factor():
    one = {"d": 600, "fck": 30, "rho": 0.01, "load_ratio": 0.4}
    calibration = calibrate("ec2-2023", one, assumption="pooled", statistics="fitted")
    design = Design(
        stress=lambda m: np.cbrt(m.rho * m.fc / m.d), mean=calibration.premises.mean, cov=calibration.premises.cov
    )
    assert calibration.by_situation.beta_code == close([design.beta(1.4)])
    assert calibration.annex[0].gamma_c == 1.4
