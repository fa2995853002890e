"""The portfolios of the benchmarks: the default example, with made-up policies and bonds in any number."""

from pathlib import Path

import numpy as np
import pandas as pd

import alm
from alm.study.examples import example_folder

RESERVES = 1e9
GUARANTEES = (0, 0.005, 0.01, 0.015, 0.02, 0.025, 0.035, 0.045)
LOADINGS = (0.004, 0.005, 0.006, 0.008, 0.01)


def policies(count: int) -> pd.DataFrame:
    """Eight guarantees, five loadings, and all ages and seniorities."""
    rng = np.random.default_rng(count)
    age, reserve, guarantee = rng.integers(18, 96, count), rng.lognormal(0, 1, count), rng.choice(GUARANTEES, count)
    columns = {
        "id": [f"P{number:07}" for number in range(count)],
        "product": rng.choice(["classic", "online"], count),
        "age": age,
        "sex": rng.choice(["M", "F"], count),
        "seniority": rng.integers(0, np.minimum(age - 17, 41)),
        "policies": 1,
        "reserve": reserve * RESERVES / reserve.sum(),
        "guaranteed_rate": guarantee,
        "loading": rng.choice(LOADINGS, count),
        "last_credited_rate": np.maximum(guarantee, 0.025),
    }
    return pd.DataFrame(columns)


def assets(count: int) -> pd.DataFrame:
    """The example's lines, each cut into equal parts."""
    lines = pd.read_csv(example_folder("default") / "assets.csv")
    cut = lines.iloc[np.arange(count) % len(lines)]
    parts = cut.groupby("id")["id"].transform("size").to_numpy()
    amounts = {column: cut[column].to_numpy() / parts for column in ("market_value", "book_value", "nominal")}
    return cut.assign(id=[f"A{number}" for number in range(count)], **amounts)


def write_study(folder: Path, points: int = 10_000, lines: int = 2_000) -> Path:
    """By default the tables of workload W, which also has 1,000 scenarios, 50 years and no folding."""
    path = alm.init_study(folder)
    policies(points).to_parquet(folder / "model_points.parquet")
    assets(lines).to_csv(folder / "assets.csv", index=False)
    return path


def averaged(points: pd.DataFrame) -> pd.DataFrame:
    """As grouping leaves them: guarantees, loadings and last rates differ on every row."""
    rng = np.random.default_rng(len(points))
    widths = {"guaranteed_rate": 0.003, "loading": 0.002, "last_credited_rate": 0.003}
    moved = {name: points[name] + rng.uniform(0, width, len(points)) for name, width in widths.items()}
    moved["last_credited_rate"] += moved["guaranteed_rate"] - points["guaranteed_rate"]
    return points.assign(**moved)


def write_with_flows(folder: Path, points: int = 1_000_000, annuities: int = 100_000) -> tuple[Path, dict[str, object]]:
    """The policies of `write_study`, each with a premium and switches, beside annuities; and keys to set."""
    path, rng, rows = write_study(folder, points), np.random.default_rng(annuities), policies(points)
    terms = {"premium_years": 10, "entry_loading": 0.02, "premium_unit_share": 0.3, "unit_loading": 0.008}
    rows.assign(premium=rows["reserve"] * rng.uniform(0.01, 0.1, points), **terms).to_parquet(
        folder / "model_points.parquet"
    )
    paid = _annuities(annuities, rng).drop(columns="fund")
    paid.assign(annuity=paid["annuity"] * 0.002 * RESERVES / paid["annuity"].sum()).to_parquet(
        folder / "annuities.parquet"
    )
    switch = {
        "to_units": 0.02,
        "to_euros": 0.015,
        "fee": 0.003,
        "mix": {"equity": 0.6, "bonds": 0.2, "property": 0.1, "cash": 0.1},
    }
    keys = {f"products.{name}": {"boundary": "scheduled", "switch": switch} for name in rows["product"].unique()}
    return path, {"data.annuities": str(folder / "annuities.parquet"), "units.bond_maturity": 5, **keys}


def write_company(folder: Path, points: int = 1_000_000, annuities: int = 100_000) -> Path:
    """The example `insurer`, one row to a policy. Each has its own amounts, share of units and holdings."""
    path, rng = alm.init_study(folder, "insurer"), np.random.default_rng(points)
    rows = pd.read_parquet(folder / "model_points.parquet")
    saved = _one_by_one(rows, points, rng, "P", "reserve", "unit_reserve", "premium")
    shares = ["unit_equity_share", "unit_bond_share", "unit_property_share"]
    saved[shares] = rng.dirichlet([5, 3, 1.5, 0.5], points)[:, :3]
    saved.to_parquet(folder / "model_points.parquet")
    _annuities(annuities, rng).to_csv(folder / "annuities.csv", index=False)
    return path


def _annuities(count: int, rng: np.random.Generator) -> pd.DataFrame:
    paid = _one_by_one(pd.read_csv(example_folder("insurer") / "annuities.csv"), count, rng, "R", "annuity")
    return paid.assign(spouse_age=paid["spouse_age"] + rng.integers(-4, 5, count))


def _one_by_one(rows: pd.DataFrame, count: int, rng: np.random.Generator, prefix: str, *amounts: str) -> pd.DataFrame:
    """Single policies drawn from these groups. The `amounts` keep their totals."""
    drawn = rows.sample(count, replace=True, weights="policies", random_state=rng).reset_index(drop=True)
    for column in amounts:
        own = drawn[column] / drawn["policies"] * rng.lognormal(0, 0.5, count)
        drawn[column] = own * rows[column].sum() / own.sum()
    return drawn.assign(id=[f"{prefix}{number:07}" for number in range(count)], policies=1)
