"""The design load: the combinations of EN 1990, or a user's own formulas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self, TypeAlias

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.formulas.expression import Expression, ExpressionError, parse

from ..errors import CalibrationError

Factor: TypeAlias = float | str  # a number, or a parameter's name, or a formula in parameters

COMBINATIONS = {
    "6.10": "EN 1990 eq. 6.10",
    "6.10ab": "EN 1990 eq. 6.10a/b",
    "8.12": "EN 1990:2023 eq. 8.12",
    "8.13": "EN 1990:2023 eq. 8.13",
    "8.14": "EN 1990:2023 eq. 8.14",
}
FACTOR_SYMBOLS = {"gamma_G": "γ_G", "gamma_Q": "γ_Q", "xi": "ξ"}
_TOGETHER = ("Q", "psi0")  # the variable loads as one
_APART = ("Q1", "Q2", "psi0_1", "psi0_2", "gamma_Q1", "gamma_Q2")
_LOAD_NAMES = ("G", *_TOGETHER, *_APART)


@lru_cache(maxsize=256)
def _read(text: str, names: tuple[str, ...]) -> Expression:
    try:
        return parse(text, names)
    except ExpressionError as error:
        raise CalibrationError(f"{text!r}: {error}") from None


@dataclass(frozen=True)
class Code:
    """The load side of the design rule.

    `combination` is one of COMBINATIONS, or formulas, of which the largest governs. `k_fi` (k_F in
    EN 1990:2023) multiplies either. Each variable load leads in turn, and a formula may use:

    - G, gamma_G, gamma_Q, xi, and any of `parameters`;
    - Q, the leading load plus ψ0 times the other, and psi0, such that psi0·Q is the sum of ψ0 times each
      load. So a formula written for one load treats two as EN 1990 does;
    - or else Q1, psi0_1 and gamma_Q1 of the leading load, and Q2, psi0_2 and gamma_Q2 of the other.
      Q2 is 0 where there is one load.
    """

    gamma_G: Factor = 1.35
    gamma_Q: Factor = 1.5
    xi: Factor = 0.85
    k_fi: float = 1.0
    combination: str | tuple[str, ...] = "6.10"
    parameters: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.combination, str):
            object.__setattr__(self, "combination", tuple(self.combination))
            self._check_formulas()
        elif self.combination not in COMBINATIONS:
            raise CalibrationError(
                f"unknown combination {self.combination!r}; choose from {', '.join(COMBINATIONS)}, "
                'or give a list of formulas such as ["1.4*G", "1.2*G + 1.6*Q"]'
            )
        for name in FACTOR_SYMBOLS:
            self.value(getattr(self, name))

    def at(self, parameters: Mapping[str, float]) -> Self:
        """Return the same rule at other values of its parameters."""
        return replace(self, parameters={**self.parameters, **parameters})

    def value(self, factor: Factor) -> float:
        """Return a load factor as a number, with the parameters at their present values."""
        if not isinstance(factor, str):
            return factor
        return float(_read(factor, tuple(self.parameters))(**self.parameters))

    def factors_used(self) -> set[str]:
        """Return which of gamma_G, gamma_Q and xi the combination uses. The others have no effect."""
        if self.combination in ("6.10", "8.12"):
            return {"gamma_G", "gamma_Q"}
        if isinstance(self.combination, str):
            return set(FACTOR_SYMBOLS)
        names = self.formula_names()
        if names & {"gamma_Q1", "gamma_Q2"}:
            names.add("gamma_Q")
        return names & set(FACTOR_SYMBOLS)

    def parameters_used(self, gamma_Q: Sequence[Factor | None] = (None,)) -> set[str]:
        """Return the parameters that the design load depends on. `gamma_Q` has each load's own factor, or None."""
        used = self.factors_used()
        factors = [getattr(self, name) for name in used - {"gamma_Q"}]
        if "gamma_Q" in used:
            factors += [self.gamma_Q if own is None else own for own in gamma_Q]
        names = self.formula_names() - set(FACTOR_SYMBOLS)
        for factor in factors:
            if isinstance(factor, str):
                names |= _read(factor, tuple(self.parameters)).names
        return names & set(self.parameters)

    def design_load(
        self,
        permanent: Array,
        variable: Sequence[Array],
        psi0: Sequence[float],
        gamma_Q: Sequence[Factor | None] | None = None,
    ) -> Array:
        """Return the design load, from the characteristic values of the permanent load and the variable loads.

        `gamma_Q` has each load's own factor, or None for the code's.
        EN 1990:2002, eq. (6.10), (6.10a), (6.10b); EN 1990:2023, eq. (8.12) to (8.14).
        """
        factors = [self.value(self.gamma_Q if own is None else own) for own in gamma_Q or [None] * len(psi0)]
        if not isinstance(self.combination, str):
            return self.k_fi * self._by_formulas(permanent, variable, psi0, factors)
        common = factors[0]
        if any(factor != common for factor in factors):
            common, variable = 1.0, [factor * load for factor, load in zip(factors, variable, strict=True)]
        accompanying = sum(psi * load for psi, load in zip(psi0, variable, strict=True))
        leading = np.max([(1 - psi) * load for psi, load in zip(psi0, variable, strict=True)], axis=0)
        g, q = self.value(self.gamma_G) * permanent, common * (accompanying + leading)
        if self.combination in ("6.10", "8.12"):
            return self.k_fi * (g + q)
        mostly_permanent = g if self.combination == "8.14" else g + common * accompanying
        return self.k_fi * np.maximum(mostly_permanent, self.value(self.xi) * g + q)

    def check_proportional(self) -> None:
        """Refuse a formula that does not double when the loads do, such as one with G*Q or a constant term.

        The loads are passed as shares of 1, so such a formula would give a number without meaning.
        """
        for formula in self._formulas():
            alone = replace(self, combination=(formula.text,))
            once, twice = (
                alone.design_load(np.array(0.6 * k), [0.3 * k, 0.1 * k], [0.7, 0.6]) for k in np.array([1.0, 2.0])
            )
            if formula.is_condition or not np.isclose(twice, 2 * once):
                raise CalibrationError(
                    f"the combination {formula.text!r} must double when the loads do, as 1.35*G + 1.5*Q does"
                )

    def is_own(self, load_code: str | None = None) -> bool:
        """Return whether this is the study's own combination, and not one of EN 1990.

        `load_code` is the code of loads that the resistance formula belongs with, unless that is EN 1990. Beside such
        a formula, other factors in the plain sum γ_G·G + γ_Q·Q are that code's, and not a national annex's.
        """
        if not isinstance(self.combination, str):
            return True
        has_other_factors = (self.gamma_G, self.gamma_Q) != (Code.gamma_G, Code.gamma_Q)
        return load_code is not None and self.combination == Code.combination and has_other_factors

    def describe(self, gamma_Q: Mapping[str, Factor | None] | None = None, load_code: str | None = None) -> str:
        """Return the rule in one line.

        `gamma_Q` has the loads in use by name, each with its own factor or None. `load_code` is as in `is_own`.
        """
        if not isinstance(self.combination, str):
            rule = self.combination[0] if len(self.combination) == 1 else f"max({', '.join(self.combination)})"
            rule = rule.replace("**", "^").replace("*", "·")
        elif self.is_own(load_code):
            rule = "γ_G·G + γ_Q·Q"
        else:
            rule = COMBINATIONS[self.combination]
        settings = []
        for name, symbol in FACTOR_SYMBOLS.items():
            if name not in self.factors_used():
                continue
            if name == "gamma_Q" and gamma_Q and any(own is not None for own in gamma_Q.values()):
                for load, own in gamma_Q.items():
                    settings.append(f"{symbol} = {self._text(self.gamma_Q if own is None else own)} for {load}")
            else:
                settings.append(f"{symbol} = {self._text(getattr(self, name))}")
        in_formulas = self.formula_names() - set(FACTOR_SYMBOLS)
        settings += [f"{name} = {value:g}" for name, value in self.parameters.items() if name in in_formulas]
        if not self.is_own(load_code):
            settings.append(f"{'k_F' if self.combination in ('8.12', '8.13', '8.14') else 'K_FI'} = {self.k_fi:g}")
        elif self.k_fi != 1:
            rule = f"{self.k_fi:g} times ({rule})"
        return f"{rule} with {', '.join(settings)}" if settings else rule

    def _text(self, factor: Factor) -> str:
        return f"{factor} = {self.value(factor):g}" if isinstance(factor, str) else f"{factor:g}"

    def _formulas(self) -> list[Expression]:
        if isinstance(self.combination, str):
            return []
        return [_read(text, (*_LOAD_NAMES, *FACTOR_SYMBOLS, *self.parameters)) for text in self.combination]

    def formula_names(self) -> set[str]:
        """Return the names that the user's combination formulas use; none for a combination of EN 1990."""
        return {name for formula in self._formulas() for name in formula.names}

    def _check_formulas(self) -> None:
        if not self.combination:
            raise CalibrationError("the combination needs at least one formula")
        for name in self.parameters:
            # A parameter may bear the name of the factor that it stands for.
            if name in _LOAD_NAMES or (name in FACTOR_SYMBOLS and getattr(self, name) != name):
                raise CalibrationError(f"{name} is both a parameter and an input of the combination; rename it")
        for formula in self._formulas():
            if not formula.names & {"G", "Q", "Q1", "Q2"}:
                raise CalibrationError(f"the combination {formula.text!r} holds no load; write it in G and Q")
            if formula.names & set(_TOGETHER) and formula.names & set(_APART):
                raise CalibrationError(
                    f"the combination {formula.text!r} can be read in two ways: write it in Q and psi0, "
                    "or in Q1, Q2, psi0_1 and psi0_2"
                )

    def _by_formulas(
        self, permanent: Array, variable: Sequence[Array], psi0: Sequence[float], factors: Sequence[float]
    ) -> Array:
        """Return the largest design load that any of the user's formulas gives, with either load leading."""
        if len(variable) == 1:
            variable, psi0, factors = [variable[0], np.zeros(())], [psi0[0]] * 2, [factors[0]] * 2
            orders = [(0, 1)]
        elif len(variable) == 2:
            orders = [(0, 1), (1, 0)]
        else:
            raise CalibrationError("a combination given as formulas takes one or two variable loads")
        if "gamma_Q" in self.formula_names() and factors[0] != factors[1] and not np.isnan(factors).any():
            raise CalibrationError("two loads act together and differ in gamma_Q; write gamma_Q1*Q1 and gamma_Q2*Q2")
        values: dict[str, Any] = dict(self.parameters)
        values |= {"G": permanent, "gamma_G": self.value(self.gamma_G), "xi": self.value(self.xi)}
        results: list[Array] = []
        for lead, other in orders:
            total = variable[lead] + psi0[other] * variable[other]
            leading_share = variable[lead] / np.where(total == 0, 1, total)
            values |= {"Q": total, "psi0": 1 - (1 - psi0[lead]) * leading_share, "gamma_Q": factors[lead]}
            values |= {"Q1": variable[lead], "psi0_1": psi0[lead], "gamma_Q1": factors[lead]}
            values |= {"Q2": variable[other], "psi0_2": psi0[other], "gamma_Q2": factors[other]}
            results += [formula(**values) for formula in self._formulas()]
        return np.max(np.broadcast_arrays(*results), axis=0)
