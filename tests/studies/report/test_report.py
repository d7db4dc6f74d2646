import json
import os
import re
import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest

from helpers import SMALL
from shearcal.studies import Study, run_study
from shearcal.studies.report.csv_files import append_beta

NAME = "=1+1<script>document.title='run'</script><img src=x.png> $\\frac$ [bold]"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    formulas = {"mine": {"stress": "0.17*sqrt(fc)", "source": NAME}}
    uncertainty = {"statistics": {"mean": 1, "cov": 0.2}}
    study = Study(name=NAME, models=["ec2-2004", "mine"], formulas=formulas, uncertainty=uncertainty, situations=SMALL)
    run_study(study, out, jobs=1)
    return out


def test_the_answer_comes_first_and_the_rest_in_order(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    parts = [
        "Factors for an annex",
        "v<sub>min</sub>",
        "rest on",
        "What is extrapolated",
        "β against depth",
        "Remedies:",
        "How far the alternatives",
        "FORM against SORM",
        "Design points",
        "Sobol indices",
        "Convergence",
        "To reproduce",
    ]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert "<script" not in page
    assert {p.stem for p in folder.glob("figures/*.png")} == {p.stem for p in folder.glob("figures/*.svg")} != set()


def test_in_a_browser(folder, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("no Chromium on PATH")
    # A copy alone in a folder, and without its policy, so that the escaping itself is what is tested.
    page = re.sub(r"<meta http-equiv[^>]*>", "", (folder / "report.html").read_text(encoding="utf-8"))
    probe = """<script>addEventListener("load", () => document.body.textContent = JSON.stringify({
        title: document.title, heading: document.querySelector("h1").textContent, scripts: document.scripts.length,
        fetched: performance.getEntriesByType("resource").filter(r => !r.name.startsWith("data:")).length,
        images: [...document.images].map(i => i.src.startsWith("data:") && i.naturalWidth > 0)}))</script>"""
    (tmp_path / "page.html").write_text(page.replace("</body>", probe + "</body>"), encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
             "--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]  # fmt: skip
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *flags, "--dump-dom", (tmp_path / "page.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
    found = json.loads(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1].replace("&lt;", "<").replace("&gt;", ">"))
    assert (found["title"], found["heading"], found["scripts"], found["fetched"]) == (NAME, NAME, 1, 0)
    assert len(found["images"]) >= 8
    assert all(found["images"])


def test_text_stays_text_in_spreadsheets(folder, tmp_path):
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    assert (book["about"]["B2"].value, book["about"]["B2"].data_type) == (NAME, "s")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.rows for cell in row)
    assert book["factors"]["D2"].value == pd.read_csv(folder / "factors.csv").gamma_m[0]
    append_beta(tmp_path, pd.DataFrame({"variant": ["=1+1"], "beta_code": [-1.5]}))
    assert (tmp_path / "beta.csv").read_text() == "variant,beta_code\n'=1+1,-1.5\n"


def test_the_report_is_rebuilt_alike(folder, tmp_path, cli):
    for name in ("results.json", "beta.csv"):
        shutil.copy(folder / name, tmp_path)
    assert cli("report", tmp_path).status == 0
    assert (tmp_path / "report.html").read_bytes() == (folder / "report.html").read_bytes()
    assert cli("report", tmp_path / "nothing").status == 2
