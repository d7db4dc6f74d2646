"""The forms that γ_Rd may take: a factor for each depth class, or one factor times powers of the axes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from shearcal.models.quantities import Array

from ..constants.free_rule import Values, with_numbers
from ..design.criterion import GAMMA_RANGE
from ..design.situations import Situations
from ..evidence.statistics import class_name, depth_class
from ..solving.assessor import Assessor

_STRENGTH_FROM = 30.0  # MPa: the term in fck acts above this
_MEMBERS_TRIED = 200  # for how steeply the resistance rises along an axis
_VALUES_TRIED = 24


@dataclass(frozen=True)
class Term:
    """The factor max(1, axis/start)^exponent. `start` is a number, or the name of a constant like `exponent`."""

    subject: str  # what the axis measures, in words
    axis: str
    start: float | str
    exponent: str
    steepest: float  # the upper limit of the exponent

    @property
    def label(self) -> str:
        """The axis as people write it, such as a/d."""
        return self.axis.replace("_over_", "/")

    @property
    def formula(self) -> str:
        start = self.start if isinstance(self.start, str) else f"{self.start:g}"
        return f"max(1, {self.axis}/{start})**{self.exponent}"

    def why_idle(self, situations: Situations) -> str | None:
        """Return why this term can do nothing in these situations, or None if it can act."""
        values = situations[self.axis]
        if values.min() == values.max():
            return f"{self.label} does not vary"
        if not isinstance(self.start, str) and values.max() <= self.start:
            return f"{self.label} is nowhere above {self.start:g}"
        if self.steepest == 0:
            return f"a term in {self.label} would let the design resistance fall as {self.label} rises"
        return None

    def changes_nothing(self, values: Values, situations: Situations) -> bool:
        """Return whether this term is 1 in all these situations, at these values of the constants."""
        start = values[self.start] if isinstance(self.start, str) else self.start
        return bool(values[self.exponent] == 0 or situations[self.axis].max() <= start)


@dataclass(frozen=True)
class Form:
    """The shape of one option's γ_Rd: the factor of the situation's class, times the terms."""

    name: str
    lowest: float  # the limits of a factor
    highest: float
    class_limits: tuple[float, ...] = ()
    terms: tuple[Term, ...] = ()

    @property
    def factors(self) -> list[str]:
        """The names of the factors, one for each class."""
        if not self.class_limits:
            return ["gamma_0"]
        return [f"gamma_{number}" for number in range(1, len(self.class_limits) + 2)]

    @property
    def axes(self) -> list[str]:
        return ["d"] if self.class_limits else [term.axis for term in self.terms]

    @property
    def formula(self) -> str:
        """γ_Rd in the axes and the names of the constants."""
        text = self.factors[-1]
        for limit, factor in reversed(list(zip(self.class_limits, self.factors, strict=False))):
            text = f"where(d <= {limit:.10g}, {factor}, {text})"
        return " * ".join([text, *(term.formula for term in self.terms)])

    def bounds(self, situations: Situations) -> dict[str, tuple[float, float]]:
        """Return the limits of each constant. A term's own start lies within the values of its axis."""
        bounds = dict.fromkeys(self.factors, (self.lowest, self.highest))
        for term in self.terms:
            if isinstance(term.start, str):
                bounds[term.start] = (float(situations[term.axis].min()), float(situations[term.axis].max()))
            bounds[term.exponent] = (0.0, term.steepest)
        return bounds

    def meanings(self) -> dict[str, str]:
        """Return what each constant is, in words."""
        meanings = {"gamma_0": "the least value of γ_Rd" if self.terms else "γ_Rd at every depth"}
        if self.class_limits:
            meanings = {name: f"γ_Rd for {class_name(self.class_limits, i)}" for i, name in enumerate(self.factors)}
        for term in self.terms:
            if isinstance(term.start, str):
                meanings[term.start] = "the depth in mm above which γ_Rd grows"
            meanings[term.exponent] = f"the exponent on {term.label}"
        return meanings

    def within(self, situations: Situations) -> Form:
        """Return this form without the terms that can do nothing in these situations."""
        return replace(self, terms=tuple(term for term in self.terms if term.why_idle(situations) is None))

    def log_factor(self, situations: Situations) -> Callable[[Values], Array]:
        """Return a function from the constants to ln γ_Rd of each situation. The search calls it very often."""
        classes, names = depth_class(situations["d"], self.class_limits), self.factors
        logarithms = [np.log(situations[term.axis]) for term in self.terms]

        def at(values: Values) -> Array:
            total = np.log([values[name] for name in names])[classes]
            for term, logarithm in zip(self.terms, logarithms, strict=True):
                start = values[term.start] if isinstance(term.start, str) else term.start
                total += values[term.exponent] * np.maximum(logarithm - np.log(start), 0)
            return total

        return at

    def acting(self, values: Values, situations: Situations) -> Form:
        """Return this form without the terms that are 1 in all these situations, at these values."""
        return replace(self, terms=tuple(term for term in self.terms if not term.changes_nothing(values, situations)))

    def title(self, values: Values, situations: Situations) -> str:
        """Return in a few words what γ_Rd depends on, at these values."""
        subjects = [term.subject for term in self.acting(values, situations).terms]
        if len(subjects) > 1:
            return f"A factor that grows with {', '.join(subjects[:-1])} and {subjects[-1]}"
        if subjects:
            return f"A factor that grows with {subjects[0]}"
        if self.name == "keep":
            return "Today's rule"
        return "A factor for each depth class" if self.class_limits else "One factor for all depths"

    def rule(self, values: Values, situations: Situations) -> str:
        """Return γ_Rd as a formula with these values in it, leaving out whatever is 1."""
        factors = {values[name] for name in self.factors}
        if len(factors) > 1:
            return with_numbers(self.formula, values)
        parts = [with_numbers(term.formula, values) for term in self.acting(values, situations).terms]
        if factors != {1} or not parts:
            parts.insert(0, f"{factors.pop():.10g}")
        return " * ".join(parts)

    def rule_text(self, values: Values, situations: Situations) -> str:
        """Return the same for people, such as "1.34 for d ≤ 1000 mm, 2.22 for d > 1000 mm"."""
        if len({values[name] for name in self.factors}) > 1:
            names = (class_name(self.class_limits, i) for i in range(len(self.factors)))
            return ", ".join(
                f"{_factor_text(values[one])} for {name}" for one, name in zip(self.factors, names, strict=True)
            )
        text = self.rule(values, situations).replace("**", "^").replace(" * ", "·")
        for term in self.terms:
            if "/" in term.label:
                text = text.replace(term.axis, f"({term.label})")
        return text


