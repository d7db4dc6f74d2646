"""A calibration problem: everything that fixes the answer, as objects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from shearcal.models import Model
from shearcal.models.quantities import Array
from shearcal.reliability.formulas.expression import Expression

from .constants.free_rule import FreeRule
from .design.assessment import Method
from .design.criterion import GAMMA_RANGE, Criterion, ProposalSettings
from .design.formula_checks import require_elementwise, require_plausible
from .design.grid import SituationGrid
from .design.limit_states import ProbabilisticModel, limit_states
from .design.loads import design_load_factor
from .errors import CalibrationError
from .evidence.assumptions import Uncertainty
from .evidence.model_fit import ModelFit
from .evidence.sources import UncertaintyRequest
from .evidence.statistics import depth_class
from .notes import Note

COMPARISONS = ("assumptions", "statistics", "loads", "methods", "remedies", "sobol", "bootstrap")


@dataclass(frozen=True)
class SampleSizes:
    checked_situations: int | None = None  # by sampling; see `CalibrationProblem.checked_situations`
    compared_situations: int = 20_000  # in the comparisons and the search for remedies
    resamples: int = 200  # of the tests


@dataclass(frozen=True, eq=False)
class CalibrationProblem:
    probabilistic: ProbabilisticModel
    grid: SituationGrid
    class_limits: tuple[float, ...]
    code_gamma: float  # today's factor
    request: UncertaintyRequest  # behind the model's uncertainty; the comparisons vary it
    fit: ModelFit | None = None  # of the user's tests, where they are behind it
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

    @property
    def model(self) -> Model:
        return self.probabilistic.model

    @property
    def uncertainty(self) -> Uncertainty:
        assert self.probabilistic.uncertainty is not None
        return self.probabilistic.uncertainty

    @property
    def true_model(self) -> Model:
        return self.probabilistic.true_model

    @property
    def has_interval(self) -> bool:
        """Whether the tests behind the factors are at hand, to give an interval."""
        return self.given is None and (self.fit is not None or self.uncertainty.surface is not None)

    @property
    def checked_situations(self) -> int:
        """Checking one costs about as much as calibrating it, so a large study checks a tenth."""
        return self.sizes.checked_situations or max(50_000, self.grid.size // 10)

    @property
    def compared_situations(self) -> int:
        """A floor is set by the one weakest situation, which no sample can be trusted to hold."""
        return self.grid.size if self.criterion.floor is not None else self.sizes.compared_situations

    @property
    def mode(self) -> Literal["calibration", "check", "constants"]:
        if self.given is not None:
            return "check"
        return "calibration" if self.free is None else "constants"

    @property
    def calibrating(self) -> bool:
        """A factor for each class."""
        return self.mode == "calibration"

    @property
    def class_count(self) -> int:
        return len(self.class_limits) + 1

    def given_factor(self, d: Array) -> Array:
        if isinstance(self.given, Expression):
            return np.broadcast_to(self.given(d=d), d.shape)
        return np.asarray(self.given)[depth_class(d, self.class_limits)]

    def try_out(self) -> None:
        """Build the limit states at the ends of each axis, so that a mistake shows now and not at midnight."""
        if isinstance(self.given, Expression):
            low, high = GAMMA_RANGE
            gamma = self.given_factor(np.asarray(self.grid.values("d"), dtype=float))
            if not np.all((gamma >= low) & (gamma <= high)):
                raise CalibrationError(f"check.gamma_m must lie between {low} and {high:g} at every depth")
        corners = self.grid.corners()
        try:
            design_load_factor(self.probabilistic.code, self.probabilistic.loads, corners)
            self.probabilistic.code.check_proportional()
            design = self.probabilistic.design_resistance(corners, self.code_gamma)
            for model in (self.model, self.true_model):
                if model.checked == "U":
                    require_elementwise(model, corners)
            list(limit_states(self.probabilistic, corners, design))
            # Where a formula is its own truth its scale cancels, unless it comes from a built-in model.
            if self.model.checked == "U" and (self.uncertainty.surface or "design" in self.model.arguments):
                require_plausible(self.model, corners)
            if self.free is not None:
                starts = {name: parameter.start for name, parameter in self.free.parameters.items()}
                if not np.all(self.free.factor(corners, starts, self.code_gamma) > 0):
                    raise CalibrationError("calibration.gamma_m must be positive at the parameters' start values")
        except (ValueError, TypeError) as error:
            message = str(error)
            if "array" in message and not isinstance(error, CalibrationError):
                message += ". A formula gets arrays: use numpy's functions, not math, min, max or if"
            raise CalibrationError(message) from None
