"""Made-up amounts and model points, for any example."""

import numpy as np
import pandas as pd

from esg.arrays import Array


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
