import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shearcal.reliability.formulas.expression import ExpressionError, parse


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x**2 + 2**-1", -8.5),
        ("2**x**2 / 4 / 2", 64),
        ("min(x, 2, 5) + max(x, 4)", 6),
        ("where(1 < x <= 3, sqrt(x*x), 0)", 3),
        ("(x > 5 or x == 3) + (x > 1 and x > 4)", 1),
        ("cos(pi*x)\n  + ln(exp(x))", 2),
        (" + ".join(["x"] * 400), 1200),
    ],
)
def test_values(text, expected):
    assert parse(text, ["x"])(x=3) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9", "x.real", "().__class__", "__import__('os')", "x[0]", "lambda: 1", "'a'*9", "[x for x in x]",
        "(" * 300 + "x" + ")" * 300, "-" * 5000 + "x", "x" + "**x" * 2000, "+".join(["x"] * 4000), "x" * 20_000,
        "abs(" * 60 + "x" + ")" * 60, "1" * 5000, "x^2", "0,5*x", "x # c", "y", "sqrt(x, x)", "min(*x)", "x % 2",
        "1/0", "1j", "True", "", "x\0", "(x:=1)", "not x", "x in x", "f'{x}'", "0<(" * 40 + "x" + ")<1" * 40,
    ],
    ids=lambda text: repr(text[:12]),
)  # fmt: skip
def test_refused(text):
    with pytest.raises(ExpressionError):
        parse(text, ["x"])


def test_a_vast_power_is_infinite_at_once():
    assert parse("x**x**x**x", ["x"])(x=9) == np.inf


def test_a_comparison_does_not_hide_nan():
    assert np.isnan(parse("where(sqrt(x) < 1, 1, 2)", ["x"])(x=-1))


TOKENS = ["x", "1", "9", "0.5", "1e308", "+", "-", "*", "/", "**", "(", ")", ",", "<", "==", ".", "min(", "log(",
          "where(", "[", "]", " if ", " and ", "pi", "'", "=", " "]  # fmt: skip


@settings(max_examples=1500)
@given(st.text(max_size=30) | st.lists(st.sampled_from(TOKENS), max_size=14).map("".join))
def test_any_text_gives_a_result_or_a_refusal(text):
    with suppress(ExpressionError):
        assert parse(text, ["x"])(x=np.array([-1.0, 0.0, 9.0])).dtype == float


def combine(children):
    operations = {"+": float.__add__, "-": float.__sub__, "*": float.__mul__}
    pairs = st.tuples(children, st.sampled_from(list(operations)), children)
    return pairs.map(lambda p: (f"({p[0][0]}) {p[1]} ({p[2][0]})", operations[p[1]](p[0][1], p[2][1]))) | children.map(
        lambda c: (f"tanh({c[0]})", math.tanh(c[1]))
    )


@given(st.recursive(st.just(("x", 1.5)) | st.floats(-9, 9).map(lambda v: (repr(v), v)), combine, max_leaves=12))
def test_agrees_with_python(tree):
    assert parse(tree[0], ["x"])(x=1.5) == pytest.approx(tree[1], rel=1e-9, abs=1e-9)
