"""The price of a rule in millimetres (docs/structures.md).

Members are loaded until they just meet today's rule, to find what a new rule then asks of them.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from shearcal.models import statics
from shearcal.models.family import Range
from shearcal.models.inputs import described
from shearcal.models.members import BEAM, MEMBER_FAMILIES
from shearcal.models.quantities import Array

from .design.loads import built_in_loads, design_load_factor
from .design.situations import TEXT_AXES, Situations
from .problem import CalibrationProblem
from .results.trials import Trial, TrialDesigns
from .solving.premises import given_text
from .structures import OWN_AXES, Structure, typical_structures

MOST_BARS = 0.02  # ρ; EN 1992-1-1:2004, 6.2.2(1), counts no more
_USUAL = {"fck": 35.0, "rho": 0.01}  # the members take the studied values that are nearest to these
_MOST_DEPTHS = 10  # of each structure
_LOADS = (1e-2, 1e7)  # kN/m² or kN, between which a member's load is sought
_STEPS, _TOLERANCE = 8, 2e-4  # of the search: its steps in each round, and its relative precision


def trial_designs(
    problem: CalibrationProblem, only: Collection[str] | None = None, rule: str = "", ranges: Range | None = None
) -> TrialDesigns | None:
    """Return trial designs under the rule that a problem checks, or None if no structure has any of its depths.

    A problem without structures gets the typical ones, and `only` picks some by name. `rule` describes the rule for
    people, and `ranges` are those within which it holds; by default they are the problem's own.
    """
    grid = problem.grid
    ranges = ranges or {name: (np.min(grid.values(name)), np.max(grid.values(name))) for name in ("d", "rho")}
    designs = []
    for structure in grid.structures or typical_structures(grid.family):
        members = _members(problem, structure)
        if len(members.d) and (only is None or structure.name in only):
            designs += members.designs(ranges)
    if not designs:
        return None
    symbol = "γ_Rd" if problem.given_is_gamma_rd else "γ_M"
    return TrialDesigns(rule=rule or f"{symbol} = {given_text(problem)}", designs=designs)


def stirrup_ratio(design_shear: Array, b: float, d: Array, fck: float) -> Array:
    """Return ρ_w of vertical stirrups with fyk = 500 MPa, from V_Ed in N, and lengths in mm.

    EN 1992-1-1:2004, eq. (6.8) with z = 0.9·d, f_ywd = 435 MPa and cot θ = 2.5, and the minimum of eq. (9.5N).
    """
    return np.maximum(0.08 * np.sqrt(fck) / 500, design_shear / (b * 0.9 * d * 435 * 2.5))


@dataclass(frozen=True, eq=False)
class _Members:
    """Members of one structure, whose spans and columns stay as they are while d, ρ or the load is varied.

    A `load` is the applied load in kN/m², or the characteristic shear in kN where the structure has no statics.
    """

    problem: CalibrationProblem  # which checks the new rule
    structure: Structure
    columns: Mapping[str, Array]  # as `Structure.members` gives them
    axes: Mapping[str, float | str]  # the one value of each other axis

    @property
    def d(self) -> Array:
        return self.columns["d"]

    @property
    def thickest(self) -> Array:
        """The greatest d in mm that is tried: twice today's, or less if the statics would cease to hold."""
        structure = self.structure
        if not structure.by_statics:
            return 2 * self.d
        shortest = float(statics.shortest_span_over_d(str(structure.support)))
        if structure.line_at not in (None, "midspan"):  # it keeps its multiple of d, and must not pass midspan
            shortest = max(shortest, float(structure.line_at) * (1 if structure.support == "cantilever" else 2))
        return self.d * np.minimum(2, self.columns["span_over_d"] / shortest)

    def designs(self, ranges: Range) -> list[Trial]:
        """Return a trial for each member, less those that today's rule does not let carry their own weight."""
        structure, today = self.structure, self.problem.today_resistance
        d, fck = self.d, float(self.axes["fck"])
        rho, lightest, heaviest = (np.full(len(d), float(value)) for value in (self.axes["rho"], *_LOADS))
        load, _ = _turning_point(lambda load: self._utilisation(today, d, rho, load) > 1, lightest, heaviest)
        carries_load, load = load > lightest, np.fmax(load, lightest)

        utilisation = self._utilisation(self._new, d, rho, load) / self._utilisation(today, d, rho, load)
        unchanged = utilisation <= 1 + _TOLERANCE
        _, thicker = _turning_point(lambda d: self._utilisation(self._new, d, rho, load) <= 1, d, self.thickest)
        most = np.full(len(d), MOST_BARS)
        _, bars = _turning_point(lambda rho: self._utilisation(self._new, d, rho, load) <= 1, rho, most)
        thicker, bars = np.where(unchanged, d, np.ceil(thicker)), np.where(unchanged, rho, bars)

        sections, design_shear = self._design_shear(d, rho, load)
        bending = self.problem.probabilistic.bending_limit(sections).reshape(design_shear.shape)
        stirrups = np.full(len(d), np.nan)
        if structure.family == BEAM.name:
            stirrups = np.where(unchanged, 0, stirrup_ratio(design_shear[:, 0], float(self.axes["b"]), d, fck))
        untested = self.problem.probabilistic.untested(self._situations()).members
        proportions = ("span_over_d",) if structure.by_statics else OWN_AXES[structure.family]
        # A slab's column keeps its size, so that it shrinks against a greater d.
        thickened = {"d": thicker, "column_over_d": self.columns.get("column_over_d", np.nan) * d / thicker}
        thicker_outside, bars_outside = _outside(thickened, ranges), _outside({"rho": bars}, ranges)
        return [
            Trial(
                structure=structure.name,
                proportions={name: self.columns[name][row] for name in proportions},
                load=structure.load,
                d=d[row],
                fck=fck,
                rho=rho[row],
                span=self.columns["span_over_d"][row] * d[row] if structure.by_statics else np.nan,
                applied_load=load[row] if structure.by_statics else np.nan,
                V_Ed=design_shear[row, 0] / 1000,
                utilisation=min(1.0, utilisation[row]) if unchanged[row] else utilisation[row],
                d_needed=thicker[row],
                rho_needed=bars[row],
                rho_w=stirrups[row],
                load_not_studied=structure.load not in self.problem.grid.values("load"),
                thicker_outside_range=bool(thicker_outside[row] and not unchanged[row]),
                bars_outside_range=bool(bars_outside[row] and not unchanged[row]),
                bending_governs=bool(np.any(bending[row] < design_shear[row])),
                extrapolated=bool(untested[row]),
            )
            for row in np.flatnonzero(carries_load)
        ]

    def _new(self, sections: Situations) -> Array:
        return self.problem.designed_by_its_rule().design_resistance(sections, self.problem.given_factor(sections))

    def _design_shear(self, d: Array, rho: Array, load: Array) -> tuple[Situations, Array]:
        """Return the sections, and V_Ed of each in N."""
        probabilistic = self.problem.probabilistic
        sections, shear = self._sections(d, rho, load)
        loads = built_in_loads([self.structure.load]) | dict(probabilistic.loads)
        return sections, shear * design_load_factor(probabilistic.code, loads, sections).reshape(shear.shape)

    def _utilisation(self, resistance: Callable[[Situations], Array], d: Array, rho: Array, load: Array) -> Array:
        """Return V_Ed/V_Rd at the worst section of each member."""
        sections, design_shear = self._design_shear(d, rho, load)
        return np.max(design_shear / resistance(sections).reshape(design_shear.shape), axis=-1)

    def _situations(self) -> Situations:
        """Return the members as a study takes them, with one a/d and one load ratio each."""
        own = {name: self.columns[name] for name in ("d", *OWN_AXES[self.structure.family])}
        return Situations.from_rows(self.structure.family, {**self.axes, **own})

    def _sections(self, d: Array, rho: Array, load: Array) -> tuple[Situations, Array]:
        """Return the sections of the members as situations, and the characteristic shear of each in N.

        The arguments run over the members on their last axis. The shear has one more axis, for the sections.
        """
        d, rho, load = np.broadcast_arrays(d, rho, load)
        own, shear = self._of_span(d, load) if self.structure.by_statics else self._as_listed(d, load)
        varied = {"d": d[..., None], "rho": rho[..., None], **own}
        columns = {name: np.broadcast_to(values, shear.shape).ravel() for name, values in varied.items()}
        return Situations.from_rows(self.structure.family, {**self.axes, **columns}), shear

    def _of_span(self, d: Array, load: Array) -> tuple[dict[str, Array], Array]:
        structure = self.structure
        span = structure.span(self.columns["span_over_d"] * self.d / d, d)
        variable = structure.applied(span, load * structure.variable / (structure.permanent + structure.variable))
        whole = span.sections(structure.applied(span, load) + structure.dead_load(span))
        own = {"a_over_d": whole.slenderness, "load_ratio": span.sections(variable).shear / whole.shear}
        return own, whole.shear

    def _as_listed(self, d: Array, load: Array) -> tuple[dict[str, Array], Array]:
        own = {name: self.columns[name] for name in OWN_AXES[self.structure.family]}
        own = {name: values if name == "load_ratio" else values * self.d / d for name, values in own.items()}
        if "a_over_d" in own:  # as at a section, a thicker member gains nothing from a shear span below the tests'
            own["a_over_d"] = np.maximum(
                own["a_over_d"], np.minimum(self.columns["a_over_d"], statics.LEAST_SLENDERNESS)
            )
        return {name: values[..., None] for name, values in own.items()}, 1000 * load[..., None]


