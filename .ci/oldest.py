"""Run every template and command on the lowest versions that pyproject.toml allows.

    python .ci/oldest.py FOLDER

FOLDER gets a virtual environment and the results. A command that fails, or that prints a Python warning, fails this.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SECOND_OPINION = """engine = "openturns"
compare = []
situations = { d = [300, 2000], fck = 30, rho = 0.01, load_ratio = 0.3 }
"""
# These reach the libraries and the commands that no template does.
OTHER_COMMANDS = [
    "run openturns.toml",
    "beta problem.toml --method subset",
    "verify tests.csv --model ec2-2004 --out verified",
    "assess members-results/assessment.xlsx --json",
    "compare check-results study-results",
    "report constants-results --all-figures",
    "annex-a",
]


def install(folder: Path) -> Path:
    """Install the project with each dependency at its lowest version, and return the path of its command."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lowest = [requirement.replace(">=", "==") for requirement in project["dependencies"]]
    venv.create(folder, with_pip=True)
    # From a copy, since building leaves files in the source folder, where another install may be at work.
    source = shutil.copytree(
        ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "build", "tests", "*.egg-info")
    )
    pip = [folder / "bin/python", "-m", "pip"]
    subprocess.run([*pip, "install", "--quiet", "--no-compile", source, *lowest], check=True)
    return folder / "bin/shearcal"


def main() -> None:
    folder = Path(sys.argv[1]).resolve()
    program = install(folder / "env")

    def shearcal(arguments: str) -> str:
        print(f"oldest libraries: shearcal {arguments}", flush=True)
        done = subprocess.run([program, *shlex.split(arguments)], cwd=folder, capture_output=True, encoding="utf-8")
        if done.returncode or re.search(r"\w+Warning: ", done.stderr):
            sys.exit(f"{done.stdout}{done.stderr}\nThat ended with the status {done.returncode}.")
        return done.stdout

    for template in sorted((ROOT / "studies/templates").glob("[a-z]*.*")):
        shearcal(shearcal(f"init {template.stem}").split("then: shearcal ")[1].strip())
    (folder / "openturns.toml").write_text(SECOND_OPINION, encoding="utf-8")
    for arguments in OTHER_COMMANDS:
        shearcal(arguments)


if __name__ == "__main__":
    main()
