"""A proposal: the verdict on today's rule, a few safe rules that differ in price, and the one recommended.

Each option divides today's design resistance by a factor γ_Rd. A loss is 1 − 1/γ_Rd, as a fraction. Means are
weighted, and leave out the situations that bending governs today; a lowest β is over all situations.
"""

from collections.abc import Mapping
from math import nan
from typing import Any, Literal

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.formulas.expression import parse

from ..constants.free_rule import with_numbers
from .analyses import WeakMember
from .base import DepthProfile, Number, Result, Status

SHALLOW = 500.0  # mm: members up to this depth are the everyday ones, so their loss is given too


class Reversal(Result):
    """A more cautious assumption under which a rule that is adequate would fall short."""

    label: str  # reads after "With", such as "a further scatter of 0.10 in strength"
    below_floor: int  # situations; 0 if only a depth class would need a higher factor
    beta_min: Number


class Verdict(Result):
    """Whether today's rule is safe enough, and at which depths. Depths are in mm."""

    adequate: bool  # no situation is below the floor, and no class needs more than today's factor
    beta_min: Number
    below_floor: int  # situations
    classes_short: list[str]  # the depth classes that need more than today's factor, beyond its 90 % interval
    depths_holding: list[tuple[float, float]]  # first and last of each run of studied depths with no β below the floor
    first_failing_depth: float | None  # the shallowest studied depth with a β below the floor
    crossing: float | None  # where β drops below the floor, between that depth and the studied one before it
    below_floor_tested: int | None = None  # of those below the floor, the ones that tests cover; None if not stored
    # The weakest situation at the shallowest depth that has one below the floor: within the tests, and beyond them.
    first_tested: WeakMember | None = None
    first_untested: WeakMember | None = None
    reversed_by: list[Reversal] = []  # the verdict is close if there is any


class Scope(Result):
    """What the limits of a proposal's `ranges` and `labels` mean. Every member within them must keep the floor."""

    # Where the limits that the study leaves out come from. With "rows" only the rows of its table keep the floor.
    source: Literal["structures", "grid", "table", "rows"]
    max_shear_span: float | None = None  # mm
    exempt: list[str] = []  # the depth classes that keep today's rule, whatever their β
    untested: bool = False  # it has members that no tests cover
    loss_without: Number = nan  # the recommended option's mean loss if only the situations had to keep the floor
    # The axes along which the recommended rule was shown to keep the floor beyond the range, too.
    open_below: list[str] = []
    open_above: list[str] = []
    no_credit: list[str] = []  # of those: only if the resistance is not raised out there


class PriceSetter(Result):
    """A type of load or a structure without which the recommended option would cost less, by more than the margin."""

    kind: Literal["load", "structure"]
    name: str
    mean_loss: Number  # without it
    rule_text: str  # the cheaper rule
    rule: str
    gamma_q_today: Number = nan  # of a load
    gamma_q_needed: Number = nan  # with which that load would keep the floor under the cheaper rule; NaN if none


class OptionConstant(Result):
    """A constant of an option's γ_Rd. `lower` and `upper` are the finite limits that the search kept to."""

    name: str  # as in the option's `form`: gamma_0, d1, n, p, r; or gamma_1, gamma_2, … for the classes
    symbol: str  # as it is printed, such as γ_0
    meaning: str
    value: float  # as printed
    unrounded: float
    lower: float
    upper: float


