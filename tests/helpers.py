import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from shearcal.calibration import published_statistics
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.design.situations import Situations
from shearcal.calibration.evidence.assumptions import Uncertainty
from shearcal.models import get_model
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.reliability import variable
from shearcal.studies import Study, run_study

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "tests" / "reference"
SHEARCAL = [sys.executable, "-m", "shearcal.studies.cli.main"]
SMALL = {"d": [300, 1000, 2000], "fck": [30], "rho": [0.01], "load_ratio": [0.3, 0.5]}
SMALL_TOML = "[situations]\nd = [300, 1000, 2000]\nfck = 30\nrho = 0.01\nload_ratio = [0.3, 0.5]\n"
SLAB_COLUMNS = {"V": "V_test [MN]", "rho": "rho_l [%]", "rs": "0.5 * Lasteinleitung [m]"}


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent (third-party material, not in the repository)")
    return path


def normal(mean=0, std=1):
    return variable("normal", mean, std=std)


def run(**keys):
    """A study without the comparisons, unless they are asked for."""
    return run_study(Study(**{"compare": []} | keys), jobs=1)


def grid(family="beam", **axes):
    return Situations.grid(
        family, MEMBER_FAMILIES[family].kind.axes | {k: np.atleast_1d(v) for k, v in axes.items()}, {}
    )


def default_model(**changes):
    return ProbabilisticModel(
        get_model("ec2-2004"), Uncertainty("size-law", published_statistics("ec2-2004"), 300), **changes
    )


def call(*arguments, cwd, timeout=240, **options):
    """The command line, in a process of its own."""
    command = [*SHEARCAL, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", timeout=timeout, **options)
