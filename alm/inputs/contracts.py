"""The files of contracts that the guarantee calculators price: columns named like their options, or loans."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, get_args

import numpy as np

from alm.errors import refuse
from alm.files.conventions import numbers_of
from alm.files.header_row import TOTAL
from alm.files.table import Table
from alm.inputs.lapses import USUAL_RATE
from alm.inputs.model_points import completed_years
from alm.inputs.sexes import read_sexes
from alm.inputs.totals import without_totals
from alm.inputs.unit_linked import FLOOR_KINDS, warn_of_large_loans
from esg.arrays import Array
from liabilities.guarantees import Loans
from liabilities.guarantees.gmab import Charging, FeeDates
from liabilities.guarantees.retirement import PROFILES
from liabilities.guarantees.terms import AGE, BIRTH_YEAR, RATE
from liabilities.mortality import MortalityTable

_OLDEST = int(AGE[1])
_TOTAL = r"(?:grand |sub|sous-)?(?:totals?|totaux|sum|somme)(?: général)? ?:?"
_STUDY_NAMES = {"age": "birth_date", "seniority": "issue_date", "kind": "floor_kind", "floor": "maturity_floor"}
_CHOICES = {"kind": FLOOR_KINDS, "profile": PROFILES, "charging": get_args(Charging), "fee_dates": get_args(FeeDates)}


def read_contracts(
    table: Table, kinds: Mapping[str, type], rates: Mapping[str, float], today: dt.date | None
) -> tuple[Table, list[str], dict[str, list[Any]]]:
    """The table without its total, the ids, and the columns that it has among `kinds`. An empty cell is None.

    `rates` has the columns that are rates, each with the highest that it is likely to hold.
    """
    table = without_totals(table, [name for name in ("premium", "floor", "reserve") if name in kinds.keys() - rates])
    ids, found = _identifiers(table), {name: table.either(name, _STUDY_NAMES.get(name, name)) for name in kinds}
    columns = {
        name: _cells(table, name, column, kinds[name], rates.get(name), today)
        for name, column in found.items()
        if column in table
    }
    table.finish()
    if not columns:
        raise refuse(table.name, "no column is named like an option", "Name them as in --help, with _ for -")
    return table, ids, columns


def read_loans(table: Table, by_sex: bool, today: dt.date | None = None) -> tuple[list[str], Loans]:
    ids, age = _identifiers(table), _years(table, "age", today, needed=True)
    columns = {name: table.number(name) for name in ("reserve", "unit_reserve", "loan_balance", "death_floor")}
    columns |= {name: table.rate(name, *RATE) for name in ("guaranteed_rate", "loan_rate")}
    limit = table.whole_number("floor_age_limit", _OLDEST)
    born = table.whole_number("birth_year", int(BIRTH_YEAR[1])) if not table["birth_year"].missing.all() else None
    female = (read_sexes(table) == "F").to_numpy() if by_sex else False
    table.finish()
    warn_of_large_loans(table, columns["loan_balance"], columns["reserve"], columns["unit_reserve"])
    message = "has been reached, so the loan has no provision"
    table.warn("floor_age_limit", (limit <= age) & (columns["loan_balance"] > 0), message, "Check it")
    return ids, Loans(age=age, floor_age_limit=limit, birth_year=born, female=female, **columns)


def check_loans_covered(table: Table, loans: Loans, men: MortalityTable, women: MortalityTable) -> None:
    """Refuse each age that the mortality table lacks, and warn where a floor outlasts the table."""
    ages, born = (np.asarray(0 if term is None else term, dtype=np.int64) for term in (loans.age, loans.birth_year))
    outside = ~np.where(loans.female, women.covers(ages, born), men.covers(ages, born))
    table.reject("age", outside, "is outside the mortality table", "Correct it, or give a table that covers it")
    table.stop_on_errors()
    last_ages = np.asarray(loans.floor_age_limit, dtype=np.int64) - 1
    cut = [~lives.covers(last_ages, born) & ~(lives.rates == 1).any() for lives in (women, men)]
    message = "is past the end of the mortality table, whose survivors are taken to die in the next year"
    table.warn("floor_age_limit", np.where(loans.female, cut[0], cut[1]), message, "Extend it to a rate of 1")


def _identifiers(table: Table) -> list[str]:
    """A total that is still there does not add up, and would be priced as one more contract."""
    ids = table.identifiers()
    is_total = ids.str.fullmatch(_TOTAL, case=False).to_numpy()
    table.reject("id", is_total, "looks like a row of totals", "Remove the row, or give it another id")
    message = "is priced as a contract, though its name is like that of a total"
    table.warn("id", ids.str.contains(TOTAL.pattern).to_numpy() & ~is_total, message, "Remove the row if it is one")
    return ids.tolist()


def _cells(table: Table, name: str, column: str, kind: type, highest: float | None, today: dt.date | None) -> list[Any]:
    if kind is bool:
        return [word == "true" if word else None for word in table.choice(name, ("true", "false"), needed=False)]
    if name in _CHOICES:
        return [word or None for word in table.choice(column, list(_CHOICES[name]), needed=False)]
    if kind is str and (highest is None or _holds_lists(table, name)):
        return [word or None for word in table.text(name, needed=False)]
    if name in ("age", "seniority"):
        values = _years(table, name, today, needed=False)
    elif highest:
        values = table.unchecked_rate(column, highest, False)
    else:
        values = table.number(column, -np.inf, needed=False)
    if name.endswith("_lapse") and (odd := (values > USUAL_RATE) & ~table.states_unit(name)).any():
        table.warn(name, odd, f"is read as {values[odd.argmax()]:.1%}, which is unusual", "Write it with a % sign")
    if kind is int:
        table.reject(name, values % 1 > 0, "is not a whole number", "Round it")
    return [None if np.isnan(value) else kind(value) for value in values]


def _years(table: Table, name: str, today: dt.date | None, needed: bool) -> Array:
    """The age or the seniority, as a study reads them."""
    if today is None and name not in table and _STUDY_NAMES[name] in table:
        raise refuse("--date", f"{table.name} gives dates, so the {name} needs the valuation date", "Give it")
    return completed_years(table, name, _STUDY_NAMES[name], today or dt.date.today(), needed, _OLDEST)[0]


def _holds_lists(table: Table, name: str) -> bool:
    """Of rates between commas. Where commas separate the cells too, none is taken for a decimal comma."""
    cells = table[name]
    values, ambiguous, _ = numbers_of(table, cells)
    is_list = (np.isnan(values) & ~ambiguous) | (table.form.get("separator") == ",")
    is_list |= cells.text.str.fullmatch("[01],[01]").to_numpy()  # two years, each of all or nothing
    return bool((is_list & cells.text.str.contains(",").to_numpy()).any())
