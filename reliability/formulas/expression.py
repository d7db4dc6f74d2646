"""A parser for typed formulas. It turns the text into array operations from a fixed list, and never runs it as
Python.

A parsed formula is a sequence of steps for a stack, in postfix order: a + b is (a, b, Add).
"""

import ast
import difflib
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Self

import numpy as np
from scipy import special

from ..variables.distributions import Array
from .names import Masked, look_alikes, mask, spell_out

MAX_LENGTH = 10_000  # characters
MAX_DEPTH = 50  # levels of brackets, calls, signs and powers
MAX_TERMS = 500  # in one unbracketed sum or product
MAX_STEPS = 20_000  # with every named term written out


class ExpressionError(ValueError):
    """The text is not a formula that shearcal accepts."""


def _where(condition: Array, yes: Array, no: Array) -> Array:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, yes, no))


def _comparison(test: Callable[..., Array]) -> Callable[..., Array]:
    # A comparison with NaN would be plain false, and so hide an undefined value from the solvers.
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


_UNARY = {
    "abs": np.abs, "sqrt": np.sqrt, "cbrt": np.cbrt, "exp": np.exp, "log": np.log, "ln": np.log,
    "log10": np.log10, "sin": np.sin, "cos": np.cos, "tan": np.tan, "asin": np.arcsin, "acos": np.arccos,
    "atan": np.arctan, "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh, "sign": np.sign,
    "radians": np.radians, "erf": special.erf, "erfc": special.erfc,
}  # fmt: skip
# name: (function, fewest arguments, most arguments)
FUNCTIONS: dict[str, tuple[Callable[..., Any], int, int]] = {
    **{name: (function, 1, 1) for name, function in _UNARY.items()},
    "min": (lambda *x: reduce(np.minimum, x), 2, MAX_TERMS),
    "max": (lambda *x: reduce(np.maximum, x), 2, MAX_TERMS),
    "hypot": (lambda *x: reduce(np.hypot, x), 2, MAX_TERMS),
    "atan2": (np.arctan2, 2, 2),
    "where": (_where, 3, 3),
}
_OPERATORS: dict[str, Callable[..., Any]] = {
    "Add": np.add, "Sub": np.subtract, "Mult": np.multiply, "Div": np.divide, "Pow": np.power,
    "USub": np.negative, "UAdd": np.positive, "square": np.square,
    "Lt": _comparison(np.less), "LtE": _comparison(np.less_equal), "Gt": _comparison(np.greater),
    "GtE": _comparison(np.greater_equal), "Eq": _comparison(np.equal), "NotEq": _comparison(np.not_equal),
    "And": lambda a, b: np.minimum(np.abs(np.sign(a)), np.abs(np.sign(b))),
    "Or": lambda a, b: np.maximum(np.abs(np.sign(a)), np.abs(np.sign(b))),
}  # fmt: skip
OPERATIONS = _OPERATORS | {name: entry[0] for name, entry in FUNCTIONS.items()}

_TESTS = ("Lt", "LtE", "Gt", "GtE", "Eq", "NotEq", "And", "Or")

# A step is (kind, what, arguments). The kinds are "number", "name" (a variable), "apply" (a built-in operation),
# "call" (a function with named arguments) and "term", which only gives a name to the value before it.
Step = tuple[str, Any, Any]


def operand_count(step: Step) -> int:
    """Return how many values a step takes from the stack."""
    kind, _, arguments = step
    if kind == "apply":
        return arguments
    if kind == "call":
        return len(arguments)
    return 1 if kind == "term" else 0


def is_choice(step: Step) -> bool:
    """Return whether a step is a min or a max."""
    return step[0] == "apply" and step[1] in ("min", "max")


def fold(steps: tuple[Step, ...], combine: Callable[[Step, list[Any]], Any]) -> Any:
    """Reduce a formula to one value, from the inside out. `combine` gets each step and its operands' results."""
    stack: list[Any] = []
    for step in steps:
        first = len(stack) - operand_count(step)
        stack[first:] = [combine(step, stack[first:])]
    return stack[0]


def _kind_of_value(step: Step, operands: list[str]) -> str:
    """Classify a step's result: "condition" for true or false, "bit" for the number 0 or 1, or else "number"."""
    kind, what, _ = step
    if kind == "number":
        return "bit" if what in (0, 1) else "number"
    if kind == "term":
        return operands[0]
    if kind != "apply":
        return "number"
    if what in _TESTS or (what in ("min", "max") and "condition" in operands):
        return "condition"
    if what == "where":
        return "number" if "number" in operands[1:] else "condition"
    if what in ("Add", "Sub", "Mult", "UAdd", "abs") and "number" not in operands:
        return "condition"
    return "number"


