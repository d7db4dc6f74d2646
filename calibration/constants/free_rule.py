"""A design rule with free constants: in its formula, in γ_M, or among its load factors."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from shearcal.models import Model
from shearcal.models.quantities import Array
from shearcal.reliability.formulas.expression import Expression

from ..design.limit_states import ProbabilisticModel
from ..design.loads import design_load_factor
from ..design.situations import Situations
from .parameters import Parameter

Values = Mapping[str, float]
_REMEMBERED_FIGURES = 2_000_000


@dataclass(frozen=True, eq=False)
class FreeRule:
    parameters: Mapping[str, Parameter]
    model_at: Callable[[Values], Model] | None = None  # where some of them stand in the formula
    gamma_m: Expression | None = None  # in them and the situations' axes; without it, the code's factor
    formulas: Mapping[str, str] = field(default_factory=dict)  # the rule's lines, by their left-hand sides

    def applied(self, probabilistic: ProbabilisticModel, values: Values) -> ProbabilisticModel:
        """The constants change the design. The true resistance and the real loads stay as they are."""
        design_model = self.model_at(values) if self.model_at else None
        return replace(probabilistic, design_model=design_model, code=probabilistic.code.at(values))

    def factor(self, situations: Situations, values: Values, code_gamma: float) -> Array:
        if self.gamma_m is None:
            return np.full(situations.size, code_gamma)
        return np.broadcast_to(self.gamma_m(**{**situations.columns, **values}), (situations.size,))

    def log_design(
        self, probabilistic: ProbabilisticModel, situations: Situations, code_gamma: float
    ) -> Callable[[Values], Array]:
        """ln(design resistance / design load factor) at any values. Through it alone the constants move β."""
        fixed_loads, own_factors = None, [load.gamma_Q for load in probabilistic.loads.values()]
        if not probabilistic.code.parameters_used([None, *own_factors]):
            fixed_loads = design_load_factor(probabilistic.code, probabilistic.loads, situations)

        # The search comes back to the same values, as does the solving of each draw of an interval.
        @lru_cache(maxsize=_REMEMBERED_FIGURES // situations.size)
        def at(*named: tuple[str, float]) -> Array:
            values = dict(named)
            rule, gamma = self.applied(probabilistic, values), self.factor(situations, values, code_gamma)
            resistance = rule.design_resistance(situations, np.where(gamma > 0, gamma, np.nan))
            if fixed_loads is not None:
                return np.log(resistance / fixed_loads)
            return np.log(resistance / design_load_factor(rule.code, rule.loads, situations))

        return lambda values: at(*values.items())

    def written(self, values: Values) -> list[str]:
        def number(match: re.Match[str]) -> str:
            if match[0] not in values:
                return match[0]
            text = f"{values[match[0]]:.10g}"
            return f"({text})" if text.startswith("-") else text

        # A name before a single = is an argument of a call, and the e of 1e3 is no name.
        name = re.compile(r"(?<![\w.])[^\W\d]\w*\b(?!\s*=(?!=))")
        return [f"{side} = {name.sub(number, text)}" for side, text in self.formulas.items()]
