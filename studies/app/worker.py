"""The process of one calibration. It does what `shearcal run` does, and does not outlive the app."""

from __future__ import annotations

import sys
from pathlib import Path

from ..errors import InputError, RunError
from ..inputs.study_file import load_study
from ..run import execute
from ..running.runner import end_with_parent


def main(app_process: str, study_file: str, out: str) -> None:
    end_with_parent(int(app_process))
    command = f"shearcal run {study_file} --out {out}"
    try:
        study = load_study(study_file)
        execute(study, Path(out), (), jobs=None, scheduler=None, overwrite=False, show_progress=False, command=command)
    except (InputError, RunError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
