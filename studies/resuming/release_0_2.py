"""The names that release 0.2 gave its checkpoints, so that a run which it left unfinished resumes.

Only a chunk whose numbers are still the same gets such a name: a built-in model, with no setting that came later and
no strength surface. Fitted statistics are part of the name and have changed since, so those chunks are computed again.
release_0_2.json holds the parts of a name that can no longer be made: the hash of each model whose resistances are
unchanged, and the region of the tests that were shipped then.
"""

from __future__ import annotations

import json
from dataclasses import fields
from functools import cache
from importlib.resources import files
from typing import Any

from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.evidence.assumptions import Uncertainty
from shearcal.models import Model

from .identity import identify

_REVISION = 2


@cache
def _frozen() -> dict[str, Any]:
    return json.loads(files(__package__).joinpath("release_0_2.json").read_text(encoding="utf-8"))


def checkpoint_key(chunk: Any) -> str | None:
    """Return the name of a chunk in release 0.2, if it had one. `chunk` is a function's name and its arguments."""
    if chunk[0] != "assess_chunk":
        return None
    probabilistic, situations, *rest = chunk[1]
    if not _unchanged(probabilistic):
        return None
    loads = {
        name: ["Load", load.maximum, load.theta, load.psi0, load.basic_period, load.gamma_Q]
        for name, load in probabilistic.loads.items()
    }
    laid_out = [
        "ProbabilisticModel",
        _model(probabilistic.model),
        _uncertainty(probabilistic.uncertainty, situations.family),
        probabilistic.code,
        probabilistic.scatter,
        loads,
        probabilistic.reference_period,
        probabilistic.correlations,
        None,  # the design model
    ]
    return identify([chunk[0], [laid_out, situations, *rest]], _REVISION).digest


def _unchanged(probabilistic: ProbabilisticModel) -> bool:
    """Return whether release 0.2 knew all these settings, and gave the same numbers for them."""
    uncertainty = probabilistic.uncertainty
    return (
        (uncertainty is None or uncertainty.surface is None)
        and all(_model(model) for model in (probabilistic.model, probabilistic.true_model))
        and probabilistic.design_model is None
        and not probabilistic.bending
        and all(load.maximum_over == 50 for load in probabilistic.loads.values())
    )


def _model(model: Model | None) -> str | None:
    """Return the hash that a built-in model had. A user's formula has none, even under a built-in model's name."""
    if model is None or model.checked == "U":
        return None
    return _frozen()["models"].get(model.name, {}).get(model.v_min_rule)


def _uncertainty(uncertainty: Uncertainty | None, family: str) -> str | None:
    """Return the hash that a model uncertainty had."""
    if uncertainty is None:
        return None
    statistics = {part.name: getattr(uncertainty.statistics, part.name) for part in fields(uncertainty.statistics)}
    if statistics["kind"] != "tests":  # then its range was that of the shipped tests
        then = _frozen()["tests"][family]
        statistics |= then | {"region": ["Region", *then["region"].values()]}
    settings = [uncertainty.d_ref, uncertainty.d0, uncertainty.distribution, _model(uncertainty.reference), None]
    return identify([uncertainty.assumption, ["Statistics", *statistics.values()], *settings], _REVISION).digest
