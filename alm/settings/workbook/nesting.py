"""From the filled rows of the sheet of assumptions to the nested tables and lists of a study."""

from typing import Any

from alm.errors import Findings
from alm.settings.workbook.assumption_sheet import Row


def nested(rows: list[Row], findings: Findings) -> dict[str, Any]:
    return dict(_under([row for row in rows if row.value is not None], 0, findings) or {})


def _under(rows: list[Row], depth: int, findings: Findings) -> Any:
    """The value of the key that these rows share down to `depth`. None for a section that is switched off."""
    own, inner = ([row for row in rows if (len(row.path) == depth) is is_own] for is_own in (True, False))
    for row in own[1:]:
        findings.error(row.place, f"this key already has a value, in cell {own[0].cell}", "Keep one of the two rows")
    value = own[0].value if own else {}
    if isinstance(value, bool) and _is_switch(own[0]):
        value = {} if value else None
    if not inner:
        return value
    if value != {}:
        message = f"cell {own[0].cell} already gives the whole of this key, and this row gives a part of it"
        findings.error(inner[0].place, message, "Keep one or the other")
    parts: dict[str | int, list[Row]] = {}
    for row in inner:
        parts.setdefault(row.path[depth], []).append(row)
    values = {part: _under(own_rows, depth + 1, findings) for part, own_rows in parts.items()}
    if not (places := sorted(part for part in parts if isinstance(part, int))):
        return {part: value for part, value in values.items() if value is not None}
    if places[-1] <= 0:  # vintages of the PPB: one that is left empty holds nothing
        return [values.get(place, 0) for place in range(places[0], 1)]
    if places != list(range(1, len(parts) + 1)):
        message = "the rows of this list are not numbered 1, 2, 3 and so on without a gap"
        findings.error(parts[places[-1]][0].place, message, "Fill in the missing item, or number the rows again")
    return [values[place] for place in places]


def _is_switch(row: Row) -> bool:
    """Whether it says yes or no to a section, such as `impairment`."""
    accepted = row.accepted
    return accepted.takes_keys and not accepted.choices and accepted.default is None and row.path[0] != "compare"
