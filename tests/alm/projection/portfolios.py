"""The features of a portfolio, each as a change to the keys of `features.combined`. They apply in this order."""

import pandas as pd

ASSETS = "data.assets"
BONDS = ("bond", "floater", "linker", "bond_fund")
PORTFOLIOS = {}


def listed(change):
    PORTFOLIOS[change.__name__.replace("_", " ")] = change
    return change


def add_lines(keys, columns, *rows):
    """Each row starts with its id, its kind, and its market and book values."""
    added = pd.DataFrame(rows, columns=["id", "kind", "market_value", "book_value", *columns.split()])
    keys[ASSETS] = pd.concat([keys[ASSETS], added], ignore_index=True)


def needs_inflation(keys):
    keys["market.inflation_swaps"] = pd.DataFrame({"maturity": [1, 10], "rate": [0.015, 0.022]})
    keys["scenarios.inflation"] = {"a": 0.05, "sigma": 0.007, "index_volatility": 0.015, "correlation": 0.6}


@listed
def coupons_and_calls(keys):
    add_lines(
        keys,
        "nominal coupon maturity frequency call_date",
        ("half-yearly", "bond", 21e3, 20.5e3, 20e3, 0.04, "2031-03-15", 2, None),
        ("monthly, soon due", "bond", 10.1e3, 10e3, 10e3, 0.03, "2026-11-30", 12, None),
        ("zero-coupon", "bond", 7.5e3, 8e3, 10e3, 0.0, 8.3, 1, None),
        ("called", "bond", 12e3, 11e3, 10e3, 0.11, 12.6, 4, 2.2),
        ("not called", "bond", 8e3, 9e3, 10e3, 0.001, 6.5, 1, 3.5),
    )


@listed
def floaters(keys):
    add_lines(
        keys,
        "nominal margin next_coupon maturity frequency",
        ("quarterly", "floater", 30.5e3, 29e3, 30e3, 0.008, 0.031, 5.4, 4),
        ("yearly", "floater", 19.8e3, 20.2e3, 20e3, 0.002, None, 3.7, 1),
        ("last coupons", "floater", 10e3, 10e3, 10e3, 0.004, 0.025, 0.6, 2),
    )


@listed
def linkers(keys):
    needs_inflation(keys)
    add_lines(
        keys,
        "nominal coupon maturity index_ratio",
        ("OATi", "linker", 37e3, 35e3, 30e3, 0.01, 11.57, 1.21),
        ("short OATi", "linker", 14e3, 14.3e3, 10e3, 0.018, 2, 1.38),
    )


@listed
def indexed_costs(keys):
    needs_inflation(keys)
    keys |= {"expenses.inflation": "index", "expenses.real_growth": 0.004}


@listed
def bond_funds(keys):
    add_lines(
        keys,
        "duration coupon",
        ("long fund", "bond_fund", 25e3, 22e3, 12.4, 0.02),
        ("fund in loss", "bond_fund", 12e3, 15e3, 4, None),
        ("money fund", "bond_fund", 8e3, 8e3, 0.4, None),
    )


@listed
def indices(keys):
    keys["scenarios.indices"] = {
        "equity": {"income_yield": 0.03},
        "world": {"volatility": 0.3, "income_yield": 0.015},
        "offices": {"volatility": 0.15},
    }
    add_lines(
        keys,
        "index",
        ("world", "equity", 30e3, 20e3, "world"),
        ("world in loss", "equity", 20e3, 27e3, "world"),
        ("local in loss", "equity", 15e3, 18e3, None),
        ("offices", "property", 20e3, 15e3, "offices"),
    )


@listed
def impairment(keys):
    keys["impairment"] = {"threshold": 0.1}
    add_lines(keys, "impairment", ("impaired", "equity", 14e3, 14e3, 5e3), ("low", "property", 9e3, 12e3, None))


@listed
def lasting_losses(keys):
    if "impairment" not in keys:
        impairment(keys)
    keys["impairment"] |= {"test": "two-year-ends"}


@listed
def hedges(keys):
    add_lines(
        keys,
        "nominal strike expiry tenor side index",
        ("cap", "cap", 4e3, 3e3, 200e3, 0.03, 0.4, 7.3, None, None),
        ("floor", "floor", 2e3, 2.5e3, 150e3, 0.025, 0, 12, None, None),
        ("payer", "swaption", 1.5e3, 1e3, 60e3, 0.035, 2.6, 10, "payer", None),
        ("receiver", "swaption", 1e3, 1e3, 50e3, 0.03, 0.5, 5, "receiver", None),
        ("put", "put", 6e3, 5e3, 60e3, 0.95, 3.3, None, None, None),
        ("put on property", "put", 2e3, 2e3, 20e3, 1.0, 11, None, None, "property"),
    )
    if "scenarios.indices" in keys:
        add_lines(keys, "nominal strike expiry index", ("put on the world", "put", 2e3, 1e3, 20e3, 0.9, 2, "world"))
    if "scenarios.inflation" in keys:
        add_lines(keys, "nominal strike expiry index", ("deflation", "put", 500, 600, 30e3, 1.1, 5, "inflation"))


@listed
def credit(keys):
    """The state's spread is below what its factor costs in a good year, so that its loss can be negative."""
    spreads = [("state", 5, 0.002), ("BBB", 1, 0.008), ("BBB", 10, 0.016), ("still", 5, 0.005)]
    keys["market.spreads"] = pd.DataFrame(spreads, columns=["group", "maturity", "spread"])
    keys["scenarios.credit"] = {"all": {"kappa": 0.3, "theta": 0.01, "sigma": 0.07, "start": 0.012}}
    keys["credit.groups"] = {"state": {"factor": "all"}, "BBB": {"factor": "all", "loading": 1.5, "recovery": 0.3}}
    lines, groups = keys[ASSETS], ("state", "BBB", None, "BBB", "still")
    in_turn = [groups[row % len(groups)] if kind in BONDS else None for row, kind in enumerate(lines["kind"])]
    keys[ASSETS] = lines.assign(credit_group=in_turn)


@listed
def purchases(keys):
    group = {"group": "BBB"} if "credit.groups" in keys else {}
    keys["investment.purchase_maturities"] = None
    keys["investment.purchases"] = [
        {"maturity": 3, "weight": 0.2},
        {"maturity": 15, "weight": 0.3, **group},
        {"kind": "floater", "maturity": 9, "weight": 0.15, **group},
        {"kind": "bond_fund", "maturity": 8, "weight": 0.15, **group},
        {"kind": "linker" if "scenarios.inflation" in keys else "bond", "maturity": 12, "weight": 0.2},
    ]


@listed
def target_duration(keys):
    keys["investment.target_duration"] = 6.5


@listed
def sale_order(keys):
    grouped = [{"kind": "bond", "group": "state"}] if "credit.groups" in keys else []
    named = [{"index": "offices"}, {"id": "world in loss"}] if "scenarios.indices" in keys else []
    keys["investment.sale_order"] = [*grouped, *named, {"kind": "equity", "first": "largest-gain"}]
    if "quarterly" in set(keys[ASSETS]["id"]):
        keys["investment.sale_order"] += [{"kind": "property"}, {"first": "smallest-gain"}]


@listed
def sales_for_cash(keys):
    keys["investment.sell_bonds"] = "for-cash"
