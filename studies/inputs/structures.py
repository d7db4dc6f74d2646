"""The tables [structures.NAME] that define a structure or change a built-in one."""

from dataclasses import replace
from difflib import get_close_matches
from typing import Annotated

from shearcal.calibration.structures import BUILT_IN, TYPICAL, Structure

from .validation import KeyMistake, Listed, Section

Values = Annotated[list[float], Listed] | None
UNIFORM = "uniform"  # as line_at, it spreads the line load of a built-in structure over the span


class StructureSection(Section):
    """The fields of a `Structure`. Under a built-in name, a key that is left out keeps the built-in value."""

    support: str | None = None
    span_over_d: Values = None
    d_range: Values = None
    permanent: float | None = None
    variable: float | None = None
    line_at: float | str | None = None
    own_weight: bool | None = None
    load: str | None = None
    weight: float | None = None
    a_over_d: Values = None
    column_over_d: Values = None
    rs_over_d: Values = None
    load_ratio: Values = None

    def structure(self, name: str) -> Structure:
        """Return the structure that these keys describe under that name."""
        keys = self.model_dump(exclude_none=True)
        if keys.get("line_at") == UNIFORM:
            keys["line_at"] = None
        if name == TYPICAL:
            raise KeyMistake(f"structures.{name}", "this name stands for several structures; give each its own table")
        if name not in BUILT_IN and "d_range" not in keys:
            close = get_close_matches(name.lower(), BUILT_IN, 1)
            hint = f'; to change the built-in one, write [structures."{close[0]}"]' if close else ""
            raise KeyMistake(f"structures.{name}.d_range", f"this key is needed for a structure of your own{hint}")
        return replace(BUILT_IN[name], **keys) if name in BUILT_IN else Structure(name, **keys)
