"""One-way shear of members without stirrups. Each formula gives v = V/(b·d) in MPa, from mm and MPa."""

from functools import partial
from typing import Any

import numpy as np

from ..members import BEAM
from ..model import register
from ..quantities import Array
from ..terms import ES, GAMMA_S, TUR, crack_strength, d_dg, ec2_strength, k_depth, k_dg, lambda_s, size_law, softened
from ..v_min import Larger, VMin

beam = partial(register, family=BEAM, per_area=True, code_gamma=1.5)
Z = 0.9  # lever arm over d

EC2_2004_V_MIN = VMin((0.0525,), "k^1.5·√fck", divided_in_code=False)
Shared = dict[str, Any]  # what the formulas of one code have in common
EC2_2004: Shared = {"limits": {"fc": (12, 90)}, "v_min": 0.0525, "c_rd_c": 0.18, "v_min_formula": EC2_2004_V_MIN}
EC2_2023: Shared = {"code_gamma": 1.4, "factor_symbol": "γ_V"}
ACI_318: Shared = {"code_gamma": 1 / 0.75, "multiplier": "φ", "load_code": "ASCE 7"}
AT_D_FROM_LOAD = "The section is taken at d from a point load, so M/V = a − d."
FROM_MEMORY = "The formula's constants were written from memory, and no source has confirmed them."
EC2_2023_V_MIN = VMin((11,), "√(fck·d_dg/(fyd·d))", divided_in_code=True)
beam_2023 = partial(beam, **EC2_2023, far_slope=-1 / 3, v_min_formula=EC2_2023_V_MIN)


@beam(
    "ec2-2004",
    title="EN 1992-1-1:2004",
    source="EN 1992-1-1:2004, eq. (6.2), (6.3N)",
    checked="X",
    far_slope=0,
    **EC2_2004,
)
def ec2_2004(d: Array, fc: Array, rho: Array, *, larger: Larger = np.maximum) -> Array:
    """The resistance of eq. (6.2), which is at least v_min.

    The code's v_min = 0.035·k^1.5·√fc contains no factor, so a calibration could not change it. It is written here as
    0.0525/γ, which is the code's value at γ = 1.5 and follows any other factor, unless v_min is kept.
    """
    k = k_depth(d)
    return k * larger(0.18 * ec2_strength(rho, fc), 0.0525 * np.sqrt(k * fc))


@beam(
    "ec2-2004-sel",
    title="EN 1992-1-1:2004 with the size-effect law",
    source=f"{TUR}, Table 1",
    checked="P",
    far_slope=-1 / 2,
)
def ec2_2004_sel(d: Array, fc: Array, rho: Array) -> Array:
    return 0.18 * size_law(d) * ec2_strength(rho, fc)


@beam(
    "pren-2018",
    title="prEN 1992-1-1:2018",
    source=f"prEN 1992-1-1:2018, in {TUR}, eq. (18)",
    checked="P",
    far_slope=-1 / 3,
)
def pren_2018(d: Array, fc: Array, rho: Array, dg: Array) -> Array:
    return 0.6 * crack_strength(d, fc, rho, dg)


@beam(
    "bazant-yu",
    title="Bažant and Yu (2005)",
    source="Bažant and Yu (2005), mean formula",
    checked="M",
    far_slope=-1 / 2,
    cautions=(FROM_MEMORY,),
)
def bazant_yu(d: Array, fc: Array, rho: Array, a_over_d: Array, dg: Array) -> Array:
    d0 = 694 * np.sqrt(dg) / np.cbrt(fc) ** 2
    return 1.104 * rho**0.375 * (1 + 1 / a_over_d) * np.sqrt(fc) * size_law(d, d0)


@beam(
    "mc2010-1",
    title="fib Model Code 2010, level I",
    source="fib Model Code 2010, eq. (7.3-17), (7.3-19)",
    checked="PX",
    far_slope=-1,
)
def mc2010_1(d: Array, fc: Array) -> Array:
    return 180 / (1000 + 1.25 * Z * d) * np.minimum(np.sqrt(fc), 8) * Z


@beam(
    "mc2010-1-sel",
    title="fib Model Code 2010, level I, with the size-effect law",
    source=f"{TUR}, Table 1",
    checked="P",
    far_slope=-3 / 2,
)
def mc2010_1_sel(d: Array, fc: Array) -> Array:
    return mc2010_1(d, fc) * size_law(d)


@beam(
    "csct-fixed",
    title="Critical shear crack theory, fixed parameters",
    source=f"{TUR}, eq. (9) with d0/4 from eq. (13)",
    checked="P",
    far_slope=-1 / 2,
)
def csct_fixed(d: Array, fc: Array) -> Array:
    return 2 / 3 * np.sqrt(fc) / (1 + np.sqrt(1 + d / 63.5))


def neutral_axis(fc: Array, rho: Array) -> Array:
    """Return the depth x/d of the neutral axis in the cracked elastic section, by Tur and Varabei's eq. (7).

    The concrete's modulus 10 000·fc^⅓ is our choice.
    """
    n_rho = rho * ES / (10_000 * np.cbrt(fc))
    return n_rho * (np.sqrt(1 + 2 / n_rho) - 1)


