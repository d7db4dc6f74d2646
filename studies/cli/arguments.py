"""The commands and their flags. Nothing heavy is imported here, so that --help is quick."""

import argparse
from collections.abc import Callable
from pathlib import Path

AddArgument = Callable[..., object]


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. Each command is run by the `main` of its module in commands/."""
    parser = argparse.ArgumentParser(
        prog="shearcal",
        description="Reliability-based calibration of concrete shear rules. Units: mm and MPa; ρ is a fraction.",
        epilog="Exit status: 0 success, 1 no trustworthy answer, 2 bad input, 3 a shortfall (--fail-on-shortfall).",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, text: str) -> AddArgument:
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False).add_argument

    add = command("run", "run or resume a study: β against depth, and the factors")
    add("study", nargs="?", type=Path, metavar="STUDY.toml", help="without one, the default study of nine beam models")
    add("--out", type=Path, metavar="DIR", help="where results go (default: results, or STUDY-results)")
    add("--jobs", type=int, metavar="N", help="worker processes (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run the chunks on this Dask scheduler")
    add("--dry-run", action="store_true", help="check the study, and print its size and an estimate of the time")
    add("--verbose", action="store_true", help="print every table and every warning in full")
    add("--overwrite", action="store_true", help="replace the finished results in DIR")
    add("--fail-on-shortfall", action="store_true", help="exit with 3 if any situation's β is below the target")

    add = command("init", "write a commented study file or another template")
    kinds = (
        "annex-2023, national, aci, csa, constants, punching, check, sweep, default, grid, paper, tno, problem, "
        "tests or members for those; any other name gives a beam study, NAME.toml"
    )
    add("name", nargs="?", default="study", metavar="NAME", help=kinds)

    add = command("models", "list the models with their inputs, units, ranges and statistics")
    add("name", nargs="?", metavar="NAME", help="one model, or one family")

    add = command("resistance", "one model's value, unfactored unless a factor is given")
    add("model", metavar="MODEL")
    add("inputs", nargs="*", metavar="NAME=VALUE", help="such as b=1000 d=500 fc=30 rho=0.01")
    add("--gamma", type=float, metavar="G", help="the partial factor γ_M")
    add("--design", action="store_true", help="the design value, with the code's factor unless --gamma is given")
    add("--v-min", choices=["scaled", "kept"], help="divide v_min by the factor too (default), or keep the code's")
    _json(add)

    _verify(command("verify", "statistics of models against a table of tests (CSV, xlsx, xls or ods)"))
    _assess(command("assess", "β of real members, from a spreadsheet of their sizes and shears"))
    _fit(command("fit", "fit a country's records: yearly maxima of a load, or tests of concrete"))

    add = command("beta", "the reliability index of any limit state")
    add("problem", type=Path, metavar="PROBLEM.toml")
    add("--method", default="auto", choices=["auto", "form", "sorm", "mc", "is", "subset", "directional", "surrogate"])
    add("--cov", type=float, default=0.05, help="the largest CoV accepted on a sampled pf (default: 0.05)")
    add("--max-samples", type=int, metavar="N", help="for each sampling stage (default: 10 million)")
    add("--max-iterations", type=int, default=200, metavar="N", help="of FORM (default: 200)")
    add("--seed", type=int, default=1)
    add("--jobs", type=int, default=1, metavar="N", help="worker processes for sampling")
    _json(add)

    add = command("annex-a", "γ_S, γ_C and γ_V by the design value method of EN 1992-1-1:2023, Annex A")
    add(
        "inputs",
        nargs="*",
        metavar="NAME=VALUE",
        help="d=200 beta=3.8 alpha_R=0.8, or any bias or CoV, such as fc.cov=0.15",
    )
    _json(add)

    add = command("compare", "two finished studies side by side, and what makes the difference")
    add("a", type=Path, metavar="A", help="a folder of results")
    add("b", type=Path, metavar="B", help="another")
    add("--steps", action="store_true", help="change one key at a time from A to B, and show what each contributes")
    add("--model", metavar="NAME", help="the model to compare (default: the first that both have)")
    add(
        "--files",
        type=Path,
        action="append",
        default=[],
        metavar="DIR",
        help="where --steps finds the tables that the studies name",
    )
    add("--out", type=Path, metavar="DIR", help="where the page and the figure go (default: A-vs-B)")
    _json(add)

    command("status", "how far the run in a folder has got")("folder", type=Path, metavar="DIR")
    add = command("report", "rebuild a finished study's report without computing")
    add("folder", type=Path, metavar="DIR")
    add("--all-figures", action="store_true", help="draw every figure of every model, not only the report's")

    add = command("app", "a page in your browser: studies, runs and members, kept in a folder")
    add(
        "--workspace",
        type=Path,
        metavar="DIR",
        help="the folder that keeps your work (default: shearcal, in your documents)",
    )
    add("--port", type=int, default=0, metavar="N", help="on this computer only (default: a free one)")
    add("--no-browser", action="store_true", help="print the address without opening it")
    return parser


def _verify(add: AddArgument) -> None:
    add("tests", type=Path, metavar="TESTS")
    add("--model", action="append", metavar="M", help="a model, a family or all (the default); repeat, or use commas")
    add("--column", action="append", default=[], metavar="NAME=HEADER", help='map a column, as in "V=V_test [MN]"')
    add("--keep-all", action="store_true", help="keep tests that the models are not for, such as those with stirrups")
    _cubes(add)
    add("--study", type=Path, metavar="STUDY.toml", help="gives your own formulas, the class limits and the seed")
    add("--where", action="append", default=[], metavar="FILTER", help='keep only these tests, as in "a/d >= 2.5"')
    _of_any_table(add, out="write the plots and each test's ratio there")


def _assess(add: AddArgument) -> None:
    add("members", type=Path, metavar="MEMBERS", help="a CSV, xlsx, xls or ods file; see `shearcal init members`")
    add("--study", type=Path, metavar="STUDY.toml", help="gives the assumption, the variables, loads and target")
    add("--model", action="append", metavar="M", help="the formula of V_Rd (default: ec2-2004); repeat it for slabs")
    add("--load", metavar="TYPE", help="imposed (default), traffic, snow or wind, for the rows that name no load")
    add("--target", type=float, metavar="BETA", help="the target β (default: that of EN 1990, 3.8 for 50 years)")
    add("--period", type=float, metavar="YEARS", help="the reference period (default: 50)")
    add("--column", action="append", default=[], metavar="NAME=HEADER", help='map a column, as in "Gk=dead [kN]"')
    add("--dismiss", action="append", default=[], metavar="HEADER", help="an unread column with no bearing on shear")
    add("--keep-all", action="store_true", help="also assess members with stirrups and the like, as if they had none")
    add("--fail-on-shortfall", action="store_true", help="exit with 3 if any member's β is below the target")
    add("--quiet", action="store_true", help="show no progress")
    add("--where", action="append", default=[], metavar="FILTER", help='keep only these rows, as in "d > 1000"')
    _of_any_table(add, out="where the workbook and the report go (default: MEMBERS-results)")


def _fit(add: AddArgument) -> None:
    add("file", type=Path, metavar="FILE")
    add("--as", dest="kind", required=True, choices=["snow", "wind", "load", "concrete"], help="what the file holds")
    add("--column", metavar="HEADER", help='the column of the maxima or the strengths, as in "load [kPa]"')
    add("--year", metavar="HEADER", help="the column of the years")
    add("--by", metavar="HEADER", help="the column of the stations, which are pooled")
    add("--characteristic", metavar="VALUE", help="Qk on the national map, or fck: a number or a column")
    _cubes(add)
    add("--where", action="append", metavar="FILTER", help='keep only these rows, as in "year >= 1980"')
    _of_any_table(add, out="where the plot goes (default: here; with --json, no plot)")


def _cubes(add: AddArgument) -> None:
    add("--cube-factor", type=float, metavar="F", help="cylinder over cube strength, such as 0.8, to convert cubes")


def _of_any_table(add: AddArgument, out: str) -> None:
    add("--sheet", help="the worksheet of a workbook")
    add("--encoding", metavar="NAME", help="the code page of a text file, such as gbk or cp1250")
    add("--out", type=Path, metavar="DIR", help=out)
    _json(add)


def _json(add: AddArgument) -> None:
    add("--json", action="store_true", help="print JSON")