@dataclass(frozen=True)
class Expression:
    """A parsed formula; call it with a keyword argument for each of `names`."""

    text: str
    names: frozenset[str]
    steps: tuple[Step, ...]
    functions: Mapping[str, Callable[..., Any]]

    @classmethod
    def from_steps(cls, text: str, steps: tuple[Step, ...], functions: Mapping[str, Callable[..., Any]]) -> Self:
        used = frozenset(what for kind, what, _ in steps if kind == "name")
        return cls(text, used, steps, {what: functions[what] for kind, what, _ in steps if kind == "call"})

    @property
    def is_condition(self) -> bool:
        """Whether the formula is true or false, as `R < Q` is, and so is not a quantity."""
        return fold(self.steps, _kind_of_value) == "condition"

    def __call__(self, /, **values: Any) -> Array:
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for kind, what, arguments in self.steps:
                if kind == "number":
                    stack.append(what)
                elif kind == "name":
                    stack.append(np.asarray(values[what], dtype=float))
                elif kind == "apply":
                    stack[-arguments:] = [OPERATIONS[what](*stack[-arguments:])]
                elif kind == "call":
                    keywords = dict(zip(arguments, stack[-len(arguments) :], strict=True))
                    stack[-len(arguments) :] = [self.functions[what](**keywords)]
        return np.asarray(stack[0], dtype=float)


def parse(
    text: str,
    names: Collection[str],
    functions: Mapping[str, Callable[..., Any]] | None = None,
    terms: Mapping[str, Expression] | None = None,
) -> Expression:
    """Parse a formula over `names`. Extra `functions` are called with named arguments only.

    `terms` are formulas over the same names and functions, which this one may use by name.
    """
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"the formula has {len(text)} characters; the limit is {MAX_LENGTH}")
    flat = " ".join(text.replace("−", "-").replace("·", "*").replace("×", "*").split())
    if "^" in flat:
        raise ExpressionError("write a power as x**2, not x^2")
    if "#" in flat:
        raise ExpressionError("a formula cannot hold a # comment")
    known = [*names, *(terms or {})]
    masked = mask(flat, known)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(masked.text, mode="eval")
    except SyntaxError as error:
        at = len(masked.restore(masked.text[: max((error.offset or 1) - 1, 0)]))
        near = flat[max(at - 15, 0) : at + 15]
        raise ExpressionError(f"cannot read the formula near {near!r}: {error.msg}") from None
    except (RecursionError, MemoryError):
        raise ExpressionError("the formula is nested too deeply or has too many terms") from None
    except ValueError:
        raise ExpressionError("the formula holds a character that cannot be read") from None
    compiler = _Compiler(masked, known, functions or {}, terms or {})
    compiler.visit(tree.body, 0)
    return Expression.from_steps(text, tuple(compiler.steps), compiler.functions)


def _unknown(kind: str, name: str, known: Collection[str]) -> ExpressionError:
    close = difflib.get_close_matches(name, list(known), 1)
    hint = f"did you mean {close[0]!r}?" if close else f"known: {', '.join(sorted(known)[:40])}"
    return ExpressionError(f"unknown {kind} {spell_out(name)}; {hint}")