def _factor_text(factor: float) -> str:
    return f"{factor:.2f}" if round(factor, 2) == factor else f"{factor:.10g}"


def forms(assessor: Assessor, may_relax: bool) -> Mapping[str, Form]:
    """Return the form of each option but "keep", from the simplest on. Each continuous one adds a term to the last."""
    problem = assessor.problem
    least, most = (limit / problem.code_gamma for limit in GAMMA_RANGE)
    lowest, highest = min(round(least + 0.005, 2), 1.0) if may_relax else 1.0, max(most, 1.01)
    slenderness, slender_from = problem.model.family.kind.slenderness
    terms = (
        Term("depth", "d", "d1", "n", _steepest(assessor, "d", 0.0)),
        Term("concrete strength", "fck", _STRENGTH_FROM, "p", _steepest(assessor, "fck", _STRENGTH_FROM)),
        Term("slenderness", slenderness, slender_from, "r", 1.0),
    )
    every = (
        Form("classes", lowest, highest, class_limits=problem.class_limits),
        Form("depth", lowest, highest, terms=terms[:1]),
        Form("strength", lowest, highest, terms=terms[:2]),
        Form("slenderness", lowest, highest, terms=terms),
    )
    return {form.name: form for form in every}


def _steepest(assessor: Assessor, axis: str, start: float) -> float:
    """Return the largest exponent, up to 1, with which the design resistance nowhere falls as the axis rises.

    That is the least slope of ln V_Rd on ln(axis) above `start`, with the other axes held.
    """
    situations, problem = assessor.situations, assessor.problem
    low, high = max(situations[axis].min(), start), situations[axis].max()
    if low >= high:
        return 1.0
    corners = problem.grid.corners()
    rows = np.random.default_rng(0).integers(situations.size, size=_MEMBERS_TRIED)
    # Just inside the ends and off round numbers, so that a step in the formula is not taken for a slope.
    values = np.geomspace(low * 1.00001, high / 1.00001, _VALUES_TRIED)
    slope, step = 1.0, 1e-6
    for members in (corners, situations.take(rows)):
        repeated, along = members.take(np.tile(np.arange(members.size), len(values))), np.repeat(values, members.size)
        here, further = (
            assessor.probabilistic.design_resistance(repeated.with_column(axis, along * ratio), problem.code_gamma)
            for ratio in (1, np.exp(step))
        )
        slope = min(slope, np.log(further / here).min() / step)
    return float(np.floor(slope * 1000 + 1e-3) / 1000) if slope >= 0.01 else 0.0
