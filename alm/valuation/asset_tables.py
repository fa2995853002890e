"""The tables of a portfolio that holds more than plain bonds, equity, property and cash, and the test of each kind."""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from alm.inputs.asset_lines import followed_indices, numbers, words
from alm.projection.fund import Company
from alm.projection.outcome import Outcome
from alm.settings.column_names import LINE_KINDS
from alm.study.basis import Basis
from alm.study.hedges import hedge_lines
from alm.valuation.checks import CONFIDENCE, ROUNDING
from esg.arrays import ratio, sum_by
from esg.validation.verdict import Check

_FORMULA_ERROR = 0.05  # of a hedge's value: its price, and its marks at a wind-up, are approximate in some models


def by_asset(assets: pd.DataFrame) -> pd.DataFrame:
    """The opening portfolio, by kind and by credit group or index."""
    kind = assets["kind"]
    lines = assets.filter(["fund"]).assign(
        kind=pd.Categorical(kind, LINE_KINDS),
        group=followed_indices(assets).where(kind.isin(("equity", "property")), words(assets, "credit_group")),
        lines=1,
        **{name: numbers(assets, name, 0) for name in ("market_value", "book_value", "accrued_interest", "impairment")},
    )
    keys = [*lines.filter(["fund"]), "kind", "group"]
    return lines.groupby(keys, observed=True, as_index=False).sum().astype({"kind": "str"})


def hedges(basis: Basis) -> pd.DataFrame | None:
    """Line by line."""
    if hedge_lines(basis.tables.assets).empty:
        return None
    lines = hedge_lines(basis.tables.assets.assign(model_price=basis.hedge_prices()))
    table = lines.filter(["id", "fund", "kind", "market_value", "model_price"]).reset_index(drop=True)
    return table.assign(scale=ratio(table["market_value"], table["model_price"]))


def asset_gains(company: Company, outcome: Outcome, opening: pd.DataFrame) -> pd.DataFrame:
    """By kind and group: the mean deflated gain of holding it, which is zero in theory. `opening` is `by_asset`.

    The limits are wide enough for all the rows together to be within them, at the confidence of the leak test.
    """
    sampling, count, values = (
        company.source.sampling,
        outcome.count,
        opening.groupby(["kind", "group"])["market_value"].sum(),
    )
    held = {key: gains for key, gains in outcome.gains.items() if gains.any() or key in values}
    quantile = stdtrit(sampling.batch_count(count) - 1, 1 - (1 - CONFIDENCE) / 2 / len(held))
    deviations, rows = _deviations_of_hedges(company), []
    for kind, group in sorted(held, key=lambda key: (LINE_KINDS.index(key[0]), key[1])):
        gains, value = held[kind, group], values.get((kind, group), 0.0)
        error = max(sampling.standard_error(gains), deviations.get(kind, 0) / np.sqrt(count))
        limit = (
            quantile * error + _FORMULA_ERROR * value * (kind in deviations) + ROUNDING * company.opening.market_value
        )
        rows.append((kind, group, value, gains.mean(), error, limit, bool(abs(gains.mean()) <= limit)))
    return pd.DataFrame(
        rows, columns=["kind", "group", "opening_value", "mean_gain", "standard_error", "limit", "passed"]
    )


def gains_check(gains: pd.DataFrame) -> Check:
    """Its value is the largest mean gain over its limit."""
    description = "Each kind of asset and each credit group earns the risk-free rate, within its sampling error"
    if not gains["passed"].all():
        names = (gains["kind"] + " " + gains["group"])[~gains["passed"]].str.strip()
        description = f"Some assets do not earn the risk-free rate ({', '.join(names)})"
    worst = float((gains["mean_gain"].abs() / gains["limit"]).max())
    return Check("asset_gains", description, worst, 1.0, bool(gains["passed"].all()))


def leakage_allowance(company: Company) -> float:
    """What the hedges may add to the leakage, as a share of the assets."""
    held = sum(own.market_value.sum() for fund in company.funds if (own := fund.portfolio.hedges))
    return float(_FORMULA_ERROR * held / company.opening.market_value)


def _deviations_of_hedges(company: Company) -> dict[str, float]:
    """By kind."""
    deviations: dict[str, float] = defaultdict(float)
    for own in filter(None, (fund.portfolio.hedges for fund in company.funds)):
        by_line = own.scales * sum_by(own.legs.line, own.legs.notional * own.deviations)
        for kind, deviation in zip(own.kind, by_line, strict=True):
            deviations[str(kind)] += deviation
    return dict(deviations)
