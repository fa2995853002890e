"""A fund's bonds through one period, line by line: the ladders that the year works on, and the lines that it leaves.

In a valuation, a bond pays its risk-neutral flows. On a real path it pays what it promises, less its defaults, and is
then priced at its own spread over its group's curve.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.asset_lines import numbers
from alm.inputs.driver_keys import stated_groups
from alm.settings.credit import CreditGroupSettings
from alm.study.basis import Basis
from alm.study.debt import SCHEDULES, Debt, debt_of
from assets.fixed_income import OpeningBonds
from assets.flows import continuous_yields
from assets.ladders import HeldLadder, Ladder
from assets.prices import Prices
from assets.schedules import Schedules
from esg import Curve
from esg.arrays import Array, Indices
from esg.scenarios import grid_dates

Ratings = Mapping[str, Sequence[tuple[float, Mapping[str, str]]]]
"""By credit group, or "" for none: the shares of a purchase, each with the columns that class it."""
_LAPSED_TERMS = ("call_date", "next_payment", "next_coupon")  # which the flows now hold


class CreditYear(NamedTuple):
    """What a real path does to each asset line in a period. Spreads are continuous."""

    widening: Array  # of its own spread, beyond its group's
    stated_loss: Array  # to defaults, as a share of its value
    lost_share: Array  # of its usual spread, that defaults take besides
    to_usual: Array  # what makes its own spread its usual one: its group's, less any widening that it has had

    def of_rows(self, rows: Indices) -> "CreditYear":
        return CreditYear._make(each[rows] for each in self)

    def loss(self, own_spread: Array | float, years: float) -> Array:
        usual = np.maximum(self.to_usual + own_spread, 0)
        return np.asarray(self.stated_loss - np.expm1(-self.lost_share * usual * years))


class BondYear(NamedTuple):
    """The lines of one `Debt`, had none been sold."""

    debt: Debt
    projected: Schedules  # for the ladder: what comes after the period is at its price
    left: Schedules  # from the period's end, as promised
    values: Array  # then, in the ladder's money
    defaults: float  # the loss in the books, where the ladder cannot tell it from the rest of its income


def bond_years(fund: Basis, end: Prices, credit: CreditYear | None) -> list[BondYear]:
    """`end` has the prices of the period's end. Without `credit`, the period is that of a valuation."""
    return [_year(fund, debt, end, credit and credit.of_rows(debt.rows)) for debt in debt_of(fund.tables)]


def with_ladders(opening: OpeningBonds, years: list[BondYear]) -> OpeningBonds:
    def ladder(held: Ladder) -> Ladder:
        found = replace(held, flows=np.zeros(0), book_values=np.zeros(0), notionals=np.zeros(0))
        for each in years:
            if (each.debt.kind, each.debt.group) == (held.kind, held.group):
                found = found.plus(Ladder.adding(each.projected))
        return found

    return replace(opening, ladders=tuple(map(ladder, opening.ladders)))


def next_bonds(
    assets: pd.DataFrame, years: list[BondYear], ladders: list[HeldLadder], end: Prices, ratings: Ratings, year: int
) -> Iterator[pd.DataFrame]:
    """What is left of the fund's lines, and what it has bought. `year` is the calendar year that has ended."""
    for ladder in ladders:
        assert ladder.journal
        index, kept = _index(ladder.kind, end), float(np.prod(ladder.journal.kept))
        for own in (each for each in years if (each.debt.kind, each.debt.group) == (ladder.kind, ladder.group)):
            lines, nominal = assets.iloc[own.debt.rows], own.debt.lines.nominal
            yield _as_lines(lines, own.left, own.values, nominal, kept, index)
        for maturity, nominal, rate in ladder.journal.bought:
            if nominal[0] > 0:
                bought = _bought(ladder, maturity, float(rate[0]), ratings, year)
                amounts = bought.pop("share").to_numpy() * nominal[0]
                flows = np.outer(amounts, rate[0] + (np.arange(1, maturity + 1) == maturity))
                level = np.outer(amounts, np.ones(maturity))
                schedules = Schedules(flows, level, level * (ladder.kind == "floater"))
                yield _as_lines(bought.assign(nominal=amounts), schedules, amounts, amounts, 1.0, index)


def bought_lines(kind: str, group: str, name: str, ratings: Ratings, year: int) -> pd.DataFrame:
    """One for each rating, with its `share` of the purchase."""
    rows: list[dict[str, Any]] = []
    for share, labels in ratings[group]:
        words = ["bought", str(year), group, name, labels["rating"] or "government" * (labels["government"] == "true")]
        rows.append({"id": " ".join(filter(None, words)), "share": share, **labels})
    return pd.DataFrame(rows).assign(kind=kind, credit_group=group, bought_in=float(year))


def _bought(ladder: HeldLadder, maturity: int, rate: float, ratings: Ratings, year: int) -> pd.DataFrame:
    lines = bought_lines(ladder.kind, ladder.group, f"{ladder.kind} {maturity} years", ratings, year)
    terms = {"floater": {"margin": rate}, "linker": {"coupon": rate, "index_ratio": 1.0}}
    return lines.assign(**terms.get(ladder.kind, {"coupon": rate}))


