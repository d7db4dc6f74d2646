"""`shearcal beta`: solve the limit state in a problem file, and print β with its design points."""

from argparse import Namespace
from dataclasses import asdict, replace

from shearcal.reliability import DesignPoint, LimitStateError, Solution, solve
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.problem_file import load_problem
from shearcal.studies.report.table import Table, show, span

from ..output import print_json, tell

_MOST_POINTS, _MOST_VARIABLES = 4, 20  # in the text; the JSON has all


def main(args: Namespace) -> int:
    problem, notes = load_problem(args.problem)
    options = {name: getattr(args, name) for name in ("seed", "cov", "max_samples", "max_iterations", "jobs")}
    try:
        solution = solve(problem, args.method, **options)
    except LimitStateError as error:
        raise InputError(f"{args.problem}: limit_state: {error}") from None
    except ValueError as error:
        raise InputError(str(error)) from None
    solution = replace(solution, warnings=(*solution.warnings, *notes))
    for warning in solution.warnings:
        tell(f"warning: {warning}")
    if args.json:
        print_json(asdict(solution))
    else:
        print(_text(solution))
    return 0 if solution.converged else 1


def _text(solution: Solution) -> str:
    parts = [_summary(solution)]
    if solution.branches:
        parts.append(_branches(solution))
    parts += [_design_point(point) for point in solution.design_points[:_MOST_POINTS]]
    if (more := len(solution.design_points) - _MOST_POINTS) > 0:
        parts.append(f"--json lists {more} more design points.")
    return "\n\n".join(parts)


def _summary(solution: Solution) -> str:
    beta_sign, pf_sign = "=", "="
    if solution.is_bound:
        beta_sign, pf_sign = (">", "<") if solution.pf < 0.5 else ("<", ">")
    lines = [f"β {beta_sign} {show(solution.beta, '.4f')}", f"pf {pf_sign} {show(solution.pf, '.4g')}"]
    lines.append(f"method: {solution.method}" + ("" if solution.converged else ", NOT CONVERGED"))
    if solution.pf_cov is not None and solution.beta_interval:
        lead = "confirmed by sampling" if solution.method == "form" else "sampling"
        interval = span(*solution.beta_interval, spec=".4f")
        cov = show(solution.pf_cov, ".2%")
        lines.append(f"{lead}: β {interval} (95 %), CoV of pf {cov}, {solution.samples} samples")
    for name, value in solution.details.items():
        if not isinstance(value, bool):
            lines.append(f"{name}: {show(value, '.5g')}")
    return "\n".join(lines)


def _branches(solution: Solution) -> str:
    columns = [("", "d"), ("branch", ""), ("β", ".4f"), ("note", "")]
    rows = [
        [number, _shortened(branch.name), branch.beta, "" if branch.design_point else branch.status]
        for number, branch in enumerate(solution.branches, 1)
    ]
    return Table.of_values("Each branch by itself, by FORM", columns, rows, [f"System: {solution.system}"]).text()


def _shortened(formula: str) -> str:
    return formula if len(formula) <= 80 else f"{formula[:50]} … {formula[-27:]}"


def _design_point(point: DesignPoint) -> str:
    names = sorted(point.x, key=lambda name: -abs(point.alpha[name]))
    columns = [("variable", ""), ("value", ".5g"), ("α", "+.3f"), ("α²", ".3f")]
    rows = [[name, point.x[name], point.alpha[name], point.alpha[name] ** 2] for name in names[:_MOST_VARIABLES]]
    more = len(names) - _MOST_VARIABLES
    note = f"--json lists {more} more variables, of no greater α²." if more > 0 else ""
    return Table.of_values(f"Design point at β = {point.beta:.4f}", columns, rows, [note]).text()
