"""The optional columns of model points that hold units, floors or loans."""

import pandas as pd

from alm.inputs.table import Table


def with_units(table: Table, points: pd.DataFrame) -> pd.DataFrame:
    return points
