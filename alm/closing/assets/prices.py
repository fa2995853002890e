"""The share of its value that an exposure loses to spread risk and to equity risk."""

import numpy as np

from alm.closing.assets.ratings import UNRATED
from alm.inputs.asset_lines import AssetLines
from alm.inputs.standard_formula import Equity, LowerSpreadRisk, SpreadRisk, StandardFormula
from esg.arrays import Array, Indices, Mask

LOWER_CLASSES = ("covered", "sovereign", "infrastructure", "infrastructure-corporate")


def spread_shocks(lines: AssetLines, formula: StandardFormula) -> Array:
    """By exposure (articles 176, 178 and 180). A band of durations includes its upper bound."""
    duration = np.fmax(lines["spread_duration"], formula.spread.least_duration)
    steps = np.where(lines["kind"] == "derivative", UNRATED, lines["step"])  # its rating is its counterparty's
    band = np.maximum(np.searchsorted(formula.spread.bands, duration) - 1, 0)
    within = duration - np.take(formula.spread.bands, band)

    def read(table: SpreadRisk | LowerSpreadRisk, step: Indices, rows: Mask | slice) -> Array:
        cells = step[rows], band[rows]
        return np.asarray(np.array(table.levels)[cells] + np.array(table.slopes)[cells] * within[rows])

    shocks = read(formula.spread, steps, slice(None))
    for name in LOWER_CLASSES:
        table, step, rows = lower_table(lines, name, formula)
        shocks[rows] = read(table, step, rows)
    shocks = np.where(
        lines["class"] == "securitisation", np.take(formula.securitisation.slopes, steps) * duration, shocks
    )
    return np.where((lines["risk"] == "spread") & (lines["class"] != "exempt"), np.minimum(shocks, 1), 0.0)


def lower_table(lines: AssetLines, name: str, formula: StandardFormula) -> tuple[LowerSpreadRisk, Indices, Mask]:
    """The table of this class of bonds, each exposure's step in it, and those that it applies to."""
    table: LowerSpreadRisk = getattr(formula, name.replace("-", "_"))
    step = lines["step"]
    step = step if table.unrated_step is None else np.where(step == UNRATED, table.unrated_step, step)
    return table, step, (lines["class"] == name) & (step < len(table.levels))


def equity_shocks(lines: AssetLines, formula: Equity, adjustment: float) -> Array:
    """By exposure (article 169). `adjustment` is the symmetric one."""
    corporate = formula.infrastructure_corporate + formula.infrastructure_corporate_adjustment * adjustment
    cases = (
        ("class", "strategic", formula.strategic),
        ("class", "long-term", formula.long_term),
        ("risk", "equity_type_1", formula.type_1 + adjustment),
        ("risk", "equity_type_2", formula.type_2 + adjustment),
        ("risk", "equity_infrastructure", formula.infrastructure + formula.infrastructure_adjustment * adjustment),
        ("risk", "equity_infrastructure_corporate", corporate),
    )
    return np.select([lines[column] == name for column, name, _ in cases], [shock for _, _, shock in cases], 0.0)
