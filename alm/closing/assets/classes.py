"""Which risk each exposure bears, and in which of its classes."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from alm.closing.assets import codes
from alm.closing.assets.ratings import UNRATED, step_of
from alm.closing.assets.rows import DIRECT, FUND, OUTSIDE, UNITS
from alm.errors import Findings
from alm.inputs.areas import DEVELOPED, EEA
from alm.inputs.asset_lines import AssetLines, filled
from alm.inputs.balance_sheet import RECOVERABLES
from alm.inputs.text_column import Text
from alm.settings.column_names import BONDS, DEBT, HEDGES, OTHER_VALUES
from esg.arrays import Array, Mask

EQUITY_RISKS = ("equity_type_1", "equity_type_2", "equity_infrastructure", "equity_infrastructure_corporate")
_ANSWERS = {word: key == "true" for key in ("true", "false") for word in (key, *OTHER_VALUES[key].split())}
_MEANINGS: dict[str, Callable[[str], int | None]] = {
    "rating": step_of,
    "government": (_ANSWERS | {"": False}).get,
    "equity_type": lambda word: {"1": 1, "2": 2, "": 0}.get(word.removeprefix("type").strip()),
}
_LISTED = 30  # unknown values of one column
_CASH_ROW = "R0410"


def stated_types(lines: AssetLines) -> Array:
    """1 or 2, or 0 where none is stated."""
    return np.nan_to_num(_meanings(lines, "equity_type"))


def read_labels(rows: AssetLines) -> AssetLines:
    """Adds `step`, `is_government` and `type`, which is 1 or 2 for equity, or 0 if nothing tells.

    Cash may have a short-term rating, which has no step here. That is no error: `has_odd_rating` marks it.
    """
    kind, findings = rows["kind"], Findings()
    is_rated = kind.isin((*BONDS, "equity", *HEDGES)) | rows["stated_risk"].isin(("type-1", "equity-2"))
    for column, needed, remedy in (
        ("rating", is_rated, "Give an agency's rating, a step from 0 to 6, or leave it empty"),
        ("government", kind.isin(BONDS), "Write true or false"),
        ("equity_type", (kind == "equity") | (rows["underlying"] == "equity"), "Write 1 or 2"),
    ):
        unknown = np.flatnonzero(needed & np.isnan(_meanings(rows, column)))
        for word, count in Counter(rows[column][unknown].tolist()).most_common(_LISTED):
            place = f"{place_of(rows, needed & (rows[column] == word))}, column {column}"
            findings.error(place, f"'{word}' is not known" + f" ({count:,} rows)" * (count > 1), remedy)
    findings.stop_on_errors()
    steps, types = _meanings(rows, "rating"), stated_types(rows)
    return rows.assign(
        step=np.nan_to_num(steps, nan=UNRATED).astype(np.int64),
        has_odd_rating=np.isnan(steps) & (kind == "cash"),
        is_government=_meanings(rows, "government") == 1,
        type=np.where(types > 0, types, _type_by_listing(rows)).astype(np.int64),
    )


def _meanings(lines: AssetLines, column: str) -> Array:
    """NaN for a word that has none."""
    spelt = lines.words(column).map(lambda word: word.lower().removesuffix(".0"))
    return np.asarray(spelt.numbered(_MEANINGS[column], float))


def place_of(lines: AssetLines, chosen: Mask) -> str:
    """Of the first of these."""
    first = np.flatnonzero(chosen)[:1]
    row = {column: lines[column][first].tolist()[0] for column in ("source", "held_fund", "held_in", "id")}
    if row["source"] == "stated":
        return f"the allocation of the fund {row['held_fund']}"
    if row["held_in"] == OUTSIDE:
        return f"data.balance_sheet, row {row['id']}"
    return f"data.assets, id {row['id']}" if row["source"] == DIRECT else f"fund {row['held_fund']}, line {row['id']}"


def _type_by_listing(rows: AssetLines) -> Array:
    """Type 1 is listed in the EEA or the OECD (article 168(2)). The issuer's country tells if the CIC does not."""
    (listed, unlisted), (place, _, _) = codes.is_listed(rows), codes.cic_of(rows)
    place = place.where(~place.map(lambda code: code[:1]).isin(("", "X")), rows["country"])
    return np.select([unlisted, listed & place.isin(DEVELOPED), listed & (place != "")], [2, 1, 2], 0)


