"""Text and formulas as HTML. Everything is escaped; a formula is parsed to be drawn, and never run."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable
from typing import NamedTuple

from markupsafe import Markup, escape

from .table import printable

# A key such as code.v_min is to be typed, and stays as it is.
_SUBSCRIPTED = re.compile(
    r"(?<![\w.])(γ_(?:Rd|bt|[McGQVb])|v_min|C_Rd,c|K_FI|k_(?:F|vd)|V_(?:test|model)|d_dg|a_(?:v|pd)|φ_c)(?!\w)"
)
_RAISED = re.compile(r"(?<=[kc])\^(1\.5|⅓|⅔)")
_SYMBOLS = {
    "rho": "ρ",
    "gamma": "γ",
    "gamma_m": "γ_M",
    "alpha": "α",
    "beta": "β",
    "lambda": "λ",
    "xi": "ξ",
    "psi0": "ψ_0",
    "eta": "η",
    "pi": "π",
    "fc": "f_c",
    "fck": "f_ck",
    "fy": "f_y",
    "dg": "d_g",
    "rs": "r_s",
    "u0": "u_0",
}
# How tightly each part binds.
_LOGIC, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(7)
_OPERATORS: dict[type, tuple[str, int]] = {
    ast.Add: (" + ", _SUM),
    ast.Sub: (" − ", _SUM),
    ast.Mult: (" · ", _PRODUCT),
    ast.Div: ("/", _PRODUCT),
}
_RELATIONS: dict[type, str] = {ast.Lt: "<", ast.LtE: "≤", ast.Gt: ">", ast.GtE: "≥", ast.Eq: "=", ast.NotEq: "≠"}
_ROOTS = {"sqrt": "√", "cbrt": "∛"}
_WORD = re.compile(r"(?<![\w.])(?!(?:and|or)\b)[^\W\d]\w*")


def plain(formula: str) -> str:
    """For a terminal."""
    return re.sub(r"\s*\*\s*", "·", re.sub(r"\s*\*\*\s*", "^", formula))


def symbols(text: str) -> Markup:
    """γ_Rd and the like get their subscripts."""
    safe = _RAISED.sub(r"<sup>\1</sup>", str(escape(printable(text))))
    return Markup(_SUBSCRIPTED.sub(lambda found: "{}<sub>{}</sub>".format(*found[0].split("_")), safe))


def prose(text: str, formulas: Iterable[str] = ()) -> Markup:
    """With those of the formulas that stand in it typeset."""
    present = sorted((one for one in formulas if one in text), key=len, reverse=True)
    if not present:
        return symbols(text)
    pieces = re.split(f"({'|'.join(map(re.escape, present))})", text)
    return Markup("").join(formula(piece) if piece in present else symbols(piece) for piece in pieces)


def equation(line: str) -> Markup:
    """A line such as "v = 0.18*k"."""
    name, _, right = line.partition(" = ")
    return Markup('<span class="formula">{}</span> = {}').format(_name(name).html, formula(right))


def formula(text: str) -> Markup:
    flat = " ".join(text.replace("−", "-").replace("·", "*").replace("×", "*").split())
    words: list[str] = []

    def stand_in(word: re.Match[str]) -> str:
        """Python would refuse a name such as lambda, and change one such as ϕ."""
        words.append(word[0])
        return f"_{len(words) - 1}"

    try:
        html = _Writer(words).write(ast.parse(_WORD.sub(stand_in, flat), mode="eval").body).html
    except (SyntaxError, ValueError, KeyError, RecursionError, MemoryError):
        html = escape(printable(plain(flat)))
    return Markup('<span class="formula">{}</span>').format(html)


class _Part(NamedTuple):
    html: Markup
    binding: int

    def inside(self, binding: int) -> Markup:
        return self.html if self.binding >= binding else Markup("({})").format(self.html)


def _name(word: str) -> _Part:
    if word.endswith("_over_d"):
        return _Part(Markup("{}/<i>d</i>").format(_name(word.removesuffix("_over_d")).html), _LOGIC)
    stem, _, index = _SYMBOLS.get(word, printable(word)).partition("_")
    if not stem or not index or len(_SYMBOLS.get(stem, stem)) > 1:
        return _Part(Markup("<i>{}</i>").format(_SYMBOLS.get(word, printable(word))), _ATOM)
    return _Part(Markup("<i>{}</i><sub>{}</sub>").format(_SYMBOLS.get(stem, stem), index), _ATOM)


class _Writer:
    def __init__(self, words: list[str]):
        self.words = words

    def word(self, stand_in: str | None) -> str:
        return self.words[int((stand_in or "").removeprefix("_"))]

    def write(self, node: ast.expr) -> _Part:
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
            return _number(node.value)
        if isinstance(node, ast.Name):
            return _name(self.word(node.id))
        if isinstance(node, ast.UnaryOp):
            sign = {ast.USub: "−", ast.UAdd: "+"}[type(node.op)]
            return _Part(sign + self.write(node.operand).inside(_POWER), _SIGN)
        if isinstance(node, ast.BinOp):
            return self.operation(node)
        if isinstance(node, ast.Compare):
            html = self.write(node.left).inside(_SUM)
            for relation, right in zip(node.ops, node.comparators, strict=True):
                html += f" {_RELATIONS[type(relation)]} " + self.write(right).inside(_SUM)
            return _Part(html, _COMPARISON)
        if isinstance(node, ast.BoolOp):
            word = Markup(" and " if isinstance(node.op, ast.And) else " or ")
            return _Part(word.join(self.write(value).inside(_COMPARISON) for value in node.values), _LOGIC)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            return self.call(self.word(node.func.id), node)
        raise ValueError("not a formula")

    def operation(self, node: ast.BinOp) -> _Part:
        left, right = self.write(node.left), self.write(node.right)
        if isinstance(node.op, ast.Pow):
            return _Part(Markup("{}<sup>{}</sup>").format(left.inside(_ATOM), right.html), _POWER)
        sign, binding = _OPERATORS[type(node.op)]
        # a/b · c could be read as a/(b · c).
        divides_first = isinstance(node.left, ast.BinOp) and isinstance(node.left.op, ast.Div) and binding == _PRODUCT
        first = left.inside(_ATOM if divides_first else binding)
        return _Part(first + sign + right.inside(_ATOM if right.binding == _SIGN else binding + 1), binding)

    def call(self, function: str, node: ast.Call) -> _Part:
        arguments = [self.write(argument).html for argument in node.args]
        arguments += [_name(self.word(key.arg)).html + " = " + self.write(key.value).html for key in node.keywords]
        inner = Markup(", ").join(arguments)
        if function in _ROOTS:
            return _Part(Markup("{}({})").format(_ROOTS[function], inner), _POWER)
        if function == "abs":
            return _Part(Markup("|{}|").format(inner), _ATOM)
        return _Part(Markup("{}({})").format(printable(function), inner), _ATOM)


def _number(value: float) -> _Part:
    digits, _, exponent = f"{value:.10g}".partition("e")
    if exponent:
        return _Part(Markup("{} · 10<sup>{}</sup>").format(digits, str(int(exponent)).replace("-", "−")), _PRODUCT)
    return _Part(Markup(digits), _ATOM)
