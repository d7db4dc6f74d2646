"""Which variables matter at each depth: α² and design points by FORM, and Sobol indices."""

import numpy as np

from shearcal.reliability import MissingExtraError, sobol

from ..design.assessment import design_points
from ..design.limit_states import LimitState, limit_states
from ..design.situations import Situations
from ..results import DesignPoint, Importance, SizeCurve, Skipped, SobolIndices, SobolShares
from ..solving.assessor import Assessor
from ..solving.factors import summarise
from ..solving.main_result import MainResult

_IMPORTANCE_SITUATIONS = 4000
_SOBOL_DEPTHS = 12


def importance(assessor: Assessor, main: MainResult) -> Importance:
    """Return the mean α² of each variable by depth, and the design point of each class's weakest situation."""
    gamma, beta = main.factor_of(assessor.situations), main.final.beta
    rows = assessor.sample_rows(_IMPORTANCE_SITUATIONS)
    sample = assessor.on_rows(rows)
    bins, depths = sample.situations.depth_bins()
    alphas, _ = design_points(assessor.probabilistic, sample.situations, gamma[rows])
    weights = sample.weights_within(bins, "d")  # α² is given for a depth that bending governs, too
    squares = {name: summarise(alpha**2, weights, bins).mean.tolist() for name, alpha in alphas.items()}

    points = []
    for depth_class in np.unique(assessor.classes[np.isfinite(beta)]):
        weakest = np.array([np.nanargmin(np.where(assessor.classes == depth_class, beta, np.nan))])
        alphas, values = design_points(assessor.probabilistic, assessor.situations.take(weakest), gamma[weakest])
        points.append(
            DesignPoint(
                depth_class=assessor.problem.class_names[depth_class],
                situation=assessor.describe(weakest[0]),
                beta=beta[weakest[0]],
                alpha={name: alpha[0] for name, alpha in alphas.items()},
                x={name: value[0] for name, value in values.items()},
            )
        )
    return Importance(d=depths.tolist(), alpha_squared=squares, design_points=points, situations=len(rows))


def _typical_row(situations: Situations) -> int:
    """Return the row of the situation nearest to the median of every axis but the depth."""
    distance = np.zeros(situations.size)
    for name, column in situations.columns.items():
        if column.ndim and name not in ("d", "weight") and np.ptp(column):
            distance += np.abs(column - np.median(column)) / np.ptp(column)
    return int(np.argmin(distance))


def sobol_indices(assessor: Assessor, main: MainResult) -> SobolIndices | Skipped:
    """Return the Sobol indices of the resistance R and of the margin R − E, for a typical member at each depth."""
    assessor.runner.enter("Sobol indices")
    d, typical = assessor.situations["d"], _typical_row(assessor.situations)
    depths, first_rows = np.unique(d, return_index=True)
    rows = first_rows[np.unique(np.linspace(0, len(depths) - 1, _SOBOL_DEPTHS).round().astype(int))]
    members = assessor.situations.take(np.full(len(rows), typical)).with_column("d", d[rows])
    design = assessor.probabilistic.design_resistance(members, main.factor_of(members))
    state = next(limit_states(assessor.probabilistic, members, design))
    if state.problem.cholesky is not None:
        return Skipped(skipped="Sobol indices need independent variables, and this study correlates some.")
    try:
        resistance, margin = (_shares(state, form, assessor.method.seed) for form in ("resistance", "difference"))
    except MissingExtraError as error:
        return Skipped(skipped=str(error))
    return SobolIndices(
        d=d[rows].tolist(),
        member={name: value for name, value in assessor.describe(typical).items() if name != "d"},
        resistance=resistance,
        margin=margin,
    )


def _shares(state: LimitState, form: str, seed: int) -> SobolShares:
    indices, names = sobol(state.as_(form), seed=seed), list(state.problem.variables)
    return SobolShares(
        first=dict(zip(names, indices.first.tolist(), strict=True)),
        total=dict(zip(names, indices.total.tolist(), strict=True)),
        error=indices.error.max(),
    )


def size_curve(assessor: Assessor) -> SizeCurve:
    """Return how the formula's stress changes with depth for a typical member, relative to that at d_ref."""
    situations, d_ref = assessor.situations, assessor.problem.uncertainty.d_ref
    model = assessor.probabilistic.design_model or assessor.problem.model
    member = situations.take(np.array([_typical_row(situations)])).member()
    d = np.geomspace(min(100, situations["d"].min()), max(4000, situations["d"].max()), 60)
    ratio = model.stress_at_depth(member, d) / model.stress_at_depth(member, d_ref)
    return SizeCurve(d=d.tolist(), d_ref=d_ref, ratio=ratio.tolist())
