"""Writes the tables of the example studies in data/examples. Policies, assets and quotes are made up.

Run it from anywhere: python scripts/make_examples.py
"""

import itertools
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from assets.bonds import BondLines
from esg import Curve, smith_wilson
from esg.arrays import Array

EXAMPLES = Path(__file__).parents[1] / "data" / "examples"

# EIOPA's euro zero rates without volatility adjustment, in percent, years 1 to 20.
RATES_2025 = """2.076 2.163 2.283 2.386 2.479 2.565 2.651 2.724 2.793 2.863
    2.921 2.975 3.033 3.076 3.107 3.133 3.156 3.176 3.194 3.209"""
RATES_2017 = """-0.358 -0.250 -0.088 0.069 0.209 0.347 0.469 0.585 0.695 0.802
    0.897 0.982 1.059 1.125 1.177 1.217 1.249 1.280 1.316 1.357"""
# Rough ten-year government yields by year of purchase, which set the coupons of the bonds held.
PAST_YIELDS = {2010: 0.033, 2012: 0.026, 2014: 0.017, 2016: 0.006, 2021: 0.002, 2022: 0.019, 2023: 0.03, 2025: 0.033}
SPREADS = {"AAA": 0.002, "AA": 0.005, "A": 0.007, "BBB": 0.011}


def curve(percents: str, ufr: float, alpha: float) -> Curve:
    return smith_wilson(np.arange(1, 21), np.array(percents.split(), dtype=float) / 100, ufr=ufr, alpha=alpha)


def amounts(rng: np.random.Generator, count: int, total: float, dispersion: float) -> Array:
    """Uneven amounts, in cents, that add up to `total`."""
    return scaled(rng.lognormal(0, dispersion, count), total)


def scaled(values: Array, total: float) -> Array:
    result: Array = np.round(values * total / values.sum(), 2)
    result[0] = round(total - result[1:].sum(), 2)
    return result


def policies(
    rng: np.random.Generator,
    product: str,
    count: int,
    total: float,
    seniorities: tuple[int, int],
    **choices: list[float],
) -> pd.DataFrame:
    """Model points of one product; each further column is drawn from its list."""
    seniority = rng.integers(*seniorities, count, endpoint=True)
    reserve = amounts(rng, count, total, 0.8)
    points = pd.DataFrame(
        {
            "product": product,
            "age": np.minimum(seniority + rng.triangular(20, 48, 72, count).astype(int), 97),
            "sex": rng.choice(["M", "F"], count, p=[0.47, 0.53]),
            "seniority": seniority,
            "policies": np.ceil(reserve / rng.lognormal(np.log(38_000), 0.5, count)).astype(int),
            "reserve": reserve,
            **{column: rng.choice(values, count) for column, values in choices.items()},
        }
    )
    points["last_credited_rate"] = np.maximum(points["last_credited_rate"], points["guaranteed_rate"])
    return points


def numbered(table: pd.DataFrame, prefix: str) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    table.insert(0, "id", [f"{prefix}{number:04}" for number in range(1, len(table) + 1)])
    return table


def price(coupon: Array, years: Array, discount: Curve, spread: Array) -> Array:
    """Per unit of nominal, accrued interest included, at a spread over a curve."""
    ones = np.ones(coupon.size)
    flows = BondLines(ones, coupon, years, ones, ones).promised_flows()
    times = np.arange(1, flows.shape[1] + 1)
    prices: Array = (flows * (1 + discount.zero_rate(times) + spread[:, None]) ** -times).sum(axis=1)
    return prices


