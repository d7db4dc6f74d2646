"""The names that release 0.1 gave its checkpoints, so that a run which it left unfinished resumes.

Only a chunk whose numbers are still the same gets such a name: FORM or SORM on a built-in model, with no setting that
came later. Fitted statistics are part of the name and have changed since, so those chunks are computed again.
"""

from __future__ import annotations

import hashlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.evidence.assumptions import Uncertainty
from shearcal.models import Model

_PROBES = {
    "b": (100, 2000),
    "d": (50, 6000),
    "fc": (10, 130),
    "fck": (10, 120),
    "rho": (0.001, 0.06),
    "a_over_d": (1, 10),
    "dg": (4, 40),
    "fy": (200, 900),
    "rs": (300, 40_000),
    "u0": (300, 40_000),
    "gamma": (0.5, 5),
}
_TESTED = {
    "beam": {"d": (146, 1200), "fc": (20, 105), "rho": (0.005, 0.066), "a_over_d": (2.4, 8.3)},
    "punching": {"d": (30, 500), "fc": (9, 125), "rho": (0.002, 0.05)},
}


def checkpoint_key(chunk: Any) -> str | None:
    """Return the name of a chunk in release 0.1, if it had one. `chunk` is a function's name and its arguments."""
    if chunk[0] != "assess_chunk":
        return None
    probabilistic, situations, gamma, method, scale, stream = chunk[1]
    if method.name not in ("form", "sorm") or not _unchanged(probabilistic):
        return None
    code = probabilistic.code
    loads = [
        (name, ["Load", load.maximum, load.theta, load.psi0, load.basic_period])
        for name, load in probabilistic.loads.items()
    ]
    case = [
        "Case",
        probabilistic.model,
        _uncertainty(probabilistic.uncertainty, situations.family),
        ["Code", code.gamma_G, code.gamma_Q, code.xi, code.k_fi, code.combination],
        probabilistic.scatter,
        loads,
        probabilistic.reference_period,
        probabilistic.correlations,
    ]
    members = ["Situations", situations.size, situations.columns, situations.labels]
    return _digest([chunk[0], (case, members, gamma, method, scale, stream)])


def _unchanged(probabilistic: ProbabilisticModel) -> bool:
    """Return whether release 0.1 knew all these settings, and gave the same numbers for them."""
    width, uncertainty = probabilistic.scatter["b"], probabilistic.uncertainty
    return (
        "U" not in (probabilistic.model.checked, probabilistic.true_model.checked)
        and probabilistic.model.v_min_rule == "scaled"
        and probabilistic.design_model is None
        and not probabilistic.bending
        and not probabilistic.code.parameters
        and all(load.gamma_Q is None and load.maximum_over == 50 for load in probabilistic.loads.values())
        and (uncertainty is None or uncertainty.surface is None)
        and (width.bias, width.shift) == (1, 0)  # a biased width that does not scatter was wrong
    )


def _uncertainty(uncertainty: Uncertainty | None, family: str) -> list[Any] | None:
    """Return the model uncertainty as release 0.1 laid it out."""
    if uncertainty is None:
        return None
    statistics = uncertainty.statistics
    stored = [
        "Statistics",
        statistics.mean,
        statistics.cov,
        statistics.kind,
        statistics.source,
        statistics.n,
        statistics.tested if statistics.kind == "tests" else _TESTED[family],
        statistics.d_median,
        None if statistics.kind == "typed" or statistics.d_sparse is None else float(statistics.d_sparse),
        statistics.trend,
        statistics.class_limits,
        statistics.classes,
    ]
    settings = [uncertainty.d_ref, uncertainty.d0, uncertainty.distribution, uncertainty.reference]
    return ["Uncertainty", uncertainty.assumption, stored, *settings]


def _digest(value: Any) -> str:
    digest = hashlib.sha256(b"revision 1")
    _feed(digest, value)
    return digest.hexdigest()[:40]


def _feed(digest: Any, value: Any) -> None:
    if isinstance(value, Model):
        digest.update(_model(value).encode())
    elif isinstance(value, np.ndarray):
        digest.update(f"<{value.dtype.str}{value.shape}>".encode() + value.tobytes())
    elif isinstance(value, dict):
        _feed(digest, list(value.items()))
    elif is_dataclass(value):
        _feed(digest, [type(value).__name__, *(getattr(value, field.name) for field in fields(value))])
    elif isinstance(value, list | tuple):
        digest.update(b"[")
        for item in value:
            _feed(digest, item)
        digest.update(b"]")
    else:
        digest.update(f"{value!r},".encode())


def _model(model: Model) -> str:
    """Return the hash of a model, which includes its resistances of 2000 fixed members."""
    rng = np.random.default_rng(0)
    probes = {name: low * (high / low) ** rng.random(2000) for name, (low, high) in _PROBES.items()}
    try:
        answers = np.asarray(model.evaluate(probes, probes["gamma"]), dtype=np.float32)
    except KeyError:  # a later model, with inputs of its own
        answers = None
    return _digest([model.name, model.arguments, model.per_area, model.code_gamma, answers, None])
