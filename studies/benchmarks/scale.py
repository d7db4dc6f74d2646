"""Whole runs of the command line: time and memory, and the ratios between them.

    python studies/benchmarks/scale.py [--quick] [--baseline GIT_REVISION] [--part NAME ...]

Memory is the peak of the resident sizes of the process and its workers together. See docs/benchmarks.md.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

ROOT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-m", "shearcal.studies.cli.main"]
GRID = """{keys}
[situations]
d = {{ from = 200, to = 4000, count = {depths}, spacing = "log" }}
fck = {{ from = 25, to = 50, count = {count} }}
rho = {{ from = 0.005, to = 0.015, count = {count} }}
load_ratio = {{ from = 0.1, to = 0.7, count = {ratios} }}
"""


@dataclass(frozen=True)
class Version:
    """A version of shearcal to time: the installed one, or the packages in `path`."""

    label: str
    folder: Path
    path: Path | None = None

    def once(self, *arguments: str) -> tuple[float, int]:
        """Run one command, and return its time in seconds and its peak memory in bytes."""
        environment = os.environ | ({"PYTHONPATH": str(self.path)} if self.path else {})
        began, peak, silent = time.perf_counter(), 0, subprocess.DEVNULL
        process = psutil.Popen([*COMMAND, *arguments], cwd=self.folder, env=environment, stdout=silent, stderr=silent)
        while True:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.25)
                break
        if status:
            sys.exit(f"shearcal {' '.join(arguments)} exited with {status}")
        return time.perf_counter() - began, peak


def measure(versions: list[Version], label: str, *arguments: str, repeats: int = 1) -> float:
    """Print each version's best time for a command, and return that of the first."""
    # In turn, so that a slow minute of the machine falls on all of them.
    rounds = [[version.once(*arguments) for version in versions] for _ in range(repeats)]
    best = [min(runs) for runs in zip(*rounds, strict=True)]
    ours = best[0][0]
    for version, (seconds, peak) in zip(versions, best, strict=True):
        ratio = f"; ours takes {ours / seconds:.2f} of that" if version.path else ""
        print(f"{label + version.label:66} {seconds:7.2f} s {peak / 1e9:6.2f} GB{ratio}", flush=True)
    return ours


def study(versions: list[Version], keys: str, label: str, depths: int, count: int, ratios: int, repeats: int) -> float:
    """Time a study on a grid of depths, strengths, ratios of steel and load ratios."""
    for version in versions:
        (version.folder / "study.toml").write_text(GRID.format(keys=keys, depths=depths, count=count, ratios=ratios))
    label = f"{depths * count**2 * ratios:,} situations by {label}"
    return measure(versions, label, "run", "study.toml", "--overwrite", repeats=repeats)


def export(revision: str, folder: Path) -> Version:
    command = ["git", "archive", "--end-of-options", revision, "reliability", "models", "calibration", "studies"]
    archive = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    package = folder / "baseline" / "shearcal"
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(package, filter="data")
    (package / "__init__.py").touch()  # so that it hides the installed shearcal
    return Version(f", at {revision}", package.parent, package.parent)


def verify(ours: Version, rows: int) -> None:
    rng = np.random.default_rng(1)
    d, fc, rho = rng.uniform(150, 1200, rows), rng.uniform(20, 90, rows), rng.uniform(0.6, 3, rows)
    force = 0.3 * d * np.cbrt(rho * fc * 7 / d) * rng.lognormal(0.1, 0.15, rows)
    data = np.column_stack([np.full(rows, 300), d, fc, rho, rng.uniform(2.5, 6, rows), force])
    np.savetxt(ours.folder / "synthetic.csv", data, "%.2f", ",", header="b,d,fc,rho [%],a/d,V [kN]", comments="")
    measure([ours], f"verify, {rows:,} synthetic tests, every beam model", "verify", "synthetic.csv")


def sampled(versions: list[Version], **size: int) -> None:
    form = study(versions, 'method = "form"', "FORM", **size)
    sampling = study(versions[:1], 'method = "mc"', "sampling", **size)
    print(f"  sampling takes {sampling / form:.2f} times as long as FORM")


def members(versions: list[Version], count: int) -> None:
    """Time `assess` against a sampled study of as many situations, and then on ten times as many members."""

    def assess(count: int, proven_share: float, versions: list[Version]) -> float:
        rng = np.random.default_rng(1)
        d, fck, rho = rng.uniform(200, 2000, count), rng.uniform(25, 50, count), rng.uniform(0.5, 1.5, count)
        # In kN on a width of 1 m. The utilisation runs from about 0.6 to 1.2, so that a third or so fall short.
        total = 0.085 * (1 + np.sqrt(200 / d)) * np.cbrt(rho * fck) * d * rng.uniform(0.6, 1.2, count)
        variable = total * rng.uniform(0.1, 0.7, count)
        proven = np.where(rng.random(count) < proven_share, 1.2 * total, 0)
        data = [np.full(count, 1000), d, fck, rho, rng.uniform(3, 5, count), total - variable, variable, proven]
        header = "b [mm],d [mm],fck [MPa],rho [%],a/d,Gk [kN],Qk [kN],proven [kN]"
        for version in versions:
            np.savetxt(version.folder / "members.csv", np.column_stack(data), "%.2f", ",", header=header, comments="")
        label = f"assess, {count:,} synthetic members, {proven_share:.0%} proven"
        return measure(versions, label, "assess", "members.csv")

    keys = 'method = "mc"\ncompare = []\nproposal.models = []\nuncertainty.assumption = "evidence"'
    ours = versions[:1]
    alike = study(ours, keys, "sampling, with nothing compared", depths=count // 100, count=5, ratios=4, repeats=1)
    some = assess(count, 0.1, versions)
    print(f"  {some / alike:.2f} times as long as the study")
    print(f"  {assess(count, 1, ours) / alike:.2f} times as long as the study")
    print(f"  {assess(10 * count, 0.1, ours) / some:.2f} times as long as a tenth of them")


def main() -> None:
    parts = ["verify", "default", "small", "large", "members"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few seconds, to see that it runs")
    parser.add_argument("--baseline", help="a git revision to compare with")
    parser.add_argument("--part", nargs="+", choices=parts, default=parts)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        ours = Version("", Path(name))
        versions = [ours, export(args.baseline, Path(name))] if args.baseline else [ours]
        measure([ours], "shearcal --help", "--help")
        if "verify" in args.part:
            verify(ours, 200 if args.quick else 20_000)
        if args.quick:
            return
        if "default" in args.part:
            measure(versions, "the default run", "run", "--overwrite", repeats=5)
            measure(versions, "its report again", "report", "results", repeats=5)
        if "small" in args.part:
            sampled(versions, depths=50, count=6, ratios=4, repeats=3)
        if "large" in args.part:
            sampled(versions, depths=1000, count=10, ratios=10, repeats=1)
        if "members" in args.part:
            members(versions, 10_000)


if __name__ == "__main__":
    main()
