"""What the closing says of the assets: what it assumes, and what it doubts."""

from collections.abc import Iterator

import numpy as np

from alm.closing.assets import codes
from alm.closing.assets.hedges import uncovered_puts
from alm.closing.assets.names import TYPE_1, is_unnamed
from alm.closing.assets.ratings import UNRATED, is_speculative
from alm.closing.assets.rows import DIRECT, FUND, MIX, UNSECURED
from alm.inputs.areas import EEA
from alm.inputs.asset_lines import AssetLines
from alm.inputs.tables import Tables
from alm.settings.column_names import BONDS, HEDGES
from alm.settings.solvency import SolvencySettings
from esg.arrays import Mask

_TOLERATED = 0.01  # of the policy loans: their accrued interest


def assumed(lines: AssetLines, tables: Tables) -> Iterator[str]:
    """The notes of the report."""
    kind, default, is_listed = lines["kind"], lines["default"], lines["source"] != MIX
    is_direct, is_unrated, own_class = lines["source"] == DIRECT, lines["step"] == UNRATED, lines["class"]
    is_bond, is_hedge = kind.isin(BONDS) & (lines["risk"] == "spread"), kind.isin(HEDGES)
    is_charged, is_weak = is_bond & (own_class != "exempt"), lines["relief"] == 0
    is_unmarked = (lines["government"] == "") & (lines["bond_class"] == "") & codes.cic_of(lines)[1].isin(("", "1"))
    is_typed = lines["risk"] == "equity_type_2"
    unnamed, has_own = is_unnamed(lines), lines["own_name"] != ""

    def of_the_list(chosen: Mask) -> Mask:
        return np.asarray(is_direct & (lines["held_in"] == FUND) & np.isin(lines["line"], np.flatnonzero(chosen)))

    cases = {
        "Bonds that do not say whether a government issued them are treated as corporate": (
            is_bond & is_unmarked & (own_class == "corporate")
        ),
        "Bonds without a rating are treated as unrated": is_charged & is_unrated & is_listed,
        "Equity lines without a type are treated as type 2": (kind == "equity") & is_typed & (lines["type"] == 0),
        "Bond funds are not looked through, and are charged on their stated duration and rating": (
            (kind == "bond_fund") & is_direct
        ),
        "Money funds given as cash are not looked through, and are charged as deposits of their rating": (
            (kind == "cash") & (codes.cic_of(lines)[2] == codes.MONEY_FUND)
        ),
        "Funds that cannot be looked through are treated as type 2 equity": (kind == "fund") & is_typed,
        "Lines that no other risk covers are treated as type 2 equity": (
            lines["is_opaque"] & (kind != "fund") & (lines["stated_risk"] == "")
        ),
        "Convertible bonds and structured notes on equity or other assets are charged as equity in full": lines[
            "is_hybrid"
        ],
        "Securitisations are charged as junior ones that are not simple, transparent and standardised": (
            own_class == "securitisation"
        ),
        "Credit derivatives inside funds lower no charge, and protection sold is charged as an unrated bond": (
            (kind == "derivative") & (lines["risk"] == "spread")
        ),
        "Bonds in other currencies are repriced on the euro curve": is_bond & (lines["currency"] != ""),
        "Callable bonds bear spread risk up to their final maturity": of_the_list(
            ~np.isnan(tables.asset_lines.numbers("call_date"))
        ),
        "Hedges without a rating are taken to be of step 3 or better": is_hedge & is_unrated,
        "Hedges rated below step 3 lower no charge": is_weak,
        "Hedges that end within twelve months lower a charge in proportion to their life": (
            (lines["relief"] < 1) & ~is_weak
        ),
        "Puts on an index that no line of their fund follows may carry a material basis risk": of_the_list(
            uncovered_puts(tables.asset_lines)
        ),
        "Lines without an issuer each count as a name of their own for concentration risk": unnamed & has_own,
        "Lines without an issuer are taken as diversified, and bear no concentration risk": unnamed & ~has_own,
        "Cash and derivatives that name no counterparty count as one name": (
            default.isin(TYPE_1) & (lines["name"] == "")
        ),
        "Cash and derivatives without a rating are taken to be with a bank that meets its capital requirements": (
            default.isin(("bank", "derivative")) & is_unrated & ~lines["is_government"]
        ),
        "Reinsurance bears default risk on its recoverables alone, since the closing counts no relief from it": (
            default == "reinsurance"
        ),
        "Assets of the balance sheet whose risk is given as none bear no charge": lines["stated_risk"] == "none",
    }
    yield from _counted(lines, cases)
    if held := lines["market_value"][is_charged & is_unrated & ~is_listed].sum():
        yield f"The bonds inside units, worth {held:,.0f}, are treated as unrated: units.bond_rating can rate them."
    if is_hedge.any() or (kind == "derivative").any():
        yield "Derivatives are taken to meet articles 209 to 212, with no basis risk and no collateral."
    if (lines["id"] == "solvency.other_assets").any():
        yield "The assets of solvency.other_assets bear counterparty default risk, as type 2 exposures."
    if (lines["id"] == "solvency.policy_loans").any():
        yield "Policy loans bear no charge: a loan that is not repaid is taken from the savings that secure it."


def doubted(lines: AssetLines, stated: SolvencySettings) -> Iterator[str]:
    """The warnings: each may leave the SCR too low."""
    if stated.counterparty is None and (cash := lines["market_value"][lines["is_left_out"]].sum()):
        yield (
            f"Cash of {cash:,.0f} bears no charge, since no line of it names its bank. Give its issuer and rating, "
            "or state solvency.counterparty."
        )
    if (beyond := lines["market_value"][lines["id"] == UNSECURED].sum()) > _TOLERATED * (stated.policy_loans or 0):
        yield (
            f"solvency.policy_loans is {beyond:,.0f} more than the loans of the model points. That excess is charged "
            "as a receivable: check the key against the column loan_balance."
        )
    is_exempt, (_, category, code) = lines["class"] == "exempt", codes.cic_of(lines)
    is_listed = lines["source"] == DIRECT
    is_foreign = ~lines["country"].isin(("", *EEA, *codes.SUPRANATIONAL))
    cases = {
        "Government bonds rated below BBB- bear no spread risk, which is right only for an EEA state in its own "
        "currency (see bond_class)": is_exempt & is_speculative(lines["step"]),
        "Government bonds from outside the EEA bear no spread risk, though their bond_class should be sovereign or "
        "corporate": is_exempt & is_foreign & (code != codes.SUPRANATIONAL_BOND),
        "Bonds stated as exempt have the CIC of a corporate bond, which is right only with a state's guarantee": (
            is_listed & is_exempt & (category == "2")
        ),
        "Bonds stated as sovereign are not in their issuer's currency, and should be charged as corporate": (
            is_listed & (lines["class"] == "sovereign") & (lines["country"] != "") & ~codes.is_in_own_currency(lines)
        ),
        "Funds that are not looked through take the lower shock of their equity_class, and not that of type 2": (
            (lines["kind"] == "fund") & ~lines["equity_class"].isin(("", "ordinary"))
        ),
        "Deposits of over a year that give no maturity are charged as deposits of one year": (
            (code == codes.LONG_DEPOSIT) & (lines["spread_duration"] == 0)
        ),
        "Cash whose rating is not known is treated as unrated": lines["has_odd_rating"],
    }
    yield from _counted(lines, cases)


def _counted(lines: AssetLines, cases: dict[str, Mask]) -> Iterator[str]:
    for text, rows in cases.items():
        if rows.any():
            yield f"{text}: {rows.sum():,} of them, worth {lines['market_value'][rows].sum():,.0f}."
