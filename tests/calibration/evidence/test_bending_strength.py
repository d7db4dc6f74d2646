"""The shear at which a member yields in bending, against values worked by hand."""

import pickle

import pytest

from shearcal.models.members import BEAM, PUNCHING

MEMBER = {"b": 300.0, "d": 500.0, "fc": 30.0, "rho": 0.01, "fy": 500.0, "a_over_d": 4.0}


def test_a_beam():
    # As = 1500 mm², T = 750 kN, a block 83.3 mm deep, z = 458.3 mm, M = 343.75 kNm, a = 2 m
    assert BEAM.kind.bending(MEMBER, design=False) == pytest.approx(171_875)
    # T = 652.17 kN, a block 108.70 mm deep, z = 445.65 mm, M = 290.64 kNm
    assert BEAM.kind.bending(MEMBER, design=True) == pytest.approx(145_321, rel=1e-5)


def test_a_slab_carries_eight_times_its_moment_per_width():
    assert PUNCHING.kind.bending(MEMBER, design=False) == pytest.approx(8 * 343.75e6 / 300)


def test_the_lever_arm_is_at_least_half_the_depth():
    heavy = MEMBER | {"rho": 0.08}
    assert BEAM.kind.bending(heavy, design=False) == pytest.approx(0.08 * 300 * 500 * 500 * 250 / 2000)


def test_a_family_is_itself_after_pickling():
    assert pickle.loads(pickle.dumps(BEAM)) is BEAM
