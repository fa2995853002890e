"""`alm price gmab`."""

from dataclasses import fields, replace

import numpy as np

from alm.cli.price.options import GmabOptions
from alm.cli.price.pricing import Column, Pricing
from alm.cli.price.terms import exits_of, rate_of, switch_of
from liabilities.guarantees import DynamicLapses, Exits, Gmab, Switch
from reports.price_charts import Panel


def fill(pricing: Pricing[GmabOptions]) -> None:
    options, pricing.title = pricing.options, "Guaranteed minimum accumulation benefit"
    exits = exits_of(pricing, options.years)
    contract = _contract(pricing, exits)
    charge = options.charge
    if charge is None:
        charge = contract.fair_charge()
    value = contract.value(charge)
    pricing.add("charge", "Fair charge" if options.charge is None else "Charge", charge, "rate")
    if contract.is_simulated and options.charge is None:
        pricing.add("charge_error", "Standard error of the charge", contract.charge_error(charge), "rate")
    pricing.add("price", "Value of the guarantee", value.claims)
    pricing.add("charges", "Value of the charges", value.charges)
    pricing.add("result", "Result", value.result)
    if contract.is_simulated:
        pricing.add("result_error", "Standard error of the result", value.standard_error, "error")
    label = "Presence at term, before dynamic lapses" if options.dynamic_lapses else "Presence at term"
    pricing.add("presence", label, exits.presence[-1], "rate")
    if switch := switch_of(pricing, options.volatility):
        _switch(pricing, contract, charge, switch, exits.with_fewer_lapses(options.lapse_drop))
    else:
        pricing.unused("without a switch", "lapse_drop")
    if options.chart and not pricing.panels and not pricing.brief:
        charges = np.linspace(0, min(max(2 * charge, 0.01), 1), 11)
        values = [contract.value(tried) for tried in charges]
        series = {"Charges": [one.charges for one in values], "Guarantee": [one.claims for one in values]}
        pricing.panels.append(Panel("Value at issue", "Charge", charges, series, "x"))


def _contract(pricing: Pricing[GmabOptions], exits: Exits) -> Gmab:
    options, law = pricing.options, None
    if options.dynamic_lapses:
        law = DynamicLapses(threshold=options.lapse_threshold, factor=options.lapse_factor)
    else:
        pricing.unused("without --dynamic-lapses", "lapse_threshold", "lapse_factor")
    terms = {item.name: getattr(options, item.name) for item in fields(Gmab) if item.name != "exits"}
    terms |= {"floor": pricing.term("floor", options.premium), "rate": rate_of(pricing, options.years)}
    contract = Gmab(**terms | {"exits": exits, "dynamic_lapses": law})
    for kind, term in (("roll-up", "roll_up_rate"), ("ratchet", "ratchet_years")):
        if options.kind != kind:
            pricing.unused(f"unless the kind is {kind}", term)
    if not contract.is_simulated:
        pricing.unused("in closed form", "paths", "seed")
    return contract


def _switch(pricing: Pricing[GmabOptions], contract: Gmab, charge: float, switch: Switch, exits: Exits) -> None:
    """The charge stays that of the contract without a switch."""
    switcher, rate = replace(contract, exits=exits), pricing.options.switch_rate
    value = switcher.value(charge, switch)
    pricing.add("switch_result", "Result with the switch", value.result)
    if switch.fee and switch.year:
        label = "Result, were its fee on the opening account"
        pricing.add("switch_result_with_opening_fee", label, value.result_with_opening_fee)
    if pricing.options.lapse_drop:
        pricing.add("switcher_presence", "Presence of a switcher", exits.presence[-1], "rate")
    law: list[Column] = []
    if rate is not None:
        blend = contract.blended_charge(switch, rate, exits)
        pricing.add("blended_charge", "Mean fair charge under the switch law", blend.mean, "rate")
        pricing.add("pooled_charge", "Charge at which all break even together", blend.pooled, "rate")
        law = [("share", "Share who switch", blend.shares[:-1], "rate")]
        law += [("fair_charge", "Their fair charge", blend.charges[:-1], "rate")]
    if pricing.brief:
        return
    years = np.arange(contract.years)
    values = [switcher.value(charge, replace(switch, year=int(year))) for year in years]
    columns = {
        "claims": ("price", "Guarantee"),
        "switch_fee": ("switch_fee", "Switch fee"),
        "result": ("result", "Result"),
    }
    if contract.is_simulated:
        columns["standard_error"] = ("result_error", "Standard error")
    if switch.fee:
        columns["result_with_opening_fee"] = ("result_with_opening_fee", "Result, fee on the opening account")
    amounts = [(*names, [getattr(one, field) for one in values]) for field, names in columns.items()]
    pricing.table("by_switch_year", "By year of switch", ("year", "Year", years, "count"), *amounts, *law)
    results = {"Result": [one.result for one in values]}
    pricing.panels.append(Panel("The insurer's result", "Year of the switch", years, results))
