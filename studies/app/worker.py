"""The process of one run. It does what the command line would do, and does not outlive the app.

If the run fails for a reason that the user can mend, that reason is all that it prints to its standard output.
"""

from __future__ import annotations

import sys
from pathlib import Path

from ..errors import InputError, RunError
from ..inputs.study_file import load_study
from ..provenance import command_line
from ..run import execute
from ..running.runner import end_with_parent


def run(study_file: str, out: str) -> None:
    """Do `shearcal run STUDY_FILE --out OUT`."""
    command = command_line(["shearcal", "run", study_file, "--out", out])
    study = load_study(study_file)
    execute(study, Path(out), (), jobs=None, scheduler=None, overwrite=False, show_progress=False, command=command)


def main(app_process: str, job: str, *arguments: str) -> int:
    end_with_parent(int(app_process))
    try:
        {"run": run}[job](*arguments)
    except (InputError, RunError) as error:
        print(error)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
