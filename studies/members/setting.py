"""What a study gives to an assessment: the model, the assumption, the variables, the loads and the target."""

from collections.abc import Sequence
from typing import Any

from shearcal.calibration.design.grid import check_load_label
from shearcal.calibration.design.loads import BUILT_IN_LOADS, TARGET_BETA, load_names
from shearcal.calibration.members.outcomes import ProofTest
from shearcal.models import Model, get_model
from shearcal.models.inputs import INPUTS
from shearcal.models.members import MEMBER_FAMILIES

from ..errors import InputError
from ..inputs.calibration_problem import find_model
from ..inputs.cases import Case, read_cases, study_formulas
from ..inputs.named_files import NamedFiles
from ..inputs.schema import Study
from ..inputs.study_file import given_keys, with_keys
from ..inputs.validation import KeyMistake, blaming

# Axes that a sheet may leave out. A study that gives one value for them sets it for every member.
_OPTIONAL_AXES = ("load", "second_share")  # and every input that is declared with a default
# Keys that describe a calibration, and have no meaning for real members.
_UNUSED_KEYS = ("weights", "calibration", "proposal", "compare", "method", "engine", "structures")
_FLAGS = {"target_beta": "--target", "code.reference_period": "--period"}
_PRECISION = 0.005  # of a sampled β, unless the study sets it; the admissible Qk is then good to about 0.5 %


class Setting:
    """A study, as far as it bears on real members."""

    def __init__(
        self,
        study: Study | None,
        models: Sequence[str | Model],
        load: str | None = None,
        target: float | None = None,
        period: float | None = None,
    ) -> None:
        """The other arguments replace the study's keys. Without a study, the assumption is "evidence"."""
        study = _overridden(study or Study(uncertainty={"assumption": "evidence"}), load, target, period)
        place = f"{study._file}: " if study._file else ""
        if study.sweep:
            raise InputError(f"{place}sweep: members are assessed under one study at a time; remove [sweep]")
        if study.target_beta == "today":
            raise InputError(f'{place}target_beta: "today" belongs to a calibration; give members a number')
        self.study, self.files = study, NamedFiles(study._file)
        self.own_models = [model for model in models if isinstance(model, Model)]
        own = {model.name: model for model in self.own_models} | study_formulas(study)
        names = [model if isinstance(model, str) else model.name for model in models]
        key = "--model" if names else f"{place}models"
        # Where none is named, each family gets its usual model.
        self.models = [find_model(name, own, key) for name in dict.fromkeys(names or study.models or own)]

    @property
    def load_names(self) -> list[str]:
        return [*BUILT_IN_LOADS, *self.study.loads]

    @property
    def defaults(self) -> dict[str, Any]:
        """The value of each optional axis for which the study gives just one."""
        optional = [*_OPTIONAL_AXES, *(one.name for one in INPUTS.values() if one.axis and one.default is not None)]
        given = {name: getattr(self.study.situations, name) for name in optional}
        return {name: values[0] for name, values in given.items() if isinstance(values, list) and len(values) == 1}

    @property
    def proof_test(self) -> ProofTest:
        return ProofTest(**(self.study.proof.model_dump(exclude_none=True) if self.study.proof else {}))

    def model_for(self, family: str) -> Model | None:
        """Return the first named model of a family, or None if only other families' models are named."""
        if not self.models:
            return get_model(MEMBER_FAMILIES[family].kind.usual_model)
        return next((model for model in self.models if model.family.name == family), None)

    def case(self, model: Model, loads: list[str]) -> Case:
        """Return the study's case for a model, with the loads that its members carry."""
        study, given = self.study, given_keys(self.study)
        # The depths stay, since each of the study's classes must hold one.
        depths = {name: values for name, values in given.get("situations", {}).items() if name == "d"}
        keys = {"models": [model.name], "situations": depths | {"load": loads}, "compare": [], "method": "mc"}
        keys["sampling"] = {"precision": _PRECISION} | given.get("sampling", {})
        needed = (model.name, study.uncertainty.reference_model)
        keys["formulas"] = {name: formula for name, formula in given.get("formulas", {}).items() if name in needed}
        if study.calibration.parameters:  # its formulas need their start values
            keys["calibration"] = study.calibration.model_dump(include={"parameters", "gamma_m"}, exclude_none=True)
        own = [own for own in self.own_models if own.name in needed]
        return read_cases(with_keys(study, keys, without=(*_UNUSED_KEYS, "proof")), own, self.files).ready[0]

    def notes(self, used: list[Model]) -> list[str]:
        """Return a sentence on whatever the study or the user gave that has no effect on these members."""
        study, notes = self.study, []
        idle = [name for name in _UNUSED_KEYS if name in study.model_fields_set]
        idle += [f"situations.{name}" for name in sorted(study.situations.model_fields_set - {*self.defaults})]
        if idle:
            notes.append(
                "The sheet gives the members, their β is always sampled, and nothing is calibrated. So these keys of "
                f"the study have no effect: {', '.join(idle)}."
            )
        if "assumption" not in study.uncertainty.model_fields_set:
            notes.append(
                f'The study names no assumption, so it is "{study.uncertainty.assumption}". Without a study it is '
                '"evidence", which gives another β. To keep that, add uncertainty.assumption = "evidence".'
            )
        if study.calibration.parameters:
            notes.append("The study's free constants stay at their start values.")
        if others := [model.name for model in self.models if all(model.name != one.name for one in used)]:
            notes.append(f"Each member is checked by the first model for its kind, so not by {', '.join(others)}.")
        return notes


def _overridden(study: Study, load: str | None, target: float | None, period: float | None) -> Study:
    """Return the study with the load type, the target and the period that the user gave beside it."""
    keys: dict[str, Any] = {"target_beta": target, "code.reference_period": period}
    if load is not None:
        with blaming("--load"):
            check_load_label("--load", load, [*BUILT_IN_LOADS, *study.loads])
        keys["situations.load"] = ["+".join(load_names(load))]
    try:
        study = with_keys(study, {path: value for path, value in keys.items() if value is not None})
    except KeyMistake as mistake:
        raise InputError(f"{_FLAGS.get(mistake.key, mistake.key)}: {mistake.cause}") from None
    if period is not None and period not in TARGET_BETA and study.target_beta is None:
        raise InputError(f"--period: EN 1990 gives no target for {period:g} years, so give one with --target")
    return study