def default_points(rng: np.random.Generator) -> pd.DataFrame:
    heritage = policies(
        rng, "heritage", 200, 90e6, (26, 40),
        guaranteed_rate=[0.02, 0.025, 0.03, 0.035, 0.045], loading=[0.005, 0.006], last_credited_rate=[0.024],
    )  # fmt: skip
    classic = policies(
        rng, "classic", 500, 520e6, (6, 25),
        guaranteed_rate=[0, 0, 0, 0.005, 0.01, 0.015], loading=[0.006, 0.007, 0.008], last_credited_rate=[0.024, 0.026],
    )  # fmt: skip
    classic["guarantee_years"] = np.where(classic["guaranteed_rate"] > 0, rng.integers(1, 9, len(classic)), np.nan)
    # Recent contracts guarantee the capital before loadings.
    online = policies(
        rng, "online", 350, 300e6, (0, 8), guaranteed_rate=[-0.006, -0.0075], loading=[0], last_credited_rate=[0.028]
    )
    online["loading"] = -online["guaranteed_rate"]
    fixed_term = policies(
        rng, "fixed-term", 150, 90e6, (1, 15),
        guaranteed_rate=[0, 0.0075], loading=[0.005, 0.006], last_credited_rate=[0.026], term=[*range(1, 21)],
    )  # fmt: skip
    points = numbered(pd.concat([heritage, classic, online, fixed_term]), "MP")
    return points.astype({"guarantee_years": "Int64", "term": "Int64"})


def with_units(rng: np.random.Generator, points: pd.DataFrame) -> pd.DataFrame:
    """The newer products hold units too. Most have a death floor, the fixed terms a maturity floor, a few a loan."""
    count, product = len(points), points["product"]
    units = np.round(points["reserve"] * rng.uniform(0.1, 1.2, count) * (product != "heritage"), 2)
    account, kind = points["reserve"] + units, rng.choice(["simple", "roll-up", "ratchet"], count, p=[0.7, 0.15, 0.15])
    at_death, at_term = (units > 0) & (rng.random(count) < 0.6), product == "fixed-term"
    loan = np.round((0.75 * points["reserve"] + 0.55 * units) * ((units > 0) & (rng.random(count) < 0.1)), -2)
    return points.assign(
        unit_reserve=units,
        unit_loading=0.008,
        unit_equity_share=rng.choice([0.3, 0.6, 1.0], count),
        death_floor=np.round(account * rng.uniform(0.7, 1.05, count) * at_death, -2),
        maturity_floor=np.round(0.9 * account * at_term, -2),
        floor_kind=kind,
        roll_up_rate=np.where(kind == "roll-up", 0.01, np.nan),
        ratchet_years=np.where(kind == "ratchet", 5, np.nan),
        floor_charge=0.001 * at_death + 0.004 * at_term,
        floor_age_limit=80,
        loan_balance=loan,
        loan_rate=np.where(loan > 0, 0.04, np.nan),
    )


def fund_assets(
    rng: np.random.Generator, risk_free: Curve, size: float = 1, count: int = 180, since: int = 2010, longest: int = 18
) -> pd.DataFrame:
    """A size of 1 backs a billion of reserves. The `count` bonds were bought from the year `since`."""
    bought = rng.integers(since, 2026, count)
    months_left = np.array([rng.integers(3, 12 * min(28 - (2025 - year), longest)) for year in bought])
    government = rng.random(count) < 0.45
    rating = np.where(government, rng.choice(["AAA", "AA", "A"], count), rng.choice(["AA", "A", "A", "BBB"], count))
    spread = np.array([SPREADS[grade] for grade in rating])
    purchase_yield = np.interp(bought, list(PAST_YIELDS), list(PAST_YIELDS.values())) + spread
    coupon = np.maximum(np.round((purchase_yield + rng.normal(0, 0.003, count)) * 800) / 800, 0)
    nominal = np.round(amounts(rng, count, size * 880e6, 0.5), -4)
    bonds = pd.DataFrame(
        {
            "kind": "bond",
            "market_value": np.round(nominal * price(coupon, months_left / 12, risk_free, spread), 2),
            "book_value": np.round(nominal * price(coupon, months_left / 12, Curve.flat(0), purchase_yield), 2),
            "nominal": nominal,
            "coupon": coupon,
            "maturity": [(pd.Timestamp("2025-12-31") + pd.offsets.MonthEnd(int(n))).date() for n in months_left],
            "issuer": [f"State {rng.integers(1, 7)}" if g else f"Company {rng.integers(1, 60)}" for g in government],
            "rating": rating,
            "government": government,
        }
    )
    lines = [numbered(bonds, "B")]
    for kind, number, total, gain in (("equity", 14, 125e6, 0.25), ("property", 5, 75e6, 0.1), ("cash", 2, 40e6, 0)):
        market = amounts(rng, number, size * total, 0.5)
        book = np.round(market / (1 + gain * rng.normal(1, 0.9, number)), 2)
        lines.append(
            numbered(pd.DataFrame({"kind": kind, "market_value": market, "book_value": book}), kind[0].upper())
        )
    lines[1]["equity_type"] = np.where(np.arange(14) < 11, "1", "2")
    return pd.concat(lines)


