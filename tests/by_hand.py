"""docs/method.md written out once more, a situation at a time, with numpy and scipy and nothing of shearcal.

A random variable is a function from a standard normal u to its value. Units: N, mm, MPa.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import numpy as np
from scipy import optimize, special, stats


def fixed(value):
    return lambda u: value + 0 * u


def normal(mean, sd):
    return lambda u: mean + sd * u


def sd_of_log(cov):
    return np.sqrt(np.log(1 + cov**2))


def lognormal(mean, cov):
    return lambda u: mean / np.sqrt(1 + cov**2) * np.exp(sd_of_log(cov) * u)


def gumbel(mean, cov):
    scale = mean * cov * np.sqrt(6) / np.pi
    return lambda u: mean - scale * (np.euler_gamma + np.log(-special.log_ndtr(u)))


def from_scipy(distribution):
    return lambda u: np.where(u < 0, distribution.ppf(special.ndtr(u)), distribution.isf(special.ndtr(-u)))


def with_fractile(variable, value, probability):
    """The same variable, scaled so that `value` is that fractile."""
    scale = value / variable(special.ndtri(probability))
    return lambda u: scale * variable(u)


@dataclass(frozen=True)
class Load:
    maximum: Callable  # over 50 years
    theta: Callable
    psi0: float
    basic_period: float

    def over(self, years):
        power = max(years, self.basic_period) / 50
        return lambda u: self.maximum(special.ndtri_exp(special.log_ndtr(u) / power))


IMPOSED = Load(gumbel(1 / 1.35, 0.26), lognormal(1, 0.10), psi0=0.7, basic_period=5)
WIND = Load(gumbel(1 / 1.0834, 0.14), lognormal(0.97, 0.26), psi0=0.6, basic_period=1)
SNOW = Load(gumbel(1 / 0.8208, 0.20), lognormal(0.81, 0.26), psi0=0.5, basic_period=1)


def ec2_2004(m):
    """EN 1992-1-1:2004, eq. (6.2a), (6.2b), (6.3N), without γ_c = 1.5."""
    k = np.minimum(2, 1 + np.sqrt(200 / m.d))
    return np.maximum(0.18 * k * np.cbrt(100 * np.minimum(m.rho, 0.02) * m.fc), 1.5 * 0.035 * k**1.5 * np.sqrt(m.fc))


def size_law(d, d0=254):
    return 1 / np.sqrt(1 + d / d0)


@dataclass(frozen=True)
class Design:
    """One fully used member. The defaults are the manual's, with the published statistics of ec2-2004."""

    d: float = 600
    fck: float = 30
    rho: float = 0.01
    load_ratio: float = 0.4
    b: float = 1000
    a_over_d: float = 3
    dg: float = 16
    fy: float = 500
    u0_over_d: float | None = None  # the column's perimeter, which makes the member a slab
    rs_over_d: float = 7
    stress: Callable = ec2_2004
    true_stress: Callable | None = None
    mean: float = 0.94
    cov: float = 0.228
    d_ref: float | None = None  # with it the assumption is "size-law", without it "pooled"
    d0: float = 254
    variables: dict = field(default_factory=dict)  # in place of the defaults
    normal_correlation: dict = field(default_factory=dict)  # by pair of names
    loads: tuple = (IMPOSED,)
    second_share: float = 0.5
    period: float = 50
    gamma_G: float = 1.35
    gamma_Q: float = 1.5
    xi: float | None = None  # with it the combination is 6.10a/b, without it 6.10
    k_fi: float = 1
    bending: bool = False

    def but(self, **changes):
        return replace(self, **changes)

    def member(self, **drawn):
        """The steel area, the shear span and the column stay put while d and b scatter."""
        m = SimpleNamespace(**{"fc": self.fck, "d": self.d, "b": self.b, "fy": self.fy, "dg": self.dg, "As": 1} | drawn)
        m.rho = m.As * self.rho * self.b * self.d / (m.b * m.d)
        m.a_over_d = self.a_over_d * self.d / m.d
        m.area = m.b * m.d
        if self.u0_over_d:
            m.u0, m.rs = self.u0_over_d * self.d, self.rs_over_d * self.d
            m.area = (m.u0 + np.pi * m.d) * m.d
        return m

    def nominal_stress(self):
        return self.stress(self.member())

    def nominal_resistance(self):
        return self.nominal_stress() * self.member().area

    def design_shear(self, gamma):
        """With `bending`, no more than the shear at which the member reaches its design moment."""
        if not self.bending:
            return self.nominal_resistance() / gamma
        fyd = self.fy / 1.15
        omega = min(1, self.rho * fyd / (self.fck / 1.5))
        moment = self.rho * self.d**2 * fyd * (1 - omega / 2)  # for each mm of width
        limit = 8 * moment if self.u0_over_d else moment * self.b / (self.a_over_d * self.d)
        return min(self.nominal_resistance() / gamma, limit)

    def mean_of_theta(self):
        if self.d_ref is None or self.d <= self.d_ref:
            return self.mean
        real = self.but(d=self.d_ref).nominal_stress() * size_law(self.d, self.d0) / size_law(self.d_ref, self.d0)
        return self.mean * min(1, real / self.nominal_stress())

    def shares(self):
        if len(self.loads) == 1:
            return [self.load_ratio]
        return [self.load_ratio * (1 - self.second_share), self.load_ratio * self.second_share]

    def design_load(self):
        """For Gk + Qk = 1; EN 1990, eq. (6.10), (6.10a), (6.10b)."""
        permanent = self.gamma_G * (1 - self.load_ratio)
        reduced = [load.psi0 * share for load, share in zip(self.loads, self.shares(), strict=True)]
        leading = max(share + sum(reduced) - own for share, own in zip(self.shares(), reduced, strict=True))
        if self.xi is None:
            return self.k_fi * (permanent + self.gamma_Q * leading)
        return self.k_fi * max(permanent + self.gamma_Q * sum(reduced), self.xi * permanent + self.gamma_Q * leading)

    def basic_variables(self, leading=0):
        variables = {
            "theta_R": lognormal(self.mean_of_theta(), self.cov),
            "fc": with_fractile(lognormal(1, 0.15), self.fck, 0.05),
            "d": normal(self.d, 10),
            "As": normal(1, 0.02),
            "G": normal(1, 0.10),
            "theta_E": lognormal(1, 0.10),
        }
        longer = min(self.period, max(load.basic_period for load in self.loads))
        for i, (suffix, load) in enumerate(zip(("", "2"), self.loads, strict=False)):
            variables[f"theta_Q{suffix}"] = load.theta
            variables[f"Q{suffix}"] = load.over(self.period if i == leading else longer)
        return variables | self.variables

    def resistance(self, x):
        member = self.member(**x)
        member.fc = member.fc * x.get("in_situ", 1)
        return x["theta_R"] * x.get("residual", 1) * (self.true_stress or self.stress)(member) * member.area

    def effect(self, x, gamma):
        load = (1 - self.load_ratio) * x.get("theta_G", 1) * x["G"]
        for suffix, share in zip(("", "2"), self.shares(), strict=False):
            load = load + share * x[f"theta_Q{suffix}"] * x[f"Q{suffix}"]
        return x["theta_E"] * load * self.design_shear(gamma) / self.design_load()

    def form(self, gamma, leading=0):
        """The iteration of Hasofer, Lind, Rackwitz and Fiessler, with central differences."""
        variables = self.basic_variables(leading)
        names, n, step = list(variables), len(variables), 1e-4
        correlation = np.eye(n)
        for (first, second), value in self.normal_correlation.items():
            i, j = names.index(first), names.index(second)
            correlation[i, j] = correlation[j, i] = value
        root = np.linalg.cholesky(correlation)
        u, offsets = np.zeros(n), step * np.hstack([np.zeros((n, 1)), np.eye(n), -np.eye(n)])
        for _ in range(200):
            x = {name: variables[name](z) for name, z in zip(names, root @ (u[:, None] + offsets), strict=True)}
            g = np.log(self.resistance(x) / self.effect(x, gamma))
            gradient = (g[1 : n + 1] - g[n + 1 :]) / (2 * step)
            alpha = -gradient / np.linalg.norm(gradient)  # so that the design point is β·α
            beta = (g[0] - gradient @ u) / np.linalg.norm(gradient)
            if np.linalg.norm(u - beta * alpha) < 1e-4:
                point = {name: values[0] for name, values in x.items()}
                return SimpleNamespace(beta=beta, u=u, alpha=dict(zip(names, alpha, strict=True)), x=point)
            u = u - 0.8 * (u - beta * alpha)
        raise AssertionError("the FORM of the tests did not converge")

    def beta(self, gamma=1.5):
        return min(self.form(gamma, leading).beta for leading in range(len(self.loads)))

    def exact_beta(self, gamma=1.5):
        """To 0.001, for one load and independent variables. The lognormal θR is integrated in closed form, and the
        others on Sobol points about the design point."""
        variables, centre = self.basic_variables(), self.form(gamma).u[1:]
        del variables["theta_R"]
        u = special.ndtri(stats.qmc.Sobol(len(variables), seed=1).random(2**13)) + centre
        x = {name: variable(column) for (name, variable), column in zip(variables.items(), u.T, strict=True)}
        needed = self.effect(x, gamma) / self.resistance(x | {"theta_R": 1})
        fails = special.ndtr(np.log(needed / lognormal(self.mean_of_theta(), self.cov)(0)) / sd_of_log(self.cov))
        return -special.ndtri(np.mean(fails * np.exp(centre @ centre / 2 - u @ centre)))

    def factor(self, target=3.8):
        """The γ_M that gives exactly the target."""
        return optimize.newton(lambda gamma: self.beta(gamma) - target, 1.5, x1=2, tol=1e-6)


def least_squares(designs, weights=1, target=3.8, penalty=1, scales=1):
    """One γ_M for all. `scales` multiply the design resistances."""

    def cost(log_gamma):
        gammas = np.exp(log_gamma) / np.broadcast_to(scales, len(designs))
        miss = np.array([design.beta(gamma) for design, gamma in zip(designs, gammas, strict=True)]) - target
        return np.sum(weights * miss**2 * np.where(miss < 0, penalty, 1))

    return np.exp(optimize.minimize_scalar(cost, bounds=(-0.5, 1.8), options={"xatol": 2e-5}).x)


def table_of_tests(depths, ratios, force="V [N]"):
    """Rows of synthetic beam tests, header first, whose V_test/V_model under ec2-2004 are `ratios`."""
    rows = [["b", "d", "fc", "rho", "a/d", force]]
    for d, ratio in zip(depths, ratios, strict=True):
        rows.append([1000, float(d), 30, 0.01, 3, float(ratio * Design(d=d).nominal_resistance())])
    return rows


def write_csv(path, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return str(path)
