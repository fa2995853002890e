"""Prints the table of markets and assets in docs/performance.md. About three minutes."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measures import best_times

import alm
from alm.settings.column_names import DEBT, HEDGES

ROUNDS = 3
_PLAIN_COLUMNS = ["id", "fund", "kind", "market_value", "book_value", "nominal", "coupon", "maturity"]


def without_drivers(folder: Path) -> dict[str, object]:
    """Hull-White on the quotes at the money, constant volatilities and inflation, and plain assets."""
    cube, assets = pd.read_csv(folder / "swaptions.csv"), pd.read_csv(folder / "assets.csv")
    plain = assets.assign(
        kind=assets["kind"].replace(
            {"floater": "bond", "linker": "bond", "bond_fund": "equity"} | dict.fromkeys(HEDGES, "cash")
        ),
        nominal=assets["nominal"] * assets["index_ratio"].fillna(1),
        coupon=assets["coupon"].fillna(assets["next_coupon"]),
        book_value=assets["book_value"].mask(assets["kind"].isin(HEDGES), assets["market_value"]),
    )
    plain.loc[plain["kind"] != "bond", ["nominal", "coupon"]] = np.nan
    plain[_PLAIN_COLUMNS].to_csv(folder / "plain.csv", index=False)
    cube[cube["strike_offset"] == 0].drop(columns="strike_offset").to_csv(folder / "at_the_money.csv", index=False)
    removed = (
        *("market.equity_options", "market.spreads", "market.inflation_swaps", "credit", "impairment"),
        *(f"scenarios.{key}" for key in ("lmm", "indices", "credit", "inflation", "correlation.matrix")),
        *(f"investment.{key}" for key in ("purchases", "target_duration", "sale_order", "sell_bonds")),
        *("expenses.real_growth", "study.yearly_means"),
    )
    return dict.fromkeys(removed) | {
        "data.assets": "plain.csv",
        "market.swaptions": "at_the_money.csv",
        "scenarios.model": "hull-white",
        "scenarios.volatility.equity": 0.18,
        "expenses.inflation": 0.02,
        "investment.purchase_maturities": [5, 10, 15],
        "funds.per.investment": {"purchase_maturities": [10, 15, 20]},
    }


def with_more_bonds(folder: Path, times: int) -> dict[str, object]:
    """Each bond becomes that many lines, which mature on different days."""
    assets = pd.read_csv(folder / "assets.csv", dtype={"equity_type": "str"})
    is_debt, parts = assets["kind"].isin(DEBT), []
    for part in range(times):
        bonds = assets[is_debt].copy()
        bonds[["market_value", "book_value", "nominal"]] /= times
        maturity = (pd.to_datetime(bonds["maturity"]) - pd.Timedelta(days=part % 25)).dt.date
        parts.append(bonds.assign(id=bonds["id"] + f"-{part}", maturity=maturity))
    pd.concat([*parts, assets[~is_debt]]).to_csv(folder / f"assets-{times}.csv", index=False)
    return {"data.assets": f"assets-{times}.csv"}


def run(study: Path, overrides: dict[str, object]) -> None:
    """From the files to the run folder, calibration included, once libraries and kernels are loaded."""
    result = alm.run(alm.load_study(study, overrides))
    assert result.accounting_leak < 1e-9
    result.save(study.parent / "run", force=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        study = alm.init_study(folder := Path(name, "insurer"), "insurer")
        variants = (
            without_drivers(folder),
            dict[str, object](),
            with_more_bonds(folder, 10),
            with_more_bonds(folder, 100),
        )
        plain, whole, ten, hundred = best_times(*(partial(run, study, keys) for keys in variants), rounds=ROUNDS)
    print("| The example `insurer` | Target | Measured |\n|---|---|---|")
    for label, target, time, against in (
        ("With all its drivers and kinds of asset, over its time without them", "3 or less", whole, plain),
        ("With ten times the bonds, over its time as it is", "1.5 or less", ten, whole),
        ("With a hundred times the bonds", "", hundred, whole),
    ):
        print(
            f"| {label} | {target} | {time.wall / against.wall:.2f} ({time.wall:.1f} s against {against.wall:.1f} s) |"
        )


if __name__ == "__main__":
    main()
