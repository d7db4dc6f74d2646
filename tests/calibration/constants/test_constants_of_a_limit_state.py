import doctest
import re
import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize

from helpers import ROOT
from shearcal.calibration import CalibrationError
from shearcal.calibration import constants as package
from shearcal.calibration.constants import ConstantsWarning, Criterion, Parameter, calibrate_constants
from shearcal.calibration.design.loads import Code
from shearcal.reliability import form, limit_state, variable

pytestmark = pytest.mark.filterwarnings("error::shearcal.calibration.constants.ConstantsWarning")


@pytest.fixture(scope="module")
def codecal():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "studies/examples/codecal_load_factors.py")))


@pytest.mark.parametrize(
    ("combination", "published", "within"), [("8.12", 3.74149, 0.001), ("8.13", 3.44, 0.01), ("8.14", 3.38, 0.01)]
)
def test_codecal_mean_beta_today(codecal, combination, published, within):
    design_load = Code(combination=combination).design_load(codecal.GK, [codecal.QK], [codecal.SITUATIONS["psi0"]])
    beta = form(codecal.designed_for(design_load)).beta
    assert len(beta) == 810
    assert np.average(beta, weights=codecal.WEIGHTS) == pytest.approx(published, abs=within)


@pytest.mark.parametrize(
    ("title", "published", "within"),
    [
        ("eq. 8.12", {"gamma_G": 1.215, "gamma_Q": 1.750}, 0.005),
        ("eq. 8.12, by load", {"gamma_G": 1.19, "wind": 1.94, "snow": 2.35, "imposed": 1.60}, 0.01),
        ("eq. 8.13", {"xi": 0.89, "gamma_G": 1.33, "gamma_Q": 1.78}, 0.01),
    ],
)
def test_codecal_load_factors(codecal, title, published, within):
    result = calibrate_constants(*codecal.CALIBRATIONS[title], weights=codecal.WEIGHTS)
    assert result.values == pytest.approx(published, abs=within)
    assert result.caveats == ()


LOAD_SD = np.array([0.1, 0.2, 0.3, 0.5])


def normal_margin(mean, control):
    """One parameter is a mean; the other buys a smaller scatter at the price of a lower mean."""
    resistance = variable("normal", mean - control**2, std=0.3 / (1 + control * np.array([0, 1, 4, 2])))
    return limit_state("R - E", {"R": resistance, "E": variable("normal", 1, std=LOAD_SD)})


def closed_form(mean, control):
    return (mean - control**2 - 1) / np.hypot(0.3 / (1 + control * np.array([0, 1, 4, 2])), LOAD_SD)


@pytest.mark.parametrize("start", [0.2, 2, 30])
def test_parameters_inside_the_distributions(start):
    result = calibrate_constants(normal_margin, {"mean": Parameter(start), "control": Parameter(0.1, -0.2)})
    best = optimize.least_squares(lambda p: closed_form(*p) - 3.8, [2, 0.1], xtol=1e-14, ftol=1e-14).x
    assert list(result.values.values()) == pytest.approx(best, abs=2e-3)
    assert result.beta_rounded == pytest.approx(closed_form(**result.rounded), abs=1e-4)


def test_a_list_of_limit_states_under_a_floor():
    def build(gamma):
        return [
            limit_state("R - E", {"R": variable("normal", gamma, std=0.3), "E": variable("normal", 1, std=0.4)}),
            limit_state("R - E", {"R": variable("lognormal", gamma, cov=[0.1, 0.15]), "E": 1}),
        ]

    result = calibrate_constants(build, {"gamma": Parameter(1.5)}, criterion=Criterion(floor=3.8))
    assert result["gamma"].value == pytest.approx(2.9, abs=1e-3)
    assert (len(result.beta), result.beta_rounded.min() >= 3.8) == (3, True)


def test_what_was_not_found_is_warned_of():
    parameters = {"mean": Parameter(1.5, upper=2), "unused": Parameter(1)}
    with pytest.warns(ConstantsWarning, match="mean ended on a bound.*unused can move"):
        result = calibrate_constants(lambda mean, unused: normal_margin(mean, 0), parameters)
    assert "mean = 2 (on-bound)" in str(result)


def test_bad_calls():
    with pytest.raises(CalibrationError, match="must return"):
        calibrate_constants(lambda a: "R - E", {"a": Parameter(1)})
    with pytest.raises(CalibrationError, match="a: give a Parameter"):
        calibrate_constants(lambda a: None, {"a": 1.5})
    with pytest.raises(CalibrationError, match="2 weights for 4 situations"):
        calibrate_constants(lambda a: normal_margin(a, 0), {"a": Parameter(2)}, weights=[1, 2])


def test_the_python_in_the_manual(tmp_path):
    (block,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/constants.md").read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "manual.py").write_text(block, encoding="utf-8")
    manual = SimpleNamespace(**runpy.run_path(str(tmp_path / "manual.py")))
    root_weights = np.sqrt([1, 2, 2, 1])
    best = optimize.least_squares(
        lambda p: root_weights * (form(manual.design(*p)).beta - 3.8), [1.35, 1.5], diff_step=1e-3
    )
    assert list(manual.result.values.values()) == pytest.approx(best.x, abs=1e-3)


def test_the_docstring():
    assert doctest.testmod(package.limit_state) == (0, 3)
