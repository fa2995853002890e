"""What `alm plan` prints."""

import math
from typing import Any

import alm
from alm.cli.results import show_checks
from alm.cli.terminal import Verbatim, say, say_wrapped, show_table

_SHOCKS = {
    "rates_up": ("Rates rise by", "bp"),
    "rates_down": ("Rates fall by", "bp"),
    "equity": ("Equity returns minus", "%"),
    "property": ("Property returns minus", "%"),
    "spreads": ("Corporate spreads widen by", "bp"),
    "lapses": ("Further lapses of", "%"),
}
_OUTCOMES = {"found": "", "already below": "already below", "not reached": "not reached", "jumps": "it jumps past"}


def show_plan(plan: "alm.Plan") -> None:
    general, paths = plan.manifest["study"]["study"], plan.paths.set_index("path")
    name, date = general["name"], general["valuation_date"]
    say(f"{name}: the solvency ratio over {plan.years} year{'s' * (plan.years > 1)} from {date}", "")
    ratios = plan.by_year.pivot(index="path", columns="year", values="ratio").loc[paths.index]
    shown, drawn = ratios[paths["kind"] != "generated"], ratios[paths["kind"] == "generated"]
    lines = [(Verbatim(path), *map(_percent, own)) for path, own in shown.iterrows()]
    if len(drawn):
        lines += [
            (f"{len(drawn)} generated: {word}", *map(_percent, drawn.agg(how)))
            for word, how in (("lowest", "min"), ("median", "median"), ("highest", "max"))
        ]
    show_table([("Path", *(f"Year {year}" for year in ratios.columns)), *lines])
    say(
        "",
        f"The largest sampling error of a ratio is {100 * plan.by_year['ratio_standard_error'].max():.1f} points.",
        "",
    )
    _show_breaches(plan.paths.to_dict("records"))
    if plan.reverse_stress is not None:
        _show_reverse(plan.reverse_stress.to_dict("records"))
    if plan.allocations is not None:
        _show_finalists(plan.allocations[plan.allocations["stage"] == "final"].to_dict("records"))
    for note in plan.notes:
        say_wrapped(note)
    say()
    for warning in plan.warnings:
        say_wrapped(f"Warning: {warning}")
        say()
    show_checks(plan.checks, ())


def _percent(ratio: float) -> str:
    return "-" if math.isnan(ratio) else f"{ratio:.1%}"


def _show_breaches(paths: list[Any]) -> None:
    troubled = [each for each in paths if each["status"] != "closed" or not math.isnan(each["first_breach"])]
    for each in troubled:
        words = [f"{each['path']}:"]
        if not math.isnan(year := each["first_breach"]):
            words.append(f"the ratio first falls below 100% in year {year:.0f}.")
        if each["capital_needed"] > 0:
            words.append(f"New capital of {each['capital_needed']:,.0f} would have prevented it.")
        if each["largest_shortfall"] > 0:
            words.append(f"At its worst, own funds are {each['largest_shortfall']:,.0f} short of the SCR.")
        if each["status"] != "closed":
            how = {"ruined": "is ruined", "run off": "has run off", "not closed": "could not be closed"}[each["status"]]
            words.append(f"The company {how}, and the path ends in year {each['last_year']}. {each['reason']}")
        say_wrapped(" ".join(words))
    say(*["The SCR is covered at every year end of every path."] * (not troubled), "")


def _show_reverse(shocks: list[Any]) -> None:
    say(f"What takes the ratio to {shocks[0]['level']:.0%} at the end of year 1:")
    lines = []
    for each in shocks:
        label, unit = _SHOCKS[each["shock"]]
        size = f"{each['size'] * 1e4:,.0f} bp" if unit == "bp" else f"{each['size']:.1%}"
        lines.append((label, size, _percent(each["ratio"]), _OUTCOMES[each["status"]]))
    show_table([("Shock", "Size", "Ratio", ""), *lines])
    say()


def _show_finalists(finalists: list[Any]) -> None:
    def verdict(each: Any) -> str:
        return (
            "best" if each["is_best"] else "tied" if each["ties_with_best"] else "" if each["meets_limits"] else "fails"
        )

    lines = [
        (
            "today's" if each["is_current"] else str(each["candidate"]),
            *(_percent(each[f"{name}_share"]) for name in ("equity", "property", "cash")),
            "-" if math.isnan(each["maturity"]) else f"{each['maturity']:.0f}",
            f"{each['value']:,.0f}",
            _percent(each["worst_ratio"]),
            verdict(each),
        )
        for each in sorted(finalists, key=lambda each: -each["value"])
    ]
    show_table([("Allocation", "Equity", "Property", "Cash", "Maturity", "Value", "Worst ratio", ""), *lines])
    say(*["No allocation meets the limits of the search."] * (not any(each["is_best"] for each in finalists)), "")
