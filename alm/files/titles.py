"""The dates that a title or a header gives, which must be those of the study."""

import calendar
import datetime as dt
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from alm.errors import Findings
from alm.files.dates import MONTHS
from alm.files.header import header_name

_NAMED = "|".join(MONTHS)
_DATE = re.compile(
    r"(?<![0-9])(?:(?P<y1>(?:19|20)\d\d)_?(?P<m1>\d\d)_?(?P<d1>\d\d)"
    r"|(?P<d2>\d\d?)_(?P<m2>\d\d?)_(?P<y2>(?:19|20)?\d\d)"
    rf"|(?:(?P<d3>\d\d?)(?:er)?_?|(?<![^_]))(?P<m3>{_NAMED})_?(?:(?P<d4>\d\d?)_)?(?P<y3>(?:19|20)\d\d)"
    r"|(?<![^_])[tq](?P<quarter>[1-4])_(?P<y4>20\d\d))(?![0-9])"
)
_TIME = re.compile(r"\d\d?:\d\d(?::\d\d)?")
_PRINTED = re.compile(r"(?:edit|extra|imprim|gener|export|print|cree|creat|mis_a_jour|updat)[a-z]*(?:_[a-z]{1,3})*_$")


def check_dates(lines: Sequence[tuple[str, str]], today: dt.date, findings: Findings) -> None:
    """`lines` are places and their texts. Other dates may stand beside the right one, and a later day of printing."""
    found = [(place, dates) for place, text in lines for dates in _dates(text, today)]
    if found and not any(today in dates for _, dates in found):
        place, dates = found[0]
        message = f"it gives the date {dates[0]}, and the valuation date is {today}"
        findings.warn(place, message, "Check that this is the extract of the right date, and study.valuation_date")


def _dates(text: str, today: dt.date) -> Iterator[list[dt.date]]:
    """Each with the days that it may mean. A month or a quarter means its last day, or today if that is in it."""
    name = header_name(_TIME.sub(" ", text[:500]))
    for match in _DATE.finditer(name):
        year = int(match["y1"] or match["y2"] or match["y3"] or match["y4"])
        year += 2000 * (year < 100)
        month = MONTHS.get(match["m3"] or "") or int(match["m1"] or match["m2"] or 3 * int(match["quarter"]))
        day, dates = int(match["d1"] or match["d2"] or match["d3"] or match["d4"] or 0), []
        if match["y4"] or (match["y3"] and not day):
            day = today.day if (year, month) == (today.year, today.month) else calendar.monthrange(year, month)[1]
        for pair in [(month, day), *[(day, month)] * bool(match["y2"])]:
            with suppress(ValueError):
                dates.append(dt.date(year, *pair))
        if dates and not (dates[0] > today and _PRINTED.search(name[: match.start()])):
            yield dates
