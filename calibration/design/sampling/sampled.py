"""Sampled β of one limit state, by conditional sampling. docs/sampling.md has the method."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.sampling.conditional import MOST_POINTS, SCRAMBLINGS, Aim, Estimate, Sampler

from ..limit_states import LimitState
from .pivots import RELIEF, Conditioned, choose_pivots
from .scan import VARIABLE_LOADS, Scan, rough_form

# The least standard deviations of the sample. Above 1 the weights stay bounded, so the error is symmetric.
_SPREAD, _LOAD_SPREAD = 1.05, 1.15
_WIDE_MEMBER, _WIDE_REST = 2.2, 1.4  # sds of the mixture's wide part, which catches what the scan missed
_NARROW = 0.25  # sd along the ray, of the part that covers a dip found in a user's formula
_POINTS = 16  # in a scrambling, at a precision of 0.01
_GROWTH = 4  # of the number of points, from one try to the next
_HIGHEST_BETA = 18.0  # the tables of `reliability.sampling.scores` end soon after


def sample_conditionally(
    state: LimitState, precision: float, max_samples: int, seed: int, stream: Sequence[int]
) -> Estimate:
    """Return the sampled β of each situation, or NaN where this method does not apply.

    The result's `change` is the slope dβ/d ln(R/E).
    """
    found = Estimate.empty(len(state.rows))
    # The design point is only the centre of the sample, so it need not be exact. The scan looks for others.
    first = rough_form(state.problem, state.starts()[0])
    with np.errstate(all="ignore"):
        beta = (first.u * first.alpha).sum(axis=0)
        side = np.where(beta < 0, -1.0, 1.0)
        plane = replace(
            first,
            beta=side * beta,
            u=beta * first.alpha,
            alpha=side * first.alpha,
            sensitivity=side * first.sensitivity,
        )
        for pivot, rows in choose_pivots(state):
            if len(rows := rows[np.isfinite(beta[rows])]):
                integrand = Conditioned.on(pivot, state.margin, state.problem, side)
                sampler = Sampler(integrand, precision, max_samples, seed, stream)
                _refine(sampler, integrand, Scan(state.margin, state.problem, plane, integrand.sampled), rows, found)
    slope = np.where(np.isfinite(found.change), side * found.change / RELIEF, first.sensitivity)
    beta = np.where(found.beta < _HIGHEST_BETA, side * found.beta, np.nan)
    return Estimate(beta, found.half_width, slope, found.samples, found.converged)


def _refine(sampler: Sampler, integrand: Conditioned, scan: Scan, rows: Array, found: Estimate) -> None:
    """Sample each of these situations until it reaches the precision, and store its β in `found`.

    The first try uses small point sets around the design point. Situations that this does not settle, or in which the
    scan found failure elsewhere, go on with ever larger sets from a mixture.
    """
    shift, spread, suspicious = scan.survey(rows, sampler.precision)
    centre = integrand.locate(np.arange(len(suspicious)), scan.plane.u + shift)
    central = Aim(centre[:, None], np.maximum(_least_spread(integrand), integrand.select(spread))[:, None])

    points, *larger = _set_sizes(sampler.precision, sampler.max_samples)
    if len(plain := rows[~(suspicious | scan.contested())[rows]]):
        sampler.estimate(central, plain, points, found, last=False)
    rows = rows[~found.converged[rows]]
    if not len(rows):
        return
    mixture = _mixture(central, integrand, scan, rows)
    for points in larger:
        sampler.estimate(mixture, rows, points, found, last=points == larger[-1])
        # A NaN means that g is undefined or that nothing failed. More points would not help in either case.
        rows = rows[~found.converged[rows] & np.isfinite(found.beta[rows])]
        if not len(rows):
            break


def _least_spread(integrand: Conditioned) -> Array:
    return np.where(np.isin(integrand.sampled, VARIABLE_LOADS), _LOAD_SPREAD, _SPREAD)


def _mixture(central: Aim, integrand: Conditioned, scan: Scan, rows: Array) -> Aim:
    """Build the mixture that these rows are sampled from.

    It has a part at the design point, a wide part, parts at the points that the scan found and, with two variable
    loads, a part for each load. Each part is a centre and a spread.
    """
    least, finds = _least_spread(integrand), scan.finds(rows)
    centre = central.centres[rows, 0]
    design = (centre, central.spreads[rows, 0])
    wide = (centre / 2, np.where(np.isin(integrand.sampled, scan.margin.random), _WIDE_MEMBER, _WIDE_REST))
    found = [(integrand.locate(rows, point), least) for point, _ in finds]
    parts = [design, wide, *found]
    if scan.own_formula:
        for point, direction in finds:
            parts.append((integrand.locate(rows, point), np.where(integrand.select(direction) != 0, _NARROW, least)))
        parts += [design, found[0]]
    if "Q2" in scan.problem.variables:
        loads = [(integrand.locate(rows, point), least) for point in scan.load_centres(rows)]
        parts += loads * (len(parts) // 2)  # half of all points

    size, _, variables = central.centres.shape
    mixture = Aim(np.zeros((size, len(parts), variables)), np.ones((size, len(parts), variables)))
    for index, (centre, spread) in enumerate(parts):
        mixture.centres[rows, index], mixture.spreads[rows, index] = centre, spread
    return mixture


def _set_sizes(precision: float, max_samples: int) -> list[int]:
    """Return the number of points in a scrambling for each try. There are at least two, and each is larger."""
    first = int(np.clip(2 ** np.ceil(np.log2(_POINTS * (0.01 / precision) ** 1.3)), 8, MOST_POINTS // _GROWTH))
    while first > 4 and SCRAMBLINGS * first * (1 + _GROWTH) > max_samples:
        first //= 2
    sizes = [first, first * _GROWTH]
    while sizes[-1] * _GROWTH <= min(MOST_POINTS, max_samples // (SCRAMBLINGS * _GROWTH)):
        sizes.append(sizes[-1] * _GROWTH)
    return sizes
