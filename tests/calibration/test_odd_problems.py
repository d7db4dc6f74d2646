"""Seeded odd studies: the figures of a result are those of its own situations, worked out again here."""

import numpy as np
import pandas as pd
import pytest

from shearcal.calibration.notes import Kind
from shearcal.calibration.procedure import run_calibration
from shearcal.studies import Study
from shearcal.studies.inputs.cases import read_cases


def odd_study(seed):
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    d = sorted(rng.choice([200, 300, 600, 1000, 1500, 4000], rng.integers(1, 5), replace=False).tolist())
    model = one_of("ec2-2004", "ec2-2023", "mc2010-2", "punching-ec2-2004")
    keys = {
        "models": [model],
        "situations": {"d": d, "fck": one_of(30, [25, 50]), "rho": one_of(0.004, [0.004, 0.015]), "load_ratio": 0.3},
        "class_limits": one_of([], [d[0]], [d[0] + 50]) if len(d) > 1 else [],
        "uncertainty": {"assumption": "evidence"},
        "code": {
            "bending": one_of(True, True, False),
            "v_min": one_of("scaled", "kept") if "2004" in model else "scaled",
        },
        "target_beta": one_of(3.0, 3.8, 4.7),
        "compare": ["loads", "remedies", "choices"],
        "sampling": {"checked_situations": 20},
        "proposal": {"models": []},
        "calibration": {"criterion": one_of("least-squares", "penalised", "floor", "mean-pf", "hansen-sorensen")},
    }
    if not model.startswith("punching"):
        keys["situations"]["a_over_d"] = one_of(3, 6, [3, 6])
    if len(d) > 2:
        keys["weights"] = {"d": [1, one_of(0, 3), *[1] * (len(d) - 2)]}
    if keys["class_limits"]:
        keys["calibration"] |= one_of({}, {"hold": [1]}, {"round_to": 0.05})
    if rng.random() < 0.2:
        del keys["calibration"]
        keys["check"] = one_of({"gamma_m": "1.2 + fck/100 + d/5000"}, {"gamma_rd": 1.2})
    return Study(**keys)


@pytest.mark.parametrize("seed", range(16))
def test_the_printed_figures_follow_from_the_situations(seed):
    result = run_calibration(read_cases(odd_study(seed)).ready[0].problem)
    printed, table = result.as_printed(), pd.DataFrame(result.by_situation.columns())
    table["counts"] = table.weight * ~table.get("bending_governs", pd.Series(False, table.index))
    classes = table.groupby(np.searchsorted(result.class_limits, table.d))
    for row, (_, rows) in zip(printed.factors, classes, strict=True):
        mean = np.average(rows.beta_printed, weights=rows.counts) if rows.counts.any() else np.nan
        expected = [rows.beta_printed.min(), mean, rows.beta_code.min()]
        assert [row.beta_min, row.beta_mean, row.beta_code_min] == pytest.approx(expected, abs=1e-4, nan_ok=True)
        assert row.status in ("ok", "target-unreachable")
        if result.mode == "calibration" and row.status == "ok":
            assert set(rows.gamma_m_printed) == {row.gamma_m} and row.gamma_m >= row.gamma_m_unrounded - 1e-9
            assert row.held or row.beta_min >= (result.premises.floor or -np.inf)
    assert (result.status == "ok") == all(row.status == "ok" for row in result.factors)
    assert not [note for note in result.notes if note.kind in (Kind.OTHER, Kind.LEFT_OUT) or "nan" in note.split()]
