"""What `shearcal verify` prints."""

from __future__ import annotations

from operator import itemgetter
from typing import Any

from ..table import Column, Table, show, some, span, wrap

Verification = dict[str, Any]

_OVERVIEW: list[Column[Verification]] = [
    Column(itemgetter("model"), "model"),
    Column(itemgetter("n"), "n", "d"),
    Column(itemgetter("min"), "min", ".3f"),
    Column(itemgetter("mean"), "mean", ".3f"),
    Column(itemgetter("max"), "max", ".3f"),
    Column(itemgetter("sd"), "sd", ".3f"),
    Column(itemgetter("cov"), "CoV", ".3f"),
    Column(itemgetter("correlation"), "r", ".3f"),
    Column(itemgetter("unsafe_share"), "unsafe", ".1%"),
    Column(itemgetter("b"), "b", ".3f"),
    Column(itemgetter("v_delta"), "V_δ", ".3f"),
    Column(itemgetter("slope"), "slope", "+.3f"),
    Column(lambda result: result["annex_d"]["characteristic"], "charact.", ".3f"),
    Column(lambda result: result["annex_d"]["design"], "design", ".3f"),
    Column(lambda result: result["out_of_scope_kept"] or None, "out of scope", "d"),
]
_CLASSES: list[Column[dict[str, Any]]] = [
    Column(itemgetter("class"), "class"),
    Column(itemgetter("n"), "n", "d"),
    Column(itemgetter("mean"), "mean", ".3f"),
    Column(itemgetter("cov"), "CoV", ".3f"),
]


def overview(results: list[Verification]) -> str:
    note = (
        "r: correlation of test and prediction. unsafe: tests below the prediction. slope: of ln ratio on ln d. "
        "b, V_δ and the characteristic and design values (multiples of the prediction) follow EN 1990 Annex D."
    )
    if any(result["out_of_scope_kept"] for result in results):
        note += " out of scope: tests that the model is not for, which --keep-all has kept in all these figures."
    return Table.declared("V_test / V_model", _OVERVIEW, results, [note]).text()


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
        blocks.append(Table.declared("By depth", _CLASSES, result["classes"]).text())
    if result["distribution"]:
        blocks.append(_distributions(result["distribution"]).text())
    return "\n\n".join(blocks)


def _distributions(fits: dict[str, Any]) -> Table:
    def tail_column(index: int) -> Column[str]:
        def counts(name: str) -> str:
            tail = fits[name]["lower_tail"][index]
            return f"{tail['observed']} ({tail['expected']:.1f}) < {tail['fractile']:.3f}"

        return Column(counts, f"below {fits['normal']['lower_tail'][index]['p'] * 100:g} %")

    columns: list[Column[str]] = [
        Column(str, "fit"),
        Column(lambda name: fits[name]["log_likelihood"], "log-likelihood", ".1f"),
        Column(lambda name: fits[name]["anderson_darling_p"], "Anderson-Darling p", ".3f"),
        *map(tail_column, range(len(fits["normal"]["lower_tail"]))),
    ]
    note = "Tests below each fractile of the fit: observed (expected). More than expected means the fit is unsafe."
    return Table.declared(f"The {fits['better']} distribution fits better", columns, ["lognormal", "normal"], [note])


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
