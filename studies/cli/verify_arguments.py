"""The flags of shearcal verify, apart from the command so that --help imports nothing heavy."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

SUMMARY = "statistics of models against a table of tests (CSV, TSV or xlsx)"


def declare(add: Callable[..., object]) -> None:
    add("tests", type=Path, metavar="TESTS")
    add(
        "--model",
        action="append",
        metavar="M",
        help="a model, a family or all (the default); repeat it, or use commas",
    )
    add(
        "--column",
        action="append",
        default=[],
        metavar="NAME=HEADER",
        help='map a column, as in "V=V_test [MN]"',
    )
    add(
        "--where",
        action="append",
        default=[],
        metavar="FILTER",
        help='keep only these tests, as in "a/d >= 2.5"',
    )
    add("--sheet", help="the worksheet of an xlsx file")
    add(
        "--study",
        type=Path,
        metavar="STUDY.toml",
        help="take your own formulas, the class limits and the seed from it",
    )
    add("--out", type=Path, metavar="DIR", help="write the plots and each test's ratio there")
    add("--json", action="store_true", help="print JSON")
