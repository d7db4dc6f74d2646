"""A slow model: β of a heated steel truss against failure within eleven minutes, by surrogate and by sampling.

The truss, its loads and their scatter are made up for this example.
"""

import numpy as np

from shearcal.models.steel import NOTICE, Truss, load_bar
from shearcal.reliability import limit_state, solve, variable

# A Warren truss of 6 m span; joint 1 is at midspan.
TRUSS = Truss(
    joints=[(0, 0), (3000, 0), (6000, 0), (1500, 1500), (4500, 1500)],
    bars=[(0, 1), (1, 2), (3, 4), (0, 3), (3, 1), (1, 4), (4, 2)],
    areas=400,
    supports=[(0, 0), (0, 1), (2, 1)],
    loads={1: (0, -32_000)},
)
PEAK = np.abs(TRUSS.stresses()).max()
REQUIRED = 660  # s


def margin(load: np.ndarray, strength: np.ndarray, heating: np.ndarray) -> np.ndarray:
    """Return the time to failure less the time required, when heated from 20 °C until the steel's table ends."""
    rate = heating / 60
    life = load_bar(PEAK * load, 1179 / rate, heating_rate=rate, strength=strength).time
    return life - REQUIRED


if __name__ == "__main__":
    print(NOTICE)
    for name, result in {
        "rising load, 20 °C": TRUSS.follow(600, load=0, load_rate=0.1),
        "steady load, 500 °C": TRUSS.follow(36_000, temperature=500),
        "steady load, 40 °C a minute": TRUSS.follow(1700, heating_rate=40 / 60),
    }.items():
        state = "fails after" if result.failed else "still stands after"
        print(
            f"{name}: {state} {result.time:.0f} s at {result.temperature:.0f} °C; midspan drops "
            f"{-result.displacements[1, 1]:.0f} mm"
        )

    variables = {
        "load": variable("gumbel", 1, cov=0.15),
        "strength": variable("lognormal", 1, cov=0.07),
        "heating": variable("lognormal", 40, cov=0.15),  # °C a minute
    }
    problem = limit_state(margin, variables)
    quick = solve(problem, "surrogate")
    print(
        f"surrogate: β = {quick.beta:.3f} ({quick.details['beta_uncorrected']:.3f} before its correction), from "
        f"{quick.details['true_calls']} runs of the model; validation error {quick.details['validation_error']:.1%}"
    )
    direct = solve(problem, "mc", max_samples=20_000, cov=0.15)
    assert direct.beta_interval
    print(
        "direct sampling: β = {:.3f} ({:.3f} to {:.3f}),".format(direct.beta, *direct.beta_interval),
        f"from {direct.samples} runs",
    )
    for warning in (*quick.warnings, *direct.warnings):
        print("warning:", warning)