def a_quarter_later(
    rng: np.random.Generator, points: pd.DataFrame, assets: pd.DataFrame, before: Curve
) -> tuple[pd.DataFrame, pd.DataFrame, Curve, dict[str, float]]:
    """Rates are 15 bp higher, equity 4% lower, and one model point in fifty has left. Last comes the quarter's result.

    Those who stay are credited on 31 December, so their reserves have not moved. All flows go through the cash.
    """
    study = tomllib.loads((EXAMPLES / "default" / "study.toml").read_text(encoding="utf-8"))
    costs, investment = study["expenses"], study["investment"]
    after = smith_wilson(before.maturities[:20], before.rates[:20] + 0.0015, ufr=0.033)
    leaves = rng.random(len(points)) < 0.02
    leavers, stayers = points[leaves], points[~leaves]
    exit_rate = np.maximum(leavers["guaranteed_rate"], study["crediting"]["exit_share"] * leavers["last_credited_rate"])
    interest = round((leavers["reserve"] * exit_rate).sum() / 8, 2)  # they left in the middle of the quarter
    yearly_costs = costs["per_policy"] * points["policies"].sum() + costs["rate_of_reserve"] * stayers["reserve"].sum()
    expenses = round(yearly_costs / 4, 2)

    assets, bond = assets.reset_index(drop=True), (assets["kind"] == "bond").to_numpy()
    opening_book, held = assets["book_value"].sum(), assets.groupby("kind")["market_value"].sum()
    yields = {"equity": investment["dividend_yield"], "property": investment["rent_yield"], "cash": before.rates[0]}
    income = (sum(held[kind] * rate for kind, rate in yields.items()) - costs["investment_rate"] * held.sum()) / 4
    left = (pd.to_datetime(assets["maturity"][bond]) - pd.Timestamp("2025-12-31")).dt.days.to_numpy() / 365.25
    values = (assets[column][bond].to_numpy() for column in ("market_value", "book_value"))
    lines, paid = BondLines(assets["nominal"][bond].to_numpy(), assets["coupon"][bond].to_numpy(), left, *values).aged(
        0.25, before
    )
    lines = replace(lines, maturity=np.maximum(lines.maturity, 0.01))
    assets.loc[bond, "market_value"] = lines.market_value * lines.values_on(after) / lines.values_on(before)
    assets.loc[bond, "book_value"] = lines.book_value
    assets.loc[assets["kind"] == "equity", "market_value"] *= 0.96
    cash, outgo = assets["kind"] == "cash", leavers["reserve"].sum() + interest + expenses
    share = assets["market_value"][cash] / held["cash"]
    for column in ("market_value", "book_value"):
        assets.loc[cash, column] += share * (paid.sum() + income - outgo)
    assets = assets.drop(assets.index[bond][left <= 0.25]).round({"market_value": 2, "book_value": 2})
    earned = assets["book_value"].sum() - opening_book + outgo
    return (
        stayers,
        assets,
        after,
        {"financial_income": earned, "technical_balance": -expenses, "interest_paid": interest},
    )