def _year(fund: Basis, debt: Debt, end: Prices, credit: CreditYear | None) -> BondYear:
    lines, curve, first = debt.lines, fund.tables.curve, fund.settings.study.first_period
    if credit is None:
        held = Schedules.of(lines, curve, first, lines.risk_neutral_factors(curve, first))
        left = Schedules._make(each[:, 1:] for each in held)
        return BondYear(debt, held, left, _values(left, debt, end), 0.0)

    promised, flows = Schedules.of(lines, curve, first, np.ones(debt.rows.size)), lines.promised_flows(first, curve)
    dates, interest = grid_dates(flows.shape[1], first)[1:], _interest_to_the_end(debt, curve, first)
    flows[:, 0] += interest
    spread = continuous_yields(flows * lines.discount(curve, dates), lines.market_value, dates)
    loss = credit.loss(spread, first)
    recovery = stated_groups(fund.settings).get(debt.group, CreditGroupSettings()).recovery
    defaulted = np.minimum(loss / (1 - recovery), 1)
    discount = np.exp(-np.outer(spread + credit.widening, dates - first))

    left = Schedules._make(each[:, 1:] for each in promised)
    values = _values(
        left._replace(flows=left.flows * discount[:, 1:], notionals=left.notionals * discount[:, 1:]), debt, end
    )
    recovered, alive = (defaulted - loss) * (flows[:, 0] + values), 1 - defaulted[:, None]
    known, book_values = promised.flows * alive * discount, promised.book_values * alive
    known[:, 0] += recovered + interest * alive[:, 0]
    book_values[:, 0] = lines.book_value
    written_off = defaulted * (flows[:, 0] + left.book_values[:, :1].sum(axis=1))
    return BondYear(
        debt._replace(lines=replace(lines, nominal=lines.nominal * alive[:, 0])),
        Schedules(known, book_values, promised.notionals * alive * discount),
        Schedules._make(each * alive for each in left),
        values * alive[:, 0],
        float((written_off - recovered).sum()) * _index(debt.kind, end),
    )


def _interest_to_the_end(debt: Debt, curve: Curve, first: float) -> Array:
    """What the flows that are due within the period earn until its end, where the grid has them."""
    if debt.kind == "floater":  # whose notional earns the rate until then
        return np.zeros(debt.rows.size)
    (dates, amounts), riskless = debt.lines.flows(curve), replace(debt.lines, spreads=None)
    growth = riskless.discount(curve, np.minimum(dates, first)) / riskless.discount(curve, np.array(first))
    return np.asarray((amounts * (growth - 1)).sum(axis=1))


def _values(left: Schedules, debt: Debt, end: Prices) -> Array:
    periods = left.flows.shape[1]
    discount = np.append(1.0, end.riskless[:periods, 0])
    flows = left.flows + left.notionals * (discount[:-1] / discount[1:] - 1)
    return np.asarray(flows @ end.bonds(debt.group, debt.kind == "linker")[:periods, 0])


def _index(kind: str, end: Prices) -> float:
    return float(end.price_index[0]) if kind == "linker" else 1.0


def _as_lines(
    lines: pd.DataFrame, left: Schedules, values: Array, nominal: Array, kept: float, index: float
) -> pd.DataFrame:
    """`nominal` is that of the schedules, indexation included. Lines that have nothing more to pay are left out."""
    is_due = (left.flows != 0) | (left.notionals != 0)
    if not (alive := is_due.any(axis=1) & (kept > 0)).any():
        return lines[:0].filter(["id", "kind"])
    is_old = lines.columns.str.fullmatch(rf"({'|'.join(SCHEDULES)})_\d+") | lines.columns.isin(_LAPSED_TERMS)
    lines, nominal, left = lines.loc[alive, ~is_old], nominal[alive], Schedules._make(each[alive] for each in left)
    maturity, ratio = is_due.shape[1] - is_due[alive, ::-1].argmax(axis=1), numbers(lines, "index_ratio", 1)
    is_linker = (lines["kind"] == "linker").to_numpy()
    after = np.pad(left.book_values[:, 1:], ((0, 0), (0, 1)))
    schedules = {"flow": left.flows, "book": after, **({"floating": left.notionals} if left.notionals.any() else {})}
    columns = {
        f"{name}_{year}": amounts[:, year - 1] / nominal
        for name, amounts in schedules.items()
        for year in range(1, maturity.max() + 1)
    }
    lines = lines.assign(
        market_value=values[alive] * kept * index,
        book_value=left.book_values[:, 0] * kept * index,
        nominal=nominal * kept / np.where(is_linker, ratio, 1),
        maturity=maturity.astype(float),
        accrued_interest=0.0,
        frequency=1.0,
        **({"index_ratio": ratio * index} if is_linker.any() else {}),
    )
    return pd.concat([lines, pd.DataFrame(columns, lines.index)], axis="columns")
