"""The region that a set of tests covers. A member counts as tested if all of these hold.

- Each input lies within its tested range.
- For each pair of inputs, tests surround it: one is both as deep and as slender, one as deep and as stocky, and so on.
- For three or more inputs, it lies within a convex shell around the tests.
- Each input that the strength surface ignores is at its default.

A region stores only its rounded outline and the extent of the shell, so it can be shipped without the tests.
The region of two sets of tests together follows exactly from their two regions.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from shearcal.models.family import Family, Range, SurfaceForm
from shearcal.models.inputs import described
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.quantities import Array

# How far a combination may lie beyond the tests, in steps of the inputs: 22 % in d, or 12 % in a/d.
# Without it a round a/d = 3 would be untested beside tests at 2.9.
_ALLOWANCE = 0.5
_ROUNDING = 1e-9
_QUADRANTS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])

Outline = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Cause:
    """Why members are untested: an input outside its range, or inputs that were each tested but never together."""

    inputs: tuple[str, ...]
    text: str  # "d", or "d with a/d"
    members: Array  # True for each member that it holds for


@dataclass(frozen=True, eq=False)
class Untested:
    """Which members lie outside the tested region, and why."""

    members: Array  # True for each untested member
    causes: tuple[Cause, ...]  # single inputs first

    def inputs(self, among: Array | slice = slice(None)) -> list[str]:
        """Return the names of the inputs that make any of these members untested."""
        holding = [cause for cause in self.causes if cause.members[among].any()]
        return list(dict.fromkeys(name for cause in holding for name in cause.inputs))

    def reasons(self, among: Array | slice = slice(None)) -> list[str]:
        """Return the causes, in words, that hold for any of these members."""
        return [cause.text for cause in self.causes if cause.members[among].any()]

    def texts(self) -> Array:
        """Return each member's causes as text, such as "d; d with a/d". It is empty for a tested member."""
        texts = np.full(len(self.members), "", dtype=object)
        for cause in self.causes:
            earlier = texts[cause.members]
            texts[cause.members] = np.where(earlier == "", cause.text, earlier + f"; {cause.text}")
        return texts


@dataclass(frozen=True)
class Region:
    """The tested region of a family's members."""

    family: str
    ranges: Range  # of each input alone, in the order of the family's surface
    outlines: tuple[Outline, ...]  # the corners of the tests in each pair of those inputs
    reach: tuple[tuple[float, ...], ...]  # how far the tests reach in each of `_directions`, for `_larger_sets`

    @classmethod
    def of(cls, family: Family, tests: Mapping[str, Array]) -> "Region":
        """Return the region of tests given as a model's prepared inputs. Inputs that they lack are not judged."""
        form = family.kind.surface
        located = form.locate(tests)
        inputs = dict(zip(located, np.broadcast_arrays(*map(np.atleast_1d, located.values())), strict=True))
        ranges = {name: (float(values.min()), float(values.max())) for name, values in inputs.items()}
        outlines = [_outline(np.column_stack([inputs[x], inputs[y]])) for x, y in itertools.combinations(ranges, 2)]
        steps = _in_steps(form, inputs)
        reach = [
            tuple(float(along.max()) for along in _directions([steps[name] for name in names]))
            for names in _larger_sets(ranges)
        ]
        return cls(family.name, ranges, tuple(outlines), tuple(reach))

    def joined(self, other: "Region") -> "Region":
        """Return the region of both sets of tests together."""
        outlines = [_outline(np.array(own + more)) for own, more in zip(self.outlines, other.outlines, strict=True)]
        reach = [tuple(map(max, own, more)) for own, more in zip(self.reach, other.reach, strict=True)]
        return Region(self.family, widened(self.ranges, other.ranges), tuple(outlines), tuple(reach))

    def within(self, ranges: Range) -> "Region":
        """Return this region with other ranges for the inputs that `ranges` names."""
        return replace(self, ranges={name: ranges.get(name, ends) for name, ends in self.ranges.items()})

    def untested(self, members: Mapping[str, Array], size: int | None = None) -> Untested:
        """Find the members that lie outside the region.

        `members` are a model's prepared inputs. Their fc must be a mean or measured strength, not fck.
        """
        form = MEMBER_FAMILIES[self.family].kind.surface
        located = form.locate({name: np.asarray(values) for name, values in members.items()})
        inputs = {name: values for name, values in located.items() if name in self.ranges}
        size = size or max(np.size(values) for values in inputs.values())
        outside: dict[tuple[str, ...], Array] = {}
        for name, values in inputs.items():
            low, high = self.ranges[name]
            outside[name,] = ~((values >= low * (1 - _ROUNDING)) & (values <= high * (1 + _ROUNDING)))
        for one in form.declared:
            if one.is_ignored and one.name in members:
                outside[one.name,] = np.asarray(members[one.name]) != one.default

        # An input outside its range is already a cause. Clip it, so that its pairs are not all blamed as well.
        steps = _in_steps(form, {name: np.clip(values, *self.ranges[name]) for name, values in inputs.items()})
        explained = np.zeros(size, bool)
        for (x, y), outline in zip(itertools.combinations(self.ranges, 2), self.outlines, strict=True):
            if x in steps and y in steps:
                corners = np.log(outline) / np.log([form.inputs[x].step, form.inputs[y].step])
                outside[x, y] = ~_surrounded(steps[x], steps[y], corners)
                explained |= outside[x, y]
        for names, reach in zip(_larger_sets(self.ranges), self.reach, strict=True):
            if set(names) <= set(steps):
                beyond = np.zeros(size, bool)
                for along, limit in zip(_directions([steps[name] for name in names]), reach, strict=True):
                    beyond |= along > limit + _ALLOWANCE * math.sqrt(len(names))
                outside[names] = beyond & ~explained  # name only the smallest set that explains it
                explained |= beyond

        causes, untested = [], np.zeros(size, bool)
        for names, holds in outside.items():
            if np.any(holds):
                causes.append(Cause(names, _in_words(names), np.broadcast_to(holds, (size,))))
                untested |= holds
        return Untested(untested, tuple(causes))


