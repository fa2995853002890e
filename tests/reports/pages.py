"""Stored reports, and what a browser makes of them."""

import html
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
# The page's policy makes any request an error.
PROBE = f"<script>{Path(__file__).with_name('probe.js').read_text(encoding='utf-8')}</script>"
A4_HEIGHT = 297 - 14 - 17  # millimetres, within the margins


def text(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def section(page, heading):
    """The cells of each row of its tables, by the row's first cell."""
    part = page.split(f"<h2>{heading}</h2>")[1].split("<h2>")[0]
    rows = [re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row) for row in re.findall(r"(?s)<tr.*?</tr>", part)]
    return {html.unescape(label): list(map(html.unescape, cells)) for label, *cells in rows}


def money(*amounts):
    return [f"{amount:z,.0f}" for amount in amounts]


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


def seen(logged):
    """What the probe found, on a page that logs no error and makes no request."""
    (message,) = logged
    return json.loads(message.removeprefix("PROBE"))


def charts_drawn(logged):
    """How many, of a page on which all can be read, on screen and on paper."""
    found = seen(logged)
    assert [found[fault] for fault in ("clipped", "overlapping", "unscaled", "overflow")] == [[], [], [], 0], found
    assert all(found["marks"]), found
    return len(found["marks"])