def write_year_to_date(result: dict[str, float]) -> None:
    path = EXAMPLES / "quarter" / "edits.toml"
    text = path.read_text(encoding="utf-8")
    for key, amount in result.items():
        text = re.sub(rf"(?m)^{key} = \S+ *", f"{key} = {amount:.2f}".ljust(35), text)
    path.write_text(text, encoding="utf-8", newline="\n")


def insurer_savings(rng: np.random.Generator) -> pd.DataFrame:
    """Each product has the few rates of its general terms. Units follow one of three profiles."""

    def product(name: str, count: int, euros: float, years: tuple[int, int], **terms: list[float]) -> pd.DataFrame:
        return policies(rng, name, count, euros, years, **terms).assign(fund="general")

    def holding_units(points: pd.DataFrame, shares: list[float], odds: list[float], loading: float) -> pd.DataFrame:
        share = rng.choice(shares, len(points), p=odds)
        profiles = np.array([[0.25, 0.55, 0.1], [0.5, 0.3, 0.15], [0.8, 0.1, 0.1]])  # cash is the rest
        equity, bonds, estate = profiles[rng.choice(3, len(points), p=[0.3, 0.45, 0.25])].T
        return points.assign(
            unit_reserve=np.round(points["reserve"] * share / (1 - share), 2),
            unit_loading=loading,
            unit_equity_share=equity,
            unit_bond_share=bonds,
            unit_property_share=estate,
        )

    def paying(points: pd.DataFrame, yearly: float, odds: float, loading: float, unit_share: float) -> pd.DataFrame:
        each = np.round(rng.lognormal(np.log(yearly), 0.3, len(points)), -1) * (rng.random(len(points)) < odds)
        return points.assign(premium=each * points["policies"], entry_loading=loading, premium_unit_share=unit_share)

    def working(points: pd.DataFrame, youngest: int, balance: float) -> pd.DataFrame:
        """Savers who retire at 64, and hold about this much in euros."""
        age = rng.triangular(youngest, 55, 64, len(points)).astype(int)
        count = np.ceil(points["reserve"] / rng.lognormal(np.log(balance), 0.4, len(points))).astype(int)
        return points.assign(age=age, term=64 - age, policies=count)

    heritage = product(
        "heritage", 250, 300e6, (26, 40),
        guaranteed_rate=[0.02, 0.025, 0.035], loading=[0.005], last_credited_rate=[0.023],
    )  # fmt: skip
    classic = product("classic", 900, 2200e6, (9, 25), guaranteed_rate=[0], loading=[0.007], last_credited_rate=[0.023])
    classic = holding_units(classic, [0, 0.15], [0.6, 0.4], 0.008)
    # Recent contracts guarantee the capital before loadings.
    wealth = product(
        "wealth", 800, 1400e6, (0, 10), guaranteed_rate=[-0.008], loading=[0.008], last_credited_rate=[0.024]
    )
    wealth = holding_units(wealth, [0.2, 0.35, 0.6], [0.35, 0.4, 0.25], 0.009)
    in_units = wealth["unit_reserve"] / (wealth["reserve"] + wealth["unit_reserve"])
    wealth["last_credited_rate"] = np.select([in_units > 0.5, in_units > 0.3], [0.03, 0.027], 0.024)  # with the bonus
    plan = product(
        "savings-plan", 400, 180e6, (0, 14), guaranteed_rate=[0], loading=[0.008], last_credited_rate=[0.022]
    )
    plan = plan.assign(age=plan["age"].clip(upper=75), term=15 - plan["seniority"], policies=3 * plan["policies"])
    plan = paying(holding_units(plan, [0.3], [1], 0.009), 1500, 0.8, 0.025, 0.3)
    madelin = product(
        "madelin", 200, 170e6, (13, 24), guaranteed_rate=[0.01], loading=[0.007], last_credited_rate=[0.023]
    )
    madelin = paying(working(madelin, 48, 45_000), 2800, 0.6, 0.035, 0.0)
    madelin["premium_guarantee"] = np.where(madelin["premium"] > 0, 0.0, np.nan)
    per = product("per", 500, 340e6, (0, 6), guaranteed_rate=[0], loading=[0.007], last_credited_rate=[0.027])
    per = paying(holding_units(working(per, 30, 12_000), [0.35, 0.6], [0.5, 0.5], 0.009), 1800, 0.55, 0.02, 0.5)
    points = numbered(pd.concat([heritage, classic, wealth, plan, madelin, per.assign(fund="per")]), "MP")
    return points.fillna({"unit_reserve": 0.0, "premium": 0.0}).astype({"term": "Int64"})


