"""At most 3·d of a column's straight side counts in EN 1992-1-1:2023. Other codes' models warn."""

import json
import warnings

import numpy as np
import pytest

from helpers import run
from shearcal.models import RangeWarning, get_model

SLAB = {"d": 200, "fc": 30, "rho": 0.01, "rs": 1600}
EDITION_2023 = ["punching-ec2-2023", "punching-ec2-2023-apd"]
UNCONFIRMED = ["punching-mc2010-1", "punching-mc2010-2", "punching-pren-2018"]


def by_hand(u0):
    """Eq. (8.94) and (8.96) for SLAB, with d_dg = 32."""
    b0 = u0 + np.pi * 200
    return 0.6 * 3.6 * np.sqrt(1 - u0 / b0) * (100 * 0.01 * 30 * 32 / 200) ** (1 / 3) * b0 * 200


@pytest.mark.parametrize("name", EDITION_2023)
@pytest.mark.parametrize(
    ("column", "counted"),
    [
        ({"c1": 200, "c2": 2000}, 2 * (200 + 600)),
        ({"c1": 2000, "c2": 200}, 2 * (200 + 600)),
        ({"c1": 300, "c2": 600}, 2 * (300 + 600)),
        ({"square_column": 1000}, 4 * 600),
        ({"round_column": 1000}, np.pi * 1000),
    ],
)
def test_the_2023_edition_counts_three_depths_of_a_side(name, column, counted):
    assert get_model(name)(**SLAB, **column) == pytest.approx(by_hand(counted))


@pytest.mark.parametrize("name", UNCONFIRMED)
def test_a_long_side_is_warned_of_where_the_limit_is_unconfirmed(name):
    with pytest.warns(RangeWarning, match="A side of the column reaches 10·d"):
        get_model(name)(**SLAB, c1=200, c2=[400, 2000])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        get_model(name)(**SLAB, c1=200, c2=600)
        get_model(name)(**SLAB, round_column=700)


def test_the_command_line_warns(cli):
    inputs = ["d=200", "fc=30", "rs=1500", "c1=200", "c2=2000"]
    done = cli("resistance", "punching-mc2010-1", *inputs, "--design", "--json")
    assert json.loads(done.out)["V_kN"] == pytest.approx(622, abs=0.5)
    assert "at most 3·d of a straight side" in done.err


@pytest.mark.parametrize(("side", "warned"), [(3, False), (4, True)])
def test_a_study_warns(side, warned):
    situations = {"d": 200, "fck": 30, "rho": 0.01, "load_ratio": 0.3, "column_over_d": [1, side]}
    notes = run(models=["punching-mc2010-1"], situations=situations).notes
    assert any("A side of the column reaches 4·d" in note for note in notes) == warned
