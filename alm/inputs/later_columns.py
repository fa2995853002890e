"""Columns that earlier releases ignored, and that change the figures of a study written for them."""

from alm.errors import as_toml
from alm.files.stack import Stack
from alm.inputs.optional_columns import is_named, or_ignore
from alm.settings import Settings
from alm.settings.workbook.layout import own_sheet

_LATER_PRODUCT_KEYS = (
    *("boundary", "commission", "fund_charge", "dynamic_partial", "bonus", "switch", "conversion"),
    *("per_exit", "rate_of_benefits"),
)


def warn_if_newly_read(settings: Settings, table: Stack, column: str, effect: str) -> None:
    """Unless the study names the column, or has a key that those releases lacked."""
    if has_later_keys(settings):
        return
    for part in table.parts:
        if not is_named(part, column) and column in part and (part.glance(column, "rate") > 0).any():
            label = part.header.label(column)
            remedy = or_ignore(
                part, column, f"To confirm it, set columns.{part.form.table}.{column} = {as_toml(label)}"
            )
            table.findings.warn(
                f"{part.name}, column {label}", f"it is read as {effect}, where earlier releases ignored it", remedy
            )


def has_later_keys(settings: Settings) -> bool:
    study, expenses = settings.study, settings.expenses
    sections = (
        settings.funds,
        settings.units,
        settings.lapse.dynamic_partial,
        expenses.per_exit,
        expenses.rate_of_benefits,
    )
    own = [getattr(keys, key) for keys in settings.products.values() for key in _LATER_PRODUCT_KEYS]
    stated = any(value is not None for value in (settings.data.annuities, *sections, *own))
    return stated or has_asset_keys(settings) or bool({"years", "flows"} & study.model_fields_set)


def has_asset_keys(settings: Settings) -> bool:
    """Whether it states a key that came with credit, inflation, several indices or impairment."""
    market, scenarios = settings.market, settings.scenarios
    stated: list[object] = [market.spreads, market.inflation_swaps, market.equity_options]
    stated += [settings.impairment, settings.credit, scenarios.indices, scenarios.credit, scenarios.inflation]
    for own in (settings.of_fund(name).investment for name in settings.fund_names):
        stated += [own.purchases, own.target_duration, own.sale_order, own.sell_bonds]
    return _is_a_workbook(settings) or any(value is not None for value in stated)


def _is_a_workbook(settings: Settings) -> bool:
    """No release that ignored a column took a workbook as a study."""
    data = settings.data
    return any(map(own_sheet, (data.model_points, data.annuities, data.assets)))


def looks_through(settings: Settings) -> bool:
    return settings.data.look_through is not None or bool(settings.held_funds)


def has_closing_keys(settings: Settings) -> bool:
    """Whether it states a key that came with the columns that class an asset for the standard formula."""
    data = settings.data
    has_tables = data.balance_sheet is not None or data.asset_terms is not None
    return has_tables or looks_through(settings) or _is_a_workbook(settings)
