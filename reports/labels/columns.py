"""What each figure and each column is called, and its unit. `tables.py` has those that a table reads otherwise."""

from collections.abc import Mapping
from typing import NamedTuple

from reports.language import Language
from reports.solvency_charts import RISKS

TEXT, DATE, YEAR = "text", "date", "year"  # beside the units of `formats.py`
_SYMBOLS = {"money": "€", "price": "€", "rate": "%", "ratio": "%"}
_UNIT_WORDS = {"years": "years", "term": "years", "bp": "bp", "points": "points of volatility"}


class Label(NamedTuple):
    parts: tuple[str, ...]  # in English, each translated by itself
    unit: str

    def text(self, _: Language) -> str:
        return " – ".join(map(_, self.parts))

    def within(self, *before: str) -> "Label":
        return Label((*before, *self.parts), self.unit)


def labelled(unit: str, texts: Mapping[str, str] | None = None, /, **more: str) -> dict[str, Label]:
    """By key."""
    return {key: Label((text,), unit) for key, text in {**(texts or {}), **more}.items()}


def symbol(_: Language, unit: str) -> str:
    """Empty for a text, a count or a pure number."""
    return _(_UNIT_WORDS[unit]) if unit in _UNIT_WORDS else _SYMBOLS.get(unit, "")


def yes_or_no(_: Language, value: object) -> object:
    """Any other value stays as it is."""
    return (_("Yes") if value else _("No")) if isinstance(value, bool) else value


