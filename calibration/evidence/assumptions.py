"""The assumptions that carry tests to design situations. Each gives a distribution of θR for every situation."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shearcal.models import Model, size_law
from shearcal.models.quantities import Array
from shearcal.models.terms import D0
from shearcal.reliability import Distribution, variable
from shearcal.reliability.variables.distributions import Exponentiated, Lognormal, StudentT

from ..errors import CalibrationError
from ..notes import Kind, Note, Weight
from .region import Region
from .shipped import shipped_surface
from .statistics import FEWEST_TESTS, Statistics, class_name, depth_class
from .surface import Surface

BY_DEPTH = ("trend", "by-class")  # the assumptions that need tests at several depths
_NO_STATISTICS = Statistics(np.nan, np.nan, kind="none", source="")
_ASSUMES = "The strength surface does not take the effect of {label} from tests. It assumes that {assumption}."


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The model uncertainty θR: an assumption, and the statistics or the surface that it starts from.

    Under "evidence" give only `surface`. `statistics` are then those of the surface's own tests.
    """

    assumption: str
    statistics: Statistics = _NO_STATISTICS
    d_ref: float = np.nan  # mm, for "size-law"
    d0: float = D0
    distribution: str = "lognormal"
    reference: Model | None = None  # under "reference": the true resistance, which `statistics` describe
    surface: Surface | None = None

    def __post_init__(self) -> None:
        if self.assumption == "evidence":
            if self.surface is None:
                raise CalibrationError('the "evidence" assumption needs a surface')
            object.__setattr__(self, "statistics", self.surface.statistics)
        elif self.surface is not None:
            raise CalibrationError(f'a surface needs assumption = "evidence", not "{self.assumption}"')
        elif self.statistics.kind == _NO_STATISTICS.kind:
            raise CalibrationError(f'the "{self.assumption}" assumption needs statistics')
        elif self.assumption == "size-law" and np.isnan(self.d_ref):
            raise CalibrationError('the "size-law" assumption needs d_ref')

    @property
    def true_model(self) -> Model | None:
        """The model that θR multiplies, or None if that is the studied formula."""
        return self.reference if self.surface is None else self.surface.true_model

    def region(self, model: Model) -> Region:
        """Return the tested region. The tests behind typed statistics are unknown, so the shipped region stands in."""
        return self.statistics.region or shipped_surface(model.family.name).region.within(self.statistics.tested)

    def input_notes(self, model: Model, member: Mapping[str, Array]) -> list[Note]:
        """Return a note for each input of these members whose effect the surface, if there is one, only assumes."""
        return [] if self.surface is None else assumed_input_notes(model, member)

    def check(self) -> None:
        """Raise a CalibrationError if the statistics or the other fields do not suit the assumption."""
        statistics = self.statistics
        is_set = self.assumption == "evidence" or (self.assumption in BY_DEPTH and statistics.kind != "typed")
        if is_set and self.distribution != "lognormal":
            raise CalibrationError(f'"{self.assumption}" sets the distribution of θR; remove variables.theta_R')
        if self.assumption == "evidence" and self.reference is not None:
            raise CalibrationError('under "evidence" the surface is the true resistance; remove reference_model')
        if self.assumption == "trend" and statistics.trend is None:
            raise CalibrationError(
                'the "trend" assumption needs tests at several depths: give statistics = "fitted" or { tests = "…" }'
            )
        if self.assumption == "by-class":
            for index, one in enumerate(statistics.classes):
                if one.n is not None and one.n < FEWEST_TESTS:
                    held = "1 test" if one.n == 1 else f"{one.n:g} tests"
                    raise CalibrationError(
                        f'"by-class" needs {FEWEST_TESTS} tests in each class, but '
                        f"{class_name(statistics.class_limits, index)} holds {held}. "
                        'Use assumption "evidence", "size-law", "trend" or "reference", '
                        "lower class_limits, or type each class's figures: { mean = [..], cov = [..] }"
                    )
        elif statistics.kind == "typed" and statistics.classes:
            raise CalibrationError('a mean and CoV for each class need assumption = "by-class"')

    def theta(self, model: Model, member: Mapping[str, Array]) -> Distribution:
        """Return the distribution of θR for each member. Under "evidence" see `Surface.sd_ln` for its fc."""
        statistics, d = self.statistics, member["d"]
        if self.surface is not None:
            self.surface.check_family(model)
            return Lognormal(np.zeros(()), np.asarray(self.surface.sd_ln(member)))
        if self.assumption == "trend":
            assert statistics.trend is not None
            trend, gap = statistics.trend, np.log(d) - statistics.trend.centre_ln_d
            scale = trend.residual_sd * np.sqrt(1 + 1 / trend.n + gap**2 / trend.spread)
            return _predictive(trend.centre_ln_ratio + trend.slope * gap, scale, trend.n - 2)
        if self.assumption == "by-class":
            return self._theta_by_class(d)
        shortfall = self.size_shortfall(model, member) if self.assumption == "size-law" else 1.0
        return variable(self.distribution, statistics.mean * shortfall, cov=statistics.cov)

    def _theta_by_class(self, d: Array) -> Distribution:
        index = depth_class(d, self.statistics.class_limits)

        def figure(name: str) -> Array:
            return np.array([getattr(one, name) for one in self.statistics.classes], dtype=float)[index]

        if self.statistics.kind == "typed":
            return variable(self.distribution, figure("mean"), cov=figure("cov"))
        n = figure("n")
        return _predictive(figure("mean_ln"), figure("sd_ln") * np.sqrt(1 + 1 / n), n - 1)

    def size_shortfall(self, model: Model, member: Mapping[str, Array]) -> Array:
        """Return the strength that follows λ(d) above d_ref, as a share of the model's. It is at most 1."""
        d = member["d"]
        real = model.stress_at_depth(member, self.d_ref) * size_law(d, self.d0) / size_law(self.d_ref, self.d0)
        return np.where(d > self.d_ref, np.minimum(1, real / model.stress_at_depth(member, d)), 1.0)

    def describe(self) -> str:
        """Return the assumption in words, as a clause."""
        if self.surface is not None:
            return (
                f"a strength surface fitted to {self.surface.n} tests, none deeper than "
                f"{np.ceil(self.surface.deepest[-1]):.0f} mm, is the true resistance, with a scatter that widens away "
                "from the tests; the studied formula only designs"
            )
        slope = self.statistics.trend.slope if self.statistics.trend else 0
        return {
            "size-law": f"the statistics hold up to d = {self.d_ref:g} mm; above that, real strength is taken to "
            f"follow the size-effect law with d0 = {self.d0:g} mm, and never to exceed the formula's trend",
            "pooled": "one mean and CoV at every depth, which hides any size effect that the formula misses",
            "trend": f"ln θR runs in a straight line with ln d (slope {slope:+.3f}), "
            "with a Student t scatter that widens away from the tests",
            "by-class": "a mean and CoV for each depth class, which hides any size effect within a class",
            "reference": f"{self.reference.name if self.reference else ''} is the true resistance at every depth, "
            "and the studied formula only designs",
        }[self.assumption]