def classified(rows: AssetLines) -> AssetLines:
    """Adds `risk`, the market risk on its price, and its `class` there; and `default`, its class of counterparty.

    Each is empty where there is none. `duration` becomes that of a zero-coupon which moves with rates as the row does.
    """
    kind, stated, (_, category, code) = rows["kind"], rows["stated_risk"], codes.cic_of(rows)
    is_derivative, is_cash, is_owed = kind == "derivative", kind == "cash", rows["market_value"] < 0
    is_deposit = is_cash & code.isin((*codes.TERM_DEPOSITS, codes.MONEY_FUND)) & ~is_owed
    on_equity, on_rates, on_credit, on_currency = (
        is_derivative & (rows["underlying"] == name) for name in ("equity", "rates", "credit", "currency")
    )
    duration, spread_duration = _durations(rows, is_deposit)
    # A listed note that moves with more than rates and credit is charged as in a TPT file that gives no delta.
    is_open = kind.isin(BONDS) & (rows["source"] == DIRECT) & (rows["bond_class"] == "")
    is_convertible = is_open & (code == codes.CONVERTIBLE)
    is_hybrid = is_convertible | (is_open & (category == "5") & ~code.isin(codes.NOTES_ON_DEBT))
    is_debt = ((kind.isin(BONDS) & ~is_hybrid) | is_deposit | on_credit) & ~np.isnan(spread_duration)
    is_known = on_equity | (on_rates & ~np.isnan(duration)) | is_debt | on_currency
    is_opaque = (is_derivative & ~is_known) | (kind.isin(BONDS) & ~is_debt & ~is_convertible)
    is_opaque |= (kind.isin(("fund", "other")) & (rows["held_in"] != OUTSIDE) & ~is_owed) | (stated == "equity-2")
    is_share = kind.isin(("equity", "fund")) & ~((kind == "fund") & is_owed)
    is_equity, own_class = is_share | is_convertible | (rows["underlying"] == "equity"), rows["equity_class"]
    risk = Text.first_of(
        (is_debt, "spread"),
        (is_share & (own_class == "infrastructure"), "equity_infrastructure"),
        (is_share & (own_class == "infrastructure-corporate"), "equity_infrastructure_corporate"),
        ((is_equity & (rows["type"] == 1)) | (on_equity & (rows["type"] == 0)), "equity_type_1"),
        (is_equity | is_opaque, "equity_type_2"),
        ((kind == "property") | (rows["underlying"] == "property") | (stated == "property"), "property"),
    )
    of_equity = Text.first_of(*((is_share & (own_class == name), name) for name in ("strategic", "long-term")))
    of_equity = of_equity.where(~risk.isin(EQUITY_RISKS) | (of_equity != ""), "ordinary")
    # No relief comes of a short position in debt, or of a derivative that is not understood.
    exposure = np.where(is_derivative & is_opaque, abs(rows["exposure"]), rows["exposure"])
    moves_with_rates = (kind.isin(BONDS) & is_debt) | is_deposit | on_rates
    return rows.assign(
        risk=risk,
        **{"class": _bond_classes(rows).where(is_debt, of_equity)},
        default=_default_classes(rows, is_cash & ~is_deposit & ~is_owed),
        is_opaque=is_opaque & ~is_hybrid,
        is_hybrid=is_hybrid,
        in_currency=np.where(on_currency, rows["exposure"], rows["market_value"]),
        exposure=np.where(is_debt | is_opaque, np.maximum(exposure, 0), exposure),
        on_rates=np.where(moves_with_rates & (~np.isnan(duration) | kind.isin(DEBT)), rows["exposure"], 0.0),
        duration=np.where(moves_with_rates, duration, np.nan),
        spread_duration=np.where(is_debt, spread_duration, np.nan),
    )


def _durations(rows: AssetLines, is_deposit: Mask) -> tuple[Array, Array]:
    """To rates, then to spreads. Where one is missing, the time to the maturity is no shorter."""
    maturity, is_floater = np.maximum(rows["maturity"], 0), rows["kind"] == "floater"
    period = 1 / np.fmax(rows["frequency"], 1)
    to_reset = filled(maturity - (np.ceil(maturity / period) - 1) * period, period)
    to_rates = filled(rows["duration"], np.where(is_floater, to_reset, filled(rows["spread_duration"], maturity)))
    is_fixed = ~is_floater & (rows["kind"] != "derivative")
    to_spreads = filled(filled(rows["spread_duration"], np.where(is_fixed, rows["duration"], np.nan)), maturity)
    return to_rates, np.where(is_deposit, filled(to_spreads, 0.0), to_spreads)


def _bond_classes(rows: AssetLines) -> Text:
    """As stated, or else from the CIC (article 180)."""
    stated, (_, category, code), infrastructure = rows["bond_class"], codes.cic_of(rows), rows["infrastructure"]
    is_open = stated == ""
    is_coded = is_open & (rows["government"] == "")
    is_state = code.isin(codes.CENTRAL_GOVERNMENT) & codes.is_in_own_currency(rows)
    in_eea, is_public = rows["country"].isin(EEA), (code == codes.SUPRANATIONAL_BOND) & (rows["step"] <= 1)
    is_exempt = (is_open & rows["is_government"]) | (is_coded & ((is_state & in_eea) | is_public))
    return Text.first_of(
        (rows["kind"] == "derivative", "corporate"),
        ((stated == "exempt") | is_exempt, "exempt"),
        ((stated == "sovereign") | (is_open & is_state & ~in_eea), "sovereign"),
        ((stated == "covered") | (is_open & code.isin(codes.COVERED)), "covered"),
        (category == "6", "securitisation"),
        *((infrastructure == name, name) for name in ("infrastructure", "infrastructure-corporate")),
        (np.full(len(rows), True), "corporate"),
    )


def _default_classes(rows: AssetLines, at_bank: Mask) -> Text:
    """Article 189. What a default takes from the units is the policyholders' loss."""
    stated, row, is_derivative = rows["stated_risk"], rows["sheet_row"], rows["kind"].isin(("derivative", *HEDGES))
    return Text.first_of(
        (rows["held_in"] == UNITS, ""),
        ((at_bank & (rows["held_in"] == FUND)) | ((stated == "type-1") & (row == _CASH_ROW)), "bank"),
        (is_derivative & (codes.cic_of(rows)[1] == "A"), "future"),
        (is_derivative, "derivative"),
        ((stated == "type-1") & row.isin(list(RECOVERABLES.values())), "reinsurance"),
        *((stated == name, name) for name in ("type-1", "type-2", "overdue")),
    )
