"""The figures draw the values of the results, which are those of tests/made_up_results.py."""

import numpy as np
import pytest
from made_up_results import case, choice, profile, proposal, record
from matplotlib.figure import Figure

from shearcal.studies.report.figures.catalogue import drawings


def drawn(name, *cases):
    """The axes of the figure that goes to that file."""
    (draw, data), figure = drawings(record(*cases or [case()]), all_figures=True)[name], Figure()
    draw(figure, data)
    return figure.axes


def points(xy):
    return [tuple(point) for point in np.round(xy, 6).tolist()]


def curves(axes):
    return [points(line.get_xydata()) for line in axes.lines]


def strokes(lines):
    return [points(ends) for ends in lines.get_segments()]


def labelled(axes, text):
    (line,) = (line for line in axes.lines if text in line.get_label())
    return points(line.get_xydata())


def test_beta_against_depth_today_by_class_and_recommended():
    today, by_class, recommended = drawn("beta_vs_d_ec2-2004", case(proposal=proposal()))
    assert curves(today)[0] == [(300, 2.33), (1000, 2.32), (2500, 2.31)]
    assert curves(by_class)[:2] == [[(300, 3.33), (1000, 3.32)], [(2500, 3.31)]]  # no line across the step
    assert curves(recommended)[0] == [(300, 3.63), (1000, 3.62), (2500, 3.61)]
    assert "γRd = 1.387 / 1.532" in by_class.get_title("left")  # 2.01/1.45 and 2.22/1.45
    assert {y for _, y in labelled(today, "target")} == {3.75}
    assert {y for _, y in labelled(today, "floor")} == {3.25}
    assert {x for x, _ in labelled(by_class, "class limit")} == {1000}
    shallow, deep = (set(points(band.get_paths()[0].vertices)) for band in by_class.collections)
    assert shallow == {(300, 3.03), (300, 3.63), (1000, 3.02), (1000, 3.62)}
    # A class of one depth is drawn 2 % wide on either side.
    assert deep == {(round(d, 6), beta) for d in (2500 / 1.02, 2500 * 1.02) for beta in (3.01, 3.61)}
    assert len(drawn("beta_vs_d_ec2-2004")) == 2


def test_what_moves_the_answer_is_ranked_beside_the_interval():
    choices = [
        choice("load", "snow", [2.1, 2.3]),
        choice("fck", "fck = 25 alone", [1.7, 2.0]),
        choice("fck", "fck = 50 alone", [2.4, 2.9]),
        choice("criterion", "mean-pf", [9.0, 2.5], statuses=["not-settled", "ok"]),
    ]
    shallow, deep = drawn("moves_ec2-2004", case(choices=choices))
    assert [label.get_text() for label in shallow.get_yticklabels()] == ["concrete strength", "criterion", "load type"]
    assert strokes(shallow.collections[0]) == [[(1.7, 0), (2.4, 0)], [(2.006, 1), (2.006, 1)], [(2.006, 2), (2.1, 2)]]
    assert set(curves(deep)[1]) == {(2.0, 0), (2.9, 0), (2.5, 1), (2.3, 2)}
    (interval,) = deep.patches
    assert (interval.get_x(), interval.get_x() + interval.get_width()) == pytest.approx((2.05, 2.43))


def test_models_whose_names_differ_only_in_case_get_different_files():
    cases = [case().model_copy(update={"model": name}) for name in ("Rule", "rule", "RULE")]
    names = [name for name in drawings(record(*cases), all_figures=True) if name.startswith("beta_vs_d")]
    assert names == ["beta_vs_d_Rule", "beta_vs_d_rule~2", "beta_vs_d_RULE~3"]


def test_a_few_checked_rules_stand_side_by_side():
    first, second = drawn(
        "formulas", case(mode="check"), case("csct", mode="check", final=profile(4), status="doubtful")
    )
    assert (curves(first)[0], curves(second)[0]) == ([(300, 3.33), (1000, 3.32)], [(300, 4.33), (1000, 4.32)])
    assert second.get_title("left") == "DOUBTFUL: csct"


def test_a_code_with_a_phi_has_it_on_the_axis():
    shallow, _ = drawn("moves_aci318-19", case("aci318-19", choices=[choice("fck", "fck = 50 alone", [2.5, 2.9])]))
    assert strokes(shallow.collections[0]) == [[(0.4, 0), (round(1 / 2.006, 6), 0)]]
    assert shallow.get_title("left").startswith("φ for")


def test_a_rule_with_free_constants_is_not_drawn_at_its_start_values():
    (axes,) = drawn("beta_vs_d_ec2-2004", case(mode="constants"))
    assert curves(axes)[0] == [(300, 3.33), (1000, 3.32), (2500, 3.31)]


def test_the_untested_depths_are_shaded_and_every_depth_is_in_view():
    (axes,) = drawn("size_effect")
    left, right = axes.get_xlim()
    assert left < 100 < 3200 < right
    shaded = [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in axes.patches]
    assert np.ravel(shaded) == pytest.approx([left, 300, 1000, right])


def test_remedies_break_where_their_rule_steps():
    (axes,) = drawn("remedies_ec2-2004")
    assert labelled(axes, "classes") == [(300, 3.63)]
    assert [(1000, 3.62), (2500, 3.61)] in curves(axes)
    assert labelled(axes, "lambda-written") == [(300, 3.03), (1000, 3.02)]
    assert labelled(axes, "continuous") == [(300, 3.83), (1000, 3.82), (2500, 3.81)]


def test_alternatives():
    (axes,) = drawn("alternatives_ec2-2004")
    assert labelled(axes, "as studied") == [(300, 1.33), (1000, 1.32), (2500, 1.31)]
    assert labelled(axes, "pooled") == [(300, 1.63), (1000, 1.62), (2500, 1.61)]
    assert labelled(axes, "SORM") == [(300, 2.53), (1000, 2.52), (2500, 2.51)]


def test_sensitivities():
    assert labelled(drawn("alpha_squared_ec2-2004")[0], "fc") == [(300, 0.21), (1000, 0.22), (2500, 0.23)]
    resistance, margin = drawn("sobol_ec2-2004")
    assert labelled(resistance, "fc") == [(300, 0.35), (1000, 0.36), (2500, 0.37)]
    assert labelled(margin, "fc") == [(300, 0.15), (1000, 0.16), (2500, 0.17)]
    assert "R − E" in margin.get_ylabel()


def test_size_effect():
    (axes,) = drawn("size_effect")
    assert labelled(axes, "ec2-2004") == [(100, 1.2), (400, 1), (3200, 0.7)]
    assert labelled(axes, "−1/3") == [(400, 1), (3200, 0.5)]
    assert labelled(axes, "−1/2") == [(400, 1), (3200, round(8**-0.5, 6))]


def test_the_sweep():
    first = case(variant="first")
    (axes,) = drawn("sweep", first, case(variant="second", factors=first.factors[:1]))
    marks = {points(line.get_xydata())[0]: line.get_fillstyle() for line in axes.lines if line.get_marker() != "None"}
    assert marks == {(2.01, 0): "full", (2.22, 0): "none", (2.01, 1): "full"}  # hollow where extrapolated
    assert [label.get_text() for label in axes.get_yticklabels()] == ["first", "second"]
