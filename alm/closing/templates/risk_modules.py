"""S.26.01 to S.26.03: the charges for market, counterparty and life risk, shock by shock."""

import numpy as np

from alm.closing.aggregation import LIFE_PARTS, MARKET_PARTS, shares
from alm.closing.calculation import Closing
from alm.closing.templates.cells import Choice, Percentage, Row, Rows

_Table = dict[str, dict[str, float]]  # by risk or by part of one, then by column of `Closing.risks`
_COLUMNS = {
    "C0020": "assets_before",
    "C0030": "liabilities_before",
    "C0040": "assets_after",
    "C0050": "liabilities_after_net",
    "C0060": "net",
    "C0070": "liabilities_after_gross",
    "C0080": "gross",
}
_ASSETS = {column: _COLUMNS[column] for column in ("C0020", "C0040")}
_TYPES = ("equity_type_1", "equity_type_2")  # whose rows are written even if nothing is held
_EQUITY_CLASSES = ("ordinary", "strategic", "long-term")
# The row of each shock, then those of its classes.
EQUITY_ROWS = {
    "equity_type_1": ("R0210", "R0221", "R0230", "R0231"),
    "equity_type_2": ("R0250", "R0261", "R0270", "R0271"),
    "equity_infrastructure_corporate": ("R0291", "R0293", "R0294", "R0295"),
    "equity_infrastructure": ("R0292", "R0296", "R0297", "R0298"),
}
_DEBT = {"bonds": "R0412", "infrastructure": "R0413", "infrastructure-corporate": "R0414", "securitisation": "R0481"}
_CURRENCY = {"up": "R0610", "down": "R0620"}
_NAMES_LISTED = 10
_NO_LEI = "None"  # a name cannot be filed without a code, and no input gives its LEI
# By row, the option that says that no simplification is used.
_MARKET_SIMPLIFICATIONS = {"R0012": 9, "R0014": 9, "R0020": 2, "R0030": 2, "R0040": 2}
_LIFE_SIMPLIFICATIONS = {"R0010": 2, "R0020": 2, "R0030": 2, "R0040": 9, "R0050": 2, "R0060": 2}
_BY_VOLUME = {f"R007{digit}": 2 for digit in range(8)}  # in life, from 2027


def market(closing: Closing) -> Rows:
    risks, by_class = _by_risk(closing), closing.assets.by_class
    rows = _not_used(_MARKET_SIMPLIFICATIONS) | {
        "R0100": _charge(closing, "interest"),
        "R0110": _shock(risks, "interest_down"),
        "R0120": _shock(risks, "interest_up"),
        "R0200": _charge(closing, "equity"),
        "R0300": _shock(risks, "property"),
        "R0400": _charge(closing, "spread"),
        "R0500": _shock(risks, "concentration", "C0020", "C0060", "C0080"),
        "R0600": _charge(closing, "currency"),
        "R0700": _diversification(closing, "market", MARKET_PARTS),
        "R0800": _charge(closing, "market"),
    }
    for risk, (row, *details) in EQUITY_ROWS.items():
        if (own := by_class(risk)) or risk in _TYPES:
            rows[row] = _shock(risks, risk)
            codes = dict(zip(_EQUITY_CLASSES, details, strict=True))
            for part, assets in _including(own, "ordinary").items():
                rows[codes[part]] = {column: assets[name] for column, name in _ASSETS.items()}
    debt = _shared(risks["spread"], _including(by_class("spread"), "bonds"))
    rows |= {_DEBT[part]: _row(cells) for part, cells in debt.items()}
    loans = [cells for part, cells in debt.items() if part != "securitisation"]
    rows["R0410"] = {column: sum(cells[name] for cells in loans) for column, name in _COLUMNS.items()}
    if "R0481" in rows:
        rows["R0450"] = rows["R0481"]
    if (moves := by_class("currency")) and "currency" not in closing.standing.stated_charges():
        rows |= {_CURRENCY[part]: _row(cells) for part, cells in _shared(risks["currency"], moves).items()}
    return dict(sorted(rows.items()))


def _by_risk(closing: Closing) -> _Table:
    columns = {name: closing.risks[name].tolist() for name in _COLUMNS.values()}
    return {risk: {name: own[n] for name, own in columns.items()} for n, risk in enumerate(closing.risks["risk"])}


def _including(parts: _Table, usual: str) -> _Table:
    return dict(sorted(({usual: dict.fromkeys(_ASSETS.values(), 0.0)} | parts).items()))


def _shared(whole: dict[str, float], parts: _Table) -> _Table:
    """One revaluation shocks all the parts. They share its liabilities and its charges as they share its loss."""
    weights = shares(np.array([own["assets_before"] - own["assets_after"] for own in parts.values()]))
    return {
        part: {name: weight * amount for name, amount in whole.items()} | own
        for (part, own), weight in zip(parts.items(), weights, strict=True)
    }


def _row(cells: dict[str, float]) -> Row:
    return {column: cells[name] for column, name in _COLUMNS.items()}


def counterparty(closing: Closing) -> Rows:
    """Nothing if the charge is nil, or is stated in the study, which does not give its parts."""
    default, (gross, net, _) = closing.assets.default, closing.charges
    if not default.charge or "counterparty" in closing.standing.stated_charges():
        return {}
    rows = _not_used({"R0010": 9} | ({"R0020": 2} if closing.standing.formula.extrapolation else {}))
    rows["R0100"] = {"C0080": default.type_1}
    largest = default.names[["name", "loss_given_default", "probability"]].head(_NAMES_LISTED).to_numpy()
    for rank, (name, loss, probability) in enumerate(largest, start=1):
        rows[f"R{100 + 10 * rank:04}"] = {
            "C0020": name,
            "C0030": _NO_LEI,
            "C0050": loss,
            "C0060": Percentage(probability),
        }
    return rows | {
        "R0300": {"C0080": default.type_2},
        "R0310": {"C0050": default.overdue},
        "R0320": {"C0050": default.other},
        "R0330": {"C0080": default.charge - default.type_1 - default.type_2},
        "R0400": {"C0070": net["counterparty"], "C0080": gross["counterparty"]},
    }


def life(closing: Closing) -> Rows:
    risks = _by_risk(closing)
    return _not_used(_LIFE_SIMPLIFICATIONS | (_BY_VOLUME if closing.standing.formula.extrapolation else {})) | {
        "R0100": _shock(risks, "mortality"),
        "R0200": _shock(risks, "longevity"),
        "R0400": _charge(closing, "lapse"),
        "R0410": _shock(risks, "lapse_up"),
        "R0420": _shock(risks, "lapse_down"),
        "R0430": _shock(risks, "lapse_mass"),
        "R0500": _shock(risks, "expenses"),
        "R0700": _shock(risks, "catastrophe"),
        "R0800": _diversification(closing, "life", LIFE_PARTS),
        "R0900": _charge(closing, "life"),
    }


def _not_used(simplifications: dict[str, int]) -> Rows:
    return {row: {"C0010": Choice(option)} for row, option in simplifications.items()}


def _shock(risks: _Table, risk: str, *columns: str) -> Row:
    return {column: risks[risk][_COLUMNS[column]] for column in columns or _COLUMNS}


def _charge(closing: Closing, name: str) -> Row:
    return {"C0060": closing.charges.net[name], "C0080": closing.charges.gross[name]}


def _diversification(closing: Closing, whole: str, parts: tuple[str, ...]) -> Row:
    columns = {"C0060": closing.charges.net, "C0080": closing.charges.gross}
    return {column: found[whole] - sum(found[part] for part in parts) for column, found in columns.items()}
