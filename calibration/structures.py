"""Kinds of structure that people build, from which a study can take its design situations (docs/structures.md)."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shearcal.models import statics
from shearcal.models.inputs import described
from shearcal.models.members import BEAM, MEMBER_FAMILIES, PUNCHING
from shearcal.models.model import suggest
from shearcal.models.quantities import Array, Quantity
from shearcal.models.statics import Loading, Span

from .errors import CalibrationError, KeyedError

TYPICAL = "typical"  # stands for the typical structures of a model's family
LONGEST_SPAN = 20_000.0  # mm; a longer member would be prestressed, and is left out
# The axes of the situations that a structure fixes, besides the load type. Statics give them, or it lists them.
OWN_AXES = {BEAM.name: ("a_over_d", "load_ratio"), PUNCHING.name: ("column_over_d", "rs_over_d", "load_ratio")}
LISTED_AXES = tuple(dict.fromkeys(name for names in OWN_AXES.values() for name in names))
_OF_A_SPAN = ("support", "span_over_d", "permanent", "variable", "line_at", "own_weight")
_QUANTITIES = {name: described(name) for name in LISTED_AXES} | {
    "d_range": described("d"),
    "span_over_d": Quantity("clear span over effective depth", "", 0, 100),
}
_HEAVIEST = 2000.0  # kN/m²; a larger figure is probably in another unit
_AT_ONCE = 10_000  # members whose sections are held in memory together
SUPPORT_WORDS = {"simple": "simply supported", "fixed": "fixed at both ends", "cantilever": "cantilever"}


class StructureError(KeyedError, CalibrationError):
    """A structure, or a load that it names, cannot work."""


@dataclass(frozen=True)
class Structure:
    """A kind of structure over a range of depths. Its fields are the keys of [structures.NAME] in a study file.

    A one-way strip is given by its support, proportions and loads, from which statics give a/d and the load ratio:

    >>> deck = Structure("deck", d_range=(400, 1200), support="cantilever", span_over_d=6, permanent=10, variable=40)
    >>> deck.members([300, 500])["a_over_d"].tolist()
    [3.5]

    Any structure may list the values of its own axes instead, and a slab at a column always does.
    """

    name: str
    d_range: Sequence[float]  # mm, the least and the greatest effective depth
    load: str = "imposed"  # the type of the variable load
    weight: float = 1.0  # shared out among its situations
    support: str | None = None  # "simple", "fixed" (at both ends) or "cantilever"
    span_over_d: Sequence[float] = ()
    permanent: float = 0.0  # kN/m², besides its own weight
    variable: float = 0.0  # kN/m²
    line_at: float | str | None = None  # "midspan" or a multiple of d from the support; None for a uniform load
    own_weight: bool = True
    a_over_d: Sequence[float] = ()
    column_over_d: Sequence[float] = ()
    rs_over_d: Sequence[float] = ()
    load_ratio: Sequence[float] = ()

    def __post_init__(self) -> None:
        for key in _QUANTITIES:
            object.__setattr__(self, key, self._numbers(key))
        if not self.name.strip() or not self.name.isprintable():
            raise StructureError("structures", f"{self.name!r} is no name for a structure; use one line of text")
        if len(self.d_range) != 2 or self.d_range[0] > self.d_range[1]:
            raise self._mistake("d_range", "give the least and the greatest effective depth in mm, as in [400, 1200]")
        if not (isinstance(self.weight, Real) and 0 <= self.weight < math.inf):
            raise self._mistake("weight", "give a number that is not negative")
        if self.by_statics:
            self._check_span()
            self._check_loads()
        else:
            self._check_listed()

    @property
    def by_statics(self) -> bool:
        """Whether it is given by its span and loads, and not by listed values."""
        return not any(getattr(self, axis) for axis in LISTED_AXES)

    @property
    def family(self) -> str:
        """The family of models that check it: "beam" or "punching"."""
        return PUNCHING.name if self.column_over_d or self.rs_over_d else BEAM.name

    @property
    def under_uniform_load(self) -> bool:
        """Whether its a/d comes from the statics of a uniform load, for which there are few tests."""
        return self.by_statics and self.line_at is None

    def span(self, span_over_d: ArrayLike, d: ArrayLike) -> Span:
        """Return the spans of members with these proportions. Only a structure that is given by statics has any."""
        length, line_at = np.multiply(span_over_d, d), None
        if self.line_at is not None:
            line_at = length / 2 if self.line_at == "midspan" else np.multiply(self.line_at, d)
        return Span(str(self.support), length, d, line_at)

    def applied(self, span: Span, pressure: ArrayLike) -> Loading:
        """Return an applied load of `pressure` kN/m² on a strip 1 m wide. A line load gathers that of the span."""
        return Loading(uniform=pressure) if self.line_at is None else Loading(line=np.multiply(pressure, span.length))

    def dead_load(self, span: Span) -> Loading:
        """Return its own weight, if that acts on the span."""
        return Loading(uniform=statics.own_weight(span.d) if self.own_weight else 0.0)

    def members(self, depths: ArrayLike) -> dict[str, Array]:
        """Return its members at those of the depths that it covers, as columns: d and the family's OWN_AXES.

        A structure that is given by statics also has the column span_over_d, and no span over LONGEST_SPAN.
        """
        depths = np.atleast_1d(np.asarray(depths, dtype=float))
        depths = depths[(depths >= self.d_range[0]) & (depths <= self.d_range[1])]
        names = ("span_over_d",) if self.by_statics else OWN_AXES[self.family]
        kinds = np.array(list(itertools.product(*(getattr(self, name) for name in names))))
        columns = {"d": np.tile(depths, len(kinds))} | dict(zip(names, np.repeat(kinds, len(depths), 0).T, strict=True))
        if not self.by_statics:
            return columns
        kept = columns["span_over_d"] * columns["d"] <= LONGEST_SPAN
        d, span_over_d = columns["d"][kept], columns["span_over_d"][kept]
        parts = np.array_split(np.arange(len(d)), 1 + len(d) // _AT_ONCE)
        a_over_d, load_ratio = np.hstack([self._ratios(self.span(span_over_d[rows], d[rows])) for rows in parts])
        return {"d": d, "span_over_d": span_over_d, "a_over_d": a_over_d, "load_ratio": load_ratio}

    def _ratios(self, span: Span) -> Array:
        """Return a/d and the load ratio of these spans, as two rows."""
        permanent = self.applied(span, self.permanent) + self.dead_load(span)
        variable = self.applied(span, self.variable)
        a_over_d = span.sections(permanent + variable).equivalent_a_over_d()
        return np.round([a_over_d, span.load_ratio(permanent, variable)], 4)

    def describe(self) -> str:
        """Return its proportions and loads in one line, without its name, depths and weight."""
        if not self.by_statics:
            listed = (f"{described(axis).symbol} = {_both(getattr(self, axis))}" for axis in OWN_AXES[self.family])
            return f"{'; '.join(listed)}; {self.load} load"
        placed = "uniform"
        if self.line_at == "midspan":
            placed = "as a line load at midspan"
        elif self.line_at is not None:
            placed = f"as a line load {self.line_at:g}·d from a support"
        return (
            f"{SUPPORT_WORDS[str(self.support)]}; span/d = {_both(self.span_over_d)}; {self.permanent:g} kN/m² "
            f"permanent and {self.variable:g} kN/m² {self.load}, {placed}; "
            f"{'with' if self.own_weight else 'without'} own weight"
        )

    def _mistake(self, key: str, cause: str) -> StructureError:
        return StructureError(f"structures.{self.name}.{key}", cause)

    def _numbers(self, key: str) -> tuple[float, ...]:
        """Return one value or several as a tuple, and refuse any that the quantity cannot have."""
        given: list[Any] = np.ravel(getattr(self, key)).tolist()
        for value in given:
            if isinstance(value, bool) or not isinstance(value, Real):
                raise self._mistake(key, f"give numbers, not {value!r}")
            if _QUANTITIES[key].implausible(np.asarray(value)):
                raise self._mistake(key, _QUANTITIES[key].complaint(float(value)))
        if key != "d_range" and len(set(given)) < len(given):
            raise self._mistake(key, "a value is listed twice")
        return tuple(map(float, given))

    def _check_listed(self) -> None:
        own = OWN_AXES[self.family]
        listed = next(axis for axis in LISTED_AXES if getattr(self, axis))
        for key in _OF_A_SPAN:
            if getattr(self, key) != getattr(Structure, key):
                cause = f"give either this or {key}: a structure has either a span and loads, or listed values"
                raise self._mistake(listed, cause)
        for axis in LISTED_AXES:
            if getattr(self, axis) and axis not in own:
                raise self._mistake(axis, f"a slab at a column has none; it lists {_both(own)}")
            if axis in own and not getattr(self, axis):
                raise self._mistake(axis, f"this key is needed, as a structure without a span lists {_both(own)}")

    def _check_span(self) -> None:
        if self.support not in statics.SUPPORTS:
            problem = "this key is needed" if self.support is None else f"{self.support!r} is unknown"
            raise self._mistake("support", f'{problem}; write "simple", "fixed" (at both ends) or "cantilever"')
        if not self.span_over_d:
            raise self._mistake("span_over_d", "this key is needed; give the clear span over d, as in [8, 12]")
        shortest, least = min(self.span_over_d), float(statics.shortest_span_over_d(str(self.support)))
        if shortest < least:
            cause = f"a span of {shortest:g}·d is a deep beam, which needs a strut-and-tie model"
            raise self._mistake("span_over_d", f"{cause}; give at least {least:g}")
        if self.line_at is None:
            return
        place = shortest / 2 if self.line_at == "midspan" else self.line_at
        if not isinstance(place, Real) or not math.isfinite(place):
            raise self._mistake("line_at", f'give "midspan" or a multiple of d, not {self.line_at!r}')
        if place < statics.NEAREST_LINE_LOAD:
            cause = f"a line load {place:g}·d from the support is too near it, as a strut would carry it directly"
            raise self._mistake("line_at", f"{cause}; place it at least {statics.NEAREST_LINE_LOAD:g}·d away")
        end, furthest = ("the tip", shortest) if self.support == "cantilever" else ("midspan", shortest / 2)
        if place > furthest:
            cause = f"{place:g}·d is past {end} of a span of {shortest:g}·d"
            raise self._mistake("line_at", f"{cause}; give the distance from the nearer support over d")

    def _check_loads(self) -> None:
        for key in ("permanent", "variable"):
            load = getattr(self, key)
            if not (isinstance(load, Real) and 0 <= float(load) <= _HEAVIEST):
                raise self._mistake(key, f"give a load of 0 to {_HEAVIEST:g} kN/m², not {load!r}")
        if not self.permanent + self.variable:
            raise self._mistake("variable", "the structure carries no load; give permanent or variable in kN/m²")


def _both(values: Sequence[float | str]) -> str:
    """Return "8", "8 and 12" or "8, 10 and 12"."""
    *first, last = (value if isinstance(value, str) else f"{value:g}" for value in values)
    return f"{', '.join(first)} and {last}" if first else last


# The proportions and loads of the built-in structures are our own assumptions, and come from no survey. A study names
# them without their figures, so a change here would change what a stored study means.
# fmt: off
_TYPICAL = (
    Structure("heavy floor", (200, 300), support="fixed", span_over_d=(16, 24), permanent=10, variable=25),
    Structure("cantilever slab", (200, 750), support="cantilever", span_over_d=(5, 8), permanent=20, variable=20),
    Structure(
        "slab bridge", (300, 1000), "traffic", support="simple", span_over_d=(14, 20), permanent=4, variable=20,
        line_at=3,
    ),
    Structure("tunnel roof", (500, 2000), "traffic", support="fixed", span_over_d=(8, 12), permanent=70, variable=15),
    Structure(
        "transfer slab", (500, 3000), support="simple", span_over_d=(6, 10), permanent=70, variable=20,
        line_at="midspan",
    ),
    # The ground carries a raft's own weight directly.
    Structure("raft", (500, 4000), support="fixed", span_over_d=(5, 8), permanent=180, variable=50, own_weight=False),
    Structure("flat slab", (150, 300), column_over_d=(1.5, 2.5), rs_over_d=(6, 8), load_ratio=(0.2, 0.4)),
    Structure("transfer plate", (500, 1500), column_over_d=(0.8, 1.2), rs_over_d=(3, 4), load_ratio=(0.2,)),
    Structure("raft at a column", (500, 1500), column_over_d=(0.8, 1.2), rs_over_d=(2, 3), load_ratio=(0.2,)),
)
# fmt: on
_ON_REQUEST = (
    Structure("roof slab", (200, 300), "snow", support="fixed", span_over_d=(20, 28), permanent=2, variable=3),
)

BUILT_IN = {structure.name: structure for structure in (*_TYPICAL, *_ON_REQUEST)}


def typical_structures(family: str) -> list[Structure]:
    """Return the structures that "typical" stands for in a family of models."""
    return [structure for structure in _TYPICAL if structure.family == family]


def structures_named(names: Sequence[str], own: Mapping[str, Structure], family: str) -> list[Structure]:
    """Return those of the named structures that a family of models checks, each once.

    One of the user's `own` takes the place of a built-in structure of the same name.
    """
    key, known, found = "situations.structures", BUILT_IN | dict(own), {}
    for place, name in enumerate(names):
        if name in names[:place]:
            raise StructureError(key, f"{name!r} is listed twice; to count it more, give it a weight")
        if name != TYPICAL and name not in known:
            raise StructureError(key, f"unknown structure {name!r}; {suggest(name, [TYPICAL, *known])}")
        for one in [typical.name for typical in typical_structures(family)] if name == TYPICAL else [name]:
            found[one] = known[one]
    chosen = [structure for structure in found.values() if structure.family == family]
    if names and not chosen:
        noun, usual = MEMBER_FAMILIES[family].kind.plural, ", ".join(one.name for one in typical_structures(family))
        raise StructureError(key, f'a model for {noun} can check none of these; use "{TYPICAL}", which is {usual}')
    return chosen
