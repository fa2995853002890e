"""The opening balance sheet that `alm check` prints."""

import pandas as pd

from alm.cli import control_totals
from tests import funds


def printed(capsys, overrides):
    control_totals.show_study(funds.study(overrides))
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_it_shows_every_amount_that_a_closing_starts_from(capsys):
    others = pd.DataFrame({"row": ["R0380", "R0760"], "value": [900, 600], "statutory_value": [800, 400]})
    solvency = {"other_assets": 30e3, "other_liabilities": 4e3, "premiums": 6e4, "own_funds": {"tier_2": 5e3}}
    lines = printed(capsys, {"solvency": solvency, "data.balance_sheet": others.assign(risk=["type-2", ""])})
    start = lines.index("Opening balance sheet")
    assert lines[start + 1 : start + 24] == [
        "Book value Market value",
        "Bonds 810,000.00 808,000.00",
        "Equity 140,000.00 170,000.00",
        "Property 90,000.00 80,000.00",
        "Cash 60,000.00 60,000.00",
        "Other receivables 800.00 900.00",
        "Other assets 30,000.00 30,000.00",
        "Total assets 1,130,800.00 1,148,900.00",
        "Euro savings reserves (PM) 1,000,000.00",
        "Profit-sharing provision (PPB) 29,000.00",
        "Liquidity-risk provision (PRE) 1,000.00",
        "Pension obligations 400.00 600.00",
        "Subordinated debt in own funds 5,000.00 5,000.00",
        "Other liabilities 4,000.00 4,000.00",
        "Total liabilities 1,039,400.00",
        "Capitalisation reserve 2,000.00",
        "Shareholders' equity, as the balance 89,400.00",
        "Statutory own funds 91,400.00",
        "Unrealised gains on assets 18,100.00",
        "",
        "Other amounts that the study states",
        "solvency.premiums 60,000.00",
        "solvency.own_funds.tier_2 5,000.00",
    ]


def test_each_fund_has_its_own_before_the_companys(capsys):
    points = pd.concat([funds.one_point(fund="A", unit_reserve=50.0), funds.one_point(id="b", fund="B", reserve=5e5)])
    assets = pd.concat([funds.cash(1.1e6).assign(fund="A"), funds.cash(5.4e5).assign(fund="B")])
    declared = {"A": {"reserves": {"ppb": [1e4]}}, "B": {"reserves": {"capitalisation": 3e3}}}
    keys = {"data.model_points": points, "data.assets": assets, "funds": declared, "reserves": None}
    lines = printed(capsys, keys | {"solvency.other_assets": 500})
    assert [line for line in lines if line.startswith(("Opening", "Total assets", "Shareholders", "Unit res"))] == [
        *("Opening balance sheet of the fund 'A'", "Total assets 1,100,050.00 1,100,050.00", "Unit reserves 50.00"),
        "Shareholders' equity, as the balance 90,000.00",
        *("Opening balance sheet of the fund 'B'", "Total assets 540,000.00 540,000.00"),
        "Shareholders' equity, as the balance 37,000.00",
        *("Opening balance sheet", "Total assets 1,640,550.00 1,640,550.00", "Unit reserves 50.00"),
        "Shareholders' equity, as the balance 127,500.00",
    ]
