"""Twelve synthetic beams and slabs, to be saved under any headers and in any units."""

import csv

import numpy as np

from shearcal.models import get_model

EC2, PUNCHING = get_model("ec2-2004"), get_model("punching-ec2-2004")
N = 12
_rng = np.random.default_rng(1)
B, D = _rng.choice([150.0, 200, 300], N), _rng.uniform(200, 500, N).round()
FC, PERCENT, A_D = _rng.uniform(25, 50, N).round(1), _rng.uniform(0.8, 2, N).round(2), _rng.uniform(2.6, 4, N).round(2)
KN = 1.1 * 0.18 * (1 + np.sqrt(200 / D)) * np.cbrt(PERCENT * FC) * B * D / 1000
SIDE, SLAB_D = _rng.choice([200.0, 250, 300], N), (D / 2.5).round()
SLAB_KN = 1.2 * 0.18 * 2 * np.cbrt(PERCENT * FC) * (4 * SIDE + 4 * np.pi * SLAB_D) * SLAB_D / 1000
BEAMS = {"b": B, "d": D, "fc": FC, "rho [%]": PERCENT, "V [kN]": KN}
SLABS = {"d": SLAB_D, "fc": FC, "rho [%]": PERCENT, "V [kN]": SLAB_KN}
LAST_TWO = [12, 13]  # their rows in the file


def last_two(usual, other):
    return [usual] * (N - 2) + [other] * 2


def save(folder, columns, title=None, name="t.csv"):
    with (folder / name).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerows([[title]] if title else [])
        writer.writerow(columns)
        for row in zip(*columns.values(), strict=True):
            writer.writerow(cell if isinstance(cell, str) else f"{cell:.10g}" for cell in row)
    return folder / name
