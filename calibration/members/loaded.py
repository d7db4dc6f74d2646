"""Members with the shears that they really carry."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from shearcal.models.quantities import Array

from ..design.situations import Situations


@dataclass(frozen=True, eq=False)
class LoadedMembers:
    """Members of one family. Unlike design situations, they need not be fully used. Forces are in N."""

    situations: Situations  # their load_ratio splits `total` into Gk and Qk
    total: Array  # Gk + Qk
    proven: Array  # a shear that each is known to have carried; NaN where none is known

    @property
    def size(self) -> int:
        return self.situations.size

    @property
    def permanent(self) -> Array:
        """Gk."""
        return self.total * (1 - self.situations["load_ratio"])

    def take(self, rows: Any) -> LoadedMembers:
        return LoadedMembers(self.situations.take(rows), self.total[rows], self.proven[rows])

    def with_total(self, total: Array) -> LoadedMembers:
        """Return the same members with Gk as it is, and with the Qk that brings Gk + Qk to `total`."""
        load_ratio = (1 - self.permanent / total).clip(0, 1)
        return replace(self, situations=self.situations.with_column("load_ratio", load_ratio), total=total)
