"""A calibration problem: everything that fixes the answer, as objects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self

import numpy as np

from shearcal.models import Model
from shearcal.models.quantities import Array
from shearcal.reliability.formulas.expression import Expression

from .changes import Change
from .constants.free_rule import FreeRule
from .design.assessment import Method
from .design.criterion import GAMMA_RANGE, Criterion, ProposalSettings
from .design.formula_checks import require_elementwise, require_plausible
from .design.grid import STRUCTURE, SituationGrid
from .design.limit_states import ProbabilisticModel, limit_states
from .design.loads import built_in_loads, design_load_factor
from .design.scatter import FIXED
from .design.situations import Situations, formula_in_axes
from .errors import CalibrationError
from .evidence.assumptions import Uncertainty
from .evidence.model_fit import ModelFit
from .evidence.sources import UncertaintyRequest, resolve
from .evidence.statistics import class_name, depth_class
from .notes import Note
from .records.origins import Origins

COMPARISONS = ("assumptions", "statistics", "loads", "methods", "remedies", "sobol", "bootstrap", "choices")
_REQUEST_FIELDS = {"assumption": "assumption", "statistics": "statistics", "reference_model": "reference"}


@dataclass(frozen=True)
class SampleSizes:
    """The most that the checks and side analyses take of a large study."""

    checked_situations: int | None = None  # by sampling; see `CalibrationProblem.checked_situations`
    compared_situations: int = 20_000  # in the comparisons and the search for remedies
    resamples: int = 200  # of the tests


@dataclass(frozen=True, eq=False)
class CalibrationProblem:
    """One model in one variant of a study: its situations, its random variables, and what is asked of it."""

    probabilistic: ProbabilisticModel
    grid: SituationGrid
    class_limits: tuple[float, ...]
    code_gamma: float  # today's factor
    request: UncertaintyRequest  # the assumption and statistics that the model's uncertainty was made from
    fit: ModelFit | None = None  # of the user's tests, where the statistics come from them
    criterion: Criterion = field(default_factory=Criterion)
    method: Method = field(default_factory=Method)
    round_to: float | None = None
    given: Sequence[float] | Expression | None = None  # the factors to check, in place of calibrating
    free: FreeRule | None = None  # constants to calibrate, in place of a factor for each class
    compare: tuple[str, ...] = ()  # of COMPARISONS
    sizes: SampleSizes = field(default_factory=SampleSizes)
    confirm_with_openturns: bool = False
    out_of_scope_kept: int = 0  # tests behind the uncertainty that the model is not for
    notes: tuple[Note, ...] = ()  # on the inputs, which the result passes on
    given_is_gamma_rd: bool = False  # `given` divides today's design resistance, v_min included, and is not γ_M
    held: tuple[int, ...] = ()  # the classes that keep today's factor, counted from 0
    target_today: bool = False  # the criterion's target gives way to the safety that the first class has today
    floor_is_target: bool = False  # the criterion's floor was not given, so it moves with the target
    proposal: ProposalSettings | None = None  # None if no options are wanted
    alpha_r: float = 0.8  # of the design value method
    origins: Origins = field(default_factory=Origins)  # what the basis cites: records, consequence class

    @property
    def model(self) -> Model:
        """The studied formula."""
        return self.probabilistic.model

    @property
    def uncertainty(self) -> Uncertainty:
        """The model uncertainty θR, with the assumption and the statistics behind it."""
        assert self.probabilistic.uncertainty is not None
        return self.probabilistic.uncertainty

    @property
    def free_rule(self) -> FreeRule:
        """The rule with free constants, for the steps that only such a problem takes."""
        assert self.free is not None
        return self.free

    @property
    def true_model(self) -> Model:
        """The formula that gives the real strength: the studied one, unless the assumption names another."""
        return self.probabilistic.true_model

    @property
    def has_interval(self) -> bool:
        """Whether the tests behind the factors are at hand, so that the factors can be given an interval."""
        return self.given is None and (self.fit is not None or self.uncertainty.surface is not None)

    @property
    def checked_situations(self) -> int:
        """How many situations are checked by sampling.

        Checking one costs about as much as calibrating it, so a large study checks a tenth.
        """
        return self.sizes.checked_situations or max(50_000, self.grid.size // 10)

    @property
    def compared_situations(self) -> int:
        """How many situations the comparisons take.

        Under a floor they take all, because a sample could miss the one weakest situation that sets the factor.
        """
        return self.grid.size if self.criterion.floor is not None else self.sizes.compared_situations

    @property
    def mode(self) -> Literal["calibration", "check", "constants"]:
        """What is asked: a factor for each class, a check of given factors, or the free constants of a rule."""
        if self.given is not None:
            return "check"
        return "calibration" if self.free is None else "constants"

    @property
    def calibrating(self) -> bool:
        """Whether a factor is to be found for each depth class."""
        return self.mode == "calibration"

    @property
    def class_count(self) -> int:
        """The number of depth classes."""
        return len(self.class_limits) + 1

    @property
    def class_names(self) -> list[str]:
        """The name of each depth class, such as "d ≤ 1000 mm"."""
        return [class_name(self.class_limits, index) for index in range(self.class_count)]

    def today_resistance(self, situations: Situations) -> Array:
        """Return V_Rd of each situation at the code's factor, in N."""
        return self.probabilistic.design_resistance(situations, self.code_gamma)

    def today_factor(self, situations: Situations) -> Array | float:
        """Return γ_M as it is before the calibration: the code's, unless free constants give it by their starts."""
        if self.free is None or self.free.gamma_m is None:
            return self.code_gamma
        starts = {name: parameter.start for name, parameter in self.free.parameters.items()}
        return self.free.factor(situations, starts, self.code_gamma)

    def given_factor(self, situations: Situations) -> Array:
        """Return γ_M of each situation in a check. A given γ_Rd is multiplied by today's factor."""
        if isinstance(self.given, Expression):
            given = np.broadcast_to(self.given(**situations.columns), (situations.size,))
        else:
            given = np.asarray(self.given)[depth_class(situations["d"], self.class_limits)]
        return given * self.code_gamma if self.given_is_gamma_rd else given

    def designed_by_its_rule(self) -> ProbabilisticModel:
        """Return the probabilistic model, designing in such a way that `given_factor` acts as the study means it."""
        if not self.given_is_gamma_rd:
            return self.probabilistic
        parts = {part.name: getattr(self.model, part.name) for part in fields(Model)}
        return replace(self.probabilistic, design_model=_DividedWhole(**parts, rule=self.model, today=self.code_gamma))

    def with_target(self, target: float) -> Self:
        """Return the problem with another number as its target."""
        floor = target if self.floor_is_target else self.criterion.floor
        return replace(self, criterion=replace(self.criterion, target=target, floor=floor))

    def changed(self, change: Change) -> Self:
        """Return this problem with a change made. Its notes stay those of the original.

        The keys are those of a study file, and mean what they mean there:

        - `situations.AXIS`: one value, which every situation gets, a list of the values that are kept, or `AtLeast`;
        - `situations.structure`: a list of the structures that are kept;
        - `class_limits`, `target_beta` and `method`;
        - `uncertainty.assumption`, `.statistics` and `.reference_model`, as in `UncertaintyRequest`;
        - `variables.NAME`, a dictionary such as {"cov": 0.1};
        - `code.combination`, `code.bending` and `code.v_min`;
        - `calibration.criterion` (a `Criterion.kind`), `calibration.floor` and `calibration.hold`;
        - `check.gamma_m` or `check.gamma_rd`: a number for each class, or a formula;
        - `records` = None: the built-in figures in place of the study's records.
        """
        problem = self
        for key, value in change.settings.items():
            problem = problem._with(key, value)
        if change.within("uncertainty"):
            resolved = resolve(problem.request, problem.model, problem.class_limits)
            problem = problem._with_model(uncertainty=resolved.uncertainty)
            problem = replace(problem, fit=resolved.fit, out_of_scope_kept=resolved.out_of_scope_kept)
        if change.within("check"):
            problem._check_given()
        return problem

    def _with(self, key: str, value: Any) -> Self:
        section, _, name = key.partition(".")
        probabilistic, criterion = self.probabilistic, self.criterion
        if section == "situations" and (name in self.grid.names or (name == STRUCTURE and self.grid.structures)):
            grid = self.grid.changed(name, value)
            loads = built_in_loads(set(grid.values("load"))) | dict(probabilistic.loads)
            return replace(self, grid=grid)._with_model(loads=loads)
        if section == "uncertainty" and name in _REQUEST_FIELDS:
            return replace(self, request=replace(self.request, **{_REQUEST_FIELDS[name]: value}))
        if section == "variables":
            scatter = probabilistic.scatter.get(name, FIXED).override(**value)
            return self._with_model(scatter={**probabilistic.scatter, name: scatter})
        if key in ("check.gamma_m", "check.gamma_rd"):
            given = formula_in_axes(value, self.grid.family) if isinstance(value, str) else tuple(value)
            return replace(self, given=given, given_is_gamma_rd=name == "gamma_rd", free=None)
        if key == "records" and value is None:
            return replace(self, probabilistic=self.origins.without_records(probabilistic))
        if key == "class_limits":
            return replace(self, class_limits=self.grid.class_limits(value))
        if key == "target_beta" and value == "today":
            return replace(self, target_today=True)
        if key == "target_beta":
            return replace(self, target_today=False).with_target(value)
        if key == "method":
            return replace(self, method=replace(self.method, name=value))
        if key == "code.combination":
            return self._with_model(code=replace(probabilistic.code, combination=value))
        if key == "code.bending":
            return self._with_model(bending=value)
        if key == "code.v_min":
            return self._with_model(model=self.model.with_v_min(value))
        if key == "calibration.criterion":
            return replace(self, criterion=replace(criterion, kind=value, penalty=1.0))
        if key == "calibration.floor":
            return replace(self, criterion=replace(criterion, floor=value), floor_is_target=False)
        if key == "calibration.hold":
            return replace(self, held=tuple(number - 1 for number in value))
        raise KeyError(f"a calibration problem cannot change {key} by itself")

    def _with_model(self, **parts: Any) -> Self:
        return replace(self, probabilistic=replace(self.probabilistic, **parts))

    def try_out(self) -> None:
        """Build the limit states at the ends of each axis, so that a mistake is refused before a long run starts."""
        self._check_given()
        corners = self.grid.corners()
        try:
            design_load_factor(self.probabilistic.code, self.probabilistic.loads, corners)
            self.probabilistic.code.check_proportional()
            design = self.today_resistance(corners)
            for model in (self.model, self.true_model):
                if model.checked == "U":
                    require_elementwise(model, corners)
            list(limit_states(self.probabilistic, corners, design))
            # Where a formula is its own truth its scale cancels, unless it comes from a built-in model.
            if self.model.checked == "U" and (self.uncertainty.surface or "design" in self.model.arguments):
                require_plausible(self.model, corners)
            if not np.all(self.today_factor(corners) > 0):
                raise CalibrationError("calibration.gamma_m must be positive at the parameters' start values")
        except CalibrationError:
            raise
        except (ValueError, TypeError) as error:
            message = str(error)
            if any(_refuses_arrays(model, corners) for model in (self.model, self.true_model)):
                message += ". A formula gets arrays: use numpy's functions, not math, min, max or if"
            raise CalibrationError(message) from None

    def _check_given(self) -> None:
        """Refuse given factors that are too few or too many, or that leave the range of a factor in any situation."""
        if self.given is None:
            return
        key, names = "check.gamma_rd" if self.given_is_gamma_rd else "check.gamma_m", {"d"}
        if isinstance(self.given, Expression):
            names |= self.given.names
        elif len(self.given) != self.class_count:
            raise CalibrationError(f"{len(self.given)} factors for {self.class_count} depth classes; give one each")
        with np.errstate(all="ignore"):
            gamma = self.given_factor(self.grid.varying_only(names))
        low, high = GAMMA_RANGE
        if not np.all((gamma >= low) & (gamma <= high)):
            factor = f"{key} times today's factor" if self.given_is_gamma_rd else key
            raise CalibrationError(f"{factor} must lie between {low} and {high:g} at every depth, in every situation")


@dataclass(frozen=True, eq=False, kw_only=True)
class _DividedWhole(Model):
    """A rule whose design resistance is today's, divided by γ_Rd = γ_M/today.

    This differs from the rule's own use of γ_M where v_min is kept, or where γ stands inside an implicit formula.
    """

    rule: Model
    today: float

    def evaluate(self, values: Mapping[str, Any], gamma: Any = None, design: bool = False) -> Array:
        if gamma is None:
            return self.rule.evaluate(values, None, design)
        return self.rule.evaluate(values, self.today, design) * (self.today / gamma)

    def v_min_governs(self, values: Mapping[str, Any], gamma: Any = None) -> Array | None:
        return self.rule.v_min_governs(values, self.today)


def _refuses_arrays(model: Model, situations: Situations) -> bool:
    """Whether a formula works for one member given as plain numbers, and fails for several given as arrays."""

    def works(member: Mapping[str, Any]) -> bool:
        try:
            model.evaluate(member)
        except (ValueError, TypeError):
            return False
        return True

    one = {name: float(np.ravel(values)[0]) for name, values in situations.member().items()}
    return works(one) and not works({name: np.full(2, value) for name, value in one.items()})
