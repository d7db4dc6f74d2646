"""Draw the shares of shear that interlock and dowel action carry as a beam gets deeper, in shear_shares.png.

This is an illustration and not a resistance model. It assumes that both mechanisms reach their capacity together;
that the crack gathers the bars' strain over the depth of the cracked zone; that the compression zone carries a
parabola of shear stress which peaks at the interlock stress; and that the bars grow with d, up to 32 mm.
"""

import numpy as np
from matplotlib.figure import Figure

from shearcal.models import get_model

B, FC, RHO, A_OVER_D, ES = 1000, 35, 0.01, 3, 200_000
X = 0.3  # depth of the compression zone over d, at ρ = 1 %


def mechanisms(d: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the crack width, and the forces in interlock, dowel action and the compression zone."""
    db = np.minimum(32, d / 12)
    bars_across = np.minimum(RHO * B * d / (np.pi * db / 4), B / 2)  # further layers add no dowel action
    dowel = get_model("dowel-reineck")(bn=B - bars_across, db=db, fc=FC, fct=0.3 * (FC - 8) ** (2 / 3))
    shear = 1.0 * B * d
    for _ in range(100):  # more shear opens the crack, which then carries less
        width = shear * (A_OVER_D - 0.5) / (0.9 * RHO * B * d * ES) * (1 - X) * d
        stress = get_model("interlock")(fc=FC, w=width)
        forces = np.array([stress * B * (1 - X) * d, dowel, stress * B * 2 / 3 * X * d])
        shear = (shear + forces.sum(axis=0)) / 2
    return width, forces


if __name__ == "__main__":
    depths = np.array([200, 300, 500, 750, 1000, 1500, 2000, 3000, 4000])
    w, forces = mechanisms(depths)
    v, shares = forces.sum(axis=0) / (B * depths), forces / forces.sum(axis=0)
    interlock, dowel, compression = shares
    print("An illustration: v is the sum of the capacities, an upper estimate and no design value.")
    print("d, mm  v, MPa  w, mm  interlock  dowel  compression zone")
    for row in zip(depths, v, w, *shares, np.where(depths > 1200, "extrapolated", ""), strict=True):
        print("{:5d}  {:6.2f}  {:5.2f}  {:9.0%}  {:5.0%}  {:16.0%}  {}".format(*row))
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    axes.semilogx(depths, 100 * interlock, "o-", label="aggregate interlock")
    axes.semilogx(depths, 100 * dowel, "s--", label="dowel action (Reineck)")
    axes.semilogx(depths, 100 * compression, "^:", label="compression zone")
    axes.axvspan(1200, 4000, color="0.92", zorder=0, label="untested")
    axes.set(xlabel="effective depth d, mm", ylabel="share of the shear, %", ylim=(0, None))
    axes.set_xticks([200, 500, 1000, 2000, 4000], ["200", "500", "1000", "2000", "4000"])
    axes.minorticks_off()
    axes.legend(frameon=False)
    figure.savefig("shear_shares.png", dpi=130)
