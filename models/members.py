"""The two kinds of member that a study can calibrate, beams and slabs, and everything in which they differ."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .data import tested_ranges
from .family import Family, MemberKind, SurfaceForm, SurfaceTerm
from .inputs import BEAM_INPUTS, SHORTEST_CREDITED_SPAN, SLAB_INPUTS, perimeter
from .quantities import Array, ModelError
from .terms import GAMMA_C, GAMMA_S

REFERENCE_FC = 35.0  # MPa: a strength surface and its scatter are written in fc/35


def _family(name: str, member: MemberKind, **details: Any) -> Family:
    """Return a family whose inputs are those that its members declare, with the ranges of its public tests."""
    inputs = {one.name: one for one in member.surface.declared if one.argument}
    tested = {key: ends for key, ends in tested_ranges(name).items() if key in inputs}
    return Family(name, inputs, tested, member=member, **details)


def _moment_per_width(member: Mapping[str, Array], design: bool) -> Array:
    """Return the bending strength M/b = ρ·d²·fy·(1 − ω/2) with ω = min(1, ρ·fy/fc) in N·mm/mm, from mm and MPa.

    This is a rectangular stress block with yielding tension steel. The design strength takes fy/1.15 and fc/1.5,
    the factors of EN 1992-1-1, whichever code the shear formula comes from.
    """
    rho, fy, fc = member["rho"], member["fy"], member["fc"]
    if design:
        fy, fc = fy / GAMMA_S, fc / GAMMA_C
    omega = np.minimum(1, rho * fy / fc)
    return rho * member["d"] ** 2 * fy * (1 - omega / 2)


def _beam_shear_at_yield(member: Mapping[str, Array], *, design: bool) -> Array:
    """Return V = M/a, the shear of a beam whose bending strength is reached at the end of its shear span a."""
    return _moment_per_width(member, design) * member["b"] / (member["a_over_d"] * member["d"])


_STEEL_TERM = SurfaceTerm("ln(ρ/0.01)", "rho", lambda x: np.log(x["rho"] / 0.01))

_BEAM_SURFACE = SurfaceForm(
    model="evidence",
    arguments=("d", "fc", "rho", "a_over_d", "dg"),
    declared=BEAM_INPUTS,
    terms=(
        _STEEL_TERM,
        # The gain from stronger concrete fades with depth, but never turns into a loss.
        SurfaceTerm("ln(fc/35)·600/(300 + d)", "fc", lambda x: np.log(x["fc"] / REFERENCE_FC) * (600 / (300 + x["d"]))),
        # Tests confirm the gain of a short span down to a/d = 1. Below that it would grow without bound.
        SurfaceTerm("3/(a/d) − 1", "a_over_d", lambda x: 3 / np.maximum(x["a_over_d"], SHORTEST_CREDITED_SPAN) - 1),
    ),
    member=lambda x: {"b": 1000.0, **x},
    series_share=("b", "d"),
    deep_over=1000.0,
)

BEAM = _family(
    "beam",
    needs=("b", "d"),
    area=lambda x: x["b"] * x["d"],
    member=MemberKind(
        noun="beam",
        plural="beams",
        told_by=("b",),
        test_words=(),
        slenderness=("a_over_d", 3.0),
        lengths=(),  # the width cancels out of a stress, and the span is given over d
        typical_depth=300.0,
        usual_model="ec2-2004",
        reference_model="csct",
        surface=_BEAM_SURFACE,
        bending=_beam_shear_at_yield,
        bending_rule="V = M/a",
        bending_inputs=("b", "d", "fc", "rho", "fy", "a_over_d"),
    ),
)

COLUMN_INPUTS = ("square_column", "round_column", "c1", "c2")


def _column_shape(side_ratio: Any, is_round: Any) -> dict[str, Array]:
    """Return the column's aspect, its long side over its short one, and a flag that is 1 for a round column."""
    return {"column_aspect": np.maximum(side_ratio, 1 / side_ratio), "column_is_round": np.asarray(is_round, float)}


def _column(values: Mapping[str, Array]) -> dict[str, Array]:
    """Return the column's perimeter u0 and its shape, from whichever way the column was given."""
    given = [name for name in COLUMN_INPUTS if name in values]
    if given == ["square_column"]:
        return {"u0": 4 * values["square_column"]} | _column_shape(1.0, False)
    if given == ["round_column"]:
        return {"u0": np.pi * values["round_column"]} | _column_shape(1.0, True)
    if given == ["c1", "c2"]:
        return {"u0": 2 * (values["c1"] + values["c2"])} | _column_shape(values["c1"] / values["c2"], False)
    raise ModelError("give the column once: square_column (side), round_column (diameter), or c1 and c2")


def _slab_inputs(axes: Mapping[str, Array]) -> dict[str, Array]:
    shape, d = axes["column_shape"], axes["d"]
    rectangular = 2 * (1 + axes["column_aspect"])
    sides = np.where(shape == "square", 4.0, np.where(shape == "round", np.pi, rectangular))
    side_ratio = np.where(shape == "rectangular", axes["column_aspect"], 1.0)
    return {
        **_column_shape(side_ratio, shape == "round"),
        "u0": np.asarray(sides * axes["column_over_d"] * d),
        "rs": axes["rs_over_d"] * d,
    }


def _slab_at(inputs: Mapping[str, float]) -> dict[str, float]:
    d = inputs["d"]
    side = (inputs["b0_over_d"] - np.pi) * d / 4
    return {"d": d, "fc": inputs["fc"], "rho": inputs["rho"], "square_column": side, "rs": inputs["rs_over_d"] * d}


def _slab_shear_at_yield(member: Mapping[str, Array], *, design: bool) -> Array:
    """Return V = 8·M/b, the load on an interior column at which the slab around it yields.

    This is m = V/8 of fib Model Code 2010 for a column without eccentricity.
    """
    return 8 * _moment_per_width(member, design)


_SLAB_SURFACE = SurfaceForm(
    model="punching-evidence",
    arguments=("d", "fc", "rho", "rs", "u0", "dg"),
    declared=SLAB_INPUTS,
    terms=(
        _STEEL_TERM,
        SurfaceTerm("ln(fc/35)", "fc", lambda x: np.log(x["fc"] / REFERENCE_FC)),
        SurfaceTerm("ln(b0/(10·d))", "b0_over_d", lambda x: np.log(x["b0_over_d"] / 10)),
        SurfaceTerm("ln(rs/(7·d))", "rs_over_d", lambda x: np.log(x["rs_over_d"] / 7)),
    ),
    member=_slab_at,
    series_share=("d", "rs"),
    deep_over=300.0,
)

PUNCHING = _family(
    "punching",
    needs=("d", "eccentricity"),
    derive=_column,
    area=lambda x: perimeter(x["u0"], x["d"] / 2) * x["d"],
    member=MemberKind(
        noun="slab",
        plural="slabs at a column",
        told_by=(*COLUMN_INPUTS, "column_shape", "rs"),
        test_words=("punch", "durchstanz", "продавл"),
        slenderness=("rs_over_d", 7.0),
        from_axes=_slab_inputs,
        lengths=("u0", "rs"),
        typical_depth=120.0,
        usual_model="punching-ec2-2004",
        reference_model="punching-mc2010-2",
        surface=_SLAB_SURFACE,
        bending=_slab_shear_at_yield,
        bending_rule="V = 8·M/b",
        bending_inputs=("d", "fc", "rho", "fy"),
    ),
)

MEMBER_FAMILIES = {family.name: family for family in (BEAM, PUNCHING)}
