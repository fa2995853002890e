"""The limits of the model that touch a study. Each is listed only if the study has what it concerns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm.inputs.asset_lines import is_government_bond
from alm.inputs.balance_sheet import RECOVERABLES
from alm.inputs.tables import Tables
from alm.settings import Settings, formula_name
from alm.settings.column_names import AT_COST, BONDS, DEBT, HEDGES
from alm.settings.fund import Lapse
from alm.settings.products import ProductSettings

_CLASSES = {"bonds": "bond", "equity": "equity", "property": "property"}  # of a target allocation


def model_limits(settings: Settings, tables: Tables, command: str, closes: bool) -> list[dict[str, str]]:
    """As a manifest stores them. `closes` says whether the command works out an SCR."""
    fund, projects = _Fund(settings, tables), command not in ("calibrate", "scenarios")
    topics: list[tuple[str, Callable[[_Fund], Iterator[str]], bool]] = [
        ("The projection", _of_projection, projects),
        ("The policies", _of_policies, projects),
        ("The assets", _of_assets, projects),
        ("The scenarios", _of_scenarios, True),
        ("The SCR and own funds", _of_closing, closes),
        ("The plan", _of_plan, command == "plan"),
    ]
    return [{"topic": topic, "text": text} for topic, listed, applies in topics if applies for text in listed(fund)]


@dataclass
class _Fund:
    """What a study has, in any of its funds."""

    settings: Settings
    tables: Tables

    def has(self, *columns: str) -> bool:
        """Whether some policy, in force or to be sold, has an amount in one of these columns."""
        tables = [each for each in (self.tables.model_points, self.tables.plan.new_business) if each is not None]
        return any((table[name] > 0).any() for table in tables for name in columns if name in table)

    def holds(self, *kinds: str) -> bool:
        """Today, or once it has followed its investment policy."""
        return bool(self.tables.asset_lines.are(*kinds).any() or self._bought & set(kinds))

    def has_category(self, *categories: str) -> bool:
        """Among its bonds, by their CIC."""
        lines = self.tables.asset_lines
        return bool((lines.are(*BONDS) & lines.words("cic").map(lambda cic: cic[2:3]).isin(categories)).any())

    @cached_property
    def _funds(self) -> list[Settings]:
        return [self.settings.of_fund(name) for name in self.settings.fund_names]

    @cached_property
    def _bought(self) -> set[str]:
        policies = [fund.investment for fund in self._funds]
        targeted = {kind for own in policies for name, kind in _CLASSES.items() if getattr(own.allocation, name, 0)}
        return targeted | {each.kind for own in policies for each in own.purchases or () if each.weight}

    @property
    def has_premiums(self) -> bool:
        products = self.settings.products.values()
        return any(
            own.free_premium_rate or (own.boundary in ("scheduled", "all") and self.has("premium")) for own in products
        )

    @property
    def starts_empty(self) -> bool:
        if not (self.has_premiums and "premium" in (points := self.tables.model_points)):
            return False
        funds = (points[["reserve", "premium"]].iloc[self.tables.rows_of(name)[0]] for name in self.settings.fund_names)
        return any(own["premium"].any() and not own["reserve"].any() for own in funds)

    @property
    def switches(self) -> bool:
        terms = (own.switch for own in self.settings.products.values())
        return any(each and (each.buys_units or each.to_euros) for each in terms)

    @property
    def has_units(self) -> bool:
        return self.has("unit_reserve", "premium_unit_share") or self.switches

    @property
    def converts(self) -> bool:
        return any(own.conversion and own.conversion.share for own in self.settings.products.values())

    @property
    def has_annuities(self) -> bool:
        return self.converts or not self.tables.annuities.empty

    @property
    def shares_directly(self) -> bool:
        of_products = [own.sharing for own in self.settings.products.values()]
        return "direct" in (*of_products, *(fund.profit_sharing.sharing for fund in self._funds))

    @property
    def lapses_dynamically(self) -> bool:
        sections: list[Lapse | ProductSettings] = [self.settings.lapse, *self.settings.products.values()]
        laws = (law for own in sections for law in (own.dynamic, own.dynamic_partial))
        return not self.tables.model_points.empty and any(law not in (None, "none") for law in laws)

    @property
    def has_callables(self) -> bool:
        return not np.isnan(self.tables.asset_lines.numbers("call_date")).all()

    @property
    def has_unrated_bonds(self) -> bool:
        lines = self.tables.asset_lines
        is_unrated = lines.are(*DEBT) & lines.words("rating").map(str.upper).isin(("", "NR"))
        return bool((is_unrated & ~is_government_bond(self.tables.assets)).any())

    @property
    def has_lmm(self) -> bool:
        return self.settings.scenarios.model in ("lmm", "sv-lmm")

    @property
    def has_heston(self) -> bool:
        return any(own.model == "heston" for own in (self.settings.scenarios.indices or {}).values())


def _of_projection(fund: _Fund) -> Iterator[str]:
    study = fund.settings.study
    yield "The projection moves in yearly steps. Assets are traded, and rates are credited, once a year."
    yield "No reinsurance is projected."
    yield "A best estimate holds no new business: only the policies in force are valued."
    yield (
        "At the horizon the fund is wound up, and what is left is shared on top of the guarantees. The horizon should"
        " leave little."
    )
    if fund.holds(*AT_COST):
        yield "The liquidity-risk provision (PRE) is built up by thirds, and is not spread any further."
    if fund.shares_directly:
        yield (
            "The PPB and the realised gains belong to the whole fund. A product that shares directly still has its "
            "part of a PPB that other products have fed."
        )
    if study.first_period < 1:
        yield "A premium received earlier in the year of the valuation earns that whole year's rate."
        yield (
            "The policyholders' part of the assets is measured on the rest of this year, and applied to the whole "
            "year's income."
        )
    if study.flows == "mid-year" and fund.lapses_dynamically:
        yield "Dynamic lapses in the middle of a year react to the long rate of that year's end."


def _of_policies(fund: _Fund) -> Iterator[str]:
    if fund.has_premiums:
        yield (
            "Future premiums do not react to the scenario, except through lapses and through the savings on which "
            "free premiums are paid."
        )
    if fund.starts_empty:
        yield (
            "A fund that has premiums and no euro reserve has no last credited rate, so its first expected rate "
            "counts that rate as 0."
        )
    if fund.has_premiums or fund.switches:
        yield "A fund whose last euros have left shares its unrealised gains only if no euros can enter it later."
    if fund.has_units:
        yield (
            "The share of a contract that is in euros, which scales its dynamic lapses and sets its bonus, stays that"
            " of the valuation date."
        )
    if fund.settings.unit_bond_maturity and fund.has_units:
        yield "Bonds inside the units earn no spread, and never default."
    if fund.has("death_floor", "maturity_floor") and (fund.has_premiums or fund.switches):
        yield (
            "Floors are valued on the mean contract of each model point, as if all its policies paid and switched "
            "alike. Their cost may be understated."
        )
    if fund.has("loan_balance"):
        yield "A policy loan costs nothing on a lapse or at term. Only its loss on a death is valued."
    if fund.converts:
        yield (
            "The share of savings that is converted into an annuity is the same in every scenario, so a guaranteed "
            "conversion has no time value."
        )
    if fund.has_annuities:
        yield (
            "The mortality of annuitants is the same in every scenario, and the two lives of a reversion are "
            "independent."
        )
        yield "Annuities have no guaranteed years of payment, no steps, and no refund on a death during the deferral."
        yield (
            "As a closed fund of annuities shrinks, its PPB goes to those who live longest. The total hardly changes,"
            " but each policy's share does."
        )


def _of_assets(fund: _Fund) -> Iterator[str]:
    lines = fund.tables.asset_lines
    is_bond = lines.are(*BONDS)
    if fund.holds(*BONDS):
        yield "Bonds keep their rating and their credit group. No single issuer is downgraded or defaults."
    if (is_bond & (lines.words("credit_group") == "")).any():
        yield (
            "Bonds that have no credit group earn the risk-free rate on their market value, and their spreads never "
            "move."
        )
    if (lines.words("credit_group") != "").any():
        yield (
            "Each credit group is taken to be well diversified. That understates the risk of a state, which defaults "
            "whole or not at all."
        )
    if fund.has_callables:
        yield "Callable bonds are not valued as options: no scenario changes the date on which they are redeemed."
    if fund.holds("floater"):
        yield (
            "Floating-rate bonds follow the one-year rate, whatever their own index. Their coupons have no floor and "
            "no cap."
        )
    if fund.holds("linker") or fund.settings.expenses.are_indexed:
        yield "Indexed bonds and expenses follow one price index, with no lag and no seasonality."
    if (lines.words("currency") != "").any():
        yield (
            "Exchange rates do not move in the projection, and bonds in another currency are projected on the euro "
            "curve."
        )
    if fund.has_category("5", "6", "8"):
        yield (
            "Loans, structured notes and securitisations are projected as plain bonds, with no amortisation and no "
            "prepayment."
        )
    if fund.holds(*AT_COST) and fund.settings.impairment:
        yield (
            "Lines that follow one index move together. Real shares differ, so the provision for lasting impairment "
            "(PDD) is understated."
        )
    if fund.holds(*AT_COST) and not fund.settings.impairment:
        yield "No line is tested for lasting impairment (PDD), since the study does not ask for it."
    if fund.holds(*HEDGES):
        yield "No hedge is bought or renewed during the projection, and no counterparty of a hedge defaults."
        yield (
            "A hedge that is dearer than the model's price is projected on a larger notional, and so pays more than "
            "its contract would."
        )
    if fund.holds("cap", "floor"):
        yield "Caps and floors are on the one-year rate, whatever their own index."
    if fund.has_lmm and (lines.are("put") & (lines.words("index") == "inflation")).any():
        yield (
            "Under a LIBOR market model, the price of a put on inflation is a first-order estimate, which may be well"
            " below what the scenarios pay."
        )


def _of_scenarios(fund: _Fund) -> Iterator[str]:
    scenarios = fund.settings.scenarios
    factors = (scenarios.credit or {}).values()
    if scenarios.credit:
        yield "Credit spreads are not correlated with interest rates."
    if scenarios.index("equity").model == "heston" and any(each.equity_correlation for each in factors):
        yield "Under Heston's model, spreads and equity returns are less correlated than the study states."
    if fund.has_heston:
        yield "Heston's model has no jumps, so it fits the smile of very short options poorly."
    if fund.has_lmm and fund.tables.market.equity_options:
        yield (
            "Under a LIBOR market model, the part that rates add to the price of an equity option is a first-order "
            "estimate."
        )
    if scenarios.inflation:
        yield (
            "Real rates have one factor and no floor. Inflation is linked to equity and property through nominal "
            "rates alone."
        )


def _of_closing(fund: _Fund) -> Iterator[str]:
    stated, sheet = fund.settings.closing_keys, fund.tables.balance_sheet
    yield "No transitional measure and no matching adjustment are applied."
    yield "There are no ancillary own funds, and participations in banks are not deducted."
    yield "Disability and revision risks are not calculated."
    if sheet is not None and sheet["row"].isin(list(RECOVERABLES.values())).any():
        yield "Reinsurance recoverables are taken from the balance sheet as given, and reinsurance lowers no charge."
    if fund.converts or any(own.legal_account != "shared" for own in (fund.settings.funds or {}).values()):
        yield (
            "The mass lapse takes the same share of every product, retirement savings included. The 70% of group "
            "pension funds is not applied."
        )
    if fund.holds(*HEDGES):
        yield "The implied volatilities of hedges are not shocked, and collateral is not modelled."
    if fund.has_category("8") or fund.has_unrated_bonds:
        yield (
            "The lower factors for secured loans, residential mortgages, and unrated banks and insurers are not "
            "applied."
        )
    if fund.has_category("8") and formula_name(fund.settings) == "2027":
        yield (
            "Defaulted and forborne loans stay in spread risk, though the rules of 2027 move them to counterparty "
            "risk. Their charge may be understated."
        )
    if stated.risk_corrected_spread is not None:
        yield "The country component of the volatility adjustment of 2027 is not calculated."
    if stated.future_profits:
        yield (
            "The future profits that justify deferred tax are taken as stated. It is for the company to show that "
            "they are likely."
        )


def _of_plan(fund: _Fund) -> Iterator[str]:
    scenarios = fund.settings.scenarios
    yield "Tax is paid at the end of its year, and the whole dividend at the start of the next."
    yield (
        "Assets and liabilities outside the funds keep their amounts and earn nothing. Stated charges and future "
        "profits stay the same too."
    )
    if fund.has_callables:
        yield "Whether a callable bond is called is decided once, on the curve of the valuation date."
    if fund.tables.look_through is not None or fund.tables.unit_assets is not None:
        yield "Investment funds, and the lines behind the units, keep their composition and their durations."
    if fund.holds(*HEDGES):
        yield "Hedges run to their expiry. At each year end they are worth the model's price."
    if scenarios.credit or scenarios.model == "sv-lmm" or fund.has_heston:
        yield "Credit factors and stochastic volatilities start again from the study's levels at each closing."
