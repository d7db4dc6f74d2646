"""What `shearcal verify` prints."""

from __future__ import annotations

from typing import Any

from .table import Table, show, some, span, wrap

Verification = dict[str, Any]

_OVERVIEW = (  # key, heading, format
    ("model", "model", ""),
    ("n", "n", "d"),
    ("min", "min", ".3f"),
    ("mean", "mean", ".3f"),
    ("max", "max", ".3f"),
    ("sd", "sd", ".3f"),
    ("cov", "CoV", ".3f"),
    ("correlation", "r", ".3f"),
    ("unsafe_share", "unsafe", ".1%"),
    ("b", "b", ".3f"),
    ("v_delta", "V_δ", ".3f"),
    ("slope", "slope", "+.3f"),
    ("characteristic", "charact.", ".3f"),
    ("design", "design", ".3f"),
    ("out_of_scope_kept", "out of scope", "d"),
)


def overview(results: list[Verification]) -> str:
    rows = []
    for result in results:
        figures = result | result["annex_d"] | {"out_of_scope_kept": result["out_of_scope_kept"] or None}
        rows.append([figures[key] for key, _, _ in _OVERVIEW])
    note = (
        "r: correlation of test and prediction. unsafe: tests below the prediction. slope: of ln ratio on ln d. "
        "b, V_δ and the characteristic and design values (multiples of the prediction) follow EN 1990 Annex D."
    )
    if any(result["out_of_scope_kept"] for result in results):
        note += " out of scope: tests that the model is not for, which --keep-all has kept in all these figures."
    return Table.of("V_test / V_model", [(heading, spec) for _, heading, spec in _OVERVIEW], rows, note).text()


def details(result: Verification) -> str:
    ends, annex = result["intervals"], result["annex_d"]
    named = {"mean": "mean", "cov": "CoV", "b": "b", "v_delta": "V_δ", "slope": "slope"}
    intervals = "; ".join(f"{label} {span(*ends[key], spec='.3f')}" for key, label in named.items() if key in ends)
    lines = [f"90 % intervals, resampling {ends['resampled']}: {intervals}."]
    lines.append(f"Annex D, V unknown: k_n = {annex['k_n']:.2f}, k_d,n = {annex['k_dn']:.2f}.")
    if result["trends"]:
        trends = "; ".join(f"{name} {t['slope']:+.3f} ± {t['error']:.3f}" for name, t in result["trends"].items())
        lines.append(f"Slope of ln ratio on the logarithm of each input, ± its standard error: {trends}.")
    if size := result["size_effect"]:
        d0 = f"d0 = {size['d0']:.0f} mm" if size["d0"] else "no d0"
        lines.append(
            f"Size effect, on {len(size['bins'])} depth bins of equal weight: the tests go as "
            f"d^{size['exponent']:.2f} and "
            f"the model as d^{size['model_exponent']:.2f}; the size-effect law fits with {d0}."
        )
    blocks = ["\n".join(wrap(line, "  ") for line in lines)]
    if result["classes"]:
        rows = [[c["class"], c["n"], c["mean"], c["cov"]] for c in result["classes"]]
        blocks.append(Table("By depth", [("class", ""), ("n", "d"), ("mean", ".3f"), ("CoV", ".3f")], rows).text())
    if fit := result["distribution"]:
        tails = [(f"below {t['p'] * 100:g} %", "") for t in fit["normal"]["lower_tail"]]
        rows = [
            [
                name,
                fit[name]["log_likelihood"],
                fit[name]["anderson_darling_p"],
                *(f"{t['observed']} ({t['expected']:.1f}) < {t['fractile']:.3f}" for t in fit[name]["lower_tail"]),
            ]
            for name in ("lognormal", "normal")
        ]
        columns = [("fit", ""), ("log-likelihood", ".1f"), ("Anderson-Darling p", ".3f"), *tails]
        note = "Tests below each fractile of the fit: observed (expected). More than expected means the fit is unsafe."
        blocks.append(Table(f"The {fit['better']} distribution fits better", columns, rows, note).text())
    return "\n\n".join(blocks)


def rows_of_note(results: list[Verification]) -> str:
    """Each remark once, with the models that it holds for."""
    owners: dict[str, list[str]] = {}
    for result in results:
        lines = [f"Left out, {why}: {len(rows)} (rows {some(rows)})." for why, rows in result["excluded"].items()]
        lines += [f"{note}." for note in result["notes"]]
        if result["duplicates"]:
            lines.append(f"Duplicates, kept: {some([' = '.join(names[:4]) for names in result['duplicates']], 6)}.")
        if result["outliers"]:
            listed = [f"{o['test']} at {o['ratio']:.2f}" for o in result["outliers"]]
            lines.append(f"Outliers, kept: {some(listed, 6)}.")
        lines += [
            f"{some(d['tests'])}: {d['share']:.0%} of the weight in {d['figure']}, which is "
            f"{show(d['without'], '.3f')} without."
            for d in result["dominant"]
        ]
        for line in lines:
            owners.setdefault(line, []).append(result["model"])
    remarks = [line if len(names) == len(results) else f"{some(names, 3)}: {line}" for line, names in owners.items()]
    return "\n".join(wrap(remark, "  ") for remark in remarks)
