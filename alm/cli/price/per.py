"""`alm price per`."""

from dataclasses import fields

import numpy as np

from alm.cli.price.options import PerOptions
from alm.cli.price.pricing import Pricing
from alm.cli.price.terms import exits_of, numbers, rate_of
from liabilities.guarantees import RetirementPlan
from liabilities.guarantees.retirement import legal_caps
from reports.price_charts import Panel

# The default protection and limit on the charge.
_USUAL = {"prudent": (0.99, 0.0015), "balanced": (0.96, 0.008), "dynamic": (0.94, 0.012)}


def fill(pricing: Pricing[PerOptions]) -> None:
    options, pricing.title = pricing.options, "Retirement plan with a protected capital"
    exits, rate = exits_of(pricing, options.years), rate_of(pricing, options.years)
    caps, left = legal_caps(options.profile, options.years), np.arange(1, options.years + 1)
    protection, max_charge = _USUAL[options.profile]
    terms = {item.name: getattr(options, item.name) for item in fields(RetirementPlan) if item.name != "exits"}
    plan = RetirementPlan(
        **terms | {"exits": exits, "rate": rate, "protection": pricing.term("protection", protection)}
    )
    if options.risk_neutral:
        pricing.unused("with --risk-neutral", "unit_drift", "euro_drift")
    if options.unit_share is None:
        path = plan.glide_path(options.profile, pricing.term("max_charge", max_charge), monotone=options.monotone)
    else:
        pricing.unused("with --unit-share", "max_charge", "monotone")
        path = plan.along(numbers("unit_share", options.unit_share))
        if (path.unit_share > caps).any():
            message = f"it is above the legal cap of the {options.profile} profile in some years"
            pricing.files.findings.warn("--unit-share", message, "It is priced as it is: check it")

    pricing.add("unit_share_today", "Unit share today", path.unit_share[-1], "share")
    pricing.add("charge", "Yearly charge on today's payment", path.charge[-1], "rate")
    pricing.add("outperformance", "Outperformance of units to break even", path.outperformance[-1], "rate")
    pricing.add("highest_protection", "Highest protection that a charge can fund", plan.highest_protection(), "rate")
    if pricing.brief:
        return
    pricing.lists["unit_share"] = path.unit_share.tolist()
    pricing.table(
        "glide_path",
        "The glide path, and a payment made in each year",
        ("years_left", "Years left", left, "count"),
        ("legal_cap", "Legal cap", caps, "share"),
        ("unit_share", "Unit share", path.unit_share, "share"),
        ("charge", "Yearly charge", path.charge, "rate"),
        ("outperformance", "Break-even outperformance", path.outperformance, "rate"),
    )
    for title, series in (
        ("Share in units", {"Glide path": path.unit_share, "Legal cap": caps}),
        ("A payment made that year", {"Yearly charge": path.charge, "Break-even\noutperformance": path.outperformance}),
    ):
        pricing.panels.append(Panel(title, "Years to retirement", left, series, "y", countdown=True))
