"""The structures of a study: β against depth for each beside its sketch, and a table of what they are."""

from math import ceil, isfinite
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from shearcal.calibration.notes import Kind
from shearcal.calibration.results import StructureResult
from shearcal.calibration.structures import LONGEST_SPAN
from shearcal.models.inputs import described

from ..record import FinishedCase
from ..table import Column, Table
from . import parts, sketch
from .drawing import log_axis
from .parts import CALIBRATED, RECOMMENDED, TODAY

_MOST = 12  # structures that get a panel
_PANEL, _ABOVE = 1.05, 0.62  # inches: the height of a panel, and the room over it for its name and sketch
_SKETCH_WIDTH = 0.95  # inches


def draw(figure: Any, case: FinishedCase) -> None:
    """Draw a panel for each structure, with β today and under the recommended, calibrated or checked rule."""
    shown = case.structures[:_MOST]
    columns = min(len(shown), 3) if len(shown) in (1, 2, 3, 5, 6) else 4
    rows = ceil(len(shown) / columns)
    margins = parts.Margins(left=0.55, right=0.15, top=0.82, bottom=0.8)
    height = margins.top + margins.bottom + rows * _PANEL + (rows - 1) * _ABOVE
    spacing = {"wspace": 0.08, "hspace": _ABOVE / _PANEL}
    grid = parts.panels(figure, height, margins, rows, columns, sharey=True, gridspec_kw=spacing)
    for number, (axes, result) in enumerate(zip(grid, shown, strict=False)):
        _panel(axes, case, result, letters=20 if columns < 4 else 11)
        axes.set(xlabel="effective depth d, mm" if number >= len(shown) - columns else "")
        axes.set(ylabel="" if number % columns else "β")
        _sketch(figure, axes, result)
    for unused in grid[len(shown) :]:
        unused.remove()
    some = f", the first {_MOST} of {len(case.structures)}" if len(case.structures) > _MOST else ""
    title = parts.folded(f"β against depth for each structure{some}: {case.full_name}", 120, 1)
    parts.caption(figure, f"{title}\n{parts.folded(parts.basis([case]), 120, 1)}")
    handles, labels = grid[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="lower left", bbox_to_anchor=(0, 0.13 / height), ncols=5, handlelength=2)
    key = "Line: the mean. Band: lowest to highest. The proportions and loads are assumptions."
    key += f" {case.untested} of {case.situations} situations are extrapolated." if case.untested else ""
    figure.text(0.01, 0.05 / height, key, fontsize=8)


def _panel(axes: Any, case: FinishedCase, result: StructureResult, letters: int) -> None:
    if case.mode != "constants":  # with hollow squares, so that the two rules differ in grey print
        parts.draw_band(axes, result.today, [], TODAY, "today", marker="s", markerfacecolor="white", markersize=4.5)
    option = case.recommended
    if option and result.recommended:
        steps = case.class_limits if option.option == "classes" else []
        parts.draw_band(axes, result.recommended, steps, RECOMMENDED, "recommended rule")
    elif not option and not case.checked_as_it_stands and any(map(isfinite, case.final.beta_min)):
        label = "as checked" if case.mode == "check" else "calibrated"
        parts.draw_band(axes, result.final, parts.steps(case), CALIBRATED, label)
    parts.rule_axes(axes, case, parts.folded(result.structure.name, letters, 2), limits=False, pad=4)
    log_axis(axes, "x", (1, 2, 5) if case.depth_range[1] < 30 * case.depth_range[0] else (1, 3))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))


def _sketch(figure: Any, axes: Any, result: StructureResult) -> None:
    """Draw the structure over the right end of its panel."""
    box, (width, height), scale = axes.get_position(), figure.get_size_inches(), _SKETCH_WIDTH / sketch.WIDTH
    left, bottom, shapes = box.x1 * width - _SKETCH_WIDTH, box.y1 * height + 0.02, sketch.shapes(result.structure)
    outlines = [[((left + scale * x) / width, (bottom + scale * y) / height) for x, y in one.points] for one in shapes]
    looks: dict[str, Any] = {"edgecolors": [one.colour for one in shapes], "facecolors": [one.fill for one in shapes]}
    figure.add_artist(PolyCollection(outlines, linewidths=0.5, transform=figure.transFigure, **looks))


def table(case: FinishedCase) -> Table:
    """Return what each structure is, and what follows from that. It has no rows if the case has no structures."""

    def reach(axis: str) -> Column[StructureResult]:
        def text(result: StructureResult) -> str:
            ends = (f"{end:.0f}" if axis == "d" else f"{end:.2f}" for end in result.ranges[axis])
            return " to ".join(dict.fromkeys(ends)) if axis == "d" or result.structure.by_statics else ""

        return Column(text, "d, mm" if axis == "d" else described(axis).symbol)

    columns: list[Column[StructureResult]] = [
        Column(lambda result: result.structure.name + ("" if result.built_in else " (the study's own)"), "structure"),
        Column(lambda result: result.structure.describe(), "proportions and loads"),
        *map(reach, case.structures[0].ranges if case.structures else ()),
    ]
    if len({result.structure.weight for result in case.structures}) > 1:
        columns.append(Column(lambda result: result.structure.weight, "weight", "g"))
    notes: list[str] = [*case.notes_of(Kind.STRUCTURES)]
    if any(result.structure.by_statics for result in case.structures):
        notes.append(
            "a/d is that of a test beam under a point load that has the same margin as the weakest section. "
            f"Spans over {LONGEST_SPAN / 1000:g} m and axial force are left out."
        )
    return Table.declared("", columns, case.structures, notes)
