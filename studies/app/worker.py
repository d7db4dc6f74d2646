"""The process of one run. It does what the command line would do, and does not outlive the app.

It works in the workspace's folder, with relative names, so the command that the results record still works when
that folder has moved. If the run fails for a reason that the user can mend, it prints that reason, and nothing else,
to its standard output.
"""

import sys
from pathlib import Path

from ..errors import InputError, RunError
from ..execution.run import execute
from ..inputs.study_file import load_study
from ..inputs.tables.questions.commands import command_line, flags, option_flags
from ..inputs.tables.questions.open_points import TableRefusal
from ..members.run import run_assessment
from ..members.setting import Setting
from ..running.runner import end_with_parent
from .storage.folder import as_toml
from .storage.run_files import Assessment


def run(study_file: str, out: str) -> None:
    """Do `shearcal run STUDY_FILE --out OUT`."""
    command = command_line(["shearcal", "run", study_file, "--out", out])
    study = load_study(study_file)
    execute(study, Path(out), (), jobs=None, scheduler=None, overwrite=False, show_progress=False, command=command)


def assess(out: str) -> None:
    """Do `shearcal assess` as the request in the folder OUT says."""
    request = Assessment(Path(out)).request
    study_file, load = request.study, request.load or None
    if request.keys:  # they are written out so that the command can be repeated
        study_file = f"{out}/study.toml"
        Path(study_file).write_text(as_toml(request.keys), encoding="utf-8")
    named = flags({"--study": [study_file or None], "--model": request.models, "--load": [load], "--out": [out]})
    command = command_line(["shearcal", "assess", request.table, *option_flags(request.options), *named])
    setting = Setting(load_study(study_file) if study_file else None, request.models, load)
    run_assessment(Path(request.table), setting, request.options, Path(out), command)


def main(app_process: str, job: str, *arguments: str) -> int:
    """Do one job, "run" or "assess", and return the exit status."""
    end_with_parent(int(app_process))
    try:
        (assess if job == "assess" else run)(*arguments)
    except TableRefusal as refusal:  # its own advice is for the command line
        print(refusal.summary)
        return 1
    except (InputError, RunError) as error:
        print(error)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
