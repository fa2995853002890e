"""Stored reports, and what a browser makes of them."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from alm.storage import records
from reports.language import Language

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
# Added to a copy of the page, to ask the browser what it has drawn. The page's policy makes any request an error.
PROBE = """<script>addEventListener("load", () => console.log("PROBE" + JSON.stringify({
    marks: [...document.querySelectorAll("figure svg")].map(svg => [...svg.querySelectorAll(".mark")]
        .filter(mark => mark.getBoundingClientRect().width > 0).length),
    cut: [...document.querySelectorAll("svg text")].filter(text => {
        const box = text.getBoundingClientRect(), frame = text.ownerSVGElement.getBoundingClientRect();
        return box.left < frame.left - 1 || box.right > frame.right + 1}).map(text => text.textContent),
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth})))</script>"""


def text(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def in_french(folder):
    """The page, with no text left in English for want of a translation."""
    french = Language("fr")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(records, "Language", lambda _: french)
        page = records.read_record(folder).drawn("fr")["report.html"].decode()
    assert french.missing == set(), french.missing
    return page


def console_of(pages, place):
    """All that headless Chromium logs for each page. It is slow to start, so it is given them all, as frames."""
    if BROWSER is None:
        pytest.skip("Chromium is not on the PATH")
    for name, page in pages.items():
        probed = page.replace("<meta http-equiv", PROBE + "<meta http-equiv")
        (place / f"{name}.html").write_text(probed, encoding="utf-8")
    frames = "".join(f'<iframe src="{name}.html" width="1000" height="800"></iframe>' for name in pages)
    (place / "all.html").write_text(frames, encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync enable-logging=stderr dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    line = [BROWSER, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={place / 'profile'}"]
    log = subprocess.run([*line, (place / "all.html").as_uri()], capture_output=True, timeout=120).stderr.decode()
    logged = {name: [] for name in pages}
    for message, source in re.findall(r':CONSOLE[(:]\d+\)?\] "(.*)", source: (\S*)', log):
        logged[Path(source).stem].append(message)
    return logged


def charts_drawn(logged):
    """How many, of a page that logs no error, makes no request and cuts off nothing."""
    (message,) = logged
    found = json.loads(message.removeprefix("PROBE"))
    assert (found["cut"], found["overflow"]) == ([], 0), found
    assert all(found["marks"]), found
    return len(found["marks"])
