"""The statics of a span, against the closed forms of a handbook."""

import numpy as np
import pytest
from scipy.integrate import trapezoid

from shearcal.models import ModelError
from shearcal.models.statics import SUPPORTS, Loading, Span, own_weight, shortest_span_over_d, span_effect

L, D, Q, P, A = 8000.0, 500.0, 30.0, 200e3, 2000.0
B = L - A

CLOSED_FORMS = {
    ("simple", None): (lambda x: Q * (L / 2 - x), lambda x: Q * x * (L - x) / 2, L / 2),
    ("fixed", None): (lambda x: Q * (L / 2 - x), lambda x: Q * (6 * L * x - 6 * x**2 - L**2) / 12, L / 2),
    ("cantilever", None): (lambda x: Q * (L - x), lambda x: -Q * (L - x) ** 2 / 2, L),
    ("simple", A): (lambda x: P * B / L, lambda x: P * B * x / L, A),
    ("fixed", L / 2): (lambda x: P / 2, lambda x: P * (4 * x - L) / 8, L / 2),
    ("fixed", A): (
        lambda x: P * B**2 * (3 * A + B) / L**3,
        lambda x: P * B**2 * (3 * A + B) * x / L**3 - P * A * B**2 / L**2,
        A,
    ),
    ("cantilever", L): (lambda x: P, lambda x: -P * (L - x), L),
}


@pytest.mark.parametrize(("support", "line_at"), CLOSED_FORMS)
def test_shear_and_moment_are_those_of_the_handbook(support, line_at):
    shear, moment, end = CLOSED_FORMS[support, line_at]
    span, loading = Span(support, L, D, line_at), Loading(line=P) if line_at else Loading(Q)
    sections = span.sections(loading)
    assert sections.x[[0, -1]] == pytest.approx([D, end - D])
    assert sections.shear == pytest.approx(shear(sections.x))
    assert sections.moment == pytest.approx(moment(sections.x), abs=1e-3)
    assert span.first_shear(loading) == pytest.approx(shear(D))


def test_a_fixed_span_neither_turns_nor_sinks_at_its_far_end():
    """The moment at one section fixes the whole diagram, whose area and first moment must both be zero."""
    first = Span("fixed", L, D, A).sections(Loading(Q, P))
    x = np.linspace(0, L, 8001)
    moment = first.moment[0] + first.shear[0] * (x - D) - Q * (x - D) ** 2 / 2 - P * np.maximum(x - A, 0)
    assert trapezoid(moment, x) / (P * L**2) == pytest.approx(0, abs=1e-6)
    assert trapezoid(moment * x, x) / (P * L**3) == pytest.approx(0, abs=1e-6)


def test_a_weightless_test_beam_gives_back_its_own_a_over_d():
    a_over_d = np.array([2.0, 2.4, 3.0, 4.7, 8.0])
    sections = Span("simple", 2 * a_over_d * D, D, a_over_d * D).sections(Loading(line=P))
    assert sections.equivalent_a_over_d() == pytest.approx([2.4, 2.4, 3.0, 4.7, 8.0])


def test_a_cantilever_under_uniform_load_is_weakest_at_its_first_section():
    assert Span("cantilever", 8 * D, D).sections(Loading(Q)).equivalent_a_over_d() == pytest.approx(1 + 7 / 2)


def test_a_slender_simple_span_is_weakest_away_from_its_support():
    x = np.linspace(1, 14, 200_001)
    slenderness = np.maximum(2.4, 1 + x * (30 - x) / (30 - 2 * x))
    expected = 3 / np.min(3 / slenderness + np.log(14 / (15 - x)) / 0.392)
    assert expected > 2.4
    assert Span("simple", 30 * D, D).sections(Loading(Q)).equivalent_a_over_d() == pytest.approx(expected, abs=0.002)


def test_the_constants():
    assert span_effect() == pytest.approx(0.392, abs=0.0005)
    assert own_weight(940) == pytest.approx(25)
    assert shortest_span_over_d(SUPPORTS).tolist() == [4, 4, 2]


def test_the_load_ratio_is_the_variable_share_of_the_first_shear():
    ratio = Span("simple", L, D, A).load_ratio(Loading(Q), Loading(line=P))
    assert ratio == pytest.approx(150e3 / (150e3 + 30 * 3500))


def test_many_members_at_once_give_what_each_gives_alone_whatever_the_size_of_the_load():
    rng = np.random.default_rng(1)
    support, d = rng.choice(SUPPORTS, 30), rng.uniform(200, 2000, 30)
    length, uniform, line = d * rng.uniform(6, 30, 30), rng.uniform(0, 50, 30), rng.uniform(1, 5e5, 30)
    line_at = rng.uniform(2 * d, length / 2)
    together = Span(support, length, d, line_at).sections(Loading(7 * uniform, 7 * line)).equivalent_a_over_d()
    alone = [
        Span(support[i], length[i], d[i], line_at[i]).sections(Loading(uniform[i], line[i])).equivalent_a_over_d()
        for i in range(30)
    ]
    assert together == pytest.approx(np.array(alone))


def test_an_unknown_support_and_a_line_load_with_no_place_are_refused():
    with pytest.raises(ModelError, match="unknown support 'pinned'"):
        Span("pinned", L, D)
    with pytest.raises(ModelError, match="give line_at"):
        Span("simple", L, D).sections(Loading(line=P))
