"""What sets the price: the types of load and the structures without which the recommended option would cost less."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from shearcal.models.quantities import Array

from ..design.grid import STRUCTURE
from ..design.loads import design_load_factor, load_names
from ..design.situations import Situations
from ..results.proposal import PriceSetter
from .fitting import FittedRule, RuleSearch

LeftOut = tuple[Literal["load", "structure"], str, RuleSearch]  # with its name, and the search without it

_LOAD_FACTORS = [step / 20 for step in range(1, 101)]  # the values of γ_Q that are tried: steps of 0.05, up to 5
_NEAR_ENOUGH = 0.003  # in ln γ_Rd, or about 0.01 in β


def price_setters(search: RuleSearch, rule: FittedRule, margin: float) -> list[PriceSetter]:
    """Return whatever lowers a rule's mean loss by more than `margin` if it is left out, the largest saving first.

    A load counts only if the other members could have a cheaper rule without it. One that merely lies on the
    dearest structures does not, as no γ_Q would help there.
    """
    rows, weights = search.sample
    sample = search.assessor.on(search.assessor.situations.take(rows).with_column("weight", weights[rows]))
    search, found = replace(search, assessor=sample, curves=search.curves.take(rows)), []
    for kind, name, rest in [*_without_a_load(search), *_without_a_structure(search)]:
        if not (rest.assessor.weights * rule.form.applies(rest.assessor.situations)).any():
            continue
        loss = rule.mean_loss(rest.assessor if kind == "load" else sample, rule.unrounded)
        cheaper = rest.find(rule.form, search_scope=kind == "load")
        if not rest.why_short(cheaper) and loss - rule.mean_loss(rest.assessor, cheaper.unrounded) > margin:
            today, needed = _load_factors(search, cheaper, name) if kind == "load" else (np.nan, np.nan)
            setter = PriceSetter(
                kind=kind,
                name=name,
                mean_loss=rule.mean_loss(rest.assessor, cheaper.printed),
                rule_text=rule.form.rule_text(cheaper.printed),
                rule=cheaper.text,
                gamma_q_today=today,
                gamma_q_needed=needed,
            )
            found.append(setter)
    return sorted(found, key=lambda setter: setter.mean_loss)


def _without_a_structure(search: RuleSearch) -> Iterator[LeftOut]:
    """Leave out each structure in turn. The scope loses the depths that only it has, unless the study sets them."""
    situations, settings = search.assessor.situations, search.assessor.problem.proposal
    for number, name in enumerate(situations.labels.get(STRUCTURE, ())):
        rows, scope = np.flatnonzero(situations[STRUCTURE] != number), search.scope
        if len(rows) and scope is not None and not (settings and "d" in (settings.scope or ())):
            scope = scope.within(scope.scope.with_range("d", situations["d"][rows].min(), situations["d"][rows].max()))
        yield "structure", name, search.among(rows, scope)


def _without_a_load(search: RuleSearch) -> Iterator[LeftOut]:
    """Leave each type of load in turn out of the situations and the scope, if the scope has another."""
    situations, scope = search.assessor.situations, search.scope
    in_scope = scope.scope.labels["load"] if scope else situations.labels["load"]
    for name in sorted({name for label in (*situations.labels["load"], *in_scope) for name in load_names(label)}):
        if others := tuple(label for label in in_scope if name not in load_names(label)):
            rest = scope and scope.within(replace(scope.scope, labels={**scope.scope.labels, "load": others}))
            yield "load", name, search.among(np.flatnonzero(~_carrying(situations, name)), rest)


def _load_factors(search: RuleSearch, rule: FittedRule, name: str) -> tuple[float, float]:
    """Return a load's γ_Q today, and the least with which it would keep the floor under a rule; NaN if none would.

    A higher γ_Q lowers the load that a member may carry, as a higher γ_Rd does, so no new analysis is needed.
    """
    scope, floor = search.scope, search.floor
    probabilistic = (scope.assessor if scope else search.assessor).probabilistic
    code, loads = probabilistic.code, probabilistic.loads
    today = code.value(loads[name].gamma_Q or code.gamma_Q)

    def relief(members: Situations, gamma_q: float) -> Array:
        """Return by how much the design load rises, in logarithms."""
        raised = {**loads, name: replace(loads[name], gamma_Q=gamma_q)}
        return np.log(design_load_factor(code, raised, members) / design_load_factor(code, loads, members))

    def is_enough(gamma_q: float) -> bool:
        for curves in [search.curves, *search.known]:
            members = curves.members
            has = np.maximum(np.log(rule.gamma_rd(members)), curves.bending_up_to) + relief(members, gamma_q)
            if (curves.needed(floor) > has + _NEAR_ENOUGH)[_carrying(members, name) & rule.form.applies(members)].any():
                return False
        return True

    def least() -> float:
        tried = [today, *(factor for factor in _LOAD_FACTORS if factor > today), np.nan]
        return tried[bisect_left(tried[:-1], True, key=is_enough)]

    try:
        needed = least()
    except ValueError:  # the study's own combination does not let two loads differ in γ_Q
        return today, np.nan
    if scope is not None and np.isfinite(needed):
        # Other members are the weakest under that factor, so look for them and ask again.
        scope.weakest(lambda members: rule.gamma_rd(members) * np.exp(relief(members, needed)), rule.onto_kinks)
        needed = least()
    return today, needed


def _carrying(members: Situations, name: str) -> Array:
    """Return for each member whether this load acts on it, alone or with another."""
    return np.array([name in load_names(label) for label in members.labels["load"]])[members["load"]]
