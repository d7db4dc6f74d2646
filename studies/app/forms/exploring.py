"""Exploring: β for the rule on the sliders, and the study that checks that rule in full.

The sliders change the study only when the user says so.
"""

import copy
from math import nan
from typing import Any

import numpy as np

from shearcal.calibration.analyses.explore import Exploration, Explorer
from shearcal.calibration.changes import Change
from shearcal.calibration.constants.free_rule import with_numbers
from shearcal.calibration.design.criterion import OPTION_TITLES
from shearcal.calibration.problem import CalibrationProblem
from shearcal.calibration.results import Proposal
from shearcal.calibration.solving.premises import premises
from shearcal.calibration.structures import typical_structures
from shearcal.models.factor import Factor
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.cases import Case

from .fields import NONE
from .latest import Latest
from .open_study import OpenStudy
from .sliders import BY_CLASS, FREE_CONSTANTS, Sliders, as_text

_NOT_IN_A_CHECK = {"sweep", "calibration", "proposal"}


def todays_factor(problem: CalibrationProblem) -> str:
    """Return today's factor with its symbol, such as "γ_c = 1.5" or "φ = 0.75"."""
    return problem.model.factor.as_in_code(problem.code_gamma)


class Exploring:
    """Which case of the open study is explored, and where the sliders stand."""

    def __init__(self, study: OpenStudy) -> None:
        self.study = study
        self.case_number = 0
        self.trial_structure = ""  # the one that the user has chosen for the trial designs
        self.moved: Sliders | None = None
        self.start: Sliders | None = None  # where the study had put the sliders before they were moved
        self._explorer: Latest[Explorer] = Latest()
        self._proposal: Latest[Proposal] = Latest()

    @property
    def case(self) -> Case:
        cases = self.study.sound_cases()
        return cases[self.case_number if self.case_number < len(cases) else 0]

    @property
    def explorer(self) -> Explorer:
        return self._explorer.get(self.case, lambda: Explorer.of(self.case.problem))

    @property
    def sliders(self) -> Sliders:
        """The sliders. They stay put when the study changes, unless its factor, limits, target or constants do."""
        start = Sliders.at_start(self.explorer.assessor.problem)
        if self.moved and self.start and start.multiplies and not self.start.multiplies:  # stored by release 0.3
            self.moved.change_to_phi()
            self.start.change_to_phi()
        if self.moved is None or start != self.start or not self.moved.suit(self.case.problem):
            self.moved, self.start = copy.deepcopy(start), start
        return self.moved

    @property
    def factor(self) -> Factor:
        """The whole factor as the report prints it: γ_M, or the code's own symbol if it has a single factor."""
        basis = premises(self.case.problem, nan)
        return basis.factor if basis.single_factor or basis.factor.multiplies else Factor("γ_M")

    def move(self, slider: str, text: str) -> None:
        """Set a slider, which is named as "target", "factor-0", "limit-0" or "constant-NAME"."""
        sliders = self.sliders
        kind, _, which = slider.partition("-")
        if kind == "target":
            sliders.target = text
        elif kind == "constant":
            next(one for one in sliders.constants if one.name == which).text = text
        else:
            (sliders.factors if kind == "factor" else sliders.limits)[int(which)] = text

    def reset(self) -> None:
        """Put the sliders back to the study's values."""
        self.moved = None

    def explore(self) -> Exploration:
        """Return β for the rule as the sliders have it."""
        sliders = self.sliders
        limits, target = sliders.limit_values(), sliders.target_value()
        if sliders.rule == BY_CLASS:
            return self.explorer.at(sliders.factor_values(), limits, target)
        if sliders.rule == FREE_CONSTANTS:
            return self.explorer.at_constants(sliders.constant_values(), limits, target)
        return self.explorer.at_change(Change("", {"check.gamma_rd": self.gamma_rd()}), limits, target)

    def structures_on_trial(self) -> list[str]:
        """Return the structures that can have trial designs. Free constants have none."""
        problem = self.case.problem
        structures = [] if problem.free else problem.grid.structures or typical_structures(problem.grid.family)
        return [one.name for one in structures if len(one.members(np.unique(problem.grid.values("d")))["d"])]

    def gamma_rd(self) -> str:
        """Return the option's γ_Rd as a formula, with the sliders' values in place of its constants."""
        return with_numbers(self.sliders.form, self.sliders.constant_values())

    def rule_lines(self) -> list[str]:
        """Return the formulas of the rule with the sliders' values in them. Factors by class have none."""
        sliders, free = self.sliders, self.case.problem.free
        if sliders.rule == BY_CLASS:
            return []
        return free.written(sliders.constant_values()) if free else [f"γ_Rd = {self.gamma_rd().removeprefix('1 * ')}"]

    def choose_rule(self, rule: str) -> None:
        """Change to the factors by class, or to an option at its fitted constants."""
        sliders = self.sliders
        if rule == BY_CLASS:
            sliders.rule, sliders.constants, sliders.form = rule, [], ""
            return
        limits, target = sliders.limit_values(), sliders.target_value()
        proposal = self._proposal.get((self.case, limits, target), lambda: self.explorer.options(limits, target))
        if rule in proposal.left_out:
            raise InputError(f"this study has no option “{OPTION_TITLES[rule]}”: {proposal.left_out[rule]}")
        sliders.set_option(proposal.option(rule))

    def fit(self) -> None:
        """Move the sliders to the values that meet the study's criterion."""
        sliders = self.sliders
        if sliders.rule == BY_CLASS:
            sliders.set_factors(self.explorer.fitted(sliders.limit_values(), sliders.target_value()))
        elif sliders.rule == FREE_CONSTANTS:
            values = self.explorer.fitted_constants(sliders.target_value())
            for constant in sliders.constants:
                constant.text = as_text(values[constant.name])
        else:
            self.choose_rule(sliders.rule)

    def adopt(self) -> None:
        """Put the sliders' class limits and target into the study."""
        sliders, texts = self.sliders, self.study.draft.texts
        self.explore()  # refuses what the study would refuse
        assert self.start is not None
        # A target that was not moved stays out of the study, where it follows the consequence class.
        if sliders.target != self.start.target:
            texts["target_beta"] = sliders.target
        if sliders.limits != self.start.limits:
            texts["class_limits"] = ", ".join(map(as_text, sliders.limit_values())) or NONE
        if not self.study.checked.errors:
            self.start = Sliders.at_start(self.explorer.assessor.problem)

    def study_of_check(self, at_floor: bool) -> dict[str, Any]:
        """Return the keys of a study that checks the rule on the sliders, for the explored case alone.

        A check holds every situation to its target. A proposed rule only has to keep the floor, so `at_floor` makes
        that the check's target.
        """
        found = self.explore()
        sliders, study = self.sliders, self.case.variant.study
        keys = study.model_dump(by_alias=True, exclude_unset=True, exclude_none=True, exclude=_NOT_IN_A_CHECK)
        values = {name: parameter.start for name, parameter in study.calibration.parameters.items()}
        if sliders.rule == BY_CLASS:
            check: dict[str, Any] = {"gamma_m": sliders.factor_values()}
        elif sliders.rule == FREE_CONSTANTS:
            assert self.case.problem.free is not None
            values |= sliders.constant_values()
            factor = self.case.problem.free.gamma_m
            check = {"gamma_m": with_numbers(factor.text, values)} if factor else {}
        else:
            check = {"gamma_rd": self.gamma_rd()}
        used = (self.case.model, study.uncertainty.reference_model)
        keys["formulas"] = {name: formula for name, formula in keys.get("formulas", {}).items() if name in used}
        _put_values(keys, values)
        keys = {key: value for key, value in keys.items() if value != {}}
        return keys | {
            "name": f"{study.name}, as explored{', against the floor' if at_floor else ''}",
            "models": [self.case.model],
            "class_limits": sliders.limit_values(),
            "target_beta": round(found.floor, 10) if at_floor else found.target,
            "compare": [],
            "check": check,
        }


def _put_values(keys: dict[str, Any], values: dict[str, float]) -> None:
    """Replace the free constants by numbers in all formulas of a study: its own models, and its load factors."""
    places: list[tuple[dict[str, Any], tuple[str, ...]]] = [
        (keys.get("code", {}), ("gamma_G", "gamma_Q", "xi", "combination"))
    ]
    places += [(load, ("gamma_Q",)) for load in keys.get("loads", {}).values()]
    for formula in keys["formulas"].values():
        terms = formula.get("terms", {})
        places += [(formula, ("stress", "force")), (terms, tuple(terms))]
    for table, names in places:
        for name in names:
            if isinstance(table.get(name), str):
                table[name] = with_numbers(table[name], values)
            elif isinstance(table.get(name), list):
                table[name] = [with_numbers(text, values) for text in table[name]]
