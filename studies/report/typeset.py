"""Text and formulas as HTML. Everything is escaped; a formula is parsed to be drawn, and never run."""

import ast
import re
from typing import NamedTuple

from markupsafe import Markup, escape

from shearcal.models.inputs import INPUTS, described
from shearcal.reliability.formulas.names import Masked, mask

from .table import printable

# A key such as code.v_min is to be typed, and stays as it is.
_SUBSCRIPTED = "|".join(
    [
        r"[α-ω]_[A-Za-z\d]+|v_min|C_Rd,c|K_FI|k_(?:F|vd)|V_(?:test|model|code|[RE]d(?:,c)?|R)|M_Ed|d_(?:dg|1)|a_(?:v|pd)",
        *(part for one in INPUTS.values() for part in re.findall(r"[^\W_]+_[^\W_]+", one.typeset)),
    ]
)
_EXPONENT = r"−?\d+(?:\.\d+)?|⅓|⅔"
_SCRIPTS = re.compile(rf"(?<![\w.])({_SUBSCRIPTED})(?!\w)|(?<=[kc)])\^({_EXPONENT})")
_MINUS = re.compile(r"(?<!\S)-(?=\d+\.\d\d|\d+ %)")  # before one of our own figures
# A quantity, or a call of max, must not be broken across two lines.
_UNBROKEN = re.compile(
    r"((?<![\w.])(?:(?:d|fck|ρ) [=≤>] )?−?\d[\d.]* (?:mm\b|MPa\b|%(?: interval)?)"
    r"|[\d.]+ for d [≤>] \d+ mm|β = \d\.\d+|max\(1, \S+?\)(?!/))"
)
_SYMBOLS = {
    "gamma": "γ",
    "gamma_m": "γ_M",
    "alpha": "α",
    "beta": "β",
    "lambda": "λ",
    "xi": "ξ",
    "psi0": "ψ_0",
    "eta": "η",
    "pi": "π",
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


def plain(formula: str) -> str:
    """Return a formula for a sentence or a terminal, with · for a product, ^ for a power and (a/d) for a_over_d."""
    formula = re.sub(r"\w+_over_d\b", lambda name: f"({described(name[0]).symbol})", formula)
    return re.sub(r"\s*\*\s*", "·", re.sub(r"\s*\*\*\s*", "^", formula))


def subscripted(text: str) -> list[tuple[str, str]]:
    """Split a sentence into pieces, each with "sub", "sup" or "" for where it stands.

    >>> subscripted("γ_Rd = (d/680)^0.35")
    [('γ', ''), ('Rd', 'sub'), (' = (d/680)', ''), ('0.35', 'sup')]
    """
    text, pieces, start = _MINUS.sub("−", printable(text)), [], 0
    for found in _SCRIPTS.finditer(text):
        if found[1]:
            stem, index = found[1].split("_")
            pieces += [(text[start : found.start()] + stem, ""), (index, "sub")]
        else:
            pieces += [(text[start : found.start()], ""), (found[2], "sup")]
        start = found.end()
    return [(piece, place) for piece, place in (*pieces, (text[start:], "")) if piece]


def symbols(text: str) -> Markup:
    """Return a sentence as HTML, in which γ_Rd and the like have their subscripts."""
    html = Markup("")
    for piece, place in subscripted(text):
        if place:
            html += Markup("<{0}>{1}</{0}>").format(place, piece)
            continue
        for index, part in enumerate(_UNBROKEN.split(piece)):
            html += Markup('<span class="unbroken">{}</span>').format(part) if index % 2 else escape(part)
    return html


def symbol(word: str) -> tuple[str, str]:
    """Return the letter and the subscript of a name in a formula, such as ("f", "ck") for "fck"."""
    declared = described(word).typeset  # it may be a few words, or a ratio
    written = _SYMBOLS.get(word, declared if declared.isidentifier() else printable(word))
    stem, _, index = written.partition("_")
    letter = _SYMBOLS.get(stem) or described(stem).symbol
    return (letter, index) if len(letter) == 1 and index else (written, "")


def equation(line: str) -> Markup:
    """Return a line such as "v = 0.18*k" as HTML."""
    name, _, right = line.partition(" = ")
    return Markup('<span class="formula">{}</span> = {}').format(_name(name).html, formula(right))


def formula(text: str) -> Markup:
    """Return a formula as HTML. One that cannot be parsed is shown as it was typed."""
    flat = " ".join(text.replace("−", "-").replace("·", "*").replace("×", "*").split())
    masked = mask(flat, set(re.findall(r"\w+", flat)) - {"and", "or"})
    try:
        html = _Writer(masked).write(ast.parse(masked.text, mode="eval").body).html
    except (SyntaxError, ValueError, KeyError, RecursionError, MemoryError):
        html = escape(printable(plain(flat)))
    return Markup('<span class="formula">{}</span>').format(html)


class _Part(NamedTuple):
    """A typeset part of a formula, and how tightly it binds, which decides whether it needs brackets."""

    html: Markup
    binding: int

    def inside(self, binding: int) -> Markup:
        return self.html if self.binding >= binding else Markup("({})").format(self.html)


def _name(word: str) -> _Part:
    if word.endswith("_over_d"):
        return _Part(Markup("{}/<i>d</i>").format(_name(word.removesuffix("_over_d")).html), _LOGIC)
    letter, index = symbol(word)
    if not index:
        return _Part(Markup("<i>{}</i>").format(letter), _ATOM)
    return _Part(Markup("<i>{}</i><sub>{}</sub>").format(letter, index), _ATOM)


class _Writer:
    """Turns the nodes of a parsed formula into HTML. `masked` has the user's names behind the stand-ins."""

    def __init__(self, masked: Masked):
        self.masked = masked

    def write(self, node: ast.expr) -> _Part:
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
            return _number(node.value)
        if isinstance(node, ast.Name):
            return _name(self.masked.restore(node.id))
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
            return self.call(self.masked.restore(node.func.id), node)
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
        for key in node.keywords:
            if key.arg is None:
                raise ValueError("not a formula")
            arguments.append(_name(self.masked.restore(key.arg)).html + " = " + self.write(key.value).html)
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
