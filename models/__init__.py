"""Resistance formulas on arrays, in N, mm and MPa, with their ranges and sources.

>>> round(float(get_model("ec2-2004")(b=300, d=500, fc=30, rho=0.01)) / 1000, 1)
137.0
"""

from .catalogue import custom_model, get_model, list_models
from .model import Model, RangeWarning
from .quantities import ModelError
from .shear import annexes, other_codes  # noqa: F401 (importing them registers their models)
from .terms import size_law

__all__ = ["Model", "ModelError", "RangeWarning", "custom_model", "get_model", "list_models", "size_law"]
