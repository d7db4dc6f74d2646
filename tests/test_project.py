"""The project as a whole: packaging, examples and the commands in the docs."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from helpers import ROOT, SMALL_TOML
from shearcal.studies import load_results
from shearcal.studies.results import typed_record

PACKAGES = ("reliability", "models", "calibration", "studies")
NOT_SHIPPED = {"examples", "benchmarks", "scripts", "__pycache__"}


def python(*arguments, cwd, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], cwd=cwd, capture_output=True, encoding="utf-8", **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    pytest.importorskip("pip", reason="this Python has no pip to install with")
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    for layer in PACKAGES:
        shutil.copytree(ROOT / layer, tmp_path / layer, ignore=shutil.ignore_patterns(*NOT_SHIPPED))
    return tmp_path


def install_and_run(what, folder, *arguments):
    """With only the dependencies taken from this environment: -S leaves its editable shearcal out."""
    python(
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--target",
        folder / "site",
        what,
        cwd=folder,
    )
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder / "site"), sysconfig.get_path("purelib")])}
    where = python("-S", "-c", "import shearcal.models as m; print(m.__file__)", cwd=folder, env=env)
    assert Path(where.strip()).is_relative_to(folder / "site")
    python("-S", "-m", "shearcal.studies.cli.main", "run", *arguments, "--out", "out", cwd=folder, env=env)
    return folder / "out"


def test_the_wheel_holds_every_file_and_runs_the_default_study(source, tmp_path_factory):
    files = {f"shearcal/{p.relative_to(source).as_posix()}" for p in source.glob("*/**/*") if p.is_file()}
    python("-m", "build", "--wheel", "--no-isolation", cwd=source)
    (wheel,) = source.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if name.startswith("shearcal/")} == files
    out = install_and_run(wheel, tmp_path_factory.mktemp("elsewhere"))
    factors = pd.read_csv(out / "factors.csv")
    assert (len(factors), len(pd.read_csv(out / "beta.csv"))) == (18, 4698)
    assert factors.gamma_m[:2].tolist() == pytest.approx([1.322, 1.689], abs=0.003)
    assert {path.stem for path in out.glob("figures/*.png")} == {
        "beta_vs_d_ec2-2004",
        "moves_ec2-2004",
        "structures_ec2-2004",
    }
    assert_the_readme_gives_the_figures_of(load_results(out))


@pytest.mark.skipif(not shutil.which("git"), reason="no git on PATH")
def test_installed_from_a_git_url(source, tmp_path_factory):
    for command in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m test"):
        subprocess.run(["git", *command.split()], cwd=source, check=True, capture_output=True)
    folder = tmp_path_factory.mktemp("elsewhere")
    (folder / "s.toml").write_text(SMALL_TOML)
    assert (install_and_run(f"git+{source.as_uri()}", folder, "s.toml") / "report.html").exists()


EXAMPLES = {
    "codecal_load_factors": "3.741",
    "shear_shares": "interlock",
    "size_effect_paper": "3.53 / 0.352",
    "truss_in_fire": "Qualitative",
}


@pytest.mark.parametrize("path", sorted(ROOT.glob("studies/examples/*.py")), ids=lambda p: p.stem)
def test_examples(path, tmp_path):
    if path.stem == "truss_in_fire":
        pytest.importorskip("chaospy", reason="the surrogate needs chaospy")
    out = python(path, cwd=tmp_path)
    assert EXAMPLES[path.stem] in out
    if path.stem == "truss_in_fire":
        quick, _, low, high = map(float, re.search(r"β = (\S+) .*\n.*β = (\S+) \((\S+) to (\S+)\)", out).groups())
        assert low <= quick <= high


@pytest.mark.parametrize("path", sorted(ROOT.glob("studies/benchmarks/*.py")), ids=lambda p: p.stem)
def test_benchmarks_still_run(path, tmp_path):
    assert re.search(r"\d\.\d", python(path, "--quick", cwd=tmp_path))


def test_the_annex_guide(cli, tmp_path):
    """Each TOML block is saved under the name in its first line, and each command is run."""
    statuses = []
    for kind, block in re.findall(
        r"```(\w+)\n(.*?)```", (ROOT / "docs/annex-guide.md").read_text(encoding="utf-8"), re.DOTALL
    ):
        if kind == "toml":
            (tmp_path / block.split()[1]).write_text(block, encoding="utf-8")
        else:
            statuses += [cli(*shlex.split(line)[1:]).status for line in block.splitlines()]
    assert statuses == [0] * 7
    (case,) = load_results(tmp_path / "annex-results").record["cases"]
    assert case["proposal"]["price_setters"][0]["name"] in ("snow", "roof slab")
    rule = pd.read_csv(tmp_path / "study-results/options.csv").query("recommended").rule.item()
    assert rule in (tmp_path / "printed.toml").read_text(encoding="utf-8")


def assert_the_readme_gives_the_figures_of(default_results):
    readme, (old, *_, new) = (ROOT / "README.md").read_text(encoding="utf-8"), typed_record(default_results).finished
    option, mean = old.proposal.recommended, dict(zip(old.today.d, old.today.beta_mean, strict=True))
    shallow, deep = (row for row in old.annex if "kept" in row.split)
    roof = default_results.trials.query("structure == 'tunnel roof' and span == 12000 and d == 1500").iloc[0]
    for figure in (
        f"{mean[2000]:.1f} at 2 m and {mean[4000]:.1f} at 4 m",
        f"lowest β is {min(new.today.beta_min):.2f}",
        f"γ_Rd = {shallow.gamma_rd} up to 1 m and {deep.gamma_rd} over",
        f"the lowest at {deep.beta_min:.1f}",
        f"γ_Rd = {option.rule_text}",
        f"costs** {100 * option.mean_loss:.0f} %",
        f"d = {roof.d_needed:.0f} mm in place of 1500 mm, or {100 * roof.rho_needed:.1f} %",
    ):
        assert figure in readme


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_in_the_docs(page, cli, tmp_path):
    cli("init", "tests")
    cli("init", "members")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert "gamma_m" in python("-c", "\n".join(blocks), cwd=tmp_path)


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_every_link_in_the_manual_leads_somewhere(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    links = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8"))
    targets = [(page.parent / name if name else page, anchor) for name, anchor in links]
    assert [path for path, _ in targets if not path.exists()] == []
    assert [(path.name, anchor) for path, anchor in targets if anchor and anchor not in anchors(path)] == []


def test_no_folder_holds_more_modules_than_a_reader_can_take_in():
    modules = [path for name in (*PACKAGES, "tests") for path in (ROOT / name).rglob("[!_]*.py")]
    counts = Counter(path.parent.relative_to(ROOT).as_posix() for path in modules)
    assert {folder: count for folder, count in counts.items() if count > 16} == {}