def insurer_annuities(rng: np.random.Generator) -> pd.DataFrame:
    """All are reserved on the women's table, the more prudent one. Four in ten pass in part to a spouse."""

    def annuities(name: str, count: int, total: float, ages: tuple[int, int, int], rates: list[float]) -> pd.DataFrame:
        age, male = rng.triangular(*ages, count).astype(int), rng.random(count) < 0.6
        annuity, reversion = amounts(rng, count, total, 0.6), rng.choice([0, 0.6, 1], count, p=[0.6, 0.3, 0.1])
        spouse_age = age + np.where(male, -2, 2) + rng.integers(-3, 4, count)
        columns = {
            "product": name,
            "fund": "general",
            "age": age,
            "sex": np.where(male, "M", "F"),
            "policies": np.ceil(annuity / rng.lognormal(np.log(2800), 0.4, count)).astype(int),
            "annuity": annuity,
            "technical_rate": rng.choice(rates, count),
            "loading": 0.006,
            "pricing_table": "TGF05",
            "deferral": np.maximum(64 - age, 0),
            "frequency": 4,
            "in_advance": False,
            "reversion": reversion,
            "spouse_age": np.where(reversion > 0, spouse_age, np.nan),
            "spouse_sex": np.where(reversion > 0, np.where(male, "F", "M"), ""),
            "instalment_fee": 0.015,
        }
        return pd.DataFrame(columns)

    paid = annuities("life-annuity", 300, 14e6, (64, 72, 96), [0, 0.01, 0.02])
    deferred = annuities("deferred-annuity", 120, 3.5e6, (45, 58, 64), [0.01, 0.015])
    per = annuities("per-annuity", 60, 1.2e6, (64, 65, 72), [0]).assign(fund="per", frequency=12)
    return numbered(pd.concat([paid, deferred, per]), "R").astype({"spouse_age": "Int64"})


def insurer_assets(rng: np.random.Generator, risk_free: Curve) -> pd.DataFrame:
    """The canton is young, and holds longer bonds. Shares and buildings that have lost a fifth are written down."""
    general = fund_assets(rng, risk_free, size=4.7, count=240)
    canton = fund_assets(rng, risk_free, size=0.375, count=50, since=2021, longest=24)
    assets = pd.concat([general.assign(fund="general"), canton.assign(fund="per", id="PER-" + canton["id"])])
    impaired = assets["kind"].isin(["equity", "property"]) & (assets["market_value"] < 0.8 * assets["book_value"])
    assets["book_value"] = assets["book_value"].mask(impaired, assets["market_value"])
    return assets[["id", "fund", *general.columns[1:]]]


def paper_assets(rng: np.random.Generator, risk_free: Curve) -> pd.DataFrame:
    """The paper gives the totals of each class. The bonds are a ladder, priced on the curve, with those totals."""
    years = np.arange(1.0, 16)
    coupon = np.round(rng.uniform(0.015, 0.03, years.size), 4)
    unit_price, weights = price(coupon, years, risk_free, 0 * years), rng.uniform(0.7, 1.3, years.size)
    market = scaled(weights, 63e6)
    gains = scaled(weights * years, 63e6 - 58.85e6)
    bonds = {"kind": "bond", "market_value": market, "book_value": np.round(market - gains, 2)}
    others = {
        "kind": ["equity", "property", "cash"],
        "market_value": [20e6, 10e6, 7e6],
        "book_value": [18.54e6, 9.88e6, 7e6],
    }
    terms = {"nominal": np.round(market / unit_price, 2), "coupon": coupon, "maturity": years}
    return numbered(pd.concat([pd.DataFrame(bonds | terms), pd.DataFrame(others)]), "A")


