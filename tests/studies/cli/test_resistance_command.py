"""`shearcal resistance`."""

import pytest


@pytest.mark.parametrize(("dg", "warned"), [(8, True), (16, False)])
def test_the_surface_says_where_it_rests_on_the_assumed_aggregate_term(cli, dg, warned):
    done = cli("resistance", "evidence", "b=1000", "d=500", "fc=30", "rho=0.01", "a_over_d=3", f"dg={dg}")
    assert done.status == 0
    assert ("the aggregate size dg is not from tests" in done.err) == warned
