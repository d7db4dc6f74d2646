"""The forms that γ_Rd may take: a factor for each depth class, or γ0·max(1, a product of powers of the axes)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shearcal.models.inputs import described
from shearcal.models.quantities import Array

from ..constants.free_rule import Values, with_numbers
from ..design.criterion import GAMMA_RANGE, OPTION_TITLES
from ..design.situations import Situations
from ..evidence.statistics import class_name, depth_class
from ..solving.assessor import Assessor
from .scope import MemberScope

_USUAL_STRENGTH = 30.0  # MPa, at which the term in fck is 1
_FAINT = 1.06  # a term that changes by less than this factor over its whole range
_MEMBERS_TRIED = 200  # for how steeply the resistance rises along an axis
_VALUES_TRIED = 24


@dataclass(frozen=True)
class Term:
    """The factor (axis/reference)^exponent. `reference` is a number, or the name of a constant like `exponent`."""

    axis: str
    reference: float | str
    exponent: str
    low: float  # the range of the axis
    high: float
    steepest: float = 1.0  # the upper limit of the exponent
    limited: bool = False  # the value used is held within that range

    def formula(self, value: str) -> str:
        """Return the term as a formula, with `value` standing for its axis."""
        reference = self.reference if isinstance(self.reference, str) else f"{self.reference:g}"
        return f"({value}/{reference})**{self.exponent}"

    @property
    def value_used(self) -> str:
        return f"min(max({self.axis}, {self.low:.10g}), {self.high:.10g})" if self.limited else self.axis

    def logarithm(self, situations: Situations) -> Array:
        """Return ln(value used/reference). A reference that is a constant is taken at the low end of its range."""
        values = np.clip(situations[self.axis], self.low, self.high) if self.limited else situations[self.axis]
        return np.log(values / (self.low if isinstance(self.reference, str) else self.reference))

    def why_idle(self) -> str | None:
        """Return why this term can do nothing, or None if it can act."""
        symbol = described(self.axis).symbol
        if self.low == self.high:
            return f"{symbol} does not vary"
        if self.steepest == 0:
            return f"a term in {symbol} would let the design resistance fall as {symbol} rises"
        return None


@dataclass(frozen=True)
class Form:
    """The shape of one option's γ_Rd: the factor of the member's class, times max(1, the product of the terms)."""

    name: str
    lowest: float = 1.0  # the limits of a factor
    highest: float = 1.0
    class_limits: tuple[float, ...] = ()
    exempt: tuple[int, ...] = ()  # the classes in which γ_Rd is 1, counted from 0
    terms: tuple[Term, ...] = ()

    @property
    def by_class(self) -> list[str | None]:
        """The name of each class's factor; None for an exempt class."""
        own = self.name == "classes" and self.class_limits
        names = [f"gamma_{number + 1 if own else 0}" for number in range(len(self.class_limits) + 1)]
        return [None if number in self.exempt else name for number, name in enumerate(names)]

    @property
    def factors(self) -> list[str]:
        """The names of the factors, each once."""
        return [name for name in dict.fromkeys(self.by_class) if name]

    @property
    def depth_term(self) -> Term | None:
        """The term whose reference is a constant, d1."""
        return next((term for term in self.terms if isinstance(term.reference, str)), None)

    @property
    def axes(self) -> list[str]:
        steps = ["d"] if len(set(self.by_class)) > 1 else []
        return list(dict.fromkeys([*steps, *(term.axis for term in self.terms)]))

    def bounds(self) -> dict[str, tuple[float, float]]:
        """Return the limits of each constant."""
        bounds = dict.fromkeys(self.factors, (self.lowest, self.highest))
        for term in self.terms:
            if isinstance(term.reference, str):
                bounds[term.reference] = (term.low, term.high)
            bounds[term.exponent] = (0.0, term.steepest)
        return bounds

    def meanings(self) -> dict[str, str]:
        """Return what each constant is, in words."""
        meanings = {
            name: f"γ_Rd for {class_name(self.class_limits, i)}" for i, name in enumerate(self.by_class) if name
        }
        meanings["gamma_0"] = "the least value of γ_Rd" if self.terms else "the value of γ_Rd"
        for term in self.terms:
            if isinstance(term.reference, str):
                meanings[term.reference] = "the depth in mm at which the term in d is 1"
            meanings[term.exponent] = f"the exponent on {described(term.axis).symbol}"
        return meanings

    def without_idle_terms(self) -> Self:
        return replace(self, terms=tuple(term for term in self.terms if term.why_idle() is None))

    def without_faint_terms(self, values: Values) -> Self:
        """Return this form with the exponent limited to 0 in each term that does too little to be worth printing."""
        faint = [term for term in self.terms if 1.001 < (term.high / term.low) ** values[term.exponent] < _FAINT]
        return replace(self, terms=tuple(replace(term, steepest=0.0) if term in faint else term for term in self.terms))

    def classes(self, situations: Situations) -> Array:
        return depth_class(situations["d"], self.class_limits)

    def applies(self, situations: Situations) -> Array:
        """Return for each situation whether it lies outside the exempt classes."""
        return ~np.isin(self.classes(situations), self.exempt)

    def log_product(self, situations: Situations, values: Values) -> Array:
        """Return the logarithm of the product of the terms."""
        total = np.zeros(situations.size)
        for term in self.terms:
            shift = np.log(values[term.reference] / term.low) if isinstance(term.reference, str) else 0.0
            total += values[term.exponent] * (term.logarithm(situations) - shift)
        return total

    def gamma_rd(self, situations: Situations, values: Values) -> Array:
        """Return γ_Rd of each situation at these values of the constants."""
        classes, factors = self.classes(situations), np.array([values[name] if name else 1.0 for name in self.by_class])
        growth = np.exp(np.maximum(self.log_product(situations, values), 0))
        return factors[classes] * (np.where(self.applies(situations), growth, 1) if self.exempt else growth)

    def onto_kinks(self, members: Situations, rng: np.random.Generator, values: Values) -> Situations:
        """Move some members to where γ_Rd steps, and half of them along one axis to where the product is 1."""
        if len(set(self.by_class)) > 1:
            steps = [limit + side for limit in self.class_limits for side in (0, 1)]
            d = np.where(rng.random(members.size) < 0.2, rng.choice(steps, members.size), members["d"])
            members = members.with_column("d", d)
        terms, log_product = self.acting(values).terms, self.log_product(members, values)
        picked = rng.integers(2 * len(terms) or 1, size=members.size)
        for number, term in enumerate(terms):
            on_kink = members[term.axis] * np.exp(np.clip(-log_product / values[term.exponent], -9, 9))
            scale = 10.0 ** (2 - np.floor(np.log10(on_kink)))
            along = np.where(picked == number, np.round(on_kink * scale) / scale, members[term.axis])
            members = members.with_column(term.axis, along)
        return members

    def acting(self, values: Values) -> Self:
        """Return this form without the terms that change nothing within their ranges, at these values."""
        largest = 1.0
        for term in self.terms:
            reference = values[term.reference] if isinstance(term.reference, str) else term.reference
            largest *= (term.high / reference) ** values[term.exponent]
        return replace(self, terms=tuple(term for term in self.terms if values[term.exponent] > 0 and largest > 1))

    def title(self, values: Values) -> str:
        """Return in a few words what γ_Rd depends on, at these values."""
        subjects = [described(term.axis).label for term in self.acting(values).terms]
        if len(subjects) > 1:
            return f"A factor that grows with {', '.join(subjects[:-1])} and {subjects[-1]}"
        if subjects:
            return f"A factor that grows with {subjects[0]}"
        return OPTION_TITLES[self.name] if self.name == "keep" or "d" in self.axes else "One factor for all depths"

    @property
    def formula(self) -> str:
        """γ_Rd in the axes and the names of the constants."""
        return self._stepped(self._in_each_class({}, [term.formula(term.value_used) for term in self.terms]))

    def rule(self, values: Values) -> str:
        """Return γ_Rd as a formula with these values in it, leaving out whatever is 1."""
        parts = [term.formula(term.value_used) for term in self.acting(values).terms]
        return self._stepped(self._in_each_class(values, parts))

    def equation(self, values: Values) -> str:
        """Return the same as it is printed: without the limits on a value used, and without the exempt classes."""
        if self.name == "classes":
            return self.rule(values)
        parts = [term.formula(term.axis) for term in self.acting(values).terms]
        return replace(self, exempt=())._in_each_class(values, parts)[0]

    def rule_text(self, values: Values) -> str:
        """Return the same for people, such as "1.34 for d ≤ 1000 mm, 2.22 for d > 1000 mm"."""
        terms = self.acting(values).terms
        symbols = [described(term.axis).symbol for term in terms]
        parts = [term.formula(f"({one})" if "/" in one else one) for term, one in zip(terms, symbols, strict=True)]
        limits, texts = self._merged(self._in_each_class(values, parts))
        texts = [text.replace("**", "^").replace(" * ", "·") for text in texts]
        if not limits:
            return texts[0]
        if not terms:
            texts = [f"{float(text):.2f}" if round(float(text), 2) == float(text) else text for text in texts]
        return ", ".join(f"{text} for {class_name(limits, number)}" for number, text in enumerate(texts))

    def _in_each_class(self, values: Values, parts: Sequence[str]) -> list[str]:
        """Return γ_Rd of each class as a formula with any `values` in it, given the formulas of the terms."""
        growth = [f"max(1, {' * '.join(parts)})"] if parts else []
        texts = []
        for name in self.by_class:
            factor = [name] if name and values.get(name) != 1 else []
            texts.append(with_numbers(" * ".join([*factor, *growth]), values) if name else "")
        return [text or "1" for text in texts]

    def _merged(self, texts: Sequence[str]) -> tuple[list[float], list[str]]:
        """Return the class limits at which the text changes, and the text on either side of each."""
        changes = [number for number in range(len(self.class_limits)) if texts[number] != texts[number + 1]]
        return [self.class_limits[number] for number in changes], [*(texts[number] for number in changes), texts[-1]]

    def _stepped(self, texts: Sequence[str]) -> str:
        """Return one formula, from that of each class."""
        limits, (*shallower, text) = self._merged(texts)
        for limit, up_to_it in reversed(list(zip(limits, shallower, strict=True))):
            text = f"where(d <= {limit:.10g}, {up_to_it}, {text})"
        return text


