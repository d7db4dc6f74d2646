"""shearcal beta"""

from __future__ import annotations

from argparse import Namespace
from dataclasses import asdict, replace

from shearcal.reliability import LimitStateError, Solution, solve

from ..errors import InputError
from ..inputs.problem_file import load_problem
from ..report.table import Table, show, span
from .output import print_json, tell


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


def _text(s: Solution) -> str:
    beta_sign, pf_sign = ("=", "=") if not s.is_bound else (">", "<") if s.pf < 0.5 else ("<", ">")
    lines = [f"β {beta_sign} {show(s.beta, '.4f')}", f"pf {pf_sign} {show(s.pf, '.4g')}"]
    lines.append(f"method: {s.method}" + ", NOT CONVERGED" * (not s.converged))
    if s.pf_cov is not None and s.beta_interval:
        lead = "confirmed by sampling" if s.method == "form" else "sampling"
        lines.append(
            f"{lead}: β {span(*s.beta_interval, spec='.4f')} (95 %), CoV of pf {s.pf_cov:.2%}, {s.samples} samples"
        )
    lines += [f"{name}: {show(value, '.5g')}" for name, value in s.details.items() if not isinstance(value, bool)]
    for point in s.design_points[:4]:
        names = sorted(point.x, key=lambda name: -abs(point.alpha[name]))[:20]
        rows = [[name, point.x[name], point.alpha[name], point.alpha[name] ** 2] for name in names]
        columns = [("variable", ""), ("value", ".5g"), ("α", "+.3f"), ("α²", ".3f")]
        lines.append("\n" + Table(f"Design point at β = {point.beta:.4f}", columns, rows).text())
    return "\n".join(lines)
