"""The portfolio of the example `insurer`, with every kind of asset, priced on its made-up quotes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assets.bonds import BondLines
from assets.floaters import FloaterLines
from esg import Curve, Swaptions
from esg.arrays import Array, Indices
from esg.formulas import bachelier_time_value, black
from examples.draws import numbered
from examples.markets import INFLATION, SPREADS, equity_volatility, swaption_volatility
from examples.portfolio import fund_assets

_COLUMNS = """id fund kind market_value book_value nominal coupon maturity frequency call_date credit_group margin
    next_coupon index_ratio duration index impairment strike expiry tenor side issuer rating government equity_type"""
_TODAY = pd.Timestamp("2025-12-31")


def insurer_assets(rng: np.random.Generator, risk_free: Curve) -> pd.DataFrame:
    """The canton is young, and holds longer bonds. Only the general fund has hedges."""
    general = fund_assets(rng, risk_free, size=4.7, count=240)
    canton = fund_assets(rng, risk_free, size=0.375, count=50, since=2021, longest=24)
    assets = pd.concat([general.assign(fund="general"), canton.assign(fund="per", id="PER-" + canton["id"])])
    bond, own = (assets["kind"] == "bond").to_numpy(), np.random.default_rng(16)  # the policies keep their draws
    lines = [_debt(own, assets[bond].reset_index(drop=True), risk_free), _at_cost(assets[~bond]), _hedges(risk_free)]
    assets = pd.concat(lines, ignore_index=True).sort_values("fund", kind="stable")
    return assets[_COLUMNS.split()].astype({"frequency": "Int64", "tenor": "Int64"})


def _debt(rng: np.random.Generator, bonds: pd.DataFrame, risk_free: Curve) -> pd.DataFrame:
    """Some of the fixed-rate bonds become floaters, indexed bonds, callables or bond funds."""
    count, of_state, draw = len(bonds), bonds["government"].to_numpy(dtype=bool), rng.random(len(bonds))
    years = (pd.to_datetime(bonds["maturity"]) - _TODAY).dt.days.to_numpy() / 365.25
    weaker = (bonds["rating"] == np.where(of_state, "A", "BBB")).to_numpy()
    group = np.select(
        [of_state & weaker, of_state, weaker], ["sovereign_a", "sovereign_aa", "corporate_bbb"], "corporate_a"
    )
    linker, floater = of_state & ~weaker & (draw < 0.2), ~of_state & (draw < 0.25) & (years < 10)
    is_callable, ratio = ~of_state & (draw > 0.9) & (years > 6), np.round(rng.uniform(1.1, 1.35, count), 5)
    margin = np.round(np.where(weaker, 0.011, 0.007) + rng.normal(0, 0.001, count), 4)
    bonds = bonds.assign(
        kind=np.select([linker, floater], ["linker", "floater"], "bond"),
        nominal=np.where(linker, np.round(bonds["nominal"] / ratio, -4), bonds["nominal"]),
        coupon=np.select([linker, floater], [rng.choice([0.001, 0.007, 0.011], count), np.nan], bonds["coupon"]),
        frequency=np.select([floater, of_state & weaker], [4, 2], 1),
        call_date=(pd.to_datetime(bonds["maturity"]) - pd.DateOffset(years=3)).dt.date.where(is_callable),
        credit_group=group,
        margin=np.where(floater, margin, np.nan),
        next_coupon=np.where(floater, np.round(0.0205 + margin, 4), np.nan),
        index_ratio=np.where(linker, ratio, np.nan),
    )
    for row, line in enumerate(bonds.to_dict("records")):
        one, nominal = np.ones(1), line["nominal"] * (ratio[row] if linker[row] else 1)
        held = BondLines(nominal * one, line["coupon"] * one, years[row] * one, one, one, line["frequency"])
        held = replace(held, spreads=SPREADS[group[row]], inflation=INFLATION if linker[row] else None)
        if floater[row]:
            held = FloaterLines(**vars(held) | {"coupon": line["next_coupon"] * one}, margin=margin[row] * one)
        spread, ends = (
            rng.normal(0, 0.0007),
            [held, *[replace(held, maturity=held.maturity - 3)] * int(is_callable[row])],
        )
        flows = [each.flows(risk_free) for each in ends]
        value = min((due * held.discount(risk_free, dates) * np.exp(-spread * dates)).sum() for dates, due in flows)
        bonds.loc[row, "market_value"] = round(value, 2)
        if linker[row] or floater[row]:
            bonds.loc[row, "book_value"] = round(nominal * rng.normal(1.002, 0.01 if linker[row] else 0.002), 2)

    funds = bonds.index[(bonds["kind"] == "bond") & ~of_state & ~is_callable][::30]
    bonds.loc[funds, ["nominal", "maturity", "frequency", "issuer"]] = np.nan
    bonds.loc[funds, ["kind", "coupon"]] = "bond_fund", 0.025
    bonds.loc[funds, "book_value"] = (bonds["market_value"][funds] * rng.normal(1.02, 0.03, len(funds))).round(2)
    return bonds.assign(duration=pd.Series(np.round(rng.uniform(3, 7, len(funds)), 1), funds))


def _at_cost(lines: pd.DataFrame) -> pd.DataFrame:
    """Every third share follows a second index. Lines that have lost a fifth, and up to 30%, are written down."""
    is_impaired = lines["market_value"] < 0.8 * lines["book_value"]
    costs = lines["book_value"].clip(upper=lines["market_value"] / 0.7)
    return lines.assign(
        index=np.where((lines["kind"] == "equity") & (np.arange(len(lines)) % 3 == 2), "world", ""),
        impairment=(costs - lines["market_value"]).round(2).where(is_impaired),
        book_value=lines["book_value"].mask(is_impaired, lines["market_value"]),
    )


def _hedges(risk_free: Curve) -> pd.DataFrame:
    fixings, yearly = np.arange(1.0, 10), np.ones(9, dtype=np.int64)
    forward = 0.975**3 / risk_free.discount(3)
    put = risk_free.discount(3) * black(forward, 0.85, equity_volatility(np.array(3), 0.85 / forward) * 3**0.5, False)
    rows = [
        ("cap", 500e6, 0.045, 1, 9, "", _price(risk_free, fixings, yearly, 0.045, True)),
        ("floor", 250e6, 0.01, 1, 9, "", _price(risk_free, fixings, yearly, 0.01, False)),
        ("swaption", 150e6, 0.05, 5, 10, "payer", _price(risk_free, np.array([5.0]), np.array([10]), 0.05, True)),
        ("put", 100e6, 0.85, 3, None, "", float(put)),
    ]
    lines = pd.DataFrame(rows, columns=["kind", "nominal", "strike", "expiry", "tenor", "side", "price"])
    values = (lines["nominal"] * lines.pop("price")).round(-3)
    lines = lines.assign(market_value=values, book_value=(values * [0.9, 1.3, 0.8, 1.2]).round(-3), fund="general")
    return numbered(lines.assign(equity_type=["", "", "", "1"], rating="A"), "H")


def _price(curve: Curve, expiry: Array, tenor: Indices, strike: float, is_payer: bool) -> float:
    """Of swaptions or caplets that are all out of the money, together."""
    legs = Swaptions(curve, expiry, tenor, np.full(expiry.size, strike), np.full(expiry.size, is_payer))
    deviations = swaption_volatility(expiry, tenor.astype(float), strike - legs.forward) * np.sqrt(expiry)
    return float(legs.annuity @ bachelier_time_value(strike - legs.forward, deviations)[0])
