"""Filters on the rows of a table. A filter compares inputs, or any column of the file, text included."""

import keyword
import re
from collections.abc import Collection, Mapping

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.formulas.expression import FUNCTIONS, ExpressionError, parse
from shearcal.studies.errors import as_input_error

from ..columns.column import Column, as_text
from ..columns.grid import Grid
from ..columns.headers import squash
from ..columns.numbers import is_number

_QUOTED = r"""(?<!\w)(?:"[^"]*"|'[^']*')"""
_IS = r"==|!=|=|<>|not\s+in\b|in\b|not\s+contains\b|contains\b"
# After a column of text: a list in brackets, quoted text, or bare words up to the next "and" or "or".
_TEXT_TEST = re.compile(
    rf"\s*(?P<verb>{_IS})\s*(?:[(\[](?P<list>(?:{_QUOTED}|[^)\]])*)[)\]]|(?P<one>{_QUOTED}|.+?(?=\s+(?:and|or)\s|\s*\)|\s*$)))"
)
_SYMBOLS = str.maketrans({"≥": ">=", "≤": "<=", "≠": "!=", "“": '"', "”": '"', "„": '"', "‘": "'"})


def passes(text: str, grid: Grid, inputs: Mapping[str, Array], text_inputs: Mapping[str, Column]) -> Array:
    """Return 1 where a row passes, 0 where it fails, and NaN where it lacks a value to tell.

    An input's name stands for its values in shearcal's units, and a header for the cells as they are written.
    """
    values = {**inputs, "row": grid.rows.astype(float)}
    with as_input_error(ExpressionError, f"filter {text!r}"):
        formula, _ = _as_formula(text, grid, values, text_inputs)
        return np.broadcast_to(parse(formula, values)(**values), grid.rows.shape)


def columns_named(text: str, grid: Grid, inputs: Collection[str], text_inputs: Mapping[str, Column]) -> list[Column]:
    """Return the columns that a filter names by their headers. A filter that cannot be read names none."""
    values = {name: np.zeros(0) for name in (*inputs, "row") if name not in text_inputs}
    try:
        return _as_formula(text, grid, values, text_inputs)[1]
    except ExpressionError:
        return []


def _as_formula(
    text: str, grid: Grid, values: dict[str, Array], text_inputs: Mapping[str, Column]
) -> tuple[str, list[Column]]:
    """Return the filter as a formula, and the columns in it.

    Each column, and each test of text, is replaced by a plain name, and its values are added to `values`.
    """
    rest = as_text(text).translate(_SYMBOLS)
    if not re.search(r"[<>=]|\b(in|contains)\b", rest):
        raise ExpressionError("a filter is a comparison, such as a/d >= 2.5 or mode == shear")
    names = _column_names(grid, values) | {name: [column] for name, column in text_inputs.items()}
    spellings = {"ρ": "rho"} | (dict.fromkeys(["a/d", "a / d"], "a_over_d") if "a_over_d" in values else {})
    spellings = {spelling: name for spelling, name in spellings.items() if name in values}
    longest_first = sorted([*names, *spellings, *values], key=len, reverse=True)
    reference = re.compile(
        rf"(?<![\w.])(?P<bare>{'|'.join(map(re.escape, longest_first))})(?!\w)|"
        rf"(?P<marked>\{{[^{{}}]*\}}|`[^`]*`|{_QUOTED})"
    )
    formula, named = "", []
    while found := reference.search(rest):
        formula, rest = formula + rest[: found.start()], rest[found.end() :]
        if found["bare"] in values or found["bare"] in spellings:
            formula += spellings.get(found["bare"], found["bare"])
            continue
        column = _one_column(found["bare"] or found["marked"][1:-1], names, grid)
        grid.require_calculated([column])
        named.append(column)
        name = f"column_{column.letter}_{len(values)}"
        test = _TEXT_TEST.match(rest)
        if test and (not column.is_numeric or test["verb"][0].isalpha() or re.fullmatch(_QUOTED, test["one"] or "")):
            values[name], rest = _text_test(column, test).astype(float), rest[test.end() :]
        elif column.filled or not column.numbers.unreadable:
            values[name] = column.numbers.values
        else:
            raise ExpressionError(f"{column} holds text; compare it with ==, !=, in or contains")
        formula += name
    formula = re.sub(r"(?<![<>=!])=(?!=)", "==", (formula + rest).replace("<>", "!="))
    for word in re.findall(r"(?<![\w.])[^\W\d]\w*", formula):
        if word not in values and word not in FUNCTIONS and word != "pi" and not keyword.iskeyword(word):
            inputs = ", ".join(name for name in values if not name.startswith("column_"))
            raise ExpressionError(f"unknown name {word!r}; use one of {inputs}, or a header: {grid.all_headers()}")
    return formula, named


def _column_names(grid: Grid, taken: Mapping[str, Array]) -> dict[str, list[Column]]:
    """Return the columns by every name under which a filter may mention them."""
    names: dict[str, list[Column]] = {}
    for column in grid.columns:
        bare = column.heading.name
        for name in {column.header, bare, bare.lower(), bare.replace(" ", "_"), f"column {column.letter}"}:
            reserved = name in taken or name in FUNCTIONS or keyword.iskeyword(name)
            if re.search(r"[^\W\d]", name) and not reserved and not is_number(name):
                names.setdefault(name, []).append(column)
    # A header as it stands comes before a looser spelling of another.
    return {name: [c for c in columns if c.header == name] or columns for name, columns in names.items()}


def _one_column(name: str, names: Mapping[str, list[Column]], grid: Grid) -> Column:
    columns = names.get(name) or [c for c in grid.columns if c.header and squash(c.header) == squash(name)]
    if not columns:
        raise ExpressionError(f"no column is headed {name!r}")
    if len(columns) > 1:
        raise ExpressionError(f"{name!r} may be {' or '.join(f'column {c.letter}' for c in columns)}; write which")
    return columns[0]


def _text_test(column: Column, test: re.Match[str]) -> Array:
    """Return where a column's text passes a test such as "in (P, DP)", in upper or lower case."""
    items = [test["one"]] if test["one"] else re.findall(rf"{_QUOTED}|[^,\s][^,]*", test["list"])
    wanted = {(item[1:-1] if re.fullmatch(_QUOTED, item) else item).strip().casefold() for item in items}
    cells = [as_text(cell).casefold() for cell in column.cells]
    if "contains" in test["verb"]:
        found = np.array([any(word in cell for word in wanted) for cell in cells])
    else:
        # A misspelt word after != would keep every row, in silence.
        if absent := sorted(wanted - set(cells) - {""}):
            held = ", ".join(repr(cell[:30]) for cell in list(dict.fromkeys(column.texts))[:12])
            raise ExpressionError(f"no cell of {column} is {absent[0]!r}; it holds {held}")
        found = np.array([cell in wanted for cell in cells])
    return ~found if test["verb"].startswith(("!", "<", "not")) else found