@beam(
    "csct",
    title="Critical shear crack theory",
    source=f"Muttoni and Fernández Ruiz, in {TUR}, eq. (4) to (9)",
    checked="P",
    far_slope=-1 / 2,
    cautions=("The modulus 10 000·fc^⅓ and the rule for d_dg in high-strength concrete are our choices.",),
)
def csct(d: Array, fc: Array, rho: Array, a_over_d: Array, dg: Array, gamma: Array) -> Array:
    xi = neutral_axis(fc, rho)
    strain_per_v = np.maximum(0, a_over_d - 0.5) / (rho * ES * (1 - xi / 3)) * np.maximum(0, 0.6 - xi) / (1 - xi)
    return softened(np.sqrt(fc) / (3 * gamma), 120 * strain_per_v * d / d_dg(dg, fc))


@beam(
    "mc2010-2",
    title="fib Model Code 2010, level II",
    source="fib Model Code 2010, eq. (7.3-16), (7.3-17), (7.3-21)",
    checked="PX",
    far_slope=-1,
    cautions=(AT_D_FROM_LOAD,),
)
def mc2010_2(d: Array, fc: Array, fck: Array, rho: Array, a_over_d: Array, dg: Array, gamma: Array) -> Array:
    """The level II resistance, with the strain that the moment M = V·(a − d) causes.

    The aggregate counts as 0 above 70 MPa. That switch looks at the nominal strength, because on a random fc it would
    be a jump, which FORM cannot see.
    """
    size = 1300 / (1000 + k_dg(np.where(fck > 70, 0, dg)) * Z * d)
    strain_per_v = (np.maximum(0, a_over_d - 1) / Z + 1) / (2 * ES * rho)
    return softened(0.4 * size * np.minimum(np.sqrt(fc), 8) * Z / gamma, 1500 * strain_per_v)


@beam_2023(
    "ec2-2023",
    title="EN 1992-1-1:2023",
    source="EN 1992-1-1:2023, eq. (8.20), (8.27)",
    checked="X",
)
def ec2_2023(d: Array, fc: Array, rho: Array, dg: Array, fy: Array, *, larger: Larger = np.maximum) -> Array:
    """The resistance of eq. (8.27), which is at least that of eq. (8.20). The input dg is the code's D_lower."""
    return Z * larger(0.66 * crack_strength(d, fc, rho, dg), tau_min(d, fc, dg, fy))


def tau_min(d: Array, fc: Array, dg: Array, fy: Array) -> Array:
    """The least shear stress on b·z, before γ_V divides it; EN 1992-1-1:2023, eq. (8.20)."""
    return 11 * np.sqrt(fc * d_dg(dg, fc) / (fy / GAMMA_S * d))


@beam_2023(
    "ec2-2023-av",
    title="EN 1992-1-1:2023 with the shear span a_v",
    source="EN 1992-1-1:2023, eq. (8.20), (8.27), (8.29), (8.30)",
    checked="SX",
    agreement="4",
    cautions=(AT_D_FROM_LOAD,),
)
def ec2_2023_av(
    d: Array, fc: Array, rho: Array, a_over_d: Array, dg: Array, fy: Array, *, larger: Larger = np.maximum
) -> Array:
    """As ec2-2023, with the shear span a_v in place of d inside the cube root where a_cs < 4·d. v_min keeps d."""
    a_cs = np.maximum(d, (a_over_d - 1) * d)
    a_v = np.minimum(d, np.sqrt(a_cs * d / 4))
    return Z * larger(0.66 * crack_strength(a_v, fc, rho, dg), tau_min(d, fc, dg, fy))


@beam_2023(
    "ec2-2023-kvd",
    title="EN 1992-1-1:2023 with Annex I's k_vd",
    source="EN 1992-1-1:2023, eq. (8.20), (8.27), and Annex I, eq. (I.8)",
    checked="O",
    agreement="1",
    cautions=("Annex I's k_vd was seen in one secondary source only.",),
    far_slope=-1 / 3 - 1 / 10,
)
def ec2_2023_kvd(
    d: Array, d_nominal: Array, fc: Array, rho: Array, dg: Array, fy: Array, *, larger: Larger = np.maximum
) -> Array:
    """As ec2-2023, times the factor k_vd above d = 500 mm. v_min is not multiplied.

    The switch at 500 mm looks at the nominal depth, because on a random d it would be a jump, which FORM cannot see.
    """
    k_vd = np.where(d_nominal > 500, np.minimum(1, 1.35 * (100 * rho * d_dg(dg, fc) / d) ** 0.1), 1)
    return Z * larger(0.66 * k_vd * crack_strength(d, fc, rho, dg), tau_min(d, fc, dg, fy))


@beam(
    "bazant-kim",
    title="Bažant and Kim (1984)",
    source="Bažant and Kim (1984), mean formula",
    checked="M",
    far_slope=-1 / 2,
    cautions=(FROM_MEMORY,),
)
def bazant_kim(d: Array, fc: Array, rho: Array, a_over_d: Array, dg: Array) -> Array:
    return 0.831 * np.cbrt(rho) * (np.sqrt(fc) + 249 * np.sqrt(rho / a_over_d**5)) * size_law(d, 25 * dg)


@beam(
    "aci318-14",
    title="ACI 318-14",
    source="ACI 318M-14, eq. (22.5.5.1)",
    checked="S",
    far_slope=0,
    **ACI_318,
)
def aci318_14(fc: Array) -> Array:
    return 0.17 * np.minimum(np.sqrt(fc), 8.3)


@beam(
    "aci318-19",
    title="ACI 318-19",
    source="ACI 318M-19, Table 22.5.5.1(c)",
    checked="S",
    far_slope=-1 / 2,
    **ACI_318,
)
def aci318_19(d: Array, fc: Array, rho: Array) -> Array:
    return np.minimum(0.66 * lambda_s(d) * np.cbrt(rho), 0.42) * np.minimum(np.sqrt(fc), 8.3)
