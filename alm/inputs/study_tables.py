"""Reads every table of a study."""

from typing import Any

from alm.assembly import Tables
from alm.inputs.asset_lines import read_assets
from alm.inputs.files import Inputs
from alm.inputs.formats import read_table
from alm.inputs.lapse_table import lapses_by_product, read_lapses
from alm.inputs.liquid_rates import read_liquid_rates
from alm.inputs.market_curve import check_length, read_curve
from alm.inputs.market_data import read_market_data
from alm.inputs.model_points import read_model_points
from alm.inputs.mortality_table import check_coverage, read_mortality
from alm.inputs.vocabulary import COLUMNS
from alm.settings import Settings
from alm.settings.kinds import Section
from liabilities.lapses import StructuralLapses
from liabilities.mortality import MortalityTable


def read_tables(settings: Settings, inputs: Inputs) -> Tables | None:
    """Each table is read even if another is faulty; a check across two is made if both were read."""
    findings, data, today = inputs.findings, settings.data, settings.study.valuation_date
    horizon, columns = settings.study.horizon, _stated(settings.columns)
    inputs.follow(_stated(settings.reading), columns)
    points = assets = curve = liquid = None
    lapses: dict[str, StructuralLapses] = {}
    mortality: list[MortalityTable] = []

    with findings.gathering():
        points_table = read_table(inputs.open("data.model_points", data.model_points))
        points = read_model_points(points_table, today)
    with findings.gathering():
        assets = read_assets(read_table(inputs.open("data.assets", data.assets)), today)
    with findings.gathering():
        source = inputs.open("market.curve", settings.market.curve)
        risk_free = read_curve(source, settings.market, today)
        curve = risk_free.curve
        last_flow = max([horizon, *([] if assets is None else assets["maturity"].dropna())])
        reinvested = horizon + max(settings.expected_rate.maturity, *settings.investment.purchase_maturities)
        check_length(curve, source.name, last_flow, reinvested, findings)
    if data.lapses is None:
        findings.warn("key data.lapses", "there is no table, so no structural lapses", "Give one if policies lapse")
    else:
        with findings.gathering():
            lapse_table = read_table(inputs.open("data.lapses", data.lapses))
            rows = read_lapses(lapse_table)
            lapses = {} if points is None else lapses_by_product(lapse_table, rows, points)
    for sex, name in (("M", "male"), ("F", "female")):
        with findings.gathering():
            key = f"mortality.{name}"
            mortality.append(read_mortality(inputs, key, getattr(settings.mortality, name)))
            if points is not None:
                check_coverage(mortality[-1], key, points_table, points, sex, horizon)
    market = read_market_data(settings, inputs, curve, assets)
    with findings.gathering():
        if settings.solvency and (stated := settings.solvency.liquid_rates) is not None:
            liquid = read_liquid_rates(read_table(inputs.open("solvency.liquid_rates", stated)))

    for column in sorted(set(columns) - set(COLUMNS) - inputs.mapped):
        message = f"no table that was read has a column '{columns[column]}' to take as {column}"
        findings.warn(f"key columns.{column}", message, "Check its spelling against the header")

    if findings.errors or points is None or assets is None or curve is None:
        return None
    return Tables(points, assets, lapses, (mortality[0], mortality[1]), risk_free, market, liquid)


def _stated(section: Section | None) -> dict[str, Any]:
    return {} if section is None else section.model_dump(exclude_unset=True, exclude_none=True)