@dataclass
class _Compiler:
    """Turns the syntax tree into steps for a stack, working out constant parts as it goes."""

    masked: Masked
    names: Collection[str]
    functions: Mapping[str, Callable[..., Any]]
    terms: Mapping[str, Expression]
    spellings: dict[str, str] = field(default_factory=dict)  # how the formula writes each name
    steps: list[Step] = field(default_factory=list)

    def visit(self, node: ast.expr, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise ExpressionError(f"the formula is nested more than {MAX_DEPTH} levels deep")
        if isinstance(node, ast.Constant) and type(node.value) in (int, float):
            number: Any = node.value
            self.number(float(number) if abs(number) < 1e308 else np.inf, node)
        elif isinstance(node, ast.Name):
            self.name(self.masked.restore(node.id), node)
        elif isinstance(node, ast.BinOp):
            self.chain(node, depth)
        elif isinstance(node, ast.UnaryOp):
            self.visit(node.operand, depth + 1)
            self.apply(type(node.op).__name__, 1, node)
        elif isinstance(node, ast.Compare):
            for i, (left, op) in enumerate(zip([node.left, *node.comparators], node.ops, strict=False)):
                if i and any(isinstance(part, ast.Compare) for part in ast.walk(left)):
                    self.refuse(node)  # the middle is compiled twice, so nesting would double the work
                self.visit(left, depth + 1)
                self.visit(node.comparators[i], depth + 1)
                self.apply(type(op).__name__, 2, node)
                if i:
                    self.apply("And", 2, node)
        elif isinstance(node, ast.BoolOp):
            self.visit(node.values[0], depth + 1)
            for value in node.values[1:]:
                self.visit(value, depth + 1)
                self.apply(type(node.op).__name__, 2, node)
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            self.call(node, self.masked.restore(node.func.id), depth)
        elif isinstance(node, ast.Tuple):
            raise ExpressionError("a comma stands outside a function; write decimals with a point")
        else:
            self.refuse(node)

    def name(self, written: str, node: ast.expr) -> None:
        if written == "pi" and written not in self.names:
            self.number(np.pi, node)
            return
        # Unicode has two letters µ, and keyboards differ. Accept a look-alike if only one name can be meant.
        matches = [written] if written in self.names else look_alikes(written, self.names)
        if len(matches) != 1:
            raise _unknown("name", written, self.names)
        name = matches[0]
        if (other := self.spellings.setdefault(name, written)) != written:
            raise ExpressionError(
                f"{spell_out(other)} and {spell_out(written)} look alike, and only {name!r} is defined; "
                "define both, or write it one way"
            )
        if name not in self.terms:
            self.steps.append(("name", name, None))
            return
        self.steps += [*self.terms[name].steps, ("term", name, None)]
        if len(self.steps) > MAX_STEPS:
            raise ExpressionError(f"with its terms written out, the formula has more than {MAX_STEPS} operations")

    def chain(self, node: ast.BinOp, depth: int) -> None:
        """Compile a run of operators such as a + b + c.

        Python parses it as a deep tree, so a loop is used: recursion would count a long sum as deep nesting.
        """
        links: list[ast.BinOp] = []
        first: ast.expr = node
        while isinstance(first, ast.BinOp):
            links.append(first)
            first = first.left
        if len(links) >= MAX_TERMS:
            raise ExpressionError(f"the formula has more than {MAX_TERMS} terms in a row")
        self.visit(first, depth + 1)
        for link in reversed(links):
            self.visit(link.right, depth + 1)
            if isinstance(link.op, ast.Pow) and self.steps[-1][:2] == ("number", 2.0):
                self.steps.pop()
                self.apply("square", 1, link)
            else:
                self.apply(type(link.op).__name__, 2, link)

    def call(self, node: ast.Call, name: str, depth: int) -> None:
        if name in self.functions:
            keys = tuple(keyword.arg and self.masked.restore(keyword.arg) for keyword in node.keywords)
            if node.args or not keys or None in keys or len(set(keys)) < len(keys):
                raise ExpressionError(f"{name} takes named arguments, each once, as in {name}(d=500, …)")
            for keyword in node.keywords:
                self.visit(keyword.value, depth + 1)
            self.steps.append(("call", name, keys))
            return
        if name not in FUNCTIONS:
            raise _unknown("function", name, [*FUNCTIONS, *self.functions])
        _, fewest, most = FUNCTIONS[name]
        if node.keywords or not fewest <= len(node.args) <= most:
            raise ExpressionError(f"{name} takes {fewest}{' or more' if most > fewest else ''} plain argument(s)")
        for argument in node.args:
            self.visit(argument, depth + 1)
        self.apply(name, len(node.args), node)

    def apply(self, name: str, count: int, node: ast.expr) -> None:
        if name not in OPERATIONS:
            self.refuse(node)
        operands = self.steps[-count:]
        if all(kind == "number" for kind, _, _ in operands):
            del self.steps[-count:]
            with np.errstate(all="ignore"):
                self.number(float(OPERATIONS[name](*(value for _, value, _ in operands))), node)
        else:
            self.steps.append(("apply", name, count))

    def number(self, value: float, node: ast.expr) -> None:
        if not np.isfinite(value):
            raise ExpressionError(f"{self.quote(node)} is not a finite number")
        self.steps.append(("number", np.float64(value), None))

    def quote(self, node: ast.expr) -> str:
        return repr(self.masked.restore(ast.get_source_segment(self.masked.text, node) or "")[:40])

    def refuse(self, node: ast.expr) -> None:
        raise ExpressionError(
            f"{self.quote(node)} is not allowed: a formula holds numbers, names, + - * / **, "
            f"comparisons and the functions {', '.join(FUNCTIONS)}"
        )
