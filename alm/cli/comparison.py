"""What `alm compare` prints."""

from collections.abc import Mapping, Sequence
from typing import Any

import alm
from alm.cli.results import PREMIUMS, show_amounts
from alm.cli.terminal import Verbatim, language, say, say_wrapped, show_table, shown, with_colon


def show_comparison(comparison: "alm.Comparison") -> None:
    if comparison.solvency is None:
        _show_best_estimates(comparison)
    else:
        _show_ratios(comparison, comparison.solvency)
    for row in comparison.table.to_dict("records"):
        for note in filter(None, [row["message"], *comparison.variants[row["variant"]].get("warnings", [])]):
            name = with_colon(_variant(row["variant"]))
            say("", *(Verbatim(f"{name} {shown(line)}") for line in note.split("\n")), err=True)


def _show_ratios(comparison: "alm.Comparison", said: Mapping[str, Any]) -> None:
    from reports.formats import show

    def points(ratio: float, signed: bool = False) -> str:
        return language().show(100 * ratio, "tenth", signed)

    rows: list[Sequence[str]] = [("Variant", "Checks", "Own funds", "SCR", "Ratio", "error", "Difference", "error")]
    for row in comparison.table.to_dict("records"):
        errors = points(row["ratio_standard_error"]), points(row["ratio_difference_standard_error"])
        figures = show(row["own_funds"]), show(row["scr"]), show(row["ratio"], "ratio")
        rows.append((*_named(row, comparison), *figures, errors[0], points(row["ratio_difference"], True), errors[1]))
    show_table(rows)
    say("", "  * the base: the study as it is stated. Differences and errors are in points of ratio.", "")
    for note in said["conventions"]:
        say_wrapped(note)
    for warning in said["warnings"]:
        say("", f"warning: {warning}", err=True)


def _named(row: Mapping[Any, Any], comparison: "alm.Comparison") -> tuple[str, str]:
    name = _variant(row["variant"]) + " *" * (row["variant"] == comparison.base)
    return Verbatim(name), "pass" if row["passed"] else "FAIL"


def _variant(name: str) -> str:
    return Verbatim(language().variant(name))


def _show_best_estimates(comparison: "alm.Comparison") -> None:
    from reports.formats import show

    rows: list[Sequence[str]] = [("Variant", "Fit, bp", "Checks", "Best estimate", "error", "Difference", "error")]
    amounts = ["best_estimate", "standard_error", "difference", "difference_standard_error"]
    if comparison.table["assets_market_value"].nunique() > 1:
        rows[0], amounts = (*rows[0], "On assets - BE"), [*amounts, "surplus_difference"]
    for row in comparison.table.to_dict("records"):
        name, verdict = _named(row, comparison)
        rows.append((name, show(row["rmse_bp"], "bp"), verdict, *(show(row[key]) for key in amounts)))
    show_table(rows)
    say("", "  * the base: the study as it is stated", "")
    if "best_estimate_premiums" in comparison.table:
        show_amounts("Variant", comparison.table.set_index("variant"), PREMIUMS, _variant)
    groups = {"valued": "Valued"} | ({} if comparison.passed else {"passed": "Passed"})
    lines = [("Variants", "Count", "Min", "Max", "Spread", "Standard deviation")]
    for key, label in groups.items():
        found = comparison.statistics[key]
        spread, deviation = show(found["spread"], "rate"), show(found["standard_deviation"])
        lines.append((label, show(found["count"]), show(found["min"]), show(found["max"]), spread, deviation))
    show_table(lines)
