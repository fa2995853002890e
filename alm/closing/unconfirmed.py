"""The parameters and methods that a closing uses, and that were not read in an official text."""

from collections.abc import Iterable, Iterator

import pandas as pd

from alm.closing.assets.secondary_sources import SECONDARY, secondary_parameters
from alm.closing.calculation import Closing
from alm.closing.own_funds.surplus_funds import are_counted
from alm.settings.fund import Tax

_SECONDARY, _SINGLE, _UNCHECKED = "Secondary sources", "One secondary source", "Not checked against any source"
_ITEMS = {
    "life.correlations": ("The correlations between life risks", _SINGLE),
    "basic.correlations": ("The correlations between the modules of the basic SCR", _SINGLE),
    "basic.health": ("The correlation of the health module with the others", _SINGLE),
    "basic.intangibles": ("The charge on intangible assets", _SINGLE),
    "interest.up": ("The 2027 tables of the interest shocks, up and down", _SECONDARY),
    "interest.floors": ("The floor under rates in the 2027 down shock", _SECONDARY),
    "interest.ufr_shift": ("The move of the UFR in the 2027 interest shocks", _SECONDARY),
    "extrapolation.weights": ("The weights of the last liquid forward rate, from EIOPA's example", _SINGLE),
    "extrapolation.phase_in": ("The phased speed of convergence to the UFR", _SECONDARY),
    "extrapolation.va_ratio": ("The share of the spread in the 2027 volatility adjustment", _SECONDARY),
    "solvency.cssr": ("How the credit spread sensitivity ratio is measured", _SECONDARY),
    "risk_margin.decay": ("The yearly decay in the 2027 risk margin", _SINGLE),
    "tax_losses.allowance": ("The profit that a tax loss offsets in full each year", _UNCHECKED),
    "tax_losses.share_above": ("The share of further profit that a tax loss offsets", _UNCHECKED),
    "solvency.allotted_ppb": ("The admissible PPB: without the vintage due next year and allotted sums", _SINGLE),
    "solvency.surplus_funds": ("The simplified value of surplus funds", _SINGLE),
    "solvency.surplus_funds_taxed": ("Whether surplus funds bear deferred tax", _UNCHECKED),
    "profit_sharing.opening_ppb": ("The split between guaranteed and discretionary benefits", _UNCHECKED),
    "lapse.dynamic": ("The ACPR's laws of dynamic lapses", _SECONDARY),
    "tax.corporate": ("The rate of corporate tax, with its social contribution", _SECONDARY),
    "tax.social_levies": ("The rate of social levies", _SECONDARY),
    "impairment.threshold": ("The loss at which an impairment is presumed", _UNCHECKED),
    "market.smith_wilson": ("The point and tolerance of Smith-Wilson's convergence", _SINGLE),
}


def unconfirmed(closings: Iterable[Closing]) -> pd.DataFrame:
    """Each `parameter` that one of these closings uses, with its `value` if that is one number.

    One that the study overrides is its own choice, and is left out.
    """
    rows = {}
    for closing in closings:
        formula, settings = closing.standing.formula.model_dump(), closing.case.basis.settings
        overridden = closing.standing.stated.parameters or {}
        used = {name: (SECONDARY[name], _SECONDARY) for name in secondary_parameters(closing.assets)}
        used |= {name: _ITEMS[name] for name in _used(closing)}
        for name, (description, source) in used.items():
            table, _, key = name.partition(".")
            if key not in overridden.get(table, ()):
                value = (formula.get(table) or dict(getattr(settings, table, None) or {})).get(key)
                is_number = isinstance(value, float) and table != "solvency"
                rows[name] = name, description, value if is_number else float("nan"), source
    return pd.DataFrame(rows.values(), columns=["parameter", "description", "value", "source"])


def _used(closing: Closing) -> Iterator[str]:
    settings, stated, curves = closing.case.basis.settings, closing.standing.stated, closing.case.curves
    is_new, further = closing.standing.formula.extrapolation is not None, closing.standing.further_charges()
    laws = [settings.lapse.dynamic, settings.lapse.dynamic_partial]
    laws += [law for own in settings.products.values() for law in (own.dynamic, own.dynamic_partial)]
    groups = {
        ("life.correlations", "basic.correlations"): True,
        ("basic.health",): "health" in further,
        ("basic.intangibles",): "intangibles" in further,
        ("interest.up", "interest.floors", "interest.ufr_shift", "risk_margin.decay"): is_new,
        ("extrapolation.weights",): is_new and stated.liquid_rates is None,
        ("extrapolation.phase_in",): is_new and stated.phase_in,
        ("extrapolation.va_ratio",): curves.workings,
        ("solvency.cssr",): curves.workings and stated.cssr is None,
        ("tax_losses.allowance", "tax_losses.share_above"): stated.future_profits,
        ("solvency.allotted_ppb", "solvency.surplus_funds_taxed"): are_counted(stated),
        ("solvency.surplus_funds",): stated.surplus_funds == "simplified",
        ("profit_sharing.opening_ppb",): closing.capital.future_discretionary_benefits > 0,
        ("lapse.dynamic",): any(isinstance(law, str) and law != "none" for law in laws),
        ("tax.corporate",): settings.tax.corporate == Tax().corporate,
        ("tax.social_levies",): settings.tax.social_levies == Tax().social_levies,
        ("impairment.threshold",): settings.impairment,
        ("market.smith_wilson",): settings.market.smith_wilson and not is_new,
    }
    return (name for names, is_used in groups.items() if is_used for name in names)
