"""Design points and Sobol indices. A row is a random variable, by its name."""

from shearcal.calibration.design.scatter import described_variable
from shearcal.calibration.results import Importance, SobolIndices

from ..table import Column, Table, show
from .wording import inputs_text

_VARIABLE: Column[str] = Column(lambda name: described_variable(name).symbol, "variable")


def design_points_table(importance: Importance) -> Table:
    """Return the most likely values at failure, and their sensitivity factors α, for each class's weakest situation."""
    points = importance.design_points
    columns = [_VARIABLE, Column(lambda name: described_variable(name).unit, "unit")]
    for point in points:
        columns += [Column(point.x.get, point.depth_class, ".4g"), Column(point.alpha.get, "α", "+.2f")]
    where = "; ".join(f"{inputs_text(point.situation)} (β = {point.beta:.2f})" for point in points)
    variables = dict.fromkeys(name for point in points for name in point.x)
    notes = [f"By FORM at the unrounded factors, for each class's weakest situation: {where}."]
    return Table.declared("Design points", columns, variables, notes)


def sobol_table(indices: SobolIndices) -> Table:
    """Return each variable's share of the variance of R and of R − E, at the smallest and the largest depth."""
    columns: list[Column[str]] = [_VARIABLE]
    for quantity, shares in {"R": indices.resistance, "R − E": indices.margin}.items():
        first, total = shares.first, shares.total
        for index in sorted({0, len(indices.d) - 1}):
            cells = {name: f"{show(first[name][index], '.3f')} / {show(total[name][index], '.3f')}" for name in first}
            columns.append(Column(cells.get, f"{quantity}, d = {indices.d[index]:.0f}"))
    error = max((shares.error for shares in (indices.resistance, indices.margin) if shares.error > 0), default=0)
    notes = [
        f"First-order / total shares of the variance, for {inputs_text(indices.member)}; with two loads the first "
        f"leads. The polynomial's validation error is up to {show(error, '.1%')} of the scatter."
    ]
    return Table.declared("Sobol indices", columns, indices.margin.first, notes)