def normal_volatility(expiry: Array, tenor: Array) -> Array:
    """A made-up surface with the usual shape: low at the short end, highest near seven years, then easing."""
    middle = expiry + tenor / 2
    volatility: Array = 0.0077 * (1 - 0.3 * np.exp(-middle / 2.5)) * (0.55 + 0.45 * np.exp(-middle / 35))
    return volatility * np.exp(-0.002 * tenor)


def write_quotes(name: str, level: float = 1.0) -> None:
    expiry, tenor = np.array(list(itertools.product((1, 2, 3, 5, 7, 10, 15, 20), (1, 2, 5, 10, 15, 20)))).T
    swaptions = pd.DataFrame({"expiry": expiry, "tenor": tenor, "volatility": normal_volatility(expiry, tenor)})
    # A cap's flat volatility is near the mean of its caplets', weighted by √time, with a mild smile.
    caps = []
    for maturity, strike in itertools.product((3, 5, 7, 10, 15, 20, 30), (0.02, 0.03, 0.04)):
        fixings = np.arange(1.0, maturity)
        flat = np.average(normal_volatility(fixings, np.ones(1)), weights=np.sqrt(fixings))
        caps.append((maturity, strike, flat * (1 + 3 * (strike - 0.03) + 150 * (strike - 0.03) ** 2)))
    tables = {"swaptions": swaptions, "caps": pd.DataFrame(caps, columns=["maturity", "strike", "volatility"])}
    for kind, table in tables.items():
        table["volatility"] *= level
        table.round(5).to_csv(EXAMPLES / name / f"{kind}.csv", index=False, lineterminator="\n")


def write(name: str, points: pd.DataFrame, assets: pd.DataFrame, risk_free: Curve) -> None:
    folder = EXAMPLES / name
    points.to_parquet(folder / "model_points.parquet", index=False)
    assets.to_csv(folder / "assets.csv", index=False, lineterminator="\n")
    rates = pd.DataFrame({"maturity": risk_free.maturities.astype(int), "rate": risk_free.rates})
    rates.to_csv(folder / "curve.csv", index=False, float_format="%.7f", lineterminator="\n")


def main() -> None:
    rng, risk_free = np.random.default_rng(2025), curve(RATES_2025, ufr=0.033, alpha=0.073632)
    points, assets = default_points(rng), fund_assets(rng, risk_free)
    write("default", points, assets, risk_free)
    write_quotes("default")
    with_units(rng, points).to_parquet(EXAMPLES / "multi-support" / "model_points.parquet", index=False)
    points, assets, later, result = a_quarter_later(rng, points, assets, risk_free)
    write("quarter", points, assets, later)
    write_year_to_date(result)
    write_quotes("quarter", 1.06)

    rng = np.random.default_rng(20251231)
    write("insurer", insurer_savings(rng), insurer_assets(rng, risk_free), risk_free)
    insurer_annuities(rng).to_csv(EXAMPLES / "insurer" / "annuities.csv", index=False, lineterminator="\n")
    write_quotes("insurer")

    rng, risk_free = np.random.default_rng(2017), curve(RATES_2017, ufr=0.042, alpha=0.127211)
    points = policies(
        rng, "savings", 200, 70e6, (0, 25),
        guaranteed_rate=[0, 0, 0.005, 0.01, 0.02], loading=[0.006, 0.007, 0.008], last_credited_rate=[0.018],
    )  # fmt: skip
    write("paper-2017", numbered(points, "MP"), paper_assets(rng, risk_free), risk_free)


if __name__ == "__main__":
    main()
