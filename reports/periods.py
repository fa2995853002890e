"""Which dates a study's years stand for, and when their flows fall."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from reports.language import Language

_FLOWS = {
    "year-end": "Deaths, lapses and premiums fall at the end of each period.",
    "mid-year": "Deaths, lapses and premiums fall in the middle of each period.",
}


class Periods:
    """From the `[study]` table of a manifest. One that names no `years` or `flows` has anniversaries and year ends."""

    def __init__(self, general: Mapping[str, Any]) -> None:
        self.start, self.flows = dt.date.fromisoformat(general["valuation_date"]), general.get("flows", "year-end")
        self.are_calendar = general.get("years") == "calendar"
        self._is_year_end = (self.start.month, self.start.day) == (12, 31)

    def end(self, year: int) -> dt.date:
        """Of a calendar year of the projection. Year 0 is the valuation date."""
        return dt.date(self.start.year + self._is_year_end + year - 1, 12, 31) if year else self.start

    def sentences(self, _: Language) -> list[str]:
        """None for anniversary years with flows at their end."""
        if not self.are_calendar:
            return [] if self.flows == "year-end" else [_(_FLOWS[self.flows])]
        if self._is_year_end:
            first = _("Year 1 is the calendar year {year}.", year=self.end(1).year)
        else:
            first = _("Year 1 is the rest of {year}, and calendar years follow.", year=self.end(1).year)
        return [first, _(_FLOWS[self.flows])]

    def axis(self, _: Language) -> str:
        if not self.are_calendar:
            return _("Year of the projection")
        return _("Year of the projection (1 ends on {date})", date=_.date(self.end(1).isoformat()))
