"""Calibrate the load factors of EN 1990 on the 810 situations of JCSS CodeCal 2.0, by FORM.

The members, loads and weights are those of the CEN/TC 250/SC 10 ad hoc group (2021), as CodeCal tabulates them.
"""

import time

import numpy as np
import pandas as pd

from shearcal.calibration.constants import Parameter, calibrate_constants
from shearcal.reliability import limit_state, variable


def fractile(cov):
    """The 5 % fractile of a lognormal strength with mean 1."""
    return float(variable("lognormal", 1, cov=cov).quantile(0.05))


# rk and gk are characteristic values over the mean; aQ is the variable share of the load.
MEMBERS = pd.DataFrame(
    [
        ("steel, bending", 1.15, 0.05, 0.05, 0.83, 1.00, 0.025, 1, 0.3, 0.8, 0.17),
        ("concrete, compression", 0.97, 0.14, 0.10, fractile(0.10), 1.50, 0.05, 0.98, 0.1, 0.7, 0.12),
        ("concrete, bending", 1.03, 0.07, 0.045, fractile(0.045), 1.15, 0.05, 0.98, 0.1, 0.7, 0.40),
        ("glulam", 1.00, 0.10, 0.15, fractile(0.15), 1.25, 0.10, 0.95, 0.2, 0.8, 0.035),
        ("timber", 1.00, 0.10, 0.20, fractile(0.20), 1.30, 0.10, 0.95, 0.2, 0.8, 0.017),
        ("masonry", 1.16, 0.18, 0.16, fractile(0.16), 1.50, 0.07, 1, 0.1, 0.7, 0.12),
        ("aluminium", 1.27, 0.15, 0.05, 0.85, 1.10, 0.04, 1, 0.3, 0.8, 0.017),
        ("pile", 1.00, 0.20, 0.12, fractile(0.12), 1.50, 0.05, 1, 0.1, 0.5, 0.06),
        ("shallow foundation", 1.00, 0.15, 0.15, fractile(0.15), 1.40, 0.05, 1, 0.1, 0.5, 0.06),
    ],
    columns=["member", "theta_R", "theta_R_cov", "R_cov", "rk", "gamma_M", "Gs_cov", "gk", "aQ_min", "aQ_max", "share"],
)
LOADS = pd.DataFrame(
    [
        ("wind", 0.97, 0.26, 0.14, 1.0834081, 0.6, 0.4),
        ("snow", 0.81, 0.26, 0.20, 0.8207775, 0.5, 0.1),
        ("imposed", 1.00, 0.10, 0.26, 1.35, 0.7, 0.5),
    ],
    columns=["load", "theta_Q", "theta_Q_cov", "Q_cov", "qk", "psi0", "load_share"],
)
TABLE = (
    MEMBERS.merge(LOADS, how="cross")
    .merge(pd.DataFrame({"aG": [0.6, 0.8, 1.0]}), how="cross")  # self-weight's share of the permanent load
    .merge(pd.DataFrame({"step": np.linspace(0, 1, 10)}), how="cross")
    .eval("aQ = aQ_min + step * (aQ_max - aQ_min)")
)
SITUATIONS = {name: column.to_numpy() for name, column in TABLE.items()}
WEIGHTS = SITUATIONS["share"] * SITUATIONS["load_share"]
GK = TABLE.eval("(1 - aQ) * (aG * gk + 1 - aG)").to_numpy()
QK = TABLE.eval("aQ * qk").to_numpy()
VARIABLES = {
    "theta_R": variable("lognormal", TABLE.theta_R, cov=TABLE.theta_R_cov),
    "R": variable("lognormal", 1, cov=TABLE.R_cov),
    "theta_E": variable("lognormal", 1, cov=0.10),
    "Gs": variable("normal", 1, cov=TABLE.Gs_cov),
    "Gp": variable("normal", 1, cov=0.10),
    "theta_Q": variable("lognormal", TABLE.theta_Q, cov=TABLE.theta_Q_cov),
    "Q": variable("gumbel", 1, cov=TABLE.Q_cov),
    "aG": SITUATIONS["aG"],
    "aQ": SITUATIONS["aQ"],
}


def margin(size, theta_R, R, theta_E, Gs, Gp, theta_Q, Q, aG, aQ):
    return size * theta_R * R - theta_E * ((1 - aQ) * (aG * Gs + (1 - aG) * Gp) + aQ * theta_Q * Q)


def designed_for(design_load):
    """Return the limit state of members that are each just large enough for their design load."""
    return limit_state(margin, VARIABLES | {"size": design_load * SITUATIONS["gamma_M"] / SITUATIONS["rk"]})


def eq_8_12(gamma_G, gamma_Q):
    return designed_for(gamma_G * GK + gamma_Q * QK)


def eq_8_12_by_load(gamma_G, wind, snow, imposed):
    load = SITUATIONS["load"]
    return eq_8_12(gamma_G, np.select([load == "wind", load == "snow"], [wind, snow], imposed))


def eq_8_13(xi, gamma_G, gamma_Q):
    mostly_permanent = gamma_G * GK + gamma_Q * SITUATIONS["psi0"] * QK
    return designed_for(np.maximum(mostly_permanent, xi * gamma_G * GK + gamma_Q * QK))


GAMMA_G, GAMMA_Q, XI = Parameter(1.35, 1, 2), Parameter(1.5, 1, 3), Parameter(0.85, 0.5, 1)
CALIBRATIONS = {
    "eq. 8.12": (eq_8_12, {"gamma_G": GAMMA_G, "gamma_Q": GAMMA_Q}),
    "eq. 8.12, by load": (eq_8_12_by_load, {"gamma_G": GAMMA_G, "wind": GAMMA_Q, "snow": GAMMA_Q, "imposed": GAMMA_Q}),
    "eq. 8.13": (eq_8_13, {"xi": XI, "gamma_G": GAMMA_G, "gamma_Q": GAMMA_Q}),
}

if __name__ == "__main__":
    for title, (rule, parameters) in CALIBRATIONS.items():
        began = time.process_time()
        result = calibrate_constants(rule, parameters, weights=WEIGHTS)
        seconds = time.process_time() - began
        today, after = (np.average(beta, weights=WEIGHTS) for beta in (result.beta_start, result.beta_rounded))
        print(f"{title}: mean β {today:.3f} today, {after:.3f} after ({result.analyses} analyses, {seconds:.2f} s)")
        print(result, end="\n\n")
