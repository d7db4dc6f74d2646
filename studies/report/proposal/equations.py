"""A formula as an equation that Word can edit (Office Math Markup). It is parsed to be drawn, and never run."""

import ast
from typing import Any

from docx.oxml import OxmlElement
from docx.oxml.ns import qn

from ..table import printable
from ..typeset import plain, symbol

_SIGNS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "−",
    ast.Mult: "·",
    ast.LtE: "≤",
    ast.Lt: "<",
    ast.GtE: "≥",
    ast.Gt: ">",
}


def equation(line: str) -> Any:
    """Return the XML element of a displayed equation, from a line such as "γ_Rd = max(1, d/680)**0.36"."""
    left, _, right = line.partition(" = ")
    try:
        parts = [*_name(left), _run("="), *_written(ast.parse(right.strip(), mode="eval").body)]
    except (SyntaxError, ValueError, KeyError, RecursionError):
        parts = [_run(plain(line), upright=True)]
    return _element("oMathPara", _element("oMath", *parts))


def _written(node: ast.expr) -> list[Any]:
    """Return the elements of one part of a formula. Raises a ValueError for what cannot be drawn."""
    if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        return [_run(f"{node.value:.10g}")]
    if isinstance(node, ast.Name):
        return _name(node.id)
    if isinstance(node, ast.BinOp):
        return _operation(node)
    if isinstance(node, ast.Compare) and len(node.ops) == 1:
        return [*_written(node.left), _run(_SIGNS[type(node.ops[0])]), *_written(node.comparators[0])]
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args and not node.keywords:
        arguments = [part for argument in node.args for part in (_run("; ", upright=True), *_written(argument))][1:]
        return [_run(node.func.id, upright=True), _bracketed(arguments)]
    raise ValueError("not a formula that can be drawn")


def _operation(node: ast.BinOp) -> list[Any]:
    left, right = _written(node.left), _written(node.right)
    if isinstance(node.op, ast.Div):
        return [_element("f", _element("num", *left), _element("den", *right))]
    if isinstance(node.op, ast.Pow):
        # In max(…)^n the power is of the whole maximum, which square brackets make plain.
        brackets = "[]" if isinstance(node.left, ast.Call) else "()"
        base = left if isinstance(node.left, ast.Constant) else [_bracketed(left, brackets)]
        return [_element("sSup", _element("e", *base), _element("sup", *right))]
    if isinstance(node.left, ast.Compare) or (isinstance(node.op, ast.Mult) and _is_sum(node.left)):
        left = [_bracketed(left)]
    if isinstance(node.right, ast.Compare) or (not isinstance(node.op, ast.Add) and _is_sum(node.right)):
        right = [_bracketed(right)]
    return [*left, _run(_SIGNS[type(node.op)]), *right]


def _is_sum(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)


def _name(word: str) -> list[Any]:
    if word.endswith("_over_d"):
        return [*_name(word.removesuffix("_over_d")), _run("/", upright=True), _run("d")]
    stem, subscript = symbol(word)
    if not subscript:
        return [_run(stem)]
    return [_element("sSub", _element("e", _run(stem)), _element("sub", _run(subscript, upright=True)))]


def _bracketed(parts: list[Any], brackets: str = "()") -> Any:
    opening = OxmlElement("m:begChr", {qn("m:val"): brackets[0]})
    closing = OxmlElement("m:endChr", {qn("m:val"): brackets[1]})
    return _element("d", _element("dPr", opening, closing), _element("e", *parts))


def _run(text: str, upright: bool = False) -> Any:
    letters = OxmlElement("m:t", {qn("xml:space"): "preserve"})
    letters.text = printable(text)
    return _element("r", _element("rPr", _element("nor")), letters) if upright else _element("r", letters)


def _element(tag: str, *children: Any) -> Any:
    element = OxmlElement(f"m:{tag}")
    element.extend(children)
    return element
