"""Made-up beam tests from a known strength surface, written out here apart from the code under test."""

from dataclasses import dataclass, replace

import numpy as np

from shearcal.calibration import Statistics, Tests
from shearcal.calibration.design.assessment import Method, assess
from shearcal.calibration.design.criterion import Criterion
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.evidence.assumptions import Uncertainty
from shearcal.calibration.evidence.statistics import depth_class
from shearcal.calibration.solving.factors import solve_factors
from shearcal.models import custom_model, get_model
from shearcal.reliability.variables.distributions import Lognormal


@dataclass(frozen=True)
class Truth:
    """A true surface, by default halfway between the two size laws."""

    power_share: float = 0.5
    s: float = 0.11
    q: float = 0.45
    between_series: float = 0.3  # share of the variance that the tests of a series have in common

    def ln_v(self, d, fc, rho, a_over_d):
        concrete, depth = np.log(fc / 35), np.log(d / 300)
        linear = 0.15 + 0.3 * np.log(rho / 0.01) + 0.24 * concrete * 600 / (300 + d) + 0.4 * (3 / a_over_d - 1)
        size_effect = -np.log((1 + d / 210) / (1 + 300 / 210)) / 2
        return linear + self.power_share * -0.34 * depth + (1 - self.power_share) * size_effect

    def sd(self, fc):
        return self.s * np.maximum(1, fc / 35) ** self.q

    def tests(self, rng, series=100, each=4, depths=(150, 2000), **fixed):
        labels = np.repeat(np.arange(series), each)

        def spread(low, high, count):
            return np.exp(rng.uniform(np.log(low), np.log(high), count))

        inputs = {
            "d": spread(*depths, series)[labels],
            "fc": spread(22, 100, len(labels)),
            "rho": spread(0.005, 0.03, len(labels)),
            "a_over_d": spread(2.5, 6, series)[labels],
        } | {name: np.broadcast_to(value, labels.shape) for name, value in fixed.items()}
        return self.results(rng, inputs, labels)

    def results(self, rng, inputs, labels):
        shared = np.sqrt(self.between_series) * rng.standard_normal(labels.max() + 1)[labels]
        noise = shared + np.sqrt(1 - self.between_series) * rng.standard_normal(len(labels))
        v = np.exp(self.ln_v(**inputs) + self.sd(inputs["fc"]) * noise)
        return Tests(
            inputs | {"b": np.full(len(v), 300.0), "dg": np.full(len(v), 16.0)},
            v * 300 * inputs["d"],
            series=labels,
            source="synthetic",
        )

    def factors(self, situations):
        """Return the factors of ec2-2004 that follow if this surface is known exactly."""
        sd = self.sd(situations["fck"] + 8)

        class Known(Uncertainty):
            def theta(self, model, member):
                return Lognormal(np.zeros(()), sd)

        model = custom_model("truth", stress=lambda d, fc, rho, a_over_d: np.exp(self.ln_v(d, fc, rho, a_over_d)))
        known = Known("reference", Statistics(1, 0, "typed", ""), reference=model)
        return calibrated(ProbabilisticModel(get_model("ec2-2004"), known), situations).gamma


def part(tests, rows):
    inputs = {name: values[rows] for name, values in tests.inputs.items()}
    series = None if tests.series is None else tests.series[rows]
    return replace(tests, inputs=inputs, measured=tests.measured[rows], series=series, names=())


def under_evidence(surface, model="ec2-2004", **changes):
    model = get_model(model) if isinstance(model, str) else model
    return ProbabilisticModel(model, Uncertainty("evidence", surface=surface), **changes)


def classes_of(situations):
    return depth_class(situations["d"], [1000])


def calibrated(probabilistic, situations, criterion=None):
    def evaluate(gamma):
        return assess(probabilistic, situations, gamma, Method())

    return solve_factors(
        evaluate, evaluate(1.5), classes_of(situations), situations["weight"], criterion or Criterion()
    )
