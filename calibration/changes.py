"""A change: the one way to say "this problem, but with something else".

A row of the comparisons, a variant of a sweep, a choice that moves the answer, a slider in Explore and a printed
option are all changes. `CalibrationProblem.changed` applies one, and lists the keys that it knows.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Change:
    """New values for some keys of a study, with a label for people.

    >>> snow = Change("snow load", {"situations.load": "snow"})
    >>> snow.then(Change("and a lower target", {"target_beta": 3.3})).settings
    {'situations.load': 'snow', 'target_beta': 3.3}
    """

    label: str
    settings: Mapping[str, Any]  # by the key's path in a study file

    def then(self, step: "Change") -> "Change":
        """Return this change with a further step added, under the step's label."""
        return Change(step.label, {**self.settings, **step.settings})

    def within(self, section: str) -> dict[str, Any]:
        """Return the settings of one section of a study file, by their names within it."""
        prefix = f"{section}."
        return {key.removeprefix(prefix): value for key, value in self.settings.items() if key.startswith(prefix)}
