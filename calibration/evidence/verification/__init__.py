"""How well a model, or the strength surface, predicts a table of tests: the figures of `shearcal verify`."""

from .of_model import annex_d_factors, verify
from .results import Verification

__all__ = ["Verification", "annex_d_factors", "verify"]