def forms(assessor: Assessor, scope: MemberScope, may_relax: bool) -> list[Form]:
    """Return the form of each option but "keep", from the simplest on. Each continuous one adds a term to the last."""
    problem = assessor.problem
    least, most = (limit / problem.code_gamma for limit in GAMMA_RANGE)
    lowest, highest = min(round(least + 0.005, 2), 1.0) if may_relax else 1.0, max(most, 1.01)
    slenderness, usual = problem.model.family.kind.slenderness
    terms = (
        _rising_term(assessor, scope, "d", "d1", "n"),
        _rising_term(assessor, scope, "fck", _USUAL_STRENGTH, "p"),
        Term(slenderness, usual, "r", *scope.ranges[slenderness], limited=True),
    )
    classes = Form("classes", lowest, highest, problem.class_limits, problem.held)
    growing = enumerate(("depth", "strength", "slenderness"), 1)
    return [classes, *(replace(classes, name=name, terms=terms[:count]) for count, name in growing)]


def _rising_term(assessor: Assessor, scope: MemberScope, axis: str, reference: float | str, exponent: str) -> Term:
    """Return the term in an axis along which γ_Rd must not make the design resistance fall.

    Its exponent is limited to the least slope of ln V_Rd on ln(axis), with the other axes constant. A place where
    today's resistance already falls, as the German annex's v_min does, is passed over: no option causes that.
    """
    situations, problem, rng = assessor.situations, assessor.problem, np.random.default_rng(0)
    ends = [float(situations[axis].min()), float(situations[axis].max()), *scope.ranges[axis]]
    term = Term(axis, reference, exponent, min(ends), max(ends))
    if term.low == term.high:
        return term
    tried = [situations.take(rng.integers(situations.size, size=_MEMBERS_TRIED))]
    tried.append(scope.draw(rng, _MEMBERS_TRIED) if scope.binds else problem.grid.corners())
    # Just inside the ends and off round numbers, so that a step in the formula is not taken for a slope.
    values = np.geomspace(term.low * 1.00001, term.high / 1.00001, _VALUES_TRIED)
    slope, step = 1.0, 1e-6
    for members in tried:
        repeated, along = members.take(np.tile(np.arange(members.size), len(values))), np.repeat(values, members.size)
        here, further = (
            problem.today_resistance(repeated.with_column(axis, along * ratio)) for ratio in (1, np.exp(step))
        )
        slopes = np.log(further / here) / step
        slope = slopes[slopes > -1e-3].min(initial=slope)
    return replace(term, steepest=float(np.floor(slope * 1000 + 1e-3) / 1000) if slope >= 0.01 else 0.0)