def _members(problem: CalibrationProblem, structure: Structure) -> _Members:
    """Return a structure's members at the studied depths, with one usual value of every other axis."""
    grid = problem.grid
    depths = np.unique(structure.members(np.unique(grid.values("d")))["d"])
    if len(depths) > _MOST_DEPTHS:
        depths = depths[np.linspace(0, len(depths) - 1, _MOST_DEPTHS).round().astype(int)]
    axes: dict[str, float | str] = {"load": structure.load}
    for name in MEMBER_FAMILIES[grid.family].kind.axes.keys() - {"d", "load", *OWN_AXES[grid.family]}:
        studied, usual = grid.values(name), _USUAL.get(name, described(name).studied[0])
        axes[name] = str(studied[0]) if name in TEXT_AXES else _nearest(studied, float(usual))
    if structure.by_statics:
        axes["b"] = statics.STRIP_WIDTH
    return _Members(problem, structure, structure.members(depths), axes)


def _nearest(values: Sequence[float], usual: float) -> float:
    return float(values[int(np.abs(np.subtract(values, usual)).argmin())])


def _turning_point(holds: Callable[[Array], Array], low: Array, high: Array) -> tuple[Array, Array]:
    """Return the values just before and at which a condition first holds above `low`; NaN if not up to `high`.

    A root finder would not do, since a rule by depth class jumps, and may be met, missed and met again.
    """
    members, found = np.arange(len(low)), high > low
    high = np.maximum(low, high)
    while np.max(high / low) > 1 + _TOLERANCE:
        values = np.geomspace(low, high, _STEPS + 1)
        met = holds(values[1:])
        found &= met.any(axis=0)
        first = met.argmax(axis=0)
        low, high = values[first, members], values[first + 1, members]
    return np.where(found, low, np.nan), np.where(found, high, np.nan)


def _outside(values: Mapping[str, Array], ranges: Range) -> Array:
    """Return where any of the values lies outside its range."""
    ends = [(values[name], *ranges[name]) for name in values if name in ranges]
    return np.any([(value < low) | (value > high) for value, low, high in ends], axis=0)