class Option(Result):
    """One rule for γ_Rd. Its figures are those of the rule as printed, unless their names say otherwise."""

    option: str  # keep, classes, depth, strength or slenderness
    title: str
    form: str  # a formula in the situations' axes and the constants' names
    constants: list[OptionConstant]
    axes: list[str]  # those that `form` reads
    rule: str  # `form` at the printed constants, without the terms that are 1; `check.gamma_rd` accepts it
    rule_text: str  # the same for people
    recommended: bool = False
    status: Status = "ok"  # "target-unreachable" where no constants keep the floor
    meets_floor: bool  # at every studied situation
    beta_min: Number
    beta_mean: Number
    beta_max: Number
    beta_of_mean_pf: Number
    mean_loss: Number
    mean_loss_unrounded: Number  # by which the recommendation goes
    mean_loss_shallow: Number  # for d ≤ SHALLOW; NaN if no such depth counts
    max_loss: Number
    profile: DepthProfile
    weakest: list[WeakMember]  # of the situations to which it applies, the lowest β first
    beta_min_between: Number  # of the situations and the scope together; NaN if no scope was searched
    beta_min_sampled: Number  # of the weakest situations, by sampling; NaN if it was not checked
    caveats: list[str] = []  # what must be said wherever this option is offered
    weakest_in_scope: WeakMember | None = None  # None if no scope was searched, as for "keep" below the floor
    expression: str = ""  # see `equation`
    held_within: dict[str, tuple[float, float]] = {}  # limits on the value used of an axis

    @property
    def equation(self) -> str:
        """The formula to print: `rule`, without the exempt classes and the limits of `held_within`."""
        return self.expression or self.rule

    @property
    def values(self) -> dict[str, float]:
        """The printed constants, by name."""
        return {constant.name: constant.value for constant in self.constants}

    @property
    def changes_nothing(self) -> bool:
        """Whether the printed rule is today's. Besides "keep", an option whose constants come to γ_Rd = 1 is."""
        return self.rule == "1"

    def rule_at(self, constants: Mapping[str, float]) -> str:
        """Return a formula for `check.gamma_rd`, at the printed constants except for those given."""
        return with_numbers(self.form, self.values | dict(constants))

    def gamma_rd(self, axes: Mapping[str, Any], constants: Mapping[str, float] | None = None) -> Array:
        """Return γ_Rd for arrays of the axes, at the printed constants except for those given."""
        values = self.values | dict(constants or {})
        factor = parse(self.form, [*self.axes, *values])(**{name: axes[name] for name in self.axes}, **values)
        return np.broadcast_arrays(factor, np.asarray(axes["d"]))[0]


class FittedToTests(Result):
    """The recommended option fitted again, to the situations that tests cover and no others."""

    situations: int
    deepest: float  # mm
    rule: str
    rule_text: str
    mean_loss: Number  # over all the study's situations, so that it compares with the recommended option's
    beta_min: Number  # over all the study's situations


class Proposal(Result):
    """What a committee is asked to adopt. `options` always begins with "keep", which is today's rule."""

    floor: float
    margin: float  # the saving in mean loss that a more complex option must exceed
    may_relax: bool  # γ_Rd may be below 1
    verdict: Verdict
    options: list[Option]
    left_out: dict[str, str] = {}  # why, for each option that is not among them
    # "adequate": keep today's rule. "cheapest": by the margin. "chosen": by the study. "unreachable": none is.
    reason: Literal["adequate", "cheapest", "chosen", "unreachable"]
    by_convention: str | None  # the option that is recommended unless the study chooses one
    fitted_to_tests: FittedToTests | None = None  # None for "keep", and where all situations are tested or none
    untested: int  # situations outside the tests
    ranges: dict[str, tuple[float, float]]  # of each numeric axis that bears on the rule: its scope
    values: dict[str, list[float]]  # a few values of each axis that an option reads, for a design table
    labels: dict[str, list[str]]  # the values of each text axis in the scope, such as the load
    scope: Scope | None = None  # None in results stored before the floor was kept throughout the ranges
    price_setters: list[PriceSetter] = []  # the largest saving first

    @property
    def recommended(self) -> Option | None:
        """The recommended option, or None if no option reaches the floor."""
        return next((option for option in self.options if option.recommended), None)

    def option(self, name: str) -> Option:
        """Return the option of this name."""
        return {option.option: option for option in self.options}[name]
