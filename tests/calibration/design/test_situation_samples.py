"""Samples and bins of many situations stand for all of them."""

import numpy as np
import pytest

from helpers import grid


def test_a_sample_is_spread_evenly_over_the_depths():
    situations = grid(d=[3000, 200, 1000, 500])  # 36 of each
    rows = situations.sample_rows(40, np.zeros(144, int), seed=1)
    assert len(set(rows)) == 40
    assert np.unique(situations["d"][rows], return_counts=True)[1].tolist() == [10] * 4
    assert situations.sample_rows(144, np.zeros(144, int), seed=1).tolist() == list(range(144))


def test_a_sample_keeps_some_weight_in_every_class():
    situations = grid(d=[200, 3000])
    deep = (situations["d"] > 1000).astype(int)
    for only in range(36, 72):
        weights = np.where((deep == 0) | (np.arange(72) == only), 0.5, 0)
        assert only in situations.with_column("weight", weights).sample_rows(6, deep, seed=1)


def test_many_depths_are_binned_at_their_geometric_means():
    depths = np.geomspace(100, 5000, 80)
    bins, centres = grid(d=depths, fck=30, rho=0.01, load_ratio=0.4).depth_bins()
    assert bins.tolist() == np.repeat(np.arange(40), 2).tolist()
    assert centres == pytest.approx(np.sqrt(depths[::2] * depths[1::2]))
