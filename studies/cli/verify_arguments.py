"""The flags of `shearcal verify`. They have a module of their own so that --help imports nothing slow."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

SUMMARY = "statistics of models against a table of tests (CSV, TSV, xlsx, xls or ods)"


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
        help='map a column, as in "V=V_test [MN]" or "d=column C"',
    )
    add(
        "--where",
        action="append",
        default=[],
        metavar="FILTER",
        help='keep only these tests, as in "a/d >= 2.5" or "Author != Kani"',
    )
    add(
        "--keep-all",
        action="store_true",
        help="keep the tests that the models are not for (stirrups, short spans, flexural failures…)",
    )
    add("--cube-factor", type=float, metavar="F", help="cylinder over cube strength, such as 0.8, to convert cubes")
    add("--sheet", help="the worksheet of a workbook")
    add("--encoding", metavar="NAME", help="the code page of a text file, such as gbk or cp1250")
    add(
        "--study",
        type=Path,
        metavar="STUDY.toml",
        help="take your own formulas, the class limits and the seed from it",
    )
    add("--out", type=Path, metavar="DIR", help="write the plots and each test's ratio there")
    add("--json", action="store_true", help="print JSON")