def widened(ranges: Range, others: Range) -> Range:
    """Return each of the `ranges`, widened to hold the range of the same input among the `others`."""
    ends = {name: (*own, *others.get(name, ())) for name, own in ranges.items()}
    return {name: (min(values), max(values)) for name, values in ends.items()}


def _in_words(names: tuple[str, ...]) -> str:
    first, *others = (described(name).symbol for name in names)
    return f"{first} with {' and '.join(others)}" if others else first


def _in_steps(form: SurfaceForm, inputs: Mapping[str, Array]) -> dict[str, Array]:
    return {name: np.log(values) / np.log(form.inputs[name].step) for name, values in inputs.items()}


def _outline(points: Array) -> Outline:
    """Return the outermost points, to two digits: those that no other passes in both inputs, towards any corner."""
    unit = 10 ** (np.floor(np.log10(points)) - 1)
    points = np.round(np.round(points / unit) * unit, 10)
    corners = set()
    for signs in _QUADRANTS:
        x, y = (points * signs).T
        order = np.lexsort([-y, -x])
        best_so_far = np.maximum.accumulate(y[order])
        corners |= {
            (first, second) for first, second in points[order][np.diff(best_so_far, prepend=-np.inf) > 0].tolist()
        }
    return tuple(sorted(corners))


def _surrounded(x: Array, y: Array, corners: Array) -> Array:
    """Return whether all four quadrants about (x, y) hold a corner. All values are in steps of the inputs."""
    surrounded = np.ones(np.broadcast_shapes(np.shape(x), np.shape(y)), bool)
    for signs in _QUADRANTS:
        corner_x, corner_y = (corners * signs + _ALLOWANCE).T
        order = np.argsort(corner_x)
        highest_beyond = np.append(np.maximum.accumulate(corner_y[order][::-1])[::-1], -np.inf)
        surrounded &= highest_beyond[np.searchsorted(corner_x[order], signs[0] * x)] >= signs[1] * y
    return surrounded


def _larger_sets(inputs: Range) -> Iterator[tuple[str, ...]]:
    """Yield every set of three or more inputs. Stored regions follow this order and that of `_directions`."""
    for count in range(3, len(inputs) + 1):
        yield from itertools.combinations(inputs, count)


def _directions(steps: list[Array]) -> Iterator[Array]:
    """Yield how far members lie along each diagonal, such as "deep, strong and lightly reinforced"."""
    for signs in itertools.product((-1, 1), repeat=len(steps)):
        yield np.asarray(sum(sign * values for sign, values in zip(signs, steps, strict=True)))