def _predictive(location: Array, scale: Array, dof: Array | float) -> Distribution:
    return Exponentiated(StudentT(np.asarray(location), np.asarray(scale), np.asarray(dof, dtype=float)))


def assumed_input_notes(model: Model, member: Mapping[str, Array] | None = None) -> list[Note]:
    """Return a note for each assumed input that `model` uses, or that acts through the surface itself.

    `member` holds the nominal inputs of a study's situations. A note is important if the input has other values
    there than its usual one, since the results then rest on the assumption.
    """
    form, notes = model.family.kind.surface, []
    for assumed in form.assumed:
        values = assumed.usual if member is None else member[assumed.name]
        low, high = float(np.min(values)), float(np.max(values))
        figures = {"input": assumed.name, "label": f"the {assumed.title}", "assumption": assumed.assumption}
        if (low, high) != (assumed.usual, assumed.usual) and assumed.name in (*model.arguments, *form.arguments):
            span = f"{'is' if low == high else 'runs from'} {assumed.value(low, high)}"
            wording = _ASSUMES + " Here it {span}, so β and the factors rest on that assumption."
            notes.append(Note(Kind.ASSUMED_INPUT, wording, weight=Weight.IMPORTANT, span=span, **figures))
        elif assumed.name in model.arguments and (model.per_area or assumed.name not in model.family.needs):
            # The width in a formula for a force only makes it one, and so does not count.
            wording = "The formula uses {label}, whose effect the strength surface does not take from tests. "
            wording += "The surface assumes that {assumption}."
            notes.append(Note(Kind.ASSUMED_INPUT, wording, weight=Weight.ROUTINE, **figures))
    return notes