_GENERAL = {
    **labelled(DATE, valuation_date="Valuation date", first_period_end="End of the first period", date="Date"),
    **labelled(DATE, period_end="End of the period"),
    **labelled(YEAR, year="Year", scenario="Scenario"),
    **labelled("term", maturity="Maturity", expiry="Expiry", tenor="Tenor", horizon="Horizon"),
    **labelled("count", scenarios="Scenarios", count="Scenarios", compared="Figures compared"),
    **labelled("precise", weight="Weight"),
    **labelled(
        TEXT,
        id="Identifier",
        fund="Fund",
        product="Product",
        kind="Kind",
        step="Step",
        flows="Timing of the flows",
        passed="Checks passed",
        description="What it is",
        reason="Reason",
        source="Source",
        key="Key",
        sha256="Fingerprint (SHA-256)",
    ),
}
_VALUATION = {
    **labelled(
        "money",
        best_estimate="Best estimate",
        standard_error="Standard error",
        best_estimate_benefits="Present value of benefits",
        best_estimate_expenses="Present value of expenses",
        best_estimate_premiums="Present value of future premiums",
        best_estimate_unit_linked="Unit-linked best estimate",
        guaranteed_best_estimate="Guaranteed best estimate (BEG)",
        future_discretionary_benefits="Future discretionary benefits (FDB)",
        time_value_of_options="Time value of options",
        contractual_best_estimate="Contractual best estimate",
        lower_bound="Range without a margin, low end",
        upper_bound="Range without a margin, high end",
        reserve="Policy reserves (PM)",
        annuity_reserve="Annuity reserves",
        unit_reserve="Unit reserves",
        ppb="Profit-sharing provision (PPB)",
        unrealised_gains="Unrealised gains",
        year_to_date_result="Result since 1 January",
        shareholders_equity="Shareholders' equity",
        assets_market_value="Assets at market value",
        shareholder_value="Value to shareholders",
        shareholder_fees="Investment fees on the shareholders' assets",
        tax="Corporate tax",
        capital_injections="Losses that shareholders fund",
        retained_margin="Margin kept by shareholders, before tax",
        floor_cost="Cost of the floors",
        floor_cost_standard_error="Standard error of the cost of the floors",
        loan_provision="Provision for loans",
        loan_provision_standard_error="Standard error of the provision for loans",
        expected_profit_in_future_premiums="Expected profit in future premiums (EPIFP)",
        expected_profit_standard_error="Standard error of the EPIFP",
        expected_profit_floored="EPIFP, with each product floored at zero",
        expected_profit_unit_linked="Unit-linked part of the EPIFP",
        plain_best_estimate="Best estimate, as a plain mean",
        plain_standard_error="Standard error of the plain mean",
        controlled_best_estimate="Best estimate, with the controls",
        controlled_standard_error="Standard error with the controls",
        trading_gains="Deflated trading gains",
        hedge_gains="Deflated trading gains of the hedges",
        amount="Amount",
        benefits="Benefits",
        expenses="Expenses",
        premiums="Premiums",
        present_value="Present value",
        market_value="Market value",
        book_value="Book value",
        accrued_interest="Accrued interest",
        impairment="Provision for lasting impairment (PDD)",
        model_price="Model's price",
        opening_value="Opening market value",
        mean_gain="Mean deflated gain above the risk-free rate",
    ),
    **labelled("ratio", moneyness_policyholder="Moneyness for the policyholder"),
    **labelled("ratio", moneyness_insurer="Moneyness for the insurer"),
    **labelled(
        "rate",
        guaranteed_rate="Guaranteed rate",
        loading="Loading",
        bonus="Bonus",
        credited_rate="Credited rate",
        expected_rate="Rate that policyholders expect",
        book_yield="Book yield",
        lapse_rate="Total lapse rate",
        spread_to_target="Spread on credited rates that gives the target best estimate",
    ),
    **labelled(
        "residual",
        leakage="Leakage, as a share of the assets",
        leakage_standard_error="Standard error of the leakage",
        accounting_leak="Accounting leak, as a share of the assets",
        balance_sheet_gap="Largest gap in a balance sheet, as a share of the assets",
    ),
    **labelled("years", duration="Duration"),
    **labelled("factor", scale="Market value over the model's price"),
    **labelled("count", lines="Lines of assets", annuities="Rows of annuities"),
    **labelled(
        TEXT,
        bounds_position="Position against the range without a margin",
        bounds_reason="Reason for that position",
        is_plausible="Value is plausible",
        account="Account",
        group="Group or index",
    ),
}
_DURATIONS = labelled(
    "years",
    asset_duration="Effective duration of the assets",
    liability_duration="Effective duration of the liabilities",
    duration_gap="Duration gap",
    duration_standard_error="Standard error of the duration gap",
)
_COMMITTEE = {
    **_DURATIONS,
    **{f"{key}_without_units": label.within("Without the units") for key, label in _DURATIONS.items()},
    **labelled("years", weighted_duration_gap="Gap with the liabilities weighted by best estimate over assets"),
    **labelled("years", weighted_gap_standard_error="Standard error of the weighted gap"),
    **labelled(
        "money",
        assets_per_bp="Assets, for a rise of one basis point",
        best_estimate_per_bp="Best estimate, for a rise of one basis point",
        surplus_per_bp="Assets less best estimate, for a rise of one basis point",
        per_bp_standard_error="Standard error, for a rise of one basis point",
        gap="Gap of the year",
        cumulative_gap="Running total",
    ),
    **labelled(
        "ratio",
        bonds_share="Share of bonds",
        equity_share="Share of equity",
        property_share="Share of property",
        hedges_share="Share of hedges",
        cash_share="Share of cash",
    ),
}
_CLOSING = {
    **labelled("ratio", ratio="Solvency ratio", mcr_ratio="Cover of the MCR"),
    **labelled("ratio", ratio_without_va="Solvency ratio without the volatility adjustment"),
    **labelled(
        "rate",
        ratio_standard_error="Standard error of the ratio",
        symmetric_adjustment="Symmetric adjustment",
        volatility_adjustment="Volatility adjustment",
    ),
    **labelled(
        "money",
        own_funds="Own funds eligible for the SCR",
        own_funds_standard_error="Standard error of own funds",
        scr="SCR",
        scr_standard_error="Standard error of the SCR",
        bscr="Basic SCR",
        net_bscr="Net basic SCR",
        operational="Operational risk",
        absorption_by_provisions="Absorbed by provisions",
        absorption_by_tax="Absorbed by tax",
        mcr="MCR",
        linear_mcr="Linear MCR",
        capital_at_risk="Capital at risk",
        mcr_own_funds="Own funds eligible for the MCR",
        risk_margin="Risk margin",
        risk_margin_unit_linked="Unit-linked part of the risk margin",
        technical_provisions="Technical provisions",
        deferred_tax="Deferred tax",
        deferred_tax_assets="Deferred tax assets",
        deferred_tax_liabilities="Deferred tax liabilities",
        assets="Assets",
        liabilities="Liabilities",
        excess_of_assets="Excess of assets over liabilities",
        tier_1="Tier 1, before its limits",
        tier_2="Tier 2, before its limits",
        tier_3="Tier 3, before its limits",
        restricted_tier_1="Restricted tier 1",
        eligible_tier_1="Tier 1 eligible for the SCR",
        eligible_tier_2="Tier 2 eligible for the SCR",
        eligible_tier_3="Tier 3 eligible for the SCR",
        ring_fencing_adjustment="Added to the SCR by ring-fenced funds",
        ring_fencing_deduction="Restricted own funds deducted",
        surplus_funds="Surplus funds",
        admissible_ppb="PPB admissible as surplus funds",
        own_shares="Own shares",
        foreseeable_dividends="Foreseeable dividends",
        reconciliation_reserve="Reconciliation reserve",
        basic_own_funds="Basic own funds",
        tax_saved_on_future_profits="Deferred tax asset that future profits justify",
        unsupported_tax="Tax relief beyond what future profits justify",
        added_best_estimate="Best estimate of the business valued elsewhere",
        added_risk_margin="Risk margin of the business valued elsewhere",
        gross="Gross charge",
        net="Net charge",
        net_standard_error="Standard error of the net charge",
        assets_before="Assets exposed, before the shock",
        assets_after="Assets exposed, after the shock",
        liabilities_before="Liabilities exposed, before the shock",
        liabilities_after_gross="Liabilities exposed, after the shock, gross",
        liabilities_after_net="Liabilities exposed, after the shock, net",
        added="Part added for the business valued elsewhere",
        scr_unit_linked="Unit-linked part of the SCR",
        future_transfers="Future transfers to shareholders",
        restricted_own_funds="Restricted own funds",
        deduction="Restricted own funds deducted",
        notional_scr="Notional SCR",
        loss_given_default="Loss given default",
        exposure="Net exposure",
        loss="Loss on the assets",
    ),
    **labelled("count", scenarios_needed="Scenarios needed for an error of 2 points", model_points="Model points"),
    **labelled("precise", probability="Probability of default"),
    **labelled(
        TEXT,
        rules="Rules",
        risk="Risk",
        retained="Shock retained",
        ring_fenced="Ring-fenced",
        item="Item",
        is_total="Is a subtotal",
        parameter="Key",
        held_in="Held in",
        held_fund="Held through the investment fund",
        currency_code="Currency of the asset",
    ),
}
_COMPARISON = {
    **labelled(TEXT, variant="Variant", base="Base", validation="Tests of the scenarios", message="Reason"),
    **labelled(
        "money",
        difference="Best estimate, less the base's",
        difference_standard_error="Standard error of that difference",
        surplus_difference="Change in assets less best estimate",
        own_funds_difference="Own funds, less the base's",
        scr_difference="SCR, less the base's",
    ),
    **labelled("rate", ratio_difference="Solvency ratio, less the base's"),
    **labelled("rate", ratio_difference_standard_error="Standard error of that difference"),
}
_CHANGE = {
    **labelled(TEXT, cause="Cause"),
    **labelled("money", opening="Opening best estimate", closing="Closing best estimate", unexplained="Unexplained"),
    **labelled("money", best_estimate_standard_error="Standard error of the best estimate"),
}
_SCENARIOS = {
    **labelled(TEXT, model="Model", instruments="Calibrated to", index="Index", asset="Asset", test="Test"),
    **labelled(TEXT, pair="Correlation"),
    **labelled(
        "bp",
        rmse_bp="Root mean square error",
        market_bp="Market's normal volatility",
        model_bp="Model's normal volatility",
        simulated_bp="Simulated normal volatility",
        matched_bp="Simulated normal volatility, after matching",
        error_bp="Model less market",
        standard_error_bp="Standard error",
    ),
    **labelled(
        "points",
        error_points="Model less market",
        rmse_points="Root mean square error",
        worst_points="Largest error",
    ),
    **labelled(
        "rate",
        equity_volatility="Equity volatility",
        property_volatility="Property volatility",
        long_term_volatility="Total volatility in the long term",
        strike="Strike",
        strike_offset="Strike less forward",
        shift="Shift",
        volatility="Quoted volatility",
        quoted="Quoted volatility",
        model_volatility="Model's volatility",
        simulated="Simulated volatility",
        relative_price_error="Price error",
        share_above_50_percent="Scenarios whose one-year rate passes 50%",
        negative_spreads="Scenarios with a negative one-year spread",
        negative_losses="Scenarios with a negative loss",
        deflation="Scenarios in which prices fall",
    ),
    **labelled("ratio", moneyness="Strike over the forward"),
    **labelled("count", quotes="Quotes"),
    **labelled(
        "precise",
        relative_squared_price_error="Sum of the squared relative price errors",
        log_deflator_spread="Largest standard deviation of the log deflator",
        market_price="Market price, for a nominal of 1",
    ),
    **labelled("factor", lower="Band, low end", upper="Band, high end", stated="Stated", realised="Realised"),
    **labelled("factor", mean="Mean deflated price over the opening price", matched_mean="After matching"),
}
_PLAN = {
    **labelled(TEXT, path="Path", status="Outcome", stage="Stage"),
    **labelled(
        TEXT,
        is_current="Today's allocation",
        survives="Survives every path",
        meets_limits="Meets the limits",
        is_on_frontier="On the frontier",
        is_best="The best",
        ties_with_best="Ties with the best",
    ),
    **labelled("term", years="Length of the plan"),
    **labelled(
        YEAR,
        candidate="Candidate",
        last_year="Last year",
        lowest_year="Year of the lowest ratio",
        first_breach="First year below the SCR",
        first_breach_without_va="First year below the SCR, without the volatility adjustment",
        first_mcr_breach="First year below the MCR",
    ),
    **labelled(
        "ratio",
        lowest_ratio="Lowest ratio",
        final_ratio="Final ratio",
        worst_ratio="Lowest ratio on any path",
        ratio_before_dividend="Solvency ratio before the dividend",
        level="Ratio sought",
    ),
    **labelled(
        "rate",
        lowest_ratio_standard_error="Standard error of the lowest ratio",
        lowest_credited_rate="Lowest credited rate",
        rate_1="One-year rate",
        rate_10="Ten-year rate",
        rate_20="Twenty-year rate",
        size="Size of the shock",
        size_standard_error="Standard error of the size",
    ),
    **labelled("factor", equity_index="Equity total-return index", property_index="Property total-return index"),
    **labelled("factor", deflator="Deflator"),
    **labelled(
        "money",
        shortfall_at_first_breach="Shortfall of own funds at the first breach",
        largest_shortfall="Largest shortfall of own funds",
        capital_needed="Capital needed",
        dividends="Dividends",
        dividend="Dividend decided",
        capital_raised="Capital raised",
        assets_book_value="Assets at book value",
        capitalisation_reserve="Capitalisation reserve",
        pre="Liquidity-risk provision (PRE)",
        single_premiums="Single premiums of new business",
        acquisition_costs="Acquisition costs",
        debt_interest="Interest on the subordinated debt",
        debt_repaid="Subordinated debt repaid",
        investment_return="Investment return, at market value",
        financial_income="Financial income",
        default_losses="Losses on defaults, after recoveries",
        interest="Interest credited",
        result_before_tax="Result before tax",
        to_capitalisation_reserve="To the capitalisation reserve",
        net_result="Net result",
        new_business_value="Value of the new business",
        value_standard_error="Standard error of the value",
        gap_standard_error="Standard error of the gap to the best",
    ),
    **labelled(
        "residual",
        leak="Unexplained move of the assets, as a share of the assets",
        equity_gap="Unexplained move of shareholders' equity, as a share of the assets",
        own_funds_gap="Unexplained move of own funds, as a share of the assets",
        revaluation_leak="Largest leak of a revaluation, as a share of the assets",
    ),
    **{
        f"{kind}_{risk}": label.within(_CLOSING[kind].parts[0])
        for kind in ("gross", "net")
        for risk, label in labelled("money", RISKS).items()
    },
}
LABELS = _PLAN | _SCENARIOS | _CHANGE | _COMPARISON | _CLOSING | _COMMITTEE | _VALUATION | _GENERAL
