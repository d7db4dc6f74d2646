"""A page in real Chromium."""

import os
import re
import shutil
import subprocess

import pytest

FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"


def chromium(page, *flags):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("no Chromium on PATH")
    command = [browser, *FLAGS.split(), "--disable-component-update", f"--user-data-dir={page.parent / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    return subprocess.run([*command, *flags, page.as_uri()], capture_output=True, encoding="utf-8", timeout=120).stdout


def printed_pages(report, scratch, front_only=False):
    html = report.read_text(encoding="utf-8")
    if front_only:
        html = html.replace("</style>", "section:not(.front) { display: none; }</style>")
    (scratch / "print.html").write_text(html, encoding="utf-8")
    chromium(scratch / "print.html", "--no-pdf-header-footer", f"--print-to-pdf={scratch / 'print.pdf'}")
    return len(re.findall(rb"/Type\s*/Page\b", (scratch / "print.pdf").read_bytes()))
