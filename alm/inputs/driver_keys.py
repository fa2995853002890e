"""What a study needs of credit and of inflation, and whether their keys, quotes and assets agree."""

from collections.abc import Iterable

import pandas as pd

from alm.errors import Findings, Remedy, nearest, setting
from alm.settings import Settings
from alm.settings.credit import CreditGroupSettings

_INFLATION = setting("scenarios.inflation", {"a": 0.03, "sigma": 0.005, "index_volatility": 0.01, "correlation": 0.7})


def held_groups(settings: Settings, assets: pd.DataFrame | None) -> list[str]:
    """The credit groups that a fund owns or buys."""
    owned = assets["credit_group"].dropna().unique() if assets is not None and "credit_group" in assets else ()
    bought = (each.group for name in settings.fund_names for each in settings.of_fund(name).investment.purchases or ())
    return sorted(str(group) for group in {*owned, *bought} if group)


def stated_groups(settings: Settings) -> dict[str, CreditGroupSettings]:
    return settings.credit.groups if settings.credit else {}


def inflation_need(settings: Settings, assets: pd.DataFrame | None) -> str | None:
    """Why the study needs a price index, if it does."""
    purchases = [each for name in settings.fund_names for each in settings.of_fund(name).investment.purchases or ()]
    reasons = {
        "holds indexed bonds": assets is not None and (assets["kind"] == "linker").any(),
        "holds puts on inflation": assets is not None and "index" in assets and (assets["index"] == "inflation").any(),
        "buys indexed bonds": any(each.kind == "linker" for each in purchases),
        "indexes its expenses": settings.expenses.inflation == "index",
    }
    return next((f"the study {reason}" for reason, holds in reasons.items() if holds), None)


def check_credit(settings: Settings, assets: pd.DataFrame | None, quoted: list[str], findings: Findings) -> None:
    """`quoted` are the groups that have a spread curve."""
    stated, factors, held = stated_groups(settings), settings.scenarios.credit or {}, held_groups(settings, assets)
    is_generated = not settings.scenarios.is_imported
    for name, own in stated.items():
        key = f"key credit.groups.{name}"
        if name not in quoted:
            remedy = "Add its rows to market.spreads" if quoted else "Give market.spreads: group, maturity and spread"
            findings.error(key, "this group has no spread curve", remedy + _or_write(name, quoted))
        elif assets is not None and name not in held:
            message = "no asset line or purchase has this group, so it changes no figure but is tested and exported"
            findings.warn(key, message, "Remove it, or check the column credit_group of the assets")
        if is_generated and own.factor is not None and own.factor not in factors:
            remedy = f"Add [scenarios.credit.{own.factor}] with its kappa, theta, sigma and start"
            findings.error(
                f"{key}.factor", f"there is no factor '{own.factor}'", remedy + _or_write(own.factor, factors)
            )
    if quoted and assets is not None and not (held or stated):
        remedy = "Remove it, or give the bonds a column credit_group"
        findings.warn("key market.spreads", "it does nothing, since no asset line or purchase has a group", remedy)
    if not is_generated:
        if factors:
            _warn_of_file("scenarios.credit", findings)
        return
    for name in sorted(factors.keys() - {own.factor for own in stated.values()}):
        remedy = f'Remove it, or write factor = "{name}" under [credit.groups.NAME]'
        findings.warn(f"key scenarios.credit.{name}", "it does nothing, since no group has this factor", remedy)
    keys = {name: stated.get(name, CreditGroupSettings()) for name in sorted({*held, *stated}) if name in quoted}
    if still := [name for name, own in keys.items() if own.factor is None and own.loading != 0]:
        message = f"no factor moves the spreads of {', '.join(still)}, so they are the same in every scenario"
        remedy = "Give each group a factor of [scenarios.credit], or write loading = 0 for it if that is meant"
        findings.warn("key credit.groups", message, remedy)


def check_inflation(settings: Settings, assets: pd.DataFrame | None, findings: Findings) -> None:
    market, model, need = settings.market, settings.scenarios.inflation, inflation_need(settings, assets)
    if market.inflation_swaps is None:
        remedy = "Give market.inflation_swaps, a table with the columns maturity and rate, or remove this key"
        for key, value in (("scenarios.inflation", model), ("market.inflation_options", market.inflation_options)):
            if value is not None:
                findings.error(f"key {key}", "the study has no inflation swap rates to start from", remedy)
        if market.inflation_index is not None:
            findings.warn("key market.inflation_index", "it does nothing, since there are no swap rates", "Remove it")
    elif settings.scenarios.is_imported:
        if model:
            _warn_of_file("scenarios.inflation", findings)
    elif model is None and need:
        remedy = Remedy("Add it, with your own values of a, sigma, index_volatility and correlation", _INFLATION)
        findings.error("key scenarios.inflation", f"it is missing, and {need}", remedy)
    elif model is None:
        message = "it does nothing, since without [scenarios.inflation] no inflation is simulated"
        findings.warn("key market.inflation_swaps", message, "Remove it, or add that section")
    else:
        for key in model.fitted if market.inflation_options is None else ():
            remedy = "Give market.inflation_options, or state a number"
            findings.error(
                f"key scenarios.inflation.{key}", "it is 'fit', but there are no quotes to fit it to", remedy
            )
        if assets is not None and not need:
            message = "nothing in the study follows the price index, so it changes no figure but is tested and exported"
            findings.warn("key scenarios.inflation", message, 'Remove it, or set expenses.inflation = "index"')


def _warn_of_file(key: str, findings: Findings) -> None:
    findings.warn(f"key {key}", "it does nothing, since the scenarios come from a file", "Remove it")


def _or_write(name: str, choices: Iterable[str]) -> str:
    return f", or write '{match}' if that is meant" if (match := nearest(name, choices)) else ""
