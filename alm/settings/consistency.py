"""Keys that are each valid, and that cannot stand together."""

from collections.abc import Iterator

from pydantic import ValidationError

from alm.errors import Problem
from alm.settings import INHERITED, Settings
from alm.settings.products import Conversion, ProductSettings
from alm.settings.purchases import purchase_faults
from alm.settings.sources import BUILT_IN
from liabilities.ppb import RETIREMENT_VINTAGES


def inconsistencies(settings: Settings) -> Iterator[Problem]:
    yield from _amounts_beside_funds(settings)
    yield from purchase_faults(settings)
    for name in settings.fund_names:
        yield from _of_fund(settings.of_fund(name), fund_prefix(name))
    for name, keys in settings.products.items():
        yield from _of_product(settings, keys, f"products.{name}")


def fund_prefix(name: str) -> str:
    """What the keys of a fund's own sections start with."""
    return f"funds.{name}." if name else ""


def _amounts_beside_funds(settings: Settings) -> Iterator[Problem]:
    if not settings.funds:
        return
    keys = [f"reserves.{key}" for key, value in settings.reserves if (any(value) if key == "ppb" else value)]
    for key in keys + ["year_to_date"] * (settings.year_to_date is not None):
        remedy = f"Move it to the fund that holds it, as funds.{settings.fund_names[0]}.{key}"
        yield Problem(f"key {key}", "it belongs to no fund, and the study has [funds]", remedy)


def _of_fund(fund: Settings, prefix: str) -> Iterator[Problem]:
    if (count := len(fund.reserves.ppb)) > (years := fund.crediting.ppb_years):
        message = f"it has {count} vintages, and {prefix}crediting.ppb_years allows at most {years}"
        remedy = (
            f"Add the older ones to the first that is kept, or raise that key: {RETIREMENT_VINTAGES} in a PER canton"
        )
        yield Problem(f"key {prefix}reserves.ppb", message, remedy)
    if fund.year_to_date and fund.study.first_period == 1:
        message, remedy = "the year's result so far needs calendar years", 'Set study.years = "calendar", or remove it'
        if ((today := fund.study.valuation_date).month, today.day) == (12, 31):
            message = (
                f"the valuation date, {today}, closes the year, whose result is then in the reserves and own funds"
            )
            remedy = "Remove it"
        yield Problem(f"key {prefix}year_to_date", message, remedy)
    for key in INHERITED if prefix else ():
        try:
            type(section := getattr(fund, key)).model_validate(dict(section))
        except ValidationError as error:
            message = error.errors()[0]["msg"].removeprefix("Value error, ")
            yield Problem(
                f"key {prefix}{key}", message, f"State each in the fund: a key that it leaves out is that of [{key}]"
            )


def _of_product(settings: Settings, keys: ProductSettings, product: str) -> Iterator[Problem]:
    if keys.free_premium_rate and keys.boundary != "all":
        stated = f'is "{keys.boundary}"' if keys.boundary else "is not stated"
        message = f"free premiums are beyond the contract boundary, since {product}.boundary {stated}"
        remedy = 'Remove the key, or set the boundary to "all" if the insurer can neither refuse nor reprice them'
        yield Problem(f"key {product}.free_premium_rate", message, remedy)
    if (returned := keys.retrocession or 0) > (charge := keys.fund_charge or 0):
        message = f"{returned:g} is more than the product's fund_charge, {charge:g}, out of which it is paid"
        remedy = "Give both as yearly rates on the units: half of a charge of 0.016 is a retrocession of 0.008"
        yield Problem(f"key {product}.retrocession", message, remedy)
    if keys.switch and keys.switch.mix and keys.switch.mix.bonds and not settings.unit_bond_maturity:
        remedy = "Set units.bond_maturity to the years that they run, such as 5"
        yield Problem(f"key {product}.switch.mix.bonds", "bonds inside units need a maturity", remedy)
    if keys.conversion:
        yield from _of_conversion(settings, keys.conversion, f"{product}.conversion")


def _of_conversion(settings: Settings, conversion: Conversion, key: str) -> Iterator[Problem]:
    if (conversion.table is None) != (conversion.rate is None):
        given, missing = ("rate", "table") if conversion.table is None else ("table", "rate")
        remedy = f"Add it, or remove {key}.{given} if the contract guarantees no terms of conversion"
        yield Problem(f"key {key}.{missing}", f"it is missing, and a guaranteed {given} needs it", remedy)
    known = list(dict.fromkeys([*(settings.mortality.tables or ()), *BUILT_IN]))
    for name in ("table", "current_table"):
        if (table := getattr(conversion, name)) is not None and table not in known:
            remedy = f"Write one of {', '.join(known)}, or name its file under [mortality.tables]"
            yield Problem(f"key {key}.{name}", f"{table!r:.60} is not a known table", remedy)
