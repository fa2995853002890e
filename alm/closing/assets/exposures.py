"""What each asset is for the standard formula, once the funds are looked through."""

from typing import NamedTuple

import numpy as np

from alm.closing.assets import rows
from alm.closing.assets.assumptions import assumed, doubted
from alm.closing.assets.classes import EQUITY_RISKS, classified, read_labels
from alm.closing.assets.fund_bonds import FundBonds
from alm.closing.assets.hedges import hedge_terms
from alm.closing.assets.names import cash_left_out, own_names, single_names
from alm.closing.assets.units import UnitShares, mix_rows
from alm.errors import Findings
from alm.inputs.asset_lines import AssetLines, filled
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.solvency import SolvencySettings
from alm.study.basis import Basis

_BALANCE = "(balance)"  # what the weights of a TPT file lack of 100%: often a rounding
_AMOUNTS = ("market_value", "exposure")


class Exposures(NamedTuple):
    lines: AssetLines  # the columns of `rows.stack`, `read_labels` and `classified`, and those added below
    bonds: FundBonds
    units: UnitShares
    warnings: list[str]  # for the top of the report


def exposures_of(basis: Basis, stated: SolvencySettings, notes: list[str]) -> Exposures:
    """Raises an `InputError` that lists every problem."""
    tables, findings = basis.tables, Findings()
    lines = rows.stack(*rows.fund_rows(tables), *rows.unit_rows(tables), *rows.outside_rows(tables, stated))
    in_units = lines["held_in"] == rows.UNITS
    units, scales = UnitShares.of(lines.only(in_units), tables), np.ones(len(lines))
    scales[in_units] = units.scales
    lines = lines.assign(**{column: lines[column] * scales for column in _AMOUNTS})
    with findings.gathering():
        lines = rows.stack(lines, mix_rows(basis, ~units.has_lines[units.groups]))

    has_equity = (lines["kind"] == "equity").any()
    with findings.gathering():
        lines, bonds = _with_flows(lines)
        lines = classified(hedge_terms(read_labels(lines), tables.assets))
        has_equity = (lines["risk"].isin(EQUITY_RISKS) & (lines["id"] != _BALANCE)).any()
    if has_equity and stated.symmetric_adjustment is None:
        remedy = "Add EIOPA's figure for the valuation date, as a decimal"
        findings.error("key solvency.symmetric_adjustment", "equity risk needs it", remedy)
    if "risk" in lines:
        with findings.gathering():
            lines = _named(lines, stated)
    findings.stop_on_errors()
    notes += assumed(lines, tables)
    return Exposures(lines, bonds, units, [*doubted(lines, stated), *_scaling(tables, lines)])


def ring_fenced(settings: Settings) -> list[str]:
    return [name for name, keys in (settings.funds or {}).items() if keys.ring_fenced]


def _with_flows(lines: AssetLines) -> tuple[AssetLines, FundBonds]:
    """A bond inside a fund that states no duration to spreads takes that of its flows."""
    bonds = FundBonds.of(lines)
    durations = bonds.durations()
    own = np.full(len(lines), np.nan)
    own[bonds.rows] = durations
    bonds = bonds.as_stated(lines["duration"][bonds.rows], durations)
    return lines.assign(spread_duration=filled(lines["spread_duration"], own)), bonds


def _named(lines: AssetLines, stated: SolvencySettings) -> AssetLines:
    lines = lines.assign(name=single_names(lines))
    left_out = cash_left_out(lines)
    return lines.assign(
        own_name=own_names(lines, stated.lines_without_issuer),
        is_left_out=left_out,
        default=lines["default"].where(~left_out, ""),
    )


def _scaling(tables: Tables, lines: AssetLines) -> list[str]:
    if tables.unit_assets is None:
        return []
    listed = tables.unit_assets["market_value"].sum()
    held = lines["market_value"][(lines["held_in"] == rows.UNITS) & (lines["source"] != rows.MIX)].sum()
    warning = (
        f"The lines behind the units are worth {listed:,.0f}, and are scaled to the {held:,.0f} of those units. "
        "The balance sheet counts the second amount, so own funds ignore the gap."
    )
    return [warning] if abs(listed - held) > 1e-3 * listed else []
